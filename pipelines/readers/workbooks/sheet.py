"""A sheet's cells as text, whatever kind of workbook held them."""

from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from ....models.arrays import Ints
from ...errors import DataRefusedError
from ..grid import COVERED, Grid, Header, grid_of_rows

MAX_SHEET_CELLS = 100_000_000
ERROR = "#ERROR!"
# A sheet this large, and this many times its filled cells, is laid out without its empty parts.
_SPARSE_CELLS, _SPARSE_TIMES = 2_000_000, 20


class Merge(NamedTuple):
    """Counted from 0, with both ends included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[list[str]]
    merges: list[Merge] = field(default_factory=list)
    # The rows' numbers, if empty rows were left out.
    numbers: Ints | None = None

    def __post_init__(self) -> None:
        """A merged cell gives its value to each row that it covers."""
        for top, left, bottom, _ in self.merges:
            if top < len(self.rows) and left < len(self.rows[top]):
                for row in self.rows[top + 1 : bottom + 1]:
                    row[left] = self.rows[top][left]

    @property
    def is_empty(self) -> bool:
        return not any(cell.strip() for row in self.rows for cell in row)

    def grid(self, source: str, header: Header) -> Grid:
        body = [merge for merge in self.merges if header.stop <= merge.top < len(self.rows)]
        for top, left, bottom, right in body:
            for row in self.rows[top : bottom + 1] if left < right else ():
                # A cell that its neighbour covers has no value, which is not the same as blank.
                if any(row[:left]) and row[left : left + 1] not in ([], [""]):
                    covered = len(row[left + 1 : right + 1])
                    row[left + 1 : right + 1] = [COVERED] * covered
        grid = grid_of_rows(source, self.rows, header, self.numbers)
        merged = frozenset(merge.left for merge in body if merge.top < merge.bottom)
        return replace(grid, decimal_point="certain", sheet=self.name, merged=merged)


@dataclass(frozen=True)
class Book:
    sheets: list[Sheet]
    not_opened: list[str]
    notices: list[str] = field(default_factory=list)


def chosen_sheets(file: str, names: list[str], wanted: list[str | int]) -> list[str]:
    chosen = []
    for sheet in wanted:
        matches = [n for n in names if n.strip().casefold() == str(sheet).strip().casefold()]
        if not matches and isinstance(sheet, int) and 1 <= sheet <= len(names):
            matches = [names[sheet - 1]]
        if not matches:
            raise DataRefusedError(
                f'{file}: there is no sheet "{sheet}". Set sheet to one of: {", ".join(names)}.'
            )
        chosen += matches
    return list(dict.fromkeys(chosen)) or names


def cell_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    if isinstance(cell, timedelta):
        hours, rest = divmod(abs(round(cell.total_seconds())), 3600)
        return f"{'-' * (cell < timedelta())}{hours:02}:{rest // 60:02}:{rest % 60:02}"
    return str(cell)


def is_sparse(height: int, width: int, filled: int) -> bool:
    return height * width > max(_SPARSE_CELLS, _SPARSE_TIMES * filled)


def check_extent(name: str, height: int, width: int, filled: int) -> None:
    if height * width > MAX_SHEET_CELLS or is_sparse(height, width, 5 * filled):
        raise DataRefusedError(
            f"{name}: the sheet's {filled:,} cells spread over {height:,} rows and {width:,} "
            "columns, which is over the limit. Clear the stray cells far from the table, or split "
            "it."
        )


def packed(merges: list[Merge], rows: Ints, columns: Ints) -> list[Merge]:
    """The merges of a sheet that keeps only the sorted `rows` and `columns`."""
    return [
        Merge(
            int(np.searchsorted(rows, merge.top)),
            int(np.searchsorted(columns, merge.left)),
            int(np.searchsorted(rows, merge.bottom, "right")) - 1,
            int(np.searchsorted(columns, merge.right, "right")) - 1,
        )
        for merge in merges
        if merge.top in rows and merge.left in columns
    ]


def sheet_of_cells(
    file: str, name: str, cells: dict[tuple[int, int], str], merges: list[Merge]
) -> Sheet:
    """From the filled cells, by row and column."""
    rows, columns = (
        np.unique([place[side] for place in cells]).astype(np.int64) for side in (0, 1)
    )
    if cells and not is_sparse(rows[-1] + 1, columns[-1] + 1, len(cells)):
        rows, columns = np.arange(rows[-1] + 1), np.arange(columns[-1] + 1)
    check_extent(f"{file}[{name}]", len(rows), len(columns), len(cells))
    across = columns.tolist()
    text = [[cells.get((row, column), "") for column in across] for row in rows.tolist()]
    return Sheet(name, text, packed(merges, rows, columns), rows + 1)
