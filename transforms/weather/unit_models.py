"""Unit models that take parameters from the weather, and the capacity states that it leaves."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.arrays import Flags, ratio
from ...models.weather.pumped_plant import with_water_deficiency
from ..columns import codes
from ..estimates.capacity import UnitCapacities, state_rows, with_outage
from ..estimates.catalog import pumped_model
from ..estimates.derived_parameters import Estimates, is_given
from ..estimates.fleet_parameters import FleetParameters, by_unit
from ..estimates.posterior import Distribution, Estimate
from ..schema.unit_models import CAPACITY_STATES
from .plant import Supply

# For `need_rate_per_h` and `release_rate_per_h`: the wind's changes, and the hours they came in.
WindCounts = Mapping[str, tuple[float, float]]


def _chosen(fitted: FleetParameters, units: Iterable[int]) -> Flags:
    return np.isin(np.arange(len(fitted.units)), list(units))


def _from_counts(
    fitted: FleetParameters, counts: Mapping[int, WindCounts], name: str, given: Estimate
) -> Estimate:
    count, hours = np.full((2, len(fitted.units)), np.nan)
    for unit, of_unit in counts.items():
        count[unit], hours[unit] = of_unit[name]
    estimate = Estimate.counted(count, hours, Distribution.GAMMA, np.ones(len(count)))
    estimate.borrow(is_given(given), given)
    return estimate


def with_wind_models(fitted: FleetParameters, counts: Mapping[int, WindCounts]) -> FleetParameters:
    """The four- and six-state models, with "enough wind" in place of "needed"."""
    peaker, base = fitted.estimates["six_state"], fitted.estimates["two_state"]
    need, release = (
        _from_counts(fitted, counts, name, peaker[name])
        for name in ("need_rate_per_h", "release_rate_per_h")
    )
    everyone, failure = np.ones(len(fitted.units), dtype=bool), Estimate.unknown(len(fitted.units))
    # Failures counted against all available hours fell in the windy share of them.
    per_running_hour = fitted.evidence.per_service_hour | is_given(peaker["failure_rate_per_h"])
    factor = np.where(per_running_hour, 1, 1 + np.nan_to_num(ratio(release.value, need.value)))
    failure.borrow(everyone, base["failure_rate_per_h"], factor)
    start_fails = replace(peaker["start_failure_probability"])
    # Where onsets of wind are not on record, a failed start is one of the failures in λ.
    start_fails.set(~is_given(start_fails) & ~(start_fails.exposure > 0), 0.0, "given")
    shared = {
        "failure_rate_per_h": failure,
        "need_rate_per_h": need,
        "release_rate_per_h": release,
        "start_failure_probability": start_fails,
    }
    wanted, models = _chosen(fitted, counts), fitted.models
    needs = "a wind series, and a log, statistics or given rates for the unit's failures"
    fitted = fitted.extended(
        replace(models["four_state"], name="wind", needs=needs),
        shared | {"repair_rate_per_h": base["repair_rate_per_h"]},
        wanted,
    )
    return fitted.extended(
        replace(models["six_state"], name="wind_six_state"),
        peaker | shared,
        wanted & (start_fails.value > 0),
    )


def with_water_model(
    fitted: FleetParameters, water: Mapping[int, Mapping[str, float]]
) -> FleetParameters:
    """The eight-state model, with lack of water folded into PG and λG."""
    base = fitted.models["pumped_storage"]
    estimates: Estimates = dict(fitted.estimates[base.name])
    for name in ("water_start_failure_probability", "water_failure_rate_per_h"):
        value = np.full(len(fitted.units), np.nan)
        value[list(water)] = [of_unit[name] for of_unit in water.values()]
        estimates[name] = Estimate.unknown(len(value))
        estimates[name].set(~np.isnan(value), value, "observed")
    model = replace(
        pumped_model(lambda values: with_water_deficiency(**values)),
        name="pumped_storage_water",
        parameters=tuple(estimates),
    )
    return fitted.extended(model, estimates, _chosen(fitted, water))


def with_weather_states(
    table: pd.DataFrame,
    fitted: FleetParameters,
    capacities: UnitCapacities,
    supplies: Iterable[Supply],
) -> pd.DataFrame:
    """`capacity_states`, with the weather's bands in place of the units' plain states."""
    given = set(codes(table["unit_id"][table["model"] == "given"]))
    chosen = {supply.unit: supply for supply in supplies if supply.unit not in given}
    parts = [table[~np.isin(codes(table["unit_id"]), list(chosen))]]
    for unit, supply in chosen.items():
        outage, notes = np.zeros(1), [supply.note]
        if not supply.includes_outages:
            outage = capacities.outage[[unit]]
            notes += table.loc[codes(table["unit_id"]) == unit, "note"].dropna().head(1).tolist()
            if (capacities.level_share[unit, 1:] > 0).any():
                notes.append("These states leave out the unit's forced deratings.")
        if np.isnan(outage[0]):
            continue
        note = " ".join(filter(None, notes)) or None
        for period, bands in supply.by_period.items():
            states = with_outage(bands.mean[None], bands.probability[None], outage)
            rows = state_rows(fitted, np.array([unit]), *states)
            parts.append(rows.assign(period=period, model=supply.model, note=note))
    stacked = CAPACITY_STATES.stack(parts)
    return by_unit(
        stacked.assign(
            unit_id=stacked["unit_id"].cat.set_categories(fitted.units["unit_id"].cat.categories)
        )
    )
