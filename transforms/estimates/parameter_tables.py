"""The `parameters` table, and `skipped_models` for the units that lack some."""

from dataclasses import fields

import numpy as np
import pandas as pd

from ...models.arrays import Flags
from ..columns import constant, labels
from ..notes import Notes
from ..schema.unit_models import PARAMETERS, SKIPPED_MODELS
from .catalog import Model
from .fleet_parameters import FleetParameters, by_unit
from .posterior import Estimate

_OPTIONAL = ("forced_outage_rate",)


def parameter_tables(fitted: FleetParameters) -> dict[str, pd.DataFrame]:
    """`parameters` and `skipped_models`."""
    models = fitted.models.values()
    rows = (_parameter_rows(fitted, model) for model in models if fitted.wanted[model.name].any())
    return {
        "parameters": by_unit(PARAMETERS.stack(rows)),
        "skipped_models": by_unit(
            SKIPPED_MODELS.stack(_skipped(fitted, model) for model in models)
        ),
    }


def _unknown(fitted: FleetParameters, model: Model) -> tuple[Flags, Flags]:
    """Shaped (units, parameters): which have no value; and which the model can do without."""
    values = [estimate.value for estimate in fitted.estimates[model.name].values()]
    optional = np.isin(model.parameters, _OPTIONAL) | (model.name == "derated")
    return np.isnan(np.stack(values, axis=1)), optional


def _parameter_rows(fitted: FleetParameters, model: Model) -> pd.DataFrame:
    name, names, evidence = model.name, np.array(model.parameters), fitted.evidence
    estimates, (unknown, optional) = fitted.estimates[name], _unknown(fitted, model)
    listed = (fitted.wanted[name] & ~unknown.all(axis=1))[:, None] & ~(optional & unknown)
    unit, parameter = np.nonzero(listed)
    columns = {
        field.name: np.stack([getattr(e, field.name) for e in estimates.values()], axis=1)[listed]
        for field in fields(Estimate)
        if field.name in PARAMETERS.names
    }
    value, is_null = columns["value"], np.isnan(columns["value"])
    basis, pooled_from = (_as_labels(columns[column]) for column in ("basis", "pooled_from"))
    estimated = basis.isin(["observed", "pooled"])
    basis[is_null] = np.nan
    is_start_failure = (names == "start_failure_probability")[parameter]
    two_state_failure = (
        estimated & (name == "two_state") & (names == "failure_rate_per_h")[parameter]
    )
    notes = Notes.first(
        [
            (
                is_null & (columns["exposure"] == 0),
                "The unit was never in the state that this applies to, so it cannot be estimated.",
            ),
            (is_null, f"The records do not give this parameter. The model needs {model.needs}."),
            (
                (name == "wind") & is_start_failure & (value == 0),
                "This is taken as 0 where no starts are on record. A failed start then counts as"
                " an ordinary failure.",
            ),
            (
                two_state_failure & ~evidence.per_service_hour[unit],
                "This rate is per available hour, because the service hours are not known.",
            ),
            (
                estimated & is_start_failure & evidence.starts_inferred[unit],
                "A forced outage that began in reserve is taken as a failed start.",
            ),
        ]
    )
    return pd.DataFrame(
        columns
        | {
            "unit_id": fitted.unit_column(unit),
            "model": constant(name, len(unit)),
            "parameter": labels(parameter, model.parameters),
            "basis": basis,
            "pooled_from": pooled_from,
            "note": (notes + Notes.of(fitted.units["note"]).take(unit)).column(),
        },
        copy=False,
    )


def _as_labels(texts: np.ndarray) -> "pd.Categorical[str]":
    position, distinct = pd.factorize(texts)
    return labels(position, distinct.tolist())


def _skipped(fitted: FleetParameters, model: Model) -> pd.DataFrame:
    wanted, names = fitted.wanted[model.name], np.array(model.parameters)
    unsolved = np.flatnonzero(~fitted.solvable[model.name] & (wanted | (not model.on_request)))
    unknown, optional = _unknown(fitted, model)
    lacking = (unknown & ~optional & wanted[:, None])[unsolved]
    packed = np.ascontiguousarray(np.packbits(lacking, axis=1))
    _, first, pattern = np.unique(
        packed.view(f"S{packed.shape[1]}"), return_index=True, return_inverse=True
    )
    return pd.DataFrame(
        {
            "unit_id": fitted.unit_column(unsolved),
            "model": constant(model.name, len(unsolved)),
            "missing": labels(pattern.ravel(), [", ".join(names[row]) for row in lacking[first]]),
            "note": _why_skipped(fitted, model).take(unsolved).column(),
        }
    )


def _why_skipped(fitted: FleetParameters, model: Model) -> Notes:
    pumps = fitted.wanted["pumped_storage"] & (model.risk in ("for_p", "down_when_needed"))
    return Notes.first(
        [
            (
                pumps & ("pumped_storage" not in model.name),
                "The unit pumps, so the pumped_storage model is used instead.",
            ),
            (np.ones(len(pumps), dtype=bool), f"The model needs {model.needs}."),
        ]
    )
