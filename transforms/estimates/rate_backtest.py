"""The two-state rates of the earlier years, scored on the last one's known hours and repairs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.arrays import Floats, ratio
from ...models.estimation.beliefs import Belief
from ...models.estimation.checks import forecast_count, forecast_hours
from ...models.estimation.clustering import dispersion
from ..records.groups import Records
from ..schema.unit_models import BACKTEST
from .estimator import Estimator
from .fleet_parameters import FleetParameters
from .phases import Blocks
from .posterior import Estimate

SHORTEST_TEST_DAYS = 80
_QUANTITIES = {"failures": "failure_rate_per_h", "outage_h": "repair_rate_per_h"}
# Class averages come with no spread, so each is taken to be worth only this many events.
_CLASS_WORTH = {"failures": 1.0, "outage_h": 2.0}


def rate_backtest(records: Records, fitted: FleetParameters) -> pd.DataFrame:
    """Empty unless the window has a last year of some length, and an earlier one."""
    blocks = Blocks.of(records.window)
    last = blocks.years == blocks.years.max(initial=0)
    if last.all() or np.diff(blocks.edges_s)[last].sum() < SHORTEST_TEST_DAYS * 86_400:
        return BACKTEST.empty()
    counted, evidence = fitted.evidence.counted["two_state"], fitted.evidence

    def within(side: Floats, part: np.ndarray) -> Floats:
        return np.column_stack([side[:, 1:][:, part].sum(axis=1), side[:, 1:][:, part]])

    past = {name: (within(n, ~last), within(h, ~last)) for name, (n, h) in counted.items()}
    # The lengths of single outages are not kept by year, so the earlier years go without them.
    blind = {name: 0 * evidence.facts[name] for name in ("outage_squares_h2", "outage_spells")}
    earlier = replace(evidence, counted={"two_state": past}, facts=evidence.facts | blind)
    averages = {
        "failures": fitted.classes.failure_rate_per_h(evidence.facts["per_service_hour"] > 0),
        "outage_h": 1 / fitted.classes.repair_h,
    }
    rows = []
    for widened in (False, True):
        settings = replace(
            fitted.settings, pooling="always", unpooled_units=(), allow_for_clustering=widened
        )
        source = Estimator(records, earlier, fitted.classes, settings)
        for quantity, name in _QUANTITIES.items():
            count, hours = (side[:, 0] for side in past[name])
            seen, seen_h = (within(side, last)[:, 0] for side in counted[name])
            usable = (count + seen >= 0) if quantity == "failures" else (count > 0) & (seen > 0)
            if not len(at := np.flatnonzero((hours > 0) & (seen_h > 0) & usable)):
                continue
            widening = np.ones(len(count))
            if widened:
                widening = dispersion(*(side[:, 1:] for side in past[name]))
            pooled = source.observed("two_state", name)
            worth, average = np.full(len(count), _CLASS_WORTH[quantity]), averages[quantity]
            methods = {
                "raw": (Belief.jeffreys().updated(count, hours, widening), ratio(count, hours)),
                "pooled": (_as_gamma(pooled, widening), pooled.value),
                "class_average": (Belief(worth, worth / average), average),
            }
            for method, (whole, rate) in methods.items():
                belief = Belief(whole.events[at], whole.exposure[at])
                if quantity == "failures":
                    scored = forecast_count(belief, widening[at], seen_h[at], seen[at])
                    error = rate[at] * seen_h[at] - seen[at]
                else:
                    scored = forecast_hours(belief, widening[at], seen[at], seen_h[at])
                    error = seen[at] / rate[at] - seen_h[at]
                scores = (scored.log_score.mean(), np.abs(error).mean(), scored.covered.mean())
                rows.append((str(blocks.years.max()), quantity, method, widened, len(at), *scores))
    return BACKTEST.conform(pd.DataFrame(rows, columns=BACKTEST.names[:8]))


def _as_gamma(estimate: Estimate, widening: Floats) -> Belief:
    """With the estimate's mean and variance. Its events are at most those of a widened record."""
    events = ratio(1, np.expm1((estimate.error_parts**2).sum(axis=1)))
    events /= np.maximum(widening / estimate.dispersion, 1)
    return Belief(events, events / estimate.value)
