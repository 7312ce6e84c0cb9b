"""Where each unit's hours come from, and what all its figures must say."""

import numpy as np
import pandas as pd

from ...models.arrays import Flags
from ..columns import codes, flags, is_in, labels
from ..notes import Notes
from ..schema.vocabulary import COVERAGE
from .plants import PLANT_RULE
from .statistics import OUTAGES


def mentioned(rows: pd.DataFrame, units: pd.DataFrame) -> Flags:
    """Whether each unit has any of `rows`."""
    return np.bincount(codes(rows["unit_id"]), minlength=len(units)) > 0


def with_basis(
    units: pd.DataFrame,
    *,
    events: pd.DataFrame,
    logs_cover: list[str],
    statistics: pd.DataFrame,
    output: pd.DataFrame,
    given: Flags,
) -> pd.DataFrame:
    """`logs_cover` says, for each log in the study, which kinds of event it lists."""
    in_log, metered = mentioned(events, units), mentioned(output, units)
    outage_totals = statistics[statistics[["available_h", *OUTAGES]].notna().any(axis=1)]
    described = mentioned(outage_totals, units) | flags(units["forced_outage_rate"].notna()) | given
    # A unit that the logs never mention had no outage, unless something else describes it.
    from_log = in_log | bool(logs_cover) & ~described
    basis = np.select([from_log, mentioned(statistics, units), metered], [0, 1, 2], 3)

    listed = np.zeros(len(units), dtype=np.int64)
    for bit, kind in enumerate(COVERAGE):
        lists = [text for text in logs_cover if kind in text]
        own = np.bincount(codes(events["unit_id"]), is_in(events["covers"], lists), len(units)) > 0
        listed += np.where(in_log, own, from_log & bool(lists)).astype(np.int64) << bit
    names = [",".join(k for b, k in enumerate(COVERAGE) if n >> b & 1) for n in range(16)]
    return units.assign(
        basis=labels(basis, ["log", "statistics", "output", "none"]), covers=labels(listed, names)
    )


def unit_notes(units: pd.DataFrame, events: pd.DataFrame, quarantine: pd.DataFrame) -> Notes:
    folded = units["unit_id"].astype("str").str.casefold()
    own = (
        quarantine["unit_id"].astype("str").str.casefold().value_counts().reindex(folded).fillna(0)
    )
    set_aside = [
        f"{n:.0f} of its input rows {'was' if n == 1 else 'were'} set aside: see quarantine."
        * (n > 0)
        for n in own
    ]
    plants = quarantine.loc[quarantine["rule"] == PLANT_RULE, "unit_id"].astype("str")
    return (
        Notes.of(pd.Series(set_aside, dtype="str").replace("", None))
        + Notes.where(
            mentioned(events[["unit_id"]][is_in(events["plant_id"], plants)], units),
            "Its plant reports more loss than its units do: see quarantine.",
        )
        + Notes.where(
            ~mentioned(events, units) & is_in(units["basis"], ["log"]),
            "It has no event in force, so it is taken to have had no outage.",
        )
    )
