"""How a table is declared. Schemas, expectations, templates and docs all come from this."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api.types import pandas_dtype

from .blanks import blank, has_no_value, utc_times

# A label is text with few distinct values, held as a pandas category while the run lasts.
Kind = Literal["label", "text", "number", "count", "time", "flag"]

DTYPES: dict[Kind, Any] = {
    "label": "category",
    "text": "str",
    "number": "float64",
    "count": "float64",
    "time": "datetime64[s, UTC]",
    "flag": "bool",
}
# Comparing with a name would parse it each time.
_DTYPE_OBJECTS: dict[Kind, Any] = {
    kind: pandas_dtype(name) for kind, name in DTYPES.items() if kind != "label"
}


@dataclass(frozen=True)
class Column:
    """A column's type, unit, meaning and rules."""

    name: str
    kind: Kind
    meaning: str
    unit: str = ""
    required: bool = False
    minimum: float | None = None
    maximum: float | None = None
    positive: bool = False
    allowed: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    # The column must be in the file, though a cell may be blank.
    header_required: bool = False
    # What a percentage in this column is a percentage of, where its unit is not a fraction.
    percent_of: Literal["", "capacity", "period"] = ""

    def optional(self) -> "Column":
        return replace(self, required=False)


@dataclass(frozen=True)
class Order:
    """In every row, `low` is at most `high` (less than it, if `strict`)."""

    low: str
    high: str
    strict: bool = False


@dataclass(frozen=True)
class Table:
    """A table's columns, and the order that some pairs of them keep."""

    name: str
    meaning: str
    columns: tuple[Column, ...]
    orders: tuple[Order, ...] = ()

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def __getitem__(self, name: str) -> Column:
        return self.columns[self.names.index(name)]

    def conform(self, frame: pd.DataFrame, *, lean: bool = False) -> pd.DataFrame:
        """The declared columns, in order and of the declared types. Absent ones are null.

        With `lean`, those take no memory, and cannot be written to.
        """
        return pd.DataFrame({c.name: _typed(frame, c, lean) for c in self.columns}, copy=False)

    def empty(self) -> pd.DataFrame:
        return self._empty.copy(deep=False)

    @cached_property
    def _empty(self) -> pd.DataFrame:
        return self.conform(pd.DataFrame())

    def stack(self, frames: Iterable[pd.DataFrame], *, lean: bool = False) -> pd.DataFrame:
        """The frames' rows, one below another, conformed. With `lean`, null columns are lean."""
        if not (filled := [frame for frame in frames if len(frame)]):
            return self.empty()
        rows, columns = sum(map(len, filled)), {}
        given = {name for frame in filled for name in frame.columns.tolist()}
        for column in self.columns:
            parts = [_typed(f, column, lean) for f in filled] if column.name in given else []
            is_blank = not parts or (lean and all(map(has_no_value, parts)))
            columns[column.name] = (
                blank(column.kind, rows, lean=lean) if is_blank else _joined(parts)
            )
        return pd.DataFrame(columns, copy=False)


def _typed(frame: pd.DataFrame, column: Column, lean: bool) -> Any:
    if column.name not in frame.columns:
        return blank(column.kind, len(frame), lean=lean)
    values, dtype = frame[column.name], DTYPES[column.kind]
    is_typed = values.dtype == _DTYPE_OBJECTS.get(column.kind, dtype)
    return (values if is_typed else values.astype(dtype)).array


def _joined(parts: list[Any]) -> Any:
    first = parts[0]
    if isinstance(first, pd.Categorical):
        return _joined_labels(parts)
    if len(parts) == 1:
        return first
    if isinstance(first, pd.arrays.DatetimeArray):
        return utc_times(np.concatenate([part.view("i8") for part in parts]))
    if isinstance(first, pd.arrays.ArrowStringArray):
        return pd.concat(map(pd.Series, parts)).array
    return np.concatenate(list(map(np.asarray, parts)))


def _joined_labels(parts: list[Any]) -> Any:
    """Labels stay categories, sorted so that the order of files leaves no trace."""
    if len(parts) == 1 and parts[0].categories.is_monotonic_increasing:
        return parts[0]
    # Many files share one list of names.
    lists = {id(part.categories): part.categories for part in parts}
    names = [pa.array(listed.astype("str").array, pa.large_string()) for listed in lists.values()]
    every = pa.concat_arrays(names)
    union = every.unique().sort()
    width = np.int8 if len(union) < 127 else np.int16 if len(union) < 32_767 else np.int32
    numbers = np.split(pc.index_in(every, union).to_numpy(), np.cumsum(list(map(len, names)))[:-1])
    new_codes = {
        key: np.append(number, -1).astype(width) for key, number in zip(lists, numbers, strict=True)
    }
    recoded = [new_codes[id(part.categories)].take(part.codes) for part in parts]
    return pd.Categorical.from_codes(
        np.concatenate(recoded), pd.Index(union, dtype="str"), validate=False
    )


def hours(name: str, meaning: str, *aliases: str) -> Column:
    return Column(name, "number", meaning, "h", minimum=0, aliases=aliases, percent_of="period")


def count(name: str, meaning: str, *aliases: str) -> Column:
    return Column(name, "count", meaning, minimum=0, aliases=aliases)


def fraction(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, "fraction", minimum=0, maximum=1)


UNIT_ID = Column(
    "unit_id",
    "label",
    "The unit's identifier. It is text: 007 stays 007",
    required=True,
    aliases=(
        *("unit", "unit code", "generator", "generator id", "duid", "gen uid", "unit no"),
        *("unit number", "generating unit", "block", "machine", "resource id", "asset id"),
    ),
)
SOURCE = Column("source", "label", "The input file, with the archive member or sheet if any")
ROW = Column("row", "count", "The row of that file, as a spreadsheet numbers it")
PERIOD = Column("period", "label", "`total`, `2024`, `2024-Q1` or `2024-03`, in local time")
INDICATOR = Column("indicator", "label", "What the value is")
VALUE = Column("value", "number", "The figure; null if it cannot be known")
LOWER = Column("lower", "number", "Lower end of the 90% interval")
UPPER = Column("upper", "number", "Upper end of the 90% interval")
NOTE = Column("note", "label", "Why the value is null, and what to know before using it")
