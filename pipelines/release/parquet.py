"""Declared tables as Parquet files."""

import base64
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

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
    if column.kind == "label":
        code = values.cat.codes.to_numpy()
        names = pa.array(list(values.cat.categories), pa.string())
        return pa.DictionaryArray.from_arrays(pa.array(code, mask=code < 0), names, safe=False)
    return pa.array(values, from_pandas=True).cast(_TYPES[column.kind])


def write_table(frame: pd.DataFrame, table: Table, path: Path) -> None:
    """Labels go out as codes, which is fast, under a schema by which readers get plain text."""
    frame = table.conform(frame)
    arrays = pa.table({column.name: _array(frame[column.name], column) for column in table.columns})
    with pq.ParquetWriter(
        path,
        arrays.schema,
        compression="zstd",
        use_dictionary=[column.name for column in table.columns if column.kind == "label"],
        write_statistics=[name for name in table.names if name == "unit_id"],
        store_schema=False,
    ) as writer:
        writer.write_table(arrays)
        declared = base64.b64encode(arrow_schema(table).serialize()).decode()
        writer.add_key_value_metadata({"ARROW:schema": declared})


def read_table(path: Path, filters: dict[str, list[str]]) -> pd.DataFrame:
    conditions = [(name, "in", wanted) for name, wanted in filters.items()]
    table = pq.read_table(path, filters=conditions or None)
    frame: pd.DataFrame = table.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)
    return frame
