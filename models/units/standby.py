"""Rapid-start and hot-reserve units, after Billinton and Allan, "Reliability Evaluation of Power
Systems", chapter 5.
"""

from enum import IntEnum
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, floats, ratio
from ..markov.chain import Chain


class RapidStartState(IntEnum):
    """The states of `rapid_start`."""

    IN_SERVICE = 1
    READY = 2
    FAILED_TO_START = 3
    FAILED = 4


class HotReserveState(IntEnum):
    """The states of `hot_reserve`."""

    IN_SERVICE = 1
    READY = 2
    FAILED_TO_START = 3
    FAILED = 4
    COLD_RESERVE = 5


def rate_names(states: type[IntEnum]) -> dict[str, tuple[IntEnum, IntEnum]]:
    return {f"rate_{a.value}{b.value}_per_h": (a, b) for a, b in permutations(states, 2)}


def _chain(states: type[IntEnum], rates: dict[str, ArrayLike]) -> Chain:
    names = rate_names(states)
    if unknown := sorted(set(rates) - set(names)):
        raise ValueError(
            f"{unknown[0]} is not a rate of this model. Name rates like rate_12_per_h, with "
            f"states 1 to {len(states)}."
        )
    return Chain(states, {edge: rates.get(name, 0.0) for name, edge in names.items()})


def rapid_start(**rates: ArrayLike) -> Chain:
    """A gas turbine or hydro unit. Give `rate_12_per_h` and so on; a rate left out is 0.

    States: 1 in service, 2 ready, 3 failed to start, 4 failed.
    """
    return _chain(RapidStartState, rates)


def hot_reserve(**rates: ArrayLike) -> Chain:
    """A thermal unit kept hot. As `rapid_start`, where 2 is hot reserve and 5 cold reserve."""
    return _chain(HotReserveState, rates)


def start_failure(chain: Chain) -> Floats:
    """Pfs = λ23 / (λ21 + λ23)."""
    from_ready = chain.generator()[..., 1, :]
    return ratio(from_ready[..., 2], from_ready[..., 0] + from_ready[..., 2])


def just_started(chain: Chain) -> Floats:
    """State probabilities at the moment when the unit should take load."""
    initial = np.zeros((*chain.shape, len(chain.states)))
    initial[..., 3] = start_failure(chain)
    initial[..., 0] = 1 - initial[..., 3]
    return initial


def down_when_needed(probabilities: ArrayLike) -> Floats:
    """P(down) from state probabilities. State 2 is left out, since there it is not needed."""
    p = floats(probabilities)
    down = p[..., 2:].sum(axis=-1)
    return ratio(down, down + p[..., 0])


def standby_indicators(chain: Chain) -> dict[str, Floats]:
    """Outage rates, Pfs, availability and repair time of a standby unit."""
    in_service, _, *failed = chain.states[:4]
    p_failed = chain.probability(*failed)
    return {
        "for": ratio(p_failed, p_failed + chain.probability(in_service)),
        "down_when_needed": down_when_needed(chain.stationary()),
        "start_failure_probability": start_failure(chain),
        "availability": 1 - p_failed,
        "failure_frequency_per_h": chain.frequency_per_h(*failed),
        "mean_repair_time_h": chain.mean_duration_h(*failed),
    }
