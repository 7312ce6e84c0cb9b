"""The unit with any number of capacity levels."""

from enum import IntEnum
from functools import cache
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, floats, ratio
from ..markov.chain import Chain


@cache
def derated_states(size: int) -> tuple[IntEnum, ...]:
    names = ["FULL", *(f"DERATED_{level}" for level in range(1, size - 1)), "OUT"]
    return tuple(IntEnum("DeratedState", names, start=0))  # type: ignore[arg-type]


def derated(rates_per_h: ArrayLike) -> Chain:
    """A multi-state unit. The first state is full capacity and the last is out.

    Args:
        rates_per_h: Shaped (..., states, states): from the row's state to the column's. The
            diagonal is not read.
    """
    rates = floats(rates_per_h)
    if rates.ndim < 2 or rates.shape[-1] != rates.shape[-2] or rates.shape[-1] < 2:
        raise ValueError("rates_per_h must end in a square matrix of two or more states.")
    states = derated_states(rates.shape[-1])
    return Chain(states, {(a, b): rates[..., a, b] for a, b in permutations(states, 2)})


def derated_indicators(chain: Chain, level_mw: ArrayLike) -> dict[str, Floats]:
    """`level_mw` is each state's capacity, shaped (..., states)."""
    levels, out, partial = floats(level_mw), chain.states[-1], chain.states[1:-1]
    by_state = np.broadcast_to(levels, (*levels.shape[:-1], len(chain.states)))
    expected_mw = floats(
        sum(
            chain.probability(state) * np.where(np.isnan(mw), 0, mw)
            for state, mw in zip(chain.states, np.moveaxis(by_state, -1, 0), strict=True)
        )
    )[()]
    p_out, failures_per_h = chain.probability(out), chain.frequency_per_h(out)
    deratings_per_h = chain.frequency_per_h(*partial)
    return {
        "for": p_out,
        "equivalent_for": 1 - ratio(expected_mw, levels[..., 0]),
        "availability": 1 - p_out,
        "expected_capacity_mw": expected_mw,
        "failure_frequency_per_h": failures_per_h,
        "derating_frequency_per_h": deratings_per_h,
        "mean_derating_h": ratio(chain.probability(*partial), deratings_per_h),
        "mean_repair_time_h": ratio(p_out, failures_per_h),
    }
