"""A release while it is being built, in a folder that no reader looks at."""

import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

import pandas as pd
import pyarrow as pa

from ...transforms.schema import RELEASE_TABLES
from ..threads import on_threads
from ..validation.outputs import ExtremeRow, extreme_rows_of
from .parquet import TableWriter, read_table, to_arrow
from .reading import FORMAT_VERSION, ID_FORMAT, Release, release_ids
from .window_totals import DraftRelease, WindowTotals

DRAFT = ".draft"


@dataclass(frozen=True)
class TablePart:
    """Rows of a table, ready to write, and the few of them that its rules are tried on."""

    table: str
    rows: pa.Table
    extreme_rows: list[ExtremeRow]


def table_parts(tables: Mapping[str, pd.DataFrame]) -> list[TablePart]:
    parts = []
    for name, rows in tables.items():
        if rows.empty:
            parts.append(TablePart(name, pa.table({}), []))
        else:
            typed = RELEASE_TABLES[name].conform(rows, lean=True)
            parts.append(
                TablePart(name, to_arrow(typed, RELEASE_TABLES[name]), extreme_rows_of(name, typed))
            )
    return parts


class Draft:
    """The caller holds `exclusive(out)`. Leaving the block clears whatever was not published."""

    def __init__(self, out: Path) -> None:
        self._out, self._folder = out, out / "releases" / DRAFT
        self._writers: dict[str, TableWriter] = {}
        self._totals = WindowTotals()
        self.extreme_rows: list[ExtremeRow] = []

    def __enter__(self) -> Self:
        self._folder.mkdir()
        return self

    def __exit__(self, *_: object) -> None:
        for writer in self._writers.values():
            with suppress(OSError):
                writer.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def write(self, parts: list[TablePart]) -> None:
        """Each of `parts` is of another table, so they are encoded side by side."""
        for part in parts:
            if part.table not in self._writers:
                sink = self._sink(part.table)
                self._writers[part.table] = TableWriter(sink, RELEASE_TABLES[part.table])
            self.extreme_rows += part.extreme_rows
            self._totals.keep(part.table, part.rows)
        list(on_threads(lambda part: self._writers[part.table].write(part.rows), parts))

    def add(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self.write(table_parts(tables))

    def attach(self, name: str, data: bytes) -> None:
        """A file that is no table."""
        (self._folder / name).write_bytes(data)

    def __contains__(self, table: str) -> bool:
        return table in self._writers

    def read(self, table: str, **filters: list[str]) -> pd.DataFrame:
        """Of a table that is complete."""
        self._writers[table].close()
        return read_table(self._stored(table), filters)

    def finish(self, about: dict[str, Any]) -> Release:
        """The tables, as a release that the reports can read. `about` goes into its manifest."""
        return DraftRelease(
            self._folder, self._manifest(about, release_ids(self._out)), self._totals
        )

    def _sink(self, table: str) -> Path | pa.NativeFile:
        return self._folder / f"{table}.parquet"

    def _stored(self, table: str) -> Path | pa.Buffer:
        return self._folder / f"{table}.parquet"

    def _manifest(self, about: dict[str, Any], known: list[str]) -> dict[str, Any]:
        for writer in self._writers.values():
            writer.close()
        now = datetime.now(UTC).replace(microsecond=0)
        return {
            "format_version": FORMAT_VERSION,
            "product_version": version("firmcap"),
            "id": _next_id(now, known),
            "published": now.isoformat(),
            "previous": known[-1] if known else None,
            **about,
            "tables": {
                name: {"rows": self._writers[name].rows, "columns": table.names}
                for name, table in RELEASE_TABLES.items()
                if name in self._writers
            },
        }


class MemoryDraft(Draft):
    """The same Parquet tables, with no file written."""

    def __init__(self) -> None:
        super().__init__(Path())
        self._streams: dict[str, pa.BufferOutputStream] = {}
        self._buffers: dict[str, pa.Buffer] = {}

    def attach(self, name: str, data: bytes) -> None:
        """Only a published release has other files than its tables."""

    def contents(self, about: dict[str, Any]) -> tuple[dict[str, pa.Buffer], dict[str, Any]]:
        """The tables and the manifest."""
        manifest = self._manifest(about, [])
        return {table: self._stored(table) for table in self._writers}, manifest

    def _sink(self, table: str) -> pa.NativeFile:
        return self._streams.setdefault(table, pa.BufferOutputStream())

    def _stored(self, table: str) -> pa.Buffer:
        if table not in self._buffers:
            self._buffers[table] = self._streams[table].getvalue()
        return self._buffers[table]


def _next_id(now: datetime, known: list[str]) -> str:
    """Ids sort in the order of publishing, even within one second or after a clock step."""
    if known:
        last = datetime.strptime(known[-1], ID_FORMAT).replace(tzinfo=UTC)
        now = max(now, last + timedelta(seconds=1))
    return now.strftime(ID_FORMAT)
