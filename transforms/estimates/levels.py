"""The derated model's capacity levels, found in each unit's timeline."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints, ratio
from ..columns import numbers, previous, total_by
from .catalog import derated_rates
from .event_counts import EventCount, EventCounts, States
from .phases import AVAILABLE, OUT, SCHEDULED, SKIPPED, Phases

_ROUNDS = 12
# A unit's number and a depth in millionths share one integer.
_DEPTH_BITS = 21


@dataclass(frozen=True)
class DeratedCounts:
    """The arrays are shaped (units, states): full capacity, each derated level, and out."""

    counts: EventCounts
    level_h: Floats
    # The mean share of the unit's capacity that was available.
    level_share: Floats


def count_derated(phases: Phases, levels: int) -> DeratedCounts:
    """Only forced deratings make a level. Seasonal loss lowers all, and scheduled work none."""
    full, out, none = 0, levels + 1, levels + 2
    state = phases.numbered({AVAILABLE: full, OUT: out, SCHEDULED: SKIPPED}, otherwise=none)
    deratings = phases.deratings
    is_up = state[deratings.rows] == full
    at = slice(None) if is_up.all() else is_up
    unit, depth, length_s = deratings.unit[at], deratings.share[at], deratings.length_s[at]
    level = 1 + _cluster(unit, depth, length_s / 3600, phases.units, levels)
    state[deratings.rows[at]] = level
    stays = phases.stays(state, none + 1)
    _close_loops(stays.moves[:none, :none, :, 0], state, phases)

    cells = phases.units * none
    lost_s = total_by(unit * none + level, depth * length_s, cells)
    seasonal = numbers(phases.timeline["seasonal_derated_share"])
    rows = np.flatnonzero((seasonal != 0) & (state >= full) & (state < out))
    cell = phases.unit_of(rows) * none + state[rows]
    lost_s += total_by(cell, seasonal[rows] * phases.length_s(rows), cells)
    level_h = stays.hours[:none, :, 0].T
    level_share = np.maximum(1 - ratio(lost_s.reshape(-1, none) / 3600, level_h), 0)
    level_share[:, out] = 0
    hours = list(stays.hours)
    counts = {
        name: EventCount(stays.moves[a, b].copy(), hours[a])
        for name, (a, b) in derated_rates(levels).items()
    }
    return DeratedCounts(counts, level_h=level_h, level_share=level_share)


def _cluster(unit: Ints, depth: Floats, length_h: Floats, units: int, levels: int) -> Ints:
    """A level from 0 for each derating depth: time-weighted k-means, for all units at once.

    Each starting centre is the depth that the earlier centres fit worst, so a unit with no more
    depths than levels keeps them exactly.
    """
    row, keys = pd.factorize(
        (unit << _DEPTH_BITS) + np.round(depth * 1e6).astype(np.int64), sort=True
    )
    unit, depth = keys >> _DEPTH_BITS, (keys & (2**_DEPTH_BITS - 1)) / 1e6
    weight = total_by(row, length_h, len(keys))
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


def _close_loops(moves: Floats, state: States, phases: Phases) -> None:
    """Counts one move from a unit's last level to its first, if no recorded moves lead there.

    The chain could otherwise stay for ever in the level that the window happened to end in.
    """
    size = len(moves)
    is_level = (state >= 0) & (state < size)
    # The first and the last segment of each unbroken run of those that have a level.
    begins = np.flatnonzero(is_level & (phases.is_first | ~previous(is_level, False)))
    ends = np.flatnonzero(is_level & np.roll(phases.is_first | ~is_level, -1))
    runs = np.searchsorted(begins, phases.first_row)
    unit = np.flatnonzero(np.diff(runs))
    first, last = state[begins[runs[unit]]], state[ends[runs[unit + 1] - 1]]
    reaches = (moves[:, :, unit] > 0) | np.eye(size, dtype=bool)[..., None]
    for via in range(size):
        reaches |= reaches[:, via, None] & reaches[None, via]
    no_way_back = ~reaches[last, first, np.arange(len(unit))]
    moves[last[no_way_back], first[no_way_back], unit[no_way_back]] += 1
