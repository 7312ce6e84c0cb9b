"""Published tables: hours, counts and the IEEE 762 indices."""

from dataclasses import replace

from .inputs import STATISTICS
from .table import INDICATOR, LOWER, NOTE, PERIOD, UNIT_ID, UPPER, VALUE, Column, Table, hours

_SHARED = tuple(column for column in STATISTICS.columns[3:] if column.name != "attempted_starts")

UNIT_HOURS = Table(
    "unit_hours",
    "Hours and counts for each unit and period. A null means that the value is unknown, "
    "and not that it is zero.",
    (
        UNIT_ID,
        PERIOD,
        hours(
            "period_h",
            "The hours in which the unit was active and on record: its available hours plus its "
            "outage hours",
        ),
        *(
            column if column.name in ("available_h", "service_h") else replace(column, minimum=None)
            for column in _SHARED
        ),
        *(
            Column(name, "number", meaning, "h")
            for name, meaning in {
                "unknown_duty_h": "Available hours for which no record says whether the unit ran",
                "unobserved_h": "Hours that no record covers. They are not part of `period_h`",
                "equivalent_derated_h": "All deratings, expressed as hours of a full outage",
                "equivalent_forced_derated_demand_h": "The part of EFDH while in demand",
                "omc_outage_h": "Hours of outages that were outside management control (OMC)",
                "omc_forced_outage_h": "Hours of OMC forced outages",
                "omc_derated_h": "The OMC part of `equivalent_derated_h`",
                "omc_forced_derated_h": "The OMC part of the forced derated hours (EFDH)",
                "omc_forced_derated_reserve_h": "The OMC part of EFDH in reserve shutdown",
                "omc_forced_derated_demand_h": "The OMC part of EFDH while in demand",
            }.items()
        ),
        Column(
            "forced_outages_carried_in",
            "count",
            "1 if a forced outage that began before the period continues into it",
        ),
        Column(
            "omc_forced_outages",
            "count",
            "The number of OMC forced outages that began in the period or continue into it",
        ),
        Column(
            "omc_failed_starts",
            "count",
            "The number of failed starts that were outside management control",
        ),
        NOTE,
    ),
)

UNIT_INDICES = Table(
    "unit_indices",
    "The IEEE 762 indices of each unit, for the whole window and for each period that "
    "the study chooses.",
    (UNIT_ID, PERIOD, INDICATOR, VALUE, LOWER, UPPER, NOTE),
)

FLEET_INDICES = Table(
    "fleet_indices",
    "The indices of the whole fleet and of its groups. Each unit's hours are weighted "
    "by its capacity and added up before the index is calculated.",
    (
        Column(
            "group", "label", "How the units are grouped: `all`, `technology`, `owner` or `area`"
        ),
        Column("member", "label", "Which technology, owner or area; `all` for the fleet"),
        PERIOD,
        INDICATOR,
        VALUE,
        LOWER,
        UPPER,
        Column("unweighted_value", "number", "The index with every unit's hours weighted equally"),
        Column(
            "units",
            "count",
            "The number of units in the figure, which are those whose records support the index",
        ),
        Column("capacity_mw", "number", "The capacity of the units in the figure", "MW"),
        NOTE,
    ),
)

DISAGREEMENTS = Table(
    "disagreements",
    "The figures on which a unit's event log and its reported statistics differ.",
    (
        UNIT_ID,
        PERIOD,
        Column("quantity", "label", "The column of `unit_hours` on which they differ"),
        Column("log_value", "number", "The value according to the log"),
        Column("statistics_value", "number", "The value according to the statistics"),
        Column("used", "label", "Which of the two sources the indices are calculated from"),
    ),
)

ENERGY_LOSSES = Table(
    "energy_losses",
    "The energy that logged outages and deratings made unavailable over the whole "
    "window, by unit and cause.",
    (
        UNIT_ID,
        Column("loss_class", "label", "`forced`, `maintenance`, `planned` or `seasonal`"),
        Column("cause_code", "label", "The events' cause code; null for events that have none"),
        Column("events", "count", "The number of events"),
        hours(
            "equivalent_h",
            "The loss in hours of a full outage, with overlapping events counted once",
        ),
        Column(
            "lost_mwh",
            "number",
            "`equivalent_h` times the unit's capacity, whether or not the unit was needed",
            "MWh",
        ),
    ),
)

TARGETS = Table(
    "targets",
    "Each figure for which the study sets a target, and whether the target was met.",
    (
        Column("level", "label", "`unit`, `fleet` or `system`"),
        Column(
            "subject",
            "label",
            "The unit, the group of the fleet or the area that the target is for; for the whole "
            "system, the method",
        ),
        PERIOD,
        INDICATOR,
        VALUE,
        LOWER,
        UPPER,
        Column("minimum", "number", "The lowest value that meets the target, if there is one"),
        Column("maximum", "number", "The highest value that meets the target, if there is one"),
        Column(
            "verdict",
            "label",
            "`met`, `missed`, or `unknown` if the figure is missing or cannot settle it",
        ),
        NOTE,
    ),
)

TABLES = (UNIT_HOURS, UNIT_INDICES, FLEET_INDICES, DISAGREEMENTS, ENERGY_LOSSES, TARGETS)
