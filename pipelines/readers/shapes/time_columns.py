"""A time that is kept in several columns, as one text for each row."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ....models.arrays import Floats
from ...errors import DataRefusedError
from ..account import Account
from ..grid import Grid
from ..values.calendars import ROMAN_MONTHS, is_solar_hijri_month, month_number
from ..values.cells import (
    BLANKS,
    DATE_LIKE,
    Distinct,
    as_text,
    clean,
    is_blank,
    joined,
    mostly,
    repeated,
    sample,
)
from .time_words import time_part, time_words

_NO_DAY = r"^(?:1899-12-3\d|1970-01-01)[ Tt]"
_CLOCK = (
    r"(?:(?:1899-12-3\d|1900-01-01|1970-01-01)[ t])?\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)?"
    r"(?: ?(?:[ap]\.?m\.?|z|h|uhr|[a-z]{3,4}|[+-]\d\d:?\d\d))?(?: ?[-–] ?\d\d?:\d\d)?"
    r"|\d\d? ?[ap]\.?m\.?|\d\d? ?[-–] ?\d\d?h?"
)
# These are clock times only under a header that says so.
_NUMBER = r"(?:he? ?)?\d{1,4}(?:\.0)?\.?|\d\d?[.,]\d+"
_RECENT_DATE = re.compile(r"(19[89]|20\d)\d-\d\d-\d\d")
_MIDNIGHT = r"[ Tt]0?0:00(:00(\.0+)?)?$"
_OTHER_YEAR = re.compile(r"(?i)^((water|hydrolog\w+|fiscal|financial)[ _]?year|wy|fy|abflussjahr)$")
_YEAR = re.compile(r"(?<!\d)(?:19|20|13|14)\d\d(?!\d| ?[kMG]W)")


@dataclass(frozen=True)
class TimeText:
    cells: pa.Array
    # Where the hours or periods of a day are numbered: each row's number. `cells` is the day.
    number: Floats | None = None


@dataclass(frozen=True)
class YearHints:
    """What may settle the year of a month that names none."""

    setting: int | None
    window: tuple[date, date] | None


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
    """A clock time gets its date's column, and a date its clock's.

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
        own = words[at]
        is_time = bool(own.parts & {"time", "hour", "period", "minute", "datetime"})
        if own.role:
            return own.role == role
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
    day = text["date"] if "date" in text else _calendar_text(grid, text, years, account)
    if "clock" not in text:
        return TimeText(day)
    day = pc.replace_substring_regex(day, _MIDNIGHT, "")
    clock = _undotted(text["clock"], grid.title(parts["clock"]), account)
    clock, number = _clock_text(clock, text.get("minute"), grid.header[parts["clock"]])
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


def _calendar_text(
    grid: Grid, text: dict[str, pa.Array], years: YearHints, account: Account
) -> pa.Array:
    whole = {
        part: pc.replace_substring_regex(own, r"^(\d+)\.0?$", r"\1") for part, own in text.items()
    }
    within = "month" if "month" in whole else "quarter"
    if within not in whole:
        # A day such as "3 Jan" with years across the columns, or years alone.
        year = pc.replace_substring_regex(
            whole.get("year", repeated("", len(grid))), r"^(\d{4})-01-01.*", r"\1"
        )
        return joined([whole["day"], year]) if "day" in whole else year
    cells = Distinct.of(whole[within])
    number = cells.values.map(_month_of if within == "month" else _quarter_of).astype("str")
    is_bare = number.notna().to_numpy()[cells.position]
    # A spreadsheet keeps a month as one of its days.
    dated = cells.values.str.extract(r"^(\d{4}-\d\d)-\d\d(?: 00:00:00)?$")[0]
    own = dated.fillna(cells.values) if dated.dropna().is_unique else cells.values
    month = pa.array(number.fillna(own), pa.large_string()).take(cells.position)
    if is_bare.any():
        if "year" not in whole:
            _refuse_other_years(grid)
            is_persian = any(map(is_solar_hijri_month, cells.values))
            first = np.array([_first_month(text) for text in number.fillna("1")])[cells.position]
            whole["year"] = _years(grid, first, is_bare, years, is_persian, account)
        else:
            _refuse_water_years(grid, whole["year"], number.to_numpy(object)[cells.position])
        month = pc.if_else(is_bare, joined([whole["year"], month], "-"), month)
    return joined([month, whole["day"]], "-") if "day" in whole else month


def _month_of(text: str) -> str | None:
    word = text.lower().rstrip(".")
    number = ROMAN_MONTHS.index(word) + 1 if word in ROMAN_MONTHS else month_number(word)
    return word if re.fullmatch(r"\d\d?", word) else number and str(number)  # type: ignore[return-value]


def _quarter_of(text: str) -> str | None:
    word = text.lower().strip("q. ")
    number = ROMAN_MONTHS.index(word) + 1 if word in ROMAN_MONTHS[:4] else word
    return f"Q{number}" if str(number) in ("1", "2", "3", "4") else None


def _first_month(number: str) -> int:
    return int(number[1]) * 3 - 2 if number.startswith("Q") else int(number)


def _refuse_other_years(grid: Grid) -> None:
    if titles := [own for own in grid.header if _OTHER_YEAR.search(own)]:
        raise DataRefusedError(
            f'{grid.source}: "{titles[0]}" is no calendar year, and publishers differ on which it '
            "is named after. Give the months their calendar years, in a column called Year."
        )


def _refuse_water_years(grid: Grid, year: pa.Array, month: np.ndarray) -> None:
    """October to September under one year: that year is of only some of them."""
    same = pc.equal(year[1:], year[:-1]).to_numpy(zero_copy_only=False)
    wraps = same & (month[:-1] == "12") & (month[1:] == "1")
    in_one_row = grid.rows[1:] == grid.rows[:-1]
    if (wraps & in_one_row).any():
        raise DataRefusedError(
            f"{grid.source}, row {grid.rows[np.argmax(wraps & in_one_row)]}: the months run past "
            "December, so the row's year is not that of them all. Give each month's header its "
            "year, or let the rows run from January."
        )


def _years(
    grid: Grid,
    month: np.ndarray,
    is_bare: np.ndarray,
    hints: YearHints,
    is_persian: bool,
    account: Account,
) -> pa.Array:
    """From the setting, the sheet's name, the title or the file's name; or else from the window."""
    wraps = (month[:-1] == 12) & (month[1:] == 1) & (grid.rows[1:] == grid.rows[:-1])
    first = int(month[0]) if wraps.any() else 1
    if hints.setting:
        return _text(hints.setting + (month < first))
    above = " ".join([*grid.context, *grid.header])
    for where, text in (
        ("the sheet's name", grid.sheet),
        ("the title", above),
        ("the file's name", grid.source),
    ):
        found = sorted(
            {int(year) for year in _YEAR.findall(clean(pa.array([text]), "NFKC")[0].as_py())}
        )
        if found and found == list(range(found[0], found[0] + 1 + (first > 1))):
            account.notice(
                f"its months name no year, and are taken to begin in {found[0]}, which is in "
                f"{where}. If not, set year."
            )
            return _text(found[0] + (month < first))
        if found:
            break
    else:
        if hints.window and not is_persian:
            start, end = hints.window
            year = start.year + (month < start.month)
            months = (end.year - start.year) * 12 + end.month - start.month + (end.day > 1)
            if months <= 12:
                account.depends_on_window = True
                account.notice(
                    "its months name no year, and are taken to be those of the study's window. If "
                    "not, set year."
                )
                return _text(
                    year
                    if end.year > start.year + (end.timetuple().tm_yday == 1)
                    else 0 * month + start.year
                )
    raise DataRefusedError(
        f"{grid.source}, row {grid.rows[np.argmax(is_bare)]}: the month names no year, and nothing "
        "settles it. Add a Year column, or set the year of the first month, as in year = 2024."
    )


def _text(numbers: np.ndarray) -> pa.Array:
    return pa.array(numbers).cast(pa.large_string())


def _undotted(clock: pa.Array, title: str, account: Account) -> pa.Array:
    """A spreadsheet turns 6.30 into the number 6.3. Elsewhere 6.75 is a quarter to seven."""
    cells = Distinct.of(clock)
    parts = cells.values.str.extract(r"^(\d\d?)(?:[.,](\d+))?$")
    hour, digits = parts[0].astype("float64"), parts[1].fillna("0")
    share = ("0." + digits).astype("float64")
    if not ((share > 0).any() and (hour > 1).any()):
        return clock
    is_cut = (digits.str.len() == 1) & (share > 0)
    is_decimal = (share >= 0.6).any() or (digits.str.len() > 2).any()
    is_decimal = is_decimal or (is_cut.any() and share.isin([0, 0.25, 0.5]).all())
    minute = (60 * hour + share * (60 if is_decimal else 100)).dropna().round().astype(int)
    shown = minute.map(lambda own: f"{own // 60}:{own % 60:02}")
    if is_decimal or is_cut.any():
        at = share.index[is_cut if is_cut.any() else share > 0][0]
        account.notice(
            f'"{title}" holds clock times as numbers, and {cells.values[at]} is taken for '
            f"{shown[at]}. If it is not, write them with a colon."
        )
    return _taken(shown.reindex(hour.index).fillna(cells.values), cells)


def _clock_text(
    clock: pa.Array, minute: pa.Array | None, header: str
) -> tuple[pa.Array, Floats | None]:
    """Clock times in the usual spelling; or, if they are numbered hours, their numbers."""
    cells = Distinct.of(clock)
    text = cells.values.str.replace(_NO_DAY, "", regex=True)
    text = text.str.replace(r"^1900-01-01( 00:00:00)?$", "24:00", regex=True)
    text = text.mask(text.str.lower().isin([*BLANKS, "--:--"]), "")
    whole = text.str.extract(r"(?i)^(?:he? ?)?(\d{1,4})(?:\.0?)?$")[0]
    number = whole.astype("float64")
    if minute is not None:
        minutes = pc.utf8_lpad(pc.replace_substring_regex(minute, r"\.0$", ""), 2, "0")
        return joined([_taken(whole.fillna(text), cells), minutes], ":"), None
    fraction = text.str.fullmatch(r"0[.,]\d{3,}|0[.,]\d").any() and not (number > 1).any()
    if fraction:
        second = (pd.to_numeric(text.str.replace(",", "."), errors="coerce") * 1440).round() * 60
        shown = second.dropna().astype(int).map(lambda s: f"{s // 3600}:{s // 60 % 60:02}")
        return _taken(shown.reindex(text.index).fillna(text), cells), None
    is_hhmm = (whole.str.len() == 4).any() or (
        number.max() > 25
        and "period" not in time_words(header).parts
        and (number.dropna() % 100 < 60).all()
        and number.max() > 59
    )
    if is_hhmm:
        return _taken(whole.str.zfill(4).fillna(text), cells), None
    if number.notna().sum() > (text != "").sum() / 2:
        return clock, np.asarray(number, np.float64)[cells.position]
    text = text.str.replace(r"^(\d\d?:\d\d) ?[-–] ?\d\d?:\d\d$", r"\1", regex=True)
    return _taken(text.str.replace(r"^(\d\d?) ?[-–] ?\d\d?h?$", r"\1:00", regex=True), cells), None


def _taken(values: pd.Series, cells: Distinct) -> pa.Array:
    return pa.array(values.astype("str"), pa.large_string()).take(cells.position)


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
