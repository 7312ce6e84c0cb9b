"""The `targets` table: figures held against the floors and ceilings of the study."""

import numpy as np
import pandas as pd

from ..notes import Notes
from ..schema.indices import TARGETS


def judge(figures: pd.DataFrame, minimum: float | None, maximum: float | None) -> pd.DataFrame:
    """`figures` has the table's other columns. A null neither meets a target nor misses it."""
    floor = -np.inf if minimum is None else minimum
    ceiling = np.inf if maximum is None else maximum
    # Rounding in the sums must not fail a unit that is exactly on its target.
    value = figures["value"].round(12)
    verdict = np.select([value.isna(), value.between(floor, ceiling)], ["unknown", "met"], "missed")
    close = pd.Series(False, figures.index)
    for limit in (floor, ceiling):
        close |= (figures["lower"] < limit) & (limit < figures["upper"])
    notes = Notes.where(close, "The target lies inside the figure's 90% interval.") + Notes.of(
        figures["note"]
    )
    judged = figures.assign(minimum=minimum, maximum=maximum, verdict=verdict, note=notes.column())
    return TARGETS.conform(judged)
