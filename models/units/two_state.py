"""The unit that is either up or down."""

from enum import IntEnum

from numpy.typing import ArrayLike

from ..arrays import Floats
from ..markov.chain import Chain


class TwoState(IntEnum):
    """The states of `two_state`."""

    UP = 0
    DOWN = 1


def two_state(*, failure_rate_per_h: ArrayLike, repair_rate_per_h: ArrayLike) -> Chain:
    """Base-load unit (Valdma, Keel, Tammoja and Kilk, equations 10 and 11).

    Args:
        failure_rate_per_h: λ, failures per hour up.
        repair_rate_per_h: μ, repairs per hour down.
    """
    return Chain(
        TwoState,
        {
            (TwoState.UP, TwoState.DOWN): failure_rate_per_h,
            (TwoState.DOWN, TwoState.UP): repair_rate_per_h,
        },
    )


def two_state_indicators(chain: Chain) -> dict[str, Floats]:
    """Outage rate, availability, failure frequency and mean times of a two-state chain."""
    return {
        "for": chain.probability(TwoState.DOWN),
        "availability": chain.probability(TwoState.UP),
        "failure_frequency_per_h": chain.frequency_per_h(TwoState.DOWN),
        "mean_time_to_failure_h": chain.mean_duration_h(TwoState.UP),
        "mean_repair_time_h": chain.mean_duration_h(TwoState.DOWN),
    }
