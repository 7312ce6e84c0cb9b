"""Forced outages through time: each unit's months, and the fleet's megawatts out in each hour."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, Ints, expand_ranges, ratio
from ...models.kernels import Kernel
from ..columns import numbers
from ..window import Window
from .durations import Spells
from .event_counts import States
from .evidence import PERIOD_FORMS, ForcedLosses, HourlyLosses, MonthlyRecord
from .phases import AVAILABLE, OUT, Phases

_MONTHLY = ("forced_outages", "forced_outage_h", "period_h", "service_h")
_UP, _OUT, _NOT_COUNTED = range(3)


@dataclass(frozen=True)
class _Periods:
    """The window's months, or its quarters, or its years, or its total."""

    # Each period's first month.
    first_month: Ints
    # For each month: the row in `Window.periods` of the period that it is in, and its share of it.
    row: Ints
    share: Floats


@lru_cache(maxsize=8)
def _periods_by_form(window: Window) -> list[_Periods]:
    periods, month_s, by_form = window.periods, np.diff(window.edges_s), []
    for form in PERIOD_FORMS:
        of_form = periods[periods["period"].str.fullmatch(form)]
        row = np.repeat(of_form.index.to_numpy(), of_form["stop"] - of_form["first"])
        share = month_s / numbers(periods["end_s"] - periods["start_s"])[row]
        by_form.append(_Periods(of_form["first"].to_numpy(), row, share))
    return by_form


def monthly_record(
    hours: pd.DataFrame, phases: Phases, outages: Spells, window: Window | None
) -> MonthlyRecord:
    """`hours` is the units' `unit_hours`, with every month, quarter and year of the window."""
    months = len(window.edges_s) - 1 if window and len(hours) else 0
    monthly = {name: np.zeros((phases.units, months)) for name in (*_MONTHLY, "out_since_h")}
    record = MonthlyRecord(**monthly, dated=np.full((phases.units, months), -1, np.int8))
    if not (window and months):
        return record
    totals = {name: numbers(hours[name]).reshape(phases.units, -1) for name in _MONTHLY}
    is_known = ~np.isnan(totals["forced_outages"] + totals["forced_outage_h"])
    is_known &= totals["period_h"] > 0
    for form, periods in enumerate(_periods_by_form(window)):
        # A longer period stands in only where none of its parts is on record.
        has_part = np.logical_or.reduceat(record.dated >= 0, periods.first_month, axis=1)
        fills = is_known[:, periods.row] & ~has_part[:, periods.row - periods.row[0]]
        if fills.any():
            record.dated[fills] = form
            for name, total in totals.items():
                spread = total[:, periods.row] * periods.share
                np.copyto(monthly[name], spread, where=fills & ~np.isnan(spread))
        if record.dated.min() >= 0:
            break

    month_end_s = window.edges_s[1:]
    start_s = phases.start_s[outages.first_row]
    end_s = phases.end_s[outages.last_row]
    first_month, stop_month = (
        np.searchsorted(month_end_s, second, "right") for second in (start_s, end_s)
    )
    outage, month = expand_ranges(first_month, stop_month)
    record.out_since_h[outages.unit[outage], month] = (month_end_s[month] - start_s[outage]) / 3600
    return record


def forced_losses(
    phases: Phases, capacity_mw: Floats, logged: Flags, window: Window | None
) -> tuple[ForcedLosses, HourlyLosses]:
    """From the forced megawatts out at the middle of each hour.

    A unit counts while it is on record and not on a scheduled outage. It does not count at all if
    it has no log of forced outages, or no capacity.
    """
    middle_s = window.start_s + 1800 if window else 0
    hours = -((middle_s - window.end_s) // 3600) if window else 0
    condition = phases.numbered({AVAILABLE: _UP, OUT: _OUT}, otherwise=_NOT_COUNTED)
    timeline = (phases.start_s, phases.end_s, condition, phases.forced_derated_share)
    counted_mw = np.where(logged, capacity_mw, np.nan)
    sums, changes_mw, stretches = _sum_losses(
        phases.first_row, *timeline, counted_mw, middle_s, hours
    )

    present_h, with_loss_h, loss_mwh, squares_mw2h, spells, squared_areas = sums
    probability, mean_mw, square_mw2 = np.nan_to_num(
        ratio([with_loss_h, loss_mwh, squares_mw2h], present_h)
    )
    variance_mw2 = np.maximum(square_mw2 - mean_mw**2, 0)
    of_units = ForcedLosses(
        present_h=present_h,
        spells=spells,
        probability=probability,
        mean_mw=mean_mw,
        variance_mw2=variance_mw2,
        # The autocovariance follows from the squared areas of the spells above and below the mean.
        persistence_h=np.nan_to_num(ratio(squared_areas, 4 * present_h * variance_mw2)),
    )
    unit, first_hour, stop_hour = stretches.T
    hourly = HourlyLosses(
        out_mw=np.cumsum(changes_mw, out=changes_mw)[:-1],
        first_hour=first_hour,
        stop_hour=stop_hour,
        mean_mw=mean_mw[unit],
    )
    return of_units, hourly


@Kernel
def _sum_losses(
    first_row: Ints,
    start_s: Ints,
    end_s: Ints,
    condition: States,
    derated_share: Floats,
    capacity_mw: Floats,
    middle_s: int,
    hours: int,
) -> tuple[Floats, Floats, Ints]:
    """Each unit's sums, the fleet's change in MW out in each hour, and the stretches that count.

    The sums are the hours, those with a loss, the MWh, the MW²h, the spells above the unit's mean,
    and the squared areas of the spells above and below it. A stretch is a unit, its first hour, and
    the hour after its last. `middle_s` is the middle of the window's first hour.
    """
    sums, changes_mw = np.zeros((6, len(capacity_mw))), np.zeros(hours + 1)
    stretches, stretch = np.empty((len(start_s), 3), np.int64), -1
    # The segments of the unit in hand that count.
    loss_mw, length_h = np.empty(len(start_s)), np.empty(len(start_s))
    for unit in range(len(capacity_mw)):
        if not capacity_mw[unit] > 0:
            continue
        counted, until = 0, -1
        present_h = with_loss_h = mwh = mw2h = 0.0
        for row in range(first_row[unit], first_row[unit + 1]):
            first = min(max(start_s[row] - middle_s + 3599, 0) // 3600, hours)
            stop = min(max(end_s[row] - middle_s + 3599, 0) // 3600, hours)
            if condition[row] == _NOT_COUNTED or stop <= first:
                continue
            if first != until:
                stretch += 1
                stretches[stretch, 0], stretches[stretch, 1] = unit, first
            stretches[stretch, 2] = until = stop
            mw = max(derated_share[row], 1.0 * (condition[row] == _OUT)) * capacity_mw[unit]
            changes_mw[first] += mw
            changes_mw[stop] -= mw
            loss_mw[counted], length_h[counted] = mw, stop - first
            counted += 1
            present_h += stop - first
            with_loss_h += (stop - first) * (mw > 0)
            mwh += mw * (stop - first)
            mw2h += mw * mw * (stop - first)
        mean_mw, was_above = mwh / max(present_h, 1.0), False
        spells = area = squared_areas = 0.0
        for at in range(counted):
            is_above = loss_mw[at] > mean_mw
            # Sums with a factor of 0 or 1 are quicker than a branch that cannot be predicted.
            turns = 1.0 * (is_above != was_above)
            spells += turns * is_above
            squared_areas += turns * area * area
            area = (1 - turns) * area + (loss_mw[at] - mean_mw) * length_h[at]
            was_above = is_above
        sums[0, unit], sums[1, unit], sums[2, unit] = present_h, with_loss_h, mwh
        sums[3, unit], sums[4, unit], sums[5, unit] = mw2h, spells, squared_areas + area * area
    return sums, changes_mw, stretches[: stretch + 1].copy()
