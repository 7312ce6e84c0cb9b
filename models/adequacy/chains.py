"""Units' Markov chains in the arrays that the compiled simulation draws from."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, floats
from ..estimation.dependence import CommonFactor
from .histories import Chains
from .load import Load
from .stack import Stack
from .units import Unit
from .variation import Variation

# A unit's role and name pick its random numbers.
GENERATOR, TURBINE, PUMP, RESPONSE, TIE = range(5)


@dataclass(frozen=True)
class Channel:
    """Units whose capacities add up."""

    role: int
    units: Sequence[Unit]
    # Its units fail with those of the channel before it.
    is_twin: bool = False


@dataclass(frozen=True)
class Machines:
    """The chains of all that can fail, and the capacity that is known in advance.

    A generator that changes over time is split into its best state, which is known, and its loss
    against that. It then makes changes only while it is out.
    """

    chains: Chains
    known_mw: Floats  # (steps, areas)
    changes_per_h: float

    @staticmethod
    def of(
        channels: Sequence[Channel],
        load: Load,
        common: CommonFactor | None,
        draws: Sequence[int],
        whole_steps: bool,
    ) -> "Machines":
        stack = Stack.of([unit for channel in channels for unit in channel.units], load.steps)
        for unit in stack.units:
            if unit.rates_per_h is None:
                raise ValueError(
                    f"{f'Unit {unit.name}' if unit.name else 'A unit'} has no rates, which a"
                    " simulation needs. Give mttr_h, or rates_per_h."
                )
        channel = np.repeat(np.arange(len(channels)), [len(each.units) for each in channels])
        areas = sum(each.role == GENERATOR for each in channels)
        known_mw, best_mw = np.zeros((load.steps, areas)), np.zeros(stack.first_row[-1])
        for number, unit in enumerate(stack.units):
            if unit.variant is not None and channel[number] < areas:
                best = unit.capacity_mw.max(axis=1)
                best_mw[stack.first_row[number] : stack.first_row[number + 1]] = best
                known_mw[:, channel[number]] += best[unit.variant]
        chains = _chains(stack, _keys(channels), channel, load, common, draws)
        chains = chains._replace(capacity_mw=stack.capacity_mw - best_mw[stack.row_of_state])
        leaving = np.bincount(stack.row_of_state, stack.probability * _leaving_per_h(stack))
        per_h = np.add.reduceat(leaving, stack.first_row[:-1]) / np.diff(stack.first_row)
        if whole_steps:
            chains = _in_whole_steps(chains, stack, float(load.length_h))
        return Machines(chains, known_mw, float(per_h.sum()))


def _keys(channels: Sequence[Channel]) -> list[bytes]:
    seen: Counter[tuple[str, int]] = Counter()
    keys: list[bytes] = []
    for channel in channels:
        for unit in channel.units:
            role = (unit.name, channel.role)
            seen[role] += 1
            key = hashlib.blake2b(f"{role} {seen[role]}".encode(), digest_size=8).digest()
            keys.append(keys[-len(channel.units)] if channel.is_twin else key)
    return keys


def _in_whole_steps(chains: Chains, stack: Stack, step_h: float) -> Chains:
    """The chains with changes only between steps.

    A rate times the step becomes the chance of leaving in a step, which preserves the states'
    probabilities and mean lengths. A unit for which that would pass 1 is slowed as a whole.
    """
    chance = chains.leaving_per_h.reshape(-1, len(stack.probability)) * step_h
    # A state that never comes must not slow the others.
    fastest = np.maximum.reduceat(
        chance * (stack.probability > 0), stack.first_state[stack.first_row[:-1]], axis=1
    )
    chance = np.minimum(chance / np.maximum(fastest, 1)[:, stack.unit_of_state], 1 - 1e-15)
    return chains._replace(leaving_per_h=-np.log1p(-chance).ravel() / step_h, step_h=step_h)


def _within(values: Floats, group: Ints) -> Floats:
    """Running shares of each sorted group's total. The last is exactly 1."""
    total = np.bincount(group, values)
    running = np.cumsum(values / total[group])
    first = np.searchsorted(group, group)
    share = running - np.append(0, running)[first]
    return np.where((np.diff(group, append=-1) != 0) | (share > 1 - 1e-10), 1.0, share)


def _leaving_per_h(stack: Stack) -> Floats:
    return floats(np.bincount(stack.move_from, stack.move_rate_per_h, len(stack.probability)))


def _chains(
    stack: Stack,
    keys: list[bytes],
    channel: Ints,
    load: Load,
    common: CommonFactor | None,
    draws: Sequence[int],
) -> Chains:
    spans = []
    whole = (np.array([load.steps]), np.zeros(1, np.int64), np.zeros(1, bool))
    for unit in stack.units:
        if unit.variant is None:
            spans.append(whole)
            continue
        first = np.union1d(
            np.flatnonzero(np.diff(unit.variant, prepend=-1)), unit.redrawn_at
        ).astype(np.int64)
        spans.append(
            (np.append(first[1:], load.steps), unit.variant[first], np.isin(first, unit.redrawn_at))
        )
    end, variant, redrawn = map(np.concatenate, zip(*spans, strict=True))
    count = np.array([len(ends) for ends, _, _ in spans])
    varied = [
        level
        for draw in (draws if len(draws) else [None])
        for _, level in Variation.drawn(stack, draw).levels(common)
    ]
    two_state = [unit.variant is None and unit.states == 2 and not common for unit in stack.units]
    return Chains(
        key=np.frombuffer(b"".join(keys), "<u8").astype(np.uint64),
        channel=channel,
        is_two_state=np.array(two_state),
        first_span=np.append(0, np.cumsum(count)),
        span_end_h=end * float(load.length_h),
        span_state=stack.first_state[np.repeat(stack.first_row[:-1], count) + variant],
        span_redrawn=redrawn,
        capacity_mw=stack.capacity_mw,
        cumulative_probability=np.concatenate(
            [_within(level.probability, stack.row_of_state) for level in varied]
        ),
        leaving_per_h=(_leaving_per_h(stack) * [level.pace for level in varied]).ravel(),
        first_move=np.searchsorted(stack.move_from, np.arange(len(stack.probability))),
        move_to=stack.move_to,
        move_cumulative=_within(stack.move_rate_per_h, stack.move_from),
        level_cumulative=np.append(np.cumsum(common.chances)[:-1] if common else [], 1.0),
        persistence_h=float(common.persistence_h if common else np.inf),
        step_h=0.0,
    )
