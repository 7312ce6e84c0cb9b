"""Each model's parameters as (count, exposure): moves out of a state over the hours in it."""

from itertools import permutations

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, ratio
from ..columns import among, codes, fleet_key, look_up, numbers, previous, seconds
from .phases import AVAILABLE, NOT_OUT, OUT, RESERVE, SCHEDULED, Phase, Phases, Tally

Counted = dict[str, tuple[Floats, Floats]]
_CLASS_OF_EVENT = {"U2": 2, "U3": 3, "MO": 4}
_IDLE = (*RESERVE, *SCHEDULED)


def _repairs(p: Phases, *phases: Phase) -> tuple[Floats, Floats]:
    return p.moves(phases, NOT_OUT), p.hours(*phases)


def count_two_state(p: Phases, running_h: Floats) -> Counted:
    return {
        "failure_rate_per_h": (p.moves(NOT_OUT, OUT), running_h),
        "repair_rate_per_h": _repairs(p, *OUT),
    }


def count_peaker(p: Phases) -> Counted:
    """Equations 19 to 26, for the four- and six-state models.

    The chains have no failure in reserve, so one found there counts with those in service. A
    return from repair straight to service is no call, as it is none in the chains.
    """
    failed = p.moves((*_IDLE, Phase.RUN), Phase.OUT_START)
    return {
        "failure_rate_per_h": (p.moves((Phase.RUN, *_IDLE), Phase.OUT_RUN), p.hours(Phase.RUN)),
        "repair_rate_per_h": _repairs(p, *OUT),
        "running_repair_rate_per_h": _repairs(p, Phase.OUT_RUN),
        "start_repair_rate_per_h": _repairs(p, Phase.OUT_START),
        "need_rate_per_h": (p.moves(RESERVE, (Phase.RUN, Phase.OUT_START)), p.hours(*RESERVE)),
        "release_rate_per_h": (p.moves(Phase.RUN, RESERVE), p.hours(Phase.RUN)),
        "start_failure_probability": (failed, failed + p.moves(_IDLE, Phase.RUN)),
    }


def count_seven_state(
    p: Phases,
    tally: Tally,
    timeline: pd.DataFrame,
    events: pd.DataFrame,
    given_delay_h: dict[int, Floats],
) -> tuple[Counted, Floats]:
    """With the hours run with a known fault. Classes 2 to 4 are U2, U3 and MO from service.

    A log shows when a faulty unit stopped, not whether the need ended or the delay ran out. The
    two rates add, so 1/Tp is the rate of stopping less ρ−.
    """
    segments, peaker = tally.segments, count_peaker(p)
    fault_class = look_up(timeline["event_type"], _CLASS_OF_EVENT, 1).astype(np.int64)
    stops = (p.before == Phase.RUN) & among(p.phase, (Phase.OUT_RUN, Phase.MAINTENANCE))
    faults = tally.counts(stops & (fault_class > 1), fault_class, 5)
    faults[1] = peaker["failure_rate_per_h"][0] - faults[2] - faults[3]

    timed = events[events["fault_found"].notna()]
    at = np.flatnonzero(stops & (fault_class > 1))
    keys = fleet_key(codes(timed["unit_id"]), seconds(timed["start"]))
    waited = pd.Series(numbers((timed["start"] - timed["fault_found"]).dt.total_seconds()) / 3600)
    waited_h = numbers(
        waited.groupby(keys).max().reindex(fleet_key(segments.unit[at], segments.start_s[at]))
    )
    at, waited_h = at[waited_h > 0], waited_h[waited_h > 0]
    place = (segments.unit[at], tally.blocks.at(segments.start_s[at]), fault_class[at])
    seen, seen_h = (tally.by_block(*place, weight, 5) for weight in (np.ones(len(at)), waited_h))

    releases, run_h = peaker["release_rate_per_h"]
    faulty_h = np.zeros_like(run_h)
    for number, delay_h in given_delay_h.items():
        expected_h = ratio(1, ratio(releases, run_h)[:, :1] + 1 / delay_h[:, None])
        mean_h = np.where(
            seen[number, :, :1] > 0, ratio(seen_h[number], seen[number])[:, :1], expected_h
        )
        faulty_h += np.nan_to_num(mean_h) * faults[number]
    sound_h = np.maximum(run_h - faulty_h, 0)
    total = faults.sum(axis=0)
    deadlines = seen - np.nan_to_num(ratio(releases, sound_h)[:, :1]) * seen_h
    # Where releases explain every stop, no delay was seen to run out: half an event stands in.
    deadlines = np.where(seen > 0, np.maximum(deadlines, 0.5), np.nan)
    # Maintenance that began in reserve followed no fault in service, so only a share of it counts.
    maintenance, maintenance_h = _repairs(p, Phase.MAINTENANCE)
    share = np.nan_to_num(
        ratio(faults[4], p.moves((*AVAILABLE, *OUT, Phase.PLANNED), Phase.MAINTENANCE))
    )[:, :1]
    repairs, repair_h = peaker["repair_rate_per_h"]
    return peaker | {
        "failure_rate_per_h": (total, sound_h),
        "repair_rate_per_h": (repairs + share * maintenance, repair_h + share * maintenance_h),
        "release_rate_per_h": (releases, sound_h),
        **{f"class_{n}_share": (faults[n], total) for n in (1, 2, 3, 4)},
        **{f"class_{n}_delay_h": (deadlines[n], seen_h[n]) for n in (2, 3, 4)},
        **{f"class_{n}_stops": (seen[n], seen_h[n]) for n in (2, 3, 4)},
    }, faulty_h


def count_pumped_storage(p: Phases) -> Counted:
    run_h, pump_h, reserve_h = p.hours(Phase.RUN), p.hours(Phase.PUMP), p.hours(*RESERVE)
    calls = p.moves(RESERVE, (Phase.RUN, Phase.OUT_START))
    changes = p.moves(Phase.PUMP, (Phase.RUN, Phase.OUT_START))
    return count_peaker(p) | {
        "need_rate_per_h": (calls, reserve_h),
        "pump_need_rate_per_h": (p.moves(RESERVE, Phase.PUMP), reserve_h),
        "pump_release_rate_per_h": (p.moves(Phase.PUMP, RESERVE), pump_h),
        "pump_to_generate_rate_per_h": (changes, pump_h),
        "generate_to_pump_rate_per_h": (p.moves(Phase.RUN, Phase.PUMP), run_h),
        "repair_rate_per_h": _repairs(p, Phase.OUT_RUN),
        "pump_failure_rate_per_h": (p.moves(Phase.PUMP, Phase.OUT_PUMP), pump_h),
        "pump_repair_rate_per_h": _repairs(p, Phase.OUT_PUMP),
        "changeover_failure_probability": (p.moves(Phase.PUMP, Phase.OUT_START), changes),
    }


def count_standby(p: Phases, tally: Tally, wanted: Flags, *, hot: bool) -> Counted:
    """λij = Nij / Ti. A failed start that turns into a repair is a move from 3 to 4.

    Scheduled outages are cut out, and the states on either side of one are joined. Units that
    are not `wanted` get NaN.
    """
    pairs = {f"rate_{a}{b}_per_h": (a, b) for a, b in permutations(range(1, 6 if hot else 5), 2)}
    if not wanted.any():
        return dict.fromkeys(pairs, (np.full_like(p.hours(), np.nan),) * 2)
    number = np.zeros(len(Phase), dtype=np.int64)
    number[[Phase.RUN, Phase.PUMP]], number[list(RESERVE)], number[list(OUT)] = 1, 2, 4
    number[Phase.COLD] = 5 if hot else 2
    state, segments = number[p.phase], tally.segments
    state[(p.phase == Phase.OUT_START) & ~_turned_to_repair(p, tally)] = 3
    before = state_before(state, among(p.phase, SCHEDULED), segments.unit, 0)
    moves = tally.counts((state != before) & (state > 0) & (before > 0), before * 6 + state, 36)
    hours = tally.hours(state, 6)
    moves[:, ~wanted] = hours[:, ~wanted] = np.nan
    return {name: (moves[a * 6 + b], hours[a]) for name, (a, b) in pairs.items()}


def _turned_to_repair(p: Phases, tally: Tally) -> np.ndarray:
    segments = tally.segments
    turned: np.ndarray = (
        (p.before == Phase.OUT_START) & segments.new_outage & ~segments.failed_start
    )
    begins = np.maximum.accumulate(np.where(segments.new_outage, np.arange(len(turned)), 0))
    return turned[begins]


def state_before(state: np.ndarray, skipped: np.ndarray, unit: np.ndarray, none: int) -> np.ndarray:
    """Each segment's last state, looking past those that are `skipped`."""
    last = previous(np.maximum.accumulate(np.where(skipped, -1, np.arange(len(state)))), -1)
    return np.where((last >= 0) & (unit[last] == unit), state[last], none)
