"""Compiled: passing quickly over the blocks and steps of a year in which no loss is possible."""

import numpy as np

from ..arrays import Floats, Ints
from . import plans
from .compiled import inlined, int64
from .flows import BALANCE, SPARE, Flows
from .histories import Changes
from .losses import Calendar
from .plans import Stores

INSTANT_H = 1e-9
# Rows of `Flows.areas` that are free between two dispatches.
_TO_SPARE, _IN_ALL = SPARE, BALANCE


@inlined
def pass_calm_blocks(
    calendar: Calendar, changes: Changes, case: int, first: int
) -> tuple[int, bool]:
    """While the stores rest, moves on to the first block in which an area may be short.

    Returns that block, and whether a device has changed on the way.
    """
    level, net_mw, fall_mw = changes.level_mw, changes.net_mw, changes.fall_mw
    areas, peak_mw, changed = np.uint64(len(net_mw) - 1), calendar.block_peak_mw[case], False
    for block in range(np.uint64(first), np.uint64(len(changes.last))):
        for area in range(areas):
            if level[area] - fall_mw[area, block] - peak_mw[block, area] < 0:
                return int64(block), changed
        changed |= apply_block(changes, int64(block))
    return len(changes.last), changed


@inlined
def is_calm(
    calendar: Calendar, stores: Stores, changes: Changes, flows: Flows, case: int, block: int
) -> bool:
    """Whether every area can carry itself through the block, with whatever its pumps take."""
    level, fall_mw, areas = changes.level_mw, changes.fall_mw, flows.areas.shape[1]
    for area in range(np.uint64(areas)):
        spare = level[area] - fall_mw[area, block] - calendar.block_peak_mw[case, block, area]
        if spare < 0:
            return False
        flows.areas[SPARE, area] = spare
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
def apply_block(changes: Changes, block: int) -> bool:
    """Applies the block's changes. True if any is of something other than an area's units."""
    areas, column = np.uint64(len(changes.net_mw) - 1), np.uint64(block)
    for area in range(areas):
        changes.level_mw[area] += changes.net_mw[area, column]
    if not (changes.fall_mw[areas, column] or changes.net_mw[areas, column]):
        return False
    change = changes.last[column]
    while change >= 0:
        if np.uint64(changes.channel[change]) >= areas:
            changes.level_mw[changes.channel[change]] += changes.mw[change]
        change = changes.earlier[change]
    return True


@inlined
def sort_block(changes: Changes, block: int, order: Ints) -> int:
    """Writes the block's changes into `order` by time, and returns how many there are."""
    count, change = 0, changes.last[block]
    while change >= 0:
        at = count
        while at and changes.time_h[order[at - 1]] > changes.time_h[change]:
            order[at] = order[at - 1]
            at -= 1
        order[at], count, change = change, count + 1, changes.earlier[change]
    return count


@inlined
def set_floors(
    calendar: Calendar,
    stores: Stores,
    level: Floats,
    floors: Floats,
    case: int,
    block: int,
    at_rest: bool,
) -> None:
    """Sets the spare and total capacity that each area needs for its stores' plans."""
    for area in range(np.uint64(floors.shape[1])):
        floors[_TO_SPARE, area] = 0.0
        ahead_mw = calendar.peak_ahead_mw[case, block, area] if stores.follow_a_plan else -np.inf
        floors[_IN_ALL, area] = ahead_mw
    for at in range(0 if at_rest else len(stores.kinds)):
        floors[_TO_SPARE, stores.kinds[at, plans.AREA]] += level[stores.first_channel + 2 * at + 1]


@inlined
def pass_safe_steps(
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
    """Moves on to the first step in which an area may be below its floors, or a device changes.

    Returns that step, and how many of the block's changes are applied by then.
    """
    level, areas, factor = changes.level_mw, len(changes.net_mw) - 1, calendar.forecast_factor[case]
    while step < stop:
        fall_mw, ahead, row = 0.0, done, np.uint64(step)
        while (
            ahead < count
            and changes.time_h[order[ahead]] <= (step + 1) * calendar.step_h + INSTANT_H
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
