"""Real outages come in clusters, so counts vary more than a constant rate allows."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Floats, floats, ratio

_FEWEST_EVENTS = 3
_SIGNIFICANCE = 0.001
# A unit's scatter weighs as much as the fleet's once it has this many degrees of freedom.
_FLEET_WEIGHT = 8


def dispersion(count: ArrayLike, exposure: ArrayLike) -> Floats:
    """For each unit, how many times wider than Poisson its counts vary between blocks of time.

    Both arguments are shaped (units, blocks). The result is 1 for all unless the fleet as a
    whole shows excess scatter. That excess grows with the count, since a bad year multiplies a
    rate, so the fleet's part is a line in the count per block.
    """
    known = ~np.isnan(floats(count) + floats(exposure))
    events, seen = np.where(known, count, 0.0), np.where(known, exposure, 0.0)
    total = events.sum(axis=1)
    share = np.nan_to_num(ratio(seen, seen.sum(axis=1, keepdims=True)))
    concentration = (share**2).sum(axis=1)
    squares = ((events - total[:, None] * share) ** 2).sum(axis=1)
    scatter = ratio(squares, total * (1 - concentration))
    freedom = np.where((total >= _FEWEST_EVENTS) & (scatter >= 0), ratio(1, concentration) - 1, 0)
    usable = freedom >= 0.5
    freedom, scatter = np.where(usable, freedom, 0), np.where(usable, scatter, 0)
    if not usable.any() or special.chdtrc(freedom.sum(), freedom @ scatter) > _SIGNIFICANCE:
        return np.ones(len(total))

    per_block = total * concentration
    intercept, slope = _line(per_block[usable], scatter[usable] - 1, freedom[usable])
    of_fleet = 1 + np.maximum(intercept + slope * per_block, 0)
    weighted = (_FLEET_WEIGHT * of_fleet + freedom * scatter) / (_FLEET_WEIGHT + freedom)
    return floats(np.maximum(weighted, 1))


def _line(x: Floats, y: Floats, weight: Floats) -> Floats:
    """Intercept and slope by weighted least squares, neither below 0."""
    mean_x, mean_y = np.average(x, weights=weight), np.average(y, weights=weight)
    spread = weight @ (x - mean_x) ** 2
    slope = weight @ ((x - mean_x) * (y - mean_y)) / spread if spread > 0 else 0.0
    slope = np.clip(slope, 0, max(mean_y, 0) / mean_x)
    return np.array([mean_y - slope * mean_x, slope])


def duration_variation(count: Floats, total_h: Floats, squares_h2: Floats) -> float:
    """The squared coefficient of variation of a unit's outage lengths, over a whole fleet.

    It is 1, as for an exponential, unless the fleet plainly shows more. With n lengths of
    variation c, Σd² / (Σd)² averages (1 + c) / (n + c), which no single long outage can swamp.
    """
    usable = (count >= 2) & (total_h > 0)
    n, seen = count[usable], squares_h2[usable] / total_h[usable] ** 2
    # The variance of that ratio for exponential lengths is Greenwood's.
    variance = 4 * (n - 1) / ((n + 1) ** 2 * (n + 2) * (n + 3))
    weight = (n + 1) ** 2
    excess = weight @ (seen - 2 / (n + 1))
    if excess <= -special.ndtri(_SIGNIFICANCE) * np.sqrt(weight**2 @ variance):
        return 1.0
    variation = np.geomspace(1, 100, 60)
    counts, position = np.unique(n, return_inverse=True)
    expected = (1 + variation[:, None]) / (counts + variation[:, None])
    return float(np.interp(weight @ seen, expected @ np.bincount(position, weight), variation))
