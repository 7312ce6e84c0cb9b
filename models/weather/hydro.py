"""Inflow and hydro power: section 3 of Klepo, Mikuličić and Šimić's pumped-storage paper."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import HOURS_PER_WEEK, Floats, floats, non_negative
from .distributions import duration_curve, sample, share_below

# The paper's 9.81 kW for each m³/s and metre.
MW_PER_FLOW_AND_HEAD = 9.81e-3


def hydro_power(
    inflow_m3s: ArrayLike,
    *,
    capacity_mw: float,
    turbine_flow_m3s: float,
    full_power_h_per_week: float = HOURS_PER_WEEK,
    residual_flow_m3s: float = 0,
    least_flow_m3s: float = 0,
) -> Floats:
    """The power that each inflow sustains, in MW.

    Args:
        turbine_flow_m3s: The flow at full power.
        full_power_h_per_week: The hours into which a reservoir gathers the water. All 168 is
            run-of-river. With fewer, pass weekly mean inflows.
        residual_flow_m3s: What must stay in the river.
        least_flow_m3s: Below this the turbine cannot run.
    """
    if not (turbine_flow_m3s > 0 and 0 < full_power_h_per_week <= HOURS_PER_WEEK):
        raise ValueError("turbine_flow_m3s must be above 0, and full_power_h_per_week up to 168.")
    usable = np.maximum(non_negative("inflow_m3s", inflow_m3s) - residual_flow_m3s, 0)
    flow = usable * HOURS_PER_WEEK / full_power_h_per_week
    return np.where(flow < least_flow_m3s, 0, capacity_mw * np.minimum(flow / turbine_flow_m3s, 1))


def reference_hydrology(inflow_m3s: ArrayLike, exceedance: float) -> tuple[float, float]:
    """The reference inflow that a study plans on, and the probability that it is reached.

    Whenever it does not come, the plant is taken to fail its role altogether.
    """
    flow = float(duration_curve(inflow_m3s, exceedance))
    return flow, 1 - float(share_below(inflow_m3s, flow))


def sampled_inflows(inflow_m3s: ArrayLike, size: int | tuple[int, ...], seed: int = 1) -> Floats:
    """Inflows drawn at random from the distribution F(Q) of the recorded inflow."""
    return floats(np.random.default_rng(seed).choice(sample(inflow_m3s)[0], size))
