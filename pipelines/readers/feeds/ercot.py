"""ERCOT's daily report of unplanned resource outages."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ....models.arrays import Ints
from ....transforms.columns import instants, seconds
from ....transforms.schema.table import Column, Order
from ...errors import DataRefusedError
from ..layout import Layout, feed_table
from ..typed import Typed
from .report_days import day_in_title, day_numbers, days_covered, midnights, snap_to_midnight

_ZONE = "America/Chicago"
# An unavoidable extension is of a planned or maintenance outage, and is no failure.
_TYPES = {
    **dict.fromkeys(("Forced", "Forced Extension"), "forced"),
    "Unavoidable Extension": "maintenance",
    **dict.fromkeys((f"Maintenance Level {level}" for level in (1, 2, 3)), "maintenance"),
}
# Until January 2023 a report ran four days after its date, and kept what ended in the last 30.
_OLD_LAYOUT_DAYS = 26

_FEED = feed_table(
    "ercot",
    {
        "unit_id": "Resource Unit Code",
        "event_type": "Outage Type",
        "capacity_mw": "Available MW Maximum",
        "available_mw": "Available MW During Outage",
        "start": "Actual Outage Start",
    },
    {
        "name": "Resource Name",
        "technology": "Fuel Type",
        "cause_code": "Nature Of Work",
        "end": "Actual End Date",
    },
    Column("return_to_service_date", "time", ""),
    Column("planned_end_date", "time", ""),
    Column("current_as_of", "time", ""),
)
_TABLE = replace(_FEED, orders=(*_FEED.orders, Order("start", "return_to_service_date")))


def _events(rows: pd.DataFrame, typed: Typed) -> pd.DataFrame:
    day = _report_days(typed)
    # A frame of many reports may have both layouts.
    is_old = (
        pd.Series(typed.frame["return_to_service_date"].notna().to_numpy())
        .groupby(day[: len(typed.frame)])
        .transform("any")
    )
    first = day - _OLD_LAYOUT_DAYS * (is_old.to_numpy() if len(is_old) else 0)
    typed.coverage = days_covered(first, day, _ZONE)
    at = rows.index.to_numpy()
    words = pd.Series(typed.written("event_type", at), dtype="str").str.lower()
    planned = rows["planned_end_date"].where(rows["planned_end_date"] >= rows["start"])
    # An outage that is still listed on a day after its planned end has overrun.
    is_overdue = seconds(planned) <= midnights(day[at], _ZONE)
    planned = planned.mask(is_overdue, instants(midnights(day[at] + 1, _ZONE)))
    end = rows["end"].fillna(rows["return_to_service_date"]).fillna(planned)
    return rows.assign(
        start=snap_to_midnight(rows["start"], _ZONE),
        end=snap_to_midnight(end, _ZONE),
        is_extension=words.str.contains("extension").to_numpy(),
        report_start=instants(midnights(first[at], _ZONE)),
        report_end=instants(midnights(day[at] + 1, _ZONE)),
    )


def _report_days(typed: Typed) -> Ints:
    """The day of each row's report. A report with no rows gives its one day."""
    frame, rows = typed.frame, max(len(typed.frame), 1)
    if frame["current_as_of"].notna().any():
        as_of = seconds(snap_to_midnight(frame["current_as_of"].ffill().bfill(), _ZONE))
        # A bare date is that day, where 23:59 has just become the next midnight.
        is_bare = as_of == seconds(frame["current_as_of"].ffill().bfill())
        return day_numbers(as_of - 1 + is_bare, _ZONE)
    if (day := day_in_title(typed.grid, "as of")) is not None:
        return np.full(rows, day)
    if frame["start"].isna().all():
        raise DataRefusedError(
            f"{typed.grid.source}: the report has no date and no rows. Remove it."
        )
    typed.account.notice(
        "it has no date, so it is taken for one report, of the day of its last start. If it holds "
        'several, keep their "Current As Of" column.'
    )
    return np.full(rows, day_numbers(seconds(frame["start"].dropna()), _ZONE).max())


ERCOT = Layout(
    "ercot",
    _TABLE,
    convert=_events,
    timezone=_ZONE,
    overlap="lowest",
    covers=("forced", "maintenance"),
    kind="daily_reports",
    event_types=_TYPES,
    is_american=True,
)
