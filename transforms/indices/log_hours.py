"""Hours and counts from the timeline, as arrays shaped (units, periods)."""

from enum import IntEnum, auto

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, Ints
from ...models.kernels import Kernel
from ..columns import codes, flags, is_in, numbers, positions, seconds
from ..conventions import Conventions
from ..schema.vocabulary import DERATING_CLASSES, STATE_NAMES, State
from ..timeline.segments import STOPPED, SYNCHRONISED
from ..window import Window

Grid = dict[str, Floats]

_SHARES = (*DERATING_CLASSES, "omc_forced", "omc")
_FORCED, _PLANNED = int(State.FORCED_OUTAGE), int(State.PLANNED_OUTAGE)
_RESERVE, _UNOBSERVED, _STATES = int(State.RESERVE_SHUTDOWN), int(State.UNOBSERVED), len(State)
# Each count of changes of state, with the states that the unit leaves and the one that it enters.
_MOVES = {
    "actual_starts": ((*STOPPED, State.PUMPING, State.CONDENSING), State.SERVICE),
    "pump_starts": ((*STOPPED, State.SERVICE, State.CONDENSING), State.PUMPING),
    "condensing_starts": (STOPPED, State.CONDENSING),
    "economic_shutdowns": (SYNCHRONISED, State.RESERVE_SHUTDOWN),
}


class _Outages(IntEnum):
    """The sums over outages. Those of time are in seconds."""

    OMC = 0
    OMC_FORCED = auto()
    AFTER_FAILED_START = auto()
    FORCED_COUNT = auto()
    OMC_FORCED_COUNT = auto()
    FAILED_STARTS = auto()
    OMC_FAILED_STARTS = auto()
    # Forced outages that run at a month's first instant, and were counted before it.
    CARRIED_IN = auto()
    OMC_CARRIED_IN = auto()


_OUTAGE_SUMS, _MOVE_SUMS = len(_Outages), len(_MOVES)


@Kernel
def _monthly_sums(
    unit: Ints,
    start_s: Ints,
    end_s: Ints,
    state: Ints,
    is_new_outage: Flags,
    is_failed_start: Flags,
    is_omc: Flags,
    shares: tuple[Floats, ...],
    is_demand: Flags,
    move_number: Ints,
    edges_s: Ints,
    units: int,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Seconds by state; derated seconds by share, in all, in reserve and in demand; `_Outages`; and
    counts of `_MOVES`. The last axes of each are (units, months).
    """
    months = len(edges_s) - 1
    by_state = np.zeros((_STATES, units, months))
    derated = np.zeros((3 * len(shares), units, months))
    outages, moves = np.zeros((_OUTAGE_SUMS, units, months)), np.zeros((_MOVE_SUMS, units, months))
    month, before = 0, _UNOBSERVED
    for at in range(len(unit)):
        u, start, end, now = unit[at], start_s[at], end_s[at], state[at]
        if at == 0 or u != unit[at - 1]:
            month, before = 0, _UNOBSERVED
        move, before = move_number[before, now], now
        if end <= edges_s[0] or start >= edges_s[months]:
            continue
        while month > 0 and start < edges_s[month]:
            month -= 1
        while start >= edges_s[month + 1]:
            month += 1
        omc, failed_start = is_omc[at], is_failed_start[at]
        begins = start >= edges_s[0]
        if begins and move >= 0:
            moves[move, u, month] += 1
        is_counted = begins and is_new_outage[at]
        if is_counted:
            outages[_Outages.FORCED_COUNT.value, u, month] += 1
            outages[_Outages.OMC_FORCED_COUNT.value, u, month] += omc
            outages[_Outages.FAILED_STARTS.value, u, month] += failed_start
            outages[_Outages.OMC_FAILED_STARTS.value, u, month] += failed_start and omc
        while True:
            length_s = min(end, edges_s[month + 1]) - max(start, edges_s[month])
            by_state[now, u, month] += length_s
            for kind in range(len(shares)):
                if shares[kind][at] > 0:
                    lost_s = length_s * shares[kind][at]
                    derated[3 * kind, u, month] += lost_s
                    derated[3 * kind + 1, u, month] += lost_s * (now == _RESERVE)
                    derated[3 * kind + 2, u, month] += lost_s * is_demand[now]
            if omc and now <= _PLANNED:
                outages[_Outages.OMC.value, u, month] += length_s
            if now == _FORCED:
                outages[_Outages.OMC_FORCED.value, u, month] += length_s * omc
                outages[_Outages.AFTER_FAILED_START.value, u, month] += length_s * failed_start
                if start <= edges_s[month] and not is_counted:
                    outages[_Outages.CARRIED_IN.value, u, month] += 1
                    outages[_Outages.OMC_CARRIED_IN.value, u, month] += omc
            if end <= edges_s[month + 1] or month == months - 1:
                break
            month, is_counted = month + 1, False
    return by_state, derated, outages, moves


def log_hours(timeline: pd.DataFrame, units: int, window: Window, conventions: Conventions) -> Grid:
    """`timeline` is sorted by unit and time. Only its part inside the window counts."""
    move_number = np.full((len(State), len(State)), -1)
    for number, (sources, target) in enumerate(_MOVES.values()):
        move_number[list(sources), target] = number
    by_state, derated, outages, moves = _monthly_sums(
        codes(timeline["unit_id"]),
        seconds(timeline["start"]),
        seconds(timeline["end"]),
        positions(timeline["state"], STATE_NAMES),
        flags(timeline["new_forced_outage"]),
        is_in(timeline["event_type"], ["SF"]),
        flags(timeline["outside_management_control"]),
        tuple(numbers(timeline[f"{name}_derated_share"]) for name in _SHARES),
        np.isin([f"{name}_h" for name in STATE_NAMES], conventions.demand_columns),
        move_number,
        window.edges_s,
        units,
    )

    def hours(monthly_s: Floats) -> Floats:
        return window.by_period(monthly_s) / 3600

    def carried_in(monthly: Floats) -> Floats:
        return monthly[:, window.periods["first"].to_numpy()]

    grid = {f"{name}_h": hours(by_state[at]) for at, name in enumerate(STATE_NAMES)}
    grid["unknown_duty_h"] = grid["available_h"]
    grid["available_h"] = hours(by_state[: State.FORCED_OUTAGE].sum(axis=0))
    grid["period_h"] = hours(by_state[: State.INACTIVE].sum(axis=0))
    for at, name in enumerate(_SHARES):
        stem = f"{name}_derated" if name.startswith("omc") else f"equivalent_{name}_derated"
        grid[f"{stem}_h"] = hours(derated[3 * at])
        if name in ("forced", "omc_forced", "maintenance"):
            grid[f"{stem}_reserve_h"] = hours(derated[3 * at + 1])
        if name in ("forced", "omc_forced"):
            grid[f"{stem}_demand_h"] = hours(derated[3 * at + 2])
    grid["equivalent_derated_h"] = np.sum(
        [grid[f"equivalent_{name}_derated_h"] for name in DERATING_CLASSES], axis=0
    )
    return grid | {
        "omc_outage_h": hours(outages[_Outages.OMC]),
        "omc_forced_outage_h": hours(outages[_Outages.OMC_FORCED]),
        "start_outage_h": hours(outages[_Outages.AFTER_FAILED_START]),
        "forced_outages": window.by_period(outages[_Outages.FORCED_COUNT]),
        "forced_outages_carried_in": carried_in(outages[_Outages.CARRIED_IN]),
        "omc_forced_outages": window.by_period(outages[_Outages.OMC_FORCED_COUNT])
        + carried_in(outages[_Outages.OMC_CARRIED_IN]),
        "failed_starts": window.by_period(outages[_Outages.FAILED_STARTS]),
        "omc_failed_starts": window.by_period(outages[_Outages.OMC_FAILED_STARTS]),
        **{name: window.by_period(moves[at]) for at, name in enumerate(_MOVES)},
    }
