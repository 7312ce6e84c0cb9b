"""Forecasts of each unit's outages and outage hours, tuned on the fleet's own past.

Real rates drift, and real years scatter more than chance allows. How fast and how much is learnt
by forecasting parts of the record from what came before them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Flags, Floats, Ints, floats, ratio
from .hierarchy import Pooled, Record, fading_worth, is_stuck, pool
from .predictive import LEVELS, Counts, Hours, bounded_share

# The choices for each setting, with their prior weights. These rule where the record is short.
_HALF_LIVES_YR = {0.15: 1, 0.3: 2, 0.6: 3, 1.2: 3, 2.5: 2, 6.0: 2, 100.0: 3}
_DISPERSIONS = {1.0: 4, 1.4: 2, 2.0: 2, 3.0: 1}
_FRAILTIES = {0.0: 3, 0.04: 2, 0.12: 3, 0.3: 2, 0.7: 1}
# A half-life must beat the last choice, a steady fleet, by this log score plus its inverse in
# years. The trials overlap, so chance alone gives a small fleet a lead of several points.
_DRIFT_MARGIN = 5.0
_SMALL_FLEET = 13
# A unit that misses by more standard errors than this, and than the root of the number of units,
# would alone set the fleet's error.
_STRAY_MISS = 4.0
# So many months before the origin, a trial forecast is made for up to a year.
_TRIAL_LAGS = (3, 6, 12, 24, 36, 48)
_SHORTEST_PAST = 3
_SHORTEST_LONG_OUTAGE_H = 30 * 24
_MOST_TRIAL_UNITS = 400
# The residuals of a Markov unit count as so many of the fleet's own.
_DEFAULT_WORTH = 40
_MARKOV_SHAPE = 3.0
_MARKOV_RESIDUALS = (
    np.log(special.gammaincinv(_MARKOV_SHAPE, LEVELS)) - special.digamma(_MARKOV_SHAPE)
) / np.sqrt(special.polygamma(1, _MARKOV_SHAPE))
ByUnit = TypeVar("ByUnit")


@dataclass(frozen=True)
class History:
    """The first four are shaped (units, months), and are 0 where a unit is not on record.

    Attributes:
        out_since_h: How long the unit had been out at the month's end.
        class_rate_per_h: The class average's outages for each hour on record.
        dated: The units whose records are fine enough to try forecasts on.
        unpooled: The units from which nothing is to be learnt of the others.
    """

    outages: Floats
    outage_h: Floats
    observed_h: Floats
    out_since_h: Floats
    class_rate_per_h: Floats
    class_repair_h: Floats
    technology: Ints
    capacity_mw: Floats
    dated: Flags
    unpooled: Flags

    @property
    def months(self) -> int:
        return int(self.outages.shape[1])

    @property
    def lends(self) -> Flags:
        return ~self.unpooled & ~is_stuck(self.out_since_h.max(axis=1), self.observed_h.sum(axis=1))

    def until(self, month: int) -> "History":
        monthly = ("outages", "outage_h", "observed_h", "out_since_h")
        return replace(self, **{name: getattr(self, name)[:, :month] for name in monthly})


@dataclass(frozen=True)
class Drift:
    """A month's weight halves with every `half_life_yr` of age.

    A count's variance is `dispersion` × mean + (`frailty` + the rate's own variance) × mean².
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


@dataclass(frozen=True)
class _Trial:
    past: History
    peers: Pooled
    scored: Flags
    period_h: Floats
    outages: Floats
    outage_h: Floats


def forecast(history: History, period_h: Floats) -> Forecast:
    """For the `period_h` that follow the history. They must be above 0."""
    seen, lends = history.outages.sum(axis=1), history.lends
    peers = pool(
        Record(
            events=seen,
            expected=history.observed_h.sum(axis=1) * history.class_rate_per_h,
            technology=history.technology,
            capacity_mw=history.capacity_mw,
            class_worth=fading_worth(seen[lends].sum()),
            lends=lends,
        )
    )
    tried = np.flatnonzero(history.dated & lends & history.observed_h.any(axis=1))
    tried = tried[:: max(-(-len(tried) // _MOST_TRIAL_UNITS), 1)]
    trials = list(_trials(_of_units(history, tried), _of_units(peers, tried)))
    drift = _learn_drift(trials)
    outages = _counts(history, peers, period_h, drift)
    hours = _learn_hours(_hours(history, outages, period_h, drift), trials, drift)
    return Forecast(outages, _with_long_outages(hours, history, outages, drift), drift)


def _of_units(arrays: ByUnit, at: Ints) -> ByUnit:
    return type(arrays)(**{name: own[at] for name, own in vars(arrays).items()})


def _trials(history: History, peers: Pooled) -> Iterator[_Trial]:
    for origin in (history.months - lag for lag in _TRIAL_LAGS):
        if origin >= _SHORTEST_PAST:
            past, ahead = history.until(origin), slice(origin, origin + 12)
            period_h = history.observed_h[:, ahead].sum(axis=1)
            yield _Trial(
                past=past,
                peers=peers,
                scored=(period_h > 0) & past.observed_h.any(axis=1),
                period_h=np.maximum(period_h, 1),
                outages=history.outages[:, ahead].sum(axis=1),
                outage_h=history.outage_h[:, ahead].sum(axis=1),
            )


def _weights(months: int, half_life_yr: float) -> Floats:
    return floats(0.5 ** (np.arange(months)[::-1] / (12 * half_life_yr)))


@dataclass(frozen=True)
class _Recent:
    """Each unit's record with its months weighted by age, beside its peers'."""

    seen: Floats
    # The outages that the peers' rate gives: in the weighted past, and in the coming period.
    due: Floats
    coming: Floats
    peer_shape: Floats
    peer_variance: Floats

    @staticmethod
    def of(history: History, peers: Pooled, period_h: Floats, half_life_yr: float) -> "_Recent":
        weight = _weights(history.months, half_life_yr)
        rate = peers.peer_mean * history.class_rate_per_h
        seen, past_h = ((own * weight).sum(axis=1) for own in (history.outages, history.observed_h))
        # The whole fleet may have moved since the years that the peers' rate is the mean of.
        pull = history.lends * peers.peer_shape / (peers.peer_shape + past_h * rate)
        rate = rate * ((pull * seen).sum() + 2) / ((pull * past_h * rate).sum() + 2)
        shared = (peers.shared_error**2).sum(axis=1)
        return _Recent(seen, past_h * rate, period_h * rate, peers.peer_shape, shared)

    def counts(self, dispersion: ArrayLike, frailty: ArrayLike) -> Counts:
        """The settings broadcast against the units."""
        prior, clustering = self.peer_shape, floats(dispersion)
        shape = prior + self.seen / clustering
        mean = shape / (prior + self.due / clustering) * self.coming
        uncertain = 1 / shape + self.peer_variance + floats(frailty)
        return Counts(mean, mean * (clustering + 1e-6 + uncertain * mean))


def _counts(history: History, peers: Pooled, period_h: Floats, drift: Drift) -> Counts:
    recent = _Recent.of(history, peers, period_h, drift.half_life_yr)
    return recent.counts(drift.dispersion, drift.frailty)


def _doubt(units: int) -> float:
    """Near 1 for a handful of units, whose good and bad years may be chance, and 0 for dozens."""
    return 1 / (1 + (units / _SMALL_FLEET) ** 4)


def _learn_drift(trials: list[_Trial]) -> Drift:
    """The posterior mean of each setting, from the trial forecasts' log scores."""
    grids = (_HALF_LIVES_YR, _DISPERSIONS, _FRAILTIES)
    half_life, *others = np.meshgrid(*map(list, grids), indexing="ij", sparse=True)
    score = floats(sum(np.meshgrid(*(np.log(list(g.values())) for g in grids), indexing="ij")))
    tried = 0
    for trial in trials:
        # A unit that is out cannot fail, which is no sign that its rate has drifted.
        at = np.flatnonzero(trial.scored & (trial.outage_h < trial.period_h / 2))
        tried += len(at)
        for number, years in enumerate(_HALF_LIVES_YR):
            recent = _of_units(_Recent.of(trial.past, trial.peers, trial.period_h, years), at)
            counts = recent.counts(*(own[0, ..., None] for own in others))
            score[number] += counts.log_score(trial.outages[at]).sum(axis=-1)
    units = max((trial.scored.sum() for trial in trials), default=0)
    margin = (_DRIFT_MARGIN + 1 / half_life) * (half_life < half_life.max()) * (tried > 0)
    chance = special.softmax(score - margin * _doubt(int(units)))
    dispersion, frailty = (float((chance * own).sum()) for own in others)
    return Drift(
        half_life_yr=float(1 / (chance / half_life).sum()),
        dispersion=dispersion,
        frailty=frailty,
        trials=tried,
    )


def _log_lengths(history: History, half_life_yr: float) -> tuple[Floats, Floats]:
    """The log of each unit's mean outage length, and its variance.

    Each month with outages gives the log of their mean, which one very long outage moves little.
    These are weighed with the technology's by Bühlmann and Straub's credibility.
    """
    unit, month = np.nonzero((history.outages > 0) & (history.outage_h > 0))
    count, units = np.maximum(history.outages[unit, month], 1), len(history.outages)
    # For exponential lengths this has no bias, and the variance that the weight assumes.
    log_h = np.log(history.outage_h[unit, month] / history.outages[unit, month])
    log_h += np.log(count) - special.digamma(count) - np.log(history.class_repair_h[unit])
    weight = (count - 0.4) * _weights(history.months, 2 * half_life_yr)[month]
    worth, cells = np.bincount(unit, weight, units), np.bincount(unit, minlength=units)
    own = np.nan_to_num(ratio(np.bincount(unit, weight * log_h, units), worth))
    lends = history.lends
    scatter = ((count - 0.4) * lends[unit]) @ (log_h - own[unit]) ** 2
    within = (scatter + 10) / (np.maximum(cells - 1, 0)[lends].sum() + 10)
    between, centre = 0.5, np.zeros(units)
    for _ in range(8):
        trust = worth / (worth + within / between)
        say = trust * lends
        fleet = say @ own / (say.sum() + 0.2)
        lent = np.bincount(history.technology, say)[history.technology] + 0.5
        centre = (
            fleet + np.bincount(history.technology, say * (own - fleet))[history.technology] / lent
        )
        between = (say @ (own - centre) ** 2 + 1) / (np.count_nonzero(cells[lends]) + 2)
    variance = (1 - trust) * between * (1 + (1 - trust) / lent)
    return np.log(history.class_repair_h) + centre + trust * (own - centre), variance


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
        scale=np.sqrt(special.polygamma(1, shape) + repair_variance),
        residuals=_MARKOV_RESIDUALS,
    )


def _hours(history: History, outages: Counts, period_h: Floats, drift: Drift) -> Hours:
    log_h, variance = _log_lengths(history, drift.half_life_yr)
    # An outage that has lasted longer than usual is taken to have as long again to run.
    since_h = history.out_since_h[:, -1]
    carried_h = np.where(since_h > 0, np.maximum(since_h, np.exp(log_h)), 0)
    return markov_hours(outages, period_h, np.exp(log_h), variance, carried_h)


def _with_long_outages(hours: Hours, history: History, outages: Counts, drift: Drift) -> Hours:
    """An outage under way that may well fill the period decides it, whatever the fleet's error.

    What is left of it is exponential, with its age as the mean, and is cut off at the period's end.
    """
    long_h = np.maximum(hours.period_h / 2, _SHORTEST_LONG_OUTAGE_H)
    at = np.flatnonzero(history.out_since_h[:, -1] > long_h)
    if not len(at):
        return hours
    age = history.out_since_h[at, -1] / hours.period_h[at]
    share = -age * np.expm1(-1 / age)
    new_h = outages.mean * np.exp(_log_lengths(history, drift.half_life_yr)[0])
    share += (1 - share) * np.minimum(new_h / hours.period_h, 0.7)[at]
    # The older it is, the more the period is all or nothing. This keeps the 5% point near its own.
    spread = (1.3 + 0.8 * np.minimum(age, 3)) / np.std(hours.residuals)
    low, high = np.full((2, len(at)), [[-30.0], [30.0]])
    for _ in range(30):
        middle = (low + high) / 2
        mean = special.expit(middle[:, None] + spread[:, None] * hours.residuals).mean(axis=1)
        low, high = np.where(mean < share, [middle, high], [low, middle])
    location, scale = hours.location.copy(), hours.scale.copy()
    location[at], scale[at] = low, spread
    return replace(hours, location=location, scale=scale)


def _misses(trials: list[_Trial], drift: Drift) -> Floats:
    """Three rows: the trials' errors in the log of the odds, the scales claimed, and the units."""
    found = [np.zeros((3, 0))]
    for trial in trials:
        counts = _counts(trial.past, trial.peers, trial.period_h, drift)
        tried = _hours(trial.past, counts, trial.period_h, drift)
        at = trial.scored & (trial.outage_h > 0)
        miss = special.logit(bounded_share(trial.outage_h, trial.period_h)) - tried.location
        found.append(np.array([miss, tried.scale, np.arange(len(at))])[:, at])
    miss, scale, unit = rows = np.hstack(found)
    if not len(miss):
        return rows
    errors = miss / scale
    usual = max(np.median(np.abs(errors)) / special.ndtri(0.75), 1)
    stray = errors > usual * max(_STRAY_MISS, np.sqrt(len(np.unique(unit))))
    return rows[:, ~np.isin(unit, unit[stray])]


def _learn_hours(plain: Hours, trials: list[_Trial], drift: Drift) -> Hours:
    """A Markov unit's distribution, moved and reshaped as far as the trial forecasts missed."""
    miss, scale, unit = _misses(trials, drift)
    if not len(miss):
        return plain
    trust = len(miss) / (len(miss) + _DEFAULT_WORTH)
    mean = np.average(miss, weights=scale**-2)
    # A unit's trials overlap, and one bad year is in all of them, so it is the units that count.
    shift = mean * trust * (2 - trust) * (1 - _doubt(len(np.unique(unit))))
    extra = trust * max(np.average((miss - mean) ** 2 - scale**2, weights=scale**-2), 0)
    seen = np.quantile((miss - mean) / np.sqrt(scale**2 + extra), LEVELS, method="median_unbiased")
    return replace(
        plain,
        location=plain.location + shift,
        scale=np.sqrt(plain.scale**2 + extra),
        residuals=trust * seen + (1 - trust) * plain.residuals,
    )
