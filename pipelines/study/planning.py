"""The study file's sections on scenarios, the maintenance plan, the standard and accreditation."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .areas import Area, Tie, check_network, tie_names
from .base import Fraction, Positive, Section, nearest
from .system import Adequacy, Amount, Maintenance, Year
from .unit_models import WhatIf

Week = Annotated[int, Field(ge=1, le=53)]
Weeks = Annotated[float, Field(ge=0, le=52)]
BASE = "base study"


class PlannedOutage(Section):
    unit: str = Field(description="The unit. Several entries give it several outages")
    weeks: Weeks | None = Field(
        None,
        description="The outage's length, in place of the unit's `maintenance_weeks` or its record",
    )
    first_week: Week = Field(1, description="The first week in which it may be out")
    last_week: Week = Field(53, description="The last week in which it may be out")
    crew: Amount | Annotated[list[Amount], Field(min_length=1)] = Field(
        1.0, description="What it takes of `crews`; a list gives each of its weeks"
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.last_week < self.first_week:
            raise ValueError("last_week is before first_week. Swap them.")
        return self


class OutageLimit(Section):
    units: list[str] = Field(
        [], description="Units, plants, technologies or areas; by default the whole fleet"
    )
    most_units: int | None = Field(None, ge=0, description="The most that are out together")
    most_mw: Amount | None = Field(None, description="The most capacity that is out together")

    @model_validator(mode="after")
    def _limits(self) -> Self:
        if self.most_units is None and self.most_mw is None:
            raise ValueError("Give most_units or most_mw.")
        return self


class Planning(Section):
    objective: Literal["lole_d", "lole_h", "eens_mwh", "level_reserve"] | None = Field(
        None, description="What the maintenance plan minimises; by default, as suits the system"
    )
    outages: list[PlannedOutage] = Field([], description="Lengths, windows and crews, by unit")
    crews: Amount | None = Field(None, description="How many crews there are in each week")
    limits: list[OutageLimit] = Field([], description="Limits on the units that are out together")
    closed_weeks: list[Week] = Field([], description="Weeks in which no outage is placed")
    min_reserve_share: Amount | None = Field(
        None, description="The reserve that outages must leave, as a share of the week's peak"
    )
    standard_lole_h_per_yr: Positive | None = Field(
        None, description="The standard; by default `target_lole_h_per_yr`"
    )
    cost_of_new_entry_per_mw_yr: Positive | None = Field(
        None,
        description="The net cost of a firm MW. Divided by the value of lost load, it gives the"
        " standard",
    )
    value_of_lost_load_per_mwh: Positive | None = Field(
        None, description="The value of lost load, in the same currency"
    )
    accredit: bool = Field(False, description="Give every unit's UCAP and marginal ELCC")

    @property
    def given_standard(self) -> float | None:
        cost, value = self.cost_of_new_entry_per_mw_yr, self.value_of_lost_load_per_mwh
        return cost / value if cost and value else self.standard_lole_h_per_yr

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.cost_of_new_entry_per_mw_yr is None) != (self.value_of_lost_load_per_mwh is None):
            raise ValueError(
                "Give both cost_of_new_entry_per_mw_yr and value_of_lost_load_per_mwh."
            )
        if self.standard_lole_h_per_yr and self.value_of_lost_load_per_mwh:
            raise ValueError("Give the standard, or the costs that it follows from, not both.")
        entries = Counter(entry.unit for entry in self.outages)
        for entry in self.outages:
            if entries[entry.unit] > 1 and entry.weeks is None:
                raise ValueError(f"{entry.unit} has several outages. Give each its weeks.")
            if "crew" in entry.model_fields_set and entry.crew != 1 and self.crews is None:
                raise ValueError(f"{entry.unit} has a crew, which limits nothing. Add crews.")
        return self


class NewUnit(Section):
    unit_id: str = Field(min_length=1, description="Its name")
    capacity_mw: Positive = Field(description="Its installed capacity")
    like: str | None = Field(None, description="The unit or technology whose rates it takes")
    forced_outage_rate: Fraction | None = Field(
        None, description="Its forced outage rate, in place of `like`"
    )
    mttr_h: Positive | None = Field(
        None, description="Its mean time to repair, with `forced_outage_rate`"
    )
    technology: str | None = Field(None, description="By default that of `like`")
    area: str | None = Field(None, description="By default that of the unit that it is like")
    storage_mwh: Positive | None = Field(None, description="It is a battery that holds this")
    round_trip_efficiency: Annotated[float, Field(gt=0, le=1)] | None = Field(
        None, description="The round-trip efficiency of a battery"
    )
    maintenance_weeks: Weeks | None = Field(None, description="By default those of `like`")

    @model_validator(mode="after")
    def _has_rates(self) -> Self:
        if (self.like is None) == (self.forced_outage_rate is None):
            raise ValueError(f"{self.unit_id}: give either like or forced_outage_rate.")
        if self.like and self.mttr_h:
            raise ValueError(f"{self.unit_id}: mttr_h goes with forced_outage_rate, not with like.")
        return self


class Scenario(Section):
    name: str = Field(min_length=1, description="The scenario's name")
    year: Year | None = Field(
        None, description="The year whose fleet is studied; by default the study's"
    )
    load_scale: Positive | dict[str, Positive] | None = Field(
        None, description="A factor on the load, or a table of them by area"
    )
    load_growth_per_yr: Annotated[float, Field(gt=-0.5, lt=0.5)] | None = Field(
        None,
        description="In place of `load_scale`: yearly growth as a share, compounded from the "
        "study's year to `year`",
    )
    peak_mw: Positive | None = Field(
        None, description="In place of `load_scale`: the system's peak"
    )
    retire: list[str] = Field([], description="Units, plants or technologies that close")
    add: list[NewUnit] = Field([], description="New units")
    wind_scale: Amount = Field(1, description="A factor on all wind")
    solar_scale: Amount = Field(1, description="A factor on all solar")
    storage_scale: Amount = Field(1, description="A factor on the batteries' power and energy")
    tie_scale: Amount | dict[str, Amount] = Field(
        1.0, description="A factor on the ties' limits, or a table of them by tie"
    )
    add_ties: list[Tie] = Field([], description="New ties")
    what_if: list[str] = Field([], description="The `[[what_if]]` cases whose duty applies")
    maintenance: list[Maintenance] = Field([], description="Fixed outages, dated in `year`")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(k is not None for k in (self.load_scale, self.load_growth_per_yr, self.peak_mw)) > 1:
            raise ValueError("Give only one of load_scale, load_growth_per_yr and peak_mw.")
        if self.load_growth_per_yr is not None and self.year is None:
            raise ValueError("load_growth_per_yr needs a year to grow to. Add it.")
        if self.name == BASE:
            raise ValueError(f'"{BASE}" stands for the study itself. Rename the scenario.')
        return self


def _known(place: str, names: Sequence[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f'{place} "{name}". {nearest(name, list(known))}'.strip())


def check_planning(
    adequacy: Adequacy | None,
    planning: Planning | None,
    scenarios: Sequence[Scenario],
    areas: Sequence[Area],
    ties: Sequence[Tie],
    cases: Sequence[WhatIf],
) -> None:
    if (planning or scenarios) and not adequacy:
        raise ValueError("[planning] and [[scenarios]] need an [adequacy] section. Add one.")
    if planning and adequacy and not adequacy.schedule_maintenance:
        for key in ("objective", "outages", "crews", "limits", "closed_weeks", "min_reserve_share"):
            if getattr(planning, key) != getattr(Planning(), key):
                raise ValueError(
                    f"planning: {key} needs schedule_maintenance = true in [adequacy]."
                )
    for name, times in Counter(scenario.name for scenario in scenarios).most_common(1):
        if times > 1:
            raise ValueError(f'scenarios: two are named "{name}". Rename one.')
    for scenario in scenarios:
        place = f'scenario "{scenario.name}"'
        named = [new.area for new in scenario.add if new.area and areas]
        named += list(scenario.load_scale) if isinstance(scenario.load_scale, dict) else []
        _known(f"{place}: there is no area", named, [area.name for area in areas])
        _known(f"{place}: there is no what_if", scenario.what_if, [case.name for case in cases])
        if isinstance(scenario.tie_scale, dict):
            _known(f"{place}: there is no tie", list(scenario.tie_scale), tie_names(ties))
        elif scenario.tie_scale != 1 and not ties:
            raise ValueError(f"{place}: tie_scale would change nothing, as there are no ties.")
        try:
            check_network(adequacy, areas, [*ties, *scenario.add_ties], [])
        except ValueError as error:
            raise ValueError(f"{place}: add_{error}") from None
