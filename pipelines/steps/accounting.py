"""The job's steps that go through the fleet group by group, writing the long tables as they go."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

from ...models.arrays import Floats, Mapper
from ...transforms.conventions import Conventions
from ...transforms.estimates.evidence import Evidence, gather_evidence, join_evidence
from ...transforms.estimates.fleet_parameters import FleetParameters
from ...transforms.estimates.index_intervals import index_intervals, with_intervals
from ...transforms.indices.fleet_indices import FleetSums, fleet_groups, fleet_indices, fleet_sums
from ...transforms.indices.hours import unit_hours
from ...transforms.indices.losses import energy_losses
from ...transforms.indices.unit_indices import unit_indices
from ...transforms.records.groups import Group
from ...transforms.schema.indices import FLEET_INDICES, UNIT_HOURS, UNIT_INDICES
from ...transforms.system.schedules import foreseen_stretches
from ...transforms.timeline.build import build_timeline
from ..release.draft import Draft, Piece, pieces_of
from ..study.settings import Study


@dataclass(frozen=True)
class Accounts:
    # Each group's units, and its rows of `unit_hours`.
    hours: list[tuple[pd.DataFrame, pd.DataFrame]]
    totals: pd.DataFrame
    evidence: Evidence
    # The timeline's planned work and seasonal capacity, if the study has a system.
    planned: pd.DataFrame


def _account(
    study: Study, by_day: bool, group: Group
) -> tuple[list[Piece], pd.DataFrame, Evidence, pd.DataFrame]:
    timeline, events = build_timeline(group)
    hours, disagreements = unit_hours(group, timeline, study.conventions)
    evidence = gather_evidence(group, timeline, hours, study.estimation.derated_levels, by_day)
    tables = {
        "events": events,
        "timeline": timeline,
        "unit_hours": hours,
        "disagreements": disagreements,
        "energy_losses": energy_losses(events),
    }
    planned = foreseen_stretches(timeline if study.adequacy else timeline[:0])
    return pieces_of(tables), hours, evidence, planned


def build_timelines(
    study: Study, groups: list[Group], by_day: bool, draft: Draft, mapper: Mapper
) -> Accounts:
    """One timeline for each unit, and from it the hours, the counts and the models' evidence."""
    hours, evidence, planned = [], [], []
    units = [group.units for group in groups]
    for own, found in zip(units, mapper(partial(_account, study, by_day), groups), strict=True):
        draft.write(found[0])
        hours.append((own, found[1]))
        evidence.append(found[2])
        planned.append(found[3])
    totals = UNIT_HOURS.stack(own[own["period"] == "total"] for _, own in hours)
    return Accounts(hours, totals, join_evidence(evidence), pd.concat(planned))


def _index(
    conventions: Conventions, part: tuple[pd.DataFrame, pd.DataFrame, Floats, sparse.csr_array]
) -> tuple[list[Piece], FleetSums]:
    units, hours, ends, members = part
    indices, ratios = unit_indices(hours, units, conventions)
    pieces = pieces_of({"unit_indices": with_intervals(indices, ends)})
    return pieces, fleet_sums(hours, ratios, units, members)


def compute_indices(
    study: Study, accounts: Accounts, fitted: FleetParameters, draft: Draft, mapper: Mapper
) -> None:
    """The IEEE 762 indices of each unit and of the fleet, with their intervals."""
    if accounts.totals.empty:
        draft.add({table.name: table.empty() for table in (UNIT_INDICES, FLEET_INDICES)})
        return
    unit_ends, fleet_ends = index_intervals(accounts.totals, fitted, study.conventions)
    groups, members = fleet_groups(fitted.units)
    stops = np.cumsum([len(units) for units, _ in accounts.hours])
    parts = [
        (
            units,
            hours,
            unit_ends[..., stop - len(units) : stop],
            members[:, stop - len(units) : stop],
        )
        for (units, hours), stop in zip(accounts.hours, stops, strict=True)
    ]
    sums = None
    for pieces, own in mapper(partial(_index, study.conventions), parts):
        draft.write(pieces)
        sums = sums + own if sums else own
    assert sums is not None
    periods = list(accounts.hours[0][1]["period"].unique())
    draft.add({"fleet_indices": with_intervals(fleet_indices(sums, groups, periods), fleet_ends)})
