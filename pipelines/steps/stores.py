"""The study's reservoirs and batteries, and what flows into them."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from ...models.arrays import Floats
from ...transforms.columns import is_in, numbers
from ...transforms.system.members import Fleet, Member
from ...transforms.system.reservoirs import Reservoir, battery, pumped_plant, storage_hydro
from ...transforms.weather.hydro import counted_flow
from ...transforms.weather.plant import Supply
from ...transforms.weather.signal import Signal
from ..errors import UsageError
from ..study.settings import Study
from ..study.system import Adequacy
from .names import SeriesByName, capacity_of, unit_numbers


def inflow_signals(
    study: Study, units: pd.DataFrame, series: SeriesByName, supplies: Mapping[int, Supply]
) -> dict[str, Signal]:
    """Each reservoir's inflow in MW, by its name."""
    names = [hydro.unit for hydro in study.hydro if hydro.has_reservoir]
    signals = {
        name: supplies[number].power
        for name, number in zip(names, unit_numbers(units, names), strict=True)
        if number in supplies
    }
    for plant in study.pumped_storage:
        if plant.inflow:
            inflow = series.one("inflow", plant.inflow)
            flow = counted_flow(
                inflow, plant.exceedance if plant.hydrology == "reference" else None
            )
            per_flow = plant.design.max_generation_mw / plant.turbine_flow_m3s
            signals[plant.name] = Signal.of(inflow, flow * per_flow)
    return signals


def stores_of(
    study: Study,
    section: Adequacy,
    fleet: Fleet,
    members: list[Member],
    inflows_mw: Mapping[str, Floats],
    area_of: Mapping[int, int],
) -> list[Reservoir]:
    units, reservoirs = fleet.fitted.units, []
    by_name = {member.outage.name: member for member in members}
    for plant in study.pumped_storage:
        if at := [by_name[name].number for name in plant.units if name in by_name]:
            if len({area_of[number] for number in at}) > 1:
                raise UsageError(
                    f'The units of "{plant.name}" are in different areas. Give them one.'
                )
            store = pumped_plant(
                fleet,
                plant.name,
                at,
                plant.design,
                inflows_mw.get(plant.name),
                pump_mw=plant.pump_mw or plant.design.max_pumping_mw / len(plant.units),
                **plant.model_dump(
                    include={"reservoir_mwh", "policy", "reserved_share", "initial_share"}
                ),
            )
            reservoirs.append(Reservoir(store, at))
    for hydro in study.hydro:
        if hydro.has_reservoir and (member := by_name.get(hydro.unit)):
            weekly_mwh = capacity_of(units, member.number) * hydro.full_power_h_per_week
            store = storage_hydro(
                member,
                inflows_mw[hydro.unit],
                hydro.reservoir_mwh or weekly_mwh,
                hydro.initial_share,
            )
            if units["storage_mwh"].iloc[member.number] > 0:
                charged = battery(fleet, member, 0)
                store = replace(
                    store, pumps=charged.pumps, efficiency=charged.efficiency, fail_together=True
                )
            reservoirs.append(Reservoir(store, [member.number]))
    taken = {number for _, at in reservoirs for number in at}
    stores, is_storage = numbers(units["storage_mwh"]) > 0, is_in(units["kind"], ["storage"])
    for member in (member for member in members if member.number not in taken):
        if stores[member.number]:
            store = battery(fleet, member, section.initial_storage_share)
            reservoirs.append(Reservoir(store, [member.number]))
        elif is_storage[member.number]:
            raise ValueError(
                f"Unit {member.outage.name} is storage, and has no storage_mwh. Add it to the units"
                " input, or list the unit under exclude."
            )
    return reservoirs
