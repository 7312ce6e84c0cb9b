"""A table's time columns as clock readings, each with the zone that it is in."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pyarrow as pa

from ...models.arrays import Flags, Floats
from ...transforms.schema.vocabulary import fold
from ..errors import DataRefusedError
from ..study.inputs import Input
from ..study.settings import Study
from .account import Account
from .grid import Grid
from .shapes.calendar_text import YearHints
from .shapes.time_columns import TimeText, completed, compose, with_shared_date
from .values.cells import Distinct, folded_words, sample
from .values.clock import to_utc
from .values.dates import DateSettings, Stamps, parse_dates
from .values.stated_units import clauses_of, date_order_in
from .values.zones import StatedZone, fixed_zone, standard_time, zone_in, zones_declared

_ZONE_HEADERS = folded_words("tz, tz_cd, time zone, utc offset, zeitzone, vremenska zona, időzóna")


@dataclass(frozen=True)
class TimeSettings:
    spec: Input
    study_zone: str
    window: tuple[date, date] | None = None
    # The zone in which the feed or the publisher states its times, if it has one.
    format_zone: str | None = None
    is_american: bool = False
    is_day_first: bool = False

    @staticmethod
    def of(spec: Input, study: Study) -> "TimeSettings":
        start, end = spec.start or study.study.start, spec.end or study.study.end
        return TimeSettings(
            spec, study.study.timezone or "UTC", (start, end) if start and end else None
        )

    @property
    def default_zone(self) -> str:
        zone = self.spec.timezone or self.format_zone or self.study_zone
        return standard_time(self.study_zone) if zone == "standard" else zone


@dataclass(frozen=True)
class TimeColumn:
    places: list[int]
    cells: pa.Array
    stamps: Stamps
    zone: str
    # Where the day's hours or periods are numbered: each row's number.
    number: Floats | None = None
    # The rows of an end that took its date from the start.
    borrows_date: Flags | None = None


def read_times(
    grid: Grid,
    places: dict[str, list[int]],
    ready: dict[str, pa.Array],
    settings: TimeSettings,
    account: Account,
    *,
    periods: bool = False,
) -> dict[str, TimeColumn]:
    """`places` has each time's columns, with a start before its end.

    `ready` has the times that are already one text for each row. With `periods`, a cell may name
    a whole month, quarter or year.
    """
    spec, texts, borrowed = settings.spec, {n: TimeText(cells) for n, cells in ready.items()}, {}
    years = YearHints(spec.year, settings.window)
    for name, positions in places.items():
        if name not in texts:
            source = grid
            if name == "end":
                source, borrowed[name] = with_shared_date(
                    grid, positions, places.get("start", [0])[:-1]
                )
            texts[name] = compose(source, positions, years, account)
    headers = " ".join(grid.header[at] for positions in places.values() for at in positions)
    dates = DateSettings(
        order=spec.date_order or date_order_in(headers),
        calendar=spec.calendar,
        timezone=settings.default_zone,
        periods=periods,
        is_american=settings.is_american,
        is_day_first=settings.is_day_first,
        notices=account.notices,
    )
    stamps = parse_dates(grid, {name: text.cells for name, text in texts.items()}, dates)
    by_row = next((at for at, cell in enumerate(grid.header) if fold(cell) in _ZONE_HEADERS), None)
    stated = {
        name: zone_in(" ".join(grid.header[at] for at in positions))
        for name, positions in places.items()
    }
    columns = {}
    for name, text in texts.items():
        positions, read = places.get(name, []), stamps[name]
        # "Start (UTC)" beside a plain "End" speaks for both.
        header_zone = stated.get(name) or next(filter(None, stated.values()), None)
        zone, where = _zone_of(
            grid,
            positions,
            read,
            settings,
            account,
            stated=header_zone,
            is_numbered=text.number is not None,
        )
        shown = zone
        if by_row is not None and text.number is None and len(sample(grid.columns[by_row], 5)):
            read = _in_each_rows_zone(read, grid.columns[by_row], zone)
            account.used.add(by_row)
            shown, where = f'as in "{grid.title(by_row)}"', ""
        elif read.absolute.any() and (read.absolute | np.isnan(read.second)).all():
            shown, where = "as in each cell", ""
        account.use(grid, positions, name, timezone=shown, note=where and f"The zone is {where}.")
        columns[name] = TimeColumn(
            places=positions,
            cells=text.cells,
            stamps=read,
            zone=zone,
            number=text.number,
            borrows_date=borrowed.get(name),
        )
    return columns


def complete_times(
    grid: Grid, bound: dict[str, list[int]], names: list[str], others: Collection[int] = ()
) -> None:
    """Add to `found` the date or clock columns that belong to those of `names`."""
    for name in names:
        taken = {*others, *(at for places in bound.values() for at in places)}
        shared = bound.get("start", [0])[:-1] if name == "end" else []
        bound[name] = completed(grid, bound[name], taken, shared)


def _zone_of(
    grid: Grid,
    places: list[int],
    stamps: Stamps,
    settings: TimeSettings,
    account: Account,
    *,
    stated: StatedZone | None,
    is_numbered: bool,
) -> tuple[str, str]:
    """The zone, and where it is stated. The study file outranks all but a header's exact zone."""
    chosen, where = settings.spec.timezone, "stated in its header"
    if stated is None and (grid.preamble or grid.remarks) and not stamps.absolute.all():
        has_clock = is_numbered or (stamps.second % 86_400 > 0).any()
        # A date with no time is a day in the study's zone, whatever clock its publisher keeps.
        stated = _from_context(grid, places, chosen) if has_clock else None
        where = "stated in the text around the table"
        if stated and chosen and stated.zone not in (chosen, "local", "standard"):
            account.notice(
                f"it says that its times are in {stated.text}, and they are read in {chosen} as "
                "the study file says. Remove that setting if the file is right."
            )
            stated = None
    if stated is None or stated.zone == "local" or (chosen and stated.strictly):
        return settings.default_zone, ""
    if stated.zone == "standard":
        return standard_time(settings.default_zone), f"standard time, as {where}"
    if stated.strictly and not settings.format_zone:
        return _abbreviated(stated, stamps, account), where
    return stated.zone, where


def _abbreviated(stated: StatedZone, stamps: Stamps, account: Account) -> str:
    """CET may mean UTC+1 all year. It does if a time is in the hour that summer time skips."""
    assert stated.strictly is not None
    civil, fixed = to_utc(stamps, stated.zone), to_utc(stamps, stated.strictly)
    if civil.skipped.any():
        return stated.strictly
    if (np.abs(civil.second - fixed.second) > 0).any():
        hours = -int(stated.strictly[3:6])
        account.notice(
            f"its times are in {stated.text}, which is read with summer time, as {stated.zone}. "
            f'If its clock never changes, set timezone = "Etc/GMT{hours:+d}".'
        )
    return stated.zone


def _from_context(grid: Grid, places: list[int], chosen: str | None) -> StatedZone | None:
    for names, values in zip(grid.preamble, grid.preamble[1:], strict=False):
        offset = dict(zip(names, values, strict=False)).get("utc_offset_seconds", "")
        if offset.lstrip("-").isdecimal():
            return StatedZone(fixed := fixed_zone(int(offset) / 3600), fixed)
    specific, general = {}, {}
    for clause in clauses_of(grid.context):
        if zone := zones_declared(clause.text):
            # Of "time" and "local_time", a clause that has both words names the longer.
            named = sorted(filter(clause.names, grid.header), key=len)[-1:]
            if not named:
                general[zone.zone] = zone
            elif named[0] in [grid.header[at] for at in places]:
                specific[zone.zone] = zone
            elif not sample(grid.columns[grid.header.index(named[0])], 5).str.contains(":").any():
                general[zone.zone] = zone
    zones = list((specific or general).values())
    exact = [zone for zone in zones if zone.zone != "local"] or zones
    if len(exact) > 1 and not chosen:
        raise DataRefusedError(
            f"{grid.source}: the text around the table names {exact[0].text} and {exact[1].text}, "
            "and its times may be in either. Set timezone for this input."
        )
    return exact[0] if len(exact) == 1 else None


def _in_each_rows_zone(stamps: Stamps, column: pa.Array, default: str) -> Stamps:
    """A row whose zone is not known is unreadable. A blank one is in the `default` zone."""
    cells = Distinct.of(column)
    second, absolute = stamps.second.copy(), stamps.absolute.copy()
    unreadable = stamps.unreadable.copy()
    for number, label in enumerate(cells.values):
        at = np.flatnonzero((cells.position == number) & ~stamps.absolute)
        stated = _zone_of_cell(label)
        if not label or (stated and stated.zone == "local"):
            continue
        if stated is None:
            second[at], unreadable[at] = np.nan, ~np.isnan(stamps.second[at]) | unreadable[at]
            continue
        zone = (
            standard_time(default) if stated.zone == "standard" else stated.strictly or stated.zone
        )
        in_zone = replace(stamps, second=second[at], absolute=absolute[at])
        second[at], absolute[at] = to_utc(in_zone, zone).second, True
    return replace(stamps, second=second, absolute=absolute, unreadable=unreadable)


def _zone_of_cell(label: str) -> StatedZone | None:
    """A name, an abbreviation, or an offset in hours such as +02:00, -5 or 5.5."""
    if "/" in label:
        return zone_in(label)
    offset = re.fullmatch(
        r"(?:UTC|GMT)? ?([-+−–]?) ?(\d[\d:.,]*?)(?:(?<=:\d\d):00)?", label.upper()
    )
    if offset is None:
        return zone_in(label.upper())
    # Three digits may be hours and minutes, or minutes alone.
    if re.fullmatch(r"\d{3}", offset[2]):
        return None
    text = f"UTC{offset[1] or '+'}{offset[2]}"
    stated = zone_in(text)
    return stated if stated and stated.text == text else None
