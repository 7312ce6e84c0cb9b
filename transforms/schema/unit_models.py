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
        Column("parameter", "label", "The parameter's name, which ends in its unit of measure"),
        Column("value", "number", "The value that the model was solved with", minimum=0),
        LOWER,
        UPPER,
        Column(
            "basis",
            "label",
            "`given` in the inputs; `observed` if `own_weight` is 0.9 or more; otherwise `pooled`",
        ),
        Column(
            "raw_value",
            "number",
            "The estimate from the unit's records alone, which is `count` divided by `exposure`",
        ),
        Column(
            "pooled_value",
            "number",
            "The estimate that combines the unit's records with similar units or a class average",
        ),
        Column("pooled_from", "label", "The units or the class that it was pooled with"),
        Column(
            "dispersion",
            "number",
            "The factor by which clustered or very long outages increase the variance; 1 if "
            "they do not",
        ),
        Column("count", "number", "The number of events that the estimate rests on"),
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
        Column("state", "count", "The state's number in the paper that defines the model"),
        Column("label", "label", "The state's name"),
        fraction("probability", "The long-run share of the time that is spent in the state"),
        LOWER,
        UPPER,
        NOTE,
    ),
)

MODEL_INDICES = Table(
    "model_indices",
    "The indicators that follow from each unit's models.",
    (UNIT_ID, MODEL, INDICATOR, VALUE, LOWER, UPPER, NOTE),
)

SKIPPED_MODELS = Table(
    "skipped_models",
    "The models that could not be solved for a unit, and the parameters that they lacked.",
    (UNIT_ID, MODEL, Column("missing", "label", "The parameters with no value"), NOTE),
)

_AVAILABLE = Column("available_mw", "number", "The state's capacity", "MW", minimum=0)
_PROBABILITY = fraction("probability", "The state's probability")

TRANSIENT_PROBABILITIES = Table(
    "transient_probabilities",
    "The probability of each state some hours after a known starting point. The unit "
    "begins in reserve or up, or for a standby model has just been started.",
    (
        UNIT_ID,
        MODEL,
        Column("time_h", "number", "The time since the starting point", "h"),
        *STATE_PROBABILITIES.columns[2:4],
        _PROBABILITY,
    ),
)

MODEL_CAPACITY_STATES = Table(
    "model_capacity_states",
    "The probability of each level of capacity when the unit is needed, by each of its models.",
    (UNIT_ID, MODEL, _AVAILABLE, _PROBABILITY),
)

CAPACITY_STATES = Table(
    "capacity_states",
    "The levels of capacity, with their probabilities, by which each unit enters a "
    "system study. Planned and maintenance outages are left out.",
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
    "The probability p(t) that a unit runs for a time t with no failure, by the two-state model.",
    (
        *(
            UNIT_ID,
            Column("time_h", "number", "The time t since the unit came up", "h"),
            VALUE,
            LOWER,
            UPPER,
            NOTE,
        ),
        Column("density_per_h", "number", "f(t), the density of the time to failure", "1/h"),
    ),
)

REPAIR_SENSITIVITY = Table(
    "repair_sensitivity",
    "How the six-state model responds to its two repair rates, as each runs from a "
    "quarter to four times the unit's estimate.",
    (
        UNIT_ID,
        Column(
            "running_repair_rate_per_h",
            "number",
            "The repair rate μr after a failure in service",
            "1/h",
        ),
        Column(
            "start_repair_rate_per_h", "number", "The repair rate μs after a failed start", "1/h"
        ),
        Column(
            "mean_repair_rate_per_h", "number", "The mean repair rate μ over all failures", "1/h"
        ),
        Column("mean_repair_time_h", "number", "The mean repair time, 1/μ", "h"),
        fraction("for_p", "FORp, the probability that the unit has failed when it is needed"),
    ),
)

UNIT_FORECASTS = Table(
    "unit_forecasts",
    "The forecast of each unit's forced outages in the twelve months after the window.",
    (
        UNIT_ID,
        Column("quantity", "label", "`forced_outages`, `forced_outage_h` or `eford`"),
        Column("value", "number", "The mean of the forecast's distribution", minimum=0),
        Column("lower", "number", "Lower end of the 90% interval for the year's outcome"),
        Column("upper", "number", "Upper end of that interval"),
        NOTE,
    ),
    (Order("lower", "upper"),),
)

FLEET_OUTAGE = Table(
    "fleet_outage",
    "The distribution of the hourly capacity on forced outage, for the units that have "
    "a log, as recorded and as modelled.",
    (
        fraction("quantile", "The share of hours with this much out or less"),
        Column("observed_mw", "number", "The recorded capacity out", "MW"),
        Column(
            "modelled_mw",
            "number",
            "The modelled capacity out, with the common factor if one was found",
            "MW",
        ),
        Column(
            "independent_mw", "number", "The capacity out if the units failed independently", "MW"
        ),
        fraction(
            "above_modelled_share", "The share of recorded hours with more out than `modelled_mw`"
        ),
        fraction(
            "above_independent_share",
            "The share of recorded hours with more out than `independent_mw`",
        ),
    ),
)

FLEET_FIT = Table(
    "fleet_fit",
    "Estimates for the fleet as a whole: how fast its rates drift, how widely its "
    "outages scatter, and how far its units fail together.",
    (INDICATOR, VALUE, NOTE),
)

FUZZY_PARAMETERS = Table(
    "fuzzy_parameters",
    "The parameters as trapezoidal fuzzy numbers. For a plain interval, the core is the "
    "whole range.",
    (
        UNIT_ID,
        MODEL,
        PARAMETERS["parameter"],
        Column("lower", "number", "The lowest plausible value. Below it, membership is 0"),
        Column("core_lower", "number", "The lower end of the core, in which membership is 1"),
        Column("core_upper", "number", "The upper end of the core"),
        Column("upper", "number", "The highest plausible value. Above it, membership is 0"),
        Column(
            "basis",
            "label",
            "Where the core comes from: `given` in the inputs, the spread between `years` or "
            "`units`, or the `interval` alone",
        ),
    ),
)

FUZZY_BOUNDS = Table(
    "fuzzy_bounds",
    "The lowest and highest value of each quantity at each membership level α of the "
    "parameters. The range at α = 0 is the widest.",
    (
        UNIT_ID,
        MODEL,
        Column(
            "quantity",
            "label",
            "`reliability`, `failure_density_per_h`, an indicator, or `state_` and a number",
        ),
        Column("time_h", "number", "For `reliability` and the density: the time", "h"),
        Column("alpha", "number", "The membership level α, from 0 to 1"),
        Column("lower", "number", "The lowest value at this level"),
        Column(
            "upper",
            "number",
            "The highest value at this level; null for a mean time that has no bound",
        ),
    ),
    (Order("lower", "upper"),),
)

WHAT_IF = Table(
    "what_if",
    "A unit's indicators under another duty cycle, beside those under its recorded duty.",
    (
        Column("case", "label", "The case's name"),
        UNIT_ID,
        MODEL,
        INDICATOR,
        VALUE,
        LOWER,
        UPPER,
        Column("present_value", "number", "The value under the recorded duty"),
        NOTE,
    ),
)

STATE_FIT = Table(
    "state_fit",
    "The recorded and the modelled share of the time in each state that the records can "
    "distinguish.",
    (
        UNIT_ID,
        MODEL,
        Column("label", "label", "The state, or group of states"),
        Column("observed_h", "number", "The hours on record in the state", "h"),
        Column(
            "observed_share",
            "number",
            "The recorded share of the time in all these states",
            "fraction",
        ),
        Column("modelled_share", "number", "The long-run probability", "fraction"),
    ),
)

DURATION_FIT = Table(
    "duration_fit",
    "Whether up and repair times look exponential, as every Markov model assumes.",
    (
        UNIT_ID,
        Column("duration", "label", "`up` or `repair`"),
        Column("count", "count", "The number of complete durations in the window"),
        Column("mean_h", "number", "Their mean", "h"),
        Column(
            "variation",
            "number",
            "Their standard deviation divided by their mean, which is 1 for an exponential "
            "distribution",
        ),
        Column("statistic", "number", "The Anderson-Darling statistic, with Stephens' correction"),
        Column("not_exponential", "flag", "Whether the test rejects the exponential distribution"),
        NOTE,
    ),
)

BACKTEST = Table(
    "backtest",
    "How well forecasts from the earlier records predicted the period that followed.",
    (
        Column("period", "label", "The year or quarter that was forecast; `total` for all of them"),
        Column(
            "quantity",
            "label",
            "`forced_outages` and `forced_outage_h`, as forecast at every origin. For the last year"
            " also `failures` in its known hours up, and the `outage_h` of its known repairs",
        ),
        Column("method", "label", "`raw`, `pooled` or `class_average`"),
        Column("widened", "flag", "Whether the forecast allowed for the clustering of outages"),
        Column(
            "units", "count", "The number of forecasts scored, which is the same for every method"
        ),
        Column(
            "log_score",
            "number",
            "The mean logarithm of the probability given to the outcome; higher is better",
        ),
        Column(
            "mean_absolute_error",
            "number",
            "The mean absolute error, in the quantity's unit of measure",
        ),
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
