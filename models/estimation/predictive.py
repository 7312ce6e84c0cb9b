"""Distributions of a coming period's outages and outage hours, with a value for each unit."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from ..arrays import Floats, Ints, floats, ratio
from .beliefs import INTERVAL

# A distribution's shape is held as its quantiles at these levels.
LEVELS = (np.arange(100) + 0.5) / 100
_COVERAGE = INTERVAL[1] - INTERVAL[0]
_CHEBYSHEV_NODES = 16


class Predictive(Protocol):
    @property
    def mean(self) -> Floats: ...

    def interval(self) -> tuple[Floats, Floats]: ...

    def log_score(self, seen: Floats) -> Floats: ...


def interval_score(lower: Floats, upper: Floats, seen: Floats) -> Floats:
    """Gneiting and Raftery's score: the width, plus 2/α times the distance of a miss."""
    miss = np.maximum(lower - seen, 0) + np.maximum(seen - upper, 0)
    return upper - lower + miss / INTERVAL[0]


class _Quantile(NamedTuple):
    value: Floats
    # The probabilities of a lower count, and of this count or a lower one.
    below: Floats
    at_most: Floats


@dataclass(frozen=True)
class Counts:
    """A negative binomial distribution. Its variance must be above its mean."""

    mean: Floats
    variance: Floats

    @cached_property
    def _form(self) -> tuple[Floats, Floats]:
        """The usual parameters: the number of successes, and the probability of one."""
        success = self.mean / self.variance
        return self.mean * success / (1 - success), success

    @property
    def none(self) -> Floats:
        """The probability of a count of 0."""
        size, success = self._form
        return floats(success**size)

    def log_score(self, seen: Floats) -> Floats:
        size, success = self._form
        ways = special.gammaln(seen + size) - special.gammaln(size) - special.gammaln(seen + 1)
        return floats(ways + size * np.log(success) + seen * np.log1p(-success))

    def at_most(self, count: Floats, at: Ints | slice = slice(None)) -> Floats:
        """The distribution function, for the units `at`."""
        size, success = (parameter[at] for parameter in self._form)
        return np.where(count < 0, 0, special.betainc(size, np.maximum(count, 0) + 1, success))

    def quantile(self, level: Floats | float) -> Floats:
        return self._quantile(level).value

    def _quantile(self, level: Floats | float) -> _Quantile:
        """Steps from a first guess to the least count at which `level` is reached."""
        level = np.broadcast_to(level, self.mean.shape)
        count = self._approximate_quantile(level)
        below = self.at_most(count - 1)
        at_most = below + np.exp(self.log_score(count))
        while len(at := np.flatnonzero(at_most < level)):
            count[at] += 1
            below[at], at_most[at] = at_most[at], self.at_most(count[at], at)
        while len(at := np.flatnonzero((below >= level) & (count > 0))):
            count[at] -= 1
            below[at], at_most[at] = self.at_most(count[at] - 1, at), below[at]
        return _Quantile(count, below, at_most)

    def _approximate_quantile(self, level: Floats) -> Floats:
        """By Wilson and Hilferty, for a gamma distribution with the same first three moments."""
        deviation = np.sqrt(self.variance)
        skew = (2 * self.variance / self.mean - 1) / deviation
        root = np.maximum(1 + skew / 6 * (special.ndtri(level) - skew / 6), 0)
        return floats(np.maximum(np.round(self.mean + deviation * 2 / skew * (root**3 - 1)), 0))

    def interval(self) -> tuple[Floats, Floats]:
        """From the 5% point to the count at which it holds nearest to 90%, and at least to 1."""
        lower = self._quantile(INTERVAL[0])
        level = lower.below + _COVERAGE
        upper = self._quantile(level)
        one_less_is_nearer = level - upper.below < upper.at_most - level
        return lower.value, np.maximum(upper.value - one_less_is_nearer, 1)

    def given_any(self) -> tuple[Floats, Floats]:
        """Given at least one event: the mean count, and its squared coefficient of variation."""
        some = 1 - self.none
        return self.mean / some, np.maximum((self.variance / self.mean**2 + 1) * some - 1, 0)


@dataclass(frozen=True)
class Hours:
    """The distribution of a period's forced outage hours.

    They are 0 with the probability `none`. Otherwise the log of the odds of being out is
    `location` + `scale` × a residual, whose quantiles at `LEVELS` are `residuals`.
    """

    period_h: Floats
    none: Floats
    location: Floats
    scale: Floats
    residuals: Floats

    def take(self, at: Ints) -> "Hours":
        return Hours(
            period_h=self.period_h[at],
            none=self.none[at],
            location=self.location[at],
            scale=self.scale[at],
            residuals=self.residuals,
        )

    def _hours(self, residual: Floats) -> Floats:
        """`residual` is shaped (units, points), or (points)."""
        # The logistic function, in place: `special.expit` takes four times as long.
        hours = -self.scale[:, None] * residual
        hours -= self.location[:, None]
        with np.errstate(over="ignore"):
            np.exp(hours, out=hours)
        hours += 1
        return floats(np.divide(self.period_h[:, None], hours, out=hours))

    @property
    def outcomes(self) -> Floats:
        """Equally likely hours of a period that has an outage, shaped (units, `LEVELS`)."""
        return self._hours(self.residuals)

    @cached_property
    def mean(self) -> Floats:
        return floats((1 - self.none) * self.outcomes.mean(axis=1))

    def quantile(self, level: Floats) -> Floats:
        """`level` is shaped (units, points)."""
        within = ratio(level - self.none[:, None], 1 - self.none[:, None])
        return np.where(within > 0, self._hours(np.interp(within, LEVELS, self.residuals)), 0)

    @property
    def interval_levels(self) -> Floats:
        """The probabilities at the interval's two ends, shaped (units, 2).

        An interval that starts at 0 has no outcome below it, so it leaves a tenth above it. It is
        widened, where need be, to hold four in five of the periods that have an outage.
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
        residual = (special.logit(share) - self.location) / self.scale
        apart = residual - self.residuals[2::5, None]
        width = np.std(self.residuals) / 5
        density = (0.5 / (1 + np.cosh(np.clip(apart / width, -300, 300)))).mean(axis=0) / width
        per_hour = density / (self.scale * self.period_h * share * (1 - share))
        chance = np.where(seen > 0, (1 - self.none) * per_hour, self.none)
        return floats(np.log(np.maximum(chance, 1e-300)))


def beta_quantiles(a: Floats, b: Floats, levels: Floats) -> Floats:
    """Shaped (units, levels), as `special.betaincinv` gives them to about ten digits.

    That function is slow. The log of the odds is smooth in the level's normal deviate, so it is
    interpolated from a few exact values, for each unit whose Chebyshev series converges.
    """
    deviates, nodes = special.ndtri(levels), chebyshev.chebpts1(_CHEBYSHEV_NODES)
    reach, degree = np.abs(deviates).max(), _CHEBYSHEV_NODES - 1
    at_nodes = special.betaincinv(a[:, None], b[:, None], special.ndtr(nodes * reach))
    log_odds = special.logit(np.clip(at_nodes, 1e-300, 1 - 1e-16))
    series = np.einsum("kn,un->uk", np.linalg.inv(chebyshev.chebvander(nodes, degree)), log_odds)
    terms = chebyshev.chebvander(deviates / reach, degree)
    quantiles = floats(special.expit(np.einsum("uk,lk->ul", series, terms)))
    is_extreme = (at_nodes.min(axis=1) < 1e-200) | (at_nodes.max(axis=1) > 1 - 1e-4)
    at = is_extreme | (np.abs(series[:, -2:]).max(axis=1) > 1e-10)
    quantiles[at] = special.betaincinv(a[at, None], b[at, None], levels)
    return quantiles


def bounded_share(hours: Floats, period_h: Floats) -> Floats:
    """The share of the period, kept away from 0 and 1, where the odds have no logarithm."""
    return np.clip(ratio(hours, period_h), 1e-6, 0.999)
