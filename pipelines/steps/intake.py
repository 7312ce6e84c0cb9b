"""The job's first steps: from the study's files to the records in force."""

from dataclasses import dataclass

import pandas as pd

from ...transforms.records.given import GivenStatesError
from ...transforms.records.groups import Group, Records
from ...transforms.records.ledger import Ledger
from ...transforms.records.metered import Thresholds
from ...transforms.records.resolve import resolve_records
from ...transforms.records.row_shapes import row_shape
from ...transforms.records.span import bounds
from ...transforms.records.summary import input_summary
from ...transforms.reference import omc_cause_codes
from ...transforms.schema.inputs import SERIES_TABLES
from ...transforms.window import EmptyWindowError
from ..errors import DataRefusedError
from ..readers.ingest import Reading
from ..study.settings import Study
from ..threads import on_threads
from ..validation.inputs import list_rows, refuse_if_too_bad
from .file_accounts import UNREAD_SHEET, how_files_were_read, with_distinct_sources
from .logs import gather_logs
from .names import SeriesByName
from .series import resolve_all_series
from .targets import check_target_names


@dataclass(frozen=True)
class Intake:
    records: Records
    groups: list[Group]
    series: SeriesByName
    timezone: str
    # The tables that account for the inputs.
    tables: dict[str, pd.DataFrame]
    notices: list[str]


def resolve_inputs(study: Study, readings: list[Reading], strict: bool) -> Intake:
    """Settle revisions and duplicates, account for every row, and refuse what is too bad.

    `readings` is emptied, to free its rows.
    """
    timezone, notices = _timezone(study, readings)
    readings[:] = with_distinct_sources(readings)
    ledger = Ledger(timezone)
    for reading in readings:
        ledger.absorb(reading.ledger)
        notices += reading.notices
    files = pd.concat([reading.files for reading in readings], ignore_index=True)
    how_read, unread, unread_logs = how_files_were_read(readings)
    notices += unread
    sources = _sources_by_series(readings)
    logs, events, about_logs = gather_logs(study, readings, timezone)
    notices += about_logs
    rows = {
        kind: row_shape(kind).stack(
            events
            if kind == "events"
            else [reading.rows for reading in readings if reading.kind == kind],
            lean=kind == "events",
        )
        for kind in {reading.kind for reading in readings}
    }
    events.clear()
    readings.clear()

    share, codes = study.validation.max_set_aside_share, study.indices.omc_cause_codes
    try:
        resolved = resolve_records(
            rows,
            ledger,
            start=study.study.start,
            end=study.study.end,
            logs=logs,
            now_s=bounds(study.today(timezone), None, timezone)[0],
            omc_cause_codes=omc_cause_codes() if codes is None else codes,
            thresholds=Thresholds(**study.output.model_dump(exclude={"max_unknown_share"})),
            mapper=on_threads,
            record_sources=sources.get(None, []),
            caveats_of_all=[UNREAD_SHEET] * unread_logs,
        )
    except (EmptyWindowError, GivenStatesError) as error:
        # A file that is mostly unreadable is the cause of whatever goes wrong next.
        refuse_if_too_bad(files, ledger.quarantine(), share, strict=False)
        cure = " Set both start and end." * isinstance(error, EmptyWindowError)
        raise DataRefusedError(f"{error}{cure}") from None
    records = resolved.records
    series, used, empty = resolve_all_series(study, rows, sources, records.window, ledger)
    quarantine = ledger.quarantine()
    summary = input_summary(files, resolved.used + used, ledger)
    refuse_if_too_bad(summary, quarantine, share, strict=strict)
    for message in empty:
        raise DataRefusedError(message)
    _refuse_if_empty(study, records, summary, unread)
    check_target_names(study, records.units)
    if study.adequacy:
        _refuse_lost_units(summary, quarantine)
    elif len(records.capacity_schedule):
        notices.append(
            "The capacity_schedule input has no effect, since the study has no [adequacy] section."
        )
    notices += [
        f"{name} has no data rows."
        for name in summary.loc[
            (summary["rows_read"] == 0) & ~summary["format"].isin(["pras", "entsoe_xml", "json"]),
            "source",
        ]
    ]
    tables = {
        "input_summary": summary,
        "quarantine": quarantine,
        "row_notes": ledger.row_notes(),
        **how_read,
        **resolved.tables,
    }
    return Intake(
        records,
        resolved.groups,
        series,
        timezone,
        tables,
        list(dict.fromkeys([*notices, *resolved.notices])),
    )


def _timezone(study: Study, readings: list[Reading]) -> tuple[str, list[str]]:
    if study.study.timezone:
        return study.study.timezone, []
    zones = {reading.timezone for reading in readings if reading.timezone}
    zones |= {spec.timezone for spec in study.inputs if spec.timezone}
    zone = zones.pop() if len(zones) == 1 else "UTC"
    return zone, [
        f"No time zone is set, so months and years begin in {zone}. Times that carry no zone, in "
        "a format that has none, are read as UTC."
    ]


def _sources_by_series(readings: list[Reading]) -> dict[tuple[str, str] | None, list[str]]:
    """The sources of each series, by its kind and name; and under None, those of all else."""
    sources: dict[tuple[str, str] | None, list[str]] = {}
    for reading in readings:
        key = (reading.kind, reading.series) if reading.kind in SERIES_TABLES else None
        # A plan for an adequacy study may be of any year.
        if reading.kind != "capacity_schedule":
            sources.setdefault(key, []).extend(reading.files["source"])
    return sources


def _refuse_if_empty(
    study: Study, records: Records, summary: pd.DataFrame, unread: list[str]
) -> None:
    logs = summary[summary["kind"].isin(["events", "statistics"])]
    is_set = study.study.start or study.study.end
    if is_set and records.window and logs["outside_window"].sum() and not logs["used"].sum():
        raise DataRefusedError(
            f"No record falls in the window {records.window.start} until {records.window.end}, "
            "and every unit would look perfect. Correct the window, or check that new files arrive."
        )
    if not summary["used"].sum() and records.units.empty:
        names = ", ".join(summary["source"].astype("str").head(5))
        raise DataRefusedError(
            f"{names}: there are no data rows. {' '.join(unread) or 'Fill in the inputs first.'}"
        )


def _refuse_lost_units(summary: pd.DataFrame, quarantine: pd.DataFrame) -> None:
    lost = quarantine[quarantine["source"].isin(summary.loc[summary["kind"] == "units", "source"])]
    if len(lost):
        raise DataRefusedError(
            f"{list_rows(lost)}\nA unit that is set aside would be missing from the system in"
            " [adequacy], so nothing was published. Correct or remove these rows."
        )
