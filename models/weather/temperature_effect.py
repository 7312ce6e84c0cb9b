"""Failure rate as a function of temperature."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Flags, Floats, floats, ratio

FEWEST_FAILURES = 10
_SIGNIFICANCE = 0.01
_CLUSTER_DAYS = 7
_ROUNDS = 50
# A slope of 1 per °C is absurd. This weak prior keeps one finite where no failure fell on its side.
_PRIOR_PRECISION = 1.0


def degrees_beyond(temperature_c: ArrayLike, cold_below_c: float, hot_above_c: float) -> Floats:
    temperature = floats(temperature_c)
    return np.maximum(np.stack([cold_below_c - temperature, temperature - hot_above_c], axis=-1), 0)


@dataclass(frozen=True)
class TemperatureEffect:
    """log λ = the unit's level + slope · (degrees of cold, degrees of heat).

    Attributes:
        slope_per_c: For cold and for heat; NaN where the record has no such day.
        covariance: Of the slopes.
        mild_rate_per_h: The units' failures per hour between the two thresholds.
        mean_degrees: Where the failures fell, on average.
        count_variance: Of the log of the failure count.
    """

    cold_below_c: float
    hot_above_c: float
    slope_per_c: Floats
    covariance: Floats
    mild_rate_per_h: float
    mean_degrees: Floats
    count_variance: float

    @property
    def standard_error(self) -> Floats:
        return np.where(np.isnan(self.slope_per_c), np.nan, np.sqrt(np.diag(self.covariance)))

    @property
    def p_value(self) -> Floats:
        return floats(2 * special.ndtr(-np.abs(self.slope_per_c) / self.standard_error))

    @property
    def detected(self) -> Flags:
        return self.p_value < _SIGNIFICANCE

    def failure_rate_per_h(self, temperature_c: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The rate, and the ends of its 90% interval."""
        x = degrees_beyond(temperature_c, self.cold_below_c, self.hot_above_c)
        rate = self.mild_rate_per_h * np.exp(np.where(x > 0, x * self.slope_per_c, x).sum(axis=-1))
        away = x - self.mean_degrees
        spread = special.ndtri(0.95) * np.sqrt(
            self.count_variance + ((away @ self.covariance) * away).sum(axis=-1)
        )
        return rate, rate * np.exp(-spread), rate * np.exp(spread)


def fit_temperature_effect(
    temperature_c: ArrayLike,
    failures: ArrayLike,
    exposure_h: ArrayLike,
    *,
    cold_below_c: float = 5,
    hot_above_c: float = 25,
) -> TemperatureEffect:
    """Poisson regression with a level for each unit, so that a bad unit is no effect of weather.

    `failures` and `exposure_h` are shaped (units, days), and `temperature_c` broadcasts to that.
    One storm may fell many units, so the errors are widened to the scatter between weeks.
    """
    count, hours = np.atleast_2d(floats(failures)), np.atleast_2d(floats(exposure_h))
    x = degrees_beyond(
        np.broadcast_to(floats(temperature_c), count.shape), cold_below_c, hot_above_c
    )
    usable = ~np.isnan(x[..., 0]) & (hours > 0)
    count, hours, x = np.where(usable, count, 0), np.where(usable, hours, 0), np.nan_to_num(x)
    unit_failures = count.sum(axis=1, keepdims=True)
    if unit_failures.sum() < FEWEST_FAILURES:
        raise ValueError(
            f"There are {unit_failures.sum():.0f} failures on days of known temperature, and"
            f" {FEWEST_FAILURES} are needed."
        )

    slope = np.zeros(2)
    for _ in range(_ROUNDS):
        weight = hours * np.exp(x @ slope)
        share = np.nan_to_num(ratio(weight, weight.sum(axis=1, keepdims=True)))
        centred = x - np.einsum("ud,udk->uk", share, x)[:, None]
        daily_score = np.einsum("ud,udk->dk", count - unit_failures * share, centred)
        information = np.einsum(
            "udj,udk->jk", (unit_failures * share)[..., None] * centred, centred
        )
        inverse = np.linalg.inv(information + _PRIOR_PRECISION * np.eye(2))
        step = inverse @ (daily_score.sum(axis=0) - _PRIOR_PRECISION * slope)
        if np.abs(step).max() < 1e-9:
            break
        slope += step / max(1, np.abs(step).max() / 0.2)

    weeks = np.arange(0, count.shape[1], _CLUSTER_DAYS)
    score = np.add.reduceat(daily_score, weeks)
    widening = np.sqrt(
        np.maximum(np.diag(inverse @ score.T @ score @ inverse) / np.diag(inverse), 1)
    )
    residual = np.add.reduceat((count - unit_failures * share).sum(axis=0), weeks)
    mild_failures = np.nansum(unit_failures[:, 0] * ratio(hours.sum(axis=1), weight.sum(axis=1)))
    total = unit_failures.sum()
    return TemperatureEffect(
        cold_below_c=cold_below_c,
        hot_above_c=hot_above_c,
        slope_per_c=np.where(np.diag(information) > 1e-9, slope, np.nan),
        covariance=inverse * np.outer(widening, widening),
        mild_rate_per_h=float(mild_failures / hours.sum()),
        mean_degrees=np.einsum("ud,udk->k", count, x) / total,
        count_variance=float(max(residual @ residual, total) / total**2),
    )
