"""DataFrames and their columns, put together from finished arrays.

pandas' constructors check and convert everything, which costs more than parsing a small file.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from pandas.api.internals import create_dataframe_from_blocks  # type: ignore[import-not-found]

_TEXT = pd.StringDtype("pyarrow", na_value=np.nan)


def text_of(text: pa.Array) -> Any:
    return pd.arrays.ArrowStringArray(text, dtype=_TEXT)  # type: ignore[call-arg]


def labels_of(codes: NDArray[np.integer], names: pa.Array) -> "pd.Categorical[str]":
    """`names` must be distinct, which the public constructor would check one by one in Python."""
    categories = pd.Index(text_of(names), copy=False)
    dtype = pd.CategoricalDtype._from_fastpath(categories, False)  # type: ignore[attr-defined]
    return pd.Categorical.from_codes(codes, dtype=dtype, validate=False)


def constant_label(name: str, length: int) -> "pd.Categorical[str]":
    return labels_of(np.zeros(length, np.int8), pa.array([name], pa.large_string()))


def frame_of(arrays: Mapping[str, Any], length: int) -> pd.DataFrame:
    """The frame takes over the NumPy or pandas arrays, which all have `length` values."""
    blocks = [
        (array[np.newaxis] if isinstance(array, np.ndarray) else array, np.array([at], np.intp))
        for at, array in enumerate(arrays.values())
    ]
    return _frame(blocks, length, tuple(arrays))


def object_frame(rows: Sequence[Sequence[object]], names: Sequence[str]) -> pd.DataFrame:
    """A few untyped rows. They get their types once, when those of all files are joined."""
    cells = np.array(rows, dtype=object).reshape(len(rows), len(names))
    return _frame([(cells.T, np.arange(len(names)))], len(rows), tuple(names))


def arrays_of(frame: pd.DataFrame) -> dict[str, Any]:
    """Each column's array, without any copy: NumPy's for numbers and flags, or else pandas'."""
    # The public `items` makes a Series of each column, at twenty times the cost.
    arrays = frame._iter_column_arrays()  # type: ignore[operator]
    return dict(zip(frame.columns.tolist(), arrays, strict=True))


def _frame(blocks: list[Any], length: int, names: tuple[str, ...]) -> pd.DataFrame:
    frame: pd.DataFrame = create_dataframe_from_blocks(
        blocks, pd.RangeIndex(length), _header(names)
    )
    return frame


@lru_cache(maxsize=256)
def _header(names: tuple[str, ...]) -> pd.Index:
    header = pd.Index(names, dtype="str")
    # This builds its look-up table now, before several threads share it.
    header.get_indexer(header)
    return header
