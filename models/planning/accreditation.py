"""The ELCC and marginal ELCC of every unit of one node, from one convolution."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..adequacy.exact import ExactSystem
from ..adequacy.risk import Metric
from ..adequacy.stack import Stack
from ..adequacy.system import Area, device
from ..adequacy.variation import Variation
from ..arrays import Floats, Ints, floats, ratio
from ..estimation.dependence import CommonFactor
from ..progress import progress_bar
from .spectra import (
    POINTS,
    Lattice,
    Spectra,
    best_mw,
    dual,
    margins_mw,
    risk_curves,
    step_weights,
    weighed,
)

_MOST_REGIMES = 400
_FEWEST_REGIMES = 60
_REPLICATES = 16
# Below this the transforms' rounding would show.
_LEAST_LOLE_H = 1e-8


@dataclass(frozen=True)
class Accreditation:
    """Each array is shaped (cases, 2, resources): the marginal ELCC, then the ELCC, in MW.

    The resources are the units and then the series. Both figures are NaN if the risk is nil or
    certain.

    Attributes:
        value: One case.
        drawn: One for each draw of the units' rates.
        resampled: Their scatter about the value is the error from sampling the steps, if they are.
        left_out: With each weather year left out in turn, if there are several.
    """

    value: Floats
    drawn: Floats
    resampled: Floats
    left_out: Floats


def _regimes(area: Area, common: CommonFactor | None, most: int) -> tuple[Ints, Floats]:
    """Each step's regime, or -1; and the regimes' weights, with those of any replicates.

    Within a regime, no unit that can fail changes. If there are more than `most`, they are sampled,
    the riskier ones with the greater probability.
    """
    random, key = np.random.default_rng(0), np.zeros(area.load.steps, np.int64)
    for unit in area.units:
        if unit.variant is not None and unit.states > 1:
            key += unit.variant * random.integers(1, 2**62)
    regime = np.unique(key, return_inverse=True)[1]
    if (count := int(regime.max()) + 1) <= most:
        return regime, np.ones((1, count))
    lolp = ExactSystem(area.units, area.load, None, common).adequacy().lolp
    score = np.sqrt(np.bincount(regime, lolp) * np.bincount(regime)) + 1e-150
    chance = score / score.sum()
    for _ in range(20):
        chance = np.minimum(chance * most / chance.sum(), 1)
    order = np.argsort(-chance, kind="stable")
    taken = order[np.diff(np.floor(np.cumsum(chance[order]) + 0.5), prepend=0) > 0]
    place = np.full(count, -1)
    place[taken] = np.arange(len(taken))
    signs = np.vstack([np.zeros(len(taken)), random.choice([-1, 1], (_REPLICATES, len(taken)))])
    return place[regime], (1 + signs * np.sqrt(1 - chance[taken])) / chance[taken]


class _WeatherYear:
    def __init__(
        self,
        area: Area,
        series: Sequence[Floats],
        lattice: Lattice,
        metric: Metric,
        common: CommonFactor | None,
        most_regimes: int,
    ) -> None:
        units, load = area.units, area.load
        self.lattice, self.metric, self.common = lattice, metric, common
        regime, self.weights = _regimes(area, common, most_regimes)
        steps = np.flatnonzero(regime >= 0)
        self.regime, count = regime[steps], self.weights.shape[1]
        self.failing = [at for at, unit in enumerate(units) if unit.states > 1]
        self.stack = Stack.of([units[at] for at in self.failing] or [device(0, 0, 1)], load.steps)
        first = steps[np.unique(self.regime, return_index=True)[1]]
        self.spectra = Spectra(self.stack, lattice, first)
        margin, chances = margins_mw(units, load)
        self.margin = margin[:, steps]
        self.hours = step_weights(load, margin, chances, "lole_h")[:, steps]
        weight = step_weights(load, margin, chances, metric)[:, steps]
        self.in_hours = dual(lattice.losses(self.margin, self.hours, self.regime, count, "lole_h"))
        self.losses = lattice.losses(self.margin, weight, self.regime, count, metric)
        self.in_metric = dual(self.losses)
        # What cannot fail is a known output in each step.
        known = {at: best_mw(unit) for at, unit in enumerate(units) if unit.states == 1}
        known |= dict(enumerate(series, len(units)))
        self.known = {
            at: (
                np.broadcast_to(mw, load.steps)[steps],
                step_weights(load, margin - mw, chances, metric)[:, steps],
            )
            for at, mw in known.items()
        }
        self.resources = len(units) + len(series)

    def sums(self, draw: int | None) -> Floats:
        """The sums that the credits are solved from, with a row for each replicate.

        A row holds the LOLE, each resource's energy during losses, the risk without each resource,
        and the risk at each added load.
        """
        weights = self.weights if draw is None else self.weights[:1]
        levels = Variation.drawn(self.stack, draw).levels(self.common)
        return floats(sum(chance * self._of(v.probability, weights) for chance, v in levels))

    def _of(self, probability: Floats, weights: Floats) -> Floats:
        spectra, lattice, count = self.spectra, self.lattice, self.spectra.count
        whole = spectra.whole(probability)
        tables = floats(fft.irfft(whole))
        terms = whole * self.in_hours, whole * self.in_metric
        summed = [weights @ each for each in terms]
        by_resource = np.zeros((2, self.resources, len(weights)))
        for number, at in enumerate(self.failing):
            states, unit = spectra.states[number], spectra.of(number, probability)
            energy = probability[states] * self.stack.capacity_mw[states]
            changed = lattice.spectrum(spectra.out_mw(number), energy), spectra.absent(number)
            for side, rows in enumerate(changed):
                if len(unit) == 1:
                    by_resource[side, at] = (summed[side] @ (rows / unit)[0]).real
                else:
                    variant = spectra.variants[number]
                    by_resource[side, at] = weights @ weighed(terms[side], rows / unit, variant)
        lole = (lattice.risks(tables, self.margin, self.regime, "lole_h") * self.hours).sum(axis=0)
        for at, (mw, weight) in self.known.items():
            without = lattice.risks(tables, self.margin - mw, self.regime, self.metric) * weight
            for side, by_step in enumerate((lole * mw, without.sum(axis=0))):
                by_resource[side, at] = weights @ np.bincount(self.regime, by_step, count)
        total = weights @ np.bincount(self.regime, lole, count)
        return np.column_stack(
            [total, *by_resource[0], *by_resource[1], weights @ risk_curves(tables, self.losses)]
        )


def _solved(sums: Floats, sizes_mw: Floats, lattice: Lattice, span_h: float) -> Floats:
    credits_mw = np.full((len(sums), 2, len(sizes_mw)), np.nan)
    for case, row in zip(credits_mw, sums, strict=True):
        if _LEAST_LOLE_H < row[0] < span_h * (1 - 1e-9):
            in_losses, without = row[1:-POINTS].reshape(2, -1)
            curve = np.maximum.accumulate(row[-POINTS:])
            at = np.searchsorted(curve, without * (1 + 1e-9) + 1e-11, side="right")
            at = np.clip(at - 1, 0, POINTS - 2)
            part = np.nan_to_num(ratio(without - curve[at], curve[at + 1] - curve[at])).clip(0, 1)
            case[:] = in_losses / row[0], np.minimum((at + part) * lattice.mw, sizes_mw)
    return credits_mw.round(6) + 0.0


def accredit(
    areas: Sequence[Area],
    series: Sequence[Sequence[Floats]] = (),
    *,
    metric: Metric = "lole_h",
    common: CommonFactor | None = None,
    draws: int = 0,
) -> Accreditation:
    """Every unit's marginal ELCC, and its ELCC as the last unit in.

    Args:
        areas: The node in each weather year. Its stores and demand response are not counted.
        series: For each weather year, the parts of the load's `supply_mw` to accredit too.
        metric: The index that the ELCC holds. The marginal ELCC holds the unserved energy.
        draws: How many of the units' draws to solve, at most.
    """
    series = series or [[] for _ in areas]
    sizes = np.max(
        [
            [*(unit.capacity_mw.max() for unit in area.units), *(max(mw.max(), 0) for mw in given)]
            for area, given in zip(areas, series, strict=True)
        ],
        axis=0,
    )
    lattice = Lattice.of([a.units for a in areas], sizes[len(areas[0].units) :].max(initial=0))
    most, central, drawn = max(_MOST_REGIMES // len(areas), _FEWEST_REGIMES), [], []
    draws = min(draws, max((len(u.draws.speed) for u in areas[0].units if u.draws), default=0))
    with progress_bar("Accrediting by convolution", len(areas) * (1 + draws)) as advance:
        for area, given in zip(areas, series, strict=True):
            year, by_draw = _WeatherYear(area, given, lattice, metric, common, most), []
            central.append(year.sums(None))
            advance()
            for draw in range(draws if year.stack.draws else 0):
                by_draw.append(year.sums(draw)[0])
                advance()
            drawn.append(by_draw)
    span_h = float(np.mean([area.load.steps * area.load.length_h for area in areas]))
    mean = sum(central, np.zeros((1, 1))) / len(areas)
    others = [(mean[0] * len(areas) - rows[0]) / (len(areas) - 1) for rows in central if areas[1:]]
    cases = mean[:1], np.mean(drawn, axis=0), mean[1:], floats(others)
    return Accreditation(*(_solved(sums, sizes, lattice, span_h) for sums in cases))
