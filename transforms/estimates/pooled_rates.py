"""Failure rates, start failures and repair rates, from the hierarchical model.

Outages are pooled twice: by their count, and by their hours. A repair time is the pooled hours over
the pooled count. So a unit's share of time out depends on hours alone, and an outage, however
short, can only add to it.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...models.arrays import Flags, Floats, Ints, ratio
from ...models.estimation.hierarchy import Pooled, Record, class_prior_events, pool
from .priors import UnitClasses

# Hours are pooled as events of their typical length. A few very long outages would set that length,
# and wash out every unit's record; so it stops at this many of the class's repair times.
_LONGEST_EVENT = 4
# The class average counts as so many outages in that length. Without them, one short outage could
# halve the weight of the priors.
_CLASS_OUTAGES = 2


@dataclass(frozen=True)
class PooledRate:
    """A pooled rate for each unit, with the parts of its error as in `Estimate.error_parts`."""

    value: Floats
    # The weight of the unit's record, or that record's share of the value if that is less.
    own_weight: Floats
    error_parts: Floats
    # The share of the unit's unshared variance that is from its spread about its peers.
    spread_share: Floats
    # The relative variance that sampling leaves in the total of its peers.
    peer_variance: Floats
    # How far the log of the odds must rise to keep the mean of the share, odds / (1 + odds).
    curvature: Floats | float = 0.0


@dataclass(frozen=True)
class Sample:
    """Counts or hours, and their exposure. Both are NaN for a unit with no such record.

    Attributes:
        peers: Each unit's group of similar units, numbered from 0.
        class_share: The share of the class average's weight that this kind of failure takes.
        in_pool: The units whose records the other units may borrow from.
    """

    amount: Floats
    exposure: Floats
    class_rate: Floats
    peers: Ints
    class_share: float
    in_pool: Flags | bool = True

    @property
    def on_record(self) -> Flags:
        known: Flags = ~np.isnan(self.amount + self.exposure)
        return known

    @property
    def contributors(self) -> Flags:
        return self.on_record & self.in_pool

    def of_pool(self, values: Floats) -> Floats:
        """The values of the units in the pool, or of all those on record if the pool is empty."""
        return values[self.contributors if self.contributors.any() else self.on_record]


def log_variance(relative_variance: Floats) -> Floats:
    """The σ² of a lognormal whose 90% interval is about as wide as a gamma's of this variance.

    For a large variance it grows only as a logarithm, so that the mean stays inside the interval.
    """
    return np.arcsinh(relative_variance)


def _pool(
    sample: Sample, classes: UnitClasses, event_size: float, class_event_size: float
) -> Pooled:
    amount, exposure = np.where(sample.on_record, [sample.amount, sample.exposure], 0)
    pool_events = amount[sample.contributors].sum() / class_event_size
    class_amount = sample.class_share * class_event_size * class_prior_events(pool_events)
    return pool(
        Record(
            events=amount / event_size,
            expected=exposure * sample.class_rate / event_size,
            technology=sample.peers,
            capacity_mw=classes.capacity_mw,
            class_events=class_amount / event_size,
            in_pool=sample.in_pool,
        )
    )


def _rate(pooled: Pooled, class_rate: Floats, noise: Floats, common_variance: float) -> PooledRate:
    """`noise` is each unit's sampling variance over that which the pooling assumed."""
    own_weight, information = 1 - pooled.peer_weight, pooled.information
    usual_noise = float(np.nan_to_num(ratio(information @ noise, information.sum()), nan=1))
    unshared = pooled.unit_variance * (pooled.peer_weight + own_weight * noise)
    shared = pooled.shared_error * np.sqrt(usual_noise)
    shared[:, 0] = np.sqrt(shared[:, 0] ** 2 + common_variance)
    together = (shared**2).sum(axis=1)
    shared *= np.sqrt(np.nan_to_num(ratio(log_variance(together), together)))[:, None]
    # The rest of the peers' variance is the spread between them, and not sampling.
    of_peers = usual_noise * pooled.peer_weight * pooled.peer_variance
    return PooledRate(
        value=pooled.mean * class_rate,
        own_weight=np.clip(1 - pooled.peer_weight * pooled.peer_mean / pooled.mean, 0, own_weight),
        error_parts=np.column_stack(
            [np.sqrt(log_variance(unshared + together) - log_variance(together)), shared]
        ),
        spread_share=pooled.unit_variance * pooled.peer_weight / unshared,
        peer_variance=of_peers / (1 + of_peers),
    )


def pool_counts(
    sample: Sample, classes: UnitClasses, dispersion: Floats, common_variance: float = 0
) -> PooledRate:
    """`dispersion` is each unit's variance of counts over Poisson's."""
    usual = float(np.median(sample.of_pool(dispersion)))
    pooled = _pool(sample, classes, usual, 1)
    return _rate(pooled, sample.class_rate, dispersion / usual, common_variance)


@dataclass(frozen=True)
class OutageHours:
    """The hours of one kind of outage, against the hours up that are exposed to it.

    Attributes:
        squares_h2: The sum of the outages' squared lengths.
        duty: The share of the unit's available time that is exposed.
    """

    sample: Sample
    squares_h2: Floats
    duty: Floats


def pool_hours(
    hours: OutageHours,
    classes: UnitClasses,
    failure_rate_per_h: Floats,
    scatter: Floats,
    common_variance: float = 0,
) -> PooledRate:
    """The hours out for each hour exposed.

    `scatter` is the variance of a unit's hours over count × (mean length)²: 2 for a Markov unit.
    """
    sample, contributors = hours.sample, hours.sample.contributors
    class_h = float(sample.of_pool(classes.repair_h).mean())
    prior_h = _CLASS_OUTAGES * class_h
    length_h = (hours.squares_h2[contributors].sum() + 2 * class_h * prior_h) / (
        sample.amount[contributors].sum() + prior_h
    )
    length_h = min(length_h, _LONGEST_EVENT * class_h)
    # Pooled as a share of all time, since an outage takes its hours from the exposure.
    share_of_time = replace(
        sample,
        exposure=sample.exposure + sample.amount * hours.duty,
        class_rate=sample.class_rate / (1 + sample.class_rate * hours.duty),
    )
    pooled = _pool(share_of_time, classes, length_h, class_h)
    share = pooled.mean * share_of_time.class_rate
    odds = share / np.maximum(1 - share * hours.duty, 0.01)
    noise = np.nan_to_num(scatter * ratio(odds, failure_rate_per_h) / length_h, nan=1)
    rate = _rate(pooled, odds, noise, common_variance)
    curvature = np.minimum(share * hours.duty, 0.5) * (rate.error_parts**2).sum(axis=1)
    return replace(rate, value=odds, curvature=curvature)
