"""What is known ahead of a unit's capacity: planned work, and the seasons."""

import numpy as np
import pandas as pd

from ...models.arrays import Floats, ratio
from ..columns import codes, is_in, numbers, positions, seconds
from ..records.dependable import stated_share
from ..records.groups import Records
from ..schema.vocabulary import STATE_NAMES
from ..timeline.segments import SCHEDULED, UP
from ..weather.signal import Signal
from .steps import Steps


def foreseen_stretches(timeline: pd.DataFrame) -> pd.DataFrame:
    """The timeline's planned work, and all available time of the units whose seasonal loss varies.

    `planned_share` is what the work leaves of the season's capacity, and `seasonal_share` what
    the season leaves of the unit's; it is NaN where it is not needed.
    """
    is_up = is_in(timeline["state"], [STATE_NAMES[state] for state in UP])
    is_out = is_in(timeline["state"], [STATE_NAMES[state] for state in SCHEDULED])
    season = pd.Series(np.where(is_up, 1 - numbers(timeline["seasonal_derated_share"]), np.nan))
    by_unit = season.groupby(codes(timeline["unit_id"]))
    varies = (by_unit.transform("max") - by_unit.transform("min") > 1e-9).to_numpy() & is_up
    work = numbers(timeline["planned_derated_share"] + timeline["maintenance_derated_share"])
    left = np.where(is_out, 0, 1 - np.nan_to_num(ratio(work, season)).clip(0, 1))
    rows = timeline[["unit_id", "start", "end"]].assign(
        planned_share=left.round(12), seasonal_share=np.where(varies, season, np.nan)
    )
    return rows[varies | (left < 1)].astype({"unit_id": "str"})


def stretches(rows: pd.DataFrame, units: pd.DataFrame, share: Floats) -> pd.DataFrame:
    """Rows with `unit_id`, `start` and `end`, as numbers."""
    columns = {
        "unit": positions(rows["unit_id"].astype("category"), units["unit_id"]),
        "start": seconds(rows["start"]),
        "end": seconds(rows["end"]),
        "share": share,
    }
    return pd.DataFrame(columns)


def lowest_shares(rows: pd.DataFrame, steps: Steps) -> dict[int, Floats]:
    """For each unit that these `stretches` reduce in any step."""
    inside = (rows["end"] > steps.edges_s[0]) & (rows["start"] < steps.edges_s[-1])
    shares = {
        int(of_unit["unit"].iloc[0]): steps.lowest(
            of_unit["start"].to_numpy(), of_unit["end"].to_numpy(), of_unit["share"]
        )
        for _, of_unit in rows[inside & (rows["share"] < 1)].groupby("unit")
    }
    return {number: share for number, share in shares.items() if share.min() < 1}


def seasons(records: Records, foreseen: pd.DataFrame) -> dict[int, Signal]:
    """The share of its capacity that the season leaves each unit for which that varies.

    It is from the unit's log, or else from its statistics.
    """
    logged = stretches(foreseen, records.units, numbers(foreseen["seasonal_share"])).dropna()
    totals = records.statistics.rename(columns={"period_start": "start", "period_end": "end"})
    span_h = (seconds(totals["end"]) - seconds(totals["start"])) / 3600
    available_h = numbers(totals["available_h"])
    lost = ratio(
        numbers(totals["equivalent_seasonal_derated_h"]),
        np.where(np.isnan(available_h), span_h, available_h),
    )
    share = np.where(np.isnan(lost), stated_share(totals, records.units), 1 - lost)
    stated = stretches(totals, records.units, share.clip(0, 1)).dropna()
    # A year's total says nothing of its seasons.
    stated = stated[stated["end"] - stated["start"] < 200 * 86_400]
    rows = pd.concat([logged, stated[~stated["unit"].isin(logged["unit"])]])
    signals = {}
    for _, of_unit in rows.sort_values("start").groupby("unit"):
        start, end, value = (of_unit[name].to_numpy() for name in ("start", "end", "share"))
        apart = start >= np.maximum.accumulate(np.append(start[0], end[:-1]))
        if np.ptp(value[apart]) > 1e-9:
            signal = Signal("seasonal capacity", start[apart], end[apart], value[apart])
            signals[int(of_unit["unit"].iloc[0])] = signal
    return signals
