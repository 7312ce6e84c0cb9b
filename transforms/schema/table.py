"""How a table is declared. Schemas, expectations, templates and docs all come from this."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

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


_NO_LABELS = pd.CategoricalDtype(pd.Index([], dtype="str"))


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

    def conform(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The declared columns, in order and of the declared types. Absent ones are null."""
        return pd.DataFrame({c.name: _typed(frame, c) for c in self.columns}, copy=False)

    def empty(self) -> pd.DataFrame:
        return self._empty.copy(deep=False)

    @cached_property
    def _empty(self) -> pd.DataFrame:
        return self.conform(pd.DataFrame())

    def stack(self, frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
        if not (filled := [frame for frame in frames if len(frame)]):
            return self.empty()
        joined = {
            c.name: _joined([_typed(frame, c) for frame in filled])
            if any(c.name in frame for frame in filled)
            else blank(c.kind, sum(map(len, filled)))
            for c in self.columns
        }
        return pd.DataFrame(joined, copy=False)


def _typed(frame: pd.DataFrame, column: Column) -> Any:
    if column.name not in frame:
        return blank(column.kind, len(frame))
    values = frame[column.name].array
    return (
        values
        if values.dtype.name == DTYPES[column.kind]
        else frame[column.name].astype(DTYPES[column.kind]).array
    )


def blank(kind: Kind, length: int) -> Any:
    """A column of nulls; for a flag, of False."""
    if kind == "label":
        return pd.Categorical.from_codes(
            np.full(length, -1, np.int8), dtype=_NO_LABELS, validate=False
        )
    if kind == "text":
        return pd.array(pa.nulls(length, pa.large_string()), dtype="str")
    if kind == "time":
        return pd.DatetimeIndex(
            np.full(length, np.datetime64("NaT", "s")), tz="UTC", copy=False
        ).array
    return np.zeros(length, dtype=bool) if kind == "flag" else np.full(length, np.nan)


def _joined(parts: list[Any]) -> Any:
    """Labels stay categories, sorted so that the order of files leaves no trace."""
    if not isinstance(parts[0], pd.Categorical):
        return parts[0] if len(parts) == 1 else pd.concat(map(pd.Series, parts)).array
    if len(parts) == 1 and parts[0].categories.is_monotonic_increasing:
        return parts[0]
    names = [pa.array(part.categories.astype("str").array, pa.large_string()) for part in parts]
    every = pa.concat_arrays(names)
    union = every.unique().sort()
    width = np.int8 if len(union) < 127 else np.int16 if len(union) < 32_767 else np.int32
    numbers = np.split(pc.index_in(every, union).to_numpy(), np.cumsum(list(map(len, names)))[:-1])
    recoded = [
        np.append(own, -1).astype(width).take(part.codes)
        for own, part in zip(numbers, parts, strict=True)
    ]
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
