"""A column of Arrow text as NumPy sees it: where each cell's bytes lie, without any copy.

One byte of a cell often shows that a costly pass over all of its text is not needed.
"""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ....models.arrays import Flags, Ints

Bytes = NDArray[np.uint8]


def is_text(column: pa.Array) -> bool:
    return bool(pa.types.is_large_string(column.type))


def _offsets_and_data(column: pa.Array) -> tuple[Ints, Bytes]:
    _, offsets, data = column.buffers()
    if not (len(column) and data):
        return np.zeros(len(column) + 1, np.int64), np.zeros(1, np.uint8)
    return (
        np.frombuffer(offsets, np.int64, len(column) + 1, 8 * column.offset),
        np.frombuffer(data, np.uint8),
    )


def all_bytes(column: pa.Array) -> Bytes:
    """The bytes of all cells, one after another."""
    offsets, data = _offsets_and_data(column)
    return data[offsets[0] : offsets[-1]]


def is_empty(column: pa.Array) -> Flags:
    """Whether each cell is null or has no characters."""
    offsets, _ = _offsets_and_data(column)
    empty: Flags = offsets[1:] == offsets[:-1]
    if column.null_count:
        empty |= column.is_null().to_numpy(zero_copy_only=False)
    return empty


def first_bytes(column: pa.Array) -> Bytes:
    """Each cell's first byte. That of an empty cell is arbitrary."""
    offsets, data = _offsets_and_data(column)
    return data.take(offsets[:-1], mode="clip")


def last_bytes(column: pa.Array) -> Bytes:
    """Each cell's last byte. That of an empty cell is arbitrary."""
    offsets, data = _offsets_and_data(column)
    return data.take(offsets[1:] - 1, mode="clip")


def nulled(column: pa.Array) -> pa.Array:
    """The column with null in place of empty text."""
    if not is_text(column) or not (empty := is_empty(column)).any():
        return column
    offsets, data = _offsets_and_data(column)
    buffers = np.packbits(~empty, bitorder="little"), offsets, data
    return pa.Array.from_buffers(column.type, len(column), list(map(pa.py_buffer, buffers)))
