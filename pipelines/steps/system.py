"""From `[adequacy]` and `[[areas]]` to the system that they describe, in each weather year."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...models.adequacy.load import Load
from ...models.adequacy.storage import Storage
from ...models.adequacy.system import Area, System, Tie
from ...models.arrays import Floats, floats
from ...models.estimation.dependence import CommonFactor
from ...transforms.columns import codes, is_in, numbers
from ...transforms.estimates.capacity import UnitCapacities
from ...transforms.records.groups import Records
from ...transforms.system import caveats
from ...transforms.system.calendars import TURNS, Calendar, in_weather_years, on_the_loads_dates
from ...transforms.system.dependence import common_factor
from ...transforms.system.member_draws import MemberDraws
from ...transforms.system.members import Fleet, Member
from ...transforms.system.schedules import seasons
from ...transforms.system.steps import Steps
from ...transforms.weather.plant import Supply
from ...transforms.weather.signal import Signal
from ..errors import UsageError
from ..study.areas import modelled_ties
from ..study.settings import Study
from ..study.system import Adequacy
from .names import SeriesByName, unit_numbers
from .network import Place, homes_of, network_caveats, places_of
from .outages import OutagePlan, plan_outages
from .stores import inflow_signals, stores_of
from .weather import Weather

_LIMITED = r"(?i)\bwind|solar|\bpv\b|photovolt|batter|\bbess\b|storage"


@dataclass(frozen=True)
class Sample:
    """The studied span under one weather year."""

    fleet: Fleet
    members: list[Member]
    # Each reservoir, with its units' numbers.
    storage: list[tuple[Storage, list[int]]]
    # For each area. What the listed series give is in `supplies_mw`, by area and name.
    loads: list[Load]
    supplies_mw: list[dict[str, Floats]]
    inflows_mw: dict[str, Floats]


@dataclass(frozen=True)
class StudiedSystem:
    samples: list[Sample]
    places: list[Place]
    ties: list[Tie]
    # The position in `places` of each unit's area.
    homes: dict[int, int]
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
        return bool(self.stored) or any(place.demand_response for place in self.places)

    def systems(
        self,
        *,
        drained: bool,
        without_units: Collection[int] = (),
        without_names: Collection[str] = (),
    ) -> list[System]:
        """One for each sample.

        Args:
            drained: Reservoirs are simulated. Otherwise their units are plain members.
            without_names: Series and demand response to leave out.
        """
        found, stored = [], self.stored if drained else set()
        for sample in self.samples:
            units: list[list[Member]] = [[] for _ in self.places]
            for member in sample.members:
                if member.number not in stored and member.number not in without_units:
                    units[self.homes[member.number]].append(member)
            areas = []
            for at, place in enumerate(self.places):
                supplies = [
                    mw for n, mw in sample.supplies_mw[at].items() if n not in without_names
                ]
                storage = [
                    store
                    for store, (number, *_) in sample.storage
                    if drained and self.homes[number] == at and number not in without_units
                ]
                areas.append(
                    Area(
                        place.name,
                        [member.simulated for member in units[at]],
                        replace(sample.loads[at], supply_mw=sum(supplies, floats(0))),
                        storage,
                        [each for each in place.demand_response if each.name not in without_names],
                    )
                )
            found.append(System(areas, self.ties))
        return found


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
    """`foreseen` holds the timeline's planned work and seasonal capacity.

    A planning study passes `amend`, for the outages of its year, and with it the `dependence` of
    the fleet that is on record.
    """
    units, places = records.units, places_of(study, section, series)
    listed = [each for place in places for each in place.supplies]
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
    calendars, about_weather = _calendars(section, records, places, signals)
    weather_years = [each.weather_year for each in calendars if each.weather_year]
    if sharing and section.weather != "day_by_day":
        count = -(-TURNS // len(calendars)) * len(calendars)
        calendars = [replace(calendars[n % len(calendars)], turn=n) for n in range(count)]
        weather_years = []

    plan = plan_outages(section, records, foreseen, calendars[0])
    plan = amend(plan, calendars[0]) if amend else plan
    left_out = {
        **dict.fromkeys(plan.absent, ("excluded", "It is not in service in the load's span.")),
        **{
            n: ("series", f'The series "{supply.series.name}" stands for it.')
            for n, supply in on_listed.items()
            if supply.includes_outages
        },
        **dict.fromkeys(excluded, ("excluded", "It is listed under exclude.")),
    }
    inside = [number for number in range(len(units)) if number not in left_out]
    homes = homes_of(study, units, inside)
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
    for calendar, loads in zip(calendars, _loads(section, places, calendars), strict=True):
        supplies_mw, outputs_mw = _supplies(places, calendar, on_listed, homes, units)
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
        storage = stores_of(study, section, fleet, members, inflows_mw, homes)
        samples.append(Sample(fleet, members, storage, loads, supplies_mw, inflows_mw))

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
        f"The load is in steps of {step_h:g} h, which hides its peaks or stretches them."
        * (step_h > 1),
        "The units' outages move together, as they do on record." * bool(common),
        about_weather,
        *(sentence for calendar in calendars for sentence in calendar.caveats),
        *network_caveats(study, places),
        _about_firm_units(records, set(inside) - {*supplies, *stored}),
        f"Measured output stands for {caveats.listed(undated)}, so their dates and maintenance are "
        "not applied. To apply them, set output_includes_outages = false." * bool(undated),
        *caveats.of_units(samples[0].members),
    )
    rows = [(fleet.name(number), *why) for number, why in sorted(left_out.items())]
    return StudiedSystem(
        samples=samples,
        places=places,
        ties=modelled_ties(study.ties),
        homes=homes,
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
        f"{names}: {caveats.COUNTED_AS_FIRM}, which understates the risk. Give each its series or "
        "its storage_mwh, or list it under exclude."
    ) * bool(names)


def _calendars(
    section: Adequacy, records: Records, places: list[Place], signals: list[Signal]
) -> tuple[list[Calendar], str]:
    steps = Steps.of_all([place.load for place in places if place.load])
    if not section.weather_years:
        return on_the_loads_dates(steps, signals, [s for place in places for s in place.supplies])
    first, last = section.weather_years
    dated = [entry.start.year for entry in section.maintenance]
    dated = (
        dated or records.capacity_schedule["start"].dt.tz_convert(steps.timezone).dt.year.tolist()
    )
    logged = (records.window.end - pd.Timedelta(days=1)).year if records.window else last
    year = section.year or (max(dated) if dated else logged)
    calendars, note = in_weather_years(steps, range(first, last + 1), year)
    if section.year and calendars[0].studied is None and section.year != steps.year:
        raise UsageError(f"year is {year}, and the load is of {steps.year} alone. Remove the key.")
    return calendars, note


def _loads(section: Adequacy, places: list[Place], calendars: list[Calendar]) -> list[list[Load]]:
    """By sample and area. A peak is the highest of all weather years, which keep their spread."""
    by_sample = [
        floats([c.steps.values(p.load) if p.load else np.zeros(len(c.steps)) for p in places])
        for c in calendars
    ]
    highest = np.max([mw.max(axis=1) for mw in by_sample], axis=0)
    scale = floats(
        [[p.peak_mw / top if p.peak_mw else 1] for p, top in zip(places, highest, strict=True)]
    )
    if section.peak_mw:
        scale *= section.peak_mw / max((mw * scale).sum(axis=0).max() for mw in by_sample)
    found = []
    for calendar, loads in zip(calendars, by_sample, strict=True):
        steps = calendar.steps
        day = steps.day + steps.window.start.weekday()
        periods = steps.calendar_months if calendar.is_chosen else steps.periods
        found.append(
            [
                Load(mw, steps.length_h, 0, section.load_uncertainty, day, periods)
                for mw in loads * scale
            ]
        )
    return found


def _supplies(
    places: list[Place],
    calendar: Calendar,
    on_listed: Mapping[int, Supply],
    homes: Mapping[int, int],
    units: pd.DataFrame,
) -> tuple[list[dict[str, Floats]], dict[int, Floats]]:
    """What each listed series takes off its area's load; and what it leaves to its units.

    Modelled output is shared among the series' units by capacity, and so gets their outages.
    """
    supplies_mw: list[dict[str, Floats]] = [{} for _ in places]
    outputs_mw, capacity = {}, numbers(units["capacity_mw"])
    for at, place in enumerate(places):
        for series in place.supplies:
            mw = left = calendar.supply(series)
            on_it = [
                n
                for n, s in on_listed.items()
                if (series.kind, series.name) == ("wind", s.series.name)
            ]
            for number in on_it:
                area = units["area"].iloc[number]
                if area != place.name and any(area == other.name for other in places):
                    raise UsageError(
                        f'The area "{place.name}" lists the wind series "{series.name}", whose unit'
                        f" {units['unit_id'].iloc[number]} is elsewhere. List it there."
                    )
            for number in (n for n in on_it if not on_listed[n].includes_outages):
                output = np.maximum(mw, 0) * (capacity[number] / capacity[on_it].sum())
                left = left - output
                if number in homes:
                    outputs_mw[number] = output
            supplies_mw[at][series.name] = supplies_mw[at].get(series.name, 0) + left
    return supplies_mw, outputs_mw
