"""The study file's sections on areas, the ties between them, and demand response."""

from collections import Counter
from collections.abc import Mapping, Sequence
from math import inf
from typing import Self

from pydantic import ConfigDict, Field, model_validator

from ...models.adequacy import system as modelled
from .base import Fraction, Positive, Section, nearest
from .system import Adequacy, Amount

_ASSUMED_REPAIR_H = 24.0


class Area(Section):
    name: str = Field(min_length=1, description="It holds the units whose `area` this is")
    load: str | None = Field(
        None, description="The load series; by default that of the area's name, or else no load"
    )
    peak_mw: Positive | None = Field(None, description="Scales the load to this peak")
    wind: list[str] = Field([], description="Wind series, as in `[adequacy]`")
    solar: list[str] = Field([], description="Solar series to take off the load")


class Tie(Section):
    model_config = ConfigDict(serialize_by_alias=True)

    source: str = Field(alias="from", description="The area at one end")
    to: str = Field(description="The area at the other end")
    capacity_mw: Amount = Field(description="Its limit from the first area to the second")
    reverse_mw: Amount | None = Field(None, description="Its limit back, if that differs")
    forced_outage_rate: Fraction = Field(0, description="The share of the time that it is out")
    mttr_h: Positive | None = Field(None, description="Its mean time to repair; by default a day")
    interface_mw: tuple[Amount, Amount] | None = Field(
        None, description="Limits, forward and back, on all ties between the two areas together"
    )
    name: str | None = Field(
        None, description="Its name; by default the areas' names, as in `North-South`"
    )

    @model_validator(mode="after")
    def _joins_two(self) -> Self:
        if self.source == self.to:
            raise ValueError(f'It leads from "{self.to}" to itself. Name two areas.')
        return self


class DemandResponse(Section):
    area: str | None = Field(None, description="Its area, which is needed if the study has several")
    power_mw: Positive = Field(description="The most load that can be reduced")
    energy_mwh: Positive | None = Field(
        None,
        description="The most energy that may be waiting to be made up; with no payback, the "
        "most in a day",
    )
    payback_h: Positive | None = Field(
        None, description="The time in which the load must be made up; left out, it never is"
    )
    payback_mw: Amount | None = Field(
        None, description="The most power at which load is made up; by default `power_mw`"
    )
    forced_outage_rate: Fraction = Field(0, description="The share of the time that it is out")
    mttr_h: Positive | None = Field(None, description="Its mean time to repair; by default a day")
    name: str | None = Field(None, description="Its name; by default as in `South demand response`")


def _numbered(given: Sequence[str | None], usual: Sequence[str]) -> list[str]:
    taken, names = set(given), []
    for name, stem in zip(given, usual, strict=True):
        found, copy = name or stem, 1
        while not name and found in taken:
            copy += 1
            found = f"{stem} {copy}"
        taken.add(found)
        names.append(found)
    return names


def tie_names(ties: Sequence[Tie]) -> list[str]:
    return _numbered([tie.name for tie in ties], [f"{tie.source}-{tie.to}" for tie in ties])


def response_names(responses: Sequence[DemandResponse]) -> list[str]:
    usual = [f"{each.area or ''} demand response".strip() for each in responses]
    return _numbered([each.name for each in responses], usual)


def scenario_ties(
    ties: Sequence[Tie], scale: float | Mapping[str, float], added: Sequence[Tie]
) -> list[Tie]:
    """With their limits scaled, all alike or by name, and then those added."""
    found = []
    for tie, name in zip(ties, tie_names(ties), strict=True):
        factor = scale.get(name, 1) if isinstance(scale, Mapping) else scale
        limits = {
            "capacity_mw": tie.capacity_mw * factor,
            "reverse_mw": tie.reverse_mw and tie.reverse_mw * factor,
            "interface_mw": tie.interface_mw and tuple(mw * factor for mw in tie.interface_mw),
        }
        found.append(tie.model_copy(update=limits))
    return [*found, *added]


def modelled_ties(ties: Sequence[Tie]) -> list[modelled.Tie]:
    return [
        modelled.Tie(
            source=tie.source,
            target=tie.to,
            capacity_mw=tie.capacity_mw,
            reverse_mw=tie.reverse_mw,
            forced_outage_rate=tie.forced_outage_rate,
            mttr_h=tie.mttr_h or _ASSUMED_REPAIR_H,
            interface_mw=tie.interface_mw or (inf, inf),
            name=name,
        )
        for tie, name in zip(ties, tie_names(ties), strict=True)
    ]


def modelled_responses(responses: Sequence[DemandResponse]) -> list[modelled.DemandResponse]:
    return [
        modelled.DemandResponse(
            name=name,
            energy_mwh=each.energy_mwh or inf,
            mttr_h=each.mttr_h or _ASSUMED_REPAIR_H,
            **each.model_dump(exclude={"area", "name", "energy_mwh", "mttr_h"}),
        )
        for each, name in zip(responses, response_names(responses), strict=True)
    ]


def check_network(
    adequacy: Adequacy | None,
    areas: Sequence[Area],
    ties: Sequence[Tie],
    responses: Sequence[DemandResponse],
) -> None:
    if (areas or ties or responses) and not adequacy:
        raise ValueError("Areas, ties and demand response need an [adequacy] section. Add one.")
    names = [area.name for area in areas]
    supplies = [
        f"{kind} {n}" for a in areas for kind in ("wind", "solar") for n in getattr(a, kind)
    ]
    for what, given in (
        ("areas", names),
        ("ties", tie_names(ties)),
        ("demand_response", response_names(responses)),
    ):
        for name, times in Counter(given).most_common(1):
            if times > 1:
                raise ValueError(f'{what}: two are named "{name}". Rename one.')
    if len(supplies) > len(set(supplies)):
        twice = Counter(supplies).most_common(1)[0][0]
        raise ValueError(
            f"areas: the series {twice} is listed twice, and would count twice. Give each area"
            " an input of its own."
        )
    if "all" in names:
        raise ValueError('areas: "all" stands for the whole system. Rename the area.')
    if areas and adequacy and (adequacy.wind or adequacy.solar or adequacy.load != "load"):
        raise ValueError(
            "With [[areas]], give load, wind and solar in each area, not in [adequacy]."
        )
    wanted = [("ties", end) for tie in ties for end in (tie.source, tie.to)]
    wanted += [("demand_response", each.area) for each in responses if each.area and areas]
    for what, name in wanted:
        if name not in names:
            cure = nearest(name, names) or "Add it under [[areas]]."
            raise ValueError(f'{what}: there is no area "{name}". {cure}')
    if len(areas) > 1 and not all(each.area for each in responses):
        raise ValueError("demand_response: the study has several areas. Give each entry its area.")
