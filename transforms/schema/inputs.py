"""The tables that users bring."""

from dataclasses import replace

from .table import UNIT_ID, Column, Order, Table, count, fraction, hours
from .vocabulary import EVENT_TYPES, PARAMETERS, STATUSES, UNIT_KINDS

CAPACITY = Column(
    "capacity_mw",
    "number",
    "Net maximum capacity",
    "MW",
    required=True,
    positive=True,
    maximum=100_000,
    aliases=(
        *("capacity", "nmc", "net maximum capacity", "pmax", "pmax mw", "reg cap"),
        *("installed capacity", "net capacity", "nominal power", "rated power", "rating"),
    ),
)
DEPENDABLE = Column(
    "dependable_mw",
    "number",
    "Net dependable capacity: the maximum less the ambient loss",
    "MW",
    positive=True,
    aliases=("ndc", "net dependable capacity", "dependable capacity"),
    percent_of="capacity",
)
PLANT = Column(
    "plant",
    "label",
    "Tells apart units that have the same id at different plants",
    aliases=("plant name", "station", "station name", "power station", "power plant", "facility"),
)
_CAPACITY_LEFT = Column(
    "available_mw", "number", "", "MW", required=True, minimum=0, percent_of="capacity"
)

UNITS = Table(
    "units",
    "One row for each generating unit.",
    (
        UNIT_ID,
        CAPACITY,
        Column("kind", "label", "How the unit is operated", allowed=UNIT_KINDS),
        Column("name", "label", "A name for people", aliases=("unit name",)),
        Column(
            "technology",
            "label",
            "Groups the fleet figures, and the units that lend each other rates",
            aliases=("fuel type", "fuel"),
        ),
        Column("owner", "label", "Groups the fleet figures"),
        Column("area", "label", "Groups the fleet figures", aliases=("region", "nem region")),
        DEPENDABLE,
        Column("commissioned", "time", "Earlier time is inactive"),
        Column("retired", "time", "Time from here on is inactive"),
        replace(
            fraction(
                "forced_outage_rate", "Given. It wins over the records in the two-state model"
            ),
            aliases=("FOR",),
        ),
        Column(
            "mttr_h",
            "number",
            "Given mean time to repair",
            "h",
            positive=True,
            aliases=("mttr", "mttr hr"),
        ),
        Column("ramp_mw_per_min", "number", "How fast it takes up load", "MW/min", minimum=0),
        Column(
            "storage_mwh", "number", "What a storage unit gives when full", "MWh", positive=True
        ),
        replace(
            fraction("round_trip_efficiency", "Of a storage unit: energy out over energy in"),
            positive=True,
        ),
        PLANT,
        Column("plant_id", "label", "The EIC of its plant", aliases=("plant eic",)),
        Column("eic", "label", "Its Energy Identification Code", aliases=("eic code", "unit eic")),
        Column("aliases", "label", "Its ids in other inputs, parted by semicolons or bars"),
        Column(
            "maintenance_weeks",
            "number",
            "Its weeks of planned outage in a year, for `schedule_maintenance`",
            "wk",
            minimum=0,
            maximum=52,
        ),
    ),
    (Order("dependable_mw", "capacity_mw"), Order("commissioned", "retired", strict=True)),
)

EVENTS = Table(
    "events",
    "The log: one row for each outage, derating or shutdown.",
    (
        UNIT_ID,
        Column(
            "event_type",
            "label",
            "A GADS code, or plain words",
            required=True,
            allowed=EVENT_TYPES,
            aliases=("type", "outage type", "type of outage", "type of event", "event class"),
        ),
        Column(
            "start",
            "time",
            "When it began",
            required=True,
            aliases=(
                *("start time", "start date", "start of event", "event start", "begin", "from"),
                *("started", "began", "out"),
            ),
        ),
        Column(
            "end",
            "time",
            "When it ended. Blank: still going on",
            header_required=True,
            aliases=(
                *("end time", "end date", "end of event", "event end", "to", "until", "finish"),
                *("ended", "finished", "return to service", "back in service", "restored"),
            ),
        ),
        Column(
            "available_mw",
            "number",
            "Capacity left during a derating",
            "MW",
            minimum=0,
            aliases=(
                *("nac", "nac mw", "net available capacity", "available", "available capacity"),
                *("available power", "remaining capacity", "derated to"),
            ),
            percent_of="capacity",
        ),
        Column(
            "lost_mw",
            "number",
            "Capacity lost, where `available_mw` is not given",
            "MW",
            minimum=0,
            aliases=(
                *("reduction mw", "unavailable mw", "mw lost", "lost capacity", "capacity lost"),
                *("unavailable capacity", "derated by"),
            ),
            percent_of="capacity",
        ),
        replace(
            CAPACITY,
            meaning="The unit's capacity at the time",
            required=False,
            aliases=("nmc", "net maximum capacity", "installed capacity", "nominal power"),
        ),
        Column("event_id", "text", "The event's number", aliases=("event", "event number")),
        count("revision", "Of rows with one `event_id`, the highest revision wins"),
        Column("status", "label", "A cancelled row removes the event", allowed=STATUSES),
        Column("dominant", "flag", "The derating hides all others", aliases=("dominant derate",)),
        Column("cause_code", "label", "Decides what is outside management control"),
        Column("description", "text", "Free text"),
        Column("fault_found", "time", "For an outage that was put off: when its fault was found"),
        Column(
            "duration_h",
            "number",
            "How long it lasted. It gives the end where `end` is blank or absent",
            "h",
            aliases=("duration", "downtime", "outage duration", "outage hours", "hours", "length"),
        ),
        PLANT,
        Column(
            "published",
            "time",
            "For a feed of messages: when the row was published",
            aliases=("publish time", "publication date", "publication time"),
        ),
    ),
    (Order("start", "end"), Order("fault_found", "start")),
)

STATISTICS = Table(
    "statistics",
    "Totals for a period, where there is no log, or start counts beside one.",
    (
        UNIT_ID,
        Column(
            "period_start",
            "time",
            "The period's start; or the month, quarter or year itself, with no `period_end`",
            required=True,
            aliases=("start", "from"),
        ),
        Column(
            "period_end",
            "time",
            "The period's end, exclusive. The last day of a month is read as the whole day",
            required=True,
            aliases=("end", "to", "until"),
        ),
        hours(
            "service_h",
            "Generating",
            "SP",
            "SH",
            "service hours",
            "operating hours",
            "running hours",
        ),
        hours("available_h", "Able to run", "RH", "AH", "available hours", "availability"),
        hours("reserve_shutdown_h", "Able to run, not needed", "RSH", "reserve shutdown hours"),
        hours("pumping_h", "Pumping", "pumping hours"),
        hours("condensing_h", "Running as a synchronous condenser", "condensing hours"),
        hours("forced_outage_h", "Forced out", "SK", "FOH", "forced outage hours"),
        hours("start_outage_h", "The part of that which followed failed starts"),
        hours("maintenance_outage_h", "Out for maintenance", "MOH", "maintenance outage hours"),
        hours("planned_outage_h", "Out as planned", "POH", "planned outage hours"),
        hours("inactive_h", "Mothballed, retired or in inactive reserve", "inactive hours"),
        hours("equivalent_forced_derated_h", "Forced deratings, as hours fully out", "EFDH"),
        hours("equivalent_maintenance_derated_h", "The same for maintenance", "EMDH"),
        hours("equivalent_planned_derated_h", "The same for planned deratings", "EPDH"),
        hours("equivalent_seasonal_derated_h", "The same for ambient loss", "ESEDH"),
        hours("equivalent_forced_derated_reserve_h", "EFDH during reserve shutdown", "EFDHRS"),
        hours("equivalent_maintenance_derated_reserve_h", "EMDH during it", "EMDHRS"),
        count(
            "forced_outages",
            "Forced outages, failed starts included",
            "u",
            "number of forced outages",
        ),
        count("failed_starts", "Starts that failed", "NPS", "start failures"),
        count(
            "actual_starts",
            "Starts into generation that succeeded",
            *("NUP", "successful starts", "starts", "generating starts"),
        ),
        count("attempted_starts", "The two together"),
        count("economic_shutdowns", "Shutdowns for lack of need", "ω", "omega"),
        Column(
            "net_generation_mwh",
            "number",
            "Net energy; it may be negative",
            "MWh",
            aliases=("net generation", "net actual generation"),
        ),
        count("pump_starts", "Starts into pumping", "pumping starts"),
        count("condensing_starts", "Starts from standstill into condensing"),
    ),
    (
        Order("period_start", "period_end", strict=True),
        Order("service_h", "available_h"),
        Order("start_outage_h", "forced_outage_h"),
        Order("actual_starts", "attempted_starts"),
    ),
)

# As GADS performance records do, a row may also give the period's capacities.
STATISTICS_INPUT = replace(
    STATISTICS,
    columns=(
        *STATISTICS.columns,
        replace(EVENTS["capacity_mw"], meaning="Net maximum capacity in the period"),
        replace(DEPENDABLE, meaning="Net dependable capacity in the period"),
        PLANT,
    ),
    orders=(*STATISTICS.orders, Order("dependable_mw", "capacity_mw")),
)

GIVEN_PARAMETERS = Table(
    "parameters",
    "Given model parameters. They win over estimates.",
    (
        UNIT_ID,
        Column("parameter", "label", "Its name", required=True, allowed=tuple(PARAMETERS)),
        Column("value", "number", "In the unit that the name ends in", required=True, minimum=0),
        Column("lower", "number", "Lower end of its range", minimum=0),
        Column("upper", "number", "Upper end of its range", minimum=0),
        Column("core_lower", "number", "For a fuzzy number: where membership reaches 1", minimum=0),
        Column("core_upper", "number", "Where it leaves 1", minimum=0),
    ),
    (
        *(Order(low, "value") for low in ("lower", "core_lower")),
        *(Order("value", high) for high in ("upper", "core_upper")),
        Order("lower", "core_lower"),
        Order("core_upper", "upper"),
    ),
)

GIVEN_STATES = Table(
    "capacity_states",
    "A given multi-state unit. Its probabilities must sum to 1.",
    (
        UNIT_ID,
        replace(_CAPACITY_LEFT, meaning="The state's capacity"),
        replace(fraction("probability", "The state's probability"), required=True),
    ),
)

CAPACITY_SCHEDULE = Table(
    "capacity_schedule",
    "For an adequacy study: when a unit is planned to be out, or below its capacity.",
    (
        UNIT_ID,
        Column("start", "time", "The stretch's start", required=True),
        Column("end", "time", "Its end, exclusive", required=True),
        replace(_CAPACITY_LEFT, meaning="Capacity left; of overlapping rows, the lowest"),
    ),
    (Order("start", "end", strict=True),),
)

TIMESTAMP = Column(
    "timestamp",
    "time",
    "The start of the interval that the value stands for",
    required=True,
    aliases=("datetime", "date time", "date", "time", "day", "time utc", "utc timestamp", "datum"),
)
_TEMPERATURE = Column(
    "temperature_c",
    "number",
    "Air temperature",
    "°C",
    minimum=-90,
    maximum=60,
    aliases=(
        "temperature",
        "temp",
        "mean temperature",
        "tavg",
        "air temperature",
        "mean temp",
        "tmean",
    ),
)
_OUTPUT = Column(
    "output_mw",
    "number",
    "Mean power over the interval",
    "MW",
    aliases=("output", "power", "production", "generation", "active power", "lv active power"),
)
_WIND_SPEED = Column(
    "wind_speed_ms", "number", "Wind speed", "m/s", minimum=0, maximum=120, aliases=("wind speed",)
)


def _series(kind: str, meaning: str, *values: Column) -> Table:
    return Table(kind, meaning, (TIMESTAMP, *values))


OUTPUT = _series(
    "output",
    "Metered output; or one column for each unit. Negative is pumping.",
    replace(UNIT_ID, aliases=(*UNIT_ID.aliases, "unit name")),
    replace(_OUTPUT, percent_of="capacity"),
    PLANT,
)
SERIES_TABLES = {
    table.name: table
    for table in (
        _series("temperature", "Air temperature, daily or finer.", _TEMPERATURE),
        _series(
            "inflow",
            "Natural inflow, daily or finer.",
            Column(
                "inflow_m3s",
                "number",
                "Mean flow",
                "m³/s",
                minimum=0,
                maximum=500_000,
                aliases=("inflow", "flow", "discharge", "streamflow", "Q"),
            ),
        ),
        _series("wind", "A wind plant's output, its wind speed, or both.", _OUTPUT, _WIND_SPEED),
        _series("solar", "Solar output, or any other that is known in advance.", _OUTPUT),
        _series(
            "load",
            "System load.",
            Column(
                "load_mw",
                "number",
                "Mean load",
                "MW",
                minimum=0,
                aliases=("load", "demand", "system load", "total load", "consumption"),
            ),
        ),
        _series(
            "heat",
            "Measured heat output, to fit a heat curve to.",
            Column("heat_mw", "number", "Mean heat output", "MW", minimum=0, aliases=("heat",)),
            _TEMPERATURE,
        ),
    )
}

INPUT_TABLES = {
    table.name: table
    for table in (
        UNITS,
        EVENTS,
        STATISTICS_INPUT,
        GIVEN_PARAMETERS,
        GIVEN_STATES,
        CAPACITY_SCHEDULE,
        OUTPUT,
    )
} | SERIES_TABLES
