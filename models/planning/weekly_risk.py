"""A zone's risk in each week, as units are taken out for maintenance and put back."""

from collections.abc import Sequence

import numpy as np
from scipy import fft, special

from ..adequacy.risk import Metric
from ..adequacy.stack import Stack
from ..adequacy.system import Area
from ..adequacy.variation import Variation
from ..arrays import Floats, Ints, floats
from ..estimation.dependence import CommonFactor
from .spectra import (
    POINTS,
    Lattice,
    Spectra,
    Spectrum,
    dual,
    margins_mw,
    risk_curves,
    step_weights,
    weighed,
)

# Below this share of a week's greatest loss, the transforms give only their rounding.
_ROUNDING = 1e-14


class WeeklyRisk:
    """A zone's risk by week.

    The margins are those of every step and weather year. The units' forced outages are those of
    each week's tightest step in the last weather year.

    Args:
        areas: The zone in each weather year.
        week: For each of them, each step's week.
    """

    def __init__(
        self,
        areas: Sequence[Area],
        week: Sequence[Ints],
        weeks: int,
        metric: Metric,
        common: CommonFactor | None,
    ) -> None:
        fleets = [area.undrained for area in areas]
        self.lattice, losses = Lattice.of(fleets), np.zeros((weeks, 2 * POINTS))
        for area, units, group in zip(areas, fleets, week, strict=True):
            margin, chances = margins_mw(units, area.load)
            weight = step_weights(area.load, margin, chances, metric) / len(areas)
            losses += self.lattice.losses(margin, weight, group, weeks, metric)
        order = np.lexsort((chances @ margin, group))
        tightest = order[
            np.minimum(np.searchsorted(group[order], np.arange(weeks)), len(order) - 1)
        ]
        self._stack = Stack.of(units, area.load.steps)
        self._spectra = Spectra(self._stack, self.lattice, tightest)
        self._levels = Variation.none(self._stack).levels(common)
        self.numbers = {unit.name: at for at, unit in enumerate(units)}
        wholes = np.array([p * self._spectra.whole(v.probability) for p, v in self._levels])
        curves = risk_curves(floats(fft.irfft(wholes.sum(axis=0))), losses)
        curves[curves < _ROUNDING * losses[:, -1:]] = 0
        # For each week, against the MW that are out.
        self.curves = np.maximum.accumulate(curves, axis=1)
        self._terms = wholes * dual(losses)
        self._changes: dict[str, Spectrum] = {}

    def slope_mw(self, mean_out_mw: float) -> float:
        """The load over which the risk grows by a factor e, around this much maintenance."""
        total = self.curves.sum(axis=0)
        high = int(np.clip(mean_out_mw / self.lattice.mw, POINTS // 100, POINTS - 1))
        if not 0 < total[0] < total[high]:
            return POINTS * self.lattice.mw
        return float(high * self.lattice.mw / np.log(total[high] / total[0]))

    def effective_mw(self, unit: str, slope_mw: float) -> Floats:
        """A unit's effective capacity in each week.

        From Garver, "Adjusting Maintenance Schedules to Levelize Risk".
        """
        number, stack = self.numbers[unit], self._stack
        states = self._spectra.states[number]
        logs = np.log(np.maximum(stack.probability[states], 1e-300))
        by_variant = -slope_mw * special.logsumexp(
            logs - stack.capacity_mw[states] / slope_mw, axis=1
        )
        return floats(by_variant)[self._spectra.variants[number]]

    def rows_for(self, units: Sequence[str]) -> int:
        """How many spectra must be held to move these units exactly."""
        held = (self._spectra.states[self.numbers[u]] for u in units if u in self.numbers)
        return len(self._levels) * sum(map(len, held))

    def _change(self, unit: str) -> tuple[Spectrum, Ints]:
        """The factor on the spectrum that its outage brings, less 1; by level and variant."""
        number, spectra = self.numbers[unit], self._spectra
        if unit not in self._changes:
            present = np.array([spectra.of(number, v.probability) for _, v in self._levels])
            self._changes[unit] = spectra.absent(number) / present - 1
        return self._changes[unit], spectra.variants[number]

    def rise(self, unit: str) -> Floats:
        """The rise of each week's risk if this unit went out too."""
        change, variant = self._change(unit)
        pairs = zip(self._terms, change, strict=True)
        return floats(sum(weighed(terms, rows, variant) for terms, rows in pairs))

    def take(self, unit: str, start: int, shares: Floats, sign: int = 1) -> float:
        """Takes it out from this week on, or with -1 puts it back. Returns the change of risk."""
        change, variant = self._change(unit)
        weeks = slice(start, start + len(shares))
        factor, terms = 1 + shares[:, None] * change[:, variant[weeks]], self._terms[:, weeks]
        factor[factor == 0] = 1e-16
        before = terms.real.sum()
        (np.multiply if sign > 0 else np.divide)(terms, factor, out=terms)
        return float(terms.real.sum() - before)
