"""Figures as text, with only the digits that they support."""

import math
from typing import Any

import pandas as pd

UNKNOWN = "–"


def percent(value: Any, digits: int = 1) -> str:
    """A fraction as a percentage, which is 0 or 100 only if it is exactly so."""
    if pd.isna(value):
        return UNKNOWN
    step = 10.0**-digits
    if 0 < value * 100 < step / 2:
        return f"<{step:.{digits}f}%"
    if 100 - step / 2 <= value * 100 < 100:
        return f">{100 - step:.{digits}f}%"
    return f"{value * 100:.{digits}f}%".replace("-", "−")


def significant(value: Any, digits: int = 3) -> str:
    if pd.isna(value):
        return UNKNOWN
    if value == 0 or math.isinf(value):
        return f"{value:g}".removeprefix("-")
    if abs(value) < 1e-4:
        return f"{value:.{digits - 1}e}".replace("e-0", "e-").replace("-", "−")
    rounded = float(f"{value:.{digits}g}")
    places = max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)
    return f"{rounded:,.{places}f}".replace("-", "−")


def amount(value: Any) -> str:
    """A capacity, a count or a sum of hours: all its whole digits, and decimals if it is small."""
    if pd.isna(value):
        return UNKNOWN
    whole = abs(value) >= 100 or float(value).is_integer()
    return f"{value:,.0f}".replace("-", "−") if whole else significant(value)


def supported(value: float, lower: float, upper: float) -> tuple[str, str]:
    """A figure and its interval, to the first or second digit of the interval's half width."""
    half = (upper - lower) / 2
    if pd.isna(value) or not half > 0:
        return significant(value), ""
    places = 1 - math.floor(math.log10(half * 2.5))

    def rounded(number: float) -> str:
        if places > 6 or (number and not round(number, places)):
            return significant(number, 2 if places > 6 else 1)
        return f"{round(number, places):,.{max(places, 0)}f}".replace("-", "−")

    return rounded(value), f"{rounded(lower)} to {rounded(upper)}"


def percent_interval(lower: Any, upper: Any) -> str:
    return "" if pd.isna(lower) else f"{percent(lower)} to {percent(upper)}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
