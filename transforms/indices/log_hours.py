"""Hours and counts from the timeline, as arrays shaped (units, periods)."""

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, expand_ranges
from ..columns import among, flags, numbers, total_by
from ..conventions import Conventions
from ..schema.vocabulary import DERATING_CLASSES, STATE_NAMES, State
from ..timeline.segments import STOPPED, SYNCHRONISED, Segments
from ..window import Window

Grid = dict[str, Floats]


def log_hours(timeline: pd.DataFrame, units: int, window: Window, conventions: Conventions) -> Grid:
    segments, edges = Segments.of(timeline), window.edges_s
    months = len(edges) - 1
    first_month = np.searchsorted(edges, segments.start_s, side="right") - 1
    row, month = expand_ranges(first_month, np.searchsorted(edges, segments.end_s))
    cell = segments.unit[row] * months + month
    length_s = np.minimum(segments.end_s[row], edges[month + 1])
    length_s -= np.maximum(segments.start_s[row], edges[month])
    state = segments.state[row]

    out = np.flatnonzero(state == State.FORCED_OUTAGE)

    def by_period(cells: np.ndarray, weight: np.ndarray) -> Floats:
        return window.by_period(total_by(cells, weight, units * months).reshape(units, months))

    def hours(where: Flags, share: Floats | None = None) -> Floats:
        at = np.flatnonzero(where)
        return by_period(cell[at], length_s[at] * (1 if share is None else share[at])) / 3600

    def count(where: Flags) -> Floats:
        at = np.flatnonzero(where)
        return by_period(segments.unit[at] * months + first_month[at], np.ones(len(at)))

    def carried_in(where: Flags) -> Floats:
        """Forced outages that run at a period's first instant, and were counted before it."""
        at = out[where[row[out]]]
        at = at[(segments.start_s[row[at]] <= edges[month[at]])]
        at = at[~(segments.new_outage[row[at]] & (month[at] == first_month[row[at]]))]
        monthly = total_by(cell[at], np.ones(len(at)), units * months).reshape(units, months)
        return monthly[:, window.periods["first"].to_numpy()]

    seconds = total_by(state * (units * months) + cell, length_s, len(State) * units * months)
    seconds = window.by_period(seconds.reshape(len(State), units, months))
    grid = {f"{name}_h": seconds[at] / 3600 for at, name in enumerate(STATE_NAMES)}
    grid["unknown_duty_h"] = grid["available_h"]
    grid["available_h"] = seconds[: State.FORCED_OUTAGE].sum(axis=0) / 3600
    grid["period_h"] = seconds[: State.INACTIVE].sum(axis=0) / 3600

    reserve = state == State.RESERVE_SHUTDOWN
    demand = among(state, [STATE_NAMES.index(name[:-2]) for name in conventions.demand_columns])
    for name in (*DERATING_CLASSES, "omc_forced", "omc"):
        share = numbers(timeline[f"{name}_derated_share"])
        share = share[row] if share.any() else np.zeros(len(row))
        stem = f"{name}_derated" if name.startswith("omc") else f"equivalent_{name}_derated"
        grid[f"{stem}_h"] = hours(share > 0, share)
        if name in ("forced", "omc_forced", "maintenance"):
            grid[f"{stem}_reserve_h"] = hours(reserve & (share > 0), share)
        if name in ("forced", "omc_forced"):
            grid[f"{stem}_demand_h"] = hours(demand & (share > 0), share)
    grid["equivalent_derated_h"] = np.sum(
        [grid[f"equivalent_{name}_derated_h"] for name in DERATING_CLASSES], axis=0
    )

    omc = flags(timeline["outside_management_control"])
    failed = segments.new_outage & segments.failed_start
    return grid | {
        "omc_outage_h": hours(omc[row] & (state <= State.PLANNED_OUTAGE)),
        "omc_forced_outage_h": hours(omc[row] & (state == State.FORCED_OUTAGE)),
        "start_outage_h": hours((state == State.FORCED_OUTAGE) & segments.failed_start[row]),
        "forced_outages": count(segments.new_outage),
        "forced_outages_carried_in": carried_in(np.ones(len(omc), dtype=bool)),
        "omc_forced_outages": count(segments.new_outage & omc) + carried_in(omc),
        "failed_starts": count(failed),
        "omc_failed_starts": count(failed & omc),
        "actual_starts": count(
            segments.moves((*STOPPED, State.PUMPING, State.CONDENSING), (State.SERVICE,))
        ),
        "pump_starts": count(
            segments.moves((*STOPPED, State.SERVICE, State.CONDENSING), (State.PUMPING,))
        ),
        "condensing_starts": count(segments.moves(STOPPED, (State.CONDENSING,))),
        "economic_shutdowns": count(segments.moves(SYNCHRONISED, (State.RESERVE_SHUTDOWN,))),
    }
