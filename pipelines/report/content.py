"""The building blocks of a report, from which both the page and the workbook are rendered."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

import pandas as pd
from markupsafe import Markup

from ...transforms.columns import numbers
from .digits import UNKNOWN, amount, percent, significant, supported

Form = Literal["text", "code", "percent", "fine_percent", "number", "amount", "time"]
_NUMBER_AS_TEXT: dict[Form, Callable[[float], str]] = {
    "percent": percent,
    "fine_percent": lambda value: percent(value, 2),
    "number": significant,
    "amount": amount,
}


@dataclass(frozen=True)
class Field:
    """A column of a `Listing`."""

    name: str
    heading: str
    form: Form = "text"
    _: KW_ONLY
    # A column of ready text that the page prints in place of the value.
    text_column: str = ""
    # The page prints an interval as one column, and the workbook as its two ends.
    only: Literal["", "page", "workbook"] = ""
    # The page leaves the column out if none of its rows has a value.
    optional: bool = False

    @property
    def is_number(self) -> bool:
        return self.form in _NUMBER_AS_TEXT

    def texts(self, rows: pd.DataFrame) -> list[str]:
        column = rows[self.text_column or self.name]
        if self.form == "time":
            return list(column.dt.strftime("%Y-%m-%d %H:%M").fillna(UNKNOWN))
        if self.text_column or not self.is_number:
            return column.astype("str").fillna("").tolist()
        return list(map(_NUMBER_AS_TEXT[self.form], numbers(column).tolist()))


@dataclass(frozen=True)
class Listing:
    """A table. The page shows its first `page_rows`, and the workbook's `sheet` has all of it."""

    title: str
    rows: pd.DataFrame
    fields: list[Field]
    _: KW_ONLY
    caption: str = ""
    sheet: str = ""
    page_rows: int = 50
    searchable: bool = False


@dataclass(frozen=True)
class Figure:
    title: str
    picture: Markup
    _: KW_ONLY
    caption: str = ""
    wide: bool = False
    legend: tuple[tuple[str, str], ...] = ()  # labels and colours


@dataclass(frozen=True)
class Card:
    """A headline figure at the top of the page."""

    title: str
    value: str
    detail: str
    alert: bool = False


@dataclass(frozen=True)
class Fold:
    """Figures under a heading that the reader clicks to open."""

    title: str
    figures: list[Figure]
    _: KW_ONLY
    anchor: str = ""
    is_open: bool = False
    hidden_until_linked: bool = False


@dataclass(frozen=True)
class Remarks:
    """Warnings and caveats, which the page highlights and the workbook lists on its cover."""

    lines: list[str]


@dataclass(frozen=True)
class Omission:
    """A sentence that says what the workbook leaves out. Its cover repeats it."""

    text: str


# A plain string is a paragraph.
Block = str | Listing | Remarks | Omission | Fold | list[Figure] | list[Card]


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block] = field(default_factory=list)


NOTE = Field("note", "Note", optional=True)


def interval_fields(form: Form, of: str = "") -> list[Field]:
    """The fields of a 90% interval, for the columns `interval`, `lower` and `upper`."""
    heading = f"{of} 90%".strip()
    return [
        Field(
            "lower", f"{heading} interval", form, text_column="interval", only="page", optional=True
        ),
        Field("lower", f"{heading} lower", form, only="workbook"),
        Field("upper", f"{heading} upper", form, only="workbook"),
    ]


def estimate_fields(heading: str, of: str = "") -> list[Field]:
    """The fields of a value and its interval, for rows from `with_estimate_texts`."""
    return [Field("value", heading, "number", text_column="text"), *interval_fields("number", of)]


def with_estimate_texts(rows: pd.DataFrame) -> pd.DataFrame:
    """Add `text` and `interval`: each `value` and its ends, to the digits that they support."""
    texts = list(map(supported, *(numbers(rows[name]) for name in ("value", "lower", "upper"))))
    return rows.assign(
        text=[text.value for text in texts], interval=[text.interval for text in texts]
    )
