"""The job's steps that estimate, solve and check the unit models."""

import pandas as pd

from ...transforms.estimates.capacity import UnitCapacities, capacity_tables
from ...transforms.estimates.evidence import Evidence
from ...transforms.estimates.fleet_parameters import FleetParameters, estimate_parameters
from ...transforms.estimates.forecast_backtest import forecast_backtest
from ...transforms.estimates.forecasts import unit_forecasts
from ...transforms.estimates.fuzzy import fuzzy_tables
from ...transforms.estimates.goodness_of_fit import duration_fit, state_fit
from ...transforms.estimates.model_results import solve_models
from ...transforms.estimates.parameter_tables import parameter_tables
from ...transforms.estimates.posterior import Estimation
from ...transforms.estimates.rate_backtest import rate_backtest
from ...transforms.estimates.repair_sensitivity import repair_sensitivity
from ...transforms.estimates.what_if import what_if
from ...transforms.records.groups import Records
from ...transforms.reference import class_averages
from ...transforms.schema.unit_models import BACKTEST, WHAT_IF
from ...transforms.system.dependence import fleet_fit, fleet_outage
from ...transforms.weather.unit_models import with_weather_states
from ..errors import UsageError, about
from ..study.settings import Study
from .names import unit_numbers
from .weather import Weather

Tables = dict[str, pd.DataFrame]


def fit_parameters(study: Study, records: Records, evidence: Evidence) -> FleetParameters:
    """Estimate every model's parameters, with one hierarchical model over the fleet."""
    section, units = study.estimation, records.units
    chosen = section.system_model or {}
    with about("estimation"):
        by_unit = (
            dict.fromkeys(range(len(units)), chosen)
            if isinstance(chosen, str)
            else dict(zip(unit_numbers(units, list(chosen)), chosen.values(), strict=True))
        )
        settings = Estimation(
            pooling=section.pooling,
            pool_below_events=section.pool_below_events,
            allow_for_clustering=section.allow_for_clustering,
            derated_levels=section.derated_levels,
            draws=section.draws,
            seed=study.study.seed,
            unpooled_units=tuple(unit_numbers(units, section.unpooled_units)),
            system_models=by_unit,
            logged_maintenance=bool(study.adequacy and study.adequacy.logged_maintenance),
        )
    fitted = estimate_parameters(records, evidence, class_averages(), settings)
    with about("estimation"):
        _refuse_absent_models(fitted, for_all=isinstance(chosen, str))
    return fitted


def _refuse_absent_models(fitted: FleetParameters, *, for_all: bool) -> None:
    chosen = fitted.settings.system_models
    lacking = [unit for unit, model in chosen.items() if not fitted.solvable[model][unit]]
    if lacking and (not for_all or len(lacking) == len(chosen)):
        model = fitted.models[chosen[lacking[0]]]
        subject = (
            "No unit has a"
            if for_all
            else f"Unit {fitted.units['unit_id'].iloc[lacking[0]]} has no"
        )
        raise UsageError(
            f"system_model: {subject} {model.name} model. It needs {model.needs}. Choose another,"
            " or leave the key out."
        )


def solve_unit_models(
    study: Study,
    records: Records,
    weather: Weather,
    capacities: UnitCapacities,
    totals: pd.DataFrame,
) -> Tables:
    """Solve each model for the units that have its parameters, check the fit, and forecast."""
    settings, fitted = study.estimation, weather.fitted
    states = capacity_tables(fitted, capacities, records.capacity_states)
    forecasts, drift = unit_forecasts(fitted, records.window, totals, study.conventions)
    backtests = [rate_backtest(records, fitted), forecast_backtest(fitted, records.window)]
    return {
        **parameter_tables(fitted),
        **solve_models(fitted, totals, settings.times_h),
        **states,
        "capacity_states": with_weather_states(
            states["capacity_states"], fitted, capacities, weather.supplies
        ),
        **fuzzy_tables(records, fitted, settings.fuzzy_models, settings.alphas, settings.times_h),
        "what_if": _what_if(study, fitted),
        "repair_sensitivity": repair_sensitivity(fitted),
        "state_fit": state_fit(fitted),
        "duration_fit": duration_fit(fitted),
        "backtest": BACKTEST.stack(backtests),
        "unit_forecasts": forecasts,
        "fleet_outage": fleet_outage(fitted, capacities),
        "fleet_fit": fleet_fit(fitted, drift),
    }


def _what_if(study: Study, fitted: FleetParameters) -> pd.DataFrame:
    parts = []
    for case in study.what_if:
        with about(f'what_if "{case.name}"'):
            by_model = what_if(
                fitted, case.name, unit_numbers(fitted.units, [case.unit])[0], case.parameters
            )
            if not by_model:
                needs = fitted.models["four_state"].needs
                raise UsageError(f"Unit {case.unit} has no peaker model. It needs {needs}.")
        parts += by_model
    return WHAT_IF.stack(parts)
