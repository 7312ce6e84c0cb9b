"""Columns of nulls. Most columns of a long log are such, so they must cost next to nothing."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

NO_TIME = np.iinfo(np.int64).min
_NO_LABELS = pd.CategoricalDtype(pd.Index([], dtype="str"))
_UTC = pd.DatetimeTZDtype("s", "UTC")


def blank(kind: str, length: int, *, lean: bool = False) -> Any:
    """A column of nulls; for a flag, of False. A `lean` one takes no memory, and is read-only."""

    def repeated(value: np.generic) -> NDArray[Any]:
        return np.broadcast_to(value, length) if lean else np.full(length, value)

    if kind == "label":
        return pd.Categorical.from_codes(repeated(np.int8(-1)), dtype=_NO_LABELS, validate=False)
    if kind == "text":
        return _no_text(1 << int(length).bit_length())[:length]
    if kind == "time":
        return utc_times(repeated(np.int64(NO_TIME)))
    return repeated(np.False_ if kind == "flag" else np.float64(np.nan))


@cache
def _no_text(length: int) -> Any:
    """Zeroed memory that is never written to takes no room."""
    zeros = pa.py_buffer(np.zeros(length + 1, np.int64))
    nulls = pa.Array.from_buffers(pa.large_string(), length, [zeros, zeros, zeros], length)
    return pd.array(nulls, dtype="str")


def utc_times(second: NDArray[np.int64]) -> Any:
    """A time column on the memory of `second`."""
    return pd.array(second, dtype=_UTC, copy=False)


def has_no_value(values: Any) -> bool:
    """Whether a column's array is all null; or, for a flag, all False."""
    if isinstance(values, pd.Categorical):
        return not len(values.categories) or int(_distinct(values.codes).max(initial=-1)) < 0
    if isinstance(values, pd.arrays.DatetimeArray):
        return bool(_distinct(np.asarray(values.view("i8"))).max(initial=NO_TIME) == NO_TIME)
    if isinstance(values, np.ndarray | pd.arrays.NumpyExtensionArray):
        plain = _distinct(np.asarray(values))
        if plain.dtype.kind == "b":
            return not plain.any()
        if plain.dtype.kind == "f":
            return bool(np.isnan(np.fmax.reduce(plain, initial=np.nan)))
    if isinstance(values, pd.arrays.ArrowStringArray):
        return bool(pa.array(values).null_count == len(values))
    return bool(pd.isna(values).all())


def _distinct(values: NDArray[Any]) -> NDArray[Any]:
    """A lean column is its one value."""
    return values[:1] if values.strides == (0,) else values


def take_rows(frame: pd.DataFrame, at: NDArray[np.int64]) -> pd.DataFrame:
    """The rows `at`, numbered from 0. A lean column stays lean."""
    columns = {}
    for name, column in frame.items():
        values = column.array
        is_short_enough = len(at) <= len(values)
        columns[name] = (
            values[: len(at)] if is_short_enough and _is_lean(values) else values.take(at)
        )
    return pd.DataFrame(columns, copy=False)


def _is_lean(values: Any) -> bool:
    if isinstance(values, pd.arrays.ArrowStringArray):
        return has_no_value(values)
    if isinstance(values, pd.Categorical):
        return values.codes.strides == (0,)
    if isinstance(values, pd.arrays.DatetimeArray):
        return np.asarray(values.view("i8")).strides == (0,)
    return isinstance(values, pd.arrays.NumpyExtensionArray) and np.asarray(values).strides == (0,)
