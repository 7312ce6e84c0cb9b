"""ENTSO-E publishes one outage twice: for the unit (A80) and for its whole plant (A77)."""

import numpy as np
import pandas as pd

from ..columns import flags, numbers, seconds, total_by
from .ledger import Ledger

PLANT_RULE = "plant_loss_without_unit"
_MATCHED_SHARE = 0.95


def drop_plant_repeats(events: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """A plant with unit documents is read from those alone. Any other plant is one unit."""
    if events["plant_id"].isna().all():
        return events
    plant = events["plant_id"].astype("str")
    whole = flags(plant == events["unit_id"].astype("str"))
    repeats = whole & flags(plant.isin(plant[~whole].dropna()))
    rows = pd.DataFrame(
        {
            "at": np.arange(len(events)),
            "plant": plant.to_numpy(),
            "start": seconds(events["start"]),
            "end": seconds(events["end"]),
            "lost_mw": numbers(events["capacity_mw"] - events["available_mw"]),
        }
    )
    pairs = rows[repeats].merge(rows[~whole], on="plant", suffixes=("", "_unit"))
    shared = pairs[["end", "end_unit"]].min(axis=1) - pairs[["start", "start_unit"]].max(axis=1)
    by_units = total_by(
        pairs["at"].to_numpy(), shared.clip(lower=0) * pairs["lost_mw_unit"], len(events)
    )
    matched = by_units >= _MATCHED_SHARE * numbers(rows["lost_mw"] * (rows["end"] - rows["start"]))
    events = ledger.drop(events, repeats & matched, "duplicate")
    return ledger.set_aside(
        events,
        (repeats & ~matched)[~(repeats & matched)],
        PLANT_RULE,
        "This whole-plant document (A77) shows more loss than the plant's unit documents (A80), "
        "which are the ones used. Download the missing unit documents, or read the A77 "
        "documents in a study of their own.",
    )


def plants_read_by_unit(events: pd.DataFrame, in_force: pd.DataFrame) -> set[str]:
    """The plants that must not be units themselves, or their capacity would count twice."""
    pairs = events[["unit_id", "plant_id"]].dropna().drop_duplicates().astype("str")
    split = set(pairs.loc[pairs["unit_id"] != pairs["plant_id"], "plant_id"])
    return split - set(in_force["unit_id"].unique())
