"""From the rows that passed validation to the records in force."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from ...models.arrays import Mapper
from ..columns import LATEST_S, codes, counts_by, filled, flags, is_in, positions, relabel, seconds
from ..notes import Notes
from ..schema import inputs, records
from ..schema.table import ROW, SOURCE, Column, Table
from ..window import Window
from . import plausibility
from .basis import mentioned, speaking_logs, unit_notes, with_basis
from .caveats import caveats
from .coverage import Coverage, coverage_of, coverage_table, unobserved_stretches
from .daily_reports import settle_reports
from .dependable import Dependable
from .events_in_force import READ_ALREADY, EventRules, settle_events
from .fleet import attach_to_fleet, build_fleet, id_key, units_with_no_capacity
from .given import given_parameters, given_schedule, given_states
from .groups import Group, Records, group_edges, renumbered, rows_by_group, split
from .identity import identify, unmatched_units
from .ledger import Ledger
from .logs import LOG_ROWS, Log, Logs
from .metered import Thresholds, duty_stretches, metered_energy
from .plants import settle_plants, units_of_plants, without_doubled_plants
from .restatements import later_files_restate
from .revisions import keep_latest_revisions
from .series import resolve_series
from .shares import share_flags, shares_as_mw
from .silent_sources import SILENT_NOTE, silent_logs
from .span import bounds, choose_window, falls_short, records_span
from .statistics import resolve_statistics

_OF_UNITS = ("statistics", "parameters", "capacity_states", "capacity_schedule", "output")
_COUNTED_TWICE = (
    "It may be the same unit as one with another id, and so count twice: see the notices."
)


@dataclass(frozen=True)
class Resolved:
    records: Records
    groups: list[Group]
    # The `source` and `row` of all that is in force.
    used: list[pd.DataFrame]
    notices: list[str]
    # log_coverage and announced_outages
    tables: dict[str, pd.DataFrame]


def row_shape(kind: str) -> Table:
    """The columns of an input kind, as the readers hand it over."""
    if kind == "events":
        return LOG_ROWS
    table = inputs.INPUT_TABLES[kind]
    own = [*table.columns, *share_flags(table)]
    if "timestamp" in table.names:
        own.insert(0, Column("name", "label", "The series; or the unit's name"))
        own.append(Column("length_s", "number", "Of the interval, where the file states it"))
        own.append(Column("issued_s", "number", "When its publisher made the document"))
        own += [LOG_ROWS["area"]] * (kind == "load")
    return Table(
        kind, table.meaning, (*own, *[LOG_ROWS["plant_id"]] * (kind == "output"), SOURCE, ROW)
    )


def resolve_records(
    rows: Mapping[str, pd.DataFrame],
    ledger: Ledger,
    *,
    start: date | None = None,
    end: date | None = None,
    logs: Logs | None = None,
    now_s: int = LATEST_S,
    omc_cause_codes: Collection[str] = (),
    thresholds: Thresholds = Thresholds(),  # noqa: B008
    mapper: Mapper = map,
    record_sources: Collection[str] = (),
    caveats_of_all: Collection[str] = (),
) -> Resolved:
    """`rows` has a frame for each input kind that the study has. `ledger` gets all that is left.

    With no `logs`, all events are of plants' own logs. Bad rows of `record_sources` are excused if
    they are outside the window.
    """
    timezone = ledger.timezone
    if logs is None:
        rows, logs = _as_own_logs(rows)
    rows, notices = identify(rows, ledger)
    events = rows.get("events", LOG_ROWS.empty())
    current, in_doubt = keep_latest_revisions(events, logs, ledger)
    current, restated = later_files_restate(current, logs, ledger)
    events = events[~flags(events["is_unreadable"])] if events["is_unreadable"].any() else events
    coverages = _coverages(events, logs, (start, end), now_s, timezone)
    notices += [*restated, *(notice for own in coverages.values() for notice in own.notices)]

    units, current, others, about_units = _fleet(rows, logs, events, current, ledger)
    statistics, parameters, states, schedule, output = others
    logged = attach_to_fleet(current, units, ledger)
    for stating in (logged, statistics):
        plausibility.note_capacities(stating, units, ledger)
    span = records_span(
        [own.span for own in coverages.values() if own.span], statistics, output, timezone
    )
    window, about_window = choose_window(start, end, span, timezone)
    speaks = speaking_logs(
        units, logged, logs, statistics, mentioned(parameters, units) | mentioned(states, units)
    )
    units = with_basis(units, logs, speaks, statistics, output)

    current = settle_reports(logged, logs, ledger)
    edges = group_edges(counts_by(current["unit_id"], len(units)), window)
    seen_s = {name: own.seen_s for name, own in coverages.items()}
    rules = EventRules(
        units, Dependable.of(statistics, units), logs, seen_s, window, omc_cause_codes, timezone
    )
    # Gathering a group's rows from all over is slow, so blank columns are made afresh instead.
    needed = ["unit_id", *filled(current, current.columns.drop(["unit_id", *READ_ALREADY]))]
    parts = rows_by_group(current["unit_id"].cat.codes.to_numpy(), edges)
    settled = list(mapper(partial(settle_events, current[needed], rules), parts))
    for own in settled:
        ledger.absorb(own.ledger)
        plausibility.note_output_in_outages(own.events, output, units, ledger)

    ledger.excuse_outside(*bounds(start, end, timezone), record_sources)
    notes, about_rows = caveats(units, ledger)
    twice, unmatched = unmatched_units(units, mentioned(logged, units), mentioned(output, units))
    notes += unit_notes(units, logged, ledger.quarantine()) + Notes.where(twice, _COUNTED_TWICE)
    for text in caveats_of_all:
        notes += Notes.where(is_in(units["basis"], ["log", "statistics"]), text)
    notices += [*about_units, *unmatched, *about_rows]
    gaps = [own.gaps for own in settled] + [_time_of(in_doubt, units)]
    if window is not None:
        statistics = _inside(statistics, window, ledger)
        output = within(output, window.start_s, window.end_s, ledger)
        gaps.append(unobserved_stretches(logs, coverages, speaks, units, window))
        # A log that says where it ends is not silent there.
        open_ended = [
            name
            for name, log in logs.items()
            if not (log.is_daily or log.end) and seen_s[name] >= window.end_s
        ]
        for notice, silent in silent_logs(
            logged[is_in(logged["log"], open_ended)] if len(open_ended) < len(logs) else logged,
            units,
            window,
        ):
            notices.append(notice)
            notes += Notes.where(silent, SILENT_NOTE)
    units = units.assign(note=notes.column())

    grouped = zip(
        *(split(frame, edges) for frame in (units, statistics, parameters, states, schedule)),
        (renumbered(own.events, *ends) for own, ends in zip(settled, pairwise(edges), strict=True)),
        split(pd.concat(gaps), edges),
        split(duty_stretches(output, units, thresholds), edges),
        split(metered_energy(output, window), edges),
        strict=True,
    )
    kept = [units[units["declared"]], statistics, parameters, states, schedule, output]
    # Daily reports say what they cover, so time beyond them is unobserved and not in doubt.
    is_assumed = not logs or not all(log.is_daily or log.start or log.end for log in logs.values())
    group = partial(Group, short_span=span if is_assumed and falls_short(span, window) else None)
    return Resolved(
        Records(window, units, statistics, parameters, states, schedule),
        [group(window, *frames) for frames in grouped],
        [*(own.used for own in settled), *(frame[["source", "row"]] for frame in kept)],
        notices + about_window * (is_assumed or not (start and end)),
        {
            "log_coverage": coverage_table(logs, coverages, window),
            "announced_outages": records.ANNOUNCED_OUTAGES.stack(own.announced for own in settled),
        },
    )


def _as_own_logs(rows: Mapping[str, pd.DataFrame]) -> tuple[dict[str, pd.DataFrame], Logs]:
    if "events" not in rows:
        return dict(rows), {}
    covers = rows["events"]["covers"]
    logs = {own: Log(covers=tuple(own.split(","))) for own in covers.cat.categories}
    return {**rows, "events": rows["events"].assign(log=covers)}, logs or {"log": Log()}


def _coverages(
    events: pd.DataFrame,
    logs: Logs,
    window: tuple[date | None, date | None],
    now_s: int,
    timezone: str,
) -> dict[str, Coverage]:
    needed = events[["start", "end", "event_type", "event_id", "status", "published"]]
    return {
        name: coverage_of(
            name,
            log,
            needed if len(logs) == 1 else needed[is_in(events["log"], [name])],
            window,
            now_s,
            timezone,
        )
        for name, log in logs.items()
    }


def _fleet(
    rows: Mapping[str, pd.DataFrame],
    logs: Logs,
    events: pd.DataFrame,
    current: pd.DataFrame,
    ledger: Ledger,
) -> tuple[pd.DataFrame, pd.DataFrame, list[pd.DataFrame], list[str]]:
    """The units; the `current` events by unit; the other records in force; and notices.

    A unit whose `events` were all cancelled is still one of the fleet.
    """
    declared = rows.get("units")
    notices: list[str] = []
    of_plants = units_of_plants(events, declared)
    if len(of_plants):
        current = settle_plants(current, of_plants, ledger)
        # A plant that is read by unit must not be a unit itself, or its capacity would count twice.
        events = events[
            ~is_in(events["unit_id"], set(of_plants["plant_id"]) - set(current["unit_id"].unique()))
        ]
        if declared is not None:
            declared, notices = without_doubled_plants(declared, of_plants, ledger)
    if declared is None and len(unsized := units_with_no_capacity(events, logs)):
        message = (
            "Its feed gives capacities, but none for this unit. Add the unit to a units input."
        )
        current = ledger.set_aside(
            current, is_in(current["unit_id"], unsized), "capacity_unknown", message
        )
        events = events[~is_in(events["unit_id"], unsized)]
    others = [rows.get(kind, row_shape(kind).empty()) for kind in _OF_UNITS]
    units = build_fleet(declared, events, others, ledger)
    plausibility.note_odd_units(units, ledger)
    others[-1], strangers = _without_strange_columns(_meters_of_plants(others[-1], units), units)
    statistics, parameters, states, schedule, output = (
        shares_as_mw(attach_to_fleet(own, units, ledger), units, ledger) for own in others
    )
    output = resolve_series(output, "unit_id", ["output_mw"], ledger)
    others = [
        resolve_statistics(statistics, units, ledger),
        given_parameters(parameters, ledger),
        given_states(states, units, ledger),
        given_schedule(schedule, units, ledger),
        plausibility.without_impossible_output(output, units, ledger),
    ]
    return units, current, others, notices + strangers


def _time_of(events: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    unit = pd.Series([id_key(name) for name in events["unit_id"]], dtype="str")
    number = positions(unit, map(id_key, units["unit_id"]) if len(events) else ())
    times = {"unit": number, "start_s": seconds(events["start"]), "end_s": seconds(events["end"])}
    return pd.DataFrame(times)[number >= 0]


def within(series: pd.DataFrame, start_s: int, end_s: int, ledger: Ledger) -> pd.DataFrame:
    second = seconds(series["timestamp"])
    return ledger.drop(series, (second < start_s) | (second >= end_s), "outside_window")


def _meters_of_plants(output: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """Where the fleet has a plant as a whole, the meter of its only unit is the plant's."""
    pairs = output[["unit_id", "plant_id"]].dropna().drop_duplicates().astype("str")
    pairs = pairs.drop_duplicates("plant_id", keep=False)
    pairs = pairs[
        ~pairs["unit_id"].isin(units["unit_id"]) & pairs["plant_id"].isin(units["unit_id"])
    ]
    plant_of = dict(zip(pairs["unit_id"], pairs["plant_id"], strict=True))
    return output.assign(unit_id=relabel(output["unit_id"], plant_of)) if plant_of else output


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
