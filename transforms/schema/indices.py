"""Published tables: hours, counts and the IEEE 762 indices."""

from dataclasses import replace

from .inputs import STATISTICS
from .table import INDICATOR, LOWER, NOTE, PERIOD, UNIT_ID, UPPER, VALUE, Column, Table, hours

_SHARED = tuple(column for column in STATISTICS.columns[3:] if column.name != "attempted_starts")

UNIT_HOURS = Table(
    "unit_hours",
    "Hours and counts for each unit and period. Null is unknown, not zero.",
    (
        UNIT_ID,
        PERIOD,
        hours("period_h", "Active and on record: available hours plus outage hours"),
        *(
            column if column.name in ("available_h", "service_h") else replace(column, minimum=None)
            for column in _SHARED
        ),
        *(
            Column(name, "number", meaning, "h")
            for name, meaning in {
                "unknown_duty_h": "Available, with no record of whether it ran",
                "unobserved_h": "Covered by no record, and so outside `period_h`",
                "equivalent_derated_h": "All deratings, as hours fully out",
                "equivalent_forced_derated_demand_h": "EFDH while in demand",
                "omc_outage_h": "Outages outside management control (OMC)",
                "omc_forced_outage_h": "The forced part of those",
                "omc_derated_h": "The OMC part of `equivalent_derated_h`",
                "omc_forced_derated_h": "The OMC part of EFDH",
                "omc_forced_derated_reserve_h": "The OMC part of EFDHRS",
                "omc_forced_derated_demand_h": "The OMC part of EFDH while in demand",
            }.items()
        ),
        Column("forced_outages_carried_in", "count", "1 if an outage counted earlier goes on here"),
        Column("omc_forced_outages", "count", "OMC forced outages, counted or carried in"),
        Column("omc_failed_starts", "count", "OMC failed starts"),
        NOTE,
    ),
)

UNIT_INDICES = Table(
    "unit_indices",
    "The indices of each unit and period.",
    (UNIT_ID, PERIOD, INDICATOR, VALUE, LOWER, UPPER, NOTE),
)

FLEET_INDICES = Table(
    "fleet_indices",
    "The indices pooled over units: sums of terms, each weighted by the unit's capacity.",
    (
        Column("group", "label", "`all`, `technology`, `owner` or `area`"),
        Column("member", "label", "Which technology, owner or area; `all` for the fleet"),
        PERIOD,
        INDICATOR,
        VALUE,
        LOWER,
        UPPER,
        Column("unweighted_value", "number", "The same with every unit weighted equally"),
        Column("units", "count", "How many units have the terms, and so are in the figure"),
        Column("capacity_mw", "number", "Their capacity", "MW"),
        NOTE,
    ),
)

DISAGREEMENTS = Table(
    "disagreements",
    "Where a unit's log and its statistics differ.",
    (
        UNIT_ID,
        PERIOD,
        Column("quantity", "label", "The column of `unit_hours`"),
        Column("log_value", "number", "From the log"),
        Column("statistics_value", "number", "From the statistics"),
        Column("used", "label", "Which of the two is in the figures"),
    ),
)

ENERGY_LOSSES = Table(
    "energy_losses",
    "The capacity that logged events took over the whole window, by unit and cause.",
    (
        UNIT_ID,
        Column("loss_class", "label", "`forced`, `maintenance`, `planned` or `seasonal`"),
        Column("cause_code", "label", "Null for events that give none"),
        Column("events", "count", "Rows of `events`"),
        hours("equivalent_h", "Hours of the whole unit, after overlaps"),
        Column("lost_mwh", "number", "Those times its capacity, needed or not", "MWh"),
    ),
)

TARGETS = Table(
    "targets",
    "Each figure that the study sets a target for.",
    (
        Column("level", "label", "`unit`, `fleet` or `system`"),
        Column("subject", "label", "The unit, the fleet's group, or the system's method"),
        PERIOD,
        INDICATOR,
        VALUE,
        LOWER,
        UPPER,
        Column("minimum", "number", "The floor, if there is one"),
        Column("maximum", "number", "The ceiling, if there is one"),
        Column("verdict", "label", "`met`, `missed`, or `unknown` for a null value"),
        NOTE,
    ),
)

TABLES = (UNIT_HOURS, UNIT_INDICES, FLEET_INDICES, DISAGREEMENTS, ENERGY_LOSSES, TARGETS)
