"""Gamma and beta distributions of a rate or a probability, updated by counts."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Floats, floats, ratio

INTERVAL = (0.05, 0.95)


@dataclass(frozen=True)
class Belief:
    """A gamma distribution for a rate, or a beta distribution for a probability.

    Both read the same way: as if `events` had been seen in `exposure` hours or trials.
    """

    events: Floats
    exposure: Floats
    is_probability: bool = False

    @classmethod
    def jeffreys(cls, *, is_probability: bool = False) -> Self:
        """Jeffreys' non-informative prior."""
        return cls(floats(0.5), floats(1.0 if is_probability else 0.0), is_probability)

    def updated(self, count: ArrayLike, exposure: ArrayLike, dispersion: ArrayLike = 1.0) -> Self:
        """The posterior. The count and the exposure are both divided by `dispersion`."""
        weight = 1 / floats(dispersion)
        return type(self)(
            self.events + floats(count) * weight,
            self.exposure + floats(exposure) * weight,
            self.is_probability,
        )

    @property
    def mean(self) -> Floats:
        return ratio(self.events, self.exposure)

    def quantile(self, level: float) -> Floats:
        if self.is_probability:
            return floats(special.betaincinv(self.events, self.exposure - self.events, level))
        if np.ndim(level):
            return ratio(special.gammaincinv(self.events, level), self.exposure)
        # The inverse is slow, and many units have the same count.
        shapes, position = np.unique(self.events, return_inverse=True)
        quantiles = special.gammaincinv(shapes, level)[position].reshape(np.shape(self.events))
        return ratio(quantiles, self.exposure)

    def interval(self) -> tuple[Floats, Floats]:
        """The 90% interval."""
        return self.quantile(INTERVAL[0]), self.quantile(INTERVAL[1])


def rate_interval(count: ArrayLike, exposure_h: ArrayLike) -> tuple[Floats, Floats]:
    """Jeffreys' 90% interval for a rate per hour. With no events it starts at 0."""
    lower, upper = Belief.jeffreys().updated(count, exposure_h).interval()
    return np.where(floats(count) == 0, 0.0, lower), upper


def probability_interval(count: ArrayLike, trials: ArrayLike) -> tuple[Floats, Floats]:
    """Jeffreys' 90% interval for a probability, such as Ps."""
    lower, upper = Belief.jeffreys(is_probability=True).updated(count, trials).interval()
    hits = floats(count)
    return np.where(hits == 0, 0.0, lower), np.where(hits == floats(trials), 1.0, upper)
