"""The choices that IEEE 762 leaves open, or on which its users differ."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Conventions:
    """The `[indices]` section of a study file.

    Attributes:
        demand_hours: What counts as time in demand in FORd and EFORd.
        derated_demand: `exact` takes the deratings that fell in demand, where the records show
            it. `proportional` always takes the service share of all of them.
        omc_hours: Where the hours freed by leaving out OMC events go.
        max_unknown_duty_share: With more of a period's available time in meter gaps, its
            service hours are null.
    """

    demand_hours: Literal["service", "service_and_condensing", "synchronised"] = "service"
    derated_demand: Literal["exact", "proportional"] = "exact"
    omc_hours: Literal["proportional", "service", "reserve_shutdown"] = "proportional"
    max_unknown_duty_share: float = 0.25

    @property
    def demand_columns(self) -> tuple[str, ...]:
        length = {"service": 1, "service_and_condensing": 2, "synchronised": 3}[self.demand_hours]
        return ("service_h", "condensing_h", "pumping_h")[:length]
