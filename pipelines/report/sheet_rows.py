"""A table's rows as the XML of a worksheet, built a whole column at a time."""

import re
from collections.abc import Mapping
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

from ...transforms.columns import numbers
from .content import Field
from .digits import significant

NUMBER_FORMATS = {
    "percent": "0.0%",
    "fine_percent": "0.00%",
    "amount": "#,##0",
    "small_amount": "#,##0.00",
    "number": "[>=100]#,##0;[>=0.01]0.000;0.00E+00",
    "text": "@",
}
_LONGEST_TEXT = 32_767
# Excel writes a character that XML cannot hold as _xHHHH_, and so too a "_" that begins such text.
_NEEDS_A_CODE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def rows_xml(
    rows: pd.DataFrame, fields: list[Field], first_row: int, style_numbers: Mapping[str, str]
) -> bytes:
    """The `<row>` elements. `style_numbers` has the workbook's number for each `NUMBER_FORMATS`."""
    row_numbers = pa.array(np.arange(first_row, first_row + len(rows))).cast(pa.string())
    columns = []
    for at, field in enumerate(fields):
        cells = (_number_cells if field.is_number else _text_cells)(field, rows, style_numbers)
        columns.append(_joined(f'<c r="{xl_col_to_name(at)}', row_numbers, cells).fill_null(""))
    elements = _joined('<row r="', row_numbers, '">', *columns, "</row>")
    return b"".join(elements.cast(pa.binary()).to_pylist())


def _joined(*parts: str | pa.Array) -> pa.Array:
    """Null wherever a part is null."""
    return pc.binary_join_element_wise(*parts, "")


def _text_cell(text: str, style_numbers: Mapping[str, str]) -> str:
    """A cell, from the end of its address on."""
    coded = _NEEDS_A_CODE.sub(lambda match: f"_x{ord(match[0]):04X}_", text[:_LONGEST_TEXT])
    space = ' xml:space="preserve"' if coded != coded.strip() else ""
    return f'" s="{style_numbers["text"]}" t="inlineStr"><is><t{space}>{escape(coded)}</t></is></c>'


def _text_cells(field: Field, rows: pd.DataFrame, style_numbers: Mapping[str, str]) -> pa.Array:
    codes, texts = pd.factorize(rows[field.name].astype("str"))
    cells = pa.array([_text_cell(text, style_numbers) for text in texts.tolist()], pa.string())
    return cells.take(pa.array(codes, mask=codes < 0))


def _number_cells(field: Field, rows: pd.DataFrame, style_numbers: Mapping[str, str]) -> pa.Array:
    values = numbers(rows[field.name])
    is_whole = (values == np.rint(values)) & (field.form in ("amount", "number"))
    is_small = (np.abs(values) < 100) & (field.form == "amount")
    openings = [
        f'" s="{style_numbers[name]}"><v>' for name in ("amount", "small_amount", field.form)
    ]
    cells = _joined(
        pa.array(openings).take(np.select([is_whole, is_small], [0, 1], 2)),
        pa.array(values, mask=np.isnan(values)).cast(pa.string()),
        "</v></c>",
    )
    # A workbook has no infinite number, so an interval with no bound is written as text.
    for infinity in np.unique(values[np.isinf(values)]):
        cells = pc.if_else(
            values == infinity, _text_cell(significant(infinity), style_numbers), cells
        )
    return cells
