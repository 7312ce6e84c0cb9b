"""Peaker parameters that follow from a duty cycle, or from the mean repair rate."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import HOURS_PER_WEEK, Floats, floats
from .peaker import peaker_indicators, six_state


def duty_cycle(*, starts_per_week: ArrayLike, run_h: ArrayLike) -> dict[str, Floats]:
    """ρ+ and ρ− of a unit that is called `starts_per_week` times, for `run_h` each time."""
    starts, needed_h = floats(starts_per_week), floats(run_h)
    if (starts <= 0).any() or (needed_h <= 0).any() or (starts * needed_h >= HOURS_PER_WEEK).any():
        raise ValueError(
            "starts_per_week and run_h must be above 0, and their product below 168 hours."
        )
    idle_h = HOURS_PER_WEEK / starts - needed_h
    return {"need_rate_per_h": 1 / idle_h, "release_rate_per_h": 1 / needed_h}


def missing_repair_rate(*, repair_rate_per_h: ArrayLike, **known: ArrayLike) -> Floats:
    """μr or μs, whichever `known` lacks, so that the mean repair rate is μ (equation 37).

    `known` holds the other arguments of `six_state`. The result is NaN where no rate will do.
    """
    wanted = {"running_repair_rate_per_h", "start_repair_rate_per_h"} - set(known)
    if len(wanted) != 1:
        raise ValueError(
            "Give exactly one of running_repair_rate_per_h and start_repair_rate_per_h."
        )
    target = floats(repair_rate_per_h)

    def mean_rate(log_rate: Floats) -> Floats:
        chain = six_state(**known, **dict.fromkeys(wanted, np.exp(log_rate)))
        return peaker_indicators(chain)["mean_repair_rate_per_h"]

    low, high = np.log(target) - 14, np.log(target) + 14
    for _ in range(50):
        middle = (low + high) / 2
        slow = mean_rate(middle) < target
        low, high = np.where(slow, middle, low), np.where(slow, high, middle)
    return np.where(np.abs(mean_rate(low) / target - 1) < 1e-8, np.exp(low), np.nan)
