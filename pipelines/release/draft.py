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
from ..validation.outputs import Witness, witnesses
from .parquet import TableWriter, read_table, to_arrow
from .reading import FORMAT_VERSION, ID_FORMAT, Release, release_ids

DRAFT = ".draft"


@dataclass(frozen=True)
class Piece:
    """Rows of a table, ready to write, and the few of them that its rules are tried on."""

    table: str
    rows: pa.Table
    witnesses: list[Witness]


def pieces_of(tables: Mapping[str, pd.DataFrame]) -> list[Piece]:
    pieces = []
    for name, rows in tables.items():
        if rows.empty:
            pieces.append(Piece(name, pa.table({}), []))
        else:
            typed = RELEASE_TABLES[name].conform(rows)
            pieces.append(
                Piece(name, to_arrow(typed, RELEASE_TABLES[name]), witnesses(name, typed))
            )
    return pieces


class Draft:
    """The caller holds `exclusive(out)`. Leaving the block clears whatever was not published."""

    def __init__(self, out: Path) -> None:
        self._out, self._folder = out, out / "releases" / DRAFT
        self._writers: dict[str, TableWriter] = {}
        self.witnesses: list[Witness] = []

    def __enter__(self) -> Self:
        self._folder.mkdir()
        return self

    def __exit__(self, *_: object) -> None:
        for writer in self._writers.values():
            with suppress(OSError):
                writer.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def write(self, pieces: list[Piece]) -> None:
        """Each of `pieces` is of another table, so they are encoded side by side."""
        for piece in pieces:
            if piece.table not in self._writers:
                sink = self._sink(piece.table)
                self._writers[piece.table] = TableWriter(sink, RELEASE_TABLES[piece.table])
            self.witnesses += piece.witnesses
        list(on_threads(lambda piece: self._writers[piece.table].write(piece.rows), pieces))

    def add(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self.write(pieces_of(tables))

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
        return Release(self._folder, self._manifest(about, release_ids(self._out)))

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
