from .adequacy.capacity_credit import capacity_credit, peak_load_at
from .adequacy.exact import Adequacy, exact_adequacy
from .adequacy.exact_study import exact_system
from .adequacy.like_units import units_out_bounds
from .adequacy.load import Load
from .adequacy.outage_table import OutageTable, outage_table
from .adequacy.simulated import Simulated, SimulatedSystem
from .adequacy.simulation import simulate_adequacy, simulate_system
from .adequacy.storage import Storage
from .adequacy.system import Area, DemandResponse, System, Tie
from .adequacy.units import Unit, two_state_units
from .estimation.beliefs import Belief, probability_interval, rate_interval
from .estimation.clustering import dispersion
from .estimation.dependence import CommonFactor
from .estimation.pooling import fleet_prior
from .markov.chain import Chain
from .reserve.commitment import Commitment, commit_by_priority
from .reserve.resources import Committed, Interruptible, Neighbour, Standby, outage_replacement_rate
from .reserve.response import response_table
from .reserve.well_being import well_being
from .uncertainty.fuzzy import alpha_cut, bounds, failure_density, reliability, time_to_failure
from .units.boiler_turbine import boiler_turbine, boiler_turbine_indicators
from .units.derated import derated, derated_indicators
from .units.duty_cycle import duty_cycle, missing_repair_rate
from .units.peaker import (
    FourState,
    SevenState,
    SixState,
    four_state,
    peaker_indicators,
    seven_state,
    six_state,
)
from .units.peaker_totals import peaker_estimators, peaker_from_totals
from .units.pumped_storage import PumpedStorageState, pumped_storage, pumped_storage_indicators
from .units.standby import (
    HotReserveState,
    RapidStartState,
    hot_reserve,
    rapid_start,
    standby_indicators,
)
from .units.two_state import TwoState, two_state, two_state_indicators
from .weather.chp import chp_power, chp_states, fit_heat_curve
from .weather.distributions import Bands, bands, duration_curve, share_below
from .weather.hydro import hydro_power, reference_hydrology, sampled_inflows
from .weather.pumped_plant import PumpedStoragePlant, with_water_deficiency
from .weather.temperature_effect import TemperatureEffect, fit_temperature_effect
from .weather.wind import enough_wind, generation_factor, power_duration, wind_power, wind_rates

__all__ = [
    "Adequacy",
    "Area",
    "Bands",
    "Belief",
    "Chain",
    "Commitment",
    "Committed",
    "CommonFactor",
    "DemandResponse",
    "FourState",
    "HotReserveState",
    "Interruptible",
    "Load",
    "Neighbour",
    "OutageTable",
    "PumpedStoragePlant",
    "PumpedStorageState",
    "RapidStartState",
    "SevenState",
    "Simulated",
    "SimulatedSystem",
    "SixState",
    "Standby",
    "Storage",
    "System",
    "TemperatureEffect",
    "Tie",
    "TwoState",
    "Unit",
    "alpha_cut",
    "bands",
    "boiler_turbine",
    "boiler_turbine_indicators",
    "bounds",
    "capacity_credit",
    "chp_power",
    "chp_states",
    "commit_by_priority",
    "derated",
    "derated_indicators",
    "dispersion",
    "duration_curve",
    "duty_cycle",
    "enough_wind",
    "exact_adequacy",
    "exact_system",
    "failure_density",
    "fit_heat_curve",
    "fit_temperature_effect",
    "fleet_prior",
    "four_state",
    "generation_factor",
    "hot_reserve",
    "hydro_power",
    "missing_repair_rate",
    "outage_replacement_rate",
    "outage_table",
    "peak_load_at",
    "peaker_estimators",
    "peaker_from_totals",
    "peaker_indicators",
    "power_duration",
    "probability_interval",
    "pumped_storage",
    "pumped_storage_indicators",
    "rapid_start",
    "rate_interval",
    "reference_hydrology",
    "reliability",
    "response_table",
    "sampled_inflows",
    "seven_state",
    "share_below",
    "simulate_adequacy",
    "simulate_system",
    "six_state",
    "standby_indicators",
    "time_to_failure",
    "two_state",
    "two_state_indicators",
    "two_state_units",
    "units_out_bounds",
    "well_being",
    "wind_power",
    "wind_rates",
    "with_water_deficiency",
]
