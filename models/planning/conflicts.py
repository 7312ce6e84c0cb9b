"""Whether a plan's rules can all hold, by the HiGHS solver; and if not, which are in conflict."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from ..arrays import Ints
from .outages import SLACK, Outage, Rule, Usage

# Limits on work and not on time, so that the answer is the same on every machine.
_MOST_NODES = 2_000
_MOST_TRIALS = 80
_MOST_NAMES = 12
_INFEASIBLE = 2


class ConflictError(ValueError):
    """No plan keeps all the rules."""


class _Conflict(NamedTuple):
    """Positions in the lists of rules and of outages."""

    rules: list[int]
    windows: list[int]  # the outages whose closed weeks count
    outages: list[int]


def _solve(outages: Sequence[Outage], rules: Sequence[Rule]) -> tuple[bool, Ints | None]:
    """Whether it is proven that there is no plan; and a plan, if one was found."""
    usage = Usage(outages, rules)
    first, weeks = np.cumsum([0, *map(len, usage.starts)]), usage.left.shape[1]
    rows, columns, values = [], [], []
    for at, uses in enumerate(usage.uses):
        choices, covered = np.arange(first[at], first[at + 1]), usage.weeks(at)
        rows.append(np.full(len(choices), at))
        columns.append(choices)
        values.append(np.ones(len(choices)))
        for number, profile in uses:
            rows.append(len(outages) + number * weeks + covered.ravel())
            columns.append(np.repeat(choices, len(profile)))
            values.append(np.tile(profile, len(choices)))
    upper = np.append(np.ones(len(outages)), usage.left + SLACK)
    lower = np.where(np.arange(len(upper)) < len(outages), 1, -np.inf)
    matrix = sparse.csr_array(
        (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))),
        shape=(len(upper), first[-1]),
    )
    solution = optimize.milp(
        np.zeros(first[-1]),
        integrality=np.ones(first[-1], np.int64),
        bounds=optimize.Bounds(0, 1),
        constraints=optimize.LinearConstraint(matrix, lower, upper),
        options={"node_limit": _MOST_NODES},
    )
    if solution.x is None:
        return solution.status == _INFEASIBLE, None
    return False, np.concatenate(usage.starts)[solution.x > 0.5]


def feasible_plan(outages: Sequence[Outage], rules: Sequence[Rule]) -> Ints:
    """Any plan that keeps the rules.

    Raises:
        ConflictError: It names rules, units and windows that cannot hold together.
    """
    impossible, plan = _solve(outages, rules)
    if plan is not None:
        return plan
    if not impossible:
        raise ConflictError(
            "No plan was found that keeps these rules, though one may exist:"
            f" {_listed([rule.name for rule in rules], '; ')}. Relax one of them."
        )
    conflict = _conflict(outages, rules)
    units = sorted({outages[at].unit for at in conflict.outages})
    named = [rules[at].name for at in conflict.rules]
    named += [outages[at].window for at in conflict.windows if at in conflict.outages]
    raise ConflictError(
        f"These rules cannot all hold for the outages of {_listed(units, ', ')}:"
        f" {_listed(list(dict.fromkeys(named)), '; ')}. Relax one of them, or shorten an outage."
    )


def _listed(names: list[str], between: str) -> str:
    rest = len(names) - _MOST_NAMES
    return between.join(names[:_MOST_NAMES]) + f" and {rest} more" * (rest > 0)


def _conflict(outages: Sequence[Outage], rules: Sequence[Rule]) -> _Conflict:
    """A small set that is still infeasible, by dropping members in ever smaller blocks."""

    def impossible(chosen: _Conflict) -> bool:
        place = {at: new for new, at in enumerate(chosen.outages)}
        some = [
            outages[at]
            if at in chosen.windows
            else replace(outages[at], open_weeks=np.ones_like(outages[at].open_weeks))
            for at in place
        ]
        held = [
            replace(rule, use={place[at]: use for at, use in rule.use.items() if at in place})
            for rule in (rules[number] for number in chosen.rules)
        ]
        return bool(some and held) and _solve(some, held)[0]

    conflict = _Conflict(
        rules=list(range(len(rules))),
        windows=[at for at, outage in enumerate(outages) if not outage.open_weeks.all()],
        outages=list(range(len(outages))),
    )
    for kind in conflict._fields:
        size, trials = len(getattr(conflict, kind)), 0
        while size and trials < _MOST_TRIALS:
            items = getattr(conflict, kind)
            for first in range(0, len(items), size)[: _MOST_TRIALS - trials]:
                dropped, trials = set(items[first : first + size]), trials + 1
                rest = [at for at in getattr(conflict, kind) if at not in dropped]
                fewer = conflict._replace(**{kind: rest})
                conflict = fewer if impossible(fewer) else conflict
            size //= 2
    return conflict
