"""Tables with years, months, days or hours across the columns become one row for each cell."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pyarrow as pa

from ....transforms.schema.vocabulary import LATIN_DIGITS, fold
from ...errors import DataRefusedError
from ..account import Account, ColumnUse
from ..grid import Grid
from ..values.calendars import ROMAN_MONTHS, month_number
from ..values.cells import as_text, is_blank
from ..values.stated_units import analyse_header
from .non_data_rows import is_total_word
from .time_words import time_part

VALUE = "value"
_YEAR = r"(?:1[3489]|20)\d\d"
_LABELS = {
    "Time": r"(?:1900-01-01 )?\d\d?:\d\d(?::00)?(?: ?[-–] ?\d\d?:\d\d)?|\d\d? ?[-–] ?\d\d?h?",
    "number": r"(?:he|h|hr|hour|p)?[ _]?\d{1,3}[.h]?",
    "Quarter": r"q[1-4]",
    "Date": rf"{_YEAR}[-/.] ?\d\d?(?:[-/.] ?\d\d?)?\.?(?: 00:00:00)?"
    rf"|(?:\d\d?[-/.]){{1,2}}{_YEAR}\.?"
    rf"|{_YEAR}[- ]?q[1-4]|q[1-4][- ]?{_YEAR}",
    "Year": rf"{_YEAR}\.?",
}
_FEWEST = {"Time": 4, "Month": 2, "Quarter": 2, "Date": 2, "Year": 2, "roman": 6, "number": 12}


@dataclass(frozen=True)
class Across:
    # The header of the column that the labels become.
    part: str
    positions: tuple[int, ...]
    labels: tuple[str, ...]
    # For each position, the header of the column that its cells go to.
    names: tuple[str, ...]

    def long_header(self, header: list[str]) -> list[str]:
        """The other columns keep their positions, and the new ones follow them."""
        others = ["" if at in self.positions else cell for at, cell in enumerate(header)]
        # After the months, a column called Year holds their total.
        for at in range(self.positions[-1], len(others)):
            others[at] += " total" * bool(time_part(others[at]))
        return [*others, self.part, *dict.fromkeys(self.names)]


def _kind_of(text: str) -> str:
    text = text.translate(LATIN_DIGITS).strip().lower()
    named = re.fullmatch(rf"(?:{_YEAR}\.? )?([^\W\d]+)\.?(?:[- ']*(?:{_YEAR}|\d\d))?", text)
    if named and month_number(named[1]):
        return "Date" if re.search(r"\d", text) else "Month"
    if text.rstrip(".") in ROMAN_MONTHS:
        return "roman"
    return next((kind for kind, pattern in _LABELS.items() if re.fullmatch(pattern, text)), "")


@lru_cache(maxsize=4096)
def _rows_of(cell: str) -> tuple[tuple[str, str], ...]:
    """Each row of a header cell, with its kind of label. "Jan (h)" is two rows."""
    rows = [text for row in cell.split("\n") for text in re.split(r" ?(?=[(\[])", row, maxsplit=1)]
    return tuple((row.strip(), _kind_of(row)) for row in rows if row.strip())


def has_labels(cells: list[str]) -> bool:
    """Whether a row holds nothing but labels of time, and words."""
    kinds = [_kind_of(cell) for cell in cells if cell.strip()[:1].isdigit()]
    if not all(kinds) or len(set(kinds)) > 1:
        return False
    numbers = [int(cell) for cell in cells if cell.strip().isdecimal()]
    return "number" not in kinds or (len(kinds) >= 12 and set(np.diff(numbers)) <= {1})


def find_across(header: list[str], numbers_are_hours: bool = True) -> Across | None:
    rows = [_rows_of(cell) for cell in header]
    for kind, fewest in _FEWEST.items():
        labelled = [at for at, cell_rows in enumerate(rows) if any(k == kind for _, k in cell_rows)]
        others = [cell.strip() for at, cell in enumerate(header) if at not in labelled]
        if len(labelled) < fewest or any(re.match(r"[-+]?\d|.*:$", cell) for cell in others):
            continue
        labels = [next(text for text, k in rows[at] if k == kind) for at in labelled]
        rest = [[text for text, k in rows[at] if not k] for at in labelled]
        part = _part(kind, labels, {time_part(cell) for cell in others}, numbers_are_hours)
        if not part or not any(others):
            continue
        years = [next((text for text, k in rows[at] if k == "Year"), "") for at in labelled]
        if part in ("Month", "Quarter") and all(years):
            labels = [
                f"{year.rstrip('.')} {label}" for label, year in zip(labels, years, strict=True)
            ]
        if part == "Time" and re.match("0?0:00", labels[-1]) and not re.match("0?0:00", labels[0]):
            labels[-1] = "24:00"
        if part == "Hour" and (
            re.match("(?i)he", labels[0]) or any("end" in fold(t) for t in rest[0])
        ):
            part = "Hour ending"
        if kind == "number":
            labels = [re.sub(r"\D", "", label.translate(LATIN_DIGITS)) for label in labels]
        return Across(part, tuple(labelled), tuple(labels), tuple(map(_value_header, rest)))
    return None


def _part(kind: str, labels: list[str], others: set[str], numbers_are_hours: bool) -> str:
    if kind != "number":
        return "Month" if kind == "roman" else kind
    if others & {"date", "day", "datetime"} and len(labels) >= 23:
        is_plain = all(label.isdecimal() for label in labels)
        return (
            "" if is_plain and not numbers_are_hours else "Hour" if len(labels) <= 25 else "Period"
        )
    if "month" in others and 28 <= len(labels) <= 31:
        return "Day"
    is_monthly = not others & {"date", "time", "datetime", "month"}
    return (
        "Month"
        if is_monthly and sorted(map(fold, labels), key=len)[-1] in ("10", "11", "12")
        else ""
    )


def _value_header(rows: list[str]) -> str:
    rows = [
        row
        for row in rows
        if not time_part(row) or (analyse_header(row).mentions[:1] and len(row) < 2)
    ]
    is_named = any(analyse_header(row).stem for row in rows)
    return "\n".join([VALUE] * (not is_named) + rows)


def unpivot(grid: Grid, across: Across, account: Account) -> Grid:
    """A row for each row and label that has a value. It keeps the number of the row it was in."""
    span = " to ".join(grid.title(across.positions[end]) for end in (0, -1))
    account.used.update(across.positions)
    account.uses.append(
        ColumnUse(
            span, note=f'Each cell is read as a row, and its header gives the "{across.part}".'
        )
    )
    among = [
        at for at in range(across.positions[0], across.positions[-1]) if at not in across.positions
    ]
    strangers = [
        grid.title(at)
        for at in among
        if re.fullmatch(r"[^\W\d]{3,12}\.?", grid.title(at).split(" ")[-1])
    ]
    if (
        across.part == "Month"
        and strangers
        and len(set(across.labels)) + len(strangers) <= 12
        and not any(map(is_total_word, strangers))
    ):
        raise DataRefusedError(
            f'{grid.source}: "{strangers[0]}" stands among the months, and is no month that '
            "firmcap knows. Head the months in English, or with the numbers 1 to 12."
        )
    labels, names = list(dict.fromkeys(across.labels)), list(dict.fromkeys(across.names))
    slots = np.full((len(names), len(labels)), len(across.positions))
    for at, (label, name) in enumerate(zip(across.labels, across.names, strict=True)):
        if slots[names.index(name), labels.index(label)] < len(across.positions):
            raise DataRefusedError(
                f'{grid.source}: two columns are called "{label}". Give each its own header, with '
                "the year if they are of different years."
            )
        slots[names.index(name), labels.index(label)] = at
    empty = pa.nulls(len(grid), pa.large_string())
    stacked = pa.concat_arrays([*(as_text(grid.columns[at]) for at in across.positions), empty])
    row, across_at = np.divmod(np.arange(len(grid) * len(labels)), len(labels))
    values = [stacked.take(slot[across_at] * len(grid) + row).fill_null("") for slot in slots]
    others = [
        (empty if at in across.positions else column).take(row)
        for at, column in enumerate(grid.columns)
    ]
    long = replace(
        grid,
        header=across.long_header(grid.header),
        columns=[*others, pa.array(labels, pa.large_string()).take(across_at), *values],
        rows=grid.rows[row],
    )
    return long.without(np.logical_and.reduce([is_blank(column) for column in values]))
