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
_HOME = Column("area", "label", "The area that it belongs to, if the study has areas")
_TECHNOLOGY = Column("technology", "label", "Its technology, as in the `units` input")
_METHOD, _ERROR = SYSTEM_INDICES["method"], SYSTEM_INDICES["standard_error"]
_TIMESTAMP = Column("timestamp", "time", "The step's start, in the studied year")
_INTERVAL = (Order("lower", "upper"),)

SCENARIO_INDICES = Table(
    "scenario_indices",
    "The indices of `system_indices` for each scenario. Periods are named by the dates "
    "of the load series, and not by the scenario's year.",
    (_SCENARIO, _AREA, *SYSTEM_INDICES.columns),
    _INTERVAL,
)
SCENARIO_DIFFERENCES = Table(
    "scenario_differences",
    "The difference between each scenario and the base study, and between it and each "
    "earlier scenario. Both sides use the same random numbers.",
    (
        _SCENARIO,
        Column("against", "label", "The scenario that is subtracted; null for the base study"),
        *(_AREA, _METHOD, INDICATOR, VALUE, LOWER, UPPER, _ERROR, NOTE),
    ),
    _INTERVAL,
)
CAPACITY_NEEDS = Table(
    "capacity_needs",
    "The perfectly reliable capacity that must be added to meet the reliability "
    "standard. A negative figure is capacity to spare.",
    (_CASE, _AREA, _METHOD, INDICATOR, VALUE, LOWER, UPPER, NOTE),
    _INTERVAL,
)
MAINTENANCE_PLAN = Table(
    "maintenance_plan",
    "The planned outages that the scheduler placed, and those whose dates were fixed in advance.",
    (
        _CASE,
        UNIT_ID,
        Column("start", "time", "When the outage begins"),
        Column("end", "time", "When the outage ends"),
        Column("out_mw", "number", "The capacity that is out", "MW", minimum=0),
        Column(
            "basis",
            "label",
            "Where the outage's length comes from: `given` in the inputs, the unit's `record`, "
            "or units `like` it. It is `fixed` if the dates were fixed in advance",
        ),
    ),
    (Order("start", "end", strict=True),),
)
MAINTENANCE_RISK = Table(
    "maintenance_risk",
    "The system's risk with the maintenance plan, and with only the outages that were "
    "fixed in advance.",
    (
        _CASE,
        Column("plan", "label", "Whether the figure is `with` or `without` the plan"),
        _METHOD,
        INDICATOR,
        VALUE,
        _ERROR,
        NOTE,
    ),
)
WEEKLY_MARGINS = Table(
    "weekly_margins",
    "The capacity margin in each week of the maintenance plan. With several weather "
    "years, the loads and margins are their means.",
    (
        _CASE,
        count("week", "The week's number. Week 1 begins on the first day of the load"),
        Column("start", "time", "When the week begins"),
        Column("peak_load_mw", "number", "The week's highest load", "MW"),
        Column(
            "planned_out_mw",
            "number",
            "The week's mean capacity on the outages that the scheduler placed",
            "MW",
        ),
        Column(
            "margin_without_mw",
            "number",
            "The week's smallest excess of capacity over the load net of wind and solar, "
            "without the plan",
            "MW",
        ),
        Column("margin_with_mw", "number", "The same margin with the plan", "MW"),
    ),
)
ACCREDITATION = Table(
    "accreditation",
    "The firm capacity that each unit, each wind or solar series, and each technology "
    "is credited with.",
    (
        _CASE,
        Column("level", "label", "`unit`, `series` or `technology`"),
        Column("resource", "label", "The unit's id, or the name of the series or technology"),
        *(_TECHNOLOGY, _HOME, _METHOD, INDICATOR, VALUE, LOWER, UPPER, _ERROR, NOTE),
    ),
    _INTERVAL,
)
RISK_HOURS = Table(
    "risk_hours",
    "The 100 time steps with the highest probability of losing load, averaged over the "
    "weather years.",
    (
        _CASE,
        _TIMESTAMP,
        Column("load_mw", "number", "The load", "MW"),
        Column("supply_mw", "number", "The output of the wind and solar series", "MW"),
        fraction("lolp", "The probability of losing load, by the method of the headline figures"),
        fraction("risk_share", "The step's share of the LOLE"),
    ),
)
SCENARIO_UNITS = Table(
    "scenario_units",
    "Each scenario's fleet, reduced to the two-state units that the exports use.",
    (
        *(_SCENARIO, UNIT_ID, _TECHNOLOGY, _HOME),
        Column("model", "label", "The model of the unit's outages"),
        Column("capacity_mw", "number", "The unit's highest capacity", "MW", minimum=0),
        Column(
            "expected_mw",
            "number",
            "Its mean available capacity, with no planned outages subtracted",
            "MW",
            minimum=0,
        ),
        fraction("outage_rate", "The outage rate that gives a two-state unit that mean capacity"),
        hours("mttr_h", "The mean length of a full outage"),
        Column(
            "storage_mwh",
            "number",
            "Its share of the energy that its battery or reservoir holds",
            "MWh",
        ),
        Column("pump_mw", "number", "The power at which it charges or pumps", "MW"),
        fraction(
            "round_trip_efficiency",
            "The energy that it returns, as a share of the energy used to charge or pump",
        ),
        NOTE,
    ),
)
SCENARIO_PROFILES = Table(
    "scenario_profiles",
    "The quantities that vary over time in each scenario, in the last weather year. "
    "Each value holds until the next timestamp.",
    (
        _SCENARIO,
        Column("subject", "label", "The unit or the area; `all` if the study has no areas"),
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
