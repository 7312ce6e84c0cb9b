"""The capacity outage probability table, with frequency and duration."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import HOURS_PER_YEAR, Flags, Floats, Ints, floats, ratio
from ..estimation.dependence import CommonFactor
from .stack import TOLERANCE_MW, Stack
from .units import Units, as_units
from .variation import Variation

if TYPE_CHECKING:
    from .convolution import Points

_GRIDS_MW = (1, 0.5, 0.1, 0.05, 0.01, 0.001)
_MOST_POINTS_FOR_AN_EXACT_GRID = 100_000
_MOST_POINTS = 20_000_000


class _Placement(NamedTuple):
    """Which points of the grid each state is on. A row's states with one outage share a point."""

    state: Ints
    share: Floats
    point: Ints
    row_of_point: Ints
    out_of_point: Ints


@dataclass(frozen=True)
class Grid:
    """Each state's outage as a number of grid steps.

    An outage between two points is shared by both, so that the expected capacity stays the same.
    """

    stack: Stack
    mw: float
    installed_mw: float
    out: Floats

    @staticmethod
    def of(stack: Stack, grid_mw: float | None, off_grid: Flags | None = None) -> "Grid":
        """The units marked `off_grid` have no say in the choice of a grid."""
        greatest = stack.greatest_mw
        out_mw, installed = greatest[stack.unit_of_state] - stack.capacity_mw, float(greatest.sum())
        on_grid_mw = out_mw if off_grid is None else out_mw[~off_grid[stack.unit_of_state]]
        grid_mw = _choose_grid(on_grid_mw, installed) if grid_mw is None else grid_mw
        if not 0 < installed / _MOST_POINTS + 1e-12 <= grid_mw:
            raise ValueError(
                f"grid_mw is {grid_mw:g}, too fine for {installed:g} MW. Make it"
                f" {max(installed / _MOST_POINTS, 1e-6):g} or more."
            )
        return Grid(stack, grid_mw, installed, np.round(out_mw / grid_mw, 7))

    @property
    def width(self) -> int:
        return int(self.installed_mw / self.mw) + len(self.stack.units) + 2

    def small_first(self, units: Ints) -> Ints:
        """The units in rising order of size, in which the table stays narrow for longest."""
        return units[np.argsort(self.stack.greatest_mw[units], kind="stable")]

    def net_flow_per_h(self, variation: Variation) -> Floats:
        """The flow into each state from those with less out, less its flow to those with more."""
        stack, probability = self.stack, variation.probability
        flow = (
            (probability * variation.pace)[stack.move_from]
            * stack.move_rate_per_h
            * (self.out[stack.move_to] > self.out[stack.move_from])
        )
        net = np.bincount(stack.move_to, flow, len(self.out)) - np.bincount(
            stack.move_from, flow, len(self.out)
        )
        return floats(net)

    @cached_property
    def _placement(self) -> _Placement:
        below, beyond = np.divmod(self.out, 1)
        share = np.stack([1 - beyond, beyond], axis=1)
        state, upper = np.nonzero(share)
        keys = self.stack.row_of_state[state] * self.width + below[state].astype(np.int64) + upper
        distinct, point = np.unique(keys, return_inverse=True)
        return _Placement(state, share[state, upper], point, *np.divmod(distinct, self.width))

    def points(self, variation: Variation, frequencies: bool = True) -> "Points":
        from .convolution import Points

        placed = self._placement

        def summed(by_state: Floats) -> Floats:
            return floats(np.bincount(placed.point, placed.share * by_state[placed.state]))

        probability = summed(variation.probability)
        frequency = summed(self.net_flow_per_h(variation)) if frequencies else 0 * probability
        occurs = (probability > 0) | (frequency != 0)
        rows = np.arange(len(self.stack.first_state))
        return Points(
            first=np.searchsorted(placed.row_of_point[occurs], rows),
            out=placed.out_of_point[occurs],
            probability=probability[occurs],
            frequency_per_h=frequency[occurs],
        )


def _choose_grid(out_mw: Floats, installed_mw: float) -> float:
    """The coarsest grid that holds every state exactly; or else one of at least 1,000 points."""
    for grid_mw in _GRIDS_MW:
        affordable = grid_mw == 1 or installed_mw / grid_mw <= _MOST_POINTS_FOR_AN_EXACT_GRID
        if affordable and not (np.round(out_mw / grid_mw, 7) % 1).any():
            return grid_mw
    return float(min(1, 10 ** np.floor(np.log10(installed_mw / 1000))))


@dataclass(frozen=True)
class OutageTable:
    """Rows in rising order of outage. `cumulative` is of that outage or a greater one."""

    installed_mw: float
    grid_mw: float
    out_mw: Floats
    probability: Floats
    cumulative_probability: Floats
    cumulative_frequency_per_yr: Floats

    @property
    def available_mw(self) -> Floats:
        return np.round(self.installed_mw - self.out_mw, 9)

    @property
    def mean_duration_h(self) -> Floats:
        return ratio(self.cumulative_probability * HOURS_PER_YEAR, self.cumulative_frequency_per_yr)

    def _from(self, out_mw: Floats) -> Floats:
        chance: Floats = np.append(self.cumulative_probability, 0)[
            np.searchsorted(self.out_mw, out_mw)
        ]
        return chance

    def below(self, load_mw: ArrayLike) -> Floats:
        """P(capacity < load), the loss of load in adequacy studies."""
        return self._from(self.installed_mw - floats(load_mw) + TOLERANCE_MW)

    def at_most(self, load_mw: ArrayLike) -> Floats:
        """P(capacity ≤ load), the risk in reserve studies: a reserve of exactly 0 counts."""
        return self._from(self.installed_mw - floats(load_mw) - TOLERANCE_MW)


def outage_table(
    units: Units, grid_mw: float | None = None, *, common: CommonFactor | None = None
) -> OutageTable:
    """The table of the units together. Outages less likely than 1e-30 are left out.

    Args:
        units: `Unit`s, or a table with `capacity_mw`, `forced_outage_rate`, and perhaps `mttr_h`
            and `count`. Without rates for every unit, the frequencies are NaN.
        grid_mw: By default the coarsest grid, up to 1 MW, that holds every state exactly.
        common: A factor that the units share. Without one they are independent.
    """
    from .convolution import add_rows

    stack = Stack.of(as_units(units), None)
    grid = Grid.of(stack, grid_mw)
    start, spare = np.zeros((2, 2, grid.width))
    start[0, 0] = 1
    rows = grid.small_first(np.arange(len(stack.units)))
    levels = Variation.none(stack).levels(common)
    tables = np.zeros((len(levels), 2, grid.width))
    for of_level, (_, variation) in zip(tables, levels, strict=True):
        first, stop = add_rows(start, 0, 1, grid.points(variation), rows, of_level, spare)
        of_level[:, :first] = of_level[:, stop:] = 0
    table = np.tensordot([chance for chance, _ in levels], tables, 1)
    low, high = np.flatnonzero(table[0])[[0, -1]] + [0, 1]
    cumulative, frequency = np.cumsum(table[:, low:high][:, ::-1], axis=1)[:, ::-1]
    if common:
        by_level = np.cumsum(tables[:, 0, low:high][:, ::-1], axis=1)[:, ::-1]
        frequency += common.rises_per_h(by_level)
    cumulative[0], frequency[0] = 1, 0
    occurring = np.flatnonzero(table[0, low:high])
    per_yr = HOURS_PER_YEAR if stack.has_rates else np.nan
    return OutageTable(
        installed_mw=grid.installed_mw,
        grid_mw=grid.mw,
        out_mw=np.round((low + occurring) * float(grid.mw), 9),
        probability=np.minimum(table[0, low + occurring], 1),
        cumulative_probability=np.minimum(cumulative[occurring], 1),
        cumulative_frequency_per_yr=np.maximum(frequency[occurring], 0) * per_yr,
    )
