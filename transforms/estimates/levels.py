"""The derated model's capacity levels, found in each unit's own timeline."""

from itertools import permutations

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints, ratio
from ...models.units.derated import derated_states
from ..columns import among, numbers, previous, total_by
from .phases import AVAILABLE, OUT, SCHEDULED, Phases, Tally
from .transition_counts import Counted, state_before

_ROUNDS = 12


def level_names(levels: int) -> list[str]:
    return [state.name.lower() for state in derated_states(levels + 2)]


def _cluster(unit: Ints, depth: Floats, length_h: Floats, units: int, levels: int) -> Ints:
    """A level from 0 for each derating depth: time-weighted k-means, for all units at once.

    Each first centre is the depth that the earlier ones serve worst, so a unit with no more
    depths than levels keeps them exactly.
    """
    keys, row = np.unique(
        unit * 2**21 + np.round(depth * 1e6).astype(np.int64), return_inverse=True
    )
    unit, depth, weight = keys >> 21, (keys & (2**21 - 1)) / 1e6, total_by(row, length_h, len(keys))
    centres = np.full((units, levels), np.inf)
    distance = np.ones(len(keys))
    for level in range(levels):
        order = np.lexsort((-weight * distance**2, unit))
        worst = order[unit[order] != previous(unit[order], -1)]
        worst = worst[distance[worst] > 0]
        centres[unit[worst], level] = depth[worst]
        distance = np.abs(depth[:, None] - centres[unit]).min(axis=1)
    nearest = np.full(len(keys), -1)
    for _ in range(_ROUNDS):
        centres.sort(axis=1)
        before, nearest = nearest, np.abs(depth[:, None] - centres[unit]).argmin(axis=1)
        if (nearest == before).all():
            break
        sums = (
            total_by(unit * levels + nearest, w, centres.size) for w in (weight * depth, weight)
        )
        centres = np.nan_to_num(ratio(*sums), nan=np.inf).reshape(centres.shape)
    level_of_row: Ints = nearest[row]
    return level_of_row


def count_derated(
    p: Phases, tally: Tally, timeline: pd.DataFrame, levels: int
) -> tuple[Counted, Floats, Floats]:
    """The moves between levels; each level's hours; and its mean share of the unit's capacity.

    Only forced deratings make a level. Seasonal loss lowers them all, and scheduled work none.
    """
    segments, size = tally.segments, levels + 2
    depth, length_h = numbers(timeline["forced_derated_share"]), segments.length_h
    up = among(p.phase, AVAILABLE)
    state = np.select([up, among(p.phase, OUT)], [0, size - 1], size)
    at = np.flatnonzero(up & (depth > 0))
    state[at] = 1 + _cluster(segments.unit[at], depth[at], length_h[at], tally.units, levels)

    before = state_before(state, among(p.phase, SCHEDULED), segments.unit, size)
    moved = (state != before) & (state < size) & (before < size)
    moves = tally.counts(moved, before * size + state, size * size)
    moves = moves.reshape(size, size, *moves.shape[1:])
    hours = tally.hours(state, size + 1)[:size]
    _close_loops(moves[..., 0], state, segments.unit, size)

    left = up * (1 - depth - numbers(timeline["seasonal_derated_share"]))
    left_h = total_by(
        state * tally.units + segments.unit, left * length_h, (size + 1) * tally.units
    )
    share = ratio(left_h.reshape(size + 1, -1)[:size], hours[..., 0])
    share[-1] = 0
    names = level_names(levels)
    rates = {
        f"{names[a]}_to_{names[b]}_per_h": (moves[a, b], hours[a])
        for a, b in permutations(range(size), 2)
    }
    return rates, hours[..., 0], share


def _close_loops(moves: Floats, state: Ints, unit: Ints, size: int) -> None:
    """A level that the window's end caught the unit in would hold it for ever.

    Where the last level cannot lead back to the first, that move is counted once.
    """
    state, unit = state[state < size], unit[state < size]
    begins = unit != previous(unit, -1)
    first, last, unit = state[begins], state[np.roll(begins, -1)], unit[begins]
    reaches = (moves[:, :, unit] > 0) | np.eye(size, dtype=bool)[..., None]
    for via in range(size):
        reaches |= reaches[:, via, None] & reaches[None, via]
    stuck = ~reaches[last, first, np.arange(len(unit))]
    moves[last[stuck], first[stuck], unit[stuck]] += 1
