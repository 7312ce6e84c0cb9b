"""Every model's parameters for the whole fleet, and seeded draws of them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Ints
from ...models.estimation.dependence import Dependence
from ...models.estimation.outage_history import MonthlyLengths
from ..columns import labels
from ..records.groups import Records
from .catalog import Model, Values, unit_models
from .derived_parameters import COMPLETERS, Estimates
from .estimator import Estimator
from .evidence import Evidence
from .fleet_losses import fleet_dependence
from .parameter_draws import Sampler
from .posterior import Distribution, Estimate, Estimation
from .priors import UnitClasses


@dataclass(frozen=True)
class FleetParameters:
    units: pd.DataFrame
    settings: Estimation
    estimates: dict[str, Estimates]
    # For each model: the units that ask for it, and those of them that it can be solved for.
    wanted: dict[str, Flags]
    solvable: dict[str, Flags]
    # The two-state rates from the records alone, whatever was given.
    observed: Estimates
    evidence: Evidence
    models: dict[str, Model]
    classes: UnitClasses
    # None where no two units have a log and a capacity.
    dependence: Dependence | None

    @property
    def common_variance(self) -> float:
        """The relative variance that the fleet's common factor leaves in a mean over the window."""
        return _common_variance(self.dependence, self.settings)

    @cached_property
    def monthly_lengths(self) -> MonthlyLengths:
        monthly = self.evidence.monthly
        return MonthlyLengths.of(monthly.forced_outages, monthly.forced_outage_h)

    def extended(self, model: Model, estimates: Estimates, wanted: Flags) -> "FleetParameters":
        """With one more model, for the units `wanted` alone."""
        of_model = {name: estimates[name] for name in model.parameters}
        return replace(
            self,
            models=self.models | {model.name: replace(model, on_request=True)},
            estimates=self.estimates | {model.name: of_model},
            wanted=self.wanted | {model.name: wanted},
            solvable=self.solvable | {model.name: wanted & _solves(model, of_model)},
        )

    def values(self, model: str, at: Ints) -> Values:
        return {name: estimate.value[at] for name, estimate in self.estimates[model].items()}

    def sampler(self, model: str) -> Sampler:
        return Sampler(self.estimates[model], self.units, self.settings, purpose=model)

    def is_uncertain(self, model: str, at: Ints) -> Flags:
        uncertain: Flags = np.any(
            [e.distribution[at] != Distribution.FIXED for e in self.estimates[model].values()],
            axis=0,
        )
        return uncertain

    def unit_column(self, at: Ints) -> "pd.Categorical[str]":
        """The `unit_id` of the units `at`."""
        return self._unit_ids.take(at)

    @cached_property
    def _unit_ids(self) -> "pd.Categorical[str]":
        return labels(np.arange(len(self.units)), self.units["unit_id"].tolist())


def _common_variance(dependence: Dependence | None, settings: Estimation) -> float:
    return dependence.mean_variance if dependence and settings.allow_for_clustering else 0.0


def estimate_parameters(
    records: Records, evidence: Evidence, class_averages: pd.DataFrame, settings: Estimation
) -> FleetParameters:
    classes, dependence = UnitClasses.of(records.units, class_averages), fleet_dependence(evidence)
    estimator = Estimator(
        records, evidence, classes, settings, _common_variance(dependence, settings)
    )
    observed = {
        p: estimator.observed("two_state", p) for p in ("failure_rate_per_h", "repair_rate_per_h")
    }
    estimates: dict[str, Estimates] = {}
    wanted, solvable = {}, {}
    models = unit_models(settings.derated_levels)
    asked = {name: _asks(records, model.asked_by) for name, model in models.items()}
    for name, model in models.items():
        wanted[name] = evidence.wanted.get(name, False) | asked[name]
        if name == "rapid_start":
            wanted[name] &= ~asked["hot_reserve"]
        if name in ("four_state", "six_state"):
            wanted[name] &= ~(evidence.wanted["pumped_storage"] | asked["pumped_storage"])
        if not wanted[name].any() and name not in ("two_state", "four_state", "six_state"):
            estimates[name] = {p: Estimate.unknown(len(records.units)) for p in model.parameters}
            solvable[name] = wanted[name]
            continue
        known = observed if name == "two_state" else {}
        of_model = {
            p: estimator.with_given(known[p] if p in known else estimator.observed(name, p), p)
            for p in model.parameters
        }
        if name in COMPLETERS:
            COMPLETERS[name](of_model, estimates, estimator)
        estimates[name] = of_model
        solvable[name] = wanted[name] & _solves(model, of_model)
    return FleetParameters(
        units=records.units,
        settings=settings,
        estimates=estimates,
        wanted=wanted,
        solvable=solvable,
        observed=observed,
        evidence=evidence,
        models=models,
        classes=classes,
        dependence=dependence,
    )


def _solves(model: Model, estimates: Estimates) -> Flags:
    chain = model.build({name: estimate.value for name, estimate in estimates.items()})
    return np.asarray(~np.isnan(chain.stationary()).any(axis=-1))


def _asks(records: Records, marks: tuple[str, ...]) -> Flags:
    """The units that are given a parameter with one of `marks` in its name."""
    given = records.parameters
    names = [
        name for name in given["parameter"].cat.categories if any(mark in name for mark in marks)
    ]
    return (
        records.units["unit_id"]
        .isin(given.loc[given["parameter"].isin(names), "unit_id"])
        .to_numpy()
    )


def by_unit(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values("unit_id", kind="stable", ignore_index=True)
