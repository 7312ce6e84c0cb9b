"""Marginal values by simulation, for systems in which energy runs out or ties are full."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..adequacy.simulated import mean_of
from ..adequacy.system import System
from ..adequacy.units import Unit
from ..arrays import Floats, floats
from ..progress import tracked

# With the same random numbers, unserved energy is smooth in capacity, so the step can be small.
_STEP_SHARE_OF_PEAK = 1e-4
# With fewer years of loss, their scatter understates the error: with one, it is none.
_ENOUGH_LOSS_YEARS = 20


class MarginalValue(NamedTuple):
    value_mw: float
    standard_error_mw: float
    # Whether it rests on few years with a loss of load.
    is_rough: bool = False


@dataclass(frozen=True)
class Resource:
    """Units or a store of one area, by the units' names; or a series in each weather year."""

    area: int
    size_mw: float
    units: Collection[str] = ()
    series_mw: Sequence[Floats] = ()


def _grown(system: System, resource: Resource, growth: float, supply_mw: Floats | float) -> System:
    def grown(units: Sequence[Unit]) -> list[Unit]:
        return [
            u.changed(capacity_mw=u.capacity_mw * (1 + growth)) if u.name in resource.units else u
            for u in units
        ]

    areas = list(system.areas)
    area = areas[resource.area]
    storage = [
        replace(
            store,
            turbines=grown(store.turbines),
            pumps=grown(store.pumps),
            energy_mwh=store.energy_mwh * (1 + growth),
            inflow_mw=floats(store.inflow_mw) * (1 + growth),
        )
        if store.turbines[0].name in resource.units
        else store
        for store in area.storage
    ]
    load = replace(area.load, supply_mw=floats(area.load.supply_mw) + supply_mw)
    areas[resource.area] = replace(area, units=grown(area.units), storage=storage, load=load)
    return System(areas, system.ties)


def marginal_values(
    systems: Sequence[System],
    resources: Sequence[Resource],
    yearly_eens: Callable[[Sequence[System]], Floats],
) -> list[MarginalValue]:
    """Each resource's marginal ELCC, in MW.

    It is the unserved energy that a little more of the resource saves, over what as much firm
    capacity in its area saves, times its size. It is NaN if firm capacity saves nothing.
    """
    step_mw = _STEP_SHARE_OF_PEAK * max(float(s.load.demand_mw.max()) for s in systems)
    before, values = yearly_eens(systems), []
    areas = sorted({resource.area for resource in resources})
    by_firm = {
        area: before - yearly_eens([_grown(s, Resource(area, 0), 0, step_mw) for s in systems])
        for area in tracked(areas, "Simulating firm capacity in each area", len(areas))
    }
    for resource in tracked(resources, "Accrediting resources", len(resources)):
        firm = by_firm[resource.area]
        if not (firm.sum() > 0 and resource.size_mw > 0):
            values.append(MarginalValue(0.0 if firm.sum() > 0 else np.nan, np.nan))
            continue
        growth = step_mw / resource.size_mw
        more = [growth * mw for mw in resource.series_mw] or [np.zeros(())] * len(systems)
        larger = [_grown(s, resource, growth, mw) for s, mw in zip(systems, more, strict=True)]
        saved = before - yearly_eens(larger)
        share = float(saved.sum() / firm.sum())
        error = mean_of(saved - share * firm).standard_error / float(firm.mean())
        loss_years = float(firm.sum() ** 2 / (firm**2).sum())
        if is_rough := loss_years < _ENOUGH_LOSS_YEARS:
            # As for a proportion seen in so many trials, with Jeffreys' prior.
            mean = (np.clip(share, 0, 1) * loss_years + 0.5) / (loss_years + 1)
            error = float(np.fmax(error, np.sqrt(mean * (1 - mean) / (loss_years + 2))))
        values.append(MarginalValue(share * resource.size_mw, error * resource.size_mw, is_rough))
    return values
