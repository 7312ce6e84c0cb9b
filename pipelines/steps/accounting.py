"""The job's steps that go through the fleet group by group, writing the long tables as they go."""

from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse

from ...models.arrays import Floats, Mapper
from ...models.progress import tracked
from ...transforms.columns import is_in
from ...transforms.conventions import Conventions
from ...transforms.estimates.evidence import Evidence, join_evidence
from ...transforms.estimates.fleet_parameters import FleetParameters
from ...transforms.estimates.gathering import gather_evidence
from ...transforms.estimates.index_intervals import index_intervals, with_intervals
from ...transforms.indices.fleet_indices import FleetSums, fleet_groups, fleet_indices, fleet_sums
from ...transforms.indices.hours import of_periods, unit_hours
from ...transforms.indices.losses import energy_losses
from ...transforms.indices.unit_indices import unit_indices
from ...transforms.records.groups import Group
from ...transforms.schema.indices import FLEET_INDICES, UNIT_HOURS, UNIT_INDICES
from ...transforms.schema.records import TIMELINE
from ...transforms.system.schedules import foreseen_stretches
from ...transforms.timeline.build import build_timeline
from ..release.draft import Draft, TablePart, table_parts
from ..study.settings import Study


@dataclass(frozen=True)
class GroupHours:
    """A group's units, and their rows of `unit_hours`."""

    units: pd.DataFrame
    hours: pd.DataFrame


@dataclass(frozen=True)
class Accounts:
    hours: list[GroupHours]
    # Every unit's row of `unit_hours` for the whole window.
    totals: pd.DataFrame
    evidence: Evidence
    # The timeline's planned work and seasonal capacity, if the study has a system.
    planned: pd.DataFrame


@dataclass(frozen=True)
class _GroupAccount:
    tables: list[TablePart]
    hours: GroupHours
    evidence: Evidence
    planned: pd.DataFrame


def _account(study: Study, by_day: bool, group: Group) -> _GroupAccount:
    timeline, events = build_timeline(group)
    hours, disagreements = unit_hours(group, timeline, study.conventions)
    evidence = gather_evidence(group, timeline, hours, study.estimation.derated_levels, by_day)
    hours = of_periods(hours, group.window, study.study.periods)
    tables = {
        "events": events,
        "timeline": timeline,
        "unit_hours": hours,
        "disagreements": disagreements,
        "energy_losses": energy_losses(events),
    }
    return _GroupAccount(
        tables=table_parts(tables),
        hours=GroupHours(group.units, hours),
        evidence=evidence,
        planned=foreseen_stretches(timeline) if study.adequacy else _no_planned_work(),
    )


@cache
def _no_planned_work() -> pd.DataFrame:
    return foreseen_stretches(TIMELINE.empty())


def build_timelines(
    study: Study, groups: list[Group], by_day: bool, draft: Draft, mapper: Mapper
) -> Accounts:
    """One timeline for each unit, and from it the hours, the counts and the models' evidence."""
    hours, evidence, planned = [], [], []
    accounts = mapper(partial(_account, study, by_day), groups)
    for account in tracked(accounts, "build timelines", len(groups)):
        draft.write(account.tables)
        hours.append(account.hours)
        evidence.append(account.evidence)
        planned.append(account.planned)
    totals = UNIT_HOURS.stack(part.hours[is_in(part.hours["period"], ["total"])] for part in hours)
    return Accounts(hours, totals, join_evidence(evidence), pd.concat(planned))


@dataclass(frozen=True)
class _GroupToIndex:
    hours: GroupHours
    # The ends of its units' intervals, and its columns of the matrix from `fleet_groups`.
    interval_ends: Floats
    members: sparse.csr_array


def _index(conventions: Conventions, group: _GroupToIndex) -> tuple[list[TablePart], FleetSums]:
    units, hours = group.hours.units, group.hours.hours
    indices, ratios = unit_indices(hours, units, conventions)
    tables = table_parts({"unit_indices": with_intervals(indices, group.interval_ends)})
    return tables, fleet_sums(hours, ratios, units, group.members)


def compute_indices(
    study: Study, accounts: Accounts, fitted: FleetParameters, draft: Draft, mapper: Mapper
) -> None:
    """The IEEE 762 indices of each unit and of the fleet, with their intervals."""
    if accounts.totals.empty:
        draft.add({table.name: table.empty() for table in (UNIT_INDICES, FLEET_INDICES)})
        return
    unit_ends, fleet_ends = index_intervals(accounts.totals, fitted, study.conventions)
    groups, members = fleet_groups(fitted.units)
    edges = pairwise(np.cumsum([0, *(len(part.units) for part in accounts.hours)]))
    parts = [
        _GroupToIndex(hours, unit_ends[..., first:stop], members[:, first:stop])
        for hours, (first, stop) in zip(accounts.hours, edges, strict=True)
    ]
    sums = None
    for tables, group_sums in mapper(partial(_index, study.conventions), parts):
        draft.write(tables)
        sums = sums + group_sums if sums else group_sums
    assert sums is not None
    periods = list(accounts.hours[0].hours["period"].unique())
    draft.add({"fleet_indices": with_intervals(fleet_indices(sums, groups, periods), fleet_ends)})
