"""Drawn outage histories of two-state units and ties."""

import numpy as np

from ...models.arrays import Floats
from ...models.uncertainty.draws import stream
from ...transforms.system.steps import Steps


def sampled_history(
    outage_rate: float, mttr_h: float, steps: Steps, seed: int, name: str
) -> Floats:
    """1 where the unit or tie is up at the middle of a step, and 0 where it is down."""
    if outage_rate in (0, 1):
        return np.full(len(steps), 1 - outage_rate)
    middles_h = (np.arange(len(steps)) + 0.5) * steps.length_h
    # The stream's label is part of the seed, so changing it would change every history.
    random = stream(seed, "pypsa", name)
    starts_up = random.random() >= outage_rate
    means_h = np.roll([mttr_h, mttr_h * (1 - outage_rate) / outage_rate], int(starts_up))
    changes_h = np.zeros(1)
    while changes_h[-1] < middles_h[-1]:
        stays_h = random.exponential(np.tile(means_h, 64))
        changes_h = np.append(changes_h, changes_h[-1] + stays_h.cumsum())
    return ((np.searchsorted(changes_h[1:], middles_h) + starts_up) % 2).astype(np.float64)
