"""A date that is kept as a year, a month or a quarter, and a day, as one text for each row."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import DataRefusedError
from ..account import Account
from ..grid import Grid
from ..values.calendars import ROMAN_MONTHS, is_solar_hijri_month, month_number
from ..values.cells import (
    Distinct,
    clean,
    joined,
    repeated,
)

_OTHER_YEAR = re.compile(r"(?i)^((water|hydrolog\w+|fiscal|financial)[ _]?year|wy|fy|abflussjahr)$")
_YEAR = re.compile(r"(?<!\d)(?:19|20|13|14)\d\d(?!\d| ?[kMG]W)")


@dataclass(frozen=True)
class YearHints:
    """What may settle the year of a month that names none."""

    setting: int | None
    window: tuple[date, date] | None


def calendar_text(
    grid: Grid, text: dict[str, pa.Array], years: YearHints, account: Account
) -> pa.Array:
    whole = {
        part: pc.replace_substring_regex(column, r"^(\d+)\.0?$", r"\1")
        for part, column in text.items()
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
    written = dated.fillna(cells.values) if dated.dropna().is_unique else cells.values
    month = pa.array(number.fillna(written), pa.large_string()).take(cells.position)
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
    if re.fullmatch(r"\d\d?", word):
        return word
    number = ROMAN_MONTHS.index(word) + 1 if word in ROMAN_MONTHS else month_number(word)
    return str(number) if number else None


def _quarter_of(text: str) -> str | None:
    word = text.lower().strip("q. ")
    number = ROMAN_MONTHS.index(word) + 1 if word in ROMAN_MONTHS[:4] else word
    return f"Q{number}" if str(number) in ("1", "2", "3", "4") else None


def _first_month(number: str) -> int:
    return int(number[1]) * 3 - 2 if number.startswith("Q") else int(number)


def _refuse_other_years(grid: Grid) -> None:
    if titles := [cell for cell in grid.header if _OTHER_YEAR.search(cell)]:
        raise DataRefusedError(
            f'{grid.source}: "{titles[0]}" is no calendar year, and publishers differ on which it '
            "is named after. Give the months their calendar years, in a column called Year."
        )


def _refuse_water_years(grid: Grid, year: pa.Array, month: np.ndarray) -> None:
    """A row that runs from October to September has months of two calendar years."""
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
    """Each month's year: from the setting, the sheet's name, the title, the file or the window."""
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
        years = sorted(
            {int(year) for year in _YEAR.findall(clean(pa.array([text]), "NFKC")[0].as_py())}
        )
        if years and years == list(range(years[0], years[0] + 1 + (first > 1))):
            account.notice(
                f"its months name no year, and are taken to begin in {years[0]}, which is in "
                f"{where}. If not, set year."
            )
            return _text(years[0] + (month < first))
        if years:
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
