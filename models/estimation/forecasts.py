"""Forecasts of each unit's outages and outage hours, tuned on the fleet's past.

Real rates drift, and real years scatter more than chance allows. How fast and how much is learnt
by forecasting parts of the record from what came before them.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Floats, Ints, floats, ratio
from .hierarchy import Pooled, Record, class_prior_events, pool
from .outage_history import History, Trial, trials
from .predictive import LEVELS, Counts, Hours, bounded_share

# The choices for each setting, with their prior weights. The weights decide for a short record.
_HALF_LIVES_YR = {0.15: 1, 0.3: 2, 0.6: 3, 1.2: 3, 2.5: 2, 6.0: 2, 100.0: 3}
_DISPERSIONS = {1.0: 4, 1.4: 2, 2.0: 2, 3.0: 1}
_FRAILTIES = {0.0: 3, 0.04: 2, 0.12: 3, 0.3: 2, 0.7: 1}
# In a small fleet, a half-life of h years must beat the log score of no drift (the last choice) by
# this margin plus 1/h. The trials overlap, so chance alone can give a lead of several points.
_DRIFT_MARGIN = 5.0
_SMALL_FLEET = 13
# A unit is left out of the fleet's forecast error if it misses by more standard errors than this,
# and than the square root of the number of units. It would otherwise set that error alone.
_OUTLYING_MISS = 4.0
_SHORTEST_LONG_OUTAGE_H = 30 * 24
# The residuals of a Markov unit have the weight of so many trial forecasts.
_MARKOV_TRIALS = 40
_MARKOV_SHAPE = 3.0
_MARKOV_RESIDUALS = (
    np.log(special.gammaincinv(_MARKOV_SHAPE, LEVELS)) - special.digamma(_MARKOV_SHAPE)
) / np.sqrt(special.polygamma(1, _MARKOV_SHAPE))


@dataclass(frozen=True)
class Drift:
    """The settings that the trial forecasts tune.

    A month's weight halves with every `half_life_yr` of age.
    A count's variance is `dispersion` × mean + (`frailty` + the rate's variance) × mean².
    """

    half_life_yr: float
    dispersion: float
    frailty: float
    # How many trial forecasts they were learnt from.
    trials: int = 0


@dataclass(frozen=True)
class Forecast:
    outages: Counts
    outage_h: Hours
    drift: Drift


def forecast(history: History, period_h: Floats) -> Forecast:
    """For the `period_h` that follow the history. They must be above 0."""
    peers = pool(
        Record(
            events=history.total_outages,
            expected=history.on_record_h * history.class_rate_per_h,
            technology=history.technology,
            capacity_mw=history.capacity_mw,
            class_events=class_prior_events(history.total_outages[history.in_pool].sum()),
            in_pool=history.in_pool,
        )
    )
    tuning = trials(history, peers)
    drift = _learn_drift(tuning)
    outages = _counts(history, peers, period_h, drift)
    hours = _learn_hours(_hours(history, outages, period_h, drift), tuning, drift)
    return Forecast(outages, _with_long_outages(hours, history, outages, drift), drift)


@dataclass(frozen=True)
class _WeightedRecord:
    """Each unit's record with its months weighted by age, beside its peers'. Units come last."""

    outages: Floats
    # The outages that the peers' rate gives in the weighted past, and in the coming period.
    expected_past: Floats
    expected_ahead: Floats
    peer_shape: Floats
    peer_variance: Floats

    @staticmethod
    def of(
        history: History, peers: Pooled, period_h: Floats, half_life_yr: float | Floats
    ) -> "_WeightedRecord":
        weight = history.weights(half_life_yr)
        outages, past_h = (
            np.einsum("um,...m->...u", monthly, weight)
            for monthly in (history.outages, history.observed_h)
        )
        # The peers' rate is the mean of all years, and the whole fleet may have moved since.
        rate = peers.peer_mean * history.class_rate_per_h
        influence = history.in_pool * peers.peer_shape / (peers.peer_shape + past_h * rate)
        recorded, expected = (
            (influence * count).sum(axis=-1, keepdims=True) for count in (outages, past_h * rate)
        )
        rate = rate * (recorded + 2) / (expected + 2)
        return _WeightedRecord(
            outages=outages,
            expected_past=past_h * rate,
            expected_ahead=period_h * rate,
            peer_shape=peers.peer_shape,
            peer_variance=(peers.shared_error**2).sum(axis=1),
        )

    def counts(self, dispersion: ArrayLike, frailty: ArrayLike) -> Counts:
        """The settings broadcast against the units."""
        prior, clustering = self.peer_shape, floats(dispersion)
        shape = prior + self.outages / clustering
        mean = shape / (prior + self.expected_past / clustering) * self.expected_ahead
        rate_variance = 1 / shape + self.peer_variance + floats(frailty)
        return Counts(mean, mean * (clustering + 1e-6 + rate_variance * mean))


def _counts(history: History, peers: Pooled, period_h: Floats, drift: Drift) -> Counts:
    record = _WeightedRecord.of(history, peers, period_h, drift.half_life_yr)
    return record.counts(drift.dispersion, drift.frailty)


def _smallness(units: int) -> float:
    """Near 1 for a handful of units, whose good and bad years may be chance, and 0 for dozens."""
    return 1 / (1 + (units / _SMALL_FLEET) ** 4)


def _learn_drift(tuning: list[Trial]) -> Drift:
    """The posterior mean of each setting, from the trial forecasts' log scores."""
    grids = (_HALF_LIVES_YR, _DISPERSIONS, _FRAILTIES)
    half_life, dispersion, frailty = np.meshgrid(*map(list, grids), indexing="ij", sparse=True)
    score = floats(sum(np.meshgrid(*(np.log(list(g.values())) for g in grids), indexing="ij")))
    forecasts = 0
    for trial in tuning:
        # A unit that is out cannot fail, which is no sign that its rate has drifted.
        usable = trial.scored & (trial.outage_h < trial.period_h / 2)
        forecasts += int(usable.sum())
        record = _WeightedRecord.of(trial.past, trial.peers, trial.period_h, half_life)
        counts = record.counts(dispersion[..., None], frailty[..., None])
        score += counts.log_score(trial.outages).sum(axis=-1, where=usable)
    units = max((trial.scored.sum() for trial in tuning), default=0)
    margin = (_DRIFT_MARGIN + 1 / half_life) * (half_life < half_life.max()) * (forecasts > 0)
    chance = special.softmax(score - margin * _smallness(int(units)))
    return Drift(
        half_life_yr=float(1 / (chance / half_life).sum()),
        dispersion=float((chance * dispersion).sum()),
        frailty=float((chance * frailty).sum()),
        trials=forecasts,
    )


def _log_lengths(history: History, half_life_yr: float) -> tuple[Floats, Floats]:
    """The log of each unit's mean outage length, and its variance.

    The unit's months are weighed with its technology's by Bühlmann and Straub's credibility.
    """
    log_h, precision = history.lengths.log_h, history.lengths.precision
    in_pool, technology = history.in_pool, history.technology
    weight = history.weights(2 * half_life_yr)
    total_weight = np.einsum("um,m->u", precision, weight)
    mean_log_h = ratio(np.einsum("um,um,m->u", precision, log_h, weight), total_weight)
    residual = log_h - np.nan_to_num(mean_log_h)[:, None]
    scatter = np.einsum("um,um,um->u", precision, residual, residual)[in_pool].sum()
    months = np.count_nonzero(precision, axis=1)[in_pool]
    within = (scatter + 10) / (np.maximum(months - 1, 0).sum() + 10)
    unit_mean = np.nan_to_num(mean_log_h - np.log(history.class_repair_h))
    between, units = 0.5, np.count_nonzero(months)
    for _ in range(8):
        credibility = total_weight / (total_weight + within / between)
        influence = credibility * in_pool
        fleet = (influence * unit_mean).sum() / (influence.sum() + 0.2)
        peers = np.bincount(technology, influence)[technology] + 0.5
        excess = np.bincount(technology, influence * (unit_mean - fleet))[technology]
        centre = fleet + excess / peers
        between = ((influence * (unit_mean - centre) ** 2).sum() + 1) / (units + 2)
    variance = (1 - credibility) * between * (1 + (1 - credibility) / peers)
    return np.log(history.class_repair_h) + centre + credibility * (unit_mean - centre), variance


def markov_hours(
    outages: Counts,
    period_h: Floats,
    repair_h: Floats,
    repair_variance: Floats,
    carried_h: Floats | float = 0.0,
) -> Hours:
    """The hours of so many exponential outages, with `carried_h` of one that is under way.

    `repair_variance` is that of the log of `repair_h`.
    """
    count, variation = outages.given_any()
    is_out = floats(carried_h) > 0
    new_h = np.where(is_out, outages.mean, count) * repair_h
    variance = np.where(
        is_out, (outages.variance + outages.mean) * repair_h**2, (variation + 1 / count) * new_h**2
    )
    mean_h = new_h + carried_h
    shape = mean_h**2 / (variance + floats(carried_h) ** 2)
    share = np.minimum(mean_h / period_h, 0.7)
    return Hours(
        period_h=period_h,
        none=np.where(is_out, 0, outages.none),
        location=special.logit(share) + special.digamma(shape) - np.log(shape),
        # ζ(2, x) is the trigamma function.
        scale=np.sqrt(special.zeta(2, shape) + repair_variance),
        residuals=_MARKOV_RESIDUALS,
    )


def _hours(history: History, outages: Counts, period_h: Floats, drift: Drift) -> Hours:
    log_h, variance = _log_lengths(history, drift.half_life_yr)
    # An outage that has lasted longer than usual is taken to have as long again to run.
    since_h = history.out_since_h[:, -1]
    carried_h = np.where(since_h > 0, np.maximum(since_h, np.exp(log_h)), 0)
    return markov_hours(outages, period_h, np.exp(log_h), variance, carried_h)


def _with_long_outages(hours: Hours, history: History, outages: Counts, drift: Drift) -> Hours:
    """Replaces the forecast of each unit whose present outage may well fill the period.

    The rest of that outage is exponential, with its age as the mean, and is cut off at the period's
    end. The fleet's forecast error does not apply to it.
    """
    long_h = np.maximum(hours.period_h / 2, _SHORTEST_LONG_OUTAGE_H)
    at = np.flatnonzero(history.out_since_h[:, -1] > long_h)
    if not len(at):
        return hours
    age = history.out_since_h[at, -1] / hours.period_h[at]
    share = -age * np.expm1(-1 / age)
    new_h = outages.mean * np.exp(_log_lengths(history, drift.half_life_yr)[0])
    share += (1 - share) * np.minimum(new_h / hours.period_h, 0.7)[at]
    # The older the outage, the wider the spread. This keeps the 5% point near the exponential's.
    spread = (1.3 + 0.8 * np.minimum(age, 3)) / np.std(hours.residuals)
    low, high = np.full((2, len(at)), [[-30.0], [30.0]])
    for _ in range(30):
        middle = (low + high) / 2
        mean = special.expit(middle[:, None] + spread[:, None] * hours.residuals).mean(axis=1)
        low, high = np.where(mean < share, [middle, high], [low, middle])
    location, scale = hours.location.copy(), hours.scale.copy()
    location[at], scale[at] = low, spread
    return replace(hours, location=location, scale=scale)


class _Misses(NamedTuple):
    """The trial forecasts of hours, for the periods that had an outage."""

    # In the log of the odds of being out.
    error: Floats
    # The standard error that the forecast claimed.
    scale: Floats
    unit: Ints


def _misses(tuning: list[Trial], drift: Drift) -> _Misses:
    parts = [_Misses(np.zeros(0), np.zeros(0), np.zeros(0, dtype=np.int64))]
    for trial in tuning:
        counts = _counts(trial.past, trial.peers, trial.period_h, drift)
        hours = _hours(trial.past, counts, trial.period_h, drift)
        at = np.flatnonzero(trial.scored & (trial.outage_h > 0))
        error = special.logit(bounded_share(trial.outage_h, trial.period_h)) - hours.location
        parts.append(_Misses(error=error[at], scale=hours.scale[at], unit=at))
    error, scale, unit = map(np.concatenate, zip(*parts, strict=True))
    if len(unit):
        standard_errors = error / scale
        usual = max(np.median(np.abs(standard_errors)) / special.ndtri(0.75), 1)
        outlying = standard_errors > usual * max(_OUTLYING_MISS, np.sqrt(len(np.unique(unit))))
        usable = ~np.isin(unit, unit[outlying])
        error, scale, unit = error[usable], scale[usable], unit[usable]
    return _Misses(error, scale, unit)


def _learn_hours(markov: Hours, tuning: list[Trial], drift: Drift) -> Hours:
    """A Markov unit's distribution, moved and reshaped as far as the trial forecasts missed."""
    error, scale, unit = _misses(tuning, drift)
    if not len(error):
        return markov
    credibility = len(error) / (len(error) + _MARKOV_TRIALS)
    bias = np.average(error, weights=scale**-2)
    # A unit's trials overlap, and one bad year is in all of them, so it is the units that count.
    shift = bias * credibility * (2 - credibility) * (1 - _smallness(len(np.unique(unit))))
    unexplained = np.average((error - bias) ** 2 - scale**2, weights=scale**-2)
    extra_variance = credibility * max(unexplained, 0)
    residuals = (error - bias) / np.sqrt(scale**2 + extra_variance)
    quantiles = np.quantile(np.sort(residuals), LEVELS, method="median_unbiased")
    return replace(
        markov,
        location=markov.location + shift,
        scale=np.sqrt(markov.scale**2 + extra_variance),
        residuals=credibility * quantiles + (1 - credibility) * markov.residuals,
    )
