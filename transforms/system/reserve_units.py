"""The fleet's units as a reserve case counts on them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ...models.reserve.resources import Committed, Standby
from ..columns import numbers
from ..estimates.evidence import given_values
from ..estimates.fleet_parameters import FleetParameters
from ..estimates.posterior import Estimate
from ..records.groups import Records

# A U2 outage can wait this long at most.
_U2_LIMIT_H = 6
# The first of these that a unit has gives its rate of failing in service.
_MODELS = ("pumped_storage", "four_state", "two_state")


@dataclass
class ReserveFleet:
    """Makes a case's units, and gathers its rows of `reserve_units` in `rows`."""

    records: Records
    fitted: FleetParameters
    lead_time_h: float
    available_mw: Mapping[int, float]
    deratings: bool
    postponable: bool
    rows: list[dict[str, object]] = field(default_factory=list)

    def _name(self, number: int) -> str:
        return str(self.fitted.units["unit_id"].iloc[number])

    def _capacity(self, number: int) -> float:
        units = self.fitted.units
        most, usual = numbers(units["capacity_mw"])[number], numbers(units["dependable_mw"])[number]
        if np.isnan(most):
            raise ValueError(
                f"The capacity of unit {self._name(number)} is not known. Add it to a units input."
            )
        if self.available_mw.get(number, 0) > most:
            raise ValueError(
                f"available_mw of unit {self._name(number)} is above its capacity of {most:g} MW."
                " Lower it."
            )
        return float(self.available_mw.get(number, np.fmin(usual, most)))

    def _estimate(self, number: int, name: str) -> tuple[Estimate | None, str]:
        """A unit's estimate of a parameter, and its model. A given value wins, in any model."""
        candidates = [
            (self.fitted.estimates[m][name], m)
            for m in _MODELS
            if name in self.fitted.estimates[m] and self.fitted.wanted[m][number]
        ]
        known = [pair for pair in candidates if not np.isnan(pair[0].value[number])]
        known.sort(key=lambda pair: pair[0].basis[number] != "given")
        return known[0] if known else (None, "")

    def committed(self, number: int, role: str) -> Committed:
        name, evidence = self._name(number), self.fitted.evidence
        rate, model = self._estimate(number, "failure_rate_per_h")
        if rate is None:
            raise ValueError(
                f"The failure rate of unit {name} is not known. Give failure_rate_per_h or"
                " failure_rate_per_yr in a parameters input, or both forced_outage_rate and"
                " mttr_h."
            )
        beta = given_values(self.records, "postponable_share")[number]
        beta = (
            evidence.postponed_shares[number, int(self.lead_time_h > _U2_LIMIT_H) :].sum()
            if np.isnan(beta)
            else beta
        )
        unit = Committed(
            capacity_mw=self._capacity(number),
            failure_rate_per_h=float(rate.value[number]),
            postponable_share=float(min(beta, 1)) * self.postponable,
            deratings=self._deratings(number) if self.deratings else (),
            name=name,
        )
        chances = unit.after(self.lead_time_h).probability[0]
        per_available = (
            model == "two_state"
            and rate.basis[number] != "given"
            and not evidence.per_service_hour[number]
        )
        follows_weather = (
            self.fitted.units["kind"].iloc[number] in ("chp", "hydro", "wind", "solar")
            and number not in self.available_mw
        )
        notes = [
            "Its failure rate is per available hour, which understates the rate while it runs."
            * per_available,
            "Its output depends on the weather, but its full capacity is counted. Set available_mw"
            " to count less." * follows_weather,
        ]
        self.rows.append(
            {
                "unit_id": name,
                "role": role,
                "capacity_mw": unit.capacity_mw,
                "failure_rate_per_h": unit.failure_rate_per_h,
                "postponable_share": unit.postponable_share,
                "outage_probability": chances[-1],
                "derated_probability": chances[1:-1].sum(),
                "basis": rate.basis[number],
                "note": " ".join(filter(None, notes)) or None,
            }
        )
        return unit

    def _deratings(self, number: int) -> list[tuple[float, float]]:
        level, rate = (
            given_values(self.records, name)[number]
            for name in ("derated_mw", "derating_rate_per_h")
        )
        if np.isnan(level) != np.isnan(rate):
            raise ValueError(
                f"Unit {self._name(number)} needs both derated_mw and derating_rate_per_h, or"
                " neither."
            )
        if not np.isnan(level):
            return [(level, rate)]
        if not self.fitted.solvable["derated"][number]:
            return []
        values = {
            name: float(value[0])
            for name, value in self.fitted.values("derated", np.array([number])).items()
        }
        levels = [f"derated_{k + 1}" for k in range(self.fitted.settings.derated_levels)]
        return [
            (values[f"{name}_mw"], values[f"full_to_{name}_per_h"])
            for name in levels
            if values[f"full_to_{name}_per_h"] > 0
        ]

    def standby(
        self,
        number: int,
        role: str,
        after_h: float,
        start_fails: float | None,
        step_h: float | None,
    ) -> Standby:
        """A standby unit by its standby model, or else by its start failures and failure rate."""
        fitted, name = self.fitted, self._name(number)
        model = next(
            (m for m in (role, "rapid_start", "hot_reserve") if fitted.solvable[m][number]), None
        )
        chain = model and fitted.models[model].build(
            {p: v[0] for p, v in fitted.values(model, np.array([number])).items()}
        )
        rate, start = (
            self._estimate(number, p)[0]
            for p in ("failure_rate_per_h", "start_failure_probability")
        )
        if start_fails is None and start and (not chain or start.basis[number] == "given"):
            start_fails = float(start.value[number])
        unit = Standby(
            capacity_mw=self._capacity(number),
            after_h=after_h,
            chain=chain or None,
            start_failure_probability=start_fails,
            failure_rate_per_h=float(rate.value[number]) if rate else 0,
            step_h=step_h,
            name=name,
        )
        notes = [
            "It cannot take load within the lead time." * (after_h >= self.lead_time_h),
            "It has no standby model, so its probability of a failed start and its failure rate are"
            " used instead." * (not chain and bool(rate)),
            "Its failure rate is not known, so only its start can fail." * (not chain and not rate),
        ]
        down = unit.after(max(self.lead_time_h, after_h)).probability[0, 1]
        self.rows.append(
            {
                "unit_id": name,
                "role": role,
                "capacity_mw": unit.capacity_mw,
                "outage_probability": down,
                "note": " ".join(filter(None, notes)) or None,
            }
        )
        return unit
