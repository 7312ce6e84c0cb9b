"""The reversible unit: Klepo, Mikuličić and Šimić, "The Pumped-Storage Hydro Power Plant Model
within the Power System Reliability and Availability Model".
"""

from enum import IntEnum

from numpy.typing import ArrayLike

from ..arrays import Floats, floats, probability, ratio
from ..markov.chain import Chain


class PumpedStorageState(IntEnum):
    """The states of `pumped_storage`."""

    RESERVE = 0
    GENERATING = 1
    GENERATOR_FAILED_NEEDED = 2
    GENERATOR_FAILED_NOT_NEEDED = 3
    START_FAILED = 4
    PUMPING = 5
    PUMP_FAILED_NEEDED = 6
    PUMP_FAILED_NOT_NEEDED = 7


def pumped_storage(
    *,
    need_rate_per_h: ArrayLike,
    release_rate_per_h: ArrayLike,
    pump_need_rate_per_h: ArrayLike,
    pump_release_rate_per_h: ArrayLike,
    pump_to_generate_rate_per_h: ArrayLike,
    generate_to_pump_rate_per_h: ArrayLike,
    failure_rate_per_h: ArrayLike,
    repair_rate_per_h: ArrayLike,
    start_repair_rate_per_h: ArrayLike,
    pump_failure_rate_per_h: ArrayLike,
    pump_repair_rate_per_h: ArrayLike,
    start_failure_probability: ArrayLike,
    changeover_failure_probability: ArrayLike,
) -> Chain:
    """The eight-state pumped-storage unit.

    Args:
        need_rate_per_h: ρ+, calls to generate per hour in reserve.
        release_rate_per_h: ρ−, ends of that need per hour of it.
        pump_need_rate_per_h: δ+, calls to pump per hour in reserve.
        pump_release_rate_per_h: δ−, ends of that need per hour of it.
        pump_to_generate_rate_per_h: z+, direct changes to generating per hour of pumping.
        generate_to_pump_rate_per_h: z−, direct changes to pumping per hour of generating.
        failure_rate_per_h: λG, failures per hour of generating.
        repair_rate_per_h: μG, after such a failure.
        start_repair_rate_per_h: μG*, after a failed start or change.
        pump_failure_rate_per_h: λP, failures per hour of pumping.
        pump_repair_rate_per_h: μP, after such a failure.
        start_failure_probability: PG, of a start from reserve.
        changeover_failure_probability: PPG, of a direct change to generating.
    """
    s, need = PumpedStorageState, floats(need_rate_per_h)
    change = floats(pump_to_generate_rate_per_h)
    start_fails = probability("start_failure_probability", start_failure_probability)
    change_fails = probability("changeover_failure_probability", changeover_failure_probability)
    return Chain(
        s,
        {
            (s.RESERVE, s.GENERATING): (1 - start_fails) * need,
            (s.RESERVE, s.START_FAILED): start_fails * need,
            (s.RESERVE, s.PUMPING): pump_need_rate_per_h,
            (s.GENERATING, s.RESERVE): release_rate_per_h,
            (s.GENERATING, s.GENERATOR_FAILED_NEEDED): failure_rate_per_h,
            (s.GENERATING, s.PUMPING): generate_to_pump_rate_per_h,
            (s.GENERATOR_FAILED_NEEDED, s.GENERATING): repair_rate_per_h,
            (s.GENERATOR_FAILED_NEEDED, s.GENERATOR_FAILED_NOT_NEEDED): release_rate_per_h,
            (s.GENERATOR_FAILED_NOT_NEEDED, s.RESERVE): repair_rate_per_h,
            (s.GENERATOR_FAILED_NOT_NEEDED, s.GENERATOR_FAILED_NEEDED): need,
            (s.START_FAILED, s.GENERATING): start_repair_rate_per_h,
            (s.PUMPING, s.RESERVE): pump_release_rate_per_h,
            (s.PUMPING, s.GENERATING): (1 - change_fails) * change,
            (s.PUMPING, s.START_FAILED): change_fails * change,
            (s.PUMPING, s.PUMP_FAILED_NEEDED): pump_failure_rate_per_h,
            (s.PUMP_FAILED_NEEDED, s.PUMPING): pump_repair_rate_per_h,
            (s.PUMP_FAILED_NEEDED, s.PUMP_FAILED_NOT_NEEDED): pump_release_rate_per_h,
            (s.PUMP_FAILED_NOT_NEEDED, s.RESERVE): pump_repair_rate_per_h,
            (s.PUMP_FAILED_NOT_NEEDED, s.PUMP_FAILED_NEEDED): pump_need_rate_per_h,
        },
    )


def pumped_storage_indicators(chain: Chain) -> dict[str, Floats]:
    """The chance of being out when needed, as a generator (`for_p`) and as a pump."""
    s = PumpedStorageState
    failed = [state for state in s if "FAILED" in state.name]
    p_failed = chain.probability(*failed)
    missed = chain.probability(s.GENERATOR_FAILED_NEEDED, s.START_FAILED)
    pump_missed = chain.probability(s.PUMP_FAILED_NEEDED)
    return {
        "for": ratio(p_failed, p_failed + chain.probability(s.GENERATING, s.PUMPING)),
        "for_p": ratio(missed, missed + chain.probability(s.GENERATING)),
        "pump_for_p": ratio(pump_missed, pump_missed + chain.probability(s.PUMPING)),
        "failure_probability": p_failed,
        "availability": 1 - p_failed,
        "failure_frequency_per_h": chain.frequency_per_h(*failed),
        "running_frequency_per_h": chain.frequency_per_h(s.GENERATING),
        "pumping_frequency_per_h": chain.frequency_per_h(s.PUMPING),
        "mean_run_h": chain.mean_duration_h(s.GENERATING),
        "mean_pumping_h": chain.mean_duration_h(s.PUMPING),
        "mean_repair_time_h": chain.mean_duration_h(*failed),
    }
