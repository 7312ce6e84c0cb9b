"""Empirical Bayes: the spread between similar units, as a prior for each of them."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Floats, floats
from .beliefs import Belief

# The prior's shape, which is its weight in events. Without a ceiling, a few units that happen to
# agree would claim to know a stranger's rate exactly.
_SHAPES = np.geomspace(0.5, 25, 40)
_ROUNDS = 30


def fleet_prior(count: ArrayLike, exposure: ArrayLike, *, is_probability: bool = False) -> Belief:
    """The gamma or beta distribution under which these units' counts are likeliest."""
    events, seen = floats(count), floats(exposure)
    if not events.sum() > 0 or not (seen > 0).all():
        raise ValueError("A fleet prior needs at least one event, and exposure for every unit.")
    shape = _SHAPES[:, None]
    mean: Floats = np.full_like(shape, events.sum() / seen.sum())
    for _ in range(_ROUNDS):
        weight = 1 / (shape + mean * seen)
        mean = (weight * events).sum(1, keepdims=True) / (weight * seen).sum(1, keepdims=True)
    if is_probability:
        mean = np.minimum(mean, 0.99)
        other = shape / mean - shape
        likelihood = special.betaln(shape + events, other + seen - events)
        likelihood -= special.betaln(shape, other)
    else:
        prior_h = shape / mean
        likelihood = special.gammaln(shape + events) - special.gammaln(shape)
        likelihood += shape * np.log(prior_h) - (shape + events) * np.log(prior_h + seen)
    best = int(np.argmax(likelihood.sum(axis=1)))
    # The fleet's mean is itself known only as well as its events allow.
    prior_events = 1 / (1 / _SHAPES[best] + 1 / events.sum())
    return Belief(floats(prior_events), floats(prior_events / mean[best, 0]), is_probability)
