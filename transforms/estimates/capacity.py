"""What each unit brings to a system study."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints, ratio
from ..columns import codes, constant, numbers
from ..notes import Notes
from ..records.dependable import dependable_share
from ..schema.unit_models import CAPACITY_STATES, MODEL_CAPACITY_STATES
from .catalog import level_mw
from .caveats import model_caveats
from .fleet_parameters import FleetParameters, by_unit
from .system_models import has_given_outage_rate, holds_maintenance, system_models


@dataclass(frozen=True)
class UnitCapacities:
    """Arrays over the fleet. `model` is "" and `outage` is NaN for a unit with no model."""

    model: np.ndarray
    outage: Floats
    # The capacities while it is not out, and their shares of that time: (units, levels).
    level_mw: Floats
    level_share: Floats


def risks(fitted: FleetParameters, name: str) -> Floats:
    """Each unit's chance of being out when needed, by one model."""
    model, at = fitted.models[name], np.flatnonzero(fitted.solvable[name])
    risk = np.full(len(fitted.units), np.nan)
    if len(at):
        values = fitted.values(name, at)
        risk[at] = model.indicators(model.build(values), values)[model.risk]
    return risk


def sound_mw(fitted: FleetParameters) -> Floats:
    loss = fitted.evidence.facts["mean_loss_share"]
    share = np.where(np.isnan(loss), numbers(dependable_share(fitted.units)), 1 - loss)
    return numbers(fitted.units["capacity_mw"]) * share


def unit_capacities(fitted: FleetParameters) -> UnitCapacities:
    by_model = {name: risks(fitted, name) for name in fitted.models}
    model = system_models(fitted, {name: ~np.isnan(risk) for name, risk in by_model.items()})
    outage = np.select([model == name for name in by_model], list(by_model.values()), np.nan)
    capacity, share = np.zeros((2, len(fitted.units), fitted.settings.derated_levels + 1))
    capacity[:, 0], share[:, 0] = sound_mw(fitted), 1
    # A given outage rate stands for all of the unit's forced loss, and so do given parts.
    whole = (model == "two_state") & has_given_outage_rate(fitted) | (model == "boiler_turbine")
    at = np.flatnonzero(fitted.solvable["derated"] & ~whole)
    values = fitted.values("derated", at)
    up = fitted.models["derated"].build(values).stationary()[:, :-1]
    at, up, level = at[up.any(axis=1)], up[up.any(axis=1)], level_mw(values)[up.any(axis=1), :-1]
    capacity[at], share[at] = np.nan_to_num(level), ratio(up, up.sum(axis=1, keepdims=True))
    if len(at := np.flatnonzero(model == "boiler_turbine")):
        level, chance = _in_demand(fitted, "boiler_turbine", at)
        capacity[at, :2], share[at, :2] = level[:, :2], ratio(chance[:, :2], 1 - outage[at, None])
    return UnitCapacities(model, outage, capacity, share)


def _in_demand(fitted: FleetParameters, name: str, at: Ints) -> tuple[Floats, Floats]:
    """The capacities and probabilities of the states in which these units are needed."""
    needed = fitted.models[name].in_demand(fitted.values(name, at))
    return sound_mw(fitted)[at, None] * needed.capacity_share, needed.probability


def state_rows(
    fitted: FleetParameters, at: Ints, capacity: Floats, probability: Floats
) -> pd.DataFrame:
    """`capacity` and `probability` are shaped (units, states). Equal capacities become one row."""
    rows = pd.DataFrame(
        {
            "unit": np.repeat(at, capacity.shape[1]),
            "available_mw": np.round(capacity.ravel(), 9),
            "probability": probability.ravel(),
        }
    )
    rows = rows[
        (rows["probability"] > 0) & ~np.isnan(capacity.sum(axis=1)).repeat(capacity.shape[1])
    ]
    merged: pd.DataFrame = rows.groupby(["unit", "available_mw"], as_index=False).agg(
        {"probability": "sum"}
    )
    merged = merged.sort_values(
        ["unit", "available_mw"], ascending=[True, False], ignore_index=True
    )
    return merged.assign(
        unit_id=fitted.unit_column(merged["unit"].to_numpy()),
        probability=merged["probability"].clip(upper=1),
    )


def with_outage(capacity: Floats, share: Floats, outage: Floats) -> tuple[Floats, Floats]:
    """The failed state has the chance `outage`, and the levels share the rest."""
    down = outage[:, None]
    return np.hstack([capacity, 0 * down]), np.hstack([share * (1 - down), down])


def capacity_tables(
    fitted: FleetParameters, offer: UnitCapacities, given: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """`model_capacity_states` and `capacity_states`."""
    by_model = []
    for name, model in fitted.models.items():
        at = np.flatnonzero(fitted.solvable[name])
        # A wind model's capacity is the wind's, and is in capacity_states.
        if name.startswith("wind") or not len(at):
            continue
        if name == "derated":
            values = fitted.values(name, at)
            states = np.nan_to_num(level_mw(values)), model.build(values).stationary()
        elif name == "boiler_turbine":
            states = _in_demand(fitted, name, at)
        else:
            states = with_outage(
                sound_mw(fitted)[at, None], np.ones((len(at), 1)), risks(fitted, name)[at]
            )
        by_model.append(state_rows(fitted, at, *states).assign(model=name))

    at = np.setdiff1d(np.flatnonzero(offer.model != ""), codes(given["unit_id"]))
    rows = state_rows(
        fitted, at, *with_outage(offer.level_mw[at], offer.level_share[at], offer.outage[at])
    )
    unit = rows["unit"].to_numpy()
    notes = Notes(np.zeros(len(rows), dtype=np.int64))
    for name in set(offer.model[at]):
        notes += model_caveats(fitted, name).take(unit).only(offer.model[unit] == name)
    notes += Notes.where(
        (holds_maintenance(fitted) & (offer.model == "seven_state"))[unit],
        "Maintenance outages that followed a fault in service are included.",
    )
    chosen = rows.assign(model=offer.model[unit], note=notes.column())
    stated = given.sort_values(["unit_id", "available_mw"], ascending=[True, False]).assign(
        model="given"
    )
    table = CAPACITY_STATES.stack([chosen, stated])
    return {
        "model_capacity_states": by_unit(MODEL_CAPACITY_STATES.stack(by_model)),
        "capacity_states": by_unit(table.assign(period=constant("total", len(table)))),
    }
