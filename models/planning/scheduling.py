"""The maintenance plan: a greedy start, annealing, and then moves judged by the exact risk."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from ..adequacy.risk import Metric
from ..adequacy.system import Area, System, as_weather_years
from ..arrays import Floats, Ints, floats
from ..estimation.dependence import CommonFactor
from ..progress import progress_bar
from .conflicts import ConflictError, feasible_plan
from .outages import Outage, Rule, Usage
from .spectra import best_mw
from .weekly_risk import WeeklyRisk

if TYPE_CHECKING:
    from .annealing import Problem

Objective = Literal[Metric, "level_reserve"]
_RUNS = 8
_MOVES_PER_PAIR = 400
_MOST_MOVES = 4_000_000
_MOST_SPECTRA = 3_000
_SWEEPS = 3
_REBUILDS_PER_OUTAGE = 15
_MOST_REBUILDS = 500
_OUTAGES_PER_REBUILD = 3


def weekly_reserve_mw(systems: Sequence[System], week: Sequence[Ints], weeks: int) -> Floats:
    """Each week's least capacity above the net load, with no forced outage; the years' mean."""
    reserve = np.full((len(systems), weeks), np.nan)
    for row, system, group in zip(reserve, systems, week, strict=True):
        units = [unit for area in system.areas for unit in area.undrained]
        net = system.load.demand_mw - floats(system.load.supply_mw)
        np.fmin.at(row, group, sum(map(best_mw, units), np.zeros(1)) - net)
    known = ~np.isnan(reserve)
    return floats(np.nansum(reserve, axis=0) / np.maximum(known.sum(axis=0), 1))


def _zones(systems: Sequence[System]) -> list[list[Area]]:
    """The system as one node; and of several areas, each with its ties as firm supply."""
    zones = [[system.as_one_node().areas[0] for system in systems]]
    for at, mw in enumerate(systems[0].transfer_mw().sum(axis=0) if systems[0].areas[1:] else ()):
        areas = [system.areas[at] for system in systems]
        zones += [
            [
                replace(a, load=replace(a.load, supply_mw=floats(a.load.supply_mw) + mw))
                for a in areas
            ]
        ] * bool(areas[0].undrained)
    return zones


def _problem(
    outages: Sequence[Outage],
    usage: Usage,
    risks: Sequence[WeeklyRisk],
    sizes_mw: Floats,
    reserve_mw: Floats,
) -> tuple["Problem", Floats]:
    """The problem and the rules' limits, in its scale. With no `risks` it levels the reserve."""
    from .annealing import Problem

    weeks, count = len(reserve_mw), len(outages)
    weight = np.broadcast_to(sizes_mw[:, None, None], (count, 2, weeks)).copy()
    zone = np.zeros(count, np.int64)
    for number, risk in enumerate(risks):
        inside = [at for at, outage in enumerate(outages) if outage.unit in risk.numbers]
        slope = risk.slope_mw(sum(sizes_mw[at] * outages[at].weeks for at in inside) / weeks)
        zone[inside] = number
        for at in inside:
            weight[at, min(number, 1)] = risk.effective_mw(outages[at].unit, slope)
    entries = [entry for uses in usage.uses for entry in uses]
    rule = np.array([number for number, _ in entries], np.int64)
    use, scale = np.zeros((len(entries), weeks)), np.full(len(usage.left), 1e-9)
    for row, (_, profile) in zip(use, entries, strict=True):
        row[: len(profile)] = profile
    np.maximum.at(scale, rule, use.max(axis=1))
    may_start = np.zeros((count, weeks), bool)
    for flags, starts in zip(may_start, usage.starts, strict=True):
        flags[starts] = True
    problem = Problem(
        weeks=np.array([len(shares) for shares in usage.shares], np.int64),
        last_share=floats([shares[-1] for shares in usage.shares]),
        may_start=may_start,
        first_choice=np.cumsum([0, *map(len, usage.starts)]),
        choices=np.concatenate(usage.starts),
        zone=zone,
        weight_mw=weight,
        curves=floats([risk.curves for risk in risks]) if risks else np.zeros((1, weeks, 2)),
        points_per_mw=floats([1 / risk.lattice.mw for risk in risks] or [0]),
        reserve_mw=reserve_mw,
        # Where there is no risk to lessen, the reserve decides.
        levelling=1e-9 / float(reserve_mw @ reserve_mw + 1) if risks else 1.0,
        first_use=np.cumsum([0, *map(len, usage.uses)]),
        rule=rule,
        use=use / scale[rule, None],
    )
    return problem, usage.left / scale[:, None]


def _greedy(problem: "Problem", usage: Usage) -> Ints:
    """The largest outage first, each where it breaks the fewest rules and leaves most reserve."""
    weight, reserve = problem.weight_mw[:, 0], problem.reserve_mw.copy()
    start = np.zeros(len(weight), np.int64)
    for at in np.argsort(-weight.max(axis=1) * problem.weeks, kind="stable").tolist():
        weeks, shares = usage.weeks(at), usage.shares[at]
        choice = np.lexsort((-reserve[weeks] @ shares, usage.breaches(at)))[0]
        start[at] = usage.starts[at][choice]
        reserve[weeks[choice]] -= weight[at, weeks[choice]] * shares
        usage.take(at, start[at])
    return start


def _annealed(problem: "Problem", limits: Floats, start: Ints, seed: int) -> Ints | None:
    """The best plan of several runs from `start`; None if none of them kept the rules."""
    from .annealing import STAGES, anneal

    moves = min(_MOVES_PER_PAIR * len(start) ** 2, _MOST_MOVES)
    runs, best, least_cost = min(_RUNS, _MOST_MOVES // moves), None, np.inf
    with progress_bar("Scheduling maintenance", runs * STAGES) as advance:
        for random in np.random.SeedSequence(seed).generate_state(runs, np.uint64):
            plan, cost = anneal(problem, start, limits, moves, random, advance)
            if cost < least_cost:
                best, least_cost = plan, cost
    return best


def _polished(
    outages: Sequence[Outage], usage: Usage, risks: Sequence[WeeklyRisk], start: Ints, seed: int
) -> Ints:
    """Improves a plan by moving one outage, and then a few at a time, to the least exact risk."""
    zones = [[risk for risk in risks if outage.unit in risk.numbers] for outage in outages]

    def take(at: int, sign: int) -> float:
        usage.take(at, start[at], sign)
        return sum(r.take(outages[at].unit, start[at], usage.shares[at], sign) for r in zones[at])

    def rebuild(chosen: list[int]) -> bool:
        before, placed = start[chosen], []
        change = sum(take(at, -1) for at in chosen)
        for at in chosen:
            rise = floats(sum(risk.rise(outages[at].unit) for risk in zones[at]))
            cost = np.where(
                usage.breaches(at) > 0, np.inf, rise[usage.weeks(at)] @ usage.shares[at]
            )
            if np.isinf(cost.min()):
                break
            start[at] = usage.starts[at][cost.argmin()]
            change += take(at, 1)
            placed.append(at)
        if placed == chosen and (change < -1e-9 or (start[chosen] == before).all()):
            return change < -1e-9
        for at in placed:
            take(at, -1)
        start[chosen] = before
        for at in chosen:
            take(at, 1)
        return False

    count, random = len(outages), np.random.default_rng(seed)
    for at in range(count):
        take(at, 1)
    rebuilds = min(_REBUILDS_PER_OUTAGE * count, _MOST_REBUILDS)
    together = min(count, _OUTAGES_PER_REBUILD)
    with progress_bar("Refining the plan", _SWEEPS * count + rebuilds * together) as advance:
        for sweep in range(1, _SWEEPS + 1):
            improved = False
            for at in range(count):
                improved |= rebuild([at])
                advance()
            if not improved:
                advance(0, sweep * count + rebuilds * together)
                break
        for _ in range(rebuilds):
            rebuild(random.choice(count, together, replace=False).tolist())
            advance(together)
    return start


def schedule_maintenance(
    systems: System | Sequence[System],
    outages: Sequence[Outage],
    rules: Sequence[Rule] = (),
    *,
    objective: Objective = "lole_d",
    week: Sequence[Ints] | None = None,
    common: CommonFactor | None = None,
    seed: int = 1,
) -> Ints:
    """Each outage's first week, from 0. The units that go out need distinct names.

    Args:
        systems: One for each weather year, with any fixed outages in the units.
        objective: The index to minimise, or the sum of the squared weekly reserves.
        week: For each weather year, each step's week. By default they run from the first day.

    Raises:
        ConflictError: The rules cannot all hold.
    """
    if not outages:
        return np.zeros(0, np.int64)
    systems, weeks = as_weather_years(systems), len(outages[0].open_weeks)
    week = week or [np.minimum((s.load.days - s.load.days[0]) // 7, weeks - 1) for s in systems]
    by_unit: dict[str, list[int]] = {}
    for at, outage in enumerate(outages):
        by_unit.setdefault(outage.unit, []).append(at)
        if not len(outage.starts):
            raise ConflictError(
                f"The outage of {outage.unit} takes {outage.weeks:.3g} weeks, and has no room"
                f" within {outage.window or 'the plan'}. Shorten it, or allow it more weeks."
            )
    rules = [*rules] + [
        Rule(f"{unit} has one outage at a time", 1, dict.fromkeys(several, 1))
        for unit, several in by_unit.items()
        if several[1:]
    ]
    risks = (
        []
        if objective == "level_reserve"
        else [WeeklyRisk(zone, week, weeks, objective, common) for zone in _zones(systems)]
    )
    size = {u.name: u.capacity_mw.max() for area in systems[-1].areas for u in area.undrained}
    sizes, usage = floats([size[outage.unit] for outage in outages]), Usage(outages, rules)
    problem, limits = _problem(
        outages, usage, risks, sizes, weekly_reserve_mw(systems, week, weeks)
    )
    start = _annealed(problem, limits, _greedy(problem, usage), seed)
    if start is None:
        feasible = feasible_plan(outages, rules)
        start = _annealed(problem, limits, feasible, seed)
        start = feasible if start is None else start
    if risks and sum(risk.rows_for(list(by_unit)) for risk in risks) <= _MOST_SPECTRA:
        return _polished(outages, Usage(outages, rules), risks, start, seed)
    return start
