"""The timeline as plain arrays, for counting hours and transitions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, Ints
from ..columns import codes, flags, is_in, positions, previous, seconds
from ..schema.vocabulary import STATE_NAMES, State


@dataclass(frozen=True)
class Segments:
    unit: Ints
    start_s: Ints
    end_s: Ints
    state: Ints
    # The state just before; UNOBSERVED at the window's start.
    before: Ints
    new_outage: Flags
    failed_start: Flags

    @staticmethod
    def of(timeline: pd.DataFrame) -> "Segments":
        unit, state = codes(timeline["unit_id"]), positions(timeline["state"], STATE_NAMES)
        return Segments(
            unit,
            seconds(timeline["start"]),
            seconds(timeline["end"]),
            state,
            np.where(unit == previous(unit, -1), previous(state, 0), State.UNOBSERVED),
            flags(timeline["new_forced_outage"]),
            is_in(timeline["event_type"], ["SF"]),
        )

    @property
    def length_h(self) -> Floats:
        return (self.end_s - self.start_s) / 3600

    def moves(self, sources: tuple[State, ...], targets: tuple[State, ...]) -> Flags:
        """The segments at whose start the unit goes from one of `sources` to one of `targets`."""
        allowed = np.zeros((len(State), len(State)), dtype=bool)
        allowed[np.ix_(sources, targets)] = True
        return allowed[self.before, self.state]


SCHEDULED = (State.MAINTENANCE_OUTAGE, State.PLANNED_OUTAGE)
SYNCHRONISED = (State.SERVICE, State.PUMPING, State.CONDENSING)
UP = (*SYNCHRONISED, State.RESERVE_SHUTDOWN, State.AVAILABLE)
STOPPED = (State.RESERVE_SHUTDOWN, State.FORCED_OUTAGE, *SCHEDULED, State.INACTIVE)
