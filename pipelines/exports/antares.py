"""An Antares study (format 8.8) with the study's areas and links."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Floats, floats
from ..text import csv_text
from .fleet import PlanningFleet
from .network import UNSERVED_COST

_HOURS = 8760
_WEEKS = 52
_LONGEST_OUTAGE_DAYS = 365
_GROUPS = {
    "lignite|brown": "lignite",
    "nuclear": "nuclear",
    "gas|combined": "gas",
    "coal": "hard coal",
    "oil|diesel": "oil",
}
# Antares wants these files for each area, and reads an empty one as its defaults.
_EMPTY = (
    "solar/series/solar_{}.txt",
    *(f"{kind}/prepro/{{}}/settings.ini" for kind in ("load", "solar", "wind")),
    *(f"hydro/series/{{}}/{name}.txt" for name in ("mingen", "ror", "mod")),
    *(
        f"hydro/common/capacity/{name}_{{}}.txt"
        for name in ("maxpower", "reservoir", "creditmodulations", "waterValues", "inflowPattern")
    ),
    "hydro/prepro/{}/energy.txt",
    "reserves/{}.txt",
    "misc-gen/miscgen-{}.txt",
    "renewables/clusters/{}/list.ini",
    "links/{}/properties.ini",
)
_NOTES = [
    (
        "Antares takes whole days. A mean outage length is rounded, to a day at least, and the rate"
        " is kept, so short outages become fewer and longer."
    ),
    (
        "A unit that the adequacy study schedules has that schedule as its capacity modulation. For"
        " any other, Antares draws planned outages at the rate on record, evenly through the year."
    ),
    (
        "Series are hourly means from the load's start. Antares simulates whole weeks, so a last"
        " week that the load does not fill is filled with zeros."
    ),
    "Antares' stores and links cannot fail, so they have their expected power.",
    (
        "A store ends each week at the level at which it began it, and cannot spill. So water is"
        " not kept across weeks, and inflow above its turbines' power in that hour is left out."
    ),
    "The only cost is that of unserved energy. units.csv gives each unit's name in the study.",
]


def cluster_names(units: Iterable[str]) -> dict[str, str]:
    """Names that Antares can make distinct folders from."""
    names: dict[str, str] = {}
    taken = {"con", "prn", "aux", "nul", "default"}
    for unit in units:
        plain = unicodedata.normalize("NFKD", unit).encode("ascii", "ignore").decode()
        stem = re.sub(r"[^A-Za-z0-9_-]+", "_", plain).strip("_-")[:60] or "unit"
        name, copy = stem, 1
        while name.lower() in taken:
            copy += 1
            name = f"{stem}_{copy}"
        names[unit] = name
        taken.add(name.lower())
    return names


def _ini(sections: Mapping[str, Mapping[str, Any]]) -> str:
    return "".join(
        f"[{name}]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items()) + "\n"
        for name, keys in sections.items()
    )


def _column(values: Floats, line: str = "{:.8g}\n") -> str:
    distinct, at = np.unique(values, return_inverse=True)
    return "".join(np.array([line.format(value) for value in distinct], dtype=object)[at])


def _hourly(values: Floats, fleet: PlanningFleet, beyond: float) -> Floats:
    """The means of 8,760 hours. Those after the end of the load have the value `beyond`."""
    edges_h = (fleet.steps.edges_s - fleet.steps.edges_s[0]) / 3600
    running = np.append(0, np.cumsum((values - beyond) * np.diff(edges_h)))
    means = np.diff(np.interp(np.arange(_HOURS + 1), edges_h, running)) + beyond
    return floats(np.maximum(means.round(8), 0))


def _days(hours: float) -> int:
    return int(np.clip(round(np.nan_to_num(hours, nan=168) / 24), 1, _LONGEST_OUTAGE_DAYS))


def _thermal(fleet: PlanningFleet, names: dict[str, str], node: str, area: str) -> dict[str, str]:
    files, clusters, steady = {}, {}, "1\t1\t1\t0\n" * _HOURS
    for unit, row in fleet.generators[fleet.generators["node"] == node].iterrows():
        name, technology = names[str(unit)], str(row["technology"]).lower()
        clusters[name] = {
            "name": name,
            "group": next((g for p, g in _GROUPS.items() if re.search(p, technology)), "other 1"),
            "unitcount": 1,
            "nominalcapacity": f"{row['capacity_mw']:.10g}",
            **{f"law.{kind}": "geometric" for kind in ("forced", "planned")},
            **{f"volatility.{kind}": 1 for kind in ("forced", "planned")},
        }
        lengths = f"{_days(row['mttr_h'])}\t{_days(row['planned_duration_h'])}"
        is_scheduled = unit in fleet.schedule_share
        planned = 0 if is_scheduled else np.nan_to_num(row["planned_rate"])
        rates = f"{row['outage_rate']:.10f}\t{planned:.10f}"
        share, folder = fleet.share(str(unit)), f"{area}/{name.lower()}"
        files[f"thermal/prepro/{folder}/data.txt"] = f"{lengths}\t{rates}\t0\t1\n" * 365
        files[f"thermal/prepro/{folder}/modulation.txt"] = (
            steady
            if (share == 1).all()
            else _column(_hourly(share, fleet, float(share.mean())), "1\t1\t{:.8g}\t0\n")
        )
        files[f"thermal/series/{folder}/series.txt"] = ""
    return files | {f"thermal/clusters/{area}/list.ini": _ini(clusters)}


def _storage(fleet: PlanningFleet, names: dict[str, str], node: str, area: str) -> dict[str, str]:
    files, clusters = dict[str, str](), {}
    for unit, row in fleet.storages[fleet.storages["node"] == node].iterrows():
        name, available = names[str(unit)], 1 - row["outage_rate"]
        inflow = fleet.inflow_mw.get(str(unit))
        clusters[name] = {
            "name": name,
            "group": "Other1" if inflow is None else "PSP_open",
            "injectionnominalcapacity": f"{row['pump_mw'] * available:.10g}",
            "withdrawalnominalcapacity": f"{row['capacity_mw'] * available:.10g}",
            "reservoircapacity": f"{row['storage_mwh']:.10g}",
            "efficiency": f"{row['round_trip_efficiency']:.10g}",
            "initialleveloptim": "true",
        }
        share = _hourly(fleet.share(str(unit)), fleet, 1)
        # A little less, so that rounding in the files cannot put the inflow above the limit.
        most = share * row["capacity_mw"] * available * (1 - 1e-6)
        taken = np.zeros(_HOURS) if inflow is None else np.minimum(_hourly(inflow, fleet, 0), most)
        series = {
            **dict.fromkeys(("PMAX-injection", "PMAX-withdrawal"), _column(share)),
            "upper-rule-curve": "1\n" * _HOURS,
            "lower-rule-curve": "0\n" * _HOURS,
            "inflows": _column(taken),
        }
        files |= {f"st-storage/series/{area}/{name.lower()}/{k}.txt": v for k, v in series.items()}
    return files | {f"st-storage/clusters/{area}/list.ini": _ini(clusters)}


def _area(fleet: PlanningFleet, at: int, area: str) -> dict[str, str]:
    network = fleet.network
    angle = 2 * np.pi * at / len(network.areas)
    x, y = (round(60 * (len(network.areas) - 1) * part) for part in (np.sin(angle), np.cos(angle)))
    place = {"x": x, "y": y, "color_r": 230, "color_g": 108, "color_b": 44, "layers": 0}
    layers: dict[str, Any] = {
        "layerX": {"0": x},
        "layerY": {"0": y},
        "layerColor": {"0": "230,108,44"},
    }
    return {name.format(area): "" for name in _EMPTY} | {
        f"areas/{area}/optimization.ini": _ini({"nodal optimization": {}, "filtering": {}}),
        f"areas/{area}/adequacy_patch.ini": _ini(
            {"adequacy-patch": {"adequacy-patch-mode": "outside"}}
        ),
        f"areas/{area}/ui.ini": _ini({"ui": place, **layers}),
        f"hydro/allocation/{area}.ini": _ini({"[allocation]": {area: 1}}),
        f"hydro/prepro/{area}/prepro.ini": _ini({"prepro": {"intermonthly-correlation": 0.5}}),
        f"load/series/load_{area}.txt": _column(_hourly(network.load_mw[at], fleet, 0)),
        f"wind/series/wind_{area}.txt": _column(_hourly(network.supply_mw[at], fleet, 0)),
    }


def _of_all_areas(names: list[str]) -> dict[str, str]:
    areas = [name.lower() for name in names]
    breakdowns = {
        "inter-daily-breakdown": 1,
        "intra-daily-modulation": 24,
        "inter-monthly-breakdown": 1,
    }
    costs = {"unserverdenergycost": UNSERVED_COST, "spilledenergycost": 0}
    return {
        **{
            f"{kind}/prepro/correlation.ini": _ini({"general": {"mode": "annual"}})
            for kind in ("load", "solar", "wind", "hydro")
        },
        "areas/list.txt": "".join(f"{name}\n" for name in names),
        "areas/sets.ini": _ini(
            {"all areas": {"caption": "All areas", "output": "false", "apply-filter": "add-all"}}
        ),
        "bindingconstraints/bindingconstraints.ini": "",
        "hydro/hydro.ini": _ini({key: dict.fromkeys(areas, n) for key, n in breakdowns.items()}),
        "thermal/areas.ini": _ini({key: dict.fromkeys(areas, n) for key, n in costs.items()}),
    }


def _links(fleet: PlanningFleet, ids: dict[str, str]) -> dict[str, str]:
    """A link for each pair of areas, filed under the area that is first in the alphabet."""
    files: dict[str, str] = {}
    settings = {"hurdles-cost": "false", "transmission-capacities": "enabled", "asset-type": "ac"}
    for (source, target), lines in fleet.network.links(sorted(ids, key=ids.__getitem__)).items():
        folder, other = f"links/{ids[source]}", ids[target]
        in_order = 1 - floats([tie.forced_outage_rate for tie in lines])
        expected = in_order @ floats([tie.limits_mw for tie in lines])
        limits = np.minimum(expected, np.min([tie.interface_mw for tie in lines], axis=0))
        properties = f"{folder}/properties.ini"
        files[properties] = files.get(properties, "") + _ini({other: settings})
        files[f"{folder}/{other}_parameters.txt"] = "0\t0\t0\t0\t0\t0\n" * _HOURS
        for way, mw in zip(("direct", "indirect"), limits, strict=True):
            files[f"{folder}/capacities/{other}_{way}.txt"] = f"{mw:.10g}\n" * _HOURS
    return files


def _span_h(fleet: PlanningFleet) -> float:
    return float(fleet.steps.edges_s[-1] - fleet.steps.edges_s[0]) / 3600


def _settings(fleet: PlanningFleet) -> str:
    first = fleet.steps.local[0]
    general = {
        "mode": "Adequacy",
        "horizon": first.year,
        "nbyears": 100,
        "simulation.start": 1,
        "simulation.end": 7 * min(int(np.ceil(_span_h(fleet) / 168)), _WEEKS),
        "january.1st": first.replace(month=1, day=1).day_name(),
        "first-month-in-year": first.month_name(),
        "first.weekday": first.day_name(),
        "leapyear": "false",
        "generate": "thermal",
        "nbtimeseriesthermal": 100,
    }
    sections: dict[str, Any] = {
        key: {}
        for key in (
            "input",
            "output",
            "optimization",
            "adequacy patch",
            "advanced parameters",
            "seeds - Mersenne Twister",
        )
    }
    preferences = {"renewable-generation-modelling": "aggregated"}
    return _ini({"general": general, **sections, "other preferences": preferences})


def write_antares(fleet: PlanningFleet, folder: Path, caption: str) -> list[str]:
    names = cluster_names(fleet.units.index)
    areas = cluster_names(fleet.network.areas)
    ids = {node: name.lower() for node, name in areas.items()}
    inputs = _of_all_areas(list(areas.values()))
    for at, (node, area) in enumerate(ids.items()):
        inputs |= _area(fleet, at, area) | _thermal(fleet, names, node, area)
        inputs |= _storage(fleet, names, node, area)
    inputs |= _links(fleet, ids)
    about = {"version": 880, "caption": caption, "created": 0, "lastsave": 0, "author": "firmcap"}
    files = {f"input/{name}": text for name, text in inputs.items()} | {
        "study.antares": _ini({"antares": about}),
        "settings/generaldata.ini": _settings(fleet),
        "settings/scenariobuilder.dat": _ini({"Default Ruleset": {}}),
        "layers/layers.ini": _ini({"layers": {"0": "All"}, "activeLayer": {"activeLayerID": 0}}),
        "units.csv": csv_text(fleet.units.assign(cluster=pd.Series(names)).reset_index()),
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode())
    (folder / "output").mkdir()
    beyond_h = _span_h(fleet) - _WEEKS * 168
    cut = fleet.steps.local[0] + pd.Timedelta(weeks=_WEEKS)
    notes = list(_NOTES)
    if beyond_h > 0:
        notes.append(
            f"Antares simulates {_WEEKS} weeks at most, so the load's last {beyond_h:,.0f} hours,"
            f" from {cut:%Y-%m-%d %H:%M}, are left out."
        )
    if fleet.network.supply_mw.any():
        notes.append("Each area's wind and solar series are exported together as its wind.")
    return notes + fleet.network.response_left_out()
