"""Dates and times, in the usual spellings."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ....models.arrays import Flags, Floats
from ....transforms.columns import DAY_S
from ...errors import DataRefusedError
from ..grid import Grid
from .calendars import SOLAR_HIJRI_YEARS, month_number, month_start
from .cells import BLANKS, Distinct
from .text_bytes import nulled
from .zones import ABBREVIATION_H, AMERICAN_H, LARGEST_OFFSET_H

_STILL_OPEN = ("open", "ongoing", "on-going", "still open", "in progress")
_TIME = (
    r"(?:(?:t|,? |,? at | - )?"
    r"(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?P<half>[ap]\.?m\.?)?(?: ?(?:uhr|h))?)?"
    r" ?\(?(?P<zone>[a-z]{1,4})? ?(?:(?P<sign>[+-])(?P<zone_h>\d\d?):?(?P<zone_min>\d\d)?)?\)?$"
)
_WEEKDAY = r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_NAME = r"(?P<name>\pL{2,10})\.?"
_BREAK = r"\.?(?:$|[t, ])"
_YEAR = r"(?P<year>\d{4}|\d\d)"
# `a` and `b` are a day and a month in an order that the file must show.
_DATES = tuple(
    _WEEKDAY + pattern + _TIME
    for pattern in (
        r"(?P<year>\d{4})(?:[-/ ]|\. ?)(?P<month>\d\d?)(?:[-/ ]|\. ?)(?P<day>\d\d?)" + _BREAK,
        r"(?P<year>(?:1[3489]|20|21)\d\d)(?P<month>[01]\d)(?P<day>[0-3]\d)",
        r"(?P<a>\d\d?)(?P<mark>[-/ ]|\. ?)(?P<b>\d\d?)(?:[-/ ]|\. ?)" + _YEAR + _BREAK,
        r"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.)?[- /]?" + _NAME + r",?[- /]?" + _YEAR + _BREAK,
        _NAME + r" (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})" + _BREAK,
        r"(?P<year>\d{4})\.?[- ]" + _NAME + r"[- ](?P<day>\d\d?)" + _BREAK,
    )
)
_PERIODS = (
    r"^(?P<year>\d{4})(?:[-/m]|\. ?)(?P<month>\d\d?)\.?$",
    r"^(?P<year>(?:1[3489]|20)\d\d)(?P<month>[01]\d)$",
    r"^(?P<month>\d\d?)(?:[-/]|\. ?)(?P<year>\d{4})\.?$",
    r"^" + _NAME + r",?[- /']*" + _YEAR + r"\.?$",
    r"^(?P<year>\d{4})\.?[- /]" + _NAME + "$",
    r"^(?P<year>\d{4})[- /]?q(?P<quarter>[1-4])$",
    r"^q(?P<quarter>[1-4])[- /]?(?P<year>\d{4})$",
    r"^(?P<year>(?:1[3489]|20|21)\d\d)\.?$",
)
_NUMERIC = ("year", "month", "day", "a", "b", "quarter", "hour", "minute", "second")
_EXCEL_EPOCH_DAYS = 25_569
_YEAR_FIRST_CITIES = ("Budapest", "Tehran", "Vilnius", "Stockholm", "Tokyo", "Seoul", "Shanghai")
_TIMES_TIGHTER = 10
_SAMPLE_CELLS = 100
_YEAR_1500_S = -1.48e10


@dataclass(frozen=True)
class Stamps:
    """Seconds since 1970 as the clock read (NaN if blank); UTC already where `absolute`."""

    second: Floats
    absolute: Flags
    unreadable: Flags
    # Where a cell names a month, a quarter or a year: the clock at its end.
    until: Floats | None = None


@dataclass
class DateSettings:
    order: str | None = None
    calendar: str | None = None
    timezone: str = "UTC"
    # Whether a cell may name a whole month, quarter or year.
    periods: bool = False
    is_american: bool = False
    is_day_first: bool = False
    notices: list[str] = field(default_factory=list)


def parse_dates(
    grid: Grid, columns: dict[str, pa.Array], settings: DateSettings
) -> dict[str, Stamps]:
    """Any date of the file may settle the order of its days, months and years."""
    result = {name: stamps for name, column in columns.items() if (stamps := _iso(column))}
    distinct = {n: Distinct.of(c, form="NFKC") for n, c in columns.items() if n not in result}
    parts = {
        n: split_dates(cells.values.str.lower(), settings.periods) for n, cells in distinct.items()
    }
    order = settings.order or _order(grid, distinct, parts, settings)
    for name, cells in distinct.items():
        text = cells.values.str.lower()
        spelt = _assemble(parts[name], order, settings)
        serial = text.where(text.str.fullmatch(r"\d{5}(?:[.,]\d+)?")).str.replace(",", ".")
        days = serial.astype("float64").to_numpy() - _EXCEL_EPOCH_DAYS
        # A day count with five decimals is good only to a second, so those go to the minute.
        minute = np.round(days * 1440) * 60
        spreadsheet = np.where(np.abs(days * DAY_S - minute) < 1, minute, np.round(days * DAY_S))
        unix = text.where(text.str.fullmatch(r"\d{9}|1[0-8]\d{8}")).astype("float64").to_numpy()
        # Ten digits may also be a date and an hour, as in 1893010100. Then all of them are.
        if (~np.isnan(unix)).sum() > 1 and not np.isnan(spelt.second[~np.isnan(unix)]).any():
            unix = np.full(len(unix), np.nan)
        second = np.where(np.isnan(unix), np.fmin(spelt.second, spreadsheet), unix)
        blank = text.isin([*BLANKS, *(_STILL_OPEN if name == "end" else ())]).to_numpy()
        at = cells.position
        result[name] = Stamps(
            second[at],
            (spelt.absolute | ~np.isnan(unix))[at],
            (np.isnan(second) & ~blank)[at],
            None if spelt.until is None else spelt.until[at],
        )
        hijri = parts[name]["year"].between(*SOLAR_HIJRI_YEARS) & np.isnan(unix)
        if hijri.any() and settings.calendar is None:
            settings.notices.append(f"{grid.source}: its dates are read as Solar Hijri.")
    return result


def _iso(column: pa.Array) -> Stamps | None:
    """The fast way, for a column that is all ISO 8601 or holds time stamps already."""
    is_typed = pa.types.is_timestamp(column.type)
    cells = nulled(column)
    for zone in [column.type.tz] if is_typed else [None, "UTC"]:
        if zone and not is_typed and _has_no_true_offset(cells):
            return None
        try:
            kind = pa.timestamp("us", zone)
            if not is_typed and len(cells) > 5 * _SAMPLE_CELLS:
                # A cast that fails is slow, so a sample is tried first.
                pc.cast(cells.slice(0, _SAMPLE_CELLS), kind)
            micro = pc.cast(cells, kind, safe=not is_typed).view(pa.int64())
        except pa.ArrowInvalid:
            continue
        second = micro.to_numpy(zero_copy_only=False) / 1e6
        # A year before 1500 is of another calendar.
        if not is_typed and np.fmin.reduce(second, initial=0) < _YEAR_1500_S:
            return None
        return Stamps(
            second=np.rint(second, out=second),
            absolute=np.full(len(second), zone is not None),
            unreadable=np.zeros(len(second), bool),
        )
    return None


def _has_no_true_offset(cells: pa.Array) -> bool:
    """Arrow would take the end of the interval 15:00-16:00 for an offset from UTC."""
    # A day of five-minute steps has 288 rows.
    too_large = pc.match_substring_regex(cells.slice(0, 300), r":\d\d-(1[5-9]|2\d):\d\d$")
    return bool(too_large.true_count)


def split_dates(text: pd.Series, periods: bool) -> pd.DataFrame:
    """The parts of each of the lower-case texts. All are null for one that is no date."""
    matched: list[pd.DataFrame] = []
    for pattern in (*_DATES, *_PERIODS * periods):
        if matched and text.empty:
            break
        matches = pc.extract_regex(pa.array(text, pa.large_string()), pattern)
        hit = matches.is_valid().to_numpy(zero_copy_only=False)
        fields = pa.Table.from_struct_array(matches.filter(hit)).to_pandas()
        matched.append(fields.set_axis(text.index[hit]))
        text = text[~hit]
    table = pd.concat([*matched, pd.DataFrame(index=text.index)]).sort_index()
    numeric = [*_NUMERIC, "zone_h", "zone_min"]
    table = table.reindex(columns=[*numeric, "mark", "name", "half", "zone", "sign"]).astype("str")
    table = table.where(table != "")
    # Exports write "no date" as the year 0001, which is not 2001.
    table["year"] = table["year"].mask(table["year"].str.fullmatch(r"00\d\d", na=False), "1000")
    parts = table.assign(**{n: table[n].str.replace(",", ".").astype("float64") for n in numeric})
    named = table["name"].map({n: month_number(n) or 0 for n in table["name"].dropna().unique()})
    return parts.assign(month=parts["month"].fillna(named.astype("float64")))


def _order(
    grid: Grid,
    distinct: dict[str, Distinct],
    parts: dict[str, pd.DataFrame],
    settings: DateSettings,
) -> str:
    def refusal(name: str, which: pd.Series, doubt: str, orders: str) -> DataRefusedError:
        cells = distinct[name]
        return DataRefusedError(
            f"{grid.source}, row {grid.rows[cells.first_row(which.to_numpy())]}: {name} "
            f'"{cells.values[which].iloc[0]}" may have {doubt}. Set date_order = "dmy" or '
            f'date_order = "{orders}" for this input.'
        )

    short = {name: part["a"].notna() & (part["year"] < 100) for name, part in parts.items()}
    if name := next((name for name, which in short.items() if which.any()), None):
        dates = pd.concat(parts[name][which] for name, which in short.items())
        year_first = _year_comes_first(dates, settings)
        if year_first is None:
            doubt = "the day or the year first, and nothing in the file settles it"
            raise refusal(name, short[name], doubt, "ymd")
        if year_first:
            example = distinct[name].values[short[name]].iloc[0]
            settings.notices.append(
                f'{grid.source}: dates such as "{example}" are read with the year first. If the '
                'day comes first, set date_order = "dmy".'
            )
            return "ymd"
    day_first = any(((p["a"] > 12) & (p["b"] <= 12)).any() for p in parts.values())
    month_first = any(((p["b"] > 12) & (p["a"] <= 12)).any() for p in parts.values())
    if day_first != month_first:
        return "dmy" if day_first else "mdy"
    for name, part in parts.items():
        # Nobody writes month.day.year, so dots settle it.
        twofold = (part["a"] != part["b"]) & (part[["a", "b"]].max(axis=1) <= 12)
        twofold &= ~part["mark"].str.startswith(".")
        if twofold.any() and (settings.is_american or settings.is_day_first):
            return "mdy" if settings.is_american else "dmy"
        if twofold.any():
            why = (
                "the file has dates in both orders"
                if day_first
                else "nothing in the file settles it"
            )
            raise refusal(name, twofold, f"the day or the month first, and {why}", "mdy")
    return "dmy"


def _year_comes_first(dates: pd.DataFrame, settings: DateSettings) -> bool | None:
    """Whether dates such as 24.02.14 begin with the year; None if nothing settles it.

    The wrong reading takes the days for years, and so scatters the records over decades.
    """
    first, middle, last = (dates[name].to_numpy() for name in ("a", "b", "year"))
    if settings.calendar == "solar_hijri":
        return True
    this_year = date.today().year % 100
    possible = (middle <= 12) & (last >= 1) & (last <= 31)
    if possible.mean() < 0.9 or ((first > this_year + 5) & (first < 69)).any():
        return False
    if (first > 31).any():
        return True
    as_year, as_day = (
        np.ptp(year * 365 + middle * 30 + day) for year, day in ((first, last), (last, first))
    )
    is_the_custom = settings.timezone.rpartition("/")[2] in _YEAR_FIRST_CITIES
    # Yearly records that are all dated the first of a month are tight in the wrong reading too.
    if as_year * _TIMES_TIGHTER < as_day and first.max() > 1:
        return True if is_the_custom else None
    if is_the_custom and as_day * _TIMES_TIGHTER >= as_year and (first != last).any():
        return None
    return False


def _assemble(part: pd.DataFrame, order: str, settings: DateSettings) -> Stamps:
    day, month = (part["b"], part["a"]) if order == "mdy" else (part["a"], part["b"])
    year = part["year"]
    if order == "ymd":
        swapped = part["a"].notna() & (year < 100)
        day, year = day.mask(swapped, year), year.mask(swapped, day)
    day, month = part["day"].fillna(day), part["month"].fillna(month)
    months = np.select([day.notna(), month.notna(), part["quarter"].notna()], [0, 1, 3], 12)
    day, month = day.fillna(1), month.fillna(part["quarter"] * 3 - 2).fillna(1)
    # A year of two digits below the pivot is in the later century.
    century, pivot = (1300, 50) if settings.calendar == "solar_hijri" else (1900, 69)
    year = year.mask(year < 100, year + century + 100 * (year < pivot))
    last_hijri = {None: SOLAR_HIJRI_YEARS[1], "solar_hijri": 1499}.get(settings.calendar, 0)
    hijri = year.between(SOLAR_HIJRI_YEARS[0], last_hijri).to_numpy()

    hour, minute = part["hour"].fillna(0), part["minute"].fillna(0)
    second = part["second"].fillna(0).round()
    twelve = part["half"].notna()
    valid = month.between(1, 12) & (minute < 60) & (second <= 60) & ~(twelve & (hour > 12))
    valid &= hijri | (year >= 1500)
    hour = hour.mask(twelve, hour % 12 + 12 * part["half"].str.startswith("p"))
    clock = hour * 3600 + minute * 60 + second

    whole = [values.where(valid, 1).to_numpy(dtype=np.int64) for values in (year, month)]
    first, following, last = (month_start(whole[0], whole[1] + n, hijri) for n in (0, 1, months))
    valid &= (day >= 1) & (day <= following - first) & (clock <= DAY_S)
    is_american = settings.is_american or settings.timezone.startswith(("America/", "US/"))
    abbreviations = ABBREVIATION_H | (AMERICAN_H if is_american else {})
    named_zone = part["zone"].map(abbreviations).astype("float64")
    valid &= part["zone"].isna() | named_zone.notna()
    is_no_offset = part["zone_h"] > LARGEST_OFFSET_H
    # Several such hours show that the cells are intervals, as in 15:00-16:00, and so all are.
    valid &= part["sign"] != "-" if part["zone_h"][is_no_offset].nunique() > 2 else ~is_no_offset
    sign = np.where(part["sign"] == "-", -1, 1)
    offset_h = ((part["zone_h"] + part["zone_min"].fillna(0) / 60) * sign).fillna(named_zone)
    total = ((first + day - 1) * DAY_S + clock - offset_h.fillna(0) * 3600).where(valid)
    is_period = (valid & (months > 0)).to_numpy()
    return Stamps(
        total.to_numpy(dtype=np.float64),
        offset_h.notna().to_numpy(),
        ~valid.to_numpy(),
        np.where(is_period, last * DAY_S, np.nan) if is_period.any() else None,
    )
