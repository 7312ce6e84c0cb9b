"""A peaker under another duty cycle."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...models.arrays import floats
from ..notes import Notes
from .catalog import PEAKER_MODELS
from .fitted import Fitted
from .solving import long_rows, with_intervals

_INDICATORS = ("for_p", "for", "xi", "failure_probability", "failure_frequency_per_h")
_CAVEAT = "The failure and repair rates and Ps are those on record, unless the case sets them."


def what_if(
    fitted: Fitted, case: str, unit: int, changed: Mapping[str, float]
) -> list[pd.DataFrame]:
    """Rows for each peaker model that the unit has. `changed` replaces parameters."""
    at, parts = np.array([unit]), []
    for name in PEAKER_MODELS:
        model = fitted.models[name]
        if not fitted.solvable[name][unit]:
            continue
        own = {key: floats(value) for key, value in changed.items() if key in model.parameters}
        _, value, lower, upper = with_intervals(fitted, model, at, own)
        present = model.indicators(model.build(values := fitted.values(name, at)), values)
        rows = long_rows(
            fitted,
            name,
            at,
            _INDICATORS,
            value=value,
            lower=lower,
            upper=upper,
            present_value=present,
        )
        notes = Notes.first(
            [
                (
                    rows["value"].isna(),
                    "Its start failure probability or repair rate is not known.",
                ),
                (True, _CAVEAT),
            ]
        )
        parts.append(rows.assign(case=case, note=notes.column()))
    return parts
