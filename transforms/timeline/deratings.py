"""How much of a unit each derating is charged, in shares of its maximum capacity."""

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, Ints, expand_ranges
from ..columns import previous, total_by

NOTHING = 1e-9


def additive_sizes(first: Ints, stop: Ints, reduction: Floats) -> Floats:
    """A derating's size is its reduction less the sizes of those running when it starts.

    Each size depends only on earlier ones, so repeating the sum settles them in as many rounds
    as the longest chain of overlaps. `first` must be sorted.
    """
    earlier, later = expand_ranges(np.arange(len(first)) + 1, np.searchsorted(first, stop))
    size = reduction.copy()
    while len(later):
        waiting, slot = np.unique(later, return_inverse=True)
        left = reduction[waiting] - total_by(slot, size[earlier], len(waiting))
        size[waiting] = np.where(left > NOTHING, left, 0)
        unsettled = np.zeros(len(first), dtype=bool)
        unsettled[waiting] = True
        depends = total_by(slot, unsettled[earlier], len(waiting)) > 0
        earlier, later = earlier[depends[slot]], later[depends[slot]]
    return size


def charge(segment: Ints, size: Floats, adds: Flags, dominant: Flags, limit: Floats) -> Floats:
    """The share charged to each (derating, segment) pair, given in the deratings' order.

    Those that add come first, up to `limit`. Each of the others is charged only what it takes
    beyond the level reached before it. A dominant one hides all that are not.
    """
    if dominant.any():
        size = np.where(dominant | ~np.isin(segment, segment[dominant]), size, 0)
    charged = np.minimum(size, limit)
    shared = np.flatnonzero(np.bincount(segment)[segment] > 1)
    at = shared[np.lexsort((~adds[shared], segment[shared]))]
    group = segment[at]
    added = pd.Series(np.where(adds[at], size[at], 0)).groupby(group).cumsum().to_numpy()
    lowest = pd.Series(np.where(adds[at], 0, size[at])).groupby(group).cummax().to_numpy()
    level = np.minimum(np.maximum(added, lowest), limit[at])
    charged[at] = level - np.where(group == previous(group, -1), previous(level, 0), 0)
    return charged
