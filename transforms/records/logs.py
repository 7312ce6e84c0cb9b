"""The shape in which every log, of any format, enters the transforms."""

from ..schema.inputs import EVENTS
from ..schema.table import ROW, SOURCE, Column, Table
from .shares import share_flags

LOG_ROWS = Table(
    "log_rows",
    "Event rows as read.",
    (
        *(column for column in EVENTS.columns if column.name != "duration_h"),
        *share_flags(EVENTS),
        Column("overlap", "label", "The rule for deratings that overlap"),
        Column("covers", "label", "The kinds of event that the log lists, joined by commas"),
        Column("sequence", "number", "Above 0 in a feed where a later row is a newer one"),
        Column("plant_id", "label", "The plant of an ENTSO-E document"),
        Column("report_start", "time", "The start of the time that a daily snapshot covers"),
        Column("report_end", "time", "The end of that time"),
        Column("name", "label", "The unit's name, as the feed gives it"),
        Column("technology", "label", "The unit's technology, as the feed gives it"),
        Column("area", "label", "The unit's area, as the feed gives it"),
        SOURCE,
        ROW,
    ),
)
