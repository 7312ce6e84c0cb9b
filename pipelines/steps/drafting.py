"""A first study file, drafted from the user's own files."""

import json
import os
import re
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from ...transforms.schema.inputs import SERIES_TABLES
from ...transforms.schema.vocabulary import EVENT_TYPES
from ..errors import DataRefusedError, FirmcapError, UsageError, printable
from ..readers.files import Source, find_files, is_workbook, load, unpack
from ..readers.grid import LayoutError, NoHeaderError
from ..readers.ingest import parse_input
from ..readers.layout import Parsed
from ..readers.pras import SIGNATURE
from ..readers.survey import Guess, any_header, event_type_in, size_column, survey
from ..readers.tables import read_tables
from ..readers.workbooks import read_sheets
from ..study.inputs import Input
from ..study.load import parse_study
from ..study.settings import Study
from ..study.starters import write_files

# A table that two kinds can read is more likely of the earlier.
_KINDS = (
    "events",
    "parameters",
    "capacity_states",
    "statistics",
    "output",
    *SERIES_TABLES,
    "units",
)
_UNUSED_MW = re.compile(r'column "(.*)" (?:seems to hold MW|holds percentages), and is ignored')


@dataclass
class _Table:
    """A file, a folder of like files, or one sheet."""

    path: str
    sources: list[Source]
    sheet: str | None = None
    guesses: list[Guess] = field(default_factory=list)
    parsed: list[Parsed] = field(default_factory=list)


def draft_study(folder: Path, paths: list[Path], general: dict[str, Any]) -> tuple[Path, int]:
    """Writes `study.toml` in `folder`. Gives its path, and how many doubts it has to settle."""
    general = {key: value for key, value in general.items() if value is not None}
    study = parse_study(
        {"study": general, "inputs": [{"kind": "units", "path": ""}]}, "The command line"
    )
    tables = [table for path in paths for table in _tables_in(path, folder, study)]
    for table in (table for table in tables if not table.guesses):
        _recognise(table, study)
    # Lists of units first, since their ids show which column of a log names the unit.
    for wanted in ("units", None):
        ids = _unit_ids(tables)
        for table in (table for table in tables if not table.guesses):
            _guess(table, study, ids, wanted)
    lines = [*_study_section(study, tables), *_input_sections(tables)]
    (path,) = write_files(folder, {Path("study.toml"): "\n".join([*lines, ""]).encode()})
    return path, sum(line.startswith("# Check:") for line in lines)


def _tables_in(path: Path, folder: Path, study: Study) -> Iterator[_Table]:
    if not path.exists():
        raise UsageError(f"{path} does not exist. Check the path.")
    files = find_files(str(path.absolute()), path.absolute().parent)
    is_uniform = path.is_dir() and all(
        own.suffix.lower() in (".xml", ".zip", ".json") for own in files.values()
    )
    for own in [path] if is_uniform else files.values():
        try:
            name = Path(os.path.relpath(own.resolve(), folder.resolve())).as_posix()
        except ValueError:
            name = own.resolve().as_posix()
        loaded = [
            load(file.name, file, study.validation)
            for file in (files.values() if is_uniform else [own])
        ]
        members = [member for file in loaded for member in unpack(file, study.validation, [])]
        sheets = []
        if len(members) == 1 and is_workbook(members[0].data):
            sheets = [
                sheet.name for sheet in read_sheets(members[0], []).sheets if not sheet.is_empty
            ]
        if members[0].data.startswith(SIGNATURE):
            yield _Table(name, members, guesses=[Guess({"kind": "system"})])
            continue
        yield from (
            _Table(name, members, sheet) for sheet in (sheets if len(sheets) > 1 else [None])
        )


def _try(table: _Table, guess: Guess, study: Study) -> list[Parsed] | None:
    """What the settings read; None if they do not fit. Any other refusal becomes a doubt."""
    spec = Input(path=table.path, sheet=table.sheet, **guess.settings)
    try:
        return list(parse_input(spec, table.sources, study))
    except LayoutError:
        return None
    except FirmcapError as error:
        guess.doubts.append(f"A run would stop here. {error}")
        return []


def _recognise(table: _Table, study: Study) -> None:
    """By its headers. A table may hold several series, and a folder documents of several kinds."""
    for kind in _KINDS:
        guess = Guess({"kind": kind})
        parsed = _try(table, guess, study)
        if parsed is None or not _is_convincing(kind, parsed, guess):
            continue
        table.guesses.append(guess)
        table.parsed += parsed
        _add_doubts(table, guess, parsed, study)
        is_xml = any(own.layout.format == "entsoe_xml" for own in table.parsed)
        if not (is_xml or kind in SERIES_TABLES):
            return


def _is_convincing(kind: str, parsed: list[Parsed], guess: Guess) -> bool:
    """Any table with a time and a number can be read as a series, and that proves nothing."""
    if not parsed:
        is_series = kind == "output" or kind in SERIES_TABLES
        return bool(guess.doubts) and not (
            is_series and re.search("only column|cannot be turned", guess.doubts[0])
        )
    typed = parsed[0].typed
    read = {use.read_as for use in typed.account.uses if use.read_as}
    if parsed[0].layout.format != "table":
        return any(len(own.typed.frame) for own in parsed)
    if kind == "statistics":
        return len(read - {"unit_id", "plant", "period_start", "period_end"}) > 0
    if kind == "output":
        return "unit_id" in read and typed.account.is_named
    if kind == "units":
        return not typed.frame.duplicated(["unit_id", "plant"]).mean() > 0.5
    if kind in ("wind", "solar") and "wind_speed_ms" not in read:
        words = {"wind": "wind|vjet|szél|tuul", "solar": "solar|pv|sun|photo"}[kind]
        return bool(
            re.search(words, " ".join([typed.grid.source, *typed.grid.header]), re.IGNORECASE)
        )
    return typed.account.is_named and (kind != "heat" or "heat_mw" in read)


def _guess(table: _Table, study: Study, unit_ids: set[str], wanted: str | None) -> None:
    """By its cells."""
    spec, zone = (
        Input(kind="units", path=table.path, sheet=table.sheet),
        study.study.timezone or "UTC",
    )
    with suppress(NoHeaderError, DataRefusedError):
        grid = read_tables(table.sources[0], [any_header], spec, zone, study.validation).grids[0]
        names = [grid.title(at).casefold() for at in range(len(grid.header))]
        is_wide = any(name.partition(" (")[0] in unit_ids for name in names)
        guess = Guess({"kind": "output"}) if is_wide else survey(grid, unit_ids)
        if guess and wanted in (None, guess.settings["kind"]):
            table.guesses.append(guess)
            table.parsed = _try(table, guess, study) or []
            _add_doubts(table, guess, table.parsed, study)
            return
    # Totals of one unit, on a sheet of its own.
    guess = Guess(
        {"kind": "statistics", "constants": {"unit_id": "{sheet}"}},
        ["The sheet's name is taken for the unit."],
    )
    if (
        table.sheet
        and not wanted
        and (parsed := _try(table, guess, study))
        and _is_convincing("statistics", parsed, guess)
    ):
        table.guesses, table.parsed = [guess], parsed


def _add_doubts(table: _Table, guess: Guess, parsed: list[Parsed], study: Study) -> None:
    notices = [notice for own in parsed for notice in own.typed.account.notices]
    if guess.settings["kind"] != "events" or not parsed:
        guess.doubts += notices
        return
    read = {use.read_as for use in parsed[0].typed.account.uses}
    sizes = {
        size_column(found[1]): found[1]
        for notice in notices
        if (found := _UNUSED_MW.search(notice))
    }
    if (size := next(filter(None, sizes), None)) and not read & {"available_mw", "lost_mw"}:
        guess.settings["columns"] = guess.settings.get("columns", {}) | {size: sizes[size]}
        other = "lost" if size == "available_mw" else "available"
        guess.doubts.append(
            f'"{sizes[size]}" is taken for {size}. If it is the capacity {other}, '
            f"call it {other}_mw."
        )
        notices = [
            notice
            for own in _try(table, guess, study) or []
            for notice in own.typed.account.notices
        ]
    guess.doubts += notices
    words = {
        word
        for own in parsed
        if own.layout.format == "table"
        for word in own.typed.frame["event_type"].dropna().unique()
    }
    if unknown := sorted(words - set(EVENT_TYPES)):
        guess.settings["event_types"] = {word: event_type_in(word) for word in unknown[:100]}


def _unit_ids(tables: list[_Table]) -> set[str]:
    frames = [own.typed.frame for table in tables for own in table.parsed]
    return {
        str(name).casefold()
        for frame in frames
        if "unit_id" in frame
        for name in frame["unit_id"].dropna().unique()
    }


def _comment(text: str, lead: str = "Check: ") -> list[str]:
    return textwrap.wrap(
        lead + printable(text),
        98,
        initial_indent="# ",
        subsequent_indent="#   ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(own)}" for key, own in value.items()) + " }"
    return str(value) if isinstance(value, date) else json.dumps(value, ensure_ascii=False)


def _study_section(study: Study, tables: list[_Table]) -> list[str]:
    general = study.study
    lines = _comment(
        'Settle each comment that begins with "Check", and then run: firmcap check .',
        "Drafted from your files. ",
    )
    lines += ["", "[study]", 'name = "My fleet"']
    if general.timezone:
        lines.append(f"timezone = {_toml(general.timezone)}")
    else:
        lines += [
            *_comment("Set the time zone of your records. Until then they are read as UTC."),
            '# timezone = "Europe/Zagreb"',
        ]
    frames = [own.typed.frame for table in tables for own in table.parsed]
    starts = [
        frame[name].dropna()
        for frame in frames
        for name in ("start", "period_start")
        if name in frame
    ]
    lines += [f"{key} = {day}" for key in ("start", "end") if (day := getattr(general, key))]
    if not (general.start and general.end) and any(map(len, starts)):
        local = pd.concat(starts).dt.tz_convert(general.timezone or "UTC")
        first, last = local.min().date(), local.max().date()
        lines += _comment(
            f"The records begin from {first} to {last}. Set the window to the time that they are "
            "complete for; the end is exclusive."
        )
        whole_years = {
            "start": first.replace(month=1, day=1),
            "end": last.replace(month=12, day=31) + timedelta(1),
        }
        lines += [
            f"# {key} = {day}" for key, day in whole_years.items() if not getattr(general, key)
        ]
    return lines


def _input_sections(tables: list[_Table]) -> list[str]:
    """Sheets that are read alike share an input."""
    alike: dict[str, tuple[_Table, Guess, list[str | None]]] = {}
    lines = []
    for table in tables:
        if not table.guesses:
            what = f'The sheet "{table.sheet}" of {table.path}' if table.sheet else table.path
            lines += [
                "",
                *_comment(f"{what} seems to hold nothing that firmcap reads, and is left out."),
            ]
        for guess in table.guesses:
            key = repr(
                (table.path, {k: v for k, v in guess.settings.items() if k != "event_types"})
            )
            _, first, sheets = alike.setdefault(key, (table, guess, []))
            sheets.append(table.sheet)
            if first is not guess:
                first.doubts += guess.doubts
                if words := guess.settings.get("event_types"):
                    first.settings["event_types"] = first.settings.get("event_types", {}) | words
    names: list[str] = []
    for table, guess, sheets in alike.values():
        settings = {"kind": guess.settings["kind"], "path": table.path} | guess.settings
        words = settings.pop("event_types", {})
        if table.sheet:
            settings["sheet"] = sheets if len(sheets) > 1 else sheets[0]
        if (kind := settings["kind"]) in SERIES_TABLES:
            if kind in names:
                guess.doubts.append(
                    f"It is read as a part of the same {kind} series as an earlier input. If it is "
                    "another, give it a name."
                )
            names.append(kind)
        lines += [
            "",
            "[[inputs]]",
            *(f"{key} = {_toml(value)}" for key, value in settings.items() if value),
        ]
        lines += [line for doubt in dict.fromkeys(guess.doubts) for line in _comment(doubt)]
        lines += _event_words(words)
    return lines


def _event_words(words: dict[str, str | None]) -> list[str]:
    if not words:
        return []
    doubt = (
        "These words are the log's own. Confirm each guess, and fill in the others, with forced, "
        'maintenance, planned, "reserve shutdown", "failed start" or a GADS code.'
    )
    listed = [
        f"{_toml(word)} = {_toml(code)}" if code else f'# {_toml(word)} = ""'
        for word, code in words.items()
    ]
    return [*_comment(doubt), "[inputs.event_types]", *listed]
