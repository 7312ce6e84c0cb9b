"""Compiled: each unit's changes of capacity through one simulated year."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats, Ints
from .compiled import inlined, int64, subroutine

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
# Draws are turned into times this many at once, which the processor does side by side.
BATCH = 16
_LOG_2 = float(np.log(2))
_ROOT_HALF_BITS = int(np.float64(np.sqrt(0.5)).view(np.int64))


class Chains(NamedTuple):
    """The units' Markov chains. A unit's year is cut into spans in which its chain is constant.

    Probabilities and leaving rates have one run of all the states for each draw of the rates and
    each level of the common factor. They are flat, which spares the hot loop a second index.
    """

    key: NDArray[np.uint64]
    channel: Ints  # the areas come first; then turbines, pumps, demand response and ties
    is_two_state: Flags
    first_span: Ints
    span_end_h: Floats
    span_state: Ints
    span_redrawn: Flags
    capacity_mw: Floats
    cumulative_probability: Floats
    leaving_per_h: Floats
    first_move: Ints
    move_to: Ints
    move_cumulative: Floats
    level_cumulative: Floats
    # The mean time until the common factor's level is drawn anew; infinite if there is none.
    persistence_h: float
    # If not 0, states change only at multiples of this.
    step_h: float


class Changes(NamedTuple):
    """Changes are chained by block of time, so only a block that may see a loss is ever sorted."""

    time_h: Floats
    mw: Floats
    channel: Ints
    earlier: Ints
    last: Ints
    net_mw: Floats  # (areas and one row for all other channels, blocks)
    fall_mw: Floats
    level_mw: Floats  # each channel's capacity
    batch: Floats


# SplitMix64 (Steele, Lea and Flood). Seeding one of NumPy's takes longer than a whole year.
@inlined
def mixed(state: np.uint64) -> np.uint64:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@inlined
def uniform(state: np.uint64) -> tuple[np.uint64, float]:
    """The next state, and a number strictly between 0 and 1."""
    state += _GOLDEN
    return state, (np.int64(mixed(state) >> np.uint64(12)) + 0.5) * 2.0**-52


@partial(subroutine, fastmath={"contract"}, forceinline=True)
def exponential(draw: float) -> float:
    """-log(draw) to 1e-12, by the series of artanh. A call to `log` could not be vectorised."""
    bits = np.float64(draw).view(np.int64)
    power = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (power << 52)).view(np.float64)
    ratio = (mantissa - 1) / (mantissa + 1)
    s = ratio * ratio
    series = 1 + s * (1 / 3 + s * (1 / 5 + s * (1 / 7 + s * (1 / 9 + s * (1 / 11 + s / 13)))))
    return float(-power * _LOG_2 - 2 * ratio * series)


@subroutine
def _exponentials(state: np.uint64, times: Floats) -> None:
    """Fills `times` with exponential variates, from the random numbers that follow `state`."""
    for at in range(len(times)):
        times[at] = exponential(uniform(state + np.uint64(at) * _GOLDEN)[1])


@inlined
def _pick(cumulative: Floats, first: int, draw: float) -> int:
    while cumulative[first] < draw:
        first += 1
    return first


@inlined
def _in_steps(length_h: float, step_h: float) -> float:
    return (np.floor(length_h / step_h) + 1) * step_h if step_h else length_h


@inlined
def _next_level(
    cumulative: Floats, persistence_h: float, step_h: float, random: np.uint64
) -> tuple[np.uint64, int, float]:
    """The common factor's level, and how long it holds."""
    if len(cumulative) == 1:
        return random, 0, np.inf
    random, draw = uniform(random)
    level = _pick(cumulative, int64(0), draw)
    random, draw = uniform(random)
    return random, level, _in_steps(exponential(draw) * persistence_h, step_h)


@inlined
def _chance(cumulative: Floats, base: int, state: int) -> float:
    return float(cumulative[state] - (cumulative[state - 1] if state > base else 0.0))


@subroutine
def _carried_over(old: Floats, new: Floats, base: int, state: int, draw: float) -> int:
    """A unit's state once the common factor changes its probabilities from `old` to `new`.

    The unit stays in its state as often as the new probabilities allow.
    """
    staying = _chance(new, base, state) / _chance(old, base, state)
    if draw <= staying:
        return state
    gained, stop = 0.0, base
    while stop == base or new[stop - 1] < 1:
        gained += max(_chance(new, base, stop) - _chance(old, base, stop), 0.0)
        stop += 1
    gained *= (draw - staying) / (1 - staying)
    for other in range(base, stop):
        gained -= max(_chance(new, base, other) - _chance(old, base, other), 0.0)
        if gained < 0:
            return other
    return state


@subroutine
def draw_histories(
    chains: Chains, year: np.uint64, number: int, blocks_per_h: float, changes: Changes
) -> bool:
    """Fills `changes` with one simulated year. Returns False if its arrays are too short.

    `year` seeds the random numbers. The years take the draws of the rates in turn, by `number`.
    """
    cumulative, leaving_per_h = chains.cumulative_probability, chains.leaving_per_h
    levels, persistence_h, states = (
        chains.level_cumulative,
        chains.persistence_h,
        len(chains.capacity_mw),
    )
    step_h = chains.step_h
    runs = number * len(levels) * states % len(leaving_per_h)
    # Every unit walks through the same levels, from this one stream.
    first_shared, first_level, first_until_h = _next_level(
        levels, persistence_h, step_h, mixed(~year)
    )
    time_h, size_mw, channels, earlier, last, net_mw, fall_mw, level_mw, _ = changes
    last[:], net_mw[:], fall_mw[:], level_mw[:] = -1, 0.0, 0.0, 0.0
    count, room, final, others = 0, len(time_h), len(last) - 1, len(net_mw) - 1

    times = changes.batch

    def record(count: int, now: float, mw: float, channel: int) -> int:
        # Unsigned, which spares the test for a negative index in the hottest loop.
        at, block = np.uint64(count), np.uint64(min(int(now * blocks_per_h), final))
        time_h[at], size_mw[at], channels[at], earlier[at] = now, mw, channel, last[block]
        last[block] = count
        row = np.uint64(min(channel, others))
        net_mw[row, block] += mw
        fall_mw[row, block] += 0.5 * (abs(mw) - mw)
        return count + 1

    for unit in range(len(chains.key)):
        random, draw = uniform(mixed(year ^ chains.key[unit]))
        span, channel, now = chains.first_span[unit], chains.channel[unit], 0.0
        base = chains.span_state[span]
        shared, run, until_h = first_shared, runs + first_level * states, first_until_h
        state = _pick(cumulative, run + base, draw) - run
        level_mw[channel] += chains.capacity_mw[state]

        if chains.is_two_state[unit] and not step_h:
            other, end_h = 2 * base + 1 - state, chains.span_end_h[span]
            stay_h, next_h = 1 / leaving_per_h[run + state], 1 / leaving_per_h[run + other]
            mw = chains.capacity_mw[other] - chains.capacity_mw[state]
            row = min(channel, others)
            net_row, fall_row = net_mw[row], fall_mw[row]
            fall, next_fall = max(-mw, 0.0), max(mw, 0.0)
            while now < end_h:
                if count + BATCH > room:
                    return False
                _exponentials(random, times)
                random += np.uint64(BATCH) * _GOLDEN
                for turn in range(BATCH):
                    now += times[turn] * stay_h
                    if now >= end_h:
                        break
                    at, block = np.uint64(count), np.uint64(min(int(now * blocks_per_h), final))
                    time_h[at], size_mw[at], channels[at] = now, mw, channel
                    earlier[at], last[block] = last[block], count
                    net_row[block] += mw
                    fall_row[block] += fall
                    count += 1
                    stay_h, next_h, mw, fall, next_fall = next_h, stay_h, -mw, next_fall, fall
            continue

        random, draw = uniform(random)
        hazard = exponential(draw)
        while True:
            before, end_h = chains.capacity_mw[state], min(chains.span_end_h[span], until_h)
            ahead = leaving_per_h[run + state] * (end_h - now)
            if hazard < ahead:
                now += _in_steps(hazard / leaving_per_h[run + state], step_h)
                random, draw = uniform(random)
                state = chains.move_to[
                    _pick(chains.move_cumulative, chains.first_move[state], draw)
                ]
                random, draw = uniform(random)
                hazard = exponential(draw)
            elif until_h < chains.span_end_h[span]:
                now, hazard, old = end_h, hazard - ahead, run
                shared, level, lasts_h = _next_level(levels, persistence_h, step_h, shared)
                run, until_h = runs + level * states, until_h + lasts_h
                random, draw = uniform(random)
                state = _carried_over(cumulative[old:], cumulative[run:], base, state, draw)
            else:
                now, hazard = end_h, hazard - ahead
                span += 1
                if span == chains.first_span[unit + 1]:
                    break
                state += chains.span_state[span] - base
                base = chains.span_state[span]
                if chains.span_redrawn[span]:
                    random, draw = uniform(random)
                    state = _pick(cumulative, run + base, draw) - run
            if chains.capacity_mw[state] != before:
                if count == room:
                    return False
                count = record(count, now, chains.capacity_mw[state] - before, channel)
    return True
