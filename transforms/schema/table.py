"""How a table is declared. Schemas, expectations, templates and docs all come from this."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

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


@dataclass(frozen=True)
class Column:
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
        """Exactly the declared columns, in order and of the declared types. Absent ones are null."""
        frame = frame.reset_index(drop=True)
        return pd.DataFrame(
            {
                column.name: frame[column.name].astype(DTYPES[column.kind])
                if column.name in frame
                else blank(column.kind, len(frame))
                for column in self.columns
            },
            copy=False,
        )

    def empty(self) -> pd.DataFrame:
        return self.conform(pd.DataFrame())

    def stack(self, frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
        return stack([self.conform(frame) for frame in frames] or [self.empty()])


def blank(kind: Kind, length: int) -> pd.Series:
    if kind in ("label", "text"):
        nothing = pd.Categorical.from_codes(np.full(length, -1, np.int8), pd.Index([], dtype="str"))
        return (
            pd.Series(nothing) if kind == "label" else pd.Series(index=range(length), dtype="str")
        )
    return pd.Series(False if kind == "flag" else None, index=range(length), dtype=DTYPES[kind])


def stack(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate like frames. Labels stay categories, sorted so that file order leaves no trace."""
    frames = [frame for frame in frames if len(frame)] or frames[:1]
    for name in frames[0].select_dtypes("category"):
        labels = [frame[name].cat.categories.astype("str") for frame in frames]
        union = labels[0].append(labels[1:]).unique().sort_values()
        frames = [f.assign(**{name: f[name].cat.set_categories(union)}) for f in frames]
    return pd.concat(frames, ignore_index=True)


def hours(name: str, meaning: str, *aliases: str) -> Column:
    return Column(name, "number", meaning, "h", minimum=0, aliases=aliases)


def count(name: str, meaning: str, *aliases: str) -> Column:
    return Column(name, "count", meaning, minimum=0, aliases=aliases)


def fraction(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, "fraction", minimum=0, maximum=1)


UNIT_ID = Column(
    "unit_id",
    "label",
    "The unit's identifier. It is text: 007 stays 007",
    required=True,
    aliases=("unit", "unit code", "generator", "generator id", "duid", "gen uid"),
)
SOURCE = Column("source", "label", "The input file, with the archive member or sheet if any")
ROW = Column("row", "count", "The row of that file, as a spreadsheet numbers it")
PERIOD = Column("period", "label", "`total`, `2024`, `2024-Q1` or `2024-03`, in local time")
INDICATOR = Column("indicator", "label", "What the value is")
VALUE = Column("value", "number", "The figure; null if it cannot be known")
LOWER = Column("lower", "number", "Lower end of the 90% interval")
UPPER = Column("upper", "number", "Upper end of the 90% interval")
NOTE = Column("note", "label", "Why the value is null, and what to know before using it")
