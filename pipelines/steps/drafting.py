"""A first study file, drafted from the user's own files, with each doubt as a comment."""

import json
import textwrap
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...transforms.schema.inputs import SERIES_TABLES
from ..errors import printable
from ..readers.survey import Guess
from ..study.load import parse_study
from ..study.settings import Study
from ..study.starters import write_files
from .recognising import UserTable, recognise_files


def draft_study(folder: Path, paths: list[Path], general: dict[str, Any]) -> tuple[Path, int]:
    """Writes `study.toml` in `folder`. Gives its path, and how many doubts it has to settle."""
    general = {key: value for key, value in general.items() if value is not None}
    study = parse_study(
        {"study": general, "inputs": [{"kind": "units", "path": "."}]}, "The command line"
    )
    tables = recognise_files(paths, folder, study)
    lines = [*_study_section(study, tables), *_input_sections(tables)]
    (path,) = write_files(folder, {Path("study.toml"): "\n".join([*lines, ""]).encode()})
    return path, sum(line.startswith("# Check:") for line in lines)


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
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return str(value) if isinstance(value, date) else json.dumps(value, ensure_ascii=False)


def _study_section(study: Study, tables: list[UserTable]) -> list[str]:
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
    frames = [part.typed.frame for table in tables for part in table.parsed]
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
            f"The records start between {first} and {last}. Set the window to the time that they "
            "are complete for; the end is exclusive."
        )
        whole_years = {
            "start": first.replace(month=1, day=1),
            "end": last.replace(month=12, day=31) + timedelta(1),
        }
        lines += [
            f"# {key} = {day}" for key, day in whole_years.items() if not getattr(general, key)
        ]
    return lines


class _DraftInput(NamedTuple):
    """One [[inputs]] section: its first table and guess, and all the sheets that share it."""

    table: UserTable
    guess: Guess
    sheets: list[str | None]


def _input_sections(tables: list[UserTable]) -> list[str]:
    """Sheets that are read alike share an input."""
    alike: dict[str, _DraftInput] = {}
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
            draft = alike.setdefault(key, _DraftInput(table=table, guess=guess, sheets=[]))
            draft.sheets.append(table.sheet)
            if (first := draft.guess) is not guess:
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
        "The log uses these words for its event types. Confirm each guess, and fill in the others, "
        'with forced, maintenance, planned, "reserve shutdown", "failed start" or a GADS code.'
    )
    listed = [
        f"{_toml(word)} = {_toml(code)}" if code else f'# {_toml(word)} = ""'
        for word, code in words.items()
    ]
    return [*_comment(doubt), "[inputs.event_types]", *listed]
