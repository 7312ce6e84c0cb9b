"""The duty of a unit that stood in reserve, and so has none on record.

Its risk is that of the hours in which it is needed. Without a duty it would have only the two-state
model, which has no failed start.
"""

import numpy as np
import pandas as pd

from ...models.arrays import Flags, ratio
from ...models.estimation.beliefs import Belief
from ..columns import codes, total_by
from .catalog import DUTY_RATES, PEAKER_MODELS
from .evidence import Evidence
from .posterior import Distribution, Estimate

# If no similar unit has a duty either, it runs for eight hours once a week.
_ASSUMED_PER_H = {"need_rate_per_h": 1 / 160, "release_rate_per_h": 1 / 8}
ASSUMED_DUTY = "assumed: one run of 8 h a week"
# A borrowed rate is as uncertain as one that is counted from so many events, however well it is
# known for the other units.
_EQUIVALENT_COUNT = 2.0


def borrow_duty(
    estimate: Estimate,
    *,
    model: str,
    name: str,
    evidence: Evidence,
    units: pd.DataFrame,
    unpooled: Flags,
) -> None:
    """Takes the rate of the units of its technology that cycle, or else of those of its kind."""
    if name not in DUTY_RATES or model not in (*PEAKER_MODELS, "pumped_storage"):
        return
    calls, reserve_h = evidence.counted[model]["need_rate_per_h"].total
    releases, running_h = evidence.counted[model]["release_rate_per_h"].total
    pumps = model == "pumped_storage"
    eligible = ~unpooled & (evidence.wanted["pumped_storage"] == pumps)
    cycles = (calls > 0) & (releases > 0)
    lacking = eligible & ~cycles & (reserve_h > running_h) & (estimate.count == 0)
    if pumps:
        lacking &= running_h + evidence.observed_h.pumping == 0
    if not lacking.any():
        return
    rate = np.full(len(units), np.nan if pumps else _ASSUMED_PER_H[name])
    source = np.full(len(units), ASSUMED_DUTY, dtype=object)
    for level in ("kind", "technology"):
        names = units[level].astype("category")
        group = codes(names) + 1
        count, exposure, peers = (
            total_by(group, np.where(eligible & cycles, values, 0), group.max() + 1)[group]
            for values in (estimate.count, estimate.exposure, 1.0)
        )
        label = names.to_numpy(dtype=object, na_value=f"no stated {level}")
        label = peers.astype(np.int64).astype(str).astype(object) + " units: " + label
        rate = np.where(exposure > 0, ratio(count, exposure), rate)
        source = np.where(exposure > 0, label, source)

    borrowed = Estimate.unknown(len(units))
    borrowed.value = borrowed.pooled_value = rate
    borrowed.basis[:], borrowed.own_weight[:], borrowed.pooled_from = "pooled", 0, source
    borrowed.distribution = np.where(rate > 0, Distribution.GAMMA, Distribution.FIXED)
    borrowed.equivalent_count[:] = _EQUIVALENT_COUNT
    borrowed.equivalent_exposure = ratio(_EQUIVALENT_COUNT, rate)
    ends = Belief(borrowed.equivalent_count, borrowed.equivalent_exposure).interval()
    borrowed.lower, borrowed.upper = np.where(rate > 0, ends, 0)
    estimate.borrow(lacking & ~np.isnan(rate), borrowed)
