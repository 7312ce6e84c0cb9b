"""A series' distribution: duration curves and bands."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints, floats, probability


def sample(values: ArrayLike, weights: ArrayLike | None = None) -> tuple[Floats, Floats]:
    """The known values, and weights that sum to 1. NaN is a gap."""
    value, weight = np.broadcast_arrays(floats(values), floats(1 if weights is None else weights))
    known = ~np.isnan(value) & (weight > 0)
    if not known.any():
        raise ValueError("The series has no known value.")
    return value[known], weight[known] / weight[known].sum()


def duration_curve(
    values: ArrayLike, exceedance: ArrayLike, weights: ArrayLike | None = None
) -> Floats:
    """The greatest value that is reached or passed for the share `exceedance` of the time."""
    value, weight = sample(values, weights)
    order = np.argsort(-value)
    at = np.searchsorted(np.cumsum(weight[order]), probability("exceedance", exceedance) - 1e-10)
    return floats(value[order][np.minimum(at, len(value) - 1)])


def share_below(
    values: ArrayLike, threshold: ArrayLike, weights: ArrayLike | None = None
) -> Floats:
    """F(x) = P(X < x). For inflow and a needed flow, this is the risk of deficiency."""
    value, weight = sample(values, weights)
    order = np.argsort(value)
    below = np.append(0, np.cumsum(weight[order]))
    return floats((below / below[-1])[np.searchsorted(value[order], floats(threshold))])


@dataclass(frozen=True)
class Bands:
    """A distribution in ranges, rising. Each holds its lower end; equal ends are a single value."""

    lower: Floats
    upper: Floats
    mean: Floats
    probability: Floats

    @property
    def expected(self) -> float:
        return float(self.mean @ self.probability)


def band_edges(values: ArrayLike, count: int) -> Floats:
    """The inner edges that cut the values' range into `count` equal parts."""
    if count < 1:
        raise ValueError(f"There cannot be {count} bands. Ask for 1 or more.")
    value, _ = sample(values)
    return np.linspace(value.min(), value.max(), count + 1)[1:-1]


def band_of(values: Floats, edges: Floats) -> Ints:
    return np.searchsorted(edges, values, side="right")


def bands(
    values: ArrayLike,
    edges: int | ArrayLike,
    weights: ArrayLike | None = None,
    *,
    exact: ArrayLike = (),
) -> Bands:
    """Each band stands at its probability-weighted mean, so banding keeps the expected value.

    Args:
        edges: The inner edges, or how many equal bands. Empty bands are left out.
        exact: Values that each have a band to themselves: the steps of a mixed distribution.
    """
    value, weight = sample(values, weights)
    inner = band_edges(value, edges) if isinstance(edges, int) else floats(edges)
    if not isinstance(edges, int) and (np.diff(inner) <= 0).any():
        raise ValueError("The band edges must rise.")
    steps = floats(exact)
    inner = np.unique(np.concatenate([inner, steps, np.nextafter(steps, np.inf)]))
    band = band_of(value, inner)
    share, total = (floats(np.bincount(band, w, len(inner) + 1)) for w in (weight, weight * value))
    ends = np.clip(np.concatenate([[-np.inf], inner, [np.inf]]), value.min(), value.max())
    ends[1:] = np.where(np.isin(np.nextafter(ends[1:], -np.inf), steps), ends[:-1], ends[1:])
    held = share > 0
    lower, upper = ends[:-1][held], ends[1:][held]
    return Bands(
        lower, upper, np.clip(total[held] / share[held], lower, upper), share[held] / share.sum()
    )
