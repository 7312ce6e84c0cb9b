"""How well the models fit the records: the time in each state, and the lengths of spells."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...models.estimation.checks import FEWEST_DURATIONS
from ..columns import constant
from ..notes import Notes
from ..schema.unit_models import DURATION_FIT, STATE_FIT
from .catalog import level_names
from .fleet_parameters import FleetParameters, by_unit
from .model_results import long_rows


class _States(NamedTuple):
    """Some states of a model, by their positions, and the hours on record in them."""

    positions: tuple[int, ...]
    hours: Floats


def _comparable_states(fitted: FleetParameters) -> dict[str, dict[str, _States]]:
    """By model and label. A log does not say whether a failed unit was needed, so such states are
    taken together.
    """
    hours = fitted.evidence.observed_h
    failed_in_service_h = hours.failed - hours.failed_at_start
    duty = {"reserve": _States((0,), hours.reserve), "running": _States((2,), hours.running)}
    standby = {"in_service": _States((0,), hours.running), "failed": _States((2, 3), hours.failed)}
    names = level_names(fitted.settings.derated_levels)
    return {
        "two_state": {"up": _States((0,), hours.up), "down": _States((1,), hours.failed)},
        "derated": {name: _States((at,), hours.levels[:, at]) for at, name in enumerate(names)},
        "four_state": {**duty, "failed": _States((1, 3), hours.failed)},
        "six_state": {
            **duty,
            "failed": _States((1, 3), failed_in_service_h),
            "start_failed": _States((4, 5), hours.failed_at_start),
        },
        "seven_state": {
            **duty,
            "running": _States((2,), hours.running - hours.running_with_fault),
            "running_with_fault": _States((4, 5, 6), hours.running_with_fault),
            "failed": _States((1, 3), hours.failed_or_postponed),
        },
        "pumped_storage": {
            "reserve": _States((0,), hours.reserve),
            "generating": _States((1,), hours.running),
            "generator_failed": _States((2, 3), failed_in_service_h - hours.failed_in_pumping),
            "start_failed": _States((4,), hours.failed_at_start),
            "pumping": _States((5,), hours.pumping),
            "pump_failed": _States((6, 7), hours.failed_in_pumping),
        },
        "rapid_start": {**standby, "ready": _States((1,), hours.reserve)},
        "hot_reserve": {
            **standby,
            "ready": _States((1,), hours.hot_reserve),
            "cold_reserve": _States((4,), hours.reserve - hours.hot_reserve),
        },
    }


def state_fit(fitted: FleetParameters) -> pd.DataFrame:
    parts = []
    for name, groups in _comparable_states(fitted).items():
        total_h = np.sum([states.hours for states in groups.values()], axis=0)
        at = np.flatnonzero(fitted.solvable[name] & (total_h > 0))
        if not len(at):
            continue
        modelled = fitted.models[name].build(fitted.values(name, at)).stationary()
        observed_h = {label: states.hours[at] for label, states in groups.items()}
        rows = long_rows(
            fitted,
            name,
            at,
            list(groups),
            observed_h=observed_h,
            observed_share={label: hours / total_h[at] for label, hours in observed_h.items()},
            modelled_share={
                label: modelled[:, states.positions].sum(axis=1) for label, states in groups.items()
            },
        )
        parts.append(rows.assign(label=rows["indicator"]))
    return by_unit(STATE_FIT.stack(parts))


def duration_fit(fitted: FleetParameters) -> pd.DataFrame:
    evidence, parts = fitted.evidence, []
    at = np.flatnonzero(evidence.logged)
    for name, fit in (("up", evidence.up_times), ("repair", evidence.repair_times)):
        notes = Notes.first(
            [
                (
                    np.isnan(fit.statistic),
                    f"The test needs at least {FEWEST_DURATIONS} durations to go on.",
                ),
                (
                    fit.not_exponential & (fit.variation > 1),
                    "There are more very short and very long durations than a constant rate gives.",
                ),
                (fit.not_exponential, "The durations are more regular than a constant rate gives."),
            ]
        )
        rows = {
            "unit_id": fitted.unit_column(at),
            "duration": constant(name, len(at)),
            "count": fit.count[at],
            "mean_h": fit.mean[at],
            "variation": fit.variation[at],
            "statistic": fit.statistic[at],
            "not_exponential": fit.not_exponential[at],
            "note": notes.take(at).column(),
        }
        parts.append(pd.DataFrame(rows))
    return by_unit(DURATION_FIT.stack(parts))
