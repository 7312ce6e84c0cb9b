"""Hours in, and moves between, the phases that the unit models tell apart."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, Ints, expand_ranges
from ..columns import is_in, previous, total_by
from ..schema.vocabulary import State
from ..timeline.segments import Segments
from ..window import Window


class Phase(IntEnum):
    RUN = 0
    COLD = 1
    HOT = 2
    PUMP = 3
    UP = 4  # duty unknown
    OUT_RUN = 5
    OUT_START = 6
    OUT_PUMP = 7
    MAINTENANCE = 8
    PLANNED = 9
    NONE = 10


RESERVE = (Phase.COLD, Phase.HOT)
AVAILABLE = (Phase.RUN, *RESERVE, Phase.PUMP, Phase.UP)
OUT = (Phase.OUT_RUN, Phase.OUT_START, Phase.OUT_PUMP)
SCHEDULED = (Phase.MAINTENANCE, Phase.PLANNED)
NOT_OUT = (*AVAILABLE, *SCHEDULED)

_PHASE_OF_STATE = np.array(
    [
        Phase.RUN,
        Phase.COLD,
        Phase.PUMP,
        Phase.RUN,
        Phase.UP,
        Phase.OUT_RUN,
        *SCHEDULED,
        *[Phase.NONE] * 2,
    ]
)


@dataclass(frozen=True)
class Blocks:
    """The window in years, or in quarters if it has too few. Sums have the total in column 0."""

    periods: Ints  # rows of `Window.periods`, the total first
    edges_s: Ints
    years: Ints

    @staticmethod
    def of(window: Window | None) -> "Blocks":
        if window is None:
            return Blocks(np.zeros(1, np.int64), np.zeros(1, np.int64), np.zeros(0, np.int64))
        names = window.periods["period"]
        years = names.str.fullmatch(r"\d+")
        chosen = window.periods[years if years.sum() >= 3 else names.str.contains("Q")]
        return Blocks(
            np.append(0, chosen.index),
            np.append(chosen["start_s"], window.end_s),
            chosen["period"].str[:4].to_numpy(dtype=np.int64),
        )

    def at(self, second: Ints) -> Ints:
        return np.searchsorted(self.edges_s[1:-1], second, side="right")


class Tally:
    """Sums over the timeline, shaped (units, 1 + blocks)."""

    def __init__(self, segments: Segments, units: int, blocks: Blocks) -> None:
        self.segments, self.units, self.blocks = segments, units, blocks
        self._first = blocks.at(segments.start_s)
        self._row, block = expand_ranges(self._first, blocks.at(segments.end_s - 1) + 1)
        edges = np.append(blocks.edges_s, 0)
        ends = np.minimum(segments.end_s[self._row], edges[block + 1])
        self._length_h = (ends - np.maximum(segments.start_s[self._row], edges[block])) / 3600
        self._block = block

    def by_block(self, unit: Ints, block: Ints, label: Ints, weight: Floats, labels: int) -> Floats:
        """Shaped (labels, units, 1 + blocks)."""
        width = len(self.blocks.periods)
        cell = (label * self.units + unit) * width + block + 1
        sums = total_by(cell, weight, labels * self.units * width).reshape(
            labels, self.units, width
        )
        sums[..., 0] = sums.sum(axis=-1)
        return sums

    def hours(self, label: Ints, labels: int) -> Floats:
        unit = self.segments.unit[self._row]
        return self.by_block(unit, self._block, label[self._row], self._length_h, labels)

    def counts(self, where: Flags, label: Ints, labels: int) -> Floats:
        at = np.flatnonzero(where)
        return self.by_block(
            self.segments.unit[at], self._first[at], label[at], np.ones(len(at)), labels
        )


class Phases:
    """An outage that the window cuts keeps its hours, and is a failure or a repair only if that
    end of it was seen.
    """

    def __init__(self, timeline: pd.DataFrame, tally: Tally, lists_failed_starts: Flags) -> None:
        segments = tally.segments
        phase = _PHASE_OF_STATE[segments.state]
        phase[(phase == Phase.COLD) & is_in(timeline["event_type"], ["HR"])] = Phase.HOT
        # A feed has no code for a failed start. The models' one way from reserve to failed is that.
        from_reserve = (segments.before == State.RESERVE_SHUTDOWN) & ~lists_failed_starts[
            segments.unit
        ]
        origin = np.select(
            [segments.failed_start | from_reserve, segments.before == State.PUMPING],
            [Phase.OUT_START, Phase.OUT_PUMP],
            Phase.OUT_RUN,
        )
        out = segments.state == State.FORCED_OUTAGE
        begins = out & (segments.before != State.FORCED_OUTAGE)
        phase[out] = origin[begins][np.cumsum(begins)[out] - 1]
        self.phase = phase
        self.before = np.where(segments.before == State.UNOBSERVED, Phase.NONE, previous(phase, 0))
        size = len(Phase)
        self._hours = tally.hours(phase, size)
        moves = tally.counts(phase != self.before, self.before * size + phase, size * size)
        self._moves = moves.reshape(size, size, *moves.shape[1:])

    def hours(self, *phases: Phase) -> Floats:
        total: Floats = self._hours[list(phases)].sum(axis=0)
        return total

    def moves(
        self, sources: Phase | tuple[Phase, ...], targets: Phase | tuple[Phase, ...]
    ) -> Floats:
        total: Floats = self._moves[np.ix_(np.atleast_1d(sources), np.atleast_1d(targets))].sum(
            axis=(0, 1)
        )
        return total
