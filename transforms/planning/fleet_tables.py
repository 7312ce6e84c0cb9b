"""A scenario's units and series, as the exports take them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...models.adequacy.units import Unit
from ...models.arrays import Floats, floats, ratio
from ...models.planning.spectra import best_mw
from ..system.caveats import joined
from ..system.members import Member
from ..system.reservoirs import Reservoir


def mean_mw(unit: Unit, draws: Sequence[int] | None = None) -> Floats:
    """Its mean capacity over the span: one figure, or one for each of these draws."""
    weights = np.ones((1 if draws is None else len(draws), unit.states))
    if unit.draws and draws is not None:
        weights = unit.draws.weights[list(draws)]
    chance = np.maximum(unit.probability, 1e-30)
    by_variant = (weights @ (chance * unit.capacity_mw).T) / (weights @ chance.T)
    steps = np.bincount([0] if unit.variant is None else unit.variant, minlength=len(chance))
    return floats(by_variant @ steps / steps.sum())


def unplanned(member: Member) -> Unit:
    return member.unit if member.schedule is None else member.outage.times(member.levels)


def _repair_h(unit: Unit) -> float:
    if unit.rates_per_h is None:
        return np.nan
    mw, chance = unit.capacity_mw.max(axis=0), unit.probability.mean(axis=0)
    down = mw == mw.min()
    leaving = chance[down] @ unit.rates_per_h.mean(axis=0)[np.ix_(down, ~down)].sum(axis=1)
    return float(ratio(chance[down].sum(), leaving)) if leaving > 0 else np.nan


def two_state_rows(
    members: Sequence[Member], storage: Sequence[Reservoir]
) -> tuple[pd.DataFrame, dict[tuple[str, str], Floats]]:
    """A row for each member; and by a unit's name and a quantity, what changes over the steps."""
    stores = {number: (store, at) for store, at in storage for number in at}
    rows, profiles = [], {}
    for member in members:
        unit, name = unplanned(member), member.outage.name
        row: dict[str, object] = {}
        if member.number in stores:
            store, at = stores[member.number]
            if member.model == "pumped_storage_water":
                # The tool follows the water itself, so its lack must not be in the outage rate.
                unit = store.turbines[at.index(member.number)]
            row = {
                "storage_mwh": store.energy_mwh / len(at),
                "pump_mw": store.pump_mw / len(at),
                "round_trip_efficiency": store.efficiency,
            }
            if np.ndim(store.inflow_mw):
                profiles[name, "inflow_mw"] = floats(store.inflow_mw)[:, 0] / len(at)
        top = best_mw(unit)
        available = float(np.nan_to_num(ratio(mean_mw(unit)[0], top.mean()), nan=1))
        if member.model == "pumped_storage_water":
            top = top.max(keepdims=True)
        if np.ptp(top) > 0:
            profiles[name, "weather_share"] = top / top.max()
        if member.schedule is not None:
            profiles[name, "schedule_share"] = member.schedule
        rows.append(
            row
            | {
                "unit_id": name,
                "model": member.model,
                "capacity_mw": top.max(),
                "expected_mw": top.mean() * available,
                "outage_rate": round(float(np.clip(1 - available, 0, 1)), 12),
                "mttr_h": _repair_h(member.outage if member.outage.states > 1 else unit),
                "note": joined(*member.notes, member.caveat) or None,
            }
        )
    return pd.DataFrame(rows), profiles
