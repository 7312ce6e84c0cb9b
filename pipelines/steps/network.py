"""The study's areas with their series and units, its ties, and its demand response."""

from dataclasses import dataclass

import pandas as pd

from ...models.adequacy.system import DemandResponse
from ...transforms.system.caveats import listed
from ...transforms.weather.series import Series
from ..errors import UsageError, about
from ..study.areas import modelled_responses, tie_names
from ..study.base import nearest
from ..study.settings import Study
from ..study.system import Adequacy
from .names import SeriesByName


@dataclass(frozen=True)
class StudiedArea:
    """An area. A study with none has one, whose name is empty."""

    name: str
    load: Series | None
    peak_mw: float | None
    supplies: list[Series]
    demand_response: list[DemandResponse]


def studied_areas(study: Study, section: Adequacy, series: SeriesByName) -> list[StudiedArea]:
    responses = modelled_responses(study.demand_response)

    def supplies(wind: list[str], solar: list[str]) -> list[Series]:
        kinds = (("wind", wind), ("solar", solar))
        return [series.one(kind, name) for kind, names in kinds for name in dict.fromkeys(names)]

    if not study.areas:
        load = series.one("load", section.load)
        return [StudiedArea("", load, None, supplies(section.wind, section.solar), responses)]
    loads, areas = {name.casefold(): name for name in series.names("load")}, []
    for area in study.areas:
        with about(f'area "{area.name}"'):
            name = area.load or loads.get(area.name.casefold())
            name = name or ("load" if len(study.areas) == 1 else None)
            if area.peak_mw and not name:
                raise UsageError('peak_mw needs a load to scale. Add load = "...".')
            here = [
                response
                for response, each in zip(responses, study.demand_response, strict=True)
                if each.area in (None, area.name)
            ]
            named = series.one("load", name) if name else None
            areas.append(
                StudiedArea(area.name, named, area.peak_mw, supplies(area.wind, area.solar), here)
            )
    if not any(area.load for area in areas):
        raise UsageError('No area has a load. Name each one\'s series with load = "...".')
    unused = set(loads.values()) - {area.load.name for area in areas if area.load}
    if unused and (unloaded := [area.name for area in areas if not area.load]):
        raise UsageError(
            f'The area "{unloaded[0]}" has no load, and no area has the series "{min(unused)}". '
            f'If it is that area\'s, add load = "{min(unused)}"; if not, remove its input.'
        )
    return areas


def area_of_units(study: Study, units: pd.DataFrame, inside: list[int]) -> dict[int, int]:
    """For each unit of the system, the position of its area."""
    if not study.areas:
        return dict.fromkeys(inside, 0)
    position = {area.name: at for at, area in enumerate(study.areas)}
    named = units["area"].astype("str").fillna("").tolist()
    if lost := [number for number in inside if named[number] not in position]:
        area = named[lost[0]]
        who = listed(units["unit_id"].iloc[n] for n in lost if named[n] == area)
        where = (
            f'The area "{area}" of {who} is not under [[areas]]'
            if area
            else f"{who}: no area is given"
        )
        raise UsageError(
            f"{where}, so that capacity would be lost. Correct the area in the units input, or"
            f" list the units under exclude. {nearest(area, list(position))}".strip()
        )
    return {number: position[named[number]] for number in inside}


def network_caveats(study: Study, areas: list[StudiedArea]) -> list[str]:
    unloaded = [area.name for area in areas if not area.load]
    untimed = [
        name
        for tie, name in zip(study.ties, tie_names(study.ties), strict=True)
        if tie.forced_outage_rate and not tie.mttr_h
    ]
    return [
        f"No load is given for {listed(unloaded)}." * bool(unloaded),
        f"A repair time of a day is assumed for {listed(untimed)}." * bool(untimed),
    ]
