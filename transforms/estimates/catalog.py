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
from ...models.units.derated import derated, derated_indicators
from ...models.units.pumped_storage import pumped_storage, pumped_storage_indicators
from ...models.units.two_state import two_state, two_state_indicators
from .levels import level_names

Values = dict[str, Floats]
PEAKER_MODELS = ("four_state", "six_state", "seven_state")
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
    # What a unit needs for it.
    needs: str
    # A unit that is given any parameter with one of these in its name asks for the model.
    asked_by: tuple[str, ...] = ()
    # A section of the study file names its units, so it is not "skipped" for the others.
    on_request: bool = False
    # Only where a system study does not take the states of `build` by their names.
    demand_chain: Callable[[Values], InDemand] | None = None

    def in_demand(self, values: Values) -> InDemand:
        return self.demand_chain(values) if self.demand_chain else InDemand.of(self.build(values))


def _plain(
    function: Callable[..., Chain], indicators: Callable[[Chain], Values], *rest: str
) -> Model:
    names = tuple(inspect.signature(function).parameters)
    risk, needs, *asked_by = rest
    return Model(
        function.__name__,
        names,
        lambda values: function(**values),
        lambda chain, _: indicators(chain),
        risk,
        needs,
        tuple(asked_by),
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
    found = two_state_indicators(chain)
    found["time_to_failure_deviation_h"] = found["mean_time_to_failure_h"]
    timeless = lacks_rates(values)
    return {name: np.where(timeless & name.endswith("_h"), np.nan, v) for name, v in found.items()}


def _derated(levels: int) -> Model:
    names = level_names(levels)
    rates = {
        f"{names[a]}_to_{names[b]}_per_h": (a, b) for a, b in permutations(range(len(names)), 2)
    }

    def build(values: Values) -> Chain:
        matrix = np.zeros((len(names), len(names), *values["full_mw"].shape))
        for name, (a, b) in rates.items():
            matrix[a, b] = values[name]
        return derated(np.moveaxis(matrix, (0, 1), (-2, -1)))

    def indicators(chain: Chain, values: Values) -> Values:
        return derated_indicators(chain, level_mw(values))

    sizes = (f"{name}_mw" for name in names[:-1])
    return Model(
        "derated", (*rates, *sizes), build, indicators, "for", "a log with forced deratings"
    )


def level_mw(values: Values) -> Floats:
    """The derated model's capacities, shaped (..., states)."""
    sizes = [value for name, value in values.items() if name.endswith("_mw")]
    return np.stack([*sizes, np.zeros_like(sizes[0])], axis=-1)


def _standby(function: Callable[..., Chain], states: type, needs: str, *asked_by: str) -> Model:
    return Model(
        function.__name__,
        tuple(standby.rate_names(states)),
        lambda values: function(**values),
        lambda chain, _: standby.standby_indicators(chain),
        "down_when_needed",
        needs,
        asked_by,
    )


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
        needs="pumping and reserve shutdowns in its log, or a log and metered output",
        asked_by=("pump_",),
        demand_chain=lambda values: InDemand(
            under_demand(values), pumped_demand.NEEDED_TO_GENERATE, floats([1, 0, 0, 0])
        ),
    )


def _boiler_turbine() -> Model:
    model = _plain(
        boiler_turbine.boiler_turbine,
        boiler_turbine.boiler_turbine_indicators,
        "for",
        "given failure and repair rates of a boiler, the turbine and the generator",
        *("boiler_", "turbine_", "generator_"),
    )
    return replace(
        model,
        on_request=True,
        demand_chain=lambda values: InDemand(
            model.build(values), list(boiler_turbine.STATES), boiler_turbine.CAPACITY_SHARE
        ),
    )


def unit_models(derated_levels: int) -> dict[str, Model]:
    duty = "service hours and starts: reserve shutdowns in its log, metered output, or statistics"
    models = (
        Model(
            "two_state",
            ("failure_rate_per_h", "repair_rate_per_h", "forced_outage_rate"),
            _two_state,
            _two_state_indicators,
            "for",
            "a log, statistics, or a given forced_outage_rate",
        ),
        _derated(derated_levels),
        _plain(peaker.four_state, peaker.peaker_indicators, "for_p", duty),
        _plain(
            peaker.six_state,
            peaker.peaker_indicators,
            "for_p",
            "failed starts in its log, start_outage_h in statistics, or one of μr and μs given",
            "running_repair",
            "start_repair",
        ),
        _plain(
            peaker.seven_state,
            peaker.peaker_indicators,
            "for_p",
            "U2, U3 or MO outages from service with a fault_found time, or given shares and delays",
            "class_",
        ),
        pumped_model(),
        _standby(
            standby.rapid_start,
            standby.RapidStartState,
            "the kind peaker or hydro and a timeline with reserve shutdowns, or given rates",
            *standby.rate_names(standby.RapidStartState),
        ),
        _standby(
            standby.hot_reserve,
            standby.HotReserveState,
            "hot reserve (HR) events in its log, or given rates that include state 5",
            "rate_5",
            "5_per_h",
        ),
        _boiler_turbine(),
    )
    return {model.name: model for model in models}
