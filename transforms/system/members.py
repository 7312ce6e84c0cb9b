"""Each unit of the fleet as a member of the system."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np
import pandas as pd

from ...models.adequacy.units import Unit, redrawing_rates, scheduled_unit
from ...models.arrays import Floats, Ints, floats, ratio
from ...models.units.pumped_demand import NEEDED_TO_PUMP
from ...models.weather.distributions import Bands
from ..columns import codes, numbers
from ..estimates.capacity import UnitCapacities, sound_mw
from ..estimates.catalog import InDemand, Values, lacks_rates
from ..estimates.caveats import model_caveats
from ..estimates.fleet_parameters import FleetParameters
from ..notes import Notes
from ..weather.plant import Supply
from ..weather.signal import Signal
from ..weather.temperature_effect import Sensitivity
from .calendars import Calendar
from .member_draws import MemberDraws, state_draws
from .steps import Steps

Detail = Literal["two_state", "two_state_mean", "multi_state", "monthly", "day_by_day"]
_USUAL_CHANGE_PER_H = 1 / 24


@dataclass(frozen=True, kw_only=True)
class Member:
    """A unit in the system. Its states are the product of those of `outage` and of `levels`."""

    number: int
    model: str
    outage: Unit  # its share of the capacity in each state in which it is needed
    levels: Unit
    schedule: Floats | None = None  # the share of it that is planned to be there in each step
    is_derated: bool = False
    notes: list[str] = field(default_factory=list)
    # The limits of its outage model, in words.
    caveat: str = ""

    @cached_property
    def unit(self) -> Unit:
        whole = self.outage.times(self.levels)
        return whole if self.schedule is None else whole.scaled(self.schedule)

    @cached_property
    def simulated(self) -> Unit:
        return with_assumed_rates(self.unit)

    def profile_mw(self) -> Floats | None:
        """What the weather or the season leaves it in each step, on average while it is not out."""
        levels = self.levels
        mean = floats((levels.capacity_mw * levels.probability).sum(axis=1))
        return None if levels.variant is None else mean[levels.variant]


@dataclass(frozen=True)
class Fleet:
    """The estimates, series and schedules that the members are made from, in one weather year."""

    fitted: FleetParameters
    offer: UnitCapacities
    given_states: pd.DataFrame
    supplies: Mapping[int, Supply]
    sensitive: Mapping[int, Sensitivity]
    schedules: Mapping[int, Floats]
    calendar: Calendar
    draws: MemberDraws
    seasons: Mapping[int, Signal] = field(default_factory=dict)
    # Wind units whose share of a listed series is their capacity.
    outputs_mw: Mapping[int, Floats] = field(default_factory=dict)
    # Units that share a series, and so may not draw their states apart.
    sharing: frozenset[int] = frozenset()
    _caveats: dict[str, Notes] = field(default_factory=dict)

    @property
    def steps(self) -> Steps:
        return self.calendar.steps

    def varies(self, number: int) -> bool:
        """Whether the unit may differ from step to step, or between weather years."""
        parts = (self.supplies, self.sensitive, self.schedules, self.seasons)
        return any(number in part for part in parts)

    def _caveat(self, number: int, model: str) -> str:
        if model not in self._caveats:
            self._caveats[model] = model_caveats(self.fitted, model)
        return self._caveats[model].texts[int(self._caveats[model].code[number])]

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
        member = partial(Member, number=number, schedule=self.schedules.get(number), notes=notes)
        if number in self._given_rows:
            given = self.given_states.iloc[self._given_rows[number]]
            return member(model="given", outage=always, levels=self._given(number, given))
        if supply and supply.includes_outages:
            levels = self._weather(supply, detail, notes)
            return member(model=supply.model, outage=always, levels=levels)
        model = model or str(self.offer.model[number])
        if not model or np.isnan(self.offer.level_mw[number, 0]):
            raise ValueError(
                f"Unit {name} has no {'capacity' if model else 'outage model'}, and leaving it out"
                " would overstate the risk. Give its capacity_mw and forced_outage_rate in a units"
                " input, or list it under exclude."
            )
        outage, caveat = self._outage(number, model, notes), self._caveat(number, model)
        if supply:
            levels = self._weather(supply, detail, notes)
            return member(model=model, outage=outage, levels=levels, caveat=caveat)
        levels = self._levels(number, model)
        is_derated = levels.states > 1
        if number in self.seasons:
            levels = self._in_season(number, levels)
            notes.append("Its capacity follows the seasonal loss on record for the same dates.")
        return member(
            model=model, outage=outage, levels=levels, is_derated=is_derated, caveat=caveat
        )

    def _in_season(self, number: int, levels: Unit) -> Unit:
        """The levels, moved by each step's difference from the mean seasonal loss in them."""
        rated = numbers(self.fitted.units["capacity_mw"])[number]
        top_mw = self.calendar.seasonal(self.seasons[number]) * rated
        rise, variant = np.unique(
            np.nan_to_num(top_mw - levels.capacity_mw.max()).round(9), return_inverse=True
        )
        capacity = np.maximum(levels.capacity_mw + rise[:, None], 0)
        return levels.changed(capacity_mw=capacity, variant=variant)

    def _outage(self, number: int, model: str, notes: list[str]) -> Unit:
        in_demand = self.fitted.models[model].in_demand
        return self._uncertain(self._central(number, model, notes), number, model, in_demand)

    def _uncertain(
        self, unit: Unit, number: int, model: str, in_demand: Callable[[Values], InDemand]
    ) -> Unit:
        """The unit with its draws, and with the states marked that the common factor acts on."""
        central = in_demand(self.fitted.values(model, np.array([number])))
        drawn = self.draws.values(model, number)
        return unit.changed(
            forced=(central.capacity_share < 1) & self._is_logged(number),
            draws=state_draws(central, in_demand(drawn)) if drawn else None,
        )

    def _is_logged(self, number: int) -> bool:
        """The common factor is measured on the units that have a log, and moves only them."""
        return bool(self.fitted.evidence.losses.present_h[number] > 0)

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
            day, hourly = self.steps.day, self.calendar.follow(effect.temperature)
            middle = np.searchsorted(day, np.arange(day[-1] + 1)) + np.bincount(day) // 2
            notes.append("Its failure rate follows the temperature.")
            raised = values["failure_rate_per_h"] * effect.factor(hourly[middle])
            daily = self.fitted.models[model].in_demand(values | {"failure_rate_per_h": raised})
            return Unit.following(share, daily.rates_per_h, day, self.steps.length_h, name)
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
        if supply.unit in self.outputs_mw or detail == "day_by_day":
            notes.append(f"Its capacity follows the {supply.power.source}.")
            given = self.outputs_mw.get(supply.unit)
            return scheduled_unit(self.calendar.follow(supply.power) if given is None else given)
        if supply.unit in self.sharing and not detail.startswith("two_state"):
            notes.append(
                f"It shares the {supply.power.source} with other units. Together they take that"
                " series' days in turn, independently of the load."
            )
            return scheduled_unit(self.calendar.in_turn(supply.power, by_month=detail == "monthly"))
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
        thin = sum(months[month - 1] is whole for month in np.unique(steps.month))
        notes.append("Its capacity is drawn from each month's states, independently of the load.")
        if thin:
            notes.append(
                f"Too little data covers {thin} of the months, which use the whole window's states."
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
    capacity, chance = np.zeros((2, len(months), max(len(month.mean) for month in months)))
    for at, month in enumerate(months):
        capacity[at, : len(month.mean)], chance[at, : len(month.mean)] = (
            month.mean,
            month.probability,
        )
    return capacity, chance


def with_assumed_rates(unit: Unit) -> Unit:
    """The unit with rates, if it lacks them. Expected losses do not depend on their value."""
    if unit.rates_per_h is not None:
        return unit
    rates = (
        np.repeat(unit.probability[:, None, :], unit.probability.shape[1], axis=1)
        * _USUAL_CHANGE_PER_H
    )
    return unit.changed(rates_per_h=rates)
