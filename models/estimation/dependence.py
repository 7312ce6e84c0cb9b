"""How far a fleet's units are out together, as one factor on all their outage probabilities."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import fft

from ..arrays import Floats, floats, ratio

_NODES, _CHANCES = np.polynomial.hermite_e.hermegauss(7)
_DEVIATIONS = np.linspace(0, 2, 81)
# A false factor would raise every risk, so the usual two standard errors will not do.
_STANDARD_ERRORS = 3.0
_SHORTEST_RECORD_H = 28 * 24
_FEWEST_SPELLS = 20
_SHORTEST_PERSISTENCE_H = 24.0


@dataclass(frozen=True)
class CommonFactor:
    """A lognormal factor with a mean of 1 on every unit's chance of a forced outage or derating.

    It takes seven levels, and leaves each unit's long-run probabilities as they are.

    Attributes:
        deviation: The standard deviation of its logarithm.
        persistence_h: The mean time until its level is drawn anew.
    """

    deviation: float
    persistence_h: float = 720.0

    def __post_init__(self) -> None:
        if not (0 <= self.deviation <= _DEVIATIONS[-1] and self.persistence_h > 0):
            raise ValueError("deviation must be from 0 to 2, and persistence_h above 0.")

    @cached_property
    def chances(self) -> Floats:
        return floats(_CHANCES / _CHANCES.sum())

    @cached_property
    def levels(self) -> Floats:
        levels = np.exp(self.deviation * _NODES)
        return floats(levels / (levels @ self.chances))

    def on(self, loss_probability: Floats) -> Floats:
        """The factor on each of these probabilities, shaped (levels, units).

        A probability must stay below 1, so a high level may be capped. The other levels are then
        raised, which keeps the mean factor at 1.
        """
        ceiling = np.nan_to_num(ratio(0.99, loss_probability), nan=np.inf) + 0.01
        levels, chances = self.levels[:, None], self.chances[:, None]
        # With the levels from k up at the ceiling, this scale on the others keeps the mean at 1.
        above = np.cumsum(chances[::-1], axis=0)[::-1][1:]
        scales = (1 - above * ceiling) / np.cumsum(chances * levels, axis=0)[:-1]
        return floats(np.minimum(levels * np.maximum(scales.max(axis=0), 1), ceiling))

    def rises_per_h(self, by_level: Floats) -> Floats:
        """How often a change of level begins a loss, from the loss's probability at each level."""
        below = np.cumsum(self.chances)[:-1]
        steps = np.maximum(np.diff(by_level, axis=0), 0)
        return floats(np.tensordot(below * (1 - below), steps, 1) / self.persistence_h)

    def covariance_mw2(self, mean_loss_mw: Floats, loss_probability: Floats) -> float:
        """What the factor adds to the variance of the fleet's megawatts out."""
        shift_mw = (self.on(loss_probability) - 1) * mean_loss_mw
        return float(self.chances @ (shift_mw.sum(axis=1) ** 2 - (shift_mw**2).sum(axis=1)))


@dataclass(frozen=True)
class UnitLosses:
    """Moments of each unit's forced megawatts out, over the hours in which it could have failed.

    Attributes:
        presence: Those hours, as a share of the hours in which any unit is on record.
        spells: How often the loss rose above its mean.
        probability: The share of the hours with any forced loss.
        persistence_h: The integral of the loss's autocorrelation.
    """

    presence: Floats
    spells: Floats
    probability: Floats
    mean_mw: Floats
    variance_mw2: Floats
    persistence_h: Floats


@dataclass(frozen=True)
class Dependence:
    """The variance of a fleet's megawatts out, against that of independent units.

    Attributes:
        standard_errors: How rarely independent units would show such an excess, expressed as a
            standard normal deviate. NaN where the record is too thin to tell.
        factor: The common factor that would cause the excess; None if chance explains it.
        mean_variance: The relative variance that the factor leaves in a mean over the record.
    """

    observed_variance_mw2: float
    independent_variance_mw2: float
    standard_errors: float
    factor: CommonFactor | None
    mean_variance: float


def fit_dependence(residual_mw: Floats, units: UnitLosses, explained_mw2: float = 0) -> Dependence:
    """`residual_mw` is each hour's megawatts out, less the means of the units present in it.

    `explained_mw2` is the part of the excess that another model, such as the weather's, gives.
    """
    hours, variance = len(residual_mw), units.variance_mw2 * units.presence
    observed, independent = float(np.mean(residual_mw**2)), float(variance.sum())
    error = np.sqrt(_chance_variance(variance, units.persistence_h) / hours)
    enough = hours >= _SHORTEST_RECORD_H and units.spells.sum() >= _FEWEST_SPELLS
    excess = observed - independent - explained_mw2
    skewness = float(ratio(_chance_third_cumulant(units) / hours**2, error**3))
    standard_errors, unexplained = _as_normal(
        ratio([observed - independent, excess], error * enough), skewness
    ).tolist()
    if not unexplained > _STANDARD_ERRORS:
        return Dependence(observed, independent, standard_errors, None, 0.0)

    mean_mw, deviation = units.mean_mw * units.presence, _DEVIATIONS[-1]
    before = 0.0
    for low, high in pairwise(_DEVIATIONS):
        added = CommonFactor(high).covariance_mw2(mean_mw, units.probability)
        if added >= excess:
            deviation = low + (high - low) * (excess - before) / (added - before)
            break
        before = added
    lasting = (_autocovariance_sum(residual_mw) - variance @ units.persistence_h) / excess
    persistence_h = float(np.clip(lasting, _SHORTEST_PERSISTENCE_H, hours / 4))
    mean_variance = 2 * np.clip(lasting, 0, hours / 4) / hours * excess / mean_mw.sum() ** 2
    factor = CommonFactor(float(deviation), persistence_h)
    return Dependence(observed, independent, standard_errors, factor, float(mean_variance))


def _chance_variance(variance: Floats, persistence_h: Floats) -> float:
    """Bartlett's variance of the sum of independent units' sample covariances, times the hours.

    A pair adds 4·vi·vj / (1/τi + 1/τj). Units are binned by τ, which spares the square matrix.
    """
    varies = (variance > 1e-9) & (persistence_h > 0)
    if varies.sum() < 2:
        return 0.0
    steps, of_unit = np.unique(np.round(8 * np.log(persistence_h[varies])), return_inverse=True)
    binned, rate = np.bincount(of_unit, variance[varies]), np.exp(-steps / 8)
    pairs = binned @ (1 / np.add.outer(rate, rate)) @ binned
    return 4 * max(float(pairs - variance[varies] ** 2 @ (0.5 / rate[of_unit])), 0)


def _chance_third_cumulant(units: UnitLosses) -> float:
    """The third cumulant of the same sum, times the squared hours, for two-state units.

    It has a term for each pair that is out together, and one for each three units.
    """
    varies = (units.variance_mw2 * units.presence > 1e-9) & (units.persistence_h > 0)
    variance, mean = (units.variance_mw2 * units.presence)[varies], units.mean_mw[varies]
    third = variance * np.maximum(units.variance_mw2[varies] / mean - mean, 0)
    steps, of_unit = np.unique(
        np.round(4 * np.log(units.persistence_h[varies])), return_inverse=True
    )
    rate = np.exp(-steps / 4)
    both = 1 / np.add.outer(rate, rate)
    binned = np.bincount(of_unit, third)
    pairs = binned @ both**2 @ binned - np.bincount(of_unit, third**2) @ np.diag(both) ** 2
    # Over all threes, less those that hold a unit twice or thrice.
    v1, v2, v3 = (np.bincount(of_unit, variance**power) for power in (1, 2, 3))
    twice = 2 * both**2 + 4 * np.diag(both)[:, None] * both
    threes = 6 * v1 @ (both @ v1) ** 2 - 3 * v2 @ twice @ v1 + 2 * v3 @ np.diag(twice)
    return max(float(24 * pairs + 8 * threes), 0)


def _as_normal(errors: Floats, skewness: float) -> Floats:
    """Wilson and Hilferty's normal deviate, for a gamma distribution of this skewness.

    A few long spells overlap much or not at all, so chance takes their excess far above its mean.
    """
    # Beyond an exponential's skewness the approximation fails.
    skew = np.clip(skewness, 1e-6, 2)
    return floats(6 / skew * (np.cbrt(1 + skew * errors / 2) - 1) + skew / 6)


def _autocovariance_sum(values: Floats) -> float:
    """The sum of the autocovariance over the lags before the first at which it is negative."""
    length = fft.next_fast_len(2 * len(values), real=True)
    covariance = fft.irfft(np.abs(fft.rfft(values, length)) ** 2, length)[: len(values)]
    return float(covariance[: np.argmax(covariance < 0)].sum() / len(values))
