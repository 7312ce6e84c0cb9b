"""Compiled: the calendar, and the count of a year's losses in each zone.

Zone 0 is the whole system. Where there are several areas, each is a zone after it.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .compiled import inlined

# The columns of a year's summary. The first four are also summed by period.
LOLE_H, LOLE_D, EENS_MWH, LOLF, LOSS_DAYS, DEPTHS_MW, DEEPEST_MW, LONGEST_H = range(8)
# The columns of `Tally.current`. The first four are the loss in progress.
IS_OPEN, HOURS, DEPTH_MW, ENERGY_MWH, LAST_DAY, LAST_STEP, STEP_LOSS_H = range(7)


class Calendar(NamedTuple):
    """Series have a column for each area and then, if any store follows a plan, for each island."""

    step_h: float
    block_steps: int
    whole_steps: bool
    # A loss at any hour makes a loss day, and not only one at the day's peak.
    every_hour: bool
    demand_mw: Floats  # (steps, columns)
    supply_mw: Floats
    forecast_factor: Floats
    forecast_cumulative: Floats
    block_peak_mw: Floats  # (forecast steps, blocks, columns)
    peak_ahead_mw: Floats  # the same, as far ahead as any plan looks
    is_daily_peak: Floats
    day: Ints
    day_stop: Ints  # the first step of the next day
    piece: Ints  # the periods' edges cut the steps into pieces
    period_pieces: Ints
    length_edges_h: Floats


class Tally(NamedTuple):
    """The losses counted so far. Each array has a row for each zone."""

    current: Floats  # the loss in progress
    pieces: Floats  # the year's four sums, by piece of the calendar
    year: Floats
    bands: Floats  # the losses, by their length
    loss_share: Floats


@inlined
def net_mw(calendar: Calendar, case: int, step: int, column: int) -> float:
    demand = calendar.forecast_factor[case] * calendar.demand_mw[step, column]
    return float(demand - calendar.supply_mw[step, column])


@inlined
def count_loss(
    calendar: Calendar, tally: Tally, zone: int, step: int, length_h: float, mwh: float, mw: float
) -> None:
    current, pieces, piece = tally.current, tally.pieces, calendar.piece[step]
    if current[zone, LAST_STEP] != step:
        current[zone, LAST_STEP], current[zone, STEP_LOSS_H] = step, 0.0
    length_h = min(length_h, calendar.step_h - current[zone, STEP_LOSS_H])
    is_new_day, share = calendar.day[step] != current[zone, LAST_DAY], length_h / calendar.step_h
    pieces[zone, piece, LOLE_H] += length_h
    pieces[zone, piece, LOLE_D] += (
        1.0 * is_new_day if calendar.every_hour else calendar.is_daily_peak[step] * share
    )
    pieces[zone, piece, EENS_MWH] += mwh
    pieces[zone, piece, LOLF] += 1 - current[zone, IS_OPEN]
    tally.year[zone, LOSS_DAYS] += is_new_day
    tally.loss_share[zone, step] += np.rint(1e6 * share)
    current[zone, IS_OPEN], current[zone, LAST_DAY] = 1.0, calendar.day[step]
    current[zone, HOURS] += length_h
    current[zone, STEP_LOSS_H] += length_h
    current[zone, DEPTH_MW] = max(current[zone, DEPTH_MW], mw)
    current[zone, ENERGY_MWH] += mwh


@inlined
def close_loss(calendar: Calendar, tally: Tally, zone: int) -> None:
    current, year, edges_h = tally.current, tally.year, calendar.length_edges_h
    if not current[zone, IS_OPEN]:
        return
    band = 0
    while band < len(edges_h) and current[zone, HOURS] >= edges_h[band] - 1e-9:
        band += 1
    year[zone, DEPTHS_MW] += current[zone, DEPTH_MW]
    year[zone, DEEPEST_MW] = max(year[zone, DEEPEST_MW], current[zone, DEPTH_MW])
    year[zone, LONGEST_H] = max(year[zone, LONGEST_H], current[zone, HOURS])
    for at in range(4):
        tally.bands[zone, band, at] += current[zone, at]
        current[zone, at] = 0


@inlined
def close_losses(calendar: Calendar, tally: Tally) -> None:
    if tally.current[0, IS_OPEN]:
        for zone in range(len(tally.current)):
            close_loss(calendar, tally, zone)
