"""The unit of measure that a cell's number format shows, and its value does not hold."""

import re
from dataclasses import dataclass

from ..values.measures import parse_measure

BUILT_IN = {9: "0%", 10: "0.00%"}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]')


@dataclass(frozen=True)
class ShownUnit:
    symbol: str
    factor: float = 1

    def text(self, value: float) -> str:
        return f"{value * self.factor:.15g} {self.symbol}"


def shown_unit(code: str) -> ShownUnit | None:
    """`0%` shows 0.75 as 75%, and `#,##0, "MW"` shows 1500 as 1.5 MW."""
    positive = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', code)[0]
    words = "".join("".join(groups) for groups in _LITERAL.findall(positive))
    digits = _LITERAL.sub("", positive).replace("General", "0")
    if "%" in digits:
        return ShownUnit("%", 100)
    # The digits' pattern may be followed by letters that need no quotes.
    pattern = re.fullmatch(r"[-+ ]*[#0?.,]*[#0?](?:\.[#0?]*)?(,*)([^#0?:]*)", digits)
    if pattern is None:
        return None
    symbol = (pattern[2] + words).strip(" ()[]")
    return ShownUnit(symbol, 1000.0 ** -len(pattern[1])) if parse_measure(symbol) else None
