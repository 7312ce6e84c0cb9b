"""The American feeds end a day at 23:59."""

import pandas as pd


def snap_to_midnight(times: pd.Series, timezone: str) -> pd.Series:
    clock = times.dt.tz_convert(timezone).dt.tz_localize(None)
    left = clock.dt.floor("D") + pd.Timedelta(days=1).as_unit("s") - clock
    return times.mask(left <= pd.Timedelta(minutes=1), times + left)
