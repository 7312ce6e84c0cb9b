"""The job's first steps: from the study's files to the records in force."""

from dataclasses import dataclass

import pandas as pd

from ...transforms.columns import EARLIEST_S, LATEST_S
from ...transforms.records.given import GivenStatesError
from ...transforms.records.groups import Group, Records
from ...transforms.records.ledger import Ledger
from ...transforms.records.metered import Thresholds
from ...transforms.records.resolve import resolve_records, row_shape, within
from ...transforms.records.series import fill_gaps, resolve_series
from ...transforms.records.summary import input_summary
from ...transforms.schema.inputs import SERIES_TABLES
from ...transforms.weather.series import Series
from ...transforms.window import EmptyWindowError, Window, local_midnights
from ..errors import DataRefusedError
from ..readers.ingest import Reading
from ..reference import omc_cause_codes
from ..study.settings import Study
from ..threads import on_threads
from ..validation.inputs import list_rows, refuse_if_too_bad
from .names import SeriesByName


@dataclass(frozen=True)
class Intake:
    records: Records
    groups: list[Group]
    series: SeriesByName
    timezone: str
    # input_summary, quarantine and row_notes
    tables: dict[str, pd.DataFrame]
    notices: list[str]


def resolve_inputs(study: Study, readings: list[Reading], strict: bool) -> Intake:
    """Settle revisions and duplicates, account for every row, and refuse what is too bad.

    `readings` is emptied, to free its rows.
    """
    timezone, notices = _timezone(study, readings)
    ledger = Ledger(timezone)
    for reading in readings:
        ledger.absorb(reading.ledger)
        notices += reading.notices
    files = pd.concat([reading.files for reading in readings], ignore_index=True)
    for name in files.loc[files["source"].duplicated(), "source"].head(1):
        raise DataRefusedError(f"{name} is read by two inputs. Narrow their paths, or name sheets.")
    rows = {
        kind: row_shape(kind).stack(_rows_of(kind, readings))
        for kind in {reading.kind for reading in readings}
    }
    readings.clear()
    # A file that is mostly unreadable is the cause of whatever would go wrong next.
    share = study.validation.max_set_aside_share
    refuse_if_too_bad(files, ledger.quarantine(), share, strict=False)

    codes = study.indices.omc_cause_codes
    try:
        resolved = resolve_records(
            rows,
            ledger,
            start=study.study.start,
            end=study.study.end,
            omc_cause_codes=omc_cause_codes() if codes is None else codes,
            thresholds=Thresholds(**study.output.model_dump(exclude={"max_unknown_share"})),
            mapper=on_threads,
        )
    except EmptyWindowError as error:
        raise DataRefusedError(f"{error} Set both start and end.") from None
    except GivenStatesError as error:
        raise DataRefusedError(str(error)) from None
    records = resolved.records
    series, used = _series(study, rows, records.window, ledger)
    quarantine = ledger.quarantine()
    summary = input_summary(files, resolved.used + used, ledger)
    refuse_if_too_bad(summary, quarantine, share, strict=strict)
    _refuse_if_empty(records, summary)
    if study.adequacy:
        _refuse_lost_units(summary, quarantine)
    elif len(records.capacity_schedule):
        notices.append(
            "The capacity_schedule input has no effect, since the study has no [adequacy] section."
        )
    notices += [
        f"{name} has no data rows."
        for name in summary.loc[
            (summary["rows_read"] == 0) & (summary["format"] != "pras"), "source"
        ]
    ]
    tables = {"input_summary": summary, "quarantine": quarantine, "row_notes": ledger.row_notes()}
    return Intake(
        records,
        resolved.groups,
        series,
        timezone,
        tables,
        list(dict.fromkeys([*notices, *resolved.notices])),
    )


def _rows_of(kind: str, readings: list[Reading]) -> list[pd.DataFrame]:
    """In a feed where later means newer, a file that reaches further in time is the later one."""
    frames = [reading.rows for reading in readings if reading.kind == kind and len(reading.rows)]
    if kind != "events":
        return frames
    frames.sort(key=lambda rows: (rows["start"].max(), rows["source"].iloc[0]))
    return [
        rows.assign(sequence=rows["sequence"] + rank * 2.0**32) if "sequence" in rows else rows
        for rank, rows in enumerate(frames)
    ]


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


def _series(
    study: Study, rows: dict[str, pd.DataFrame], window: Window | None, ledger: Ledger
) -> tuple[SeriesByName, list[pd.DataFrame]]:
    """Each series, cut to its own window or the study's; and the rows that it uses."""
    series: list[Series] = []
    used = []
    for spec in study.inputs:
        key = spec.kind, spec.series_name
        if spec.kind not in SERIES_TABLES or key in {(s.kind, s.name) for s in series}:
            continue
        values = SERIES_TABLES[spec.kind].names[1:]
        own = resolve_series(
            rows[spec.kind][rows[spec.kind]["name"] == key[1]], "name", values, ledger
        )
        days = (spec.start, spec.end)
        if days == (None, None):
            days = (window.start, window.end) if window else (study.study.start, study.study.end)
        start_s, end_s = (
            int(local_midnights([day], ledger.timezone)[0]) if day else default
            for day, default in zip(days, (EARLIEST_S, LATEST_S), strict=True)
        )
        inside = within(own, start_s, end_s, ledger)
        if inside[values].isna().all(axis=None):
            span = ledger.local(own["timestamp"].iloc[[0, -1]]).tolist() if len(own) else []
            found = f"; its rows run from {' to '.join(span)}" if span else ""
            raise DataRefusedError(
                f'The {spec.kind} series "{key[1]}" ({spec.path}) has no value from'
                f" {days[0] or 'its start'} until "
                f"{days[1] or 'its end'}{found}."
                " Give this "
                "input a start and end of its own."
            )
        used.append(inside)
        for value in inside[values].dropna(axis=1, how="all").columns:
            own = fill_gaps(inside.assign(filled=False), value, spec.fill_gaps_h)
            series.append(
                Series.of(*key, value, own, days, ledger.timezone, study.series.min_coverage)
            )
    return SeriesByName(series), used


def _refuse_if_empty(records: Records, summary: pd.DataFrame) -> None:
    logs = summary[summary["kind"].isin(["events", "statistics"])]
    if records.window and logs["outside_window"].sum() and not logs["used"].sum():
        raise DataRefusedError(
            f"No record falls in the window {records.window.start} until {records.window.end}, "
            "and every unit would look perfect. Correct the window, or check that new files arrive."
        )
    if not summary["used"].sum() and records.units.empty:
        names = ", ".join(summary["source"].astype("str").head(5))
        raise DataRefusedError(f"{names}: there are no data rows. Fill in the inputs first.")


def _refuse_lost_units(summary: pd.DataFrame, quarantine: pd.DataFrame) -> None:
    lost = quarantine[quarantine["source"].isin(summary.loc[summary["kind"] == "units", "source"])]
    if len(lost):
        raise DataRefusedError(
            f"{list_rows(lost)}\nA unit that is set aside would be missing from the system in"
            " [adequacy], so nothing was published. Correct or remove these rows."
        )
