"""From `schedule_maintenance` and `[planning]` to a plan, and the system that follows it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...models.adequacy.exact_study import ExactStudy, MeanAdequacy
from ...models.arrays import HOURS_PER_WEEK, HOURS_PER_YEAR, Flags, Floats, Ints, floats, ratio
from ...models.planning.conflicts import ConflictError
from ...models.planning.outages import Outage, Rule
from ...models.planning.scheduling import Objective, schedule_maintenance, weekly_reserve_mw
from ...transforms.columns import instants, numbers, positions
from ...transforms.estimates.capacity import UnitCapacities
from ...transforms.estimates.system_models import holds_maintenance
from ...transforms.system.caveats import joined, listed
from ..errors import UsageError
from ..study.base import nearest
from ..study.planning import PlannedOutage, Planning
from ..study.settings import Study
from .future_system import StudiedYear, same_dates, with_outages
from .scenarios import units_named
from .system import StudiedSystem
from .weather import Weather

_GROUPS = ("unit_id", "plant", "technology", "area")
# Where losses are this common, a count of days is blind to how deep they are.
_SHORT_DAYS = 0.1
_CLEARLY_LESS = 0.95
_BY_ENERGY = (
    "The maintenance plan minimises unserved energy, because the plan with the fewest loss days"
    " would make the losses deeper."
)


def maintenance_weeks(
    weather: Weather, offer: UnitCapacities, totals: pd.DataFrame
) -> tuple[Floats, list[str]]:
    """Each unit's weeks of maintenance in a year, and whether they are given or from its record."""
    units = weather.fitted.units
    recorded = np.full(len(units), np.nan)
    if len(totals):
        at = positions(totals["unit_id"], units["unit_id"])
        planned, other = (numbers(totals[f"{n}_outage_h"]) for n in ("planned", "maintenance"))
        # These models have the maintenance outages in them already.
        in_model = (holds_maintenance(weather.fitted) & (offer.model == "seven_state"))[at]
        out_h = np.where(other > 0, np.nan_to_num(planned) + other * ~in_model, planned)
        share = ratio(out_h, numbers(totals["period_h"]))
        recorded[at] = np.minimum(share * HOURS_PER_YEAR / HOURS_PER_WEEK, 51)
    recorded[[supply.unit for supply in weather.supplies if supply.includes_outages]] = np.nan
    given = numbers(units["maintenance_weeks"])
    is_given = ~np.isnan(given)
    return np.where(is_given, given, recorded), np.where(is_given, "given", "record").tolist()


def check_names(study: Study, units: pd.DataFrame) -> None:
    """Refuses unknown names in `[planning]`. A rule may name a unit that only a scenario has."""
    planning, added = study.planning or Planning(), [n for s in study.scenarios for n in s.add]
    ids = [*units["unit_id"], *(new.unit_id for new in added)]
    groups = [
        *ids,
        *(str(label) for name in _GROUPS[1:] for label in units[name].dropna().unique()),
    ]
    groups += [label for new in added for label in (new.technology, new.area) if label]
    for key, names, known in (
        ("outages", [entry.unit for entry in planning.outages], ids),
        ("limits", [name for limit in planning.limits for name in limit.units], groups),
    ):
        for name in sorted(set(names) - set(known)):
            raise UsageError(f'planning, {key}: there is no "{name}". {nearest(name, known)}')


@dataclass(frozen=True)
class _Job:
    number: int
    days: int
    size_mw: float
    entry: PlannedOutage
    basis: str
    outage: Outage


class _Weeks:
    """Runs of seven days from the span's first. Days left over are a week that is not used."""

    def __init__(self, year: StudiedYear) -> None:
        self.of_step = year.steps.day // 7
        self.first_step = np.flatnonzero(np.diff(self.of_step, prepend=-1))
        self.count = len(self.first_step)
        self.is_whole = np.arange(self.count) < (year.steps.day[-1] + 1) // 7

    def any(self, flags: Flags) -> Flags:
        return np.logical_or.reduceat(flags, self.first_step)


def _jobs(
    system: StudiedSystem, year: StudiedYear, weeks: _Weeks, planning: Planning
) -> list[_Job]:
    case, jobs, numbered = year.case, [], np.arange(1, weeks.count + 1)
    always, entries = np.ones(len(year.steps)), dict[str, list[PlannedOutage]]()
    for entry in planning.outages:
        entries.setdefault(entry.unit, []).append(entry)
    for member in system.samples[-1].members:
        number, name = member.number, member.outage.name
        in_service, fixed = year.in_service.get(number, always), year.fixed.get(number, always)
        taken = weeks.any((in_service == 0) | (fixed == 0))
        # Planned outages with fixed dates count towards what the unit needs.
        done_days = (year.planned.get(number, always) == 0).sum() * year.steps.length_h / 24
        for entry in entries.get(name) or [PlannedOutage(unit=name)]:
            length = case.weeks[number] * in_service.mean() if entry.weeks is None else entry.weeks
            if np.isnan(length) and name in entries:
                raise UsageError(f"The length of {name}'s outage is not known. Give it weeks.")
            needed = float(np.nan_to_num(length)) * 7
            days, done_days = round(needed - done_days), max(done_days - needed, 0)
            if days < 1:
                continue
            window = (numbered >= entry.first_week) & (numbered <= entry.last_week)
            closed = np.isin(numbered, planning.closed_weeks)
            reasons = {
                f"{name}'s window, weeks {entry.first_week} to {entry.last_week}": not window.all(),
                "closed_weeks": closed.any(),
                f"{name}'s fixed outages and time in service": taken.any(),
            }
            why = " and ".join(text for text, holds in reasons.items() if holds)
            outage = Outage(
                name,
                days / 7,
                weeks.is_whole & window & ~closed & ~taken,
                why or f"the span's {weeks.is_whole.sum()} whole weeks",
            )
            basis = case.weeks_basis[number] if entry.weeks is None else "given"
            size_mw = member.unit.capacity_mw.max()
            jobs.append(
                _Job(
                    number=number,
                    days=days,
                    size_mw=size_mw,
                    entry=entry,
                    basis=basis,
                    outage=outage,
                )
            )
    return jobs


def _rules(
    jobs: list[_Job], system: StudiedSystem, year: StudiedYear, weeks: _Weeks, planning: Planning
) -> list[Rule]:
    """The limits of `[planning]` as rules. Fixed outages use a limit up too, but never break it."""
    units, rules = year.case.records.units, []
    sizes = {
        member.number: member.levels.capacity_mw.max() for member in system.samples[-1].members
    }
    out = {n: weeks.any(share == 0) for n, share in year.fixed.items() if n in sizes}

    def rule(name: str, limit: float, amounts: dict[int, float]) -> Rule:
        used = sum((out[n] * amounts[n] for n in out if n in amounts), np.zeros(weeks.count))
        use = {at: amounts[job.number] for at, job in enumerate(jobs) if job.number in amounts}
        return Rule(name, np.maximum(limit - used, 0), use)

    if planning.crews is not None:
        crews = {entry.unit: float(np.max(entry.crew)) for entry in planning.outages}
        working = {
            number: crews.get(units["unit_id"].iloc[number], 1.0)
            for number, share in year.planned.items()
            if share.min() == 0
        }
        left = rule(f"crews = {planning.crews:g}", planning.crews, working)
        rules.append(replace(left, use={at: job.entry.crew for at, job in enumerate(jobs)}))
    for limit in planning.limits:
        chosen = [int(n) for name in limit.units for n in units_named(units, name, _GROUPS)]
        inside = [number for number in (chosen if limit.units else sizes) if number in sizes]
        whose = listed(limit.units) or "the fleet"
        if limit.most_units is not None:
            name = f"at most {limit.most_units} of {whose} out together"
            rules.append(rule(name, limit.most_units, dict.fromkeys(inside, 1.0)))
        if limit.most_mw is not None:
            name = f"at most {limit.most_mw:g} MW of {whose} out together"
            rules.append(rule(name, limit.most_mw, {number: sizes[number] for number in inside}))
    return rules


def _plan_rows(
    jobs: list[_Job], starts: Ints, system: StudiedSystem, year: StudiedYear
) -> pd.DataFrame:
    days, edges = year.steps.window.day_edges_s, year.steps.edges_s
    rows = [
        (job.outage.unit, days[7 * week], days[7 * week + job.days], job.size_mw, job.basis)
        for job, week in zip(jobs, starts, strict=True)
    ]
    for member in system.samples[-1].members:
        if (share := year.fixed.get(member.number)) is not None:
            first, mw = np.flatnonzero(np.diff(share, prepend=-1)), member.levels.capacity_mw.max()
            rows += [
                (member.outage.name, edges[a], edges[b], mw * (1 - share[a]), "fixed")
                for a, b in zip(first, [*first[1:], len(share)], strict=True)
                if share[a] < 1
            ]
    table = pd.DataFrame(rows, columns=["unit_id", "start", "end", "out_mw", "basis"])
    times = {side: instants(table[side].to_numpy(np.int64)) for side in ("start", "end")}
    return table.assign(**times).sort_values(["start", "unit_id"], kind="stable")


def _as_one_node(system: StudiedSystem) -> MeanAdequacy:
    nodes = [each.as_one_node() for each in system.systems(drained=False)]
    return ExactStudy(nodes, None, system.common).zones(frequencies=False)[0]


def plan_maintenance(
    system: StudiedSystem, year: StudiedYear
) -> tuple[StudiedSystem, dict[str, pd.DataFrame]]:
    """The system with the plan; and the rows of `maintenance_plan` and `weekly_margins`."""
    study, steps, weeks = year.case.study, year.steps, _Weeks(year)
    planning, systems = study.planning or Planning(), system.systems(drained=False)
    jobs = _jobs(system, year, weeks, planning)
    rules = _rules(jobs, system, year, weeks, planning)
    week = [weeks.of_step[same_dates(sample.fleet.steps, steps)] for sample in system.samples]
    reserve = weekly_reserve_mw(systems, week, weeks.count)
    peaks = np.zeros((len(week), weeks.count))
    for row, each, group in zip(peaks, systems, week, strict=True):
        np.maximum.at(row, group, each.load.demand_mw)
    if (least := planning.min_reserve_share) is not None:
        room = np.maximum(reserve - least * peaks.mean(axis=0), 0)
        sizes = {at: job.size_mw for at, job in enumerate(jobs)}
        rules.append(Rule(f"min_reserve_share = {least:g}", room, sizes))

    def planned_for(objective: Objective) -> tuple[StudiedSystem, Ints]:
        try:
            starts = schedule_maintenance(
                systems,
                [job.outage for job in jobs],
                rules,
                objective=objective,
                week=week,
                common=system.common,
                seed=study.study.seed,
            )
        except ConflictError as error:
            raise UsageError(f"schedule_maintenance: {error}") from None
        shares = dict[int, Floats]()
        for job, first in zip(jobs, starts, strict=True):
            is_in = (steps.day < 7 * first) | (steps.day >= 7 * first + job.days)
            shares[job.number] = floats(is_in) * shares.get(job.number, 1.0)
        return with_outages(system, year, shares), starts

    planned, starts = planned_for(planning.objective or "lole_d")
    if (
        planning.objective is None
        and jobs
        and (risk := _as_one_node(planned))["lole_d"] > _SHORT_DAYS
    ):
        rival, others = planned_for("eens_mwh")
        if _as_one_node(rival)["eens_mwh"] < _CLEARLY_LESS * risk["eens_mwh"]:
            planned, starts = replace(rival, caveat=joined(rival.caveat, _BY_ENERGY)), others
    out_mw = np.zeros(weeks.count)
    for job, first in zip(jobs, starts, strict=True):
        out_mw[first : first + len(job.outage.shares)] += job.size_mw * job.outage.shares
    if jobs and weeks.is_whole.sum() < 51:
        short = f"A whole year's maintenance is placed within only {weeks.is_whole.sum()} weeks."
        planned = replace(planned, caveat=joined(planned.caveat, short))
    margins = {
        "week": np.arange(1, weeks.count + 1),
        "start": instants(steps.edges_s[weeks.first_step]),
        "peak_load_mw": peaks.mean(axis=0),
        "planned_out_mw": out_mw,
        "margin_without_mw": reserve,
        "margin_with_mw": weekly_reserve_mw(planned.systems(drained=False), week, weeks.count),
    }
    return planned, {
        "maintenance_plan": _plan_rows(jobs, starts, system, year),
        "weekly_margins": pd.DataFrame(margins),
    }
