"""From the `[adequacy]` section to the system that it describes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.adequacy.load import Load
from ...models.adequacy.storage import Storage
from ...models.adequacy.units import Unit
from ...models.arrays import Floats
from ...models.estimation.dependence import CommonFactor
from ...transforms.columns import EARLIEST_S, codes, is_in, positions, seconds
from ...transforms.estimates.capacity import Offer
from ...transforms.records.groups import Records
from ...transforms.system.dependence import common_factor
from ...transforms.system.member_draws import MemberDraws
from ...transforms.system.members import Fleet, Member, with_assumed_rates
from ...transforms.system.reservoirs import battery, pumped_plant
from ...transforms.system.steps import Steps
from ...transforms.window import local_midnights
from ..study.settings import Study
from ..study.system import Adequacy
from .names import SeriesByName, unit_numbers
from .weather import Weather


@dataclass(frozen=True)
class System:
    fleet: Fleet
    members: list[Member]
    # Each reservoir, with its units' numbers.
    storage: list[tuple[Storage, list[int]]]
    load: Load
    supplies_mw: dict[str, Floats]
    # The `system_units` rows of the units that are not members.
    others: pd.DataFrame
    common: CommonFactor | None

    @property
    def stored(self) -> list[int]:
        return [number for _, numbers in self.storage for number in numbers]

    def generators(self, members: list[Member]) -> list[Unit]:
        """Those of `members` that a simulation takes as plain units."""
        return [
            with_assumed_rates(member.unit)
            for member in members
            if member.number not in self.stored
        ]


def build_system(
    study: Study,
    section: Adequacy,
    records: Records,
    series: SeriesByName,
    weather: Weather,
    offer: Offer,
    planned: pd.DataFrame,
) -> System:
    """`planned` holds the timeline's planned and maintenance outages."""
    units, demand = records.units, series.one("load", section.load)
    steps = Steps.of(demand)
    chosen = [
        series.one(kind, name) for kind in ("wind", "solar") for name in getattr(section, kind)
    ]
    supplies = {own.name: steps.values(own) for own in chosen}
    load_mw = steps.values(demand)
    load = Load(
        load_mw * (section.peak_mw / load_mw.max() if section.peak_mw else 1),
        steps.length_h,
        sum(supplies.values(), np.zeros(len(steps))),
        section.load_uncertainty,
        steps.day + steps.window.start.weekday(),
        steps.periods,
    )
    born, retired = seconds(units["commissioned"], missing=EARLIEST_S), seconds(units["retired"])
    left_out = {
        **{
            int(n): ("excluded", "It is not in service in the load's span.")
            for n in np.flatnonzero((born >= steps.edges_s[-1]) | (retired <= steps.edges_s[0]))
        },
        **{
            s.unit: ("series", f'The series "{s.series.name}" stands for it.')
            for s in weather.supplies
            if s.model == "wind" and s.series.name in supplies
        },
        **dict.fromkeys(
            unit_numbers(units, section.exclude), ("excluded", "It is listed under exclude.")
        ),
    }
    schedules = _schedules(section, records, planned, steps)
    for number in np.flatnonzero(
        (born > steps.edges_s[0]) | (retired < steps.edges_s[-1])
    ).tolist():
        present = 1 - steps.lowest(born[[number]], retired[[number]])
        schedules[number] = schedules.get(number, 1) * present
    sensitive = weather.sensitive if section.temperature_dependent else {}
    fleet = Fleet(
        weather.fitted,
        offer,
        records.capacity_states,
        {s.unit: s for s in weather.supplies},
        sensitive,
        schedules,
        steps,
        MemberDraws(weather.fitted, offer, section.draws),
    )
    inside = [number for number in range(len(units)) if number not in left_out]
    for number in set(inside) & set(np.flatnonzero(is_in(units["kind"], ["wind", "solar"]))) - {
        *fleet.supplies,
        *codes(records.capacity_states["unit_id"]),
    }:
        raise ValueError(
            f"Unit {fleet.name(number)} is {units['kind'].iloc[number]}, and would count as firm."
            " Give it a [[wind]] section or capacity_states, or list it under exclude and its"
            " output under wind or solar."
        )
    rows = [(fleet.name(number), *why) for number, why in sorted(left_out.items())]
    return System(
        fleet,
        [fleet.member(number, section.weather) for number in inside],
        _reservoirs(study, fleet, series, inside),
        load,
        supplies,
        pd.DataFrame(rows, columns=["unit_id", "role", "note"]),
        common_factor(weather.fitted, sensitive, records.window) if section.common_factor else None,
    )


def _schedules(
    section: Adequacy, records: Records, planned: pd.DataFrame, steps: Steps
) -> dict[int, Floats]:
    numbers = unit_numbers(records.units, [entry.unit for entry in section.maintenance])
    start, end = (
        local_midnights([getattr(entry, side) for entry in section.maintenance], steps.timezone)
        for side in ("start", "end")
    )
    for entry, first, stop in zip(section.maintenance, start, end, strict=True):
        if stop <= steps.edges_s[0] or first >= steps.edges_s[-1]:
            raise ValueError(
                f"The maintenance of {entry.unit} from {entry.start} is outside the load's span,"
                f" {steps.window.start} until {steps.window.end}. Correct its dates."
            )
    rows = pd.DataFrame({"unit": np.array(numbers, dtype=np.int64), "start": start, "end": end})
    if section.logged_maintenance:
        window = records.window
        if window is None or window.start_s > steps.edges_s[0] or window.end_s < steps.edges_s[-1]:
            raise ValueError(
                "logged_maintenance needs a log that covers the load's span. List the outages under"
                " maintenance instead."
            )
        logged = {
            "unit": positions(planned["unit_id"], records.units["unit_id"]),
            "start": seconds(planned["start"]),
            "end": seconds(planned["end"]),
        }
        rows = pd.concat([rows, pd.DataFrame(logged)])
    given = records.capacity_schedule
    unit = codes(given["unit_id"])
    listed = {
        "unit": unit,
        "start": seconds(given["start"]),
        "end": seconds(given["end"]),
        "share": given["available_mw"].to_numpy() / records.units["capacity_mw"].to_numpy()[unit],
    }
    found = {
        int(own["unit"].iloc[0]): steps.lowest(
            own["start"].to_numpy(), own["end"].to_numpy(), own["share"]
        )
        for _, own in pd.concat([rows.assign(share=0.0), pd.DataFrame(listed)]).groupby("unit")
    }
    return {number: share for number, share in found.items() if share.min() < 1}


def _reservoirs(
    study: Study, fleet: Fleet, series: SeriesByName, inside: list[int]
) -> list[tuple[Storage, list[int]]]:
    units, found = fleet.fitted.units, []
    for plant in study.pumped_storage:
        if numbers := [number for number in unit_numbers(units, plant.units) if number in inside]:
            store = pumped_plant(
                fleet,
                plant.name,
                numbers,
                plant.design,
                series.one("inflow", plant.inflow) if plant.inflow else None,
                reference_exceedance=plant.exceedance if plant.hydrology == "reference" else None,
                pump_mw=plant.pump_mw or plant.design.max_pumping_mw / len(plant.units),
                **plant.model_dump(include={"reservoir_mwh", "policy", "reserved_share"}),
            )
            found.append((store, numbers))
    for number in sorted(set(inside) - {number for _, numbers in found for number in numbers}):
        if units["storage_mwh"].iloc[number] > 0:
            found.append((battery(fleet, number), [number]))
        elif units["kind"].iloc[number] == "storage":
            raise ValueError(
                f"Unit {fleet.name(number)} is storage, and has no storage_mwh. Add it to the units"
                " input, or list the unit under exclude."
            )
    # The one that lasts longest is drawn on first, which keeps the others' power for later.
    return sorted(
        found,
        key=lambda own: (
            -own[0].energy_mwh / sum(unit.capacity_mw.max() + 1e-9 for unit in own[0].turbines)
        ),
    )
