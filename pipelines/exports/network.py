"""The areas, ties and demand response of a release, and what no export can carry of its system."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...models.adequacy.system import DemandResponse, Tie
from ...models.arrays import Floats
from ...transforms.columns import numbers, seconds
from ...transforms.system.caveats import listed
from ...transforms.system.steps import Steps
from ...transforms.window import local_midnights
from ..release.reading import Release
from ..study import areas as sections

ONE_NODE = "system"
SUPPLY = "wind and solar series"
UNSERVED_COST = 10_000


@dataclass(frozen=True)
class AreaSeries:
    """The arrays are shaped (areas, steps)."""

    steps: Steps
    load_mw: Floats
    supply_mw: Floats
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Network:
    steps: Steps
    areas: list[str]
    has_areas: bool
    # Shaped (areas, steps), and never negative. The wind and solar series have outages in them.
    load_mw: Floats
    supply_mw: Floats
    ties: list[Tie]
    responses: list[tuple[str, DemandResponse]]
    notes: list[str]

    def supplies(self) -> Iterator[tuple[str, str, Floats]]:
        """A name, an area and a series, for each area that has any."""
        for area, mw in zip(self.areas, self.supply_mw, strict=True):
            if mw.any():
                yield f"{SUPPLY} {area}" if self.has_areas else SUPPLY, area, mw

    def ties_in_order(self, areas: Sequence[str]) -> list[Tie]:
        """The ties, each turned so that it leads from the earlier of `areas` to the later."""
        return [
            tie
            if areas.index(tie.source) < areas.index(tie.target)
            else replace(
                tie,
                source=tie.target,
                target=tie.source,
                capacity_mw=tie.limits_mw[1],
                reverse_mw=tie.limits_mw[0],
                interface_mw=tie.interface_mw[::-1],
            )
            for tie in self.ties
        ]

    def links(self, areas: Sequence[str]) -> dict[tuple[str, str], list[Tie]]:
        """`ties_in_order`, by their two ends."""
        by_ends: dict[tuple[str, str], list[Tie]] = {}
        for tie in self.ties_in_order(areas):
            by_ends.setdefault((tie.source, tie.target), []).append(tie)
        return by_ends

    def response_left_out(self) -> list[str]:
        names = [response.name for _, response in self.responses]
        return [f"Demand response is left out: {listed(names)}."] if names else []


def network_of(
    release: Release, series: AreaSeries | None = None, ties: list[Tie] | None = None
) -> Network:
    """The network of the base study, unless a scenario's `series` and `ties` are given."""
    settings = release.manifest["settings"]
    names = [area["name"] for area in settings.get("areas", [])]
    areas, series = names or [ONE_NODE], series or _series(release, names)
    load, supply, notes = series.load_mw, series.supply_mw, list(series.notes)
    if (load < 0).any() or (supply < 0).any():
        notes.append(
            "Negative wind or solar output is exported as load, and negative load as such output."
        )
    below = np.minimum(load, 0) + np.minimum(supply, 0)
    entries = [sections.DemandResponse(**each) for each in settings.get("demand_response", [])]
    homes = [entry.area if entry.area in areas else areas[0] for entry in entries]
    return Network(
        steps=series.steps,
        areas=areas,
        has_areas=bool(names),
        load_mw=load - below,
        supply_mw=supply - below,
        ties=ties
        or sections.modelled_ties([sections.Tie(**tie) for tie in settings.get("ties", [])]),
        responses=list(zip(map(str, homes), sections.modelled_responses(entries), strict=True)),
        notes=notes,
    )


def _series(release: Release, areas: list[str]) -> AreaSeries:
    timezone = release.manifest["timezone"]
    if release.rows("area_steps"):
        rows = release["area_steps"]
    elif "system_steps" in release:
        rows = release["system_steps"]
    else:
        rows = release.table("series", kind="load").assign(supply_mw=0.0)
        rows = rows.rename(columns={"value": "load_mw"})
    parts = [rows[rows["area"] == area] for area in areas] or [rows]
    start, length = seconds(parts[0]["timestamp"]), np.round(numbers(parts[0]["length_h"]) * 3600)
    if "system_steps" in release or (len(rows) and (np.diff(start) == length[0]).all()):
        steps = Steps(np.append(start, start[-1] + int(length[-1])), timezone)
        load, supply = (
            np.array([numbers(part[name]) for part in parts]) for name in ("load_mw", "supply_mw")
        )
        return AreaSeries(steps, load, supply)
    window = release.manifest["window"]
    year = (
        pd.Timestamp(window["end"]) - pd.Timedelta(days=1) if window else release.published
    ).year
    first, stop = local_midnights(pd.DatetimeIndex([f"{year}", f"{year + 1}"]), timezone)
    steps = Steps(np.arange(first, stop + 1, 3600), timezone)
    note = (
        f"The study has no single, gapless load, so the exported load is 0 throughout {year}. "
        "Replace it with yours."
    )
    return AreaSeries(steps, np.zeros((1, len(steps))), np.zeros((1, len(steps))), (note,))


def system_notes(release: Release, scenario: str | None = None) -> list[str]:
    if "system_indices" not in release:
        return []
    settings, notes = release.manifest["settings"], []
    if uncertainty := settings["adequacy"]["load_uncertainty"]:
        notes.append(
            f"The load uncertainty of {uncertainty * 100:g}% is left out, which lowers the risk."
        )
    if "weather_year_indices" in release:
        years = release["weather_year_indices"]["weather_year"]
        if years.nunique() > 1:
            notes.append(
                f"Of the {years.nunique()} weather years, only {years.max():.0f} is exported."
            )
    if release.rows("storage_indices") or settings["pumped_storage"]:
        notes.append("The stores' policies and starting levels are left out.")
    rows = release.table("system_indices", period="total", indicator="lolp")
    if scenario:
        rows = release.table(
            "scenario_indices", scenario=scenario, area="all", period="total", indicator="lolp"
        )
    return notes + [
        f"The adequacy study carries this note: {note}" for note in rows["note"].dropna()[-1:]
    ]
