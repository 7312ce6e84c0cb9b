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
    # What the header must fit as it stands, besides.
    proof: HeaderMatcher | None = None

    def fits(self, header: list[str]) -> bool:
        return (self.proof is None or self.proof.fits(header)) and fits(self.matcher, header)


def read_records(source: Source, spec: Input, study: Study) -> list[Parsed]:
    stated = _candidates(spec.model_dump_json(include=_OF_HEADERS, exclude_defaults=True))
    if not stated:
        raise DataRefusedError(
            f'{source.name}: this is not of the format "{spec.format}". Remove it, or remove '
            "`format`."
        )
    implied = [
        _Candidate(own.layout, replace(own.matcher, constants={**spec.constants, name: ""}), name)
        for own in stated
        for name in ("unit_id", "event_type")
        if not own.matcher.is_feed and name in own.layout.table.names and spec.kind != "units"
        if name not in (*spec.columns, *spec.constants)
    ]

    def is_header(cells: list[str]) -> bool:
        return any(own.fits(cells) for own in stated)

    finders = [by_names(spec.header, is_header) if spec.header else by_header(is_header)]
    finders += [_with_implied(own) for own in implied if not spec.header]
    if spec.kind == "events" and implied and not (spec.columns or spec.header):
        finders.append(log_with_no_header)
    settings = TimeSettings.of(spec, study)
    try:
        tables = read_tables(source, finders, spec, settings.default_zone, study.validation)
    except NoHeaderError as error:
        raise no_header(
            source.name, [own.matcher for own in reversed(stated) if not own.proof], error.rows
        ) from None
    parsed = []
    for grid in tables.grids:
        own = next(own for own in (*stated, *implied) if own.fits(grid.header))
        parsed.append(_parsed(grid, own, settings))
        if len(tables.grids) > 1 and not spec.sheet and _SPARE_SHEET.search(grid.sheet):
            parsed[-1].typed.account.notice(
                "it is read with the other sheets, though its name says that it may not belong. To "
                "leave it out, list the others in sheet = [...]."
            )
    if not any(own.layout.format != "table" for own in parsed):
        matcher = stated[-1].matcher
        tables.account_for_the_rest(
            parsed[0].typed.account, source.name, lambda rows: _nearly(matcher, rows)
        )
    return parsed


@lru_cache(maxsize=16)
def _candidates(settings: str) -> list[_Candidate]:
    """A feed keeps its rules when columns are mapped, if `format` or its headers tell it."""
    spec = Input.model_construct(**json.loads(settings))
    layouts = [*TABLE_FEEDS * (spec.kind == "events"), Layout("table", INPUT_TABLES[spec.kind])]
    candidates = []
    for layout in (
        own for own in layouts if spec.format in (None, own.format) or spec.kind != "events"
    ):
        is_feed, table = layout.format != "table", layout.table
        # What the user maps and the feed does not declare is read as a log's own column.
        more = [
            EVENTS[name]
            for name in (*spec.columns, *spec.constants)
            if is_feed and name not in table.names
        ]
        layout = (
            replace(layout, table=replace(table, columns=(*table.columns, *more)))
            if more
            else layout
        )
        matcher = HeaderMatcher(
            layout.table, spec.columns, spec.constants, tuple(spec.ignore), is_feed
        )
        is_unproven = is_feed and not spec.format and bool(spec.columns or spec.constants)
        candidates.append(
            _Candidate(
                layout,
                matcher,
                proof=HeaderMatcher(table, {}, {}, (), True) if is_unproven else None,
            )
        )
    return candidates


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
    matcher = HeaderMatcher(INPUT_TABLES["events"], {}, {})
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
    """For a sheet that lacks only one needed column: its name."""
    lacks = min((matcher.missing(row) for row in rows), key=len, default=[])
    return lacks[0] if len(lacks) == 1 and len(matcher.needed) > 2 else ""
