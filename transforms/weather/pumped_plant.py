"""A pumped-storage plant: its week, its pumping, and the risk that it has no water."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...models.weather.distributions import bands
from ...models.weather.pumped_plant import PumpedStoragePlant
from .hydro import inflow_indices
from .plant import Figure, Plant, require_data
from .series import USUAL_LEVELS, Level, Samples, Series

_RANGES = 20
_FIXED = (
    *("max_generation_mw", "max_pumping_mw", "weekly_generation_gwh", "max_weekly_pumping_gwh"),
    *("max_pump_flow_m3s", "pumping_h", "cycle_efficiency"),
    "pumping_slope_mw_per_m3s",
)
_WATER = (
    "water_deficiency_probability",
    "water_start_failure_probability",
    "water_failure_rate_per_h",
)


def study_pumped_storage(
    plant: Plant,
    *,
    design: PumpedStoragePlant,
    inflow: Series | None,
    pump_outage: Floats,
    pump_note: str,
    pump_mw: float | None,
    weekly_means: bool,
    exceedance: float,
    costs: tuple[float, float] | None,
) -> dict[str, float]:
    """Returns the water deficiency, which is NaN if a pump's outage rate is not known."""
    plant.state({name: getattr(design, name) for name in _FIXED})
    pumps = len(pump_outage)
    ready_mw = (pump_mw or design.max_pumping_mw / pumps) * (pumps - 1)
    plant.state(
        {
            "pumping_intercept_mw": design.max_pumping_mw,
            "threshold_inflow_one_pump_out_m3s": float(design.sufficient_inflow_m3s(ready_mw)),
        }
    )
    if costs:
        pumping_cost, peak_cost = costs
        margin = design.cycle_efficiency * peak_cost - pumping_cost
        plant.state(
            {"is_economic": float(design.is_economic(*costs)), "margin_per_pumped_mwh": margin}
        )
    levels: tuple[Level, ...] = USUAL_LEVELS
    if inflow is None:
        levels, flows = (
            (),
            Samples(
                time=pd.DatetimeIndex([0]), value=np.zeros(1), weight_h=np.ones(1), min_coverage=0
            ),
        )
        plant.state(
            {
                "threshold_inflow_m3s": design.threshold_inflow_m3s,
                "inflow_deficiency_probability": 1,
            },
            "No inflow series is named, so all of the plant's water is taken to be pumped.",
        )
    else:
        flows = require_data(inflow.weekly if weekly_means else inflow.daily, inflow)
        inflow_indices(plant, inflow, design.threshold_inflow_m3s, exceedance)

    energies = {
        "natural": design.natural_energy_gwh,
        "pumped": design.pumped_energy_gwh,
        "pumping": design.pumping_energy_gwh,
    }
    figures = {
        f"expected_weekly_{name}_gwh": _expected(energy) for name, energy in energies.items()
    }
    figures["expected_natural_full_power_h"] = _expected(design.natural_full_power_h)
    figures["expected_pump_flow_m3s"] = _expected(design.pump_flow_m3s)
    if levels:
        plant.by_period(flows, levels, **figures)
    else:
        plant.state(
            {name: float(figure(flows.value, flows.weight_h)) for name, figure in figures.items()}
        )
    for name, energy in energies.items():
        ends = energy([0, design.threshold_inflow_m3s])
        plant.distribution(f"weekly_{name}_gwh", bands(energy(flows.value), _RANGES, exact=ends))

    if np.isnan(pump_outage).any():
        unknown = dict.fromkeys(_WATER, np.nan)
        plant.state(
            {"expected_pumping_mw": np.nan, **unknown},
            "A unit has no outage model, so its pump's outages are not known.",
        )
        return unknown
    power = design.pumping_power(flows.value, pump_outage, pump_mw)
    plant.distribution("pumping_mw", power)
    water = design.water_deficiency(flows.value, pump_outage, pump_mw)
    plant.state({"expected_pumping_mw": power.expected, **water}, pump_note)
    if levels:
        plant.by_period(
            flows,
            levels[1:],
            water_deficiency_probability=lambda flow, _: design.water_deficiency(
                flow, pump_outage, pump_mw
            )["water_deficiency_probability"],
        )
    return water


def _expected(energy: Callable[[Floats], Floats]) -> Figure:
    return lambda flow, _: float(energy(flow).mean())
