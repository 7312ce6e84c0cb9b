"""The job's step that gathers the readings of events into logs, each with its own rules."""

from collections.abc import Iterable
from datetime import date, datetime

import pandas as pd

from ...transforms.columns import constant, is_in
from ...transforms.records.logs import Log, LogKind
from ...transforms.schema.inputs import INPUT_TABLES
from ...transforms.schema.vocabulary import (
    CLASS_OF_DERATING,
    COVERAGE,
    EVENT_CLASSES,
    EVENT_TYPES,
    STATE_OF_EVENT,
    fold,
    spellings,
)
from ..readers.feeds import FEEDS
from ..readers.ingest import Reading
from ..readers.layout import Layout
from ..study.inputs import Input
from ..study.settings import Study

_PLANT_LOG = Layout("table", INPUT_TABLES["events"])


def gather_logs(
    study: Study, readings: Iterable[Reading], timezone: str
) -> tuple[dict[str, Log], list[pd.DataFrame], list[str]]:
    """The logs by name, their rows, and notices. Inputs that differ only in path are one log."""
    alike: dict[tuple[str, str], list[Reading]] = {}
    for reading in (reading for reading in readings if reading.kind == "events"):
        settings = study.inputs[reading.input].model_dump_json(exclude={"path", "sheet"})
        alike.setdefault((reading.format, settings), []).append(reading)
    logs: dict[str, Log] = {}
    frames, notices = [], []
    for (format_name, settings), of_log in alike.items():
        # A reply with no messages is of whichever feed the other replies are.
        if format_name == "json" and any(key[1] == settings and key[0] != "json" for key in alike):
            continue
        spec = study.inputs[of_log[0].input]
        name = spec.origin + " and others" * (of_log[-1].input != of_log[0].input)
        name += f" ({format_name}, {len(logs) + 1})" * (name in logs)
        layout = FEEDS.get("nord_pool" if format_name == "json" else format_name, _PLANT_LOG)
        kind, covers, overlap = layout.kind, _covers(layout, spec), spec.overlap or layout.overlap
        if layout is _PLANT_LOG and _is_a_feed(spec, of_log):
            kind, overlap = "messages", spec.overlap or "lowest"
            if spec.covers is None and covers == COVERAGE:
                has_maintenance = any(
                    is_in(r.rows["event_type"], ["maintenance"]).any()
                    for r in of_log
                    if len(r.rows)
                )
                covers = tuple(
                    kind for kind in COVERAGE[:3] if has_maintenance or kind != "maintenance"
                )
                notices.append(
                    f"{name} is read as a public feed, which gives no service hours. If it lists "
                    "reserve shutdowns too, set covers."
                    if spec.overlap or spec.fetched
                    else f"{name} is laid out as public feeds are, so it is read as one: it gives "
                    "no service hours, and of overlapping rows the lowest holds. If it is a "
                    'plant\'s own log, set overlap = "additive".'
                )
        stated = [reading.coverage for reading in of_log if len(reading.coverage)]
        # Monthly extracts say what they cover only if all of them do.
        is_stated = stated and (kind != "messages" or len(stated) == len(of_log))
        last_seen = [spec.fetched, *(study.seen.get(reading.input) for reading in of_log)]
        logs[name] = Log(
            kind=kind,
            format=format_name,
            covers=covers,
            is_of_all_units=spec.covers_units == "all"
            or not (spec.covers_units or kind == "daily_readings"),
            start=spec.start,
            end=spec.end,
            fetched_s=min(
                (_second(time, spec.timezone or timezone) for time in last_seen if time),
                default=None,
            ),
            restates=spec.restates,
            stated=pd.concat(stated, ignore_index=True) if is_stated else pd.DataFrame(),
        )
        labels = {"log": name, "overlap": overlap, "covers": ",".join(covers)}
        frames += [
            rows.assign(**{key: constant(text, len(rows)) for key, text in labels.items()})
            for rows in _in_order(of_log, kind)
        ]
    return logs, frames, notices


def _in_order(readings: list[Reading], kind: LogKind) -> list[pd.DataFrame]:
    """Where a later row is a newer one, so is a row of a later report."""
    readings = [reading for reading in readings if len(reading.rows)]
    if kind != "daily_slices":
        return [reading.rows for reading in readings]
    readings.sort(
        key=lambda reading: (reading.coverage["end_s"].max(), reading.files["source"].iloc[0])
    )
    return [
        reading.rows.assign(sequence=reading.rows["sequence"] + rank * 2.0**32)
        for rank, reading in enumerate(readings)
    ]


def _is_a_feed(spec: Input, readings: list[Reading]) -> bool:
    """A feed's every row has a capacity and a size, and only a class where a log has a code."""
    if spec.fetched:
        return spec.overlap in (None, "lowest")
    if spec.overlap:
        return spec.overlap == "lowest" and not _shows_a_plants_log(spec, readings)
    if spec.covers and "reserve_shutdown" in spec.covers:
        return False
    frames = [
        reading.rows[~reading.rows["is_unreadable"]]
        if "is_unreadable" in reading.rows
        else reading.rows
        for reading in readings
    ]
    return any(map(len, frames)) and all(
        is_in(rows["event_type"], EVENT_CLASSES).all()
        and any(
            all(name in rows and rows[name].notna().all() for name in names)
            for names in (
                ("published",),
                ("capacity_mw", "available_mw"),
                ("capacity_mw", "lost_mw"),
            )
        )
        for rows in frames
        if len(rows)
    )


def _shows_a_plants_log(spec: Input, readings: list[Reading]) -> bool:
    """No feed lists reserve shutdowns or failed starts, or is itself written in GADS codes."""
    frames = [reading.rows for reading in readings if len(reading.rows)]
    if any(is_in(rows["event_type"], ["RS", "HR", "SF"]).any() for rows in frames):
        return True
    is_mapped = spec.event_types or "event_type" in spec.constants
    return (
        not is_mapped
        and bool(frames)
        and not any(
            "published" in rows or is_in(rows["event_type"], EVENT_CLASSES).any() for rows in frames
        )
    )


def _covers(layout: Layout, spec: Input) -> tuple[str, ...]:
    """A log whose rows are all of one type lists no other."""
    if spec.covers is not None:
        return tuple(kind for kind in COVERAGE if kind in spec.covers)
    code = spellings(EVENT_TYPES).get(fold(spec.constants.get("event_type", "")), "")
    if code in EVENT_CLASSES:
        return (code,)
    if code in STATE_OF_EVENT:
        return tuple(
            kind for kind in COVERAGE if STATE_OF_EVENT[code].name.lower().startswith(kind)
        )
    return (
        (COVERAGE[CLASS_OF_DERATING[code]],)
        if CLASS_OF_DERATING.get(code, 3) < 3
        else layout.covers
    )


def _second(time: datetime | date, timezone: str) -> int:
    stamp = pd.Timestamp(time)
    return int(
        (stamp if stamp.tz else stamp.tz_localize(timezone, True, "shift_forward")).timestamp()
    )
