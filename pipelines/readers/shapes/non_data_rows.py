"""Rows that are not data: empty rows, totals, repeated headers and footers."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....models.arrays import Flags
from ....transforms.schema.vocabulary import STATUSES, fold, spellings
from ...errors import DataRefusedError
from ..grid import COVERED, Grid
from ..values.cells import DATE_LIKE, NUMBER_LIKE, is_blank
from ..values.text_bytes import first_bytes, is_empty, is_text, last_bytes

_TOTALS = (
    "(grand |sub-?)?(totals?|sum|(gesamt|zwischen)?summe|(ins)?gesamt|(sve)?ukupno|(mind)?összesen"
    "|kokku|جمع( کل)?|مجموع)"
)
_SUMMARIES = (
    "mean|average|avg|max|min|maximum|minimum|mittel|moyenne|prosjek|átlag|keskmine|میانگین"
)
_WHOLES = (
    "plant|station|fleet|system|site|all|units|all units|capacity|installed|général|(for|of) .*"
)
# Names such as "Plant total", which no unit has.
_GROUP_TOTAL = rf"\S.* {_TOTALS}|{_TOTALS},? ({_WHOLES})"
_TOTAL = rf"(?i)^\s*(#|```|({_TOTALS}|{_SUMMARIES}|{_GROUP_TOTAL}|all units)\.?\s*:?\s*$)"
_SUBTOTAL = re.compile(rf"(?i){_TOTALS}\b.*|.*\b{_TOTALS}:?")
_FOOTER_ROWS = 30
_FEW_VALUES = 200
_HAND_KEPT_ROWS = 20_000


def without_non_data(grid: Grid, key: list[int], values_at: list[int]) -> Grid:
    """The grid's data rows. Each other row that is not empty is among its `remarks`.

    `key` has the positions of the columns that every data row fills, and `values_at` has those
    of the columns that hold numbers or times.
    """
    filled = np.zeros(len(grid), dtype=np.int8)
    for at in key:
        filled += ~is_blank(grid.columns[at])
    suspect = filled < len(key)
    for at in {0, *key[:1]}:
        suspect |= _is_total_or_header(grid.columns[at], grid.header[at])
    # Totals are also named in a later column, but only in tables that people keep by hand.
    for at in key[1:] if len(grid) < _HAND_KEPT_ROWS else ():
        suspect |= _is_total_or_header(grid.columns[at], grid.header[at])
    # No footer fills more than three cells.
    last = [column[-1].as_py() for column in grid.columns if len(grid)]
    is_data = sum(cell not in (None, "", COVERED) for cell in last) > 3 and not suspect[-1]
    footer_rows = 0 if is_data else _FOOTER_ROWS
    suspect[len(grid) - min(footer_rows, len(grid)) :] = True

    if not len(suspects := np.flatnonzero(suspect)):
        return grid
    empty, skipped = np.zeros((2, len(grid)), dtype=bool)
    empty[suspects] = np.logical_and.reduce([is_blank(c.take(suspects)) for c in grid.columns])
    suspects = suspects[~empty[suspects]]
    rows = {
        at: [cell * (cell != COVERED) for cell in cells]
        for at, cells in zip(suspects.tolist(), grid.cells(suspects), strict=True)
    }
    header = [{"", fold(cell), *map(fold, cell.split("\n"))} for cell in grid.header]
    for at, cells in rows.items():
        repeats = [fold(cell) in titles for cell, titles in zip(cells, header, strict=True)]
        skipped[at] = _is_total(cells, key, int(filled[at]), values_at) or all(repeats)
        if not skipped[at] and not any(re.match(r"[-+]?\d", cells[k]) for k in values_at):
            _refuse_other_header(grid, at, cells, repeats, key)
    for at in reversed(range(max(len(grid) - footer_rows, 0), len(grid))):
        if not (empty[at] or skipped[at]):
            if not _is_footer(rows[at], sum(bool(rows[at][k]) for k in key), len(key), values_at):
                break
            skipped[at] = True
    remarks = tuple(
        (int(grid.rows[at]), " | ".join(filter(None, rows[at])))
        for at in np.flatnonzero(skipped).tolist()
    )
    return replace(grid.without(empty | skipped), remarks=grid.remarks + remarks)


def is_total_word(text: str) -> bool:
    return bool(re.fullmatch(rf"(?i){_TOTALS}:?", text.strip()))


def _is_total_or_header(column: pa.Array, header: str) -> Flags:
    """Whether each cell is a word for a total, a comment, or a repeat of the header."""
    if not is_text(column):
        return np.zeros(len(column), dtype=bool)
    matches: Flags = (first_bytes(column) == ord("#")) & ~is_empty(column)
    titles, last = header.split("\n"), last_bytes(column)
    # Times, numbers and most ids end in a digit, as no total does.
    may_match = (last < ord("0")) | (last > ord("9"))
    if any(title[-1:].isdigit() for title in titles):
        may_match[:] = True
    if not len(at := np.flatnonzero(may_match)):
        return matches
    cells = column if len(at) == len(column) else column.take(at)
    values = cells.unique()
    if len(values) > _FEW_VALUES:
        is_title = pc.is_in(values, pa.array(titles, pa.large_string()))
        odd = values.filter(pc.or_(pc.match_substring_regex(values, _TOTAL), is_title))
    else:
        # Arrow compiles a pattern anew at each call, which costs more than a few matches do.
        words = [w for w in values.to_pylist() if w in titles or (w and re.match(_TOTAL, w))]
        odd = pa.array(words, pa.large_string())
    if len(odd):
        matches[at] |= pc.is_in(cells, odd).to_numpy(zero_copy_only=False)
    return matches


def _is_total(cells: list[str], key: list[int], filled: int, values_at: list[int]) -> bool:
    """A unit may be called Total, so a row whose times are all there is data."""
    first, is_whole = next(filter(None, cells), ""), filled == len(key)
    times = [cells[at] for at in key if at in values_at]
    if first.startswith("#"):
        return not is_whole
    if any(re.match(_TOTAL, cell) and not cell.startswith("#") for cell in times):
        return True
    if is_whole and len(times) < len(key) < len(times) + 2:
        (name,) = (cells[at] for at in key if at not in values_at)
        if re.fullmatch(rf"(?i)\s*({_GROUP_TOTAL}):?\s*", name):
            return True
    if is_whole:
        dated = sum(bool(re.search(r"\d", cells[at])) for at in key) >= max(len(key) - 1, 2)
        has_date = any(
            DATE_LIKE.fullmatch(time) and not NUMBER_LIKE.fullmatch(time) for time in times
        )
        return bool(re.match(_TOTAL, first)) and not (dated or has_date)
    return bool(re.match(_TOTAL, first) or (_SUBTOTAL.fullmatch(first) and not any(times)))


def _refuse_other_header(
    grid: Grid, at: int, cells: list[str], repeats: list[bool], key: list[int]
) -> None:
    if any(repeats[k] and cells[k] for k in key):
        differs = repeats.index(False)
        raise DataRefusedError(
            f"{grid.source}, row {grid.rows[at]}: a second table begins here, with "
            f'"{cells[differs]}" where the first has "{grid.title(differs)}". Give each table '
            "a sheet or a file of its own."
        )


def _is_footer(cells: list[str], filled: int, needed: int, values_at: list[int]) -> bool:
    """A last row that is a remark or a page stamp. One that is merely incomplete is data."""
    texts = [cell for cell in cells if cell]
    if len(texts) == 1 and DATE_LIKE.fullmatch(texts[0]) and needed <= 2:
        return False
    remark = bool(re.search(r":|\S+ \S+ \S+|^[-=*_]{3,}", texts[0]))
    if len(texts) == 1:
        return remark or ((needed > 2 or not filled) and not re.search(r"\d", texts[0]))
    labelled = texts[0].endswith(":")
    # A row that only withdraws an event has little else in it.
    if any(spellings(STATUSES).get(fold(text)) in ("cancelled", "superseded") for text in texts):
        return False
    dated = any(re.search(r"\d{4}", re.sub(r":\d\d\.\d+", "", cells[at])) for at in values_at)
    stamp = (filled * 2 < needed or filled * 2 == needed > 2) and not dated
    return len(texts) <= 3 and (labelled or stamp)
