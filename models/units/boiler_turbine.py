"""The oil-shale unit of Valdma, Keel, Tammoja and Kilk: two boilers, a turbine and a generator."""

from enum import IntEnum
from itertools import product

from numpy.typing import ArrayLike

from ..arrays import Floats, floats
from ..markov.chain import Chain

# Whether the turbine is down, whether the generator is, and how many boilers are.
_DOWN = list(product((0, 1), (0, 1), (0, 1, 2)))
_NAMES = [
    ("TWO_BOILERS", "ONE_BOILER", "NO_BOILER")[boilers]
    + "_NO_TURBINE" * turbine
    + "_NO_GENERATOR" * generator
    for turbine, generator, boilers in _DOWN
]
STATES: tuple[IntEnum, ...] = tuple(IntEnum("BoilerTurbineState", _NAMES, start=0))  # type: ignore[arg-type]
CAPACITY_SHARE = floats([1, 0.5, *[0] * (len(STATES) - 2)])


def boiler_turbine(
    *,
    boiler_failure_rate_per_h: ArrayLike,
    boiler_repair_rate_per_h: ArrayLike,
    turbine_failure_rate_per_h: ArrayLike,
    turbine_repair_rate_per_h: ArrayLike,
    generator_failure_rate_per_h: ArrayLike,
    generator_repair_rate_per_h: ArrayLike,
) -> Chain:
    """A unit of two boilers, a turbine and a generator, which gives half its power on one boiler.

    The parts fail and are repaired independently. The boiler's rates are those of each boiler.
    """
    state = dict(zip(_DOWN, STATES, strict=True))
    parts = (
        (1, turbine_failure_rate_per_h, turbine_repair_rate_per_h),
        (1, generator_failure_rate_per_h, generator_repair_rate_per_h),
        (2, boiler_failure_rate_per_h, boiler_repair_rate_per_h),
    )
    transitions: dict[tuple[IntEnum, IntEnum], ArrayLike] = {}
    for down, (at, (count, failure, repair)) in product(_DOWN, enumerate(parts)):
        if down[at] < count:
            turbine, generator, boilers = (n + (part == at) for part, n in enumerate(down))
            better, worse = state[down], state[turbine, generator, boilers]
            transitions[better, worse] = (count - down[at]) * floats(failure)
            transitions[worse, better] = (down[at] + 1) * floats(repair)
    return Chain(STATES, transitions)


def boiler_turbine_indicators(chain: Chain) -> dict[str, Floats]:
    """The chances of full, half and no power. The paper's p is `full_capacity_probability`."""
    full, half, *out = STATES
    return {
        "for": chain.probability(*out),
        "equivalent_for": chain.probability(*out) + chain.probability(half) / 2,
        "availability": chain.probability(full, half),
        "full_capacity_probability": chain.probability(full),
        "failure_frequency_per_h": chain.frequency_per_h(*out),
        "derating_frequency_per_h": chain.frequency_per_h(half),
        "mean_time_to_failure_h": chain.mean_duration_h(full),
        "mean_repair_time_h": chain.mean_duration_h(*out),
    }
