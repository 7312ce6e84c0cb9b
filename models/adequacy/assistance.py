"""Compiled: the exact risks of two areas, each of which gives the other only its surplus.

Everything is in steps of the grid.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .compiled import inlined, kernel, subroutine
from .convolution import Points, Tree, convolve_regime

_AT_LEAST, _EXCESS, _REVERSED = range(3)


class Interconnection(NamedTuple):
    """What the two areas' risks depend on, besides their tables."""

    margin: Floats  # (areas, cases, steps): the outage that each area could just bear
    installed: Floats
    tolerance: float
    import_limit: Floats  # (states of the ties, areas)
    tie_probability: Floats


class _Outages(NamedTuple):
    """An area's table, valid from `low` up to `high`.

    Its rows hold the chance of each outage or more, the expected excess over it, and the chance of
    exactly that outage, in reverse order.
    """

    rows: Floats
    low: int
    high: int


@inlined
def _sum_up(table: Floats, low: int, high: int, rows: Floats) -> None:
    chance = excess = 0.0
    for at in range(high - 1, low - 1, -1):
        excess += chance
        chance += table[0, at]
        rows[_AT_LEAST, at], rows[_EXCESS, at] = chance, excess
        rows[_REVERSED, high - 1 - at] = table[0, at]


@inlined
def _above(outages: _Outages, margin: float) -> tuple[float, float]:
    """The chance of an outage above the margin, and the expected excess."""
    if margin >= outages.high - 1:
        return 0.0, 0.0
    at = max(int(np.floor(margin)) + 1, outages.low)
    chance = outages.rows[_AT_LEAST, at]
    return chance, outages.rows[_EXCESS, at] + (at - margin) * chance


@partial(subroutine, fastmath={"reassoc", "contract"})
def _dots(weights: Floats, first: Floats, second: Floats) -> tuple[float, float]:
    one = other = 0.0
    for at in range(len(weights)):
        one += weights[at] * first[at]
        other += weights[at] * second[at]
    return one, other


@inlined
def _assisted(
    home: _Outages, other: _Outages, margin: float, other_margin: float, tie: float
) -> tuple[float, float]:
    """`_above`, with the other area's surplus added to the margin as far as the tie allows."""
    full, some = int(np.floor(other_margin - tie)), int(np.floor(other_margin))
    none, less = _above(other, float(some))[0], _above(other, float(full))[0]
    alone, tied = _above(home, margin), _above(home, margin + tie)
    rest = 1 - less if full >= other.low else 0.0
    chance, excess = none * alone[0] + rest * tied[0], none * alone[1] + rest * tied[1]
    # Between the two, a loss is an outage at home of `together` less the other's, or more.
    together = int(np.floor(margin + other_margin)) + 1
    first = together - min(some, other.high - 1)
    stop = min(together - max(full + 1, other.low) + 1, home.high)
    beyond, shift = together - margin - other_margin, other.high - 1 - together
    for at in range(first, min(home.low, stop)):
        weight = other.rows[_REVERSED, shift + at]
        chance += weight
        excess += weight * (home.rows[_EXCESS, home.low] + home.low - at + beyond)
    first = max(first, home.low)
    if first < stop:
        more, above = _dots(
            other.rows[_REVERSED, shift + first : shift + stop],
            home.rows[_AT_LEAST, first:stop],
            home.rows[_EXCESS, first:stop],
        )
        chance, excess = chance + more, excess + above + beyond * more
    return chance, excess


@kernel
def fill_two_area_risks(
    points: Points,
    trees: tuple[Tree, Tree],
    first_step: Ints,
    steps: Ints,
    system: Interconnection,
    rows: Floats,
    risk: Floats,
) -> None:
    """Each area's chance of a loss, each one's expected shortfall, and the chance of both short.

    Args:
        rows: Working space, shaped (areas, 3, the grid's width).
        risk: Zeros, shaped (those five figures, cases, steps).
    """
    margin, installed, tolerance, import_limit, tie_probability = system
    for regime in range(len(first_step) - 1):
        low, high = convolve_regime(trees[0], points, regime)
        _sum_up(trees[0].tables[-2], low, high, rows[0])
        first = _Outages(rows[0], low, high)
        low, high = convolve_regime(trees[1], points, regime)
        _sum_up(trees[1].tables[-2], low, high, rows[1])
        second = _Outages(rows[1], low, high)
        for case in range(margin.shape[1]):
            for step in steps[first_step[regime] : first_step[regime + 1]]:
                both = 1.0
                for area in range(2):
                    home, other = (second, first) if area else (first, second)
                    bearable = margin[area, case, step] + tolerance
                    abroad = margin[1 - area, case, step]
                    alone = _above(home, bearable)[0] * (bearable < installed[area])
                    both *= alone
                    for state in range(len(tie_probability) if alone else 0):
                        limit, weight = import_limit[state, area], tie_probability[state]
                        chance, excess = _assisted(home, other, bearable, abroad, limit)
                        risk[area, case, step] += weight * chance
                        risk[2 + area, case, step] += weight * (excess + tolerance * chance)
                risk[4, case, step] = both
