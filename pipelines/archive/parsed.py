"""`OUT/cache` keeps what was parsed from each file. It may be deleted at any time."""

import io
import json
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...transforms.records.ledger import Ledger
from ...transforms.schema.blanks import utc_times
from ...transforms.schema.records import INPUT_COLUMNS, INPUT_SAMPLES
from ..readers.assembly import arrays_of, frame_of, labels_of, object_frame, text_of
from ..readers.ingest import Reading
from .store import write_whole

_OPTIONS = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
_DAMAGED = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, pa.ArrowException)


class ParsedFiles:
    """An entry is a zip of Arrow tables and JSON, whose checksums expose any damage.

    It holds one file's readings, or those of all the XML documents that came together. Each file
    has a key, from its name, its hash, its input's settings and firmcap's own source.
    """

    def __init__(self, out: Path) -> None:
        self._folder = out / "cache"
        self._in_use: set[str] = set()

    def load(self, keys: Iterable[str]) -> tuple[list[Reading], set[str]]:
        """The cached readings of these files, and the keys that they cover."""
        wanted, readings, covered = set(keys), [], set[str]()
        for key in sorted(wanted):
            with suppress(*_DAMAGED), zipfile.ZipFile(self._folder / key) as entry:
                about = json.loads(entry.read("about"))
                if wanted.issuperset(about["keys"]) and covered.isdisjoint(about["keys"]):
                    readings += [_read(entry, reading) for reading in about["readings"]]
                    covered.update(about["keys"])
                    self._in_use.add(key)
        return readings, covered

    def save(self, keys: list[str], readings: list[Reading]) -> None:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as entry:
            about = [_write(entry, at, reading) for at, reading in enumerate(readings)]
            entry.writestr("about", json.dumps({"keys": keys, "readings": about}))
        with suppress(OSError):
            write_whole(self._folder / min(keys), buffer.getvalue(), durable=False)
        self._in_use.add(min(keys))

    def drop_unused(self) -> None:
        for path in self._folder.glob("*"):
            if path.name not in self._in_use:
                path.unlink()


def _write(entry: zipfile.ZipFile, number: int, reading: Reading) -> dict[str, object]:
    """Writes the frames that may be long as Arrow tables, and gives the rest for the JSON."""

    def put(name: str, table: pa.Table | pa.RecordBatch) -> str:
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, table.schema, options=_OPTIONS) as writer:
            writer.write(table)
        entry.writestr(f"{number}/{name}", memoryview(sink.getvalue()))
        return f"{number}/{name}"

    def put_frame(name: str, frame: pd.DataFrame) -> str:
        return put(name, pa.Table.from_pandas(frame, preserve_index=False, nthreads=1))

    ledger, coverage = reading.ledger, reading.coverage
    arrays = arrays_of(reading.rows)
    # Row numbers mostly rise by one, so their steps take little time and room to compress.
    arrays["row"] = np.diff(arrays["row"], prepend=0)
    rows = pa.record_batch({name: _to_arrow(array) for name, array in arrays.items()})
    return {
        "kind": reading.kind,
        "notices": reading.notices,
        "timezone": reading.timezone,
        "sheet": reading.sheet,
        "files": {name: array.tolist() for name, array in arrays_of(reading.files).items()},
        "columns": reading.columns.to_numpy().tolist(),
        "samples": reading.samples.to_numpy().tolist(),
        "rows": put("rows", rows),
        "coverage": put_frame("coverage", coverage) if len(coverage.columns) else None,
        "dropped": [
            (fate, put_frame(f"dropped {at}", frame))
            for at, (fate, frame) in enumerate(ledger.dropped)
        ],
        "bad_rows": [put_frame(f"bad {at}", frame) for at, frame in enumerate(ledger.bad_rows)],
        "remarks": [put_frame(f"remarks {at}", frame) for at, frame in enumerate(ledger.remarks)],
    }


def _to_arrow(array: Any) -> pa.Array:
    """It shares the array's memory where it can: NaN, NaT and the code -1 stay plain values."""
    if isinstance(array, np.ndarray):
        return pa.array(array, from_pandas=False)
    if isinstance(array, pd.Categorical):
        names = _to_arrow(array.categories.array).cast(pa.large_string())
        return pa.DictionaryArray.from_arrays(pa.array(array.codes), names, safe=False)
    if array.dtype.kind == "M":
        return pa.array(array.view(np.int64))
    text = pa.array(array)
    return text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text


def _from_arrow(column: pa.Array) -> Any:
    if pa.types.is_dictionary(column.type):
        return labels_of(np.array(column.indices), column.dictionary)
    if pa.types.is_large_string(column.type):
        return text_of(column)
    # The rows' numbers are all floats, so integers are times.
    values = np.array(column)
    return utc_times(values) if values.dtype == np.int64 else values


def _read(entry: zipfile.ZipFile, about: dict[str, Any]) -> Reading:
    def frame(name: str) -> pd.DataFrame:
        table: pd.DataFrame = pa.ipc.open_stream(entry.read(name)).read_pandas(use_threads=False)
        return table

    rows = pa.ipc.open_stream(entry.read(about["rows"])).read_next_batch()
    arrays = {name: _from_arrow(rows[name]) for name in rows.schema.names}
    arrays["row"] = np.cumsum(arrays["row"])
    return Reading(
        kind=about["kind"],
        rows=frame_of(arrays, len(rows)),
        files=pd.DataFrame(about["files"]),
        columns=object_frame(about["columns"], INPUT_COLUMNS.names),
        samples=object_frame(about["samples"], INPUT_SAMPLES.names),
        coverage=frame(about["coverage"]) if about["coverage"] else frame_of({}, 0),
        ledger=Ledger(
            dropped=[(fate, frame(name)) for fate, name in about["dropped"]],
            bad_rows=list(map(frame, about["bad_rows"])),
            remarks=list(map(frame, about["remarks"])),
        ),
        notices=about["notices"],
        timezone=about["timezone"],
        sheet=about["sheet"],
    )
