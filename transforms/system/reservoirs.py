"""Batteries, storage hydro and pumped-storage plants, as the simulation takes them."""

from typing import Any, Literal, NamedTuple

import numpy as np

from ...models.adequacy.storage import Storage
from ...models.adequacy.units import Unit
from ...models.arrays import Floats
from ...models.weather.pumped_plant import PumpedStoragePlant
from .members import Fleet, Member, with_assumed_rates


class Reservoir(NamedTuple):
    store: Storage
    units: list[int]  # the numbers of the units that draw on it


def _step_by_step(inflow_mw: Floats | None) -> dict[str, Any]:
    """A `Storage`'s inflow with each step as a season that has one choice."""
    if inflow_mw is None:
        return {}
    return {"inflow_mw": inflow_mw[:, None], "season": np.arange(len(inflow_mw))}


def battery(fleet: Fleet, member: Member, initial_share: float) -> Storage:
    row, unit = fleet.fitted.units.iloc[member.number], member.simulated
    if np.isnan(row["round_trip_efficiency"]):
        raise ValueError(
            f"Unit {unit.name} has storage_mwh and no round_trip_efficiency. Add it to the units"
            " input."
        )
    return Storage(
        turbines=[unit],
        pumps=[unit],
        energy_mwh=row["storage_mwh"],
        efficiency=row["round_trip_efficiency"],
        name=unit.name,
        initial_share=initial_share,
        fail_together=True,
    )


def storage_hydro(
    member: Member, inflow_mw: Floats, reservoir_mwh: float, initial_share: float | None
) -> Storage:
    """A plant that keeps its water for shortfalls, and spills what it cannot hold."""
    return Storage(
        turbines=[member.simulated],
        pumps=[],
        energy_mwh=reservoir_mwh,
        initial_share=initial_share,
        name=member.unit.name,
        **_step_by_step(inflow_mw),
    )


def pumped_plant(
    fleet: Fleet,
    name: str,
    numbers: list[int],
    design: PumpedStoragePlant,
    inflow_mw: Floats | None,
    *,
    initial_share: float,
    pump_mw: float | None,
    reservoir_mwh: float | None,
    policy: Literal["economic", "security", "combined"],
    reserved_share: float,
) -> Storage:
    """A plant whose water is simulated, so its units' models leave the lack of water out."""
    turbines, pumps = [], []
    for number in numbers:
        member = fleet.member(
            number,
            model="pumped_storage" if fleet.offer.model[number] == "pumped_storage_water" else None,
        )
        pump = (fleet.pump(number) or member.outage).times(
            Unit([pump_mw or design.max_pumping_mw / len(numbers)], [1], [[0]])
        )
        turbines.append(with_assumed_rates(member.unit))
        pumps.append(
            with_assumed_rates(pump if member.schedule is None else pump.scaled(member.schedule))
        )
    return Storage(
        turbines=turbines,
        pumps=pumps,
        energy_mwh=reservoir_mwh or design.weekly_generation_gwh * 1000,
        efficiency=design.cycle_efficiency,
        policy=policy,
        reserved_share=reserved_share,
        peak_h_per_day=design.peak_h_per_day,
        full_power_h_per_day=design.full_power_h_per_day,
        working_day=fleet.steps.local.day_of_week < design.working_days,
        name=name,
        initial_share=initial_share,
        look_ahead_days=1,
        **_step_by_step(inflow_mw),
    )
