"""Rows that contradict each other, where nothing says which is right. Both stay, and are noted."""

import numpy as np
import pandas as pd

from ..columns import flags, is_in, look_up
from ..schema.vocabulary import STATE_OF_EVENT, State
from .ledger import Ledger
from .ordering import start_key, tied

_VERSIONS, _CLASSES = "conflicting_versions", "conflicting_classes"


def note_conflicts(events: pd.DataFrame, ledger: Ledger) -> None:
    """`events` must be in order, with their GADS codes."""
    key = start_key(events)
    at = np.flatnonzero(tied(key))
    needed = ["unit_id", "event_type", "event_id", "overlap", "source", "row"]
    rows = events[needed].iloc[at].assign(key=key[at])
    ledger.note(
        rows,
        flags(rows.duplicated(["key", "event_type", "event_id"], keep=False))
        & is_in(rows["overlap"], ["additive"]),
        _VERSIONS,
        "Another row has this unit, type and start but other values, so both are used. If one "
        "corrects the other, remove the old row, or give both one event_id and the new one a "
        "higher revision.",
    )
    state = look_up(rows["event_type"], STATE_OF_EVENT, -1)
    is_outage = (state >= State.FORCED_OUTAGE) & (state <= State.PLANNED_OUTAGE)
    outages = rows.assign(state=state)[is_outage]
    ledger.note(
        outages,
        flags(outages.groupby("key")["state"].transform("nunique") > 1),
        _CLASSES,
        "An outage of another class begins at the same time. Forced keeps the time before "
        "maintenance, and that before planned. Remove the one that is wrong.",
    )
