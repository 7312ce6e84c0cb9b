"""Figures as text, with only the digits that they support."""

import math
from typing import Any, NamedTuple

import pandas as pd

UNKNOWN = "–"
# A sum of shares can miss 0 or 1 by this much through floating-point rounding alone.
_ROUNDING_ERROR = 1e-12
_MOST_DECIMALS = 6


def _signed(text: str) -> str:
    return text.replace("-", "−").replace("inf", "∞")


def percent(value: Any, digits: int = 1) -> str:
    """A fraction as a percentage, which is 0 or 100 only if it is exactly so."""
    if pd.isna(value):
        return UNKNOWN
    step = 10.0**-digits
    if abs(value) <= _ROUNDING_ERROR:
        value = 0
    if 0 < value * 100 < step / 2:
        return f"<{step:.{digits}f}%"
    if 100 - step / 2 <= value * 100 and value < 1 - _ROUNDING_ERROR:
        return f">{100 - step:.{digits}f}%"
    return _signed(f"{value * 100:.{digits}f}%")


def significant(value: Any, digits: int = 3) -> str:
    if pd.isna(value):
        return UNKNOWN
    if value == 0:
        return "0"
    if math.isinf(value) or abs(value) < 1e-4:
        return _signed(f"{value:.{digits - 1}e}".replace("e-0", "e-"))
    rounded = float(f"{value:.{digits}g}")
    decimals = max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)
    return _signed(f"{rounded:,.{decimals}f}")


def amount(value: Any) -> str:
    """A capacity, a count or a sum of hours: all its whole digits, and decimals if it is small."""
    if pd.isna(value):
        return UNKNOWN
    is_whole = abs(value) >= 100 or float(value).is_integer()
    return _signed(f"{value + 0:,.0f}") if is_whole else significant(value)


class EstimateText(NamedTuple):
    value: str
    # Empty if the figure has no interval.
    interval: str


def supported(value: float, lower: float, upper: float) -> EstimateText:
    """A figure and its interval, rounded at the first or second digit of the half width.

    Each number keeps two significant digits at least, so that 3.4 hours never reads as 3.
    """
    half_width = (upper - lower) / 2
    if pd.isna(value) or not half_width > 0:
        return EstimateText(significant(value), "")
    decimals = 1 - math.floor(math.log10(min(half_width * 2.5, 1e300)))

    def rounded(number: float) -> str:
        if decimals > _MOST_DECIMALS or math.isinf(number) or abs(number) < 10.0 ** (1 - decimals):
            return significant(number, 2)
        return _signed(f"{round(number, decimals):,.{max(decimals, 0)}f}")

    return EstimateText(rounded(value), f"{rounded(lower)} to {rounded(upper)}")


def percent_interval(lower: Any, upper: Any) -> str:
    return "" if pd.isna(lower) else f"{percent(lower)} to {percent(upper)}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
