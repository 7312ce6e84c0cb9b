"""Compiled: power over the ties, by augmenting paths on a transport model."""

from typing import NamedTuple

from ..arrays import Floats, Ints
from .compiled import inlined, int64, positions, subroutine

# The rows of `Flows.arcs`, `Flows.areas` and `Flows.search`.
LIMIT, FLOW, LINES = range(3)
BALANCE, SPARE, NEED, SHORT, GIVE, IMPORT, EXPORT = positions(7)
QUEUE, VIA, SET = range(3)
# The columns of a tie's use.
FORWARD_MWH, REVERSE_MWH, IN_USE_H, AT_LIMIT_H, CONGESTED_H, LOADING_H = range(6)
OUTWARD, INWARD = positions(2)
NOTHING_MW = 1e-9
_UNSEEN = -1


class Network(NamedTuple):
    """The ties between two areas are one link. Link k has the arcs 2k and, back, 2k + 1."""

    first_arc: Ints  # for each area, into `arcs_out`
    arcs_out: Ints
    head: Ints
    interface_mw: Floats
    first_tie: Ints  # for each link
    tie_mw: Floats  # (ties, the link's two arcs)
    island: Ints  # areas that ties join have the same number
    first_channel: int


class Flows(NamedTuple):
    arcs: Floats
    areas: Floats
    search: Ints


@subroutine
def set_limits(network: Network, flows: Flows, level: Floats) -> None:
    """Sets the limits of the arcs, and of each area's imports and exports, by the working ties."""
    arcs, areas, _ = flows
    for area in range(areas.shape[1]):
        areas[IMPORT, area] = areas[EXPORT, area] = 0.0
    for arc in range(len(network.head)):
        mw = 0.0
        for tie in range(network.first_tie[arc // 2], network.first_tie[arc // 2 + 1]):
            mw += level[network.first_channel + tie] * network.tie_mw[tie, arc % 2]
        arcs[LINES, arc], arcs[LIMIT, arc] = mw, min(mw, network.interface_mw[arc])
        areas[IMPORT, network.head[arc]] += arcs[LIMIT, arc]
        areas[EXPORT, network.head[arc ^ 1]] += arcs[LIMIT, arc]


@inlined
def route(network: Network, flows: Flows, start: int, mw: float, pool: int, inward: int) -> float:
    """Moves up to `mw` between an area and the row `pool` of the nearest areas that have any.

    Earlier flows may be rerouted, but what they deliver stays. Returns what was moved.
    """
    at_home = min(mw, flows.areas[pool, start])
    flows.areas[pool, start] -= at_home
    if mw - at_home <= NOTHING_MW or not len(network.head):
        return float(at_home)
    return float(at_home + _route_abroad(network, flows, start, mw - at_home, pool, inward))


@subroutine
def _route_abroad(
    network: Network, flows: Flows, start: int, mw: float, pool: int, inward: int
) -> float:
    arcs, areas, search = flows
    moved, reached = 0.0, start
    while reached >= 0 and mw - moved > NOTHING_MW:
        search[QUEUE, 0], search[VIA, start] = start, 0
        reached, done, size = -1, 0, 1
        while reached < 0 and done < size:
            area = search[QUEUE, done]
            done += 1
            for place in range(network.first_arc[area], network.first_arc[area + 1]):
                other, arc = network.head[network.arcs_out[place]], network.arcs_out[place] ^ inward
                if (
                    search[VIA, other] == _UNSEEN
                    and search[SET, other] == search[SET, start]
                    and arcs[LIMIT, arc] - arcs[FLOW, arc] > NOTHING_MW
                ):
                    search[VIA, other], search[QUEUE, size] = arc, other
                    size += 1
                    if areas[pool, other] > NOTHING_MW:
                        reached = other
                        break
        if reached >= 0:
            part, area = min(mw - moved, areas[pool, reached]), reached
            while area != start:
                arc = search[VIA, area]
                part = min(part, arcs[LIMIT, arc] - arcs[FLOW, arc])
                area = network.head[arc ^ 1 ^ inward]
            area = reached
            while area != start:
                arc = search[VIA, area]
                arcs[FLOW, arc] += part
                arcs[FLOW, arc ^ 1] -= part
                area = network.head[arc ^ 1 ^ inward]
            areas[pool, reached] -= part
            moved += part
        for at in range(size):
            search[VIA, search[QUEUE, at]] = _UNSEEN
    return moved


@subroutine
def _split_off(network: Network, flows: Flows, old: int, new: int) -> int:
    """Moves the areas that are in need, or could pass power to one that is, to a new set."""
    arcs, areas, search = flows
    done = size = 0
    for area in range(areas.shape[1]):
        if search[SET, area] == old and areas[NEED, area] > 10 * NOTHING_MW:
            search[SET, area], search[QUEUE, size] = new, area
            size += 1
    while done < size:
        area = search[QUEUE, done]
        done += 1
        for place in range(network.first_arc[area], network.first_arc[area + 1]):
            other, arc = network.head[network.arcs_out[place]], network.arcs_out[place] ^ 1
            if search[SET, other] == old and arcs[LIMIT, arc] - arcs[FLOW, arc] > NOTHING_MW:
                search[SET, other], search[QUEUE, size] = new, other
                size += 1
    return size


@subroutine
def share_shortfall(network: Network, flows: Flows) -> None:
    """Turns the least total shortfall into the one that minimises Σ shortfall² / deficit.

    A set of areas is given one ratio of shortfall to deficit. If the ties cannot carry that, the
    set splits at the full ties, and each part is tried again (Fujishige's decomposition). Areas
    that the shortfall does not touch stay in set 0.
    """
    _, areas, search = flows
    current = last = int64(1)
    _split_off(network, flows, current - 1, current)
    while current <= last:
        short, deficit, size = 0.0, 0.0, 0
        for area in range(areas.shape[1]):
            if search[SET, area] == current:
                short += areas[SHORT, area]
                deficit += max(-areas[BALANCE, area], 0.0)
                size += 1
        if size < 2 or deficit == 0:
            current += 1
            continue
        for area in range(areas.shape[1]):
            if search[SET, area] == current:
                excess = areas[SHORT, area] - short / deficit * max(-areas[BALANCE, area], 0.0)
                areas[NEED, area], areas[GIVE, area] = max(excess, 0.0), max(-excess, 0.0)
                areas[SHORT, area] -= excess
        for area in range(areas.shape[1]):
            if search[SET, area] == current and areas[NEED, area] > NOTHING_MW:
                areas[NEED, area] -= _route_abroad(
                    network, flows, area, areas[NEED, area], GIVE, INWARD
                )
        for area in range(areas.shape[1]):
            if search[SET, area] == current:
                areas[SHORT, area] += areas[NEED, area] - areas[GIVE, area]
        if 0 < _split_off(network, flows, current, last + 1) < size:
            last += 1
        else:
            for area in range(areas.shape[1]):
                if search[SET, area] == last + 1:
                    search[SET, area] = current
            current += 1


@inlined
def count_flows(
    network: Network, flows: Flows, level: Floats, is_short: bool, length_h: float, use: Floats
) -> None:
    """Adds to the ties' use, and clears the flows. Parallel ties are loaded alike."""
    arcs, _, search = flows
    for link in range(len(network.first_tie) - 1):
        arc = 2 * link
        if arcs[FLOW, arc] == 0 and not is_short:
            continue
        holds_back = (search[SET, network.head[arc]] > 0) != (
            search[SET, network.head[arc + 1]] > 0
        )
        arc += arcs[FLOW, arc] < 0
        mw = arcs[FLOW, arc]
        for tie in range(network.first_tie[link], network.first_tie[link + 1]):
            use[tie, CONGESTED_H] += length_h * holds_back
            limit = level[network.first_channel + tie] * network.tie_mw[tie, arc % 2]
            if mw > 10 * NOTHING_MW and limit > 0:
                loading = mw / arcs[LINES, arc]
                use[tie, FORWARD_MWH + arc % 2] += loading * limit * length_h
                use[tie, IN_USE_H] += length_h
                use[tie, AT_LIMIT_H] += length_h * (arcs[LIMIT, arc] - mw <= 10 * NOTHING_MW)
                use[tie, LOADING_H] += loading * length_h
        arcs[FLOW, arc] = arcs[FLOW, arc ^ 1] = 0.0
    if is_short:
        for area in range(search.shape[1]):
            search[SET, area] = 0
