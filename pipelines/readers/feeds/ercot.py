"""ERCOT's daily report of unplanned resource outages."""

import re
from datetime import date, datetime, timedelta

import pandas as pd

from ....transforms.columns import instants, relabel
from ....transforms.schema.table import Column, Order, Table
from ....transforms.window import local_day, local_midnights
from ...errors import DataRefusedError
from ..grid import Grid
from ..layout import Layout
from .midnight import snap_to_midnight

_ZONE = "America/Chicago"
_TYPES = {
    **dict.fromkeys(("Forced", "Forced Extension", "Unavoidable Extension"), "forced"),
    **dict.fromkeys((f"Maintenance Level {level}" for level in (1, 2, 3)), "maintenance"),
}
# Until January 2023 a report ran four days after its date, and kept what ended in the last 30.
_OLD_LAYOUT_DAYS = 26

_TABLE = Table(
    "ercot",
    "ERCOT unplanned resource outages report",
    (
        Column("unit_id", "label", "", required=True, aliases=("Resource Unit Code",)),
        Column("name", "label", "", aliases=("Resource Name",)),
        Column("technology", "label", "", aliases=("Fuel Type",)),
        Column("outage_type", "label", "", required=True, allowed=tuple(_TYPES)),
        Column(
            "capacity_mw",
            "number",
            "",
            required=True,
            positive=True,
            aliases=("Available MW Maximum",),
        ),
        Column(
            "available_mw",
            "number",
            "",
            required=True,
            minimum=0,
            aliases=("Available MW During Outage",),
        ),
        Column("start", "time", "", required=True, aliases=("Actual Outage Start",)),
        Column("return_to_service_date", "time", ""),
        Column("planned_end_date", "time", ""),
        Column("actual_end_date", "time", ""),
        Column("cause_code", "label", "", aliases=("Nature Of Work",)),
    ),
    (Order("start", "return_to_service_date"), Order("start", "actual_end_date")),
)


def _events(rows: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    day = _report_day(rows, grid)
    old_layout = rows["return_to_service_date"].notna().any()
    first = day - timedelta(days=_OLD_LAYOUT_DAYS if old_layout else 0)
    covered = instants(local_midnights([first, day + timedelta(days=1)], _ZONE))
    planned = rows["planned_end_date"].where(rows["planned_end_date"] >= rows["start"])
    end = rows["actual_end_date"].fillna(rows["return_to_service_date"]).fillna(planned)
    return rows.assign(
        event_type=relabel(rows["outage_type"], _TYPES),
        start=snap_to_midnight(rows["start"], _ZONE),
        end=snap_to_midnight(end, _ZONE),
        available_mw=rows["available_mw"].clip(upper=rows["capacity_mw"]),
        report_start=covered[0],
        report_end=covered[1],
    )


def _report_day(rows: pd.DataFrame, grid: Grid) -> date:
    title = " ".join(cell for row in grid.preamble for cell in row)
    if stated := re.search(r"as of:? (\w{3})\w* +(\d+),? +(\d{4})", title):
        return datetime.strptime(" ".join(stated.groups()), "%b %d %Y").date()
    if rows.empty:
        raise DataRefusedError(f"{grid.source}: the report has no date and no rows. Remove it.")
    return local_day(int(rows["start"].max().timestamp()), _ZONE)


ERCOT = Layout("ercot", _TABLE, _events, _ZONE, "lowest", ("forced", "maintenance"))
