"""A SQL query, read in batches into a Parquet file of text."""

import hashlib
import re
import sqlite3
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy as sql

from ..archive.fingerprint import digest
from ..errors import UsageError
from .visit import FaultError, SourceDownError, Visit, first_line

BATCH_ROWS = 20_000
_READS = re.compile(r"(?is)(\s|\(|--[^\n]*\n|/\*.*?\*/)*(select|with|values|table)\b")
_REFUSED_LOGIN = re.compile(r"authentication failed|does not exist|pg_hba|no password supplied")
_PASSING_IN_SQLITE = re.compile(r"locked|busy|unable to open|disk I/O")


def fetch_query(visit: Visit) -> list[str]:
    spec, journal = visit.spec, visit.journal
    query = visit.secrets.text(spec.query or "").strip().rstrip(";")
    if not _READS.match(query):
        raise UsageError("The query must be a select, since firmcap only reads.")
    # Two queries of one database need two names. Digits in them would be taken to order the files.
    mark = digest(spec.query)[:4].translate(str.maketrans("0123456789", "ghjkmnpqrs"))
    name = f"{spec.origin}/{spec.kind}-{mark}"
    engine = _engine(visit)

    def attempt() -> None:
        with journal.scratch() as file:
            try:
                rows, stamp = _copy(visit, engine, query, file)
            except sql.exc.DBAPIError as error:
                raise _explained(error, engine.dialect.name) from None
            if not rows and journal.progress.get("rows"):
                raise SourceDownError(
                    f"the query gives no row, and it gave {journal.progress['rows']:,} before. If "
                    f"they are truly gone, delete {journal.path}."
                )
            journal.put_file(name, file, stamp)
            journal.progress["rows"] = rows

    visit.retrying(attempt)
    return [name]


def _engine(visit: Visit) -> sql.Engine:
    try:
        url = sql.make_url(visit.secrets.address(visit.spec.database or ""))
    except (sql.exc.ArgumentError, ValueError):
        raise UsageError(
            "Write database as postgresql://user:${PASSWORD}@host/name, or as sqlite:///file.db."
        ) from None
    options: dict[str, Any] = {}
    timeout_s = visit.study.sources.timeout_s
    if url.drivername in ("postgres", "postgresql"):
        url = url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite":
        file = (visit.study.folder / Path(url.database or "").expanduser()).absolute()
        if not file.is_file():
            raise SourceDownError("the file does not exist. It is relative to the study file.")
        uri = f"{file.as_uri()}?mode=ro"
        options["creator"] = lambda: sqlite3.connect(uri, uri=True, timeout=min(timeout_s, 30))
    elif url.drivername == "postgresql+psycopg":
        # Keepalives end a wait on a server that is gone, and spare a query that is only slow.
        waits = {"connect_timeout": max(round(timeout_s), 2), "keepalives_idle": 60}
        options["connect_args"] = {key: wait for key, wait in waits.items() if key not in url.query}
    try:
        return sql.create_engine(url, poolclass=sql.NullPool, **options)
    except (ImportError, sql.exc.NoSuchModuleError) as error:
        cure = (
            'Install it in the checkout with: pip install ".[postgres]"'
            if url.drivername == "postgresql+psycopg"
            else "Install the one that SQLAlchemy's manual names."
        )
        raise UsageError(f"The database's driver is missing ({error}). {cure}") from None


def _copy(visit: Visit, engine: sql.Engine, query: str, file: Path) -> tuple[int, str]:
    """The number of rows, and a digest of them that their order does not change."""
    options: dict[str, Any] = {"stream_results": True, "no_parameters": True}
    if engine.dialect.name == "postgresql":
        options["postgresql_readonly"] = True
    rows = digest_sum = 0
    # The transaction is never committed.
    with (
        engine.connect().execution_options(**options) as connection,
        connection.exec_driver_sql(query) as result,
        visit.progress_bar("rows", None) as advance,
    ):
        names = list(result.keys())
        if twice := [name for name in names if names.count(name) > 1]:
            raise UsageError(f'The query has two columns "{twice[0]}". Rename one with "as".')
        schema = pa.schema([(name, pa.string()) for name in names])
        with visit.journal.writing(), pq.ParquetWriter(file, schema, compression="zstd") as writer:
            for batch in result.partitions(BATCH_ROWS):
                columns = [_as_text(cells) for cells in zip(*batch, strict=True)]
                writer.write_table(pa.table(columns, schema))
                digest_sum += sum(map(_row_digest, zip(*columns, strict=True)))
                rows += len(batch)
                visit.refuse_if_large("the query's result", file.stat().st_size)
                advance(len(batch))
    # Where blank cells repeat the one above, the order has a meaning.
    order = hashlib.sha256(file.read_bytes()).hexdigest() if visit.spec.fill_down else ""
    return rows, digest(names, rows, digest_sum, order)


def _as_text(cells: Sequence[Any]) -> list[str | None]:
    """SQLite's columns mix types. As text, they are read as a CSV file's cells are."""
    return [cell if cell is None or type(cell) is str else _text(cell) for cell in cells]


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        return f"{cell.total_seconds() / 3600} h"
    # Hexadecimal digits would pass for a number.
    if isinstance(cell, bytes | memoryview):
        return bytes(cell).decode(errors="backslashreplace")
    return str(cell)


def _row_digest(row: tuple[str | None, ...]) -> int:
    return int.from_bytes(hashlib.blake2b(repr(row).encode(), digest_size=16).digest())


def _explained(error: sql.exc.DBAPIError, dialect: str) -> Exception:
    message = first_line(error.orig or error)
    is_operational = isinstance(error, sql.exc.OperationalError | sql.exc.InterfaceError)
    if dialect == "sqlite":
        is_operational = bool(_PASSING_IN_SQLITE.search(message))
    if not is_operational:
        return SourceDownError(
            f"the database refuses the query ({message}). Correct it. It may only read."
        )
    if _REFUSED_LOGIN.search(message):
        return SourceDownError(f"the database refuses the login ({message}). Check the address.")
    return FaultError(f"the database gave no whole answer ({message})")
