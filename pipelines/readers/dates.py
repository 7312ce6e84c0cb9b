"""Dates and times, in the usual spellings."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...models.arrays import Flags, Floats
from ..errors import DataRefusedError
from .cells import BLANKS, Distinct, nulled
from .grid import Grid

_STILL_OPEN = ("open", "ongoing", "on-going", "still open", "in progress")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ZONE_HOURS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "bst": 1,
    "cet": 1,
    "cest": 2,
    "mez": 1,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "pst": -8,
    "pdt": -7,
    "mst": -7,
    "mdt": -6,
    "cdt": -5,
    "edt": -4,
}
_TIME = (
    r"(?:(?:t|,? |,? at"
    r" )?(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?P<half>[ap]\.?m\.?)?)?"
    r" ?(?P<zone>[a-z]{1,4})? ?(?:(?P<sign>[+-])(?P<zone_h>\d\d?):?(?P<zone_min>\d\d)?)?$"
)
_WEEKDAY = r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_NAME = r"(?P<name>[a-z]{3,9})\.?"
_BREAK = r"\.?(?:$|[t, ])"
# `a` and `b` are a day and a month in an order that the file must show.
_DATES = (
    r"(?P<year>\d{4})(?:[-/]|\. ?)(?P<month>\d\d?)(?:[-/]|\. ?)(?P<day>\d\d?)" + _BREAK,
    r"(?P<year>(?:19|20|21)\d\d)(?P<month>[01]\d)(?P<day>[0-3]\d)",
    r"(?P<a>\d\d?)(?P<mark>[-/ ]|\. ?)(?P<b>\d\d?)(?:[-/ ]|\. ?)(?P<year>\d{4}|\d\d)" + _BREAK,
    r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?" + _NAME + r",?[- /]?(?P<year>\d{4}|\d\d)" + _BREAK,
    _NAME + r" (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})" + _BREAK,
)
_EXCEL_EPOCH_DAYS = 25_569


@dataclass(frozen=True)
class Stamps:
    """Seconds since 1970 as the clock read (NaN if blank); UTC already where `absolute`."""

    second: Floats
    absolute: Flags
    unreadable: Flags


def parse_dates(grid: Grid, columns: dict[str, pa.Array], order: str | None) -> dict[str, Stamps]:
    """Any date of the file may settle whether its days or its months come first."""
    result = {name: stamps for name, column in columns.items() if (stamps := _iso(column))}
    distinct = {n: Distinct.of(c, form="NFKC") for n, c in columns.items() if n not in result}
    parts = {name: _split(cells.values.str.lower()) for name, cells in distinct.items()}
    order = order or _order(grid, distinct, parts)
    for name, cells in distinct.items():
        text = cells.values.str.lower()
        second, absolute = _assemble(parts[name], order)
        serial = text.where(text.str.fullmatch(r"\d{5}(?:[.,]\d+)?")).str.replace(",", ".")
        days = serial.astype("float64").to_numpy() - _EXCEL_EPOCH_DAYS
        # A day count with five decimals is good only to a second, so those go to the minute.
        minute = np.round(days * 1440) * 60
        spreadsheet = np.where(np.abs(days * 86400 - minute) < 1, minute, np.round(days * 86400))
        unix = text.where(text.str.fullmatch(r"\d{9}|1[0-8]\d{8}")).astype("float64").to_numpy()
        second = np.where(np.isnan(second), np.fmin(spreadsheet, unix), second)
        blank = text.isin([*BLANKS, *(_STILL_OPEN if name == "end" else ())]).to_numpy()
        at = cells.position
        result[name] = Stamps(
            second[at], (absolute | ~np.isnan(unix))[at], (np.isnan(second) & ~blank)[at]
        )
    return result


def _iso(column: pa.Array) -> Stamps | None:
    """The fast road, for a column that is all ISO 8601 or typed already."""
    typed = pa.types.is_timestamp(column.type)
    cells = column if typed else nulled(column)
    for zone in [column.type.tz] if typed else [None, "UTC"]:
        try:
            kind = pa.timestamp("us", zone)
            if not typed:
                pc.cast(cells.slice(0, 100), kind)  # a failing cast is slow, so try a sample first
            micro = pc.cast(cells, kind, safe=not typed).cast(pa.int64())
        except pa.ArrowInvalid:
            continue
        second = np.round(micro.to_numpy(zero_copy_only=False) / 1e6)
        return Stamps(second, np.full(len(second), zone is not None), np.zeros(len(second), bool))
    return None


def _split(text: pd.Series) -> pd.DataFrame:
    found = []
    for pattern in _DATES:
        matches = pc.extract_regex(pa.array(text, pa.large_string()), _WEEKDAY + pattern + _TIME)
        hit = matches.is_valid().to_numpy(zero_copy_only=False)
        fields = pa.Table.from_struct_array(matches.filter(hit)).to_pandas()
        found.append(fields.set_axis(text.index[hit]))
        text = text[~hit]
    table = pd.concat([*found, pd.DataFrame(index=text.index)]).sort_index().astype("str")
    table = table.where(table != "")
    numeric = ["year", "month", "day", "a", "b", "hour", "minute", "second", "zone_h", "zone_min"]
    parts: pd.DataFrame = table.assign(
        **{n: table[n].str.replace(",", ".").astype("float64") for n in numeric}
    )
    return parts


def _order(grid: Grid, distinct: dict[str, Distinct], parts: dict[str, pd.DataFrame]) -> str:
    day_first = any(((p["a"] > 12) & (p["b"] <= 12)).any() for p in parts.values())
    month_first = any(((p["b"] > 12) & (p["a"] <= 12)).any() for p in parts.values())
    if day_first != month_first:
        return "dmy" if day_first else "mdy"
    for name, part in parts.items():
        # Nobody writes month.day.year, so dots settle it.
        twofold = (part["a"] != part["b"]) & (part[["a", "b"]].max(axis=1) <= 12)
        twofold &= ~part["mark"].str.startswith(".")
        if twofold.any():
            cells = distinct[name]
            why = (
                "the file has dates in both orders"
                if day_first
                else "nothing in the file settles it"
            )
            raise DataRefusedError(
                f"{grid.source}, row {grid.rows[cells.first_row(twofold.to_numpy())]}: {name} "
                f'"{cells.values[twofold].iloc[0]}" may have the day or the month first, and'
                f" {why}. "
                'Set date_order = "dmy" or date_order = "mdy" for this input.'
            )
    return "dmy"


def _assemble(part: pd.DataFrame, order: str) -> tuple[Floats, Flags]:
    day, month = (part["a"], part["b"]) if order == "dmy" else (part["b"], part["a"])
    named = part["name"].str[:3].map({name: float(at) for at, name in enumerate(_MONTHS, 1)})
    day, month = (
        part["day"].fillna(day),
        part["month"].fillna(month).fillna(named.astype("float64")),
    )
    year = part["year"].mask(
        part["year"] < 100, part["year"] + np.where(part["year"] < 69, 2000, 1900)
    )
    hour, minute = part["hour"].fillna(0), part["minute"].fillna(0)
    second = part["second"].fillna(0).round()
    twelve = part["half"].notna()
    valid = month.between(1, 12) & (minute < 60) & (second <= 60) & ~(twelve & (hour > 12))
    hour = hour.mask(twelve, hour % 12 + 12 * part["half"].str.startswith("p"))
    clock = hour * 3600 + minute * 60 + second

    months = ((year - 1970) * 12 + month - 1).where(valid, 0).fillna(0).to_numpy(dtype=np.int64)
    first, following = (
        (months + step).astype("datetime64[M]").astype("datetime64[D]").view(np.int64)
        for step in (0, 1)
    )
    valid &= (day >= 1) & (day <= following - first) & (clock <= 86400)
    named_zone = part["zone"].map(_ZONE_HOURS).astype("float64")
    valid &= part["zone"].isna() | named_zone.notna()
    offset_h = (part["zone_h"] + part["zone_min"].fillna(0) / 60) * np.where(
        part["sign"] == "-", -1, 1
    )
    offset_h = offset_h.fillna(named_zone)
    total = ((first + day - 1) * 86400 + clock - offset_h.fillna(0) * 3600).where(valid)
    return total.to_numpy(dtype=np.float64), offset_h.notna().to_numpy()
