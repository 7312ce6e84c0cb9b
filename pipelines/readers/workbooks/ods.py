"""OpenDocument spreadsheets. Calamine gives neither their merged cells nor their units."""

import re
import zipfile
from datetime import timedelta
from itertools import product
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from ..files import Source
from ..values.measures import parse_measure
from .sheet import ERROR, Book, Merge, cell_text, check_extent, chosen_sheets, sheet_of_cells

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_LENGTH = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_MOST_CELLS = 20_000_000


def read_ods(source: Source, archive: zipfile.ZipFile, wanted: list[str | int]) -> Book:
    sheets: dict[str, tuple[dict[tuple[int, int], str], list[Merge]]] = {}
    cells: dict[tuple[int, int], str] = {}
    merges: list[Merge] = []
    row = 0
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                row = _read_row(source.name, element, row, cells, merges)
                element.clear()
            elif element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name", "")] = cells, merges
                cells, merges, row = {}, [], 0
    chosen = chosen_sheets(source.name, list(sheets), wanted)
    return Book(
        [sheet_of_cells(source.name, name, *sheets[name]) for name in chosen],
        [name for name in sheets if name not in chosen],
    )


def _read_row(
    file: str, element: Element, row: int, cells: dict[tuple[int, int], str], merges: list[Merge]
) -> int:
    """Adds the row's cells and merges, and gives the next row's number."""

    def count(part: Element, what: str) -> int:
        return int(part.get(f"{_TABLE}number-{what}", 1))

    height, column = count(element, "rows-repeated"), 0
    for cell in element:
        width = count(cell, "columns-repeated")
        if text := _text(cell):
            if len(cells) + height * width > _MOST_CELLS:
                check_extent(file, row + height, column + width, len(cells) + 1)
                raise ValueError(f"it has over {_MOST_CELLS:,} cells")
            places = product(range(row, row + height), range(column, column + width))
            cells |= dict.fromkeys(places, text)
            down, across = count(cell, "rows-spanned"), count(cell, "columns-spanned")
            merges += [Merge(row, column, row + down - 1, column + across - 1)] * (
                down * across > 1
            )
        column += width
    return row + height


def _text(cell: Element) -> str:
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " "
    shown = " ".join("".join(line.itertext()) for line in cell.iterfind(f"{_TEXT}p"))
    kind, value = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_OFFICE}value", "nan")
    if cell.get(f"{_CALC}value-type") == "error":
        return ERROR
    if kind == "percentage":
        return f"{float(value) * 100:.15g} %"
    if kind in ("float", "currency"):
        unit = re.sub(r"^[-+−\d\s.,'’]+", "", shown)
        return f"{cell_text(float(value))} {unit * bool(parse_measure(unit))}".strip()
    if kind == "date":
        return cell.get(f"{_OFFICE}date-value", "").replace("T", " ")
    if kind == "time" and (length := _LENGTH.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in length.groups()[1:])
        sign = -1 if length[1] else 1
        return cell_text(sign * timedelta(days, seconds, minutes=minutes, hours=hours))
    return cell.get(f"{_OFFICE}boolean-value") or shown
