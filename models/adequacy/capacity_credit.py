"""What a resource is worth in firm capacity, and the peak that a system can carry."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, floats
from ..estimation.dependence import CommonFactor
from .exact import ExactSystem
from .load import Load, as_load
from .simulation import simulate_adequacy
from .stack import Stack
from .storage import Storage
from .units import Unit, Units, as_units
from .variation import Variation

Metric = Literal["lole_h", "lole_d", "eens_mwh"]
_EXACT_TRIALS = 8
_EXACT_TOLERANCE = 1e-6
_SIMULATED_TOLERANCE = 4e-3


@dataclass(frozen=True, kw_only=True)
class Risk:
    """A system's risk with its load scaled or raised. With storage it has to be simulated."""

    units: list[Unit]
    load: Load
    storage: Sequence[Storage]
    simulated: bool
    metric: Metric
    grid_mw: float | None
    years: int
    seed: int
    common: CommonFactor | None
    # Those of the units' draws to take in place of their own rates; exactly, only the first.
    draws: Sequence[int] = ()
    # The exact system, which copies with other `draws` share.
    _exact: list[ExactSystem] = field(default_factory=list)

    def exactly(self) -> "Risk":
        """With each store as a unit that is never drained."""
        turbines = [unit for store in self.storage for unit in store.turbines]
        return replace(self, units=[*self.units, *turbines], storage=(), simulated=False, _exact=[])

    def yearly(self, scale: float, added_mw: float) -> Floats:
        load = replace(
            self.load,
            mw=self.load.demand_mw * scale,
            step_h=self.load.length_h,
            supply_mw=floats(self.load.supply_mw) - added_mw,
            periods={},
        )
        return simulate_adequacy(
            self.units,
            load,
            self.years,
            storage=self.storage,
            seed=self.seed,
            common=self.common,
            draws=self.draws,
        ).yearly[self.metric]

    def at(self, scale: Floats, added_mw: Floats) -> Floats:
        if self.simulated:
            return floats([self.yearly(*own).mean() for own in zip(scale, added_mw, strict=True)])
        if not self._exact:
            self._exact.append(ExactSystem(self.units, self.load, self.grid_mw, self.common))
        system = self._exact[0]
        variation = Variation.drawn(system.stack, next(iter(self.draws), None))
        return system.adequacy(scale, added_mw, variation).sums()[self.metric]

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


@dataclass(frozen=True)
class Addition:
    """A system without a resource, and with it."""

    without: Risk
    having: Risk
    size_mw: float

    @staticmethod
    def to(
        without: Risk, units: list[Unit], supply_mw: ArrayLike, storage: Sequence[Storage]
    ) -> "Addition":
        load, machines = without.load, [*units, *(u for store in storage for u in store.turbines)]
        size = float(np.max(supply_mw)) + (
            float(Stack.of(machines, load.steps).greatest_mw.sum()) if machines else 0
        )
        if not size > 0:
            raise ValueError(
                "Nothing is added. Give added_units, added_supply_mw or added_storage."
            )
        having = replace(
            without,
            units=[*without.units, *units],
            load=replace(load, supply_mw=floats(load.supply_mw) + floats(supply_mw)),
            storage=[*without.storage, *storage],
            _exact=[],
        )
        return Addition(without, having, size)

    def credit(self) -> dict[str, float]:
        without, having, size = self.without, self.having, self.size_mw
        before, after = without.now(), having.now()
        certain = having.at(np.ones(1), floats([2 * size + without.load.demand_mw.max()]))[0]
        answers = 0 < before < certain * (1 - 1e-9)
        firm = -without.last_within(after, -size, 0) if answers and after > 0 else np.nan
        return {
            "capacity_mw": size,
            "elcc_mw": having.last_within(before, 0, size) if answers else np.nan,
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
    without = Risk(
        units=as_units(units),
        load=as_load(load),
        storage=storage,
        simulated=bool(storage or added_storage),
        metric=metric,
        grid_mw=grid_mw,
        years=years,
        seed=seed,
        common=common,
    )
    return Addition.to(without, as_units(added_units), added_supply_mw, added_storage).credit()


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
    load = as_load(load)
    risk = Risk(
        units=as_units(units),
        load=load,
        storage=storage,
        simulated=bool(storage),
        metric=metric,
        grid_mw=grid_mw,
        years=years,
        seed=seed,
        common=common,
    )
    low, high = 0.0, 1.0
    while risk.at(floats([high]), np.zeros(1))[0] <= target:
        low, high = high, high * 1.5
        if high > 1e6:
            return np.nan
    return risk.last_within(target, low, high, scaling=True) * float(load.demand_mw.max())
