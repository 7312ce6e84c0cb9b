"""The times of a table of records in UTC, with the ends that only a length or a period gives."""

from dataclasses import dataclass, field, replace

import numpy as np

from ....models.arrays import Flags, Floats
from ....transforms.columns import DAY_S, EARLIEST_S, LATEST_S
from ....transforms.schema.table import Table
from ...errors import DataRefusedError
from ..account import Account
from ..grid import Grid
from ..shapes.time_words import time_part
from ..times import TimeColumn
from ..values.clock import Instants, month_edges, regular_ends, to_utc
from ..values.quantities import Quantity

# Exports write "no end yet" as a year such as 2999 or 9999.
_NO_END_S = 32e9
# A duration may be rounded, or kept by the clock on the wall across a change of it.
_SLACK_H, _SLACK_SHARE = 1.01, 0.02


@dataclass
class SettledTimes:
    second: dict[str, Floats] = field(default_factory=dict)
    instants: dict[str, Instants] = field(default_factory=dict)
    unreadable: dict[str, Flags] = field(default_factory=dict)
    # By rule: the rows that it was applied to, and what to say of them.
    notes: dict[str, tuple[Flags, str]] = field(default_factory=dict)


def settle_times(
    grid: Grid,
    table: Table,
    times: dict[str, TimeColumn],
    duration: Quantity | None,
    account: Account,
) -> SettledTimes:
    clock = {
        name: time.stamps.second
        if time.number is None
        else time.stamps.second + np.nan_to_num(time.number) * 3600
        for name, time in times.items()
    }
    settled = SettledTimes()
    if "end" in times and (borrows := times["end"].borrows_date) is not None and borrows.any():
        next_day = borrows & (clock["end"] < clock["start"])
        clock["end"] = clock["end"] + DAY_S * next_day
        message = (
            "Its end has no date and is earlier in the day than its start, so it is on the next "
            "day."
        )
        settled.notes["end_next_day"] = next_day, message
    if "period_start" in times:
        if "period_end" not in times:
            times = times | {"period_start": _as_months(grid, times["period_start"])}
            clock["period_start"] = times["period_start"].stamps.second
        times = {"period_end": times["period_start"]} | times
        clock["period_end"] = _period_ends(grid, times, clock.get("period_end"))
    for name, time in times.items():
        second = clock[name]
        if name == "commissioned":
            second = np.maximum(second, EARLIEST_S + 2 * DAY_S)
        instants = to_utc(replace(time.stamps, second=second), time.zone)
        endless = (second >= _NO_END_S) & (not table[name].required)
        outside = (second < EARLIEST_S + DAY_S) | (second >= LATEST_S - DAY_S)
        instants.second[outside] = np.nan
        settled.instants[name], settled.second[name] = instants, instants.second
        settled.unreadable[name] = time.stamps.unreadable | outside & ~endless
    # A time that came twice is the first, unless an end would then not follow its start.
    for order in table.orders:
        if order.low in times and order.high in times:
            end = settled.instants[order.high]
            is_early = end.repeated & (end.second <= settled.second[order.low])
            if is_early.any():
                settled.second[order.high] = np.where(is_early, end.later, end.second)
    if duration is not None:
        is_by_day = not any(
            (np.nan_to_num(clock.get(n, 0)) % DAY_S).any() for n in ("start", "end")
        )
        _end_by_duration(settled, duration, is_by_day, account)
    return settled


def _as_months(grid: Grid, start: TimeColumn) -> TimeColumn:
    """Periods that are each dated on a month's last day are those months."""
    second = start.stamps.second
    first, following = month_edges(np.nan_to_num(second))
    is_dated = ~np.isnan(second)
    is_evident = len(np.unique(second[is_dated])) > 1 or any(
        time_part(grid.header[at]) == "month" for at in start.places
    )
    is_monthly = (np.diff(np.unique(second[is_dated])) < 32 * DAY_S).any() or len(
        np.unique(second[is_dated])
    ) == 1
    if not (is_evident and is_monthly and (second + DAY_S == following)[is_dated].all()):
        return start
    first, following = (np.where(is_dated, edge, np.nan) for edge in (first, following))
    return replace(start, stamps=replace(start.stamps, second=first, until=following))


def _period_ends(grid: Grid, times: dict[str, TimeColumn], given: Floats | None) -> Floats:
    """A month as an end includes that month. With no end, the start names the period."""
    until = times["period_end"].stamps.until
    if given is not None:
        return given if until is None else np.where(np.isnan(until), given, until)
    second = times["period_start"].stamps.second
    until = np.full(len(second), np.nan) if until is None else until
    dated = ~np.isnan(second) & np.isnan(until)
    if dated.any():
        ends = regular_ends(second[dated])
        if ends is None:
            raise DataRefusedError(
                f"{grid.source}, row {grid.rows[np.argmax(dated)]}: nothing says when this period "
                "ends. Add a period_end column, or write the periods like 2024-03 or 2024."
            )
        until[dated] = ends
    return until


def _end_by_duration(
    settled: SettledTimes, duration: Quantity, is_by_day: bool, account: Account
) -> None:
    """A duration gives a blank end. It overrides an end only if that is a date with no time."""
    start = settled.second["start"]
    end = settled.second.get("end", np.full(len(start), np.nan))
    alone = "end" not in settled.second
    is_open = np.isnan(end) & ~settled.unreadable.get("end", np.zeros(len(start), dtype=bool))
    # Beside a blank end, a formula for the duration gives 0, a negative number or an error.
    gives = is_open & ((duration.value > 0) | alone)
    implied = np.round(start + duration.value * 3600)
    is_wild = gives & ((duration.value < 0) | (implied >= LATEST_S))
    settled.second["end"] = np.where(gives & ~is_wild, implied, end)
    settled.unreadable["duration_h"] = (duration.unreadable & alone) | is_wild
    slack = np.maximum(_SLACK_H, _SLACK_SHARE * duration.value) * 3600
    differs = np.abs(implied - end) > slack
    is_finer = is_by_day & (differs | (end == start)) & (np.abs(implied - end) <= DAY_S + 3600)
    is_finer &= duration.value > 0
    if duration.stated_in and is_finer.any():
        settled.second["end"] = np.where(is_finer, implied, settled.second["end"])
        differs &= ~is_finer
        message = "It has dates with no times, so it runs for its duration from its first midnight."
        settled.notes["length_by_duration"] = is_finer, message
    is_doubtful = differs.sum() > (~np.isnan(implied - end)).sum() / 2
    if is_doubtful and not duration.stated_in:
        settled.second["end"] = end
        account.notice(
            "most durations disagree with their starts and ends, so they seem not to be in hours, "
            'and are not used. Give their unit, as in units = { duration_h = "min" }.'
        )
        return
    settled.notes["duration_differs"] = (
        differs,
        "Its duration is not the time from its start to its end. The end is used. Check both.",
    )
    if (gives & ~np.isnan(duration.value)).any() and not duration.stated_in:
        account.notice(
            "its durations state no unit, and are read as hours. If they are not, set their unit, "
            'as in units = { duration_h = "min" }.'
        )
