"""Valdma's tables for a system of like units whose outage rate is an interval or a fuzzy number."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Floats, probability


def units_out_bounds(
    units: int, lower: ArrayLike, upper: ArrayLike
) -> dict[str, tuple[Floats, Floats]]:
    """Bounds on the chance that `exactly`, and `at_least`, k units are out. k is the last axis.

    `lower` and `upper` bound the outage rate q, and may be the arrays that `alpha_cut` gives.
    The chance of exactly k peaks at q = k / n, which may lie inside the interval.
    """
    low, high = (probability("The outage rate", end)[..., None] for end in (lower, upper))
    if (low > high).any():
        raise ValueError("An interval's lower end is above its upper end.")
    out = np.arange(units + 1)

    def exactly(q: Floats) -> Floats:
        ways = (
            special.gammaln(units + 1) - special.gammaln(out + 1) - special.gammaln(units - out + 1)
        )
        chance: Floats = np.exp(ways + special.xlogy(out, q) + special.xlog1py(units - out, -q))
        return chance

    def at_least(q: Floats) -> Floats:
        return np.cumsum(exactly(q)[..., ::-1], axis=-1)[..., ::-1].clip(max=1)

    return {
        "exactly": (
            np.minimum(exactly(low), exactly(high)),
            exactly(np.clip(out / units, low, high)),
        ),
        "at_least": (at_least(low), at_least(high)),
    }
