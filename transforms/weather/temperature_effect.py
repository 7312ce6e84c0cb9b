"""Failures against the day's temperature, by technology."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from ...models.arrays import Floats, Ints, ratio
from ...models.weather.temperature_effect import (
    TemperatureEffect,
    degrees_beyond,
    fit_temperature_effect,
)
from ..columns import total_by
from ..estimates.evidence import DailyFailures
from ..notes import Notes
from ..schema.weather import TEMPERATURE_EFFECTS, TEMPERATURE_RATES
from ..window import Window
from .series import Series
from .signal import Signal

_STEP_C = 2


@dataclass(frozen=True)
class Sensitivity:
    """A detected effect on one unit. Over the days of its record the factor averages 1."""

    series: Series
    thresholds_c: tuple[float, float]
    slope_per_c: Floats
    scale: float

    @property
    def temperature(self) -> Signal:
        return Signal.daily(self.series, self.series.daily.value)

    def factor(self, temperature_c: Floats) -> Floats:
        return self.scale * np.exp(
            degrees_beyond(temperature_c, *self.thresholds_c) @ self.slope_per_c
        )


def temperature_effects(
    daily: DailyFailures,
    *,
    units: pd.DataFrame,
    window: Window,
    series_of_unit: Mapping[int, Series],
    repair_rate_per_h: Floats,
    thresholds_c: tuple[float, float],
) -> tuple[dict[str, pd.DataFrame], dict[int, Sensitivity]]:
    """Units with no technology are taken together, as `all` if no unit has one."""
    cold_below_c, hot_above_c = thresholds_c
    known = np.array(sorted(series_of_unit), dtype=np.int64)
    distinct = {series.name: series for series in series_of_unit.values()}
    by_name = {name: series.covered_mean(window.day_edges_s) for name, series in distinct.items()}
    technology = units["technology"].astype("str").iloc[known]
    technology = technology.fillna("not stated" if technology.notna().any() else "all")
    effects, rates, sensitive = [], [], dict[int, Sensitivity]()
    for name in sorted(set(technology)):
        at = known[(technology == name).to_numpy()]
        temperature = np.stack([by_name[series_of_unit[unit].name] for unit in at])
        hours = daily.exposure_h[at] * ~np.isnan(temperature)
        count = daily.count[at] * (hours > 0)
        rows = pd.DataFrame(
            {
                "indicator": ["cold_slope_per_c", "heat_slope_per_c"],
                "threshold_c": thresholds_c,
                "technology": name,
                "failures": count.sum(),
                "units": hours.any(axis=1).sum(),
            }
        )
        try:
            fit = fit_temperature_effect(
                temperature, count, hours, cold_below_c=cold_below_c, hot_above_c=hot_above_c
            )
        except ValueError as too_few:
            effects.append(rows.assign(detected=False, note=str(too_few)))
            continue
        effects.append(_slopes(rows, fit))
        repair_h = np.nan_to_num(ratio(1, repair_rate_per_h[at])) @ count.sum(axis=1) / count.sum()
        rates.append(
            _rates(
                fit, temperature[hours > 0], count[hours > 0], hours[hours > 0], repair_h
            ).assign(technology=name)
        )
        if fit.detected.any():
            slope = np.where(fit.detected, fit.slope_per_c, 0)
            raised_h = (
                hours * np.exp(np.nan_to_num(degrees_beyond(temperature, *thresholds_c)) @ slope)
            ).sum(axis=1)
            scale = np.where(
                raised_h > 0, ratio(hours.sum(axis=1), raised_h), hours.sum() / raised_h.sum()
            )
            sensitive |= {
                int(unit): Sensitivity(series_of_unit[unit], thresholds_c, slope, of_unit)
                for unit, of_unit in zip(at, scale, strict=True)
            }
    tables = {
        "temperature_effects": TEMPERATURE_EFFECTS.stack(effects),
        "temperature_rates": TEMPERATURE_RATES.stack(rates),
    }
    return tables, sensitive


def _slopes(rows: pd.DataFrame, fit: TemperatureEffect) -> pd.DataFrame:
    reach = special.ndtri(0.95) * fit.standard_error
    notes = Notes.first(
        [
            (np.isnan(fit.slope_per_c), "No day on record lies beyond the threshold."),
            (~fit.detected, "The records cannot tell this slope from no effect at all."),
        ]
    )
    slope = fit.slope_per_c
    return rows.assign(
        value=slope,
        lower=slope - reach,
        upper=slope + reach,
        p_value=fit.p_value,
        detected=fit.detected,
        note=notes.column(),
    )


def _rates(
    fit: TemperatureEffect, temperature: Floats, count: Ints, hours: Floats, repair_h: float
) -> pd.DataFrame:
    step = np.floor(temperature / _STEP_C).astype(np.int64)
    lowest, steps = step.min(), int(np.ptp(step)) + 1
    failures, exposure_h = (total_by(step - lowest, weight, steps) for weight in (count, hours))
    middle = (np.arange(steps) + lowest + 0.5) * _STEP_C
    names = ("value", "lower", "upper", "observed_value")
    rate = dict(
        zip(names, (*fit.failure_rate_per_h(middle), ratio(failures, exposure_h)), strict=True)
    )
    rows = pd.DataFrame({"temperature_c": middle, "failures": failures, "exposure_h": exposure_h})
    note = None if fit.detected.any() else "No effect of temperature was detected."
    odds = {name: value * repair_h for name, value in rate.items()}
    # The mean repair time is uncertain too: as an exponential's, from so many repairs.
    for name, sign in (("lower", -1), ("upper", 1)):
        reach = np.hypot(
            np.log(rate[name] / rate["value"]), special.ndtri(0.95) / np.sqrt(count.sum())
        )
        odds[name] = odds["value"] * np.exp(sign * reach)
    outage = {name: value / (1 + value) for name, value in odds.items()}
    both = [
        rows.assign(indicator="failure_rate_per_h", **rate),
        rows.assign(indicator="for", **outage),
    ]
    return pd.concat(both).assign(note=note).dropna(subset="value")
