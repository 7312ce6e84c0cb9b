"""Outage tables as Fourier transforms, in which a unit is taken out again by one division."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..adequacy.load import Load
from ..adequacy.risk import Metric
from ..adequacy.stack import TOLERANCE_MW, Stack
from ..adequacy.units import Unit
from ..arrays import Floats, Ints, floats

Spectrum = NDArray[np.complex128]
POINTS = 4096
# Room for outages that are split between two points.
_SPARE_POINTS = 64


@dataclass(frozen=True)
class Lattice:
    """A grid of outages. If it is not exact, a state is shared by the two points around it."""

    mw: float
    is_exact: bool

    @staticmethod
    def of(fleets: Sequence[Sequence[Unit]], more_mw: float = 0.0) -> "Lattice":
        span = max(sum(float(u.capacity_mw.max()) for u in units) for units in fleets) + more_mw
        finest = max(span, 1e-3) / (POINTS - _SPARE_POINTS)
        sizes = [u.capacity_mw for units in fleets for u in units if u.states > 1]
        cents = np.round(np.concatenate([np.zeros(1), *sizes], axis=None) * 100, 6)
        step = 0.0 if (cents % 1).any() else float(np.gcd.reduce(cents.astype(np.int64))) / 100
        return Lattice(step / (step // finest), True) if step >= finest else Lattice(finest, False)

    def spectrum(self, out_mw: Floats, weight: Floats) -> Spectrum:
        """The transform of each row's states."""
        below, beyond = np.divmod(np.round(out_mw / self.mw, 7), 1)
        at = below.astype(np.int64) + POINTS * np.arange(len(out_mw))[:, None]
        table = np.bincount(
            np.append(at, at + 1),
            np.append(weight * (1 - beyond), weight * beyond),
            POINTS * len(out_mw),
        )
        return np.asarray(fft.rfft(table.reshape(-1, POINTS)), np.complex128)

    def _places(self, margin_mw: Floats, metric: Metric, size: int) -> tuple[Ints, Floats]:
        if metric == "eens_mwh":
            place = margin_mw / self.mw + 1
        elif self.is_exact:
            place = np.floor((margin_mw + TOLERANCE_MW) / self.mw) + 1
        else:
            place = margin_mw / self.mw + 0.5
        below, beyond = np.divmod(np.clip(place, metric == "eens_mwh", size), 1)
        return below.astype(np.int64), beyond

    def losses(
        self, margin_mw: Floats, weight: Floats, group: Ints, groups: int, metric: Metric
    ) -> Floats:
        """Each group of steps' loss for each outage, over twice the grid's length."""
        size = 2 * POINTS
        below, beyond = self._places(margin_mw, metric, size)
        at = below + group * (size + 2)
        parts = np.append(weight * (1 - beyond), weight * beyond)
        begins = np.bincount(np.append(at, at + 1), parts, groups * (size + 2))
        steps_short = begins.reshape(groups, -1)[:, :size].cumsum(axis=1)
        if metric != "eens_mwh":
            return floats(steps_short)
        short = (weight * np.maximum(-margin_mw, 0)).sum(axis=0)
        return floats(
            steps_short.cumsum(axis=1) * self.mw + np.bincount(group, short, groups)[:, None]
        )

    def risks(self, tables: Floats, margin_mw: Floats, group: Ints, metric: Metric) -> Floats:
        """Each step's chance of a loss, or its expected shortfall, under its group's table."""
        tails = np.pad(tables, ((0, 0), (0, 2)))[:, ::-1].cumsum(axis=1)
        is_energy = metric == "eens_mwh"
        tails = (tails.cumsum(axis=1) * self.mw if is_energy else tails)[:, ::-1]
        below, beyond = self._places(margin_mw, metric, POINTS)
        risk = tails[group, below] * (1 - beyond) + tails[group, below + 1] * beyond
        return floats(risk + is_energy * np.maximum(-margin_mw, 0))


def dual(losses: Floats) -> Spectrum:
    """The real part of its product with a table's spectrum sums to the risk (Parseval)."""
    spectrum = np.conj(fft.rfft(losses[..., :POINTS])) * (2 / POINTS)
    spectrum[..., [0, -1]] /= 2
    return np.asarray(spectrum, np.complex128)


def risk_curves(tables: Floats, losses: Floats) -> Floats:
    """Each group's risk with each of the grid's points as added load."""
    product = np.conj(fft.rfft(tables, 2 * POINTS)) * fft.rfft(losses)
    return floats(fft.irfft(product)[..., :POINTS])


def best_mw(unit: Unit) -> Floats:
    """A unit's highest capacity in each step, or one value if it never changes."""
    top = floats(unit.capacity_mw.max(axis=1))
    return top if unit.variant is None else top[unit.variant]


def margins_mw(units: Sequence[Unit], load: Load) -> tuple[Floats, Floats]:
    """The margin with no forced outage, shaped (forecast steps, steps), and their chances."""
    net, chances = load.net_mw()
    return sum((best_mw(unit) for unit in units), np.zeros(1)) - net, chances


def step_weights(load: Load, margin_mw: Floats, chances: Floats, metric: Metric) -> Floats:
    if metric == "lole_d":
        return chances[:, None] * load.daily_peaks(-(chances @ margin_mw))
    return floats(chances[:, None] * np.full(load.steps, load.length_h))


class Spectra:
    """A stack's units as they are in some chosen steps."""

    def __init__(self, stack: Stack, lattice: Lattice, steps: Ints) -> None:
        self.stack, self.lattice, self.count = stack, lattice, len(steps)
        # For each unit: the states of the variants that it has then, and each step's variant.
        self.states: list[Ints] = []
        self.variants: list[Ints] = []
        for number, unit in enumerate(stack.units):
            variant = np.zeros_like(steps) if unit.variant is None else unit.variant[steps]
            used, index = np.unique(variant, return_inverse=True)
            first = stack.first_state[stack.first_row[number] + used]
            self.states.append(first[:, None] + np.arange(unit.states))
            self.variants.append(index)

    def top_mw(self, number: int) -> Floats:
        return floats(self.stack.capacity_mw[self.states[number]].max(axis=1, keepdims=True))

    def out_mw(self, number: int) -> Floats:
        return self.top_mw(number) - self.stack.capacity_mw[self.states[number]]

    def of(self, number: int, probability: Floats) -> Spectrum:
        """A unit's transform, by variant. It is never exactly 0, so it can be divided out again."""
        spectrum = self.lattice.spectrum(self.out_mw(number), probability[self.states[number]])
        spectrum[spectrum == 0] = 1e-16
        return spectrum

    def absent(self, number: int) -> Spectrum:
        """The transform of the unit with all of its capacity out."""
        top = self.top_mw(number)
        return self.lattice.spectrum(top, np.ones_like(top))

    def whole(self, probability: Floats) -> Spectrum:
        """The transform of the whole fleet, with a row for each chosen step."""
        steady = np.ones((1, POINTS // 2 + 1), np.complex128)
        varying = np.repeat(steady, self.count, axis=0)
        for number, variant in enumerate(self.variants):
            rows = self.of(number, probability)
            if len(rows) == 1:
                steady *= rows
            else:
                varying *= rows[variant]
        return varying * steady


def weighed(terms: Spectrum, factors: Spectrum, variant: Ints) -> Floats:
    """For each row of `terms`, the risk with its variant's row of `factors` multiplied in."""
    if len(factors) <= 4:
        return floats((terms @ factors.T).real[np.arange(len(terms)), variant])
    return floats(np.einsum("rk,rk->r", terms, factors[variant]).real)
