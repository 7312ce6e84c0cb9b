"""The days of the American feeds' daily reports."""

import re
from datetime import date

import numpy as np
import pandas as pd

from ....models.arrays import Ints
from ....transforms.columns import DAY_S, instants, seconds
from ....transforms.window import local_midnights
from ..grid import Grid
from ..values.calendars import month_number

_DATE = (
    r"(?:(?P<name>[A-Za-z]{3,9})\.? +(?P<day>\d\d?),? +(?P<year>\d{4})"
    r"|(?P<iso>\d{4}-\d\d-\d\d)|(?P<m>\d\d?)/(?P<d>\d\d?)/(?P<y>\d{4}))"
)


def snap_to_midnight(times: pd.Series, timezone: str) -> pd.Series:
    """These feeds end a day at 23:59."""
    second = seconds(times).copy()
    # Their zones are whole hours from UTC, so only an hour's last minute can end a day.
    at = np.flatnonzero(second % 3600 >= 3540)
    left = DAY_S - seconds(times.iloc[at].dt.tz_convert(timezone).dt.tz_localize(None)) % DAY_S
    second[at] += left * (left <= 60)
    return pd.Series(instants(second), times.index)


def day_numbers(second: Ints, timezone: str) -> Ints:
    """Local days since 1970."""
    # No zone's offset is finer than a quarter of an hour.
    back, quarters = pd.factorize(second // 900)
    utc = pd.DatetimeIndex((quarters * 900).astype("datetime64[s]"), tz="UTC")
    local = utc.tz_convert(timezone).tz_localize(None)
    return local.to_numpy("datetime64[D]").view(np.int64)[back]


def midnights(day: Ints, timezone: str) -> Ints:
    """The second at which each local day begins."""
    back, days = pd.factorize(day)
    return local_midnights(pd.DatetimeIndex(days.astype("datetime64[D]")), timezone)[back]


def days_covered(first: Ints, last: Ints, timezone: str) -> pd.DataFrame:
    """From each `first` day through its `last`."""
    days = pd.DataFrame({"first": first, "last": last}).drop_duplicates()
    starts, ends = (days[side].to_numpy(dtype=np.int64) for side in ("first", "last"))
    return pd.DataFrame(
        {"start_s": midnights(starts, timezone), "end_s": midnights(ends + 1, timezone)}
    )


def day_in_title(grid: Grid, label: str) -> int | None:
    """The date that follows `label` in the lines above the table."""
    text = " ".join([*grid.context, *grid.header])
    if not (match := re.search(rf"(?i){label}\W*{_DATE}", text)):
        return None
    try:
        month = month_number(match["name"] or "") or int(match["m"] or 0)
        day = (
            date.fromisoformat(match["iso"])
            if match["iso"]
            else date(int(match["year"] or match["y"]), month, int(match["day"] or match["d"]))
        )
    except ValueError:
        return None
    return (day - date(1970, 1, 1)).days
