"""What must be said beside a system's figures."""

import re
from collections.abc import Iterable, Sequence

from ...models.arrays import HOURS_PER_YEAR
from .members import Member

NEVER_DRAINED = "Storage counts as a unit that a shortfall never drains."
COUNTED_AS_FIRM = "counted as firm, with no weather and no limit of energy"
REST_OF_THE_YEAR = "figures per year take the rest of the year to be like them."
# The intervals say this already.
_NOT_OF_THE_SYSTEM = {"Some parameters are pooled."}
_MOST_NAMES = 8
_MOST_REMARKS = 5


def listed(names: Iterable[str]) -> str:
    every = list(names)
    rest = len(every) - _MOST_NAMES
    return ", ".join(every[:_MOST_NAMES]) + f" and {rest} more" * (rest > 0)


def joined(*sentences: str) -> str:
    return " ".join(dict.fromkeys(filter(None, sentences)))


def scaling_caveat(span_h: float) -> str:
    """Empty for a load of about a year or more."""
    short = span_h < 0.99 * HOURS_PER_YEAR
    return f"The load covers only {span_h:,.0f} hours, and {REST_OF_THE_YEAR}" * short


def summing_caveat(span_h: float) -> str:
    """Empty for a load of about a year or less."""
    return (
        f"A total over the load's {span_h / HOURS_PER_YEAR:.3g} years, and not a figure per year."
    ) * (span_h > 1.01 * HOURS_PER_YEAR)


def of_units(members: Sequence[Member]) -> list[str]:
    """What the units' models say of their own limits. Any that understates the risk comes first."""
    names: dict[str, list[str]] = {}
    for member in members:
        for remark in filter(None, re.split(r"(?<=\.) (?=[A-Z])", member.caveat)):
            if remark not in _NOT_OF_THE_SYSTEM:
                names.setdefault(remark, []).append(member.outage.name)
    remarks = sorted(names, key=lambda remark: "understates" not in remark)
    found = [f"{listed(names[remark])}: {remark}" for remark in remarks[:_MOST_REMARKS]]
    return found + ["system_units has more notes."] * (len(remarks) > _MOST_REMARKS)
