"""Each unit's dependable capacity over time, as a share of its maximum."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints
from ..columns import codes, fleet_key, numbers, seconds, unit_of_key


def dependable_share(fleet: pd.DataFrame) -> pd.Series:
    return (fleet["dependable_mw"] / fleet["capacity_mw"]).fillna(1.0)


def stated_share(statistics: pd.DataFrame, units: pd.DataFrame) -> Floats:
    """That of each row of statistics; NaN where it gives none."""
    maximum = numbers(statistics["capacity_mw"])
    usual = numbers(units["capacity_mw"])[codes(statistics["unit_id"])]
    return numbers(statistics["dependable_mw"]) / np.where(np.isnan(maximum), usual, maximum)


@dataclass(frozen=True)
class Dependable:
    """The periods for which statistics give it, as sorted fleet keys; and each unit's otherwise."""

    first: Ints
    stop: Ints
    share: Floats
    usual: Floats

    @staticmethod
    def of(statistics: pd.DataFrame, units: pd.DataFrame) -> "Dependable":
        share, unit = stated_share(statistics, units), codes(statistics["unit_id"])
        first, stop = (
            fleet_key(unit, seconds(statistics[n])) for n in ("period_start", "period_end")
        )
        at = np.flatnonzero(~np.isnan(share))
        at = at[np.argsort(first[at])]
        return Dependable(first[at], stop[at], share[at], numbers(dependable_share(units)))

    def at(self, key: Ints) -> Floats:
        usual = self.usual.take(unit_of_key(key))
        if not len(self.first):
            return usual
        period = np.searchsorted(self.first, key, side="right") - 1
        return np.where((period >= 0) & (key < self.stop[period]), self.share[period], usual)
