"""Loss of load by convolution."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import HOURS_PER_YEAR, Flags, Floats, Ints, floats, ratio
from ..estimation.dependence import CommonFactor
from .enumeration import Enumerated
from .load import Load, as_load
from .outage_table import Grid
from .stack import TOLERANCE_MW, Stack
from .units import Units, as_units
from .variation import Variation

SUMS = ("lole_h", "lole_d", "eens_mwh", "lolf")


def derived(loads: Load | Sequence[Load], period: str) -> dict[str, tuple[str, float]]:
    """Each index of a period, as one of the four sums and a factor on it.

    With a load for each weather year, the sums are their means.
    """
    loads = [loads] if isinstance(loads, Load) else loads
    parts = [load.demand_mw[slice(*load.ranges[period])] for load in loads]
    span_h = sum(map(len, parts)) * loads[0].length_h / len(loads)
    energy_mwh = sum(part.sum() for part in parts) * loads[0].length_h / len(loads)
    factors = {name: (name, 1.0) for name in SUMS}
    factors["lolp"] = ("lole_h", 1 / span_h)
    factors["normalised_eens"] = ("eens_mwh", float(ratio(1, energy_mwh)))
    if period == "total":
        factors |= {f"{name}_per_yr": (name, HOURS_PER_YEAR / span_h) for name in SUMS}
    return factors


def indices_of(sums: Mapping[str, Floats], loads: Sequence[Load], period: str) -> dict[str, float]:
    indices = {
        name: float(sums[of] * factor) for name, (of, factor) in derived(loads, period).items()
    }
    return indices | {"loss_duration_h": float(ratio(sums["lole_h"], sums["lolf"]))}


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

    @cached_property
    def _daily_lolp(self) -> Floats:
        """The LOLP of each day's riskiest step, which is its peak unless the capacity varies."""
        return np.maximum.reduceat(self.lolp, self.load.day_starts, axis=-1)

    def sums(self, period: str = "total") -> dict[str, Floats]:
        part, load = slice(*self.load.ranges[period]), self.load
        days = slice(*np.searchsorted(load.day_starts, load.ranges[period]))
        return {
            "lole_h": self.lolp[..., part].sum(axis=-1) * load.length_h,
            "lole_d": self._daily_lolp[..., days].sum(axis=-1),
            "eens_mwh": self.unserved_mw[..., part].sum(axis=-1) * load.length_h,
            "lolf": self.events[..., part].sum(axis=-1),
        }

    def indices(self, period: str = "total") -> dict[str, float]:
        return indices_of(self.sums(period), [self.load], period)

    def __getitem__(self, indicator: str) -> float:
        return self.indices()[indicator]


class ExactSystem:
    """One node's units and load, prepared once to be solved for many loads and rates."""

    def __init__(
        self,
        units: Units,
        load: Load | ArrayLike,
        grid_mw: float | None = None,
        common: CommonFactor | None = None,
    ) -> None:
        self.load, self.common = as_load(load), common
        self.stack = Stack.of(as_units(units), self.load.steps)
        self._enumerated = Enumerated.of(self.stack, self.load)
        self.grid = Grid.of(self.stack, grid_mw, self._enumerated.is_member)
        self._fixed, varying = convolved_units(self.grid, ~self._enumerated.is_member)
        self._regimes = regimes_of(self.stack, varying, self.load.steps)
        self._out_mw = self._enumerated.out_mw(np.ones(len(self.stack.units), dtype=bool))

    def adequacy(
        self,
        scale: ArrayLike = 1.0,
        added_mw: ArrayLike = 0.0,
        variation: Variation | None = None,
        *,
        frequencies: bool = True,
    ) -> Adequacy:
        """The risk with the load scaled or raised. Arrays of either give the result a leading axis.

        Without `frequencies`, which take most of the time, the result's `events` are NaN.
        """
        stack, grid = self.stack, self.grid
        frequencies = frequencies and stack.has_rates
        net, chances = self.load.net_mw(scale, added_mw)
        left = grid.installed_mw - self._out_mw[:, None] - net.reshape(-1, self.load.steps)
        margins = np.where(net.reshape(left.shape[1:]) > 0, (left + TOLERANCE_MW) / grid.mw, np.inf)
        by_level = [
            self._risks(margins, level, frequencies)
            for _, level in (variation or Variation.none(stack)).levels(self.common)
        ]
        mixed = by_level[0]
        if self.common:
            mixed = np.tensordot(self.common.chances, by_level, 1)
            if frequencies:
                mixed[2] += self.common.rises_per_h(np.array([level[0] for level in by_level]))
        lolp, unserved, *frequency = mixed.reshape(-1, *net.shape)
        mean_lolp = chances @ lolp
        events = np.full_like(mean_lolp, np.nan)
        if frequencies:
            # A loss begins when a unit fails within a step, or when the load steps up.
            steps_up = np.maximum(np.diff(lolp, prepend=0), 0)
            events = chances @ (frequency[0] * self.load.length_h + steps_up)
        return Adequacy(
            load=self.load,
            grid_mw=grid.mw,
            lolp=np.minimum(mean_lolp, 1),
            unserved_mw=chances @ unserved * grid.mw + TOLERANCE_MW * mean_lolp,
            events=events,
        )

    def _risks(self, margins: Floats, variation: Variation, frequencies: bool) -> Floats:
        """The chance, size and perhaps frequency of a loss, shaped (figures, cases, steps)."""
        from .convolution import Tree, fill_risks

        grid, regimes = self.grid, self._regimes
        points, shape = grid.points(variation, frequencies), (1 + frequencies, grid.width)
        tree = Tree.of(points, shape, self._fixed, regimes.rows, regimes.changes)
        flat = margins.reshape(-1, self.load.steps)
        risk, tails = np.zeros((2 + frequencies, *flat.shape)), np.empty((3, grid.width))
        fill_risks(points, tree, regimes.first_step, regimes.steps, flat, tails, risk)
        by_combination = risk.reshape(-1, *margins.shape)
        return self._enumerated.mixed(by_combination, variation, grid if frequencies else None)

    def reweighted(self, weights: Sequence[ArrayLike]) -> dict[str, dict[str, Floats]]:
        """The four sums by period, for many cases of the units' probabilities.

        Args:
            weights: For each unit, shaped (cases, states): the factor on each state's probability.
        """
        stack, joined = self.stack, np.hstack([floats(each) for each in weights])
        cases = [
            self.adequacy(variation=Variation.weighted(stack, case[stack.place_of_state]))
            for case in joined
        ]
        return {
            period: {name: floats([case.sums(period)[name] for case in cases]) for name in SUMS}
            for period in self.load.ranges
        }


def convolved_units(grid: Grid, chosen: Flags) -> tuple[Ints, Ints]:
    """The rows of the chosen units that never change, and the numbers of those that do."""
    varies = np.array([unit.variant is not None for unit in grid.stack.units])
    steady, varying = (
        grid.small_first(np.flatnonzero(chosen & each)) for each in (~varies, varies)
    )
    return grid.stack.first_row[steady], varying


class Regimes(NamedTuple):
    """The distinct states of the units that vary over time, each of which needs one table."""

    rows: Ints  # (regimes, units): each unit's row in the stack
    changes: Ints  # the same shape: how often each unit has changed up to each regime
    first_step: Ints  # for each regime, into `steps`
    steps: Ints


def regimes_of(stack: Stack, varying: Ints, steps: int) -> Regimes:
    """In time order, or sorted if the units then change less often from one to the next."""
    if not len(varying):
        no_units = np.zeros((1, 0), np.int64)
        return Regimes(no_units, no_units, np.array([0, steps]), np.arange(steps))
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
    return Regimes(np.ascontiguousarray(rows), np.ascontiguousarray(changes), first_step, order)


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
