"""Seeded draws of the parameters. One draw is one possible fleet."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import special

from ...models.arrays import Flags, Floats, Ints, ratio
from ...models.uncertainty.draws import stream
from ..columns import among
from .posterior import HIERARCHICAL, Distribution, Estimate, Estimation, with_error

# These are made from two gamma variates: a beta is, and a uniform is a beta.
_FROM_TWO_GAMMAS = (Distribution.BETA, Distribution.RANGE)


def draw(
    estimates: Mapping[str, Estimate],
    units: pd.DataFrame,
    at: Ints,
    settings: Estimation,
    purpose: str,
) -> dict[str, Floats]:
    """Each parameter of the units `at`, shaped (units, draws)."""
    return Sampler(estimates, units, settings, purpose).draw(at)


class Sampler:
    """Draws one model's parameters, for any of the fleet's units at a time.

    Each unit has a random stream of its name and of `purpose`, so its draws do not depend on which
    other units are drawn with it.
    """

    def __init__(
        self,
        estimates: Mapping[str, Estimate],
        units: pd.DataFrame,
        settings: Estimation,
        purpose: str,
    ) -> None:
        self._estimates, self._settings, self._purpose = estimates, settings, purpose
        self._unit_ids = units["unit_id"].to_numpy(dtype=object)
        self._technology = units["technology"].to_numpy(dtype=object, na_value="nan")
        # Shaped (parameters, units).
        self._distribution, count, exposure = (
            np.stack([getattr(estimate, name) for estimate in estimates.values()])
            for name in ("distribution", "equivalent_count", "equivalent_exposure")
        )
        # Shaped (2, parameters, units): whether each variate is needed, and its gamma shape.
        self._needed = np.stack(
            [self._distribution != Distribution.FIXED, among(self._distribution, _FROM_TWO_GAMMAS)]
        )
        self._shape = np.where(
            self._distribution == Distribution.RANGE, 1, [count, exposure - count]
        )
        self._is_normal = among(self._distribution, HIERARCHICAL)

    def draw(self, at: Ints) -> dict[str, Floats]:
        """Each parameter of the units `at`, shaped (units, draws)."""
        first, second = self._variates(at)
        distributions = self._distribution[:, at]
        is_share = distributions == Distribution.SHARE
        if is_share.any():
            total = first.sum(axis=0, where=is_share[..., None])
            first[is_share] = ratio(first[is_share], total[is_share.nonzero()[1]])
        for row, estimate in enumerate(self._estimates.values()):
            kinds = set(distributions[row].tolist())
            for kind in map(Distribution, kinds):
                units: Flags | slice = distributions[row] == kind if len(kinds) > 1 else slice(None)
                variates = first[row, units], second[row, units]
                first[row, units] = self._from_variates(estimate, kind, at[units], *variates)
        return dict(zip(self._estimates, first, strict=True))

    def _variates(self, at: Ints) -> Floats:
        """Standard normal or gamma variates, shaped (2, parameters, units, draws).

        Those that are not needed are left unset.
        """
        variates = np.empty((2, len(self._estimates), len(at), self._settings.draws))
        unit, side, row = np.moveaxis(self._needed[..., at], -1, 0).nonzero()
        shapes, is_normal = self._shape[side, row, at[unit]], self._is_normal[row, at[unit]]
        rows = variates.reshape(-1, self._settings.draws)
        position = np.ravel_multi_index((side, row, unit), variates.shape[:-1])
        columns = (self._unit_ids[at[unit]], position, shapes, is_normal)
        current = None
        # One shape at a time takes half as long as an array of shapes.
        for unit_id, place, shape, normal in zip(*(c.tolist() for c in columns), strict=True):
            if unit_id != current:
                current, random = unit_id, stream(self._settings.seed, self._purpose, unit_id)
            if normal:
                random.standard_normal(out=rows[place])
            else:
                random.standard_gamma(shape, out=rows[place])
        return variates

    def _from_variates(
        self, estimate: Estimate, kind: Distribution, at: Ints, first: Floats, second: Floats
    ) -> Floats:
        value = estimate.value[at, None]
        if kind == Distribution.FIXED:
            return value
        if kind in HIERARCHICAL:
            error = self._shared_error(estimate.error_parts[at, 1:], self._technology[at], kind)
            error += estimate.error_parts[at, :1] * first
            error += estimate.error_mean[at, None]
            return with_error(kind, value, error)
        if kind == Distribution.SHARE:
            return first
        if kind in _FROM_TWO_GAMMAS:
            level = first / (first + second)
            if kind == Distribution.BETA:
                return level
            return _within_range(level, estimate.lower[at, None], value, estimate.upper[at, None])
        rate = np.maximum(first, 1e-12, out=first)
        rate *= 1 / estimate.equivalent_exposure[at, None]
        return rate if kind == Distribution.GAMMA else 1 / rate

    def _shared_error(self, parts: Floats, technology: np.ndarray, kind: Distribution) -> Floats:
        """The same variates serve every model, so that units err together whichever each has."""
        seed, draws, of_kind = self._settings.seed, self._settings.draws, kind.name
        of_fleet, of_technology = (
            np.array([_shared_normals(seed, draws, of_kind, name) for name in names])
            for names in (("fleet", "size", "size²"), [f"technology {name}" for name in technology])
        )
        of_technology *= parts[:, -1:]
        # Not a matrix product, whose rounding may depend on the threads.
        of_technology += np.einsum("uk,kd->ud", parts[:, :-1], of_fleet)
        return of_technology


@lru_cache(maxsize=1024)
def _shared_normals(seed: int, draws: int, *names: str) -> Floats:
    """Evenly spread, since every unit would otherwise inherit the same sampling error."""
    return stream(seed, "shared", *names).permutation(
        special.ndtri((np.arange(draws) + 0.5) / draws)
    )


def _within_range(level: Floats, lower: Floats, value: Floats, upper: Floats) -> Floats:
    """The median is the value, the 5% and 95% points are the ends, and nothing lies beyond them."""
    reach = np.clip((level - 0.5) / 0.45, -1, 1)
    return value + reach * np.where(reach < 0, value - lower, upper - value)
