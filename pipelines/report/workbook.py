"""The report's tables as a workbook. Numbers keep every digit, and text is never a formula."""

import io
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
from xlsxwriter import Workbook

from .content import Field, Listing, Remarks, Section

_NUMBER_FORMATS = {
    "percent": "0.0%",
    "fine_percent": "0.00%",
    "amount": "#,##0",
    "small_amount": "#,##0.00",
    "number": "[>=100]#,##0;[>=0.01]0.000;0.00E+00",
    "text": "@",
}
_HEADER_ROW = 3
_MOST_ROWS = 100_000
_LONGEST_TEXT = 32_767


def workbook(
    name: str, about: dict[str, str], sections: Sequence[Section], published: datetime
) -> bytes:
    buffer = io.BytesIO()
    book = Workbook(buffer, {"in_memory": True})
    book.set_properties({"title": name, "author": "firmcap", "created": published})
    styles = {form: book.add_format({"num_format": code}) for form, code in _NUMBER_FORMATS.items()}
    heading = {
        "bold": True,
        "font_color": "white",
        "bg_color": "#12344d",
        "text_wrap": True,
        "valign": "top",
    }
    styles |= {
        "title": book.add_format({"bold": True, "font_size": 14, "font_color": "#12344d"}),
        "heading": book.add_format(heading),
        "number_heading": book.add_format(heading | {"align": "right"}),
        "bold": book.add_format({"bold": True, "valign": "top"}),
        "wrapped": book.add_format({"text_wrap": True, "valign": "top", "num_format": "@"}),
    }
    cover = book.add_worksheet("About")
    cover.set_column(0, 0, 22)
    cover.set_column(1, 1, 100)
    cover.write_string(0, 0, name, styles["title"])
    lines = list(about.items())
    contents = []
    for section in sections:
        for block in section.blocks:
            if isinstance(block, Remarks):
                lines += [("Notice", line) for line in block.lines]
            elif isinstance(block, str) and "workbook" in block:
                lines.append(("Left out", block))
            elif isinstance(block, Listing) and block.sheet and len(block.rows):
                contents.append((block.sheet, block.title or section.title))
                _sheet(book.add_worksheet(block.sheet), contents[-1][1], block, styles)
    for row, (label, words) in enumerate([*lines, ("", ""), ("Sheet", "Holds"), *contents], 2):
        cover.write_string(row, 0, label, styles["heading" if label == "Sheet" else "bold"])
        cover.write_string(row, 1, words, styles["heading" if label == "Sheet" else "wrapped"])
    cover.fit_to_pages(1, 0)
    book.close()
    return buffer.getvalue()


def _sheet(sheet: Any, title: str, listing: Listing, styles: dict[str, Any]) -> None:
    rows, fields = (
        listing.rows.head(_MOST_ROWS),
        [own for own in listing.fields if own.only != "page"],
    )
    cut = f" Only the first {len(rows):,} of {len(listing.rows):,} rows are here." * (
        len(rows) < len(listing.rows)
    )
    sheet.write_string(0, 0, title, styles["title"])
    sheet.write_string(1, 0, (listing.caption + cut).strip())
    for column, own in enumerate(fields):
        sheet.write_string(
            _HEADER_ROW,
            column,
            own.heading,
            styles["number_heading" if own.is_number else "heading"],
        )
        known = rows[own.name].notna().to_numpy()
        places, values = (np.flatnonzero(known) + _HEADER_ROW + 1).tolist(), rows[own.name][known]
        if own.is_number:
            for row, value in zip(places, values.astype(float).tolist(), strict=True):
                sheet.write_number(row, column, value, _style_of(own, value, styles))
            sheet.set_column(column, column, 14)
        else:
            texts = values.astype("str").tolist()
            for row, words in zip(places, texts, strict=True):
                sheet.write_string(row, column, words[:_LONGEST_TEXT], styles["text"])
            sheet.set_column(column, column, min(max(map(len, [own.heading, *texts])) + 3, 90))
    sheet.freeze_panes(_HEADER_ROW + 1, 1)
    sheet.autofilter(_HEADER_ROW, 0, _HEADER_ROW + len(rows), len(fields) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(_HEADER_ROW)


def _style_of(own: Field, value: float, styles: dict[str, Any]) -> Any:
    if own.form in ("amount", "number") and value.is_integer():
        return styles["amount"]
    return styles["small_amount" if own.form == "amount" and abs(value) < 100 else own.form]
