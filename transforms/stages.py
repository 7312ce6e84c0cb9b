"""The main transforms, one at a time, for a flow of your own.

They take frames with the declared columns and types, and guess nothing: `analyse` does that.
Each log is taken to list every kind of event throughout the window, up to today.
"""

from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from .columns import constant, is_in
from .conventions import Conventions
from .estimates.evidence import join_evidence
from .estimates.fleet_parameters import estimate_parameters
from .estimates.gathering import gather_evidence
from .estimates.parameter_tables import parameter_tables
from .estimates.posterior import Estimation
from .given_frames import checked, checked_timeline, in_window, with_ends
from .indices.hours import unit_hours
from .indices.unit_indices import unit_indices
from .records.groups import Group, Records
from .records.ledger import Ledger
from .records.resolve import resolve_records
from .records.row_shapes import row_shape
from .records.span import bounds
from .reference import class_averages, omc_cause_codes
from .schema import RELEASE_TABLES
from .schema.blanks import blank
from .schema.inputs import INPUT_TABLES
from .schema.vocabulary import COVERAGE
from .timeline.build import build_timeline
from .window import Window

_DEFAULT = Conventions()


def events_to_timeline(events: pd.DataFrame, units: pd.DataFrame, window: Window) -> pd.DataFrame:
    """The `timeline` table: each unit's state and available MW, from moment to moment.

    Args:
        events: With the columns of the `events` input, GADS codes, and times that have a zone.
        units: With the columns of the `units` input.

    Raises:
        ValueError: A column is missing, or a row cannot be used.
    """
    _, groups = _resolved(events, units, window)
    # Columns of zeros share their memory until they are copied.
    return RELEASE_TABLES["timeline"].stack(build_timeline(group)[0] for group in groups).copy()


def timeline_to_hours(
    timeline: pd.DataFrame, units: pd.DataFrame, window: Window, conventions: Conventions = _DEFAULT
) -> pd.DataFrame:
    """The `unit_hours` table: hours and counts for each unit, in total and by period.

    The timeline is cut to the window. Time in the window that it does not cover is unobserved.
    """
    _, parts = _by_group(timeline, units, window)
    hours = (unit_hours(group, rows, conventions)[0] for group, rows in parts)
    return RELEASE_TABLES["unit_hours"].stack(hours)


def hours_to_indices(
    hours: pd.DataFrame, units: pd.DataFrame, conventions: Conventions = _DEFAULT
) -> pd.DataFrame:
    """The `unit_indices` table, with no intervals. `hours` may be any rows of `unit_hours`."""
    fleet = RELEASE_TABLES["units"].conform(checked(units, INPUT_TABLES["units"]))
    typed = _numbered(RELEASE_TABLES["unit_hours"].conform(hours), fleet, "hours")
    # Its blank columns are read-only until they are copied.
    return unit_indices(typed, fleet, conventions)[0].copy()


def timeline_to_parameters(
    timeline: pd.DataFrame, units: pd.DataFrame, window: Window, *, seed: int = 1
) -> pd.DataFrame:
    """The `parameters` table: each unit model's rates, with their intervals.

    The timeline is cut to the window, as in `timeline_to_hours`.
    """
    records, parts = _by_group(timeline, units, window)
    settings = Estimation(seed=seed)
    evidence = [
        gather_evidence(
            group, rows, unit_hours(group, rows, _DEFAULT)[0], settings.derated_levels, by_day=False
        )
        for group, rows in parts
    ]
    fitted = estimate_parameters(records, join_evidence(evidence), class_averages(), settings)
    return parameter_tables(fitted)["parameters"]


def _resolved(
    events: pd.DataFrame, units: pd.DataFrame, window: Window
) -> tuple[Records, list[Group]]:
    rows = {
        kind: checked(frame, INPUT_TABLES[kind]).assign(
            source=constant(kind, len(frame)), row=np.arange(1.0, len(frame) + 1)
        )
        for kind, frame in (("events", events), ("units", units))
    }
    rows["events"] = with_ends(rows["events"]).assign(
        covers=constant(",".join(COVERAGE), len(events)), overlap=constant("additive", len(events))
    )
    ledger = Ledger(window.timezone)
    typed = {kind: row_shape(kind).stack([frame]) for kind, frame in rows.items()}
    resolved = resolve_records(
        typed,
        ledger,
        start=window.start,
        end=window.end,
        now_s=bounds(datetime.now(ZoneInfo(window.timezone)).date(), None, window.timezone)[0],
        omc_cause_codes=omc_cause_codes(),
    )
    for row in ledger.quarantine().head(1).itertuples():
        raise ValueError(f"{row.source}, row {row.row:.0f}: {row.message}")
    return resolved.records, resolved.groups


def _by_group(
    timeline: pd.DataFrame, units: pd.DataFrame, window: Window
) -> tuple[Records, list[tuple[Group, pd.DataFrame]]]:
    """The fleet's groups, each with its part of the timeline."""
    typed = checked_timeline(timeline)
    # Of the events, the later steps ask only which units have reserve shutdowns on record.
    reserve = typed.loc[is_in(typed["event_type"], ["RS", "HR"])]
    records, groups = _resolved(reserve[["unit_id", "event_type", "start", "end"]], units, window)
    _numbered(typed, records.units, "timeline")
    parts = []
    for group in groups:
        rows = typed[is_in(typed["unit_id"], group.units["unit_id"].tolist())]
        rows = in_window(_numbered(rows, group.units, "timeline"), len(group.units), window)
        parts.append((replace(group, units=_without_notes(group.units), short_span=None), rows))
    return replace(records, units=_without_notes(records.units)), parts


def _without_notes(units: pd.DataFrame) -> pd.DataFrame:
    """They would speak of the few events that stand in for the log here."""
    return units.assign(note=blank("label", len(units)))


def _numbered(rows: pd.DataFrame, units: pd.DataFrame, name: str) -> pd.DataFrame:
    """With each `unit_id`'s code as its row in `units`."""
    known = units["unit_id"].astype("str")
    if strangers := set(rows["unit_id"].dropna().unique()) - set(known):
        raise ValueError(f'{name}: unit "{min(strangers)}" is not in units. Add it there.')
    unit_id = rows["unit_id"].cat.set_categories(known)
    return rows.assign(unit_id=unit_id).reset_index(drop=True)
