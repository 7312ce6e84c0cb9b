"""Wind plants: when there is enough wind, and how long a level of power lasts."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, Ints, floats, ratio
from .distributions import band_of, sample


def enough_wind(wind_speed_ms: ArrayLike, cut_in_ms: float = 3, cut_out_ms: float = 25) -> Floats:
    """1 or 0, and NaN in a gap. A storm that shuts the plant down counts as not enough."""
    speed = floats(wind_speed_ms)
    return np.where(np.isnan(speed), np.nan, (speed >= cut_in_ms) & (speed < cut_out_ms))


def wind_power(
    wind_speed_ms: ArrayLike,
    capacity_mw: float,
    cut_in_ms: float = 3,
    rated_ms: float = 12,
    cut_out_ms: float = 25,
) -> Floats:
    """A generic power curve, cubic from cut-in to the rated speed, in MW."""
    if not 0 <= cut_in_ms < rated_ms <= cut_out_ms:
        raise ValueError("The speeds must rise from cut_in_ms over rated_ms to cut_out_ms.")
    share = (floats(wind_speed_ms) ** 3 - cut_in_ms**3) / (rated_ms**3 - cut_in_ms**3)
    return capacity_mw * np.clip(share, 0, 1) * enough_wind(wind_speed_ms, cut_in_ms, cut_out_ms)


def wind_counts(enough: ArrayLike, step_h: ArrayLike = 1.0) -> dict[str, tuple[float, float]]:
    """ρ+ and ρ− as (changes, hours). No change is counted across a gap."""
    state = floats(enough)
    # A step before a gap could not have shown a change, so its hours are no exposure either.
    seen_h = np.broadcast_to(floats(step_h), state.shape)[:-1] * ~np.isnan(state[1:])
    return {
        name: (
            float(((state[:-1] == was) & (state[1:] == 1 - was)).sum()),
            float(seen_h[state[:-1] == was].sum()),
        )
        for name, was in (("need_rate_per_h", 0), ("release_rate_per_h", 1))
    }


def wind_rates(enough: ArrayLike, step_h: ArrayLike = 1.0) -> dict[str, Floats]:
    """ρ+ and ρ− for `four_state` or `six_state`, with "enough wind" in place of "needed"."""
    return {name: ratio(*pair) for name, pair in wind_counts(enough, step_h).items()}


def spells(level: Ints, step_h: Floats) -> tuple[Ints, Floats, Flags]:
    """Each run's level and hours, and whether both its ends were seen. Level -1 is a gap."""
    begins = np.diff(level, prepend=-2) != 0
    run_level = level[begins]
    around = np.concatenate([[-1], run_level, [-1]])
    length_h = floats(np.bincount(np.cumsum(begins) - 1, step_h, len(run_level)))
    return run_level, length_h, (run_level >= 0) & (around[:-2] >= 0) & (around[2:] >= 0)


def power_duration(
    output_mw: ArrayLike,
    power_edges_mw: ArrayLike,
    duration_edges_h: ArrayLike,
    step_h: ArrayLike = 1.0,
) -> tuple[Floats, Floats]:
    """Counts and hours of spells, shaped (power bands, duration bands), from inner edges.

    A spell is a stay in one power band. One cut by a gap or the series' end is left out. The
    counts' double running sum, over their total, is equation 14 of Valdma and others.
    """
    power, edges, limits = floats(output_mw), floats(power_edges_mw), floats(duration_edges_h)
    level = np.where(np.isnan(power), -1, band_of(power, edges))
    level, length_h, whole = spells(level, np.broadcast_to(floats(step_h), power.shape))
    shape = (len(edges) + 1, len(limits) + 1)
    cell = level[whole] * shape[1] + band_of(np.round(length_h[whole], 6), limits)
    count, hours = (
        floats(np.bincount(cell, w, shape[0] * shape[1])).reshape(shape)
        for w in (None, length_h[whole])
    )
    return count, hours


def generation_factor(output_mw: ArrayLike, step_h: ArrayLike = 1.0) -> float:
    """K: a month's mean output over that month's peak, not over the installed capacity."""
    power, weight = sample(output_mw, step_h)
    return float(ratio(power @ weight, power.max()))
