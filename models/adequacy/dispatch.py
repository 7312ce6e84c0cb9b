"""Compiled: what the reservoirs do while load and capacity stay as they are."""

from typing import NamedTuple

import numpy as np
from numba import njit

from ..arrays import Flags, Floats, Ints
from .stack import TOLERANCE_MW
from .storage import Hour

_LOOK_AHEAD_H = 24
# The rows of the reservoirs' working array.
STORED, INFLOW, GENERATING, PUMPING, GENERATED_MWH, PUMPED_MWH, EMPTY_H = range(7)
_LOW_LOAD, _FULL_POWER = int(Hour.LOW_LOAD), int(Hour.FULL_POWER)


class Reservoirs(NamedTuple):
    energy_mwh: Floats
    kept_mwh: Floats
    efficiency: Floats
    spreads: Flags
    plan: Ints  # (reservoirs, steps)
    first_inflow: Ints  # (reservoirs, steps): where the step's season begins in `inflow_mw`
    inflow_choices: Ints
    inflow_mw: Floats
    follow_a_plan: bool


@njit(cache=True, nogil=True)
def _left_short_mw(
    ahead_mw: Floats, step_h: float, carried_mw: float, power_mw: float, stored_mwh: float
) -> float:
    """The least shortfall that the water can hold the coming hours to, if nothing is repaired."""
    low, high, level = 0.0, 0.0, 0.0
    for load_mw in ahead_mw:  # its caller may not allocate, as `max` would
        high = max(high, load_mw - carried_mw)
    for _ in range(30):
        needed_mwh = 0.0
        for load_mw in ahead_mw:
            needed_mwh += min(max(load_mw - carried_mw - level, 0.0), power_mw) * step_h
        if needed_mwh > stored_mwh:
            low = level
        elif level == 0:
            return 0.0
        else:
            high = level
        level = (low + high) / 2
    return float(high)


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def dispatch(
    reservoirs: Reservoirs,
    work: Floats,
    level_mw: Floats,
    net_mw: Floats,
    step: int,
    step_h: float,
    length_h: float,
) -> tuple[float, float]:
    """Runs them for `length_h`, or until one fills or empties. Returns the shortfall and time."""
    short, count = net_mw[step] - level_mw[0], len(reservoirs.energy_mwh)
    for at in range(count):
        stored, inflow, kept = work[STORED, at], work[INFLOW, at], reservoirs.kept_mwh[at]
        power = max(level_mw[1 + 2 * at], 0.0)
        wanted = max(short, 0.0)
        if reservoirs.spreads[at] and wanted > TOLERANCE_MW and stored > 0:
            ahead = net_mw[step : step + int(np.ceil(_LOOK_AHEAD_H / step_h))]
            wanted = max(
                wanted
                - _left_short_mw(
                    ahead, step_h, net_mw[step] - short + inflow, power - inflow, stored
                ),
                0.0,
            )
        elif reservoirs.plan[at, step] == _FULL_POWER and stored >= kept:
            wanted = max(wanted, power if stored > kept else inflow)
        work[GENERATING, at] = min(wanted, power if stored > 0 else min(power, inflow))
        short -= work[GENERATING, at]

    for at in range(count):
        stored, kept, full = work[STORED, at], reservoirs.kept_mwh[at], reservoirs.energy_mwh[at]
        room = stored < (full if reservoirs.plan[at, step] == _LOW_LOAD else kept)
        pumps = room and short < 0 and work[GENERATING, at] == 0
        work[PUMPING, at] = max(min(-short, level_mw[2 + 2 * at]), 0.0) if pumps else 0.0
        short += work[PUMPING, at]
        rate = (
            work[INFLOW, at] + reservoirs.efficiency[at] * work[PUMPING, at] - work[GENERATING, at]
        )
        if rate > 0 and stored < full:
            length_h = min(length_h, ((kept if stored < kept else full) - stored) / rate)
        elif rate < 0:
            length_h = min(length_h, (stored - (kept if stored > kept else 0.0)) / -rate)

    for at in range(count):
        stored, kept, full = work[STORED, at], reservoirs.kept_mwh[at], reservoirs.energy_mwh[at]
        rate = (
            work[INFLOW, at] + reservoirs.efficiency[at] * work[PUMPING, at] - work[GENERATING, at]
        )
        work[EMPTY_H, at] += length_h * (stored == 0 and rate <= 0)
        work[GENERATED_MWH, at] += work[GENERATING, at] * length_h
        work[PUMPED_MWH, at] += work[PUMPING, at] * length_h
        stored = min(max(stored + rate * length_h, 0.0), full)
        for mark in (0.0, kept, full):
            if abs(stored - mark) < 1e-9 * full:
                stored = mark
        work[STORED, at] = stored
    return short, length_h
