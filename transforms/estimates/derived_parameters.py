"""Parameters that follow from others, model by model."""

from collections.abc import Callable

import numpy as np

from ...models.arrays import Flags, Floats, ratio
from ...models.units.duty_cycle import missing_repair_rate
from ..columns import codes, numbers, total_by
from .catalog import level_names
from .estimator import Estimator
from .pooled_rates import log_variance
from .posterior import Distribution, Estimate

Estimates = dict[str, Estimate]
ByModel = dict[str, Estimates]


def is_given(estimate: Estimate) -> Flags:
    given: Flags = estimate.basis == "given"
    return given


def _uncounted_variance(repair: Estimate, estimator: Estimator) -> Floats:
    """The relative variance of hours out, from the count that a usual repair time implies.

    That time is the longer of the class's and of the technology's record, so that a missing count
    does not narrow an interval.
    """
    group, in_pool = codes(estimator.classes.technology) + 1, estimator.in_pool & (repair.count > 0)
    out_h, repairs = (
        total_by(group, np.where(in_pool, values, 0), group.max(initial=0) + 1)[group]
        for values in (repair.exposure, repair.count)
    )
    repair_h = np.fmax(ratio(out_h, repairs), estimator.classes.repair_h)
    outages = np.maximum(estimator.evidence.observed_h.failed / repair_h, 1)
    return (1 + estimator.length_variation) / outages


def _two_state(estimates: Estimates, _: ByModel, estimator: Estimator) -> None:
    """Any two of λ, μ and the outage rate q fix the third. Given ones come before estimates."""
    failure, repair = estimates["failure_rate_per_h"], estimates["repair_rate_per_h"]
    q = estimates["forced_outage_rate"]
    stated, mttr_h = (numbers(estimator.records.units[n]) for n in ("forced_outage_rate", "mttr_h"))
    repair.set(~is_given(repair) & ~np.isnan(mttr_h), 1 / mttr_h, "given")
    q.set(~is_given(q) & ~np.isnan(stated), stated, "given")
    q.set(is_given(failure) & is_given(repair), np.nan, "given")
    # Totals may give the hours and not the count.
    hours = estimator.evidence.observed_h
    uncounted = np.isnan(q.value) & np.isnan(failure.value) & ~is_given(repair)
    q.set(uncounted, ratio(hours.failed, hours.failed + hours.up), "observed")
    variance, parts = log_variance(_uncounted_variance(repair, estimator)), 0 * q.error_parts
    parts[:, 0] = np.sqrt(variance)
    uncounted &= np.isnan(failure.count) & (q.value > 0)
    q.set_lognormal(uncounted, Distribution.START, q.value, -variance / 2, parts)

    odds = ratio(q.value, 1 - q.value)
    repair.set((odds > 0) & is_given(failure), ratio(failure.value, odds), "given")
    ends = (repair.value * ratio(end, 1 - end) for end in (q.lower, q.upper))
    failure.set(~np.isnan(q.value), np.where(odds == 0, 0, repair.value * odds), "given", *ends)


def _derated(estimates: Estimates, others: ByModel, estimator: Estimator) -> None:
    names, evidence = level_names(estimator.settings.derated_levels), estimator.evidence
    capacity, level_h = numbers(estimator.records.units["capacity_mw"]), evidence.observed_h.levels
    share = evidence.level_share
    for number, name in enumerate(names[:-1]):
        level = np.nan_to_num(share[:, 0], nan=1.0) if number == 0 else share[:, number]
        estimates[f"{name}_mw"].set(~np.isnan(level), level * capacity, "observed")
    # The unit fails and is repaired as often as in its two-state model. If it has too few failures
    # to show which level they come from, it fails at the same rate from every level.
    failure, repair = (others["two_state"][f"{n}_rate_per_h"] for n in ("failure", "repair"))
    pooled = failure.is_pooled | repair.is_pooled
    sparse = pooled & (
        np.minimum(failure.count, repair.count) < estimator.settings.pool_below_events
    )
    per_hour_up = ratio(evidence.observed_h.up, level_h[:, :-1].sum(axis=1))
    for number, name in enumerate(names[:-1]):
        seen = level_h[:, number] > 0
        estimates[f"{name}_to_out_per_h"].scale_with(failure.is_pooled & ~sparse, failure)
        estimates[f"out_to_{name}_per_h"].scale_with(repair.is_pooled & ~sparse, repair)
        estimates[f"{name}_to_out_per_h"].borrow(sparse & seen, failure, per_hour_up)
        back = ratio(level_h[:, number], level_h[:, :-1].sum(axis=1))
        estimates[f"out_to_{name}_per_h"].set(sparse, 0.0, "observed")
        estimates[f"out_to_{name}_per_h"].borrow(sparse & seen, repair, back)


def _four_state(estimates: Estimates, _: ByModel, estimator: Estimator) -> None:
    """A unit that is never shut down is never called to start, so it has no need to borrow Ps."""
    start_fails = estimates["start_failure_probability"]
    unused = (estimates["release_rate_per_h"].value == 0) & start_fails.is_pooled
    start_fails.set(unused, start_fails.raw_value, "observed")


def _six_state(estimates: Estimates, others: ByModel, estimator: Estimator) -> None:
    """Where μ and only one of μr and μs are known, equation 37 fixes the other."""
    mean = others["four_state"]["repair_rate_per_h"].value
    for name in ("running_repair_rate_per_h", "start_repair_rate_per_h"):
        rest = {other: estimate.value for other, estimate in estimates.items() if other != name}
        lacking = (
            np.isnan(estimates[name].value)
            & (mean > 0)
            & ~np.isnan(np.sum(list(rest.values()), axis=0))
        )
        if lacking.any():
            solved = np.full(len(mean), np.nan)
            known = {other: value[lacking] for other, value in rest.items()}
            solved[lacking] = missing_repair_rate(repair_rate_per_h=mean[lacking], **known)
            estimates[name].set(~np.isnan(solved), solved, "given")


def _seven_state(estimates: Estimates, _: ByModel, estimator: Estimator) -> None:
    shares = [estimates[f"class_{number}_share"] for number in (1, 2, 3, 4)]
    given = np.any([is_given(share) for share in shares], axis=0)
    total = np.sum([np.where(is_given(share), share.value, 0) for share in shares], axis=0)
    for share in shares:
        share.set(given, ratio(np.where(is_given(share), share.value, 0), total), "given")


def _standby(estimates: Estimates, others: ByModel, estimator: Estimator) -> None:
    """If any rate is given, those that are left out are 0.

    Otherwise failed starts, and repairs that the record lacks, come from the six-state model.
    """
    given = np.any([is_given(rate) for rate in estimates.values()], axis=0)
    for rate in estimates.values():
        rate.set(given & np.isnan(rate.value), 0.0, "given")
    peaker = others["six_state"]
    start_fails = peaker["start_failure_probability"]
    pooled = start_fails.is_pooled & ~given & (estimates["rate_21_per_h"].value > 0)
    failing = estimates["rate_23_per_h"]
    failing.borrow(
        pooled, start_fails, ratio(estimates["rate_21_per_h"].value, 1 - start_fails.value)
    )
    failing.set_lognormal(
        pooled, Distribution.FAILURE, failing.value, failing.error_mean, failing.error_parts
    )
    for state, repair in ((3, "start_repair_rate_per_h"), (4, "running_repair_rate_per_h")):
        exits = [rate for name, rate in estimates.items() if name.startswith(f"rate_{state}")]
        never_left = ~given & (np.nansum([rate.count for rate in exits], axis=0) == 0)
        never_left &= ~np.isnan(estimates["rate_12_per_h"].count)
        for rate in exits:
            rate.set(never_left, 0.0, "observed")
        estimates[f"rate_{state}2_per_h"].borrow(never_left, peaker[repair])


# Each changes its model's estimates in place, and may read those of the models before it.
COMPLETERS: dict[str, Callable[[Estimates, ByModel, Estimator], None]] = {
    "two_state": _two_state,
    "derated": _derated,
    "four_state": _four_state,
    "six_state": _six_state,
    "seven_state": _seven_state,
    "rapid_start": _standby,
    "hot_reserve": _standby,
}
