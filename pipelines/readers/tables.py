"""The one table reader: any file in, grids out. The kind of file is told by its content."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import DataRefusedError
from ..study.inputs import Input
from ..study.settings import Validation
from .delimited import read_delimited
from .files import Source, is_workbook
from .grid import Grid, IsHeader, find_header
from .pras import SIGNATURE, read_pras
from .workbook import read_workbook


def read_grids(
    source: Source, is_header: IsHeader, spec: Input, timezone: str, limits: Validation
) -> list[Grid]:
    if source.data.startswith(b"PAR1"):
        return [_read_parquet(source, is_header, limits)]
    if source.data.startswith(SIGNATURE):
        return [read_pras(source, spec.kind, spec.region)]
    if spec.format == "pras":
        raise DataRefusedError(
            f"{source.name}: this is no .pras file. Correct the path or the kind."
        )
    if is_workbook(source.data):
        return read_workbook(source, is_header, spec.sheet)
    return [read_delimited(source, is_header, spec.encoding, timezone)]


def _read_parquet(source: Source, is_header: IsHeader, limits: Validation) -> Grid:
    try:
        file = pq.ParquetFile(pa.py_buffer(source.data))
        if file.metadata.num_rows * file.metadata.num_columns * 8 > limits.max_unpacked_mb * 1e6:
            raise DataRefusedError(
                f"{source.name}: it unpacks to more than {limits.max_unpacked_mb:,g} MB. Split "
                "it, or raise max_unpacked_mb in [validation]."
            )
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise DataRefusedError(
            f"{source.name}: the Parquet file is damaged ({error}). Get a whole copy."
        ) from None
    find_header([table.column_names], is_header)
    columns = [_plain(column.combine_chunks()) for column in table.columns]
    return Grid(source.name, table.column_names, columns, np.arange(len(table)) + 1, point="point")


def _plain(column: pa.Array) -> pa.Array:
    """Time stamps stay as they are. All else takes the same road as a CSV's cells."""
    if pa.types.is_timestamp(column.type):
        return column
    try:
        return column.cast(pa.large_string()).fill_null("")
    except pa.ArrowException:
        return pa.array([str(cell) for cell in column.to_pylist()], pa.large_string())
