"""Hours and counts from `statistics`, as arrays shaped (units, periods)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import Floats, ratio
from ..columns import EARLIEST_S, codes, numbers, seconds, total_by
from ..records.dependable import dependable_share, stated_share
from ..records.statistics import DERATINGS, DUTY, OUTAGES, QUANTITIES, TOLERANCE_H, of_the_period
from ..window import Window
from .log_hours import Grid


@dataclass(frozen=True)
class Totals:
    value: Grid
    # The calendar hours of the rows that give each quantity.
    covered_h: Grid
    # The same for all rows, and how many rows that is.
    span_h: Floats
    rows: Floats
    # The part of `span_h` before commissioning or after retirement.
    absent_h: Floats
    # The dependable capacity over the maximum, as a mean over the available hours.
    dependable_share: Floats


def sum_statistics(statistics: pd.DataFrame, units: pd.DataFrame, window: Window) -> Totals:
    """A row counts in every period that holds all of it. Totals are never split."""
    shape = (len(units), len(window.periods))
    start, end = seconds(statistics["period_start"]), seconds(statistics["period_end"])
    unit = codes(statistics["unit_id"])
    distinct, span = np.unique(np.stack([start, end], axis=1), axis=0, return_inverse=True)
    holds = (window.periods["start_s"].to_numpy() <= distinct[:, :1]) & (
        distinct[:, 1:] <= window.periods["end_s"].to_numpy()
    )
    links = pd.DataFrame(np.argwhere(holds), columns=["span", "period"])
    pairs = pd.DataFrame({"span": span.ravel(), "row": np.arange(len(start))}).merge(links)
    row = pairs["row"].to_numpy()
    cell = unit[row] * shape[1] + pairs["period"].to_numpy()

    def summed(values: np.ndarray) -> Floats:
        return total_by(cell, values[row], shape[0] * shape[1]).reshape(shape)

    length_h = (end - start) / 3600
    value, covered_h = {}, {}
    for name in QUANTITIES:
        given = numbers(statistics[name])
        covered_h[name] = summed(length_h * ~np.isnan(given))
        value[name] = np.where(covered_h[name] > 0, summed(np.nan_to_num(given)), np.nan)
    born = seconds(units["commissioned"], missing=EARLIEST_S)[unit]
    retired = seconds(units["retired"])[unit]
    active_h = (np.clip(retired, start, end) - np.clip(born, start, end)) / 3600
    first = ~statistics.duplicated(["unit_id", "period_start", "period_end"]).to_numpy()
    span_h = np.max(list(covered_h.values()), axis=0)
    absent_h = np.minimum(summed((length_h - active_h) * first), span_h)
    whole = of_the_period(statistics)
    usual = numbers(dependable_share(units))
    share = stated_share(whole, units)
    weight_h = first * _or(
        _or(
            numbers(whole["available_h"]),
            numbers(whole["service_h"] + whole["reserve_shutdown_h"] + whole[DUTY[2:]].sum(axis=1)),
        ),
        length_h - numbers(whole[[*OUTAGES, "inactive_h"]].sum(axis=1)),
    )
    # A month's capacity beside a year's hours weighs by its length, and the year's row not at all.
    is_stated = np.bincount(unit, ~np.isnan(share), len(units))[unit] > 0
    weight_h = np.where(is_stated & np.isnan(share) & (length_h > 32 * 24), 0, weight_h)
    mean = ratio(summed(weight_h * _or(share, usual[unit])), summed(weight_h))
    return Totals(value, covered_h, span_h, summed(first), absent_h, _or(mean, usual[:, None]))


def statistics_hours(totals: Totals) -> Grid:
    """The hours of a unit with no log. What follows from the given columns is filled in."""
    grid = {
        name: np.where(totals.covered_h[name] >= totals.span_h, value, np.nan)
        for name, value in totals.value.items()
    }
    known = np.where(totals.span_h > 0, 0.0, np.nan)
    for name in ("pumping_h", "condensing_h"):
        grid[name] = _or(grid[name], known + 0 * grid["service_h"])
    grid["inactive_h"] = _or(grid["inactive_h"], known + totals.absent_h)
    period_h = totals.span_h - grid["inactive_h"]

    outage_h = np.stack([grid[name] for name in OUTAGES])
    duty_h = np.stack([grid[name] for name in DUTY])
    available_h = _or(_or(grid["available_h"], duty_h.sum(axis=0)), period_h - outage_h.sum(axis=0))
    available_h = np.maximum(np.maximum(available_h, 0), np.nansum(duty_h, axis=0))
    grid["available_h"] = available_h
    grid |= _remainders(dict(zip(DUTY, duty_h, strict=True)), available_h)
    grid |= _remainders(dict(zip(OUTAGES, outage_h, strict=True)), period_h - available_h)
    # Totals kept without the clock change may hold an hour more than the calendar does.
    grid["period_h"] = np.maximum(
        period_h, np.nan_to_num(available_h) + np.nansum(outage_h, axis=0)
    )
    grid["unknown_duty_h"] = np.where(np.isnan(grid["service_h"]), available_h, known)

    seasonal = "equivalent_seasonal_derated_h"
    grid[seasonal] = _or(grid[seasonal], (1 - totals.dependable_share) * available_h)
    grid["equivalent_derated_h"] = np.sum([grid[name] for name in DERATINGS], axis=0)
    in_demand = grid["equivalent_forced_derated_h"] - grid["equivalent_forced_derated_reserve_h"]
    grid["equivalent_forced_derated_demand_h"] = np.clip(in_demand, 0, grid["service_h"])
    grid["forced_outages"] = _or(
        grid["forced_outages"], np.where(grid["forced_outage_h"] == 0, 0, np.nan)
    )
    return grid


def _or(value: Floats, fallback: Floats) -> Floats:
    return np.where(np.isnan(value), fallback, value)


def _remainders(parts: Grid, whole_h: Floats) -> Grid:
    """Unknown parts of a known whole are known if only one is missing, or if nothing is left."""
    stacked = np.stack(list(parts.values()))
    left_h = np.maximum(whole_h - np.nansum(stacked, axis=0), 0)
    alone = np.isnan(stacked).sum(axis=0) == 1
    rest = np.where(alone, left_h, np.where(left_h <= TOLERANCE_H, 0, np.nan))
    return {name: _or(value, rest) for name, value in parts.items()}
