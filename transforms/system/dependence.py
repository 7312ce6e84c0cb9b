"""The fleet's common factor of outages, for a system study and as tables of its fit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import HOURS_PER_YEAR, ratio
from ...models.estimation.dependence import CommonFactor
from ...models.estimation.fleet_outage import Losses, outage_quantiles
from ...models.estimation.forecasts import Drift
from ..columns import numbers
from ..estimates.capacity import UnitCapacities
from ..estimates.estimator import length_variation
from ..estimates.fleet_losses import fleet_dependence, unit_losses
from ..estimates.fleet_parameters import FleetParameters
from ..schema.unit_models import FLEET_FIT, FLEET_OUTAGE
from ..weather.temperature_effect import Sensitivity
from ..window import Window

_QUANTILES = np.array([0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999])


def common_factor(
    fitted: FleetParameters, sensitive: Mapping[int, Sensitivity], window: Window | None
) -> CommonFactor | None:
    """The fleet's common factor, less what the temperature explains: a system has that already."""
    dependence = fitted.dependence
    if dependence and dependence.factor and sensitive and window:
        dependence = fleet_dependence(
            fitted.evidence, _weather_covariance_mw2(fitted, sensitive, window)
        )
    return dependence.factor if dependence else None


def _weather_covariance_mw2(
    fitted: FleetParameters, sensitive: Mapping[int, Sensitivity], window: Window
) -> float:
    at = np.array(list(sensitive))
    factors = [
        effect.factor(effect.series.covered_mean(window.day_edges_s))
        for effect in sensitive.values()
    ]
    shift = np.nan_to_num(np.transpose(factors) - 1)
    # Outages outlast the weather that caused them.
    persisting = np.exp(-24 * np.nan_to_num(fitted.observed["repair_rate_per_h"].value[at]))
    for day in range(len(shift)):
        shift[day] = (1 - persisting) * shift[day] + persisting * shift[day - 1] * (day > 0)
    losses = _losses(fitted, None)
    shift *= (losses.loss_mw * losses.probability).sum(axis=1)[at]
    return float(np.mean(shift.sum(axis=1) ** 2 - (shift**2).sum(axis=1)))


def _losses(fitted: FleetParameters, offer: UnitCapacities | None) -> Losses:
    """Each unit's modelled losses over calendar time, whether it was needed or not."""
    evidence, capacity = fitted.evidence, np.nan_to_num(numbers(fitted.units["capacity_mw"]))
    failure, repair = (rate.value for rate in fitted.observed.values())
    duty = np.nan_to_num(ratio(evidence.observed_h.up, evidence.observed_h.available), nan=1)
    out = np.nan_to_num(ratio(failure * duty, failure * duty + repair))[:, None]
    loss_mw, chance = capacity[:, None], out
    if offer:
        # Seasonal loss lowers every level, and is no forced loss.
        levels = np.nan_to_num(offer.level_mw)
        loss_mw = np.hstack([loss_mw, np.maximum(levels[:, :1] - levels[:, 1:], 0)])
        chance = np.hstack([out, offer.level_share[:, 1:] * (1 - out)])
    return Losses(loss_mw, chance * unit_losses(evidence).presence[:, None])


def fleet_outage(fitted: FleetParameters, offer: UnitCapacities) -> pd.DataFrame:
    if fitted.dependence is None:
        return FLEET_OUTAGE.empty()
    observed = np.round(fitted.evidence.hourly_losses.recorded_mw, 2).clip(0)
    losses, factor = _losses(fitted, offer), fitted.dependence.factor
    rows = {"quantile": _QUANTILES}
    rows["observed_mw"] = np.quantile(observed, _QUANTILES, method="inverted_cdf")
    for name, quantiles_mw in zip(
        ("independent", "modelled"), outage_quantiles(losses, _QUANTILES, factor), strict=True
    ):
        rows[f"{name}_mw"] = quantiles_mw
        rows[f"above_{name}_share"] = (observed > quantiles_mw[:, None] + 1e-6).mean(axis=1)
    return FLEET_OUTAGE.conform(pd.DataFrame(rows))


@dataclass(frozen=True)
class _Fact:
    indicator: str
    value: float
    note: str | None = None


def fleet_fit(fitted: FleetParameters, drift: Drift | None) -> pd.DataFrame:
    facts, dependence = [], fitted.dependence
    if drift:
        note = (
            None
            if drift.trials
            else "This is a default, since the record is too short to estimate it."
        )
        facts += [
            _Fact("forecast_half_life_h", drift.half_life_yr * HOURS_PER_YEAR, note),
            _Fact("forecast_dispersion", drift.dispersion, note),
            _Fact("forecast_frailty", drift.frailty, note),
            _Fact("outage_length_variation", length_variation(fitted.evidence) ** 0.5),
        ]
    if dependence:
        thin = np.isnan(dependence.standard_errors)
        reason = (
            "The record has too few outages to show whether they coincide"
            if thin
            else "Outages coincide no more often than chance explains"
        )
        none = None if dependence.factor else f"{reason}, so the units are taken as independent."
        facts += [
            _Fact("observed_deviation_mw", dependence.observed_variance_mw2**0.5),
            _Fact("independent_deviation_mw", dependence.independent_variance_mw2**0.5),
            _Fact("excess_standard_errors", dependence.standard_errors, none if thin else None),
            _Fact(
                "common_factor_deviation",
                dependence.factor.deviation if dependence.factor else 0,
                none,
            ),
            _Fact(
                "common_factor_persistence_h",
                dependence.factor.persistence_h if dependence.factor else np.nan,
                none,
            ),
        ]
    return FLEET_FIT.conform(pd.DataFrame(map(vars, facts)))
