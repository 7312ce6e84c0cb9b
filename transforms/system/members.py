"""Each unit of the fleet as a member of the system."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal

import numpy as np
import pandas as pd

from ...models.adequacy.units import Unit, redrawing_rates, scheduled_unit
from ...models.arrays import Flags, Floats, floats, ratio
from ...models.markov.chain import Chain
from ...models.weather.distributions import Bands
from ..columns import codes, numbers
from ..estimates.capacity import Offer
from ..estimates.catalog import lacks_rates
from ..estimates.fitted import Fitted
from ..weather.plant import Supply
from ..weather.temperature_effect import Sensitivity
from .steps import Steps

Detail = Literal["two_state", "two_state_mean", "multi_state", "monthly", "day_by_day"]
_UP = ("UP", "RUNNING", "GENERATING", "IN_SERVICE")
_IDLE = ("RESERVE", "READY")
PUMP_STATES = ("PUMPING", "PUMP_FAILED_NEEDED")
_USUAL_CHANGE_PER_H = 1 / 24


def needed_states(chain: Chain) -> list[IntEnum]:
    """The states in which the unit is called on to generate, the sound one first."""
    return [
        s
        for s in chain.states
        if s.name not in _IDLE and "NOT_NEEDED" not in s.name and not s.name.startswith("PUMP")
    ]


def is_up(states: Sequence[IntEnum]) -> Flags:
    return np.array([state.name.startswith(_UP) for state in states])


@dataclass(frozen=True)
class Member:
    """`unit`'s states are the product of `outage`'s and `levels`'."""

    number: int
    model: str
    outage: Unit  # 1 or 0 for each state that is needed
    levels: Unit
    schedule: Floats | None = None  # the share of it that is planned to be there in each step
    is_derated: bool = False
    notes: list[str] = field(default_factory=list)

    @property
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

    def name(self, number: int) -> str:
        return str(self.fitted.units["unit_id"].iloc[number])

    def member(
        self, number: int, detail: Detail = "day_by_day", model: str | None = None
    ) -> Member:
        name, supply, notes = self.name(number), self.supplies.get(number), list[str]()
        always = Unit([1], [1], [[0]], name=name)
        planned = self.schedules.get(number)
        given = self.given_states[codes(self.given_states["unit_id"]) == number]
        if len(given):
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
        levels = self._levels(number)
        return Member(number, model, outage, levels, planned, levels.probability.size > 1, notes)

    def _outage(self, number: int, model: str, notes: list[str]) -> Unit:
        at, name = np.array([number]), self.name(number)
        values = self.fitted.values(model, at)
        chain = self.fitted.models[model].build(values)
        states = needed_states(chain)
        if model == "two_state" and lacks_rates(values)[0]:
            chance = chain.stationary()
            return Unit(
                is_up(states), chance, np.zeros((2, 2)) if chance.max() == 1 else None, name=name
            )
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
                daily = (
                    self.fitted.models[model]
                    .build(values | {"failure_rate_per_h": raised})
                    .watched(states)
                )
                return Unit.following(
                    is_up(states), daily, self.steps.day, self.steps.length_h, name
                )
            notes.append(
                "The temperature does not cover the load's days, so its failure rate is constant."
            )
        return Unit(is_up(states), rates_per_h=chain.watched(states), name=name)

    def pump(self, number: int) -> Unit | None:
        """1 while the pump is in order, from the eight-state model."""
        if not self.fitted.solvable["pumped_storage"][number]:
            return None
        chain = self.fitted.models["pumped_storage"].build(
            self.fitted.values("pumped_storage", np.array([number]))
        )
        states = [state for state in chain.states if state.name in PUMP_STATES]
        return Unit([1, 0], rates_per_h=chain.watched(states), name=self.name(number))

    def _levels(self, number: int) -> Unit:
        held = np.flatnonzero(self.offer.level_share[number] > 0)
        capacity, share = self.offer.level_mw[number, held], self.offer.level_share[number, held]
        if len(held) == 1:
            return Unit(capacity, [1], [[0]])
        chain = self.fitted.models["derated"].build(
            self.fitted.values("derated", np.array([number]))
        )
        return Unit(capacity, share, chain.watched([chain.states[at] for at in held]))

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
    return Unit(
        unit.capacity_mw,
        unit.probability,
        rates,
        name=unit.name,
        variant=unit.variant,
        redrawn_at=unit.redrawn_at,
    )
