"""A study's calendars, and the loads, wind and sun of its areas on each of them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...models.adequacy.load import Load
from ...models.arrays import Floats, floats
from ...transforms.columns import numbers
from ...transforms.records.groups import Records
from ...transforms.system.calendars import Calendar, in_weather_years, on_the_loads_dates
from ...transforms.system.steps import Steps
from ...transforms.weather.plant import Supply
from ...transforms.weather.signal import Signal
from ..errors import UsageError
from ..study.system import Adequacy
from .network import StudiedArea


def sample_calendars(
    section: Adequacy, records: Records, areas: list[StudiedArea], signals: list[Signal]
) -> tuple[list[Calendar], str]:
    """A calendar for each sample of the studied span, and a caveat on them."""
    steps = Steps.of_all([area.load for area in areas if area.load])
    if not section.weather_years:
        return on_the_loads_dates(steps, signals, [s for area in areas for s in area.supplies])
    first, last = section.weather_years
    dated = [entry.start.year for entry in section.maintenance]
    dated = (
        dated or records.capacity_schedule["start"].dt.tz_convert(steps.timezone).dt.year.tolist()
    )
    logged = (records.window.end - pd.Timedelta(days=1)).year if records.window else last
    year = section.year or (max(dated) if dated else logged)
    calendars, note = in_weather_years(steps, range(first, last + 1), year)
    if section.year and calendars[0].studied is None and section.year != steps.year:
        raise UsageError(f"year is {year}, and the load is of {steps.year} alone. Remove the key.")
    return calendars, note


def sample_loads(
    section: Adequacy, areas: list[StudiedArea], calendars: list[Calendar]
) -> list[list[Load]]:
    """The loads by sample and area. `peak_mw` scales all weather years by one factor."""
    by_sample = [
        floats([c.steps.values(p.load) if p.load else np.zeros(len(c.steps)) for p in areas])
        for c in calendars
    ]
    highest = np.max([mw.max(axis=1) for mw in by_sample], axis=0)
    scale = floats(
        [[p.peak_mw / top if p.peak_mw else 1] for p, top in zip(areas, highest, strict=True)]
    )
    if section.peak_mw:
        scale *= section.peak_mw / max((mw * scale).sum(axis=0).max() for mw in by_sample)
    result = []
    for calendar, loads in zip(calendars, by_sample, strict=True):
        steps = calendar.steps
        day = steps.day + steps.window.start.weekday()
        periods = steps.calendar_months if calendar.is_chosen else steps.periods
        result.append(
            [
                Load(
                    mw,
                    steps.length_h,
                    uncertainty=section.load_uncertainty,
                    day=day,
                    periods=periods,
                )
                for mw in loads * scale
            ]
        )
    return result


def sample_supplies(
    areas: list[StudiedArea],
    calendar: Calendar,
    on_listed: Mapping[int, Supply],
    area_of: Mapping[int, int],
    units: pd.DataFrame,
) -> tuple[list[dict[str, Floats]], dict[int, Floats]]:
    """What each listed series takes off its area's load; and what it leaves to its units.

    Modelled output is shared among the series' units by capacity, and so gets their outages.
    """
    supplies_mw: list[dict[str, Floats]] = [{} for _ in areas]
    outputs_mw, capacity = {}, numbers(units["capacity_mw"])
    for at, area in enumerate(areas):
        for series in area.supplies:
            mw = left = calendar.supply(series)
            on_it = [
                n
                for n, s in on_listed.items()
                if (series.kind, series.name) == ("wind", s.series.name)
            ]
            for number in on_it:
                unit_area = units["area"].iloc[number]
                if unit_area != area.name and any(unit_area == other.name for other in areas):
                    raise UsageError(
                        f'The area "{area.name}" lists the wind series "{series.name}", whose unit'
                        f" {units['unit_id'].iloc[number]} is elsewhere. List it there."
                    )
            for number in (n for n in on_it if not on_listed[n].includes_outages):
                output = np.maximum(mw, 0) * (capacity[number] / capacity[on_it].sum())
                left = left - output
                if number in area_of:
                    outputs_mw[number] = output
            supplies_mw[at][series.name] = supplies_mw[at].get(series.name, 0) + left
    return supplies_mw, outputs_mw
