"""The load's steps, and other series and outages laid on them."""

from dataclasses import dataclass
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

    @staticmethod
    def of(load: Series) -> "Steps":
        """From the load's first value to its last; in its finer step, if its step changes."""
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
        """From 0, as the window's days."""
        return np.searchsorted(self.window.day_edges_s, self.edges_s[:-1], side="right") - 1

    @cached_property
    def month(self) -> Ints:
        return self.local.month.to_numpy(dtype=np.int64)

    @property
    def periods(self) -> dict[str, tuple[int, int]]:
        """The years and months."""
        rows = self.window.periods.iloc[1:]
        rows = rows[~rows["period"].str.contains("Q")]
        first, stop = (
            np.searchsorted(self.edges_s[:-1], rows[name]).tolist() for name in ("start_s", "end_s")
        )
        return {
            name: (a, b) for name, a, b in zip(rows["period"], first, stop, strict=True) if b > a
        }

    def values(self, series: Series) -> Floats:
        """A series that must have no gap."""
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
        found = np.ones(len(middle))
        np.minimum.at(found, step, np.broadcast_to(floats(share), len(start_s))[row])
        return found
