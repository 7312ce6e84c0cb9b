"""An Antares study (format 8.8) with one area."""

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

AREA = "system"
_HOURS = 8760
_LONGEST_OUTAGE_DAYS = 365
_UNSERVED_COST = 10_000
_GROUPS = {
    "lignite|brown": "lignite",
    "nuclear": "nuclear",
    "gas|combined": "gas",
    "coal": "hard coal",
    "oil|diesel": "oil",
}
# Antares wants these files, and reads an empty one as its defaults.
_EMPTY = (
    *(f"{kind}/series/{kind}_{AREA}.txt" for kind in ("solar", "wind")),
    *(f"{kind}/prepro/{AREA}/settings.ini" for kind in ("load", "solar", "wind")),
    *(f"hydro/series/{AREA}/{name}.txt" for name in ("mingen", "ror", "mod")),
    *(
        f"hydro/common/capacity/{name}_{AREA}.txt"
        for name in ("maxpower", "reservoir", "creditmodulations", "waterValues", "inflowPattern")
    ),
    f"hydro/prepro/{AREA}/energy.txt",
    f"reserves/{AREA}.txt",
    f"misc-gen/miscgen-{AREA}.txt",
    f"renewables/clusters/{AREA}/list.ini",
    f"links/{AREA}/properties.ini",
    "bindingconstraints/bindingconstraints.ini",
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
        "Series are hourly means of 8,760 hours from the load's start. A longer load is cut; a"
        " shorter one is followed by zeros, and the simulation ends with it."
    ),
    "Antares' storage cannot fail, so its turbines and pumps have their expected power.",
    "All units are in one area, with no costs. units.csv gives each unit's name in the study.",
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
    edges_h = (fleet.steps.edges_s - fleet.steps.edges_s[0]) / 3600
    running = np.append(0, np.cumsum((values - beyond) * np.diff(edges_h)))
    means = np.diff(np.interp(np.arange(_HOURS + 1), edges_h, running)) + beyond
    return floats(np.maximum(means.round(8), 0))


def _days(hours: float) -> int:
    return int(np.clip(round(np.nan_to_num(hours, nan=168) / 24), 1, _LONGEST_OUTAGE_DAYS))


def _thermal(fleet: PlanningFleet, names: dict[str, str]) -> dict[str, str]:
    files, clusters, steady = {}, {}, "1\t1\t1\t0\n" * _HOURS
    for unit, row in fleet.generators.iterrows():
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
        share, folder = fleet.share(str(unit)), f"{AREA}/{name.lower()}"
        files[f"thermal/prepro/{folder}/data.txt"] = f"{lengths}\t{rates}\t0\t1\n" * 365
        files[f"thermal/prepro/{folder}/modulation.txt"] = (
            steady
            if (share == 1).all()
            else _column(_hourly(share, fleet, float(share.mean())), "1\t1\t{:.8g}\t0\n")
        )
        files[f"thermal/series/{folder}/series.txt"] = ""
    return files | {f"thermal/clusters/{AREA}/list.ini": _ini(clusters)}


def _storage(fleet: PlanningFleet, names: dict[str, str]) -> dict[str, str]:
    files, clusters = dict[str, str](), {}
    for unit, row in fleet.storages.iterrows():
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
        series = {
            **dict.fromkeys(
                ("PMAX-injection", "PMAX-withdrawal"),
                _column(_hourly(fleet.share(str(unit)), fleet, 1)),
            ),
            "upper-rule-curve": "1\n" * _HOURS,
            "lower-rule-curve": "0\n" * _HOURS,
            "inflows": "0\n" * _HOURS if inflow is None else _column(_hourly(inflow, fleet, 0)),
        }
        files |= {f"st-storage/series/{AREA}/{name.lower()}/{k}.txt": v for k, v in series.items()}
    return files | {f"st-storage/clusters/{AREA}/list.ini": _ini(clusters)}


def _area(fleet: PlanningFleet) -> dict[str, str]:
    files = dict.fromkeys(_EMPTY, "")
    files |= {
        f"{kind}/prepro/correlation.ini": _ini({"general": {"mode": "annual"}})
        for kind in ("load", "solar", "wind", "hydro")
    }
    place = {"x": 0, "y": 0, "color_r": 230, "color_g": 108, "color_b": 44, "layers": 0}
    layers: dict[str, Any] = {
        "layerX": {"0": 0},
        "layerY": {"0": 0},
        "layerColor": {"0": "230,108,44"},
    }
    breakdowns = {
        "inter-daily-breakdown": 1,
        "intra-daily-modulation": 24,
        "inter-monthly-breakdown": 1,
    }
    return files | {
        "areas/list.txt": f"{AREA}\n",
        "areas/sets.ini": _ini(
            {"all areas": {"caption": "All areas", "output": "false", "apply-filter": "add-all"}}
        ),
        f"areas/{AREA}/optimization.ini": _ini({"nodal optimization": {}, "filtering": {}}),
        f"areas/{AREA}/adequacy_patch.ini": _ini(
            {"adequacy-patch": {"adequacy-patch-mode": "outside"}}
        ),
        f"areas/{AREA}/ui.ini": _ini({"ui": place, **layers}),
        "hydro/hydro.ini": _ini({name: {AREA: value} for name, value in breakdowns.items()}),
        f"hydro/allocation/{AREA}.ini": _ini({"[allocation]": {AREA: 1}}),
        f"hydro/prepro/{AREA}/prepro.ini": _ini({"prepro": {"intermonthly-correlation": 0.5}}),
        "thermal/areas.ini": _ini(
            {"unserverdenergycost": {AREA: _UNSERVED_COST}, "spilledenergycost": {AREA: 0}}
        ),
        f"load/series/load_{AREA}.txt": _column(_hourly(fleet.load_mw, fleet, 0)),
        f"wind/series/wind_{AREA}.txt": _column(_hourly(fleet.supply_mw, fleet, 0)),
    }


def _settings(fleet: PlanningFleet) -> str:
    first = fleet.steps.local[0]
    general = {
        "mode": "Adequacy",
        "horizon": first.year,
        "nbyears": 100,
        "simulation.start": 1,
        "simulation.end": int(np.clip(len(fleet.steps.window.day_edges_s) - 1, 7, 365)),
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
    inputs = _area(fleet) | _thermal(fleet, names) | _storage(fleet, names)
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
    return _NOTES + ["The wind and solar series are the area's wind."] * bool(fleet.supply_mw.any())
