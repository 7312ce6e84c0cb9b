"""Distributions of a coming period's outages and outage hours, with a value for each unit."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from ..arrays import Floats, Ints, floats, ratio
from .beliefs import INTERVAL

# A distribution's shape is held as its quantiles at these levels.
LEVELS = (np.arange(100) + 0.5) / 100
_COVERAGE = INTERVAL[1] - INTERVAL[0]


class Predictive(Protocol):
    @property
    def mean(self) -> Floats: ...

    def interval(self) -> tuple[Floats, Floats]: ...

    def log_score(self, seen: Floats) -> Floats: ...


def interval_score(lower: Floats, upper: Floats, seen: Floats) -> Floats:
    """Gneiting and Raftery's: the width, and 2/α times the distance by which it missed."""
    miss = np.maximum(lower - seen, 0) + np.maximum(seen - upper, 0)
    return upper - lower + miss / INTERVAL[0]


@dataclass(frozen=True)
class Counts:
    """A negative binomial distribution. Its variance must be above its mean."""

    mean: Floats
    variance: Floats

    @property
    def _form(self) -> tuple[Floats, Floats]:
        success = self.mean / self.variance
        return self.mean * success / (1 - success), success

    @property
    def none(self) -> Floats:
        size, success = self._form
        return floats(success**size)

    def log_score(self, seen: Floats) -> Floats:
        size, success = self._form
        ways = special.gammaln(seen + size) - special.gammaln(size) - special.gammaln(seen + 1)
        return floats(ways + size * np.log(success) + seen * np.log1p(-success))

    def at_most(self, count: Floats) -> Floats:
        size, success = self._form
        return np.where(count < 0, 0, special.betainc(size, np.maximum(count, 0) + 1, success))

    def quantile(self, level: Floats | float) -> Floats:
        """By bisection on whole numbers, from the bound that Cantelli's inequality gives."""
        low = np.full(len(self.mean), -1.0)
        high = np.ceil(self.mean + np.sqrt(self.variance * level / (1 - level)))
        while (high - low > 1).any():
            middle = np.ceil((low + high) / 2)
            reached = self.at_most(middle) >= level
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return np.abs(high)

    def interval(self) -> tuple[Floats, Floats]:
        """From the 5% point to the count at which it holds nearest to 90%, and at least to 1."""
        lower = self.quantile(INTERVAL[0])
        level = self.at_most(lower - 1) + _COVERAGE
        upper = self.quantile(level)
        nearer = level - self.at_most(upper - 1) < self.at_most(upper) - level
        return lower, np.maximum(upper - nearer, 1)

    def given_any(self) -> tuple[Floats, Floats]:
        """The mean count of the periods that have one, and its squared coefficient of variation."""
        some = 1 - self.none
        return self.mean / some, np.maximum((self.variance / self.mean**2 + 1) * some - 1, 0)


@dataclass(frozen=True)
class Hours:
    """None, with the chance `none`. Otherwise the log of the odds of being out is
    `location` + `scale` × a residual, whose quantiles at `LEVELS` are `residuals`.
    """

    period_h: Floats
    none: Floats
    location: Floats
    scale: Floats
    residuals: Floats

    def take(self, at: Ints) -> "Hours":
        by_unit = {name: own[at] for name, own in vars(self).items() if name != "residuals"}
        return Hours(**by_unit, residuals=self.residuals)

    def _hours(self, residual: Floats) -> Floats:
        """`residual` is shaped (units, points), or (points)."""
        log_odds = self.location[:, None] + self.scale[:, None] * residual
        return floats(self.period_h[:, None] * special.expit(log_odds))

    @property
    def outcomes(self) -> Floats:
        """Equally likely hours of a period that has an outage, shaped (units, `LEVELS`)."""
        return self._hours(self.residuals)

    @property
    def mean(self) -> Floats:
        return floats((1 - self.none) * self.outcomes.mean(axis=1))

    def quantile(self, level: Floats) -> Floats:
        """`level` is shaped (units, points)."""
        within = ratio(level - self.none[:, None], 1 - self.none[:, None])
        return np.where(within > 0, self._hours(np.interp(within, LEVELS, self.residuals)), 0)

    @property
    def interval_levels(self) -> Floats:
        """Shaped (units, 2). An interval that starts at 0 has no outcome below it, so it leaves a
        tenth above it. It still holds four in five of the periods that have an outage.
        """
        upper = np.maximum(_COVERAGE, 1 - (1 - self.none) / 5)
        from_zero = np.column_stack([0 * upper, upper])
        return np.where((self.none >= INTERVAL[0])[:, None], from_zero, INTERVAL)

    def interval(self) -> tuple[Floats, Floats]:
        lower, upper = self.quantile(self.interval_levels).T
        return lower, upper

    def log_score(self, seen: Floats) -> Floats:
        """With the residuals' density smoothed by a logistic kernel, which gives it tails."""
        share = bounded_share(seen, self.period_h)
        apart = ((special.logit(share) - self.location) / self.scale)[:, None] - self.residuals[
            2::5
        ]
        width = np.std(self.residuals) / 5
        density = (0.5 / (1 + np.cosh(np.clip(apart / width, -300, 300)))).mean(axis=1) / width
        per_hour = density / (self.scale * self.period_h * share * (1 - share))
        chance = np.where(seen > 0, (1 - self.none) * per_hour, self.none)
        return floats(np.log(np.maximum(chance, 1e-300)))


def bounded_share(hours: Floats, period_h: Floats) -> Floats:
    """Kept off 0 and 1, where the odds have no logarithm."""
    return np.clip(ratio(hours, period_h), 1e-6, 0.999)
