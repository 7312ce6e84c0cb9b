"""Seeded draws of the parameters. One draw is one possible fleet."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import special

from ...models.arrays import Floats, Ints, ratio
from ...models.uncertainty.draws import stream
from ..columns import among
from .posterior import HIERARCHICAL, Distribution, Estimate, Estimation, moved


def draw(
    estimates: Mapping[str, Estimate],
    units: pd.DataFrame,
    at: Ints,
    settings: Estimation,
    purpose: str,
) -> dict[str, Floats]:
    """Each parameter, shaped (units, draws)."""

    def stacked(name: str) -> Floats:
        return np.stack([getattr(estimate, name)[at] for estimate in estimates.values()])

    law, value, events, worth = map(stacked, ("law", "value", "events", "worth"))
    # The other laws are made from gamma draws: a beta from two of them, and a uniform is a beta.
    shape = np.stack(
        [
            np.where(law == Distribution.RANGE, 1, events),
            np.where(law == Distribution.RANGE, 1, worth - events),
        ]
    )
    is_normal = among(law, HIERARCHICAL)
    needed = np.stack(
        [law != Distribution.FIXED, among(law, (Distribution.BETA, Distribution.RANGE))]
    )
    variates = np.ones((*shape.shape, settings.draws))
    for column, name in enumerate(units["unit_id"].iloc[at].tolist()):
        sides, rows = needed[..., column].nonzero()
        if len(rows):
            random = stream(settings.seed, purpose, name)
            # One shape at a time takes half as long as an array of shapes.
            for side, row in zip(sides.tolist(), rows.tolist(), strict=True):
                if is_normal[row, column]:
                    random.standard_normal(out=variates[side, row, column])
                else:
                    random.standard_gamma(shape[side, row, column], out=variates[side, row, column])

    drawn = np.repeat(value[..., None], settings.draws, axis=-1)
    first, second = variates
    for kind in map(Distribution, np.unique(law[law != Distribution.FIXED])):
        own = law == kind
        if kind in HIERARCHICAL:
            parts, technology = stacked("error_parts")[own], units["technology"].array[at]
            error = stacked("error_mean")[own][:, None] + parts[:, :1] * first[own]
            error += _shared_error(parts, technology[own.nonzero()[1]], kind, settings)
            drawn[own] = moved(kind, value[own][:, None], error)
        elif kind in (Distribution.GAMMA, Distribution.DELAY):
            rate = np.maximum(first[own], 1e-12) / worth[own][:, None]
            drawn[own] = rate if kind == Distribution.GAMMA else 1 / rate
        elif kind == Distribution.SHARE:
            drawn[own] = ratio(first, np.where(own[..., None], first, 0).sum(axis=0))[own]
        else:
            level = first[own] / (first[own] + second[own])
            ends = (stacked("lower")[own], value[own], stacked("upper")[own])
            drawn[own] = level if kind == Distribution.BETA else _within_range(level, *ends)
    return dict(zip(estimates, drawn, strict=True))


@lru_cache(maxsize=1024)
def _shared_normals(seed: int, draws: int, *names: str) -> Floats:
    """Evenly spread, since every unit would otherwise inherit the same sampling error."""
    return stream(seed, "shared", *names).permutation(
        special.ndtri((np.arange(draws) + 0.5) / draws)
    )


def _shared_error(
    parts: Floats, technology: object, law: Distribution, settings: Estimation
) -> Floats:
    """The same variates serve every model, so that units err together whichever each has."""
    number, names = pd.factorize(pd.Series(technology), use_na_sentinel=False)
    of_fleet, by_technology = (
        np.array([_shared_normals(settings.seed, settings.draws, law.name, name) for name in own])
        for own in (("fleet", "size", "size²"), [f"technology {name}" for name in names])
    )
    # Not a matrix product, whose rounding may depend on the threads.
    error: Floats = np.einsum("uk,kd->ud", parts[:, 1:-1], of_fleet)
    error += parts[:, -1:] * by_technology[number]
    return error


def _within_range(level: Floats, lower: Floats, value: Floats, upper: Floats) -> Floats:
    """The median is the value, the 5% and 95% points are the ends, and nothing lies beyond them."""
    reach = np.clip((level - 0.5) / 0.45, -1, 1)
    return value[:, None] + reach * np.where(
        reach < 0, (value - lower)[:, None], (upper - value)[:, None]
    )
