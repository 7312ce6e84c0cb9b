"""A table as found in a file: its header, its cells, and where each row stood."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Literal, Self

import numpy as np
import pyarrow as pa

from ...models.arrays import Flags, Ints
from ..errors import DataRefusedError

HEADER_SEARCH_ROWS = 200
COVERED = "(merged with the cell to its left)"


class LayoutError(DataRefusedError):
    """The file has no table of the kind that the input asks for."""


class NoHeaderError(Exception):
    """No row will do as a header. `rows` are the ones that were tried."""

    def __init__(self, rows: list[list[str]]) -> None:
        self.rows = rows


@dataclass(frozen=True)
class Head:
    """The first rows of a table, and the name of its sheet if it is one of several."""

    rows: list[list[str]]
    sheet: str = ""


@dataclass(frozen=True)
class Header:
    """Where a header has several rows, a cell holds them all, with line breaks between."""

    cells: list[str]
    preamble: list[list[str]]
    # How many rows come before the data.
    stop: int


# Finds the header that a reader wants, or raises NoHeaderError.
HeaderFinder = Callable[[Head], Header]


@dataclass(frozen=True)
class Grid:
    source: str
    header: list[str]
    columns: list[pa.Array]
    # Each row's number in the file, and the rows above the header.
    rows: Ints
    preamble: list[list[str]] = field(default_factory=list)
    encoding: str = ""
    # Whether the dot in 1.234 is a decimal point. If "likely", it is unless the file shows
    # decimal commas.
    decimal_point: Literal["certain", "likely", "unsure"] = "likely"
    # Rows with more filled cells than the header has names, by row number.
    overlong: dict[int, str] = field(default_factory=dict)
    # How many of the file's rows are not data.
    skipped: int = 0
    # The last row's number, if the file ends in the middle of it.
    cut_row: int | None = None
    # Where one grid gathers many documents: each row's own source.
    sources: pa.Array | None = None
    sheet: str = ""
    # It was made from documents, and has no rows that are not data.
    is_tidy: bool = False
    # The rows under the table, or among its rows, that are not data: number and text.
    remarks: tuple[tuple[int, str], ...] = ()
    # The columns in which one merged cell gives the value of several rows.
    merged: frozenset[int] = frozenset()

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def context(self) -> tuple[str, ...]:
        """The text around the table, which may state its units, its zone or its year."""
        above = (" ".join(cell.strip() for cell in row if cell.strip()) for row in self.preamble)
        below = (text.replace(" | ", " ") for _, text in self.remarks[-5:])
        return tuple(filter(None, (*above, *below, self.sheet)))

    @property
    def file(self) -> str:
        return self.source.removesuffix(f"[{self.sheet}]")

    def title(self, at: int) -> str:
        """A column as messages call it."""
        return " ".join(self.header[at].split()) or f"column {at + 1}"

    def filled_in(self, constant: str) -> str:
        """With the names of the sheet and the file in place of `{sheet}` and `{file}`."""
        file = PurePosixPath(self.file).name.partition(".")[0]
        return constant.replace("{sheet}", self.sheet).replace("{file}", file)

    def with_columns(self, columns: dict[int, pa.Array]) -> Self:
        return replace(
            self, columns=[columns.get(at, column) for at, column in enumerate(self.columns)]
        )

    def without(self, which: Flags) -> Self:
        if not which.any():
            return self
        keep, gone = pa.array(~which), np.unique(self.rows[which])
        return replace(
            self,
            columns=[column.filter(keep) for column in self.columns],
            rows=self.rows[~which],
            sources=self.sources and self.sources.filter(keep),
            skipped=self.skipped + int((~np.isin(gone, self.rows[~which])).sum()),
        )

    def cells(self, at: Ints) -> list[list[str]]:
        """The rows at these positions, as trimmed text."""
        taken = [column.take(pa.array(at, pa.int64())).to_pylist() for column in self.columns]
        return [
            ["" if c is None else str(c).strip() for c in row] for row in zip(*taken, strict=True)
        ]


def grid_of_rows(
    source: str, rows: list[list[str]], header: Header, numbers: Ints | None = None
) -> Grid:
    """If empty rows have been left out, `numbers` has the number of each of the others."""
    numbers = (np.arange(len(rows)) + 1 if numbers is None else numbers)[header.stop :]
    columns, overlong = columns_of_rows(rows[header.stop :], numbers, len(header.cells))
    return Grid(
        source=source,
        header=header.cells,
        columns=columns,
        rows=numbers,
        preamble=header.preamble,
        overlong=overlong,
        skipped=header.stop,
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
