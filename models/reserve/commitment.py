"""Unit commitment risk, area risk curves, and their inverse questions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..adequacy.load import forecast_steps
from ..adequacy.outage_table import OutageTable, outage_table
from ..adequacy.units import Unit
from ..arrays import Floats, Ints, floats, probability
from .resources import Committed, Help, Interruptible
from .well_being import well_being


@dataclass(frozen=True, eq=False)
class Commitment:
    """The units on line, and what can join them within the lead time.

    The risk is P(capacity ≤ load): a reserve of exactly 0 counts.

    Attributes:
        lead_time_h: How long it takes to bring on anything else.
        assistance: `Standby`, `Interruptible` and `Neighbour`, each of which joins after some time.
        load_uncertainty: The forecast's standard deviation, as a share of the load.
    """

    units: Sequence[Committed]
    lead_time_h: float
    assistance: Sequence[Help] = ()
    load_uncertainty: float = 0.0
    grid_mw: float | None = None

    def __post_init__(self) -> None:
        if (
            not self.units
            or not self.lead_time_h > 0
            or any(each.after_h < 0 for each in self.assistance)
        ):
            raise ValueError(
                "A commitment needs units, a lead time above 0, and no after_h below 0."
            )
        forecast_steps(self.load_uncertainty)

    @property
    def capacity_mw(self) -> float:
        return sum(unit.capacity_mw for unit in self.units)

    @cached_property
    def periods(self) -> list[tuple[float, float]]:
        """The lead time, cut wherever something joins."""
        joins = {each.after_h for each in self.assistance if each.after_h < self.lead_time_h}
        return list(pairwise(sorted({0.0, *joins, self.lead_time_h})))

    def _joined(self, by_h: float) -> list[Help]:
        return [each for each in self.assistance if each.after_h <= by_h]

    @cached_property
    def _tables(self) -> dict[tuple[float, int], OutageTable]:
        return {}

    def table(self, time_h: float | None = None, joined_by_h: float | None = None) -> OutageTable:
        """The outage table at a time, with all that has joined. By default, at the lead time."""
        time_h = self.lead_time_h if time_h is None else time_h
        joined = self._joined(
            min(time_h, self.periods[-1][0]) if joined_by_h is None else joined_by_h
        )
        if (time_h, len(joined)) not in self._tables:
            members: list[Committed | Help] = [*self.units, *joined]
            self._tables[time_h, len(joined)] = outage_table(
                [each.after(time_h) for each in members], self.grid_mw
            )
        return self._tables[time_h, len(joined)]

    def _risk_at(self, load_mw: ArrayLike, time_h: float, joined_by_h: float) -> Floats:
        factors, chances = forecast_steps(self.load_uncertainty)
        if np.isnan(load_mw).any():
            raise ValueError("The load has a gap. Fill it in: a gap is not 0 MW.")
        return (
            self.table(time_h, joined_by_h).at_most(floats(load_mw)[..., None] * factors) @ chances
        )

    def risk(self, load_mw: ArrayLike, until_h: float | None = None) -> Floats:
        """The area under the risk curve: each period adds the rise of the risk within it."""
        until_h = self.lead_time_h if until_h is None else until_h
        total = np.zeros(np.shape(load_mw))
        for start, end in self.periods:
            if start < until_h:
                before = self._risk_at(load_mw, start, start) if start else 0
                total = total + np.maximum(
                    self._risk_at(load_mw, min(end, until_h), start) - before, 0
                )
        return np.minimum(total, 1)

    def max_load_mw(self, risk: float) -> tuple[float, float]:
        """The most load carried at this risk, as a row of the table; and the next row.

        Any load below the next row has the same risk. NaN where there is no such row.
        """
        levels = [self.table(end, start).available_mw for start, end in self.periods]
        loads = np.unique(
            np.round(np.concatenate(levels)[:, None] / forecast_steps(self.load_uncertainty)[0], 6)
        )
        met = int(np.logical_and.accumulate(self.risk(loads) <= probability("risk", risk)).sum())
        padded = np.concatenate([[np.nan], loads, [np.nan]])
        return float(padded[met]), float(padded[met + 1])

    def well_being(self, load_mw: float) -> dict[str, float]:
        """The chances of being healthy, marginal and at risk at the lead time."""
        joined = self._joined(self.periods[-1][0])
        members: list[Committed | Help] = [*self.units, *joined]
        units: list[Unit] = [
            each.after(self.lead_time_h) for each in members if not isinstance(each, Interruptible)
        ]
        shed_mw = sum(each.mw for each in joined if isinstance(each, Interruptible))
        factors, chances = forecast_steps(self.load_uncertainty)
        return {
            name: float(chances @ chance)
            for name, chance in well_being(units, load_mw * factors - shed_mw, self.grid_mw).items()
        }


def commit_by_priority(
    commitment: Commitment, load_mw: ArrayLike, risk: float, must_run: int = 1
) -> tuple[Ints, Floats]:
    """For each load: how many of `commitment.units`, taken in order, meet `risk`; and their risk.

    Where all of them will not do, the count is all, and the risk is above the target. The tables
    depend on the count alone, so each is built once however many loads there are.
    """
    loads, units = floats(load_mw).ravel(), commitment.units
    count, achieved = np.zeros(len(loads), np.int64), np.ones(len(loads))
    waiting = np.arange(len(loads))
    for size in range(min(max(must_run, 1), len(units)), len(units) + 1):
        if len(waiting):
            first = replace(commitment, units=units[:size])
            count[waiting], achieved[waiting] = size, first.risk(loads[waiting])
            waiting = waiting[achieved[waiting] > probability("risk", risk)]
    return count.reshape(np.shape(load_mw)), achieved.reshape(np.shape(load_mw))
