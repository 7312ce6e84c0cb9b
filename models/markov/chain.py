"""A chain is its states and its transition rates."""

import math
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, floats, non_negative, ratio
from .stationary import long_run
from .transient import transition_matrix


class Chain:
    """A continuous-time Markov chain, or an array of chains with the same states.

    Args:
        states: The states. Results list them along the last axis, in this order.
        transitions: The rate per hour from one state to another. Rates may be arrays, which
            broadcast. NaN is an unknown rate: it makes the result NaN only if the chain can
            reach the state that it leaves.
        start: The state at time 0 (default: the first). The long run depends on it only where
            zero rates cut the chain into parts.
    """

    def __init__(
        self,
        states: Iterable[IntEnum],
        transitions: Mapping[tuple[IntEnum, IntEnum], ArrayLike],
        start: IntEnum | None = None,
    ) -> None:
        self.states = tuple(states)
        self.start = self.states[0] if start is None else start
        rates = [floats(rate) for rate in transitions.values()]
        self.shape: tuple[int, ...] = np.broadcast_shapes(*{rate.shape for rate in rates})
        self._edges = [(self.index(source), self.index(target)) for source, target in transitions]
        if any(source == target for source, target in self._edges):
            raise ValueError("A transition must lead to another state. Remove the self-loop.")
        stacked = np.empty((len(rates), *self.shape))
        for row, rate in enumerate(rates):
            stacked[row] = rate
        self._rates = stacked.reshape(len(rates), math.prod(self.shape))
        # A NaN fails this quick test too, and only then are the rates checked one by one.
        self._all_known = stacked.min(initial=0) >= 0 and stacked.max(initial=0) < np.inf
        if not self._all_known:
            for (source, target), rate in zip(transitions, rates, strict=True):
                non_negative(f"The rate from {source.name} to {target.name}", rate)

    def index(self, state: IntEnum) -> int:
        """The position of `state` along the last axis of a result."""
        return self.states.index(state)

    def generator(self) -> Floats:
        """The matrix Q, shaped (..., states, states), whose rows sum to 0."""
        size = len(self.states)
        matrix = np.zeros((self._rates.shape[1], size, size))
        for (source, target), rate in zip(self._edges, self._rates, strict=True):
            matrix[:, source, target] += rate
            matrix[:, source, source] -= rate
        return matrix.reshape(*self.shape, size, size)

    def watched(self, states: Sequence[IntEnum]) -> Floats:
        """The rates among `states` when the time in all others is cut out, shaped (..., n, n).

        Their long-run probabilities are those of the whole chain, given that it is in `states`.
        """
        watched, off_diagonal = list(map(self.index, states)), 1 - np.eye(len(self.states))
        rates = np.nan_to_num(self.generator()) * off_diagonal
        for removed in sorted(set(range(len(self.states))) - set(watched)):
            exits = rates[..., removed, :]
            onward = np.nan_to_num(ratio(exits, exits.sum(axis=-1, keepdims=True)))
            rates = (rates + rates[..., :, removed, None] * onward[..., None, :]) * off_diagonal
            rates[..., :, removed] = 0
        return floats(rates[..., watched, :][..., watched])

    @cached_property
    def _stationary(self) -> Floats:
        solved = long_run(len(self.states), self._edges, self._rates, self.index(self.start))
        return solved.T.reshape(*self.shape, len(self.states))

    def stationary(self) -> Floats:
        """Long-run state probabilities, shaped (..., states)."""
        return self._stationary.copy()

    def transient(self, time_h: ArrayLike, initial: IntEnum | ArrayLike | None = None) -> Floats:
        """State probabilities after `time_h`, shaped (..., *time_h.shape, states).

        `initial` is a state, or probabilities shaped (..., states). The default is `start`.
        """
        times = non_negative("time_h", time_h)
        size = len(self.states)
        initial = self.start if initial is None else initial
        begin = (
            np.eye(size)[self.index(initial)] if isinstance(initial, IntEnum) else floats(initial)
        )
        if begin.shape[-1:] != (size,) or (np.abs(begin.sum(axis=-1) - 1) > 1e-9).any():
            raise ValueError(f"initial must hold {size} probabilities that sum to 1.")
        begin = np.broadcast_to(begin, (*self.shape, size)).reshape(-1, 1, 1, size)
        generator = self.generator().reshape(-1, 1, size, size)
        unknown = np.isnan(generator).any(axis=-1)
        moved = transition_matrix(np.nan_to_num(generator), times.reshape(1, -1))
        result = (begin @ moved)[:, :, 0]
        result[(unknown & (result > 0)).any(axis=-1)] = np.nan
        return floats(result.reshape(*self.shape, *times.shape, size))

    def probability(self, *states: IntEnum) -> Floats:
        """The long-run probability of being in any of `states`."""
        return floats(sum(self._stationary[..., self.index(state)] for state in states))

    def flow_per_h(self, sources: Iterable[IntEnum], targets: Iterable[IntEnum]) -> Floats:
        """How often the chain moves from any of `sources` to any of `targets`, in the long run."""
        leaving, entering = set(map(self.index, sources)), set(map(self.index, targets))
        total = np.zeros(self.shape)
        for (source, target), rate in zip(self._edges, self._rates, strict=True):
            if source in leaving and target in entering:
                share = self._stationary[..., source]
                flow = share * rate.reshape(self.shape)
                # An unknown rate does not matter in a state that is never reached.
                total += flow if self._all_known else np.where(share == 0, 0.0, flow)
        return total[()]

    def frequency_per_h(self, *states: IntEnum) -> Floats:
        """How often the chain leaves (and so enters) the set `states`, in the long run."""
        return self.flow_per_h(states, (state for state in self.states if state not in states))

    def mean_duration_h(self, *states: IntEnum) -> Floats:
        """The mean length of a stay in the set `states`; NaN if it is never left or entered."""
        return ratio(self.probability(*states), self.frequency_per_h(*states))
