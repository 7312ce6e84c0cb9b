"""Synthetic workbooks and text files, from rows of cells."""

import csv
import datetime as dt
import io
import zipfile
from typing import NamedTuple
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt


class Shown(NamedTuple):
    """A number with a number format."""

    value: float
    format: str


class Merged(NamedTuple):
    """A cell that also covers so many below it and to its right."""

    value: object
    down: int = 0
    right: int = 0


_FORMATS = {
    dt.datetime: "yyyy-mm-dd hh:mm",
    dt.date: "yyyy-mm-dd",
    dt.time: "h:mm",
    dt.timedelta: "[h]:mm",
}


def _cells(rows):
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            value, down, right = cell if isinstance(cell, Merged) else (cell, 0, 0)
            value, form = value if isinstance(value, Shown) else (value, _FORMATS.get(type(value)))
            if value is not None and value != "":
                yield row, column, value, form, down, right


def xlsx(rows=None, **sheets):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        for name, sheet_rows in (sheets or {"Sheet1": rows}).items():
            sheet = book.add_worksheet(name)
            for row, column, value, form, down, right in _cells(sheet_rows):
                style = book.add_format({"num_format": form} if form else {})
                if down or right:
                    sheet.merge_range(row, column, row + down, column + right, "", style)
                sheet.write(row, column, value, style)
    return stream.getvalue()


def xls(rows):
    stream, book = io.BytesIO(), xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for row, column, value, form, down, right in _cells(rows):
        value = value / dt.timedelta(days=1) if isinstance(value, dt.timedelta) else value
        style = xlwt.easyxf(num_format_str=form or "General")
        sheet.write_merge(row, row + down, column, column + right, value, style)
    book.save(stream)
    return stream.getvalue()


def ods(rows, after=""):
    def attributes(value, form):
        if isinstance(value, dt.date):
            return f'office:value-type="date" office:date-value="{value.isoformat()}"', value
        if isinstance(value, dt.timedelta):
            return f'office:value-type="time" office:time-value="PT{value.total_seconds()}S"', value
        if isinstance(value, str):
            return 'office:value-type="string"', value
        kind = "percentage" if form and "%" in form else "float"
        return f'office:value-type="{kind}" office:value="{value}"', f"{value} " + "".join(
            (form or "").split('"')[1:2]
        )

    written = [["<table:table-cell/>"] * len(row) for row in rows]
    for row, column, value, form, down, right in _cells(rows):
        typed, shown = attributes(value, form)
        spans = f'table:number-rows-spanned="{down + 1}" table:number-columns-spanned="{right + 1}"'
        written[row][column] = (
            f"<table:table-cell {typed} "
            f"{spans}><text:p>{escape(str(shown))}</text:p></table:table-cell>"
        )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in written)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet><table:table "
            f'table:name="S">{body}{after}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return stream.getvalue()


def text(rows, delimiter=","):
    """As a spreadsheet saves it: a merged cell is written once."""
    written = [[""] * len(row) for row in rows]
    for row, column, value, form, _, _ in _cells(rows):
        if isinstance(value, dt.timedelta):
            value = "{}:{:02}".format(*divmod(int(value.total_seconds()) // 60, 60))
        elif isinstance(value, int | float):
            unit = "".join((form or "").split('"')[1:2])
            value = (
                f"{value * 100:.10g}%" if form and "%" in form else f"{value:.10g} {unit}".strip()
            )
            value = value.replace(".", ",") if delimiter == ";" else value
        written[row][column] = value
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, lineterminator="\n").writerows(written)
    return stream.getvalue()
