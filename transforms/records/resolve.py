"""From the rows that passed validation to the records in force."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Ints, Mapper
from ..columns import EARLIEST_S, LATEST_S, codes, filled, flags, is_in, seconds
from ..notes import Notes
from ..schema import inputs
from ..schema.table import ROW, SOURCE, Column, Table
from ..schema.vocabulary import COVERAGE, fold
from ..window import Window, local_midnights
from . import revisions, sense
from .basis import mentioned, unit_notes, with_basis
from .caveats import caveats
from .conflicts import note_conflicts
from .dependable import Dependable
from .event_types import measure_events
from .fleet import attach_to_fleet, build_fleet
from .given import given_parameters, given_schedule, given_states
from .groups import Group, Records, group_edges, renumbered, rows_by_group, split
from .ledger import Ledger
from .logs import LOG_ROWS
from .metered import Thresholds, duty_stretches, metered_energy
from .plants import drop_plant_repeats, plants_read_by_unit
from .series import resolve_series
from .shares import share_flags, shares_as_mw
from .silence import SILENT_NOTE, silent_logs
from .span import choose_window, falls_short, is_feed, records_span, unobserved_stretches
from .statistics import resolve_statistics

_OF_UNITS = ("statistics", "parameters", "capacity_states", "capacity_schedule", "output")
_READ_ALREADY = ["report_start", "report_end", "name", "technology", "area"]


@dataclass(frozen=True)
class Resolved:
    records: Records
    groups: list[Group]
    # The `source` and `row` of all that is in force.
    used: list[pd.DataFrame]
    notices: list[str]


def row_shape(kind: str) -> Table:
    """The columns of an input kind, as the readers hand it over."""
    if kind == "events":
        return LOG_ROWS
    table = inputs.INPUT_TABLES[kind]
    name = [Column("name", "label", "The series")] * (kind in inputs.SERIES_TABLES)
    length = [Column("length_s", "number", "Of the interval, where the file states it")]
    own = (*name, *table.columns, *share_flags(table), *length * ("timestamp" in table.names))
    return Table(kind, table.meaning, (*own, SOURCE, ROW))


def resolve_records(
    rows: Mapping[str, pd.DataFrame],
    ledger: Ledger,
    *,
    start: date | None = None,
    end: date | None = None,
    omc_cause_codes: Collection[str] = (),
    thresholds: Thresholds = Thresholds(),  # noqa: B008
    mapper: Mapper = map,
    record_sources: Collection[str] = (),
    caveats_of_all: Collection[str] = (),
) -> Resolved:
    """`rows` has a frame for each input kind that the study has. `ledger` gets all that is left."""
    events = rows.get("events", LOG_ROWS.empty())
    documents = drop_plant_repeats(revisions.keep_latest_revisions(events, ledger), ledger)
    # A unit whose outages were all cancelled is still one of the fleet.
    plants = plants_read_by_unit(events, documents)
    named = events[~is_in(events["unit_id"], plants)] if plants else events
    others = [rows.get(kind, row_shape(kind).empty()) for kind in _OF_UNITS]
    units = build_fleet(rows.get("units"), named, others, ledger)
    others[-1], notices = _without_strange_columns(others[-1], units)
    statistics, parameters, states, schedule, output = (
        shares_as_mw(attach_to_fleet(o, units, ledger), units, ledger) for o in others
    )
    statistics = resolve_statistics(statistics, units, ledger)
    parameters, states = given_parameters(parameters, ledger), given_states(states, units, ledger)
    schedule = given_schedule(schedule, units, ledger)
    output = resolve_series(output, "unit_id", ["output_mw"], ledger)
    output = sense.without_impossible_output(output, units, ledger)

    logged = attach_to_fleet(documents, units, ledger)
    sense.note_odd_units(units, ledger)
    for stating in (logged, statistics):
        sense.note_capacities(stating, units, ledger)
    span = records_span(events, statistics, output, ledger.timezone)
    window, about_window = choose_window(start, end, span, ledger.timezone)

    current = revisions.keep_latest_reports(logged, ledger)
    unit = codes(current["unit_id"])
    edges = group_edges(np.bincount(unit, minlength=len(units)), window)
    # Gathering a group's rows from all over is slow, so blank columns are made afresh instead.
    needed = ["unit_id", *filled(current, current.columns.drop(["unit_id", *_READ_ALREADY]))]
    dependable = Dependable.of(statistics, units)
    settle = partial(
        _settle, current[needed], units, dependable, window, omc_cause_codes, ledger.timezone
    )
    key = revisions.start_key(current)
    parts = (at[np.argsort(key[at], kind="stable")] for at in rows_by_group(unit, edges))
    settled = list(mapper(settle, list(parts)))
    for _, _, own, _ in settled:
        ledger.absorb(own)

    logs_cover = list(events["covers"].cat.categories) or [",".join(COVERAGE)] * ("events" in rows)
    units = with_basis(
        units,
        events=logged,
        logs_cover=logs_cover,
        statistics=statistics,
        output=output,
        given=mentioned(parameters, units) | mentioned(states, units),
    )
    ledger.excuse_outside(*bounds(start, end, ledger.timezone), record_sources)
    notes, conflicts = caveats(units, ledger)
    notes += unit_notes(units, logged, ledger.quarantine())
    notices += conflicts
    for text in caveats_of_all:
        notes += Notes.where(is_in(units["basis"], ["log", "statistics"]), text)
    if window is not None:
        statistics = _inside(statistics, window, ledger)
        output = within(output, window.start_s, window.end_s, ledger)
        for notice, silent in silent_logs(logged, units, window):
            notices.append(notice)
            notes += Notes.where(silent, SILENT_NOTE)
    units = units.assign(note=notes.column())

    grouped = zip(
        *(split(frame, edges) for frame in (units, statistics, parameters, states, schedule)),
        (
            renumbered(own, *ends)
            for (own, _, _, _), ends in zip(settled, pairwise(edges), strict=True)
        ),
        split(pd.concat([unobserved_stretches(logged), *(own[3] for own in settled)]), edges),
        split(duty_stretches(output, units, thresholds), edges),
        split(metered_energy(output, window), edges),
        strict=True,
    )
    kept = [units[units["declared"]], statistics, parameters, states, schedule, output]
    group = partial(Group, short_span=span if falls_short(span, window) else None)
    return Resolved(
        Records(window, units, statistics, parameters, states, schedule),
        [group(window, *frames) for frames in grouped],
        [*(used for _, used, _, _ in settled), *(frame[["source", "row"]] for frame in kept)],
        notices + about_window,
    )


def _settle(
    logged: pd.DataFrame,
    units: pd.DataFrame,
    dependable: Dependable,
    window: Window | None,
    omc_cause_codes: Collection[str],
    timezone: str,
    at: Ints,
) -> tuple[pd.DataFrame, pd.DataFrame, Ledger]:
    """Of one group's rows: the events in force, the places of those used, and the rest's fates."""
    ledger = Ledger(timezone)
    rows = LOG_ROWS.conform(logged.iloc[at]).drop(columns=_READ_ALREADY)
    events = revisions.in_order(rows)
    events = revisions.drop_duplicates(events, ledger)
    events = revisions.close_restated_open_ends(events, ledger)
    events = revisions.later_rows_win(events, ledger)
    events = _flag_omc(measure_events(events, units, dependable, ledger), omc_cause_codes)
    events, gaps = sense.settle_open_ends(events, ~is_feed(events), LATEST_S, ledger)
    sense.note_swallowed_events(events, ~is_feed(events), ledger)
    sense.note_odd_sizes(events, ledger)
    note_conflicts(events, ledger)
    used = events[["source", "row"]]
    if window is not None:
        inside = touches(events, window)
        used = ledger.drop(used, ~inside, "outside_window")
        message = "It has no end, so it lasts to the window's end."
        ledger.note(events, flags(events["end"].isna()) & inside, "open_end", message)
    return events.drop(columns=["status", "lost_mw", "sequence", "plant_id"]), used, ledger, gaps


def bounds(start: date | None, end: date | None, timezone: str) -> tuple[int, int]:
    """Local midnights in seconds. An end that is not given is the earliest or the latest time."""
    first, last = (
        int(local_midnights([day], timezone)[0]) if day else default
        for day, default in ((start, EARLIEST_S), (end, LATEST_S))
    )
    return first, last


def touches(events: pd.DataFrame, window: Window) -> Flags:
    start, end = seconds(events["start"]), seconds(events["end"])
    return (start < window.end_s) & ((end > window.start_s) | (start >= window.start_s))


def within(series: pd.DataFrame, start_s: int, end_s: int, ledger: Ledger) -> pd.DataFrame:
    second = seconds(series["timestamp"])
    return ledger.drop(series, (second < start_s) | (second >= end_s), "outside_window")


def _without_strange_columns(
    output: pd.DataFrame, units: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    """A wide file's row serves many units, so a column of an unknown one sets no row aside."""
    known = set(units["unit_id"].astype("str").str.casefold())
    strangers = [name for name in output["unit_id"].cat.categories if name.casefold() not in known]
    if not strangers:
        return output, []
    strange = is_in(output["unit_id"], strangers)
    place = (codes(output["source"]) << 40) + output["row"].to_numpy(dtype=np.int64)
    shared = strange & np.isin(place, place[~strange])
    names = sorted(output.loc[shared, "unit_id"].unique())
    notice = (
        f"The output of {len(names)} units is not used, since the units table lacks them: "
        f"{', '.join(names[:8])}{', ...' * (len(names) > 8)}."
    )
    return output[~shared], [notice] * bool(names)


def _flag_omc(events: pd.DataFrame, cause_codes: Collection[str]) -> pd.DataFrame:
    listed = {fold(code).lstrip("0") for code in cause_codes}
    causes = [c for c in events["cause_code"].cat.categories if fold(c).lstrip("0") in listed]
    return events.assign(outside_management_control=is_in(events["cause_code"], causes))


def _inside(statistics: pd.DataFrame, window: Window, ledger: Ledger) -> pd.DataFrame:
    start, end = seconds(statistics["period_start"]), seconds(statistics["period_end"])
    outside = (start < window.start_s) | (end > window.end_s)
    ledger.note(
        statistics,
        outside & (start < window.end_s) & (end > window.start_s),
        "crosses_window",
        "The window cuts this period, and totals cannot be split. Widen the window to use them.",
    )
    return ledger.drop(statistics, outside, "outside_window")
