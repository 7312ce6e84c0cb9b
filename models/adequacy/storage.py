"""Batteries, storage hydro and pumped-storage plants in a simulation."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Ints, floats, non_negative
from .load import Load
from .units import Unit


class Hour(IntEnum):
    """What the weekly plan says of a step."""

    LOW_LOAD = 0
    PEAK = 1
    FULL_POWER = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class Storage:
    """A reservoir. Under every policy it stops pumping, and generates, when the system is short.

    Attributes:
        turbines: What generates from it.
        pumps: What fills it. They draw only on a surplus.
        energy_mwh: What it gives when full.
        initial_share: How full it starts. With None, as full as a span that began empty leaves
            it on average, so that no water comes from outside the span.
        efficiency: Energy out over energy in.
        policy: `security` keeps it as full as can be. `economic` generates and pumps by the
            plan. `combined` follows the plan only above `reserved_share`, refills that share at
            once, and spreads what it has over a shortfall that it cannot cover.
        look_ahead_days: The plan sells no water that a foreseen shortfall needs, today or in so
            many days after it.
        fail_together: Each pump is the same machine as its turbine, as in a battery.
        working_day: For the plan: whether each step is on one. By default five days in seven.
        inflow_mw: Equally likely inflows, as the power that they yield. One is drawn for each
            week. It may be shaped (seasons, choices), with each step's `season`.
    """

    turbines: Sequence[Unit]
    pumps: Sequence[Unit]
    energy_mwh: float
    efficiency: float = 1.0
    policy: Literal["economic", "security", "combined"] = "security"
    reserved_share: float = 0.5
    peak_h_per_day: float = 14
    full_power_h_per_day: float = 6
    working_day: ArrayLike | None = None
    inflow_mw: ArrayLike = 0.0
    season: ArrayLike = 0
    name: str = ""
    initial_share: float | None = 1.0
    look_ahead_days: int = 0
    fail_together: bool = False

    def __post_init__(self) -> None:
        if not (self.energy_mwh > 0 and 0 < self.efficiency <= 1 and 0 <= self.reserved_share <= 1):
            raise ValueError(
                "A storage needs energy_mwh above 0, and efficiency and reserved_share up to 1."
            )
        if not 0 <= (self.initial_share or 0) <= 1:
            raise ValueError("initial_share must be from 0 to 1.")
        if self.fail_together and len(self.pumps) != len(self.turbines):
            raise ValueError("fail_together needs one pump for each turbine.")
        if self.policy not in ("economic", "security", "combined"):
            raise ValueError(
                f'"{self.policy}" is not a policy. Use economic, security or combined.'
            )
        if np.isnan(non_negative("inflow_mw", self.inflow_mw)).any():
            raise ValueError("inflow_mw has a gap. Leave unknown inflows out.")

    @property
    def turbine_mw(self) -> float:
        return float(sum(unit.capacity_mw.max() for unit in self.turbines))

    @property
    def pump_mw(self) -> float:
        return float(sum(unit.capacity_mw.max() for unit in self.pumps))

    @property
    def kept_mwh(self) -> float:
        """The stored energy that is reserved for shortfalls, which the plan may not use."""
        return (
            self.energy_mwh
            * {"economic": 0, "security": 1, "combined": self.reserved_share}[self.policy]
        )

    def plan(self, load: Load) -> Ints:
        """Each step's `Hour`: a working day's highest loads are its peak."""
        if self.policy == "security":
            return np.full(load.steps, Hour.LOW_LOAD, dtype=np.int64)
        order = np.lexsort((floats(load.supply_mw) - load.demand_mw, load.days))
        rank_h = np.empty(load.steps)
        rank_h[order] = (
            np.arange(load.steps) - np.searchsorted(load.days, load.days) + 0.5
        ) * load.length_h
        working: Flags = (
            load.days % 7 < 5
            if self.working_day is None
            else np.asarray(self.working_day, dtype=bool)
        )
        return working * (
            (rank_h < self.peak_h_per_day).astype(np.int64) + (rank_h < self.full_power_h_per_day)
        )
