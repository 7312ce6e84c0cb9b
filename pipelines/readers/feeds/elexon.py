"""Elexon's REMIT messages, for Great Britain."""

import ast
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pyarrow as pa

from ....transforms.schema.table import Column
from ...errors import DataRefusedError
from ..account import Account
from ..grid import Grid
from ..headers import positions_of
from ..layout import Layout, feed_table
from ..values.cells import as_text

_STEP = ("eventStartTime", "eventEndTime", "availableCapacity")
_TABLE = feed_table(
    "elexon",
    {
        "event_id": "mrid",
        "revision": "revisionNumber",
        "unit_id": "assetId",
        "event_type": "unavailabilityType",
        "status": "eventStatus",
        "start": "eventStartTime",
        "end": "eventEndTime",
        "capacity_mw": "normalCapacity",
        "available_mw": "availableCapacity",
    },
    {
        "name": "affectedUnit",
        "eic": "affectedUnitEIC",
        "technology": "fuelType",
        "area": "biddingZone",
        "cause_code": "cause",
        "description": "relatedInformation",
        "published": "publishTime",
    },
    Column("created", "time", "", aliases=("createdTime",)),
)


def is_elexon(message: dict[str, Any]) -> bool:
    return "mrid" in message and "revisionNumber" in message


def elexon_rows(message: dict[str, Any]) -> Iterator[dict[str, Any]]:
    row = {column.aliases[0]: None for column in _TABLE.columns} | {"eventType": None} | message
    profile = row.pop("outageProfile", None)
    for step in _steps(profile, *(row[name] for name in _STEP)):
        yield row | dict(zip(_STEP, step, strict=True))


def _steps(profile: Any, start: Any, end: Any, left: Any) -> list[tuple[Any, Any, Any]]:
    """Within the event's time, a profile wins over the message's own figure."""
    steps = [
        (own.get("startTime"), own.get("endTime"), own.get("capacity"))
        for own in profile or []
        if own.get("startTime") != own.get("endTime")
    ]
    try:
        steps.sort(key=lambda step: _time(step[0]))
        pieces, reached = [], start
        for first, stop, own in steps:
            first, stop = max(first, start, key=_time), min(stop, end, key=_time)
            if _time(first) < _time(stop):
                pieces += [(reached, first, left)] * (_time(reached) < _time(first))
                pieces.append((first, stop, own))
                reached = max(reached, stop, key=_time)
        return pieces + [(reached, end, left)] * (not pieces or _time(reached) < _time(end))
    except (TypeError, ValueError):
        # Validation names the time that cannot be read.
        return steps or [(start, end, left)]


def _time(text: str) -> datetime:
    time = datetime.fromisoformat(text)
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def _with_profiles(grid: Grid, account: Account) -> Grid:
    """A table holds each profile as text, in JSON's spelling or in Python's."""
    places = [at for name in ("outageProfile", *_STEP) for at in positions_of(grid.header, name)]
    if len(places) != 1 + len(_STEP):
        return grid
    steps = []
    for row, text, *own in zip(
        grid.rows, *(as_text(grid.columns[at]).to_pylist() for at in places), strict=True
    ):
        try:
            profile = ast.literal_eval(text.replace("null", "None")) if "[" in text else None
            steps.append(_steps(profile, *own))
        except (ValueError, SyntaxError, AttributeError, TypeError, RecursionError):
            raise DataRefusedError(
                f"{grid.source}, row {row}: outageProfile is cut short or damaged. Use the reply "
                "itself, as JSON."
            ) from None
    account.use(grid, places[:1], None, note="Each of its steps is read as a row.")
    of = np.repeat(np.arange(len(grid)), [len(own) for own in steps])
    grid = replace(grid, columns=[own.take(of) for own in grid.columns], rows=grid.rows[of])
    cells = [["" if v is None else str(v) for v in step] for own in steps for step in own]
    return grid.with_columns(
        {
            at: pa.array([own[k] for own in cells], pa.large_string())
            for k, at in enumerate(places[1:])
        }
    )


ELEXON = Layout(
    "elexon",
    _TABLE,
    # Senders step their revisions back, and publish old ones again.
    lambda rows, _: rows.assign(created=rows["created"].fillna(rows["published"])),
    "UTC",
    "lowest",
    ("forced", "planned"),
    "message_stream",
    statuses={"Inactive": "active"},
    other_rows={
        "eventType": "(?!production unavailability$).+",
        "assetId": "I_.*",
        "messageType": "OtherMarketInformation",
    },
    prepare=_with_profiles,
)
