"""What a resource is worth in firm capacity, and the peak that a system can carry."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, floats
from ..estimation.dependence import CommonFactor
from .exact_study import ExactStudy
from .load import Load
from .simulated import SimulatedSystem
from .simulation import simulate_system
from .stack import Stack
from .storage import Storage
from .system import Area, System
from .units import Units, as_units
from .variation import Variation

Metric = Literal["lole_h", "lole_d", "eens_mwh"]
_EXACT_TRIALS = 8
_EXACT_TOLERANCE = 1e-6
_SIMULATED_TOLERANCE = 4e-3


@dataclass(frozen=True, kw_only=True)
class Risk:
    """A system's risk over its weather years, with its load scaled or raised."""

    systems: Sequence[System]
    simulated: bool
    metric: Metric = "lole_h"
    grid_mw: float | None = None
    years: int = 2_000
    seed: int = 1
    common: CommonFactor | None = None
    whole_steps: bool = False
    stores_in_order: bool = False
    # Each area's share of any added load.
    shares: ArrayLike = 1.0
    # Those of the units' draws to take in place of their own rates; exactly, only the first.
    draws: Sequence[int] = ()
    # The exact study, which copies with other `draws` or `shares` share.
    _exact: list[ExactStudy] = field(default_factory=list)

    def of(self, systems: Sequence[System]) -> "Risk":
        return replace(self, systems=systems, _exact=[])

    def roughly(self) -> "Risk":
        """By convolution, which serves to rank the draws of a system that must be simulated."""
        study = ExactStudy(self.systems, self.grid_mw, self.common, roughly=True)
        return replace(self, simulated=False, _exact=[study])

    def _simulate(self, scale: float, added_mw: float) -> SimulatedSystem:
        added = added_mw * np.broadcast_to(floats(self.shares), len(self.systems[0].areas))
        return simulate_system(
            [system.with_load(scale, added) for system in self.systems],
            self.years,
            whole_steps=self.whole_steps,
            stores_in_order=self.stores_in_order,
            seed=self.seed,
            common=self.common,
            draws=self.draws,
        )

    def _study(self) -> ExactStudy:
        if not self._exact:
            self._exact.append(ExactStudy(self.systems, self.grid_mw, self.common))
        return self._exact[0]

    def yearly(self, scale: float, added_mw: float) -> Floats:
        return self._simulate(scale, added_mw).system.yearly[self.metric].ravel()

    def at(self, scale: Floats, added_mw: Floats) -> Floats:
        if self.simulated:
            return floats([self.yearly(*own).mean() for own in zip(scale, added_mw, strict=True)])
        vary = partial(Variation.drawn, draw=next(iter(self.draws), None))
        added = added_mw[:, None] * floats(self.shares)
        return self._study().zones(scale, added, vary)[0].sums()[self.metric]

    def unserved_by_area_mwh(self) -> Floats:
        if self.simulated:
            return floats([area["eens_mwh"].value for area in self._simulate(1, 0).areas.values()])
        return floats([area["eens_mwh"] for area in self._study().zones()[1:]])

    @property
    def peak_mw(self) -> float:
        return max(float(system.load.demand_mw.max()) for system in self.systems)

    def now(self) -> float:
        return float(self.at(np.ones(1), np.zeros(1))[0])

    def last_within(
        self, target: float, low: float, high: float, *, scaling: bool = False
    ) -> float:
        """The greatest scale, or added load, at which the risk is at most `target`."""
        tolerance = (high - low) * (_SIMULATED_TOLERANCE if self.simulated else _EXACT_TOLERANCE)
        while high - low > tolerance:
            points = np.linspace(low, high, 3 if self.simulated else _EXACT_TRIALS + 2)
            inner = points[1:-1]
            risk = self.at(inner, 0 * inner) if scaling else self.at(np.ones(len(inner)), inner)
            within = int((risk <= target * (1 + 1e-12)).sum())
            low, high = points[within], points[within + 1]
        return float(low + high) / 2

    def peak_at(self, target: float) -> float:
        """The highest peak to which the loads can be scaled; NaN if every peak meets `target`."""
        low, high = 0.0, 1.0
        while self.at(floats([high]), np.zeros(1))[0] <= target:
            low, high = high, high * 1.5
            if high > 1e6:
                return np.nan
        return self.last_within(target, low, high, scaling=True) * self.peak_mw


@dataclass(frozen=True)
class Addition:
    """A system without a resource, and with it.

    `most_mw` bounds its credit. That is its size, but a tie may serve the areas at both its ends.
    """

    without: Risk
    having: Risk
    size_mw: float
    most_mw: float

    @staticmethod
    def of_resource(without: Risk, having: Risk, by_area_mw: Floats) -> "Addition":
        """Load is added, and firm capacity put, where the resource is."""
        size = float(by_area_mw.sum())
        if not size > 0:
            raise ValueError(
                "Nothing is added. Give added_units, added_supply_mw or added_storage."
            )
        shares = by_area_mw / size
        return Addition(replace(without, shares=shares), replace(having, shares=shares), size, size)

    @staticmethod
    def of_tie(having: Risk, at: int) -> "Addition":
        """Load is added at its ends, in proportion to the unserved energy that it saves each."""
        first = having.systems[0]
        others = [tie for number, tie in enumerate(first.ties) if number != at]
        without = having.of([replace(system, ties=others) for system in having.systems])
        saved, ends = without.unserved_by_area_mwh() - having.unserved_by_area_mwh(), first.ends[at]
        shares = np.zeros(len(first.areas))
        shares[ends] = np.maximum(saved[ends], 0) + 1e-12
        shares /= shares.sum()
        limits = first.ties[at].limits_mw
        return Addition(
            replace(without, shares=shares),
            replace(having, shares=shares),
            max(limits),
            sum(limits),
        )

    def credit(self) -> dict[str, float]:
        without, having, most = self.without, self.having, self.most_mw
        before, after = without.now(), having.now()
        certain = having.at(np.ones(1), floats([2 * most + without.peak_mw]))[0]
        answers = 0 < before < certain * (1 - 1e-9)
        firm = -without.last_within(after, -most, 0) if answers and after > 0 else np.nan
        return {
            "capacity_mw": self.size_mw,
            "elcc_mw": having.last_within(before, 0, most) if answers else np.nan,
            "equivalent_firm_mw": firm,
            "risk_without": before,
            "risk_with": after,
        }


def capacity_credit(
    units: Units,
    load: Load | ArrayLike,
    *,
    added_units: Units = (),
    added_supply_mw: ArrayLike = 0.0,
    added_storage: Sequence[Storage] = (),
    storage: Sequence[Storage] = (),
    metric: Metric = "lole_h",
    grid_mw: float | None = None,
    years: int = 2_000,
    seed: int = 1,
    common: CommonFactor | None = None,
) -> dict[str, float]:
    """The worth of what is added to `units`, `storage` and the load's own supply.

    Returns:
        `elcc_mw`: the load that can be added in every step, at the risk that there was before.
        `equivalent_firm_mw`: the perfect capacity that would lower the risk as much.
        `capacity_mw`, `risk_without` and `risk_with`. The credits are NaN where the risk does
        not answer to the load. With any storage, they come from `years` simulated years.
    """
    area, added = Area("", units, load, storage), as_units(added_units)
    without = Risk(
        systems=[System([area])],
        simulated=bool(storage or added_storage),
        metric=metric,
        grid_mw=grid_mw,
        years=years,
        seed=seed,
        common=common,
        stores_in_order=True,
    )
    supplied = replace(area.load, supply_mw=floats(area.load.supply_mw) + floats(added_supply_mw))
    larger = Area("", [*area.units, *added], supplied, [*storage, *added_storage])
    machines = [*added, *(unit for store in added_storage for unit in store.turbines)]
    size = float(np.max(added_supply_mw)) + (
        float(Stack.of(machines, supplied.steps).greatest_mw.sum()) if machines else 0
    )
    return Addition.of_resource(without, without.of([System([larger])]), floats([size])).credit()


def peak_load_at(
    units: Units,
    load: Load | ArrayLike,
    target: float,
    *,
    metric: Metric = "lole_h",
    storage: Sequence[Storage] = (),
    grid_mw: float | None = None,
    years: int = 2_000,
    seed: int = 1,
    common: CommonFactor | None = None,
) -> float:
    """The highest peak, in MW, to which the load can be scaled with `metric` at most `target`.

    It is NaN if every peak meets the target.
    """
    return Risk(
        systems=[System([Area("", units, load, storage)])],
        simulated=bool(storage),
        metric=metric,
        grid_mw=grid_mw,
        years=years,
        seed=seed,
        common=common,
        stores_in_order=True,
    ).peak_at(target)
