"""Compiled: when each store generates and pumps, by its policy and the shortfalls it foresees."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from .compiled import inlined, int64, positions, subroutine
from .flows import EXPORT, IMPORT, Flows, Network
from .histories import mixed, uniform
from .losses import Calendar, net_mw
from .stack import TOLERANCE_MW
from .storage import Hour

# The columns of `Stores.sizes` and `Stores.kinds`.
FULL_MWH, RESERVED_MWH, INITIAL_MWH, EFFICIENCY, PER_TURBINE_MW, PUMP_SHARE = range(6)
AREA, FOLLOWS_PLAN, SPREADS, LOOK_AHEAD_DAYS, INFLOW_CHOICES = range(5)
# The columns of the stores' state, and of their use.
STORED, INFLOW, GENERATING, PUMPING, OFFER, STORE_RANK = positions(6)
GENERATED_MWH, PUMPED_MWH, EMPTY_H, FINAL_MWH = range(4)
# The columns of the memo in `follow_plans`: three inputs, and then four results.
_ENTERED, _FALL, _RISE, _LEFT, _GENERATED, _GAINED, _EMPTY = range(7)
SPREAD_OVER_H = 24
_LOW_LOAD, _FULL_POWER = int(Hour.LOW_LOAD), int(Hour.FULL_POWER)


class Stores(NamedTuple):
    """Store k's turbines feed the channel `first_channel + 2k`, and its pumps the next."""

    sizes: Floats
    kinds: Ints
    plan: NDArray[np.int8]  # (stores, steps)
    first_inflow: NDArray[np.int32]  # (stores, steps): where its choices begin in `inflow_mw`
    inflow_mw: Floats
    first_channel: int
    follow_a_plan: bool
    # They are drawn on in their order, and not by how long each would last.
    in_order: bool


class State(NamedTuple):
    """The stores and the demand response as a year goes on, and the sums of the devices' use."""

    stores: Floats
    store_order: Ints
    responses: Floats
    response_order: Ints
    plan_memo: Floats  # for `follow_plans`
    store_use: Floats
    response_use: Floats
    tie_use: Floats


class Stretch(NamedTuple):
    """Consecutive steps."""

    first: int
    stop: int
    block: int  # -1 unless they are one whole block


@inlined
def inflow_at(calendar: Calendar, stores: Stores, at: int, step: int, random: np.uint64) -> float:
    choice, row = 0, np.uint64(step)
    if stores.kinds[at, INFLOW_CHOICES] > 1:
        # One draw for all reservoirs: a dry week is dry for them all.
        draw = uniform(mixed(random + np.uint64(calendar.day[row] // 7)))[1]
        choice = int(draw * stores.kinds[at, INFLOW_CHOICES])
    return float(stores.inflow_mw[np.uint64(stores.first_inflow[at, row] + choice)])


@inlined
def by_plan(
    stores: Stores, at: int, step: int, stored: float, reserved: float, inflow: float, per_h: float
) -> tuple[float, float]:
    """The generation and the pumping that would reach the plan's level by the step's end."""
    hour = stores.plan[at, step]
    aim = stores.sizes[at, FULL_MWH] if hour == _LOW_LOAD else reserved
    excess = inflow + (stored - aim) * per_h
    if excess < 0:
        return 0.0, -excess / stores.sizes[at, EFFICIENCY]
    return (excess if hour == _FULL_POWER else 0.0), 0.0


@inlined
def settled(stored: float, full: float) -> float:
    """The stored energy within its limits, with rounding errors at either end removed."""
    return 0.0 if stored < 1e-12 * full else full if stored > (1 - 1e-12) * full else stored


@inlined
def follow_plans(
    calendar: Calendar,
    stores: Stores,
    devices: State,
    level: Floats,
    stretch: Stretch,
    random: np.uint64,
) -> None:
    """Runs the stores by their plans, over steps in which every area can spare what they pump.

    A plan returns to the same levels year after year. So the memo holds, by block and store, the
    last level and powers at the block's start, and their results.
    """
    state, use, memo = devices.stores, devices.store_use, devices.plan_memo
    (first, stop, block), step_h = stretch, calendar.step_h
    for at in range(len(state)):
        stored, full = state[at, STORED], stores.sizes[at, FULL_MWH]
        if stored == full and not stores.kinds[at, FOLLOWS_PLAN]:
            continue
        channel, reserved = stores.first_channel + 2 * at, stores.sizes[at, RESERVED_MWH]
        fall = max(level[channel], 0.0) * step_h
        rise = max(level[channel + 1], 0.0) * step_h * stores.sizes[at, EFFICIENCY]
        generated = gained = empty = 0.0
        entered, begin = stored, first
        repeats = block >= 0 and memo.shape[1] > 0 and stores.kinds[at, INFLOW_CHOICES] == 1
        if repeats:
            last = memo[block, at]
            if last[_ENTERED] == stored and last[_FALL] == fall and last[_RISE] == rise:
                stored, generated, gained = last[_LEFT], last[_GENERATED], last[_GAINED]
                empty, begin = last[_EMPTY], stop
        # `by_plan` in energy, with as few operations as can be between one level and the next.
        for step in range(np.uint64(begin), np.uint64(stop)):
            inflow = inflow_at(calendar, stores, at, int64(step), random) * step_h
            hour = stores.plan[at, step]
            aim, most = full if hour == _LOW_LOAD else reserved, stored + (inflow + rise)
            least = stored + (inflow - (fall if hour == _FULL_POWER else 0.0))
            after = most if most < aim else aim
            after = least if least > after else after
            change = after - (stored + inflow)
            gained += change if change > 0 else 0.0
            generated -= change if change < 0 else 0.0
            empty += 1.0 if stored + after == 0 else 0.0
            stored = after if after < full else full
        if repeats and begin < stop:
            last = memo[block, at]
            last[_ENTERED], last[_FALL], last[_RISE], last[_LEFT] = entered, fall, rise, stored
            last[_GENERATED], last[_GAINED], last[_EMPTY] = generated, gained, empty
        state[at, STORED] = settled(stored, full)
        use[at, GENERATED_MWH] += generated
        use[at, PUMPED_MWH] += gained / stores.sizes[at, EFFICIENCY]
        use[at, EMPTY_H] += empty * step_h


class Outlook(NamedTuple):
    """The capacity that a store counts on, if nothing fails and nothing is repaired."""

    case: int  # the step of the load forecast's distribution
    area: int
    island: int  # its column in the calendar
    area_mw: float
    island_mw: float
    import_mw: float
    export_mw: float


@inlined
def outlook_of(network: Network, flows: Flows, level: Floats, case: int, area: int) -> Outlook:
    island_mw = 0.0
    for other in range(len(network.island)):
        island_mw += level[other] * (network.island[other] == network.island[area])
    return Outlook(
        case,
        area,
        len(network.island) + network.island[area],
        level[area],
        island_mw,
        flows.areas[IMPORT, area],
        flows.areas[EXPORT, area],
    )


@inlined
def sees_shortfall(calendar: Calendar, outlook: Outlook, block: int) -> bool:
    peak_mw = calendar.peak_ahead_mw
    return bool(
        outlook.area_mw + outlook.import_mw < peak_mw[outlook.case, block, outlook.area]
        or outlook.island_mw < peak_mw[outlook.case, block, outlook.island]
    )


@inlined
def _short_mw(calendar: Calendar, outlook: Outlook, step: int) -> float:
    """The shortfall that a store foresees in a step; a surplus is negative.

    The rest of the island counts as one neighbour.
    """
    at_home = net_mw(calendar, outlook.case, step, outlook.area) - outlook.area_mw
    abroad = net_mw(calendar, outlook.case, step, outlook.island) - outlook.island_mw - at_home
    return at_home + min(max(abroad, -outlook.import_mw), outlook.export_mw)


@inlined
def held_back_mwh(
    calendar: Calendar,
    stores: Stores,
    outlook: Outlook,
    at: int,
    step: int,
    turbines: float,
    pumps: float,
    random: np.uint64,
) -> float:
    """The energy to keep at the step's end for the shortfalls ahead, given the night's pumping."""
    stop, needed = calendar.day_stop[step], 0.0
    for _ in range(stores.kinds[at, LOOK_AHEAD_DAYS]):
        stop = calendar.day_stop[min(stop, len(calendar.day) - 1)]
    for later in range(stop - 1, step, -1):
        short = _short_mw(calendar, outlook, later)
        if short <= 0 and needed == 0:
            continue
        drawn = min(max(short, 0.0), turbines) - inflow_at(calendar, stores, at, later, random)
        if short < 0 and stores.plan[at, later] == _LOW_LOAD:
            bought = min(-short * stores.sizes[at, PUMP_SHARE], pumps)
            drawn -= stores.sizes[at, EFFICIENCY] * bought
        needed = min(max(needed + drawn * calendar.step_h, 0.0), stores.sizes[at, FULL_MWH])
    return needed


@subroutine
def spread_mw(
    calendar: Calendar,
    outlook: Outlook,
    step: int,
    left_h: float,
    stored: float,
    inflow: float,
    turbines: float,
) -> float:
    """The greatest output now that levels the present shortfall, if the water cannot cover it.

    A later shortfall does not count, since there is a surplus to pump from before it.
    """
    stop, low, high = step, 0.0, 0.0
    last = min(step + int(np.ceil(SPREAD_OVER_H / calendar.step_h)), len(calendar.day))
    while stop < last and _short_mw(calendar, outlook, stop) > TOLERANCE_MW:
        high = max(high, _short_mw(calendar, outlook, stop))
        stop += 1
    unserved = 0.0
    for _ in range(40):
        needed = 0.0
        for later in range(step, stop):
            drawn = min(max(_short_mw(calendar, outlook, later) - unserved, inflow), turbines)
            needed += (drawn - inflow) * (left_h if later == step else calendar.step_h)
        if needed > stored + TOLERANCE_MW * (unserved == 0):
            low = unserved
        elif unserved == 0:
            return turbines
        else:
            high = unserved
        unserved = (low + high) / 2
    return max(_short_mw(calendar, outlook, step) - high, inflow)
