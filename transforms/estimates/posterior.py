"""One parameter of one model, for every unit: its value, its distribution and where it is from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Literal

import numpy as np
from scipy import special

from ...models.arrays import Flags, Floats, floats, ratio
from ...models.estimation.beliefs import INTERVAL, Belief
from ...models.estimation.hierarchy import SHARED_ERRORS


class Distribution(IntEnum):
    """How a parameter is drawn."""

    FIXED = 0
    GAMMA = 1
    BETA = 2
    DELAY = 3  # the inverse of a gamma
    SHARE = 4  # one part of a Dirichlet
    RANGE = 5  # between the ends that the user gave
    # Those of the hierarchical model, whose errors are partly shared between units.
    FAILURE = 6  # a lognormal rate
    REPAIR = 7  # the inverse of a lognormal time
    START = 8  # a probability with lognormal odds


HIERARCHICAL = (Distribution.FAILURE, Distribution.REPAIR, Distribution.START)
# The fields of an `Estimate` that say where it is from, give its shape, and scale with it.
_LABELS = ("basis", "pooled_from", "own_weight")
_SHAPE = ("distribution", "equivalent_count", "error_mean")
_SCALED = ("value", "lower", "upper", "pooled_value")


@dataclass(frozen=True)
class Estimation:
    """The `[estimation]` section of a study file, with what it needs of the other sections."""

    pooling: Literal["sparse", "always", "never"] = "always"
    pool_below_events: float = 3
    allow_for_clustering: bool = True
    derated_levels: int = 2
    draws: int = 500
    seed: int = 1
    # By the units' numbers.
    unpooled_units: tuple[int, ...] = ()
    system_models: Mapping[int, str] = field(default_factory=dict)
    # Maintenance outages enter the system study by their dates, so no model may hold them too.
    logged_maintenance: bool = False

    def unpooled(self, units: int) -> Flags:
        return np.isin(np.arange(units), self.unpooled_units)


def with_error(distribution: Distribution, value: Floats, error: Floats) -> Floats:
    """A hierarchical parameter, when the log of its rate, time or odds is off by `error`."""
    factor = np.exp(error)
    if distribution == Distribution.REPAIR:
        return floats(value / factor)
    if distribution == Distribution.START:
        return floats(value * factor / (1 + value * (factor - 1)))
    return floats(value * factor)


@dataclass
class Estimate:
    """Every array's first axis is the unit.

    A field that is not explained here is the column of that name in the `parameters` table.
    """

    value: Floats
    lower: Floats
    upper: Floats
    # A `Distribution` for each unit.
    distribution: np.ndarray
    # For a gamma or a beta distribution: it is as if this count were seen in this exposure.
    equivalent_count: Floats
    equivalent_exposure: Floats
    # For a hierarchical one: the error's mean, and its standard deviations. The first of those is
    # the unit's alone, and the others are shared as in `Pooled.shared_error`.
    error_mean: Floats
    error_parts: Floats
    basis: np.ndarray
    raw_value: Floats
    pooled_value: Floats
    pooled_from: np.ndarray
    own_weight: Floats
    dispersion: Floats
    count: Floats
    exposure: Floats

    @staticmethod
    def unknown(units: int) -> "Estimate":
        arrays = {name: np.full(units, np.nan) for name in Estimate.__annotations__}
        arrays |= {name: np.full(units, None, dtype=object) for name in ("basis", "pooled_from")}
        arrays |= {
            "distribution": np.zeros(units, np.int64),
            "error_parts": np.zeros((units, 1 + SHARED_ERRORS)),
        }
        return Estimate(**arrays)

    @staticmethod
    def counted(
        count: Floats, exposure: Floats, distribution: Distribution, widening: Floats
    ) -> "Estimate":
        """From the unit's record alone, with Jeffreys' interval."""
        is_probability = distribution in (Distribution.BETA, Distribution.SHARE)
        belief = Belief.jeffreys(is_probability=is_probability).updated(count, exposure, widening)
        value = ratio(count, exposure)
        known = ~np.isnan(value)
        lower, upper = np.full((2, len(count)), np.nan)
        lower[known], upper[known] = Belief(
            belief.events[known], belief.exposure[known], is_probability
        ).interval()
        # A move that was never seen, or never missed, is certain in the chain and in the draws.
        never, always = value == 0, (value == 1) & is_probability
        lower[never], upper[always] = 0, 1
        certain = never | always & (distribution == Distribution.BETA)
        if distribution == Distribution.DELAY:
            value, lower, upper = ratio(1, value), ratio(1, upper), ratio(1, lower)
        return replace(
            Estimate.unknown(len(count)),
            value=value,
            lower=lower,
            upper=upper,
            distribution=np.where(known & ~certain, distribution, Distribution.FIXED),
            equivalent_count=belief.events,
            equivalent_exposure=belief.exposure,
            basis=np.where(known, "observed", None),  # type: ignore[call-overload]
            raw_value=value,
            dispersion=np.where(known, widening, np.nan),
            count=count,
            exposure=exposure,
        )

    @property
    def is_pooled(self) -> Flags:
        """Whether other units or a class average have any weight in the value."""
        pooled: Flags = (self.own_weight < 1) & (self.basis != "given")
        return pooled

    def set(
        self,
        where: Flags,
        value: Floats | float,
        basis: str,
        lower: Floats | float = np.nan,
        upper: Floats | float = np.nan,
    ) -> None:
        """A fixed value, or a range. If only one end is given, the other is the value itself."""
        ranged = ~np.isnan(lower) | ~np.isnan(upper)
        self.value = np.where(where, value, self.value)
        self.lower = np.where(where, np.where(ranged, np.fmin(lower, value), np.nan), self.lower)
        self.upper = np.where(where, np.where(ranged, np.fmax(upper, value), np.nan), self.upper)
        self.distribution = np.where(
            where, np.where(ranged, Distribution.RANGE, Distribution.FIXED), self.distribution
        )
        self.basis = np.where(where, basis, self.basis)
        self.own_weight = np.where(where, np.nan, self.own_weight)

    def set_lognormal(
        self,
        where: Flags,
        distribution: Distribution,
        value: Floats,
        error_mean: Floats,
        error_parts: Floats,
    ) -> None:
        reach = special.ndtri(INTERVAL[1]) * np.sqrt((error_parts**2).sum(axis=1))
        ends = np.sort(
            [with_error(distribution, value, error_mean + side * reach) for side in (-1, 1)], axis=0
        )
        self.value = np.where(where, value, self.value)
        self.lower, self.upper = np.where(where, ends, [self.lower, self.upper])
        self.distribution = np.where(where, distribution, self.distribution)
        self.error_mean = np.where(where, error_mean, self.error_mean)
        self.error_parts = np.where(where[:, None], error_parts, self.error_parts)

    def borrow(self, where: Flags, other: "Estimate", factor: Floats | float = 1.0) -> None:
        """Takes the rate `other` times `factor`. The unit's count and exposure stay as they are."""
        taken = {name: getattr(other, name) for name in (*_LABELS, *_SHAPE)}
        taken |= {name: getattr(other, name) * factor for name in _SCALED}
        taken["equivalent_exposure"] = ratio(other.equivalent_exposure, factor)
        for name, values in taken.items():
            setattr(self, name, np.where(where, values, getattr(self, name)))
        self.error_parts = np.where(where[:, None], other.error_parts, self.error_parts)

    def scale_with(self, where: Flags, total: "Estimate") -> None:
        """Scales a rate that is a part of `total` as pooling scaled that. It keeps its spread."""
        labels = {name: getattr(total, name) for name in _LABELS}
        labelled = replace(self, pooled_value=self.value, **labels)
        self.borrow(where & (self.value > 0), labelled, ratio(total.value, total.raw_value))
