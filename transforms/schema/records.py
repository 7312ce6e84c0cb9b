"""Published tables: the cleaned inputs, and the account of every row read."""

from dataclasses import replace

from . import inputs
from .table import NOTE, ROW, SOURCE, UNIT_ID, Column, Order, Table, count, hours
from .vocabulary import EVENT_CODES, STATE_NAMES

FATES = ("used", "duplicate", "superseded", "cancelled", "outside_window", "set_aside")
OMC = Column("outside_management_control", "flag", "Its cause code is on the OMC list")

UNITS = Table(
    "units",
    "The fleet: the `units` input, and the units that only the records name.",
    (
        UNIT_ID,
        inputs.CAPACITY.optional(),
        *(column for column in inputs.UNITS.columns[2:] if column.name != "maintenance_weeks"),
        Column(
            "basis", "label", "Where its hours come from: `log`, `statistics`, `output` or `none`"
        ),
        Column("covers", "label", "The kinds of event that its logs list"),
        Column("declared", "flag", "It is in the `units` input"),
        NOTE,
        SOURCE,
        ROW,
    ),
)
# The same while a run lasts, with what only a maintenance plan needs.
FLEET = replace(UNITS, columns=(*UNITS.columns, inputs.UNITS["maintenance_weeks"]))

EVENTS = Table(
    "events",
    "The events in force that touch the window, with the loss charged to each.",
    (
        UNIT_ID,
        Column("event_type", "label", "The GADS code", required=True, allowed=EVENT_CODES),
        Column("start", "time", "When it began, perhaps before the window"),
        Column("end", "time", "When it ended; null if still going on"),
        Column("available_mw", "number", "Capacity left, as reported", "MW"),
        Column("capacity_mw", "number", "The capacity that this was measured against", "MW"),
        *(inputs.EVENTS[name] for name in ("event_id", "revision", "dominant")),
        *(inputs.EVENTS[name] for name in ("cause_code", "description", "fault_found")),
        OMC,
        Column("overlap", "label", "The rule for deratings that overlap"),
        Column("clock_h", "number", "Its length inside the window", "h"),
        hours("equivalent_h", "Hours of the whole unit charged to it, after overlaps"),
        Column(
            "lost_mwh", "number", "`equivalent_h` times capacity, for outages and deratings", "MWh"
        ),
        SOURCE,
        ROW,
    ),
    (Order("start", "end"),),
)

ANNOUNCED_OUTAGES = Table(
    "announced_outages",
    "Outages and deratings, or their remainders, that lie after the time on record. They are "
    "plans, and are in no index.",
    (
        *EVENTS.columns[:2],
        Column("start", "time", "When it is to begin, or when the record ends if it has begun"),
        Column("end", "time", "When it is to end; null if that is not stated"),
        *(EVENTS[name] for name in ("available_mw", "capacity_mw", "event_id", "cause_code")),
        SOURCE,
        ROW,
    ),
)

COVERAGE = Table(
    "log_coverage",
    "The time in the window that each log is on record for. Its units' other time is unobserved.",
    (
        Column("log", "label", "The path of its first input", required=True),
        Column("format", "label", "The layout that was recognised"),
        Column("covers", "label", "The kinds of event that it lists"),
        replace(
            UNIT_ID, meaning="Null where the stretch is of all the log's units", required=False
        ),
        Column("start", "time", "The stretch's start"),
        Column("end", "time", "Its end, exclusive"),
        Column("note", "label", "What says so"),
    ),
)

STATISTICS = Table(
    "statistics",
    "The statistics rows that were used.",
    (*inputs.STATISTICS_INPUT.columns, SOURCE, ROW),
)

TIMELINE = Table(
    "timeline",
    "Each logged unit's window, cut wherever its state or its capacity changes.",
    (
        UNIT_ID,
        Column("start", "time", "The stretch's start"),
        Column("end", "time", "The stretch's end, exclusive"),
        Column("state", "label", "What the unit was doing", required=True, allowed=STATE_NAMES),
        Column("event_type", "label", "The code of the event that set the state"),
        Column("available_mw", "number", "Capacity left", "MW", minimum=0),
        Column("forced_derated_share", "number", "Capacity lost to forced deratings", "fraction"),
        Column("maintenance_derated_share", "number", "To maintenance deratings", "fraction"),
        Column("planned_derated_share", "number", "To planned deratings", "fraction"),
        Column("seasonal_derated_share", "number", "To ambient conditions", "fraction"),
        Column(
            "omc_forced_derated_share", "number", "The OMC part of the forced share", "fraction"
        ),
        Column("omc_derated_share", "number", "The OMC part of all four", "fraction"),
        Column("outside_management_control", "flag", "The outage is outside management control"),
        Column("new_forced_outage", "flag", "A forced outage is counted at this start"),
        SOURCE,
        ROW,
    ),
    (Order("start", "end", strict=True),),
)

INPUT_SUMMARY = Table(
    "input_summary",
    "What became of each file's rows. `rows_read` is the sum of the six counts after it.",
    (
        SOURCE,
        Column("kind", "label", "The input kind"),
        Column("format", "label", "The layout that was recognised"),
        Column("rows_read", "count", "Data rows; for XML, points"),
        Column("used", "count", "In force and inside the window"),
        Column("duplicate", "count", "The same as another row"),
        Column("superseded", "count", "Replaced by a later revision or report"),
        Column("cancelled", "count", "Cancelled or withdrawn"),
        Column("outside_window", "count", "Wholly before or after the window"),
        Column("set_aside", "count", "In `quarantine`"),
        count("skipped_lines", "Titles, headers, empty rows and footers, which are not data"),
        Column("encoding", "label", "The text encoding"),
        Column("ignored_columns", "label", "Headers that were not used"),
    ),
)

INPUT_COLUMNS = Table(
    "input_columns",
    "How each column of each table was read, and each sheet or file that was not.",
    (
        SOURCE,
        Column("kind", "label", "The input kind", required=True),
        Column("header", "label", "The file's header; null for a constant, or a whole sheet"),
        Column("read_as", "label", "The column that it became; null if it is not used"),
        Column("unit", "label", "The unit of measure that its numbers were taken to be in"),
        Column("timezone", "label", "The zone that its times were taken to be in"),
        Column("note", "label", "Where the unit or zone was stated, or why it is not used"),
    ),
)
INPUT_SAMPLES = Table(
    "input_samples",
    "The first rows of each table, as they were understood.",
    (
        SOURCE,
        ROW,
        Column("content", "text", "The row's values, in the declared units", required=True),
    ),
)

_FINDING = (
    SOURCE,
    ROW,
    UNIT_ID.optional(),
    Column("rule", "label", "The rule's name", required=True),
    Column("message", "text", "The cause and the cure", required=True),
)
QUARANTINE = Table(
    "quarantine",
    "Rows that were set aside. They are in no figure.",
    (*_FINDING, Column("content", "text", "The row's cells")),
)
ROW_NOTES = Table(
    "row_notes",
    "Rows that were read by a stated rule: clock changes, open ends, footers and the like.",
    _FINDING,
)

TABLES = (
    *(UNITS, EVENTS, ANNOUNCED_OUTAGES, STATISTICS, TIMELINE, COVERAGE),
    *(INPUT_SUMMARY, INPUT_COLUMNS, INPUT_SAMPLES, QUARANTINE, ROW_NOTES),
)
