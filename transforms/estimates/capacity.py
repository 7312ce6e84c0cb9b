"""What each unit brings to a system study."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints, ratio
from ..columns import codes, constant, numbers, previous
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
    """Each unit's mean capacity while it is up, less the losses that its models do not hold."""
    loss = fitted.evidence.mean_loss_share
    share = np.where(np.isnan(loss), numbers(dependable_share(fitted.units)), 1 - loss)
    return numbers(fitted.units["capacity_mw"]) * share


def unit_capacities(fitted: FleetParameters) -> UnitCapacities:
    by_model = {name: risks(fitted, name) for name in fitted.models}
    model = system_models(fitted, {name: ~np.isnan(risk) for name, risk in by_model.items()})
    outage = np.select([model == name for name in by_model], list(by_model.values()), np.nan)
    capacity, share = np.zeros((2, len(fitted.units), fitted.settings.derated_levels + 1))
    capacity[:, 0], share[:, 0] = sound_mw(fitted), 1
    # A given outage rate stands for all of the unit's forced loss, and so do the given rates of
    # its boilers, turbine and generator.
    whole = (model == "two_state") & has_given_outage_rate(fitted) | (model == "boiler_turbine")
    at = np.flatnonzero(fitted.solvable["derated"] & ~whole)
    values = fitted.values("derated", at)
    up = fitted.models["derated"].build(values).stationary()[:, :-1]
    is_ever_up = up.any(axis=1)
    at, up, level = at[is_ever_up], up[is_ever_up], level_mw(values)[is_ever_up, :-1]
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
    capacity = np.round(capacity, 9)
    order = np.argsort(-capacity, axis=1, kind="stable")
    capacity, probability = (np.take_along_axis(a, order, axis=1) for a in (capacity, probability))
    listed = (probability > 0) & ~np.isnan(capacity).any(axis=1, keepdims=True)
    unit, available_mw = at[listed.nonzero()[0]], capacity[listed]
    first = np.flatnonzero(
        (unit != previous(unit, -1)) | (available_mw != previous(available_mw, 0))
    )
    return pd.DataFrame(
        {
            "unit": unit[first],
            "unit_id": fitted.unit_column(unit[first]),
            "available_mw": available_mw[first],
            "probability": np.minimum(np.add.reduceat(probability[listed], first), 1),
        }
    )


def with_outage(capacity: Floats, share: Floats, outage: Floats) -> tuple[Floats, Floats]:
    """The failed state has the chance `outage`, and the levels share the rest."""
    down = outage[:, None]
    return np.hstack([capacity, 0 * down]), np.hstack([share * (1 - down), down])


def capacity_tables(
    fitted: FleetParameters, capacities: UnitCapacities, given: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """`model_capacity_states` and `capacity_states`. `given` is the `capacity_states` input."""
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
        rows = state_rows(fitted, at, *states)
        by_model.append(rows.assign(model=constant(name, len(rows))))

    at = np.setdiff1d(np.flatnonzero(capacities.model != ""), codes(given["unit_id"]))
    rows = state_rows(
        fitted,
        at,
        *with_outage(capacities.level_mw[at], capacities.level_share[at], capacities.outage[at]),
    )
    unit = rows["unit"].to_numpy()
    notes = Notes(np.zeros(len(rows), dtype=np.int64))
    for name in np.unique(capacities.model[at]):
        notes += model_caveats(fitted, name).take(unit).only(capacities.model[unit] == name)
    notes += Notes.where(
        (holds_maintenance(fitted) & (capacities.model == "seven_state"))[unit],
        "The outage probability includes maintenance outages that followed a fault in service.",
    )
    chosen = rows.assign(model=capacities.model[unit], note=notes.column())
    stated = given.sort_values(["unit_id", "available_mw"], ascending=[True, False]).assign(
        model="given"
    )
    table = CAPACITY_STATES.stack([chosen, stated])
    return {
        "model_capacity_states": by_unit(MODEL_CAPACITY_STATES.stack(by_model)),
        "capacity_states": by_unit(table.assign(period=constant("total", len(table)))),
    }
