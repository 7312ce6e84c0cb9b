"""Local times become UTC, by one rule for each clock change."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....models.arrays import Flags, Floats
from ....transforms.columns import DAY_S
from .dates import Stamps


@dataclass(frozen=True)
class Instants:
    """Seconds since 1970. `second` and `later` differ only for a time that came twice."""

    second: Floats
    later: Floats
    skipped: Flags

    @property
    def repeated(self) -> Flags:
        return self.later > self.second


def to_utc(stamps: Stamps, timezone: str) -> Instants:
    """A time in the skipped spring hour is read by the clock as it stood before the change."""
    local = np.flatnonzero(~stamps.absolute & (np.abs(stamps.second) < 8e9))
    second, skipped = stamps.second.copy(), np.zeros(len(stamps.second), dtype=bool)
    if timezone == "UTC" or not len(local):
        return Instants(second, second, skipped)

    clock = stamps.second[local].astype(np.int64)
    day = clock // DAY_S
    days = np.arange(day.min() - 1, day.max() + 3)
    daily = _offsets(days * DAY_S, timezone)
    before, after = daily[day - days[0] - 1], daily[day - days[0] + 2]
    second[local] = clock - before
    later = second.copy()

    near = np.flatnonzero(before != after)
    clock, before, after, at = clock[near], before[near], after[near], local[near]
    old_holds = _offsets(clock - before, timezone) == before
    new_holds = _offsets(clock - after, timezone) == after
    second[at] = clock - np.where(new_holds & ~old_holds, after, before)
    later[at] = clock - np.where(new_holds, after, before)
    skipped[at] = ~old_holds & ~new_holds
    return Instants(second, later, skipped)


def _offsets(utc_s: np.ndarray, timezone: str) -> np.ndarray:
    local = pd.DatetimeIndex(utc_s.astype("datetime64[s]"), tz="UTC").tz_convert(timezone)
    offset: np.ndarray = local.tz_localize(None).to_numpy().view(np.int64) - utc_s
    return offset


def as_column(second: Floats) -> pd.Series:
    known = ~np.isnan(second)
    values = np.where(known, second, 0).astype(np.int64).astype("datetime64[s]")
    values[~known] = np.datetime64("NaT")
    return pd.Series(pd.DatetimeIndex(values, tz="UTC"))


def month_edges(second: Floats) -> tuple[Floats, Floats]:
    """The clock at the start and the end of each reading's month."""
    month = second.astype(np.int64).astype("datetime64[s]").astype("datetime64[M]")
    first, following = ((month + n).astype("datetime64[s]").view(np.int64) for n in (0, 1))
    return first.astype(np.float64), following.astype(np.float64)


def regular_ends(second: Floats) -> Floats | None:
    """The ends of the months or the days that dates begin, if they plainly begin such."""
    first, following = month_edges(second)
    steps = np.diff(np.unique(second))
    if (second == first).all() and (not len(steps) or steps.min() <= 31 * DAY_S):
        return following
    is_daily = not (second % DAY_S).any() and len(steps) and steps.min() == DAY_S
    return second + DAY_S if is_daily else None
