"""A system in the arrays that the compiled simulation takes."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, floats
from ..estimation.dependence import CommonFactor
from .chronology import Calendar, Totals, simulate_years
from .dispatch import Reservoirs
from .histories import Chains, Changes
from .load import Load
from .simulated import LENGTH_EDGES_H
from .stack import Stack
from .storage import Storage
from .units import Unit
from .variation import Variation

CHUNK_YEARS = 100
# A shorter block is skipped more often, and a longer one makes fewer to test.
_CHANGES_PER_BLOCK = 6
_LONGEST_BLOCK_H = 48


@dataclass(frozen=True)
class Prepared:
    chains: Chains
    calendar: Calendar
    reservoirs: Reservoirs
    room: int
    seed: int

    @staticmethod
    def of(
        units: list[Unit],
        load: Load,
        storage: Sequence[Storage],
        seed: int,
        common: CommonFactor | None = None,
        draws: Sequence[int] = (),
    ) -> "Prepared":
        groups = [
            units,
            *(list(part) for store in storage for part in (store.turbines, store.pumps)),
        ]
        stack = Stack.of([unit for group in groups for unit in group], load.steps)
        for unit in stack.units:
            if unit.rates_per_h is None:
                raise ValueError(
                    f"{f'Unit {unit.name}' if unit.name else 'A unit'} has no rates, which a"
                    " simulation needs. Give mttr_h, or rates_per_h."
                )
        channel = np.repeat(np.arange(len(groups)), list(map(len, groups)))
        chains = _chains(stack, channel, load, common, draws)
        leaving = np.bincount(stack.row_of_state, stack.probability * _leaving_per_h(stack))
        per_h = float(
            (np.add.reduceat(leaving, stack.first_row[:-1]) / np.diff(stack.first_row)).sum()
        )
        block_h = min(_CHANGES_PER_BLOCK / max(per_h, 1e-9), _LONGEST_BLOCK_H)
        room = int(1.3 * per_h * load.steps * load.length_h) + len(chains.span_state) + 200
        calendar = _calendar(load, max(round(block_h / load.length_h), 1))
        return Prepared(chains, calendar, _reservoirs(storage, load), room, seed)

    def run(self, years: range) -> Totals:
        """`years` must begin on a chunk's first."""
        calendar, stores, room = self.calendar, len(self.reservoirs.energy_mwh), self.room
        chunks, blocks = -(-len(years) // CHUNK_YEARS), calendar.block_peak_mw.shape[1]
        while True:
            totals = Totals(
                np.zeros((len(years), 8)),
                np.zeros((chunks, len(calendar.period_pieces), 4, 2)),
                np.zeros((chunks, len(LENGTH_EDGES_H) + 1, 4)),
                np.zeros((chunks, stores, 3, 2)),
                np.zeros(len(calendar.day)),
            )
            changes = Changes(
                np.empty(room),
                np.empty(room),
                np.empty(room, np.int64),
                np.empty(room, np.int64),
                np.empty(blocks, np.int64),
                np.empty((1 + 2 * stores, blocks)),
                np.empty(blocks),
                np.empty(1 + 2 * stores),
            )
            if simulate_years(
                self.chains,
                calendar,
                self.reservoirs,
                changes,
                np.uint64(self.seed),
                years.start,
                CHUNK_YEARS,
                totals,
            ):
                return totals
            room *= 2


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
    stack: Stack, channel: Ints, load: Load, common: CommonFactor | None, draws: Sequence[int]
) -> Chains:
    seen: Counter[tuple[str, int]] = Counter()
    keys, spans = [], []
    whole = (np.array([load.steps]), np.zeros(1, np.int64), np.zeros(1, bool))
    for unit, own in zip(stack.units, channel.tolist(), strict=True):
        role = (unit.name, own and 2 - own % 2)
        seen[role] += 1
        keys.append(hashlib.blake2b(f"{role} {seen[role]}".encode(), digest_size=8).digest())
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
    count = np.array([len(own[0]) for own in spans])
    varied = [
        own
        for draw in (draws if len(draws) else [None])
        for _, own in Variation.drawn(stack, draw).levels(common)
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
            [_within(own.probability, stack.row_of_state) for own in varied]
        ),
        leaving_per_h=(_leaving_per_h(stack) * [own.pace for own in varied]).ravel(),
        first_move=np.searchsorted(stack.move_from, np.arange(len(stack.probability))),
        move_to=stack.move_to,
        move_cumulative=_within(stack.move_rate_per_h, stack.move_from),
        level_cumulative=np.append(np.cumsum(common.chances)[:-1] if common else [], 1.0),
        persistence_h=float(common.persistence_h if common else np.inf),
    )


def _calendar(load: Load, block_steps: int) -> Calendar:
    net, chances = load.net_mw()
    ranges = np.array(list(load.ranges.values()))
    edges = np.unique(ranges)
    return Calendar(
        float(load.length_h),
        block_steps,
        np.ascontiguousarray(net),
        np.maximum.reduceat(net, np.arange(0, load.steps, block_steps), axis=1),
        np.append(np.cumsum(chances)[:-1], 1.0),
        load.is_daily_peak,
        load.days,
        np.searchsorted(edges, np.arange(load.steps), side="right") - 1,
        np.searchsorted(edges, ranges),
        floats(LENGTH_EDGES_H),
    )


def _reservoirs(storage: Sequence[Storage], load: Load) -> Reservoirs:
    inflows = [np.atleast_2d(floats(store.inflow_mw)) for store in storage]
    offsets = np.cumsum([0, *(inflow.size for inflow in inflows)])
    plan, first_inflow = np.zeros((2, len(storage), load.steps), np.int64)
    for at, (store, inflow) in enumerate(zip(storage, inflows, strict=True)):
        plan[at] = store.plan(load)
        first_inflow[at] = (
            offsets[at] + np.arange(len(inflow))[np.asarray(store.season)] * inflow.shape[1]
        )
    return Reservoirs(
        floats([store.energy_mwh for store in storage]),
        floats([store.kept_mwh for store in storage]),
        floats([store.efficiency for store in storage]),
        np.array([store.policy == "combined" for store in storage], dtype=bool),
        plan,
        first_inflow,
        np.array([inflow.shape[1] for inflow in inflows], dtype=np.int64),
        np.concatenate([[0.0][:0], *inflows], axis=None),
        bool(plan.any()),
    )
