"""Published tables: the units' Markov models."""

from .table import INDICATOR, LOWER, NOTE, UNIT_ID, UPPER, VALUE, Column, Order, Table, fraction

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
        Column("basis", "label", "`observed` or `given`"),
        Column("count", "number", "The events behind an estimate"),
        Column("exposure", "number", "The hours, or the trials, in which they were counted"),
        NOTE,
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

TABLES = (PARAMETERS, STATE_PROBABILITIES, MODEL_INDICES, SKIPPED_MODELS)
