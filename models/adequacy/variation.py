"""A stack under one draw of its rates, and under each level of the common factor.

Both change the states' probabilities. A chain has the new ones if each state's leaving rate is
divided by the factor on its probability, so the moves between states stay as they are.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, floats, ratio
from ..estimation.dependence import CommonFactor
from .stack import Stack

# So that a weight can bring back a state that has no probability.
_LEAST = 1e-30


@dataclass(frozen=True)
class Variation:
    """Each state's probability, and a factor on the rates at which it is left."""

    stack: Stack
    probability: Floats
    pace: Floats

    @staticmethod
    def none(stack: Stack) -> "Variation":
        return Variation(stack, stack.probability, np.ones(len(stack.probability)))

    @staticmethod
    def weighted(stack: Stack, weights: Floats, speed: Floats | float = 1.0) -> "Variation":
        """`weights` and `speed` have a factor for each state: on its probability and its visits."""
        before = np.maximum(stack.probability, _LEAST)
        chance = before * np.maximum(weights, _LEAST)
        chance /= np.bincount(stack.row_of_state, chance)[stack.row_of_state]
        return Variation(stack, chance, speed * before / chance)

    @staticmethod
    def drawn(stack: Stack, draw: int | None) -> "Variation":
        if draw is None:
            return Variation.none(stack)
        weights = [u.draws.weights[draw] if u.draws else np.ones(u.states) for u in stack.units]
        speed = floats([unit.draws.speed[draw] if unit.draws else 1 for unit in stack.units])
        return Variation.weighted(
            stack, np.concatenate(weights)[stack.place_of_state], speed[stack.unit_of_state]
        )

    def levels(self, common: CommonFactor | None) -> list[tuple[float, "Variation"]]:
        """Each level's probability, and the stack under it. Only the failure rates change."""
        if common is None:
            return [(1.0, self)]
        stack = self.stack
        loss = floats(np.bincount(stack.row_of_state, self.probability * stack.is_forced))
        on_loss = common.on(loss)
        on_rest = np.nan_to_num(ratio(1 - loss * on_loss, 1 - loss), nan=1)
        on_loss = np.where(loss > 0, on_loss, 1)[:, stack.row_of_state]
        weights = np.where(stack.is_forced, on_loss, on_rest[:, stack.row_of_state])
        return [
            (
                float(chance),
                Variation(stack, self.probability * weight, self.pace * visits / weight),
            )
            for chance, weight, visits in zip(common.chances, weights, on_loss, strict=True)
        ]
