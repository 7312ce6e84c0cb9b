"""Each index, declared once as a ratio of GADS terms. The docs and `explain` print these."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from types import CodeType

from ...models.arrays import Floats, floats

SYMBOL = re.compile(r"[A-Za-z]+")


@dataclass(frozen=True)
class Index:
    name: str
    title: str
    numerator: str
    denominator: str
    if_empty: str = "The unit has no active hours on record."
    is_fraction: bool = True
    # A unit's own value needs this term above 0, though its terms still count in a fleet.
    needs: str = ""
    without_omc: bool = False

    @property
    def formula(self) -> str:
        sides = (self.numerator, self.denominator)
        return " / ".join(f"({side})" if " " in side else side for side in sides)

    @cached_property
    def symbols(self) -> list[str]:
        return list(dict.fromkeys(SYMBOL.findall(f"{self.numerator} {self.denominator}")))


_IDLE = "It had no hours in service or on forced outage."
_NO_SERVICE = "It had no service hours."

_PLAIN = (
    Index("af", "Availability factor", "AH", "PH"),
    Index("eaf", "Equivalent availability factor", "AH - EDH", "PH"),
    Index("fof", "Forced outage factor", "FOH", "PH"),
    Index("mof", "Maintenance outage factor", "MOH", "PH"),
    Index("pof", "Planned outage factor", "POH", "PH"),
    Index("efof", "Equivalent forced outage factor", "FOH + EFDH", "PH"),
    Index("euof", "Equivalent unplanned outage factor", "FOH + MOH + EFDH + EMDH", "PH"),
    Index("service_factor", "Service factor", "SH", "PH"),
    Index("for", "Forced outage rate", "FOH", "FOH + SH + Sync + Pump", _IDLE),
    Index(
        "efor",
        "Equivalent forced outage rate",
        "FOH + EFDH",
        "FOH + SH + Sync + Pump + EFDHRS",
        _IDLE,
    ),
    Index(
        "euor",
        "Equivalent unplanned outage rate",
        "FOH + MOH + EFDH + EMDH",
        "FOH + MOH + SH + Sync + Pump + EFDHRS + EMDHRS",
        _IDLE,
    ),
    Index("ford", "Demand forced outage rate", "FOHd", "SHd + FOHd", _NO_SERVICE, needs="SHd"),
    Index(
        "eford",
        "Equivalent demand forced outage rate",
        "FOHd + EFDHd",
        "SHd + FOHd",
        _NO_SERVICE,
        needs="SHd",
    ),
    Index(
        "starting_reliability", "Starting reliability", "NUP", "NUP + NPS", "No start was tried."
    ),
    Index("average_run_time_h", "Average run time", "SH", "NUG", "It had no start.", False),
    Index("capacity_factor", "Net capacity factor", "GEN / NMC", "PH", is_fraction=False),
    Index("output_factor", "Net output factor", "GEN / NMC", "SH", _NO_SERVICE, False),
)
_WITHOUT_OMC = tuple(
    replace(index, name=f"x{index.name}", title=f"{index.title} without OMC", without_omc=True)
    for index in _PLAIN
    if index.name in ("af", "eaf", "fof", "for", "efor", "ford", "eford")
)
INDICES = {index.name: index for index in (*_PLAIN, *_WITHOUT_OMC)}


@cache
def _compiled(expression: str) -> CodeType:
    return compile(expression, "<index formula>", "eval")


def evaluate(expression: str, terms: Mapping[str, Floats]) -> Floats:
    """Only the formulas above come here, never a user's text."""
    return floats(eval(_compiled(expression), {"__builtins__": {}}, terms))
