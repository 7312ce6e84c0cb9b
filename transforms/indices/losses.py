"""The `energy_losses` table: what each cause cost each unit."""

import numpy as np
import pandas as pd

from ..columns import codes, labels, look_up, numbers, total_by
from ..schema.indices import ENERGY_LOSSES
from ..schema.vocabulary import CLASS_OF_DERATING, DERATING_CLASSES, STATE_OF_EVENT, State

# For each event type that takes capacity: its position in `DERATING_CLASSES`.
LOSS_CLASS = CLASS_OF_DERATING | {
    code: state - State.FORCED_OUTAGE
    for code, state in STATE_OF_EVENT.items()
    if State.FORCED_OUTAGE <= state <= State.PLANNED_OUTAGE
}


def energy_losses(events: pd.DataFrame) -> pd.DataFrame:
    """`events` is the published table."""
    kind = look_up(events["event_type"], LOSS_CLASS, -1).astype(np.int64)
    at = np.flatnonzero(kind >= 0)
    causes = ["", *events["cause_code"].cat.categories]
    key = (codes(events["unit_id"]) * len(DERATING_CLASSES) + kind) * len(causes)
    row, keys = pd.factorize((key + codes(events["cause_code"]) + 1)[at], sort=True)
    rest, cause = np.divmod(keys, len(causes))
    unit, loss_class = np.divmod(rest, len(DERATING_CLASSES))
    sums = {
        name: total_by(row, numbers(events[name])[at], len(keys))
        for name in ("equivalent_h", "lost_mwh")
    }
    table = {
        "unit_id": labels(unit, events["unit_id"].cat.categories.tolist()),
        "loss_class": labels(loss_class, DERATING_CLASSES),
        "cause_code": labels(cause, causes),
        "events": np.bincount(row, minlength=len(keys)),
    }
    return ENERGY_LOSSES.conform(pd.DataFrame({**table, **sums}))
