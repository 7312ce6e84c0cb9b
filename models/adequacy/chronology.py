"""Compiled: the simulated years, in time order wherever a loss of load is possible."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from . import dispatch as devices
from . import losses, plans, skipping
from .compiled import inlined, int64, kernel, subroutine
from .dispatch import Moment, Responses
from .flows import BALANCE, SHORT, SPARE, Flows, Network, count_flows, set_limits
from .histories import Chains, Changes, draw_histories, mixed, uniform
from .losses import Calendar, Tally
from .plans import State, Stores, Stretch
from .skipping import INSTANT_H
from .stack import TOLERANCE_MW

CHUNK_YEARS = 100


class Inputs(NamedTuple):
    """One weather year of a system."""

    chains: Chains
    calendar: Calendar
    network: Network
    stores: Stores
    responses: Responses


class Scratch(NamedTuple):
    """The working arrays of one thread."""

    changes: Changes
    order: Ints  # a block's changes, sorted by time
    flows: Flows
    state: State
    use: Floats  # of all devices; the rows of use in `state` are views of it
    current: Floats  # this and the next are as in `Tally`
    pieces: Floats


class Totals(NamedTuple):
    """Each chunk of years has separate sums, so that their order never depends on the threads."""

    years: Floats  # (years, zones, 8)
    periods: Floats  # (chunks, zones, periods, 4, sum and sum of squares)
    events: Floats  # (chunks, zones, length bands, count and sums of hours, depth and energy)
    use: Floats  # (chunks, stores then responses then ties, 6, sum and sum of squares)
    loss_share: Floats  # (zones, steps): whole millionths of a step, which add in any order


@inlined
def _count_shortfall(
    calendar: Calendar, tally: Tally, flows: Flows, step: int, length_h: float, short: float
) -> None:
    for zone in range(len(tally.current)):
        mw = flows.areas[SHORT, zone - 1] if zone else short
        if mw > TOLERANCE_MW:
            losses.count_loss(calendar, tally, zone, step, length_h, mw * length_h, mw)
        else:
            losses.close_loss(calendar, tally, zone)


@subroutine
def _count_unpaid(
    calendar: Calendar, responses: Responses, state: State, tally: Tally, step: int
) -> None:
    """Load still owed at its deadline is unserved, and the whole step counts as a loss."""
    for at in range(len(state.responses)):
        owed, step_h = state.responses[at, devices.OWED], calendar.step_h
        is_due = step >= min(state.responses[at, devices.DUE], len(calendar.day) - 1)
        if owed > 0 and is_due and responses.kinds[at, devices.PAYBACK_STEPS] >= 0:
            state.responses[at, devices.OWED] = 0.0
            state.response_use[at, devices.UNPAID_MWH] += owed
            for turn in range(min(len(tally.current), 2)):
                zone = turn * (1 + responses.kinds[at, devices.HOME])
                losses.count_loss(calendar, tally, zone, step, step_h, owed, owed / step_h)


# Inlined by numba, so that LLVM optimises this long body once and not twice.
@partial(subroutine, inline="always")
def _walk(
    calendar: Calendar,
    network: Network,
    stores: Stores,
    responses: Responses,
    changes: Changes,
    flows: Flows,
    state: State,
    tally: Tally,
    order: Ints,
    random: np.uint64,
) -> None:
    """Goes through one year's changes of capacity, and counts its losses in `tally`."""
    time_h, size_mw, channels, level = changes.time_h, changes.mw, changes.channel, changes.level_mw
    random, draw = uniform(random)
    case = int64(0)
    while calendar.forecast_cumulative[case] < draw:
        case += 1
    step_h, areas = calendar.step_h, flows.areas.shape[1]
    at_rest, owes, ties_changed = devices.stores_rest(stores, state), False, True

    block, blocks = int64(-1), len(changes.last)
    while (block := block + 1) < blocks:
        if at_rest and not owes:
            first_calm = block
            block, changed = skipping.pass_calm_blocks(calendar, changes, case, block)
            ties_changed |= changed
            if block > first_calm:
                losses.close_losses(calendar, tally)
            if block == blocks:
                break
        first = block * calendar.block_steps
        stop = min(first + calendar.block_steps, len(calendar.day))
        if not (owes or at_rest) and skipping.is_calm(
            calendar, stores, changes, flows, case, block
        ):
            losses.close_losses(calendar, tally)
            plans.follow_plans(calendar, stores, state, level, Stretch(first, stop, block), random)
            at_rest = devices.stores_rest(stores, state)
            ties_changed |= skipping.apply_block(changes, block)
            continue

        count, done, step = skipping.sort_block(changes, block, order), int64(0), first
        was_tight = False
        while step < stop:
            if not (owes or was_tight):
                skipping.set_floors(calendar, stores, level, flows.areas, case, block, at_rest)
                begin = step
                step, done = skipping.pass_safe_steps(
                    calendar, changes, flows.areas, order, case, step, stop, done, count
                )
                if step > begin:
                    losses.close_losses(calendar, tally)
                if step > begin and not at_rest:
                    stretch = Stretch(begin, step, int64(-1))
                    plans.follow_plans(calendar, stores, state, level, stretch, random)
                    at_rest = devices.stores_rest(stores, state)
                if step == stop:
                    break
            now, end_h = step * step_h, (step + 1) * step_h
            while True:
                while done < count and time_h[order[done]] <= now + INSTANT_H:
                    level[channels[order[done]]] += size_mw[order[done]]
                    ties_changed |= channels[order[done]] >= network.first_channel
                    done += 1
                if now >= end_h - INSTANT_H:
                    break
                is_busy, short, length_h = owes or not at_rest, 0.0, end_h - now
                was_tight = False
                for area in range(np.uint64(areas)):
                    demand_mw = calendar.forecast_factor[case] * calendar.demand_mw[step, area]
                    spare = level[area] - (demand_mw - calendar.supply_mw[step, area])
                    flows.areas[BALANCE, area] = flows.areas[SPARE, area] = spare
                    was_tight |= spare < -TOLERANCE_MW
                is_busy |= was_tight
                if is_busy:
                    if ties_changed:
                        set_limits(network, flows, level)
                        ties_changed = False
                    moment = Moment(case, block, step, length_h, random)
                    short, length_h = devices.dispatch(
                        calendar, network, stores, responses, flows, state, level, moment
                    )
                # A change that leaves its area with power to spare changes nothing else.
                while done < count and time_h[order[done]] < now + length_h - INSTANT_H:
                    area, mw = channels[order[done]], size_mw[order[done]]
                    if area >= areas or flows.areas[SPARE, area] + min(mw, 0.0) <= TOLERANCE_MW:
                        length_h = time_h[order[done]] - now
                        break
                    level[area] += mw
                    flows.areas[SPARE, area] += mw
                    done += 1
                now += length_h
                if is_busy:
                    devices.advance(stores, responses, state, step, length_h)
                    count_flows(
                        network, flows, level, short > TOLERANCE_MW, length_h, state.tie_use
                    )
                    at_rest = devices.stores_rest(stores, state)
                    owes = devices.owes_load(responses, state)
                if short <= TOLERANCE_MW:
                    losses.close_losses(calendar, tally)
                elif length_h > INSTANT_H:
                    _count_shortfall(calendar, tally, flows, step, length_h, short)
            if owes:
                _count_unpaid(calendar, responses, state, tally, step)
                owes = devices.owes_load(responses, state)
            step += 1
    losses.close_losses(calendar, tally)


@subroutine
def _add_periods(period_pieces: Ints, pieces: Floats, year: Floats, sums: Floats) -> None:
    """Adds one zone's year to the sums of each period, and clears its pieces."""
    for period in range(len(period_pieces)):
        for column in range(4):
            total = 0.0
            for piece in range(period_pieces[period, 0], period_pieces[period, 1]):
                total += pieces[piece, column]
            sums[period, column, 0] += total
            sums[period, column, 1] += total**2
            if period == 0:
                year[column] = total
    for piece in range(len(pieces)):
        for column in range(4):
            pieces[piece, column] = 0.0


@kernel
def simulate_years(
    inputs: Inputs, scratch: Scratch, totals: Totals, seed: np.uint64, first_year: int
) -> bool:
    """Fills `totals`. Returns False if `scratch.changes` is too short for some year."""
    chains, calendar, network, stores, responses = inputs
    changes, order, flows, state, use, current, pieces = scratch
    zones = len(current)
    blocks_per_h = 1 / (calendar.block_steps * calendar.step_h)
    for number in range(len(totals.years)):
        random = mixed(mixed(seed) + np.uint64(first_year + number))
        if not draw_histories(chains, random, first_year + number, blocks_per_h, changes):
            return False
        chunk, year = number // CHUNK_YEARS, totals.years[number]
        for at in range(len(state.stores)):
            state.stores[at, plans.STORED] = stores.sizes[at, plans.INITIAL_MWH]
        for at in range(len(state.responses)):
            for column in range(state.responses.shape[1]):
                state.responses[at, column] = 0.0
        for zone in range(zones):
            current[zone, losses.LAST_DAY] = current[zone, losses.LAST_STEP] = -np.inf
        tally = Tally(current, pieces, year, totals.events[chunk], totals.loss_share)
        _walk(calendar, network, stores, responses, changes, flows, state, tally, order, random)
        for at in range(len(state.stores)):
            use[at, plans.FINAL_MWH] = state.stores[at, plans.STORED]
        for at in range(len(use)):
            for column in range(use.shape[1]):
                totals.use[chunk, at, column, 0] += use[at, column]
                totals.use[chunk, at, column, 1] += use[at, column] ** 2
                use[at, column] = 0
        for zone in range(zones):
            if year[zone, losses.LOSS_DAYS]:
                sums = totals.periods[chunk, zone]
                _add_periods(calendar.period_pieces, pieces[zone], year[zone], sums)
    return True
