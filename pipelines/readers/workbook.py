"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from dataclasses import replace
from datetime import timedelta

from defusedxml import ElementTree
from python_calamine import CalamineError, CalamineWorkbook

from ..errors import DataRefusedError
from .files import Source
from .grid import Grid, IsHeader, NoHeaderError, find_header, grid_of_rows

MAX_SHEET_CELLS = 100_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
# An error, or a formula that was saved without its result.
_BROKEN_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>|(?![^>]* t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v'
    rb" ?/>|<v></v>)?</c>)"
)


def read_workbook(source: Source, is_header: IsHeader, sheet: str | int | None) -> list[Grid]:
    """A grid for the named sheet, or for each sheet that has the header."""
    try:
        broken = _inspect(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in _chosen(source.name, book.sheet_names, sheet)
        }
    except (CalamineError, ValueError, SyntaxError) as error:
        raise DataRefusedError(
            f"{source.name}: the workbook cannot be opened ({error}). Remove any password, and "
            "save it again as .xlsx."
        ) from None

    grids, tried = {}, []
    for name, cells in sheets.items():
        rows = [[_text(cell) for cell in row] for row in cells]
        for row, column in broken.get(name, ()):
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = "#ERROR!"
        try:
            grid = grid_of_rows(source.name, rows, find_header(rows, is_header))
            grids[name] = replace(grid, point="point")
        except NoHeaderError as error:
            tried += error.rows
    if not grids:
        raise NoHeaderError(tried)
    if len(grids) == 1 and sheet is None:
        return list(grids.values())
    return [replace(grid, source=f"{source.name}[{name}]") for name, grid in grids.items()]


def _chosen(file: str, names: list[str], sheet: str | int | None) -> list[str]:
    if sheet is None:
        return names
    wanted = str(sheet).strip().casefold()
    matches = [name for name in names if name.strip().casefold() == wanted]
    if not matches and isinstance(sheet, int) and 1 <= sheet <= len(names):
        matches = [names[sheet - 1]]
    if not matches:
        raise DataRefusedError(
            f'{file}: there is no sheet "{sheet}". Set sheet to one of: {", ".join(names)}.'
        )
    return matches


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    if isinstance(cell, timedelta):
        hours, rest = divmod(round(cell.total_seconds()), 3600)
        return f"{hours:02}:{rest // 60:02}:{rest % 60:02}"
    return str(cell)


def _inspect(source: Source) -> dict[str, list[tuple[int, int]]]:
    """The error cells of an .xlsx, by sheet. Calamine gives them as blank, which `end` allows.

    It also lays each sheet out in full, so one stray cell in the far corner must be refused first.
    """
    if not source.data.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        parts = set(archive.namelist())
        if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= parts:
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        broken = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(
            ".//{*}sheet"
        ):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            part = "xl/" + targets.get(link, "").removeprefix("/").removeprefix("xl/")
            if part in parts:
                xml, name = archive.read(part), sheet.get("name", "")
                _check_extent(f"{source.name}[{name}]", xml)
                found = _BROKEN_CELL.findall(xml)
                broken[name] = [(int(row) - 1, _column_number(column) - 1) for column, row in found]
        return broken


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _check_extent(name: str, xml: bytes) -> None:
    cells = _FILLED_CELL.findall(xml)
    width = max(map(_column_number, {column for column, _ in cells}), default=0)
    height = int(cells[-1][1]) if cells else 0
    if width * height > MAX_SHEET_CELLS:
        raise DataRefusedError(
            f"{name}: the sheet spans {height:,} rows by {width:,} columns, over the limit of "
            f"{MAX_SHEET_CELLS:,} cells. Clear the stray cells far from the table."
        )
