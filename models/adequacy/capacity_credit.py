"""What a resource is worth in firm capacity, and the peak that a system can carry."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, floats
from .exact import ExactSystem
from .load import Load, as_load
from .simulation import simulate_adequacy
from .stack import Stack
from .storage import Storage
from .units import Unit, Units, as_units

Metric = Literal["lole_h", "lole_d", "eens_mwh"]
_EXACT_TRIALS = 8
_EXACT_TOLERANCE = 1e-6
_SIMULATED_TOLERANCE = 4e-3


@dataclass(frozen=True)
class _Risk:
    """A system's risk with its load scaled or raised. With storage it has to be simulated."""

    at: Callable[[Floats, Floats], Floats]
    simulated: bool

    @staticmethod
    def of(
        units: list[Unit],
        load: Load,
        storage: Sequence[Storage],
        simulated: bool,
        metric: Metric,
        grid_mw: float | None,
        years: int,
        seed: int,
    ) -> "_Risk":
        if not simulated:
            system = ExactSystem(units, load, grid_mw)
            return _Risk(
                lambda scale, added_mw: system.adequacy(scale, added_mw).sums()[metric], False
            )

        def simulate(scale: Floats, added_mw: Floats) -> Floats:
            changed = replace(
                load,
                mw=load.demand_mw * scale,
                step_h=load.length_h,
                supply_mw=floats(load.supply_mw) - added_mw[0],
                periods={},
            )
            found = simulate_adequacy(units, changed, years, storage=storage, seed=seed)
            return floats(found.yearly[metric].mean(keepdims=True))

        return _Risk(simulate, True)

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
) -> dict[str, float]:
    """The worth of what is added to `units`, `storage` and the load's own supply.

    Returns:
        `elcc_mw`: the load that can be added in every step, at the risk that there was before.
        `equivalent_firm_mw`: the perfect capacity that would lower the risk as much.
        `capacity_mw`, `risk_without` and `risk_with`. The credits are NaN where the risk does
        not answer to the load. With any storage, they come from `years` simulated years.
    """
    load, base, added = as_load(load), as_units(units), as_units(added_units)
    machines = [*added, *(unit for store in added_storage for unit in store.turbines)]
    size = float(np.max(added_supply_mw)) + (
        float(Stack.of(machines, load.steps).greatest_mw.sum()) if machines else 0
    )
    if not size > 0:
        raise ValueError("Nothing is added. Give added_units, added_supply_mw or added_storage.")
    options = (bool(storage or added_storage), metric, grid_mw, years, seed)
    relieved = replace(load, supply_mw=floats(load.supply_mw) + floats(added_supply_mw))
    without = _Risk.of(base, load, storage, *options)
    having = _Risk.of([*base, *added], relieved, [*storage, *added_storage], *options)
    before, after = without.now(), having.now()
    answers = (
        0
        < before
        < having.at(np.ones(1), floats([2 * size + load.demand_mw.max()]))[0] * (1 - 1e-9)
    )
    return {
        "capacity_mw": size,
        "elcc_mw": having.last_within(before, 0, size) if answers else np.nan,
        "equivalent_firm_mw": -without.last_within(after, -size, 0)
        if answers and after > 0
        else np.nan,
        "risk_without": before,
        "risk_with": after,
    }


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
) -> float:
    """The highest peak, in MW, to which the load can be scaled with `metric` at most `target`.

    It is NaN if every peak meets the target.
    """
    load = as_load(load)
    risk, low, high = (
        _Risk.of(as_units(units), load, storage, bool(storage), metric, grid_mw, years, seed),
        0.0,
        1.0,
    )
    while risk.at(floats([high]), np.zeros(1))[0] <= target:
        low, high = high, high * 1.5
        if high > 1e6:
            return np.nan
    return risk.last_within(target, low, high, scaling=True) * float(load.demand_mw.max())
