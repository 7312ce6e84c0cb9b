"""Elexon's REMIT messages, for Great Britain."""

from collections.abc import Iterator
from typing import Any

from ....transforms.schema.table import Column
from ..layout import Layout, feed_table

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
    other_rows={"eventType": "(?!production unavailability$).+", "assetId": "I_.*"},
)


def is_elexon(message: dict[str, Any]) -> bool:
    return "mrid" in message and "revisionNumber" in message


def elexon_rows(message: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """A profile wins over the message's own figure."""
    row = {column.aliases[0]: None for column in _TABLE.columns} | {"eventType": None} | message
    profile = row.pop("outageProfile", None) or []
    steps = [step for step in profile if step.get("startTime") != step.get("endTime")]
    for step in steps:
        yield row | {
            "eventStartTime": step.get("startTime"),
            "eventEndTime": step.get("endTime"),
            "availableCapacity": step.get("capacity"),
        }
    if not steps:
        yield row
