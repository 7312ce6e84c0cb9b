"""The `input_summary` table."""

import numpy as np
import pandas as pd

from ..columns import numbers, positions
from ..schema.records import FATES, INPUT_SUMMARY
from .ledger import Ledger


def input_summary(files: pd.DataFrame, used: list[pd.DataFrame], ledger: Ledger) -> pd.DataFrame:
    """Each fate is counted from its own rows, so a row that went missing shows as a shortfall."""
    names = list(files["source"])
    seen = np.empty(0, dtype=np.int64)
    counts = {}
    by_fate = {fate: [rows for met, rows in ledger.dropped if met == fate] for fate in FATES}
    by_fate |= {"used": used, "set_aside": ledger.bad_rows}
    for fate in ("used", "set_aside", *FATES[1:-1]):
        keys = [
            (positions(rows["source"], names) << 40) + numbers(rows["row"]).astype(np.int64)
            for rows in by_fate[fate]
        ]
        key = _distinct(np.concatenate([seen[:0], *keys]))
        # A row that a later one cut in two may have met two fates. The first holds.
        if len(seen):
            key = key[seen[np.minimum(np.searchsorted(seen, key), len(seen) - 1)] != key]
        counts[fate] = np.bincount(key >> 40, minlength=len(names))
        seen = np.sort(np.append(seen, key), kind="stable") if len(key) else seen
    return INPUT_SUMMARY.conform(files.assign(**counts).sort_values("source"))


def _distinct(key: np.ndarray) -> np.ndarray:
    key.sort()
    distinct: np.ndarray = key[np.diff(key, prepend=-1) != 0]
    return distinct
