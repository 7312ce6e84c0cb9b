"""From a `[[scenarios]]` entry to the study of its fleet."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints
from ...transforms.columns import codes, is_in, numbers
from ...transforms.estimates.capacity import UnitCapacities
from ...transforms.estimates.catalog import PEAKER_MODELS
from ...transforms.planning.new_units import FutureFleet
from ...transforms.records.groups import Records
from ...transforms.schema.inputs import SERIES_TABLES
from ...transforms.schema.records import FLEET
from ...transforms.system.caveats import listed
from ...transforms.weather.plant import Supply
from ..errors import UsageError, about
from ..study.areas import scenario_ties
from ..study.base import nearest
from ..study.planning import NewUnit, Scenario
from ..study.settings import Study
from ..study.system import Adequacy
from .names import SeriesByName, capacity_of, unit_numbers
from .weather import Weather


@dataclass(frozen=True)
class Case:
    """All that the base study, or a scenario, is made from."""

    study: Study
    records: Records
    series: SeriesByName
    weather: Weather
    offer: UnitCapacities
    foreseen: pd.DataFrame
    announced: pd.DataFrame
    # Each unit's weeks of maintenance in a year, or NaN; and where that is from.
    weeks: Floats
    weeks_basis: list[str]
    scenario: Scenario | None = None
    retired: frozenset[int] = frozenset()
    caveats: list[str] = field(default_factory=list)

    @property
    def section(self) -> Adequacy:
        assert self.study.adequacy is not None
        return self.study.adequacy


def units_named(units: pd.DataFrame, name: str, columns: Sequence[str]) -> Ints:
    """The units with this name in the first of these columns that has it; perhaps none."""
    matches = (np.flatnonzero(is_in(units[column], [name])) for column in columns)
    return next((at for at in matches if len(at)), np.zeros(0, np.int64))


def _named(units: pd.DataFrame, name: str, columns: Sequence[str], what: str) -> Ints:
    if not len(matches := units_named(units, name, columns)):
        known = [str(label) for column in columns for label in units[column].dropna().unique()]
        raise UsageError(f'"{name}" is no {what}. {nearest(name, known)}')
    return matches


def _models_for(case: Case, new: NewUnit) -> Ints:
    """The existing units that a new one takes its rates from."""
    units = case.records.units
    if new.like is None:
        return np.zeros(0, np.int64)
    matches = _named(units, new.like, ("unit_id", "technology"), "unit or technology")
    windy = [supply.unit for supply in case.weather.supplies if supply.model == "wind"]
    if is_in(units["kind"], ["wind", "solar"])[matches].any() or np.isin(matches, windy).any():
        raise UsageError(
            f"{new.like} follows the wind or the sun, and a unit like it would count as firm. Use"
            " wind_scale or solar_scale."
        )
    if _is_like_a_unit(units, new):
        return matches
    modelled: Ints = matches[
        (case.offer.model[matches] != "") & (case.offer.level_mw[matches].max(axis=1) > 0)
    ]
    if not len(modelled):
        raise UsageError(f"No {new.like} unit has an outage model. Give forced_outage_rate.")
    return modelled


def _is_like_a_unit(units: pd.DataFrame, new: NewUnit) -> bool:
    return bool(new.like and is_in(units["unit_id"], [new.like]).any())


def _row(case: Case, new: NewUnit, models: Ints) -> dict[str, Any]:
    """A new unit's row. One that is like another has that one's size here, and is resized later."""
    units = case.records.units
    peers, row = units.iloc[models], dict[str, Any]()
    row["capacity_mw"] = new.capacity_mw
    if _is_like_a_unit(units, new):
        row = {name: peers[name].iloc[0] for name in ("dependable_mw", "mttr_h", "note")}
        row["capacity_mw"] = capacity_of(units, int(models[0]))
    for name in ("technology", "area", "kind"):
        shared = peers[name].dropna().unique()
        row[name] = getattr(new, name, None) or (shared[0] if len(shared) == 1 else None)
    hours = (peers["storage_mwh"] / peers["capacity_mw"]).mean()
    hours = new.storage_mwh / new.capacity_mw if new.storage_mwh else hours
    efficiency = new.round_trip_efficiency or peers["round_trip_efficiency"].mean()
    reservoirs = [hydro.unit for hydro in case.study.hydro if hydro.has_reservoir]
    is_store = is_in(peers["kind"], ["storage", "pumped_storage"]).any() or hours > 0
    is_store |= is_in(peers["unit_id"], reservoirs).any() or bool(new.round_trip_efficiency)
    if is_store and not hours * efficiency > 0:
        raise UsageError("This unit stores energy. Give it storage_mwh and round_trip_efficiency.")
    if len(case.study.areas) == 1:
        row["area"] = case.study.areas[0].name
    if case.study.areas and row["area"] is None:
        raise UsageError('The study has several areas. Give it area = "...".')
    stored = {"storage_mwh": hours * row["capacity_mw"], "round_trip_efficiency": efficiency}
    return row | stored | {"unit_id": new.unit_id}


def _with_new_units(case: Case, scenario: Scenario) -> tuple[FutureFleet, list[Ints]]:
    units, rows, models = case.records.units, [], []
    taken = {name.casefold() for name in units["unit_id"]}
    for new in scenario.add:
        with about(f'add "{new.unit_id}"'):
            if new.unit_id.casefold() in taken:
                raise UsageError("The fleet has a unit of that id already. Choose another.")
            taken.add(new.unit_id.casefold())
            models.append(_models_for(case, new))
            rows.append(_row(case, new, models[-1]))
    donors = [int(at[0]) if len(at) else 0 for at in models]
    added = FLEET.conform(pd.DataFrame(rows))
    fleet = FutureFleet.of(case.records, case.weather.fitted, case.offer, added, donors)
    factor = np.ones(len(fleet.records.units))
    for number, (new, at) in enumerate(zip(scenario.add, models, strict=True), len(units)):
        if new.forced_outage_rate is not None:
            fleet.give_rates(number, new.forced_outage_rate, new.mttr_h or np.nan)
        elif not _is_like_a_unit(units, new):
            fleet.give_rates_of_peers(number, at)
        else:
            technology = codes(units["technology"])
            fleet.widen(number, np.flatnonzero(technology == technology[at[0]]))
            fleet = fleet.with_states_of(number, int(at[0]))
            factor[number] = new.capacity_mw / capacity_of(units, int(at[0]))
            if fleet.offer.model[number] == "pumped_storage_water":
                fleet.offer.model[number] = "pumped_storage"
    return fleet.resized(factor), models


def _scaled_supply(supply: Supply, factor: float) -> Supply:
    return replace(
        supply,
        power=replace(supply.power, value=supply.power.value * factor),
        by_period={k: replace(b, mean=b.mean * factor) for k, b in supply.by_period.items()},
    )


def _scale_factors(case: Case, scenario: Scenario) -> Floats:
    """The scenario's factor on the capacity of each existing unit."""
    study, units = case.study, case.records.units
    windy = [supply.unit for supply in case.weather.supplies if supply.model == "wind"]
    kinds = {
        "wind": is_in(units["kind"], ["wind"]) | np.isin(np.arange(len(units)), windy),
        "solar": is_in(units["kind"], ["solar"]),
        "storage": (numbers(units["storage_mwh"]) > 0)
        & ~is_in(units["unit_id"], [hydro.unit for hydro in study.hydro]),
    }
    factor = np.ones(len(units))
    for kind, which in kinds.items():
        scale = getattr(scenario, f"{kind}_scale")
        has_series = any(getattr(place, kind, None) for place in (case.section, *study.areas))
        if scale != 1 and not (which.any() or has_series):
            what = "batteries" if kind == "storage" else kind
            raise UsageError(f"{kind}_scale would change nothing: the study has no {what}.")
        factor[which] = scale
    return factor


def scenario_case(base: Case, scenario: Scenario) -> Case:
    """A scenario's fleet and series. Its load and year are applied later, to its system."""
    study, units = base.study, base.records.units
    fleet, models = _with_new_units(base, scenario)
    factor = np.append(_scale_factors(base, scenario), np.ones(len(scenario.add)))
    fleet = fleet.resized(np.where(factor > 0, factor, 1))
    with about("retire"):
        columns, what = ("unit_id", "plant", "technology"), "unit, plant or technology"
        retired = {int(n) for name in scenario.retire for n in _named(units, name, columns, what)}
    for case in (case for case in study.what_if if case.name in scenario.what_if):
        (number,) = unit_numbers(units, [case.unit])
        if not any(fleet.fitted.solvable[name][number] for name in PEAKER_MODELS):
            raise UsageError(f"Unit {case.unit} has no peaker model, so it has no duty to change.")
        fleet.change_duty(number, case.parameters)

    scales = {"wind": scenario.wind_scale, "solar": scenario.solar_scale}
    series = [
        replace(s, rows=s.rows.assign(**{s.quantity: s.rows[s.quantity] * scales[s.kind]}))
        if scales.get(s.kind, 1) != 1 and s.quantity == SERIES_TABLES[s.kind].names[1]
        else s
        for s in base.series.every
    ]
    sensitive, weeks, basis = dict(base.weather.sensitive), [*base.weeks], [*base.weeks_basis]
    by_weather, unlimited = [supply.unit for supply in base.weather.supplies], []
    for number, (new, at) in enumerate(zip(scenario.add, models, strict=True), len(units)):
        if _is_like_a_unit(units, new) and at[0] in sensitive:
            sensitive[number] = sensitive[int(at[0])]
        given = new.maintenance_weeks
        weeks.append(pd.Series(base.weeks[at]).mean() if given is None else given)
        basis.append("like" if given is None else "given")
        unlimited += [new.unit_id] * bool(np.isin(at, by_weather).any())
    supplies = [
        _scaled_supply(supply, factor[supply.unit]) if factor[supply.unit] != 1 else supply
        for supply in base.weather.supplies
    ]
    ties = scenario_ties(study.ties, scenario.tie_scale, scenario.add_ties)
    return replace(
        base,
        study=study.model_copy(update={"ties": ties}),
        records=fleet.records,
        series=SeriesByName(series),
        weather=replace(base.weather, fitted=fleet.fitted, supplies=supplies, sensitive=sensitive),
        offer=fleet.offer,
        weeks=np.array(weeks, dtype=float),
        weeks_basis=basis,
        scenario=scenario,
        retired=frozenset({*retired, *np.flatnonzero(factor == 0).tolist()}),
        caveats=[f"No inflow or heat demand is assumed to limit {listed(unlimited)}."]
        * bool(unlimited),
    )
