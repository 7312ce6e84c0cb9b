"""A case's system in the year that it studies: who is in service, and what is fixed already."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints, floats
from ...transforms.columns import LATEST_S, is_in, numbers
from ...transforms.schema.blanks import blank
from ...transforms.system.calendars import LONGEST_YEAR_DAYS, Calendar, fleet_year_caveat
from ...transforms.system.caveats import joined, listed
from ...transforms.system.schedules import lowest_shares, stretches
from ...transforms.system.steps import Steps
from ..errors import UsageError
from ..study.system import Adequacy
from .network import studied_areas
from .outages import OutagePlan, listed_outages, service_of
from .scenarios import Case
from .stores import stores_of
from .system import StudiedSystem, build_system, fleet_common_factor

_FORCED = ("U1", "U2", "U3", "SF", "FO")


def same_dates(steps: Steps, other: Steps) -> Ints:
    """For each of `steps`, the step of `other` that has its date and hour, whatever the year."""
    if np.array_equal(steps.edges_s, other.edges_s):
        return np.arange(len(steps))
    return Calendar(steps, studied=other).studied_step


@dataclass
class StudiedYear:
    """A case's year, which is filled in as its system is built. Arrays are by unit and step."""

    case: Case
    steps: Steps = field(init=False)
    # The year that the base study's outages are dated in.
    base_year: int = field(init=False)
    in_service: dict[int, Floats] = field(default_factory=dict)
    # The share that outages with fixed dates leave; and where those are planned and whole.
    fixed: dict[int, Floats] = field(default_factory=dict)
    planned: dict[int, Floats] = field(default_factory=dict)
    caveats: list[str] = field(default_factory=list)

    def amend(self, plan: OutagePlan, calendar: Calendar) -> OutagePlan:
        case, base = self.case, calendar.studied or calendar.steps
        units, scenario = case.records.units, case.scenario
        self.base_year, year = base.year, (scenario and scenario.year) or base.year
        self.steps = steps = base if year == base.year else base.in_year(year)
        to_base, from_base = same_dates(base, steps), same_dates(steps, base)
        if plan.shares and year != base.year:
            self.caveats.append(
                f"The outages given for {base.year} are repeated on the same dates."
            )

        entries = listed_outages(scenario.maintenance if scenario else [], units, steps)
        entries["forced"] = False
        announced = self._announced() if case.section.schedule_maintenance else entries[:0]
        dated = pd.concat([entries, announced])
        more = lowest_shares(dated, steps)
        carried = {number: share[from_base] for number, share in plan.shares.items()}
        self.fixed = _least(carried, more)
        self.planned = _least(carried, lowest_shares(dated[~dated["forced"]], steps))

        service = service_of(units, steps)
        absent = {*service.absent, *case.retired}
        shares = _least(plan.shares, {number: share[to_base] for number, share in more.items()})
        for number in service.partly.keys() - absent:
            self.in_service[number] = service.partly[number]
            shares[number] = shares.get(number, 1) * self.in_service[number][to_base]
        if partly := listed(units["unit_id"].iloc[sorted(self.in_service)]):
            self.caveats.append(
                f"The capacity of {partly} is in service for only a part of the year."
            )
        stated = {*entries["unit"]}
        if case.section.schedule_maintenance:
            outages = case.study.planning.outages if case.study.planning else []
            named = is_in(
                units["unit_id"], [each.unit for each in outages if each.weeks is not None]
            )
            stated |= {*np.flatnonzero(named | ~np.isnan(case.weeks)).tolist()}
        return replace(
            plan,
            shares=shares,
            absent=sorted(absent),
            stated=plan.stated | stated,
            ignored=plan.ignored - stated,
        )

    def _announced(self) -> pd.DataFrame:
        rows, units = self.case.announced, self.case.records.units
        share = np.nan_to_num(numbers(rows["available_mw"] / rows["capacity_mw"])).clip(0, 1)
        outages = stretches(rows, units, share).assign(forced=is_in(rows["event_type"], _FORCED))
        is_loss = ~is_in(rows["event_type"], ["RS", "HR", "NC"]) & (outages["unit"] >= 0)
        endless = (
            is_loss & (outages["end"] >= LATEST_S) & (outages["start"] < self.steps.edges_s[-1])
        )
        if endless.any():
            names = listed(rows.loc[endless.to_numpy(), "unit_id"].unique())
            self.caveats.append(f"Announced outages with no end are left out for {names}.")
        return outages.iloc[np.flatnonzero(is_loss & ~endless)]


def _least(first: Mapping[int, Floats], second: Mapping[int, Floats]) -> dict[int, Floats]:
    return {n: np.minimum(first.get(n, 1.0), second.get(n, 1.0)) for n in sorted({*first, *second})}


def _section(case: Case, base_year: int | None) -> tuple[Adequacy, list[str]]:
    """`[adequacy]` as it applies to the case, and the caveats that come of that."""
    section, year = case.section, case.scenario and case.scenario.year
    loads = [area.load for area in studied_areas(case.study, section, case.series) if area.load]
    window, changes, caveats = Steps.of_all(loads).window, dict[str, object](), []
    is_long = (window.end - window.start).days > LONGEST_YEAR_DAYS
    if is_long and not section.weather_years:
        first, last = (
            window.start.year + (window.start.timetuple().tm_yday > 1),
            window.end.year - 1,
        )
        if section.schedule_maintenance or (year and last < first):
            raise UsageError(
                f"A plan or a scenario is for one year, and the load runs from {window.start} until"
                f" {window.end}. Name its whole years as weather_years in [adequacy], or give the"
                " load input a start and an end."
            )
        if year:
            base_year, caveats = (
                last,
                [f"The load's years {first} to {last} are used as weather years."],
            )
            in_last_year = [m for m in section.maintenance if m.start.year <= last <= m.end.year]
            changes = {"weather_years": (first, last), "maintenance": in_last_year}
    if is_long and year:
        changes["year"] = base_year
    if year and year != base_year and section.schedule_maintenance:
        if section.maintenance or section.logged_maintenance:
            caveats.append(f"The outages that are dated in {base_year} are replaced by the plan.")
        changes |= {"maintenance": [], "logged_maintenance": False}
    return section.model_copy(update=changes), caveats


def future_system(
    case: Case, base: Case, base_year: int | None
) -> tuple[StudiedSystem, StudiedYear]:
    """The case's system with its fixed outages, and none of those that are yet to be placed."""
    section, caveats = _section(case, base_year)
    year, units = StudiedYear(case), case.records.units
    undated = units.assign(**dict.fromkeys(("commissioned", "retired"), blank("time", len(units))))
    system = build_system(
        case.study,
        section,
        replace(case.records, units=undated),
        case.series,
        case.weather,
        case.offer,
        case.foreseen,
        amend=year.amend,
        dependence=fleet_common_factor(section, base.weather, base.records),
    )
    if not system.samples[0].members:
        raise UsageError(f"No unit is in service in {year.steps.year}. Check the units' dates.")
    measured = system.others.loc[system.others["role"] == "series", "unit_id"]
    for name in measured[measured.isin(units["unit_id"].iloc[sorted(case.retired)].tolist())]:
        if case.scenario and case.scenario.wind_scale:
            raise UsageError(
                f"Unit {name} cannot be retired, since its output is in a measured series"
                " that would stay. Use wind_scale instead."
            )
    of_base, of_case = fleet_year_caveat(year.base_year), fleet_year_caveat(year.steps.year)
    caveat = system.caveat.replace(of_base, of_case)
    system = replace(system, caveat=joined(caveat, *caveats, *year.caveats, *case.caveats))
    return _with_load(system, year), year


def _with_load(system: StudiedSystem, year: StudiedYear) -> StudiedSystem:
    if not (scenario := year.case.scenario):
        return system
    scale = scenario.load_scale or 1.0
    if scenario.load_growth_per_yr:
        scale = (1 + scenario.load_growth_per_yr) ** (year.steps.year - year.base_year)
    if scenario.peak_mw:
        totals = (np.sum([load.demand_mw for load in s.loads], axis=0) for s in system.samples)
        scale = scenario.peak_mw / max(float(total.max()) for total in totals)
    factors = [scale.get(p.name, 1) if isinstance(scale, dict) else scale for p in system.areas]
    samples = [
        replace(
            sample,
            loads=[
                replace(load, mw=load.demand_mw * factor)
                for load, factor in zip(sample.loads, factors, strict=True)
            ],
        )
        for sample in system.samples
    ]
    return replace(system, samples=samples)


def with_outages(
    system: StudiedSystem, year: StudiedYear, shares: Mapping[int, Floats]
) -> StudiedSystem:
    """The system with more outages. `shares` is what they leave of each unit, in each step."""
    samples = []
    for sample in system.samples:
        at, before = same_dates(sample.fleet.steps, year.steps), sample.fleet.schedules
        changed = {n: floats(share[at] * before.get(n, 1.0)) for n, share in shares.items()}
        fleet = replace(sample.fleet, schedules={**before, **changed})
        members = [
            replace(member, schedule=changed[member.number]) if member.number in changed else member
            for member in sample.members
        ]
        case, inflows = year.case, sample.inflows_mw
        storage = stores_of(case.study, case.section, fleet, members, inflows, system.area_of)
        samples.append(replace(sample, fleet=fleet, members=members, storage=storage))
    return replace(system, samples=samples)
