"""Each model's parameters as counts of the moves out of a state, and the hours spent in it."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, Ints, ratio
from ..columns import among, any_value, codes, flags, fleet_key, look_up, numbers, seconds
from .event_counts import EventCount, EventCounts
from .phases import AVAILABLE, NOT_OUT, OUT, RESERVE, SCHEDULED, SKIPPED, Phase, Phases

_CLASS_OF_EVENT = {"U2": 2, "U3": 3, "MO": 4}
# The classes of fault with which a unit runs on for a while. Arrays by class have an unused row 0.
POSTPONED_CLASSES, _CLASS_ROWS = (2, 3, 4), 5
_IDLE = (*RESERVE, *SCHEDULED)
_CALLED = (Phase.RUN, Phase.OUT_START)


def _repairs(phases: Phases, *out: Phase) -> EventCount:
    return EventCount(phases.moves(out, NOT_OUT), phases.hours(*out))


def count_two_state(phases: Phases, up_h: Floats) -> EventCounts:
    return {
        "failure_rate_per_h": EventCount(phases.moves(NOT_OUT, OUT), up_h),
        "repair_rate_per_h": _repairs(phases, *OUT),
    }


def count_peaker(phases: Phases) -> EventCounts:
    """Equations 19 to 26 of the peak-plant paper, for the four- and six-state models.

    The chains have no failure in reserve, so one that is found there counts with those in service.
    A return from repair straight to service is not a call to start, as it is not in the chains.
    """
    moves, run_h = phases.moves, phases.hours(Phase.RUN)
    failed_starts = moves((*_IDLE, Phase.RUN), Phase.OUT_START)
    attempts = failed_starts + moves(_IDLE, Phase.RUN)
    return {
        "failure_rate_per_h": EventCount(moves((Phase.RUN, *_IDLE), Phase.OUT_RUN), run_h),
        "repair_rate_per_h": _repairs(phases, *OUT),
        "running_repair_rate_per_h": _repairs(phases, Phase.OUT_RUN),
        "start_repair_rate_per_h": _repairs(phases, Phase.OUT_START),
        "need_rate_per_h": EventCount(moves(RESERVE, _CALLED), phases.hours(*RESERVE)),
        "release_rate_per_h": EventCount(moves(Phase.RUN, RESERVE), run_h),
        "start_failure_probability": EventCount(failed_starts, attempts),
    }


@dataclass(frozen=True)
class SevenStateCounts:
    counts: EventCounts
    # In the whole window.
    running_with_fault_h: Floats


def count_seven_state(
    phases: Phases, peaker: EventCounts, events: pd.DataFrame, given_delay_h: dict[int, Floats]
) -> SevenStateCounts:
    """The faults of classes 2, 3 and 4 are the U2, U3 and MO outages that began in service.

    A log shows when a faulty unit stopped, but not whether the need ended or the delay ran out.
    The two rates add, so 1/Tp is the rate of stopping less ρ−.
    """
    stops = among(phases.phase, (Phase.OUT_RUN, Phase.MAINTENANCE))
    rows = np.flatnonzero(stops & (phases.before == int(Phase.RUN)))
    fault_class = look_up(phases.timeline["event_type"].iloc[rows], _CLASS_OF_EVENT, 1)
    rows, fault_class = rows[fault_class > 1], fault_class[fault_class > 1]
    faults = phases.sum_at(rows, fault_class, _CLASS_ROWS)
    faults[1] = peaker["failure_rate_per_h"].events - faults[2] - faults[3]

    delay_h = _hours_since_fault_found(phases, rows, events)
    timed = delay_h > 0
    timed_stops = phases.sum_at(rows[timed], fault_class[timed], _CLASS_ROWS)
    timed_h = phases.sum_at(rows[timed], fault_class[timed], _CLASS_ROWS, delay_h[timed])

    releases, run_h = peaker["release_rate_per_h"].events, peaker["release_rate_per_h"].exposure
    faulty_h = np.zeros_like(run_h)
    for number, given_h in given_delay_h.items():
        expected_h = ratio(1, ratio(releases[:, 0], run_h[:, 0]) + 1 / given_h)
        recorded_h = ratio(timed_h[number, :, 0], timed_stops[number, :, 0])
        mean_h = np.where(np.isnan(recorded_h), expected_h, recorded_h)
        faulty_h += np.nan_to_num(mean_h)[:, None] * faults[number]
    sound_h, all_faults = np.maximum(run_h - faulty_h, 0), faults.sum(axis=0)
    expiries = timed_stops - np.nan_to_num(ratio(releases[:, :1], sound_h[:, :1])) * timed_h
    # Where releases explain every stop, no delay was seen to run out: half an event stands in.
    expiries = np.where(timed_stops > 0, np.maximum(expiries, 0.5), np.nan)
    # Maintenance that began in reserve followed no fault in service, so only a share of it counts.
    maintenance, repair = _repairs(phases, Phase.MAINTENANCE), peaker["repair_rate_per_h"]
    begun = phases.moves((*AVAILABLE, *OUT, Phase.PLANNED), Phase.MAINTENANCE)
    share = np.nan_to_num(ratio(faults[4, :, :1], begun[:, :1]))
    counts = peaker | {
        "failure_rate_per_h": EventCount(all_faults, sound_h),
        "repair_rate_per_h": EventCount(
            repair.events + share * maintenance.events,
            repair.exposure + share * maintenance.exposure,
        ),
        "release_rate_per_h": EventCount(releases, sound_h),
        **{f"class_{n}_share": EventCount(faults[n], all_faults) for n in (1, *POSTPONED_CLASSES)},
    }
    for number in POSTPONED_CLASSES:
        exposure_h = timed_h[number]
        counts[f"class_{number}_delay_h"] = EventCount(expiries[number], exposure_h)
        counts[f"class_{number}_stops"] = EventCount(timed_stops[number], exposure_h)
    return SevenStateCounts(counts, running_with_fault_h=faulty_h[:, 0])


def _hours_since_fault_found(phases: Phases, rows: Ints, events: pd.DataFrame) -> Floats:
    """For the outages that begin at these segments. NaN where the log has no `fault_found`."""
    if not (len(rows) and any_value(events["fault_found"])):
        return np.full(len(rows), np.nan)
    timed = events[events["fault_found"].notna()]
    delay_h = pd.Series(numbers((timed["start"] - timed["fault_found"]).dt.total_seconds()) / 3600)
    longest_h = delay_h.groupby(fleet_key(codes(timed["unit_id"]), seconds(timed["start"]))).max()
    return numbers(longest_h.reindex(fleet_key(phases.unit_of(rows), phases.start_s[rows])))


def count_pumped_storage(phases: Phases, peaker: EventCounts) -> EventCounts:
    moves, pump_h = phases.moves, phases.hours(Phase.PUMP)
    changeovers = moves(Phase.PUMP, _CALLED)
    return peaker | {
        "pump_need_rate_per_h": EventCount(moves(RESERVE, Phase.PUMP), phases.hours(*RESERVE)),
        "pump_release_rate_per_h": EventCount(moves(Phase.PUMP, RESERVE), pump_h),
        "pump_to_generate_rate_per_h": EventCount(changeovers, pump_h),
        "generate_to_pump_rate_per_h": EventCount(
            moves(Phase.RUN, Phase.PUMP), phases.hours(Phase.RUN)
        ),
        "repair_rate_per_h": peaker["running_repair_rate_per_h"],
        "pump_failure_rate_per_h": EventCount(moves(Phase.PUMP, Phase.OUT_PUMP), pump_h),
        "pump_repair_rate_per_h": _repairs(phases, Phase.OUT_PUMP),
        "changeover_failure_probability": EventCount(
            moves(Phase.PUMP, Phase.OUT_START), changeovers
        ),
    }


def count_standby(phases: Phases, wanted: Flags, *, hot: bool) -> EventCounts:
    """λij = Nij / Ti, for the rapid-start or the hot-reserve model. Units not `wanted` get NaN.

    A failed start that turns into a repair is a move from state 3 to state 4. Scheduled outages are
    cut out, and the states on either side of one are joined.
    """
    in_service, ready, failed_to_start, failed, cold, none = range(1, 7)
    states = range(1, none if hot else cold)
    pairs = {f"rate_{a}{b}_per_h": (a, b) for a, b in permutations(states, 2)}
    if not wanted.any():
        unknown = np.full_like(phases.hours(), np.nan)
        return dict.fromkeys(pairs, EventCount(unknown, unknown))
    state = phases.numbered(
        {
            (Phase.RUN, Phase.PUMP): in_service,
            (Phase.HOT,): ready,
            (Phase.COLD,): cold if hot else ready,
            OUT: failed,
            SCHEDULED: SKIPPED,
        },
        otherwise=none,
    )
    state[_failed_start_rows(phases)] = failed_to_start
    stays = phases.stays(state, none + 1)
    stays.moves[:, :, ~wanted] = stays.hours[:, ~wanted] = np.nan
    hours = list(stays.hours)
    return {name: EventCount(stays.moves[a, b].copy(), hours[a]) for name, (a, b) in pairs.items()}


def _failed_start_rows(phases: Phases) -> Ints:
    """The segments of failed starts, but for those of a repair that one has turned into."""
    rows = np.flatnonzero(phases.phase == int(Phase.OUT_START))
    follows_one = phases.before[rows] == Phase.OUT_START
    is_repair = follows_one & ~phases.is_failed_start[rows]
    begins = flags(phases.timeline["new_forced_outage"])[rows] | ~follows_one
    of_failed_start: Ints = rows[~is_repair[begins][np.cumsum(begins) - 1]]
    return of_failed_start
