"""Run-of-river and storage hydro: from inflow to the risk of deficiency and capacity states."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...models.arrays import HOURS_PER_WEEK, Floats
from ...models.weather.distributions import Bands, duration_curve, share_below
from ...models.weather.hydro import hydro_power, reference_hydrology
from ..columns import instants
from .plant import Plant, mean, require_data, with_values
from .series import USUAL_LEVELS, Series
from .signal import Signal


def inflow_indices(plant: Plant, inflow: Series, threshold_m3s: float, exceedance: float) -> None:
    plant.state({"threshold_inflow_m3s": threshold_m3s, "exceedance": exceedance})
    plant.by_period(
        inflow.daily,
        (*USUAL_LEVELS, "calendar_week"),
        mean_inflow_m3s=mean,
        inflow_at_exceedance_m3s=lambda flow, _: duration_curve(flow, exceedance),
        inflow_deficiency_probability=lambda flow, _: share_below(flow, threshold_m3s),
    )
    plant.by_period(
        inflow.weekly,
        USUAL_LEVELS,
        weekly_inflow_deficiency_probability=lambda flow, _: share_below(flow, threshold_m3s),
    )


def counted_flow(inflow: Series, exceedance: float | None) -> Floats:
    """The flow that the plant can count on, for each of the series' values.

    With an `exceedance`, it is the month's reference flow where the inflow reaches it, or else 0.
    """
    if exceedance is None:
        return inflow.value
    flows = [period.value for period in inflow.daily.periods("total", "calendar_month")]
    by_month = [reference_hydrology(f if len(f) else flows[0], exceedance)[0] for f in flows[1:]]
    month = instants((inflow.start_s + inflow.end_s) // 2).tz_convert(inflow.window.timezone).month
    reference = np.array(by_month)[month.to_numpy() - 1]
    return np.where(inflow.value >= reference - 1e-12, reference, 0)


def study_hydro(
    plant: Plant,
    *,
    unit: int,
    capacity_mw: float,
    inflow: Series,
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
        USUAL_LEVELS,
        reference_power_mw=lambda flow, _: power_of(duration_curve(flow, exceedance)),
    )
    edges = np.linspace(0, capacity_mw, bands + 1)[1:-1]
    flow = counted_flow(inflow, exceedance if hydrology == "reference" else None)
    stored_mw = np.maximum(flow - residual_flow_m3s, 0) * capacity_mw / turbine_flow_m3s
    signal = Signal.of(inflow, stored_mw if has_reservoir else power_of(flow))
    supply = plant.set_supply(
        with_values(flows, power_of(flows.value)),
        unit=unit,
        model="hydro",
        series=inflow,
        signal=signal,
        edges=edges,
        exact=(0, capacity_mw),
    )
    if hydrology == "reference":

        def planned(flow: Floats) -> Bands:
            reference, chance = reference_hydrology(flow, exceedance)
            power = np.array([0, float(power_of(reference))])
            return Bands(
                lower=power, upper=power, mean=power, probability=np.array([1 - chance, chance])
            )

        periods = {
            period.name: planned(period.value)
            for period in flows.periods("total", "calendar_month")
            if len(period.value)
        }
        # This is 1 where the reference flow is reached, and -1 where it is not.
        side = np.sign(flows.value - reference_hydrology(flows.value, exceedance)[0] + 1e-12)
        rate = np.nansum(np.abs(np.diff(side))) / 2 / flows.weight_h[~np.isnan(side)].sum()
        plant.supply = replace(supply, by_period=periods, change_rate_per_h=float(rate))
