"""A list of units as flat arrays, which is what the compiled engines take."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Ints
from .units import Unit

# A shortfall smaller than this is rounding, not a loss.
TOLERANCE_MW = 1e-6


@dataclass(frozen=True)
class Stack:
    """A row is one variant of one unit. Rows have states, and states have moves to others."""

    units: list[Unit]
    first_row: Ints
    first_state: Ints
    row_of_state: Ints
    unit_of_state: Ints
    capacity_mw: Floats
    probability: Floats
    move_from: Ints
    move_to: Ints
    move_rate_per_h: Floats

    @staticmethod
    def of(units: list[Unit], steps: int | None) -> "Stack":
        if not units:
            raise ValueError("The system has no units.")
        for unit in units:
            if unit.variant is not None and len(unit.variant) != steps:
                raise ValueError(
                    f"Unit {unit.name} changes over {len(unit.variant)} steps, and"
                    f" {'an outage table has none' if steps is None else f'the load has {steps}'}."
                )
        rows, size = np.array([unit.probability.shape for unit in units]).T
        first_row = np.append(0, np.cumsum(rows))
        first_state = np.append(0, np.cumsum(np.repeat(size, rows)))
        alike = defaultdict(list)
        for number, unit in enumerate(units):
            if unit.rates_per_h is not None:
                alike[unit.rates_per_h.shape].append(number)
        moves = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
        for numbers in alike.values():
            rates = np.array([units[number].rates_per_h for number in numbers])
            which, row, source, target = np.nonzero(rates)
            base = first_state[first_row[numbers][which] + row]
            moves.append((base + source, base + target, rates[which, row, source, target]))
        source, target, rate = map(np.concatenate, zip(*moves, strict=True))
        order = np.argsort(source, kind="stable")
        return Stack(
            units=units,
            first_row=first_row,
            first_state=first_state,
            row_of_state=np.repeat(np.arange(first_row[-1]), np.diff(first_state)),
            unit_of_state=np.repeat(np.arange(len(units)), rows * size),
            capacity_mw=np.concatenate([unit.capacity_mw for unit in units], axis=None),
            probability=np.concatenate([unit.probability for unit in units], axis=None),
            move_from=source[order],
            move_to=target[order],
            move_rate_per_h=rate[order],
        )

    @cached_property
    def place_of_state(self) -> Ints:
        """Each state's place in a list that has each unit's states once, whatever its variants."""
        sizes = np.array([unit.states for unit in self.units])
        within = np.arange(len(self.probability)) - self.first_state[self.row_of_state]
        place: Ints = (np.cumsum(sizes) - sizes)[self.unit_of_state] + within
        return place

    @cached_property
    def is_forced(self) -> Flags:
        return np.concatenate([unit.forced for unit in self.units])[self.place_of_state]

    @property
    def draws(self) -> int:
        """How many draws of their rates the units carry; 0 if all are certain."""
        return max((len(unit.draws.speed) for unit in self.units if unit.draws), default=0)

    @property
    def has_rates(self) -> bool:
        return all(unit.rates_per_h is not None for unit in self.units)

    @property
    def greatest_mw(self) -> Floats:
        return np.maximum.reduceat(self.capacity_mw, self.first_state[self.first_row[:-1]])
