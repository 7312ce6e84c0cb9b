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
    "`total`, a year or a month; with weather years, one of them or a month such as `month-01`",
)
_ERROR = Column(
    "standard_error", "number", "The sampling error alone, of a simulated figure", minimum=0
)
_TIMESTAMP = Column("timestamp", "time", "The step's start")
_LOAD = Column("load_mw", "number", "The load", "MW")
_CASE = Column("case", "label", "The reserve case's name")
_OUTAGES = (
    Column("out_mw", "number", "Capacity out", "MW", minimum=0),
    Column("available_mw", "number", "Capacity left", "MW"),
    fraction("probability", "Of exactly this"),
    fraction("cumulative_probability", "Of this much out, or more"),
)

CAPACITY_OUTAGE_TABLE = Table(
    "capacity_outage_table",
    "The system's units as one node, each by its own whole-window states and any common factor,"
    " with no maintenance.",
    (
        *_OUTAGES,
        Column(
            "cumulative_frequency_per_yr",
            "number",
            "How often that comes about; null if a unit has no rates",
            "1/yr",
            minimum=0,
        ),
    ),
)
SYSTEM_UNITS = Table(
    "system_units",
    "Each unit's part in the adequacy study.",
    (
        UNIT_ID,
        Column("role", "label", "`states`, `storage`, `series` or `excluded`"),
        Column("model", "label", "The model behind its outages"),
        Column("capacity_mw", "number", "Its greatest capacity in the study", "MW"),
        Column("expected_mw", "number", "Its mean over the load's span", "MW"),
        hours("maintenance_h", "Planned out in that span, as hours fully out"),
        NOTE,
    ),
)
SYSTEM_SCHEDULE = Table(
    "system_schedule",
    "When the study takes a unit to be out or reduced by plan, or not yet or no longer there.",
    (
        UNIT_ID,
        Column("start", "time", "The first such step's start"),
        Column("end", "time", "The last one's end"),
        fraction("available_share", "Of its capacity"),
    ),
)

SYSTEM_INDICES = Table(
    "system_indices",
    "Loss of load in any area. Totals are sums over the load's span, or the mean of the weather"
    " years; the `_per_yr` forms are per 8,760 h.",
    (
        Column("method", "label", "`exact` or `simulation`"),
        _PERIOD,
        INDICATOR,
        VALUE,
        Column(
            "lower", "number", "Of the 90% interval: from the rates, the weather years and sampling"
        ),
        Column("upper", "number", "Its upper end"),
        _ERROR,
        NOTE,
        Column("headline", "flag", "The row to quote: that of the method that suits the system"),
    ),
    (Order("lower", "upper"),),
)
SYSTEM_STEPS = Table(
    "system_steps",
    "The risk in each step of the load.",
    (
        _TIMESTAMP,
        hours("length_h", "The step's length"),
        _LOAD,
        Column("supply_mw", "number", "Wind and solar series", "MW"),
        fraction("lolp", "The exact chance of a loss; null with more than two areas"),
        Column("unserved_mw", "number", "The exact expected shortfall", "MW", minimum=0),
        fraction("simulated_lolp", "The same chance from the simulation, if there is one"),
    ),
)
_AREA = Column("area", "label", "The area's name")
AREA_INDICES = Table(
    "area_indices",
    "The indices of `system_indices` for each area, after help over the ties.",
    (_AREA, *SYSTEM_INDICES.columns),
    SYSTEM_INDICES.orders,
)
AREA_STEPS = Table(
    "area_steps",
    "Each area's load and risk in each step of the last weather year, which the exports take.",
    (Column("area", "label", "The area's name; `all` for one node"), *SYSTEM_STEPS.columns),
)
SYSTEM_PROFILES = Table(
    "system_profiles",
    "What follows the weather or the season, in the last weather year. Each holds until the next.",
    (
        Column("subject", "label", "The unit or plant"),
        Column("quantity", "label", "`available_mw` while it is not out, or `inflow_mw`"),
        _TIMESTAMP,
        Column("value", "number", "The power", "MW", minimum=0),
        NOTE,
    ),
)
WEATHER_YEAR_INDICES = Table(
    "weather_year_indices",
    "The load's span under each weather year.",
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
        Column("from_area", "label", "Where its forward direction begins"),
        Column("to_area", "label", "Where that ends"),
    ),
)
DEMAND_RESPONSE_INDICES = Table(
    "demand_response_indices",
    "What each demand response did in the simulation, over the load's span.",
    (Column("resource", "label", "Its name"), _AREA, INDICATOR, VALUE, _ERROR, NOTE),
)
SYSTEM_BOUNDS = Table(
    "system_bounds",
    "The exact indices' bounds over each α-cut of the units' rates. α = 0 is the crisp interval.",
    (
        INDICATOR,
        Column("alpha", "number", "The membership level"),
        Column("lower", "number", "The least value"),
        Column("upper", "number", "The greatest value"),
    ),
    (Order("lower", "upper"),),
)
OUTAGE_TABLE_BOUNDS = Table(
    "outage_table_bounds",
    "The same for the outage table, at up to 200 of its rows.",
    (
        Column(
            "quantity",
            "label",
            "`cumulative_probability`; for like two-state units, also `probability`",
        ),
        _OUTAGES[0],
        *SYSTEM_BOUNDS.columns[1:],
    ),
)
LOSS_EVENTS = Table(
    "loss_events",
    "The simulated losses, by their length.",
    (
        hours("lower_h", "This long or longer"),
        hours("upper_h", "But shorter than this; null for the longest"),
        count("simulated_events", "In all the simulated years"),
        Column("events", "number", "Expected in the load's span"),
        hours("mean_duration_h", "Their mean length"),
        Column("mean_depth_mw", "number", "The mean of their greatest shortfalls", "MW"),
        Column("mean_energy_mwh", "number", "Their mean unserved energy", "MWh"),
    ),
)
STORAGE_INDICES = Table(
    "storage_indices",
    "What each reservoir did in the simulation, over the load's span.",
    (
        Column("plant", "label", "The plant or unit"),
        Column("policy", "label", "How it was run"),
        INDICATOR,
        VALUE,
        _ERROR,
        NOTE,
    ),
)
CAPACITY_CREDIT = Table(
    "capacity_credit",
    "What a unit, a class, a series or a tie is worth to the system.",
    (
        Column("resource", "label", "Its name in the study file"),
        Column("method", "label", "`exact`; `simulation` with stores or more than two areas"),
        Column("metric", "label", "The index that is held"),
        INDICATOR,
        VALUE,
        NOTE,
        LOWER,
        UPPER,
    ),
)
CHP_COMPARISON = Table(
    "chp_comparison",
    "The exact indices with the CHP units modelled in each way.",
    (
        Column(
            "chp_model",
            "label",
            "`two_state` (full power), `two_state_mean`, `multi_state`, `monthly` or `day_by_day`",
        ),
        INDICATOR,
        VALUE,
        Column(
            "relative_error", "number", "Against the finest model that the data allow", "fraction"
        ),
        NOTE,
    ),
)
RESERVE_INDICES = Table(
    "reserve_indices", "Each reserve case's answers.", (_CASE, INDICATOR, VALUE, NOTE)
)
RESERVE_UNITS = Table(
    "reserve_units",
    "What each case assumes of its units.",
    (
        _CASE,
        UNIT_ID,
        Column(
            "role", "label", "`committed`, `priority`, `rapid_start`, `hot_reserve` or `neighbour`"
        ),
        Column("capacity_mw", "number", "As counted on", "MW"),
        Column("failure_rate_per_h", "number", "λ", "1/h"),
        fraction("postponable_share", "β"),
        fraction("outage_probability", "At the lead time: the ORR, or a standby unit's P(down)"),
        fraction("derated_probability", "Of being derated by then"),
        Column("basis", "label", "Of λ: `observed`, `pooled` or `given`"),
        NOTE,
    ),
)
RESERVE_TABLES = Table(
    "reserve_tables",
    "The outage tables at each period's start and end, and the table of response.",
    (
        _CASE,
        Column("stage", "label", "`period_start`, `period_end` or `response`"),
        hours("time_h", "From now"),
        *_OUTAGES,
    ),
)
AREA_RISK = Table(
    "area_risk",
    "Area risk curves.",
    (
        _CASE,
        hours("time_h", "From now"),
        count("period", "From 1; a new one begins when something joins"),
        fraction("risk", "The area up to this time"),
        fraction("unaided_risk", "The same with the committed units alone"),
    ),
)
COMMITMENTS = Table(
    "commitments",
    "For each step of a load series, the units to commit from the priority list.",
    (
        _CASE,
        _TIMESTAMP,
        _LOAD,
        count("units", "How many, from the top"),
        Column("last_unit", "label", "The last of them"),
        Column("committed_mw", "number", "Their capacity", "MW"),
        Column("spinning_reserve_mw", "number", "That less the load", "MW"),
        fraction("risk", "Their risk"),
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
