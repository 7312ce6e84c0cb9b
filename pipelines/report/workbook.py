"""The report's tables as a workbook. Numbers are not rounded, and text is never a formula."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter import Workbook

from ...transforms.columns import numbers
from .content import Field, Listing, Omission, Remarks, Section
from .digits import significant

_HEADER_ROW = 3
_MOST_ROWS = 100_000
_NAVY = "#12344d"
_NUMBER_FORMATS = {
    "percent": "0.0%",
    "fine_percent": "0.00%",
    "amount": "#,##0",
    "small_amount": "#,##0.00",
    "number": "[>=100]#,##0;[>=0.01]0.000;0.00E+00",
    "text": "@",
}


@dataclass(frozen=True)
class _Sheet:
    name: str
    title: str
    caption: str
    rows: pd.DataFrame
    fields: list[Field]

    @staticmethod
    def of(listing: Listing, section: Section) -> "_Sheet":
        caption = listing.caption
        if len(listing.rows) > _MOST_ROWS:
            caption += f" Only the first {_MOST_ROWS:,} of {len(listing.rows):,} rows are here."
        return _Sheet(
            name=listing.sheet,
            title=listing.title or section.title,
            caption=caption.strip(),
            rows=listing.rows.head(_MOST_ROWS),
            fields=[field for field in listing.fields if field.only != "page"],
        )


def workbook(
    name: str, about: dict[str, str], sections: Sequence[Section], published: datetime
) -> bytes:
    cover_lines, sheets = list(about.items()), []
    for section in sections:
        for block in section.blocks:
            if isinstance(block, Remarks):
                cover_lines += [(f"Note ({section.title})", line) for line in block.lines]
            elif isinstance(block, Omission):
                cover_lines.append(("Left out", block.text))
            elif isinstance(block, Listing) and block.sheet and len(block.rows):
                sheets.append(_Sheet.of(block, section))
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": name, "author": "firmcap", "created": published})
        styles = _add_styles(book)
        _add_cover(book, name, cover_lines, sheets, styles)
        for sheet in sheets:
            _add_sheet(book, sheet, styles)
    return buffer.getvalue()


def _add_styles(book: Any) -> dict[str, Any]:
    heading = {
        "bold": True,
        "font_color": "white",
        "bg_color": _NAVY,
        "text_wrap": True,
        "valign": "top",
    }
    properties: dict[str, dict[str, Any]] = {
        "title": {"bold": True, "font_size": 14, "font_color": _NAVY},
        "heading": heading,
        "number_heading": heading | {"align": "right"},
        "label": {"bold": True, "text_wrap": True, "valign": "top"},
        "wrapped": {"text_wrap": True, "valign": "top", "num_format": "@"},
    }
    properties |= {name: {"num_format": code} for name, code in _NUMBER_FORMATS.items()}
    return {name: book.add_format(style) for name, style in properties.items()}


def _add_cover(
    book: Any, name: str, lines: list[tuple[str, str]], sheets: list[_Sheet], styles: dict[str, Any]
) -> None:
    cover = book.add_worksheet("About")
    cover.set_column(0, 0, 28)
    cover.set_column(1, 1, 100)
    cover.write_string(0, 0, name, styles["title"])
    contents = [("", ""), ("Sheet", "Contents"), *((sheet.name, sheet.title) for sheet in sheets)]
    for row, (label, text) in enumerate([*lines, *contents], 2):
        cover.write_string(row, 0, label, styles["heading" if label == "Sheet" else "label"])
        cover.write_string(row, 1, text, styles["heading" if label == "Sheet" else "wrapped"])
    cover.fit_to_pages(1, 0)


def _add_sheet(book: Any, sheet: _Sheet, styles: dict[str, Any]) -> None:
    worksheet = book.add_worksheet(sheet.name)
    worksheet.write_string(0, 0, sheet.title, styles["title"])
    worksheet.write_string(1, 0, sheet.caption)
    for column, field in enumerate(sheet.fields):
        style = styles["number_heading" if field.is_number else "heading"]
        worksheet.write_string(_HEADER_ROW, column, field.heading, style)
        worksheet.set_column(column, column, _width(field, sheet.rows[field.name]))
        _write_column(worksheet, column, field, sheet.rows[field.name], styles)
    worksheet.freeze_panes(_HEADER_ROW + 1, 1)
    worksheet.autofilter(_HEADER_ROW, 0, _HEADER_ROW + len(sheet.rows), len(sheet.fields) - 1)
    worksheet.set_landscape()
    worksheet.fit_to_pages(1, 0)
    worksheet.repeat_rows(_HEADER_ROW)


def _width(field: Field, values: pd.Series) -> int:
    if field.is_number:
        return 14
    longest = values.astype("str").fillna("").str.len().max()
    return min(max(len(field.heading), int(longest)) + 3, 90)


def _write_column(
    worksheet: Any, column: int, field: Field, values: pd.Series, styles: dict[str, Any]
) -> None:
    rows, values = (np.flatnonzero(values.notna()) + _HEADER_ROW + 1).tolist(), values.dropna()
    if not field.is_number:
        for row, text in zip(rows, values.astype("str").tolist(), strict=True):
            worksheet.write_string(row, column, text, styles["text"])
        return
    value = numbers(values)
    is_whole = (value == np.rint(value)) & (field.form in ("amount", "number"))
    is_small = (np.abs(value) < 100) & (field.form == "amount")
    # A workbook has no infinite number, so an interval with no bound is written as text.
    forms = np.select(
        [np.isinf(value), is_whole, is_small], ["text", "amount", "small_amount"], field.form
    )
    for row, number, form in zip(rows, value.tolist(), forms.tolist(), strict=True):
        if form == "text":
            worksheet.write_string(row, column, significant(number), styles[form])
        else:
            worksheet.write_number(row, column, number, styles[form])
