"""The caveats that go with a system's figures."""

import re
from collections.abc import Iterable, Sequence

from ...models.arrays import HOURS_PER_YEAR
from .members import Member

NEVER_DRAINED = "Storage counts as a unit that a shortfall never drains."
COUNTED_AS_FIRM = "counted as firm, with no weather and no limit of energy"
REST_OF_THE_YEAR = "the figures per year assume that the rest of the year is like them."
NO_CREDIT = "No credit can be measured, since loss of load is either impossible or certain."
# The intervals say this already.
_NOT_OF_THE_SYSTEM = {"Some parameters are pooled."}
_MOST_NAMES = 8
_MOST_REMARKS = 5
# Plants have names such as "St. Clair", in which a full stop ends no sentence.
_ABBREVIATIONS = ("St", "Ste", "Mt", "Ft", "Pt", "No", "Nr", "e.g", "i.e")
_BETWEEN_SENTENCES = re.compile(
    "".join(rf"(?<!\b{re.escape(word)}\.)" for word in _ABBREVIATIONS) + r"(?<=\.) +"
)


def listed(names: Iterable[str]) -> str:
    every = list(names)
    rest = len(every) - _MOST_NAMES
    return ", ".join(every[:_MOST_NAMES]) + f" and {rest} more" * (rest > 0)


def joined(*notes: str) -> str:
    """One note from several, without the empty ones and the repeats."""
    return " ".join(dict.fromkeys(filter(None, notes)))


def sentences(note: str) -> list[str]:
    """A note's sentences, each with its full stop. One may begin with any letter or digit."""
    return [sentence for sentence in _BETWEEN_SENTENCES.split(note) if sentence]


def scaling_caveat(span_h: float) -> str:
    """Empty for a load of about a year or more."""
    short = span_h < 0.99 * HOURS_PER_YEAR
    return f"The load covers only {span_h:,.0f} hours, and {REST_OF_THE_YEAR}" * short


def summing_caveat(span_h: float) -> str:
    """Empty for a load of about a year or less."""
    return (
        f"This is the total over the load's {span_h / HOURS_PER_YEAR:.3g} years, and not a figure"
        " per year."
    ) * (span_h > 1.01 * HOURS_PER_YEAR)


def of_units(members: Sequence[Member]) -> list[str]:
    """The caveats of the units' models. Any that says the risk is understated comes first."""
    names: dict[str, list[str]] = {}
    for member in members:
        for remark in sentences(member.caveat):
            if remark not in _NOT_OF_THE_SYSTEM:
                names.setdefault(remark, []).append(member.outage.name)
    remarks = sorted(names, key=lambda remark: "understates" not in remark)
    caveats = [f"{listed(names[remark])}: {remark}" for remark in remarks[:_MOST_REMARKS]]
    return caveats + ["The table system_units has more notes on single units."] * (
        len(remarks) > _MOST_REMARKS
    )
