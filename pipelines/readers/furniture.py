"""Rows that are part of a table's dress, not its data: empty rows, totals, footers."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...models.arrays import Flags
from ...transforms.schema.vocabulary import fold
from ..errors import DataRefusedError
from .cells import is_blank
from .grid import Grid

_TOTAL = r"(?i)^\s*(#|```|(grand |sub-?)?(totals?|sum|summe|gesamt|ukupno|összesen|kokku)\s*:?\s*$)"
_OTHER_UNIT = re.compile(r"(?i)^[(\[]?(kw|gw|kwh|gwh|min|minutes|d|days|%)[)\]]?$")
_FOOTER_ROWS = 30


def strip_furniture(
    grid: Grid, key: list[int], measures: list[int]
) -> tuple[Grid, list[tuple[int, str]]]:
    """The grid's data rows, and the row number and text of each other row that is not empty.

    `key` are the positions of the columns that every data row fills, and `measures` of those
    that hold numbers or times.
    """
    filled = np.zeros(len(grid), dtype=np.int64)
    for at in key:
        filled += ~is_blank(grid.columns[at])
    suspect = filled < len(key)
    for at in {0, *key[:1]}:
        suspect |= _looks_like_total_or_header(grid.columns[at], grid.header[at])
    suspect[:1] = suspect[-_FOOTER_ROWS:] = True

    suspects = np.flatnonzero(suspect)
    empty, dress = np.zeros((2, len(grid)), dtype=bool)
    empty[suspects] = np.logical_and.reduce([is_blank(c.take(suspects)) for c in grid.columns])
    suspects = suspects[~empty[suspects]]
    rows = dict(zip(suspects.tolist(), grid.cells(suspects), strict=True))
    header = [fold(cell) for cell in grid.header]
    for at, cells in rows.items():
        first = next(filter(None, cells), "")
        dated = sum(bool(re.search(r"\d", cells[k])) for k in key) >= max(len(key) - 1, 2)
        total = bool(re.match(_TOTAL, first)) and not (dated and filled[at] == len(key))
        total &= not (first.startswith("#") and filled[at] == len(key))
        dress[at] = total or [fold(cell) for cell in cells] == header
    if 0 in rows and not dress[0]:
        dress[0] = _is_units_row(grid, rows[0], key, measures)
    for at in reversed(range(max(len(grid) - _FOOTER_ROWS, 0), len(grid))):
        if not (empty[at] or dress[at]):
            if not _is_footer(rows[at], int(filled[at]), len(key), measures):
                break
            dress[at] = True
    listed = [
        (int(grid.rows[at]), " | ".join(filter(None, rows[at])))
        for at in np.flatnonzero(dress).tolist()
    ]
    return grid.without(empty | dress), listed


def _looks_like_total_or_header(column: pa.Array, title: str) -> Flags:
    if not pa.types.is_large_string(column.type):
        return np.zeros(len(column), dtype=bool)
    values = column.unique()
    odd = values.filter(pc.or_(pc.match_substring_regex(values, _TOTAL), pc.equal(values, title)))
    if not len(odd):
        return np.zeros(len(column), dtype=bool)
    found: Flags = pc.is_in(column, odd).to_numpy(zero_copy_only=False)
    return found


def _is_units_row(grid: Grid, cells: list[str], key: list[int], measures: list[int]) -> bool:
    """A row under the header with units or formats where the numbers and times should be."""
    if any(re.match(r"[-+]?\d", cell) for cell in cells):
        return False
    for at in measures:
        if _OTHER_UNIT.match(cells[at]):
            raise DataRefusedError(
                f'{grid.source}, row {grid.rows[0]}: "{grid.header[at].strip()}" is given in '
                f"{cells[at]}. Convert it to MW, MWh, hours or a fraction, as its name says."
            )
    unit = r"(?i)[(\[].*[)\]]|mwh?|h|hrs?|hours|utc|local|date|time|[dmyh:/. -]{5,}s*"
    return any(re.fullmatch(unit, cells[at]) for at in measures) or not any(
        cells[k].strip("-") for k in key
    )


def _is_footer(cells: list[str], filled: int, needed: int, measures: list[int]) -> bool:
    """A last row that is a remark or a page stamp. One that is merely incomplete is data."""
    texts = [cell for cell in cells if cell]
    remark = bool(re.search(r":|\S+ \S+ \S+|^[-=*_]{3,}", texts[0]))
    if len(texts) == 1:
        return remark or (needed > 2 and not re.search(r"\d", texts[0]))
    labelled = texts[0].endswith(":")
    dated = any(re.search(r"\d{4}", re.sub(r":\d\d\.\d+", "", cells[at])) for at in measures)
    stamp = filled * 2 < needed and not dated
    return len(texts) <= 3 and (labelled or stamp)
