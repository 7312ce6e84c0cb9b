"""From the rows that passed validation to the records in force."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import pairwise

import pandas as pd

from ...models.arrays import Mapper
from ..columns import LATEST_S, counts_by, filled, flags, is_in, positions, seconds
from ..notes import Notes
from ..schema import records
from ..window import Window
from . import plausibility
from .basis import logs_of_units, mentioned, unit_notes, with_basis
from .caveats import caveats
from .coverage import Coverage, coverage_of, coverage_table, unobserved_stretches
from .daily_reports import settle_reports
from .dependable import Dependable
from .events_in_force import READ_ALREADY, EventRules, settle_events
from .fleet import id_key
from .fleet_records import fleet_records
from .groups import Group, Records, group_edges, renumbered, rows_by_group, split
from .identity import identify, unmatched_units
from .ledger import Ledger
from .logs import LOG_ROWS, Log, Logs
from .metered import Thresholds, duty_stretches, metered_energy
from .restatements import later_files_restate
from .revisions import keep_latest_revisions
from .silent_sources import SILENT_NOTE, silent_logs
from .span import bounds, choose_window, falls_short, records_span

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
        rows, logs = _as_plant_logs(rows)
    rows, notices = identify(rows, ledger)
    events = rows.get("events", LOG_ROWS.empty())
    current, in_doubt = keep_latest_revisions(events, logs, ledger)
    current, restated = later_files_restate(current, logs, ledger)
    events = events[~flags(events["is_unreadable"])] if events["is_unreadable"].any() else events
    coverages = _coverages(events, logs, (start, end), now_s, timezone)
    notices += [
        *restated,
        *(notice for coverage in coverages.values() for notice in coverage.notices),
    ]

    fleet = fleet_records(rows, logs, events, current, ledger)
    units, logged, statistics, output = fleet.units, fleet.events, fleet.statistics, fleet.output
    parameters, states, schedule = fleet.parameters, fleet.capacity_states, fleet.capacity_schedule
    for stating in (logged, statistics):
        plausibility.note_capacities(stating, units, ledger)
    span = records_span(
        [coverage.span for coverage in coverages.values() if coverage.span],
        statistics,
        output,
        timezone,
    )
    window, about_window = choose_window(start, end, span, timezone)
    is_record_of = logs_of_units(
        units, logged, logs, statistics, mentioned(parameters, units) | mentioned(states, units)
    )
    units = with_basis(units, logs, is_record_of, statistics, output)

    current = settle_reports(logged, logs, ledger)
    edges = group_edges(counts_by(current["unit_id"], len(units)), window)
    seen_s = {name: coverage.seen_s for name, coverage in coverages.items()}
    rules = EventRules(
        units, Dependable.of(statistics, units), logs, seen_s, window, omc_cause_codes, timezone
    )
    # Gathering a group's rows from all over is slow, so blank columns are made afresh instead.
    needed = ["unit_id", *filled(current, current.columns.drop(["unit_id", *READ_ALREADY]))]
    parts = rows_by_group(current["unit_id"].cat.codes.to_numpy(), edges)
    settled = list(mapper(partial(settle_events, current[needed], rules), parts))
    for part in settled:
        ledger.absorb(part.ledger)
        plausibility.note_output_in_outages(part.events, output, units, ledger)

    ledger.excuse_outside(*bounds(start, end, timezone), record_sources)
    notes, about_rows = caveats(units, ledger)
    twice, unmatched = unmatched_units(units, mentioned(logged, units), mentioned(output, units))
    notes += unit_notes(units, logged, ledger.quarantine()) + Notes.where(twice, _COUNTED_TWICE)
    for text in caveats_of_all:
        notes += Notes.where(is_in(units["basis"], ["log", "statistics"]), text)
    notices += [*fleet.notices, *unmatched, *about_rows]
    gaps = [part.gaps for part in settled] + [_time_of(in_doubt, units)]
    if window is not None:
        statistics = _inside(statistics, window, ledger)
        output = within(output, window.start_s, window.end_s, ledger)
        gaps.append(unobserved_stretches(logs, coverages, is_record_of, units, window))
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
        (
            renumbered(part.events, *ends)
            for part, ends in zip(settled, pairwise(edges), strict=True)
        ),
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
        [*(part.used for part in settled), *(frame[["source", "row"]] for frame in kept)],
        notices + about_window * (is_assumed or not (start and end)),
        {
            "log_coverage": coverage_table(logs, coverages, window),
            "announced_outages": records.ANNOUNCED_OUTAGES.stack(
                part.announced for part in settled
            ),
        },
    )


def _as_plant_logs(rows: Mapping[str, pd.DataFrame]) -> tuple[dict[str, pd.DataFrame], Logs]:
    if "events" not in rows:
        return dict(rows), {}
    covers = rows["events"]["covers"]
    logs = {kinds: Log(covers=tuple(kinds.split(","))) for kinds in covers.cat.categories}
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


def _time_of(events: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    unit = pd.Series([id_key(name) for name in events["unit_id"]], dtype="str")
    number = positions(unit, map(id_key, units["unit_id"]) if len(events) else ())
    times = {"unit": number, "start_s": seconds(events["start"]), "end_s": seconds(events["end"])}
    return pd.DataFrame(times)[number >= 0]


def within(series: pd.DataFrame, start_s: int, end_s: int, ledger: Ledger) -> pd.DataFrame:
    second = seconds(series["timestamp"])
    return ledger.drop(series, (second < start_s) | (second >= end_s), "outside_window")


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
