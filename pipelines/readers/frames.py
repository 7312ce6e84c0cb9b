"""A DataFrame or a Series as a Parquet file in memory, which is then read as any file is."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...transforms.schema.inputs import INPUT_TABLES

_CALENDAR_PERIODS = ("period[M]", "period[Q-DEC]", "period[Y-DEC]")


def parquet_of(data: pd.DataFrame | pd.Series, kind: str) -> bytes:
    """An index counts as columns if it has names or holds times. `data` is left as it is."""
    import pyarrow.parquet as pq

    table = INPUT_TABLES[kind]
    if isinstance(data, pd.Series):
        value = next(column.name for column in table.columns if column.kind == "number")
        data = data.to_frame(data.name if isinstance(data.name, str) else value)
    names = [_header(name) for name in data.columns]
    columns = [data.iloc[:, at] for at in range(len(names))]
    time = next((n for n in ("timestamp", "start", "period_start") if n in table.names), None)
    has_time = time in names or any(column.dtype.kind == "M" for column in columns)
    for level in reversed(range(data.index.nlevels)):
        index = data.index.get_level_values(level)
        is_time = index.dtype.kind == "M" or isinstance(index, pd.PeriodIndex)
        name = index.name if index.name is not None else time if is_time and not has_time else None
        if name is not None and _header(name) not in names:
            names.insert(0, _header(name))
            columns.insert(0, index.to_series())
    sink = pa.BufferOutputStream()
    pq.write_table(pa.table(list(map(_cells, columns)), names=names), sink)
    data_bytes: bytes = sink.getvalue().to_pybytes()
    return data_bytes


def _header(name: Any) -> str:
    """The levels of a MultiIndex are a header of several rows."""
    levels = name if isinstance(name, tuple) else (name,)
    return "\n".join(text for text in map(str, levels) if text and not text.startswith("Unnamed: "))


def _cells(column: pd.Series) -> pa.Array:
    if isinstance(column.dtype, pd.SparseDtype):
        column = pd.Series(np.asarray(column))
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        return _cells(column.cat.categories.to_series()).take(pa.array(codes, mask=codes < 0))
    if isinstance(column.dtype, pd.PeriodDtype):
        is_short = str(column.dtype) not in _CALENDAR_PERIODS
        column = column.dt.start_time if is_short else column.astype("str")
    # Arrow would give a column of objects one zone, or one type, and change the others to it.
    if column.dtype == object or isinstance(column.dtype, pd.IntervalDtype):
        column = column.map(_text, na_action="ignore").astype("str")
    cells = pa.array(column, from_pandas=True)
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells


def _text(cell: Any) -> str:
    return f"{cell.total_seconds()} s" if hasattr(cell, "total_seconds") else str(cell)
