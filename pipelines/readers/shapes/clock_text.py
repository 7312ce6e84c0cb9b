"""Clock times as spreadsheets keep them, such as 6.3, 0.25 or 0630, in the usual spelling."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ....models.arrays import Floats
from ..account import Account
from ..values.cells import (
    BLANKS,
    Distinct,
    joined,
)
from .time_words import time_words

_NO_DAY = r"^(?:1899-12-3\d|1970-01-01)[ Tt]"


def undotted(clock: pa.Array, title: str, account: Account) -> pa.Array:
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
    shown = minute.map(lambda minutes: f"{minutes // 60}:{minutes % 60:02}")
    if is_decimal or is_cut.any():
        at = share.index[is_cut if is_cut.any() else share > 0][0]
        account.notice(
            f'"{title}" holds clock times as numbers, and {cells.values[at]} is taken for '
            f"{shown[at]}. If it is not, write them with a colon."
        )
    return _taken(shown.reindex(hour.index).fillna(cells.values), cells)


def clock_text(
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
