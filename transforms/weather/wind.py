"""A wind plant: spells of enough wind, generation factors and capacity states."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.arrays import Floats, ratio
from ...models.weather.wind import (
    enough_wind,
    generation_factor,
    power_duration,
    wind_counts,
    wind_power,
)
from .plant import Plant, mean, with_values
from .series import Samples, Series
from .signal import Signal

_POWER_LEVELS = 10
_DURATIONS_H = np.array([1.0, 2, 3, 6, 12, 24, 48, 96])


def study_wind(
    plant: Plant,
    *,
    unit: int | None,
    capacity_mw: float,
    output: Series | None,
    speed: Series | None,
    cut_in_ms: float,
    rated_ms: float,
    cut_out_ms: float,
    enough_share: float,
    output_includes_outages: bool,
    bands: int,
) -> dict[str, tuple[float, float]]:
    """Returns ρ+ and ρ− as (changes, hours). Speed, if given, says when there is enough wind."""
    source = output or speed
    assert source is not None
    steps = source.steps
    if output is None:
        value = wind_power(steps.value, capacity_mw, cut_in_ms, rated_ms, cut_out_ms)
    else:
        if np.nanmax(steps.value) > 1.1 * capacity_mw:
            raise ValueError(
                f'The wind series "{output.name}" reaches {np.nanmax(steps.value):g} MW, far above'
                f" the capacity of {capacity_mw:g} MW. Correct the capacity, or set the input's"
                ' unit (such as "kW") or scale.'
            )
        value = np.maximum(steps.value, 0)
    power = with_values(steps, value)
    if speed is None:
        enough = with_values(
            power, np.where(np.isnan(value), np.nan, value > enough_share * capacity_mw)
        )
    else:
        enough = with_values(speed.steps, enough_wind(speed.steps.value, cut_in_ms, cut_out_ms))

    generic = "The output is worked out from the wind speed with a generic power curve." * (
        output is None
    )
    factors = [
        generation_factor(month.value, month.weight_h)
        for month in power.periods("month")
        if len(month.value)
    ]
    usable = [factor for factor in factors if not np.isnan(factor)]
    plant.state(
        {"mean_generation_factor": float(np.mean(usable)) if usable else np.nan},
        generic if usable else "No month has both enough data and some output.",
    )
    plant.by_period(
        power, ("month",), generation_factor=generation_factor, peak_mw=lambda mw, _: mw.max()
    )
    plant.by_period(
        power,
        ("total", "year", "month"),
        capacity_factor=lambda mw, weight: mean(mw, weight) / capacity_mw,
    )
    plant.by_period(enough, ("total", "year", "month"), enough_wind_probability=mean)
    counts = wind_counts(enough.value, enough.weight_h)
    for name, (changes, hours) in zip(
        ("mean_lull_h", "mean_wind_spell_h"), counts.values(), strict=True
    ):
        plant.state(
            {name: float(ratio(hours, changes))},
            "No such spell ends within the records." * (not changes),
        )
    plant.add("wind_spells", _spells(power, capacity_mw))

    edges = np.linspace(0, capacity_mw, bands + 1)[1:-1]
    signal = Signal.of(source, np.minimum(value[steps.weight_h > 0], capacity_mw))
    supply = plant.set_supply(
        with_values(power, np.minimum(value, capacity_mw)),
        unit=unit or 0,
        model="wind",
        series=source,
        signal=signal,
        edges=edges,
        exact=(0,),
    )
    measured = output is not None and output_includes_outages
    outages = "The measured output already includes the plant's outages." * measured
    note = " ".join(filter(None, (supply.note, generic, outages)))
    plant.supply = None if unit is None else replace(supply, includes_outages=measured, note=note)
    return counts


def _spells(power: Samples, capacity_mw: float) -> pd.DataFrame:
    edges = np.linspace(0, capacity_mw, _POWER_LEVELS + 1)
    count, hours = power_duration(power.value, edges[1:-1], _DURATIONS_H, power.weight_h)
    level, length = (index.ravel() for index in np.indices(count.shape))

    def share(part: Floats, whole: Floats) -> Floats:
        return np.minimum(ratio(part, whole.sum()), 1).ravel()

    rows = {
        "lower_mw": edges[level],
        "upper_mw": edges[level + 1],
        "lower_h": np.append(0, _DURATIONS_H)[length],
        "upper_h": np.append(_DURATIONS_H, np.nan)[length],
        "spells": count.ravel(),
        "probability": share(count, count),
        "cumulative_probability": share(count.cumsum(axis=0).cumsum(axis=1), count),
        "time_share": share(hours, hours),
    }
    return pd.DataFrame(rows).dropna(subset="probability")
