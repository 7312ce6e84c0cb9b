"""The matrix exponential of a generator."""

import numpy as np

from ..arrays import Floats

_TERMS = 14
_LONGEST_STEP = 0.25


def transition_matrix(generator: Floats, time_h: Floats) -> Floats:
    """exp(Qt) for generators (..., n, n) and times that broadcast against their leading axes.

    Uniformisation over a short step, then squaring. Unlike scipy's Padé form it adds only
    non-negative terms, so stiff chains get no negative or drifting probabilities, and it works
    on all the matrices at once.
    """
    scaled = generator * time_h[..., None, None]
    identity = np.eye(generator.shape[-1])
    fastest = -np.diagonal(scaled, axis1=-2, axis2=-1).min(axis=-1)
    squarings = np.ceil(np.log2(np.maximum(fastest / _LONGEST_STEP, 1))).astype(int)
    step = (scaled + fastest[..., None, None] * identity) / 2.0 ** squarings[..., None, None]

    result: Floats = identity + step / _TERMS
    for order in range(_TERMS - 1, 0, -1):
        result = step @ result
        result *= 1 / order
        np.einsum("...ii->...i", result)[...] += 1
    _normalise_rows(result)
    for done in range(squarings.max(initial=0)):
        pending = squarings > done
        half = result[pending]
        result[pending] = _normalise_rows(half @ half)
    return result


def _normalise_rows(matrices: Floats) -> Floats:
    """In place. `einsum` adds up short rows several times faster than `sum` does."""
    matrices /= np.einsum("...j->...", matrices)[..., None]
    return matrices
