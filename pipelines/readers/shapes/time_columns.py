"""A time that is kept in several columns, as one text for each row."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....models.arrays import Floats
from ..account import Account
from ..grid import Grid
from ..values.cells import (
    DATE_LIKE,
    as_text,
    clean,
    is_blank,
    joined,
    mostly,
    sample,
)
from .calendar_text import YearHints, calendar_text
from .clock_text import clock_text, undotted
from .time_words import time_part, time_words

_CLOCK = (
    r"(?:(?:1899-12-3\d|1900-01-01|1970-01-01)[ t])?\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)?"
    r"(?: ?(?:[ap]\.?m\.?|z|h|uhr|[a-z]{3,4}|[+-]\d\d:?\d\d))?(?: ?[-–] ?\d\d?:\d\d)?"
    r"|\d\d? ?[ap]\.?m\.?|\d\d? ?[-–] ?\d\d?h?"
)
# These are clock times only under a header that says so.
_NUMBER = r"(?:he? ?)?\d{1,4}(?:\.0)?\.?|\d\d?[.,]\d+"
_RECENT_DATE = re.compile(r"(19[89]|20\d)\d-\d\d-\d\d")
_MIDNIGHT = r"[ Tt]0?0:00(:00(\.0+)?)?$"


@dataclass(frozen=True)
class TimeText:
    cells: pa.Array
    # Where the hours or periods of a day are numbered: each row's number. `cells` is the day.
    number: Floats | None = None


def is_clock(grid: Grid, at: int, needs_header: bool = True) -> bool:
    column = grid.columns[at]
    some = (column[row].as_py() for row in (0, len(column) // 2, -1) if len(column))
    if sum(bool(_RECENT_DATE.match(str(cell))) for cell in some) == 3:
        return False
    cells = sample(column, 40)
    is_headed = bool(time_words(grid.header[at]).parts & {"time", "hour", "period"})
    return mostly(cells, f"{_CLOCK}|{_NUMBER}" if is_headed or not needs_header else _CLOCK)


def _is_date(grid: Grid, at: int, *, bare: bool) -> bool:
    column = grid.columns[at]
    cells = sample(column, 40)
    if pa.types.is_timestamp(column.type):
        cells = cells.str.replace(r"(\.0+)?z?$", "", regex=True)
    if not bare:
        return mostly(cells, DATE_LIKE.pattern) and not mostly(cells, _CLOCK)
    timed = cells.str.replace(_MIDNIGHT, "", regex=True).str.contains(r":\d\d|\d{5}[.,]\d|\d{9}")
    return bool(len(cells)) and not timed.any()


def completed(grid: Grid, places: list[int], taken: set[int], shared: list[int]) -> list[int]:
    """`places` with the date's column added to a clock time, or the clock's column to a date.

    `shared` is the date of a start, which a lone clock time of an end also uses.
    """
    last = places[-1]
    role = time_words(grid.header[last]).role
    free = [at for at in range(len(grid.header)) if at not in taken and at not in places]
    words = {at: time_words(grid.header[at]) for at in free}
    if len(places) == 1 and is_clock(grid, last):
        dated = [
            at for at in free if words[at].role in (role, "") and words[at].parts & {"date", "day"}
        ]
        dated.sort(key=lambda at: (words[at].role != role, abs(at - last + 0.5)))
        return [*([at for at in dated if _is_date(grid, at, bare=False)][:1] or shared), last]

    def belongs(at: int) -> bool:
        heading = words[at]
        is_time = bool(heading.parts & {"time", "hour", "period", "minute", "datetime"})
        if heading.role:
            return heading.role == role
        return (is_time and (not role or at == last + 1)) or (
            at == last + 1 and not grid.header[at].strip()
        )

    candidates = sorted(filter(belongs, free), key=lambda at: (at < last, abs(at - last)))
    if not candidates or (len(places) > 1 and is_clock(grid, last)):
        return places
    if not (len(places) > 1 or _is_date(grid, last, bare=True)):
        return places
    minutes = [at for at in candidates if words[at].parts == {"minute"}][:1]
    for at in candidates:
        if at not in minutes and is_clock(grid, at):
            return [*places, at, *minutes]
        if (
            words[at].role == role
            and words[at].parts & {"time", "datetime"}
            and _is_date(grid, at, bare=False)
        ):
            return [at]
    return places


def compose(grid: Grid, places: list[int], years: YearHints, account: Account) -> TimeText:
    parts = _parts(grid, places)
    if list(parts) == ["date"]:
        return TimeText(grid.columns[places[0]])
    text = {part: clean(as_text(grid.columns[at]), "NFKC") for part, at in parts.items()}
    day = text["date"] if "date" in text else calendar_text(grid, text, years, account)
    if "clock" not in text:
        return TimeText(day)
    day = pc.replace_substring_regex(day, _MIDNIGHT, "")
    clock = undotted(text["clock"], grid.title(parts["clock"]), account)
    clock, number = clock_text(clock, text.get("minute"), grid.header[parts["clock"]])
    if number is not None:
        return TimeText(day, number)
    return TimeText(joined([day, clock, *([text["zone"]] if "zone" in text else [])]))


def _parts(grid: Grid, places: list[int]) -> dict[str, int]:
    """Each part's column. Headers say which is which, or else the order and the cells do."""
    named = [
        time_part(grid.header[at]) or min(time_words(grid.header[at]).parts, default="")
        for at in places
    ]
    parts: dict[str, int] = {}
    small = (
        [mostly(sample(grid.columns[at], 40), r"\d{1,4}(\.0)?\.?|\D{2,10}") for at in places]
        if len(places) > 1
        else [False]
    )
    if len(places) >= 3 and all(small[:3]) and not {"year", "month", "day"} <= set(named):
        is_year_last = mostly(sample(grid.columns[places[2]]), r"\d{4}")
        named[:3] = ["day", "month", "year"] if is_year_last else ["year", "month", "day"]
    for at, part, is_small in zip(places, named, small, strict=True):
        is_calendar = part in ("year", "quarter", "month") or (part == "day" and len(places) > 1)
        if is_calendar and (is_small or not _is_date(grid, at, bare=False) or part != "day"):
            parts[part] = at
        elif part == "minute" and "clock" in parts:
            parts["minute"] = at
        elif not parts or part == "day":
            parts = {"date": at}
        else:
            parts["zone" if "clock" in parts else "clock"] = at
    return parts


def with_shared_date(grid: Grid, places: list[int], shared: list[int]) -> tuple[Grid, np.ndarray]:
    """An end that has a clock time and no date is on its start's day. Also gives those rows."""
    if len(places) != 2 or len(shared) != 1:
        return grid, np.full(len(grid), bool(shared) and places[:-1] == shared)
    timed = ~is_blank(grid.columns[places[1]])
    borrows = timed & (is_blank(grid.columns[places[0]]) | (places[0] == shared[0]))
    day = pc.if_else(borrows, as_text(grid.columns[shared[0]]), as_text(grid.columns[places[0]]))
    # With the start's date and no clock time of its own, the end is blank.
    if places[0] == shared[0]:
        day = pc.if_else(timed, day, pa.scalar("", pa.large_string()))
    return grid.with_columns({places[0]: day}), borrows
