"""Where each unit's hours come from, and what all its figures must say."""

import numpy as np
import pandas as pd

from ...models.arrays import Flags
from ..columns import counts_by, flags, is_in, labels
from ..notes import Notes
from ..schema.vocabulary import COVERAGE, UNCLASSIFIED
from .logs import Logs
from .plants import PLANT_RULE
from .statistics import OUTAGES


def mentioned(rows: pd.DataFrame, units: pd.DataFrame) -> Flags:
    """Whether each unit has any of `rows`."""
    return counts_by(rows["unit_id"], len(units)) > 0


def logs_of_units(
    units: pd.DataFrame, events: pd.DataFrame, logs: Logs, statistics: pd.DataFrame, given: Flags
) -> Flags:
    """Shaped (logs, units): whether the log is a record of the unit."""
    named = np.zeros((len(logs), len(units)), dtype=bool)
    for at, name in enumerate(logs):
        rows = events[["unit_id"]]
        named[at] = mentioned(rows[is_in(events["log"], [name])] if len(logs) > 1 else rows, units)
    outage_totals = statistics[statistics[["available_h", *OUTAGES]].notna().any(axis=1)]
    described = mentioned(outage_totals, units) | flags(units["forced_outage_rate"].notna()) | given
    # A unit that the logs never mention had no outage, unless something else describes it.
    is_of_all = np.array([log.is_of_all_units for log in logs.values()], dtype=bool)
    is_record_of: Flags = named | is_of_all[:, None] & ~named.any(axis=0) & ~described
    return is_record_of


def with_basis(
    units: pd.DataFrame,
    logs: Logs,
    is_record_of: Flags,
    statistics: pd.DataFrame,
    output: pd.DataFrame,
) -> pd.DataFrame:
    has = [is_record_of.any(axis=0), mentioned(statistics, units), mentioned(output, units)]
    kinds, listed = (*COVERAGE, UNCLASSIFIED), np.zeros(len(units), dtype=np.int64)
    for bit, kind in enumerate(kinds):
        lists = np.array([kind in log.covers for log in logs.values()], dtype=bool)
        listed += is_record_of[lists].any(axis=0).astype(np.int64) << bit
    names = [",".join(k for b, k in enumerate(kinds) if n >> b & 1) for n in range(2 ** len(kinds))]
    return units.assign(
        basis=labels(np.select(has, [0, 1, 2], 3), ["log", "statistics", "output", "none"]),
        covers=labels(listed, names),
    )


def unit_notes(units: pd.DataFrame, events: pd.DataFrame, quarantine: pd.DataFrame) -> Notes:
    folded = units["unit_id"].astype("str").str.casefold()
    bad_rows = (
        quarantine["unit_id"].astype("str").str.casefold().value_counts().reindex(folded).fillna(0)
    )
    set_aside = [
        f"{n:.0f} of its input rows {'was' if n == 1 else 'were'} set aside: see quarantine."
        * (n > 0)
        for n in bad_rows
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
            "The unit has no event in force, so it is taken to have had no outage.",
        )
    )
