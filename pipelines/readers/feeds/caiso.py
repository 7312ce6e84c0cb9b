"""CAISO's prior trade date reports of curtailed and non-operational generators."""

import re

import numpy as np
import pandas as pd

from ....models.arrays import Ints
from ....transforms.columns import DAY_S, LATEST_S, codes, instants, is_in, labels, seconds
from ..layout import Layout, feed_table
from ..typed import Typed
from .report_days import day_in_title, day_numbers, days_covered, midnights, snap_to_midnight

_ZONE = "America/Los_Angeles"
# With this many rows a day, a day with none is a report that is missing.
_BUSY_DAY_ROWS = 5

_TABLE = feed_table(
    "caiso",
    {
        "event_id": "OUTAGE MRID",
        "unit_id": "RESOURCE ID",
        "event_type": "OUTAGE TYPE",
        "start": "CURTAILMENT START DATE TIME|Curtailment Start Time",
        "end": "CURTAILMENT END DATE TIME|Curtailment End Time",
        "lost_mw": "CURTAILMENT MW",
        "capacity_mw": "RESOURCE PMAX MW",
    },
    {"name": "RESOURCE NAME", "cause_code": "NATURE OF WORK", "published": "Publish Time"},
)


def _events(rows: pd.DataFrame, typed: Typed) -> pd.DataFrame:
    types = [*rows["event_type"].cat.categories, "AD"]
    ambient = is_in(rows["cause_code"], ["AMBIENT_DUE_TO_TEMP"])
    rows = rows.assign(
        event_type=labels(np.where(ambient, len(types) - 1, codes(rows["event_type"])), types),
        start=snap_to_midnight(rows["start"], _ZONE),
        end=snap_to_midnight(rows["end"], _ZONE),
        sequence=rows["row"],
    )
    first = day_numbers(seconds(rows["start"]), _ZONE)
    last = np.maximum(day_numbers(seconds(rows["end"]) - 1, _ZONE), first)
    if len(rows) and rows["published"].notna().all():
        day = _published_days(rows, first, last)
        rows = rows.assign(sequence=np.argsort(np.argsort(day, kind="stable")) + 1.0)
    elif (stated := _stated_day(typed, first, last)) is not None:
        day = np.full(max(len(rows), 1), stated)
    else:
        days = _days_with_rows(rows, first, last, typed)
        typed.coverage = days_covered(days, days, _ZONE)
        if len(days) != 1:
            return rows.drop(columns="published")
        day = np.full(len(rows), days[0])
    typed.coverage = days_covered(day, day, _ZONE)
    return rows.assign(report_end=instants(midnights(day + 1, _ZONE))[: len(rows)]).drop(
        columns="published"
    )


def _published_days(rows: pd.DataFrame, first: Ints, last: Ints) -> Ints:
    """A report covers the day before its publication, unless none of its rows touch that day."""
    day = day_numbers(seconds(rows["published"]), _ZONE) - 1
    touches = pd.Series((first <= day) & (day <= last)).groupby(day).transform("any")
    last_start = pd.Series(first).groupby(day).transform("max").to_numpy()
    return np.where(touches, day, np.minimum(last_start, day + 1))


def _stated_day(typed: Typed, first: Ints, last: Ints) -> int | None:
    """The title's trade date; or the date in the file's name, if the rows agree with it."""
    if (day := day_in_title(typed.grid, "trade date")) is not None:
        return day
    named = re.findall(
        r"(?<!\d)(20\d\d)-?([01]\d)-?([0-3]\d)(?!\d)", typed.grid.file.rpartition("/")[2]
    )
    stamp = (
        pd.to_datetime("".join(named[0]), format="%Y%m%d", errors="coerce")
        if len(named) == 1
        else pd.NaT
    )
    if pd.isna(stamp):
        return None
    day = int(stamp.timestamp()) // DAY_S
    return day if not len(first) or np.mean((first <= day) & (day <= last)) > 0.5 else None


def _days_with_rows(rows: pd.DataFrame, first: Ints, last: Ints, typed: Typed) -> Ints:
    """The days of a file that does not name them. It may be many reports, one after another."""
    if not len(rows):
        return first
    closed = last[seconds(rows["end"]) < LATEST_S]
    low, high = int(closed.min() if len(closed) else first.max()), int(first.max())
    if low >= high:
        return np.arange(high, low + 1)
    is_busy = len(rows) >= _BUSY_DAY_ROWS * (high - low + 1)
    if not is_busy:
        low, high = max(int(first.min()), low - 31), min(max(int(closed.max()), high), high + 31)
    days = np.arange(low, high + 1)
    ended = np.where(seconds(rows["end"]) < LATEST_S, last, first)
    running = np.searchsorted(np.sort(first), days, "right") - np.searchsorted(np.sort(ended), days)
    missing = running == 0
    if is_busy:
        begun = np.bincount(first[first >= low] - low, minlength=len(days))
        thin = days[~missing & (10 * begun < np.median(begun)) & (np.median(begun) >= 100)]
        if len(thin):
            typed.account.notice(
                "far fewer rows than usual begin on "
                f"{', '.join(map(str, thin[:5].astype('datetime64[D]')))}. If the report of such a "
                "day is missing, its outages are too: add it."
            )
    elif missing.any():
        # In a small file, only an outage that breaks off and goes on shows a missing report.
        spans = pd.DataFrame({"first": first, "last": ended}).groupby(rows["event_id"].to_numpy())
        inside = np.searchsorted(np.sort(spans["first"].min()), days) - np.searchsorted(
            np.sort(spans["last"].max()), days
        )
        missing &= inside > 0
    return np.asarray(days[~missing], np.int64)


CAISO = Layout(
    "caiso",
    _TABLE,
    convert=_events,
    timezone=_ZONE,
    overlap="sum",
    covers=("forced", "planned"),
    kind="daily_slices",
    is_american=True,
)
