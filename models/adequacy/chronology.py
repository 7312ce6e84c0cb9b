"""Compiled: simulated years, walked through in time wherever a loss is possible."""

from typing import NamedTuple

import numpy as np
from numba import njit

from ..arrays import Floats, Ints
from . import dispatch as devices
from . import losses, plans
from .compiled import inlined, kernel
from .dispatch import Responses, State
from .flows import BALANCE, SHORT, SPARE, Flows, Network, count_flows, set_limits
from .histories import Chains, Changes, draw_histories, mixed, uniform
from .losses import Calendar, Tally
from .plans import Stores
from .stack import TOLERANCE_MW

_INSTANT_H = 1e-9
# Rows of `Flows.areas` that are free between two dispatches.
_TO_SPARE, _IN_ALL = SPARE, BALANCE


class Totals(NamedTuple):
    """Sums are kept for each chunk of years, so that their order never depends on the threads."""

    years: Floats  # (years, zones, 8)
    periods: Floats  # (chunks, zones, periods, 4, sum and sum of squares)
    events: Floats  # (chunks, zones, length bands, count and sums of hours, depth and energy)
    use: Floats  # (chunks, stores then responses then ties, 6, sum and sum of squares)
    loss_share: Floats  # (zones, steps): whole millionths of a step, which add in any order


@inlined
def _is_calm(
    calendar: Calendar,
    stores: Stores,
    changes: Changes,
    flows: Flows,
    case: int,
    block: int,
    at_rest: bool,
) -> bool:
    """Whether every area can carry itself through the block, with whatever its pumps take."""
    level, fall_mw, areas = changes.level_mw, changes.fall_mw, flows.areas.shape[1]
    for area in range(np.uint64(areas)):
        spare = level[area] - fall_mw[area, block] - calendar.block_peak_mw[case, block, area]
        if spare < 0:
            return False
        flows.areas[SPARE, area] = spare
    if at_rest:
        return True
    if fall_mw[areas, block] or changes.net_mw[areas, block]:
        return False
    for at in range(len(stores.kinds)):
        area = stores.kinds[at, plans.AREA]
        flows.areas[SPARE, area] -= level[stores.first_channel + 2 * at + 1]
        if flows.areas[SPARE, area] < 0:
            return False
    if stores.follow_a_plan:
        for area in range(areas):
            if level[area] - fall_mw[area, block] < calendar.peak_ahead_mw[case, block, area]:
                return False
    return True


@inlined
def _skip(changes: Changes, block: int) -> bool:
    """Applies the block's changes. True if any is of something other than an area's units."""
    areas = len(changes.net_mw) - 1
    for area in range(areas):
        changes.level_mw[area] += changes.net_mw[area, block]
    if not (changes.fall_mw[areas, block] or changes.net_mw[areas, block]):
        return False
    change = changes.last[block]
    while change >= 0:
        if changes.channel[change] >= areas:
            changes.level_mw[changes.channel[change]] += changes.mw[change]
        change = changes.earlier[change]
    return True


@inlined
def _in_time_order(changes: Changes, block: int, order: Ints) -> int:
    count, change = 0, changes.last[block]
    while change >= 0:
        at = count
        while at and changes.time_h[order[at - 1]] > changes.time_h[change]:
            order[at] = order[at - 1]
            at -= 1
        order[at], count, change = change, count + 1, changes.earlier[change]
    return count


@inlined
def _set_floors(
    calendar: Calendar,
    stores: Stores,
    level: Floats,
    floors: Floats,
    case: int,
    block: int,
    at_rest: bool,
) -> None:
    """What each area must have, to spare and in all, for its stores to follow their plans."""
    for area in range(np.uint64(floors.shape[1])):
        floors[_TO_SPARE, area] = 0.0
        ahead_mw = calendar.peak_ahead_mw[case, block, area] if stores.follow_a_plan else -np.inf
        floors[_IN_ALL, area] = ahead_mw
    for at in range(0 if at_rest else len(stores.kinds)):
        floors[_TO_SPARE, stores.kinds[at, plans.AREA]] += level[stores.first_channel + 2 * at + 1]


@inlined
def _pass_safe_steps(
    calendar: Calendar,
    changes: Changes,
    floors: Floats,
    order: Ints,
    case: int,
    step: int,
    stop: int,
    done: int,
    count: int,
) -> tuple[int, int]:
    """On to the first step in which an area may be below its floors, or a device changes.

    Returns that step, and how many of the block's changes are done by then.
    """
    level, areas, factor = changes.level_mw, len(changes.net_mw) - 1, calendar.forecast_factor[case]
    while step < stop:
        fall_mw, ahead, row = 0.0, done, np.uint64(step)
        while (
            ahead < count
            and changes.time_h[order[ahead]] <= (step + 1) * calendar.step_h + _INSTANT_H
        ):
            if changes.channel[order[ahead]] >= areas:
                return step, done
            fall_mw += max(-changes.mw[order[ahead]], 0.0)
            ahead += 1
        for area in range(np.uint64(areas)):
            net_mw = factor * calendar.demand_mw[row, area] - calendar.supply_mw[row, area]
            least = level[area] - fall_mw
            if least - floors[_TO_SPARE, area] < net_mw or least < floors[_IN_ALL, area]:
                return step, done
        while done < ahead:
            level[changes.channel[order[done]]] += changes.mw[order[done]]
            done += 1
        step += 1
    return step, done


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


@kernel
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


@kernel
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
    time_h, size_mw, channels, level = changes.time_h, changes.mw, changes.channel, changes.level_mw
    random, draw = uniform(random)
    case = 0
    while calendar.forecast_cumulative[case] < draw:
        case += 1
    step_h, areas = calendar.step_h, flows.areas.shape[1]
    at_rest, owes, ties_changed = devices.stores_rest(stores, state), False, True

    for block in range(len(changes.last)):
        first = block * calendar.block_steps
        stop = min(first + calendar.block_steps, len(calendar.day))
        if not owes and _is_calm(calendar, stores, changes, flows, case, block, at_rest):
            losses.close_losses(calendar, tally)
            if not at_rest:
                plans.follow_plans(
                    calendar,
                    stores,
                    state.stores,
                    level,
                    first,
                    stop,
                    random,
                    state.store_use,
                    state.remembered,
                    block,
                )
                at_rest = devices.stores_rest(stores, state)
            ties_changed |= _skip(changes, block)
            continue

        count, done, step = _in_time_order(changes, block, order), 0, first
        was_tight = False
        while step < stop:
            if not (owes or was_tight):
                _set_floors(calendar, stores, level, flows.areas, case, block, at_rest)
                begin = step
                step, done = _pass_safe_steps(
                    calendar, changes, flows.areas, order, case, step, stop, done, count
                )
                if step > begin:
                    losses.close_losses(calendar, tally)
                if step > begin and not at_rest:
                    plans.follow_plans(
                        calendar,
                        stores,
                        state.stores,
                        level,
                        begin,
                        step,
                        random,
                        state.store_use,
                        state.remembered,
                        -1,
                    )
                    at_rest = devices.stores_rest(stores, state)
                if step == stop:
                    break
            now, end_h = step * step_h, (step + 1) * step_h
            while True:
                while done < count and time_h[order[done]] <= now + _INSTANT_H:
                    level[channels[order[done]]] += size_mw[order[done]]
                    ties_changed |= channels[order[done]] >= network.first_channel
                    done += 1
                if now >= end_h - _INSTANT_H:
                    break
                is_busy, short, length_h = owes or not at_rest, 0.0, end_h - now
                was_tight = False
                for area in range(np.uint64(areas)):
                    spare = level[area] - losses.net_mw(calendar, case, step, area)
                    flows.areas[BALANCE, area] = flows.areas[SPARE, area] = spare
                    was_tight |= spare < -TOLERANCE_MW
                is_busy |= was_tight
                if is_busy:
                    if ties_changed:
                        set_limits(network, flows, level)
                        ties_changed = False
                    short, length_h = devices.dispatch(
                        calendar,
                        network,
                        stores,
                        responses,
                        flows,
                        state,
                        level,
                        case,
                        block,
                        step,
                        length_h,
                        random,
                    )
                # A change that leaves its area with power to spare changes nothing else.
                while done < count and time_h[order[done]] < now + length_h - _INSTANT_H:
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
                elif length_h > _INSTANT_H:
                    _count_shortfall(calendar, tally, flows, step, length_h, short)
            if owes:
                _count_unpaid(calendar, responses, state, tally, step)
                owes = devices.owes_load(responses, state)
            step += 1
    losses.close_losses(calendar, tally)


@kernel
def _add_periods(period_pieces: Ints, pieces: Floats, year: Floats, sums: Floats) -> None:
    """Of one zone. It clears the pieces."""
    for period in range(len(period_pieces)):
        for column in range(4):
            total = 0.0
            for piece in range(period_pieces[period, 0], period_pieces[period, 1]):
                total += pieces[piece, column]
            sums[period, column, 0] += total
            sums[period, column, 1] += total**2
            if period == 0:
                year[column] = total
    pieces[:] = 0.0


@njit(cache=True, nogil=True)
def simulate_years(
    chains: Chains,
    calendar: Calendar,
    network: Network,
    stores: Stores,
    responses: Responses,
    changes: Changes,
    flows: Flows,
    state: State,
    use: Floats,
    seed: np.uint64,
    first_year: int,
    chunk_years: int,
    totals: Totals,
) -> bool:
    """Fills `totals`. Returns False if `changes` has too little room.

    The devices' rows of use in `state` are views of `use`.
    """
    zones, order = len(totals.loss_share), np.empty(len(changes.time_h), np.int64)
    pieces, current = np.zeros((zones, calendar.piece[-1] + 1, 4)), np.zeros((zones, 7))
    blocks_per_h = 1 / (calendar.block_steps * calendar.step_h)
    for number in range(len(totals.years)):
        random = mixed(mixed(seed) + np.uint64(first_year + number))
        if not draw_histories(chains, random, first_year + number, blocks_per_h, changes):
            return False
        chunk, year = number // chunk_years, totals.years[number]
        for at in range(len(state.stores)):
            state.stores[at, plans.STORED] = stores.sizes[at, plans.INITIAL_MWH]
        state.responses[:] = 0.0
        current[:, losses.LAST_DAY] = current[:, losses.LAST_STEP] = -np.inf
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
