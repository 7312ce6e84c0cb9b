"""Excel's old .xls, through xlrd, which gives the number formats that calamine does not."""

import io
import struct
from datetime import timedelta
from typing import Any

from ..files import Source
from .number_formats import shown_unit
from .sheet import ERROR, Book, Merge, cell_text, chosen_sheets, sheet_of_cells


def read_xls(source: Source, wanted: list[str | int]) -> Book:
    import xlrd
    from xlrd.biffh import XLRDError
    from xlrd.compdoc import CompDocError

    try:
        book = xlrd.open_workbook(
            file_contents=source.data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except (XLRDError, CompDocError, struct.error, IndexError) as error:
        raise ValueError(error) from None
    codes = [
        form.format_str or "" if (form := book.format_map.get(style.format_key)) else ""
        for style in book.xf_list
    ]
    units = list(map(shown_unit, codes))

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return ERROR
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE) and units[cell.xf_index]:
            return str(units[cell.xf_index].text(cell.value))
        if cell.ctype != xlrd.XL_CELL_DATE or cell.value > 2_958_465:
            return cell_text(cell.value)
        if cell.value < 1 or "[h" in codes[cell.xf_index].lower():
            return cell_text(timedelta(days=cell.value))
        return str(xlrd.xldate_as_datetime(cell.value, book.datemode)).removesuffix(" 00:00:00")

    sheets, chosen = [], chosen_sheets(source.name, book.sheet_names(), wanted)
    for sheet in map(book.sheet_by_name, chosen):
        cells = {
            (row, column): text(cell)
            for row in range(sheet.nrows)
            for column, cell in enumerate(sheet.row(row))
            if cell.value != ""
        }
        merges = [Merge(a, c, b - 1, d - 1) for a, b, c, d in sheet.merged_cells]
        sheets.append(sheet_of_cells(source.name, sheet.name, cells, merges))
    return Book(sheets, [name for name in book.sheet_names() if name not in chosen])
