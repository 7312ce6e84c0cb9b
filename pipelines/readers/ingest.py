"""One input's files become validated rows, with an account of each file."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from ...transforms.columns import constant, relabel
from ...transforms.records.ledger import Ledger
from ...transforms.records.resolve import row_shape
from ...transforms.schema.inputs import SERIES_TABLES
from ...transforms.schema.records import INPUT_SAMPLES
from ...transforms.schema.vocabulary import (
    CLASS_OF_DERATING,
    COVERAGE,
    EVENT_CLASSES,
    EVENT_TYPES,
    STATE_OF_EVENT,
    fold,
    spellings,
)
from ..study.inputs import Input
from ..study.settings import Study
from ..threads import on_threads
from ..validation.inputs import validate_rows
from .feeds.entsoe_xml import ENTSOE_XML, is_xml, read_documents
from .files import Source, unpack
from .layout import Layout, Parsed
from .pras import NOTICE
from .records.reading import matcher_of, read_records
from .records.typed_records import type_grid
from .series.reading import read_series
from .times import TimeSettings
from .typed import Typed

_BATCH_ROWS = 1_000_000
_SAMPLE_ROWS = 3


@dataclass
class Reading:
    """What one table, or one bundle of XML documents, gave."""

    kind: str
    rows: pd.DataFrame
    files: pd.DataFrame
    # Its rows of `input_columns` and of `input_samples`.
    columns: pd.DataFrame
    samples: pd.DataFrame
    ledger: Ledger
    notices: list[str] = field(default_factory=list)
    # The zone in which the format states its times, if it has one.
    timezone: str | None = None
    # Its file and sheet, as in `log.xlsx[2024]`, if it is of a workbook.
    sheet: str = ""
    depends_on_window: bool = False
    # Which of the study's inputs it is of, and that input's name as a series.
    input: int = 0
    series: str = ""

    def renamed(self, names: dict[str, str]) -> Self:
        """With other names for its sources."""

        def of(frame: pd.DataFrame) -> pd.DataFrame:
            return frame.assign(source=relabel(frame["source"], names))

        ledger = replace(
            self.ledger,
            dropped=[(fate, of(rows)) for fate, rows in self.ledger.dropped],
            bad_rows=list(map(of, self.ledger.bad_rows)),
            remarks=list(map(of, self.ledger.remarks)),
        )
        frames = {name: of(getattr(self, name)) for name in ("rows", "files", "columns", "samples")}
        return replace(self, ledger=ledger, **frames)


def read_input(spec: Input, sources: Iterable[Source], study: Study) -> Iterator[Reading]:
    """Suites run on batches of files: each run of one has a fixed cost, and memory has a bound."""
    batch: list[Parsed] = []
    for part in parse_input(spec, sources, study):
        batch.append(part)
        if sum(len(own.typed.frame) for own in batch) >= _BATCH_ROWS:
            yield from _finish(batch, spec, study)
            batch = []
    yield from _finish(batch, spec, study)


def parse_input(spec: Input, sources: Iterable[Source], study: Study) -> Iterator[Parsed]:
    """The typed tables of the files, not yet validated."""
    skipped: list[str] = []
    members = (member for file in sources for member in unpack(file, study.validation, skipped))
    for part in (read_series if spec.is_series else _read_records)(spec, members, study):
        part.typed.account.notices += [
            f"{name} is not read, since its name is not that of a table. If it is one, unpack it "
            "and give its own path."
            for name in skipped
        ]
        skipped.clear()
        yield part


def _read_records(spec: Input, sources: Iterable[Source], study: Study) -> Iterator[Parsed]:
    """Tables are parsed side by side. XML documents are a row or two each, and become one table."""
    documents = []

    def tables() -> Iterator[Source]:
        for source in sources:
            if spec.kind == "events" and is_xml(source.data):
                documents.append(source)
            else:
                yield source

    for found in on_threads(lambda source: read_records(source, spec, study), tables()):
        yield from found
    if documents:
        settings = replace(TimeSettings.of(spec, study), format_zone="UTC")
        plain = Input(kind="events", path=spec.path)
        yield Parsed(
            ENTSOE_XML,
            type_grid(read_documents(documents), matcher_of(ENTSOE_XML, plain), settings),
        )


def _finish(batch: list[Parsed], spec: Input, study: Study) -> Iterator[Reading]:
    for table in {own.typed.table for own in batch}:
        validate_rows([own.typed for own in batch if own.typed.table == table])
    for parsed in batch:
        layout, typed, account = parsed.layout, parsed.typed, parsed.typed.account
        rows = layout.convert(typed.good_rows(), typed.grid)
        if spec.kind == "events":
            rows = rows.assign(
                overlap=constant(spec.overlap or layout.overlap, len(rows)),
                covers=constant(",".join(_covers(layout, spec)), len(rows)),
            )
            account.notices += _about_bare_dates(typed)
        elif spec.kind in SERIES_TABLES:
            rows = rows.assign(name=constant(spec.series_name, len(rows)))
        is_pras = spec.format == "pras"
        shape = row_shape(spec.kind)
        # Most logs fill few of the columns, and a blank one takes as much room as any.
        kept = [
            c
            for c in shape.columns
            if c.name in ("start", "source")
            or not len(rows)
            or (c.name in rows and rows[c.name].notna().any())
        ]
        rows = replace(shape, columns=tuple(kept)).conform(rows).reset_index(drop=True)
        yield Reading(
            spec.kind,
            rows,
            _files(typed, spec.kind, "pras" if is_pras else layout.format),
            account.table(spec.kind),
            _samples(rows, study.study.timezone or layout.timezone or "UTC"),
            typed.ledger,
            account.notices + [NOTICE] * is_pras,
            layout.timezone,
            typed.grid.sheet and f"{typed.grid.file}[{typed.grid.sheet}]",
            account.depends_on_window,
        )


def _samples(rows: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """The first rows, as text."""
    hidden = {"source", "row", "overlap", "covers", "sequence"}
    lines = []
    for row in rows.head(_SAMPLE_ROWS).to_dict("records"):
        cells = []
        for name, value in row.items():
            if isinstance(value, pd.Timestamp):
                value = value.tz_convert(timezone).isoformat(" ", "minutes")
            elif isinstance(value, float):
                value = None if np.isnan(value) else f"{value:.8g}"
            if name not in hidden and value is not False and not pd.isna(value):
                cells.append(f"{name}={str(value)[:60]}")
        lines.append({"source": row["source"], "row": row["row"], "content": " | ".join(cells)})
    return pd.DataFrame(lines, columns=INPUT_SAMPLES.names)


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


def _files(typed: Typed, kind: str, format_name: str) -> pd.DataFrame:
    grid = typed.grid
    # Where cells were turned into rows, several have the number of one.
    rows = len(grid) - int((np.diff(grid.rows) == 0).sum())
    read = (
        typed.frame["source"].astype("str").value_counts()
        if grid.sources is not None
        else pd.Series({grid.source: rows})
    )
    return pd.DataFrame(
        {
            "source": read.index,
            "kind": kind,
            "format": format_name,
            "rows_read": read.to_numpy(),
            "skipped_lines": grid.skipped,
            "encoding": grid.encoding or None,
            "ignored_columns": ", ".join(typed.account.ignored) or None,
        }
    )
