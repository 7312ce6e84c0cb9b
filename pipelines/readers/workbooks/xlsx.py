"""Excel's .xlsx and .xlsb. Calamine gives the values; what it leaves out is found in the XML."""

import io
import re
import zipfile
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np
from defusedxml import ElementTree
from python_calamine import CalamineWorkbook

from ....models.arrays import Ints
from ..files import Source
from .number_formats import BUILT_IN, ShownUnit, shown_unit
from .sheet import (
    ERROR,
    Book,
    Merge,
    Sheet,
    cell_text,
    check_extent,
    chosen_sheets,
    is_sparse,
    packed,
)

_CELL = rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"'
_FILLED_CELL = re.compile(_CELL + rb"[^>]*(?<!/)>")
# An error, or a formula that was saved without its result.
_BROKEN_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>|(?![^>]* t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v'
    rb" ?/>|<v></v>)?</c>)"
)
_MERGE = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')


@dataclass(frozen=True)
class _Part:
    """A sheet's XML. If its empty rows were taken out, `rows` numbers the others from 0."""

    xml: bytes
    merges: list[Merge]
    rows: Ints | None = None


def read_xlsx(source: Source, archive: zipfile.ZipFile, wanted: list[str | int]) -> Book:
    paths, data, notices = _sheet_paths(archive), source.data, []
    parts = {
        name: _compact(f"{source.name}[{name}]", archive.read(paths[name]))
        for name in (chosen_sheets(source.name, list(paths), wanted) if paths else [])
    }
    if changed := {paths[name]: part.xml for name, part in parts.items() if part.rows is not None}:
        data = _rewritten(archive, changed)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    if "xl/workbook.bin" in archive.namelist():
        notices.append(
            f"{source.name}: the number formats and merged cells of an .xlsb cannot be read, so a "
            "cell that shows 75% is read as 0.75. If it has such cells, save it as .xlsx."
        )
    has_styles = "xl/styles.xml" in archive.namelist()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml") if has_styles else b"<none/>")
    formats, sheets = _formats_with_units(styles), []
    chosen = chosen_sheets(source.name, book.sheet_names, wanted)
    for name in chosen:
        cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        rows = [[cell_text(cell) for cell in row] for row in cells]
        part = parts.get(name, _Part(b"", []))
        for row, column, unit in _cells_with_units(part.xml, formats):
            if isinstance(value := cells[row][column], float | int):
                rows[row][column] = unit.text(value)
        _mark_errors(rows, part.xml)
        if struck := _struck_rows(part, styles):
            notices.append(
                f"{source.name}[{name}]: cells are struck through in row {', '.join(struck[:10])}"
                f"{' and more' * (len(struck) > 10)}, and are read as any others. If they no "
                "longer hold, delete them."
            )
        sheets.append(Sheet(name, rows, part.merges, None if part.rows is None else part.rows + 1))
    return Book(sheets, [name for name in book.sheet_names if name not in chosen], notices)


def _sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    members = set(archive.namelist())
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= members:
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    paths = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        path = "xl/" + targets.get(link, "").removeprefix("/").removeprefix("xl/")
        if path in members:
            paths[sheet.get("name", "")] = path
    return paths


def _column_number(letters: bytes) -> int:
    """Counted from 0."""
    return sum((letter - 64) * int(26**power) for power, letter in enumerate(reversed(letters))) - 1


def _letters(number: int) -> bytes:
    return (_letters(number // 26 - 1) if number >= 26 else b"") + bytes([65 + number % 26])


def _compact(name: str, xml: bytes) -> _Part:
    """Calamine lays a sheet out in full, so one cell in the far corner would take gigabytes."""
    merges = [
        Merge(int(top) - 1, _column_number(left), int(bottom) - 1, _column_number(right))
        for left, top, right, bottom in _MERGE.findall(xml)
    ]
    cells = _FILLED_CELL.findall(xml)
    letters = {column: _column_number(column) for column in {column for column, _ in cells}}
    height, width = int(cells[-1][1]) if cells else 0, max(letters.values(), default=0) + 1
    if not is_sparse(height, width, len(cells)):
        check_extent(name, height, width, len(cells))
        return _Part(xml, merges)
    rows, columns = np.unique([int(row) - 1 for _, row in cells]), np.sort(list(letters.values()))
    check_extent(name, len(rows), len(columns), len(cells))
    new_row = {row + 1: b"%d" % (at + 1) for at, row in enumerate(rows.tolist())}
    new_column = {old: _letters(int(np.searchsorted(columns, n))) for old, n in letters.items()}

    def moved(cell: re.Match[bytes]) -> bytes:
        place = b'"%b%b"' % (new_column[cell[1]], new_row[int(cell[2])])
        return cell[0].replace(b'"%b%b"' % (cell[1], cell[2]), place, 1)

    xml = re.sub(_CELL + rb"[^>]*/>|<(?:\w+:)?dimension [^>]*/>", b"", xml)
    return _Part(_FILLED_CELL.sub(moved, xml), packed(merges, rows, columns), rows)


def _rewritten(archive: zipfile.ZipFile, changed: dict[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, changed.get(name) or archive.read(name))
    return stream.getvalue()


def _struck_rows(part: _Part, styles: Element) -> list[str]:
    fonts = {
        str(at)
        for at, font in enumerate(styles.iterfind("{*}fonts/{*}font"))
        if any(strike.get("val", "1") in ("1", "true") for strike in font.iterfind("{*}strike"))
    }
    struck = b"|".join(
        b"%d" % at
        for at, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if style.get("fontId") in fonts
    )
    cells = (
        re.findall(_CELL + rb'[^>]* s="(?:%b)"[^>]*(?<!/)>' % struck, part.xml) if struck else []
    )
    rows = sorted({int(row) for _, row in cells})
    return [str(row if part.rows is None else part.rows[row - 1] + 1) for row in rows]


def _formats_with_units(styles: Element) -> dict[int, ShownUnit]:
    """The unit that each cell style shows, by the style's number."""
    codes = BUILT_IN | {
        int(form.get("numFmtId", -1)): form.get("formatCode", "")
        for form in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    shown = {number: shown_unit(code) for number, code in codes.items()}
    return {
        at: unit
        for at, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if (unit := shown.get(int(style.get("numFmtId", 0))))
    }


def _cells_with_units(
    xml: bytes, formats: dict[int, ShownUnit]
) -> list[tuple[int, int, ShownUnit]]:
    if not formats:
        return []
    styles = b"|".join(b"%d" % number for number in formats)
    formula = rb"(?:<(?:\w+:)?f[^>]*>(?:[^<]*</(?:\w+:)?f>)?)?"
    filled = rb'[^>]* s="(%b)"[^>]*(?<!/)>' + formula + rb"\s*<(?:\w+:)?v>[-\d.]"
    return [
        (int(row) - 1, _column_number(column), formats[int(style)])
        for column, row, style in re.findall(_CELL + filled % styles, xml)
    ]


def _mark_errors(rows: list[list[str]], xml: bytes) -> None:
    """Calamine gives a cell with an error as blank, and a blank `end` would pass as still open."""
    broken = [(int(row) - 1, _column_number(letters)) for letters, row in _BROKEN_CELL.findall(xml)]
    if not broken:
        return
    width = max(len(rows[0]) if rows else 0, *(column + 1 for _, column in broken))
    rows += [[] for _ in range(broken[-1][0] + 1 - len(rows))]
    for cells in rows:
        cells += [""] * (width - len(cells))
    for row, column in broken:
        rows[row][column] = ERROR
