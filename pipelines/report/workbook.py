"""The report's tables as a workbook. Numbers keep every digit, and text is never a formula.

XlsxWriter writes the styles, the cover, and each sheet's headings and layout. It takes several
microseconds for a cell, so the rows of data come from `sheet_rows` and are put in afterwards.
"""

import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_rowcol_to_cell

from .content import Field, Listing, Omission, Remarks, Section
from .sheet_rows import NUMBER_FORMATS, rows_xml

_HEADER_ROW = 3
_MOST_ROWS = 100_000
_NAVY = "#12344d"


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
            _add_headings(book, sheet, styles)
    return _with_rows(buffer, sheets)


def _add_styles(book: Any) -> dict[str, Any]:
    heading = {
        "bold": True,
        "font_color": "white",
        "bg_color": _NAVY,
        "text_wrap": True,
        "valign": "top",
    }
    properties = {
        "title": {"bold": True, "font_size": 14, "font_color": _NAVY},
        "heading": heading,
        "number_heading": heading | {"align": "right"},
        "label": {"bold": True, "text_wrap": True, "valign": "top"},
        "wrapped": {"text_wrap": True, "valign": "top", "num_format": "@"},
    }
    return {name: book.add_format(style) for name, style in properties.items()}


def _add_cover(
    book: Any, name: str, lines: list[tuple[str, str]], sheets: list[_Sheet], styles: dict[str, Any]
) -> None:
    cover = book.add_worksheet("About")
    cover.set_column(0, 0, 28)
    cover.set_column(1, 1, 100)
    cover.write_string(0, 0, name, styles["title"])
    # A style is saved only if a cell uses it. `_with_rows` reads their numbers off this blank row.
    for column, code in enumerate(NUMBER_FORMATS.values()):
        cover.write_blank(1, column, None, book.add_format({"num_format": code}))
    contents = [("", ""), ("Sheet", "Contents"), *((sheet.name, sheet.title) for sheet in sheets)]
    for row, (label, text) in enumerate([*lines, *contents], 2):
        cover.write_string(row, 0, label, styles["heading" if label == "Sheet" else "label"])
        cover.write_string(row, 1, text, styles["heading" if label == "Sheet" else "wrapped"])
    cover.fit_to_pages(1, 0)


def _add_headings(book: Any, sheet: _Sheet, styles: dict[str, Any]) -> None:
    worksheet = book.add_worksheet(sheet.name)
    worksheet.write_string(0, 0, sheet.title, styles["title"])
    worksheet.write_string(1, 0, sheet.caption)
    for column, field in enumerate(sheet.fields):
        style = styles["number_heading" if field.is_number else "heading"]
        worksheet.write_string(_HEADER_ROW, column, field.heading, style)
        worksheet.set_column(column, column, _width(field, sheet.rows[field.name]))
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


def _with_rows(headings: io.BytesIO, sheets: list[_Sheet]) -> bytes:
    """A copy of the workbook `headings`, with each sheet's rows after its headings."""
    by_member = {f"xl/worksheets/sheet{n}.xml": sheet for n, sheet in enumerate(sheets, 2)}
    buffer = io.BytesIO()
    with zipfile.ZipFile(headings) as source, zipfile.ZipFile(buffer, "w") as target:
        cover = source.read("xl/worksheets/sheet1.xml").decode()
        numbers = re.findall(r'<c r="[A-Z]2" s="(\d+)"', cover)
        style_numbers = dict(zip(NUMBER_FORMATS, numbers, strict=True))
        for member in source.infolist():
            xml = source.read(member)
            if sheet := by_member.get(member.filename):
                corner = xl_rowcol_to_cell(_HEADER_ROW + len(sheet.rows), len(sheet.fields) - 1)
                xml = re.sub(rb'(?<=<dimension ref=")[^"]*', f"A1:{corner}".encode(), xml)
                rows = rows_xml(sheet.rows, sheet.fields, _HEADER_ROW + 2, style_numbers)
                xml = xml.replace(b"</sheetData>", rows + b"</sheetData>")
            target.writestr(member, xml, zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()
