"""The time that the records cover."""

from datetime import date

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Ints
from ..columns import EARLIEST_S, LATEST_S, codes, flags, is_in, seconds
from ..window import Window

_ENOUGH_ROWS = 20
_INSIDE_SHARE = 0.6
_EVENING_S = 3600


def is_feed(events: pd.DataFrame) -> Flags:
    """Rows of a log that lists outages only, and says nothing of when the unit ran."""
    listed = events["covers"].cat.categories
    return is_in(events["covers"], [c for c in listed if "reserve_shutdown" not in c])


def records_span(
    events: pd.DataFrame, statistics: pd.DataFrame, output: pd.DataFrame, timezone: str
) -> Window | None:
    """The whole days that the records cover.

    A feed answers a query with every outage that touches it, however long. So it covers from
    its first end to its last start; its longest outages would stretch that over years in which
    nothing else is on record, and the fleet would look perfect there.
    """
    start, end = seconds(events["start"]), seconds(events["end"])
    last = np.where(end == LATEST_S, start + 1, end)
    snapshot = flags(events["report_end"].notna())
    feed = is_feed(events) & ~snapshot
    if feed.sum() >= _ENOUGH_ROWS:
        # A first end late in the evening belongs to a query that began at about midnight.
        began, ended = _whole_documents(events, start, end)
        low, high = int(ended[feed].min()) + _EVENING_S, int(began[feed].max()) + 1
        if low < high:
            days = Window.around(low, high, timezone)
            low, high = days.start_s, days.end_s
        if np.mean((start[feed] >= low) & (last[feed] <= high)) >= _INSIDE_SHARE:
            start, last = (np.where(feed, np.clip(t, low, high), t) for t in (start, last))
    firsts = np.append(
        np.where(snapshot, seconds(events["report_start"]), start),
        seconds(statistics["period_start"]),
    )
    lasts = np.append(
        np.where(snapshot, seconds(events["report_end"]), last), seconds(statistics["period_end"])
    )
    if len(output):
        read = seconds(output["timestamp"])
        firsts, lasts = np.append(firsts, read.min()), np.append(lasts, read.max() + 1)
    return Window.around(int(firsts.min()), int(lasts.max()), timezone) if len(firsts) else None


def _whole_documents(events: pd.DataFrame, start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """The rows of an ENTSO-E document answer a query together."""
    start, end = start.copy(), end.copy()
    at = np.flatnonzero(events["plant_id"].notna())
    document = events["event_id"].iloc[at].to_numpy()
    start[at] = pd.Series(start[at]).groupby(document).transform("min")
    end[at] = pd.Series(end[at]).groupby(document).transform("max")
    return start, end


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


def unobserved_stretches(events: pd.DataFrame) -> pd.DataFrame:
    """For the units of daily snapshots, the time that no report covers."""
    listed = events[events["report_end"].notna()]
    reports = listed[["report_start", "report_end"]].drop_duplicates().sort_values("report_start")
    covered_until = np.maximum.accumulate(seconds(reports["report_end"]))
    gaps = pd.DataFrame(
        {
            "start_s": np.append(EARLIEST_S, covered_until),
            "end_s": np.append(seconds(reports["report_start"]), LATEST_S),
        }
    )
    units = pd.DataFrame({"unit": np.unique(codes(listed["unit_id"]))})
    return units.merge(gaps[gaps["end_s"] > gaps["start_s"]], how="cross")
