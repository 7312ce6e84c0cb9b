"""One input's files become validated rows, with an account of each file."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...transforms.columns import constant
from ...transforms.records.ledger import Ledger
from ...transforms.records.resolve import row_shape
from ...transforms.schema.inputs import INPUT_TABLES, SERIES_TABLES
from ...transforms.schema.vocabulary import (
    CLASS_OF_DERATING,
    COVERAGE,
    EVENT_CLASSES,
    EVENT_TYPES,
    STATE_OF_EVENT,
    fold,
    spellings,
)
from ..errors import DataRefusedError
from ..study.inputs import Input
from ..study.settings import Study
from ..threads import on_threads
from ..validation.inputs import validate_rows
from .feeds import TABLE_FEEDS
from .feeds.entsoe_xml import ENTSOE_XML, is_xml, read_documents
from .files import Source, unpack
from .grid import Grid, NoHeaderError
from .headers import HeaderMatcher
from .layout import Layout
from .pras import NOTICE
from .series.reading import read_series
from .tables import read_grids
from .typed import Typed, type_grid

_BATCH_ROWS = 1_000_000


@dataclass
class Reading:
    """What one table, or one bundle of XML documents, gave."""

    kind: str
    rows: pd.DataFrame
    files: pd.DataFrame
    ledger: Ledger
    notices: list[str] = field(default_factory=list)
    # The zone in which the format states its times, if it has one.
    timezone: str | None = None


def read_input(spec: Input, sources: Iterable[Source], study: Study) -> Iterator[Reading]:
    """Suites run on batches of files: each run of one has a fixed cost, and memory has a bound."""
    batch: list[tuple[Layout, Typed]] = []
    members = (member for file in sources for member in unpack(file, study.validation))
    for part in (read_series if spec.is_series else _read_records)(spec, members, study):
        batch.append(part)
        if sum(len(typed.frame) for _, typed in batch) >= _BATCH_ROWS:
            yield from _finish(batch, spec)
            batch = []
    yield from _finish(batch, spec)


def _read_records(
    spec: Input, sources: Iterable[Source], study: Study
) -> Iterator[tuple[Layout, Typed]]:
    """Tables are parsed side by side. XML documents are a row or two each, and become one table."""
    documents = []

    def tables() -> Iterator[Source]:
        for source in sources:
            if spec.kind == "events" and is_xml(source.data):
                documents.append(source)
            else:
                yield source

    def typed(layout: Layout, grid: Grid) -> tuple[Layout, Typed]:
        timezone = spec.timezone or layout.timezone or study.study.timezone or "UTC"
        return layout, type_grid(grid, _matcher(layout, spec), spec, timezone)

    for found in on_threads(
        lambda source: [typed(*own) for own in _grids(spec, source, study)], tables()
    ):
        yield from found
    if documents:
        yield typed(ENTSOE_XML, read_documents(documents))


def _layouts(spec: Input) -> list[Layout]:
    own = Layout("table", INPUT_TABLES[spec.kind])
    if spec.kind != "events" or spec.columns or spec.constants:
        return [own]
    return [layout for layout in (*TABLE_FEEDS, own) if spec.format in (None, layout.format)]


def _matcher(layout: Layout, spec: Input) -> HeaderMatcher:
    own = layout.format == "table"
    return HeaderMatcher(layout.table, spec.columns if own else {}, spec.constants if own else {})


def _grids(spec: Input, source: Source, study: Study) -> list[tuple[Layout, Grid]]:
    candidates = [(layout, _matcher(layout, spec)) for layout in _layouts(spec)]
    if not candidates:
        raise DataRefusedError(f"{source.name}: this is not XML. Remove it, or remove `format`.")

    def is_header(cells: list[str]) -> bool:
        return any(matcher.fits(cells) for _, matcher in candidates)

    try:
        zone = spec.timezone or study.study.timezone or "UTC"
        grids = read_grids(source, is_header, spec, zone, study.validation)
    except NoHeaderError as error:
        nearest = _nearest([matcher for _, matcher in reversed(candidates)], error.rows)
        raise nearest.refusal(source.name, error.rows) from None
    return [(next(layout for layout, m in candidates if m.fits(g.header)), g) for g in grids]


def _nearest(matchers: list[HeaderMatcher], rows: list[list[str]]) -> HeaderMatcher:
    """The layout that lacks the smallest share of its columns in some row."""
    return min(
        matchers, key=lambda m: min((len(m.missing(r)) / len(m.needed) for r in rows), default=1)
    )


def _finish(batch: list[tuple[Layout, Typed]], spec: Input) -> Iterator[Reading]:
    for table in {typed.table for _, typed in batch}:
        validate_rows([typed for _, typed in batch if typed.table == table])
    for layout, typed in batch:
        rows = layout.convert(typed.good_rows(), typed.grid)
        if spec.kind == "events":
            rows = rows.assign(
                overlap=constant(spec.overlap or layout.overlap, len(rows)),
                covers=constant(",".join(_covers(layout, spec)), len(rows)),
            )
            typed.notices += _about_bare_dates(typed)
        elif spec.kind in SERIES_TABLES:
            rows = rows.assign(name=constant(spec.series_name, len(rows)))
        is_pras = spec.format == "pras"
        files = _account(typed, spec.kind, "pras" if is_pras else layout.format)
        rows = row_shape(spec.kind).conform(rows).reset_index(drop=True)
        # Most logs fill few of the columns, and a blank one takes as much room as any.
        blank = [name for name in rows if len(rows) and rows[name].isna().all()]
        rows = rows.drop(columns=[name for name in blank if name not in ("start", "source")])
        yield Reading(
            spec.kind,
            rows,
            files,
            typed.ledger,
            typed.notices + [NOTICE] * is_pras,
            layout.timezone,
        )


def _about_bare_dates(typed: Typed) -> list[str]:
    ends = list(filter(None, typed.written("end", np.arange(min(len(typed.frame), 50)))))
    bare = bool(ends) and all(re.fullmatch(r"\d{1,4}\D+\d\d?\D+\d{1,4}\.?", end) for end in ends)
    return [
        f"{typed.grid.source} has dates with no times, so an event ends as its end date begins. "
        "If that day is meant to be included, write 24:00 after it."
    ] * bare


def _covers(layout: Layout, spec: Input) -> list[str]:
    """A log whose rows are all of one type lists no other."""
    if spec.covers is not None:
        return [kind for kind in COVERAGE if kind in spec.covers]
    code = spellings(EVENT_TYPES).get(fold(spec.constants.get("event_type", "")), "")
    if code in EVENT_CLASSES:
        return [code]
    if code in STATE_OF_EVENT:
        return [kind for kind in COVERAGE if STATE_OF_EVENT[code].name.lower().startswith(kind)]
    return (
        [COVERAGE[CLASS_OF_DERATING[code]]]
        if CLASS_OF_DERATING.get(code, 3) < 3
        else list(layout.covers)
    )


def _account(typed: Typed, kind: str, format_name: str) -> pd.DataFrame:
    grid = typed.grid
    read = (
        typed.frame["source"].astype("str").value_counts()
        if grid.sources is not None
        else pd.Series({grid.source: len(grid)})
    )
    return pd.DataFrame(
        {
            "source": read.index,
            "kind": kind,
            "format": format_name,
            "rows_read": read.to_numpy(),
            "skipped_lines": grid.skipped,
            "encoding": grid.encoding or None,
            "ignored_columns": ", ".join(typed.ignored) or None,
        }
    )
