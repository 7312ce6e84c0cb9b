"""`OUT/cache` keeps what was parsed from each file. It may be deleted at any time."""

import io
import json
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ...transforms.records.ledger import Ledger
from ..readers.ingest import Reading
from .store import write_whole

_OPTIONS = pa.ipc.IpcWriteOptions(compression="lz4")
_DAMAGED = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, pa.ArrowException)


class ParsedFiles:
    """An entry is a zip of Arrow tables, whose checksums expose any damage.

    It holds one file's readings, or those of all the XML documents that came together. Each file
    has a key, from its name, its hash, its input's settings and firmcap's own source.
    """

    def __init__(self, out: Path) -> None:
        self._folder = out / "cache"
        self._in_use: set[str] = set()

    def load(self, keys: Iterable[str]) -> tuple[list[Reading], set[str]]:
        """The readings on hand, and the keys that they cover."""
        wanted, readings, covered = set(keys), [], set[str]()
        for key in sorted(wanted):
            with suppress(*_DAMAGED), zipfile.ZipFile(self._folder / key) as entry:
                about = json.loads(entry.read("about"))
                if wanted.issuperset(about["keys"]) and covered.isdisjoint(about["keys"]):
                    readings += [_read(entry, *own) for own in enumerate(about["readings"])]
                    covered.update(about["keys"])
                    self._in_use.add(key)
        return readings, covered

    def save(self, keys: list[str], readings: list[Reading]) -> None:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as entry:
            about = [_write(entry, *own) for own in enumerate(readings)]
            entry.writestr("about", json.dumps({"keys": keys, "readings": about}))
        with suppress(OSError):
            write_whole(self._folder / min(keys), buffer.getvalue(), durable=False)
        self._in_use.add(min(keys))

    def drop_unused(self) -> None:
        for path in self._folder.glob("*"):
            if path.name not in self._in_use:
                path.unlink()


def _write(entry: zipfile.ZipFile, number: int, reading: Reading) -> dict[str, object]:
    ledger = reading.ledger
    frames = [reading.rows, reading.files, reading.columns, reading.samples, reading.coverage]
    frames += [*(rows for _, rows in ledger.dropped), *ledger.bad_rows, *ledger.remarks]
    for at, frame in enumerate(frames):
        table, sink = pa.Table.from_pandas(frame, preserve_index=False), pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, table.schema, options=_OPTIONS) as writer:
            writer.write_table(table)
        entry.writestr(f"{number}/{at}", sink.getvalue().to_pybytes())
    return {
        "kind": reading.kind,
        "notices": reading.notices,
        "timezone": reading.timezone,
        "sheet": reading.sheet,
        "frames": len(frames),
        "fates": [fate for fate, _ in ledger.dropped],
        "bad": len(ledger.bad_rows),
    }


def _read(entry: zipfile.ZipFile, number: int, about: dict[str, Any]) -> Reading:
    frames: list[pd.DataFrame] = [
        pa.ipc.open_stream(entry.read(f"{number}/{at}")).read_pandas(use_threads=False)
        for at in range(about["frames"])
    ]
    rows, files, columns, samples, coverage, *rest = frames
    findings = rest[len(about["fates"]) :]
    ledger = Ledger(
        dropped=list(zip(about["fates"], rest, strict=False)),
        bad_rows=findings[: about["bad"]],
        remarks=findings[about["bad"] :],
    )
    return Reading(
        about["kind"],
        rows,
        files,
        columns,
        samples,
        coverage,
        ledger,
        about["notices"],
        about["timezone"],
        about["sheet"],
    )
