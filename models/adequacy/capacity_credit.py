"""A resource's capacity credit, and the peak load that a system can carry."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, floats
from ..estimation.dependence import CommonFactor
from .load import Load
from .risk import Metric, Risk
from .stack import Stack
from .storage import Storage
from .system import Area, System
from .units import Units, as_units


@dataclass(frozen=True)
class Addition:
    """A system without a resource, and with it.

    `most_mw` bounds the credit. It is the resource's size, except that a tie may serve the areas at
    both its ends.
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
            without=replace(without, shares=shares),
            having=replace(having, shares=shares),
            size_mw=max(limits),
            most_mw=sum(limits),
        )

    def credit(self) -> dict[str, float]:
        """The credits and the risks, by the names that `capacity_credit` gives them."""
        without, having, most = self.without, self.having, self.most_mw
        before, after = without.now(), having.now()
        # A credit exists only if more load raises the risk. A system that is always short is slow
        # to simulate, so the larger load is tried only if the smaller does not show that.
        responds = before > 0 and any(
            before < having.with_added(mw) * (1 - 1e-9) for mw in (most, 2 * most + without.peak_mw)
        )
        firm = -without.last_within(after, -most, 0) if responds and after > 0 else np.nan
        return {
            "capacity_mw": self.size_mw,
            "elcc_mw": having.last_within(before, 0, most) if responds else np.nan,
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
    """The capacity credit of what is added to `units`, `storage` and the load's `supply_mw`.

    Returns:
        `elcc_mw`: the load that can be added in every step, at the risk that there was before.
        `equivalent_firm_mw`: the perfect capacity that would lower the risk as much.
        `capacity_mw`, `risk_without` and `risk_with`. The credits are NaN where the risk does
        not change with the load. With any storage, they come from `years` simulated years.
    """
    area, added = Area("", units, load, storage), as_units(added_units)
    supplied = replace(area.load, supply_mw=floats(area.load.supply_mw) + floats(added_supply_mw))
    larger = Area("", [*area.units, *added], supplied, [*storage, *added_storage])
    machines = [*added, *(unit for store in added_storage for unit in store.turbines)]
    size = float(np.max(added_supply_mw)) + (
        float(Stack.of(machines, supplied.steps).greatest_mw.sum()) if machines else 0
    )
    having = _of_one_node(larger, metric, grid_mw, years, seed, common)
    return Addition.of_resource(having.of([System([area])]), having, floats([size])).credit()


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
    area = Area("", units, load, storage)
    return _of_one_node(area, metric, grid_mw, years, seed, common).peak_at(target)


def _of_one_node(
    area: Area,
    metric: Metric,
    grid_mw: float | None,
    years: int,
    seed: int,
    common: CommonFactor | None,
) -> Risk:
    return Risk(
        systems=[System([area])],
        simulated=bool(area.storage),
        metric=metric,
        grid_mw=grid_mw,
        years=years,
        seed=seed,
        common=common,
        stores_in_order=True,
    )
