"""Every model's parameters for the whole fleet, and seeded draws of them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, Ints, ratio
from ...models.uncertainty.draws import stream
from ..columns import labels
from ..records.groups import Records
from .catalog import Model, Values, unit_models
from .completing import COMPLETERS, Estimates
from .estimate import Estimate, Estimation, Estimator, Law
from .evidence import Evidence
from .priors import Classes


@dataclass(frozen=True)
class Fitted:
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

    def extended(self, model: Model, estimates: Estimates, wanted: Flags) -> "Fitted":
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
            [e.law[at] != Law.FIXED for e in self.estimates[model].values()], axis=0
        )
        return uncertain

    def unit_column(self, at: Ints) -> "pd.Categorical[str]":
        return labels(at, self.units["unit_id"].tolist())


def estimate_parameters(
    records: Records, evidence: Evidence, class_averages: pd.DataFrame, settings: Estimation
) -> Fitted:
    source = Estimator(records, evidence, Classes.of(records.units, class_averages), settings)
    estimates: dict[str, Estimates] = {}
    wanted, solvable = {}, {}
    models = unit_models(settings.derated_levels)
    asked = {name: _asks(records, model.asked_by) for name, model in models.items()}
    for name, model in models.items():
        wanted[name] = evidence.wanted[name] | asked[name]
        if name == "rapid_start":
            wanted[name] &= ~asked["hot_reserve"]
        if name in ("four_state", "six_state"):
            wanted[name] &= ~(evidence.wanted["pumped_storage"] | asked["pumped_storage"])
        if not wanted[name].any() and name not in ("two_state", "four_state", "six_state"):
            estimates[name] = {p: Estimate.unknown(len(records.units)) for p in model.parameters}
            solvable[name] = wanted[name]
            continue
        own = {p: source.with_given(source.observed(name, p), p) for p in model.parameters}
        if name in COMPLETERS:
            COMPLETERS[name](own, estimates, source)
        estimates[name] = own
        solvable[name] = wanted[name] & _solves(model, own)
    observed = {
        p: source.observed("two_state", p) for p in ("failure_rate_per_h", "repair_rate_per_h")
    }
    return Fitted(records.units, settings, estimates, wanted, solvable, observed, evidence, models)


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


def draw(
    estimates: Estimates, units: pd.DataFrame, at: Ints, settings: Estimation, purpose: str
) -> Values:
    """Each parameter, shaped (units, draws)."""

    def stacked(name: str) -> Floats:
        return np.stack([getattr(estimate, name)[at] for estimate in estimates.values()])

    law, value, events, worth = map(stacked, ("law", "value", "events", "worth"))
    # Every law is made from gamma draws: a beta from two of them, and a uniform is a beta.
    shape = np.stack(
        [np.where(law == Law.RANGE, 1, events), np.where(law == Law.RANGE, 1, worth - events)]
    )
    needed = np.stack([law != Law.FIXED, np.isin(law, (Law.BETA, Law.RANGE))])
    gamma = np.ones((*shape.shape, settings.draws))
    for column, name in enumerate(units["unit_id"].iloc[at].tolist()):
        sides, rows = needed[..., column].nonzero()
        if len(rows):
            random = stream(settings.seed, purpose, name)
            # One shape at a time takes half as long as an array of shapes.
            for side, row in zip(sides.tolist(), rows.tolist(), strict=True):
                random.standard_gamma(shape[side, row, column], out=gamma[side, row, column])

    drawn = np.repeat(value[..., None], settings.draws, axis=-1)
    first, second = gamma
    for kind in np.unique(law[law != Law.FIXED]):
        own = law == kind
        if kind in (Law.GAMMA, Law.DELAY):
            rate = np.maximum(first[own], 1e-12) / worth[own][:, None]
            drawn[own] = rate if kind == Law.GAMMA else 1 / rate
        elif kind == Law.SHARE:
            drawn[own] = ratio(first, np.where(own[..., None], first, 0).sum(axis=0))[own]
        else:
            level = first[own] / (first[own] + second[own])
            ends = (stacked("lower")[own], value[own], stacked("upper")[own])
            drawn[own] = level if kind == Law.BETA else _within_range(level, *ends)
    return dict(zip(estimates, drawn, strict=True))


def _within_range(level: Floats, lower: Floats, value: Floats, upper: Floats) -> Floats:
    """The median is the value, the 5% and 95% points are the ends, and nothing lies beyond them."""
    reach = np.clip((level - 0.5) / 0.45, -1, 1)
    return value[:, None] + reach * np.where(
        reach < 0, (value - lower)[:, None], (upper - value)[:, None]
    )


def by_unit(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values("unit_id", kind="stable", ignore_index=True)
