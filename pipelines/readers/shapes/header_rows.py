"""Which rows of a table are its header: one, several, or none."""

import re
from collections.abc import Callable
from itertools import groupby, islice, pairwise, zip_longest

from ....transforms.schema.vocabulary import LATIN_DIGITS
from ..grid import Head, Header, HeaderFinder, NoHeaderError
from ..values.cells import DATE_LIKE
from ..values.measures import parse_measure
from ..values.stated_units import is_annotation
from .across import has_labels
from .time_words import time_part

# Given a header's cells, says whether it is the one that the reader wants.
IsHeader = Callable[[list[str]], bool]

_MOST_ROWS = 4


def looks_like_data(cell: str) -> bool:
    text = cell.strip().translate(LATIN_DIGITS)
    return bool(re.match(r"[-+−]?[.,]?\d", text)) and not parse_measure(text)


def by_header(is_header: IsHeader) -> HeaderFinder:
    def find(head: Head) -> Header:
        rows = head.rows
        for height in range(1, _MOST_ROWS):
            for first in range(len(rows) - height + 1):
                block = rows[first : first + height]
                if len(block[0]) < 2 or _is_among_data(rows, first):
                    continue
                if height > 1 and not all(len(row) > 1 and _is_worded(row) for row in block):
                    continue
                # A title stands alone above the first column's header.
                if height > 1 and not any(block[0][1:]) and block[1][0].strip():
                    continue
                if not _is_comment(rows, first) and is_header(_stacked(block)):
                    return _grown(rows, first, first + height, is_header)
        raise NoHeaderError(rows)

    return find


def by_names(names: list[str], is_header: IsHeader) -> HeaderFinder:
    """For a file with no header: its data begin at the first full row that has a number."""

    def find(head: Head) -> Header:
        for at, row in enumerate(head.rows if is_header(names) else []):
            is_full = len(row) >= len(names) and not row[0].strip().endswith(":")
            if is_full and 2 * sum(map(bool, row)) > len(names) and any(map(looks_like_data, row)):
                return Header(names + [""] * (len(row) - len(names)), head.rows[:at], at)
        raise NoHeaderError([names])

    return find


def _is_among_data(rows: list[list[str]], at: int) -> bool:
    """It has a date where the rows above and below have one."""
    if not 0 < at < len(rows) - 1:
        return False
    columns = islice(zip(*rows[at - 1 : at + 2], strict=False), 20)
    return any(all(map(DATE_LIKE.fullmatch, cells)) for cells in columns)


def _is_comment(rows: list[list[str]], at: int) -> bool:
    """A header may begin with # too, but then the data follow it."""
    if not "".join(rows[at][:1]).startswith("#") or rows[at][0].strip() == "#":
        return False
    below = next((row for row in rows[at + 1 :] if any(row)), None)
    return below is not None and (below[0].startswith("#") or not any(map(looks_like_data, below)))


def _is_worded(row: list[str]) -> bool:
    return any(cell.strip() for cell in row) and (
        not any(map(looks_like_data, row)) or has_labels(row)
    )


def _stacked(rows: list[list[str]]) -> list[str]:
    """An upper row's cell spans the blank ones to its right, as a merged cell does."""
    if len(rows) == 1:
        return [" ".join(cell.split()) if "\n" in cell else cell for cell in rows[0]]
    columns = [[" ".join(c.split()) for c in column] for column in zip_longest(*rows, fillvalue="")]
    for left, column in pairwise(columns):
        for level in range(len(rows) - 1):
            if column[level] or not any(column[level + 1 :]):
                break
            column[level] = "" if is_annotation(left[level]) else left[level]
    return ["\n".join(text for text, _ in groupby(filter(None, column))) for column in columns]


def _grown(rows: list[list[str]], first: int, stop: int, is_header: IsHeader) -> Header:
    """The header, with the rows of units or of finer names below it and of groups above it."""
    block, end = rows[first:stop], stop
    for at in range(stop, min(stop + _MOST_ROWS - 1, len(rows))):
        if not any(cell.strip() for cell in rows[at]):
            continue
        lower = _as_lower_row(rows[at], block)
        if lower is None or not is_header(_stacked([*block, lower])):
            break
        block, end = [*block, lower], at + 1
    preamble = rows[:first]
    while first and stop - first < _MOST_ROWS - 1 and _is_upper_row(rows[first - 1], rows[first]):
        if not is_header(_stacked([rows[first - 1], *block])):
            break
        first, block = first - 1, [rows[first - 1], *block]
        # A lone cell may as well be a title, which speaks of all columns.
        if sum(map(bool, rows[first])) > 1:
            preamble = rows[:first]
    return Header(_stacked(block), preamble, end)


def _as_lower_row(row: list[str], above: list[list[str]]) -> list[str] | None:
    if not _is_worded(row):
        return None
    top = [
        next(filter(None, map(str.strip, column)), "")
        for column in zip_longest(*above, fillvalue="")
    ]
    top += [""] * (len(row) + 1 - len(top))
    lead = next(at for at, cell in enumerate(top) if cell)
    # A cell that is merged with the one above repeats it.
    cells = ["" if cell.strip() in (top[at], "-") else cell.strip() for at, cell in enumerate(row)]
    if not any(cells[lead + 1 :]):
        return None
    is_known = [not cell or is_annotation(cell) or bool(time_part(cell)) for cell in cells]
    if not (all(is_known) or (is_known[lead] and not cells[lead])):
        return None
    spans = [
        not upper or (at + 1 < len(cells) and cells[at + 1] and not top[at + 1])
        for at, upper in enumerate(top)
    ]
    # Under a header that spans nothing, a word can only be its unit.
    return [
        cell if known or span or cell[0] in "([" else f"({cell})"
        for cell, known, span in zip(cells, is_known, spans, strict=False)
    ]


def _is_upper_row(row: list[str], below: list[str]) -> bool:
    lead = next((at for at, cell in enumerate(below) if cell.strip()), 0)
    is_labelled = any(cell.strip().endswith(":") or cell.startswith("#") for cell in row)
    return any(cell.strip() for cell in row[lead + 1 :]) and _is_worded(row) and not is_labelled
