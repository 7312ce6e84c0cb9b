"""A back-test of the forecasts, from the start of each year or quarter of the window."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, ratio
from ...models.estimation.clustering import dispersion
from ...models.estimation.forecasts import forecast, markov_hours
from ...models.estimation.outage_history import History
from ...models.estimation.predictive import Counts, Hours, Predictive, interval_score
from ..columns import DAY_S
from ..schema.unit_models import BACKTEST
from ..window import Window
from .evidence import PERIOD_FORMS, QUARTER, YEAR
from .fleet_parameters import FleetParameters
from .forecasts import fleet_history
from .rate_backtest import SHORTEST_TEST_DAYS


@dataclass(frozen=True)
class _Origin:
    """A period that is forecast from the months before it."""

    period: str
    months: slice
    # Its position in `PERIOD_FORMS`. A unit whose records are dated more coarsely is not scored.
    form: int


class _Method(NamedTuple):
    outages: Counts
    outage_h: Hours


def forecast_backtest(fitted: FleetParameters, window: Window | None) -> pd.DataFrame:
    """Each origin's forecast is made, and tuned, on the months before it alone."""
    monthly, rows = fitted.evidence.monthly, []
    for origin in _origins(window) if window and monthly.dated.size else ():
        past = fleet_history(fitted, origin.months.start)
        period_h, outages, outage_h = (
            by_month[:, origin.months].sum(axis=1)
            for by_month in (monthly.period_h, monthly.forced_outages, monthly.forced_outage_h)
        )
        scored = monthly.dated[:, : origin.months.stop].max(axis=1) <= origin.form
        scored &= (period_h > 0) & (past.on_record_h > 0)
        if not scored.any():
            continue
        for name, method in _methods(past, np.maximum(period_h, 1)).items():
            keys = {"period": origin.period, "method": name}
            rows += [
                {**keys, "quantity": "forced_outages", **_scores(method.outages, outages, scored)},
                {
                    **keys,
                    "quantity": "forced_outage_h",
                    **_scores(method.outage_h, outage_h, scored),
                },
            ]
    if not rows:
        return BACKTEST.empty()
    table = pd.DataFrame(rows).set_index(["quantity", "method", "period"])
    sums = table.mul(table["units"], axis=0).assign(units=table["units"])
    sums = sums.groupby(level=["quantity", "method"], sort=False).sum()
    total = sums.div(sums["units"], axis=0).assign(units=sums["units"], period="total")
    both = pd.concat([table.reset_index(), total.reset_index()])
    return BACKTEST.conform(both.assign(widened=both["method"] != "class_average"))


def _origins(window: Window) -> Iterator[_Origin]:
    """Each year that has enough days before it and in it. A window with none goes by quarters."""
    shortest_s, periods = SHORTEST_TEST_DAYS * DAY_S, window.periods
    usable = (periods["start_s"] - window.start_s >= shortest_s) & (
        periods["end_s"] - periods["start_s"] >= shortest_s
    )
    for form in (YEAR, QUARTER):
        rows = periods[usable & periods["period"].str.fullmatch(PERIOD_FORMS[form])]
        for period, first, stop in zip(rows["period"], rows["first"], rows["stop"], strict=True):
            yield _Origin(period=period, months=slice(first, stop), form=form)
        if len(rows):
            return


def _methods(past: History, period_h: Floats) -> dict[str, _Method]:
    """The published forecast, and two plain ones to compare it with."""
    pooled = forecast(past, period_h)
    return {
        "pooled": _Method(pooled.outages, pooled.outage_h),
        "raw": _from_record(past, period_h),
        "class_average": _from_class_average(past, period_h),
    }


def _from_record(past: History, period_h: Floats) -> _Method:
    """From the unit's whole record alone, widened for clustering."""
    blocks = np.arange(0, past.months, 12 if past.months >= 36 else 3)
    widening = dispersion(
        np.add.reduceat(past.outages, blocks, axis=1),
        np.add.reduceat(past.observed_h, blocks, axis=1),
    )
    count, outage_h = past.total_outages, past.outage_h.sum(axis=1)
    events = 0.5 + count / widening
    mean = events * widening * period_h / np.maximum(past.on_record_h, 1)
    outages = Counts(mean, mean * (widening + mean / events))
    repair_h = np.where((count > 0) & (outage_h > 0), ratio(outage_h, count), past.class_repair_h)
    repair_variance = widening / np.maximum(count, 1)
    return _Method(outages, markov_hours(outages, period_h, repair_h, repair_variance))


def _from_class_average(past: History, period_h: Floats) -> _Method:
    mean = past.class_rate_per_h * period_h
    outages, repair_variance = Counts(mean, mean * (1 + mean)), np.full(len(mean), 0.5)
    return _Method(outages, markov_hours(outages, period_h, past.class_repair_h, repair_variance))


def _scores(predictive: Predictive, seen: Floats, scored: Flags) -> dict[str, float]:
    """Means over the units that are `scored`."""
    lower, upper = predictive.interval()
    scores = {
        "log_score": predictive.log_score(seen),
        "mean_absolute_error": np.abs(predictive.mean - seen),
        "coverage": (lower <= seen) & (seen <= upper),
        "interval_score": interval_score(lower, upper, seen),
    }
    return {"units": scored.sum(), **{name: score[scored].mean() for name, score in scores.items()}}
