"""Uncertain and fuzzy reliability: Valdma, Keel, Tammoja and Kilk, "Reliability of Electric Power
Generation in Power Systems with Thermal and Wind Power Plants".
"""

from collections.abc import Callable, Mapping
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, floats, non_negative, ratio

_GRID = np.linspace(0, 1, 9)
_ZOOMS = 7
_MOST_SWEEPS = 20
_MOST_CORNER_PARAMETERS = 8


def reliability(failure_rate_per_h: ArrayLike, time_h: ArrayLike) -> Floats:
    """p(t) = P(T > t), the chance of no failure within `time_h` (equation 5)."""
    rate = non_negative("failure_rate_per_h", failure_rate_per_h)
    return np.exp(-rate * non_negative("time_h", time_h))


def failure_density(failure_rate_per_h: ArrayLike, time_h: ArrayLike) -> Floats:
    """f(t) = λ·exp(−λt), the density of the time to failure, per hour (equation 6)."""
    return floats(failure_rate_per_h) * reliability(failure_rate_per_h, time_h)


def failure_density_bounds(
    lower_per_h: ArrayLike, upper_per_h: ArrayLike, time_h: ArrayLike
) -> tuple[Floats, Floats]:
    """The least and greatest f(t) over an interval of λ. Its peak, at λ = 1/t, may be inside."""
    ends = [failure_density(rate, time_h) for rate in (lower_per_h, upper_per_h)]
    peak = np.nan_to_num(ratio(1, time_h), nan=np.inf)
    return np.minimum(*ends), failure_density(np.clip(peak, lower_per_h, upper_per_h), time_h)


def time_to_failure(failure_rate_per_h: ArrayLike) -> dict[str, Floats]:
    """The mean, variance and standard deviation of the time to failure (equations 7 to 9)."""
    mean = ratio(1, non_negative("failure_rate_per_h", failure_rate_per_h))
    return {"mean_h": mean, "variance_h2": mean**2, "standard_deviation_h": mean}


def alpha_cut(trapezoid: ArrayLike, alpha: ArrayLike) -> tuple[Floats, Floats]:
    """The values whose membership is at least `alpha`.

    `trapezoid` is shaped (..., 4): the support's lower end, the core's two ends, and the
    support's upper end. A crisp interval is (a, a, b, b).
    """
    points, level = floats(trapezoid), floats(alpha)
    if points.shape[-1:] != (4,) or (np.diff(points) < 0).any():
        raise ValueError("A trapezoid must be four numbers in rising order.")
    if ((level < 0) | (level > 1)).any():
        raise ValueError("alpha must be from 0 to 1.")
    a, b, c, d = np.moveaxis(points, -1, 0)
    return np.minimum(a + level * (b - a), b), np.maximum(d - level * (d - c), c)


def bounds(
    function: Callable[..., Floats],
    intervals: Mapping[str, tuple[ArrayLike, ArrayLike]],
    *,
    monotonic: bool = False,
) -> tuple[Floats, Floats]:
    """The least and greatest of each of `function`'s outputs, with each argument in an interval.

    An extreme need not lie at the intervals' ends, so the best corner is improved one argument
    at a time, on ever finer grids, until no step improves it.

    Args:
        function: Takes the arguments by name, as arrays of one shape, and returns that shape
            with one more axis for its outputs.
        intervals: Each argument's lower and upper end. They broadcast.
        monotonic: Each output moves one way with each argument, so the corners suffice.
    """
    ends = np.broadcast_arrays(*(floats(end) for pair in intervals.values() for end in pair))
    shape = ends[0].shape
    low, high = (np.stack([end.ravel() for end in ends[side::2]], axis=-1) for side in (0, 1))
    if (low > high).any():
        raise ValueError("An interval's lower end is above its upper end.")

    def evaluate(place: Floats) -> Floats:
        """`place` is shaped (cases, ..., arguments), from 0 at the lower end to 1 at the upper."""
        lead = (slice(None), *[None] * (place.ndim - 2))
        values = low[lead] * (1 - place) + high[lead] * place
        return function(**dict(zip(intervals, np.moveaxis(values, -1, 0), strict=True)))

    free = np.flatnonzero((high > low).any(axis=0))
    every_corner = monotonic or len(free) <= _MOST_CORNER_PARAMETERS
    corners = np.zeros((2 ** len(free) if every_corner else 1, low.shape[1]))
    corners[:, free] = list(product((0.0, 1.0), repeat=len(free))) if every_corner else 0.5
    at_corners = evaluate(np.broadcast_to(corners, (len(low), *corners.shape)))
    outputs = at_corners.shape[-1]
    # Each output is maximised twice: as its negative, and as it is.
    gain = np.concatenate([-at_corners, at_corners], axis=-1)
    best = gain.max(axis=1)
    if not monotonic:
        best = _coordinate_ascent(evaluate, corners[gain.argmax(axis=1)], best, list(free))
    return -best[:, :outputs].reshape(*shape, outputs), best[:, outputs:].reshape(*shape, outputs)


def _coordinate_ascent(
    evaluate: Callable[[Floats], Floats], place: Floats, best: Floats, free: list[int]
) -> Floats:
    """Improves `best` by moving one of the `free` arguments at a time, starting from `place`."""
    targets = np.arange(best.shape[1])
    outputs = len(targets) // 2
    sign = np.where(targets < outputs, -1.0, 1.0)[:, None]
    for _ in range(_MOST_SWEEPS):
        before = best
        for argument in free:
            line = np.broadcast_to(_GRID, (*best.shape, len(_GRID)))
            for zoom in range(1, _ZOOMS + 1):
                trial = np.repeat(place[:, :, None], len(_GRID), axis=2)
                trial[..., argument] = line
                gain = sign * evaluate(trial)[:, targets, :, targets % outputs].swapaxes(0, 1)
                pick = np.take_along_axis(line, gain.argmax(axis=-1)[..., None], -1)[..., 0]
                better = gain.max(axis=-1) > best + 1e-13 * np.abs(best)
                place[..., argument] = np.where(better, pick, place[..., argument])
                best = np.where(better, gain.max(axis=-1), best)
                if zoom > 2 and np.isin(place[..., argument], (0, 1)).all():
                    break
                line = np.clip(place[..., argument, None] + (_GRID - 0.5) / 4**zoom, 0, 1)
        if not (best > before + 1e-9 * np.abs(before)).any():
            break
    return best
