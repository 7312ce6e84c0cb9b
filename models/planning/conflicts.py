"""Whether a plan's rules can all hold, by the HiGHS solver; and if not, which are in conflict."""

from collections.abc import Sequence
from dataclasses import replace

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
    found = optimize.milp(
        np.zeros(first[-1]),
        integrality=np.ones(first[-1], np.int64),
        bounds=optimize.Bounds(0, 1),
        constraints=optimize.LinearConstraint(matrix, lower, upper),
        options={"node_limit": _MOST_NODES},
    )
    if found.x is None:
        return found.status == _INFEASIBLE, None
    return False, np.concatenate(usage.starts)[found.x > 0.5]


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
    kept = _conflict(outages, rules)
    units = sorted({outages[at].unit for at in kept["outage"]})
    named = [rules[at].name for at in kept["rule"]]
    named += [outages[at].window for at in kept["window"] if at in kept["outage"]]
    raise ConflictError(
        f"These rules cannot all hold for the outages of {_listed(units, ', ')}:"
        f" {_listed(list(dict.fromkeys(named)), '; ')}. Relax one of them, or shorten an outage."
    )


def _listed(names: list[str], between: str) -> str:
    rest = len(names) - _MOST_NAMES
    return between.join(names[:_MOST_NAMES]) + f" and {rest} more" * (rest > 0)


def _conflict(outages: Sequence[Outage], rules: Sequence[Rule]) -> dict[str, list[int]]:
    """Whatever can be dropped with the rest still impossible is dropped, in ever smaller blocks."""

    def impossible(chosen: dict[str, list[int]]) -> bool:
        place = {at: new for new, at in enumerate(chosen["outage"])}
        some = [
            outages[at]
            if at in chosen["window"]
            else replace(outages[at], open_weeks=np.ones_like(outages[at].open_weeks))
            for at in place
        ]
        held = [
            replace(rule, use={place[at]: use for at, use in rule.use.items() if at in place})
            for rule in (rules[number] for number in chosen["rule"])
        ]
        return bool(some and held) and _solve(some, held)[0]

    kept = {
        "rule": list(range(len(rules))),
        "window": [at for at, outage in enumerate(outages) if not outage.open_weeks.all()],
        "outage": list(range(len(outages))),
    }
    for kind in list(kept):
        size, trials = len(kept[kind]), 0
        while size and trials < _MOST_TRIALS:
            items = kept[kind]
            for first in range(0, len(items), size)[: _MOST_TRIALS - trials]:
                dropped, trials = set(items[first : first + size]), trials + 1
                fewer = kept | {kind: [at for at in kept[kind] if at not in dropped]}
                kept = fewer if impossible(fewer) else kept
            size //= 2
    return kept
