"""The pumped-storage unit under a demand that goes on while the unit is out.

The paper's eight states take a failed start to be needed for all of its repair, and a failed pump
never to be needed as a generator. Here the demand (none, to generate, to pump) and the machine's
condition (sound, or failed in one of three ways) make twelve states, from the same parameters.
"""

from enum import IntEnum
from itertools import product

from numpy.typing import ArrayLike

from ..arrays import Floats, floats, probability, ratio
from ..markov.chain import Chain

_DEMANDS = _IDLE, _GENERATE, _PUMP = ("IDLE", "GENERATE", "PUMP")
_CONDITIONS = ("SOUND", "GENERATOR_FAILED", "START_FAILED", "PUMP_FAILED")
_SOUND, _GENERATOR_FAILED, _START_FAILED, _PUMP_FAILED = _CONDITIONS
_PAIRS = list(product(_DEMANDS, _CONDITIONS))
_STATES: tuple[IntEnum, ...] = tuple(IntEnum("PumpedDemandState", ["_".join(p) for p in _PAIRS]))  # type: ignore[arg-type]
_STATE = dict(zip(_PAIRS, _STATES, strict=True))
# The sound state comes first in each.
NEEDED_TO_GENERATE = [_STATE[_GENERATE, condition] for condition in _CONDITIONS]
NEEDED_TO_PUMP = [_STATE[_PUMP, condition] for condition in _CONDITIONS]


def pumped_demand(**parameters: ArrayLike) -> Chain:
    """The twelve-state chain. It takes the arguments of `pumped_storage`."""
    p = {name: floats(value) for name, value in parameters.items()}
    demand = {
        (_IDLE, _GENERATE): p["need_rate_per_h"],
        (_IDLE, _PUMP): p["pump_need_rate_per_h"],
        (_GENERATE, _IDLE): p["release_rate_per_h"],
        (_GENERATE, _PUMP): p["generate_to_pump_rate_per_h"],
        (_PUMP, _IDLE): p["pump_release_rate_per_h"],
        (_PUMP, _GENERATE): p["pump_to_generate_rate_per_h"],
    }
    repairs = {
        _GENERATOR_FAILED: p["repair_rate_per_h"],
        _START_FAILED: p["start_repair_rate_per_h"],
        _PUMP_FAILED: p["pump_repair_rate_per_h"],
    }
    s = _STATE
    transitions: dict[tuple[IntEnum, IntEnum], ArrayLike] = {
        (s[_GENERATE, _SOUND], s[_GENERATE, _GENERATOR_FAILED]): p["failure_rate_per_h"],
        (s[_PUMP, _SOUND], s[_PUMP, _PUMP_FAILED]): p["pump_failure_rate_per_h"],
    }
    for ((before, after), rate), condition in product(demand.items(), _CONDITIONS):
        transitions[s[before, condition], s[after, condition]] = rate
    for now, (condition, rate) in product(_DEMANDS, repairs.items()):
        transitions[s[now, condition], s[now, _SOUND]] = rate
    starts = {_IDLE: "start_failure_probability", _PUMP: "changeover_failure_probability"}
    for before, name in starts.items():
        fails, calls = probability(name, p[name]), demand[before, _GENERATE]
        transitions[s[before, _SOUND], s[_GENERATE, _SOUND]] = calls * (1 - fails)
        transitions[s[before, _SOUND], s[_GENERATE, _START_FAILED]] = calls * fails
    return Chain(_STATES, transitions)


def pumped_demand_indicators(chain: Chain) -> dict[str, Floats]:
    """The chance of being out, for any cause, when called to generate and when called to pump."""
    needs = {"out_when_needed": NEEDED_TO_GENERATE, "out_when_needed_to_pump": NEEDED_TO_PUMP}
    return {
        name: ratio(chain.probability(*states[1:]), chain.probability(*states))
        for name, states in needs.items()
    }
