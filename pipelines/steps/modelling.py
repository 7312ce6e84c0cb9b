"""The job's steps that estimate, solve and check the unit models."""

import pandas as pd

from ...transforms.estimates import fit
from ...transforms.estimates.capacity import Offer, capacity_tables
from ...transforms.estimates.estimate import Estimation
from ...transforms.estimates.evidence import Evidence
from ...transforms.estimates.fitted import Fitted, estimate_parameters
from ...transforms.estimates.fuzzy import fuzzy_tables
from ...transforms.estimates.parameter_tables import parameter_tables
from ...transforms.estimates.solving import solve_models
from ...transforms.estimates.what_if import what_if
from ...transforms.records.groups import Records
from ...transforms.schema.unit_models import WHAT_IF
from ...transforms.weather.unit_models import with_weather_states
from ..errors import UsageError, about
from ..reference import class_averages
from ..study.settings import Study
from ..threads import on_threads
from .names import unit_numbers
from .weather import Weather

Tables = dict[str, pd.DataFrame]


def fit_parameters(study: Study, records: Records, evidence: Evidence) -> Fitted:
    """Estimate every model's parameters, pooling where a unit's own records are thin."""
    chosen = study.estimation.model_dump(exclude={"times_h", "fuzzy_models", "alphas"})
    return estimate_parameters(
        records, evidence, class_averages(), Estimation(**chosen, seed=study.study.seed)
    )


def solve_unit_models(
    study: Study, records: Records, weather: Weather, offer: Offer, totals: pd.DataFrame
) -> Tables:
    """Solve each model for the units that have its parameters, and check the fit."""
    settings, fitted = study.estimation, weather.fitted
    capacity = capacity_tables(fitted, offer, records.capacity_states)
    return {
        **parameter_tables(fitted),
        **solve_models(fitted, totals, settings.times_h, on_threads),
        **capacity,
        "capacity_states": with_weather_states(
            capacity["capacity_states"], fitted, offer, weather.supplies
        ),
        **fuzzy_tables(records, fitted, settings.fuzzy_models, settings.alphas, settings.times_h),
        "what_if": _what_if(study, fitted),
        "state_fit": fit.state_fit(fitted),
        "duration_fit": fitted.evidence.duration_fit,
        "backtest": fit.backtest(records, fitted, class_averages()),
    }


def _what_if(study: Study, fitted: Fitted) -> pd.DataFrame:
    parts = []
    for case in study.what_if:
        with about(f'what_if "{case.name}"'):
            found = what_if(
                fitted, case.name, unit_numbers(fitted.units, [case.unit])[0], case.parameters
            )
            if not found:
                needs = fitted.models["four_state"].needs
                raise UsageError(f"Unit {case.unit} has no peaker model. It needs {needs}.")
        parts += found
    return WHAT_IF.stack(parts)
