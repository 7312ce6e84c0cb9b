"""Evidence becomes the `parameters` table: given, else observed, else pooled."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Literal

import numpy as np

from ...models.arrays import Flags, Floats, ratio
from ...models.estimation.beliefs import Belief
from ...models.estimation.clustering import dispersion
from ..records.groups import Records
from .evidence import Evidence, given_values
from .priors import ROLES, Classes, choose_priors


class Law(IntEnum):
    """How a parameter is drawn."""

    FIXED = 0
    GAMMA = 1
    BETA = 2
    DELAY = 3  # the inverse of a gamma
    SHARE = 4  # one part of a Dirichlet
    RANGE = 5


@dataclass(frozen=True)
class Estimation:
    """The `[estimation]` section of a study file, with the study's seed."""

    pooling: Literal["sparse", "always", "never"] = "sparse"
    pool_below_events: float = 3
    allow_for_clustering: bool = True
    derated_levels: int = 2
    draws: int = 500
    seed: int = 1


@dataclass
class Estimate:
    """One parameter, for every unit."""

    value: Floats
    lower: Floats
    upper: Floats
    law: np.ndarray
    # The distribution that is drawn from: as if these events were seen in this exposure.
    events: Floats
    worth: Floats
    basis: np.ndarray
    raw_value: Floats
    pooled_value: Floats
    pooled_from: np.ndarray
    dispersion: Floats
    count: Floats
    exposure: Floats

    @staticmethod
    def unknown(units: int) -> "Estimate":
        def blank() -> Floats:
            return np.full(units, np.nan)

        law, text = np.zeros(units, np.int64), np.full(units, None, dtype=object)
        return Estimate(
            blank(),
            blank(),
            blank(),
            law,
            blank(),
            blank(),
            text,
            blank(),
            blank(),
            text.copy(),
            blank(),
            blank(),
            blank(),
        )

    def set(
        self,
        where: Flags,
        value: Floats | float,
        basis: str,
        lower: Floats | float = np.nan,
        upper: Floats | float = np.nan,
    ) -> None:
        ranged = ~np.isnan(lower) | ~np.isnan(upper)
        self.value = np.where(where, value, self.value)
        self.lower = np.where(where, np.where(ranged, np.fmin(lower, value), np.nan), self.lower)
        self.upper = np.where(where, np.where(ranged, np.fmax(upper, value), np.nan), self.upper)
        self.law = np.where(where, np.where(ranged, Law.RANGE, Law.FIXED), self.law)
        self.basis = np.where(where, basis, self.basis)

    def borrow(self, where: Flags, other: "Estimate", factor: Floats | float = 1.0) -> None:
        """Take `other`, a rate, times `factor`. The unit's own counts stay beside it."""
        for name in ("value", "lower", "upper", "pooled_value"):
            setattr(self, name, np.where(where, getattr(other, name) * factor, getattr(self, name)))
        for name in ("law", "events", "basis", "pooled_from"):
            setattr(self, name, np.where(where, getattr(other, name), getattr(self, name)))
        self.worth = np.where(where, ratio(other.worth, factor), self.worth)


@dataclass(frozen=True)
class Estimator:
    records: Records
    evidence: Evidence
    classes: Classes
    settings: Estimation

    def observed(self, model: str, name: str) -> Estimate:
        """What the records say, with no given value."""
        counted = self.evidence.counted[model]
        estimate = Estimate.unknown(len(self.records.units))
        if name not in counted:
            return estimate
        blocks, exposures = counted[name]
        count, exposure = np.where(np.isnan(exposures[:, 0]), np.nan, blocks[:, 0]), exposures[:, 0]
        role, widening = ROLES.get(name), np.ones(len(count))
        if role in ("failure", "repair") and self.settings.allow_for_clustering:
            widening = dispersion(blocks[:, 1:], exposures[:, 1:])
        if name.endswith("_delay_h"):
            # The count is a difference, so it is as uncertain as all the stops that it came from.
            widening = ratio(counted[name.replace("delay_h", "stops")][0][:, 0], count)
        is_probability = name.endswith(("_probability", "_share"))
        belief = Belief.jeffreys(is_probability=is_probability).updated(count, exposure, widening)
        raw = ratio(count, exposure)
        value, borrows = raw, np.zeros(len(count), dtype=bool)
        if role:
            per_service = (self.evidence.facts["per_service_hour"] > 0) | (model != "two_state")
            prior, source = choose_priors(
                role, count / widening, exposure / widening, self.classes, per_service
            )
            pooled = prior.updated(count, exposure, widening)
            sparse = (count < self.settings.pool_below_events) | (exposure == 0)
            borrows = (
                ~np.isnan(count)
                & {"sparse": sparse, "always": True, "never": False}[self.settings.pooling]
            )
            value = np.where(borrows, pooled.mean, raw)
            belief = replace(
                belief,
                events=np.where(borrows, pooled.events, belief.events),
                exposure=np.where(borrows, pooled.exposure, belief.exposure),
            )
            estimate.pooled_value = pooled.mean
            estimate.pooled_from = np.where(np.isnan(count), None, source.to_numpy(dtype=object))  # type: ignore[call-overload]

        known = ~np.isnan(value)
        lower, upper = np.full((2, len(count)), np.nan)
        lower[known], upper[known] = Belief(
            belief.events[known], belief.exposure[known], is_probability
        ).interval()
        lower, upper = np.minimum(lower, value), np.maximum(upper, value)
        law = Law.SHARE if name.endswith("_share") else Law.BETA if is_probability else Law.GAMMA
        if name.endswith("_delay_h"):
            value, raw, lower, upper, law = (
                ratio(1, value),
                ratio(1, raw),
                ratio(1, upper),
                ratio(1, lower),
                Law.DELAY,
            )
        return replace(
            estimate,
            value=value,
            lower=lower,
            upper=upper,
            # A move that was never seen stays out of the draws, as it is out of the chain.
            law=np.where(value > 0, law, Law.FIXED),
            events=belief.events,
            worth=belief.exposure,
            basis=np.where(known, np.where(borrows, "pooled", "observed"), None),  # type: ignore[call-overload]
            raw_value=raw,
            dispersion=np.where(known, widening, np.nan),
            count=count,
            exposure=exposure,
        )

    def with_given(self, estimate: Estimate, name: str) -> Estimate:
        value, lower, upper = (
            given_values(self.records, name, c) for c in ("value", "lower", "upper")
        )
        estimate.set(~np.isnan(value), value, "given", lower, upper)
        return estimate
