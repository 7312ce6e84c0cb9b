"""Every model's parameters for the whole fleet, and seeded draws of them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Ints
from ...models.estimation.dependence import Dependence
from ..columns import labels
from ..records.groups import Records
from .catalog import Model, Values, unit_models
from .derived_parameters import COMPLETERS, Estimates
from .estimator import Estimator
from .evidence import Evidence
from .fleet_losses import fleet_dependence
from .parameter_draws import draw
from .posterior import Distribution, Estimate, Estimation
from .priors import Classes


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
    classes: Classes
    # None where no two units have a log and a capacity.
    dependence: Dependence | None

    @property
    def common_variance(self) -> float:
        return _common_variance(self.dependence, self.settings)

    def extended(self, model: Model, estimates: Estimates, wanted: Flags) -> "FleetParameters":
        """With one more model, for the units `wanted` alone."""
        own = {name: estimates[name] for name in model.parameters}
        return replace(
            self,
            models=self.models | {model.name: replace(model, on_request=True)},
            estimates=self.estimates | {model.name: own},
            wanted=self.wanted | {model.name: wanted},
            solvable=self.solvable | {model.name: wanted & _solves(model, own)},
        )

    def values(self, model: str, at: Ints) -> Values:
        return {name: estimate.value[at] for name, estimate in self.estimates[model].items()}

    def draws(self, model: str, at: Ints) -> Values:
        return draw(self.estimates[model], self.units, at, self.settings, model)

    def is_uncertain(self, model: str, at: Ints) -> Flags:
        uncertain: Flags = np.any(
            [e.law[at] != Distribution.FIXED for e in self.estimates[model].values()], axis=0
        )
        return uncertain

    def unit_column(self, at: Ints) -> "pd.Categorical[str]":
        return labels(at, self.units["unit_id"].tolist())


def _common_variance(dependence: Dependence | None, settings: Estimation) -> float:
    return dependence.mean_variance if dependence and settings.allow_for_clustering else 0.0


def estimate_parameters(
    records: Records, evidence: Evidence, class_averages: pd.DataFrame, settings: Estimation
) -> FleetParameters:
    classes, dependence = Classes.of(records.units, class_averages), fleet_dependence(evidence)
    source = Estimator(records, evidence, classes, settings, _common_variance(dependence, settings))
    observed = {
        p: source.observed("two_state", p) for p in ("failure_rate_per_h", "repair_rate_per_h")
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
        own = {
            p: source.with_given(replace(known[p]) if p in known else source.observed(name, p), p)
            for p in model.parameters
        }
        if name in COMPLETERS:
            COMPLETERS[name](own, estimates, source)
        estimates[name] = own
        solvable[name] = wanted[name] & _solves(model, own)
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
