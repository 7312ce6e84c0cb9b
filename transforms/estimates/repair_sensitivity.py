"""FORp and the mean repair rate against μr and μs: the peak-plant paper's figures 2.2 and 2.3."""

import numpy as np
import pandas as pd

from ...models.units.peaker import peaker_indicators, six_state
from ..schema.unit_models import REPAIR_SENSITIVITY
from .fleet_parameters import FleetParameters

_FACTORS = (0.25, 0.5, 1, 2, 4)
_RATES = ("running_repair_rate_per_h", "start_repair_rate_per_h")


def repair_sensitivity(fitted: FleetParameters) -> pd.DataFrame:
    six = fitted.estimates["six_state"]
    repaired = np.all([six[name].value > 0 for name in _RATES], axis=0)
    units = np.flatnonzero(fitted.solvable["six_state"] & repaired)
    at, *factors = (axis.ravel() for axis in np.meshgrid(units, _FACTORS, _FACTORS, indexing="ij"))
    values = fitted.values("six_state", at)
    values |= {name: values[name] * factor for name, factor in zip(_RATES, factors, strict=True)}
    rows = {"unit_id": fitted.unit_column(at), **values, **peaker_indicators(six_state(**values))}
    return REPAIR_SENSITIVITY.conform(pd.DataFrame(rows).dropna(subset="for_p"))
