"""Compiled: simulated annealing over the outages' first weeks."""

from typing import NamedTuple

import numpy as np

from ..adequacy.compiled import kernel
from ..adequacy.histories import uniform
from ..arrays import Flags, Floats, Ints

_STAGES = 400
_COOLING = 3e-4 ** (1 / _STAGES)


class Problem(NamedTuple):
    """A week's cost in a zone is read off `curves` at the weights of the outages in it.

    Zone 0 is the system, which also pays `levelling` times the square of the reserve left.
    """

    weeks: Ints
    last_share: Floats
    may_start: Flags  # (outages, weeks)
    first_choice: Ints
    choices: Ints
    zone: Ints
    weight_mw: Floats  # (outages, in the system and in its zone, weeks)
    curves: Floats  # (zones, weeks, points)
    points_per_mw: Floats
    reserve_mw: Floats
    levelling: float
    first_use: Ints
    rule: Ints
    use: Floats  # (uses, the outage's weeks), as shares of the rule's greatest use


@kernel
def anneal(
    problem: Problem,
    start: Ints,
    best: Ints,
    out_mw: Floats,
    left: Floats,
    moves: int,
    random: np.uint64,
) -> float:
    """From `start`, with `out_mw` at 0 and `left` at the limits. Rules are broken at a price.

    Fills `best` with the cheapest plan that keeps them, and returns its cost; or else infinity.
    """
    weeks, last_share, may_start, first_choice, choices, zones, weight_mw = problem[:7]
    curves, points_per_mw, reserve_mw, levelling, first_use, rules, use = problem[7:]

    def place(job: int, first: int, sign: float) -> tuple[float, float]:
        cost = breach = 0.0
        for turn in range(weeks[job]):
            week = first + turn
            share = sign * (last_share[job] if turn == weeks[job] - 1 else 1.0)
            for side in range(2 if zones[job] else 1):
                zone = side * zones[job]
                old = out_mw[zone, week]
                new = old + share * weight_mw[job, side, week]
                out_mw[zone, week] = new
                if not side:
                    cost += levelling * (new - old) * (new + old - 2 * reserve_mw[week])
                for mw, factor in ((new, 1.0), (old, -1.0)):
                    point = max(mw * points_per_mw[zone], 0.0)
                    at = min(int(point), curves.shape[2] - 2)
                    low = curves[zone, week, at]
                    cost += factor * (low + (point - at) * (curves[zone, week, at + 1] - low))
            for entry in range(first_use[job], first_use[job + 1]):
                old = left[rules[entry], week]
                new = old - sign * use[entry, turn]
                left[rules[entry], week] = new
                breach += (0.3 - new if new < -1e-9 else 0.0) - (0.3 - old if old < -1e-9 else 0.0)
        return cost, breach

    count, cost, breach, least = len(start), 0.0, 0.0, np.inf
    for job in range(count):
        dearer, worse = place(job, start[job], 1.0)
        cost, breach = cost + dearer, breach + worse
    heat = price = logs = 0.0
    measured = 0
    # The first stage takes no move. It measures how much one usually changes.
    for stage in range(_STAGES + 1):
        for _ in range(max(moves // _STAGES, 200)):
            if breach < 0.1 and cost < least:
                least = cost
                for job in range(count):
                    best[job] = start[job]
            random, kind = uniform(random)
            random, draw = uniform(random)
            job, other = int(draw * count), -1
            random, draw = uniform(random)
            to = choices[
                first_choice[job] + int(draw * (first_choice[job + 1] - first_choice[job]))
            ]
            back = start[job]
            if kind < 0.1:
                to = start[job] + (1 if draw < 0.5 else -1)
            elif kind < 0.7:
                other = int(draw * count)
                to = start[other]
                random, draw = uniform(random)
                if kind < 0.25:
                    spread = first_choice[other + 1] - first_choice[other]
                    back = choices[first_choice[other] + int(draw * spread)]
                elif draw < 0.5:
                    # They change places with their ends, and not their starts, in line.
                    to, back = to + weeks[other] - weeks[job], back + weeks[job] - weeks[other]
                if other == job or not 0 <= back < len(reserve_mw) or not may_start[other, back]:
                    continue
            if to == start[job] or not 0 <= to < len(reserve_mw) or not may_start[job, to]:
                continue
            dearer = worse = 0.0
            # The move, and if it is refused, the move undone.
            for sign in (1.0, -1.0):
                for part in range(2 if other < 0 else 4):
                    moved = job if part < 2 else other
                    first = (to if part < 2 else back) if part % 2 else start[moved]
                    more, broken = place(moved, first, sign if part % 2 else -sign)
                    dearer, worse = dearer + more, worse + broken
                random, draw = uniform(random)
                if sign < 0:
                    break
                if not stage:
                    if abs(dearer) > 1e-12 * abs(cost):
                        logs, measured = logs + np.log(abs(dearer)), measured + 1
                elif dearer + price * worse < -heat * np.log(draw):
                    cost, breach, start[job] = cost + dearer, breach + worse, to
                    if other >= 0:
                        start[other] = back
                    break
        if stage:
            heat *= _COOLING
            price *= 1.1 if breach > 0.1 else 0.93
        else:
            heat = np.exp(logs / measured) if measured else 1.0
            price = 3 * heat
    return least
