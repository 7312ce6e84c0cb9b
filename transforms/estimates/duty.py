"""The duty of a unit that stood in reserve, and so shows none of its own.

Its risk is that of the hours in which it is needed. Without a duty it would have only the two-state
model, which has no failed start.
"""

import numpy as np
import pandas as pd

from ...models.arrays import Flags, ratio
from ...models.estimation.beliefs import Belief
from ..columns import codes, total_by
from .catalog import PEAKER_MODELS
from .evidence import Evidence
from .posterior import Distribution, Estimate

# Where no like unit has a duty either: one run of eight hours a week.
_ASSUMED_PER_H = {"need_rate_per_h": 1 / 160, "release_rate_per_h": 1 / 8}
DUTY_RATES = (
    *_ASSUMED_PER_H,
    *("pump_need_rate_per_h", "pump_release_rate_per_h"),
    *("pump_to_generate_rate_per_h", "generate_to_pump_rate_per_h"),
)
ASSUMED_DUTY = "assumed: one run of 8 h a week"
# Another unit's duty is worth only so many calls of the unit's own, however well it is known.
_WORTH = 2.0


def borrow_duty(
    estimate: Estimate,
    model: str,
    name: str,
    evidence: Evidence,
    units: pd.DataFrame,
    unpooled: Flags,
) -> None:
    """From the units of its technology that cycle, or else from those of its kind."""
    if name not in DUTY_RATES or model not in (*PEAKER_MODELS, "pumped_storage"):
        return
    (calls, reserve_h), (releases, running_h) = (
        (side[:, 0] for side in evidence.counted[model][rate]) for rate in _ASSUMED_PER_H
    )
    pumps = model == "pumped_storage"
    eligible = ~unpooled & (evidence.wanted["pumped_storage"] == pumps)
    cycles = (calls > 0) & (releases > 0)
    lacking = eligible & ~cycles & (reserve_h > running_h) & (estimate.count == 0)
    if pumps:
        lacking &= running_h + evidence.observed_h["pumping"] == 0
    if not lacking.any():
        return
    rate = np.full(len(units), np.nan if pumps else _ASSUMED_PER_H[name])
    source = np.full(len(units), ASSUMED_DUTY, dtype=object)
    for level in ("kind", "technology"):
        names = units[level].astype("category")
        group = codes(names) + 1
        count, exposure, lenders = (
            total_by(group, np.where(eligible & cycles, values, 0), group.max() + 1)[group]
            for values in (estimate.count, estimate.exposure, 1.0)
        )
        label = names.to_numpy(dtype=object, na_value=f"no stated {level}")
        label = lenders.astype(np.int64).astype(str).astype(object) + " units: " + label
        rate = np.where(exposure > 0, ratio(count, exposure), rate)
        source = np.where(exposure > 0, label, source)

    lent, lacking = Estimate.unknown(len(units)), lacking & ~np.isnan(rate)
    lent.events[:], lent.own_weight[:], lent.basis[:] = _WORTH, 0, "pooled"
    lent.value, lent.pooled_value, lent.pooled_from = rate, rate, source
    lent.worth, lent.law = (
        ratio(_WORTH, rate),
        np.where(rate > 0, Distribution.GAMMA, Distribution.FIXED),
    )
    lent.lower, lent.upper = np.where(rate > 0, Belief(lent.events, lent.worth).interval(), 0)
    estimate.borrow(lacking, lent)
