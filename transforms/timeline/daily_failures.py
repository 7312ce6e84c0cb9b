"""Each unit's failures and exposure, day by day."""

import numpy as np

from ...models.arrays import expand_ranges
from ..columns import among, total_by
from ..schema.vocabulary import State
from ..window import Window
from .segments import SYNCHRONISED, UP, Segments

_EXPOSED = (*SYNCHRONISED, State.AVAILABLE)


def daily_failures(segments: Segments, units: int, window: Window) -> tuple[np.ndarray, np.ndarray]:
    """Failures other than failed starts, and the hours exposed to them, shaped (units, days)."""
    edges = window.day_edges_s
    days = len(edges) - 1
    first = np.searchsorted(edges, segments.start_s, side="right") - 1
    failed = segments.moves(UP, (State.FORCED_OUTAGE,)) & ~segments.failed_start
    at = np.flatnonzero(among(segments.state, _EXPOSED))
    row, day = expand_ranges(first[at], np.searchsorted(edges, segments.end_s[at]))
    row = at[row]
    length_s = np.minimum(segments.end_s[row], edges[day + 1]) - np.maximum(
        segments.start_s[row], edges[day]
    )
    count = np.bincount(segments.unit[failed] * days + first[failed], minlength=units * days)
    hours = total_by(segments.unit[row] * days + day, length_s / 3600, units * days)
    return count.reshape(units, days).astype(np.int16), hours.reshape(units, days).astype(
        np.float32
    )
