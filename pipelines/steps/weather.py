"""The job's step that takes the series to the plants that depend on them."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...transforms.columns import numbers
from ...transforms.estimates.capacity import unit_capacities
from ...transforms.estimates.fleet_parameters import FleetParameters
from ...transforms.schema import weather as schema
from ...transforms.weather.chp import fitted_curve, study_chp
from ...transforms.weather.hydro import study_hydro
from ...transforms.weather.plant import Plant, Supply
from ...transforms.weather.pumped_plant import study_pumped_storage
from ...transforms.weather.series_tables import series_tables
from ...transforms.weather.temperature_effect import Sensitivity, temperature_effects
from ...transforms.weather.unit_models import WindCounts, with_water_model, with_wind_models
from ...transforms.weather.wind import study_wind
from ...transforms.window import Window
from ..errors import UsageError, about
from ..study import weather as sections
from ..study.base import nearest
from ..study.settings import Study
from .names import SeriesByName, capacity_of, unit_numbers

_OF_PLANTS = (
    schema.PLANT_INDICES,
    schema.PLANT_DISTRIBUTIONS,
    schema.HEAT_CURVES,
    schema.DAILY_CAPACITY,
    schema.WIND_SPELLS,
)


@dataclass(frozen=True)
class Weather:
    # With the wind and water models added.
    fitted: FleetParameters
    supplies: list[Supply]
    # The units whose failures depend on the temperature, by their numbers.
    sensitive: dict[int, Sensitivity]
    tables: dict[str, pd.DataFrame]


def study_weather(
    study: Study, series: SeriesByName, fitted: FleetParameters, window: Window | None
) -> Weather:
    """Duration curves; CHP, hydro, wind and pumped-storage plants; failures by temperature."""
    _refuse_repeats(study)
    outage = unit_capacities(fitted).outage
    plants = [_chp(section, series, fitted.units, outage) for section in study.chp]
    plants += [_hydro(section, series, fitted.units) for section in study.hydro]
    counts: dict[int, WindCounts] = {}
    water: dict[int, dict[str, float]] = {}
    for wind in study.wind:
        plant, of_plant = _wind(wind, series, fitted.units)
        plants.append(plant)
        if plant.supply:
            counts[plant.supply.unit] = of_plant
    for pumped in study.pumped_storage:
        plant, deficiency = _pumped_storage(pumped, series, fitted, outage)
        plants.append(plant)
        water |= deficiency
    fitted = with_wind_models(fitted, counts) if counts else fitted
    fitted = with_water_model(fitted, water) if water else fitted
    effects, sensitive = _temperature_effects(study, series, fitted, window)
    tables = {
        **series_tables(series.every, study.series.exceedances),
        **{
            t.name: t.stack(rows for plant in plants for rows in plant.rows.get(t.name, []))
            for t in _OF_PLANTS
        },
        **effects,
    }
    return Weather(fitted, [plant.supply for plant in plants if plant.supply], sensitive, tables)


def _refuse_repeats(study: Study) -> None:
    names = [chp.unit for chp in study.chp] + [hydro.unit for hydro in study.hydro]
    names += [section.unit or section.wind for section in study.wind]
    for plant in study.pumped_storage:
        names += [*plant.units, *{plant.name} - set(plant.units)]
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise UsageError(f'"{name}" is named twice among the plant sections. Keep one of them.')


def _chp(
    section: sections.Chp, series: SeriesByName, units: pd.DataFrame, outage: np.ndarray
) -> Plant:
    plant = Plant(section.unit)
    with about(f'chp "{section.unit}"'):
        (unit,) = unit_numbers(units, [section.unit])
        temperature = series.one("temperature", section.temperature)
        if section.heat:
            # A temperature column in the heat series' file comes first.
            measured = series.all_of("heat", section.heat).get("temperature_c", temperature)
            curve = fitted_curve(plant, series.one("heat", section.heat), measured)
        study_chp(
            plant,
            unit=unit,
            capacity_mw=capacity_of(units, unit),
            outage=outage[unit],
            temperature=temperature,
            heat_curve=section.heat_curve or curve,
            basis="fitted" if section.heat else "given",
            power_curve=section.power_curve,
            edges=(section.bands or 3) if section.band_edges_mw is None else section.band_edges_mw,
        )
    return plant


def _hydro(section: sections.Hydro, series: SeriesByName, units: pd.DataFrame) -> Plant:
    plant = Plant(section.unit)
    with about(f'hydro "{section.unit}"'):
        (unit,) = unit_numbers(units, [section.unit])
        inflow = series.one("inflow", section.inflow)
        study_hydro(
            plant,
            unit=unit,
            capacity_mw=capacity_of(units, unit),
            inflow=inflow,
            has_reservoir=section.has_reservoir,
            **section.model_dump(exclude={"unit", "inflow", "reservoir_mwh", "initial_share"}),
        )
    return plant


def _wind(
    section: sections.Wind, series: SeriesByName, units: pd.DataFrame
) -> tuple[Plant, WindCounts]:
    plant = Plant(section.unit or section.wind)
    with about(f'wind "{plant.name}"'):
        unit = unit_numbers(units, [section.unit])[0] if section.unit else None
        quantities = series.all_of("wind", section.wind)
        output, speed = quantities.get("output_mw"), quantities.get("wind_speed_ms")
        highest = float(output.value.max()) if output else 0
        capacity = (section.capacity_mw or highest) if unit is None else capacity_of(units, unit)
        if not capacity > 0:
            raise ValueError("The plant's size is not known. Give unit, or capacity_mw.")
        is_assumed = unit is None and not section.capacity_mw
        note = "No capacity is given, so the highest output on record is taken." * is_assumed
        plant.state({"capacity_mw": capacity}, note)
        settings = section.model_dump(exclude={"unit", "wind", "capacity_mw"})
        return plant, study_wind(
            plant, unit=unit, capacity_mw=capacity, output=output, speed=speed, **settings
        )


def _pumped_storage(
    section: sections.PumpedStorage,
    series: SeriesByName,
    fitted: FleetParameters,
    outage: np.ndarray,
) -> tuple[Plant, dict[int, dict[str, float]]]:
    plant = Plant(section.name)
    with about(f'pumped_storage "{section.name}"'):
        at = np.array(unit_numbers(fitted.units, section.units))
        model, values = fitted.models["pumped_storage"], fitted.values("pumped_storage", at)
        as_pump = model.indicators(model.build(values), values)["pump_for_p"]
        borrowed = np.isnan(as_pump)
        water = study_pumped_storage(
            plant,
            design=section.design,
            inflow=series.one("inflow", section.inflow) if section.inflow else None,
            pump_outage=np.where(borrowed, outage[at], as_pump),
            pump_note=(
                "A unit has no pumped_storage model, so its pump is taken to be out as often as its"
                " generator."
            )
            * bool(borrowed.any()),
            pump_mw=section.pump_mw,
            weekly_means=section.inflow_means == "weekly",
            exceedance=section.exceedance,
            costs=section.costs,
        )
        installed = numbers(fitted.units["capacity_mw"])[at].sum()
        differs = abs(installed / section.design.max_generation_mw - 1) > 0.05
        note = (
            "The units' total capacity differs from max_generation_mw by more than 5%. Check the"
            " plant's turbine flow and head."
        )
        plant.state(
            {"capacity_mw": installed},
            "A unit's capacity is not known." if np.isnan(installed) else note * bool(differs),
        )
    return plant, dict.fromkeys(at.tolist(), water)


def _temperature_effects(
    study: Study, series: SeriesByName, fitted: FleetParameters, window: Window | None
) -> tuple[dict[str, pd.DataFrame], dict[int, Sensitivity]]:
    section = study.temperature_effect or sections.TemperatureEffect()
    names = series.names("temperature")
    default = section.temperature or (names[0] if len(names) == 1 else None)
    daily, area = fitted.evidence.daily_failures, fitted.units["area"].astype("str")
    logged = np.flatnonzero(fitted.evidence.logged)
    with about("temperature_effect"):
        for name in sorted(set(section.by_area) - set(area)):
            raise ValueError(
                f'No unit is in the area "{name}". {nearest(name, sorted(set(area.dropna())))}'
            )
        areas = area.tolist()
        chosen = {unit: section.by_area.get(areas[unit], default) for unit in logged.tolist()}
        of_unit = {unit: series.one("temperature", name) for unit, name in chosen.items() if name}
        if not of_unit or daily is None or window is None:
            if study.temperature_effect:
                raise ValueError(
                    "This section needs a log of forced outages and a temperature series. Add both"
                    ' as inputs, and name the series with temperature = "...".'
                )
            return {
                t.name: t.empty() for t in (schema.TEMPERATURE_EFFECTS, schema.TEMPERATURE_RATES)
            }, {}
    return temperature_effects(
        daily,
        units=fitted.units,
        window=window,
        series_of_unit=of_unit,
        repair_rate_per_h=fitted.observed["repair_rate_per_h"].value,
        thresholds_c=(section.cold_below_c, section.hot_above_c),
    )
