"""The compiled part of the exact method.

A table is two rows over the grid: the probability of each outage, and its incremental frequency,
whose sum from the far end is the frequency of that outage or a greater one. Adding a unit
convolves both, as in the product rule. Where no frequency is wanted, the second row is left out.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .compiled import kernel, subroutine

_NEGLIGIBLE = 1e-30


class Points(NamedTuple):
    """The outages of each row of a stack, in rising order and in steps of the grid."""

    first: Ints
    out: Ints
    probability: Floats
    frequency_per_h: Floats


@subroutine
def _add(
    table: Floats, low: int, high: int, points: Points, row: int, result: Floats
) -> tuple[int, int]:
    first, stop = points.first[row], points.first[row + 1]
    new_low, new_high = low + points.out[first], high + points.out[stop - 1]
    for line in range(len(table)):
        cleared = result[line, new_low:new_high]
        for at in range(len(cleared)):
            cleared[at] = 0.0
    chance, frequency = table[0, low:high], table[-1, low:high]
    for point in range(first, stop):
        p, f, shift = points.probability[point], points.frequency_per_h[point], points.out[point]
        new_chance, new_frequency = result[0, low + shift :], result[-1, low + shift :]
        for at in range(high - low):
            new_chance[at] += p * chance[at]
        for at in range(high - low if len(table) > 1 else 0):
            new_frequency[at] += p * frequency[at] + f * chance[at]
    while result[0, new_high - 1] < _NEGLIGIBLE:
        new_high -= 1
    while result[0, new_low] < _NEGLIGIBLE:
        new_low += 1
    return new_low, new_high


@kernel
def add_rows(
    table: Floats, low: int, high: int, points: Points, rows: Ints, result: Floats, spare: Floats
) -> tuple[int, int]:
    """Writes `table` with the units of `rows` added into `result`, and returns its ends.

    A table is valid only from `low` up to `high`.
    """
    if not len(rows):
        for line in range(len(table)):
            for at in range(low, high):
                result[line, at] = table[line, at]
    for number in range(len(rows)):
        into = result if (len(rows) - number) % 2 else spare
        low, high = _add(table, low, high, points, rows[number], into)
        table = into
    return low, high


@subroutine
def _look_up(
    table: Floats, low: int, high: int, tails: Floats, steps: Ints, margin: Floats, risk: Floats
) -> None:
    """The chance, expected size and frequency of an outage above each margin, in grid steps."""
    chance = excess = frequency = 0.0
    for at in range(high - 1, low - 1, -1):
        excess += chance
        chance += table[0, at]
        frequency += table[-1, at]
        tails[0, at], tails[1, at], tails[2, at] = chance, excess, frequency
    for case in range(len(margin)):
        for step in steps:
            if margin[case, step] < high - 1:
                at = max(int(np.floor(margin[case, step])) + 1, low)
                risk[0, case, step] = tails[0, at] if at > low else 1.0
                risk[1, case, step] = tails[1, at] + (at - margin[case, step]) * tails[0, at]
                if len(table) > 1:
                    risk[2, case, step] = max(tails[2, at], 0.0) if at > low else 0.0


class Tree(NamedTuple):
    """Tables for regimes: each is one choice of a row for each unit that varies.

    The regimes are the leaves of a binary tree, and a unit is added at the highest node under
    which it does not change. `changes` counts each unit's changes up to each regime.
    """

    rows: Ints
    changes: Ints
    tables: Floats  # the root, each depth's node, and a spare
    ends: Ints
    chosen: Ints

    @staticmethod
    def of(
        points: Points, shape: tuple[int, int], fixed: Ints, rows: Ints, changes: Ints
    ) -> "Tree":
        """With the table of the `fixed` rows at its root. `shape` is that of one table."""
        depth = (len(rows) - 1).bit_length()
        tables, ends = np.empty((depth + 3, *shape)), np.zeros((depth + 2, 2), np.int64)
        tables[1, :, 0] = (1.0, 0.0)[: shape[0]]
        ends[0] = add_rows(tables[1], 0, 1, points, fixed, tables[0], tables[-1])
        return Tree(rows, changes, tables, ends, np.empty(rows.shape[1], np.int64))


@subroutine
def convolve_regime(tree: Tree, points: Points, regime: int) -> tuple[int, int]:
    """Fills `tree.tables[-2]`, and returns its ends. The regimes must be asked for in turn."""
    rows, changes, tables, ends, chosen = tree
    regimes, depth = len(rows), len(ends) - 2
    for level in range(depth + 1):
        span = 1 << (depth - level)
        if regime % span:
            continue
        last, above = min(regime + span, regimes) - 1, regime - regime % (2 * span)
        last_above, count = min(above + 2 * span, regimes) - 1, 0
        for unit in range(rows.shape[1]):
            steady_above = level > 0 and changes[above, unit] == changes[last_above, unit]
            if changes[regime, unit] == changes[last, unit] and not steady_above:
                chosen[count] = rows[regime, unit]
                count += 1
        ends[level + 1, 0], ends[level + 1, 1] = add_rows(
            tables[level],
            ends[level, 0],
            ends[level, 1],
            points,
            chosen[:count],
            tables[level + 1],
            tables[depth + 2],
        )
    return ends[depth + 1, 0], ends[depth + 1, 1]


@kernel
def fill_risks(
    points: Points,
    tree: Tree,
    first_step: Ints,
    steps: Ints,
    margin: Floats,
    tails: Floats,
    risk: Floats,
) -> None:
    """Looks each step's margins up in the table of its regime.

    Args:
        tails: Working space, shaped (3, the grid's width).
        risk: Zeros, shaped (2 or with the frequency 3, cases, steps).
    """
    for regime in range(len(tree.rows)):
        low, high = convolve_regime(tree, points, regime)
        in_regime = steps[first_step[regime] : first_step[regime + 1]]
        _look_up(tree.tables[-2], low, high, tails, in_regime, margin, risk)
