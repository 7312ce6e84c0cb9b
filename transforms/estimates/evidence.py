"""All that the estimates need of the records. It is small enough to hold for any fleet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, is_dataclass, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...models.arrays import Flags, Floats, Ints, ratio
from ...models.estimation.checks import DurationFit
from ...models.estimation.hierarchy import is_mostly_one_outage
from ..columns import codes, is_in, numbers, total_by
from ..records.groups import Records
from .event_counts import EventCounts

# The names of the periods that a unit's records may be dated by, from the finest.
PERIOD_FORMS = (r"\d{4}-\d\d", r"\d{4}-Q\d", r"\d{4}", "total")
MONTH, QUARTER, YEAR = range(3)


@dataclass(frozen=True)
class StateHours:
    """The hours in each group of states that records can tell apart."""

    # Those exposed to the two-state failure rate: running if that is known, and else available.
    up: Floats
    available: Floats
    running: Floats
    running_with_fault: Floats
    reserve: Floats
    hot_reserve: Floats
    pumping: Floats
    # All forced outage hours, and then two parts of them.
    failed: Floats
    failed_at_start: Floats
    failed_in_pumping: Floats
    # With the maintenance outages that followed a fault in service.
    failed_or_postponed: Floats
    # Shaped (units, the derated model's states).
    levels: Floats


@dataclass(frozen=True)
class MonthlyRecord:
    """What forecasts are made from. The arrays are shaped (units, months), and are 0 off record.

    The totals for a longer period are spread evenly over its months.
    """

    forced_outages: Floats
    forced_outage_h: Floats
    period_h: Floats
    service_h: Floats
    # How long the unit had been on forced outage at the month's end.
    out_since_h: Floats
    # The position in `PERIOD_FORMS` of the period that the figures are from; -1 off record.
    dated: NDArray[np.int8]


@dataclass(frozen=True)
class ForcedLosses:
    """Moments of each unit's forced MW out, over the `present_h` in which it could have failed.

    The other fields are as in `UnitLosses`.
    """

    present_h: Floats
    spells: Floats
    probability: Floats
    mean_mw: Floats
    variance_mw2: Floats
    persistence_h: Floats


@dataclass(frozen=True)
class HourlyLosses:
    """The forced MW out in each hour of the window, of the units that could have failed in it."""

    out_mw: Floats
    # A row for each unbroken stretch of hours in which one unit counts, with that unit's mean loss.
    first_hour: Ints
    stop_hour: Ints
    mean_mw: Floats

    def _by_hour(self, values: Floats) -> Floats:
        size = len(self.out_mw) + 1
        changes = total_by(self.first_hour, values, size) - total_by(self.stop_hour, values, size)
        return np.cumsum(changes)[:-1]

    @cached_property
    def is_on_record(self) -> Flags:
        """The hours in which any unit counts."""
        return self._by_hour(np.ones(len(self.mean_mw))) > 0

    @property
    def recorded_mw(self) -> Floats:
        """The MW out in the hours on record."""
        return self.out_mw[self.is_on_record]

    @property
    def residual_mw(self) -> Floats:
        """The same, less the means of the units that count in each hour."""
        return self.recorded_mw - self._by_hour(self.mean_mw)[self.is_on_record]

    @staticmethod
    def joined(parts: Sequence["HourlyLosses"]) -> "HourlyLosses":
        return HourlyLosses(
            out_mw=reduce(np.add, (part.out_mw for part in parts)),
            first_hour=np.concatenate([part.first_hour for part in parts]),
            stop_hour=np.concatenate([part.stop_hour for part in parts]),
            mean_mw=np.concatenate([part.mean_mw for part in parts]),
        )


@dataclass(frozen=True)
class DailyFailures:
    """Failures, and the hours exposed to them. Both are shaped (units, days)."""

    count: np.ndarray
    exposure_h: np.ndarray


@dataclass(frozen=True)
class Evidence:
    """Every array's first axis is the unit, except in `hourly_losses`."""

    # By the model's name.
    counted: dict[str, EventCounts]
    # The units whose records call for each model.
    wanted: dict[str, Flags]
    observed_h: StateHours
    # Whether a log lists the unit's forced outages.
    logged: Flags
    # Whether the two-state failure rate is per running hour, and not per available hour.
    per_service_hour: Flags
    # Whether a forced outage that began in reserve is taken as a failed start.
    starts_inferred: Flags
    # The share of the unit's capacity that is available in each state of the derated model.
    level_share: Floats
    # The mean share of the capacity lost to deratings that the derated model does not hold.
    mean_loss_share: Floats
    # The effective number of forced deratings.
    derating_episodes: Floats
    # Of the failures in service: the shares that were put off by up to six hours (U2), and by more.
    postponed_shares: Floats
    # The number of forced outages, and the sums of their squared lengths. The three columns are
    # for those that began in service, at a start, and in pumping.
    outage_spells: Floats
    outage_squares_h2: Floats
    up_times: DurationFit
    repair_times: DurationFit
    monthly: MonthlyRecord
    losses: ForcedLosses
    hourly_losses: HourlyLosses
    # Only if the study has a temperature to set them against.
    daily_failures: DailyFailures | None

    @property
    def is_mostly_one_outage(self) -> Flags:
        repairs, out_h = self.counted["two_state"]["repair_rate_per_h"].total
        # The longest outage is no shorter than either of these means.
        longest_h = np.fmax(
            ratio(self.outage_squares_h2.sum(axis=1), out_h), out_h / np.maximum(repairs, 1)
        )
        return is_mostly_one_outage(longest_h, out_h + np.nan_to_num(self.observed_h.available))

    def take(self, at: Ints) -> "Evidence":
        """That of the units `at`, which may repeat. The daily failures are left out."""
        parts = [replace(self, daily_failures=None)]
        return _combined(parts, lambda arrays: arrays[0][at], self.hourly_losses)


def join_evidence(parts: Sequence[Evidence]) -> Evidence:
    """The fleet's evidence, from that of its groups of units."""
    hourly = HourlyLosses.joined([part.hourly_losses for part in parts])
    return _combined(parts, np.concatenate, hourly)


def _combined(
    parts: Sequence[Evidence], combine: Callable[[list[Any]], Any], hourly: HourlyLosses
) -> Evidence:
    """With each array by unit made by `combine`, from the same array of every part."""
    # Many counts share one exposure, and the result shares it too.
    done: dict[tuple[int, ...], Any] = {}

    def combined(values: Sequence[Any]) -> Any:
        first = values[0]
        if first is None:
            return None
        if isinstance(first, HourlyLosses):
            return hourly
        if isinstance(first, dict):
            return {key: combined([value[key] for value in values]) for key in first}
        if is_dataclass(first) and not isinstance(first, type):
            return replace(first, **combined([vars(value) for value in values]))
        identity = tuple(map(id, values))
        if identity not in done:
            done[identity] = combine(list(values))
        return done[identity]

    evidence: Evidence = combined(parts)
    return evidence


def given_values(records: Records, parameter: str, column: str = "value") -> Floats:
    """Each unit's entry in the `parameters` input; NaN if it has none."""
    values, rows = np.full(len(records.units), np.nan), records.parameters
    if len(rows) and (at := is_in(rows["parameter"], [parameter])).any():
        values[codes(rows["unit_id"])[at]] = numbers(rows[column])[at]
    return values
