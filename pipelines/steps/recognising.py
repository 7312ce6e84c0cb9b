"""Which kind of input each of a user's files and sheets is, and the settings that read it."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...transforms.schema.inputs import SERIES_TABLES
from ...transforms.schema.vocabulary import EVENT_TYPES
from ..errors import DataRefusedError, FirmcapError, UsageError
from ..readers.files import Source, find_files, is_workbook, load, unpack
from ..readers.grid import LayoutError, NoHeaderError
from ..readers.layout import Parsed
from ..readers.parsing import parse_input
from ..readers.pras import SIGNATURE
from ..readers.records.unused_columns import hinted_column
from ..readers.shapes.across import VALUE
from ..readers.survey import Guess, any_header, event_type_in, survey
from ..readers.tables import read_tables
from ..readers.workbooks import read_sheets
from ..study.inputs import Input
from ..study.settings import Study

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
_SERIES_WORDS = {
    "inflow": "flow|discharge|river|runoff|fluss|dotok|protok|hozam|vool|débit|دبی",
    "temperature": "temp|hőmérs|دما",
    "load": r"load|demand|last|bezug|verbrauch|opter|potro|terhel|tarbi|koorm|consom|مصرف",
    "heat": "heat|wärme|toplin|sooj|chaleur",
    "wind": "wind|vjet|szél|tuul|éolien",
    "solar": r"solar|\bpv|\bsun|photo",
}
_UNUSED_MW = re.compile(r'column "(.*)" (?:seems to hold MW|holds percentages), and is ignored')


@dataclass
class UserTable:
    """A file, a folder of like files, or one sheet."""

    path: str
    sources: list[Source]
    sheet: str | None = None
    guesses: list[Guess] = field(default_factory=list)
    parsed: list[Parsed] = field(default_factory=list)
    # Kinds that its headers fit, although reading it so fails or nothing in it confirms them.
    unproven: list[Guess] = field(default_factory=list)

    @property
    def is_published(self) -> bool:
        return any(part.layout.format != "table" for part in self.parsed)


def recognise_files(paths: list[Path], folder: Path, study: Study) -> list[UserTable]:
    tables = [table for path in paths for table in _recognised(path, folder, study)]
    # Lists of units first, since their ids show which column of a log names the unit.
    for wanted in ("units", None):
        ids = _unit_ids(tables)
        for table in (table for table in tables if not table.guesses):
            _guess(table, study, ids, wanted)
    for table in (table for table in tables if table.unproven and not table.guesses):
        table.guesses = [_likeliest(table)]
    return tables


def _recognised(path: Path, folder: Path, study: Study) -> Iterator[UserTable]:
    """A folder of one feed's files is one input, and only the first of them is looked at."""
    if not path.exists():
        raise UsageError(f"{path} does not exist. Check the path.")
    files = list(find_files(str(path.absolute()), path.absolute().parent).values())
    if path.is_dir() and all(file.suffix.lower() in (".xml", ".zip", ".json") for file in files):
        yield from _tables_in(_relative(path, folder), files, study)
        return
    alike: dict[Path, list[Path]] = {}
    for file in files:
        alike.setdefault(file.with_name(re.sub(r"\d+", "*", file.name)), []).append(file)
    for pattern, similar in alike.items():
        first = _tables_in(_relative(similar[0], folder), similar[:1], study)
        if len(similar) > 1 and len(first) == 1 and first[0].is_published:
            yield replace(first[0], path=_relative(pattern, folder))
        else:
            yield from first
            for file in similar[1:]:
                yield from _tables_in(_relative(file, folder), [file], study)


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:
        return path.resolve().as_posix()


def _tables_in(name: str, files: list[Path], study: Study) -> list[UserTable]:
    loaded = [load(file.name, file, study.validation) for file in files]
    members = [member for file in loaded for member in unpack(file, study.validation, [])]
    if members[0].data.startswith(SIGNATURE):
        return [UserTable(name, members, guesses=[Guess({"kind": "system"})])]
    whole, sheets = UserTable(name, members), []
    if len(members) == 1 and is_workbook(members[0].data):
        sheets = [sheet.name for sheet in read_sheets(members[0], []).sheets if not sheet.is_empty]
    # A feed's other sheets are its notes.
    _recognise(whole, study, _KINDS[: 1 if len(sheets) > 1 else None])
    if len(sheets) <= 1 or whole.is_published:
        return [whole]
    tables = [UserTable(name, members, sheet) for sheet in sheets]
    for table in tables:
        _recognise(table, study, _KINDS)
        if not table.guesses:
            _recognise_totals_of_one_unit(table, study)
    return tables


def _try(table: UserTable, guess: Guess, study: Study) -> list[Parsed] | None:
    """The tables that the guess reads; None if it does not fit. Other refusals become doubts."""
    spec = Input(path=table.path, sheet=table.sheet, **guess.settings)
    try:
        return list(parse_input(spec, table.sources, study, lambda parsed: parsed))
    except LayoutError:
        return None
    except FirmcapError as error:
        guess.doubts.append(f"A run would stop here. {error}")
        return []


def _recognise(table: UserTable, study: Study, kinds: tuple[str, ...]) -> None:
    """Find its kinds from its headers. Only series and XML documents may be of several kinds."""
    for kind in kinds:
        guess = Guess({"kind": kind})
        parsed = _try(table, guess, study)
        if parsed is None:
            continue
        if not (parsed and _is_convincing(kind, parsed)):
            is_misfit = any(
                re.search("only column|cannot be turned", doubt) for doubt in guess.doubts
            )
            if not is_misfit and (kind in SERIES_TABLES or not parsed):
                table.unproven.append(guess)
            continue
        table.guesses.append(guess)
        table.parsed += parsed
        _add_doubts(table, guess, parsed, study)
        is_xml = any(part.layout.format == "entsoe_xml" for part in table.parsed)
        if not (is_xml or kind in SERIES_TABLES):
            return


def _recognise_totals_of_one_unit(table: UserTable, study: Study) -> None:
    settings = {"kind": "statistics", "constants": {"unit_id": "{sheet}"}}
    guess = Guess(settings, ["The sheet's name is taken for the unit."])
    if (parsed := _try(table, guess, study)) and _is_convincing("statistics", parsed):
        read = {use.read_as for use in parsed[0].typed.account.uses}
        if any(str(name).endswith("_h") for name in read):
            table.guesses, table.parsed = [guess], parsed
            _add_doubts(table, guess, parsed, study)


def _is_convincing(kind: str, parsed: list[Parsed]) -> bool:
    """Any table with a time and a number can be read as a series, and that proves nothing."""
    typed = parsed[0].typed
    read = {use.read_as for use in typed.account.uses if use.read_as}
    # Heat and wind can also be worked out from the weather, but only a study of them wants that.
    if (kind == "heat" and "heat_mw" not in read) or (
        kind == "wind" and "output_mw" not in read and parsed[0].layout.format != "table"
    ):
        return False
    if parsed[0].layout.format != "table":
        return any(len(part.typed.frame) for part in parsed)
    if kind == "statistics":
        return len(read - {"unit_id", "plant", "period_start", "period_end"}) > 0
    if kind == "output":
        return "unit_id" in read and typed.account.is_named
    if kind == "units":
        keys = [name for name in ("unit_id", "plant") if name in typed.frame]
        return not typed.frame.duplicated(keys).mean() > 0.5
    if kind not in SERIES_TABLES:
        return True
    is_shared_name = kind in ("wind", "solar") and "wind_speed_ms" not in read
    is_chosen = not typed.account.is_named or is_shared_name
    if not is_chosen and not any(use.header == VALUE for use in typed.account.uses):
        return True
    context = " ".join(
        [typed.grid.source, *typed.grid.context, *typed.grid.header * is_shared_name]
    )
    return bool(re.search(_SERIES_WORDS[kind], context, re.IGNORECASE))


def _likeliest(table: UserTable) -> Guess:
    """The kind that its name or its title suggests, or else the first that it could be."""
    opening = "" if table.sheet else table.sources[0].data[:2000].decode("latin-1")
    context = f"{table.path} {table.sheet} {opening}"
    named = [
        other
        for other in table.unproven
        if re.search(_SERIES_WORDS.get(other.settings["kind"], "$^"), context, re.IGNORECASE)
    ]
    guess = (named or table.unproven)[0]
    others = [other.settings["kind"] for other in table.unproven if other is not guess]
    also = f" It could also be {', '.join(others)}." if others else ""
    guess.doubts.insert(0, f"Its kind is a guess.{also}")
    return guess


def _guess(table: UserTable, study: Study, unit_ids: set[str], wanted: str | None) -> None:
    """Guess its kind from its cells. With `wanted`, only that kind is accepted."""
    spec, zone = (
        Input(kind="units", path=table.path, sheet=table.sheet),
        study.study.timezone or "UTC",
    )
    with suppress(NoHeaderError, DataRefusedError):
        grid = read_tables(table.sources[0], [any_header], spec, zone, study.validation).grids[0]
        names = [grid.title(at).casefold() for at in range(len(grid.header))]
        is_wide = any(name.partition(" (")[0] in unit_ids for name in names)
        guess = Guess({"kind": "output"}) if is_wide else survey(grid, unit_ids)
        # Headers that fit a kind say more than cells that look like some series or list.
        fitting = {other.settings["kind"] for other in table.unproven}
        kind = guess.settings["kind"] if guess else ""
        if (kind in SERIES_TABLES and fitting) or (kind == "units" and fitting & set(_KINDS[:4])):
            return
        if guess and wanted in (None, kind):
            table.guesses.append(guess)
            table.parsed = _try(table, guess, study) or []
            _add_doubts(table, guess, table.parsed, study)


def _add_doubts(table: UserTable, guess: Guess, parsed: list[Parsed], study: Study) -> None:
    notices = [notice for part in parsed for notice in part.typed.account.notices]
    if guess.settings["kind"] != "events" or not parsed:
        guess.doubts += notices
        return
    read = {use.read_as for use in parsed[0].typed.account.uses}
    sizes = {
        hinted_column(match[1], ("available_mw", "lost_mw")): match[1]
        for notice in notices
        if (match := _UNUSED_MW.search(notice))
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
            for part in _try(table, guess, study) or []
            for notice in part.typed.account.notices
        ]
    guess.doubts += notices
    written = {
        word
        for part in parsed
        if part.layout.format == "table"
        for word in part.typed.frame["event_type"].dropna().unique()
    }
    if unknown := sorted(written - set(EVENT_TYPES)):
        distinct = {word.casefold(): word for word in unknown}.values()
        words = {word: event_type_in(word) for word in list(distinct)[:100]}
        # A trip is a full outage, where "forced" is as large as the row's MW say.
        guess.settings["event_types"] = {
            word: "forced" if code == event_type_in("trip") else code
            for word, code in words.items()
        }


def _unit_ids(tables: list[UserTable]) -> set[str]:
    frames = [part.typed.frame for table in tables for part in table.parsed]
    return {
        str(name).casefold()
        for frame in frames
        if "unit_id" in frame
        for name in frame["unit_id"].dropna().unique()
    }
