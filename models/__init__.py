"""The mathematics, on arrays. Arguments broadcast, so a whole fleet is one call."""

from .estimation.beliefs import Belief, probability_interval, rate_interval
from .estimation.clustering import dispersion
from .estimation.pooling import fleet_prior
from .markov.chain import Chain
from .uncertainty.fuzzy import alpha_cut, bounds, reliability, time_to_failure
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

__all__ = [
    "Belief",
    "Chain",
    "FourState",
    "HotReserveState",
    "PumpedStorageState",
    "RapidStartState",
    "SevenState",
    "SixState",
    "TwoState",
    "alpha_cut",
    "bounds",
    "derated",
    "derated_indicators",
    "dispersion",
    "duty_cycle",
    "fleet_prior",
    "four_state",
    "hot_reserve",
    "missing_repair_rate",
    "peaker_estimators",
    "peaker_from_totals",
    "peaker_indicators",
    "probability_interval",
    "pumped_storage",
    "pumped_storage_indicators",
    "rapid_start",
    "rate_interval",
    "reliability",
    "seven_state",
    "six_state",
    "standby_indicators",
    "time_to_failure",
    "two_state",
    "two_state_indicators",
]
