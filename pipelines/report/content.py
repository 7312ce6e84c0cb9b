"""What a report is made of. The page and the workbook are two printings of it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd
from markupsafe import Markup

from .digits import UNKNOWN, amount, percent, significant

Form = Literal["text", "code", "percent", "fine_percent", "number", "amount", "time"]
_AS_TEXT: dict[Form, Callable[[Any], str]] = {
    "percent": percent,
    "fine_percent": lambda value: percent(value, 2),
    "number": significant,
    "amount": amount,
    "time": lambda time: UNKNOWN if pd.isna(time) else f"{time:%Y-%m-%d %H:%M}",
}


@dataclass(frozen=True)
class Field:
    """`shown` names a column of ready text that the page prints in place of the value."""

    name: str
    heading: str
    form: Form = "text"
    shown: str = ""
    # The page prints an interval as one column, and the workbook as its two ends.
    only: Literal["", "page", "workbook"] = ""

    @property
    def is_number(self) -> bool:
        return self.form not in ("text", "code", "time")

    def texts(self, rows: pd.DataFrame) -> list[str]:
        if self.shown or self.form not in _AS_TEXT:
            return rows[self.shown or self.name].astype("str").fillna("").tolist()
        return list(map(_AS_TEXT[self.form], rows[self.name].tolist()))


@dataclass(frozen=True)
class Listing:
    """A table. `page_rows` of it go on the page; all of it goes on the workbook's `sheet`."""

    title: str
    rows: pd.DataFrame
    fields: list[Field]
    caption: str = ""
    sheet: str = ""
    page_rows: int = 50
    searchable: bool = False


@dataclass(frozen=True)
class Figure:
    title: str
    picture: Markup
    caption: str = ""
    wide: bool = False
    legend: tuple[tuple[str, str], ...] = ()  # labels and colours


@dataclass(frozen=True)
class Card:
    title: str
    value: str
    detail: str
    alert: bool = False


@dataclass(frozen=True)
class Fold:
    """Figures that the reader opens."""

    title: str
    figures: list[Figure]
    anchor: str = ""
    is_open: bool = False
    # Shown only once a link has opened it.
    is_tucked: bool = False


@dataclass(frozen=True)
class Remarks:
    lines: list[str]


Block = str | Listing | Remarks | Fold | list[Figure] | list[Card]


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block] = field(default_factory=list)


def interval_fields(form: Form, of: str = "") -> list[Field]:
    """For the columns `interval`, `lower` and `upper`."""
    return [
        Field("lower", f"{of} 90% interval".strip(), form, "interval", "page"),
        Field("lower", f"{of} 90% lower".strip(), form, only="workbook"),
        Field("upper", f"{of} 90% upper".strip(), form, only="workbook"),
    ]


NOTE = Field("note", "Note")
