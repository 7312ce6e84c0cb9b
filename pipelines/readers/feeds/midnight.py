"""The American feeds end a day at 23:59."""

import numpy as np
import pandas as pd

from ....transforms.columns import DAY_S, instants, seconds


def snap_to_midnight(times: pd.Series, timezone: str) -> pd.Series:
    second = seconds(times)
    # Their zones are whole hours from UTC, so only an hour's last minute can end a day.
    at = np.flatnonzero(second % 3600 >= 3540)
    left = DAY_S - seconds(times.iloc[at].dt.tz_convert(timezone).dt.tz_localize(None)) % DAY_S
    second[at] += left * (left <= 60)
    return pd.Series(instants(second), times.index)
