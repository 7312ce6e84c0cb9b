"""One input's files become validated rows, with an account of each file."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ...transforms.columns import constant, relabel
from ...transforms.records.ledger import Ledger
from ...transforms.records.resolve import row_shape
from ...transforms.schema.inputs import SERIES_TABLES
from ...transforms.schema.records import INPUT_SAMPLES
from ..study.inputs import Input
from ..study.settings import Study
from ..threads import on_threads
from ..validation.inputs import validate_rows
from .documents import read_json, read_xml
from .feeds.entsoe_documents import is_xml
from .feeds.messages import is_json
from .files import Source, unpack
from .layout import Parsed
from .log_rows import log_rows
from .pras import pras_notice
from .records.reading import read_records
from .series.reading import read_series
from .typed import Typed

_BATCH_ROWS = 1_000_000
SAMPLE_ROWS = 3


@dataclass
class Reading:
    """What one table, or one bundle of XML documents, gave."""

    kind: str
    rows: pd.DataFrame
    files: pd.DataFrame
    # Its rows of `input_columns` and of `input_samples`.
    columns: pd.DataFrame
    samples: pd.DataFrame
    # The time that it covers, if its format tells.
    coverage: pd.DataFrame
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

    @property
    def format(self) -> str:
        return str(self.files["format"].iloc[0])

    def renamed(self, column: str, names: Mapping[str, str]) -> Self:
        """With other names for its sources, or for its units."""

        def of(frame: pd.DataFrame) -> pd.DataFrame:
            return (
                frame.assign(**{column: relabel(frame[column], names)})
                if column in frame
                else frame
            )

        frames: dict[str, Any] = {
            n: of(getattr(self, n)) for n in ("rows", "files", "columns", "samples", "coverage")
        }
        return replace(self, ledger=self.ledger.mapped(of), **frames)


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
    for part in _parse(spec, members, study):
        part.typed.account.notices += [
            f"{name} is not read, since its name is not that of a table. If it is one, unpack it "
            "and give its own path."
            for name in skipped
        ]
        skipped.clear()
        yield part


def _parse(spec: Input, sources: Iterable[Source], study: Study) -> Iterator[Parsed]:
    """Tables are parsed side by side, and XML documents together."""
    documents = []

    def others() -> Iterator[Source]:
        for source in sources:
            if is_xml(source.data):
                documents.append(source)
            else:
                yield source

    def parse(source: Source) -> list[Parsed]:
        if is_json(source):
            return [read_json(source, spec, study)]
        return (
            list(read_series(source, spec, study))
            if spec.is_series
            else read_records(source, spec, study)
        )

    for found in on_threads(parse, others()):
        yield from found
    if documents:
        yield from read_xml(documents, spec, study)


def _finish(batch: list[Parsed], spec: Input, study: Study) -> Iterator[Reading]:
    for table in {own.typed.table for own in batch}:
        validate_rows([own.typed for own in batch if own.typed.table == table])
    for parsed in batch:
        layout, typed, account = parsed.layout, parsed.typed, parsed.typed.account
        rows = log_rows(parsed) if spec.kind == "events" else typed.good_rows()
        if spec.kind in SERIES_TABLES:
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
        reading = Reading(
            kind=spec.kind,
            rows=rows,
            files=_files(typed, spec.kind, "pras" if is_pras else layout.format),
            columns=account.table(spec.kind),
            samples=_samples(rows, study.study.timezone or layout.timezone or "UTC"),
            coverage=pd.DataFrame() if typed.coverage is None else typed.coverage,
            ledger=typed.ledger,
            notices=account.notices + [pras_notice(study)] * is_pras,
            timezone=layout.timezone,
            sheet=typed.grid.sheet and f"{typed.grid.file}[{typed.grid.sheet}]",
            depends_on_window=account.depends_on_window,
        )
        yield reading.renamed("unit_id", spec.aliases) if spec.aliases else reading


def _samples(rows: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """The first rows, as text."""
    hidden = {"source", "row", "overlap", "covers", "sequence", "report_start", "report_end"}
    first = {name: column.array for name, column in rows.items()}
    lines = []
    for at in range(min(len(rows), SAMPLE_ROWS)):
        cells = []
        for name, values in first.items():
            if name in hidden or (value := values[at]) is np.False_ or pd.isna(value):
                continue
            if isinstance(value, pd.Timestamp):
                value = value.tz_convert(timezone).isoformat(" ", "minutes")
            cells.append(
                f"{name}={value:.8g}" if isinstance(value, float) else f"{name}={value!s:.60}"
            )
        lines.append([first["source"][at], first["row"][at], " | ".join(cells)])
    return pd.DataFrame(lines, columns=INPUT_SAMPLES.names, dtype=object)


def _files(typed: Typed, kind: str, format_name: str) -> pd.DataFrame:
    grid = typed.grid
    # Where cells were turned into rows, several have the number of one.
    rows = len(grid) - int((np.diff(grid.rows) == 0).sum())
    read = dict.fromkeys(typed.account.empty_sources, 0)
    if grid.sources is None:
        read[grid.source] = rows
    else:
        counts = typed.frame["source"].astype("str").value_counts()
        read |= {str(source): count for source, count in counts.items()}
    return pd.DataFrame(
        {
            "source": list(read),
            "kind": kind,
            "format": format_name,
            "rows_read": np.array(list(read.values()), np.int64),
            "skipped_lines": grid.skipped,
            "encoding": grid.encoding or None,
            "ignored_columns": ", ".join(typed.account.ignored) or None,
        }
    )
