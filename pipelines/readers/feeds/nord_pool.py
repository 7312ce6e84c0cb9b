"""Nord Pool's urgent market messages."""

from collections.abc import Iterator
from typing import Any

from ..layout import Layout, feed_table
from .entsoe_codes import TECHNOLOGIES

_TABLE = feed_table(
    "nord_pool",
    {
        "event_id": "messageId",
        "revision": "version",
        "unit_id": "eic",
        "event_type": "unavailabilityType",
        "status": "eventStatus",
        "start": "eventStart",
        "end": "eventStop",
        "capacity_mw": "installedCapacity",
        "available_mw": "availableCapacity",
    },
    {
        "name": "name",
        "plant_id": "productionUnitEic",
        "plant_name": "productionUnitName",
        "technology": "fuelType",
        "area": "areaName",
        "cause_code": "reasonCode",
        "description": "unavailabilityReason",
        "published": "publicationDate",
    },
)
NORD_POOL = Layout(
    "nord_pool",
    _TABLE,
    timezone="UTC",
    overlap="lowest",
    covers=("forced", "planned"),
    kind="messages",
    event_types={"1": "forced", "2": "planned"},
    statuses={"1": "active", "3": "cancelled"},
    other_rows={"messageType": "(?!1$).+"},
)


def is_nord_pool(message: dict[str, Any]) -> bool:
    return "messageId" in message and "version" in message


def nord_pool_rows(message: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """A row for each period of each unit. A withdrawal may list neither."""
    plants = [
        plant | {"productionUnitEic": plant.get("eic"), "productionUnitName": plant.get("name")}
        for plant in message.get("productionUnits") or []
    ]
    names = [*(column.aliases[0] for column in _TABLE.columns), "messageType"]
    for unit in [*(message.get("generationUnits") or []), *plants] or [{}]:
        for period in unit.get("timePeriods") or [{}]:
            row = message | unit | period
            if message.get("isOutdated") and row.get("eventStatus") == 1:
                row["eventStatus"] = "outdated"
            fuel = row.get("fuelType")
            row["fuelType"] = fuel and TECHNOLOGIES.get(f"B{fuel:0>2}", "Other")
            if row.get("availableCapacity") is None and None not in (
                row.get("installedCapacity"),
                row.get("unavailableCapacity"),
            ):
                row["availableCapacity"] = max(
                    row["installedCapacity"] - row["unavailableCapacity"], 0
                )
            yield {name: row.get(name) for name in names}
