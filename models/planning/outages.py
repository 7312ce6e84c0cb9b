"""Outages to be placed in weeks, and the rules that they must keep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, Ints, floats

SLACK = 1e-7


@dataclass(frozen=True, eq=False)
class Outage:
    """One unbroken outage of the unit of this name. It begins with a week.

    Attributes:
        weeks: Its length, which need not be whole.
        open_weeks: For each week of the plan, whether the unit may be out in it.
        window: What closes the other weeks, in words for a message.
    """

    unit: str
    weeks: float
    open_weeks: Flags
    window: str = ""

    @property
    def shares(self) -> Floats:
        """Of each of its weeks."""
        return floats(np.minimum(self.weeks - np.arange(np.ceil(self.weeks - SLACK)), 1))

    @property
    def starts(self) -> Ints:
        if len(self.shares) > len(self.open_weeks):
            return np.zeros(0, np.int64)
        return np.flatnonzero(sliding_window_view(self.open_weeks, len(self.shares)).all(axis=1))


@dataclass(frozen=True, eq=False)
class Rule:
    """In no week may the outages together use more than `limit`.

    Attributes:
        limit: One for all weeks, or one for each.
        use: By an outage's position: what it takes in each of its weeks, the last value holding on.
    """

    name: str
    limit: ArrayLike
    use: Mapping[int, ArrayLike]

    def profile(self, at: int, weeks: int) -> Floats:
        given = np.atleast_1d(floats(self.use[at]))
        return given[np.minimum(np.arange(weeks), len(given) - 1)]


class Usage:
    """What the outages placed so far leave of each rule."""

    def __init__(self, outages: Sequence[Outage], rules: Sequence[Rule]) -> None:
        weeks = len(outages[0].open_weeks)
        self.left = floats([np.broadcast_to(rule.limit, weeks) for rule in rules]).reshape(
            -1, weeks
        )
        self.shares = [outage.shares for outage in outages]
        self.starts = [outage.starts for outage in outages]
        self.uses: list[list[tuple[int, Floats]]] = [[] for _ in outages]
        for number, rule in enumerate(rules):
            for at in rule.use:
                self.uses[at].append((number, rule.profile(at, len(self.shares[at]))))

    def weeks(self, at: int) -> Ints:
        """Those of the outage, for each start that it may have."""
        return self.starts[at][:, None] + np.arange(len(self.shares[at]))

    def take(self, at: int, start: int, sign: int = 1) -> None:
        for number, profile in self.uses[at]:
            self.left[number, start : start + len(profile)] -= sign * profile

    def breaches(self, at: int) -> Floats:
        """For each start, how many of the outage's weeks would break a rule."""
        count, weeks = np.zeros(len(self.starts[at])), self.weeks(at)
        for number, profile in self.uses[at]:
            count += (self.left[number, weeks] < profile - SLACK).sum(axis=1)
        return count
