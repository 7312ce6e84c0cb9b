"""What the ties and the demand response did, and how much of the risk is due to the ties."""

import numpy as np
import pandas as pd

from ...models.adequacy.exact_study import MeanAdequacy
from ...models.adequacy.simulated import OverWeatherYears, SimulatedSystem, mean_of
from ...models.adequacy.system import System
from ...models.arrays import ratio

_ESTIMATE = ["indicator", "value", "standard_error"]


def tie_rows(result: SimulatedSystem, system: System) -> pd.DataFrame:
    rows = [
        (tie.name, tie.source, tie.target, name, *found)
        for at, tie in enumerate(system.ties)
        for name, found in result.tie_indices(at).items()
    ]
    return pd.DataFrame(rows, columns=["tie", "from_area", "to_area", *_ESTIMATE]).assign(
        period="total"
    )


def response_rows(result: SimulatedSystem, system: System) -> pd.DataFrame:
    homes = [area.name or None for area in system.areas for _ in area.demand_response]
    rows = [
        (response.name, homes[at], name, *found)
        for at, response in enumerate(system.demand_response)
        for name, found in result.response_indices(at).items()
    ]
    return pd.DataFrame(rows, columns=["resource", "area", *_ESTIMATE])


def due_to_ties(
    limited: MeanAdequacy | OverWeatherYears, unlimited: MeanAdequacy | OverWeatherYears
) -> pd.DataFrame:
    """The system against itself as one node. Simulated years are paired by their outages."""
    found: dict[str, tuple[float, float]] = {}
    for name in ("lole_h", "eens_mwh"):
        if isinstance(limited, MeanAdequacy) or isinstance(unlimited, MeanAdequacy):
            whole, left = (float(np.ravel(each[name])[0]) for each in (limited, unlimited))
            rest, due = (left, np.nan), (whole - left, np.nan)
        else:
            rest = mean_of(unlimited.yearly[name])
            due = mean_of(limited.yearly[name] - unlimited.yearly[name])
        is_rounding = abs(due[0]) < 1e-9 * rest[0]
        found[f"{name}_unlimited_ties"] = rest
        found[f"{name}_due_to_ties"] = (0.0, due[1]) if is_rounding else due
    energy = found["eens_mwh_due_to_ties"][0]
    found["share_due_to_ties"] = float(ratio(energy, energy + rest[0])), np.nan
    rows = pd.DataFrame([(name, *each) for name, each in found.items()], columns=_ESTIMATE)
    method = "exact" if isinstance(limited, MeanAdequacy) else "simulation"
    return rows.assign(period="total", method=method, note=None)
