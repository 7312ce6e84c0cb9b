"""`unit_forecasts`, and their back-test on every rolling origin."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd
from scipy import special

from ...models.arrays import Flags, Floats, ratio
from ...models.estimation.clustering import dispersion
from ...models.estimation.forecasts import Drift, Forecast, History, forecast, markov_hours
from ...models.estimation.predictive import LEVELS, Counts, Hours, Predictive, interval_score
from ...models.uncertainty.draws import stream
from ..columns import labels, seconds
from ..conventions import Conventions
from ..indices.formulas import INDICES, evaluate
from ..indices.terms import TERMS, demand_terms, gads_terms
from ..indices.unit_indices import hour_columns
from ..notes import Notes
from ..schema.unit_models import BACKTEST, UNIT_FORECASTS
from ..window import Window, local_midnights
from .fleet_parameters import FleetParameters
from .history import PERIOD_FORMS
from .rate_backtest import SHORTEST_TEST_DAYS

_QUANTITIES = ("forced_outages", "forced_outage_h", "eford")
_MONTH, _QUARTER, _YEAR = range(3)
_SHORT_RECORD_H = 0.95 * 8760


def _history(fitted: FleetParameters, months: int) -> History:
    """The first `months`. Forecasts are tuned on the units whose records are dated by month."""
    monthly = {name: own[:, :months] for name, own in fitted.evidence.monthly.items()}
    known, classes = {name: np.nan_to_num(own) for name, own in monthly.items()}, fitted.classes
    duty = ratio(known["service_h"].sum(axis=1), known["period_h"].sum(axis=1))
    return History(
        outages=known["forced_outages"],
        outage_h=known["forced_outage_h"],
        observed_h=known["period_h"],
        out_since_h=known["out_since_h"],
        class_rate_per_h=classes.failure_rate_per_h(duty > 0) * np.where(duty > 0, duty, 1),
        class_repair_h=classes.repair_h,
        technology=classes.peers(duty > 0),
        capacity_mw=classes.capacity_mw,
        dated=known["dated"].max(axis=1) == _MONTH,
        unpooled=fitted.settings.unpooled(len(duty)),
    )


def unit_forecasts(
    fitted: FleetParameters, window: Window | None, totals: pd.DataFrame, conventions: Conventions
) -> tuple[pd.DataFrame, Drift | None]:
    """The table, and the drift that was learnt for it."""
    if window is None or totals.empty:
        return UNIT_FORECASTS.empty(), None
    units, history = fitted.units, _history(fitted, len(window.edges_s) - 1)
    year_on = (pd.Timestamp(window.end) + pd.DateOffset(years=1)).date()
    year_end_s = local_midnights([year_on], window.timezone)[0]
    end_s = np.minimum(seconds(units["retired"]), year_end_s)
    period_h, on_record_h = (end_s - window.end_s) / 3600, history.observed_h.sum(axis=1)
    found = forecast(history, np.maximum(period_h, 1))
    terms = gads_terms(hour_columns(totals, units), conventions)
    figures = np.array(
        [
            [found.outages.mean, *found.outages.interval()],
            [found.outage_h.mean, *found.outage_h.interval()],
            _eford(fitted, found, terms),
        ]
    )
    unknown = (period_h <= 0) | (on_record_h == 0)
    figures[..., unknown] = np.nan
    value, lower, upper = figures.transpose(1, 2, 0).reshape(3, -1)
    unit, quantity = np.divmod(np.arange(len(value)), len(_QUANTITIES))
    null = np.isnan(value)
    reasons = Notes.first(
        [
            ((period_h <= 0)[unit], "The unit has retired."),
            (unknown[unit], "The records do not give its forced outages and their hours."),
            *(
                (null & np.isnan(terms[symbol])[unit], TERMS[symbol].if_unknown)
                for symbol in ("SHd", "EFDHd")
            ),
            (null & (terms["SHd"] == 0)[unit], "It had no service hours."),
            (null, TERMS["f"].if_unknown),
        ]
    )
    caveats = Notes.where(end_s < year_end_s, "Until it retires.")
    caveats += Notes.where(
        on_record_h < _SHORT_RECORD_H, "Based on less than a year, so not on every season."
    )
    caveats += Notes.where(
        history.out_since_h[:, -1] > 0, "It was on forced outage when the window ended."
    )
    rows = {
        "unit_id": fitted.unit_column(unit),
        "quantity": labels(quantity, _QUANTITIES),
        "value": value,
        "lower": lower,
        "upper": upper,
        "note": (reasons + (caveats + Notes.of(units["note"])).take(unit).only(~null)).column(),
    }
    return UNIT_FORECASTS.conform(pd.DataFrame(rows)), None if unknown.all() else found.drift


def _eford(fitted: FleetParameters, found: Forecast, terms: dict[str, Floats]) -> Floats:
    """Its mean and its interval: the forecast hours, on the duty and the deratings on record."""
    at = np.flatnonzero((terms["SHd"] > 0) & ~np.isnan(terms["EFDHd"]))
    whole, t = found.outage_h, {name: term[at, None] for name, term in terms.items()}
    hours = whole.take(at)
    outages = ratio(found.outages.mean, whole.mean)[at, None]
    years = t["PH"] / hours.period_h[:, None]
    episodes = fitted.evidence.facts["derating_episodes"][at, None]
    derating = _derated_shares(t["EFDHd"] / t["SHd"], np.nan_to_num((1 + years) / episodes))

    def eford(outage_h: Floats, derating: Floats) -> Floats:
        forced_h = np.minimum(outage_h * years, t["AH"] + t["FOH"])
        up = np.maximum(1 + ratio(t["FOH"] - forced_h, t["AH"]), 1e-9)
        new = t | {name: t[name] * up for name in ("SHd", "RSH", "NUPd", "NPS")}
        new["EFDHd"] = derating * new["SHd"]
        new |= {"FOH": forced_h, "N": forced_h * outages}
        new |= demand_terms(new)
        index = INDICES["eford"]
        return ratio(evaluate(index.numerator, new), evaluate(index.denominator, new))

    none = hours.none[:, None]
    mean = (
        none * eford(0 * derating, derating) + (1 - none) * eford(hours.outcomes, derating)
    ).mean(1)
    outcomes = eford(hours.quantile(np.broadcast_to(LEVELS, derating.shape)), derating)
    figures = np.full((3, len(whole.none)), np.nan)
    figures[:, at] = np.where(
        t["EFDHd"].T > 0,
        [mean, *np.quantile(outcomes, (0.05, 0.95), axis=1, method="hazen")],
        [mean, *eford(np.column_stack(hours.interval()), np.zeros(1)).T],
    )
    return np.where(np.isnan(figures[0]), np.nan, figures)


def _derated_shares(share: Floats, odds_variance: Floats) -> Floats:
    """Equally likely shares of a year's demand, in no order: a beta distribution about `share`."""
    shares = np.repeat(share, len(LEVELS), axis=1)
    worth = np.maximum(ratio(1, odds_variance * share * (1 - share)) - 1, 1)
    varies = ~np.isnan(worth[:, 0])
    levels = stream(0, "derated shares").permutation(LEVELS)
    shares[varies] = special.betaincinv(
        (share * worth)[varies], ((1 - share) * worth)[varies], levels
    )
    return shares


@dataclass(frozen=True)
class _Origin:
    period: str
    months: slice
    finest: int


def _origins(window: Window) -> Iterator[_Origin]:
    """Each year that has enough before it and in it. A window with none goes by quarters."""
    shortest_s, periods = timedelta(SHORTEST_TEST_DAYS).total_seconds(), window.periods
    usable = (periods["start_s"] - window.start_s >= shortest_s) & (
        periods["end_s"] - periods["start_s"] >= shortest_s
    )
    for finest in (_YEAR, _QUARTER):
        rows = periods[usable & periods["period"].str.fullmatch(PERIOD_FORMS[finest])]
        for period, first, stop in zip(rows["period"], rows["first"], rows["stop"], strict=True):
            yield _Origin(period, slice(first, stop), finest)
        if len(rows):
            return


def _yardsticks(past: History, period_h: Floats) -> dict[str, tuple[Counts, Hours]]:
    """The unit's own whole record, widened for clustering; and its class average alone."""
    count, outage_h, observed_h = (
        own.sum(axis=1) for own in (past.outages, past.outage_h, past.observed_h)
    )
    blocks = np.arange(0, past.months, 12 if past.months >= 36 else 3)
    widening = dispersion(
        *(np.add.reduceat(own, blocks, 1) for own in (past.outages, past.observed_h))
    )
    events = 0.5 + count / widening
    raw = events * widening * period_h / np.maximum(observed_h, 1)
    own_counts = Counts(raw, raw * (widening + raw / events))
    repair_h = np.where((count > 0) & (outage_h > 0), ratio(outage_h, count), past.class_repair_h)
    average = past.class_rate_per_h * period_h
    class_counts = Counts(average, average * (1 + average))
    return {
        "raw": (
            own_counts,
            markov_hours(own_counts, period_h, repair_h, widening / np.maximum(count, 1)),
        ),
        "class_average": (
            class_counts,
            markov_hours(class_counts, period_h, past.class_repair_h, np.full(len(count), 0.5)),
        ),
    }


def _scores(predictive: Predictive, seen: Floats, scored: Flags) -> dict[str, float]:
    lower, upper = predictive.interval()
    scores = {
        "log_score": predictive.log_score(seen),
        "mean_absolute_error": np.abs(predictive.mean - seen),
        "coverage": (lower <= seen) & (seen <= upper),
        "interval_score": interval_score(lower, upper, seen),
    }
    return {"units": scored.sum(), **{name: own[scored].mean() for name, own in scores.items()}}


def forecast_backtest(fitted: FleetParameters, window: Window | None) -> pd.DataFrame:
    """Each origin's forecast is made, and tuned, on the months before it alone."""
    monthly, rows = fitted.evidence.monthly, []
    for origin in _origins(window) if window and monthly["dated"].size else ():
        past = _history(fitted, origin.months.start)
        period_h, *seen = (
            np.nansum(monthly[name][:, origin.months], axis=1)
            for name in ("period_h", *_QUANTITIES[:2])
        )
        scored = ~(monthly["dated"][:, : origin.months.stop] > origin.finest).any(axis=1)
        scored &= (period_h > 0) & past.observed_h.any(axis=1)
        if not scored.any():
            continue
        period_h = np.maximum(period_h, 1)
        found = forecast(past, period_h)
        methods: dict[str, Sequence[Predictive]] = {
            "pooled": [found.outages, found.outage_h],
            **_yardsticks(past, period_h),
        }
        rows += [
            {"period": origin.period, "quantity": quantity, "method": method}
            | _scores(predictive, outcome, scored)
            for method, pair in methods.items()
            for quantity, predictive, outcome in zip(_QUANTITIES, pair, seen, strict=False)
        ]
    if not rows:
        return BACKTEST.empty()
    table = pd.DataFrame(rows).set_index(["quantity", "method", "period"])
    sums = table.mul(table["units"], axis=0).assign(units=table["units"])
    sums = sums.groupby(level=["quantity", "method"], sort=False).sum()
    total = sums.div(sums["units"], axis=0).assign(units=sums["units"], period="total")
    both = pd.concat([table.reset_index(), total.reset_index()])
    return BACKTEST.conform(both.assign(widened=both["method"] != "class_average"))
