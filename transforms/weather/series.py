"""One measured quantity over time, and its means over days, weeks or any other steps."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ...models.arrays import HOURS_PER_WEEK, Floats, Ints, expand_ranges, ratio
from ..columns import instants, numbers, seconds, total_by
from ..window import Window, local_midnights

Level = Literal["total", "year", "month", "calendar_month", "calendar_week"]
USUAL_LEVELS: tuple[Level, ...] = ("total", "year", "calendar_month")
_SHORTEST_MONTH_H = 28 * 24


class Period(NamedTuple):
    """The known samples of one period. With too little data it has none, and its note says so."""

    name: str
    value: Floats
    weight_h: Floats
    note: str


@dataclass(frozen=True)
class Samples:
    """Values at local times, each standing for some hours. NaN is unknown."""

    time: pd.DatetimeIndex
    value: Floats
    weight_h: Floats
    min_coverage: float

    def _groups(self, level: Level) -> tuple[Ints, dict[int, tuple[str, float]]]:
        """Each sample's group; and each group's name, and the hours of one such period."""
        year, month = (part.to_numpy(dtype=np.int64) for part in (self.time.year, self.time.month))
        if level == "total":
            return 0 * year, {0: ("total", 0)}
        if level == "calendar_month":
            return month, {n: (f"month-{n:02}", _SHORTEST_MONTH_H) for n in range(1, 13)}
        if level == "calendar_week":
            week = np.minimum((self.time.day_of_year.to_numpy(dtype=np.int64) + 6) // 7, 52)
            return week, {n: (f"week-{n:02}", HOURS_PER_WEEK) for n in range(1, 53)}
        if level == "year":
            return year, {n: (str(n), 8760) for n in range(year.min(), year.max() + 1)}
        months = pd.period_range(self.time.min(), self.time.max(), freq="M")
        return year * 12 + month, {
            m.year * 12 + m.month: (str(m), m.days_in_month * 24) for m in months
        }

    def periods(self, *levels: Level) -> Iterator[Period]:
        known = np.flatnonzero(~np.isnan(self.value))
        for level in levels:
            group, periods = self._groups(level)
            order = known[np.argsort(group[known].astype(np.int16), kind="stable")]
            ends = np.searchsorted(group[order], list(periods), side="right")
            for (name, whole_h), at in zip(
                periods.values(), np.split(order, ends[:-1]), strict=True
            ):
                enough = len(at) and self.weight_h[at].sum() >= self.min_coverage * whole_h
                note = self._seasons_note() if level == "total" else ""
                if not enough:
                    at, note = at[:0], f"Less than {self.min_coverage:.0%} of the period has data."
                yield Period(name=name, value=self.value[at], weight_h=self.weight_h[at], note=note)

    def _seasons_note(self) -> str:
        by_month = total_by(
            self.time.month.to_numpy(dtype=np.int64) - 1, self.weight_h * ~np.isnan(self.value), 12
        )
        if by_month.min() >= self.min_coverage * _SHORTEST_MONTH_H:
            return ""
        return (
            "Some calendar months have little or no data, so this does not stand for a whole year."
        )


@dataclass(frozen=True)
class Series:
    """`rows` are the known values, sorted, with `timestamp`, `length_s` and `quantity`."""

    kind: str
    name: str
    quantity: str
    rows: pd.DataFrame
    window: Window
    min_coverage: float = 0.8

    @staticmethod
    def of(
        kind: str,
        name: str,
        quantity: str,
        rows: pd.DataFrame,
        days: tuple[date | None, date | None],
        timezone: str,
        min_coverage: float,
    ) -> "Series":
        """`days` are the window's ends. One that is None is taken from the rows."""
        start = seconds(rows["timestamp"])
        # By the steps' middles, so that days stamped in another zone do not add a stub of a day.
        middle = start + rows["length_s"].to_numpy() // 2
        span = Window.around(int(middle[0]), int(middle[-1]) + 1, timezone)
        start_day, end_day = days
        window = Window(start_day or span.start, end_day or span.end, timezone)
        return Series(kind, name, quantity, rows[rows[quantity].notna()], window, min_coverage)

    @cached_property
    def start_s(self) -> Ints:
        return seconds(self.rows["timestamp"])

    @cached_property
    def end_s(self) -> Ints:
        return np.asarray(self.start_s + self.rows["length_s"].to_numpy(), dtype=np.int64)

    @cached_property
    def _longest_s(self) -> int:
        return int((self.end_s - self.start_s).max(initial=0))

    @property
    def value(self) -> Floats:
        return numbers(self.rows[self.quantity])

    def mean_over(self, edges_s: Ints, value: Floats | None = None) -> tuple[Floats, Floats]:
        """The mean of what is known between each two edges, and the hours known."""
        steps = len(edges_s) - 1
        near = slice(
            np.searchsorted(self.start_s, edges_s[0] - self._longest_s),
            np.searchsorted(self.start_s, edges_s[-1]),
        )
        first = np.maximum(np.searchsorted(edges_s, self.start_s[near], side="right") - 1, 0)
        stop = np.minimum(np.searchsorted(edges_s, self.end_s[near]), steps)
        row, step = expand_ranges(first, stop)
        row += near.start
        length_s = np.minimum(self.end_s[row], edges_s[step + 1]) - np.maximum(
            self.start_s[row], edges_s[step]
        )
        known_s = total_by(step, length_s, steps)
        share = length_s / np.maximum(known_s[step], 1)
        mean = total_by(step, share * (self.value if value is None else value)[row], steps)
        return np.where(known_s > 0, mean, np.nan), known_s / 3600

    def covered_mean(self, edges_s: Ints) -> Floats:
        """NaN for a step of which too little is known."""
        mean, known_h = self.mean_over(edges_s)
        return np.where(ratio(known_h * 3600, np.diff(edges_s)) >= self.min_coverage, mean, np.nan)

    def _every(self, edges: pd.DatetimeIndex) -> Samples:
        mean = self.covered_mean(local_midnights(edges, self.window.timezone))
        length = edges[1] - edges[0]
        return Samples(
            edges[:-1] + length / 2,
            mean,
            np.full(len(mean), length / pd.Timedelta(hours=1)),
            self.min_coverage,
        )

    @cached_property
    def daily(self) -> Samples:
        """Means over local days, each placed at its noon."""
        return self._every(pd.date_range(self.window.start, self.window.end))

    @cached_property
    def weekly(self) -> Samples:
        """Means over weeks that begin on Monday."""
        monday = pd.Timestamp(self.window.start) - pd.Timedelta(days=self.window.start.weekday())
        return self._every(
            pd.date_range(monday, pd.Timestamp(self.window.end) + pd.Timedelta(days=6), freq="7D")
        )

    @cached_property
    def steps(self) -> Samples:
        """The values as measured, with a NaN of no length standing for each gap."""
        after_gap = np.flatnonzero(self.start_s[1:] > self.end_s[:-1]) + 1
        start = np.insert(self.start_s, after_gap, self.end_s[after_gap - 1])
        return Samples(
            instants(start).tz_convert(self.window.timezone).tz_localize(None),
            np.insert(self.value, after_gap, np.nan),
            np.insert((self.end_s - self.start_s) / 3600, after_gap, 0),
            self.min_coverage,
        )
