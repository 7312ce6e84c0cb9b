"""Published tables: the cleaned inputs, and the account of every row read."""

from dataclasses import replace

from . import inputs
from .table import NOTE, ROW, SOURCE, UNIT_ID, Column, Order, Table, count, hours
from .vocabulary import EVENT_CODES, STATE_NAMES

FATES = ("used", "duplicate", "superseded", "cancelled", "outside_window", "set_aside")
OMC = Column(
    "outside_management_control",
    "flag",
    "Whether its cause code is listed as outside management control (OMC)",
)

UNITS = Table(
    "units",
    "The fleet, which is the `units` input together with any unit that only the records name.",
    (
        UNIT_ID,
        inputs.CAPACITY.optional(),
        *(column for column in inputs.UNITS.columns[2:] if column.name != "maintenance_weeks"),
        Column(
            "basis", "label", "Where its hours come from: `log`, `statistics`, `output` or `none`"
        ),
        Column("covers", "label", "The kinds of event that its logs list"),
        Column("declared", "flag", "Whether the unit is listed in the `units` input"),
        NOTE,
        SOURCE,
        ROW,
    ),
)
# The same while a run lasts, with what only a maintenance plan needs.
FLEET = replace(UNITS, columns=(*UNITS.columns, inputs.UNITS["maintenance_weeks"]))

EVENTS = Table(
    "events",
    "The events that overlap the window, in their latest revisions, with the loss "
    "attributed to each.",
    (
        UNIT_ID,
        Column(
            "event_type",
            "label",
            "The event's type, as a GADS code",
            required=True,
            allowed=EVENT_CODES,
        ),
        Column("start", "time", "When the event began, which may be before the window"),
        Column("end", "time", "When the event ended; null if it has not ended"),
        Column("available_mw", "number", "The capacity that remained available, as reported", "MW"),
        Column(
            "capacity_mw",
            "number",
            "The full capacity that `available_mw` is measured against",
            "MW",
        ),
        *(inputs.EVENTS[name] for name in ("event_id", "revision", "dominant")),
        *(inputs.EVENTS[name] for name in ("cause_code", "description", "fault_found")),
        OMC,
        Column(
            "overlap", "label", "The rule by which it is combined with deratings that overlap it"
        ),
        Column("clock_h", "number", "The event's length inside the window", "h"),
        hours(
            "equivalent_h",
            "Its loss in hours of a full outage, with overlapping events counted once",
        ),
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
    "The outages and deratings, or the parts of them, that lie after the time on "
    "record. They have not happened yet, so no index counts them.",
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
    "The stretches of the window that each log covers. For the log's units, any other "
    "time is unobserved and is left out of the indices.",
    (
        Column("log", "label", "The log, named by the path of its first input", required=True),
        Column("format", "label", "The layout that was recognised"),
        Column("covers", "label", "The kinds of event that the log lists"),
        replace(
            UNIT_ID,
            meaning="The unit; null if the stretch applies to all the log's units",
            required=False,
        ),
        Column("start", "time", "The stretch's start"),
        Column("end", "time", "The stretch's end, which is not part of it"),
        Column("note", "label", "The evidence that the log covers this stretch"),
    ),
)

STATISTICS = Table(
    "statistics",
    "The rows of reported totals that were used.",
    (*inputs.STATISTICS_INPUT.columns, SOURCE, ROW),
)

TIMELINE = Table(
    "timeline",
    "The history of each unit that has a log, with a new row wherever its state or its "
    "capacity changes.",
    (
        UNIT_ID,
        Column("start", "time", "The stretch's start"),
        Column("end", "time", "The stretch's end, which is not part of it"),
        Column("state", "label", "What the unit was doing", required=True, allowed=STATE_NAMES),
        Column("event_type", "label", "The code of the event that set the state"),
        Column("available_mw", "number", "The capacity that was available", "MW", minimum=0),
        Column(
            "forced_derated_share",
            "number",
            "The share of capacity lost to forced deratings",
            "fraction",
        ),
        Column(
            "maintenance_derated_share",
            "number",
            "The share lost to maintenance deratings",
            "fraction",
        ),
        Column(
            "planned_derated_share", "number", "The share lost to planned deratings", "fraction"
        ),
        Column(
            "seasonal_derated_share", "number", "The share lost to ambient conditions", "fraction"
        ),
        Column(
            "omc_forced_derated_share",
            "number",
            "The part of the forced share that was outside management control",
            "fraction",
        ),
        Column(
            "omc_derated_share",
            "number",
            "The part of all four shares that was outside management control",
            "fraction",
        ),
        Column(
            "outside_management_control",
            "flag",
            "Whether the outage was outside management control",
        ),
        Column("new_forced_outage", "flag", "Whether a new forced outage begins with this stretch"),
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
        Column("rows_read", "count", "The number of data rows; for XML, the number of points"),
        Column("used", "count", "Rows that are current and inside the window"),
        Column("duplicate", "count", "Rows that repeat another row"),
        Column("superseded", "count", "Rows that a later revision or report replaced"),
        Column("cancelled", "count", "Rows that were cancelled or withdrawn"),
        Column("outside_window", "count", "Rows that lie wholly before or after the window"),
        Column("set_aside", "count", "Rows that failed a check, and are listed in `quarantine`"),
        count("skipped_lines", "Titles, headers, empty rows and footers, which are not data"),
        Column("encoding", "label", "The text encoding"),
        Column("ignored_columns", "label", "Headers that were not used"),
    ),
)

INPUT_COLUMNS = Table(
    "input_columns",
    "How each column of each input table was read. Sheets and files that were not read "
    "are listed too.",
    (
        SOURCE,
        Column("kind", "label", "The input kind", required=True),
        Column(
            "header",
            "label",
            "The column's header in the file; null for a constant, or for a whole sheet",
        ),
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
    Column("message", "text", "What was found, and what to do about it", required=True),
)
QUARANTINE = Table(
    "quarantine",
    "The input rows that failed a check and were set aside. They are left out of every figure.",
    (*_FINDING, Column("content", "text", "The row's cells")),
)
ROW_NOTES = Table(
    "row_notes",
    "The input rows that needed interpretation, such as times at a change of clocks, "
    "events with no end, and footers. Each was read by a documented rule.",
    _FINDING,
)

TABLES = (
    *(UNITS, EVENTS, ANNOUNCED_OUTAGES, STATISTICS, TIMELINE, COVERAGE),
    *(INPUT_SUMMARY, INPUT_COLUMNS, INPUT_SAMPLES, QUARANTINE, ROW_NOTES),
)
