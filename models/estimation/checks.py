"""Checks on a fitted model."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Flags, Floats, Ints, floats, ratio
from .beliefs import INTERVAL, Belief

FEWEST_DURATIONS = 8
# Stephens' 1% point for the exponential with an estimated mean, and how far from 1 the
# coefficient of variation must also lie before the departure matters.
_ANDERSON_DARLING_1_PERCENT = 1.959
_ORDINARY_VARIATION = (0.75, 1.33)


@dataclass(frozen=True)
class DurationFit:
    count: Floats
    mean: Floats
    variation: Floats
    statistic: Floats
    not_exponential: Flags


def exponential_fit(group: Ints, duration: Floats, groups: int) -> DurationFit:
    """The Anderson-Darling test of each group's durations against an exponential law."""
    order = np.argsort(duration)
    order = order[
        np.argsort(group[order].astype(np.uint16 if groups < 2**16 else np.int64), kind="stable")
    ]
    group, duration = group[order], duration[order]

    def summed(values: Floats) -> Floats:
        return floats(np.bincount(group, values, groups))

    count = summed(np.ones(len(group)))
    mean = ratio(summed(duration), count)
    variation = ratio(np.sqrt(ratio(summed((duration - mean[group]) ** 2), count - 1)), mean)
    rank = np.arange(len(group)) - (np.cumsum(count) - count)[group] + 1
    scaled = duration / mean[group]
    terms = (2 * rank - 1) * np.log(-np.expm1(-scaled)) - (2 * (count[group] - rank) + 1) * scaled
    statistic = (-count - ratio(summed(terms), count)) * (1 + ratio(0.6, count))
    statistic[count < FEWEST_DURATIONS] = np.nan
    unusual = (variation < _ORDINARY_VARIATION[0]) | (variation > _ORDINARY_VARIATION[1])
    return DurationFit(
        count, mean, variation, statistic, unusual & (statistic > _ANDERSON_DARLING_1_PERCENT)
    )


@dataclass(frozen=True)
class Forecast:
    """How a belief fared against what then happened."""

    log_score: Floats
    # The chance that the outcome lies in the 90% interval. A count on the interval's edge is
    # partly inside; taken as wholly inside, small counts would flatter the coverage.
    covered: Floats


def forecast_count(belief: Belief, dispersion: Floats, exposure: Floats, seen: Floats) -> Forecast:
    """Events in a known exposure: a negative binomial with the mean and variance implied."""
    mean = belief.mean * exposure
    success = 1 / (dispersion + mean / belief.events)
    size = mean * success / (1 - success)
    log_score = special.gammaln(seen + size) - special.gammaln(size) - special.gammaln(seen + 1)
    log_score += size * np.log(success) + seen * np.log1p(-success)
    upto = special.betainc(size, seen + 1, success)
    below = np.where(seen > 0, special.betainc(size, np.maximum(seen, 1), success), 0)
    inside = np.clip(upto, *INTERVAL) - np.clip(below, *INTERVAL)
    return Forecast(log_score, np.nan_to_num(ratio(inside, upto - below)))


def forecast_hours(belief: Belief, dispersion: Floats, count: Floats, seen_h: Floats) -> Forecast:
    """The hours that a known number of repairs take: a beta prime distribution."""
    shape, scale = count / dispersion, belief.exposure * dispersion
    x = seen_h / scale
    log_score = (shape - 1) * np.log(x) - (shape + belief.events) * np.log1p(x)
    log_score -= special.betaln(shape, belief.events) + np.log(scale)
    level = special.betainc(shape, belief.events, x / (1 + x))
    return Forecast(log_score, floats((level >= INTERVAL[0]) & (level <= INTERVAL[1])))
