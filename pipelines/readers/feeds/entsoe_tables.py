"""ENTSO-E outages as tables: those that entsoe-py writes, and the File Library's extracts."""

import re

import numpy as np
import pandas as pd

from ....transforms.columns import flags, seconds
from ....transforms.schema.table import Column
from ..layout import Layout, feed_table
from ..typed import Typed

_PY_TABLE = feed_table(
    "entsoe_py",
    {
        "event_id": "mrid",
        "event_type": "businesstype",
        "plant_id": "production_resource_id",
        "start": "start",
        "end": "end",
        "available_mw": "avail_qty",
        "capacity_mw": "nominal_power",
    },
    {
        "revision": "revision",
        "status": "docstatus",
        "unit_id": "unit_id",
        "plant_name": "production_resource_name",
        "name": "production_resource_psr_name",
        "technology": "plant_type",
        "area": "biddingzone_domain",
        "published": "created_doc_time",
        "qty_uom": "qty_uom",
    },
)


def _of_entsoe_py(rows: pd.DataFrame, typed: Typed) -> pd.DataFrame:
    plant, unit = rows["plant_id"].astype("str"), rows["name"].astype("str")
    if not {"name", "unit_id"} & set(typed.cells):
        typed.ledger.note(
            rows.assign(unit_id=plant),
            ~flags(plant.duplicated()),
            "units_not_told_apart",
            "The table has no production_resource_psr_name, so a plant's units cannot be told "
            "apart. They count as a single unit, with the capacity of one of them. Download the "
            "table with a newer entsoe-py.",
        )
    per_mw = np.where(rows["qty_uom"] == "KWT", 1000, 1)
    return rows.assign(
        unit_id=rows["unit_id"].astype("str").fillna(plant + "/" + unit).fillna(plant),
        name=unit.fillna(rows["plant_name"].astype("str")),
        available_mw=rows["available_mw"] / per_mw,
    )


ENTSOE_PY = Layout(
    "entsoe_py",
    _PY_TABLE,
    convert=_of_entsoe_py,
    overlap="lowest",
    covers=("forced", "planned"),
    kind="messages",
)

# The newer extracts' headers, then the older ones'.
_EXTRACT_TABLE = feed_table(
    "entsoe_extract",
    {
        "event_id": "InstanceCode|MRID",
        "revision": "Version",
        "status": "Status",
        "event_type": "Type",
        "unit_id": "AssetCode|PowerResourceEIC",
        "start": "StartTimeSeries(UTC)|StartTimeSeries|StartTS",
        "end": "EndTimeSeries(UTC)|EndTimeSeries|EndTS",
        "available_mw": "AvailableCapacity[MW]|AvailableCapacity",
    },
    {
        "capacity_mw": "InstalledCapacity",
        "name": "AssetName|UnitName",
        "technology": "ProductionType",
        "area": "AreaMapCode|MapCode",
        "cause_code": "Reason",
        "asset_type": "AssetType",
    },
    Column("old_version", "flag", ""),
)


def _of_extract(rows: pd.DataFrame, typed: Typed) -> pd.DataFrame:
    if month := re.search(r"(?<!\d)(20\d\d)_(0[1-9]|1[0-2])_", typed.grid.file.rpartition("/")[2]):
        edges = pd.Series(pd.date_range(f"{month[1]}-{month[2]}", periods=2, freq="MS", tz="UTC"))
        typed.coverage = pd.DataFrame({"start_s": seconds(edges)[:1], "end_s": seconds(edges)[1:]})
    unit = rows["unit_id"].astype("str")
    is_plant = rows["asset_type"].astype("str").str.lower().str.startswith("production", na=False)
    # No column links a unit to its plant, but one outage that is published for both does.
    same = ["start", "end", "event_type", "word"]
    named = rows.assign(unit=unit, word=rows["name"].astype("str").str.lower().str[:4])
    twins = (
        named.loc[~is_plant, [*same, "unit"]]
        .drop_duplicates()
        .merge(
            named.loc[is_plant, [*same, "unit"]].drop_duplicates(), on=same, suffixes=("", "_plant")
        )
    )
    plant_of = twins.drop_duplicates("unit").set_index("unit")["unit_plant"].to_dict()
    return rows.assign(
        plant_id=unit.where(is_plant, unit.map(plant_of)),
        status=rows["status"].astype("str").mask(rows["old_version"], "superseded"),
    )


ENTSOE_EXTRACT = Layout(
    "entsoe_extract",
    _EXTRACT_TABLE,
    convert=_of_extract,
    timezone="UTC",
    overlap="lowest",
    covers=("forced", "planned"),
    kind="messages",
)
