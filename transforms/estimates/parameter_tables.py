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
        "skipped_models": by_unit(SKIPPED_MODELS.stack(_skipped(fitted, own) for own in models)),
    }


def _unknown(fitted: FleetParameters, model: Model) -> tuple[Flags, Flags]:
    """Shaped (units, parameters): which have no value; and which the model can do without."""
    values = [estimate.value for estimate in fitted.estimates[model.name].values()]
    optional = np.isin(model.parameters, _OPTIONAL) | (model.name == "derated")
    return np.isnan(np.stack(values, axis=1)), optional


def _parameter_rows(fitted: FleetParameters, model: Model) -> pd.DataFrame:
    name, names, facts = model.name, np.array(model.parameters), fitted.evidence.facts
    own, (unknown, optional) = fitted.estimates[name], _unknown(fitted, model)
    listed = (fitted.wanted[name] & ~unknown.all(axis=1))[:, None] & ~(optional & unknown)
    unit, parameter = np.nonzero(listed)
    published = [field.name for field in fields(Estimate) if field.name in PARAMETERS.names]
    table = pd.DataFrame(
        {c: np.stack([getattr(e, c) for e in own.values()], axis=1)[listed] for c in published}
    )
    estimated = table["basis"].isin(["observed", "pooled"]).to_numpy()
    two_state_failure = (
        estimated & (name == "two_state") & (names == "failure_rate_per_h")[parameter]
    )
    notes = Notes.first(
        [
            (
                table["value"].isna() & (table["exposure"] == 0),
                "The unit was never in the state that this leaves.",
            ),
            (
                table["value"].isna(),
                f"The records do not give it. The model needs {model.needs}.",
            ),
            (
                (name == "wind")
                & (names == "start_failure_probability")[parameter]
                & (table["value"] == 0),
                (
                    "Taken as 0 unless starts are on record: a failed start is then one of the"
                    " failures."
                ),
            ),
            (
                two_state_failure & (facts["per_service_hour"][unit] == 0),
                "Per available hour: service hours are not known.",
            ),
            (
                estimated
                & (names == "start_failure_probability")[parameter]
                & (facts["starts_inferred"][unit] > 0),
                "A forced outage that began in reserve is taken as a failed start.",
            ),
        ]
    )
    return table.assign(
        unit_id=fitted.unit_column(unit),
        model=constant(name, len(unit)),
        parameter=labels(parameter, model.parameters),
        basis=table["basis"].where(table["value"].notna()).astype("str"),
        pooled_from=table["pooled_from"].astype("str"),
        note=(notes + Notes.of(fitted.units["note"]).take(unit)).column(),
    )


def _skipped(fitted: FleetParameters, model: Model) -> pd.DataFrame:
    wanted, names = fitted.wanted[model.name], np.array(model.parameters)
    unsolved = np.flatnonzero(~fitted.solvable[model.name] & (wanted | (not model.on_request)))
    unknown, optional = _unknown(fitted, model)
    lacking = (unknown & ~optional & wanted[:, None])[unsolved]
    _, first, pattern = np.unique(
        np.packbits(lacking, axis=1), axis=0, return_index=True, return_inverse=True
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
                "It pumps, so the pumped_storage model stands for it.",
            ),
            (np.ones(len(pumps), dtype=bool), f"The model needs {model.needs}."),
        ]
    )
