"""The fleet's forced megawatts out, hour by hour, and how far its units fail together."""

import numpy as np

from ...models.arrays import Floats, floats
from ...models.estimation.dependence import Dependence, UnitLosses, fit_dependence
from .evidence import Evidence


def hourly(evidence: Evidence, name: str) -> Floats:
    """A sum over the fleet, in the hours in which any unit is on record."""
    losses = evidence.losses
    return floats(losses[name].sum(axis=0, dtype=float)[losses["hourly_on_record"].any(axis=0)])


def unit_losses(evidence: Evidence) -> UnitLosses:
    losses = evidence.losses
    return UnitLosses(
        presence=losses["present_h"] / losses["hourly_on_record"].any(axis=0).sum(),
        spells=losses["spells"],
        probability=losses["probability"],
        mean_mw=losses["mean_mw"],
        variance_mw2=losses["variance_mw2"],
        persistence_h=losses["persistence_h"],
    )


def fleet_dependence(evidence: Evidence, explained_mw2: float = 0) -> Dependence | None:
    """None unless two units or more have a log and a capacity."""
    if np.count_nonzero(evidence.losses["present_h"]) < 2:
        return None
    residual_mw = hourly(evidence, "hourly_out_mw") - hourly(evidence, "hourly_mean_mw")
    return fit_dependence(residual_mw, unit_losses(evidence), explained_mw2)
