"""Elexon's REMIT messages, for Great Britain."""

import ast
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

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
    for step in _steps(profile, _Step(*(row[name] for name in _STEP))):
        yield row | dict(zip(_STEP, step, strict=True))


class _Step(NamedTuple):
    """The values of the `_STEP` columns, as the message has them."""

    start: Any
    end: Any
    available_mw: Any


def _steps(profile: Any, event: _Step) -> list[_Step]:
    """The profile's steps within the event's time. Its gaps take the event's capacity."""
    steps = [
        _Step(step.get("startTime"), step.get("endTime"), step.get("capacity"))
        for step in profile or []
        if step.get("startTime") != step.get("endTime")
    ]
    try:
        steps.sort(key=lambda step: _time(step.start))
        pieces, reached = [], event.start
        for step in steps:
            start = max(step.start, event.start, key=_time)
            end = min(step.end, event.end, key=_time)
            if _time(start) < _time(end):
                if _time(reached) < _time(start):
                    pieces.append(_Step(reached, start, event.available_mw))
                pieces.append(_Step(start, end, step.available_mw))
                reached = max(reached, end, key=_time)
        if not pieces or _time(reached) < _time(event.end):
            pieces.append(event._replace(start=reached))
        return pieces
    except (TypeError, ValueError):
        # Validation names the time that cannot be read.
        return steps or [event]


def _time(text: str) -> datetime:
    time = datetime.fromisoformat(text)
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def _with_profiles(grid: Grid, account: Account) -> Grid:
    """A table holds each profile as text, in JSON's spelling or in Python's."""
    places = [at for name in ("outageProfile", *_STEP) for at in positions_of(grid.header, name)]
    if len(places) != 1 + len(_STEP):
        return grid
    steps = []
    for row, text, *event in zip(
        grid.rows, *(as_text(grid.columns[at]).to_pylist() for at in places), strict=True
    ):
        try:
            profile = ast.literal_eval(text.replace("null", "None")) if "[" in text else None
            steps.append(_steps(profile, _Step(*event)))
        except (ValueError, SyntaxError, AttributeError, TypeError, RecursionError):
            raise DataRefusedError(
                f"{grid.source}, row {row}: outageProfile is cut short or damaged. Use the reply "
                "itself, as JSON."
            ) from None
    account.use(grid, places[:1], None, note="Each of its steps is read as a row.")
    origin = np.repeat(np.arange(len(grid)), [len(row_steps) for row_steps in steps])
    grid = replace(
        grid, columns=[column.take(origin) for column in grid.columns], rows=grid.rows[origin]
    )
    cells = [
        ["" if v is None else str(v) for v in step] for row_steps in steps for step in row_steps
    ]
    return grid.with_columns(
        {
            at: pa.array([step[k] for step in cells], pa.large_string())
            for k, at in enumerate(places[1:])
        }
    )


ELEXON = Layout(
    "elexon",
    _TABLE,
    # Senders may lower a revision number or publish an old message again, so time orders them.
    convert=lambda rows, _: rows.assign(created=rows["created"].fillna(rows["published"])),
    timezone="UTC",
    overlap="lowest",
    covers=("forced", "planned"),
    kind="message_stream",
    statuses={"Inactive": "active"},
    other_rows={
        "eventType": "(?!production unavailability$).+",
        "assetId": "I_.*",
        "messageType": "OtherMarketInformation",
    },
    prepare=_with_profiles,
)
