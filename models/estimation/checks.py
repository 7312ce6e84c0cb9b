"""Goodness of fit: a test for exponential durations, and the scores of a back-test."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Flags, Floats, Ints, floats, ratio
from .beliefs import INTERVAL, Belief
from .predictive import Counts

FEWEST_DURATIONS = 8
# Stephens' 1% point for the exponential with an estimated mean, and how far from 1 the
# coefficient of variation must also lie before the departure matters.
_ANDERSON_DARLING_1_PERCENT = 1.959
_ORDINARY_VARIATION = (0.75, 1.33)


@dataclass(frozen=True)
class DurationFit:
    """Each array has a value for each group. `variation` is the coefficient of variation."""

    count: Floats
    mean: Floats
    variation: Floats
    statistic: Floats
    not_exponential: Flags


def exponential_fit(group: Ints, duration: Floats, groups: int) -> DurationFit:
    """The Anderson-Darling test of each group's durations against an exponential distribution."""
    ordered = duration[np.argsort(group, kind="stable")]
    size = np.bincount(group, minlength=groups)
    first, count = np.cumsum(size) - size, floats(size)
    for start, length in zip(first.tolist(), size.tolist(), strict=True):
        ordered[start : start + length].sort()

    def summed(values: Floats) -> Floats:
        sums = np.zeros(groups)
        sums[size > 0] = np.add.reduceat(values, first[size > 0])
        return sums

    mean = ratio(summed(ordered), count)
    scaled = ordered / np.repeat(mean, size)
    variation = np.sqrt(ratio(summed((scaled - 1) ** 2), count - 1))
    # This is 2i − 1 for the i-th shortest duration of a group.
    odd = 2.0 * (np.arange(len(ordered)) - np.repeat(first, size)) + 1
    terms = odd * np.log(-np.expm1(-scaled)) - (np.repeat(2 * count, size) - odd) * scaled
    statistic = (-count - ratio(summed(terms), count)) * (1 + ratio(0.6, count))
    statistic[count < FEWEST_DURATIONS] = np.nan
    unusual = (variation < _ORDINARY_VARIATION[0]) | (variation > _ORDINARY_VARIATION[1])
    return DurationFit(
        count, mean, variation, statistic, unusual & (statistic > _ANDERSON_DARLING_1_PERCENT)
    )


@dataclass(frozen=True)
class Scores:
    """How well a distribution predicted what then happened."""

    log_score: Floats
    # The chance that the outcome lies in the 90% interval. A count on the interval's edge is
    # partly inside; taken as wholly inside, small counts would flatter the coverage.
    covered: Floats


def score_count(belief: Belief, dispersion: Floats, exposure: Floats, seen: Floats) -> Scores:
    """Events in a known exposure: a negative binomial with the mean and variance implied."""
    mean = belief.mean * exposure
    counts = Counts(mean, mean * (dispersion + mean / belief.events))
    upto, below = counts.at_most(seen), counts.at_most(np.where(seen > 0, np.fmax(seen - 1, 0), -1))
    inside = np.clip(upto, *INTERVAL) - np.clip(below, *INTERVAL)
    return Scores(counts.log_score(seen), np.nan_to_num(ratio(inside, upto - below)))


def score_hours(belief: Belief, dispersion: Floats, count: Floats, seen_h: Floats) -> Scores:
    """The hours that a known number of repairs take: a beta prime distribution."""
    shape, scale = count / dispersion, belief.exposure * dispersion
    x = seen_h / scale
    log_score = (shape - 1) * np.log(x) - (shape + belief.events) * np.log1p(x)
    log_score -= special.betaln(shape, belief.events) + np.log(scale)
    level = special.betainc(shape, belief.events, x / (1 + x))
    return Scores(log_score, floats((level >= INTERVAL[0]) & (level <= INTERVAL[1])))
