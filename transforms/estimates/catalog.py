"""The unit models that a run solves, and what each of them takes and gives."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import permutations

import numpy as np

from ...models.arrays import Floats, floats, ratio
from ...models.markov.chain import Chain
from ...models.units import boiler_turbine, peaker, pumped_demand, standby
from ...models.units.derated import derated_indicators, derated_states
from ...models.units.pumped_storage import pumped_storage, pumped_storage_indicators
from ...models.units.two_state import two_state, two_state_indicators

Values = dict[str, Floats]
PEAKER_MODELS = ("four_state", "six_state", "seven_state")
# The rates that reflect dispatch, and not the machine.
DUTY_RATES = (
    "need_rate_per_h",
    "release_rate_per_h",
    "pump_need_rate_per_h",
    "pump_release_rate_per_h",
    "pump_to_generate_rate_per_h",
    "generate_to_pump_rate_per_h",
)
_UP = ("UP", "RUNNING", "IN_SERVICE")
_IDLE = ("RESERVE", "READY")


@dataclass(frozen=True)
class InDemand:
    """A chain's states in which the unit is called on, the sound one first."""

    chain: Chain
    states: list[IntEnum]
    capacity_share: Floats

    @staticmethod
    def of(chain: Chain) -> "InDemand":
        states = [s for s in chain.states if s.name not in _IDLE and "NOT_NEEDED" not in s.name]
        return InDemand(chain, states, floats([s.name.startswith(_UP) for s in states]))

    @property
    def rates_per_h(self) -> Floats:
        return self.chain.watched(self.states)

    @property
    def probability(self) -> Floats:
        chances = np.stack([self.chain.probability(state) for state in self.states], axis=-1)
        return ratio(chances, chances.sum(axis=-1, keepdims=True))


@dataclass(frozen=True)
class Model:
    name: str
    parameters: tuple[str, ...]
    build: Callable[[Values], Chain]
    indicators: Callable[[Chain, Values], Values]
    # The indicator that is the chance of being out when needed.
    risk: str
    # The records that it needs, as the end of the sentence "The model needs ...".
    needs: str
    # A unit that is given any parameter with one of these in its name asks for the model.
    asked_by: tuple[str, ...] = ()
    # Only the units that ask for it are listed in `skipped_models`.
    on_request: bool = False
    # Only where a system study does not take the states of `build` by their names.
    demand_chain: Callable[[Values], InDemand] | None = None

    def in_demand(self, values: Values) -> InDemand:
        return self.demand_chain(values) if self.demand_chain else InDemand.of(self.build(values))


def _from_function(
    function: Callable[..., Chain],
    indicators: Callable[[Chain], Values],
    *,
    risk: str,
    needs: str,
    asked_by: tuple[str, ...] = (),
    parameters: tuple[str, ...] = (),
) -> Model:
    """A model with the function's name. By default, its parameters are the function's arguments."""
    return Model(
        name=function.__name__,
        parameters=parameters or tuple(inspect.signature(function).parameters),
        build=lambda values: function(**values),
        indicators=lambda chain, _: indicators(chain),
        risk=risk,
        needs=needs,
        asked_by=asked_by,
    )


def lacks_rates(values: Values) -> np.ndarray:
    """Two-state units of which only the outage rate is known."""
    return ~np.isnan(values["forced_outage_rate"]) & np.isnan(values["repair_rate_per_h"])


def _two_state(values: Values) -> Chain:
    """A given outage rate sets λ. With no μ, any pair of rates in that ratio gives the shares."""
    q = values["forced_outage_rate"]
    repair = np.where(lacks_rates(values) | (q == 1), 1 - q, values["repair_rate_per_h"])
    implied = np.where(q == 1, 1.0, repair * ratio(q, 1 - q))
    failure = np.where(np.isnan(q), values["failure_rate_per_h"], implied)
    return two_state(failure_rate_per_h=failure, repair_rate_per_h=repair)


def _two_state_indicators(chain: Chain, values: Values) -> Values:
    indicators = two_state_indicators(chain)
    indicators["time_to_failure_deviation_h"] = indicators["mean_time_to_failure_h"]
    if not (no_rates := lacks_rates(values)).any():
        return indicators
    return {
        name: np.where(no_rates, np.nan, value) if name.endswith("_h") else value
        for name, value in indicators.items()
    }


def level_names(levels: int) -> list[str]:
    """The derated model's states: full capacity, so many derated `levels`, and out."""
    return [state.name.lower() for state in derated_states(levels + 2)]


def derated_rates(levels: int) -> dict[str, tuple[IntEnum, IntEnum]]:
    """The derated model's rates, with the state that each leaves and the one that it enters."""
    pairs = permutations(derated_states(levels + 2), 2)
    return {f"{a.name}_to_{b.name}_per_h".lower(): (a, b) for a, b in pairs}


def _derated(levels: int) -> Model:
    states, rates = derated_states(levels + 2), derated_rates(levels)
    return Model(
        name="derated",
        parameters=(*rates, *(f"{name}_mw" for name in level_names(levels)[:-1])),
        build=lambda values: Chain(states, {move: values[name] for name, move in rates.items()}),
        indicators=lambda chain, values: derated_indicators(chain, level_mw(values)),
        risk="for",
        needs="a log with forced deratings",
    )


def level_mw(values: Values) -> Floats:
    """The derated model's capacities, shaped (..., states)."""
    sizes = [value for name, value in values.items() if name.endswith("_mw")]
    return np.moveaxis(np.stack([*sizes, np.zeros(sizes[0].shape)]), 0, -1)


def pumped_model(arguments: Callable[[Values], Values] = dict) -> Model:
    """`arguments` turns the model's parameters into those of `pumped_storage`."""

    def under_demand(values: Values) -> Chain:
        return pumped_demand.pumped_demand(**arguments(values))

    return Model(
        name="pumped_storage",
        parameters=tuple(inspect.signature(pumped_storage).parameters),
        build=lambda values: pumped_storage(**arguments(values)),
        indicators=lambda chain, values: (
            pumped_storage_indicators(chain)
            | pumped_demand.pumped_demand_indicators(under_demand(values))
        ),
        risk="out_when_needed",
        needs="pumping and reserve shutdowns in the unit's log, or a log and metered output",
        asked_by=("pump_",),
        demand_chain=lambda values: InDemand(
            under_demand(values), pumped_demand.NEEDED_TO_GENERATE, floats([1, 0, 0, 0])
        ),
    )


def _boiler_turbine() -> Model:
    model = _from_function(
        boiler_turbine.boiler_turbine,
        boiler_turbine.boiler_turbine_indicators,
        risk="for",
        needs="given failure and repair rates of a boiler, the turbine and the generator",
        asked_by=("boiler_", "turbine_", "generator_"),
    )
    return replace(
        model,
        on_request=True,
        demand_chain=lambda values: InDemand(
            model.build(values), list(boiler_turbine.STATES), boiler_turbine.CAPACITY_SHARE
        ),
    )


def unit_models(derated_levels: int) -> dict[str, Model]:
    """By name. A model's parameters may follow from those of the models before it."""
    rapid_start_rates = tuple(standby.rate_names(standby.RapidStartState))
    models = (
        Model(
            name="two_state",
            parameters=("failure_rate_per_h", "repair_rate_per_h", "forced_outage_rate"),
            build=_two_state,
            indicators=_two_state_indicators,
            risk="for",
            needs="a log, statistics, or a given forced_outage_rate",
        ),
        _derated(derated_levels),
        _from_function(
            peaker.four_state,
            peaker.peaker_indicators,
            risk="for_p",
            needs="the unit's service hours and starts, from reserve shutdowns in its log, from"
            " metered output or from statistics",
        ),
        _from_function(
            peaker.six_state,
            peaker.peaker_indicators,
            risk="for_p",
            needs="failed starts in the unit's log, start_outage_h in its statistics, or a given"
            " running_repair_rate_per_h or start_repair_rate_per_h",
            asked_by=("running_repair", "start_repair"),
        ),
        _from_function(
            peaker.seven_state,
            peaker.peaker_indicators,
            risk="for_p",
            needs="postponed outages (U2, U3 or MO) that began in service and have a fault_found"
            " time, or given shares and delays for the classes of fault",
            asked_by=("class_",),
        ),
        pumped_model(),
        _from_function(
            standby.rapid_start,
            standby.standby_indicators,
            parameters=rapid_start_rates,
            risk="down_when_needed",
            needs="a unit of the kind peaker or hydro whose records show its reserve shutdowns, or"
            " given rates",
            asked_by=rapid_start_rates,
        ),
        _from_function(
            standby.hot_reserve,
            standby.standby_indicators,
            parameters=tuple(standby.rate_names(standby.HotReserveState)),
            risk="down_when_needed",
            needs="hot reserve (HR) events in the unit's log, or given rates to and from cold"
            " reserve (state 5)",
            asked_by=("rate_5", "5_per_h"),
        ),
        _boiler_turbine(),
    )
    return {model.name: model for model in models}
