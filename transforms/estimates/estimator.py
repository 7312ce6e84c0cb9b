"""Parameters from the evidence.

Failure and repair rates and start failure probabilities are pooled over the fleet. Need and release
rates are not, because they reflect dispatch and not the machine.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...models.arrays import Flags, Floats, ratio
from ...models.estimation.clustering import dispersion, duration_variation
from ..records.groups import Records
from .duty import borrow_duty
from .evidence import Evidence, given_values
from .pooled_rates import OutageHours, PooledRate, Sample, log_variance, pool_counts, pool_hours
from .posterior import Distribution, Estimate, Estimation
from .priors import START_FAILURE_PROBABILITY, UnitClasses

# A value is labelled `observed` if the unit's record has at least this weight in it.
_OBSERVED_WEIGHT = 0.9
_FAILURE, _START = "failure_rate_per_h", "start_failure_probability"
_PUMP, _CHANGEOVER = "pump_failure_rate_per_h", "changeover_failure_probability"
_CAUSES = (_FAILURE, _START, _PUMP, _CHANGEOVER, "rate_14_per_h")


@dataclass(frozen=True)
class Repair:
    """The failures that a repair rate follows, and their columns of `outage_squares_h2`."""

    causes: tuple[str, ...]
    origins: tuple[int, ...]


_ANY_REPAIR = Repair((_FAILURE, _START), (0, 1, 2))
_REPAIRS = {
    "two_state": {"repair_rate_per_h": Repair((_FAILURE,), (0, 1, 2))},
    "four_state": {"repair_rate_per_h": _ANY_REPAIR},
    "seven_state": {"repair_rate_per_h": _ANY_REPAIR},
    "six_state": {
        "running_repair_rate_per_h": Repair((_FAILURE,), (0,)),
        "start_repair_rate_per_h": Repair((_START,), (1,)),
    },
    "pumped_storage": {
        "repair_rate_per_h": Repair((_FAILURE,), (0,)),
        "start_repair_rate_per_h": Repair((_START, _CHANGEOVER), (1,)),
        "pump_repair_rate_per_h": Repair((_PUMP,), (2,)),
    },
}


def _class_share(model: str) -> float:
    """The class average is one prior, whose weight a model's kinds of failure share equally."""
    causes = {cause for repair in _REPAIRS.get(model, {}).values() for cause in repair.causes}
    return 1 / max(len(causes), 1)


def length_variation(evidence: Evidence, among: Flags | bool = True) -> float:
    """The squared coefficient of variation of a unit's outage lengths, among these units."""
    squares_h2 = evidence.outage_squares_h2.sum(axis=1)
    return duration_variation(
        evidence.outage_spells * among, evidence.observed_h.failed, squares_h2
    )


@dataclass(frozen=True)
class Failures:
    """One kind of failure. A probability is pooled as the odds: failures for each success."""

    sample: Sample
    dispersion: Floats
    rate: PooledRate


@dataclass(frozen=True)
class Estimator:
    records: Records
    evidence: Evidence
    classes: UnitClasses
    settings: Estimation
    # The relative variance that the fleet's common factor leaves in a mean over the window.
    common_variance: float = 0.0
    _failures: dict[tuple[str, str], Failures] = field(default_factory=dict)

    @cached_property
    def unpooled(self) -> Flags:
        return self.settings.unpooled(len(self.records.units))

    @cached_property
    def in_pool(self) -> Flags:
        return ~self.unpooled & ~self.evidence.is_mostly_one_outage

    @cached_property
    def length_variation(self) -> Floats:
        if not self.settings.allow_for_clustering:
            return np.ones(len(self.in_pool))
        of_pool = length_variation(self.evidence, self.in_pool)
        return np.where(self.in_pool, of_pool, length_variation(self.evidence))

    def observed(self, model: str, name: str) -> Estimate:
        """The estimate from the records, whatever the user has given."""
        counted = self.evidence.counted.get(model, {})
        if name not in counted:
            return Estimate.unknown(len(self.records.units))
        count, exposure = self._totals(model, name)
        widening = np.ones(len(count))
        distribution = Distribution.BETA if name.endswith("_probability") else Distribution.GAMMA
        if name.endswith("_share"):
            distribution = Distribution.SHARE
        if name.endswith("_delay_h"):
            # The count is a difference, so it is as uncertain as all the stops that it came from.
            stops, _ = counted[name.replace("delay_h", "stops")].total
            distribution, widening = Distribution.DELAY, ratio(stops, count)
        estimate = Estimate.counted(count, exposure, distribution, widening)
        if name in _CAUSES and not np.isnan(count).all():
            self._pool_failures(estimate, model, name)
        elif name in _REPAIRS.get(model, {}) and not np.isnan(count).all():
            self._pool_repairs(estimate, model, _REPAIRS[model][name])
        elif self.settings.pooling != "never":
            borrow_duty(
                estimate,
                model=model,
                name=name,
                evidence=self.evidence,
                units=self.records.units,
                unpooled=self.unpooled,
            )
        return estimate

    def with_given(self, estimate: Estimate, name: str) -> Estimate:
        """A copy, in which the values of the `parameters` input replace the estimated ones."""
        estimate = replace(estimate)
        value, lower, upper = (
            given_values(self.records, name, c) for c in ("value", "lower", "upper")
        )
        estimate.set(~np.isnan(value), value, "given", lower, upper)
        return estimate

    def _totals(self, model: str, name: str) -> tuple[Floats, Floats]:
        count, exposure = self.evidence.counted[model][name].total
        return np.where(np.isnan(exposure), np.nan, count), exposure

    def _per_service_hour(self, model: str) -> Flags:
        per_service: Flags = self.evidence.per_service_hour | (model != "two_state")
        return per_service

    def failures(self, model: str, name: str) -> Failures:
        key = ("four_state" if model == "six_state" else model, name)
        if key not in self._failures:
            count, exposure = self._totals(model, name)
            per_service, widening = self._per_service_hour(model), np.ones(len(count))
            class_rate = self.classes.failure_rate_per_h(per_service)
            if name.endswith("_probability"):
                exposure, class_rate = exposure - count, widening * START_FAILURE_PROBABILITY
                # Failures for so many successes are negative binomial, and wider than Poisson's.
                failed, tried = (np.nansum(n[self.in_pool]) for n in (count, exposure + count))
                widening = widening + failed / max(tried, 1)
            elif self.settings.allow_for_clustering:
                widening = self._dispersion(model, name)
            sample = Sample(
                amount=count,
                exposure=exposure,
                class_rate=class_rate,
                peers=self.classes.peers(per_service),
                class_share=_class_share(model),
                in_pool=self.in_pool,
            )
            rate = pool_counts(sample, self.classes, widening, self.common_variance / 2)
            self._failures[key] = Failures(sample=sample, dispersion=widening, rate=rate)
        return self._failures[key]

    def _dispersion(self, model: str, name: str) -> Floats:
        count, exposure = self.evidence.counted[model][name].by_block
        by_unit = dispersion(count, exposure)
        if not self.in_pool.all():
            by_unit[self.in_pool] = dispersion(count[self.in_pool], exposure[self.in_pool])
        return by_unit

    def _pool_failures(self, estimate: Estimate, model: str, name: str) -> None:
        failures = self.failures(model, name)
        distribution = Distribution.START if name.endswith("_probability") else Distribution.FAILURE
        rate = failures.rate
        estimate.dispersion = np.where(np.isnan(estimate.count), np.nan, failures.dispersion)
        pooled = replace(
            rate,
            value=rate.value / (1 + rate.value * (distribution == Distribution.START)),
            peer_variance=rate.peer_variance / 2,
        )
        self._adopt(estimate, distribution, pooled, failures.dispersion, failures.sample)

    def _pool_repairs(self, estimate: Estimate, model: str, repair: Repair) -> None:
        causes = [
            self.failures(model, name)
            for name in repair.causes
            if not np.isnan(self._totals(model, name)[0]).all()
        ]
        variation = self.length_variation
        estimate.dispersion = np.where(np.isnan(estimate.count), np.nan, variation)
        class_rate = self.classes.failure_rate_per_h(self._per_service_hour(model))
        # A start counts as the hours of running that bring as many failures, in the unit's class.
        exposed_h, expected, mean_rate = np.zeros((3, len(class_rate)))
        for cause in causes:
            hours_each = cause.sample.class_rate / class_rate
            exposed_h += cause.sample.exposure * hours_each
            expected += cause.sample.exposure * cause.rate.value
            mean_rate += cause.rate.value / hours_each / len(causes)
        failure_rate = np.where(exposed_h > 0, ratio(expected, exposed_h), mean_rate)
        outage_h, peers = estimate.exposure, self.classes.peers(self._per_service_hour(model))
        known = ~np.isnan(estimate.count + exposed_h) & bool(causes)
        sample = Sample(
            amount=np.where(known, outage_h, np.nan),
            exposure=exposed_h,
            class_rate=class_rate * self.classes.repair_h,
            peers=peers,
            class_share=_class_share(model)
            * max(sum(np.nansum(cause.sample.exposure) > 0 for cause in causes), 1),
            in_pool=self.in_pool,
        )
        if not known.any():
            return
        logged = self.evidence.outage_squares_h2[:, repair.origins].sum(axis=1)
        hours = OutageHours(
            sample,
            squares_h2=np.where(logged > 0, logged, 2 * outage_h**2 / (estimate.count + 1)),
            duty=np.fmin(ratio(exposed_h, self.evidence.observed_h.available), 1),
        )
        scatter = causes[0].dispersion + variation
        odds = pool_hours(hours, self.classes, failure_rate, scatter, self.common_variance)
        # The count's part of the hours' error is drawn with the failure rate.
        of_length, value = variation / scatter, np.where(known, failure_rate / odds.value, np.nan)
        parts = odds.error_parts * np.sqrt(of_length)[:, None]
        # A unit's difference from its peers in hours is more a matter of lengths than sampling is.
        unshared = of_length + (1 - of_length) * odds.spread_share / 2
        parts[:, 0] = odds.error_parts[:, 0] * np.sqrt(unshared)
        # Pooling can move the repair time beyond what the unit's outage lengths allow. The error is
        # then widened to cover them.
        apart = np.log(ratio(value, estimate.raw_value)) ** 2 - 2 * ratio(variation, estimate.count)
        parts[:, 0] = np.sqrt(parts[:, 0] ** 2 + np.log1p(np.fmax(apart, 0) / 2))
        pooled = replace(
            odds,
            value=value,
            own_weight=np.minimum(odds.own_weight, causes[0].rate.own_weight),
            error_parts=parts,
            peer_variance=odds.peer_variance * of_length,
        )
        self._adopt(estimate, Distribution.REPAIR, pooled, variation, sample)

    def _adopt(
        self,
        estimate: Estimate,
        distribution: Distribution,
        pooled: PooledRate,
        scatter: Floats,
        sample: Sample,
    ) -> None:
        """Sets the pooled value, or keeps the raw one where the settings say so, and its error."""
        settings, known = self.settings, sample.on_record
        sparse = (estimate.count < settings.pool_below_events) | (estimate.exposure == 0)
        borrows = known & {"sparse": sparse, "always": True, "never": False}[settings.pooling]
        borrows &= ~self.unpooled
        alone = np.zeros_like(pooled.error_parts)
        alone[:, 0] = np.sqrt(log_variance(ratio(scatter, estimate.count)))
        parts = np.where(borrows[:, None], pooled.error_parts, alone)
        # The error leaves the mean as it is, but for an upward shift in a small fleet: a few events
        # are more likely to have understated a rate or a length than to have overstated it.
        shift = np.log1p(pooled.peer_variance) + pooled.curvature * borrows
        estimate.set_lognormal(
            borrows | (estimate.distribution != Distribution.FIXED),
            distribution,
            np.where(borrows, pooled.value, estimate.value),
            shift - (parts**2).sum(axis=1) / 2,
            parts,
        )
        weight = np.where(borrows, pooled.own_weight, 1)
        estimate.own_weight = np.where(np.isnan(estimate.value), np.nan, weight)
        estimate.basis = np.where(
            borrows, np.where(weight < _OBSERVED_WEIGHT, "pooled", "observed"), estimate.basis
        )
        estimate.pooled_value = np.where(known, pooled.value, np.nan)
        sources = self.classes.sources(sample.peers, sample.contributors & (sample.exposure > 0))
        estimate.pooled_from = np.where(known, sources, None)  # type: ignore[call-overload]
