"""Small conversions between DataFrame columns and the arrays that the sums run on."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..models.arrays import Flags, Floats, Ints
from .schema.blanks import NO_TIME, has_no_value, utc_times

# A unit's number and a time share one integer, so one sort or search serves the whole fleet.
_TIME_BITS = 34
TIME_MASK = (1 << _TIME_BITS) - 1
_CACHED_ROWS = 32_768
# Comparing narrow codes with up to this many values is quicker than looking each one up.
_FEW_CODES = 12
DAY_S = 86_400
EARLIEST_S = -2_208_988_800  # 1900
LATEST_S = 7_258_118_400  # 2200; an open end lasts until then


def seconds(times: pd.Series, missing: int = LATEST_S) -> Ints:
    """Seconds since 1970. Copy the result before changing it: it may be the column's memory."""
    values: Ints = times.to_numpy(dtype="datetime64[s]").view(np.int64)
    if values.min(initial=0) == NO_TIME:
        values = np.where(values == NO_TIME, missing, values)
    values.flags.writeable = False
    return values


def instants(second: Ints) -> pd.DatetimeIndex:
    """The inverse of `seconds`."""
    second = np.array(second, dtype=np.int64)
    if second.max(initial=0) >= LATEST_S:
        second[second >= LATEST_S] = NO_TIME
    return pd.DatetimeIndex(utc_times(second), copy=False)


def fleet_key(unit: Ints, second: Ints | int) -> Ints:
    key: Ints = (unit << _TIME_BITS) - EARLIEST_S + second
    return key


def unit_of_key(key: Ints) -> Ints:
    return key >> _TIME_BITS


def split_key(key: Ints) -> tuple[Ints, Ints]:
    return unit_of_key(key), (key & TIME_MASK) + EARLIEST_S


def numbers(column: pd.Series) -> Floats:
    return column.to_numpy(dtype=np.float64, na_value=np.nan)


def flags(column: pd.Series) -> Flags:
    return column.to_numpy(dtype=np.bool_, na_value=False)


def any_value(column: pd.Series) -> bool:
    return not has_no_value(column.array)


def filled(rows: pd.DataFrame, names: Iterable[str]) -> list[str]:
    """The columns that hold any value. A blank one costs as much to sort or gather as any."""
    return [name for name in names if any_value(rows[name])]


def codes(column: pd.Series) -> Ints:
    """A label column's category numbers; -1 for null."""
    return _as_labels(column).codes.astype(np.int64)


def look_up(column: pd.Series, table: Mapping[str, Any], default: Any) -> NDArray[Any]:
    """`table[label]` for each row, at the cost of one look-up for each distinct label."""
    values = _as_labels(column)
    by_code = [*(table.get(label, default) for label in values.categories.tolist()), default]
    return _by_code(np.array(by_code), values.codes)


def _by_code(table: NDArray[Any], code: NDArray[Any]) -> NDArray[Any]:
    """`table[code]`. numpy first widens the codes, which is quick only while they fit the cache."""
    if code.ndim != 1 or len(code) < 4 * _CACHED_ROWS:
        return np.asarray(table.take(code))
    if (lowest := code.min()) == code.max():
        return np.full(len(code), table[lowest], table.dtype)
    result = np.empty(len(code), table.dtype)
    for part in blocks(len(code)):
        result[part] = table.take(code[part])
    return result


def _as_labels(column: pd.Series) -> "pd.Categorical[str]":
    values = column.array
    return values if isinstance(values, pd.Categorical) else pd.Categorical(column)


def is_in(column: pd.Series, wanted: Iterable[str]) -> Flags:
    values, wanted = _as_labels(column), set(wanted)
    is_wanted = np.array([*(label in wanted for label in values.categories.tolist()), False])
    if np.count_nonzero(is_wanted) <= _FEW_CODES:
        return among(values.codes, np.flatnonzero(is_wanted))
    return _by_code(is_wanted, values.codes)


def counts_by(column: pd.Series, size: int) -> Ints:
    """How many rows have each of the first `size` codes of a label column with no nulls."""
    code, counts = _as_labels(column).codes, np.zeros(size, dtype=np.int64)
    for part in blocks(len(code)):
        counts += np.bincount(code[part], minlength=size)
    return counts


def blocks(rows: int) -> Iterator[slice]:
    """Few enough rows at a time for the temporary arrays to stay in the processor's cache."""
    return (slice(first, first + _CACHED_ROWS) for first in range(0, rows, _CACHED_ROWS))


def among(code: NDArray[Any], wanted: Iterable[int]) -> Flags:
    """`np.isin` for a few small codes, at a fraction of its cost."""
    is_wanted = np.zeros(code.shape, dtype=bool)
    for number in wanted:
        is_wanted |= code == int(number)
    return is_wanted


def positions(column: pd.Series, names: Iterable[str]) -> Ints:
    """Where each row's label stands in `names`; -1 if it does not."""
    return look_up(column, {name: at for at, name in enumerate(names)}, -1).astype(
        np.int64, copy=False
    )


def labels(code: ArrayLike, names: Sequence[str]) -> "pd.Categorical[str]":
    """A label column from positions in `names`, which may repeat. -1 and "" are null."""
    merged, kind = _label_type(tuple(names))
    return pd.Categorical.from_codes(_by_code(merged, np.asarray(code)), dtype=kind, validate=False)


@lru_cache(maxsize=256)
def _label_type(names: tuple[str, ...]) -> tuple[NDArray[Any], Any]:
    """Cached, since many files and many tables have the same thousands of names."""
    number: dict[str, int] = {}
    merged = [number.setdefault(name, len(number)) if name else -1 for name in names]
    width = np.int8 if len(number) < 127 else np.int16 if len(number) < 32_767 else np.int32
    return np.array([*merged, -1], width), pd.CategoricalDtype(pd.Index(list(number), dtype="str"))


def constant(label: str, length: int) -> "pd.Categorical[str]":
    return labels(np.zeros(length, np.int8), [label])


def relabel(column: pd.Series, table: Mapping[str, str]) -> "pd.Categorical[str]":
    """Replace the labels that are in `table`."""
    column = column.astype("category")
    return labels(codes(column), [table.get(label, label) for label in column.cat.categories])


def previous(values: NDArray[Any], first: Any) -> NDArray[Any]:
    """Each row's predecessor."""
    shifted = np.empty_like(values)
    shifted[:1] = first
    shifted[1:] = values[:-1]
    return shifted


def total_by(group: Ints, weight: ArrayLike, size: int) -> Floats:
    return np.bincount(group, np.asarray(weight, dtype=np.float64), size).astype(
        np.float64, copy=False
    )
