"""Run-of-river and storage hydro: from inflow to the risk of deficiency and capacity states."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...models.arrays import HOURS_PER_WEEK, Floats
from ...models.weather.distributions import Bands, duration_curve, share_below
from ...models.weather.hydro import hydro_power, reference_hydrology
from ..columns import instants
from .plant import Plant, mean, require_data, with_values
from .series import Level, Series
from .signal import Signal

LEVELS: tuple[Level, ...] = ("total", "year", "calendar_month", "calendar_week")


def inflow_indices(plant: Plant, inflow: Series, threshold_m3s: float, exceedance: float) -> None:
    plant.state({"threshold_inflow_m3s": threshold_m3s, "exceedance": exceedance})
    plant.by_period(
        inflow.daily,
        LEVELS,
        mean_inflow_m3s=mean,
        inflow_at_exceedance_m3s=lambda flow, _: duration_curve(flow, exceedance),
        inflow_deficiency_probability=lambda flow, _: share_below(flow, threshold_m3s),
    )
    plant.by_period(
        inflow.weekly,
        LEVELS[:3],
        weekly_inflow_deficiency_probability=lambda flow, _: share_below(flow, threshold_m3s),
    )


def counted_flow(inflow: Series, exceedance: float | None) -> Floats:
    """For each of its values. With `exceedance`: its month's reference flow, or 0 if it is less."""
    if exceedance is None:
        return inflow.value
    flows = [flow for _, flow, _, _ in inflow.daily.periods("total", "calendar_month")]
    by_month = [reference_hydrology(f if len(f) else flows[0], exceedance)[0] for f in flows[1:]]
    month = instants((inflow.start_s + inflow.end_s) // 2).tz_convert(inflow.window.timezone).month
    reference = np.array(by_month)[month.to_numpy() - 1]
    return np.where(inflow.value >= reference - 1e-12, reference, 0)


def study_hydro(
    plant: Plant,
    unit: int,
    capacity_mw: float,
    inflow: Series,
    *,
    turbine_flow_m3s: float,
    full_power_h_per_week: float,
    residual_flow_m3s: float,
    least_flow_m3s: float,
    hydrology: str,
    exceedance: float,
    bands: int,
    has_reservoir: bool,
) -> None:
    """A plant that stores water works on weekly means, and one that does not on daily means."""
    power_of = partial(
        hydro_power,
        capacity_mw=capacity_mw,
        turbine_flow_m3s=turbine_flow_m3s,
        full_power_h_per_week=full_power_h_per_week,
        residual_flow_m3s=residual_flow_m3s,
        least_flow_m3s=least_flow_m3s,
    )
    flows = require_data(
        inflow.weekly if full_power_h_per_week < HOURS_PER_WEEK else inflow.daily, inflow
    )
    threshold = residual_flow_m3s + turbine_flow_m3s * full_power_h_per_week / HOURS_PER_WEEK
    inflow_indices(plant, inflow, threshold, exceedance)
    plant.by_period(
        flows,
        LEVELS[:3],
        reference_power_mw=lambda flow, _: power_of(duration_curve(flow, exceedance)),
    )
    edges = np.linspace(0, capacity_mw, bands + 1)[1:-1]
    flow = counted_flow(inflow, exceedance if hydrology == "reference" else None)
    stored_mw = np.maximum(flow - residual_flow_m3s, 0) * capacity_mw / turbine_flow_m3s
    signal = Signal.of(inflow, stored_mw if has_reservoir else power_of(flow))
    supply = plant.supplies(
        unit,
        "hydro",
        inflow,
        with_values(flows, power_of(flows.value)),
        signal,
        edges,
        (0, capacity_mw),
    )
    if hydrology == "reference":

        def planned(flow: Floats) -> Bands:
            reference, chance = reference_hydrology(flow, exceedance)
            power = np.array([0, float(power_of(reference))])
            return Bands(power, power, power, np.array([1 - chance, chance]))

        periods = {
            period: planned(flow)
            for period, flow, _, _ in flows.periods("total", "calendar_month")
            if len(flow)
        }
        comes = np.sign(flows.value - reference_hydrology(flows.value, exceedance)[0] + 1e-12)
        rate = np.nansum(np.abs(np.diff(comes))) / 2 / flows.weight_h[~np.isnan(comes)].sum()
        plant.supply = replace(supply, by_period=periods, change_rate_per_h=float(rate))
