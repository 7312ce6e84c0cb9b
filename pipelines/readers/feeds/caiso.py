"""CAISO's prior trade date reports of curtailed and non-operational generators."""

import numpy as np
import pandas as pd

from ....transforms.columns import codes, is_in, labels
from ....transforms.schema.table import Column, Order, Table
from ..grid import Grid
from ..layout import Layout
from .midnight import snap_to_midnight

_ZONE = "America/Los_Angeles"

_TABLE = Table(
    "caiso",
    "CAISO prior trade date report",
    (
        Column("event_id", "text", "", required=True, aliases=("OUTAGE MRID",)),
        Column("unit_id", "label", "", required=True, aliases=("RESOURCE ID",)),
        Column("name", "label", "", aliases=("RESOURCE NAME",)),
        Column("outage_type", "label", "", required=True, allowed=("forced", "planned")),
        Column("cause_code", "label", "", aliases=("NATURE OF WORK",)),
        Column("start", "time", "", required=True, aliases=("CURTAILMENT START DATE TIME",)),
        Column("end", "time", "", header_required=True, aliases=("CURTAILMENT END DATE TIME",)),
        Column("curtailment_mw", "number", "", required=True, minimum=0),
        Column(
            "capacity_mw", "number", "", required=True, positive=True, aliases=("RESOURCE PMAX MW",)
        ),
    ),
    (Order("start", "end"),),
)


def _events(rows: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    types = [*rows["outage_type"].cat.categories, "AD"]
    ambient = is_in(rows["cause_code"], ["AMBIENT_DUE_TO_TEMP"])
    return rows.assign(
        event_type=labels(np.where(ambient, len(types) - 1, codes(rows["outage_type"])), types),
        start=snap_to_midnight(rows["start"], _ZONE),
        end=snap_to_midnight(rows["end"], _ZONE),
        lost_mw=rows["curtailment_mw"],
        sequence=rows["row"],
    )


CAISO = Layout("caiso", _TABLE, _events, _ZONE, "sum", ("forced", "planned"))
