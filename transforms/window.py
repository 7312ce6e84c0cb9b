"""The study's window, and its months, quarters and years in local time."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from ..models.arrays import Floats, Ints

PeriodKind = Literal["year", "quarter", "month"]
PERIOD_KINDS: tuple[PeriodKind, ...] = ("year", "quarter", "month")


class EmptyWindowError(ValueError):
    pass


def local_midnights(days: list[date] | pd.DatetimeIndex, timezone: str) -> Ints:
    """Each day's first instant, in seconds since 1970."""
    naive = pd.DatetimeIndex(days).as_unit("s")
    first = np.ones(len(days), dtype=bool)
    local = naive.tz_localize(timezone, ambiguous=first, nonexistent="shift_forward")
    return local.to_numpy(dtype="datetime64[s]").view(np.int64)


def local_day(second: int, timezone: str) -> date:
    return pd.Timestamp(second, unit="s", tz="UTC").tz_convert(timezone).date()


@dataclass(frozen=True)
class Window:
    """From local midnight on `start` until local midnight on `end`."""

    start: date
    end: date
    timezone: str = "UTC"

    def __post_init__(self) -> None:
        for side in ("start", "end"):
            if type(given := getattr(self, side)) is not date:
                if (time := pd.Timestamp(given)) != time.normalize():
                    raise ValueError(f"The window's {side} is {given}. Give a date, with no time.")
                object.__setattr__(self, side, time.date())
        if self.end <= self.start:
            raise EmptyWindowError(
                f"The window ends on {self.end}, not after its start on {self.start}."
            )

    @staticmethod
    def around(first_s: int, last_s: int, timezone: str) -> "Window":
        """The fewest whole days that hold both instants."""
        last_day = local_day(max(last_s - 1, first_s), timezone)
        return Window(local_day(first_s, timezone), last_day + timedelta(days=1), timezone)

    @cached_property
    def _months(self) -> pd.PeriodIndex:
        return pd.period_range(self.start, self.end - timedelta(days=1), freq="M")

    @cached_property
    def edges_s(self) -> Ints:
        """The window's ends and the month boundaries between them."""
        inner = [date(month.year, month.month, 1) for month in self._months[1:]]
        return local_midnights([self.start, *inner, self.end], self.timezone)

    @cached_property
    def day_edges_s(self) -> Ints:
        return local_midnights(pd.date_range(self.start, self.end), self.timezone)

    @property
    def start_s(self) -> int:
        return int(self.edges_s[0])

    @property
    def end_s(self) -> int:
        return int(self.edges_s[-1])

    @cached_property
    def periods(self) -> pd.DataFrame:
        """`period`, `kind`, the `first` and `stop` month, and whether the window cuts it short."""
        months = self._months
        levels = [
            ["total"] * len(months),
            [f"{m.year}" for m in months],
            [f"{m.year}-Q{m.quarter}" for m in months],
            [f"{m.year}-{m.month:02}" for m in months],
        ]
        parts = []
        for kind, names, length in zip(
            ("total", *PERIOD_KINDS), levels, (0, 12, 3, 1), strict=True
        ):
            period, first = np.unique(names, return_index=True)
            stop = np.append(first[1:], len(months))
            cut = (stop - first < length) | (first == 0) & (self.start.day != 1)
            cut |= (stop == len(months)) & (self.end.day != 1)
            parts.append((period, np.full(len(period), kind), first, stop, cut & (length > 0)))
        columns = map(np.concatenate, zip(*parts, strict=True))
        table = pd.DataFrame(
            dict(zip(("period", "kind", "first", "stop", "cut"), columns, strict=True))
        )
        return table.assign(start_s=self.edges_s[table["first"]], end_s=self.edges_s[table["stop"]])

    @cached_property
    def _firsts(self) -> list[Ints]:
        first = self.periods["first"].to_numpy()
        return np.split(first, np.flatnonzero(first == 0)[1:])

    def by_period(self, monthly: Floats) -> Floats:
        """Sums for `periods`, from those for the months along the last axis."""
        if not monthly.any():
            return np.zeros((*monthly.shape[:-1], len(self.periods)))
        sums = [np.add.reduceat(monthly, first, axis=-1) for first in self._firsts[:-1]]
        return np.concatenate([*sums, monthly], axis=-1)
