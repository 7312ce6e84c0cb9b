"""The draws of the units' rates, as weights on the states that each brings to the system."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...models.adequacy.units import Draws
from ...models.arrays import Floats, Ints, floats, ratio
from ..estimates.capacity import UnitCapacities
from ..estimates.catalog import InDemand, Values
from ..estimates.fleet_parameters import FleetParameters
from ..estimates.parameter_draws import draw
from ..estimates.posterior import Distribution, Estimate


def tilt(new: Floats, old: Floats) -> Floats:
    """The factor that turns one probability into another."""
    return np.nan_to_num(np.maximum(new, 1e-30) / np.maximum(old, 1e-30), nan=1)


def derating_odds(fitted: FleetParameters) -> Estimate:
    """A factor on each unit's odds of being derated, as uncertain as its episodes leave it."""
    episodes = fitted.evidence.derating_episodes
    estimate = Estimate.unknown(len(episodes))
    parts = np.zeros_like(estimate.error_parts)
    parts[:, 0], parts[:, 1] = np.log1p(ratio(1, episodes)), np.log1p(fitted.common_variance)
    lean = np.log1p(0.5 / (1 + np.nansum(episodes)))
    estimate.value[:] = 1
    estimate.set_lognormal(
        episodes > 0,
        Distribution.FAILURE,
        estimate.value,
        lean - parts.sum(axis=1) / 2,
        np.sqrt(parts),
    )
    return estimate


def level_weights(odds: Floats, levels: int) -> Floats:
    """Shaped (cases, levels). The highest level keeps its weight."""
    return np.where(np.arange(levels) == 0, 1, odds[:, None])


@dataclass(frozen=True)
class MemberDraws:
    """Each model's parameters are drawn for all of its units at once, when first asked for."""

    fitted: FleetParameters
    offer: UnitCapacities
    count: int
    _by_model: dict[str, dict[int, Values]] = field(default_factory=dict)

    def _drawn(self, estimates: dict[str, Estimate], at: Ints, purpose: str) -> dict[int, Values]:
        settings = replace(self.fitted.settings, draws=self.count)
        values = draw(estimates, self.fitted.units, at, settings, purpose) if self.count else {}
        return {
            int(unit): {name: by_unit[row] for name, by_unit in values.items()}
            for row, unit in enumerate(at if self.count else ())
        }

    def values(self, model: str, number: int) -> Values | None:
        """None if the unit's parameters are certain."""
        if model not in self._by_model:
            fitted = self.fitted
            # A reservoir's units take their pumps from this model, whichever they generate by.
            at = np.flatnonzero(
                fitted.solvable[model] & ((self.offer.model == model) | (model == "pumped_storage"))
            )
            self._by_model[model] = self._drawn(
                fitted.estimates[model],
                at[fitted.is_uncertain(model, at)],
                model.removesuffix("_water"),
            )
        return self._by_model[model].get(number)

    @cached_property
    def _derating(self) -> dict[int, Values]:
        odds = derating_odds(self.fitted)
        return self._drawn(
            {"odds": odds}, np.flatnonzero(odds.distribution != Distribution.FIXED), "derating"
        )

    def of_levels(self, number: int, levels: int) -> Draws | None:
        if number not in self._derating:
            return None
        return Draws(level_weights(self._derating[number]["odds"], levels), np.ones(self.count))


def state_draws(central: InDemand, drawn: InDemand) -> Draws:
    """The speed is the drawn frequency of failures over the central one."""

    def failures_per_h(needed: InDemand) -> Floats:
        falls = needed.capacity_share[:, None] > needed.capacity_share
        return floats(np.einsum("ci,cij->c", needed.probability, needed.rates_per_h * falls))

    speed = np.nan_to_num(ratio(failures_per_h(drawn), failures_per_h(central)), nan=1)
    return Draws(tilt(drawn.probability, central.probability), speed)
