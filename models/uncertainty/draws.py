"""Random streams that depend only on the seed and on what they are for."""

import hashlib

import numpy as np

from ..arrays import Floats
from ..estimation.beliefs import INTERVAL


def stream(seed: int, *names: str) -> np.random.Generator:
    """So a unit's draws do not change with the other units in the study, or their order."""
    digest = hashlib.sha256("\0".join([str(seed), *names]).encode()).digest()
    return np.random.Generator(np.random.SFC64(np.frombuffer(digest, dtype="<u4")))


def central_interval(draws: Floats) -> tuple[Floats, Floats]:
    """The 90% interval along the last axis. It is NaN where any draw is."""
    ordered = np.sort(draws, axis=-1)
    size = ordered.shape[-1]
    ends = []
    for level in INTERVAL:
        # This position covers the stated share on average, however few the draws.
        position = float(np.clip(level * (size + 1) - 1, 0, size - 1))
        low, high = ordered[..., int(position)], ordered[..., int(np.ceil(position))]
        ends.append(
            np.where(np.isnan(ordered[..., -1]), np.nan, low + (high - low) * (position % 1))
        )
    return ends[0], ends[1]
