"""A file of records becomes typed rows, in the layout of a feed or in the user's own."""

import json
import re
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....transforms.schema.inputs import EVENTS, INPUT_TABLES
from ....transforms.schema.vocabulary import EVENT_TYPES, fold, spellings
from ...errors import DataRefusedError
from ...study.inputs import Input
from ...study.settings import Study
from ..feeds import TABLE_FEEDS
from ..files import Source
from ..grid import COVERED, Grid, Head, Header, HeaderFinder, NoHeaderError
from ..headers import HeaderMatcher
from ..layout import Layout, Parsed
from ..shapes.header_rows import by_header, by_names
from ..tables import read_tables
from ..times import TimeSettings
from ..values.calendars import month_number
from ..values.cells import as_text, is_blank
from ..values.measures import parse_measure
from .refusals import log_with_no_header, no_header
from .tidying import fits
from .typed_records import type_grid

_OF_HEADERS = {"kind", "format", "columns", "constants", "ignore"}
_SPARE_SHEET = re.compile(
    r"(?i)\b(example|sample|template|copy|backup|old|draft|test|beispiel|vorlage|kopie|exemple)\b"
)
_STOCK_SHEET = re.compile(
    r"(?i)(sheet|tabelle|feuil|list|munka|leht|table|data|log|events?|outages?|page)?[ _]?\d*"
    r"|.*(19|20|13|14)\d\d.*|[hq][1-4]"
)


@dataclass(frozen=True)
class _Candidate:
    layout: Layout
    matcher: HeaderMatcher
    # The column that only the sheet's name or the title gives.
    implied: str = ""
    # The feed's unmapped headers, which the file must have too unless `format` names the feed.
    proof: HeaderMatcher | None = None

    def fits(self, header: list[str]) -> bool:
        return (self.proof is None or self.proof.fits(header)) and fits(self.matcher, header)


def read_records(source: Source, spec: Input, study: Study) -> list[Parsed]:
    stated, implied = _candidates(spec.model_dump_json(include=_OF_HEADERS, exclude_defaults=True))
    if not stated:
        raise DataRefusedError(
            f'{source.name}: this is not of the format "{spec.format}". Remove it, or remove '
            "`format`."
        )

    def is_header(cells: list[str]) -> bool:
        return any(candidate.fits(cells) for candidate in stated)

    finders = [by_names(spec.header, is_header) if spec.header else by_header(is_header)]
    finders += [_with_implied(candidate) for candidate in implied if not spec.header]
    if spec.kind == "events" and implied and not (spec.columns or spec.header):
        finders.append(log_with_no_header)
    settings = TimeSettings.of(spec, study)
    try:
        tables = read_tables(source, finders, spec, settings.default_zone, study.validation)
    except NoHeaderError as error:
        raise no_header(
            source.name,
            [candidate.matcher for candidate in reversed(stated) if not candidate.proof],
            error.rows,
        ) from None
    parsed = []
    for grid in tables.grids:
        candidate = next(
            candidate for candidate in (*stated, *implied) if candidate.fits(grid.header)
        )
        parsed.append(_parsed(grid, candidate, settings))
        if len(tables.grids) > 1 and not spec.sheet and _SPARE_SHEET.search(grid.sheet):
            parsed[-1].typed.account.notice(
                "it is read with the other sheets, though its name says that it may not belong. To "
                "leave it out, list the others in sheet = [...]."
            )
    if not any(part.layout.format != "table" for part in parsed):
        matcher = stated[-1].matcher
        tables.account_for_the_rest(
            parsed[0].typed.account, source.name, lambda rows: _nearly(matcher, rows)
        )
    return parsed


@lru_cache(maxsize=16)
def _candidates(settings: str) -> tuple[list[_Candidate], list[_Candidate]]:
    """The layouts that a file may have: with all their columns, and with one of them implied.

    A feed keeps its rules when columns are mapped, if `format` or its headers identify it.
    """
    spec = Input.model_construct(**json.loads(settings))
    layouts = [Layout("table", INPUT_TABLES[spec.kind])]
    if spec.kind == "events":
        layouts = [each for each in (*TABLE_FEEDS, *layouts) if spec.format in (None, each.format)]
    stated, implied = [], []
    for layout in layouts:
        is_feed, table = layout.format != "table", layout.table
        # What the user maps and the feed does not declare is read as in a plant's log.
        mapped = (*spec.columns, *spec.constants)
        if more := [EVENTS[name] for name in mapped if is_feed and name not in table.names]:
            layout = replace(layout, table=replace(table, columns=(*table.columns, *more)))
        matcher = HeaderMatcher(
            table=layout.table,
            mapping=spec.columns,
            constants=spec.constants,
            ignored=tuple(spec.ignore),
            is_feed=is_feed,
        )
        needs_proof = is_feed and not spec.format and bool(mapped)
        proof = HeaderMatcher(table, is_feed=True) if needs_proof else None
        stated.append(_Candidate(layout, matcher, proof=proof))
        implied += [
            _Candidate(layout, replace(matcher, constants={**spec.constants, name: ""}), name)
            for name in ("unit_id", "event_type")
            if not is_feed and spec.kind != "units" and name in table.names and name not in mapped
        ]
    return stated, implied


def _parsed(grid: Grid, candidate: _Candidate, settings: TimeSettings) -> Parsed:
    layout, matcher, name = candidate.layout, candidate.matcher, candidate.implied
    value = name and _implied_value(name, grid.preamble, grid.sheet)
    if name == "unit_id" and (named := _with_units_of_blocks(grid, value)):
        grid, name = named, ""
        matcher = replace(matcher, constants=settings.spec.constants)
    elif name:
        matcher = replace(matcher, constants={**matcher.constants, name: value})
    typed = type_grid(
        grid,
        layout,
        matcher,
        replace(
            settings,
            format_zone=layout.timezone,
            is_american=layout.is_american,
            is_day_first=layout.is_day_first,
        ),
    )
    if name:
        typed.account.notice(
            f'it has no {name} column, so that is taken to be "{value}", from its title or its '
            f'sheet\'s name. If a column gives it, set columns = {{ {name} = "your header" }}.'
        )
    return Parsed(candidate.layout, typed)


def _with_units_of_blocks(grid: Grid, first: str) -> Grid | None:
    """A line such as "Unit: G2" among the rows names the unit of those below it."""
    filled = np.sum([~is_blank(column) for column in grid.columns], axis=0)
    at = np.flatnonzero((filled > 0) & (filled <= 2))
    names = {
        row: name
        for row, cells in zip(at.tolist(), grid.cells(at), strict=True)
        if (name := _implied_value("unit_id", [[c for c in cells if c != COVERED]], ""))
    }
    if not names:
        return None
    block = np.searchsorted(list(names), np.arange(len(grid)), side="right")
    units = pa.array([first, *names.values()], pa.large_string()).take(block)
    # Empty rows and repeated headers must stay what they are.
    is_header = pc.equal(as_text(grid.columns[0]), grid.header[0]).to_numpy(zero_copy_only=False)
    units = pc.if_else((filled <= 1) | is_header, pa.scalar("", pa.large_string()), units)
    grid = replace(grid, header=[*grid.header, "unit_id"], columns=[*grid.columns, units])
    return grid.without(np.isin(np.arange(len(grid)), list(names)))


def _with_implied(candidate: _Candidate) -> HeaderFinder:
    finder = by_header(candidate.fits)

    def find(head: Head) -> Header:
        header = finder(head)
        if not _implied_value(candidate.implied, header.preamble, head.sheet):
            raise NoHeaderError(head.rows)
        return header

    return find


def _implied_value(name: str, preamble: list[list[str]], sheet: str) -> str:
    """From a line such as "Unit: G1", or from the name of one of several sheets."""
    is_event_word = bool({fold(sheet), fold(sheet).removesuffix("s")} & set(spellings(EVENT_TYPES)))
    if name == "event_type":
        return (sheet if fold(sheet) in spellings(EVENT_TYPES) else sheet[:-1]) * is_event_word
    matcher = HeaderMatcher(INPUT_TABLES["events"])
    for row in preamble:
        label, colon, value = " ".join(cell.strip() for cell in row if cell.strip()).partition(":")
        if (
            colon
            and value.strip()
            and "unit_id" in matcher.match([label])
            and not parse_measure(value)
        ):
            return value.strip()
    # D1 and U1 are codes of events, but far more often names of units.
    is_stock = (
        (_STOCK_SHEET.fullmatch(sheet) and not sheet.isdecimal())
        or month_number(sheet)
        or (is_event_word and len(sheet) > 2)
    )
    return "" if is_stock or re.fullmatch(r"\d{4}", sheet) else sheet.strip()


def _nearly(matcher: HeaderMatcher, rows: list[list[str]]) -> str:
    """The name of the needed column that a sheet lacks, if it lacks only one."""
    lacks = min((matcher.missing(row) for row in rows), key=len, default=[])
    return lacks[0] if len(lacks) == 1 and len(matcher.needed) > 2 else ""
