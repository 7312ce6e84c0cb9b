"""Published tables: system adequacy and operating reserve."""

from .table import (
    INDICATOR,
    LOWER,
    NOTE,
    UNIT_ID,
    UPPER,
    VALUE,
    Column,
    Order,
    Table,
    count,
    fraction,
    hours,
)

_PERIOD = Column(
    "period",
    "label",
    "`total`, a year or a month. With weather years, a month is named as `month-01`, "
    "and is the mean over those years",
)
_ERROR = Column(
    "standard_error",
    "number",
    "The standard error of a simulated figure, from sampling alone",
    minimum=0,
)
_TIMESTAMP = Column("timestamp", "time", "The step's start")
_LOAD = Column("load_mw", "number", "The load", "MW")
_CASE = Column("case", "label", "The reserve case's name")
_OUTAGES = (
    Column("out_mw", "number", "The capacity on outage", "MW", minimum=0),
    Column("available_mw", "number", "The capacity that remains available", "MW"),
    fraction("probability", "The probability that exactly this much is out"),
    fraction("cumulative_probability", "The probability that this much or more is out"),
)

CAPACITY_OUTAGE_TABLE = Table(
    "capacity_outage_table",
    "The probability of each amount of capacity being on outage, for the whole system "
    "as one node. It uses each unit's states over the whole window and any common "
    "factor, and leaves out maintenance.",
    (
        *_OUTAGES,
        Column(
            "cumulative_frequency_per_yr",
            "number",
            "How often a year the outage rises to this much or more; null if a unit has no "
            "repair time",
            "1/yr",
            minimum=0,
        ),
    ),
)
SYSTEM_UNITS = Table(
    "system_units",
    "How each unit is represented in the adequacy study.",
    (
        UNIT_ID,
        Column(
            "role",
            "label",
            "Whether it enters by its capacity `states`, as `storage` or through a `series`, or "
            "is `excluded`",
        ),
        Column("model", "label", "The model of the unit's outages"),
        Column("capacity_mw", "number", "Its highest capacity in the study", "MW"),
        Column(
            "expected_mw", "number", "Its mean available capacity over the span of the load", "MW"
        ),
        hours(
            "maintenance_h",
            "Its planned outages and deratings in that span, in hours of a full outage",
        ),
        NOTE,
    ),
)
SYSTEM_SCHEDULE = Table(
    "system_schedule",
    "The times at which the adequacy study reduces a unit's capacity, because of "
    "planned work or because it is not yet commissioned or is retired.",
    (
        UNIT_ID,
        Column("start", "time", "When the reduction begins"),
        Column("end", "time", "When the reduction ends"),
        fraction("available_share", "The share of the unit's capacity that remains"),
    ),
)

SYSTEM_INDICES = Table(
    "system_indices",
    "The adequacy indices of the whole system, which loses load whenever any area does. "
    "A total is a sum over the span of the load, averaged over any weather years. "
    "Indicators that end in `_per_yr` are scaled to 8,760 hours.",
    (
        Column("method", "label", "`exact` or `simulation`"),
        _PERIOD,
        INDICATOR,
        VALUE,
        Column(
            "lower",
            "number",
            "The lower end of the 90% interval, which allows for the units' rates, the weather "
            "years and sampling",
        ),
        Column("upper", "number", "The upper end of the 90% interval"),
        _ERROR,
        NOTE,
        Column(
            "headline",
            "flag",
            "Whether this is the row to quote, which is that of the method that suits the system",
        ),
    ),
    (Order("lower", "upper"),),
)
SYSTEM_STEPS = Table(
    "system_steps",
    "The risk of losing load in each time step.",
    (
        _TIMESTAMP,
        hours("length_h", "The step's length"),
        _LOAD,
        Column("supply_mw", "number", "The output of the wind and solar series", "MW"),
        fraction(
            "lolp",
            "The probability of losing load, by the exact method; null with more than two areas",
        ),
        Column(
            "unserved_mw", "number", "The expected shortfall, by the exact method", "MW", minimum=0
        ),
        fraction(
            "simulated_lolp", "The probability of losing load in the simulation, if there is one"
        ),
    ),
)
_AREA = Column("area", "label", "The area's name")
AREA_INDICES = Table(
    "area_indices",
    "The indices of `system_indices` for each area, after imports over the ties.",
    (_AREA, *SYSTEM_INDICES.columns),
    SYSTEM_INDICES.orders,
)
AREA_STEPS = Table(
    "area_steps",
    "Each area's load and risk in each time step of the last weather year. The exports "
    "take their loads from it.",
    (
        Column("area", "label", "The area's name; `all` if the study has no areas"),
        *SYSTEM_STEPS.columns,
    ),
)
SYSTEM_PROFILES = Table(
    "system_profiles",
    "The capacities and inflows that vary with the weather or the season, in the last "
    "weather year. Each value holds until the next timestamp.",
    (
        Column("subject", "label", "The unit or plant"),
        Column(
            "quantity",
            "label",
            "`available_mw`, the unit's capacity when it has no outage; or `inflow_mw`, the "
            "inflow to a reservoir",
        ),
        _TIMESTAMP,
        Column("value", "number", "The power", "MW", minimum=0),
        NOTE,
    ),
)
WEATHER_YEAR_INDICES = Table(
    "weather_year_indices",
    "The adequacy indices under each weather year.",
    (
        Column("area", "label", "The area's name; `all` for the system"),
        SYSTEM_INDICES["method"],
        count("weather_year", "The year that the weather is from"),
        INDICATOR,
        VALUE,
        _ERROR,
        NOTE,
        SYSTEM_INDICES["headline"],
    ),
)
TIE_INDICES = Table(
    "tie_indices",
    "Each tie's use in the simulation. Power flows only to meet a deficit or to fill a store.",
    (
        Column("tie", "label", "The tie's name"),
        Column("period", "label", "`total`"),
        INDICATOR,
        VALUE,
        _ERROR,
        NOTE,
        Column("from_area", "label", "The area from which a forward flow comes"),
        Column("to_area", "label", "The area to which a forward flow goes"),
    ),
)
DEMAND_RESPONSE_INDICES = Table(
    "demand_response_indices",
    "The use of each demand response in the simulation, over the span of the load.",
    (
        Column("resource", "label", "The demand response's name"),
        _AREA,
        INDICATOR,
        VALUE,
        _ERROR,
        NOTE,
    ),
)
SYSTEM_BOUNDS = Table(
    "system_bounds",
    "The lowest and highest values of the exact indices when the units' rates are fuzzy "
    "numbers, at each membership level α. The range at α = 0 is the widest.",
    (
        INDICATOR,
        Column("alpha", "number", "The membership level α, from 0 to 1"),
        Column("lower", "number", "The lowest value at this level"),
        Column("upper", "number", "The highest value at this level"),
    ),
    (Order("lower", "upper"),),
)
OUTAGE_TABLE_BOUNDS = Table(
    "outage_table_bounds",
    "The lowest and highest probabilities of the capacity outage table at each "
    "membership level α, for up to 200 of its rows.",
    (
        Column(
            "quantity",
            "label",
            "`cumulative_probability`; for a system of identical two-state units, also "
            "`probability`",
        ),
        _OUTAGES[0],
        *SYSTEM_BOUNDS.columns[1:],
    ),
)
LOSS_EVENTS = Table(
    "loss_events",
    "The simulated losses of load, grouped by their length.",
    (
        hours("lower_h", "The group's losses last at least this long"),
        hours("upper_h", "They are shorter than this; null for the longest group"),
        count("simulated_events", "The number of such losses in all the simulated years"),
        Column("events", "number", "The expected number of such losses in the span of the load"),
        hours("mean_duration_h", "Their mean length"),
        Column("mean_depth_mw", "number", "The mean of their greatest shortfalls", "MW"),
        Column("mean_energy_mwh", "number", "Their mean unserved energy", "MWh"),
    ),
)
STORAGE_INDICES = Table(
    "storage_indices",
    "The use of each reservoir or battery in the simulation, over the span of the load.",
    (
        Column("plant", "label", "The plant or unit"),
        Column("policy", "label", "The policy by which it was operated"),
        INDICATOR,
        VALUE,
        _ERROR,
        NOTE,
    ),
)
CAPACITY_CREDIT = Table(
    "capacity_credit",
    "The capacity credit of a unit, a class of units, a wind or solar series, or a tie.",
    (
        Column("resource", "label", "Its name in the study file"),
        Column(
            "method",
            "label",
            "`exact`, or `simulation` if the system has storage or more than two areas",
        ),
        Column("metric", "label", "The risk index that is held constant"),
        INDICATOR,
        VALUE,
        NOTE,
        LOWER,
        UPPER,
    ),
)
CHP_COMPARISON = Table(
    "chp_comparison",
    "The exact adequacy indices under each way of modelling the combined heat and power "
    "(CHP) units.",
    (
        Column(
            "chp_model",
            "label",
            "`two_state` (full power), `two_state_mean`, `multi_state`, `monthly` or `day_by_day`",
        ),
        INDICATOR,
        VALUE,
        Column(
            "relative_error",
            "number",
            "The difference from the most detailed model that the data allow, as a share of "
            "that model's value",
            "fraction",
        ),
        NOTE,
    ),
)
RESERVE_INDICES = Table(
    "reserve_indices",
    "The results of each operating reserve case.",
    (_CASE, INDICATOR, VALUE, NOTE),
)
RESERVE_UNITS = Table(
    "reserve_units",
    "The assumptions that each reserve case makes about its units.",
    (
        _CASE,
        UNIT_ID,
        Column(
            "role", "label", "`committed`, `priority`, `rapid_start`, `hot_reserve` or `neighbour`"
        ),
        Column("capacity_mw", "number", "The capacity that the case counts on", "MW"),
        Column("failure_rate_per_h", "number", "The failure rate λ", "1/h"),
        fraction(
            "postponable_share",
            "The share β of failures that can be postponed beyond the lead time",
        ),
        fraction(
            "outage_probability",
            "The probability of being out at the lead time: the outage replacement rate, or for "
            "a standby unit P(down)",
        ),
        fraction("derated_probability", "The probability of being derated at the lead time"),
        Column(
            "basis", "label", "Where the failure rate comes from: `observed`, `pooled` or `given`"
        ),
        NOTE,
    ),
)
RESERVE_TABLES = Table(
    "reserve_tables",
    "Each reserve case's capacity outage tables, at the start and end of each period of "
    "its lead time, and the table of its response.",
    (
        _CASE,
        Column("stage", "label", "`period_start`, `period_end` or `response`"),
        hours("time_h", "The time since the start of the lead time"),
        *_OUTAGES,
    ),
)
AREA_RISK = Table(
    "area_risk",
    "Each reserve case's area risk curve, which shows how its risk builds up over the lead time.",
    (
        _CASE,
        hours("time_h", "The time since the start of the lead time"),
        count(
            "period",
            "The period's number, from 1. A new period begins whenever a standby unit or other "
            "help becomes available",
        ),
        fraction("risk", "The risk that has built up by this time"),
        fraction("unaided_risk", "The same risk with the committed units alone"),
    ),
)
COMMITMENTS = Table(
    "commitments",
    "For each step of a load series, the units to commit from the priority list.",
    (
        _CASE,
        _TIMESTAMP,
        _LOAD,
        count("units", "The number of units committed, from the top of the list"),
        Column("last_unit", "label", "The last unit that is committed"),
        Column("committed_mw", "number", "The capacity of the committed units", "MW"),
        Column("spinning_reserve_mw", "number", "The committed capacity minus the load", "MW"),
        fraction("risk", "The unit commitment risk with these units"),
        NOTE,
    ),
)
ADEQUACY_TABLES = (
    *(
        CAPACITY_OUTAGE_TABLE,
        SYSTEM_UNITS,
        SYSTEM_INDICES,
        SYSTEM_STEPS,
        SYSTEM_BOUNDS,
        OUTAGE_TABLE_BOUNDS,
    ),
    *(SYSTEM_SCHEDULE, LOSS_EVENTS, STORAGE_INDICES, CAPACITY_CREDIT, CHP_COMPARISON),
    *(AREA_INDICES, AREA_STEPS, TIE_INDICES, DEMAND_RESPONSE_INDICES),
    *(WEATHER_YEAR_INDICES, SYSTEM_PROFILES),
)
RESERVE_CASE_TABLES = (RESERVE_INDICES, RESERVE_UNITS, RESERVE_TABLES, AREA_RISK, COMMITMENTS)
TABLES = (*ADEQUACY_TABLES, *RESERVE_CASE_TABLES)
