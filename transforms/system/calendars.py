"""One sample of the studied span: the load's hours, and the weather that is laid on them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints, floats
from ..weather.series import Series
from ..weather.signal import Signal, label
from ..window import Window, local_day
from .steps import Steps

# A series that knows this share of the steps covers them.
_COVERED = 0.8
_MOST_BORROWED_YEARS = 30
TURNS = 31
# A span of up to this length counts as one year.
LONGEST_YEAR_DAYS = 367
_DAY_S = 86_400


@dataclass(frozen=True)
class Calendar:
    """The load's steps, and the rule that finds each one's weather.

    Attributes:
        weather_year: The year that the first step's weather is from, if samples differ in that.
        is_chosen: The study names its weather years, so no series stays on the load's dates.
        studied: The steps that outage plans and units' lives are dated by, if not `steps`.
        turn: For a series taken as independent of the load, which of `TURNS` rotations of its
            days is used.
        caveats: The assumptions made about the series so far, as an ordered set.
    """

    steps: Steps
    weather_year: int | None = None
    is_chosen: bool = False
    studied: Steps | None = None
    turn: int = 0
    caveats: dict[str, None] = field(default_factory=dict)

    @cached_property
    def _shift(self) -> int:
        return (self.weather_year or self.steps.year) - self.steps.year

    @cached_property
    def studied_step(self) -> Ints:
        """For each step, that of `studied` with the same date and hour."""
        if self.studied is None:
            return np.arange(len(self.steps))
        start, end = self.steps.moved(self.studied.year - self.steps.year)
        at = np.searchsorted(self.studied.edges_s, (start + end) // 2, side="right") - 1
        return np.clip(at, 0, len(self.studied) - 1)

    def _by_date(self, signal: Signal, coverage: float) -> tuple[Floats, int]:
        """Each step's value from its weather year, or else from the same date of the nearest year.

        It also returns how many steps are from another year.
        """
        values = signal.between(*self.steps.moved(self._shift * self.is_chosen), coverage)
        if self.weather_year and np.isnan(values).any():
            borrowed = signal.between(*self.steps.moved(self._shift), coverage)
            values = np.where(np.isnan(values), borrowed, values)
        lacking = int(np.isnan(values).sum())
        for shift in sorted(_shifts(signal, self.steps), key=lambda n: (abs(n - self._shift), n)):
            if not np.isnan(values).any():
                break
            values = np.where(
                np.isnan(values), signal.between(*self.steps.moved(shift), coverage), values
            )
        return values, lacking - int(np.isnan(values).sum())

    def seasonal(self, signal: Signal) -> Floats:
        """The signal by date, with NaN on the dates that no year has."""
        return self._by_date(signal, 0.5)[0]

    def follow(self, signal: Signal) -> Floats:
        """The signal in every step. Gaps are filled, and a caveat says how."""
        values, borrowed = self._by_date(signal, 0.5)
        if borrowed:
            self.caveats[
                f"Where the {signal.source} has no value, that of the same date in its nearest year"
                " is used."
            ] = None
        if not np.isnan(values).any():
            return values
        self.caveats[
            f"The {signal.source} has no value for some dates in any year, so its other days are"
            " repeated there."
        ] = None
        start, end = self.steps.moved(self._shift)
        span_s = max((signal.end_s[-1] - signal.start_s[0]) // _DAY_S, 1) * _DAY_S
        inside = signal.start_s[0] + (start - signal.start_s[0]) % span_s
        filled = pd.Series(
            np.where(np.isnan(values), signal.between(inside, inside + end - start), values)
        )
        hour = self.steps.local.hour.to_numpy()
        filled = filled.groupby(hour).ffill().groupby(hour).bfill()
        return floats(filled.fillna(float(signal.value.mean())))

    def supply(self, series: Series) -> Floats:
        """A series that is taken off the load, in which a gap stops the run."""
        signal = Signal.of(series)
        wanted = self._shift * self.is_chosen
        lacks = np.isnan(signal.between(*self.steps.moved(wanted), 1))
        if not lacks.all():
            if wanted == 0:
                return self.steps.values(series)
            if lacks.any():
                day = local_day(self.steps.moved(wanted)[0][lacks.argmax()], self.steps.timezone)
                raise ValueError(
                    f"The {label(series)} has a gap on {day}. Fill it in, set fill_gaps_h for"
                    " that input, or leave that year out of weather_years."
                )
        values, borrowed = self._by_date(signal, 1)
        if borrowed:
            caveat = f"Where the {signal.source} lacks a year, its nearest year is used instead."
            self.caveats[caveat] = None
        return self.steps.values(series) if np.isnan(values).any() else values

    def in_turn(self, signal: Signal, *, by_month: bool) -> Floats:
        """The signal with its days rotated by `turn`, so that it is independent of the load."""
        steps = self.steps
        days = Window.around(int(signal.start_s[0]), int(signal.end_s[-1]), steps.timezone)
        mean = signal.between(days.day_edges_s[:-1], days.day_edges_s[1:])
        month, known = pd.date_range(days.start, days.end)[:-1].month, ~np.isnan(mean)
        taken = np.zeros(len(steps), np.int64)
        for number in np.unique(steps.month):
            pool = np.flatnonzero(known & (month == number)) if by_month else ()
            pool = pool if len(pool) else np.flatnonzero(known)
            here = steps.month == number
            taken[here] = np.take(
                pool, steps.day[here] + self.turn * len(pool) // TURNS, mode="wrap"
            )
        offset = days.day_edges_s[taken] - steps.window.day_edges_s[steps.day]
        values = signal.between(steps.edges_s[:-1] + offset, steps.edges_s[1:] + offset)
        return np.where(np.isnan(values), mean[taken], values)


def _shifts(signal: Signal, steps: Steps) -> range:
    """The whole years by which the steps can be moved and still meet the signal."""
    first, last = (
        local_day(int(second), steps.timezone).year
        for second in (signal.start_s[0], signal.end_s[-1] - 1)
    )
    return range(first - steps.window.end.year, last - steps.year + 1)


def on_the_loads_dates(
    steps: Steps, signals: Sequence[Signal], supplies: Sequence[Series]
) -> tuple[list[Calendar], str]:
    """The samples for a study that names no weather years, and a caveat on them.

    Series that do not cover the load are moved together by whole years, in each way that fits.
    """

    def covered(signal: Signal, shift: int) -> float:
        return float(1 - np.isnan(signal.between(*steps.moved(shift))).mean())

    needs = {signal.source: (signal, _COVERED) for signal in signals}
    needs |= {label(series): (Signal.of(series), 1.0) for series in supplies}
    fits = {
        source: {shift for shift in _shifts(signal, steps) if covered(signal, shift) >= share}
        for source, (signal, share) in needs.items()
        if covered(signal, 0) < _COVERED
    }
    fits = {source: shifts for source, shifts in fits.items() if shifts}
    if not fits:
        return [Calendar(steps)], ""
    shifts = set.intersection(*fits.values()) or max(fits.values(), key=len)
    years = [steps.year + shift for shift in sorted(shifts)[-_MOST_BORROWED_YEARS:]]
    source = f"from {years[0]}" + f" to {years[-1]}, each in turn" * (len(years) > 1)
    return [Calendar(steps, year) for year in years], (
        f"The load's dates are not covered by the {' and the '.join(fits)}, so the same dates are"
        f" taken {source}."
    )


def in_weather_years(steps: Steps, years: range, studied_year: int) -> tuple[list[Calendar], str]:
    """A sample for each weather year, and a caveat on them.

    A load of one year or less is the same in each. A longer one must cover them all.
    """
    days = (steps.window.end - steps.window.start).days
    if days <= LONGEST_YEAR_DAYS:
        return [Calendar(steps, year, is_chosen=True) for year in years], (
            "The load is the same in every weather year, so it does not follow their weather."
        ) * (list(years) != [steps.year])
    samples = [steps.of_year(year) for year in years]
    if samples[0].edges_s[0] < steps.edges_s[0] or samples[-1].edges_s[-1] > steps.edges_s[-1]:
        raise ValueError(
            f"weather_years is {years[0]} to {years[-1]}, and the load runs from"
            f" {steps.local[0]:%Y-%m-%d %H:%M} to {steps.local[-1]:%Y-%m-%d %H:%M}, in"
            f" {steps.timezone}. Name whole years that it covers, or give a load of one year."
        )
    studied = steps.of_year(studied_year)
    return [
        Calendar(sample, year, is_chosen=True, studied=studied)
        for sample, year in zip(samples, years, strict=True)
    ], fleet_year_caveat(studied_year)


def fleet_year_caveat(year: int) -> str:
    return f"The fleet and its maintenance are those of {year}."
