"""A back-test of the two-state rates: those of the earlier years, against the last year."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, ratio
from ...models.estimation.beliefs import Belief
from ...models.estimation.checks import score_count, score_hours
from ...models.estimation.clustering import dispersion
from ..columns import DAY_S
from ..records.groups import Records
from ..schema.unit_models import BACKTEST
from .estimator import Estimator
from .event_counts import Blocks, EventCount
from .fleet_parameters import FleetParameters
from .posterior import Estimate

SHORTEST_TEST_DAYS = 80
_QUANTITIES = {"failures": "failure_rate_per_h", "outage_h": "repair_rate_per_h"}
# Class averages come with no spread, so each is given that of an estimate from so many events.
_CLASS_EVENTS = {"failures": 1.0, "outage_h": 2.0}


def rate_backtest(records: Records, fitted: FleetParameters) -> pd.DataFrame:
    """The failures in the last year's known hours up, and the hours of its known repairs.

    It is empty unless the window has a last year of some length, and an earlier one.
    """
    blocks = Blocks.of(records.window)
    last = blocks.years == blocks.years.max(initial=0)
    if last.all() or np.diff(blocks.edges_s)[last].sum() < SHORTEST_TEST_DAYS * DAY_S:
        return BACKTEST.empty()
    counted, evidence = fitted.evidence.counted["two_state"], fitted.evidence
    past = {name: _within(count, ~last) for name, count in counted.items()}
    # The lengths of single outages are not kept by year, so the earlier years go without them.
    earlier = replace(
        evidence,
        counted={"two_state": past},
        outage_spells=0 * evidence.outage_spells,
        outage_squares_h2=0 * evidence.outage_squares_h2,
    )
    averages = {
        "failures": fitted.classes.failure_rate_per_h(evidence.per_service_hour),
        "outage_h": 1 / fitted.classes.repair_h,
    }
    rows = []
    for widened in (False, True):
        settings = replace(
            fitted.settings, pooling="always", unpooled_units=(), allow_for_clustering=widened
        )
        estimator = Estimator(records, earlier, fitted.classes, settings)
        for quantity, name in _QUANTITIES.items():
            count, hours = past[name].total
            seen, seen_h = _within(counted[name], last).total
            usable = (count + seen >= 0) if quantity == "failures" else (count > 0) & (seen > 0)
            if not len(at := np.flatnonzero((hours > 0) & (seen_h > 0) & usable)):
                continue
            widening = dispersion(*past[name].by_block) if widened else np.ones(len(count))
            pooled = estimator.observed("two_state", name)
            class_events, average = np.full(len(count), _CLASS_EVENTS[quantity]), averages[quantity]
            methods = {
                "raw": (Belief.jeffreys().updated(count, hours, widening), ratio(count, hours)),
                "pooled": (_as_gamma(pooled, widening), pooled.value),
                "class_average": (Belief(class_events, class_events / average), average),
            }
            for method, (of_fleet, rate) in methods.items():
                belief = Belief(of_fleet.events[at], of_fleet.exposure[at])
                if quantity == "failures":
                    scores = score_count(belief, widening[at], seen_h[at], seen[at])
                    error = rate[at] * seen_h[at] - seen[at]
                else:
                    scores = score_hours(belief, widening[at], seen[at], seen_h[at])
                    error = seen[at] / rate[at] - seen_h[at]
                rows.append(
                    {
                        "period": str(blocks.years.max()),
                        "quantity": quantity,
                        "method": method,
                        "widened": widened,
                        "units": len(at),
                        "log_score": scores.log_score.mean(),
                        "mean_absolute_error": np.abs(error).mean(),
                        "coverage": scores.covered.mean(),
                    }
                )
    return BACKTEST.conform(pd.DataFrame(rows))


def _within(count: EventCount, blocks: Flags) -> EventCount:
    """As if the window were made of these blocks alone."""
    parts = (by_block[:, blocks] for by_block in count.by_block)
    return EventCount(*(np.column_stack([part.sum(axis=1), part]) for part in parts))


def _as_gamma(estimate: Estimate, widening: Floats) -> Belief:
    """A gamma with the estimate's mean and variance, widened to `widening` if that is more."""
    events = ratio(1, np.expm1((estimate.error_parts**2).sum(axis=1)))
    events /= np.maximum(widening / estimate.dispersion, 1)
    return Belief(events, events / estimate.value)
