"""The exact method on a whole system, over its weather years."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, floats
from ..estimation.dependence import CommonFactor
from ..progress import tracked
from .exact import SUMS, Adequacy, ExactSystem, indices_of
from .load import Load
from .stack import Stack
from .system import System, as_weather_years, device
from .two_areas import TwoAreas
from .variation import Variation

Vary = Callable[[Stack], Variation]
# The four sums by period, each with a value for every case of the units' rates.
Drawn = dict[str, dict[str, Floats]]


@dataclass(frozen=True)
class MeanAdequacy:
    """An area's or a system's exact figures, as the mean of equally likely weather years."""

    weather_years: Sequence[Adequacy]

    @property
    def loads(self) -> list[Load]:
        return [year.load for year in self.weather_years]

    def sums(self, period: str = "total") -> dict[str, Floats]:
        years = [year.sums(period) for year in self.weather_years]
        return {name: sum(year[name] for year in years) / floats(len(years)) for name in SUMS}

    def indices(self, period: str = "total") -> dict[str, float]:
        return indices_of(self.sums(period), self.loads, period)

    def __getitem__(self, indicator: str) -> float:
        return self.indices()[indicator]


class _Cuts:
    """The risk as one node, plus each area's with its ties as firm supply.

    For one area that is exact. For several it only says which cases are the riskier.
    """

    def __init__(self, system: System, grid_mw: float | None, common: CommonFactor | None) -> None:
        self.system = system
        self._whole = ExactSystem(
            [unit for area in system.areas for unit in area.undrained], system.load, grid_mw, common
        )
        self.stack, self.grid = self._whole.stack, self._whole.grid
        self._imports_mw = system.transfer_mw().sum(axis=0)
        self._areas = [
            ExactSystem(area.undrained or [device(0, 0, 1)], area.load, grid_mw, common)
            for area in system.areas
            if len(system.areas) > 1
        ]

    def zones(
        self, scale: Floats, added_mw: Floats, vary: Vary, frequencies: bool
    ) -> list[Adequacy]:
        def solved(node: ExactSystem, added: Floats) -> Adequacy:
            return node.adequacy(scale, added, vary(node.stack), frequencies=frequencies)

        whole = solved(self._whole, added_mw.sum(axis=-1))
        areas = [
            solved(area, added_mw[..., at] - self._imports_mw[at])
            for at, area in enumerate(self._areas)
        ]

        def plus(first: Adequacy, others: list[Adequacy]) -> Adequacy:
            return replace(
                first,
                lolp=sum((other.lolp for other in others), first.lolp),
                unserved_mw=sum((other.unserved_mw for other in others), first.unserved_mw),
                events=sum((other.events for other in others), first.events),
            )

        return [plus(whole, areas), *(plus(area, [whole]) for area in areas)]


class ExactStudy:
    """A system prepared for the exact method, in each of its weather years.

    Stores and demand response count as units that never run out. With more than two areas, or with
    `roughly`, the figures serve only to rank cases.
    """

    def __init__(
        self,
        systems: System | Sequence[System],
        grid_mw: float | None = None,
        common: CommonFactor | None = None,
        *,
        roughly: bool = False,
    ) -> None:
        self.systems, self.common = as_weather_years(systems), common
        self.areas = len(self.systems[0].areas)
        kind = TwoAreas if self.areas == 2 and not roughly else _Cuts
        self._engines = [kind(system, grid_mw, common) for system in self.systems]
        self.stack = self._engines[-1].stack
        self.grid_mw = max(engine.grid.mw for engine in self._engines)
        self.installed_mw = max(engine.grid.installed_mw for engine in self._engines)

    def zones(
        self,
        scale: ArrayLike = 1.0,
        added_mw: ArrayLike = 0.0,
        vary: Vary = Variation.none,
        *,
        frequencies: bool = True,
    ) -> list[MeanAdequacy]:
        """The system, and then each area if there are several.

        The loads may be scaled, or raised by `added_mw`, which has the areas on its last axis.
        Without `frequencies` it is faster, and the loss frequencies are NaN.
        """
        added = floats(added_mw) + np.zeros(self.areas)
        years = [
            engine.zones(floats(scale), added, vary(engine.stack))
            if isinstance(engine, TwoAreas)
            else engine.zones(floats(scale), added, vary, frequencies)
            for engine in self._engines
        ]
        return list(map(MeanAdequacy, zip(*years, strict=True)))

    def drawn(self) -> list[Drawn]:
        """Each zone's sums under each draw of the units' rates."""
        cases = [partial(Variation.drawn, draw=draw) for draw in range(self.stack.draws)]
        return self._sums(cases, "Solving the draws of the rates", frequencies=True)

    def reweighted(self, weights: Mapping[str, Floats]) -> list[Drawn]:
        """Each zone's sums, but for the frequency, under many cases of the units' probabilities.

        Args:
            weights: By a unit's name, shaped (cases, states): factors on its probabilities.
        """

        def vary(stack: Stack, case: int) -> Variation:
            joined = [
                weights[unit.name][case] if unit.name in weights else np.ones(unit.states)
                for unit in stack.units
            ]
            return Variation.weighted(stack, np.concatenate(joined)[stack.place_of_state])

        cases = [partial(vary, case=case) for case in range(len(next(iter(weights.values()))))]
        return self._sums(cases, "Solving the bounds of the rates", frequencies=False)

    def _sums(self, cases: Sequence[Vary], what: str, *, frequencies: bool) -> list[Drawn]:
        periods, by_case = list(self.systems[0].load.ranges), []
        for vary in tracked(cases, what, len(cases)):
            zones = self.zones(vary=vary, frequencies=frequencies)
            by_case.append([[list(zone.sums(p).values()) for p in periods] for zone in zones])
        return [
            {p: dict(zip(SUMS, sums, strict=True)) for p, sums in zip(periods, zone, strict=True)}
            for zone in np.moveaxis(floats(by_case), 0, -1)
        ]


def exact_system(
    systems: System | Sequence[System],
    grid_mw: float | None = None,
    *,
    common: CommonFactor | None = None,
) -> list[MeanAdequacy]:
    """The exact risk of one or two areas: the system's, and then each area's if there are two.

    Stores and demand response count as units that never run out.

    Args:
        systems: One for each weather year.
    """
    if len(as_weather_years(systems)[0].areas) > 2:
        raise ValueError("The exact method takes one or two areas. Use simulate_system.")
    return ExactStudy(systems, grid_mw, common).zones()
