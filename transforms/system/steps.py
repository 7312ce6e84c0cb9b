"""The load's steps, and other series and outages laid on them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...models.arrays import Floats, Ints, expand_ranges, floats
from ..columns import instants
from ..weather.series import Series
from ..window import Window


@dataclass(frozen=True)
class Steps:
    edges_s: Ints
    timezone: str
    _moved: dict[int, tuple[Ints, Ints]] = field(default_factory=dict, repr=False)

    @staticmethod
    def of(load: Series) -> "Steps":
        """The steps from the load's first value to its last; the finer ones, if their length
        changes.
        """
        lengths, count = np.unique(load.end_s - load.start_s, return_counts=True)
        step_s = int(lengths[count >= 0.01 * count.sum()][0])
        if step_s >= 23 * 3600:
            return Steps(
                Window.around(
                    int(load.start_s[0]), int(load.end_s[-1]), load.window.timezone
                ).day_edges_s,
                load.window.timezone,
            )
        return Steps(np.arange(load.start_s[0], load.end_s[-1] + 1, step_s), load.window.timezone)

    @staticmethod
    def of_all(loads: Sequence[Series]) -> "Steps":
        """The finest steps of any load, from the first value of any to the last."""
        each = [Steps.of(load) for load in loads]
        first, last = (int(pick(s.edges_s[at] for s in each)) for pick, at in ((min, 0), (max, -1)))
        return min(each, key=lambda steps: steps.length_h)._spanning(first, last)

    def _spanning(self, first_s: int, last_s: int) -> "Steps":
        if self.length_h >= 23:
            return Steps(Window.around(first_s, last_s, self.timezone).day_edges_s, self.timezone)
        return Steps(np.arange(first_s, last_s + 1, round(self.length_h * 3600)), self.timezone)

    def of_year(self, year: int) -> "Steps":
        """Steps of the same length through a calendar year."""
        window = Window(date(year, 1, 1), date(year + 1, 1, 1), self.timezone)
        return self._spanning(window.start_s, window.end_s)

    def in_year(self, year: int) -> "Steps":
        """Steps of the same length over the same dates, beginning in another year."""
        start, end = self.moved(year - self.year)
        return self._spanning(int(start[0]), int(end[-1]))

    @property
    def year(self) -> int:
        """The year of the first step."""
        return self.window.start.year

    def moved(self, years: int) -> tuple[Ints, Ints]:
        """Each step's start and end so many years later. 29 February may become the 28th."""
        if years not in self._moved:
            start = self.edges_s[:-1]
            if years:
                # On a clock that never changes, so that no hour is lost or doubled.
                offset = pd.Timedelta(self.local[0].utcoffset() or 0)
                later = instants(start) + offset + pd.DateOffset(years=years) - offset
                start = later.to_numpy(dtype="datetime64[s]").view(np.int64)
            self._moved[years] = start, start + np.diff(self.edges_s)
        return self._moved[years]

    def __len__(self) -> int:
        return len(self.edges_s) - 1

    @cached_property
    def length_h(self) -> float:
        return float(np.median(np.diff(self.edges_s))) / 3600

    @cached_property
    def window(self) -> Window:
        return Window.around(int(self.edges_s[0]), int(self.edges_s[-1]), self.timezone)

    @cached_property
    def local(self) -> pd.DatetimeIndex:
        return instants(self.edges_s[:-1]).tz_convert(self.timezone)

    @cached_property
    def day(self) -> Ints:
        """Each step's day of the window, from 0."""
        return np.searchsorted(self.window.day_edges_s, self.edges_s[:-1], side="right") - 1

    @cached_property
    def month(self) -> Ints:
        return self.local.month.to_numpy(dtype=np.int64)

    @property
    def periods(self) -> dict[str, tuple[int, int]]:
        """The first step and the stop of each year and month."""
        rows = self.window.periods.iloc[1:]
        rows = rows[~rows["period"].str.contains("Q")]
        first, stop = (
            np.searchsorted(self.edges_s[:-1], rows[name]).tolist() for name in ("start_s", "end_s")
        )
        return {
            name: (a, b) for name, a, b in zip(rows["period"], first, stop, strict=True) if b > a
        }

    @property
    def calendar_months(self) -> dict[str, tuple[int, int]]:
        """The months as `month-01`, which weather years share. Of a repeated month, the first."""
        months = reversed([item for item in self.periods.items() if "-" in item[0]])
        return dict(sorted({f"month-{name[5:]}": steps for name, steps in months}.items()))

    def values(self, series: Series) -> Floats:
        """A series' mean in each step. A gap is an error."""
        mean, known_h = series.mean_over(self.edges_s)
        lacking = known_h * 3600 < np.diff(self.edges_s) - 1
        if lacking.any():
            at = int(lacking.argmax())
            before = series.rows[series.start_s < self.edges_s[at]].dropna(subset="row").tail(1)
            place = "".join(
                f", after {row['source']}, row {row['row']:.0f}"
                for row in before.to_dict("records")
            )
            raise ValueError(
                f'The {series.kind} series "{series.name}" has a gap at'
                f" {self.local[at]:%Y-%m-%d %H:%M}{place}; {lacking.sum():,} of {len(self):,} steps"
                " lack a value. Fill them in, set fill_gaps_h for that input, or give the load a"
                " start and end that leave them out."
            )
        return mean

    def lowest(self, start_s: Ints, end_s: Ints, share: ArrayLike = 0) -> Floats:
        """For each step, the least share of the stretches that hold its middle; or else 1."""
        middle = (self.edges_s[:-1] + self.edges_s[1:]) // 2
        row, step = expand_ranges(np.searchsorted(middle, start_s), np.searchsorted(middle, end_s))
        least = np.ones(len(middle))
        np.minimum.at(least, step, np.broadcast_to(floats(share), len(start_s))[row])
        return least
