"""Counts of events with their exposure, in the whole window and in each of its years."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...models.arrays import Floats, Ints
from ..window import Window

# A small state number for each segment of the timeline.
States = NDArray[np.int8]


@dataclass(frozen=True)
class EventCount:
    """What a rate or a probability is estimated from. NaN means that the records do not give it.

    Both arrays are shaped (units, 1 + blocks). Column 0 is the whole window.
    """

    events: Floats
    # The hours, or for a probability the trials, in which the events were counted.
    exposure: Floats

    @property
    def total(self) -> tuple[Floats, Floats]:
        """The events and the exposure in the whole window."""
        return self.events[:, 0], self.exposure[:, 0]

    @property
    def by_block(self) -> tuple[Floats, Floats]:
        """The events and the exposure, shaped (units, blocks)."""
        return self.events[:, 1:], self.exposure[:, 1:]


# By the parameter's name.
EventCounts = dict[str, EventCount]


@dataclass(frozen=True)
class Blocks:
    """The window cut into years, or into quarters if it touches fewer than three years."""

    # Rows of `Window.periods`: the total, and then each block.
    periods: Ints
    edges_s: Ints
    # The year that each block lies in.
    years: Ints

    @staticmethod
    @lru_cache(maxsize=8)
    def of(window: Window | None) -> "Blocks":
        if window is None:
            return Blocks(np.zeros(1, np.int64), np.zeros(1, np.int64), np.zeros(0, np.int64))
        names = window.periods["period"]
        years = names.str.fullmatch(r"\d+")
        chosen = window.periods[years if years.sum() >= 3 else names.str.contains("Q")]
        return Blocks(
            periods=np.append(0, chosen.index),
            edges_s=np.append(chosen["start_s"], window.end_s),
            years=chosen["period"].str[:4].to_numpy(dtype=np.int64),
        )

    def at(self, second: Ints) -> Ints:
        """The block, from 0, that each instant lies in."""
        return np.searchsorted(self.edges_s[1:-1], second, side="right")
