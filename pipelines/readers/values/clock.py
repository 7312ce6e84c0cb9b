"""Local times become UTC, by one rule for each clock change."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....models.arrays import Flags, Floats
from ....transforms.columns import DAY_S
from ....transforms.schema.blanks import NO_TIME, utc_times
from .dates import Stamps

# pandas knows the zones for about 250 years on either side of 1970.
_FARTHEST_S = 8e9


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
    second, skipped = stamps.second.copy(), np.zeros(len(stamps.second), dtype=bool)
    if timezone == "UTC":
        return Instants(second, second, skipped)
    is_local = ~stamps.absolute & (np.abs(second) < _FARTHEST_S)
    if not is_local.any():
        return Instants(second, second, skipped)

    # Rows that need no change count as the first of those that do, and keep their values.
    day = np.where(is_local, second, second[is_local.argmax()]).astype(np.int64)
    day //= DAY_S
    days = np.arange(day.min() - 1, day.max() + 3)
    daily = _offsets(days * DAY_S, timezone)
    day -= days[1]
    np.subtract(second, daily.take(day), out=second, where=is_local)
    later = second.copy()

    # Only where the offset differs between the day before and two days after is there a doubt.
    at = np.flatnonzero((daily[:-3] != daily[3:]).take(day) & is_local)
    clock, before, after = stamps.second[at].astype(np.int64), daily[day[at]], daily[day[at] + 3]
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


def as_column(second: Floats) -> Any:
    """A pandas array of times in UTC, which is NaT where `second` is NaN."""
    return utc_times(np.where(np.isnan(second), NO_TIME, second).astype(np.int64))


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
