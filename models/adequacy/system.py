"""The one description of a system that both methods read: areas on one calendar, and their ties."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints, floats
from .load import Load, as_load
from .storage import Storage
from .units import Unit, Units, as_units, two_state_units

# Stands for no limit, and can be multiplied by 0.
UNLIMITED_MW = 1e9


@lru_cache(maxsize=1024)
def device(capacity_mw: float, outage_rate: float, mttr_h: float, name: str = "") -> Unit:
    """Something that is up or down, and that the units' common factor does not reach."""
    (unit,) = two_state_units(capacity_mw, outage_rate, mttr_h, unit_id=[name])
    return unit.changed(forced=False)


@dataclass(frozen=True, kw_only=True)
class DemandResponse:
    """Load that gives way once the stores are spent.

    Attributes:
        energy_mwh: The most that may be owed; with no payback, the most that is shed in a day.
        payback_h: Load is made up within this time from the end of the step in which it was
            first put off, or else it is unserved. With None it is never made up.
        payback_mw: How fast it is made up; by default at `power_mw`.
    """

    power_mw: float
    energy_mwh: float = np.inf
    payback_h: float | None = None
    payback_mw: float | None = None
    forced_outage_rate: float = 0.0
    mttr_h: float = 24.0
    name: str = ""

    def __post_init__(self) -> None:
        given = (self.power_mw, self.energy_mwh, self.payback_h, self.payback_mw)
        if not all(value is None or value >= 0 for value in given):
            raise ValueError("Demand response needs a power, energy and payback of 0 or more.")

    def unit(self, capacity_mw: float) -> Unit:
        return device(capacity_mw, self.forced_outage_rate, self.mttr_h)


@dataclass(frozen=True)
class Tie:
    """A lossless line between two areas.

    Attributes:
        capacity_mw: Its limit from `source` to `target`.
        reverse_mw: Its limit the other way; by default the same.
        interface_mw: Limits, each way, on all the ties between the two areas together.
    """

    source: str
    target: str
    capacity_mw: float
    reverse_mw: float | None = None
    forced_outage_rate: float = 0.0
    mttr_h: float = 24.0
    interface_mw: tuple[float, float] = (np.inf, np.inf)
    name: str = ""

    def __post_init__(self) -> None:
        if self.source == self.target:
            raise ValueError(f'A tie leads from "{self.source}" to itself. Name two areas.')
        if not all(mw >= 0 for mw in (*self.limits_mw, *self.interface_mw)):
            raise ValueError("A tie's limits must be 0 or more.")

    @property
    def limits_mw(self) -> tuple[float, float]:
        back = self.capacity_mw if self.reverse_mw is None else self.reverse_mw
        return float(min(self.capacity_mw, UNLIMITED_MW)), float(min(back, UNLIMITED_MW))


@dataclass(frozen=True, eq=False, init=False)
class Area:
    """Units, stores and a load with no limit between them.

    `units` and `load` are as in `exact_adequacy`.
    """

    name: str
    units: list[Unit]
    load: Load
    storage: Sequence[Storage]
    demand_response: Sequence[DemandResponse]

    def __init__(
        self,
        name: str,
        units: Units,
        load: Load | ArrayLike,
        storage: Sequence[Storage] = (),
        demand_response: Sequence[DemandResponse] = (),
    ) -> None:
        vars(self).update(
            name=name,
            units=as_units(units),
            load=as_load(load),
            storage=storage,
            demand_response=demand_response,
        )

    @property
    def undrained(self) -> list[Unit]:
        """Its units, with its stores and demand response as units that never run out."""
        return [
            *self.units,
            *(unit for store in self.storage for unit in store.turbines),
            *(response.unit(response.power_mw) for response in self.demand_response),
        ]


@dataclass(frozen=True, eq=False)
class System:
    """Areas and the ties between them, in one weather year."""

    areas: Sequence[Area]
    ties: Sequence[Tie] = ()

    def __post_init__(self) -> None:
        if not self.areas:
            raise ValueError("A system needs an area.")
        for name, times in Counter(self.names).most_common(1):
            if times > 1:
                raise ValueError(f'Two areas are named "{name}". Rename one.')
        for name in {end for tie in self.ties for end in (tie.source, tie.target)}:
            if name not in self.names:
                raise ValueError(f'A tie leads to "{name}", which is no area.')
        if len({(a.load.steps, a.load.length_h, a.load.uncertainty) for a in self.areas}) > 1:
            raise ValueError("The areas' loads must have the same steps and uncertainty.")

    @cached_property
    def names(self) -> list[str]:
        return [area.name for area in self.areas]

    @cached_property
    def load(self) -> Load:
        """The load of all the areas together."""
        return summed([area.load for area in self.areas])

    @property
    def zone_loads(self) -> list[Load]:
        """Results are given for the whole system, and then for each area if there are several."""
        return [self.load, *(area.load for area in self.areas if len(self.areas) > 1)]

    @property
    def storage(self) -> list[Storage]:
        return [store for area in self.areas for store in area.storage]

    @property
    def demand_response(self) -> list[DemandResponse]:
        return [response for area in self.areas for response in area.demand_response]

    @property
    def has_limited_energy(self) -> bool:
        return bool(self.storage or self.demand_response)

    @cached_property
    def ends(self) -> Ints:
        """The positions of each tie's source and target."""
        place = {name: at for at, name in enumerate(self.names)}
        pairs = [(place[tie.source], place[tie.target]) for tie in self.ties]
        return np.array(pairs, dtype=np.int64).reshape(-1, 2)

    def transfer_mw(self) -> Floats:
        """The direct limit from the row's area to the column's, with every tie in service."""
        total = np.zeros((len(self.areas),) * 2)
        limits = floats([tie.limits_mw for tie in self.ties]).ravel()
        np.add.at(total, (self.ends.ravel(), self.ends[:, ::-1].ravel()), limits)
        return np.minimum(total, self.interface_mw())

    def interface_mw(self) -> Floats:
        least = np.full((len(self.areas),) * 2, np.inf)
        limits = floats([tie.interface_mw for tie in self.ties]).ravel()
        np.minimum.at(least, (self.ends.ravel(), self.ends[:, ::-1].ravel()), limits)
        return least

    def as_one_node(self) -> "System":
        """As if every area had unlimited ties to the others."""
        units = [unit for area in self.areas for unit in area.units]
        return System([Area("", units, self.load, self.storage, self.demand_response)])

    def with_load(self, scale: float, added_mw: Floats) -> "System":
        """With every load scaled, and each area's raised by its `added_mw`. It has no periods."""
        loads = [
            replace(
                area.load,
                mw=area.load.demand_mw * scale,
                step_h=area.load.length_h,
                supply_mw=floats(area.load.supply_mw) - mw,
                periods={},
            )
            for area, mw in zip(self.areas, added_mw, strict=True)
        ]
        areas = [replace(area, load=load) for area, load in zip(self.areas, loads, strict=True)]
        return System(areas, self.ties)

    def with_units(self, by_name: Mapping[str, Unit]) -> "System":
        """With these units in place of those of the same names."""
        areas = [
            replace(area, units=[by_name.get(unit.name, unit) for unit in area.units])
            for area in self.areas
        ]
        return System(areas, self.ties)


def summed(loads: Sequence[Load]) -> Load:
    if len(loads) == 1:
        return loads[0]
    return replace(
        loads[0],
        mw=np.sum([load.demand_mw for load in loads], axis=0),
        step_h=loads[0].length_h,
        supply_mw=sum((floats(load.supply_mw) for load in loads), np.zeros(loads[0].steps)),
    )


def as_weather_years(systems: System | Sequence[System]) -> list[System]:
    """One system for each weather year. They may differ only in their series."""
    years = [systems] if isinstance(systems, System) else list(systems)
    shapes = {
        (
            tuple((a.name, len(a.storage), len(a.demand_response)) for a in system.areas),
            tuple(system.ties),
            tuple(system.load.periods),
        )
        for system in years
    }
    if len(shapes) != 1:
        raise ValueError("Every weather year needs the same areas, stores, ties and periods.")
    return years
