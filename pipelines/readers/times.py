"""A table's time columns as clock readings, each with the zone that it is in."""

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
from .shapes.time_columns import TimeText, YearHints, completed, compose, with_shared_date
from .values.cells import Distinct, sample
from .values.clock import to_utc
from .values.dates import DateSettings, Stamps, parse_dates
from .values.stated_units import clauses_of, date_order_in
from .values.zones import StatedZone, fixed_zone, standard_time, zone_in, zones_declared

_ZONE_HEADERS = frozenset(
    map(fold, ("tz", "tz_cd", "time zone", "utc offset", "zeitzone", "vremenska zona", "időzóna"))
)


@dataclass(frozen=True)
class TimeSettings:
    spec: Input
    study_zone: str
    window: tuple[date, date] | None = None
    # That of the feed or the publisher, if it has one.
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
    """`places` is in order, starts first. `ready` has the cells that need no composing."""
    spec, texts, borrowed = settings.spec, {n: TimeText(own) for n, own in ready.items()}, {}
    years = YearHints(spec.year, settings.window)
    for name, own in places.items():
        if name not in texts:
            source = grid
            if name == "end":
                source, borrowed[name] = with_shared_date(grid, own, places.get("start", [0])[:-1])
            texts[name] = compose(source, own, years, account)
    headers = " ".join(grid.header[at] for own in places.values() for at in own)
    dates = DateSettings(
        spec.date_order or date_order_in(headers),
        spec.calendar,
        settings.default_zone,
        periods,
        settings.is_american,
        settings.is_day_first,
        account.notices,
    )
    stamps = parse_dates(grid, {name: own.cells for name, own in texts.items()}, dates)
    by_row = next((at for at, cell in enumerate(grid.header) if fold(cell) in _ZONE_HEADERS), None)
    stated = {
        name: zone_in(" ".join(grid.header[at] for at in own)) for name, own in places.items()
    }
    columns = {}
    for name, text in texts.items():
        own, read = places.get(name, []), stamps[name]
        # "Start (UTC)" beside a plain "End" speaks for both.
        header_zone = stated.get(name) or next(filter(None, stated.values()), None)
        zone, where = _zone_of(grid, own, header_zone, text, read, settings, account)
        shown = zone
        if by_row is not None and text.number is None and len(sample(grid.columns[by_row], 5)):
            read = _in_each_rows_zone(read, grid.columns[by_row], zone)
            account.used.add(by_row)
            shown, where = f'as in "{grid.title(by_row)}"', ""
        elif read.absolute.any() and (read.absolute | np.isnan(read.second)).all():
            shown, where = "as in each cell", ""
        account.use(grid, own, name, timezone=shown, note=where and f"The zone is {where}.")
        columns[name] = TimeColumn(own, text.cells, read, zone, text.number, borrowed.get(name))
    return columns


def complete_times(
    grid: Grid, found: dict[str, list[int]], names: list[str], others: Collection[int] = ()
) -> None:
    """Add to `found` the date or clock columns that belong to those of `names`."""
    for name in names:
        taken = {*others, *(at for places in found.values() for at in places)}
        shared = found.get("start", [0])[:-1] if name == "end" else []
        found[name] = completed(grid, found[name], taken, shared)


def _zone_of(
    grid: Grid,
    places: list[int],
    stated: StatedZone | None,
    text: TimeText,
    stamps: Stamps,
    settings: TimeSettings,
    account: Account,
) -> tuple[str, str]:
    """The zone, and where it is stated. The study file outranks all but a header's exact zone."""
    chosen, where = settings.spec.timezone, "stated in its header"
    if stated is None and (grid.preamble or grid.remarks) and not stamps.absolute.all():
        has_clock = text.number is not None or (stamps.second % 86_400 > 0).any()
        # Days are the study's own days, whatever clock their publisher keeps.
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
    own, general = {}, {}
    for clause in clauses_of(grid.context):
        if zone := zones_declared(clause.text):
            # Of "time" and "local_time", a clause that has both words names the longer.
            named = sorted(filter(clause.names, grid.header), key=len)[-1:]
            if not named:
                general[zone.zone] = zone
            elif named[0] in [grid.header[at] for at in places]:
                own[zone.zone] = zone
            elif not sample(grid.columns[grid.header.index(named[0])], 5).str.contains(":").any():
                general[zone.zone] = zone
    found = list((own or general).values())
    exact = [zone for zone in found if zone.zone != "local"] or found
    if len(exact) > 1 and not chosen:
        raise DataRefusedError(
            f"{grid.source}: the text around the table names {exact[0].text} and {exact[1].text}, "
            "and its times may be in either. Set timezone for this input."
        )
    return exact[0] if len(exact) == 1 else None


def _in_each_rows_zone(stamps: Stamps, column: pa.Array, default: str) -> Stamps:
    cells = Distinct.of(column)
    second, absolute, unreadable = (
        stamps.second.copy(),
        stamps.absolute.copy(),
        stamps.unreadable.copy(),
    )
    for number, label in enumerate(cells.values):
        at = np.flatnonzero((cells.position == number) & ~stamps.absolute)
        signed = (
            f"UTC{'+' * label[:1].isdigit()}{label}"
            if label[-1:].isdigit() and "/" not in label and not label[:1].isalpha()
            else label
        )
        stated = zone_in(signed if "/" in label else signed.upper())
        if not label or (stated and stated.zone == "local"):
            continue
        if stated is None:
            second[at], unreadable[at] = np.nan, ~np.isnan(stamps.second[at]) | unreadable[at]
            continue
        zone = (
            standard_time(default) if stated.zone == "standard" else stated.strictly or stated.zone
        )
        own = replace(stamps, second=second[at], absolute=absolute[at])
        second[at], absolute[at] = to_utc(own, zone).second, True
    return replace(stamps, second=second, absolute=absolute, unreadable=unreadable)
