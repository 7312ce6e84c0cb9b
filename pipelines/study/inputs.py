"""An `[[inputs]]` section."""

import codecs
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from ...transforms.schema.inputs import INPUT_TABLES
from ...transforms.schema.vocabulary import EVENT_TYPES, fold, spellings
from .base import Section, TimeZone, nearest

Format = Literal["table", "entsoe_xml", "entsoe_py", "caiso", "ercot"]
Coverage = Literal["forced", "maintenance", "planned", "reserve_shutdown"]


class Input(Section):
    kind: str = Field(description="What the files hold")
    path: str = Field(description="A file, glob, folder, .zip or .gz, relative to the study file")
    format: Format | None = Field(None, description="The layout, where detection is not enough")
    timezone: TimeZone | None = Field(None, description="Of times that carry none")
    sheet: str | int | None = Field(
        None, description="A sheet's name or number; by default every sheet that has the columns"
    )
    encoding: str | None = Field(None, description="Such as `cp1250`")
    date_order: Literal["dmy", "mdy"] | None = Field(None, description="Settles 03/04/2024")
    decimal: Literal[".", ","] | None = Field(None, description="Settles 1,234 and 1.234")
    columns: dict[str, str | list[str]] = Field(
        {}, description="Our column's name to yours; a list joins a date and a time column"
    )
    constants: dict[str, str] = Field({}, description="A value for a column that the file lacks")
    event_types: dict[str, str] = Field({}, description="Your words for event types, to ours")
    overlap: Literal["additive", "lowest", "sum"] | None = Field(
        None, description="How deratings combine; by default, as the format does"
    )
    covers: list[Coverage] | None = Field(
        None, description="The kinds of event that the log lists; by default, as the format does"
    )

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
        for name in (*self.columns, *self.constants):
            if name not in names:
                raise ValueError(f'{self.kind} has no column "{name}". {nearest(name, names)}')
        for code in self.event_types.values():
            if fold(code) not in spellings(EVENT_TYPES):
                hint = nearest(code, list(EVENT_TYPES))
                raise ValueError(f'"{code}" is not an event type. {hint}')
        if self.kind != "events" and self.format not in (None, "table"):
            raise ValueError(f'Format "{self.format}" holds events. Set kind = "events".')
        return self
