"""A peaker under another duty cycle."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...models.arrays import Ints, floats
from ..notes import Notes
from .catalog import PEAKER_MODELS, Values
from .fleet_parameters import FleetParameters
from .model_results import long_rows, solve_with_intervals

_INDICATORS = ("for_p", "for", "xi", "failure_probability", "failure_frequency_per_h")
_REPAIRS = ("running_repair_rate_per_h", "start_repair_rate_per_h")
_CAVEAT = (
    "The failure rate, the repair rates and the start failure probability are those on record,"
    " unless the case sets them."
)


def what_if(
    fitted: FleetParameters, case: str, unit: int, changed: Mapping[str, float]
) -> list[pd.DataFrame]:
    """Rows for each of the unit's models; none if it has no peaker model.

    `changed` replaces parameters. μ sets both μr and μs, unless they are set themselves.
    """
    solved = [name for name in fitted.models if fitted.solvable[name][unit]]
    peakers = [name for name in solved if name in PEAKER_MODELS]
    parts = [_changed(fitted, name, np.array([unit]), changed) for name in peakers]
    parts += [
        _unchanged(fitted, n, np.array([unit])) for n in solved if peakers and n not in peakers
    ]
    return [rows.assign(case=case) for rows in parts]


def _present(fitted: FleetParameters, name: str, at: Ints) -> Values:
    model, values = fitted.models[name], fitted.values(name, at)
    return model.indicators(model.build(values), values)


def _changed(
    fitted: FleetParameters, name: str, at: Ints, changed: Mapping[str, float]
) -> pd.DataFrame:
    model, settings = fitted.models[name], dict(changed)
    if name == "six_state" and "repair_rate_per_h" in settings:
        settings = dict.fromkeys(_REPAIRS, settings.pop("repair_rate_per_h")) | settings
    used = {key: floats(value) for key, value in settings.items() if key in model.parameters}
    solved = solve_with_intervals(fitted, model, at, used)
    present = _present(fitted, name, at)
    rows = long_rows(
        fitted,
        name,
        at,
        _INDICATORS,
        value=solved.value,
        lower=solved.lower,
        upper=solved.upper,
        present_value=present,
    )
    unused = " and ".join(key for key in settings if key not in used)
    notes = Notes.first(
        [
            (
                rows["value"].isna(),
                "The unit's start failure probability or repair rate is not known.",
            ),
            (bool(unused), f"This model has one repair rate, so it does not use {unused}."),
            (True, _CAVEAT),
        ]
    )
    return rows.assign(note=notes.column())


def _unchanged(fitted: FleetParameters, name: str, at: Ints) -> pd.DataFrame:
    rows = long_rows(fitted, name, at, ["for"], present_value=_present(fitted, name, at))
    return rows.assign(note="The case is not applied to this model, only to the peaker models.")
