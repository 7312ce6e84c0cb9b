"""Failure rates, start failures and repair rates, from the hierarchical model.

Outages are pooled twice: by their count, and by their hours. A repair time is the pooled hours over
the pooled count. So a unit's share of time out depends on hours alone, and an outage, however
short, can only add to it.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...models.arrays import Flags, Floats, Ints, ratio
from ...models.estimation.hierarchy import Pooled, Record, fading_worth, pool
from .priors import Classes

# Hours are pooled as events of their typical length. A few very long outages would set that length,
# and wash out every unit's record; so it stops at this many of the class's repair times.
_LONGEST_EVENT = 4
# The class lends so many outages to that length, or one short outage could halve the priors' hours.
_LENT_OUTAGES = 2


@dataclass(frozen=True)
class Rate:
    """A pooled rate for each unit, with the parts of its error as in `Estimate.error_parts`."""

    value: Floats
    # The lesser of the own record's weight, and of its share of the value.
    own_weight: Floats
    error_parts: Floats
    # The share of the unit's own variance that is from its spread about its peers.
    spread_share: Floats
    # The relative variance that sampling leaves in the total of the units like it.
    peer_variance: Floats
    # What the log of odds must rise by for the mean of the share that they give to be kept.
    curvature: Floats | float = 0.0


@dataclass(frozen=True)
class Sample:
    """Counts or hours, and what gave rise to them. Both are NaN for a unit with no such record.

    Attributes:
        class_share: This way of failing's share of the class average's weight.
        lends: The units whose records others may borrow from.
    """

    amount: Floats
    exposure: Floats
    class_rate: Floats
    peers: Ints
    class_share: float
    lends: Flags | bool = True

    @property
    def on_record(self) -> Flags:
        known: Flags = ~np.isnan(self.amount + self.exposure)
        return known

    @property
    def lenders(self) -> Flags:
        return self.on_record & self.lends

    def usual(self, values: Floats) -> Floats:
        """Those of the lenders, or of all on record where none lends."""
        return values[self.lenders if self.lenders.any() else self.on_record]


def log_variance(relative_variance: Floats) -> Floats:
    """That of a lognormal whose 90% interval is about as wide as a gamma's of this variance.

    For wide ones it grows only as a logarithm, so that the mean stays inside the interval.
    """
    return np.arcsinh(relative_variance)


def _pool(sample: Sample, classes: Classes, event_size: float, class_event_size: float) -> Pooled:
    amount, exposure = np.where(sample.on_record, [sample.amount, sample.exposure], 0)
    lent_events = amount[sample.lenders].sum() / class_event_size
    worth = sample.class_share * class_event_size * fading_worth(lent_events)
    return pool(
        Record(
            events=amount / event_size,
            expected=exposure * sample.class_rate / event_size,
            technology=sample.peers,
            capacity_mw=classes.capacity_mw,
            class_worth=worth / event_size,
            lends=sample.lends,
        )
    )


def _rate(pooled: Pooled, class_rate: Floats, noise: Floats, common_variance: float) -> Rate:
    """`noise` is each unit's sampling variance over that which the pooling assumed."""
    own_weight, information = 1 - pooled.peer_weight, pooled.information
    usual_noise = float(np.nan_to_num(ratio(information @ noise, information.sum()), nan=1))
    own = pooled.own_variance * (pooled.peer_weight + own_weight * noise)
    shared = pooled.shared_error * np.sqrt(usual_noise)
    shared[:, 0] = np.sqrt(shared[:, 0] ** 2 + common_variance)
    together = (shared**2).sum(axis=1)
    shared *= np.sqrt(np.nan_to_num(ratio(log_variance(together), together)))[:, None]
    # The rest of the peers' variance is the spread between them, and not sampling.
    of_peers = usual_noise * pooled.peer_weight * pooled.peer_variance
    return Rate(
        value=pooled.mean * class_rate,
        own_weight=np.clip(1 - pooled.peer_weight * pooled.peer_mean / pooled.mean, 0, own_weight),
        error_parts=np.column_stack(
            [np.sqrt(log_variance(own + together) - log_variance(together)), shared]
        ),
        spread_share=pooled.own_variance * pooled.peer_weight / own,
        peer_variance=of_peers / (1 + of_peers),
    )


def pool_counts(
    sample: Sample, classes: Classes, dispersion: Floats, common_variance: float = 0
) -> Rate:
    """`dispersion` is each unit's variance of counts over Poisson's."""
    usual = float(np.median(sample.usual(dispersion)))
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
    classes: Classes,
    failure_rate_per_h: Floats,
    scatter: Floats,
    common_variance: float = 0,
) -> Rate:
    """The hours out for each hour exposed.

    `scatter` is the variance of a unit's hours over count × (mean length)²: 2 for a Markov unit.
    """
    sample, lenders = hours.sample, hours.sample.lenders
    class_h = float(sample.usual(classes.repair_h).mean())
    lent_h = _LENT_OUTAGES * class_h
    length_h = (hours.squares_h2[lenders].sum() + 2 * class_h * lent_h) / (
        sample.amount[lenders].sum() + lent_h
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
