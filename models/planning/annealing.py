"""Simulated annealing over the outages' first weeks."""

import math
from typing import NamedTuple

import numpy as np

from ..adequacy.compiled import inlined, kernel
from ..adequacy.histories import uniform
from ..arrays import Flags, Floats, Ints
from ..progress import Advance

STAGES = 400
_COOLING = 3e-4 ** (1 / STAGES)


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


class _Plan(NamedTuple):
    """The plan that is being changed, and the best so far."""

    start: Ints
    best: Ints
    out_mw: Floats  # (zones, weeks)
    left: Floats  # (rules, weeks): what the plan leaves of each limit


class _Score(NamedTuple):
    cost: float
    breach: float  # how far the rules are broken
    least_cost: float  # of the plans so far that break none


@inlined
def _place(problem: Problem, plan: _Plan, job: int, first: int, sign: float) -> tuple[float, float]:
    """Adds an outage from this week on, or removes it. Returns the rise in cost and in breach."""
    curves, weeks, out_mw, left = problem.curves, problem.weeks[job], plan.out_mw, plan.left
    cost = breach = 0.0
    for turn in range(weeks):
        week = first + turn
        share = sign * (problem.last_share[job] if turn == weeks - 1 else 1.0)
        for side in range(2 if problem.zone[job] else 1):
            zone = side * problem.zone[job]
            old = out_mw[zone, week]
            new = old + share * problem.weight_mw[job, side, week]
            out_mw[zone, week] = new
            if not side:
                cost += problem.levelling * (new - old) * (new + old - 2 * problem.reserve_mw[week])
            for mw, factor in ((new, 1.0), (old, -1.0)):
                point = max(mw * problem.points_per_mw[zone], 0.0)
                at = min(int(point), curves.shape[2] - 2)
                low = curves[zone, week, at]
                cost += factor * (low + (point - at) * (curves[zone, week, at + 1] - low))
        for entry in range(problem.first_use[job], problem.first_use[job + 1]):
            old = left[problem.rule[entry], week]
            new = old - sign * problem.use[entry, turn]
            left[problem.rule[entry], week] = new
            breach += (0.3 - new if new < -1e-9 else 0.0) - (0.3 - old if old < -1e-9 else 0.0)
    return cost, breach


@kernel
def run_stage(
    problem: Problem,
    plan: _Plan,
    score: _Score,
    temperature: float,
    penalty: float,
    moves: int,
    random: np.uint64,
) -> tuple[_Score, np.uint64, float]:
    """Tries `moves` at one temperature. A unit of breach costs `penalty`.

    At temperature 0 it places the outages and accepts no move. It then only measures the mean log
    of a move's change in cost, which it returns last.
    """
    weeks, may_start, choices = problem.weeks, problem.may_start, problem.choices
    first_choice, start, horizon = problem.first_choice, plan.start, len(problem.reserve_mw)
    cost, breach, least_cost = score
    count, logs, measured = len(start), 0.0, 0
    for job in range(0 if temperature else count):
        dearer, worse = _place(problem, plan, job, start[job], 1.0)
        cost, breach = cost + dearer, breach + worse
    for _ in range(moves):
        if breach < 0.1 and cost < least_cost:
            least_cost = cost
            for job in range(count):
                plan.best[job] = start[job]
        random, kind = uniform(random)
        random, draw = uniform(random)
        job, other = int(draw * count), -1
        random, draw = uniform(random)
        to = choices[first_choice[job] + int(draw * (first_choice[job + 1] - first_choice[job]))]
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
            if other == job or not 0 <= back < horizon or not may_start[other, back]:
                continue
        if to == start[job] or not 0 <= to < horizon or not may_start[job, to]:
            continue
        dearer = worse = 0.0
        # The first pass makes the move. If it is refused, the second undoes it.
        for sign in (1.0, -1.0):
            for part in range(2 if other < 0 else 4):
                moved = job if part < 2 else other
                first = (to if part < 2 else back) if part % 2 else start[moved]
                more, broken = _place(problem, plan, moved, first, sign if part % 2 else -sign)
                dearer, worse = dearer + more, worse + broken
            random, draw = uniform(random)
            if sign < 0:
                break
            if not temperature:
                if abs(dearer) > 1e-12 * abs(cost):
                    logs, measured = logs + np.log(abs(dearer)), measured + 1
            elif dearer + penalty * worse < -temperature * np.log(draw):
                cost, breach, start[job] = cost + dearer, breach + worse, to
                if other >= 0:
                    start[other] = back
                break
    return _Score(cost, breach, least_cost), random, logs / max(measured, 1)


def anneal(
    problem: Problem, start: Ints, limits: Floats, moves: int, random: np.uint64, advance: Advance
) -> tuple[Ints, float]:
    """The cheapest plan met that keeps the rules, and its cost, which is infinite if none was.

    Rules may be broken on the way, at a penalty that rises while they are. `advance` is called
    after each of the `STAGES`.
    """
    plan = _Plan(start.copy(), start.copy(), np.zeros(problem.curves.shape[:2]), limits.copy())
    score, moves = _Score(0.0, 0.0, math.inf), max(moves // STAGES, 200)
    score, random, mean_log = run_stage(problem, plan, score, 0.0, 0.0, moves, random)
    temperature = math.exp(mean_log)
    penalty = 3 * temperature
    for _ in range(STAGES):
        score, random, _ = run_stage(
            problem, plan, score, temperature, penalty, moves, np.uint64(random)
        )
        temperature *= _COOLING
        penalty *= 1.1 if score.breach > 0.1 else 0.93
        advance()
    return plan.best, score.least_cost
