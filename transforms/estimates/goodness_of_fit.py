"""How well the models fit: time in each state."""

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ..schema.unit_models import STATE_FIT
from .fleet_parameters import FleetParameters, by_unit
from .levels import level_names
from .model_results import long_rows

Groups = dict[str, tuple[tuple[int, ...], Floats]]


def _groups(fitted: FleetParameters) -> dict[str, Groups]:
    """For each model: a label, its states' positions, and the hours on record in them.

    A log does not say whether a failed unit was needed, so such states are taken together.
    """
    h = fitted.evidence.observed_h
    in_service = h["failed"] - h["failed_at_start"]
    duty: Groups = {"reserve": ((0,), h["reserve"]), "running": ((2,), h["running"])}
    standby: Groups = {"in_service": ((0,), h["running"]), "failed": ((2, 3), h["failed"])}
    names = level_names(fitted.settings.derated_levels)
    return {
        "two_state": {"up": ((0,), h["up"]), "down": ((1,), h["failed"])},
        "derated": {name: ((at,), h["levels"][:, at]) for at, name in enumerate(names)},
        "four_state": duty | {"failed": ((1, 3), h["failed"])},
        "six_state": duty
        | {"failed": ((1, 3), in_service), "start_failed": ((4, 5), h["failed_at_start"])},
        "seven_state": duty
        | {
            "running": ((2,), h["running"] - h["running_with_fault"]),
            "running_with_fault": ((4, 5, 6), h["running_with_fault"]),
            "failed": ((1, 3), h["failed_or_postponed"]),
        },
        "pumped_storage": {
            "reserve": ((0,), h["reserve"]),
            "generating": ((1,), h["running"]),
            "generator_failed": ((2, 3), in_service - h["failed_in_pumping"]),
            "start_failed": ((4,), h["failed_at_start"]),
            "pumping": ((5,), h["pumping"]),
            "pump_failed": ((6, 7), h["failed_in_pumping"]),
        },
        "rapid_start": standby | {"ready": ((1,), h["reserve"])},
        "hot_reserve": standby
        | {"ready": ((1,), h["hot"]), "cold_reserve": ((4,), h["reserve"] - h["hot"])},
    }


def state_fit(fitted: FleetParameters) -> pd.DataFrame:
    parts = []
    for name, groups in _groups(fitted).items():
        total_h = np.sum([hours for _, hours in groups.values()], axis=0)
        at = np.flatnonzero(fitted.solvable[name] & (total_h > 0))
        if len(at):
            modelled = fitted.models[name].build(fitted.values(name, at)).stationary()
            rows = long_rows(
                fitted,
                name,
                at,
                list(groups),
                observed_h={label: hours[at] for label, (_, hours) in groups.items()},
                observed_share={
                    label: hours[at] / total_h[at] for label, (_, hours) in groups.items()
                },
                modelled_share={
                    label: modelled[:, states].sum(axis=1) for label, (states, _) in groups.items()
                },
            )
            parts.append(rows.assign(label=rows["indicator"]))
    return by_unit(STATE_FIT.stack(parts))
