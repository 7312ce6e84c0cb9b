"""The pumped-storage plant's week: equations 11 to 47 of Klepo, Mikuličić and Šimić."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import HOURS_PER_WEEK, Floats, floats, non_negative, probability
from .distributions import Bands, bands, sample
from .hydro import MW_PER_FLOW_AND_HEAD


@dataclass(frozen=True, kw_only=True)
class PumpedStoragePlant:
    """A plant on a weekly cycle.

    Attributes:
        turbine_flow_m3s: QA, the flow at full power.
        gross_head_m: Hb.
        net_head_ratio: α, net head over gross head.
        working_days: r.
        peak_h_per_day: tv, the hours of a working day in which it may not pump.
        full_power_h_per_day: tvt, the hours of a working day at full power.
    """

    turbine_flow_m3s: float
    gross_head_m: float
    net_head_ratio: float
    turbine_efficiency: float
    pump_efficiency: float
    working_days: int
    peak_h_per_day: float
    full_power_h_per_day: float

    def __post_init__(self) -> None:
        for name in ("net_head_ratio", "turbine_efficiency", "pump_efficiency"):
            probability(name, getattr(self, name))
        for name, value in vars(self).items():
            if not value > 0:
                raise ValueError(f"{name} is {value:g}. It must be above 0.")
        if not self.full_power_h_per_day <= self.peak_h_per_day <= 24:
            raise ValueError(
                "full_power_h_per_day must be at most peak_h_per_day, and that at most 24."
            )
        if self.working_days > 7 or self.pumping_h <= 0:
            raise ValueError(
                "working_days and peak_h_per_day leave no hours of the week to pump in."
            )

    @property
    def cycle_efficiency(self) -> float:
        """η (equations 11 and 21)."""
        return self.turbine_efficiency * self.pump_efficiency * self.net_head_ratio

    @property
    def max_generation_mw(self) -> float:
        """Equation 15."""
        head_m = self.net_head_ratio * self.gross_head_m
        return MW_PER_FLOW_AND_HEAD * self.turbine_flow_m3s * head_m * self.turbine_efficiency

    @property
    def generating_h(self) -> float:
        return self.working_days * self.full_power_h_per_day

    @property
    def weekly_generation_gwh(self) -> float:
        """Equation 17."""
        return self.max_generation_mw * self.generating_h / 1000

    @property
    def pumping_h(self) -> float:
        """Tm (equation 18)."""
        return HOURS_PER_WEEK - self.working_days * self.peak_h_per_day

    @property
    def max_pump_flow_m3s(self) -> float:
        """Equation 19."""
        return self.turbine_flow_m3s * self.generating_h / self.pumping_h

    @property
    def max_pumping_mw(self) -> float:
        """Equation 16, and C1 of equation 28."""
        return (
            MW_PER_FLOW_AND_HEAD * self.max_pump_flow_m3s * self.gross_head_m / self.pump_efficiency
        )

    @property
    def max_weekly_pumping_gwh(self) -> float:
        """Equations 20 and 21."""
        return self.max_pumping_mw * self.pumping_h / 1000

    @property
    def threshold_inflow_m3s(self) -> float:
        """Qt: from here up, nothing need be pumped (equation 33)."""
        return self.turbine_flow_m3s * self.generating_h / HOURS_PER_WEEK

    @property
    def pumping_slope_mw_per_m3s(self) -> float:
        """C2 of equation 28: the pumping power that each m³/s of inflow saves."""
        return self.max_pumping_mw / self.threshold_inflow_m3s

    def natural_full_power_h(self, inflow_m3s: ArrayLike) -> Floats:
        """tva, a working day's hours at full power from inflow alone (equation 22)."""
        flow = non_negative("inflow_m3s", inflow_m3s)
        return HOURS_PER_WEEK * flow / (self.working_days * self.turbine_flow_m3s)

    def pump_flow_m3s(self, inflow_m3s: ArrayLike) -> Floats:
        """Qp, and not below 0 (equation 25)."""
        return self.max_pump_flow_m3s * self._pumped_share(inflow_m3s)

    def sufficient_inflow_m3s(self, ready_mw: ArrayLike) -> Floats:
        """Qt(i): the least inflow at which so much pumping power meets the plan (equation 42)."""
        lacking_mw = np.maximum(self.max_pumping_mw - non_negative("ready_mw", ready_mw), 0)
        return lacking_mw / self.pumping_slope_mw_per_m3s

    def is_economic(self, pumping_cost: float, generation_cost: float) -> bool:
        """Equations 13 and 14. Both costs are per MWh: of pumping, and of what is displaced."""
        return pumping_cost <= self.cycle_efficiency * generation_cost

    def _pumped_share(self, inflow_m3s: ArrayLike) -> Floats:
        return np.maximum(1 - non_negative("inflow_m3s", inflow_m3s) / self.threshold_inflow_m3s, 0)

    def natural_energy_gwh(self, inflow_m3s: ArrayLike) -> Floats:
        """Wva, a week's energy from natural inflow (equations 23 and 30)."""
        return self.weekly_generation_gwh * (1 - self._pumped_share(inflow_m3s))

    def pumped_energy_gwh(self, inflow_m3s: ArrayLike) -> Floats:
        """Wpa, a week's energy from pumped water (equation 24)."""
        return self.weekly_generation_gwh * self._pumped_share(inflow_m3s)

    def pumping_energy_gwh(self, inflow_m3s: ArrayLike) -> Floats:
        """Wpm, a week's energy for pumping (equation 29)."""
        return self.max_weekly_pumping_gwh * self._pumped_share(inflow_m3s)

    def pumping_mw(self, inflow_m3s: ArrayLike) -> Floats:
        """The pumping power needed: C1 − C2·Q, and not below 0 (equations 25 to 28)."""
        return self.max_pumping_mw * self._pumped_share(inflow_m3s)

    def _cases(
        self, inflow_m3s: ArrayLike, pump_outage: ArrayLike, pump_mw: float | None
    ) -> tuple[Floats, Floats, Floats]:
        """Power needed (inflows, 1), power ready (pumps + 1), and the chance of each pair."""
        flow, weight = sample(inflow_m3s)
        ready = pumps_ready(pump_outage)
        whole_mw = self.max_pumping_mw if pump_mw is None else pump_mw * (len(ready) - 1)
        return (
            self.pumping_mw(flow)[:, None],
            np.linspace(0, whole_mw, len(ready)),
            np.outer(weight, ready),
        )

    def pumping_power(
        self,
        inflow_m3s: ArrayLike,
        pump_outage: ArrayLike,
        pump_mw: float | None = None,
        ranges: int = 20,
    ) -> Bands:
        """The mixed distribution of min(C1 − C2·Q, i·P0) (equations 38 to 47).

        Args:
            pump_outage: Each pump's chance of being out when needed.
            pump_mw: P0. By default the pumps together just reach `max_pumping_mw`.
            ranges: How finely the part between the steps is cut.
        """
        needed, ready, chance = self._cases(inflow_m3s, pump_outage, pump_mw)
        edges = np.linspace(0, self.max_pumping_mw, ranges + 1)[1:-1]
        return bands(np.minimum(needed, ready), edges, chance, exact=ready)

    def water_deficiency(
        self, inflow_m3s: ArrayLike, pump_outage: ArrayLike, pump_mw: float | None = None
    ) -> dict[str, float]:
        """How often inflow and the pumps in order fall short of the week's plan, and by how much.

        The share of the plan that is lacking is also the share of calls that find no water. Each
        short week runs dry once, which gives a rate for each hour of generating.
        """
        needed, ready, chance = self._cases(inflow_m3s, pump_outage, pump_mw)
        lacking = np.maximum(needed - ready, 0) / self.max_pumping_mw
        short, share = float(chance[lacking > 1e-12].sum()), float((chance * lacking).sum())
        run_h = self.generating_h * (1 - share)
        return {
            "water_deficiency_probability": min(short, 1),
            "water_start_failure_probability": min(share, 1),
            "water_failure_rate_per_h": short / run_h if run_h > 1e-9 else 0.0,
        }


def pumps_ready(pump_outage: ArrayLike) -> Floats:
    """The chance that 0, 1, 2 ... pumps are in order: binomial, where the pumps are alike."""
    ready = np.ones(1)
    for out in np.atleast_1d(probability("pump_outage", pump_outage)):
        ready = floats(np.convolve(ready, [out, 1 - out]))
    return ready


def with_water_deficiency(
    *,
    water_start_failure_probability: ArrayLike,
    water_failure_rate_per_h: ArrayLike,
    **unit: ArrayLike,
) -> dict[str, Floats]:
    """The arguments of `pumped_storage`, with lack of water as one more way to fail."""
    dry = floats(water_start_failure_probability)
    parameters = {name: floats(value) for name, value in unit.items()}
    return parameters | {
        "start_failure_probability": 1 - (1 - parameters["start_failure_probability"]) * (1 - dry),
        "failure_rate_per_h": parameters["failure_rate_per_h"] + floats(water_failure_rate_per_h),
    }
