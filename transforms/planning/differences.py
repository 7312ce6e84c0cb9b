"""One case's risk less another's. Both have the same random numbers, so their errors cancel."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...models.adequacy.simulated import mean_of
from ...models.arrays import Floats, floats
from ...models.estimation.beliefs import INTERVAL
from ...models.uncertainty.draws import central_interval


@dataclass(frozen=True)
class Outcome:
    """One index of one zone, per year.

    Attributes:
        by_weather_year: By the method that is quoted.
        simulated: Shaped (simulated years, weather years), if the case was simulated.
        drawn: By convolution, under each draw of the rates, as factors on the central figure.
    """

    by_weather_year: Floats
    is_simulated: bool
    simulated: Floats | None
    drawn: Floats
    weather_years: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Difference:
    """A difference, with its 90% interval and its sampling error."""

    method: str
    value: float
    lower: float
    upper: float
    standard_error: float
    note: str


def difference(first: Outcome, second: Outcome) -> Difference:
    by_year, error, note = [first.by_weather_year, second.by_weather_year], np.nan, ""
    is_simulated = first.is_simulated or second.is_simulated
    same_weather = first.weather_years == second.weather_years
    if is_simulated:
        ours, theirs = first.simulated, second.simulated
        if ours is not None and theirs is not None and ours.shape == theirs.shape and same_weather:
            by_year = [ours.mean(axis=0), theirs.mean(axis=0)]
            error = mean_of(ours - theirs).standard_error
            if not (ours.any() or theirs.any()):
                error, note = np.nan, "No loss of load occurred in the simulation of either case."
        else:
            sampled = [o.simulated for o in (first, second) if o.is_simulated]
            errors = [mean_of(each).standard_error for each in sampled if each is not None]
            error = float(np.linalg.norm(errors))
            note = "The two cases were not simulated on the same years, so the interval is wider."
    value = float(by_year[0].mean() - by_year[1].mean())
    drawn = by_year[0].mean() * first.drawn - by_year[1].mean() * second.drawn
    reach = special.ndtri(INTERVAL[1]) * float(np.nan_to_num(error))
    if same_weather and (count := len(first.weather_years)) > 1:
        variance = max(
            np.var(by_year[0] - by_year[1], ddof=1) / count - np.nan_to_num(error) ** 2, 0
        )
        reach = np.hypot(reach, special.stdtrit(count - 1, INTERVAL[1]) * np.sqrt(variance))
    lower, upper = widened(
        floats([value]), drawn[:, None] if len(drawn) > 1 else None, floats([reach])
    )
    return Difference(
        method="simulation" if is_simulated else "exact",
        value=value,
        lower=float(lower[0]),
        upper=float(upper[0]),
        standard_error=error,
        note=note,
    )


def widened(value: Floats, drawn: Floats | None, reach: Floats) -> tuple[Floats, Floats]:
    """The draws' interval, with an independent error's `reach` added in quadrature on each side.

    `drawn` is shaped (draws, figures). The ends are NaN where nothing is uncertain.
    """
    lower, upper = (value, value) if drawn is None else central_interval(drawn.T)
    below, above = (
        np.where(reach > 0, np.hypot(np.maximum(gap, 0), reach), gap)
        for gap in (value - lower, upper - value)
    )
    certain = ~(reach > 0) & (drawn is None)
    return np.where(certain, np.nan, value - below), np.where(certain, np.nan, value + above)
