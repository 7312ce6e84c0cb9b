"""What `explain` says of a unit's parameters, and of the indicators of its Markov models."""

from typing import Any

import numpy as np
import pandas as pd

from ...transforms.indices.formulas import INDICES
from ..errors import UsageError
from ..release.reading import Release
from ..study.base import nearest
from .tracing import Trace, number_text

_PARAMETER_COLUMNS = ["parameter", "value", "lower", "upper", "basis", "count", "exposure", "note"]
_STATE_COLUMNS = ["state", "label", "probability", "lower", "upper"]


def trace_model(release: Release, unit: str, indicator: str, model: str | None) -> Trace:
    """With no `model`, the first that has the indicator is taken."""
    parameters = release.table("parameters", unit_id=unit)
    indices = release.table("model_indices", unit_id=unit)
    figures = pd.concat([parameters.rename(columns={"parameter": "indicator"}), indices])
    if model is not None:
        if model not in (models := list(figures["model"].unique())):
            raise UsageError(f'Unit {unit} has no model "{model}". {nearest(model, models)}')
        figures = figures[figures["model"] == model]
    matches = figures[figures["indicator"] == indicator]
    if matches.empty:
        others = list(INDICES) if model is None and release.rows("unit_indices") else []
        hint = nearest(indicator, [*others, *figures["indicator"].unique()])
        if indicator in INDICES:
            hint = "IEEE 762 indices need a log or statistics, and belong to no model."
        raise UsageError(f'Unit {unit} has no figure "{indicator}". {hint}')
    figure = matches.iloc[0]
    states = release.table("state_probabilities", unit_id=unit, model=figure["model"])
    parameters = parameters[parameters["model"] == figure["model"]]
    in_model = f"in the {figure['model']} model"
    if other_models := ", ".join(matches["model"].iloc[1:]):
        in_model += f" (--model also takes {other_models})"
    if indicator in set(parameters["parameter"]):
        steps = _parameter_steps(figure, in_model)
    else:
        ratio = _ratio_of_states(indicator, states, figure["value"])
        steps = [f"from the state probabilities below, {in_model}", *ratio]
    tables = {"parameters": parameters[_PARAMETER_COLUMNS], "states": states[_STATE_COLUMNS]}
    return Trace(figure, steps, tables)


def _parameter_steps(figure: "pd.Series[Any]", in_model: str) -> list[str]:
    quotient = f"{number_text(figure['count'])} / {number_text(figure['exposure'])}"
    # A release of 0.1.0 does not give the weight.
    weight = figure.get("own_weight", np.nan)
    if figure["basis"] == "pooled" or weight < 1:
        pooling = f"pooling with {figure['pooled_from']}"
        if not np.isnan(weight):
            pooling += f", in which the unit's record has a weight of {weight:.0%}"
        shift = figure["value"] - np.nan_to_num(figure["raw_value"])
        raw = quotient if figure["exposure"] > 0 else "0"
        return [
            f"count / exposure + the shift from {pooling}; {in_model}",
            f"{raw} {'-' if shift < 0 else '+'} {number_text(abs(shift))}",
        ]
    is_counted = not np.isnan(figure["count"]) and "delay" not in figure["indicator"]
    if figure["basis"] == "observed" and is_counted:
        return [f"count / exposure, {in_model}", quotient]
    return [f"{figure['basis']}, {in_model}"]


def _ratio_of_states(indicator: str, states: pd.DataFrame, value: float) -> list[str]:
    """An outage rate as a ratio of state probabilities, in symbols and in numbers.

    It is empty unless that ratio gives `value`.
    """
    label = states["label"]
    is_failed = label.str.contains("failed|down|out$")
    is_serving = label.str.contains("running|generating|in_service|^up|full|derated")
    is_failed &= (indicator == "for") | ~label.str.contains("not_needed|pump")
    top, bottom = states[is_failed], states[is_failed | is_serving]
    if not indicator.startswith("for") or not np.isclose(
        top["probability"].sum(), value * bottom["probability"].sum(), rtol=1e-9, atol=0
    ):
        return []
    in_symbols = (" + ".join(f"P{state}" for state in side["state"]) for side in (top, bottom))
    in_numbers = (" + ".join(map(number_text, side["probability"])) for side in (top, bottom))
    return [" / ".join(f"({side})" for side in sides) for sides in (in_symbols, in_numbers)]
