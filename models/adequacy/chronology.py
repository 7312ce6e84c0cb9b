"""Compiled: simulated years, walked through in time wherever a loss is possible."""

from typing import NamedTuple

import numpy as np
from numba import njit

from ..arrays import Floats, Ints
from .dispatch import GENERATED_MWH, INFLOW, STORED, Reservoirs, dispatch
from .histories import Chains, Changes, draw_histories, mixed, uniform
from .stack import TOLERANCE_MW

# The columns of a year's summary. The first four are also kept by period.
LOLE_H, LOLE_D, EENS_MWH, LOLF, LOSS_DAYS, DEPTHS_MW, DEEPEST_MW, LONGEST_H = range(8)


class Calendar(NamedTuple):
    step_h: float
    block_steps: int
    net_mw: Floats  # (forecast steps, steps)
    block_peak_mw: Floats
    forecast_cumulative: Floats
    is_daily_peak: Floats
    day: Ints
    piece: Ints  # the periods' edges cut the steps into pieces
    period_pieces: Ints
    length_edges_h: Floats


class Totals(NamedTuple):
    """Sums are kept for each chunk of years, so that their order never depends on the threads."""

    years: Floats  # (years, 8)
    periods: Floats  # (chunks, periods, 4, sum and sum of squares)
    events: Floats  # (chunks, length bands, count and sums of hours, depth and energy)
    reservoirs: Floats  # (chunks, reservoirs, 3, sum and sum of squares)
    loss_share: Floats  # (steps): whole millionths of a step in loss, which add in any order


@njit(cache=True, nogil=True)
def _close(event: Floats, edges_h: Floats, year: Floats, bands: Floats) -> None:
    """`event` is the loss in progress: 1, and its hours, depth and energy."""
    band = 0
    while band < len(edges_h) and event[1] >= edges_h[band] - 1e-9:
        band += 1
    year[DEPTHS_MW] += event[2]
    year[DEEPEST_MW], year[LONGEST_H] = (
        max(year[DEEPEST_MW], event[2]),
        max(year[LONGEST_H], event[1]),
    )
    for at in range(4):
        bands[band, at] += event[at]
        event[at] = 0


# It allocates nothing, and counting references to its arrays would take most of its time.
@njit(cache=True, nogil=True, error_model="numpy", _nrt=False)  # type: ignore[call-overload,untyped-decorator]
def _walk(
    calendar: Calendar,
    reservoirs: Reservoirs,
    changes: Changes,
    random: np.uint64,
    work: Floats,
    order: Ints,
    pieces: Floats,
    year: Floats,
    bands: Floats,
    loss_share: Floats,
    event: Floats,
) -> None:
    time_h, size_mw, channels, earlier, last, block_net_mw, fall_mw, level_mw = changes
    random, draw = uniform(random)
    case = 0
    while calendar.forecast_cumulative[case] < draw:
        case += 1
    net_mw, peak_mw, step_h = calendar.net_mw[case], calendar.block_peak_mw[case], calendar.step_h
    stores = len(reservoirs.energy_mwh)
    week, loss_day, at_rest = -1, -1, not reservoirs.follow_a_plan

    for block in range(len(last)):
        if at_rest and level_mw[0] - fall_mw[block] >= peak_mw[block]:
            if event[0]:
                _close(event, calendar.length_edges_h, year, bands)
            for channel in range(len(level_mw)):
                level_mw[channel] += block_net_mw[channel, block]
            continue
        count, change = 0, last[block]
        while change >= 0:
            at = count
            while at and time_h[order[at - 1]] > time_h[change]:
                order[at] = order[at - 1]
                at -= 1
            order[at], count, change = change, count + 1, earlier[change]

        done = 0
        for step in range(
            block * calendar.block_steps, min((block + 1) * calendar.block_steps, len(net_mw))
        ):
            now, end_h = step * step_h, (step + 1) * step_h
            if stores and calendar.day[step] // 7 != week:
                week = calendar.day[step] // 7
                # One draw for all reservoirs: a dry week is dry for them all.
                draw = uniform(mixed(random + np.uint64(week)))[1]
                for at in range(stores):
                    choice = reservoirs.first_inflow[at, step] + int(
                        draw * reservoirs.inflow_choices[at]
                    )
                    work[INFLOW, at] = reservoirs.inflow_mw[choice]
            while True:
                while done < count and time_h[order[done]] <= now + 1e-9:
                    level_mw[channels[order[done]]] += size_mw[order[done]]
                    done += 1
                if now >= end_h - 1e-9:
                    break
                length_h = (min(time_h[order[done]], end_h) if done < count else end_h) - now
                short = net_mw[step] - level_mw[0]
                if stores:
                    short, length_h = dispatch(
                        reservoirs, work, level_mw, net_mw, step, step_h, length_h
                    )
                now += length_h
                if short > TOLERANCE_MW:
                    piece = calendar.piece[step]
                    pieces[piece, LOLE_H] += length_h
                    pieces[piece, LOLE_D] += calendar.is_daily_peak[step] * length_h / step_h
                    pieces[piece, EENS_MWH] += short * length_h
                    pieces[piece, LOLF] += 1 - event[0]
                    year[LOSS_DAYS] += calendar.day[step] != loss_day
                    loss_day = calendar.day[step]
                    loss_share[step] += np.rint(1e6 * length_h / step_h)
                    event[0], event[2] = 1, max(event[2], short)
                    event[1] += length_h
                    event[3] += short * length_h
                elif event[0]:
                    _close(event, calendar.length_edges_h, year, bands)
        at_rest = not reservoirs.follow_a_plan
        for at in range(stores):
            at_rest &= work[STORED, at] == reservoirs.energy_mwh[at]
    if event[0]:
        _close(event, calendar.length_edges_h, year, bands)


@njit(cache=True, nogil=True)
def simulate_years(
    chains: Chains,
    calendar: Calendar,
    reservoirs: Reservoirs,
    changes: Changes,
    seed: np.uint64,
    first_year: int,
    chunk_years: int,
    totals: Totals,
) -> bool:
    """Fills `totals`. Returns False if `changes` has too little room."""
    stores = len(reservoirs.energy_mwh)
    work, order = np.zeros((7, stores)), np.empty(len(changes.time_h), np.int64)
    pieces, event = np.zeros((calendar.piece[-1] + 1, 4)), np.zeros(4)
    for number in range(len(totals.years)):
        random = mixed(mixed(seed) + np.uint64(first_year + number))
        if not draw_histories(
            chains,
            random,
            first_year + number,
            1 / (calendar.block_steps * calendar.step_h),
            changes,
        ):
            return False
        chunk, year = number // chunk_years, totals.years[number]
        for at in range(stores):
            work[STORED, at] = reservoirs.energy_mwh[at]
        _walk(
            calendar,
            reservoirs,
            changes,
            random,
            work,
            order,
            pieces,
            year,
            totals.events[chunk],
            totals.loss_share,
            event,
        )
        for at in range(stores):
            for column in range(3):
                totals.reservoirs[chunk, at, column, 0] += work[GENERATED_MWH + column, at]
                totals.reservoirs[chunk, at, column, 1] += work[GENERATED_MWH + column, at] ** 2
                work[GENERATED_MWH + column, at] = 0
        if year[LOSS_DAYS]:
            for period in range(len(calendar.period_pieces)):
                for column in range(4):
                    total = 0.0
                    for piece in range(
                        calendar.period_pieces[period, 0], calendar.period_pieces[period, 1]
                    ):
                        total += pieces[piece, column]
                    totals.periods[chunk, period, column, 0] += total
                    totals.periods[chunk, period, column, 1] += total**2
                    if period == 0:
                        year[column] = total
            pieces[:] = 0.0
    return True
