"""`unit_forecasts`: each unit's forced outages, their hours and its EFORd in the coming year."""

from functools import partial

import numpy as np
import pandas as pd

from ...models.arrays import HOURS_PER_YEAR, Floats, ratio
from ...models.estimation.beliefs import INTERVAL
from ...models.estimation.forecasts import Drift, Forecast, forecast
from ...models.estimation.outage_history import History
from ...models.estimation.predictive import LEVELS, beta_quantiles
from ...models.uncertainty.draws import stream
from ..columns import labels, seconds
from ..conventions import Conventions
from ..indices.formulas import INDICES, evaluate
from ..indices.terms import TERMS, demand_terms, gads_terms
from ..indices.unit_indices import hour_columns
from ..notes import Notes
from ..schema.unit_models import UNIT_FORECASTS
from ..window import Window, local_midnights
from .evidence import MONTH
from .fleet_parameters import FleetParameters
from .model_results import batches

_QUANTITIES = ("forced_outages", "forced_outage_h", "eford")
_SHORT_RECORD_H = 0.95 * HOURS_PER_YEAR


def fleet_history(fitted: FleetParameters, months: int) -> History:
    """The first `months` of the fleet's record."""
    monthly, classes, past = fitted.evidence.monthly, fitted.classes, np.s_[:, :months]
    duty = ratio(monthly.service_h[past].sum(axis=1), monthly.period_h[past].sum(axis=1))
    return History(
        outages=monthly.forced_outages[past],
        outage_h=monthly.forced_outage_h[past],
        observed_h=monthly.period_h[past],
        out_since_h=monthly.out_since_h[past],
        lengths=fitted.monthly_lengths[past],
        class_rate_per_h=classes.failure_rate_per_h(duty > 0) * np.where(duty > 0, duty, 1),
        class_repair_h=classes.repair_h,
        technology=classes.peers(duty > 0),
        capacity_mw=classes.capacity_mw,
        dated=monthly.dated[past].max(axis=1) <= MONTH,
        unpooled=fitted.settings.unpooled(len(duty)),
    )


def unit_forecasts(
    fitted: FleetParameters, window: Window | None, totals: pd.DataFrame, conventions: Conventions
) -> tuple[pd.DataFrame, Drift | None]:
    """The table, and the drift that was learnt for it."""
    if window is None or totals.empty:
        return UNIT_FORECASTS.empty(), None
    units, history = fitted.units, fleet_history(fitted, len(window.edges_s) - 1)
    year_on = (pd.Timestamp(window.end) + pd.DateOffset(years=1)).date()
    year_end_s = local_midnights([year_on], window.timezone)[0]
    end_s = np.minimum(seconds(units["retired"]), year_end_s)
    period_h, on_record_h = (end_s - window.end_s) / 3600, history.on_record_h
    coming = forecast(history, np.maximum(period_h, 1))
    terms = gads_terms(hour_columns(totals, units), conventions)
    figures = np.array(
        [
            [coming.outages.mean, *coming.outages.interval()],
            [coming.outage_h.mean, *coming.outage_h.interval()],
            _eford(fitted, coming, terms),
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
            (unknown[unit], "The records do not give the unit's forced outages and their hours."),
            *(
                (null & np.isnan(terms[symbol])[unit], TERMS[symbol].if_unknown)
                for symbol in ("SHd", "EFDHd")
            ),
            (null & (terms["SHd"] == 0)[unit], "The unit had no service hours."),
            (null, TERMS["f"].if_unknown),
        ]
    )
    caveats = Notes.where(end_s < year_end_s, "The forecast runs only until the unit retires.")
    caveats += Notes.where(
        on_record_h < _SHORT_RECORD_H,
        "The forecast is based on less than a year of records, so some seasons are missing.",
    )
    caveats += Notes.where(
        history.out_since_h[:, -1] > 0, "The unit was on forced outage when the study period ended."
    )
    rows = {
        "unit_id": fitted.unit_column(unit),
        "quantity": labels(quantity, _QUANTITIES),
        "value": value,
        "lower": lower,
        "upper": upper,
        "note": (reasons + (caveats + Notes.of(units["note"])).take(unit).only(~null)).column(),
    }
    return UNIT_FORECASTS.conform(pd.DataFrame(rows)), None if unknown.all() else coming.drift


def _eford(fitted: FleetParameters, coming: Forecast, terms: dict[str, Floats]) -> Floats:
    """Its mean and its two ends, from the forecast hours and the duty and deratings on record."""
    figures = np.full((3, len(fitted.units)), np.nan)
    known = np.flatnonzero((terms["SHd"] > 0) & ~np.isnan(terms["EFDHd"]))
    levels = stream(0, "derated shares").permutation(LEVELS)
    for at in batches(known, len(LEVELS)):
        t = {name: term[at, None] for name, term in terms.items()}
        hours = coming.outage_h.take(at)
        years = t["PH"] / hours.period_h[:, None]
        eford = partial(_eford_with, t, ratio(coming.outages.mean[at], hours.mean)[:, None])
        odds_variance = np.nan_to_num((1 + years) / fitted.evidence.derating_episodes[at, None])
        derated = _derated_shares(t["EFDHd"] / t["SHd"], odds_variance, levels)

        without_outage = eford(0 * years, derated).mean(axis=1)
        with_outage = eford(hours.outcomes * years, derated).mean(axis=1)
        figures[0, at] = hours.none * without_outage + (1 - hours.none) * with_outage
        outcomes = eford(hours.quantile(np.broadcast_to(LEVELS, derated.shape)) * years, derated)
        outcomes.sort(axis=1)
        figures[1:, at] = np.where(
            t["EFDHd"].T > 0,
            np.quantile(outcomes, INTERVAL, axis=1, method="hazen"),
            eford(np.column_stack(hours.interval()) * years, np.zeros(1)).T,
        )
    return np.where(np.isnan(figures[0]), np.nan, figures)


def _eford_with(
    t: dict[str, Floats], outages_per_h: Floats, forced_h: Floats, derated_share: Floats
) -> Floats:
    """The EFORd of the record whose terms are `t`, if it had these forced hours and deratings."""
    forced_h = np.minimum(forced_h, t["AH"] + t["FOH"])
    up = np.maximum(1 + ratio(t["FOH"] - forced_h, t["AH"]), 1e-9)
    changed = t | {name: t[name] * up for name in ("SHd", "RSH", "NUPd", "NPS")}
    changed["EFDHd"] = derated_share * changed["SHd"]
    changed |= {"FOH": forced_h, "N": forced_h * outages_per_h}
    changed |= demand_terms(changed)
    index = INDICES["eford"]
    return ratio(evaluate(index.numerator, changed), evaluate(index.denominator, changed))


def _derated_shares(share: Floats, odds_variance: Floats, levels: Floats) -> Floats:
    """The share of a year's demand that is derated: quantiles of a beta about the mean `share`."""
    shares = np.repeat(share, len(levels), axis=1)
    trials = np.maximum(ratio(1, odds_variance * share * (1 - share)) - 1, 1)
    at = ~np.isnan(trials[:, 0])
    shares[at] = beta_quantiles((share * trials)[at, 0], ((1 - share) * trials)[at, 0], levels)
    return shares
