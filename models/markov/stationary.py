"""Long-run probabilities. The chains lie along the last axis, so each step is one array sum."""

import numpy as np

from ..arrays import Flags, Floats

_CHAINS_AT_A_TIME = 16_384


def long_run(size: int, edges: list[tuple[int, int]], rates: Floats, start: int) -> Floats:
    """Probabilities shaped (states, chains), for `rates` shaped (edges, chains)."""
    if rates.shape[1] > _CHAINS_AT_A_TIME:
        parts = np.array_split(rates, -(-rates.shape[1] // _CHAINS_AT_A_TIME), axis=1)
        return np.concatenate([long_run(size, edges, part, start) for part in parts], axis=1)
    matrix = np.zeros((size, size, rates.shape[1]))
    for (source, target), rate in zip(edges, rates, strict=True):
        matrix[source, target] += rate
    if (rates > 0).all() and rates.size:
        return _solve_alike(matrix, start)

    # Zero rates change which states can be reached, so chains are grouped by where theirs lie.
    linked = (rates != 0)[(rates == 0).any(axis=1)]
    order = np.lexsort(np.packbits(linked, axis=0)) if len(linked) else np.arange(rates.shape[1])
    changes = np.flatnonzero((linked[:, order[1:]] != linked[:, order[:-1]]).any(axis=0)) + 1
    result = np.empty((size, rates.shape[1]))
    for members in np.split(order, changes) if rates.size else ():
        result[:, members] = _solve_alike(matrix.take(members, axis=2), start)
    return result


def stationary_of(rates: Floats) -> Floats:
    """From matrices of rates, shaped (chains, states, states), starting in the first state."""
    size = rates.shape[-1]
    source, target = np.nonzero(~np.eye(size, dtype=bool))
    if size == 1:
        return np.ones((len(rates), 1))
    return long_run(size, list(zip(source, target, strict=True)), rates[:, source, target].T, 0).T


def _solve_alike(matrix: Floats, start: int) -> Floats:
    """Solve chains that all have their zero rates in the same places."""
    reaches = _reachability(matrix[:, :, 0] != 0)
    recurrent = (reaches <= reaches.T).all(axis=1)
    classes = reaches[
        recurrent & reaches[start] & (reaches.argmax(axis=1) == np.arange(len(reaches)))
    ]
    result = np.zeros(matrix.shape[1:])
    for members in classes:
        inside = np.flatnonzero(members)
        result[inside] = _eliminate(matrix[np.ix_(inside, inside)])
        if len(classes) > 1:
            result[inside] *= _chance_of_ending_in(members, matrix, np.asarray(~recurrent), start)
    result[:, np.isnan(matrix[reaches[start]]).any(axis=(0, 1))] = np.nan
    return result


def _reachability(linked: Flags) -> Flags:
    reaches = linked | np.eye(len(linked), dtype=bool)
    for via in range(len(linked)):
        reaches |= np.outer(reaches[:, via], reaches[via])
    return reaches


def _eliminate(matrix: Floats) -> Floats:
    """The Grassmann-Taksar-Heyman elimination, in place.

    It never subtracts, so a tiny probability keeps its digits beside rates of any size.
    """
    size = len(matrix)
    for last in range(size - 1, 0, -1):
        matrix[:last, last] /= matrix[last, :last].sum(axis=0)
        matrix[:last, :last] += matrix[:last, last, None] * matrix[None, last, :last]
    weight = np.ones(matrix.shape[1:])
    for state in range(1, size):
        weight[state] = (weight[:state] * matrix[:state, state]).sum(axis=0)
    weight /= weight.sum(axis=0)
    return weight


def _chance_of_ending_in(members: Flags, matrix: Floats, passing: Flags, start: int) -> Floats:
    """Remove the passing states one by one, until `start` leads straight to the closed classes."""
    matrix = matrix.copy()
    for state in np.flatnonzero(passing):
        matrix[state, state] = 0
        if state != start:
            onward = matrix[state] / matrix[state].sum(axis=0)
            matrix += np.where(matrix[:, state, None] == 0, 0, matrix[:, state, None] * onward)
            matrix[:, state] = 0
    chance: Floats = matrix[start, members].sum(axis=0) / matrix[start, ~passing].sum(axis=0)
    return chance
