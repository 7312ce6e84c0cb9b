"""Something that the weather sets, as values over stretches of time."""

from dataclasses import dataclass

import numpy as np

from ...models.arrays import Floats, Ints, floats, ratio
from .series import Series


@dataclass(frozen=True, eq=False)
class Signal:
    """The stretches are sorted and do not overlap. Signals with one `source` move together."""

    source: str
    start_s: Ints
    end_s: Ints
    value: Floats

    @staticmethod
    def of(series: Series, value: Floats | None = None) -> "Signal":
        """`value` stands in place of the series' known values."""
        value = series.value if value is None else value
        return Signal(label(series), series.start_s, series.end_s, value)

    @staticmethod
    def daily(series: Series, value: Floats) -> "Signal":
        """`value` is for each day of the series' window, and may be NaN."""
        edges, known = series.window.day_edges_s, ~np.isnan(value)
        return Signal(label(series), edges[:-1][known], edges[1:][known], value[known])

    def between(self, start_s: Ints, end_s: Ints, coverage: float = 0.5) -> Floats:
        """Its mean over each stretch; NaN where less than `coverage` of that is known."""
        near = slice(
            np.searchsorted(self.end_s, start_s.min(), side="right"),
            np.searchsorted(self.start_s, end_s.max()),
        )
        first, stop, value = self.start_s[near], self.end_s[near], self.value[near]
        if not len(value):
            return np.full(len(start_s), np.nan)

        def within(weight: Floats | float) -> Floats:
            running = np.append(0, np.cumsum(weight * (stop - first)))
            knots, sums = np.stack([first, stop], 1).ravel(), np.repeat(running, 2)[1:-1]
            return floats(np.interp(end_s, knots, sums) - np.interp(start_s, knots, sums))

        known_s = within(1.0)
        mean = ratio(within(value), known_s)
        # A stretch inside one value takes it as it is, with no rounding.
        at = np.maximum(np.searchsorted(first, start_s, side="right") - 1, 0)
        mean = np.where((first[at] <= start_s) & (end_s <= stop[at]), value[at], mean.round(6))
        return np.where(known_s >= coverage * (end_s - start_s) - 0.5, mean, np.nan)


def label(series: Series) -> str:
    return f'{series.kind} series "{series.name}"'
