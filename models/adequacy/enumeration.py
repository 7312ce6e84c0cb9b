"""Units that the exact method takes state by state, in place of convolving them.

A unit whose capacity changes every hour would need a new outage table for every hour. Each of its
states only shifts the margin, so a few such units are cheaper to enumerate, and need no grid.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import Flags, Floats, Ints, floats
from .load import Load
from .outage_table import Grid
from .stack import Stack
from .variation import Variation

_MOST_COMBINATIONS = 8
_OFTEN_PER_H = 1 / 12


@dataclass(frozen=True)
class Enumerated:
    """`states` has each member's state in the stack, shaped (combinations or 1, steps)."""

    stack: Stack
    steps: int
    states: dict[int, Ints]

    @staticmethod
    def of(stack: Stack, load: Load) -> "Enumerated":
        possible: dict[int, Ints] = {}
        count = 1
        for number, unit in enumerate(stack.units):
            if unit.variant is None:
                continue
            states = np.flatnonzero(unit.probability.any(axis=0) | bool(unit.draws))
            per_h = np.count_nonzero(np.diff(unit.variant)) / (load.steps * load.length_h)
            if len(states) == 1 or (
                per_h > _OFTEN_PER_H and count * len(states) <= _MOST_COMBINATIONS
            ):
                possible[number], count = states, count * len(states)
        choices = np.array(list(product(*possible.values())), dtype=np.int64).T
        member_states = {}
        for (number, states), choice in zip(possible.items(), choices, strict=True):
            rows = stack.first_row[number] + np.asarray(stack.units[number].variant)
            member_states[number] = (
                stack.first_state[rows] + (choice if len(states) > 1 else states)[:, None]
            )
        return Enumerated(stack, load.steps, member_states)

    @property
    def is_member(self) -> Flags:
        return np.isin(np.arange(len(self.stack.units)), list(self.states))

    @property
    def _shape(self) -> tuple[int, int]:
        return max(map(len, self.states.values()), default=1), self.steps

    def out_mw(self, chosen: Flags) -> Floats:
        """What the chosen members lack of their greatest capacity: (combinations, steps)."""
        out_mw, greatest = np.zeros(self._shape), self.stack.greatest_mw
        for number, states in self.states.items():
            out_mw += (greatest[number] - self.stack.capacity_mw[states]) * chosen[number]
        return out_mw

    def mixed(self, given: Floats, variation: Variation, grid: Grid | None = None) -> Floats:
        """The mean of `given`, shaped (figures, combinations, cases, steps), over the combinations.

        With `grid`, the figures are a chance, a size and a frequency, and the last gains the
        losses that the members' failures begin.
        """
        if self._shape[0] == 1:
            return given[:, 0]
        chance, frequency = np.ones(self._shape), np.zeros(self._shape)
        flow = grid.net_flow_per_h(variation) if grid else 0 * variation.probability
        for states in (states for states in self.states.values() if len(states) > 1):
            frequency = frequency * variation.probability[states] + chance * flow[states]
            chance = chance * variation.probability[states]
        mean = floats(np.einsum("fkcs,ks->fcs", given, chance))
        if grid:
            mean[2] += np.maximum(np.einsum("kcs,ks->cs", given[0], frequency), 0)
        return mean
