"""Synthetic temperature, inflow, wind and load."""

import numpy as np
import pandas as pd
from scipy import signal, special

from ...models.arrays import Floats
from ...models.uncertainty.draws import stream

SEED = 2022
ZONE = "Europe/Zagreb"


def _persistent(name: str, length: int, memory: float) -> Floats:
    """Standard normal noise that remembers its last value."""
    noise = stream(SEED, name).standard_normal(length) * np.sqrt(1 - memory**2)
    return np.asarray(signal.lfilter([1], [1, -memory], noise), dtype=np.float64)


def _season(times: pd.DatetimeIndex, peak_day: int) -> Floats:
    return np.asarray(np.cos(2 * np.pi * (times.day_of_year - peak_day) / 365.25), dtype=np.float64)


def temperature_c() -> "pd.Series[float]":
    days = pd.date_range("2015-01-01", "2024-12-31")
    values = 11.5 + 11 * _season(days, 200) + 3.6 * _persistent("temperature", len(days), 0.8)
    return pd.Series(values.round(1), days)


def inflow_m3s(name: str, median: float) -> "pd.Series[float]":
    days = pd.date_range("2015-01-01", "2024-12-31")
    values = median * np.exp(0.5 * _season(days, 100) + 0.6 * _persistent(name, len(days), 0.95))
    return pd.Series(values.round(2), days)


def _hours() -> pd.DatetimeIndex:
    return pd.date_range("2024-01-01", "2025-01-01", freq="h", tz=ZONE, inclusive="left")


def wind(capacity_mw: float) -> pd.DataFrame:
    hours = _hours()
    level = special.ndtr(_persistent("wind", len(hours), 0.96))
    speed = (7.5 + _season(hours, 20)) * np.sqrt(-np.log1p(-level))
    output = capacity_mw * np.clip((speed**3 - 3**3) / (12**3 - 3**3), 0, 1) * (speed < 25)
    return pd.DataFrame({"output_mw": output.round(1), "wind_speed_ms": speed.round(1)}, hours)


def load_mw() -> "pd.Series[float]":
    hours = _hours()
    cold = np.maximum(15 - temperature_c()[hours.tz_localize(None).normalize()].to_numpy(), 0)
    hour = hours.hour.to_numpy()
    shape = (
        0.68 + 0.26 * np.exp(-(((hour - 11) / 4) ** 2)) + 0.3 * np.exp(-(((hour - 19) / 3) ** 2))
    )
    week = np.where(hours.day_of_week < 5, 1, 0.86)
    noise = 1 + 0.015 * _persistent("load", len(hours), 0.9)
    return pd.Series(((1010 + 15 * cold) * shape * week * noise).round(), hours)
