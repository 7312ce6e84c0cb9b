"""A fleet's estimates, with units that are not yet built, resized, or on another duty."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, Ints, floats, ratio
from ..columns import codes, labels, numbers
from ..estimates.capacity import UnitCapacities
from ..estimates.catalog import PEAKER_MODELS
from ..estimates.fleet_parameters import FleetParameters
from ..estimates.posterior import HIERARCHICAL, Distribution, Estimate
from ..records.groups import Records

# Of the log of a rate. A few like units, pooled, would otherwise seem more alike than any are.
_LEAST_SPREAD = 0.3
_RATES = ("failure_rate_per_h", "repair_rate_per_h")
# The parts that a system study reads by unit.
_OF_FIT = ("estimates", "wanted", "solvable", "observed")


def _taken(item: Any, at: Ints) -> Any:
    if isinstance(item, dict):
        return {key: _taken(value, at) for key, value in item.items()}
    if isinstance(item, Estimate):
        return replace(item, **_taken(vars(item), at))
    return item[at]


def _spread(estimate: Estimate, peers: Ints) -> float:
    """How far the log of one unit's true rate lies from that of its peers."""
    peers = peers[estimate.value[peers] > 0]
    between = float(np.log(estimate.value[peers]).var(ddof=1)) if len(peers) > 1 else 0.0
    if not np.isin(estimate.distribution[peers], HIERARCHICAL).any():
        return float(np.sqrt(between))
    within = float((estimate.error_parts[peers, 0] ** 2).mean())
    return max(float(np.sqrt(between + within)), _LEAST_SPREAD)


@dataclass(frozen=True)
class FutureFleet:
    """A copy of a fleet's estimates, which its methods change without touching the original."""

    records: Records
    fitted: FleetParameters
    offer: UnitCapacities

    @staticmethod
    def of(
        records: Records,
        fitted: FleetParameters,
        offer: UnitCapacities,
        new: pd.DataFrame,
        donors: Sequence[int],
    ) -> "FutureFleet":
        """With the rows `new` added to the units, each with a copy of its donor's estimates."""
        count = len(records.units)
        at = np.append(np.arange(count), donors).astype(np.int64)
        names = [*records.units["unit_id"], *new["unit_id"]]
        units = pd.concat([records.units, new], ignore_index=True) if donors else records.units
        units = units.assign(unit_id=labels(np.arange(len(names)), names))
        evidence = fitted.evidence.take(at)
        parts = {n: _taken(getattr(fitted, n), at) for n in _OF_FIT}
        return FutureFleet(
            replace(
                records,
                units=units,
                capacity_states=records.capacity_states.assign(
                    unit_id=labels(codes(records.capacity_states["unit_id"]), names)
                ),
            ),
            replace(fitted, units=units, evidence=evidence, **parts),
            replace(offer, **_taken(vars(offer), at)),
        )

    def _only(self, number: int) -> Flags:
        return np.asarray(np.arange(len(self.records.units)) == number)

    def with_states_of(self, number: int, donor: int) -> "FutureFleet":
        """With the donor's given capacity states, if it has any."""
        states, units = self.records.capacity_states, self.records.units
        rows = states[codes(states["unit_id"]) == donor]
        if rows.empty:
            return self
        copied = rows.assign(unit_id=labels([number] * len(rows), units["unit_id"].tolist()))
        joined = pd.concat([states, copied], ignore_index=True)
        return replace(self, records=replace(self.records, capacity_states=joined))

    def resized(self, factor: Floats) -> "FutureFleet":
        """With each unit's power and stored energy times its factor."""
        records = self.records

        def scaled(rows: pd.DataFrame) -> pd.DataFrame:
            return rows.assign(available_mw=rows["available_mw"] * factor[codes(rows["unit_id"])])

        sizes = ("capacity_mw", "dependable_mw", "storage_mwh")
        units = records.units.assign(**{name: records.units[name] * factor for name in sizes})
        return FutureFleet(
            replace(
                records,
                units=units,
                capacity_states=scaled(records.capacity_states),
                capacity_schedule=scaled(records.capacity_schedule),
            ),
            replace(self.fitted, units=units),
            replace(self.offer, level_mw=self.offer.level_mw * factor[:, None]),
        )

    def widen(self, number: int, peers: Ints) -> None:
        """Adds the spread among `peers` to the uncertainty of a unit with borrowed rates."""
        for estimate in (e for model in self.fitted.estimates.values() for e in model.values()):
            if estimate.distribution[number] in HIERARCHICAL:
                spread, parts = _spread(estimate, peers), estimate.error_parts.copy()
                parts[number, 0] = np.hypot(parts[number, 0], spread)
                law, mean = (
                    Distribution(estimate.distribution[number]),
                    estimate.error_mean - spread**2 / 2,
                )
                estimate.set_lognormal(self._only(number), law, estimate.value, mean, parts)

    def give_rates(self, number: int, outage_rate: float, mttr_h: float, share: float = 1) -> None:
        """Makes the unit a two-state one, with this share of its capacity while it is up."""
        where, rates, offer = self._only(number), self.fitted.estimates["two_state"], self.offer
        odds = float(ratio(outage_rate, 1 - outage_rate))
        rates["forced_outage_rate"].set(where, outage_rate, "given")
        rates["repair_rate_per_h"].set(where, 1 / mttr_h, "given")
        rates["failure_rate_per_h"].set(where, odds and odds / mttr_h, "given")
        self.fitted.solvable["two_state"][number] = True
        self.fitted.evidence.losses.present_h[number] = 0
        offer.model[number], offer.outage[number] = "two_state", outage_rate
        offer.level_mw[number], offer.level_share[number] = 0, 0
        offer.level_mw[number, 0] = numbers(self.records.units["capacity_mw"])[number] * share
        offer.level_share[number, 0] = 1

    def give_rates_of_peers(self, number: int, peers: Ints) -> None:
        """Makes the unit a two-state one that loses the same share of capacity as `peers` do."""
        offer, rates = self.offer, self.fitted.estimates["two_state"]
        top = offer.level_mw[peers].max(axis=1)
        mean = (offer.level_mw * offer.level_share)[peers].sum(axis=1) * (1 - offer.outage[peers])
        outage = float(np.clip(1 - mean.sum() / top.sum(), 0, 1))
        repair = rates["repair_rate_per_h"].value[peers]
        mttr_h = float(np.mean(1 / repair[repair > 0])) if (repair > 0).any() else np.nan
        spreads = {name: _spread(rates[name], peers) for name in _RATES}
        logged = self.fitted.evidence.losses.present_h
        present_h = logged[peers].max()
        share = top.sum() / numbers(self.records.units["capacity_mw"])[peers].sum()
        self.give_rates(number, outage, mttr_h, share)
        logged[number], where = present_h, self._only(number)
        if np.isnan(mttr_h) or not 0 < outage < 1:
            return
        rates["forced_outage_rate"].set(where, np.nan, "given")
        for name, law in zip(_RATES, (Distribution.FAILURE, Distribution.REPAIR), strict=True):
            parts = np.zeros_like(rates[name].error_parts)
            parts[number] = np.nan_to_num(rates[name].error_parts[peers]).mean(axis=0)
            parts[number, 0] = spreads[name]
            if parts[number].any():
                centre = -(parts**2).sum(axis=1) / 2
                rates[name].set_lognormal(where, law, rates[name].value, floats(centre), parts)

    def change_duty(self, number: int, changed: Mapping[str, float]) -> None:
        """`changed` is as in `what_if`. The unit enters the system by a peaker model."""
        if self.offer.model[number] not in PEAKER_MODELS:
            solvable = [name for name in PEAKER_MODELS if self.fitted.solvable[name][number]]
            self.offer.model[number] = solvable[0]
        estimates, settings = self.fitted.estimates[self.offer.model[number]], dict(changed)
        if "repair_rate_per_h" in settings:
            both = ("running_repair_rate_per_h", "start_repair_rate_per_h")
            settings = dict.fromkeys(both, settings["repair_rate_per_h"]) | settings
        for name in settings.keys() & estimates.keys():
            estimates[name].set(self._only(number), settings[name], "given")
