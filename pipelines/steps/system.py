"""From `[adequacy]` and `[[areas]]` to the system that they describe, in each weather year."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...models.adequacy.load import Load
from ...models.adequacy.system import Area, System, Tie
from ...models.arrays import Floats, floats
from ...models.estimation.dependence import CommonFactor
from ...transforms.columns import codes, is_in
from ...transforms.estimates.capacity import UnitCapacities
from ...transforms.records.groups import Records
from ...transforms.system import caveats
from ...transforms.system.calendars import TURNS, Calendar
from ...transforms.system.dependence import common_factor
from ...transforms.system.member_draws import MemberDraws
from ...transforms.system.members import Fleet, Member
from ...transforms.system.reservoirs import Reservoir
from ...transforms.system.schedules import seasons
from ..study.areas import modelled_ties
from ..study.settings import Study
from ..study.system import Adequacy
from .names import SeriesByName, unit_numbers
from .network import StudiedArea, area_of_units, network_caveats, studied_areas
from .outages import OutagePlan, plan_outages
from .stores import inflow_signals, stores_of
from .system_series import sample_calendars, sample_loads, sample_supplies
from .weather import Weather

_LIMITED = r"(?i)\bwind|solar|\bpv\b|photovolt|batter|\bbess\b|storage"


@dataclass(frozen=True)
class Sample:
    """The studied span under one weather year."""

    fleet: Fleet
    members: list[Member]
    storage: list[Reservoir]
    # For each area. What the listed series give is in `supplies_mw`, by area and name.
    loads: list[Load]
    supplies_mw: list[dict[str, Floats]]
    inflows_mw: dict[str, Floats]


@dataclass(frozen=True)
class StudiedSystem:
    samples: list[Sample]
    areas: list[StudiedArea]
    ties: list[Tie]
    # By a unit's number, the position of its area in `areas`.
    area_of: dict[int, int]
    # The units that carry the outages of each listed series of modelled output.
    modelled: dict[str, list[int]]
    # The `system_units` rows of the units that are not members.
    others: pd.DataFrame
    common: CommonFactor | None
    # Empty unless the samples are weather years.
    weather_years: list[int]
    caveat: str

    @property
    def stored(self) -> set[int]:
        return {number for _, numbers in self.samples[0].storage for number in numbers}

    @property
    def has_limited_energy(self) -> bool:
        return bool(self.stored) or any(area.demand_response for area in self.areas)

    def systems(
        self,
        *,
        drained: bool,
        without_units: Collection[int] = (),
        without_names: Collection[str] = (),
    ) -> list[System]:
        """A system for each sample.

        Args:
            drained: Reservoirs are simulated. Otherwise their units are plain members.
            without_names: Series and demand response to leave out.
        """
        systems, stored = [], self.stored if drained else set()
        for sample in self.samples:
            units: list[list[Member]] = [[] for _ in self.areas]
            for member in sample.members:
                if member.number not in stored and member.number not in without_units:
                    units[self.area_of[member.number]].append(member)
            modelled = []
            for at, area in enumerate(self.areas):
                supplies = [
                    mw for n, mw in sample.supplies_mw[at].items() if n not in without_names
                ]
                storage = [
                    store
                    for store, (number, *_) in sample.storage
                    if drained and self.area_of[number] == at and number not in without_units
                ]
                modelled.append(
                    Area(
                        area.name,
                        [member.simulated for member in units[at]],
                        replace(sample.loads[at], supply_mw=sum(supplies, floats(0))),
                        storage,
                        [each for each in area.demand_response if each.name not in without_names],
                    )
                )
            systems.append(System(modelled, self.ties))
        return systems


def build_system(
    study: Study,
    section: Adequacy,
    records: Records,
    series: SeriesByName,
    weather: Weather,
    offer: UnitCapacities,
    foreseen: pd.DataFrame,
    *,
    amend: Callable[[OutagePlan, Calendar], OutagePlan] | None = None,
    dependence: CommonFactor | None = None,
) -> StudiedSystem:
    """The study's system in each weather year.

    `foreseen` holds the timeline's planned work and seasonal capacity.

    A planning study passes `amend`, for the outages of its year, and with it the `dependence` of
    the fleet that is on record.
    """
    units, areas = records.units, studied_areas(study, section, series)
    listed = [each for area in areas for each in area.supplies]
    wind_names = {each.name for each in listed if each.kind == "wind"}
    excluded = set(unit_numbers(units, section.exclude))
    supplies = {s.unit: s for s in weather.supplies if s.unit not in excluded}
    on_listed = {
        n: s for n, s in supplies.items() if s.model == "wind" and s.series.name in wind_names
    }
    inflows = inflow_signals(study, units, series, supplies)
    reservoirs = set(unit_numbers(units, [h.unit for h in study.hydro if h.has_reservoir]))
    supplies = {n: s for n, s in supplies.items() if n not in reservoirs}
    free = {n: s for n, s in supplies.items() if n not in on_listed}
    sensitive = weather.sensitive if section.temperature_dependent else {}

    by_source = Counter(supply.power.source for supply in free.values())
    sharing = frozenset(n for n, supply in free.items() if by_source[supply.power.source] > 1)
    signals = [
        *inflows.values(),
        *{s.series.name: s.temperature for s in sensitive.values()}.values(),
    ]
    signals += [supply.power for supply in free.values() if section.weather == "day_by_day"]
    calendars, about_weather = sample_calendars(section, records, areas, signals)
    weather_years = [each.weather_year for each in calendars if each.weather_year]
    if sharing and section.weather != "day_by_day":
        count = -(-TURNS // len(calendars)) * len(calendars)
        calendars = [replace(calendars[n % len(calendars)], turn=n) for n in range(count)]
        weather_years = []

    plan = plan_outages(section, records, foreseen, calendars[0])
    plan = amend(plan, calendars[0]) if amend else plan
    left_out = {
        **dict.fromkeys(plan.absent, ("excluded", "It is not in service in the studied period.")),
        **{
            n: ("series", f'Its output is in the series "{supply.series.name}".')
            for n, supply in on_listed.items()
            if supply.includes_outages
        },
        **dict.fromkeys(excluded, ("excluded", "It is listed under exclude.")),
    }
    inside = [number for number in range(len(units)) if number not in left_out]
    area_of = area_of_units(study, units, inside)
    _refuse_firm_weather(records, set(inside) - set(supplies))
    fleet = Fleet(
        fitted=weather.fitted,
        offer=offer,
        given_states=records.capacity_states,
        supplies=supplies,
        sensitive=sensitive,
        schedules={},
        calendar=calendars[0],
        draws=MemberDraws(weather.fitted, offer, section.draws),
        seasons=seasons(records, foreseen),
        sharing=sharing,
    )

    samples: list[Sample] = []
    for calendar, loads in zip(calendars, sample_loads(section, areas, calendars), strict=True):
        supplies_mw, outputs_mw = sample_supplies(areas, calendar, on_listed, area_of, units)
        fleet = replace(
            fleet, calendar=calendar, schedules=plan.on(calendar), outputs_mw=outputs_mw
        )
        members = [
            samples[0].members[at]
            if samples and not (fleet.varies(number) or samples[0].fleet.varies(number))
            else fleet.member(number, section.weather)
            for at, number in enumerate(inside)
        ]
        inflows_mw = {name: calendar.follow(signal) for name, signal in inflows.items()}
        storage = stores_of(study, section, fleet, members, inflows_mw, area_of)
        samples.append(
            Sample(
                fleet=fleet,
                members=members,
                storage=storage,
                loads=loads,
                supplies_mw=supplies_mw,
                inflows_mw=inflows_mw,
            )
        )

    common = dependence if amend else fleet_common_factor(section, weather, records)
    step_h, modelled = calendars[0].steps.length_h, dict[str, list[int]]()
    for number in samples[0].fleet.outputs_mw:
        modelled.setdefault(on_listed[number].series.name, []).append(number)
    stored = {number for _, numbers in samples[0].storage for number in numbers}
    dated = {*plan.absent, *unit_numbers(units, [entry.unit for entry in section.maintenance])}
    dated |= {
        n for n, share in plan.shares.items() if share[0] != share[-1] and n not in plan.stated
    }
    undated = [fleet.name(n) for n, s in on_listed.items() if s.includes_outages and n in dated]
    caveat = caveats.joined(
        *plan.caveats({member.number: member.outage.name for member in samples[0].members}),
        f"The load is in steps of {step_h:g} h, so shorter peaks are hidden or stretched."
        * (step_h > 1),
        "The units' outages are modelled as correlated, as they are in the records." * bool(common),
        about_weather,
        *(sentence for calendar in calendars for sentence in calendar.caveats),
        *network_caveats(study, areas),
        _about_firm_units(records, set(inside) - {*supplies, *stored}),
        f"Measured output stands for {caveats.listed(undated)}, so their dates and maintenance are "
        "not applied. To apply them, set output_includes_outages = false." * bool(undated),
        *caveats.of_units(samples[0].members),
    )
    rows = [(fleet.name(number), *why) for number, why in sorted(left_out.items())]
    return StudiedSystem(
        samples=samples,
        areas=areas,
        ties=modelled_ties(study.ties),
        area_of=area_of,
        modelled=modelled,
        others=pd.DataFrame(rows, columns=["unit_id", "role", "note"]),
        common=common,
        weather_years=weather_years,
        caveat=caveat,
    )


def fleet_common_factor(
    section: Adequacy, weather: Weather, records: Records
) -> CommonFactor | None:
    sensitive = weather.sensitive if section.temperature_dependent else {}
    return (
        common_factor(weather.fitted, sensitive, records.window) if section.common_factor else None
    )


def _refuse_firm_weather(records: Records, unexplained: set[int]) -> None:
    units = records.units
    variable = {*np.flatnonzero(is_in(units["kind"], ["wind", "solar"]))}
    for number in sorted(unexplained & variable - {*codes(records.capacity_states["unit_id"])}):
        raise ValueError(
            f"Unit {units['unit_id'].iloc[number]} is {units['kind'].iloc[number]}, and would count"
            " as firm. Give it a [[wind]] section or capacity_states, or list it under exclude and"
            " its output under wind or solar."
        )


def _about_firm_units(records: Records, plain: set[int]) -> str:
    """Units whose technology follows the weather or runs out, with nothing to say how."""
    units = records.units
    is_limited = units["technology"].astype("str").str.contains(_LIMITED) & units["kind"].isna()
    limited = {*np.flatnonzero(is_limited | is_in(units["kind"], ["pumped_storage"]))}
    for given in (records.capacity_states, records.capacity_schedule):
        limited -= {*codes(given["unit_id"])}
    names = caveats.listed(units["unit_id"].iloc[sorted(limited & plain)])
    return (
        f"The capacity of {names} is {caveats.COUNTED_AS_FIRM}, which understates the risk. Give"
        " each unit its series or its storage_mwh, or list it under exclude."
    ) * bool(names)
