"""Parameters that follow from others, model by model."""

from collections.abc import Callable

import numpy as np

from ...models.arrays import Flags, Floats, ratio
from ...models.units.duty_cycle import missing_repair_rate
from ..columns import codes, numbers, total_by
from .estimator import Estimator
from .levels import level_names
from .pooled_rates import log_variance
from .posterior import Distribution, Estimate

Estimates = dict[str, Estimate]


def is_given(estimate: Estimate) -> Flags:
    given: Flags = estimate.basis == "given"
    return given


def _uncounted_variance(repair: Estimate, source: Estimator) -> Floats:
    """The relative variance of hours out, from the count that a usual repair time implies.

    That time is the longer of the class's and of the technology's record, so that a missing count
    does not narrow an interval.
    """
    group, lends = codes(source.classes.technology) + 1, source.lends & (repair.count > 0)
    out_h, repairs = (
        total_by(group, np.where(lends, values, 0), group.max(initial=0) + 1)[group]
        for values in (repair.exposure, repair.count)
    )
    repair_h = np.fmax(ratio(out_h, repairs), source.classes.repair_h)
    outages = np.maximum(source.evidence.observed_h["failed"] / repair_h, 1)
    return (1 + source.length_variation) / outages


def _two_state(own: Estimates, _: dict[str, Estimates], source: Estimator) -> None:
    failure, repair, q = (
        own["failure_rate_per_h"],
        own["repair_rate_per_h"],
        own["forced_outage_rate"],
    )
    stated, mttr_h = (numbers(source.records.units[n]) for n in ("forced_outage_rate", "mttr_h"))
    repair.set(~is_given(repair) & ~np.isnan(mttr_h), 1 / mttr_h, "given")
    q.set(~is_given(q) & ~np.isnan(stated), stated, "given")
    q.set(is_given(failure) & is_given(repair), np.nan, "given")
    # Totals may give the hours and not the count.
    hours = source.evidence.observed_h
    uncounted = np.isnan(q.value) & np.isnan(failure.value) & ~is_given(repair)
    q.set(uncounted, ratio(hours["failed"], hours["failed"] + hours["up"]), "observed")
    variance, parts = log_variance(_uncounted_variance(repair, source)), 0 * q.error_parts
    parts[:, 0] = np.sqrt(variance)
    uncounted &= np.isnan(failure.count) & (q.value > 0)
    q.set_lognormal(uncounted, Distribution.START, q.value, -variance / 2, parts)

    odds = ratio(q.value, 1 - q.value)
    repair.set((odds > 0) & is_given(failure), ratio(failure.value, odds), "given")
    ends = (repair.value * ratio(end, 1 - end) for end in (q.lower, q.upper))
    failure.set(~np.isnan(q.value), np.where(odds == 0, 0, repair.value * odds), "given", *ends)


def _derated(own: Estimates, others: dict[str, Estimates], source: Estimator) -> None:
    names, evidence = level_names(source.settings.derated_levels), source.evidence
    capacity, level_h = numbers(source.records.units["capacity_mw"]), evidence.observed_h["levels"]
    share = evidence.facts["level_share"]
    for number, name in enumerate(names[:-1]):
        level = np.nan_to_num(share[:, 0], nan=1.0) if number == 0 else share[:, number]
        own[f"{name}_mw"].set(~np.isnan(level), level * capacity, "observed")
    # It fails and is repaired as often as its two-state model does. With too few failures to say
    # from which level, it does so from all alike.
    failure, repair = (others["two_state"][f"{n}_rate_per_h"] for n in ("failure", "repair"))
    pooled = failure.is_pooled | repair.is_pooled
    sparse = pooled & (np.minimum(failure.count, repair.count) < source.settings.pool_below_events)
    per_hour_up = ratio(evidence.observed_h["up"], level_h[:, :-1].sum(axis=1))
    for number, name in enumerate(names[:-1]):
        seen = level_h[:, number] > 0
        own[f"{name}_to_out_per_h"].follow(failure.is_pooled & ~sparse, failure)
        own[f"out_to_{name}_per_h"].follow(repair.is_pooled & ~sparse, repair)
        own[f"{name}_to_out_per_h"].borrow(sparse & seen, failure, per_hour_up)
        back = ratio(level_h[:, number], level_h[:, :-1].sum(axis=1))
        own[f"out_to_{name}_per_h"].set(sparse, 0.0, "observed")
        own[f"out_to_{name}_per_h"].borrow(sparse & seen, repair, back)


def _four_state(own: Estimates, _: dict[str, Estimates], source: Estimator) -> None:
    """A unit that is never shut down is never called to start, so it has no need to borrow Ps."""
    start_fails = own["start_failure_probability"]
    unused = (own["release_rate_per_h"].value == 0) & start_fails.is_pooled
    start_fails.set(unused, start_fails.raw_value, "observed")


def _six_state(own: Estimates, others: dict[str, Estimates], source: Estimator) -> None:
    """Where μ and only one of μr and μs are known, equation 37 fixes the other."""
    mean = others["four_state"]["repair_rate_per_h"].value
    for name in ("running_repair_rate_per_h", "start_repair_rate_per_h"):
        rest = {other: estimate.value for other, estimate in own.items() if other != name}
        lacking = (
            np.isnan(own[name].value) & (mean > 0) & ~np.isnan(np.sum(list(rest.values()), axis=0))
        )
        if lacking.any():
            solved = np.full(len(mean), np.nan)
            known = {other: value[lacking] for other, value in rest.items()}
            solved[lacking] = missing_repair_rate(repair_rate_per_h=mean[lacking], **known)
            own[name].set(~np.isnan(solved), solved, "given")


def _seven_state(own: Estimates, _: dict[str, Estimates], source: Estimator) -> None:
    shares = [own[f"class_{number}_share"] for number in (1, 2, 3, 4)]
    given = np.any([is_given(share) for share in shares], axis=0)
    total = np.sum([np.where(is_given(share), share.value, 0) for share in shares], axis=0)
    for share in shares:
        share.set(given, ratio(np.where(is_given(share), share.value, 0), total), "given")


def _standby(own: Estimates, others: dict[str, Estimates], source: Estimator) -> None:
    """Among given rates, one that is left out is 0. Among observed ones, rare moves borrow."""
    given = np.any([is_given(rate) for rate in own.values()], axis=0)
    for rate in own.values():
        rate.set(given & np.isnan(rate.value), 0.0, "given")
    peaker = others["six_state"]
    start_fails = peaker["start_failure_probability"]
    pooled = start_fails.is_pooled & ~given & (own["rate_21_per_h"].value > 0)
    failing = own["rate_23_per_h"]
    failing.borrow(pooled, start_fails, ratio(own["rate_21_per_h"].value, 1 - start_fails.value))
    failing.set_lognormal(
        pooled, Distribution.FAILURE, failing.value, failing.error_mean, failing.error_parts
    )
    for state, repair in ((3, "start_repair_rate_per_h"), (4, "running_repair_rate_per_h")):
        exits = [rate for name, rate in own.items() if name.startswith(f"rate_{state}")]
        never_left = ~given & (np.nansum([rate.count for rate in exits], axis=0) == 0)
        never_left &= ~np.isnan(own["rate_12_per_h"].count)
        for rate in exits:
            rate.set(never_left, 0.0, "observed")
        own[f"rate_{state}2_per_h"].borrow(never_left, peaker[repair])


COMPLETERS: dict[str, Callable[[Estimates, dict[str, Estimates], Estimator], None]] = {
    "two_state": _two_state,
    "derated": _derated,
    "four_state": _four_state,
    "six_state": _six_state,
    "seven_state": _seven_state,
    "rapid_start": _standby,
    "hot_reserve": _standby,
}
