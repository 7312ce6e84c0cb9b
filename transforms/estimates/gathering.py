"""The evidence of one group of units, from its timeline and its `unit_hours`."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, ratio
from ...models.units.peaker_totals import counts_from_totals
from ..columns import is_in, numbers, total_by
from ..records.groups import Group
from ..schema.vocabulary import State
from ..timeline.daily_failures import daily_failures
from ..timeline.duty import covers, default_duty, has_timeline, is_metered
from ..timeline.segments import Segments
from . import transition_counts as counting
from .catalog import DUTY_RATES
from .durations import derating_episodes, outage_squares_h2, up_times_and_outages
from .event_counts import Blocks, EventCount, EventCounts
from .evidence import DailyFailures, Evidence, StateHours, given_values
from .history import forced_losses, monthly_record
from .levels import count_derated
from .phases import RESERVE, Phase, Phases
from .transition_counts import POSTPONED_CLASSES

_RAPID_START_KINDS = ("peaker", "hydro")
# Gives a column of `unit_hours`, shaped (units, 1 + blocks).
Totals = Callable[[str], Floats]


def gather_evidence(
    records: Group, timeline: pd.DataFrame, hours: pd.DataFrame, derated_levels: int, by_day: bool
) -> Evidence:
    """A count comes from the timeline where a log gives it, and otherwise from the unit's totals.

    `hours` must hold every period of the window, for every unit.
    """
    units, window = records.units, records.window
    blocks, logs_reserve = Blocks.of(window), covers(records, "reserve_shutdown")
    phases, total = Phases(timeline, blocks, logs_reserve), _totals(hours, len(units), blocks)
    logged, metered = covers(records, "forced"), is_metered(records)
    has_duty = has_timeline(records) & (metered | (default_duty(records) == State.SERVICE))
    has_both = has_duty & logged

    def in_window(name: str) -> Floats:
        return total(name)[:, 0]

    def phase_h(*chosen: Phase) -> Floats:
        return phases.hours(*chosen)[:, 0]

    running_h = _running_h(total)
    per_service_hour = running_h[:, 0] > 0
    up_h = np.where(per_service_hour[:, None], running_h, total("available_h"))
    of_timeline = counting.count_peaker(phases)
    peaker = _where(has_duty, _only_duty(of_timeline, ~logged), _peaker_from_totals(total))
    delay_h = {n: given_values(records, f"class_{n}_delay_h") for n in POSTPONED_CLASSES}
    seven = counting.count_seven_state(phases, of_timeline, records.events, delay_h)
    derated = count_derated(phases, derated_levels)
    pumped = _only_duty(counting.count_pumped_storage(phases, of_timeline), ~logged)

    pumps = (in_window("pumping_h") > 0) | (phase_h(Phase.PUMP) > 0)
    pumps |= is_in(units["kind"], ["pumped_storage"])
    cycles = has_both & (phase_h(*RESERVE) > 0) & ~pumps
    is_kept_hot = phase_h(Phase.HOT) > 0
    counted = {
        "two_state": _where(
            logged, counting.count_two_state(phases, up_h), _two_state_from_totals(total, up_h)
        ),
        "derated": _where(logged, derated.counts, {}),
        "four_state": peaker,
        "six_state": peaker,
        "seven_state": _where(has_both, seven.counts, peaker),
        "pumped_storage": _where(has_duty, pumped, {}),
        "rapid_start": counting.count_standby(phases, cycles, hot=False),
        "hot_reserve": counting.count_standby(phases, cycles & is_kept_hot, hot=True),
    }
    faults = np.stack([seven.counts[f"class_{n}_share"].events[:, 0] for n in (1, 2, 3, 4)], axis=1)
    wanted = {
        "two_state": np.ones(len(units), dtype=bool),
        "derated": logged & derated.level_h[:, 1:-1].any(axis=1),
        "four_state": ~pumps,
        "six_state": ~pumps & (cycles | (in_window("failed_starts") > 0)),
        "seven_state": ~pumps & has_both & faults[:, 1:].any(axis=1),
        "pumped_storage": pumps,
        "rapid_start": cycles & ~is_kept_hot & is_in(units["kind"], _RAPID_START_KINDS),
        "hot_reserve": cycles & is_kept_hot,
    }
    observed_h = StateHours(
        up=up_h[:, 0],
        available=in_window("available_h"),
        running=np.where(has_duty, phase_h(Phase.RUN), in_window("service_h")),
        running_with_fault=seven.running_with_fault_h,
        reserve=np.where(has_duty, phase_h(*RESERVE), in_window("reserve_shutdown_h")),
        hot_reserve=phase_h(Phase.HOT),
        pumping=np.where(has_duty, phase_h(Phase.PUMP), in_window("pumping_h")),
        failed=in_window("forced_outage_h"),
        failed_at_start=np.where(has_duty, phase_h(Phase.OUT_START), in_window("start_outage_h")),
        failed_in_pumping=np.where(has_duty, phase_h(Phase.OUT_PUMP), np.nan),
        failed_or_postponed=counted["seven_state"]["repair_rate_per_h"].exposure[:, 0],
        levels=derated.level_h,
    )
    lost_h = in_window("equivalent_seasonal_derated_h") + np.where(
        logged, 0, np.nan_to_num(in_window("equivalent_forced_derated_h"))
    )
    postponed = np.nan_to_num(ratio(faults[:, 1:3], faults[:, :3].sum(axis=1, keepdims=True)))
    up_times, outages = up_times_and_outages(phases, has_duty)
    losses, hourly_losses = forced_losses(phases, numbers(units["capacity_mw"]), logged, window)
    daily = None
    if by_day and window:
        daily = DailyFailures(*daily_failures(Segments.of(timeline), len(units), window))
    return Evidence(
        counted=counted,
        wanted=wanted,
        observed_h=observed_h,
        logged=logged,
        per_service_hour=per_service_hour,
        starts_inferred=has_both & metered & ~logs_reserve,
        level_share=derated.level_share,
        mean_loss_share=ratio(lost_h, observed_h.available),
        derating_episodes=derating_episodes(phases),
        postponed_shares=postponed * has_both[:, None],
        outage_spells=total_by(outages.unit, np.ones(len(outages.unit)), len(units)),
        outage_squares_h2=outage_squares_h2(phases, outages),
        up_times=up_times.exponential_fit(len(units)),
        repair_times=outages.exponential_fit(len(units)),
        monthly=monthly_record(hours, phases, outages, window),
        losses=losses,
        hourly_losses=hourly_losses,
        daily_failures=daily,
    )


def _totals(hours: pd.DataFrame, units: int, blocks: Blocks) -> Totals:
    @cache
    def total(name: str) -> Floats:
        if hours.empty:
            return np.full((units, len(blocks.periods)), np.nan)
        return numbers(hours[name]).reshape(units, -1).take(blocks.periods, axis=1)

    return total


def _running_h(total: Totals) -> Floats:
    """The unit is taken to have run as much in a meter's gaps as in its other available hours."""
    running_h = total("service_h") + total("pumping_h") + total("condensing_h")
    available_h, gaps_h = total("available_h"), total("unknown_duty_h")
    return running_h * np.where(gaps_h > 0, ratio(available_h, available_h - gaps_h), 1)


def _where(units: Flags, counts: EventCounts, otherwise: EventCounts) -> EventCounts:
    """`counts` for these units. The others have `otherwise`, or NaN for a name that it lacks."""
    if units.all():
        return counts
    chosen, rows = {}, units[:, None]
    for name, count in counts.items():
        other = otherwise.get(name)
        chosen[name] = EventCount(
            np.where(rows, count.events, other.events if other else np.nan),
            np.where(rows, count.exposure, other.exposure if other else np.nan),
        )
    return chosen


def _only_duty(counts: EventCounts, unlogged: Flags) -> EventCounts:
    """A meter shows when a unit ran, but not why it stopped, so it gives no count of outages."""
    if not unlogged.any():
        return counts
    return counts | {
        name: EventCount(np.where(unlogged[:, None], np.nan, count.events), count.exposure)
        for name, count in counts.items()
        if name not in DUTY_RATES
    }


def _two_state_from_totals(total: Totals, up_h: Floats) -> EventCounts:
    outages, outage_h = total("forced_outages"), total("forced_outage_h")
    outages = np.where(np.isnan(outages) & (outage_h == 0), 0, outages)
    return {
        "failure_rate_per_h": EventCount(outages, up_h),
        "repair_rate_per_h": EventCount(outages, outage_h),
    }


def _peaker_from_totals(total: Totals) -> EventCounts:
    four_state = counts_from_totals(
        service_h=total("service_h"),
        available_h=total("available_h"),
        forced_outage_h=total("forced_outage_h"),
        forced_outages=total("forced_outages"),
        failed_starts=total("failed_starts"),
        actual_starts=total("actual_starts"),
        economic_shutdowns=total("economic_shutdowns"),
    )
    start_h = total("start_outage_h")
    failed_starts = np.where(np.isnan(start_h), np.nan, total("failed_starts"))
    in_service = total("forced_outages") - failed_starts
    return {name: EventCount(*pair) for name, pair in four_state.items()} | {
        "running_repair_rate_per_h": EventCount(
            np.where(in_service >= 0, in_service, np.nan), total("forced_outage_h") - start_h
        ),
        "start_repair_rate_per_h": EventCount(failed_starts, start_h),
    }
