"""Batteries and pumped-storage plants, as the simulation takes them."""

from typing import Literal

import numpy as np

from ...models.adequacy.storage import Storage
from ...models.adequacy.units import Unit
from ...models.arrays import Floats
from ...models.weather.distributions import duration_curve
from ...models.weather.hydro import reference_hydrology
from ...models.weather.pumped_plant import PumpedStoragePlant
from ..weather.series import Series
from .members import Fleet, with_assumed_rates

_CHOICES = (np.arange(200) + 0.5) / 200


def battery(fleet: Fleet, number: int) -> Storage:
    row, unit = fleet.fitted.units.iloc[number], with_assumed_rates(fleet.member(number).unit)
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
    )


def _weekly_inflows(inflow: Series, exceedance: float | None) -> Floats:
    """Each month's equally likely weekly means. With `exceedance`, the reference or none."""
    flows = [flow for _, flow, _, _ in inflow.weekly.periods("total", "calendar_month")]
    months = [flow if len(flow) else flows[0] for flow in flows[1:]]
    if exceedance is None:
        return np.array([duration_curve(flow, _CHOICES) for flow in months])
    return np.array(
        [
            flow * (chance > _CHOICES)
            for flow, chance in (reference_hydrology(own, exceedance) for own in months)
        ]
    )


def pumped_plant(
    fleet: Fleet,
    name: str,
    numbers: list[int],
    design: PumpedStoragePlant,
    inflow: Series | None,
    *,
    reference_exceedance: float | None,
    pump_mw: float | None,
    reservoir_mwh: float | None,
    policy: Literal["economic", "security", "combined"],
    reserved_share: float,
) -> Storage:
    """Its water is simulated, so its units take their models with no water deficiency folded in."""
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
    flows = np.zeros((12, 1)) if inflow is None else _weekly_inflows(inflow, reference_exceedance)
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
        inflow_mw=flows * design.max_generation_mw / design.turbine_flow_m3s,
        season=fleet.steps.month - 1,
        name=name,
    )
