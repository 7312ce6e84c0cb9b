"""The body of a fleet's distribution of megawatts out, by Fourier transform on a coarse grid.

It serves to check the models against the record. A loss of load lies far out in the tail, where
only the adequacy study's own convolution keeps its digits.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..arrays import Floats, floats
from .dependence import CommonFactor

_POINTS = 1024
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
    loss_mw, chance = (own[losses.probability.any(axis=1)] for own in vars(losses).values())
    if not loss_mw.any():
        return 0 * levels, 0 * levels
    any_loss = chance.sum(axis=1)
    factors = common.on(any_loss) if common else np.ones((1, len(chance)))
    # The transform wraps around, so the grid must reach past all but a negligible chance.
    worst = chance * factors[-1][:, None]
    reach = (worst * loss_mw).sum() + 6 * np.sqrt((worst * loss_mw**2).sum()) + 2 * loss_mw.max()
    step_mw = _ROUND_STEPS[np.searchsorted(_ROUND_STEPS, min(reach, loss_mw.max(1).sum()) / 1000)]
    below, beyond = np.divmod(np.round(loss_mw / step_mw, 7), 1)
    table, unit = np.zeros((len(chance), _POINTS)), np.arange(len(chance))[:, None]
    np.add.at(table, (unit, below.astype(np.int64)), chance * (1 - beyond))
    np.add.at(table, (unit, below.astype(np.int64) + 1), chance * beyond)
    change = fft.rfft(table) - any_loss[:, None]

    def quantiles(transform: np.ndarray) -> Floats:
        return floats(np.searchsorted(np.cumsum(fft.irfft(transform)), levels - 1e-12) * step_mw)

    independent = quantiles((1 + change).prod(axis=0))
    if not common:
        return independent, independent
    mixed = common.chances @ [(1 + own[:, None] * change).prod(axis=0) for own in factors]
    return independent, quantiles(mixed)
