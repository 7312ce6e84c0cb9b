"""ENTSO-E outages, as the entsoe-py package writes them."""

import pandas as pd

from ....transforms.columns import relabel
from ....transforms.schema.table import Column, Order, Table
from ....transforms.schema.vocabulary import STATUSES
from ..grid import Grid
from ..layout import Layout

_TYPES = {"Planned maintenance": "planned", "Unplanned outage": "forced"}

_TABLE = Table(
    "entsoe_py",
    "entsoe-py unavailability table",
    (
        Column("event_id", "text", "", required=True, aliases=("mrid",)),
        Column("revision", "count", ""),
        Column("status", "label", "", allowed=STATUSES, aliases=("docstatus",)),
        Column("businesstype", "label", "", required=True, allowed=tuple(_TYPES)),
        Column("plant_id", "label", "", required=True, aliases=("production_resource_id",)),
        Column("production_resource_name", "label", ""),
        Column("production_resource_psr_name", "label", ""),
        Column("technology", "label", "", aliases=("plant_type",)),
        Column("area", "label", "", aliases=("biddingzone_domain",)),
        Column("start", "time", "", required=True),
        Column("end", "time", "", required=True),
        Column("avail_qty", "number", "", required=True, minimum=0),
        Column(
            "capacity_mw", "number", "", required=True, positive=True, aliases=("nominal_power",)
        ),
    ),
    (Order("start", "end"),),
)


def _events(rows: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    plant, unit = rows["plant_id"].astype("str"), rows["production_resource_psr_name"].astype("str")
    return rows.assign(
        unit_id=(plant + "/" + unit).fillna(plant),
        name=unit.fillna(rows["production_resource_name"].astype("str")),
        event_type=relabel(rows["businesstype"], _TYPES),
        available_mw=rows["avail_qty"].clip(upper=rows["capacity_mw"]),
    )


ENTSOE_PY = Layout("entsoe_py", _TABLE, _events, None, "lowest", ("forced", "planned"))
