"""CSV and its relatives."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from ..errors import DataRefusedError
from .encoding import to_utf8
from .files import Source
from .grid import (
    HEADER_SEARCH_ROWS,
    Grid,
    Head,
    Header,
    HeaderFinder,
    NoHeaderError,
    columns_of_rows,
    grid_of_rows,
)

_DELIMITERS = ",;\t|"
_ONE_BLOCK_BYTES = 1 << 27
_HEAD_BYTES = 1 << 20
_LINE = re.compile(r".*\n|.+")


def read_delimited(
    source: Source, finders: Sequence[HeaderFinder], encoding: str | None, timezone: str
) -> Grid:
    data, encoding = to_utf8(source, encoding, timezone)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\x00" in data or data.endswith(b"\x1a"):
        data = data.replace(b"\x00", b"").removesuffix(b"\x1a")
    if not data or data.isspace():
        raise DataRefusedError(f"{source.name}: the file is empty. Export it again, or remove it.")

    head = data[:_HEAD_BYTES].decode(errors="ignore")
    delimiter, rows, header = _find_dialect(head, finders)
    # Arrow does not know a quote that follows a space, and its fast way needs a row on each line.
    has_spaced_quote = f'{delimiter} "' in head[: head.rfind('"') + 1]
    is_simple = not has_spaced_quote and "\n" not in "".join(map("".join, rows))
    grid = _read_by_lines(source.name, data, delimiter, header) if is_simple else None
    if grid is None:
        grid = grid_of_rows(source.name, _all_rows(source.name, data, delimiter), header)
    is_cut = len(grid) and _ends_mid_row(data, delimiter, len(grid.header))
    return replace(
        grid,
        encoding=encoding,
        decimal_point="unsure" if delimiter == ";" else "likely",
        cut_row=int(grid.rows[-1]) if is_cut else None,
    )


def _ends_mid_row(data: bytes, delimiter: str, width: int) -> bool:
    """No line break ends the file, and only the last of its last rows is short."""
    if data.endswith(b"\n"):
        return False
    lines = data[-20_000:].decode(errors="ignore").split("\n")[1:][-20:]
    widths = [len(next(_rows(line, delimiter), [])) for line in lines]
    return len(widths) > 1 and widths[-1] < width <= min(widths[:-1])


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    lines = (line[0] for line in _LINE.finditer(text))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _find_dialect(
    head: str, finders: Sequence[HeaderFinder]
) -> tuple[str, list[list[str]], Header]:
    split: dict[str, list[list[str]]] = {}
    for number, finder in enumerate(finders):
        # Later finders look at the data, where a comma may be a decimal one.
        for delimiter in reversed(_DELIMITERS) if number else _DELIMITERS:
            if delimiter not in split:
                split[delimiter] = []
                # After a quote that never closes, the rows before it may still hold the header.
                with suppress(csv.Error):
                    split[delimiter].extend(islice(_rows(head, delimiter), HEADER_SEARCH_ROWS))
            with suppress(NoHeaderError):
                return delimiter, split[delimiter], finder(Head(split[delimiter]))
    raise NoHeaderError([row for rows in split.values() for row in rows])


def _read_by_lines(name: str, data: bytes, delimiter: str, header: Header) -> Grid | None:
    """Arrow's fast parser, for files with one row on each line. Returns None for any other."""
    offset = 0
    for _ in range(header.stop):
        offset = data.find(b"\n", offset) + 1 or len(data)
    names = [str(at) for at in range(len(header.cells))]
    ragged: dict[int, str] = {}

    def remember(row: Any) -> str:
        ragged[row.number] = row.text
        return "skip"

    # One block needs no joining afterwards, which costs what a second thread saves.
    is_one_block = len(data) < _ONE_BLOCK_BYTES
    block_size = len(data) + 1 if is_one_block else 1 << 22

    def parse(allow_ragged: bool) -> pa.Table:
        # Only a single thread knows the numbers of ragged rows.
        use_threads = not (is_one_block or allow_ragged)
        return arrow_csv.read_csv(
            pa.py_buffer(data).slice(offset),
            arrow_csv.ReadOptions(
                column_names=names, use_threads=use_threads, block_size=block_size
            ),
            arrow_csv.ParseOptions(
                delimiter=delimiter,
                ignore_empty_lines=False,
                invalid_row_handler=remember if allow_ragged else None,
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False
            ),
        )

    try:
        try:
            table = parse(allow_ragged=False)
        except pa.ArrowInvalid:
            table = parse(allow_ragged=True)
    except pa.ArrowInvalid:
        return None
    lines = len(table) + len(ragged)
    # Only a quote can make one row of several lines.
    if data.find(b'"', offset) >= 0 and (
        lines != data.count(b"\n", offset) + (not data.endswith(b"\n"))
        or any(text.count('"') % 2 for text in ragged.values())
    ):
        return None

    numbers = np.arange(header.stop + 1, header.stop + 1 + lines)
    overlong: dict[int, str] = {}
    if ragged:
        at = np.array(list(ragged)) - 1
        rows = [next(_rows(text, delimiter), []) for text in ragged.values()]
        padded, overlong = columns_of_rows(rows, numbers[at], len(names))
        table = pa.concat_tables([table, pa.table(padded, names=names)])
        table = table.take(np.argsort(np.append(np.delete(np.arange(lines), at), at)))
    columns = [
        column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        for column in table.columns
    ]
    return Grid(
        source=name,
        header=header.cells,
        columns=columns,
        rows=numbers,
        preamble=header.preamble,
        overlong=overlong,
        skipped=header.stop,
    )


def _all_rows(name: str, data: bytes, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        rows.extend(_rows(data.decode(), delimiter))
    except csv.Error:
        raise _open_quote(name, len(rows) + 1) from None
    # A cell whose later lines look like whole rows has swallowed them.
    width = max(map(len, rows))
    swallowed = re.compile(
        rf"\n[^\n{delimiter}]*({re.escape(delimiter)}[^\n{delimiter}]*){{{max(width - 2, 1)},}}"
    )
    for number, row in enumerate(rows, 1):
        for cell in row:
            if "\n" in cell and (lines := swallowed.search(cell)) and re.search(r"\d", lines[0]):
                raise _open_quote(name, number)
    return rows


def _open_quote(name: str, row: int) -> DataRefusedError:
    return DataRefusedError(
        f'{name}, row {row}: a cell opens a quote (") that does not close, and so swallows the '
        "rows below. Close or remove the quote."
    )
