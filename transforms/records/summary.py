"""The `input_summary` table."""

import numpy as np
import pandas as pd

from ...models.arrays import Ints
from ..columns import numbers, positions
from ..schema.records import FATES, INPUT_SUMMARY
from .ledger import Ledger


def input_summary(files: pd.DataFrame, used: list[pd.DataFrame], ledger: Ledger) -> pd.DataFrame:
    """Each fate is counted from its own rows, so a row that went missing shows as a shortfall."""
    names = list(files["source"])
    by_fate = {fate: [rows for met, rows in ledger.dropped if met == fate] for fate in FATES}
    by_fate |= {"used": used, "set_aside": ledger.bad_rows}
    # A row that a later one cut in two may have met two fates. The first in this order holds.
    fates = ("used", "set_aside", *FATES[1:-1])
    last_row = np.zeros(len(names), dtype=np.int64)
    for rows in (rows for fate in fates for rows in by_fate[fate]):
        np.maximum.at(last_row, *_places(rows, names))
    # Every file's rows, one file after another, each with the number of its fate.
    firsts = np.append(0, np.cumsum(last_row + 1))
    fate_of_row = np.full(firsts[-1], -1, dtype=np.int8)
    for number, fate in reversed(list(enumerate(fates))):
        for file, row in (_places(rows, names) for rows in by_fate[fate]):
            fate_of_row[firsts[file] + row] = number
    by_file = np.split(fate_of_row, firsts[1:-1]) if names else []
    counts = {
        fate: [np.count_nonzero(of_file == number) for of_file in by_file]
        for number, fate in enumerate(fates)
    }
    return INPUT_SUMMARY.conform(files.assign(**counts).sort_values("source"))


def _places(rows: pd.DataFrame, names: list[str]) -> tuple[Ints, Ints]:
    """Each row's file, as a position in `names`, and its number in that file."""
    return positions(rows["source"], names), numbers(rows["row"]).astype(np.int64)
