"""Who holds a stretch of time, where events overlap. All times are fleet keys."""

from dataclasses import dataclass

import numpy as np

from ...models.arrays import Ints
from ..columns import previous


@dataclass(frozen=True)
class HeldIntervals:
    """Sorted stretches that do not overlap, each with the number of its holder."""

    first: Ints
    stop: Ints
    holder: Ints

    def at(self, points: Ints) -> Ints:
        """The holder at each of the sorted `points`; -1 where there is none."""
        change = np.zeros(len(points) + 1, dtype=np.int64)
        np.add.at(change, np.searchsorted(points, self.first), self.holder + 1)
        np.subtract.at(change, np.searchsorted(points, self.stop), self.holder + 1)
        return np.cumsum(change[:-1]) - 1


def first_come(first: Ints, stop: Ints, kind: Ints, holder: Ints) -> HeldIntervals:
    """The earlier event keeps the time, and a later one takes over when it ends.

    Events of one kind that touch or overlap keep their place as one, so the way an outage is
    split into records moves no hours. Of two that start together the lower kind is first.
    `first` must be sorted.
    """
    run_start = first.copy()
    for value in np.flatnonzero(np.bincount(kind)):
        at = np.flatnonzero(kind == value)
        begins = first[at] > previous(np.maximum.accumulate(stop[at]), -1)
        run_start[at] = np.maximum.accumulate(np.where(begins, first[at], -1))
    order = np.argsort(run_start * 16 + kind, kind="stable")
    stop = stop[order]
    begin = np.maximum(first[order], previous(np.maximum.accumulate(stop), -1))
    holds = begin < stop
    return HeldIntervals(begin[holds], stop[holds], holder[order][holds])


def covered(points: Ints, first: Ints, stop: Ints) -> np.ndarray:
    """Whether any stretch, in any order, holds each of the sorted `points`."""
    size = len(points) + 1
    opened = np.bincount(np.searchsorted(points, first), minlength=size)
    closed = np.bincount(np.searchsorted(points, np.maximum(stop, first)), minlength=size)
    inside: np.ndarray = np.cumsum(opened - closed)[:-1] > 0
    return inside
