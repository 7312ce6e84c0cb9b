"""The time that records span, and the window of a study that does not set one."""

from datetime import date

import numpy as np
import pandas as pd

from ...models.arrays import Ints
from ..columns import DAY_S, EARLIEST_S, LATEST_S, is_in, seconds
from ..window import Window, local_midnights

_ENOUGH_OUTAGES = 20
_EVENING_S = 3600
_YEAR_S = 366 * DAY_S


def bounds(start: date | None, end: date | None, timezone: str) -> tuple[int, int]:
    """Local midnights in seconds. An end that is not given is the earliest or the latest time."""
    first, last = (
        int(local_midnights([day], timezone)[0]) if day else default
        for day, default in ((start, EARLIEST_S), (end, LATEST_S))
    )
    return first, last


def span_of_plant_log(start: Ints, end: Ints, seen_s: int) -> tuple[int, int] | None:
    """An event that reaches over a year beyond all others does not stretch it."""
    if start.max(initial=EARLIEST_S) >= seen_s:
        start, end = start[start < seen_s], end[start < seen_s]
    if not len(start):
        return None
    last = np.where(end == LATEST_S, start + 1, end) if end.max() == LATEST_S else end
    latest_start = start.max()
    first = start.min(initial=latest_start, where=start >= last.min() - _YEAR_S)
    stop = last.max(initial=latest_start + 1, where=last <= latest_start + _YEAR_S)
    return int(first), int(min(stop if len(start) > 1 else last[0], seen_s))


def query_span(rows: pd.DataFrame, timezone: str) -> tuple[int, int]:
    """The whole days that a download of messages seems to have been asked for.

    A feed answers with every outage that touches the period, however long. So the period reaches
    from the first end to the last start; the longest outages would stretch it over years in which
    nothing else is on record, and the fleet would look perfect there.
    """
    current = rows[~is_in(rows["status"], ["superseded"])]
    rows = current if len(current) else rows
    number = pd.factorize(rows["event_id"])[0]
    times = pd.DataFrame({"start": seconds(rows["start"]), "end": seconds(rows["end"])})
    outages = times.groupby(np.where(number < 0, -1 - np.arange(len(rows)), number)).agg(
        {"start": "min", "end": "max"}
    )
    start, end = outages["start"].to_numpy(), outages["end"].to_numpy()
    # A first end late in the evening belongs to a query that began at about midnight.
    low, high = int(end.min()) + _EVENING_S * (len(start) >= _ENOUGH_OUTAGES), int(start.max()) + 1
    if low >= high:
        # All of them run at once, and only that time is sure to be on record.
        low, high = high - 1, low if end.min() < LATEST_S else high
    if len(start) < _ENOUGH_OUTAGES:
        # With so few, the period's edges lie well beyond the outermost, by about their spacing.
        reach = min(3 * max(high - low, DAY_S // 3) / max(len(start) - 1, 1), 31 * DAY_S)
        low, high = (
            int(start[start >= low - reach].min(initial=low)),
            int(end[end <= high + reach].max(initial=high)),
        )
    days = Window.around(low, high, timezone)
    return days.start_s, days.end_s


def records_span(
    logs: list[tuple[int, int]], statistics: pd.DataFrame, output: pd.DataFrame, timezone: str
) -> Window | None:
    """The whole days that the logs' spans, the statistics and the meters reach over."""
    spans = [*logs]
    if len(statistics):
        spans.append(
            (seconds(statistics["period_start"]).min(), seconds(statistics["period_end"]).max())
        )
    if len(output):
        read = seconds(output["timestamp"])
        spans.append((read.min(), read.max() + 1))
    if not spans:
        return None
    return Window.around(
        int(min(first for first, _ in spans)), int(max(last for _, last in spans)), timezone
    )


def falls_short(span: Window | None, window: Window | None) -> bool:
    if span is None or window is None:
        return False
    bare_days = max((span.start - window.start).days, (window.end - span.end).days)
    return bare_days > max(45, (window.end - window.start).days / 4)


def choose_window(
    start: date | None, end: date | None, span: Window | None, timezone: str
) -> tuple[Window | None, list[str]]:
    """The study's window, with what the user should be told of it."""
    if span is None:
        return (Window(start, end, timezone) if start and end else None), []
    window = Window(start or span.start, end or span.end, timezone)
    if start is None or end is None:
        return window, [
            f"The window is not set in full, so it is what the records span: {window.start} "
            f"until {window.end}. Set start and end to the time that they really cover."
        ]
    if falls_short(span, window):
        return window, [
            f"The records span only {span.start} until {span.end}. In the rest of the window no"
            " outage is taken to begin, and one with no end goes on. Narrow the window if it is"
            " not on record."
        ]
    return window, []
