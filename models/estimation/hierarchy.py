"""One hierarchical model of a rate: class average, fleet, size, technology and unit.

    rate = class rate × fleet factor × exp(b1 × size + b2 × size²) × technology factor × unit factor

The factors are gamma distributed with a mean of 1, and their spreads are learnt from the fleet.
The equations for the fleet factor, b1 and b2 make the fitted totals equal the recorded ones, but
for the small weight of the priors: by unit, by MW and by MW². So the mean and the variance of the
fleet's megawatts out, which decide its risk, both agree with its record.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..arrays import Flags, Floats, Ints, floats

# A factor's shape is the number of events that its prior is worth: 1 / its variance.
_SHAPES = np.geomspace(0.15, 300, 18)[:, None]
# The factors' standard deviations have exponential priors with these means.
_UNIT_SPREAD, _TECHNOLOGY_SPREAD = 0.6, 1.0
# A few units are unlike the rest. Without them, one very bad unit would be pulled into line.
_OUTLIER_SHARE, _OUTLIER_SHAPE = 0.005, 0.5
# Of the normal priors on b1 and b2. The fleet factor, before them, has a gamma prior.
_SIZE_PRECISION = np.array([0, 1.0, 2.0])
# The sources of error that units share: the fleet factor, b1, b2 and the technology's factor.
SHARED_ERRORS = 4
_ROUNDS, _MOST_STEPS = 3, 40
_SHORTEST_STUCK_H = 90 * 24


@dataclass(frozen=True)
class Record:
    """What a fleet saw of one rate. Every array has a value for each unit.

    Attributes:
        events: Independent events, so a count or a sum of hours over the size of one event.
        expected: The events that the class rate would give in the same exposure.
        technology: Numbers from 0.
        capacity_mw: NaN counts as the fleet's middle size.
        class_worth: How many events the class average counts as, for the whole fleet.
        lends: The units whose records the shared factors and the spreads are learnt from.
    """

    events: Floats
    expected: Floats
    technology: Ints
    capacity_mw: Floats
    class_worth: float
    lends: Flags | bool = True


@dataclass(frozen=True)
class Pooled:
    """Each unit's posterior, with its rate as a multiple of its class's.

    Attributes:
        peer_mean: What like units show, before the unit's own record is weighed in.
        peer_weight: The weight of `peer_mean` in `mean`. The unit's record has the rest.
        own_variance: Over the squared mean, with the fleet's factors held fixed.
        shared_error: Shaped (units, `SHARED_ERRORS`). How far the log of the rate moves with one
            standard deviation of each.
        peer_variance: The variance of the log of `peer_mean`.
        information: What each unit tells of those factors, in events.
        peer_shape: The events that `peer_mean` is worth.
    """

    mean: Floats
    peer_mean: Floats
    peer_weight: Floats
    own_variance: Floats
    shared_error: Floats
    peer_variance: Floats
    information: Floats
    peer_shape: Floats


def fading_worth(events: float) -> float:
    """The class average counts as half an event in a fleet that has none, and less as they come.

    So it leaves no perfect unit, and biases no fleet that can speak for itself.
    """
    return 0.5 / (1 + events / 2)


def is_stuck(longest_outage_h: Floats, on_record_h: Floats) -> Flags:
    """One outage of months fills most of the record, which then says nothing of other units."""
    return longest_outage_h > np.maximum(on_record_h / 2, _SHORTEST_STUCK_H)


def pool(record: Record) -> Pooled:
    lends = record.lends
    fit = _Fit(replace(record, events=record.events * lends, expected=record.expected * lends))
    for _ in range(_ROUNDS):
        fit.settle(0.05)
        fit.learn_spreads()
    fit.settle(1e-9)
    return fit.posterior(record)


def _log_likelihood(shape: Floats | float, events: Floats, expected: Floats) -> Floats:
    """The negative binomial's, less the terms that are the same for every shape."""
    ways = special.gammaln(shape + events) - special.gammaln(shape)
    return floats(ways + shape * np.log(shape) - (shape + events) * np.log(shape + expected))


def _likely_shape(log_likelihood: Floats, mean_deviation: float) -> float:
    """That of the posterior's mean variance, which moves smoothly with the records."""
    deviation = _SHAPES[:, 0] ** -0.5
    log_chance = log_likelihood + np.log(deviation) - deviation / mean_deviation
    return float(1 / (special.softmax(log_chance) @ deviation**2))


def _size(record: Record) -> Floats:
    """Capacity less the fleet's mean, over its spread."""
    mw = np.nan_to_num(record.capacity_mw)
    weight = mw * (record.expected > 0)
    if not weight.any():
        return np.zeros(len(mw))
    known = mw[weight > 0]
    # Sizes that hardly differ must not be stretched into a covariate.
    deviation = np.hypot(np.sqrt(np.cov(mw, aweights=weight, ddof=0)), known.mean() / 2)
    within = np.clip(mw, known.min(), known.max())
    return np.where(mw > 0, (within - known.mean()) / deviation, 0)


class _Fit:
    """Fisher scoring on the logs of the factors. The technologies are eliminated first."""

    def __init__(self, record: Record) -> None:
        self.record, self.groups = record, int(record.technology.max(initial=0)) + 1
        self.design = _size(record)[:, None] ** np.arange(3)
        worth = record.class_worth
        start = (record.events.sum() + worth) / (record.expected.sum() + worth)
        self.fleet, self.technology = np.array([np.log(start), 0, 0]), np.zeros(self.groups)
        self.unit_shape, self.technology_shape = 2.0, 1.0

    def by_technology(self, values: Floats) -> Floats:
        return floats(np.bincount(self.record.technology, values, self.groups))

    def peer_mean(self) -> Floats:
        return floats(np.exp(self.design @ self.fleet + self.technology[self.record.technology]))

    def outlier_chance(self, events: Floats, expected: Floats) -> Floats:
        outlier, usual = (_log_likelihood(shape, events, expected) for shape in self.shapes())
        return floats(special.expit(outlier - usual + special.logit(_OUTLIER_SHARE)))

    def shapes(self) -> tuple[float, float]:
        return min(_OUTLIER_SHAPE, self.unit_shape), self.unit_shape

    def peer_weight(self, events: Floats, expected: Floats) -> Floats:
        outlier, usual = (shape / (shape + expected) for shape in self.shapes())
        return usual + self.outlier_chance(events, expected) * (outlier - usual)

    def curvature(self, information: Floats) -> tuple[Floats, Floats, Floats]:
        """Each technology's precision, its pull on the fleet's terms, and their precision."""
        own = self.by_technology(information) + self.technology_shape * np.exp(self.technology)
        cross = np.stack([self.by_technology(information * column) for column in self.design.T], 1)
        prior = np.diag(_SIZE_PRECISION)
        prior[0, 0] = self.record.class_worth * max(np.exp(self.fleet[0]), 1)
        fleet = (self.design.T * information) @ self.design + prior - (cross.T / own) @ cross
        return own, cross / own[:, None], fleet

    def settle(self, tolerance: float) -> None:
        record = self.record
        for _ in range(_MOST_STEPS):
            expected = record.expected * self.peer_mean()
            weight = self.peer_weight(record.events, expected)
            residual = weight * (record.events - expected)
            own, pull, fleet = self.curvature(weight * expected)
            score = self.by_technology(residual) - self.technology_shape * np.expm1(self.technology)
            prior = self.fleet * _SIZE_PRECISION
            prior[0] = record.class_worth * np.expm1(self.fleet[0])
            step = np.linalg.solve(fleet, residual @ self.design - prior - score @ pull)
            steps = score / own - pull @ step
            longest = max(np.abs(step).max(), np.abs(steps).max())
            self.fleet = self.fleet + step / max(longest, 1)
            self.technology = self.technology + steps / max(longest, 1)
            if longest < tolerance:
                return

    def learn_spreads(self) -> None:
        """By restricted likelihood: a mean that was fitted to few units says nothing of spread."""
        events, expected = self.record.events, self.record.expected * self.peer_mean()
        usual = _log_likelihood(_SHAPES, events, expected)
        outlier = np.where(
            _SHAPES < _OUTLIER_SHAPE, usual, _log_likelihood(_OUTLIER_SHAPE, events, expected)
        )
        mixed = np.logaddexp(usual, outlier + special.logit(_OUTLIER_SHARE)).sum(axis=1)
        fitted = [self.log_precision(own) for own in _SHAPES * expected / (_SHAPES + expected)]
        self.unit_shape = _likely_shape(mixed - floats(fitted) / 2, _UNIT_SPREAD)

        weight = self.peer_weight(events, expected)
        seen = self.by_technology(weight * events)
        due = self.by_technology(weight * expected) / np.exp(self.technology)
        precision = (_SHAPES * due / (_SHAPES + due)).sum(axis=1) + self.record.class_worth
        self.technology_shape = _likely_shape(
            _log_likelihood(_SHAPES, seen, due).sum(axis=1) - np.log(precision) / 2,
            _TECHNOLOGY_SPREAD,
        )

    def log_precision(self, information: Floats) -> float:
        own, _, fleet = self.curvature(information)
        return float(np.log(own).sum() + np.log(np.linalg.det(fleet)))

    def posterior(self, record: Record) -> Pooled:
        peer_mean = self.peer_mean()
        expected = record.expected * peer_mean
        chance = self.outlier_chance(record.events, expected)
        weight = self.peer_weight(record.events, expected)
        information = weight * expected * record.lends
        mean, square = np.zeros((2, len(expected)))
        for share, shape in zip((chance, 1 - chance), self.shapes(), strict=True):
            factor = (shape + record.events) / (shape + expected)
            mean += share * factor
            square += share * factor**2 * (1 + 1 / (shape + record.events))
        own, pull, fleet = self.curvature(information)
        of_fleet = (self.design - pull[record.technology]) @ np.linalg.cholesky(
            np.linalg.inv(fleet)
        )
        shared = np.column_stack([of_fleet, own[record.technology] ** -0.5])
        return Pooled(
            mean=mean * peer_mean,
            peer_mean=peer_mean,
            peer_weight=weight,
            own_variance=square / mean**2 - 1,
            shared_error=shared * weight[:, None],
            peer_variance=(shared**2).sum(axis=1),
            information=information,
            peer_shape=np.exp(np.column_stack([chance, 1 - chance]) @ np.log(self.shapes())),
        )
