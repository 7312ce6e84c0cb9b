"""Whole spells in the timeline: forced outages, the times up between them, and deratings."""

from dataclasses import dataclass

import numpy as np

from ...models.arrays import Flags, Floats, Ints, ratio
from ...models.estimation.checks import DurationFit, exponential_fit
from ..columns import among, previous, total_by
from .phases import OUT, Phase, Phases

_NOT_OUT, _OUT, _OFF_RECORD = range(3)


@dataclass(frozen=True)
class Spells:
    """A row for each spell, in the order of the timeline."""

    unit: Ints
    # Its first segment, and its last.
    first_row: Ints
    last_row: Ints
    length_h: Floats
    # A spell that touches the window's edge, or time that is not on record, is of unknown length.
    is_whole: Flags

    def exponential_fit(self, units: int) -> DurationFit:
        at = self.is_whole & (self.length_h > 0)
        return exponential_fit(self.unit[at], self.length_h[at], units)


def up_times_and_outages(phases: Phases, duty_is_known: Flags) -> tuple[Spells, Spells]:
    """An up time is the running hours between two forced outages, or else the available hours."""
    kind = phases.numbered({OUT: _OUT, (Phase.NONE,): _OFF_RECORD}, otherwise=_NOT_OUT)
    first_row = np.flatnonzero(phases.is_first | (kind != previous(kind, -1)))
    last_row = np.append(first_row[1:], len(kind)) - 1
    counts = among(phases.phase, (Phase.RUN, Phase.PUMP, *OUT))
    counts |= (phases.phase == int(Phase.UP)) & np.repeat(~duty_is_known, np.diff(phases.first_row))
    length_s = phases.end_s - phases.start_s
    length_s *= counts
    until_s = np.cumsum(length_s, out=length_s)[last_row[: len(first_row)]]
    length_h = np.diff(until_s, prepend=0) / 3600
    kind, is_first = kind[first_row], phases.is_first[first_row]
    off_record = kind == _OFF_RECORD
    is_cut = is_first | np.roll(is_first | off_record, -1) | np.roll(off_record, 1)

    def spells(at: Ints) -> Spells:
        return Spells(
            unit=phases.unit_of(first_row[at]),
            first_row=first_row[at],
            last_row=last_row[at],
            length_h=length_h[at],
            is_whole=~is_cut[at],
        )

    return spells(np.flatnonzero(kind == _NOT_OUT)), spells(np.flatnonzero(kind == _OUT))


def outage_squares_h2(phases: Phases, outages: Spells) -> Floats:
    """The sums of the outages' squared lengths, shaped (units, the phases in `OUT`)."""
    cell = outages.unit * len(OUT) + phases.phase[outages.first_row] - OUT[0]
    return total_by(cell, outages.length_h**2, phases.units * len(OUT)).reshape(-1, len(OUT))


def derating_episodes(phases: Phases) -> Floats:
    """The effective number of each unit's forced deratings: (Σx)² / Σx² of their lost hours x."""
    deratings, rows = phases.deratings, phases.deratings.rows
    begins = (rows != previous(rows, -2) + 1) | phases.is_first[rows]
    unit = deratings.unit[begins]
    loss_s = total_by(np.cumsum(begins) - 1, deratings.share * deratings.length_s, len(unit))
    return ratio(total_by(unit, loss_s, phases.units) ** 2, total_by(unit, loss_s**2, phases.units))
