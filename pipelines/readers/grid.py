"""A table as found in a file: its header, its cells, and where each row stood."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pyarrow as pa

from ...models.arrays import Flags, Ints

HEADER_SEARCH_ROWS = 200

# Given a row's cells, says whether it is the header that the reader wants.
IsHeader = Callable[[list[str]], bool]


class NoHeaderError(Exception):
    """No row will do as a header. `rows` are the ones that were tried."""

    def __init__(self, rows: list[list[str]]) -> None:
        self.rows = rows


@dataclass(frozen=True)
class Grid:
    source: str
    header: list[str]
    columns: list[pa.Array]
    rows: Ints
    preamble: list[list[str]] = field(default_factory=list)
    encoding: str = ""
    # "point" where 1.234 is surely a decimal, "likely" unless the file shows decimal commas.
    point: str = "likely"
    # Rows with more filled cells than the header has names, by row number.
    overlong: dict[int, str] = field(default_factory=dict)
    skipped: int = 0
    # The last row's number, if the file ends in the middle of it.
    cut_row: int | None = None
    # Where one grid gathers many documents: each row's own source.
    sources: pa.Array | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def without(self, which: Flags) -> Self:
        if not which.any():
            return self
        keep = pa.array(~which)
        return replace(
            self,
            columns=[column.filter(keep) for column in self.columns],
            rows=self.rows[~which],
            skipped=self.skipped + int(which.sum()),
        )

    def cells(self, at: Ints) -> list[list[str]]:
        taken = [column.take(pa.array(at, pa.int64())).to_pylist() for column in self.columns]
        return [
            ["" if c is None else str(c).strip() for c in row] for row in zip(*taken, strict=True)
        ]


def find_header(rows: list[list[str]], is_header: IsHeader) -> int:
    head = rows[:HEADER_SEARCH_ROWS]
    for at, cells in enumerate(head):
        if is_header(cells):
            return at
    raise NoHeaderError(head)


def grid_of_rows(source: str, rows: list[list[str]], header_at: int) -> Grid:
    header, body = rows[header_at], rows[header_at + 1 :]
    numbers = np.arange(len(body)) + header_at + 2
    columns, overlong = columns_of_rows(body, numbers, len(header))
    return Grid(
        source, header, columns, numbers, rows[:header_at], overlong=overlong, skipped=header_at + 1
    )


def columns_of_rows(
    rows: list[list[str]], numbers: Ints, width: int
) -> tuple[list[pa.Array], dict[int, str]]:
    """Short rows are padded. Long ones are cut, and returned whole to be set aside."""
    overlong = {
        int(number): " | ".join(row)
        for number, row in zip(numbers, rows, strict=True)
        if any(cell.strip() for cell in row[width:])
    }
    columns = [[row[at] if at < len(row) else "" for row in rows] for at in range(width)]
    return [pa.array(column, pa.large_string()) for column in columns], overlong
