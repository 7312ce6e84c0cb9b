"""The monthly record that forecasts are made from, and the trial forecasts that tune them."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy import special

from ..arrays import Flags, Floats, Ints, floats
from .hierarchy import Pooled, is_mostly_one_outage

# A trial forecast is made from each of so many months before the record's end, for up to a year.
_TRIAL_LAGS = (3, 6, 12, 24, 36, 48)
_SHORTEST_PAST = 3
_MOST_TRIAL_UNITS = 400
ByUnit = TypeVar("ByUnit", bound=Any)


@dataclass(frozen=True)
class MonthlyLengths:
    """What each month shows of a unit's mean outage length. Both are shaped (units, months).

    The log of a month's mean is used, which one very long outage moves little.
    """

    # For exponential lengths this has no bias, and its variance is about 1 / `precision`.
    log_h: Floats
    # It is 0 for a month with no outage.
    precision: Floats

    @staticmethod
    def of(outages: Floats, outage_h: Floats) -> "MonthlyLengths":
        has_outage = (outages > 0) & (outage_h > 0)
        # A longer period's total may leave a month only a part of an outage.
        count = np.maximum(outages[has_outage], 1)
        mean_h = outage_h[has_outage] / outages[has_outage]
        log_h, precision = np.zeros((2, *outages.shape))
        log_h[has_outage] = np.log(mean_h * count) - special.digamma(count)
        precision[has_outage] = count - 0.4
        return MonthlyLengths(log_h, precision)

    def __getitem__(self, index: Any) -> "MonthlyLengths":
        return MonthlyLengths(self.log_h[index], self.precision[index])


@dataclass(frozen=True)
class History:
    """A fleet's record. The first four arrays are shaped (units, months), and are 0 off record.

    Attributes:
        out_since_h: How long the unit had been out at the month's end.
        class_rate_per_h: The class average's outages for each hour on record.
        dated: The units whose records are by month, so that trial forecasts can be made for them.
        unpooled: The units that the study keeps out of the pool.
    """

    outages: Floats
    outage_h: Floats
    observed_h: Floats
    out_since_h: Floats
    lengths: MonthlyLengths
    class_rate_per_h: Floats
    class_repair_h: Floats
    technology: Ints
    capacity_mw: Floats
    dated: Flags
    unpooled: Flags

    @property
    def months(self) -> int:
        return int(self.outages.shape[1])

    @cached_property
    def total_outages(self) -> Floats:
        return floats(self.outages.sum(axis=1))

    @cached_property
    def on_record_h(self) -> Floats:
        return floats(self.observed_h.sum(axis=1))

    @cached_property
    def in_pool(self) -> Flags:
        """The units from whose records the fleet's rates and spreads are learnt."""
        longest_h = self.out_since_h.max(axis=1)
        return ~self.unpooled & ~is_mostly_one_outage(longest_h, self.on_record_h)

    def until(self, month: int) -> "History":
        monthly = ("outages", "outage_h", "observed_h", "out_since_h", "lengths")
        return replace(self, **{name: getattr(self, name)[:, :month] for name in monthly})

    def weights(self, half_life_yr: float | Floats) -> Floats:
        """Each month's weight, which halves with every `half_life_yr` of age: (..., months)."""
        age_yr = np.arange(self.months)[::-1] / 12
        return floats(0.5 ** (age_yr / floats(half_life_yr)[..., None]))


@dataclass(frozen=True)
class Trial:
    """A forecast that can be made from an earlier part of the record, and what then happened."""

    past: History
    peers: Pooled
    # The units that are on record both before and in the period.
    scored: Flags
    period_h: Floats
    outages: Floats
    outage_h: Floats


def trials(history: History, peers: Pooled) -> list[Trial]:
    """On an evenly spaced sample of the units, in a large fleet."""
    sample = np.flatnonzero(history.dated & history.in_pool & (history.on_record_h > 0))
    sample = sample[:: max(-(-len(sample) // _MOST_TRIAL_UNITS), 1)]
    history, peers = _of_units(history, sample), _of_units(peers, sample)
    origins = (history.months - lag for lag in _TRIAL_LAGS)
    return [_trial(history, peers, origin) for origin in origins if origin >= _SHORTEST_PAST]


def _trial(history: History, peers: Pooled, origin: int) -> Trial:
    past, ahead = history.until(origin), slice(origin, origin + 12)
    period_h = history.observed_h[:, ahead].sum(axis=1)
    return Trial(
        past=past,
        peers=peers,
        scored=(period_h > 0) & (past.on_record_h > 0),
        period_h=np.maximum(period_h, 1),
        outages=history.outages[:, ahead].sum(axis=1),
        outage_h=history.outage_h[:, ahead].sum(axis=1),
    )


def _of_units(arrays: ByUnit, at: Ints) -> ByUnit:
    return replace(arrays, **{f.name: getattr(arrays, f.name)[at] for f in fields(arrays)})
