"""Healthy, marginal and at risk."""

import numpy as np
from numpy.typing import ArrayLike

from ..adequacy.outage_table import outage_table
from ..adequacy.units import Unit, Units, as_units
from ..arrays import Floats, floats

_NEGLIGIBLE = 1e-17


def well_being(units: Units, load_mw: ArrayLike, grid_mw: float | None = None) -> dict[str, Floats]:
    """The probabilities of being healthy, marginal and at risk.

    The system is at risk if its capacity is not above the load. It is healthy if the capacity would
    still be above the load after the loss of any one more unit, and otherwise marginal.
    """
    members, load = as_units(units), floats(load_mw)
    at_risk = outage_table(members, grid_mw).at_most(load)

    def carried(limit_mw: float, less_mw: float) -> tuple[float, Floats]:
        """The chance that no unit gives over `limit_mw`; and that, with the load carried too."""
        allowed = [unit.probability[0] * (unit.capacity_mw[0] <= limit_mw) for unit in members]
        chance = float(np.prod([weights.sum() for weights in allowed]))
        if chance < _NEGLIGIBLE:
            return 0.0, np.zeros(load.shape)
        given = [
            Unit(unit.capacity_mw, weights / weights.sum())
            for unit, weights in zip(members, allowed, strict=True)
        ]
        return chance, chance * (1 - outage_table(given, grid_mw).at_most(load + less_mw))

    # The worst loss is of the largest unit in service, so the cases are taken by its size.
    levels = np.unique(np.concatenate([unit.capacity_mw[0] for unit in members]))[::-1]
    healthy = np.zeros(load.shape)
    for level, below in zip(levels, [*levels[1:], -1], strict=True):
        rest, with_smaller = carried(below, level)
        healthy = healthy + carried(level, level)[1] - with_smaller
        if not rest:
            break
    healthy = np.clip(healthy, 0, 1 - at_risk)
    return {
        "healthy": healthy,
        "marginal": np.maximum(1 - at_risk - healthy, 0),
        "at_risk": at_risk,
    }
