"""The firm capacity that brings a system to its reliability standard."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Floats, floats
from ..progress import progress_bar

# As shares of the peak load.
_LADDER = floats([0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64, 1.3, 4, 16, 256])
_EXACT_TOLERANCE = 2e-6
_SIMULATED_TOLERANCE = 1e-3
_EXACT_TRIALS = 7


class FirmCapacity:
    """A zone's LOLE against the firm MW that are added to it. Every trial is remembered.

    Args:
        lole_h: The LOLE for each of some amounts, which may be negative.
        simulated: Trials are slow, so they are made one at a time, to a coarser tolerance.
    """

    def __init__(self, lole_h: Callable[[Floats], Floats], peak_mw: float, simulated: bool) -> None:
        self._lole_h, self._peak_mw, self._simulated = lole_h, peak_mw, simulated
        self._tried: dict[float, float] = {}

    def _at(self, firm_mw: Sequence[float]) -> Floats:
        if new := [mw for mw in firm_mw if mw not in self._tried]:
            self._tried |= zip(new, self._lole_h(floats(new)).tolist(), strict=True)
        return floats([self._tried[mw] for mw in firm_mw])

    def needed_mw(self, lole_h: float, coarseness: float = 1) -> float:
        """The least firm capacity that gives this LOLE or less; NaN if any amount does, or none."""
        limit = lole_h * (1 + 1e-12)
        side = 1 if self._at([0.0])[0] > limit else -1
        rungs = _LADDER[2:] if self._simulated else _LADDER
        for part in np.split(side * self._peak_mw * rungs, len(rungs) if self._simulated else 2):
            if ((self._at(part.tolist()) > limit) != (side > 0)).any():
                break
        else:
            return np.nan
        share = _SIMULATED_TOLERANCE if self._simulated else _EXACT_TOLERANCE
        tolerance_mw = share * coarseness * self._peak_mw
        count, (low, high) = 1 if self._simulated else _EXACT_TRIALS, self._bracket(limit)
        rounds = max(np.ceil(np.log((high - low) / tolerance_mw) / np.log(count + 1)), 0)
        with progress_bar("Searching for the capacity", rounds) as advance:
            while high - low > tolerance_mw:
                self._at(np.linspace(low, high, count + 2)[1:-1].tolist())
                low, high = self._bracket(limit)
                advance()
        above, within = np.log(np.maximum(self._at([low, high]), 1e-300))
        part_way = (above - np.log(max(limit, 1e-300))) / (above - within)
        return float(low + (high - low) * part_way)

    def _bracket(self, limit_h: float) -> tuple[float, float]:
        """The closest trials on either side of this LOLE."""
        high = min(mw for mw, risk in self._tried.items() if risk <= limit_h)
        return max(mw for mw, risk in self._tried.items() if risk > limit_h and mw < high), high

    def shift_mw(self, lole_h: float) -> float:
        """The load whose addition would give this LOLE: an interval's end, in MW."""
        if not lole_h > 0:
            return np.nan
        return -self.needed_mw(lole_h, 10 if self._simulated else 200)
