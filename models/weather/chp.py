"""Extraction-condensing and back-pressure units, after Fazekas' multi-state model."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, floats, probability
from .distributions import bands as banded

_FEWEST_DAYS = 30
_KNOTS = 8


def along_curve(name: str, curve: ArrayLike, x: ArrayLike) -> Floats:
    """Straight between the points, and level beyond them."""
    points = floats(curve)
    if points.ndim != 2 or points.shape[1] != 2 or not len(points) or not np.isfinite(points).all():
        raise ValueError(f"{name} must be a list of points, such as [[0, 200], [300, 150]].")
    points = points[np.argsort(points[:, 0])]
    if (np.diff(points[:, 0]) == 0).any() or (points[:, 1] < 0).any():
        raise ValueError(f"{name} must have one value, of 0 or more, for each first number.")
    at = floats(x)
    return np.where(np.isnan(at), np.nan, np.interp(at, points[:, 0], points[:, 1]))


def chp_power(temperature_c: ArrayLike, heat_curve: ArrayLike, power_curve: ArrayLike) -> Floats:
    """The most electric power at each daily mean temperature (equations 3 to 5), in MW.

    Args:
        heat_curve: Points of [°C, MW heat].
        power_curve: Points of [MW heat, MW electric]. It falls for an extraction-condensing
            unit, and rises for a back-pressure one.
    """
    heat_mw = along_curve("heat_curve", heat_curve, temperature_c)
    # Rounded, so that a day on a band's edge is not moved across it by the last bit.
    return np.round(along_curve("power_curve", power_curve, heat_mw), 9)


def chp_states(
    temperature_c: ArrayLike,
    *,
    heat_curve: ArrayLike,
    power_curve: ArrayLike,
    forced_outage_rate: float,
    bands: int | ArrayLike = 3,
) -> tuple[Floats, Floats]:
    """Capacities in MW, falling, and their probabilities. The last state is the failed one.

    Args:
        forced_outage_rate: K_D. The bands share the rest (equations 16 to 18).
        bands: How many, or their inner edges in MW.
    """
    failed = probability("forced_outage_rate", forced_outage_rate)
    states = banded(chp_power(temperature_c, heat_curve, power_curve), bands)
    return np.append(states.mean[::-1], 0), np.append(
        states.probability[::-1] * (1 - failed), failed
    )


def fit_heat_curve(temperature_c: ArrayLike, heat_mw: ArrayLike) -> Floats:
    """Points of [°C, MW heat]: the least-squares broken line that never rises with temperature."""
    from scipy.optimize import nnls

    x, y = floats(temperature_c), floats(heat_mw)
    known = ~np.isnan(x + y)
    x, y = x[known], y[known]
    if len(x) < _FEWEST_DAYS or np.ptp(x) < 5:
        raise ValueError(
            f"A heat curve needs {_FEWEST_DAYS} days with both heat and temperature, over a range "
            f"of 5 °C or more. There are {len(x)}."
        )
    knots = np.unique(np.quantile(x, np.linspace(0, 1, _KNOTS)))

    def terms(at: Floats) -> Floats:
        """The heat on the warmest day, and what each stretch adds on the way down from there."""
        return np.column_stack(
            [np.ones(len(at)), np.clip(knots[1:] - at[:, None], 0, np.diff(knots))]
        )

    return np.column_stack([knots, terms(knots) @ nnls(terms(x), y)[0]])
