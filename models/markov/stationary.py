"""Long-run probabilities of many chains at once. The chains lie along the last axis."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ..arrays import Flags, Floats

Edge = tuple[int, int]
Links = dict[Edge, Floats]

_CHAINS_AT_A_TIME = 16_384


def long_run(size: int, edges: list[Edge], rates: Floats, start: int) -> Floats:
    """Probabilities shaped (states, chains), for `rates` shaped (edges, chains)."""
    if rates.shape[1] > _CHAINS_AT_A_TIME:
        parts = np.array_split(rates, -(-rates.shape[1] // _CHAINS_AT_A_TIME), axis=1)
        return np.concatenate([long_run(size, edges, part, start) for part in parts], axis=1)
    unknown = np.isnan(rates)
    any_unknown = unknown.any()
    links = dict(zip(edges, np.where(unknown, 0, rates) if any_unknown else rates, strict=True))
    order = [start, *(state for state in range(size) if state != start)]
    result = _eliminate(links, order, (size, rates.shape[1]))
    unsolved = np.isnan(result).any(axis=0)
    if any_unknown:
        unsolved |= (unknown & (result > 0)[[source for source, _ in edges]]).any(axis=0)
    if unsolved.any():
        result[:, unsolved] = _by_classes(size, edges, rates[:, unsolved], start)
    return result


def stationary_of(rates: Floats) -> Floats:
    """From matrices of rates, shaped (chains, states, states), starting in the first state."""
    size = rates.shape[-1]
    source, target = np.nonzero((rates != 0).any(axis=0) & ~np.eye(size, dtype=bool))
    edges = list(zip(source.tolist(), target.tolist(), strict=True))
    return long_run(size, edges, rates[:, source, target].T, 0).T


def _eliminate(links: Links, order: Sequence[int], shape: tuple[int, ...]) -> Floats:
    """The Grassmann-Taksar-Heyman elimination, which removes the `links` among `order` as it goes.

    It never subtracts, so a tiny probability keeps its digits beside rates of any size. A chain
    with a state that it can enter, but that never leads back to `order[0]`, gets a NaN.
    """
    entries: dict[int, dict[int, Floats]] = {}
    with np.errstate(divide="ignore", invalid="ignore"):
        for at in range(len(order) - 1, 0, -1):
            state, rest = order[at], order[:at]
            exits = {to: links.pop((state, to)) for to in rest if (state, to) in links}
            leaving = reduce(np.add, exits.values()) if exits else np.zeros(shape[1])
            is_always_left = leaving.min(initial=1) > 0
            entries[state] = {}
            for source in rest:
                if (rate := links.pop((source, state), None)) is not None:
                    share = rate / leaving
                    if not is_always_left:
                        share[rate == 0] = 0
                    entries[state][source] = share
                    for to in exits.keys() - {source}:
                        detour = share * exits[to]
                        if (source, to) in links:
                            detour += links[source, to]
                        links[source, to] = detour
        weight = np.zeros(shape)
        weight[order[0]] = 1
        for state in order[1:]:
            for source, share in entries[state].items():
                weight[state] += weight[source] * share
        weight /= weight.sum(axis=0)
    return weight


def _by_classes(size: int, edges: list[Edge], rates: Floats, start: int) -> Floats:
    """For chains that zero rates cut into parts. They are grouped by where their zeros lie."""
    matrix = np.zeros((size, size, rates.shape[1]))
    for edge, rate in zip(edges, rates, strict=True):
        matrix[edge] = rate
    linked = rates != 0
    order = np.lexsort(np.packbits(linked, axis=0))
    changes = np.flatnonzero((linked[:, order[1:]] != linked[:, order[:-1]]).any(axis=0)) + 1
    result = np.empty((size, rates.shape[1]))
    for members in np.split(order, changes):
        result[:, members] = _solve_alike(matrix.take(members, axis=2), start)
    return result


def _solve_alike(matrix: Floats, start: int) -> Floats:
    """Solve chains that all have their zero rates in the same places."""
    linked = matrix[:, :, 0] != 0
    reaches = _reachability(linked)
    recurrent = (reaches <= reaches.T).all(axis=1)
    classes = reaches[
        recurrent & reaches[start] & (reaches.argmax(axis=1) == np.arange(len(reaches)))
    ]
    result = np.zeros(matrix.shape[1:])
    links = {(a, b): matrix[a, b] for a, b in np.argwhere(linked).tolist()}
    for members in classes:
        within = _eliminate(links, np.flatnonzero(members).tolist(), result.shape)
        if len(classes) > 1:
            within *= _chance_of_ending_in(members, matrix, np.asarray(~recurrent), start)
        result += within
    result[:, np.isnan(matrix[reaches[start]]).any(axis=(0, 1))] = np.nan
    return result


def _reachability(linked: Flags) -> Flags:
    reaches = linked | np.eye(len(linked), dtype=bool)
    for via in range(len(linked)):
        reaches |= np.outer(reaches[:, via], reaches[via])
    return reaches


def _chance_of_ending_in(members: Flags, matrix: Floats, transient: Flags, start: int) -> Floats:
    """Removes the transient states one by one, until `start` leads only to closed classes."""
    matrix = matrix.copy()
    for state in np.flatnonzero(transient):
        matrix[state, state] = 0
        if state != start:
            onward = matrix[state] / matrix[state].sum(axis=0)
            matrix += np.where(matrix[:, state, None] == 0, 0, matrix[:, state, None] * onward)
            matrix[:, state] = 0
    chance: Floats = matrix[start, members].sum(axis=0) / matrix[start, ~transient].sum(axis=0)
    return chance
