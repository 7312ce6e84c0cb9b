"""Hours in, and moves between, the phases that the unit models tell apart."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, Ints
from ...models.kernels import Kernel
from ..columns import among, is_in, look_up, numbers, previous, seconds, total_by
from ..schema.vocabulary import STATE_NAMES, State
from .event_counts import Blocks, States


class Phase(IntEnum):
    """The timeline's states, with reserve split by heat, and a forced outage by how it began."""

    RUN = 0
    COLD = 1
    HOT = 2
    PUMP = 3
    UP = 4  # available, and not known to have run or not
    OUT_RUN = 5
    OUT_START = 6
    OUT_PUMP = 7
    MAINTENANCE = 8
    PLANNED = 9
    NONE = 10  # inactive, or not on record


RESERVE = (Phase.COLD, Phase.HOT)
AVAILABLE = (Phase.RUN, *RESERVE, Phase.PUMP, Phase.UP)
OUT = (Phase.OUT_RUN, Phase.OUT_START, Phase.OUT_PUMP)
SCHEDULED = (Phase.MAINTENANCE, Phase.PLANNED)
NOT_OUT = (*AVAILABLE, *SCHEDULED)

# A segment in this state is cut out, and the states on either side of it are joined.
SKIPPED = -1

_PHASE_OF_STATE = {
    State.SERVICE: Phase.RUN,
    State.RESERVE_SHUTDOWN: Phase.COLD,
    State.PUMPING: Phase.PUMP,
    State.CONDENSING: Phase.RUN,
    State.AVAILABLE: Phase.UP,
    State.FORCED_OUTAGE: Phase.OUT_RUN,
    State.MAINTENANCE_OUTAGE: Phase.MAINTENANCE,
    State.PLANNED_OUTAGE: Phase.PLANNED,
    State.INACTIVE: Phase.NONE,
    State.UNOBSERVED: Phase.NONE,
}


@dataclass(frozen=True)
class Stays:
    """The last two axes are (units, 1 + blocks), as in `EventCount`."""

    # By state.
    hours: Floats
    # By the state left, and the state entered.
    moves: Floats


@dataclass(frozen=True)
class Deratings:
    """The segments with a forced derating, and the share of the capacity that it takes."""

    rows: Ints
    unit: Ints
    share: Floats
    length_s: Ints


class Phases:
    """The timeline of a group of units, with each segment's phase.

    An outage that the window cuts keeps its hours. It counts as a failure only if its start is in
    the window, and as a repair only if its end is.
    """

    def __init__(self, timeline: pd.DataFrame, blocks: Blocks, logs_failed_starts: Flags) -> None:
        self.timeline, self.blocks, self.units = timeline, blocks, len(logs_failed_starts)
        self.start_s, self.end_s = seconds(timeline["start"]), seconds(timeline["end"])
        self.forced_derated_share = numbers(timeline["forced_derated_share"])
        self._unit = timeline["unit_id"].cat.codes.to_numpy()
        # Unit u has the rows from `first_row[u]` up to `first_row[u + 1]`.
        firsts = np.searchsorted(self._unit, np.arange(self.units, dtype=self._unit.dtype))
        self.first_row = np.append(firsts, len(timeline))
        # Whether each segment is its unit's first.
        self.is_first = np.zeros(len(timeline), dtype=bool)
        self.is_first[firsts[firsts < len(timeline)]] = True
        self.is_failed_start = is_in(timeline["event_type"], ["SF"])
        self.phase = self._phases(logs_failed_starts)
        self.before = self._before(self.phase)
        self._stays = self.stays(self.phase, len(Phase))
        self._hours: dict[tuple[Phase, ...], Floats] = {}

    def _phases(self, logs_failed_starts: Flags) -> States:
        by_name = {STATE_NAMES[state]: np.int8(phase) for state, phase in _PHASE_OF_STATE.items()}
        phase: States = look_up(self.timeline["state"], by_name, np.int8(Phase.NONE))
        out = np.flatnonzero(phase == int(Phase.OUT_RUN))
        before = self._before(phase)[out]
        # A feed has no code for a failed start, which is the models' only way from reserve to out.
        from_reserve = (before == int(Phase.COLD)) & ~logs_failed_starts[self.unit_of(out)]
        origin = np.full(len(out), Phase.OUT_RUN, np.int8)
        origin[before == int(Phase.PUMP)] = Phase.OUT_PUMP
        origin[self.is_failed_start[out] | from_reserve] = Phase.OUT_START
        begins = before != int(Phase.OUT_RUN)
        phase[out] = origin[begins][np.cumsum(begins) - 1]
        phase[(phase == int(Phase.COLD)) & is_in(self.timeline["event_type"], ["HR"])] = Phase.HOT
        return phase

    def _before(self, phase: States) -> States:
        """The phase just before each segment."""
        before = previous(phase, Phase.NONE)
        before[self.is_first] = Phase.NONE
        return before

    def unit_of(self, rows: Ints) -> Ints:
        return self._unit.take(rows).astype(np.int64)

    def length_s(self, rows: Ints) -> Ints:
        return self.end_s.take(rows) - self.start_s.take(rows)

    @cached_property
    def deratings(self) -> Deratings:
        rows = np.flatnonzero(self.forced_derated_share > 0)
        return Deratings(
            rows=rows,
            unit=self.unit_of(rows),
            share=self.forced_derated_share.take(rows),
            length_s=self.length_s(rows),
        )

    def numbered(self, states: dict[tuple[Phase, ...], int], otherwise: int) -> States:
        """Each segment's state in a model, from the phases that each of its states stands for."""
        numbered = np.full(len(self.phase), otherwise, np.int8)
        for phases, state in states.items():
            numbered += among(self.phase, phases) * np.int8(state - otherwise)
        return numbered

    def stays(self, state: States, size: int) -> Stays:
        """For states from 0 to `size` - 1, or `SKIPPED`. The last must stand for "none"."""
        times = (self.start_s, self.end_s)
        time_s, moves = _count_stays(self.first_row, *times, state, size, self.blocks.edges_s)
        return Stays(hours=_with_totals(time_s) / 3600, moves=_with_totals(moves))

    def sum_at(self, rows: Ints, label: Ints, labels: int, weight: Floats | float = 1.0) -> Floats:
        """Sums over events at the starts of these segments, shaped (labels, units, 1 + blocks)."""
        width, unit = len(self.blocks.periods), self.unit_of(rows)
        cell = (label * self.units + unit) * width + self.blocks.at(self.start_s[rows]) + 1
        sums = total_by(cell, np.broadcast_to(weight, cell.shape), labels * self.units * width)
        return _with_totals(sums.reshape(labels, self.units, width))

    def hours(self, *phases: Phase) -> Floats:
        if phases not in self._hours:
            self._hours[phases] = self._stays.hours[list(phases)].sum(axis=0)
        return self._hours[phases]

    def moves(
        self, sources: Phase | tuple[Phase, ...], targets: Phase | tuple[Phase, ...]
    ) -> Floats:
        moves = self._stays.moves[np.atleast_1d(sources)[:, None], np.atleast_1d(targets)]
        total: Floats = moves.sum(axis=(0, 1))
        return total


@Kernel
def _count_stays(
    first_row: Ints, start_s: Ints, end_s: Ints, state: States, size: int, edges_s: Ints
) -> tuple[Floats, Floats]:
    """The seconds and the moves, shaped as in `Stays`. The columns of totals are left at 0."""
    units, last_block = len(first_row) - 1, len(edges_s) - 1
    time_s = np.zeros((size, units, last_block + 1))
    moves = np.zeros((size, size, units, last_block + 1))
    for unit in range(units):
        before, block = size - 1, min(1, last_block)
        for row in range(first_row[unit], first_row[unit + 1]):
            now = state[row]
            if now == SKIPPED:
                continue
            start, end = start_s[row], end_s[row]
            while block < last_block and start >= edges_s[block]:
                block += 1
            moves[before, now, unit, block] += now != before
            while block < last_block and end > edges_s[block]:
                time_s[now, unit, block] += edges_s[block] - start
                start = edges_s[block]
                block += 1
            time_s[now, unit, block] += end - start
            before = now
    return time_s, moves


def _with_totals(by_block: Floats) -> Floats:
    by_block[..., 0] = np.einsum("...b->...", by_block)
    return by_block
