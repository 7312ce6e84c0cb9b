"""Which event holds a stretch of time, where several overlap. All times are fleet keys."""

from dataclasses import dataclass

import numpy as np

from ...models.arrays import Ints
from ...models.kernels import Kernel
from ..columns import previous


@dataclass(frozen=True)
class HeldIntervals:
    """Sorted intervals that do not overlap, each with the number of the event that holds it."""

    first: Ints
    stop: Ints
    holder: Ints

    def laid_over(self, below: Ints, points: Ints) -> Ints:
        """The holder at each of the sorted `points`; that in `below` where there is none."""
        return _lay(below, points, self.first, self.stop, self.holder)


@Kernel
def _lay(below: Ints, points: Ints, first: Ints, stop: Ints, holder: Ints) -> Ints:
    laid, at = below.copy(), 0
    for interval in range(len(first)):
        while at < len(points) and points[at] < stop[interval]:
            if points[at] >= first[interval]:
                laid[at] = holder[interval]
            at += 1
    return laid


def first_come(first: Ints, stop: Ints, kind: Ints, holder: Ints) -> HeldIntervals:
    """The earlier event keeps the time, and a later one takes over when it ends.

    Events of one kind that touch or overlap keep their place as one, so the way an outage is
    split into records moves no hours. Of two that start together the lower kind is first.
    `first` must be sorted.
    """
    kinds = np.flatnonzero(np.bincount(kind))
    if len(kinds) > 1:
        run_start = first.copy()
        for value in kinds:
            at = np.flatnonzero(kind == value)
            begins = first[at] > previous(np.maximum.accumulate(stop[at]), -1)
            run_start[at] = np.maximum.accumulate(np.where(begins, first[at], -1))
        order = np.argsort(run_start * 16 + kind, kind="stable")
        first, stop, holder = first[order], stop[order], holder[order]
    begin = np.maximum(first, previous(np.maximum.accumulate(stop), -1))
    holds = np.flatnonzero(begin < stop)
    return HeldIntervals(begin[holds], stop[holds], holder[holds])


def covered(points: Ints, first: Ints, stop: Ints) -> np.ndarray:
    """Whether any stretch, in any order, holds each of the sorted `points`."""
    size = len(points) + 1
    opened = np.bincount(np.searchsorted(points, first), minlength=size)
    closed = np.bincount(np.searchsorted(points, np.maximum(stop, first)), minlength=size)
    inside: np.ndarray = np.cumsum(opened - closed)[:-1] > 0
    return inside
