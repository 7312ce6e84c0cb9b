"""A typed table becomes a `Reading`: its sound rows, and the account of how it was read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from ...transforms.columns import constant, relabel
from ...transforms.records.ledger import Ledger
from ...transforms.records.row_shapes import row_shape
from ...transforms.schema.inputs import SERIES_TABLES
from ...transforms.schema.records import INPUT_SAMPLES
from ...transforms.schema.table import DTYPES
from ..study.inputs import Input
from ..study.settings import Study
from .assembly import arrays_of, frame_of, object_frame, text_of
from .layout import Parsed
from .log_rows import log_rows
from .typed import Typed

SAMPLE_ROWS = 3
_NOT_SAMPLED = {"source", "row", "overlap", "covers", "sequence", "report_start", "report_end"}
_DTYPES = {kind: pd.api.types.pandas_dtype(name) for kind, name in DTYPES.items()}


@dataclass
class Reading:
    """What one table, or one bundle of XML documents, gave."""

    kind: str
    rows: pd.DataFrame
    # Its rows of `input_summary`, of `input_columns` and of `input_samples`.
    files: pd.DataFrame
    columns: pd.DataFrame
    samples: pd.DataFrame
    # The time that it covers, if its format states that.
    coverage: pd.DataFrame
    ledger: Ledger
    notices: list[str] = field(default_factory=list)
    # The zone in which the format states its times, if it has one.
    timezone: str | None = None
    # Its file and sheet, as in `log.xlsx[2024]`, if it comes from a workbook.
    sheet: str = ""
    depends_on_window: bool = False
    # The number of the study's input that it belongs to, and that input's name as a series.
    input: int = 0
    series: str = ""

    @property
    def format(self) -> str:
        return str(self.files["format"].iloc[0])

    def renamed(self, column: str, names: Mapping[str, str]) -> Self:
        """With other names for its sources, or for its units."""

        def relabelled(frame: pd.DataFrame) -> pd.DataFrame:
            if column not in frame:
                return frame
            return frame.assign(**{column: relabel(frame[column], names)})

        frames: dict[str, Any] = {
            name: relabelled(getattr(self, name))
            for name in ("rows", "files", "columns", "samples", "coverage")
        }
        return replace(self, ledger=self.ledger.mapped(relabelled), **frames)


def reading_of(parsed: Parsed, spec: Input, study: Study) -> Reading:
    """Any rows of `parsed` that break a rule must have been set aside."""
    layout, typed, account = parsed.layout, parsed.typed, parsed.typed.account
    rows = log_rows(parsed) if spec.kind == "events" else typed.good_rows()
    arrays = arrays_of(rows)
    if spec.kind in SERIES_TABLES:
        arrays["name"] = constant(spec.series_name, len(rows))
    arrays = _declared_columns(arrays, spec.kind) if len(rows) else {}
    reading = Reading(
        kind=spec.kind,
        rows=frame_of(arrays, len(rows)) if len(rows) else row_shape(spec.kind).empty(),
        files=_files(typed, spec.kind, "pras" if spec.format == "pras" else layout.format),
        columns=account.table(spec.kind),
        samples=_samples(arrays, len(rows), study.study.timezone or layout.timezone or "UTC"),
        coverage=frame_of({}, 0) if typed.coverage is None else typed.coverage,
        ledger=typed.ledger,
        notices=account.notices,
        timezone=layout.timezone,
        sheet=typed.grid.sheet and f"{typed.grid.file}[{typed.grid.sheet}]",
        depends_on_window=account.depends_on_window,
    )
    return reading.renamed("unit_id", spec.aliases) if spec.aliases else reading


def _declared_columns(arrays: dict[str, Any], kind: str) -> dict[str, Any]:
    """In their declared order and types. Blank ones are dropped: they take as much room as any."""
    columns = {}
    for column in row_shape(kind).columns:
        array = arrays.get(column.name)
        if array is None or (column.name != "start" and pd.isna(array).all()):
            continue
        is_label = column.kind == "label" and isinstance(array, pd.Categorical)
        if not (is_label or array.dtype == _DTYPES[column.kind]):
            array = pd.Series(array).astype(DTYPES[column.kind]).array
            array = array.to_numpy(copy=True) if array.dtype.kind in "fb" else array
        columns[column.name] = array
    return columns


def _samples(arrays: dict[str, Any], length: int, timezone: str) -> pd.DataFrame:
    """The first rows, as text."""
    lines = []
    for at in range(min(length, SAMPLE_ROWS)):
        cells = []
        for name, values in arrays.items():
            if name in _NOT_SAMPLED or (value := values[at]) is np.False_ or pd.isna(value):
                continue
            if isinstance(value, pd.Timestamp):
                value = value.tz_convert(timezone).isoformat(" ", "minutes")
            cells.append(
                f"{name}={value:.8g}" if isinstance(value, float) else f"{name}={value!s:.60}"
            )
        lines.append([arrays["source"][at], arrays["row"][at], " | ".join(cells)])
    return object_frame(lines, INPUT_SAMPLES.names)


def _files(typed: Typed, kind: str, format_name: str) -> pd.DataFrame:
    grid = typed.grid
    rows_read = dict.fromkeys(typed.account.empty_sources, 0)
    if grid.sources is None:
        # Where cells were turned into rows, several rows share one number.
        rows_read[grid.source] = len(grid) - int(np.count_nonzero(grid.rows[1:] == grid.rows[:-1]))
    else:
        counts = typed.frame["source"].astype("str").value_counts()
        rows_read |= {str(source): count for source, count in counts.items()}
    length = len(rows_read)

    def repeated(text: str) -> Any:
        return (
            text_of(pa.array([text] * length, pa.large_string())) if text else np.full(length, None)
        )

    columns = {
        "source": text_of(pa.array(list(rows_read), pa.large_string())),
        "kind": repeated(kind),
        "format": repeated(format_name),
        "rows_read": np.array(list(rows_read.values()), np.int64),
        "skipped_lines": np.full(length, grid.skipped, np.int64),
        "encoding": repeated(grid.encoding),
        "ignored_columns": repeated(", ".join(typed.account.ignored)),
    }
    return frame_of(columns, length)
