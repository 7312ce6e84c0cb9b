"""An `[[inputs]]` section."""

import codecs
from datetime import date, datetime
from typing import Literal, Self, TypeVar, get_args

from pydantic import Field, field_validator, model_validator

from ...transforms.schema.inputs import INPUT_TABLES, SERIES_TABLES
from ...transforms.schema.vocabulary import EVENT_TYPES, STATUSES, fold, spellings
from .base import TimeZone, nearest
from .sources import Origin

T = TypeVar("T")

EventFormat = Literal[
    "entsoe_xml",
    "entsoe_py",
    "entsoe_extract",
    "caiso",
    "ercot",
    "elexon",
    "nord_pool",
    "edf",
    "nrc",
]
SeriesFormat = Literal[
    "usgs",
    "grdc",
    "gkd",
    "nrfa",
    "ecad",
    "dwd",
    "dwd_hourly",
    "gsod",
    "hungaromet",
    "entsoe_web",
    "elering",
    "pjm",
    "aemo",
    "rts_gmlc",
    "veks",
    "hzb",
    "ghcn",
    "noaa_lcd",
    "open_meteo",
    "environment_canada",
    "eia930",
    "smard",
    "epa_hourly",
]
Format = Literal["table", "pras", EventFormat, SeriesFormat]
Coverage = Literal["forced", "maintenance", "planned", "reserve_shutdown"]


_SERIES_KEYS = ("column", "unit", "stamp", "missing", "scale", "fill_gaps_h")
_LOG_KEYS = ("fetched", "restates", "covers_units")


def listed(value: T | list[T] | None) -> list[T]:
    """A setting that takes one value or several."""
    return [] if value is None else value if isinstance(value, list) else [value]


class Input(Origin):
    format: Format | None = Field(None, description="The layout, where detection is not enough")
    timezone: TimeZone | None = Field(None, description="The zone of times that carry none")
    sheet: str | int | list[str | int] | None = Field(
        None, description="Sheets by name or number; by default every sheet that has the columns"
    )
    encoding: str | None = Field(None, description="The text's encoding, such as `cp1250`")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None,
        description="The order of day, month and year in dates such as 03/04/2024 and 24.02.14",
    )
    calendar: Literal["gregorian", "solar_hijri"] | None = Field(
        None, description="By default, the years 1300 to 1419 are Solar Hijri"
    )
    year: int | None = Field(
        None, ge=1300, le=2198, description="The year of months that are given without one"
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark in numbers such as 1,234 and 1.234"
    )
    header: list[str] = Field([], description="Names for the columns of a file with no header")
    columns: dict[str, str | list[str]] = Field(
        {},
        description="Maps firmcap's name of a column to your header. A list joins the parts of "
        "a time or an id",
    )
    constants: dict[str, str] = Field(
        {},
        description="A value for a column that the file lacks; `{sheet}` and `{file}` stand for "
        "the sheet's and the file's name",
    )
    units: dict[str, str] = Field(
        {},
        description="Maps firmcap's name of a column to the unit that yours is in, such as `kW`"
        " or `%`",
    )
    fill_down: list[str] | None = Field(
        None, description="The columns whose blank cells repeat the cell above; `[]` for none"
    )
    where: dict[str, str | list[str]] = Field(
        {}, description="Maps your header to the values of the rows to read. Other rows are skipped"
    )
    ignore: list[str] = Field(
        [], description="Your headers that are to be neither read nor reported as unused"
    )
    event_types: dict[str, str] = Field(
        {}, description="Maps your words for event types to firmcap's"
    )
    statuses: dict[str, str] = Field(
        {},
        description="Maps your words for a row's status to `active`, `cancelled` or `superseded`",
    )
    aliases: dict[str, str] = Field({}, description="Maps this input's ids of units to the study's")
    overlap: Literal["additive", "lowest", "sum"] | None = Field(
        None,
        description="How deratings combine; by default, as the format does. `lowest` also marks a "
        "table that is not plainly a plant's log as a feed",
    )
    covers: list[Coverage] | None = Field(
        None, description="The kinds of event that the log lists; by default, as the format does"
    )
    covers_units: Literal["all", "named"] | None = Field(
        None,
        description="With `all`, the default, a unit that the log never names had no outage. "
        "With `named`, the log says nothing of it",
    )
    fetched: datetime | date | None = Field(
        None, description="When a feed of messages was downloaded; what lies after it is a plan"
    )
    restates: Literal["all_units", "named_units"] | None = Field(
        None, description="A later file replaces what earlier ones said of the same time"
    )

    stale_after_days: float | None = Field(
        None,
        gt=0,
        description="Warn if the newest file is older than this; by default, twice the longest "
        "wait between files, plus a day",
    )
    name: str | None = Field(
        None, description="Series: what other sections call it; by default, its kind"
    )
    column: str | list[str] | None = Field(
        None,
        description='Series: the value\'s header. Several are added up, and "*" is all of them',
    )
    unit: str | None = Field(None, description="Series: the value's unit, such as `kW` or `cfs`")
    stamp: Literal["start", "end"] | None = Field(
        None, description="Series: which end of its interval a time stamp marks"
    )
    missing: list[str] = Field([], description="Series: more codes that mean no value")
    scale: float = Field(1, gt=0, description="Series: multiplies the value")
    fill_gaps_h: float = Field(0, ge=0, description="Series: gaps up to this long are interpolated")
    start: date | None = Field(
        None,
        description="The first day of a series that is used, or the first day that a log covers",
    )
    end: date | None = Field(None, description="The day after the last such day")

    @property
    def is_series(self) -> bool:
        return self.kind == "output" or self.kind in SERIES_TABLES

    @property
    def series_name(self) -> str:
        return self.name or self.kind

    def headers_of(self, name: str) -> list[str]:
        """The headers that `columns` maps to one of our columns."""
        return listed(self.columns.get(name))

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str) -> str:
        if kind not in INPUT_TABLES:
            raise ValueError(f'"{kind}" is not an input kind. {nearest(kind, list(INPUT_TABLES))}')
        return kind

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            return name and "".encode(name).decode(name) + codecs.lookup(name).name
        except LookupError:
            raise ValueError(f'"{name}" is not an encoding. Write it like "cp1250".') from None

    @model_validator(mode="after")
    def _known_names(self) -> Self:
        names = INPUT_TABLES[self.kind].names
        for name in (*self.columns, *self.constants, *self.units, *(self.fill_down or ())):
            if name not in names:
                raise ValueError(f'{self.kind} has no column "{name}". {nearest(name, names)}')
        for code in self.event_types.values():
            if fold(code) not in spellings(EVENT_TYPES):
                hint = nearest(code, list(EVENT_TYPES))
                raise ValueError(f'"{code}" is not an event type. {hint}')
        for code in self.statuses.values():
            if fold(code) not in spellings(STATUSES):
                raise ValueError(f'"{code}" is not a status. {nearest(code, list(STATUSES))}')
        for key in _LOG_KEYS:
            if self.kind != "events" and getattr(self, key):
                raise ValueError(f'"{key}" is a setting of events. Remove it from this input.')
        if (self.start or self.end) and not (self.is_series or self.kind == "events"):
            raise ValueError('"start" and "end" are settings of series and events. Remove them.')
        if self.format in get_args(EventFormat)[1:] and self.kind != "events":
            raise ValueError(f'Format "{self.format}" holds events. Set kind = "events".')
        if self.format in get_args(SeriesFormat) and not self.is_series:
            raise ValueError(f'Format "{self.format}" holds a series, not {self.kind}.')
        for key in _SERIES_KEYS:
            if not self.is_series and getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f'"{key}" is a setting of series. Remove it from this input.')
        if self.start and self.end and self.end <= self.start:
            raise ValueError(f"end ({self.end}) must be after start ({self.start}).")
        return self
