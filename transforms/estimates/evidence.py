"""All that the records say about each unit's models, small enough to hold for any fleet."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, ratio
from ...models.estimation.hierarchy import is_stuck
from ...models.units.peaker_totals import counts_from_totals
from ..columns import codes, is_in, numbers
from ..records.groups import Group, Records
from ..schema.unit_models import DURATION_FIT
from ..schema.vocabulary import State
from ..timeline.daily_failures import daily_failures
from ..timeline.duty import covers, default_duty, has_timeline, is_metered
from ..timeline.segments import Segments
from . import transition_counts
from .durations import derating_episodes, duration_fit
from .history import by_month, forced_losses, outage_lengths
from .levels import count_derated
from .phases import RESERVE, Blocks, Phase, Phases, Tally
from .transition_counts import Counted

_FAST_KINDS = ("peaker", "hydro")


@dataclass(frozen=True)
class Evidence:
    """Every array's first axis is the unit. A count is NaN where the records cannot give it."""

    counted: dict[str, Counted]
    # The units whose records call for each model.
    wanted: dict[str, Flags]
    # The hours in each group of states that records can tell apart.
    observed_h: dict[str, Floats]
    # Odd quantities, one number or one row for each unit.
    facts: dict[str, Floats]
    # What forecasts are made from, shaped (units, months).
    monthly: dict[str, Floats]
    # What the dependence between units is measured on. Its hourly sums have a row for each group.
    losses: dict[str, Floats]
    duration_fit: pd.DataFrame
    # Failures and hours exposed on each day, if the study has a temperature to set them against.
    daily_failures: tuple[np.ndarray, np.ndarray] | None

    @property
    def stuck(self) -> Flags:
        """The units whose record is mostly one very long outage."""
        repairs, out_h = (side[:, 0] for side in self.counted["two_state"]["repair_rate_per_h"])
        # The longest outage is no shorter than either of these means.
        longest_h = np.fmax(
            ratio(self.facts["outage_squares_h2"].sum(axis=1), out_h),
            out_h / np.maximum(repairs, 1),
        )
        return is_stuck(longest_h, out_h + np.nan_to_num(self.observed_h["available"]))


def join_evidence(parts: Sequence[Evidence]) -> Evidence:
    """The fleet's, from that of its groups."""

    def joined(values: Sequence[Any]) -> Any:
        first = values[0]
        if isinstance(first, dict):
            return {key: joined([value[key] for value in values]) for key in first}
        if isinstance(first, tuple):
            return tuple(map(joined, zip(*values, strict=True)))
        if isinstance(first, pd.DataFrame):
            return DURATION_FIT.stack(values)
        return None if first is None else np.concatenate(values)

    return Evidence(**joined([vars(part) for part in parts]))


def given_values(records: Records, parameter: str, column: str = "value") -> Floats:
    values, rows = np.full(len(records.units), np.nan), records.parameters
    if len(rows) and (own := is_in(rows["parameter"], [parameter])).any():
        values[codes(rows["unit_id"])[own]] = numbers(rows[column])[own]
    return values


def _choose(*cases: tuple[Flags, Counted]) -> Counted:
    """Each unit's counts from the first source that serves it."""

    def pick(name: str, side: int) -> Floats:
        having = [(where, counted[name][side]) for where, counted in cases if name in counted]
        return np.select([w[:, None] for w, _ in having], [v for _, v in having], np.nan)

    return {name: (pick(name, 0), pick(name, 1)) for name in cases[0][1]}


def _without_outages(counted: Counted, units: Flags) -> Counted:
    """A meter alone shows the duty. That it shows no failure means nothing."""
    return {
        name: pair
        if "need" in name or "release" in name or "_to_" in name
        else (np.where(units[:, None], np.nan, pair[0]), pair[1])
        for name, pair in counted.items()
    }


def gather_evidence(
    records: Group, timeline: pd.DataFrame, hours: pd.DataFrame, derated_levels: int, by_day: bool
) -> Evidence:
    units, blocks = records.units, Blocks.of(records.window)

    def total(name: str) -> Floats:
        if hours.empty:
            return np.full((len(units), len(blocks.periods)), np.nan)
        return numbers(hours[name]).reshape(len(units), -1)[:, blocks.periods]

    tally = Tally(Segments.of(timeline), len(units), blocks)
    p = Phases(timeline, tally, covers(records, "reserve_shutdown"))
    logged = covers(records, "forced")
    duty = has_timeline(records) & (is_metered(records) | (default_duty(records) == State.SERVICE))
    everyone = np.ones(len(units), dtype=bool)

    running_h = total("service_h") + total("pumping_h") + total("condensing_h")
    gaps_h = np.nan_to_num(total("unknown_duty_h"))
    running_h *= np.where(gaps_h > 0, ratio(total("available_h"), total("available_h") - gaps_h), 1)
    per_service = running_h[:, 0] > 0
    up_h = np.where(per_service[:, None], running_h, total("available_h"))
    outages = total("forced_outages")
    outages = np.where(np.isnan(outages) & (total("forced_outage_h") == 0), 0, outages)
    two_state = _choose(
        (logged, transition_counts.count_two_state(p, up_h)),
        (
            everyone,
            {
                "failure_rate_per_h": (outages, up_h),
                "repair_rate_per_h": (outages, total("forced_outage_h")),
            },
        ),
    )
    peaker = _without_outages(transition_counts.count_peaker(p), ~logged)
    peaker = _choose(
        (duty, peaker), (everyone, _peaker_from_totals({n: total(n) for n in _TOTALS}))
    )
    delays = {n: given_values(records, f"class_{n}_delay_h") for n in (2, 3, 4)}
    seven, faulty_h = transition_counts.count_seven_state(
        p, tally, timeline, records.events, delays
    )
    derated, level_h, level_share = count_derated(p, tally, timeline, derated_levels)

    pumps = (
        (total("pumping_h")[:, 0] > 0)
        | (p.hours(Phase.PUMP)[:, 0] > 0)
        | is_in(units["kind"], ["pumped_storage"])
    )
    cycles = duty & logged & (p.hours(*RESERVE)[:, 0] > 0) & ~pumps
    kept_hot = p.hours(Phase.HOT)[:, 0] > 0
    counted = {
        "two_state": two_state,
        "derated": _choose((logged, derated)),
        "four_state": peaker,
        "six_state": peaker,
        "seven_state": _choose((duty & logged, seven), (everyone, peaker)),
        "pumped_storage": _choose(
            (duty, _without_outages(transition_counts.count_pumped_storage(p), ~logged))
        ),
        "rapid_start": transition_counts.count_standby(p, tally, cycles, hot=False),
        "hot_reserve": transition_counts.count_standby(p, tally, cycles & kept_hot, hot=True),
    }
    postponed = np.sum([seven[f"class_{n}_share"][0][:, 0] for n in (2, 3, 4)], axis=0)
    wanted = {
        "two_state": everyone,
        "derated": logged & (level_h[1:-1].sum(axis=0) > 0),
        "four_state": ~pumps,
        "six_state": ~pumps & (cycles | (total("failed_starts")[:, 0] > 0)),
        "seven_state": ~pumps & duty & logged & (postponed > 0),
        "pumped_storage": pumps,
        "rapid_start": cycles & ~kept_hot & is_in(units["kind"], _FAST_KINDS),
        "hot_reserve": cycles & kept_hot,
    }

    def seen(name: str, *phases: Phase) -> Floats:
        return np.where(duty, p.hours(*phases)[:, 0], total(name)[:, 0])

    observed_h = {
        "up": up_h[:, 0],
        "available": total("available_h")[:, 0],
        "running": seen("service_h", Phase.RUN),
        "reserve": seen("reserve_shutdown_h", *RESERVE),
        "pumping": seen("pumping_h", Phase.PUMP),
        "failed": total("forced_outage_h")[:, 0],
        "failed_at_start": seen("start_outage_h", Phase.OUT_START),
        "failed_in_pumping": np.where(duty, p.hours(Phase.OUT_PUMP)[:, 0], np.nan),
        "failed_or_postponed": counted["seven_state"]["repair_rate_per_h"][1][:, 0],
        "running_with_fault": faulty_h[:, 0],
        "hot": p.hours(Phase.HOT)[:, 0],
        "levels": level_h.T,
    }
    lost_h = total("equivalent_seasonal_derated_h") + np.where(
        logged[:, None], 0, np.nan_to_num(total("equivalent_forced_derated_h"))
    )
    by_class = np.stack([seven[f"class_{n}_share"][0][:, 0] for n in (1, 2, 3)], axis=1)
    facts = {
        "per_service_hour": per_service.astype(float),
        "starts_inferred": (
            duty & logged & ~covers(records, "reserve_shutdown") & is_metered(records)
        ).astype(float),
        "level_share": level_share.T,
        "mean_loss_share": ratio(lost_h, total("available_h"))[:, 0],
        "derating_episodes": derating_episodes(timeline, tally),
        # Of the failures in service: those that waited up to six hours (U2), and longer (U3).
        "postponed_shares": np.nan_to_num(
            ratio(by_class[:, 1:], by_class.sum(axis=1, keepdims=True))
        )
        * (duty & logged)[:, None],
        **outage_lengths(p, tally.segments, len(units)),
    }
    daily = (
        daily_failures(tally.segments, len(units), records.window)
        if by_day and records.window
        else None
    )
    logged_mw = np.where(logged, numbers(units["capacity_mw"]), np.nan)
    return Evidence(
        counted=counted,
        wanted=wanted,
        observed_h=observed_h,
        facts=facts,
        monthly=by_month(hours, p, tally.segments, len(units), records.window),
        losses=forced_losses(p, tally.segments, timeline, logged_mw, records.window),
        duration_fit=duration_fit(p, tally, units, logged, duty),
        daily_failures=daily,
    )


_TOTALS = (
    *("service_h", "available_h", "forced_outage_h", "forced_outages"),
    *("failed_starts", "actual_starts", "economic_shutdowns", "start_outage_h"),
)


def _peaker_from_totals(totals: dict[str, Floats]) -> Counted:
    start_h = totals.pop("start_outage_h")
    failed = np.where(np.isnan(start_h), np.nan, totals["failed_starts"])
    in_service = totals["forced_outages"] - failed
    return counts_from_totals(**totals) | {
        "running_repair_rate_per_h": (
            np.where(in_service >= 0, in_service, np.nan),
            totals["forced_outage_h"] - start_h,
        ),
        "start_repair_rate_per_h": (failed, start_h),
    }
