"""Intervals for simulated figures that hold the uncertainty in the rates too.

Simulating every draw of the rates would leave each too few years to tell it from chance. So the
exact method ranks the draws, and those around the 5% and the 95% point are simulated.
"""

import numpy as np
from scipy import special

from ..arrays import Floats, Ints, ratio
from ..estimation.beliefs import INTERVAL


def tail_draws(*rankings: Floats) -> tuple[Ints, Ints]:
    """The twentieth of the draws around each end of the interval. Later rankings break ties."""
    order = np.lexsort(rankings[::-1])
    first = round(len(order) * INTERVAL[0] / 2)
    stop = max(round(len(order) * INTERVAL[0] * 1.5), first + 1)
    return order[first:stop], order[::-1][first:stop]


def with_sampling_error(
    value: Floats, standard_error: Floats, at_tails: Floats
) -> tuple[Floats, Floats]:
    """The interval of a figure that cannot be negative, from two independent sources of error.

    `at_tails` is the figure under each set of tail draws, shaped (sets, figures); it may be empty.
    """
    least, most = (pick.reduce([value, *at_tails]) for pick in (np.fmin, np.fmax))
    reach = special.ndtri(INTERVAL[1]) * standard_error
    below, above = (reach * np.nan_to_num(ratio(end, value), nan=1) for end in (least, most))
    return (
        np.maximum(value - np.hypot(value - least, below), 0),
        value + np.hypot(most - value, above),
    )
