"""The shape in which every log, of any format, enters the transforms, and what is known of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import pandas as pd

from ...models.arrays import Flags
from ..columns import is_in
from ..schema.inputs import EVENTS
from ..schema.table import ROW, SOURCE, Column, Table
from ..schema.vocabulary import COVERAGE
from .shares import share_flags

# - `plant_log`: a log that the plant keeps itself.
# - `messages`: announcements that get revised, as the answer to a query for a period.
# - `message_stream`: all the announcements that were published in a period.
# - `daily_reports`: each lists what is out on its day.
# - `daily_slices`: daily reports that cut each outage at midnight.
# - `daily_readings`: each unit's level, once a day.
LogKind = Literal[
    "plant_log", "messages", "message_stream", "daily_reports", "daily_slices", "daily_readings"
]


@dataclass(frozen=True)
class Log:
    """The files of one format that are read with the same settings."""

    kind: LogKind = "plant_log"
    format: str = "table"
    covers: tuple[str, ...] = COVERAGE
    # Whether it says of a unit that it never names that it had no outage.
    is_of_all_units: bool = True
    # The time that the user says it covers, and when it was downloaded.
    start: date | None = None
    end: date | None = None
    fetched_s: int | None = None
    restates: Literal["all_units", "named_units"] | None = None
    # What its files say that they cover: `start_s`, `end_s` and perhaps `unit_id`.
    stated: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def is_messages(self) -> bool:
        return self.kind in ("messages", "message_stream")

    @property
    def is_daily(self) -> bool:
        return self.kind.startswith("daily")


Logs = Mapping[str, Log]


def of_logs(events: pd.DataFrame, logs: Logs, wanted: Callable[[Log], object]) -> Flags:
    """Whether each row is of a log that is `wanted`."""
    return is_in(events["log"], [name for name, log in logs.items() if wanted(log)])


def is_feed(events: pd.DataFrame) -> Flags:
    """Rows of a log that lists outages only, and says nothing of when the unit ran."""
    listed = events["covers"].cat.categories
    return is_in(events["covers"], [c for c in listed if "reserve_shutdown" not in c])


LOG_ROWS = Table(
    "log_rows",
    "Event rows as read.",
    (
        *(column for column in EVENTS.columns if column.name != "duration_h"),
        *share_flags(EVENTS),
        Column("log", "label", "The name of its `Log`"),
        Column("overlap", "label", "The rule for deratings that overlap"),
        Column("covers", "label", "The kinds of event that the log lists, joined by commas"),
        Column(
            "is_unreadable", "flag", "It was set aside, and only its place among revisions counts"
        ),
        Column("created", "time", "Where revisions are ordered by time: when it was written"),
        Column("sequence", "number", "Above 0 in a feed where a later row is a newer one"),
        Column("report_start", "time", "The start of the time that its daily report covers"),
        Column("report_end", "time", "The end of that time"),
        Column("is_extension", "flag", "It carries the start of the outage that it extends"),
        Column("plant_id", "label", "The EIC of the unit's plant; of a whole plant, its own"),
        Column("plant_name", "label", "The plant's name, as the feed gives it"),
        Column("eic", "label", "The unit's EIC, where that is not its id"),
        Column("name", "label", "The unit's name, as the feed gives it"),
        Column("technology", "label", "The unit's technology, as the feed gives it"),
        Column("area", "label", "The unit's area, as the feed gives it"),
        SOURCE,
        ROW,
    ),
)
