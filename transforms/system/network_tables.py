"""What the ties and the demand response did, and how much of the risk is due to the ties."""

import numpy as np
import pandas as pd

from ...models.adequacy.exact_study import MeanAdequacy
from ...models.adequacy.simulated import Estimate, OverWeatherYears, SimulatedSystem, mean_of
from ...models.adequacy.system import System
from ...models.arrays import ratio

_ESTIMATE = ["indicator", "value", "standard_error"]


def tie_rows(result: SimulatedSystem, system: System) -> pd.DataFrame:
    rows = [
        (tie.name, tie.source, tie.target, name, *estimate)
        for at, tie in enumerate(system.ties)
        for name, estimate in result.tie_indices(at).items()
    ]
    return pd.DataFrame(rows, columns=["tie", "from_area", "to_area", *_ESTIMATE]).assign(
        period="total"
    )


def response_rows(result: SimulatedSystem, system: System) -> pd.DataFrame:
    areas = [area.name or None for area in system.areas for _ in area.demand_response]
    rows = [
        (response.name, areas[at], name, *estimate)
        for at, response in enumerate(system.demand_response)
        for name, estimate in result.response_indices(at).items()
    ]
    return pd.DataFrame(rows, columns=["resource", "area", *_ESTIMATE])


def due_to_ties(
    limited: MeanAdequacy | OverWeatherYears, unlimited: MeanAdequacy | OverWeatherYears
) -> pd.DataFrame:
    """The system against itself as one node. Simulated years are paired by their outages."""
    figures: dict[str, Estimate] = {}
    for name in ("lole_h", "eens_mwh"):
        if isinstance(limited, MeanAdequacy) or isinstance(unlimited, MeanAdequacy):
            whole, left = (float(np.ravel(each[name])[0]) for each in (limited, unlimited))
            rest, due = Estimate(left, np.nan), Estimate(whole - left, np.nan)
        else:
            rest = mean_of(unlimited.yearly[name])
            due = mean_of(limited.yearly[name] - unlimited.yearly[name])
        is_rounding = abs(due.value) < 1e-9 * rest.value
        figures[f"{name}_unlimited_ties"] = rest
        figures[f"{name}_due_to_ties"] = due._replace(value=0.0) if is_rounding else due
    due_mwh, rest_mwh = (figures[f"eens_mwh_{part}_ties"].value for part in ("due_to", "unlimited"))
    figures["share_due_to_ties"] = Estimate(float(ratio(due_mwh, due_mwh + rest_mwh)), np.nan)
    rows = pd.DataFrame([(name, *each) for name, each in figures.items()], columns=_ESTIMATE)
    method = "exact" if isinstance(limited, MeanAdequacy) else "simulation"
    return rows.assign(period="total", method=method, note=None)
