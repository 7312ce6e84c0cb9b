"""Compiled: what a store means to do, by its policy and by what it sees coming."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from .compiled import inlined, kernel
from .flows import EXPORT, IMPORT, Flows, Network
from .histories import mixed, uniform
from .losses import Calendar, net_mw
from .stack import TOLERANCE_MW
from .storage import Hour

# The columns of `Stores.sizes` and `Stores.kinds`.
FULL_MWH, KEPT_MWH, INITIAL_MWH, EFFICIENCY, PER_TURBINE_MW, PUMP_SHARE = range(6)
AREA, FOLLOWS_PLAN, SPREADS, LOOK_AHEAD_DAYS, INFLOW_CHOICES = range(5)
# The columns of the stores' state, and of their use.
STORED, INFLOW, GENERATING, PUMPING, OFFER, STORE_RANK = range(6)
GENERATED_MWH, PUMPED_MWH, EMPTY_H, FINAL_MWH = range(4)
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


@inlined
def inflow_at(calendar: Calendar, stores: Stores, at: int, step: int, random: np.uint64) -> float:
    choice = 0
    if stores.kinds[at, INFLOW_CHOICES] > 1:
        # One draw for all reservoirs: a dry week is dry for them all.
        draw = uniform(mixed(random + np.uint64(calendar.day[step] // 7)))[1]
        choice = int(draw * stores.kinds[at, INFLOW_CHOICES])
    return float(stores.inflow_mw[np.uint64(stores.first_inflow[at, step] + choice)])


@inlined
def by_plan(
    stores: Stores, at: int, step: int, stored: float, kept: float, inflow: float, per_h: float
) -> tuple[float, float]:
    """The generation and the pumping that would reach the plan's level by the step's end."""
    hour = stores.plan[at, step]
    aim = stores.sizes[at, FULL_MWH] if hour == _LOW_LOAD else kept
    excess = inflow + (stored - aim) * per_h
    if excess < 0:
        return 0.0, -excess / stores.sizes[at, EFFICIENCY]
    return (excess if hour == _FULL_POWER else 0.0), 0.0


@inlined
def settled(stored: float, full: float) -> float:
    """Within the reservoir, and not a rounding error away from its ends."""
    return 0.0 if stored < 1e-12 * full else full if stored > (1 - 1e-12) * full else stored


@inlined
def follow_plans(
    calendar: Calendar,
    stores: Stores,
    state: Floats,
    level: Floats,
    first: int,
    stop: int,
    random: np.uint64,
    use: Floats,
    remembered: Floats,
    block: int,
) -> None:
    """Over steps in which every area can spare all that its pumps may take.

    A plan comes back to the same levels year after year, so `remembered` keeps, by block and
    store, the level and the powers that it was last entered with, and what came of them. For
    part of a block, `block` is -1.
    """
    step_h = calendar.step_h
    for at in range(len(state)):
        stored, full = state[at, STORED], stores.sizes[at, FULL_MWH]
        if stored == full and not stores.kinds[at, FOLLOWS_PLAN]:
            continue
        channel, kept = stores.first_channel + 2 * at, stores.sizes[at, KEPT_MWH]
        fall = max(level[channel], 0.0) * step_h
        rise = max(level[channel + 1], 0.0) * step_h * stores.sizes[at, EFFICIENCY]
        generated = gained = empty = 0.0
        entered, begin = stored, first
        repeats = block >= 0 and remembered.shape[1] > 0 and stores.kinds[at, INFLOW_CHOICES] == 1
        if repeats:
            last = remembered[block, at]
            if last[0] == stored and last[1] == fall and last[2] == rise:
                stored, generated, gained, empty, begin = last[3], last[4], last[5], last[6], stop
        # `by_plan` in energy, with as few operations as can be between one level and the next.
        for step in range(np.uint64(begin), np.uint64(stop)):
            inflow, hour = (
                inflow_at(calendar, stores, at, step, random) * step_h,
                stores.plan[at, step],
            )
            aim, most = full if hour == _LOW_LOAD else kept, stored + (inflow + rise)
            least = stored + (inflow - (fall if hour == _FULL_POWER else 0.0))
            after = most if most < aim else aim
            after = least if least > after else after
            change = after - (stored + inflow)
            gained += change if change > 0 else 0.0
            generated -= change if change < 0 else 0.0
            empty += 1.0 if stored + after == 0 else 0.0
            stored = after if after < full else full
        if repeats and begin < stop:
            last = remembered[block, at]
            last[0], last[1], last[2], last[3] = entered, fall, rise, stored
            last[4], last[5], last[6] = generated, gained, empty
        state[at, STORED] = settled(stored, full)
        use[at, GENERATED_MWH] += generated
        use[at, PUMPED_MWH] += gained / stores.sizes[at, EFFICIENCY]
        use[at, EMPTY_H] += empty * step_h


class Outlook(NamedTuple):
    """The capacity that a store counts on, if nothing fails and nothing is repaired."""

    case: int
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
    """Negative for a surplus. The rest of the island counts as one neighbour."""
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
    """What must be left at the step's end for the shortfalls ahead, given the night's pumping."""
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


@kernel
def spread_mw(
    calendar: Calendar,
    outlook: Outlook,
    step: int,
    left_h: float,
    stored: float,
    inflow: float,
    turbines: float,
) -> float:
    """The most to give now, so that water that cannot last through this shortfall levels it.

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
