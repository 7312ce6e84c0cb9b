"""The class averages that the hierarchical model starts from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import HOURS_PER_YEAR, Flags, Floats, Ints
from ..columns import codes, numbers

START_FAILURE_PROBABILITY = 0.0094  # REopt's default for backup generators


@dataclass(frozen=True)
class UnitClasses:
    """Each unit's class average, and the technology and size by which it is pooled."""

    name: np.ndarray
    repair_h: Floats
    failures_per_service_h: Floats
    failures_per_available_h: Floats
    technology: pd.Series
    capacity_mw: Floats

    @staticmethod
    def of(units: pd.DataFrame, averages: pd.DataFrame) -> "UnitClasses":
        """The last row of `averages` serves the units that match no other."""
        technology = units["technology"].astype("str")
        matches = [
            text.str.contains(pattern, case=False).to_numpy(dtype=bool)
            for text in (technology, units["kind"].astype("str"))
            for pattern in averages["pattern"].iloc[:-1]
        ]
        row = np.select(matches, list(range(len(averages) - 1)) * 2, len(averages) - 1)
        outages, outage_h, percent, stated_h = (
            numbers(averages[name])[row]
            for name in ("outages_per_yr", "outage_h_per_yr", "for_pct", "repair_h")
        )
        repair_h = np.where(np.isnan(outages), stated_h, outage_h / outages)
        per_service_h = percent / (100 - percent) / repair_h
        return UnitClasses(
            name=averages["unit_class"].to_numpy(object)[row],
            repair_h=repair_h,
            failures_per_service_h=per_service_h,
            failures_per_available_h=np.where(
                np.isnan(outages), per_service_h, outages / (HOURS_PER_YEAR - outage_h)
            ),
            technology=technology.astype("category"),
            capacity_mw=numbers(units["capacity_mw"]),
        )

    def failure_rate_per_h(self, per_service_hour: Flags) -> Floats:
        return np.where(
            per_service_hour, self.failures_per_service_h, self.failures_per_available_h
        )

    def peers(self, per_service_hour: Flags) -> Ints:
        """Groups numbered from 0. Rates per service hour and per available hour are kept apart."""
        group = codes(self.technology) * 2 + per_service_hour
        return np.unique(group, return_inverse=True)[1]

    def sources(self, peers: Ints, on_record: Flags) -> np.ndarray:
        """`pooled_from`: the unit's technology if other units of it are on record, or its class."""
        in_group = np.bincount(peers, on_record)[peers].astype(np.int64)
        technology = self.technology.to_numpy(dtype=object, na_value="no stated technology")
        return np.where(
            in_group > on_record,
            in_group.astype(str).astype(object) + " units: " + technology,
            "class average: " + self.name,
        )
