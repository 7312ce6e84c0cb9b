"""A CHP unit: from daily mean temperature over heat output to capacity states."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...models.arrays import Floats, floats
from ...models.weather.chp import along_curve, chp_power, fit_heat_curve
from ...models.weather.distributions import band_edges, bands
from ..columns import instants
from ..notes import Notes
from .plant import Plant, mean, require_data, with_values
from .series import USUAL_LEVELS, Series
from .signal import Signal

_RANGES = 20


def fitted_curve(plant: Plant, heat: Series, temperature: Series) -> Floats:
    """The heat curve that fits the daily means. The fit's quality goes into the plant's indices."""
    days = heat.window.day_edges_s
    x, y = temperature.covered_mean(days), heat.covered_mean(days)
    curve = fit_heat_curve(x, y)
    known = ~np.isnan(x + y)
    error = y[known] - along_curve("heat_curve", curve, x[known])
    plant.state(
        {
            "heat_fit_days": float(known.sum()),
            "heat_fit_error_mw": float(np.sqrt(np.mean(error**2))),
            "heat_fit_r_squared": (
                float(1 - error.var() / y[known].var()) if y[known].var() else 1.0
            ),
        },
        f"The heat curve is fitted between {curve[0, 0]:.1f} and {curve[-1, 0]:.1f} °C, and is"
        " taken as level beyond them.",
    )
    return curve


def study_chp(
    plant: Plant,
    *,
    unit: int,
    capacity_mw: float,
    outage: float,
    temperature: Series,
    heat_curve: ArrayLike,
    basis: str,
    power_curve: ArrayLike,
    edges: int | ArrayLike,
) -> None:
    """`outage` is the unit's chance of being out. `edges` are the inner edges, or a count."""
    days = require_data(temperature.daily, temperature)
    heat = along_curve("heat_curve", heat_curve, days.value)
    power = chp_power(days.value, heat_curve, power_curve)
    if np.nanmax(power) > capacity_mw * (1 + 1e-9):
        raise ValueError(
            f"power_curve reaches {np.nanmax(power):g} MW, above the unit's capacity of"
            f" {capacity_mw:g} MW. Its points are [MW heat, MW electric]: correct them, or"
            " capacity_mw."
        )
    inner = band_edges(power, edges) if isinstance(edges, int) else floats(edges)
    signal = Signal.daily(temperature, power)
    plant.set_supply(
        with_values(days, power),
        unit=unit,
        model="chp",
        series=temperature,
        signal=signal,
        edges=np.unique(inner),
    )
    plant.by_period(days, USUAL_LEVELS, mean_temperature_c=mean)
    plant.by_period(with_values(days, heat), USUAL_LEVELS, mean_heat_mw=mean)
    plant.distribution("temperature_c", bands(days.value, _RANGES))
    plant.distribution("heat_mw", bands(heat, _RANGES))

    points = pd.DataFrame(floats(heat_curve), columns=["temperature_c", "heat_mw"]).sort_values(
        "temperature_c"
    )
    available = along_curve("power_curve", power_curve, points["heat_mw"])
    plant.add("heat_curves", points.assign(unit_id=plant.name, available_mw=available, basis=basis))
    notes = Notes.where(np.isnan(power), "The day's temperature is not known.")
    notes += Notes.where(
        np.full(len(power), np.isnan(outage)),
        "The unit has no outage model, so the chance that it is available is not known.",
    )
    daily = {
        "unit_id": plant.name,
        "start": instants(temperature.window.day_edges_s[:-1]),
        "temperature_c": days.value,
        "heat_mw": heat,
        "available_mw": power,
        "probability": 1 - outage,
        "note": notes.column(),
    }
    plant.add("daily_capacity", pd.DataFrame(daily))
