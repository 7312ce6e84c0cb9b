"""Feeds state outages and capacities both for a unit and for its whole plant. Each counts once."""

import numpy as np
import pandas as pd

from ..columns import flags, numbers, seconds, total_by
from .ledger import Ledger
from .logs import LOG_ROWS

PLANT_RULE = "plant_loss_without_unit"
_MATCHED_SHARE = 0.95


def units_of_plants(events: pd.DataFrame, declared: pd.DataFrame | None) -> pd.DataFrame:
    """`unit_id`, `plant_id`, `capacity_mw` and `declared`, of each unit that is no whole plant."""
    columns = ["unit_id", "plant_id", "capacity_mw"]
    stated = events.loc[events["plant_id"].notna(), [*columns, "start"]].sort_values(
        ["start", "capacity_mw"], ascending=False
    )
    frames = [stated[columns].assign(declared=False)]
    if declared is not None:
        frames.insert(0, declared[columns].assign(declared=True))
    units = pd.concat([frame.astype({"unit_id": "str", "plant_id": "str"}) for frame in frames])
    units = units.groupby("unit_id", as_index=False).first().dropna(subset="plant_id")
    return units[units["unit_id"] != units["plant_id"]]


def settle_plants(events: pd.DataFrame, units: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """A plant whose `units` are known is read by unit. Any other plant is one unit."""
    if units.empty or events["plant_id"].isna().all():
        return events
    unit_id = events["unit_id"].astype("str")
    plant = unit_id.map(units.set_index("unit_id")["plant_id"].to_dict()).astype("str")
    with_rows = units[units["declared"] | units["unit_id"].isin(unit_id.unique())]
    whole = flags(unit_id.isin(with_rows["plant_id"]))
    if not whole.any():
        return events
    rows = pd.DataFrame(
        {
            "at": np.arange(len(events)),
            "plant": plant.mask(whole, unit_id).to_numpy(),
            "start": seconds(events["start"]),
            "end": seconds(events["end"]),
            "lost_mw": numbers(events["capacity_mw"] - events["available_mw"]),
        }
    )
    pairs = rows[whole].merge(
        rows[~whole].dropna(subset="plant"), on="plant", suffixes=("", "_unit")
    )
    shared = (
        pairs[["end", "end_unit"]].min(axis=1) - pairs[["start", "start_unit"]].max(axis=1)
    ).clip(lower=0)
    # With no capacities, only the time can be compared.
    is_sized = flags(rows["lost_mw"].notna())
    by_units = total_by(
        pairs["at"].to_numpy(),
        shared * pairs["lost_mw_unit"].where(pairs["lost_mw"].notna()).fillna(1),
        len(events),
    )
    lost = numbers(rows["lost_mw"].fillna(1) * (rows["end"] - rows["start"]))
    is_total = flags(events["available_mw"] == 0)
    matched = whole & (by_units >= _MATCHED_SHARE * lost) & (is_sized | ~is_total)
    # All units are out if the plant is; and a plant with no row of a unit has only its own to go
    # by.
    is_alone = ~flags(unit_id.isin(plant[~whole].dropna()))
    is_single = flags(unit_id.map(units[units["declared"]]["plant_id"].value_counts()) == 1)
    passed_on = whole & ~matched & (is_total | is_alone | is_single)
    ledger.record(events, matched, "duplicate")
    ledger.set_aside(
        events,
        whole & ~matched & ~passed_on,
        PLANT_RULE,
        "This row of a whole plant (as in A77) shows more loss than the rows of its units (A80), "
        "which are the ones used. Download the missing rows of units, or read the plants' rows in "
        "a study of their own.",
    )
    return LOG_ROWS.stack([events[~whole], _for_each_unit(events[passed_on], with_rows, ledger)])


def _for_each_unit(plants: pd.DataFrame, units: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Each unit loses the plant's share."""
    of_plants = units.rename(columns={"unit_id": "unit", "capacity_mw": "unit_mw"})[
        ["unit", "plant_id", "unit_mw"]
    ]
    of_plants = of_plants.assign(
        plant_mw=of_plants.groupby("plant_id")["unit_mw"].transform("sum"),
        count=of_plants.groupby("plant_id")["unit"].transform("size"),
    )
    rows = plants.assign(plant_id=plants["unit_id"].astype("str")).merge(of_plants, on="plant_id")
    share = (rows["available_mw"] / rows["capacity_mw"].fillna(rows["plant_mw"])).clip(upper=1)
    left = (share * rows["unit_mw"]).mask(rows["available_mw"] == 0, 0)
    rows = rows.assign(
        unit_id=rows["unit"],
        name=None,
        capacity_mw=rows["unit_mw"],
        available_mw=left.fillna(rows["available_mw"]),
    )
    ledger.note(
        rows,
        flags((rows["count"] > 1) & share.between(0, 1, "neither")),
        "plant_loss_shared",
        "It is of a whole plant, and no row says which of its units were out, so each loses the "
        "same share. The energy is right, but AF and the counts are not. Add the rows of its units "
        "(A80).",
    )
    return rows


def without_doubled_plants(
    declared: pd.DataFrame, units: pd.DataFrame, ledger: Ledger
) -> tuple[pd.DataFrame, list[str]]:
    """A plant in the units list keeps only the capacity that its known `units` do not have."""
    known_mw = (
        declared["unit_id"]
        .astype("str")
        .map(units.groupby("plant_id")["capacity_mw"].sum())
        .astype("float64")
    )
    doubled = flags(known_mw > 0)
    if not doubled.any():
        return declared, []
    rest = (declared["capacity_mw"] - known_mw).where(doubled, declared["capacity_mw"])
    is_whole = doubled & flags(rest <= (1 - _MATCHED_SHARE) * declared["capacity_mw"])
    notice = (
        f"The units list has {doubled.sum():,} whole plants whose units are known too, such as "
        f"{declared['unit_id'][doubled].iloc[0]}. The units count, and such a plant keeps only the "
        "capacity that they do not have."
    )
    return ledger.drop(
        declared.assign(capacity_mw=rest, dependable_mw=declared["dependable_mw"].mask(doubled)),
        is_whole,
        "superseded",
    ), [notice]
