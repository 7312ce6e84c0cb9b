"""Random streams that depend only on the seed and on what they are for."""

import hashlib
import math

import numpy as np

from ..arrays import Floats
from ..estimation.beliefs import INTERVAL


def stream(seed: int, *names: str) -> np.random.Generator:
    """The generator for these names. A unit's draws thus do not depend on the other units."""
    digest = hashlib.sha256("\0".join([str(seed), *names]).encode()).digest()
    return np.random.Generator(np.random.SFC64(np.frombuffer(digest, dtype="<u4")))


def central_interval(draws: Floats, *, overwrite: bool = False) -> tuple[Floats, Floats]:
    """The 90% interval along the last axis. It is NaN where any draw is.

    With `overwrite`, the draws are sorted in place, which saves a copy.
    """
    ordered = draws if overwrite else np.array(draws, order="C")
    ordered.sort(axis=-1)
    size, has_nan = ordered.shape[-1], np.isnan(ordered[..., -1])
    ends = []
    for level in INTERVAL:
        # This position covers the stated share on average, however few the draws.
        position = min(max(level * (size + 1) - 1, 0), size - 1)
        low, high = ordered[..., math.floor(position)], ordered[..., math.ceil(position)]
        ends.append(np.where(has_nan, np.nan, low + (high - low) * (position % 1)))
    return ends[0], ends[1]
