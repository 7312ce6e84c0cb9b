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
    "The series in force, in our units.",
    (
        _KIND,
        *_SERIES,
        Column("timestamp", "time", "The start of the interval"),
        hours("length_h", "The interval's length"),
        Column("value", "number", "The mean over the interval. Gaps have no row"),
        Column("filled", "flag", "Interpolated, by `fill_gaps_h`"),
        SOURCE,
        ROW,
    ),
)
SERIES_COVERAGE = Table(
    "series_coverage",
    "How much of each series is known, in all and by year.",
    (
        _KIND,
        *_SERIES,
        SEASON,
        hours("span_h", "The part of the period in the series' window"),
        hours("known_h", "With a value"),
        hours("filled_h", "The interpolated part of that"),
        fraction("coverage", "`known_h` over `span_h`"),
        Column("mean", "number", "Of the known values, by time"),
    ),
)
SERIES_GAPS = Table(
    "series_gaps",
    "Stretches of a series' window with no value.",
    (
        _KIND,
        *_SERIES,
        Column("start", "time", "The gap's start"),
        Column("end", "time", "Its end, exclusive"),
        hours("length_h", "Its length"),
    ),
)
DURATION_CURVES = Table(
    "duration_curves",
    "The value reached or passed for each share of the time. Temperature and inflow are daily"
    " means.",
    (
        _KIND,
        *_SERIES,
        SEASON,
        fraction("exceedance", "The share of the time"),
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
    "Distributions in bands. `available_mw` is what the weather leaves of a plant that is in"
    " order.",
    (
        _PLANT,
        SEASON,
        _SERIES[1],
        Column("lower", "number", "The band's lower end, which it holds"),
        Column("upper", "number", "Its upper end. If equal to `lower`, the band is one value"),
        Column("value", "number", "The band's probability-weighted mean"),
        fraction("probability", "Of the band"),
        fraction("cumulative_probability", "Of this band and those below"),
    ),
)
_TEMPERATURE = Column("temperature_c", "number", "Daily mean temperature", "°C")
_CHP = (
    Column("heat_mw", "number", "Heat output", "MW"),
    Column("available_mw", "number", "The most electric power, if in order", "MW"),
)
HEAT_CURVES = Table(
    "heat_curves",
    "Each CHP unit's heat curve.",
    (UNIT_ID, _TEMPERATURE, *_CHP, Column("basis", "label", "`given` or `fitted`")),
)
DAILY_CAPACITY = Table(
    "daily_capacity",
    "Each CHP unit, day by day.",
    (
        UNIT_ID,
        Column("start", "time", "The day's start"),
        _TEMPERATURE,
        *_CHP,
        fraction("probability", "Of being in order; otherwise the capacity is 0"),
        NOTE,
    ),
)
WIND_SPELLS = Table(
    "wind_spells",
    "The two-dimensional distribution of a wind plant's power level and how long it lasts.",
    (
        _PLANT,
        Column("lower_mw", "number", "The power band's lower end", "MW"),
        Column("upper_mw", "number", "Its upper end", "MW"),
        hours("lower_h", "The spells last this long or longer"),
        hours("upper_h", "But less than this; null for the longest"),
        count("spells", "Whole stays in the band, of such a length"),
        fraction("probability", "Their share of all spells"),
        fraction("cumulative_probability", "Of a spell below both upper ends"),
        fraction("time_share", "Their share of all the spells' hours"),
    ),
)
TEMPERATURE_EFFECTS = Table(
    "temperature_effects",
    "How much the log of the failure rate rises with each degree of cold, and of heat.",
    (
        _TECHNOLOGY,
        Column("indicator", "label", "`cold_slope_per_c` or `heat_slope_per_c`"),
        VALUE,
        LOWER,
        UPPER,
        Column("threshold_c", "number", "Where the degrees are counted from", "°C"),
        fraction("p_value", "The chance of so steep a slope if there were no effect"),
        Column("detected", "flag", "`p_value` is below 0.01"),
        count("failures", "On days of known temperature"),
        count("units", "With such days on record"),
        NOTE,
    ),
)
TEMPERATURE_RATES = Table(
    "temperature_rates",
    "Failure rate and forced outage rate by temperature, in steps of 2 °C.",
    (
        _TECHNOLOGY,
        Column("temperature_c", "number", "The step's middle", "°C"),
        Column(
            "indicator", "label", "`failure_rate_per_h`, or the `for` that it leads to if it lasts"
        ),
        VALUE,
        LOWER,
        UPPER,
        Column("observed_value", "number", "From the step's own failures and hours"),
        count("failures", "On the step's days"),
        hours("exposure_h", "Running on them; available, where running is not on record"),
        NOTE,
    ),
)
TABLES = (
    *(SERIES, SERIES_COVERAGE, SERIES_GAPS, DURATION_CURVES, PLANT_INDICES, PLANT_DISTRIBUTIONS),
    *(HEAT_CURVES, DAILY_CAPACITY, WIND_SPELLS, TEMPERATURE_EFFECTS, TEMPERATURE_RATES),
)
