"""Declared tables as Parquet files."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...models.arrays import Flags
from ...transforms.schema.blanks import NO_TIME
from ...transforms.schema.table import Column, Table

_TYPES = {
    "label": pa.string(),
    "text": pa.string(),
    "number": pa.float64(),
    "count": pa.int64(),
    "time": pa.timestamp("us", "UTC"),
    "flag": pa.bool_(),
}


def arrow_schema(table: Table) -> pa.Schema:
    fields = [
        pa.field(c.name, _TYPES[c.kind], metadata={"description": c.meaning, "unit": c.unit})
        for c in table.columns
    ]
    return pa.schema(fields, metadata={"description": table.meaning})


def _array(values: pd.Series, column: Column) -> pa.Array:
    """On the column's memory where it can be, with the nulls as a bitmap."""
    if column.kind == "label":
        code = values.array.codes
        names = pa.array(values.cat.categories.array).cast(pa.string())
        numbers = _with_nulls(code.astype(np.int32), code >= 0, pa.int32())
        return pa.DictionaryArray.from_arrays(numbers, names, safe=False)
    if column.kind == "time":
        second = values.to_numpy(dtype="datetime64[s]").view(np.int64)
        return _with_nulls(second * 1_000_000, second != NO_TIME, _TYPES["time"])
    if column.kind in ("number", "count"):
        number = values.to_numpy()
        if number.strides == (0,) and np.isnan(number[0]):
            return pa.nulls(len(number), _TYPES[column.kind])
        is_known = number == number
        if column.kind == "count":
            with np.errstate(invalid="ignore"):
                number = np.rint(number).astype(np.int64)
        return _with_nulls(number, is_known, _TYPES[column.kind])
    return pa.array(values, from_pandas=True).cast(_TYPES[column.kind])


def _with_nulls(values: np.ndarray, is_known: Flags, kind: pa.DataType) -> pa.Array:
    nulls = len(values) - np.count_nonzero(is_known)
    bitmap = pa.py_buffer(np.packbits(is_known, bitorder="little")) if nulls else None
    data = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(kind, len(values), [bitmap, data], nulls)


def to_arrow(frame: pd.DataFrame, table: Table) -> pa.Table:
    return pa.table({column.name: _array(frame[column.name], column) for column in table.columns})


class TableWriter:
    """Labels go out as codes, which is fast, under a schema by which readers get plain text."""

    def __init__(self, path: Path | pa.NativeFile, table: Table) -> None:
        self.rows = 0
        types = _TYPES | {"label": pa.dictionary(pa.int32(), pa.string())}
        self._writer = pq.ParquetWriter(
            path,
            pa.schema([(column.name, types[column.kind]) for column in table.columns]),
            compression="zstd",
            use_dictionary=[column.name for column in table.columns if column.kind == "label"],
            write_statistics=[name for name in table.names if name == "unit_id"],
            write_batch_size=65_536,
            store_schema=False,
        )
        declared = base64.b64encode(arrow_schema(table).serialize()).decode()
        self._writer.add_key_value_metadata({"ARROW:schema": declared})

    def write(self, rows: pa.Table) -> None:
        if len(rows):
            self._writer.write_table(rows)
            self.rows += len(rows)

    def close(self) -> None:
        writer, self._writer = self._writer, None
        if writer is not None:
            try:
                writer.close()
            finally:
                writer.is_open = False  # or a close that failed is tried again, noisily, at exit


def read_parts(
    path: Path | pa.Buffer,
    filters: Mapping[str, Sequence[str]],
    columns: Sequence[str] | None = None,
) -> Iterator[pa.Table]:
    """The rows that pass `filters`, one row group at a time, with labels as dictionaries."""
    metadata = pq.read_metadata(path)
    schema = metadata.schema.to_arrow_schema()
    columns = list(columns or schema.names)
    labels = [field.name for field in schema if field.type == pa.string()]
    with pq.ParquetFile(path, metadata=metadata, read_dictionary=labels) as file:
        yield file.schema_arrow.empty_table().select(columns)
        for at in range(metadata.num_row_groups):
            if "unit_id" in filters:
                known = metadata.row_group(at).column(schema.names.index("unit_id")).statistics
                if known and known.has_min_max:
                    low, high = known.min, known.max
                    if not any(low <= name <= high for name in filters["unit_id"]):
                        continue
            rows = file.read_row_group(at, list(dict.fromkeys([*columns, *filters])))
            # The row group was chosen by its units, so another filter leaves fewer rows.
            for name, wanted in sorted(filters.items(), key=lambda item: item[0] == "unit_id"):
                rows = rows.filter(_is_in(rows[name], wanted))
            yield rows.select(columns)


def _is_in(column: pa.ChunkedArray, wanted: Sequence[str]) -> pa.Array:
    values = column.combine_chunks()
    if not pa.types.is_dictionary(values.type):
        return pc.is_in(values, pa.array(wanted).cast(values.type))
    listed = pc.is_in(values.dictionary, pa.array(wanted, pa.string()))
    found = np.append(listed.to_numpy(zero_copy_only=False), False)
    return pa.array(found.take(values.indices.fill_null(-1).to_numpy()))


def as_frame(rows: pa.Table) -> pd.DataFrame:
    """With labels as plain text."""
    plain = [
        field.with_type(pa.large_string()) if pa.types.is_dictionary(field.type) else field
        for field in rows.schema
    ]
    # pandas cannot join on a column with no chunk, which is what casting an empty one gives.
    cast = rows.cast(pa.schema(plain)) if len(rows) else pa.schema(plain).empty_table()
    frame: pd.DataFrame = cast.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)
    return frame


def read_table(
    path: Path | pa.Buffer,
    filters: Mapping[str, Sequence[str]],
    columns: Sequence[str] | None = None,
) -> pd.DataFrame:
    return as_frame(pa.concat_tables(read_parts(path, filters, columns)))
