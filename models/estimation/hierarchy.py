"""One hierarchical model of a rate: class average, fleet, size, technology and unit.

    rate = class rate × fleet factor × exp(b1 × size + b2 × size²) × technology factor × unit factor

The factors are gamma distributed with a mean of 1, and their spreads are learnt from the fleet.
The equations for the fleet factor, b1 and b2 make the fitted totals equal the recorded ones, but
for the small weight of the priors: by unit, by MW and by MW². So the mean and the variance of the
fleet's megawatts out, which decide its risk, both agree with its record.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from ..arrays import Flags, Floats, Ints, floats

# A gamma factor's shape is 1 / its variance, and is the weight of its prior in events.
_SHAPES = np.geomspace(0.15, 300, 18)[:, None]
# The factors' standard deviations have exponential priors with these means.
_UNIT_SPREAD, _TECHNOLOGY_SPREAD = 0.6, 1.0
# A few units are unlike the rest. Without them, one very bad unit would be pulled into line.
_OUTLIER_SHARE, _OUTLIER_SHAPE = 0.005, 0.5
# Of the normal priors on b1 and b2. The fleet factor, before them, has a gamma prior.
_SIZE_PRECISION = np.array([0, 1.0, 2.0])
# The products of two of 1, size and size² are the powers of the size from 0 to 4.
_POWERS, _POWER_OF_PRODUCT = 5, np.add.outer(range(3), range(3))
# The sources of error that units share: the fleet factor, b1, b2 and the technology's factor.
SHARED_ERRORS = 4
_ROUNDS, _MOST_STEPS = 3, 40
_SHORTEST_DOMINANT_OUTAGE_H = 90 * 24


@dataclass(frozen=True)
class Record:
    """A fleet's record of one rate. Every array has a value for each unit.

    Attributes:
        events: Independent events, so a count or a sum of hours over the size of one event.
        expected: The events that the class rate would give in the same exposure.
        technology: Numbers from 0.
        capacity_mw: NaN counts as the fleet's middle size.
        class_events: The weight of the class average, in events, for the whole fleet.
        in_pool: The units whose records the shared factors and the spreads are learnt from.
    """

    events: Floats
    expected: Floats
    technology: Ints
    capacity_mw: Floats
    class_events: float
    in_pool: Flags | bool = True


@dataclass(frozen=True)
class Pooled:
    """Each unit's posterior, with its rate as a multiple of its class's.

    Attributes:
        peer_mean: The rate of similar units, before the unit's record is weighed in.
        peer_weight: The weight of `peer_mean` in `mean`. The unit's record has the rest.
        unit_variance: The variance over the squared mean, with the fleet's factors held fixed.
        shared_error: Shaped (units, `SHARED_ERRORS`). How far the log of the rate moves with one
            standard deviation of each.
        peer_variance: The variance of the log of `peer_mean`.
        information: Each unit's Fisher information on those factors, in events.
        peer_shape: The weight of `peer_mean`, in events.
    """

    mean: Floats
    peer_mean: Floats
    peer_weight: Floats
    unit_variance: Floats
    shared_error: Floats
    peer_variance: Floats
    information: Floats
    peer_shape: Floats


def class_prior_events(fleet_events: float) -> float:
    """The weight of the class average: half an event in a fleet with none, and less as they come.

    No unit is thus taken to be perfect, and a fleet with a long record is not biased by its class.
    """
    return 0.5 / (1 + fleet_events / 2)


def is_mostly_one_outage(longest_outage_h: Floats, on_record_h: Floats) -> Flags:
    """Whether one outage of months fills most of a record. Such a unit is left out of the pool."""
    return longest_outage_h > np.maximum(on_record_h / 2, _SHORTEST_DOMINANT_OUTAGE_H)


def pool(record: Record) -> Pooled:
    """Fits the model to the units that are in the pool, and gives every unit's posterior."""
    in_pool = record.in_pool
    fit = _Fit(replace(record, events=record.events * in_pool, expected=record.expected * in_pool))
    for _ in range(_ROUNDS):
        fit.converge(0.05)
        fit.learn_spreads()
    fit.converge(1e-9)
    return fit.posterior(record)


def _log_ways(shape: Floats | float, events: Floats) -> Floats:
    """The terms of the negative binomial's log likelihood that do not depend on its mean."""
    return floats(special.gammaln(shape + events) - special.gammaln(shape) + shape * np.log(shape))


def _log_likelihood(
    shape: Floats | float, events: Floats, expected: Floats, log_ways: Floats | None = None
) -> Floats:
    """The negative binomial's, less the terms that are the same for every shape."""
    log_ways = _log_ways(shape, events) if log_ways is None else log_ways
    return floats(log_ways - (shape + events) * np.log(shape + expected))


def _likely_shape(log_likelihood: Floats, mean_deviation: float) -> float:
    """The shape that has the posterior mean variance, which moves smoothly with the records."""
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


class _Precision(NamedTuple):
    """Fisher's information with the priors' added, once the technologies are eliminated."""

    technology: Floats
    # How far each technology's factor falls as each of the fleet's three terms rises.
    coupling: Floats
    fleet: Floats


class _Fit:
    """Fisher scoring on the logs of the factors. The technologies are eliminated first."""

    def __init__(self, record: Record) -> None:
        self.record, self.groups = record, int(record.technology.max(initial=0)) + 1
        powers = np.vander(_size(record), _POWERS, increasing=True)
        self.design = powers[:, :3].copy()
        rows = record.technology[:, None] * _POWERS + np.arange(_POWERS)
        self._powers_by_technology = sparse.csc_array(
            (powers.ravel(), rows.ravel(), np.arange(len(powers) + 1) * _POWERS),
            shape=(self.groups * _POWERS, len(powers)),
        )
        counts, position = np.unique(record.events, return_inverse=True)
        self.log_ways = _log_ways(_SHAPES, counts).take(position, axis=1)
        prior = record.class_events
        start = (record.events.sum() + prior) / (record.expected.sum() + prior)
        self.fleet, self.technology = np.array([np.log(start), 0, 0]), np.zeros(self.groups)
        self.unit_shape, self.technology_shape = 2.0, 1.0

    def by_technology(self, values: Floats) -> Floats:
        return floats(np.bincount(self.record.technology, values, self.groups))

    def moments(self, values: Floats) -> Floats:
        """Sums of `values` times each power of the size, shaped (..., technologies, powers)."""
        sums: Floats = np.asarray(self._powers_by_technology @ values.T)
        return sums.T.reshape(*values.shape[:-1], self.groups, _POWERS)

    def peer_mean(self) -> Floats:
        of_fleet = np.einsum("uk,k->u", self.design, self.fleet)
        return floats(np.exp(of_fleet + self.technology[self.record.technology]))

    def shapes(self) -> tuple[float, float]:
        """That of an outlier, and that of a usual unit."""
        return min(_OUTLIER_SHAPE, self.unit_shape), self.unit_shape

    def mixture_log_ways(self, events: Floats) -> list[Floats]:
        return [_log_ways(shape, events) for shape in self.shapes()]

    def outlier_chance(self, events: Floats, expected: Floats, log_ways: list[Floats]) -> Floats:
        outlier, usual = (
            _log_likelihood(shape, events, expected, ways)
            for shape, ways in zip(self.shapes(), log_ways, strict=True)
        )
        return floats(special.expit(outlier - usual + special.logit(_OUTLIER_SHARE)))

    def peer_weight(self, expected: Floats, outlier_chance: Floats) -> Floats:
        outlier, usual = (shape / (shape + expected) for shape in self.shapes())
        return usual + outlier_chance * (outlier - usual)

    def precision(self, information: Floats) -> _Precision:
        """`information` is shaped (units) or (cases, units)."""
        moments = self.moments(information)
        technology = moments[..., 0] + self.technology_shape * np.exp(self.technology)
        cross = moments[..., :3]
        coupling = cross / technology[..., None]
        prior = np.diag(_SIZE_PRECISION)
        prior[0, 0] = self.record.class_events * max(np.exp(self.fleet[0]), 1)
        fleet = moments.sum(axis=-2)[..., _POWER_OF_PRODUCT] + prior
        return _Precision(technology, coupling, fleet - coupling.swapaxes(-1, -2) @ cross)

    def converge(self, tolerance: float) -> None:
        """Fits the factors, with the spreads held fixed."""
        record, log_ways = self.record, self.mixture_log_ways(self.record.events)
        for _ in range(_MOST_STEPS):
            expected = record.expected * self.peer_mean()
            chance = self.outlier_chance(record.events, expected, log_ways)
            weight = self.peer_weight(expected, chance)
            precision = self.precision(weight * expected)
            residuals = self.moments(weight * (record.events - expected))
            score = residuals[:, 0] - self.technology_shape * np.expm1(self.technology)
            prior = self.fleet * _SIZE_PRECISION
            prior[0] = record.class_events * np.expm1(self.fleet[0])
            fleet_score = residuals[:, :3].sum(axis=0) - prior - score @ precision.coupling
            fleet_step = np.linalg.solve(precision.fleet, fleet_score)
            technology_step = score / precision.technology - precision.coupling @ fleet_step
            longest = max(np.abs(fleet_step).max(), np.abs(technology_step).max())
            self.fleet = self.fleet + fleet_step / max(longest, 1)
            self.technology = self.technology + technology_step / max(longest, 1)
            if longest < tolerance:
                return

    def learn_spreads(self) -> None:
        """Fits the two shapes by restricted likelihood, which allows for the fitted means."""
        events, expected = self.record.events, self.record.expected * self.peer_mean()
        usual = _log_likelihood(_SHAPES, events, expected, self.log_ways)
        outlier = np.where(
            _SHAPES < _OUTLIER_SHAPE, usual, _log_likelihood(_OUTLIER_SHAPE, events, expected)
        )
        outlier += special.logit(_OUTLIER_SHARE)
        # This is `np.logaddexp`, which takes five times as long.
        mixed = np.maximum(usual, outlier) + np.log1p(np.exp(-np.abs(usual - outlier)))
        precision = self.precision(_SHAPES * expected / (_SHAPES + expected))
        log_determinant = np.log(precision.technology).sum(axis=1)
        log_determinant += np.log(np.linalg.det(precision.fleet))
        self.unit_shape = _likely_shape(mixed.sum(axis=1) - log_determinant / 2, _UNIT_SPREAD)

        chance = self.outlier_chance(events, expected, self.mixture_log_ways(events))
        weight = self.peer_weight(expected, chance)
        seen = self.by_technology(weight * events)
        due = self.by_technology(weight * expected) / np.exp(self.technology)
        of_fleet = (_SHAPES * due / (_SHAPES + due)).sum(axis=1) + self.record.class_events
        self.technology_shape = _likely_shape(
            _log_likelihood(_SHAPES, seen, due).sum(axis=1) - np.log(of_fleet) / 2,
            _TECHNOLOGY_SPREAD,
        )

    def posterior(self, record: Record) -> Pooled:
        peer_mean = self.peer_mean()
        expected = record.expected * peer_mean
        chance = self.outlier_chance(record.events, expected, self.mixture_log_ways(record.events))
        weight = self.peer_weight(expected, chance)
        information = weight * expected * record.in_pool
        mean, square, log_shape = np.zeros((3, len(expected)))
        for share, shape in zip((chance, 1 - chance), self.shapes(), strict=True):
            factor = (shape + record.events) / (shape + expected)
            mean += share * factor
            square += share * factor**2 * (1 + 1 / (shape + record.events))
            log_shape += share * np.log(shape)
        precision = self.precision(information)
        root = np.linalg.cholesky(np.linalg.inv(precision.fleet))
        of_fleet = (self.design - precision.coupling[record.technology]) @ root
        shared = np.column_stack([of_fleet, precision.technology[record.technology] ** -0.5])
        return Pooled(
            mean=mean * peer_mean,
            peer_mean=peer_mean,
            peer_weight=weight,
            unit_variance=square / mean**2 - 1,
            shared_error=shared * weight[:, None],
            peer_variance=(shared**2).sum(axis=1),
            information=information,
            peer_shape=np.exp(log_shape),
        )
