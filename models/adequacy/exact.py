"""Loss of load by convolution."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import HOURS_PER_YEAR, Floats, Ints, floats, ratio
from ..estimation.dependence import CommonFactor
from .load import Load, as_load
from .outage_table import Grid
from .stack import TOLERANCE_MW, Stack
from .units import Units, as_units
from .variation import Variation

SUMS = ("lole_h", "lole_d", "eens_mwh", "lolf")


def derived(load: Load, period: str) -> dict[str, tuple[str, float]]:
    """Each index of a period, as one of the four sums and a factor on it."""
    first, stop = load.ranges[period]
    span_h = (stop - first) * load.length_h
    factors = {name: (name, 1.0) for name in SUMS}
    factors["lolp"] = ("lole_h", 1 / span_h)
    factors["normalised_eens"] = (
        "eens_mwh",
        float(ratio(1, load.demand_mw[first:stop].sum() * load.length_h)),
    )
    if period == "total":
        factors |= {f"{name}_per_yr": (name, HOURS_PER_YEAR / span_h) for name in SUMS}
    return factors


@dataclass(frozen=True)
class Adequacy:
    """The exact result. `result["lole_h"]` is one of the whole span's `indices()`.

    Attributes:
        lolp: For each step, the chance that capacity is below the load.
        unserved_mw: For each step, the expected shortfall.
        events: For each step, the expected number of losses that begin in it.
    """

    load: Load
    grid_mw: float
    lolp: Floats
    unserved_mw: Floats
    events: Floats

    def sums(self, period: str = "total") -> dict[str, Floats]:
        part, load = slice(*self.load.ranges[period]), self.load
        return {
            "lole_h": self.lolp[..., part].sum(axis=-1) * load.length_h,
            "lole_d": (self.lolp[..., part] * load.is_daily_peak[part]).sum(axis=-1),
            "eens_mwh": self.unserved_mw[..., part].sum(axis=-1) * load.length_h,
            "lolf": self.events[..., part].sum(axis=-1),
        }

    def indices(self, period: str = "total") -> dict[str, float]:
        sums = self.sums(period)
        found = {
            name: float(sums[of] * factor)
            for name, (of, factor) in derived(self.load, period).items()
        }
        return found | {"loss_duration_h": float(ratio(sums["lole_h"], sums["lolf"]))}

    def __getitem__(self, indicator: str) -> float:
        return self.indices()[indicator]


class ExactSystem:
    """Units and a load, made ready for many questions."""

    def __init__(
        self,
        units: Units,
        load: Load | ArrayLike,
        grid_mw: float | None = None,
        common: CommonFactor | None = None,
    ) -> None:
        self.load, self.common = as_load(load), common
        self.stack = Stack.of(as_units(units), self.load.steps)
        self.grid = Grid.of(self.stack, grid_mw)
        varies = np.array([unit.variant is not None for unit in self.stack.units])
        self._fixed = self.stack.first_row[self.grid.small_first(np.flatnonzero(~varies))]
        self._regimes = _regimes(
            self.stack, self.grid.small_first(np.flatnonzero(varies)), self.load.steps
        )

    def adequacy(
        self, scale: ArrayLike = 1.0, added_mw: ArrayLike = 0.0, variation: Variation | None = None
    ) -> Adequacy:
        """With the load scaled or raised; arrays of either give the result a leading axis."""
        from .convolution import risks

        stack, grid = self.stack, self.grid
        net, chances = self.load.net_mw(scale, added_mw)
        margin = np.where(net > 0, (grid.installed_mw - net + TOLERANCE_MW) / grid.mw, np.inf)
        margins = margin.reshape(-1, self.load.steps)
        levels = (variation or Variation.none(stack)).levels(self.common)
        found = [
            risks(grid.points(own), grid.width, self._fixed, *self._regimes, margins)
            for _, own in levels
        ]
        mixed = found[0]
        if self.common:
            mixed = np.tensordot(self.common.chances, found, 1)
            mixed[2] += self.common.rises_per_h(np.array([own[0] for own in found]))
        lolp, unserved, frequency = mixed.reshape(3, *net.shape)
        # A loss begins when a unit fails within a step, or when the load steps up.
        events = frequency * self.load.length_h + np.maximum(np.diff(lolp, prepend=0), 0)
        return Adequacy(
            self.load,
            grid.mw,
            np.minimum(chances @ lolp, 1),
            chances @ (unserved * grid.mw + TOLERANCE_MW * lolp),
            chances @ events * (1 if stack.has_rates else np.nan),
        )

    def drawn(self) -> dict[str, dict[str, Floats]]:
        """The four sums by period, for each draw that the units carry."""
        return self._sums(Variation.drawn(self.stack, draw) for draw in range(self.stack.draws))

    def reweighted(self, weights: Sequence[ArrayLike]) -> dict[str, dict[str, Floats]]:
        """The four sums by period, for many cases of the units' probabilities.

        Args:
            weights: For each unit, shaped (cases, states): the factor on each state's probability.
        """
        joined = np.hstack([floats(own) for own in weights])
        return self._sums(
            Variation.weighted(self.stack, case[self.stack.place_of_state]) for case in joined
        )

    def _sums(self, variations: Iterable[Variation]) -> dict[str, dict[str, Floats]]:
        results = (self.adequacy(variation=variation) for variation in variations)
        cases = [
            [list(own.sums(period).values()) for period in self.load.ranges] for own in results
        ]
        by_period = np.moveaxis(np.reshape(cases, (-1, len(self.load.ranges), len(SUMS))), 0, -1)
        return {
            period: dict(zip(SUMS, own, strict=True))
            for period, own in zip(self.load.ranges, by_period, strict=True)
        }


def _regimes(stack: Stack, varying: Ints, steps: int) -> tuple[Ints, Ints, Ints, Ints]:
    """The distinct choices of rows, in the order that changes least; and the steps of each."""
    if not len(varying):
        return (
            np.zeros((1, 0), np.int64),
            np.zeros((1, 0), np.int64),
            np.array([0, steps]),
            np.arange(steps),
        )
    variants = [np.asarray(stack.units[unit].variant) for unit in varying]
    begins = np.zeros(steps, dtype=bool)
    for variant in variants:
        begins |= np.diff(variant, prepend=-1) != 0
    rows = np.stack([variant[begins] for variant in variants], axis=1) + stack.first_row[varying]
    regime = np.cumsum(begins) - 1
    distinct, back = np.unique(rows, axis=0, return_inverse=True)
    if np.count_nonzero(np.diff(distinct, axis=0)) < np.count_nonzero(np.diff(rows, axis=0)):
        rows, regime = distinct, back.ravel()[regime]
    changes = np.cumsum(np.diff(rows, axis=0, prepend=rows[:1]) != 0, axis=0)
    order = np.argsort(regime, kind="stable")
    first_step = np.searchsorted(regime[order], np.arange(len(rows) + 1))
    return np.ascontiguousarray(rows), np.ascontiguousarray(changes), first_step, order


def exact_adequacy(
    units: Units,
    load: Load | ArrayLike,
    grid_mw: float | None = None,
    *,
    common: CommonFactor | None = None,
) -> Adequacy:
    """LOLP, LOLE, EENS and loss frequency. A loss is capacity below the load.

    Args:
        units: `Unit`s, or a table with `capacity_mw`, `forced_outage_rate`, and perhaps `mttr_h`
            and `count`.
        load: Hourly MW, a pandas Series with a time index, or a `Load`.
        grid_mw: As in `outage_table`, and so is `common`.
    """
    return ExactSystem(units, load, grid_mw, common).adequacy()
