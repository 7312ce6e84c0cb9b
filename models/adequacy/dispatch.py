"""Compiled: the dispatch of ties, stores and demand response at constant load and capacity.

Deficits are met from spare generation, then from inflows, then from the stores that would last
longest, and then by demand response. What is left to spare repays borrowed load, and then fills the
stores that would run out first.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from . import plans
from .compiled import inlined, positions
from .flows import (
    BALANCE,
    INWARD,
    NEED,
    NOTHING_MW,
    OUTWARD,
    SHORT,
    SPARE,
    Flows,
    Network,
    route,
    share_shortfall,
)
from .losses import Calendar
from .plans import AREA, GENERATING, INFLOW, OFFER, PUMPING, STORE_RANK, STORED, State, Stores
from .stack import TOLERANCE_MW

# The columns of `Responses.sizes` and `Responses.kinds`. No payback is -1 steps.
POWER_MW, PAYBACK_MW, MOST_MWH = range(3)
HOME, PAYBACK_STEPS = range(2)
# The columns of their state. With no payback, what is owed is the day's use, and DUE is that day.
OWED, DUE, BORROWING, RESPONSE_RANK = positions(4)
# The columns of their use.
RELIEF_MWH, CALLED_H, UNPAID_MWH = range(3)


class Responses(NamedTuple):
    sizes: Floats
    kinds: Ints
    first_channel: int


class Moment(NamedTuple):
    """Where in a simulated year a dispatch is made."""

    case: int  # the step of the load forecast's distribution
    block: int
    step: int
    left_h: float  # until the step ends
    random: np.uint64


@inlined
def _sort(order: Ints, rows: Floats, column: int) -> None:
    """Sorts `order` by a column, highest first, by insertion: it is nearly sorted already."""
    for done in range(1, len(order)):
        item, at = order[done], done
        while at and (
            rows[order[at - 1], column] < rows[item, column]
            or (rows[order[at - 1], column] == rows[item, column] and order[at - 1] > item)
        ):
            order[at] = order[at - 1]
            at -= 1
        order[at] = item


@inlined
def _rests(stores: Stores, state: Floats, at: int) -> bool:
    is_full = state[at, STORED] == stores.sizes[at, plans.FULL_MWH]
    return bool(is_full and not stores.kinds[at, plans.FOLLOWS_PLAN])


@inlined
def _wake(
    calendar: Calendar, stores: Stores, state: Floats, level: Floats, step: int, random: np.uint64
) -> None:
    """Sets the offers of the stores at rest, which `_offer` passes over."""
    for at in range(len(state)):
        if _rests(stores, state, at):
            inflow = state[at, INFLOW] = plans.inflow_at(calendar, stores, at, step, random)
            most = inflow + state[at, STORED] / calendar.step_h if calendar.whole_steps else np.inf
            state[at, OFFER] = min(max(level[stores.first_channel + 2 * at], 0.0), most)


@inlined
def _offer(
    calendar: Calendar,
    network: Network,
    stores: Stores,
    flows: Flows,
    state: Floats,
    level: Floats,
    moment: Moment,
) -> bool:
    """Sets what each store sells, could give besides, and wants to pump. True if any wants to."""
    case, block, step, left_h, random = moment
    wants, per_h = False, 1 / left_h
    for at in range(len(state)):
        stored, reserved = state[at, STORED], stores.sizes[at, plans.RESERVED_MWH]
        state[at, STORE_RANK] = stored * stores.sizes[at, plans.PER_TURBINE_MW]
        if _rests(stores, state, at):
            state[at, GENERATING] = state[at, PUMPING] = 0.0
            continue
        channel, area = stores.first_channel + 2 * at, stores.kinds[at, AREA]
        turbines, pumps = max(level[channel], 0.0), max(level[channel + 1], 0.0)
        inflow, offer = plans.inflow_at(calendar, stores, at, step, random), turbines
        if calendar.whole_steps or stored == 0:
            offer = min(offer, inflow + stored * per_h)
        if stores.kinds[at, plans.FOLLOWS_PLAN]:
            outlook = plans.outlook_of(network, flows, level, case, area)
            if plans.sees_shortfall(calendar, outlook, block):
                if stores.plan[at, step]:
                    held = plans.held_back_mwh(
                        calendar, stores, outlook, at, step, turbines, pumps, random
                    )
                    reserved = max(reserved, held)
                if stores.kinds[at, plans.SPREADS] and stored > 0:
                    most = plans.spread_mw(
                        calendar, outlook, step, left_h, stored, inflow, turbines
                    )
                    offer = min(offer, most)
        sold, bought = plans.by_plan(stores, at, step, stored, reserved, inflow, per_h)
        sold, bought = min(sold, offer), min(bought, pumps)
        state[at, INFLOW], state[at, GENERATING] = inflow, sold
        state[at, OFFER], state[at, PUMPING] = offer - sold, bought
        flows.areas[BALANCE, area] += sold
        wants |= bought > 0
    return wants


@inlined
def _discharge(network: Network, stores: Stores, flows: Flows, state: State, mw: float) -> float:
    """Meets a need of `mw` from the inflows and then from the stores. Returns what is unmet."""
    rows, count = state.stores, len(state.stores)
    for turn in range(2 * count):
        at = state.store_order[turn if turn < count else turn - count]
        offer = rows[at, OFFER]
        if turn < count:
            offer = min(offer, rows[at, INFLOW] - rows[at, GENERATING])
        if offer > NOTHING_MW:
            given = route(network, flows, stores.kinds[at, AREA], min(offer, mw), NEED, OUTWARD)
            rows[at, GENERATING] += given
            rows[at, OFFER] -= given
            flows.areas[BALANCE, stores.kinds[at, AREA]] += given
            mw -= given
            if mw <= NOTHING_MW:
                break
    return mw


@inlined
def _rank_responses(calendar: Calendar, responses: Responses, state: State, step: int) -> bool:
    """Orders demand response by its deadline, furthest first. Returns whether any owes load."""
    rows, owes = state.responses, False
    for at in range(len(rows)):
        rows[at, BORROWING], rows[at, RESPONSE_RANK] = 0.0, -1.0
        if responses.kinds[at, PAYBACK_STEPS] < 0:
            if rows[at, DUE] != calendar.day[step]:
                rows[at, OWED], rows[at, DUE] = 0.0, calendar.day[step]
            rows[at, RESPONSE_RANK] = np.inf
        elif rows[at, OWED] > 0:
            rows[at, RESPONSE_RANK], owes = rows[at, DUE], True
    _sort(state.response_order, rows, RESPONSE_RANK)
    return owes


@inlined
def dispatch(
    calendar: Calendar,
    network: Network,
    stores: Stores,
    responses: Responses,
    flows: Flows,
    state: State,
    level: Floats,
    moment: Moment,
) -> tuple[float, float]:
    """From each area's BALANCE, sets its SHORT and SPARE and what every device does.

    Returns the total shortfall, and how much of the step's `left_h` this can last.
    """
    areas, rows, debts = flows.areas, state.stores, state.responses
    step, left_h, random = moment.step, moment.left_h, moment.random
    pumps = _offer(calendar, network, stores, flows, rows, level, moment)
    owes, short = _rank_responses(calendar, responses, state, step), 0.0
    for area in range(areas.shape[1]):
        balance = areas[BALANCE, area]
        areas[SPARE, area], areas[NEED, area] = (
            (abs(balance) + balance) / 2,
            (abs(balance) - balance) / 2,
        )
    for area in range(areas.shape[1]):
        if areas[NEED, area] > 0:
            areas[NEED, area] -= route(network, flows, area, areas[NEED, area], SPARE, INWARD)
            short += areas[NEED, area]
    if short > TOLERANCE_MW or owes:
        _wake(calendar, stores, rows, level, step, random)
    if (short > TOLERANCE_MW or pumps or owes) and not stores.in_order:
        _sort(state.store_order, rows, STORE_RANK)
    if short > TOLERANCE_MW:
        short = _discharge(network, stores, flows, state, short)
    for at in state.response_order:
        room = responses.sizes[at, MOST_MWH] - debts[at, OWED]
        if short > TOLERANCE_MW and room > NOTHING_MW:
            offer = level[responses.first_channel + at] * responses.sizes[at, POWER_MW]
            offer = min(offer, room / left_h) if calendar.whole_steps else offer
            given = route(network, flows, responses.kinds[at, HOME], offer, NEED, OUTWARD)
            debts[at, BORROWING], short = given, short - given
            areas[BALANCE, responses.kinds[at, HOME]] += given
    if short > TOLERANCE_MW:
        for area in range(areas.shape[1]):
            areas[SHORT, area] = areas[NEED, area]
        if len(network.head):
            share_shortfall(network, flows)

    if owes:
        for area in range(areas.shape[1]):
            areas[NEED, area] = 0.0
        for turn in range(len(debts) - 1, -1, -1):
            at = state.response_order[turn]
            if responses.kinds[at, PAYBACK_STEPS] < 0 or debts[at, BORROWING] > 0:
                continue
            home, rate = responses.kinds[at, HOME], responses.sizes[at, PAYBACK_MW]
            wanted = min(level[responses.first_channel + at] * rate, debts[at, OWED] / left_h)
            areas[NEED, home] = unmet = wanted - route(network, flows, home, wanted, SPARE, INWARD)
            if unmet > NOTHING_MW:
                unmet = _discharge(network, stores, flows, state, unmet)
            debts[at, BORROWING], areas[NEED, home] = unmet - wanted, 0.0
    if pumps:
        for turn in range(len(rows)):
            at = state.store_order[turn if stores.in_order else len(rows) - 1 - turn]
            if rows[at, PUMPING] > 0:
                wanted = rows[at, PUMPING] * (rows[at, GENERATING] == 0)
                rows[at, PUMPING] = route(
                    network, flows, stores.kinds[at, AREA], wanted, SPARE, INWARD
                )

    lasts_h = left_h
    for at in range(len(rows)):
        drawn = rows[at, GENERATING] - rows[at, INFLOW]
        if drawn * (lasts_h - 1e-9) > rows[at, STORED] > 0:
            lasts_h = rows[at, STORED] / drawn
    for at in range(len(debts)):
        room = responses.sizes[at, MOST_MWH] - debts[at, OWED]
        if debts[at, BORROWING] * (lasts_h - 1e-9) > room > 0:
            lasts_h = room / debts[at, BORROWING]
    return short, lasts_h


@inlined
def advance(stores: Stores, responses: Responses, state: State, step: int, length_h: float) -> None:
    """Carries out what `dispatch` has set."""
    rows, debts = state.stores, state.responses
    for at in range(len(rows)):
        generating, pumping, before = rows[at, GENERATING], rows[at, PUMPING], rows[at, STORED]
        if generating == 0 and before == stores.sizes[at, plans.FULL_MWH]:
            continue
        rate = rows[at, INFLOW] + stores.sizes[at, plans.EFFICIENCY] * pumping - generating
        rows[at, STORED] = plans.settled(before + rate * length_h, stores.sizes[at, plans.FULL_MWH])
        state.store_use[at, plans.GENERATED_MWH] += generating * length_h
        state.store_use[at, plans.PUMPED_MWH] += pumping * length_h
        state.store_use[at, plans.EMPTY_H] += length_h * (before + rows[at, STORED] == 0)
    for at in range(len(debts)):
        if debts[at, BORROWING] > 0:
            if debts[at, OWED] == 0 and responses.kinds[at, PAYBACK_STEPS] >= 0:
                debts[at, DUE] = step + responses.kinds[at, PAYBACK_STEPS]
            state.response_use[at, RELIEF_MWH] += debts[at, BORROWING] * length_h
            state.response_use[at, CALLED_H] += length_h
        owed = debts[at, OWED] + debts[at, BORROWING] * length_h
        debts[at, OWED] = owed if owed > TOLERANCE_MW or debts[at, BORROWING] > 0 else 0.0


@inlined
def owes_load(responses: Responses, state: State) -> bool:
    owes = False
    for at in range(len(state.responses)):
        owes |= state.responses[at, OWED] > 0 and responses.kinds[at, PAYBACK_STEPS] >= 0
    return owes


@inlined
def stores_rest(stores: Stores, state: State) -> bool:
    """Whether every store is full and follows no plan, so that none has anything to do."""
    for at in range(len(state.stores)):
        if state.stores[at, STORED] != stores.sizes[at, plans.FULL_MWH]:
            return False
    return not stores.follow_a_plan
