"""Each unit of the fleet as a member of the system."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from ...models.adequacy.units import Unit, redrawing_rates, scheduled_unit
from ...models.arrays import Floats, Ints, floats, ratio
from ...models.units.pumped_demand import NEEDED_TO_PUMP
from ...models.weather.distributions import Bands
from ..columns import codes, numbers
from ..estimates.capacity import Offer, sound_mw
from ..estimates.catalog import InDemand, Values, lacks_rates
from ..estimates.fitted import Fitted
from ..weather.plant import Supply
from ..weather.temperature_effect import Sensitivity
from .member_draws import MemberDraws, state_draws
from .steps import Steps

Detail = Literal["two_state", "two_state_mean", "multi_state", "monthly", "day_by_day"]
_USUAL_CHANGE_PER_H = 1 / 24


@dataclass(frozen=True)
class Member:
    """`unit`'s states are the product of `outage`'s and `levels`'."""

    number: int
    model: str
    outage: Unit  # its share of the capacity in each state in which it is needed
    levels: Unit
    schedule: Floats | None = None  # the share of it that is planned to be there in each step
    is_derated: bool = False
    notes: list[str] = field(default_factory=list)

    @cached_property
    def unit(self) -> Unit:
        whole = self.outage.times(self.levels)
        return whole if self.schedule is None else whole.scaled(self.schedule)


@dataclass(frozen=True)
class Fleet:
    """All that the members are made from."""

    fitted: Fitted
    offer: Offer
    given_states: pd.DataFrame
    supplies: Mapping[int, Supply]
    sensitive: Mapping[int, Sensitivity]
    schedules: Mapping[int, Floats]
    steps: Steps
    draws: MemberDraws

    @cached_property
    def _given_rows(self) -> dict[int, Ints]:
        unit = codes(self.given_states["unit_id"])
        return {int(number): np.flatnonzero(unit == number) for number in np.unique(unit)}

    def name(self, number: int) -> str:
        return str(self.fitted.units["unit_id"].iloc[number])

    def member(
        self, number: int, detail: Detail = "day_by_day", model: str | None = None
    ) -> Member:
        name, supply, notes = self.name(number), self.supplies.get(number), list[str]()
        always = Unit([1], [1], [[0]], name=name)
        planned = self.schedules.get(number)
        if number in self._given_rows:
            given = self.given_states.iloc[self._given_rows[number]]
            return Member(number, "given", always, self._given(number, given), planned)
        if supply and supply.includes_outages:
            return Member(
                number,
                supply.model,
                always,
                self._weather(supply, detail, notes),
                planned,
                notes=notes,
            )
        model = model or str(self.offer.model[number])
        if not model or np.isnan(self.offer.level_mw[number, 0]):
            raise ValueError(
                f"Unit {name} has no {'capacity' if model else 'outage model'}, and leaving it out"
                " would overstate the risk. Give its capacity_mw and forced_outage_rate in a units"
                " input, or list it under exclude."
            )
        outage = self._outage(number, model, notes)
        if supply:
            return Member(
                number, model, outage, self._weather(supply, detail, notes), planned, notes=notes
            )
        levels = self._levels(number, model)
        return Member(number, model, outage, levels, planned, levels.probability.size > 1, notes)

    def _outage(self, number: int, model: str, notes: list[str]) -> Unit:
        in_demand = self.fitted.models[model].in_demand
        return self._uncertain(self._central(number, model, notes), number, model, in_demand)

    def _uncertain(
        self, unit: Unit, number: int, model: str, in_demand: Callable[[Values], InDemand]
    ) -> Unit:
        """With its draws, and with the states that follow the fleet's common factor."""
        central = in_demand(self.fitted.values(model, np.array([number])))
        drawn = self.draws.values(model, number)
        return unit.changed(
            forced=(central.capacity_share < 1) & self._is_logged(number),
            draws=state_draws(central, in_demand(drawn)) if drawn else None,
        )

    def _is_logged(self, number: int) -> bool:
        """The common factor is measured on the units that have a log, and moves only them."""
        return bool(self.fitted.evidence.losses["present_h"][number] > 0)

    def _central(self, number: int, model: str, notes: list[str]) -> Unit:
        at, name = np.array([number]), self.name(number)
        values = self.fitted.values(model, at)
        needed = self.fitted.models[model].in_demand(values)
        share = needed.capacity_share
        if model == "two_state" and lacks_rates(values)[0]:
            chance = needed.probability
            return Unit(share, chance, np.zeros((2, 2)) if chance.max() == 1 else None, name=name)
        effect, rate = (
            self.sensitive.get(number),
            self.fitted.estimates[model].get("failure_rate_per_h"),
        )
        if effect and rate and rate.basis[number] != "given":
            temperature = effect.series.covered_mean(self.steps.window.day_edges_s)
            if not np.isnan(temperature).all():
                unknown = int(np.isnan(temperature).sum())
                notes.append(
                    "Its failure rate follows the temperature"
                    + f", and is its mean on {unknown} days with none" * bool(unknown)
                    + "."
                )
                raised = values["failure_rate_per_h"] * np.nan_to_num(
                    effect.factor(temperature), nan=1
                )
                daily = self.fitted.models[model].in_demand(values | {"failure_rate_per_h": raised})
                return Unit.following(
                    share, daily.rates_per_h, self.steps.day, self.steps.length_h, name
                )
            notes.append(
                "The temperature does not cover the load's days, so its failure rate is constant."
            )
        return Unit(share, rates_per_h=needed.rates_per_h, name=name)

    def pump(self, number: int) -> Unit | None:
        """1 while the unit is in order, over the time in which it is called to pump."""
        model = "pumped_storage"
        if not self.fitted.solvable[model][number]:
            return None

        def in_demand(values: Values) -> InDemand:
            return replace(self.fitted.models[model].in_demand(values), states=NEEDED_TO_PUMP)

        needed = in_demand(self.fitted.values(model, np.array([number])))
        unit = Unit(needed.capacity_share, rates_per_h=needed.rates_per_h, name=self.name(number))
        return self._uncertain(unit, number, model, in_demand)

    def _levels(self, number: int, model: str) -> Unit:
        if model == "boiler_turbine":
            return Unit(sound_mw(self.fitted)[[number]], [1], [[0]])
        held = np.flatnonzero(self.offer.level_share[number] > 0)
        capacity, share = self.offer.level_mw[number, held], self.offer.level_share[number, held]
        if len(held) == 1:
            return Unit(capacity, [1], [[0]])
        chain = self.fitted.models["derated"].build(
            self.fitted.values("derated", np.array([number]))
        )
        return Unit(
            capacity,
            share,
            chain.watched([chain.states[at] for at in held]),
            forced=(held > held[0]) & self._is_logged(number),
            draws=self.draws.of_levels(number, len(held)),
        )

    def _given(self, number: int, states: pd.DataFrame) -> Unit:
        """With a given mttr_h, the lowest state lasts that long on average."""
        capacity, chance = numbers(states["available_mw"]), numbers(states["probability"])
        repair = ratio(
            1, numbers(self.fitted.units["mttr_h"])[number] * (1 - chance[capacity.argmin()])
        )
        return Unit(
            capacity,
            chance,
            np.tile(chance * (repair if chance.max() < 1 else 0), (len(chance), 1)),
        )

    def _weather(self, supply: Supply, detail: Detail, notes: list[str]) -> Unit:
        whole, steps = supply.by_period["total"], self.steps
        if supply.model != "chp" and detail.startswith("two_state"):
            detail = "multi_state"
        if detail.startswith("two_state"):
            return Unit(
                [self.offer.level_mw[supply.unit, 0] if detail == "two_state" else whole.expected],
                [1],
                [[0]],
            )
        change = supply.change_rate_per_h if supply.change_rate_per_h > 0 else _USUAL_CHANGE_PER_H
        if detail == "multi_state":
            return Unit(whole.mean, whole.probability, redrawing_rates(whole.probability, change))
        months = [supply.by_period.get(f"month-{month:02}", whole) for month in range(1, 13)]
        if detail == "day_by_day" and supply.on_days:
            daily = supply.on_days(steps.window.day_edges_s)[steps.day]
            if not np.isnan(daily).all():
                unknown = len(np.unique(steps.day[np.isnan(daily)]))
                notes.append(
                    "Its capacity follows each day's temperature"
                    + f", and is the month's mean on {unknown} days with none" * bool(unknown)
                    + "."
                )
                return scheduled_unit(
                    np.where(
                        np.isnan(daily),
                        floats([m.expected for m in months])[steps.month - 1],
                        daily,
                    )
                )
            notes.append("The temperature does not cover the load's days.")
        thin = sum(months[month - 1] is whole for month in np.unique(steps.month))
        notes.append(
            "By each month's states, independent of the load"
            + f"; {thin} months with too little data take the whole window's" * bool(thin)
            + "."
        )
        capacity, chance = _padded(months)
        begins = np.flatnonzero(np.diff(steps.month)) + 1
        return Unit(
            capacity,
            chance,
            redrawing_rates(chance, change),
            variant=steps.month - 1,
            redrawn_at=begins.tolist(),
        )


def _padded(months: list[Bands]) -> tuple[Floats, Floats]:
    capacity, chance = np.zeros((2, len(months), max(len(own.mean) for own in months)))
    for at, own in enumerate(months):
        capacity[at, : len(own.mean)], chance[at, : len(own.mean)] = own.mean, own.probability
    return capacity, chance


def with_assumed_rates(unit: Unit) -> Unit:
    """Expected losses do not depend on how long outages last, so any rates will serve."""
    if unit.rates_per_h is not None:
        return unit
    rates = (
        np.repeat(unit.probability[:, None, :], unit.probability.shape[1], axis=1)
        * _USUAL_CHANGE_PER_H
    )
    return unit.changed(rates_per_h=rates)
