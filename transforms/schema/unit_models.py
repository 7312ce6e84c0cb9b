"""Published tables: the units' Markov models."""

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
    fraction,
)

MODEL = Column("model", "label", "The unit model")

PARAMETERS = Table(
    "parameters",
    "The parameters of each unit's models.",
    (
        UNIT_ID,
        MODEL,
        Column("parameter", "label", "Its name, which ends in its unit"),
        Column("value", "number", "The value that the model was solved with", minimum=0),
        LOWER,
        UPPER,
        Column("basis", "label", "`given`; `observed` if `own_weight` is 0.9 or more; or `pooled`"),
        Column("raw_value", "number", "From the unit's own records alone: count over exposure"),
        Column("pooled_value", "number", "The same, weighed with like units or a class average"),
        Column("pooled_from", "label", "Which units or class that was"),
        Column(
            "dispersion",
            "number",
            "How far clustering or long outages widen the variance; 1 is not at all",
        ),
        Column("count", "number", "The events behind an estimate"),
        Column("exposure", "number", "The hours, or the trials, in which they were counted"),
        NOTE,
        fraction("own_weight", "The weight of the unit's own record in a value that can be pooled"),
    ),
    (Order("lower", "upper"),),
)

STATE_PROBABILITIES = Table(
    "state_probabilities",
    "The long-run probability of each state of each model.",
    (
        UNIT_ID,
        MODEL,
        Column("state", "count", "The state's number in its paper"),
        Column("label", "label", "The state's name"),
        fraction("probability", "The long-run share of time"),
        LOWER,
        UPPER,
        NOTE,
    ),
)

MODEL_INDICES = Table(
    "model_indices",
    "Indicators that follow from a solved model.",
    (UNIT_ID, MODEL, INDICATOR, VALUE, LOWER, UPPER, NOTE),
)

SKIPPED_MODELS = Table(
    "skipped_models",
    "Models that could not be solved for a unit, and what they lacked.",
    (UNIT_ID, MODEL, Column("missing", "label", "The parameters with no value"), NOTE),
)

_AVAILABLE = Column("available_mw", "number", "The state's capacity", "MW", minimum=0)
_PROBABILITY = fraction("probability", "The state's probability")

TRANSIENT_PROBABILITIES = Table(
    "transient_probabilities",
    "State probabilities some hours after the unit was in reserve, up, or (standby) just started.",
    (
        UNIT_ID,
        MODEL,
        Column("time_h", "number", "The time since then", "h"),
        *STATE_PROBABILITIES.columns[2:4],
        _PROBABILITY,
    ),
)

MODEL_CAPACITY_STATES = Table(
    "model_capacity_states",
    "The capacity that each model gives, when the unit is needed.",
    (UNIT_ID, MODEL, _AVAILABLE, _PROBABILITY),
)

CAPACITY_STATES = Table(
    "capacity_states",
    "What each unit brings to a system study. Planned and maintenance outages are left out.",
    (
        UNIT_ID,
        Column(
            "period",
            "label",
            "`total`; for a unit that follows the weather, also `month-01` and so on",
        ),
        _AVAILABLE,
        _PROBABILITY,
        Column("model", "label", "The unit model, `chp`, `hydro`, `wind` or `given`"),
        NOTE,
    ),
)

RELIABILITY = Table(
    "reliability",
    "The chance p(t) of no failure within a time, from the two-state model.",
    (
        *(UNIT_ID, Column("time_h", "number", "Hours up", "h"), VALUE, LOWER, UPPER, NOTE),
        Column("density_per_h", "number", "f(t), the density of the time to failure", "1/h"),
    ),
)

REPAIR_SENSITIVITY = Table(
    "repair_sensitivity",
    "The six-state model with μr and μs each from a quarter to four times the unit's own.",
    (
        UNIT_ID,
        Column("running_repair_rate_per_h", "number", "μr", "1/h"),
        Column("start_repair_rate_per_h", "number", "μs", "1/h"),
        Column("mean_repair_rate_per_h", "number", "μ, over all failures", "1/h"),
        Column("mean_repair_time_h", "number", "Its inverse", "h"),
        fraction("for_p", "FORp"),
    ),
)

UNIT_FORECASTS = Table(
    "unit_forecasts",
    "What to expect of each unit in the twelve months after the window.",
    (
        UNIT_ID,
        Column("quantity", "label", "`forced_outages`, `forced_outage_h` or `eford`"),
        Column("value", "number", "The mean of the forecast's distribution", minimum=0),
        Column("lower", "number", "Lower end of the 90% interval for the year's outcome"),
        Column("upper", "number", "Its upper end"),
        NOTE,
    ),
    (Order("lower", "upper"),),
)

FLEET_OUTAGE = Table(
    "fleet_outage",
    "The hourly forced megawatts out of the units that have a log, against their models.",
    (
        fraction("quantile", "The share of hours with this much out or less"),
        Column("observed_mw", "number", "On record", "MW"),
        Column("modelled_mw", "number", "With the common factor, if one was found", "MW"),
        Column("independent_mw", "number", "If the units failed independently", "MW"),
        fraction("above_modelled_share", "The hours on record with more out than `modelled_mw`"),
        fraction("above_independent_share", "The same for `independent_mw`"),
    ),
)

FLEET_FIT = Table(
    "fleet_fit",
    "What the estimates learnt of the fleet as a whole: its drift, scatter and dependence.",
    (INDICATOR, VALUE, NOTE),
)

FUZZY_PARAMETERS = Table(
    "fuzzy_parameters",
    "Parameters as trapezoids. In a crisp interval the core is the whole range.",
    (
        UNIT_ID,
        MODEL,
        PARAMETERS["parameter"],
        Column("lower", "number", "Below this, membership is 0"),
        Column("core_lower", "number", "From here, membership is 1"),
        Column("core_upper", "number", "Up to here, membership is 1"),
        Column("upper", "number", "Above this, membership is 0"),
        Column(
            "basis",
            "label",
            "Of the core: `given`, the spread of `years` or of `units`, or just the `interval`",
        ),
    ),
)

FUZZY_BOUNDS = Table(
    "fuzzy_bounds",
    "The least and greatest value of each quantity over an α-cut. α = 0 is the crisp interval.",
    (
        UNIT_ID,
        MODEL,
        Column(
            "quantity",
            "label",
            "`reliability`, `failure_density_per_h`, an indicator, or `state_` and a number",
        ),
        Column("time_h", "number", "For `reliability` and the density: the time", "h"),
        Column("alpha", "number", "The membership level"),
        Column("lower", "number", "The least value"),
        Column("upper", "number", "The greatest value; null for a mean time that has no bound"),
    ),
    (Order("lower", "upper"),),
)

WHAT_IF = Table(
    "what_if",
    "A unit's indicators under another duty cycle, beside those under its own.",
    (
        Column("case", "label", "The case's name"),
        UNIT_ID,
        MODEL,
        INDICATOR,
        VALUE,
        LOWER,
        UPPER,
        Column("present_value", "number", "Under the duty on record"),
        NOTE,
    ),
)

STATE_FIT = Table(
    "state_fit",
    "Observed against modelled time, in the states that records can tell apart.",
    (
        UNIT_ID,
        MODEL,
        Column("label", "label", "The state, or group of states"),
        Column("observed_h", "number", "On record", "h"),
        Column("observed_share", "number", "Of the time in all these states", "fraction"),
        Column("modelled_share", "number", "The long-run probability", "fraction"),
    ),
)

DURATION_FIT = Table(
    "duration_fit",
    "Whether up and repair times look exponential, as every Markov model assumes.",
    (
        UNIT_ID,
        Column("duration", "label", "`up` or `repair`"),
        Column("count", "count", "Whole durations in the window"),
        Column("mean_h", "number", "Their mean", "h"),
        Column("variation", "number", "Standard deviation over mean; 1 for an exponential"),
        Column("statistic", "number", "Anderson-Darling's, with Stephens' correction"),
        Column("not_exponential", "flag", "They are plainly not"),
        NOTE,
    ),
)

BACKTEST = Table(
    "backtest",
    "Estimates from the earlier records, scored on what came next.",
    (
        Column("period", "label", "The year or quarter that was forecast; `total` for all of them"),
        Column(
            "quantity",
            "label",
            "`forced_outages` and `forced_outage_h`, as forecast at every origin. For the last year"
            " also `failures` in its known hours up, and the `outage_h` of its known repairs",
        ),
        Column("method", "label", "`raw`, `pooled` or `class_average`"),
        Column("widened", "flag", "Clustering was allowed for"),
        Column("units", "count", "Units scored; the same for every method"),
        Column("log_score", "number", "Mean log probability of the outcome; higher is better"),
        Column("mean_absolute_error", "number", "In the quantity's unit"),
        Column("coverage", "number", "The share of outcomes inside the 90% interval", "fraction"),
        Column(
            "interval_score",
            "number",
            "The interval's width, plus 20 times any miss; lower is better",
        ),
    ),
)

TABLES = (
    *(PARAMETERS, STATE_PROBABILITIES, MODEL_INDICES, SKIPPED_MODELS, TRANSIENT_PROBABILITIES),
    *(MODEL_CAPACITY_STATES, CAPACITY_STATES, RELIABILITY, FUZZY_PARAMETERS, FUZZY_BOUNDS),
    *(WHAT_IF, STATE_FIT, DURATION_FIT, BACKTEST, REPAIR_SENSITIVITY),
    *(UNIT_FORECASTS, FLEET_OUTAGE, FLEET_FIT),
)
