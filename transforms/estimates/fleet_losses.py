"""How far the fleet's units are out together, from its forced megawatts out in each hour."""

import numpy as np

from ...models.estimation.dependence import Dependence, UnitLosses, fit_dependence
from .evidence import Evidence


def unit_losses(evidence: Evidence) -> UnitLosses:
    losses = evidence.losses
    return UnitLosses(
        presence=losses.present_h / evidence.hourly_losses.is_on_record.sum(),
        spells=losses.spells,
        probability=losses.probability,
        mean_mw=losses.mean_mw,
        variance_mw2=losses.variance_mw2,
        persistence_h=losses.persistence_h,
    )


def fleet_dependence(evidence: Evidence, explained_mw2: float = 0) -> Dependence | None:
    """None unless two units or more have a log and a capacity."""
    if np.count_nonzero(evidence.losses.present_h) < 2:
        return None
    return fit_dependence(evidence.hourly_losses.residual_mw, unit_losses(evidence), explained_mw2)
