"""Published tables: series, and the plants that depend on them."""

from .table import (
    INDICATOR,
    LOWER,
    NOTE,
    ROW,
    SOURCE,
    UNIT_ID,
    UPPER,
    VALUE,
    Column,
    Table,
    count,
    fraction,
    hours,
)

_SERIES = (
    Column("series", "label", "The input's name"),
    Column("quantity", "label", "What was measured. The name ends in its unit"),
)
_KIND = Column("kind", "label", "The input kind")
_PLANT = Column("plant", "label", "The plant's name, or its unit's")
SEASON = Column(
    "period", "label", "`total`, `2024`, `2024-03`; or over all years, `month-03` and `week-09`"
)
_TECHNOLOGY = Column("technology", "label", "The units' technology, or `all`")

SERIES = Table(
    "series",
    "The time series that were used, converted to the unit of measure that ends each "
    "quantity's name.",
    (
        _KIND,
        *_SERIES,
        Column("timestamp", "time", "The start of the interval"),
        hours("length_h", "The interval's length"),
        Column("value", "number", "The mean over the interval. Gaps have no row"),
        Column("filled", "flag", "Whether the value was interpolated, as `fill_gaps_h` allows"),
        SOURCE,
        ROW,
    ),
)
SERIES_COVERAGE = Table(
    "series_coverage",
    "How complete each series is, in total and by year.",
    (
        _KIND,
        *_SERIES,
        SEASON,
        hours("span_h", "The hours of the period that lie in the series' window"),
        hours("known_h", "The hours that have a value"),
        hours("filled_h", "The hours whose value was interpolated"),
        fraction("coverage", "`known_h` divided by `span_h`"),
        Column("mean", "number", "The mean of the known values, weighted by time"),
    ),
)
SERIES_GAPS = Table(
    "series_gaps",
    "The stretches of each series' window that have no value.",
    (
        _KIND,
        *_SERIES,
        Column("start", "time", "The gap's start"),
        Column("end", "time", "The gap's end, which is not part of it"),
        hours("length_h", "The gap's length"),
    ),
)
DURATION_CURVES = Table(
    "duration_curves",
    "The value that each series reaches or exceeds for each share of the time. "
    "Temperature and inflow are taken as daily means.",
    (
        _KIND,
        *_SERIES,
        SEASON,
        fraction("exceedance", "The share of the time at or above the value"),
        VALUE,
        fraction("cumulative_probability", "F(value): the share of the time below the value"),
        NOTE,
    ),
)
PLANT_INDICES = Table(
    "plant_indices",
    "Figures of CHP, hydro, pumped-storage and wind plants.",
    (_PLANT, SEASON, INDICATOR, VALUE, NOTE),
)
PLANT_DISTRIBUTIONS = Table(
    "plant_distributions",
    "The distributions of each plant's quantities, in bands. The quantity "
    "`available_mw` is the power that the weather allows when the plant has no outage.",
    (
        _PLANT,
        SEASON,
        _SERIES[1],
        Column("lower", "number", "The band's lower end, which is part of it"),
        Column("upper", "number", "Its upper end. If equal to `lower`, the band is one value"),
        Column("value", "number", "The band's probability-weighted mean"),
        fraction("probability", "The probability of the band"),
        fraction("cumulative_probability", "The probability of this band or a lower one"),
    ),
)
_TEMPERATURE = Column("temperature_c", "number", "Daily mean temperature", "°C")
_CHP = (
    Column("heat_mw", "number", "Heat output", "MW"),
    Column("available_mw", "number", "The highest electric power, if the unit has no outage", "MW"),
)
HEAT_CURVES = Table(
    "heat_curves",
    "Each CHP unit's heat output and electric power at each temperature.",
    (UNIT_ID, _TEMPERATURE, *_CHP, Column("basis", "label", "`given` or `fitted`")),
)
DAILY_CAPACITY = Table(
    "daily_capacity",
    "Each CHP unit's heat output and electric power on each day.",
    (
        UNIT_ID,
        Column("start", "time", "The day's start"),
        _TEMPERATURE,
        *_CHP,
        fraction(
            "probability",
            "The probability that the unit has no outage. Otherwise its capacity is 0",
        ),
        NOTE,
    ),
)
WIND_SPELLS = Table(
    "wind_spells",
    "The joint distribution of a wind plant's power level and how long it stays at that level.",
    (
        _PLANT,
        Column("lower_mw", "number", "The power band's lower end", "MW"),
        Column("upper_mw", "number", "Its upper end", "MW"),
        hours("lower_h", "The spells last this long or longer"),
        hours("upper_h", "They are shorter than this; null for the longest spells"),
        count("spells", "The number of complete spells of this length in the power band"),
        fraction("probability", "Their share of all spells"),
        fraction(
            "cumulative_probability",
            "The probability that a spell is below both `upper_mw` and `upper_h`",
        ),
        fraction("time_share", "Their share of all the spells' hours"),
    ),
)
TEMPERATURE_EFFECTS = Table(
    "temperature_effects",
    "How much the logarithm of the failure rate rises with each degree of cold, and "
    "with each degree of heat.",
    (
        _TECHNOLOGY,
        Column("indicator", "label", "`cold_slope_per_c` or `heat_slope_per_c`"),
        VALUE,
        LOWER,
        UPPER,
        Column("threshold_c", "number", "The temperature from which the degrees are counted", "°C"),
        fraction("p_value", "The probability of so steep a slope if temperature had no effect"),
        Column("detected", "flag", "Whether `p_value` is below 0.01"),
        count("failures", "The number of failures on days whose temperature is known"),
        count("units", "The number of units that have such days on record"),
        NOTE,
    ),
)
TEMPERATURE_RATES = Table(
    "temperature_rates",
    "The failure rate and the forced outage rate by temperature, in bands of 2 °C.",
    (
        _TECHNOLOGY,
        Column("temperature_c", "number", "The middle of the band", "°C"),
        Column(
            "indicator",
            "label",
            "`failure_rate_per_h`, or `for`, the forced outage rate that would result if the "
            "temperature persisted",
        ),
        VALUE,
        LOWER,
        UPPER,
        Column(
            "observed_value", "number", "The value from the failures and hours in this band alone"
        ),
        count("failures", "The number of failures on the band's days"),
        hours(
            "exposure_h",
            "The service hours on those days, or the available hours where service is not on "
            "record",
        ),
        NOTE,
    ),
)
TABLES = (
    *(SERIES, SERIES_COVERAGE, SERIES_GAPS, DURATION_CURVES, PLANT_INDICES, PLANT_DISTRIBUTIONS),
    *(HEAT_CURVES, DAILY_CAPACITY, WIND_SPELLS, TEMPERATURE_EFFECTS, TEMPERATURE_RATES),
)
