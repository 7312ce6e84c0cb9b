"""Published tables: scenarios, the maintenance plan, the standard and accreditation."""

from .system import SYSTEM_INDICES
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

_SCENARIO = Column("scenario", "label", "The scenario's name")
_CASE = Column("scenario", "label", "The scenario's name; null for the base study")
_AREA = Column("area", "label", "The area's name; `all` for the system")
_HOME = Column("area", "label", "Its area, if the study has areas")
_TECHNOLOGY = Column("technology", "label", "As in the units input")
_METHOD, _ERROR = SYSTEM_INDICES["method"], SYSTEM_INDICES["standard_error"]
_TIMESTAMP = Column("timestamp", "time", "The step's start, in the studied year")
_INTERVAL = (Order("lower", "upper"),)

SCENARIO_INDICES = Table(
    "scenario_indices",
    "The indices of `system_indices` for each scenario. Periods are named by the load's own dates.",
    (_SCENARIO, _AREA, *SYSTEM_INDICES.columns),
    _INTERVAL,
)
SCENARIO_DIFFERENCES = Table(
    "scenario_differences",
    "Each scenario less the base study, and less each earlier one, on the same random numbers.",
    (
        _SCENARIO,
        Column("against", "label", "The scenario that is subtracted; null for the base study"),
        *(_AREA, _METHOD, INDICATOR, VALUE, LOWER, UPPER, _ERROR, NOTE),
    ),
    _INTERVAL,
)
CAPACITY_NEEDS = Table(
    "capacity_needs",
    "The firm capacity that is lacking at the reliability standard; negative if it is to spare.",
    (_CASE, _AREA, _METHOD, INDICATOR, VALUE, LOWER, UPPER, NOTE),
    _INTERVAL,
)
MAINTENANCE_PLAN = Table(
    "maintenance_plan",
    "The outages that the scheduler placed, and the fixed ones that it planned around.",
    (
        _CASE,
        UNIT_ID,
        Column("start", "time", "When it goes out"),
        Column("end", "time", "When it is back"),
        Column("out_mw", "number", "The capacity that is out", "MW", minimum=0),
        Column(
            "basis",
            "label",
            "Of a placed outage's length: `given`, `record` or `like`. Otherwise `fixed`",
        ),
    ),
    (Order("start", "end", strict=True),),
)
MAINTENANCE_RISK = Table(
    "maintenance_risk",
    "The system's risk with the plan, and with the fixed outages alone.",
    (
        _CASE,
        Column("plan", "label", "`with` or `without`"),
        _METHOD,
        INDICATOR,
        VALUE,
        _ERROR,
        NOTE,
    ),
)
WEEKLY_MARGINS = Table(
    "weekly_margins",
    "Each week of the plan. With weather years, the loads and margins are their means.",
    (
        _CASE,
        count("week", "From 1, at the first day of the studied span"),
        Column("start", "time", "Its start"),
        Column("peak_load_mw", "number", "Its highest load", "MW"),
        Column("planned_out_mw", "number", "The mean that the placed outages take", "MW"),
        Column("margin_without_mw", "number", "The least capacity above the net load", "MW"),
        Column("margin_with_mw", "number", "The same with the placed outages", "MW"),
    ),
)
ACCREDITATION = Table(
    "accreditation",
    "What each unit, wind or solar series, and technology is worth in firm capacity.",
    (
        _CASE,
        Column("level", "label", "`unit`, `series` or `technology`"),
        Column("resource", "label", "Its id or name"),
        *(_TECHNOLOGY, _HOME, _METHOD, INDICATOR, VALUE, LOWER, UPPER, _ERROR, NOTE),
    ),
    _INTERVAL,
)
RISK_HOURS = Table(
    "risk_hours",
    "The 100 steps with the highest chance of a loss, as the mean of the weather years.",
    (
        _CASE,
        _TIMESTAMP,
        Column("load_mw", "number", "The load", "MW"),
        Column("supply_mw", "number", "Wind and solar series", "MW"),
        fraction("lolp", "The chance of a loss, by the method that is quoted"),
        fraction("risk_share", "Its share of the LOLE"),
    ),
)
SCENARIO_UNITS = Table(
    "scenario_units",
    "Each scenario's fleet, as the two-state units that the exports take.",
    (
        *(_SCENARIO, UNIT_ID, _TECHNOLOGY, _HOME),
        Column("model", "label", "The model behind its outages"),
        Column("capacity_mw", "number", "Its greatest capacity", "MW", minimum=0),
        Column("expected_mw", "number", "Its mean, without planned outages", "MW", minimum=0),
        fraction("outage_rate", "The rate that keeps that mean"),
        hours("mttr_h", "The mean length of a spell with nothing available"),
        Column("storage_mwh", "number", "Its share of its store", "MWh"),
        Column("pump_mw", "number", "How fast it fills that", "MW"),
        fraction("round_trip_efficiency", "Of its store"),
        NOTE,
    ),
)
SCENARIO_PROFILES = Table(
    "scenario_profiles",
    "What changes over each scenario's span, in the last weather year. Each holds until the next.",
    (
        _SCENARIO,
        Column("subject", "label", "The unit or area; `all` for one node"),
        Column(
            "quantity",
            "label",
            "An area's `load_mw`, at every step, and `supply_mw`; a unit's `weather_share`,"
            " `schedule_share` and `inflow_mw`",
        ),
        _TIMESTAMP,
        VALUE,
        NOTE,
    ),
)
TABLES = (
    *(SCENARIO_INDICES, SCENARIO_DIFFERENCES, SCENARIO_UNITS, SCENARIO_PROFILES, CAPACITY_NEEDS),
    *(MAINTENANCE_PLAN, MAINTENANCE_RISK, WEEKLY_MARGINS, ACCREDITATION, RISK_HOURS),
)
