"""What a unit borrows: from like units if there are enough, or else from a class average."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import HOURS_PER_YEAR, Flags, Floats, Ints
from ...models.estimation.beliefs import Belief
from ...models.estimation.pooling import fleet_prior
from ..columns import codes, numbers

# Parameters of the hardware borrow. A unit's duty is its own, and never does.
ROLES = {
    **dict.fromkeys(("failure_rate_per_h", "pump_failure_rate_per_h", "rate_14_per_h"), "failure"),
    **dict.fromkeys(
        (
            "repair_rate_per_h",
            "running_repair_rate_per_h",
            "start_repair_rate_per_h",
            "pump_repair_rate_per_h",
        ),
        "repair",
    ),
    **dict.fromkeys(("start_failure_probability", "changeover_failure_probability"), "start"),
}
_START_FAILURE = 0.0094  # REopt's default for backup generators
# Class averages come with no spread, so each is taken to be worth only this many events.
_WORTH = {"failure": 1.0, "repair": 2.0, "start": 1.0}
_FEWEST_UNITS = 4
_FEWEST_EVENTS = 5


@dataclass(frozen=True)
class Classes:
    """`averages` is the table of class averages; its last row serves units that match no other."""

    averages: pd.DataFrame
    of_unit: Ints
    technology: pd.Series

    @staticmethod
    def of(units: pd.DataFrame, averages: pd.DataFrame) -> "Classes":
        technology = units["technology"].astype("str")
        matches = [
            text.str.contains(pattern, case=False).to_numpy(dtype=bool)
            for text in (technology, units["kind"].astype("str"))
            for pattern in averages["pattern"].iloc[:-1]
        ]
        rows = list(range(len(averages) - 1)) * 2
        return Classes(
            averages, np.select(matches, rows, len(averages) - 1), technology.astype("category")
        )

    def prior(self, role: str, per_service_hour: Flags) -> Belief:
        table, row = self.averages, self.of_unit
        repair_h = numbers(
            (table["outage_h_per_yr"] / table["outages_per_yr"]).fillna(table["repair_h"])
        )
        odds = numbers(table["for_pct"] / (100 - table["for_pct"]))
        per_available = numbers(
            table["outages_per_yr"] / (HOURS_PER_YEAR - table["outage_h_per_yr"])
        )
        repair_h, odds, per_available = repair_h[row], odds[row], per_available[row]
        failure = np.where(
            per_service_hour | np.isnan(per_available), odds / repair_h, per_available
        )
        mean = {
            "failure": failure,
            "repair": 1 / repair_h,
            "start": np.full(len(row), _START_FAILURE),
        }[role]
        return Belief(np.full(len(row), _WORTH[role]), _WORTH[role] / mean, role == "start")


def choose_priors(
    role: str, count: Floats, exposure: Floats, classes: Classes, per_service_hour: Flags
) -> tuple[Belief, pd.Series]:
    """Each unit's prior, and where it is from. `count` and `exposure` are net of clustering."""
    prior = classes.prior(role, per_service_hour)
    source = ("class average: " + classes.averages["unit_class"]).to_numpy(object)[classes.of_unit]
    # Failures per service hour and per available hour are not one quantity.
    basis = per_service_hour & (role == "failure")
    group = codes(classes.technology) * 2 + basis
    informed = (exposure > 0) & ~np.isnan(count)
    for number in np.unique(group):
        members = group == number
        lenders = members & informed
        if lenders.sum() >= _FEWEST_UNITS and count[lenders].sum() >= _FEWEST_EVENTS:
            fitted = fleet_prior(count[lenders], exposure[lenders], is_probability=role == "start")
            # Under one event's worth, a repair rate would have no mean duration.
            firmer = max(1.0, 1.5 / float(fitted.events)) if role == "repair" else 1.0
            prior.events[members], prior.exposure[members] = (
                fitted.events * firmer,
                fitted.exposure * firmer,
            )
            name = (
                classes.technology.cat.categories[number // 2]
                if number >= 0
                else "no stated technology"
            )
            source[members] = f"{lenders.sum()} units: {name}"
    return prior, pd.Series(source, dtype="str")
