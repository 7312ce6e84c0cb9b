"""The American feeds end a day at 23:59."""

import pandas as pd

from ....transforms.columns import instants, seconds

_DAY_S = 86_400


def snap_to_midnight(times: pd.Series, timezone: str) -> pd.Series:
    second = seconds(times)
    left = _DAY_S - seconds(times.dt.tz_convert(timezone).dt.tz_localize(None)) % _DAY_S
    return pd.Series(instants(second + left * (left <= 60)), times.index)
