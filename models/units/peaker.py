"""Peaking units: Klepo, Mikuličić and Šimić, "Peak Plant Models in the Electric Power System
Model of Reliability and Availability". State and equation numbers are the paper's.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, floats, probability, ratio
from ..markov.chain import Chain


class FourState(IntEnum):
    """The states of `four_state`."""

    RESERVE = 0
    FAILED_NOT_NEEDED = 1
    RUNNING = 2
    FAILED_NEEDED = 3


class SixState(IntEnum):
    """The states of `six_state`."""

    RESERVE = 0
    FAILED_NOT_NEEDED = 1
    RUNNING = 2
    FAILED_NEEDED = 3
    START_FAILED_NOT_NEEDED = 4
    START_FAILED_NEEDED = 5


class SevenState(IntEnum):
    """The states of `seven_state`."""

    RESERVE = 0
    FAILED_NOT_NEEDED = 1
    RUNNING = 2
    FAILED_NEEDED = 3
    RUNNING_CLASS_2_FAULT = 4
    RUNNING_CLASS_3_FAULT = 5
    RUNNING_CLASS_4_FAULT = 6


def four_state(
    *,
    failure_rate_per_h: ArrayLike,
    repair_rate_per_h: ArrayLike,
    need_rate_per_h: ArrayLike,
    release_rate_per_h: ArrayLike,
    start_failure_probability: ArrayLike,
) -> Chain:
    """Peaking unit that can fail to start (figure 1).

    Args:
        failure_rate_per_h: λ, failures per hour in service.
        repair_rate_per_h: μ, repairs per hour of forced outage.
        need_rate_per_h: ρ+, calls to run per hour not needed.
        release_rate_per_h: ρ−, ends of need per hour needed.
        start_failure_probability: Ps, the share of calls on which the start fails.
    """
    s, need = FourState, floats(need_rate_per_h)
    start_fails = probability("start_failure_probability", start_failure_probability)
    return Chain(
        s,
        {
            (s.RESERVE, s.RUNNING): (1 - start_fails) * need,
            (s.RESERVE, s.FAILED_NEEDED): start_fails * need,
            (s.FAILED_NOT_NEEDED, s.RESERVE): repair_rate_per_h,
            (s.FAILED_NOT_NEEDED, s.FAILED_NEEDED): need,
            (s.RUNNING, s.RESERVE): release_rate_per_h,
            (s.RUNNING, s.FAILED_NEEDED): failure_rate_per_h,
            (s.FAILED_NEEDED, s.FAILED_NOT_NEEDED): release_rate_per_h,
            (s.FAILED_NEEDED, s.RUNNING): repair_rate_per_h,
        },
        start=s.RUNNING,
    )


def six_state(
    *,
    failure_rate_per_h: ArrayLike,
    running_repair_rate_per_h: ArrayLike,
    start_repair_rate_per_h: ArrayLike,
    need_rate_per_h: ArrayLike,
    release_rate_per_h: ArrayLike,
    start_failure_probability: ArrayLike,
) -> Chain:
    """Peaking unit with a separate repair rate for failed starts (figure 2.1).

    Args:
        running_repair_rate_per_h: μr, after a failure in service.
        start_repair_rate_per_h: μs, after a failed start. The rest are as in `four_state`.
    """
    s, need = SixState, floats(need_rate_per_h)
    start_fails = probability("start_failure_probability", start_failure_probability)
    return Chain(
        s,
        {
            (s.RESERVE, s.RUNNING): (1 - start_fails) * need,
            (s.RESERVE, s.START_FAILED_NEEDED): start_fails * need,
            (s.FAILED_NOT_NEEDED, s.RESERVE): running_repair_rate_per_h,
            (s.FAILED_NOT_NEEDED, s.FAILED_NEEDED): need,
            (s.RUNNING, s.RESERVE): release_rate_per_h,
            (s.RUNNING, s.FAILED_NEEDED): failure_rate_per_h,
            (s.FAILED_NEEDED, s.FAILED_NOT_NEEDED): release_rate_per_h,
            (s.FAILED_NEEDED, s.RUNNING): running_repair_rate_per_h,
            (s.START_FAILED_NOT_NEEDED, s.RESERVE): start_repair_rate_per_h,
            (s.START_FAILED_NOT_NEEDED, s.START_FAILED_NEEDED): need,
            (s.START_FAILED_NEEDED, s.START_FAILED_NOT_NEEDED): release_rate_per_h,
            (s.START_FAILED_NEEDED, s.RUNNING): start_repair_rate_per_h,
        },
        start=s.RUNNING,
    )


def seven_state(
    *,
    failure_rate_per_h: ArrayLike,
    repair_rate_per_h: ArrayLike,
    need_rate_per_h: ArrayLike,
    release_rate_per_h: ArrayLike,
    start_failure_probability: ArrayLike,
    class_1_share: ArrayLike,
    class_2_share: ArrayLike,
    class_3_share: ArrayLike,
    class_4_share: ArrayLike,
    class_2_delay_h: ArrayLike,
    class_3_delay_h: ArrayLike,
    class_4_delay_h: ArrayLike,
) -> Chain:
    """Peaking unit that can run on for a while with a fault (figure 3.1).

    Args:
        failure_rate_per_h: λ, faults of all four classes per hour of sound running.
        class_1_share: C1, the share of faults that stop the unit at once. C1 to C4 sum to 1.
        class_2_delay_h: Tp2, the mean time for which a class 2 outage can be put off.
            The rest are as in `four_state`.
    """
    s, need, faults = SevenState, floats(need_rate_per_h), floats(failure_rate_per_h)
    start_fails = probability("start_failure_probability", start_failure_probability)
    given = (class_1_share, class_2_share, class_3_share, class_4_share)
    shares = [probability(f"class_{n}_share", share) for n, share in enumerate(given, 1)]
    total = floats(sum(shares))
    wrong = np.abs(total - 1) > 1e-6
    if wrong.any():
        raise ValueError(
            f"class_1_share to class_4_share sum to {total[wrong].flat[0]:g}. They must sum to 1."
        )
    by_class = [np.where(faults == 0, 0.0, share * faults) for share in shares]
    transitions: dict[tuple[IntEnum, IntEnum], ArrayLike] = {
        (s.RESERVE, s.RUNNING): (1 - start_fails) * need,
        (s.RESERVE, s.FAILED_NEEDED): start_fails * need,
        (s.FAILED_NOT_NEEDED, s.RESERVE): repair_rate_per_h,
        (s.FAILED_NOT_NEEDED, s.FAILED_NEEDED): need,
        (s.RUNNING, s.RESERVE): release_rate_per_h,
        (s.RUNNING, s.FAILED_NEEDED): by_class[0],
        (s.FAILED_NEEDED, s.FAILED_NOT_NEEDED): release_rate_per_h,
        (s.FAILED_NEEDED, s.RUNNING): repair_rate_per_h,
    }
    for number, delay_h in ((2, class_2_delay_h), (3, class_3_delay_h), (4, class_4_delay_h)):
        if (floats(delay_h) <= 0).any():
            raise ValueError(f"class_{number}_delay_h must be above 0. No delay is class 1.")
        faulty = s(number + 2)
        transitions[s.RUNNING, faulty] = by_class[number - 1]
        transitions[faulty, s.FAILED_NOT_NEEDED] = release_rate_per_h
        transitions[faulty, s.FAILED_NEEDED] = 1 / floats(delay_h)
    return Chain(s, transitions, start=s.RUNNING)


def peaker_indicators(chain: Chain) -> dict[str, Floats]:
    """The paper's indicators for a four-, six- or seven-state chain."""
    running = [state for state in chain.states if state.name.startswith("RUNNING")]
    failed = [state for state in chain.states if "FAILED" in state.name]
    missed = [state for state in failed if state.name.endswith("FAILED_NEEDED")]
    reserve = chain.states[0]
    p_running, p_failed, p_missed = (chain.probability(*s) for s in (running, failed, missed))
    failures_per_h, runs_per_h = chain.frequency_per_h(*failed), chain.frequency_per_h(*running)
    indicators = {
        "for": ratio(p_failed, p_failed + p_running),  # equation 9
        "for_p": ratio(p_missed, p_missed + p_running),  # equation 14
        "xi": ratio(p_missed, p_failed),  # equation 13
        "failure_probability": p_failed,  # equation 35
        "availability": 1 - p_failed,
        "failure_frequency_per_h": failures_per_h,  # equations 25 and 36
        "failed_needed_frequency_per_h": chain.frequency_per_h(*missed),  # equation 17
        "running_frequency_per_h": runs_per_h,  # equation 18
        "mean_run_h": ratio(p_running, runs_per_h),  # equation 19
        "mean_reserve_h": chain.mean_duration_h(reserve),  # equation 22
        "mean_repair_time_h": ratio(p_failed, failures_per_h),  # equation 26
        "mean_repair_rate_per_h": ratio(failures_per_h, p_failed),  # equation 37
    }
    if len(running) > 1:
        indicators["faulty_needed_probability"] = p_missed + chain.probability(*running[1:])  # 45
    return indicators
