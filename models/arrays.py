"""Array types, and the checks that every model puts on its arguments."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
# A `map` that keeps the order, and may run on threads or on a cluster.
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

HOURS_PER_WEEK = 168.0
HOURS_PER_YEAR = 8760.0


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Floats:
    """The quotient, with NaN where the denominator is not positive."""
    bottom = floats(denominator)
    return floats(floats(numerator) / np.where(bottom > 0, bottom, np.nan))


def non_negative(name: str, values: ArrayLike) -> Floats:
    """`values` as floats. NaN passes: it stands for unknown."""
    array = floats(values)
    wrong = (array < 0) | np.isinf(array)
    if wrong.any():
        raise ValueError(f"{name} is {array[wrong].flat[0]:g}. It must be finite and 0 or more.")
    return array


def probability(name: str, values: ArrayLike) -> Floats:
    """`values` as floats. NaN passes: it stands for unknown."""
    array = floats(values)
    wrong = (array < 0) | (array > 1)
    if wrong.any():
        raise ValueError(
            f"{name} is {array[wrong].flat[0]:g}. It must be a fraction from 0 to 1: "
            "write 5% as 0.05."
        )
    return array


def expand_ranges(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every pair (i, k) with first[i] <= k < stop[i], as two arrays ordered by i."""
    length = np.maximum(stop - first, 0)
    owner = np.repeat(np.arange(len(first)), length)
    return owner, np.arange(len(owner)) + (first - (np.cumsum(length) - length))[owner]
