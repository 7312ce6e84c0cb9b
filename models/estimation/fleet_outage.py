"""The body of a fleet's distribution of megawatts out, by Fourier transform on a coarse grid.

It serves to check the models against the record. A loss of load lies far out in the tail, where
only the adequacy study's direct convolution keeps its digits.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..arrays import Floats, floats
from .dependence import CommonFactor

_POINTS = 1024
# The transforms of so many units fit in the processor's cache.
_UNITS_AT_A_TIME = 64
_ROUND_STEPS = np.outer(10.0 ** np.arange(-3, 6), [1, 2, 2.5, 5]).ravel()


@dataclass(frozen=True)
class Losses:
    """Each unit's states with a forced loss, shaped (units, states)."""

    loss_mw: Floats
    probability: Floats


def outage_quantiles(
    losses: Losses, levels: Floats, common: CommonFactor | None
) -> tuple[Floats, Floats]:
    """The megawatts out at these quantiles: of independent units, and under the common factor."""
    can_fail = losses.probability.any(axis=1)
    loss_mw, chance = losses.loss_mw[can_fail], losses.probability[can_fail]
    if not loss_mw.any():
        return 0 * levels, 0 * levels
    any_loss = chance.sum(axis=1)
    factors = common.on(any_loss) if common else np.ones((1, len(chance)))
    # The transform wraps around, so the grid must reach past all but a negligible chance.
    worst = chance * factors[-1][:, None]
    reach = (worst * loss_mw).sum() + 6 * np.sqrt((worst * loss_mw**2).sum()) + 2 * loss_mw.max()
    step_mw = _ROUND_STEPS[np.searchsorted(_ROUND_STEPS, min(reach, loss_mw.max(1).sum()) / 1000)]
    # The first row is for independent units, and the others are for the factor's levels.
    factors = np.vstack([np.ones(len(chance)), factors]) if common else factors
    transforms = np.ones((len(factors), _POINTS // 2 + 1), dtype=complex)
    for first in range(0, len(chance), _UNITS_AT_A_TIME):
        units = slice(first, first + _UNITS_AT_A_TIME)
        change = fft.rfft(_on_grid(loss_mw[units] / step_mw, chance[units])) - any_loss[units, None]
        for transform, factor in zip(transforms, factors[:, units], strict=True):
            transform *= (1 + factor[:, None] * change).prod(axis=0)

    def quantiles(transform: np.ndarray) -> Floats:
        return floats(np.searchsorted(np.cumsum(fft.irfft(transform)), levels - 1e-12) * step_mw)

    independent = quantiles(transforms[0])
    if not common:
        return independent, independent
    return independent, quantiles((common.chances[:, None] * transforms[1:]).sum(axis=0))


def _on_grid(steps: Floats, chance: Floats) -> Floats:
    """Shaped (units, points). A loss between two points is shared so that its mean is kept."""
    below, beyond = np.divmod(np.round(steps, 7), 1)
    table, unit = np.zeros((len(chance), _POINTS)), np.arange(len(chance))[:, None]
    np.add.at(table, (unit, below.astype(np.int64)), chance * (1 - beyond))
    np.add.at(table, (unit, below.astype(np.int64) + 1), chance * beyond)
    return table
