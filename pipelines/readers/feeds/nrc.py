"""The US Nuclear Regulatory Commission's daily power of each reactor, in percent."""

import numpy as np
import pandas as pd

from ....transforms.columns import instants, labels, numbers, seconds
from ....transforms.records.shares import share_flag
from ....transforms.schema.table import Column, Table
from ....transforms.schema.vocabulary import UNCLASSIFIED
from ..layout import Layout
from ..typed import Typed
from .report_days import day_numbers, midnights

_TABLE = Table(
    "nrc",
    "",
    (
        Column("report_date", "time", "", required=True, aliases=("ReportDt",)),
        Column("unit_id", "label", "", required=True, aliases=("Unit",)),
        Column("power", "number", "", required=True, minimum=0, maximum=110),
    ),
)


def _events(rows: pd.DataFrame, typed: Typed) -> pd.DataFrame:
    """The morning's reading stands for its whole day, which is taken as the study's own."""
    zone = typed.ledger.timezone
    day = day_numbers(seconds(rows["report_date"]), zone)
    start, end = midnights(day, zone), midnights(day + 1, zone)
    typed.coverage = pd.DataFrame(
        {"start_s": start, "end_s": end, "unit_id": rows["unit_id"].array}
    )
    typed.account.notice(
        "it gives one reading a day and no cause, so it misses short trips, and cannot tell forced "
        "from planned."
    )
    share = np.minimum(numbers(rows["power"]) / 100, 1)
    return rows.assign(
        start=instants(start),
        end=instants(end),
        event_type=labels((share > 0).astype(int) + (share == 1), ["XO", "XD", "NC"]),
        available_mw=share,
        **{share_flag("available_mw"): True},
    )


NRC = Layout(
    "nrc",
    _TABLE,
    convert=_events,
    overlap="lowest",
    covers=(UNCLASSIFIED,),
    kind="daily_readings",
    is_american=True,
)
