"""What a `.pras` file says of the study: its regions, lines, demand response and time zone."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, ratio
from ..errors import UsageError

Settings = dict[str, Any]
FED = "generatorstorages"
_UNIT_GROUPS = {"generators": "", "storages": "storage", FED: "generator-storage"}
_TO_MEGA = {"k": 1e-3, "M": 1.0, "G": 1e3, "T": 1e6}
_STEP_H = {"sec": 1 / 3600, "s": 1 / 3600, "min": 1 / 60, "h": 1.0, "d": 24.0, "y": 8760.0}


def _text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


@dataclass(frozen=True)
class PrasFile:
    """An open file, or the part of it that is in one region."""

    file: Any
    region: str | None = None

    def text(self, attribute: str) -> str:
        return _text(self.file.attrs[attribute])

    @property
    def regions(self) -> list[str]:
        return list(map(_text, self.file["regions/_core"]["name"]))

    @property
    def step_h(self) -> float:
        return int(self.file.attrs["timestep_length"]) * _STEP_H[self.text("timestep_unit")]

    @property
    def edges(self) -> pd.DatetimeIndex:
        start = pd.to_datetime(self.text("start_timestamp"), utc=True)
        steps = int(self.file.attrs["timestep_count"])
        return pd.date_range(
            start, periods=steps + 1, freq=pd.Timedelta(hours=self.step_h).round("s")
        )

    def has(self, group: str) -> bool:
        return group in self.file and len(self.core(group)) > 0

    def core(self, group: str) -> pd.DataFrame:
        """Indexed by their columns in the group's matrices.

        PRAS lets units of different groups share a name, so a later one gets its group's too.
        """
        core = self.file[group]["_core"][:]
        rows = pd.DataFrame({name: list(map(_text, core[name])) for name in core.dtype.names})
        if group in _UNIT_GROUPS:
            earlier = [
                g for g in list(_UNIT_GROUPS)[: list(_UNIT_GROUPS).index(group)] if g in self.file
            ]
            taken = {_text(name) for g in earlier for name in self.file[g]["_core"]["name"]}
            names = rows["name"].astype("str")
            rows["name"] = names.mask(names.isin(taken), names + f" ({_UNIT_GROUPS[group]})")
        key = "name" if group == "regions" else "region"
        return rows[rows[key] == self.region] if self.region is not None and key in rows else rows

    def matrix(self, group: str, name: str, unit: str = "") -> Floats:
        scale = _TO_MEGA[self.text(f"{unit}_unit")[0]] if unit else 1.0
        values: Floats = self.file[group][name][:][:, self.core(group).index] * scale
        return values

    def mean(self, group: str, name: str, unit: str = "") -> Floats:
        values: Floats = self.matrix(group, name, unit).mean(axis=0)
        return values

    def outages(self, group: str) -> pd.DataFrame:
        failure, repair = (self.mean(group, f"{name}probability") for name in ("failure", "repair"))
        return self.core(group).assign(
            forced_outage_rate=np.nan_to_num(ratio(failure, failure + repair)),
            mttr_h=ratio(self.step_h, repair),
        )

    def power_mw(self, group: str) -> Floats:
        """What each store can give to the grid."""
        power = self.mean(group, "dischargecapacity", "power")
        if group == FED:
            return np.minimum(power, self.mean(FED, "gridinjectioncapacity", "power"))
        return power

    def energy_mwh(self, group: str) -> Floats:
        return self.mean(group, "energycapacity", "energy") * self.mean(
            group, "dischargeefficiency"
        )

    def keeps_inflow(self) -> Flags:
        """Which generator-storages are storage hydro. That takes two days of inflow or more."""
        sizes = ("inflow", "chargecapacity", "dischargecapacity", "energycapacity")
        found = [self.mean(FED, name) > 0 for name in (*sizes, "gridinjectioncapacity")]
        return np.asarray(np.all(found, axis=0) & ((len(self.edges) - 1) * self.step_h >= 48))


def with_pras_spelled_out(settings: Settings, folder: Path | None) -> Settings:
    """An input of kind `system` becomes inputs of the kinds that it holds, and sections.

    What the study file sets itself stands. A file that cannot be opened here is one node.
    """
    inputs, adequacy = settings.get("inputs"), settings.get("adequacy", {})
    if not (isinstance(inputs, list) and isinstance(adequacy, dict)):
        return settings
    systems = [spec for spec in inputs if isinstance(spec, dict) and spec.get("kind") == "system"]
    if not systems:
        return settings
    if len(systems) > 1:
        raise UsageError("Two inputs are of kind system, and a study has one. Remove the other.")
    spec, found = systems[0] | {"format": "pras"}, _sections(systems[0], folder)
    inflows = [{"kind": "inflow", "name": hydro["inflow"]} for hydro in found.get("hydro", [])]
    parts: list[Settings] = [{"kind": "units"}, {"kind": "capacity_schedule"}, *inflows]
    # Series that are listed for the whole system have no area to go to.
    regions = [] if {"wind", "solar"} & set(adequacy) else found.get("regions", [])
    sections = {"demand_response": found.get("demand_response", [])}
    if len(regions) > 1:
        areas = {
            name: {"name": name, "load": name, "solar": [f"variable: {name}"]} for name in regions
        }
        for name, area in areas.items():
            parts.append({"kind": "load", "name": name, "region": name})
            parts.append({"kind": "solar", "name": area["solar"][0], "region": name})
        for area in _tables(settings, "areas"):
            name = str(area.get("name"))
            solar = [*areas.get(name, {}).get("solar", []), *area.get("solar", [])]
            areas[name] = areas.get(name, {}) | area | {"solar": solar}
        sections |= {"areas": list(areas.values()), "ties": settings.get("ties", found["ties"])}
    else:
        parts += [{"kind": "load"}, {"kind": "solar", "name": "variable"}]
        if isinstance(solar := adequacy.get("solar", []), list):
            adequacy = adequacy | {"solar": [*solar, "variable"]}
    sections["demand_response"] += _tables(settings, "demand_response")
    sections["hydro"] = [*found.get("hydro", []), *_tables(settings, "hydro")]
    general = settings.get("study", {})
    if found.get("timezone") and isinstance(general, dict):
        settings = settings | {"study": {"timezone": found["timezone"]} | general}
    return {
        **settings,
        **sections,
        "inputs": [*(each for each in inputs if each not in systems), *(spec | p for p in parts)],
        "adequacy": {"whole_steps": True, "initial_storage_share": 0} | adequacy,
    }


def _tables(settings: Settings, key: str) -> list[Settings]:
    found = settings.get(key, [])
    if not (isinstance(found, list) and all(isinstance(each, dict) for each in found)):
        raise UsageError(f"{key} is a list of sections. Write each as [[{key}]].")
    return found


def _sections(spec: Settings, folder: Path | None) -> Settings:
    """Empty if the file cannot be opened. Its reader then says what is wrong with it."""
    import h5py

    try:
        path = (folder or Path()) / spec["path"]
        with h5py.File(path if path.is_file() else min(path.parent.glob(path.name))) as file:
            system = PrasFile(file, None if spec.get("region") is None else str(spec["region"]))
            return {
                "regions": [] if system.region else system.regions,
                "timezone": _zone(system),
                "ties": _ties(system),
                "demand_response": _demand_response(system),
                "hydro": _hydro(system),
            }
    except (OSError, KeyError, ValueError, IndexError, TypeError):
        return {}


def _zone(system: PrasFile) -> str | None:
    """A zone that has the file's offset all through its first year."""
    start = pd.Timestamp(system.text("start_timestamp"))
    offset = start.utcoffset() or timedelta(0)
    hours = offset / timedelta(hours=1)
    if hours == round(hours):
        return f"Etc/GMT{-round(hours):+d}" if hours else "UTC"

    def months_at_offset(name: str) -> int:
        times = (datetime(start.year, month, 15, tzinfo=ZoneInfo(name)) for month in range(1, 13))
        return sum(time.utcoffset() == offset for time in times)

    best = max(sorted(available_timezones()), key=months_at_offset)
    return best if months_at_offset(best) else None


def _failing(row: Settings) -> Settings:
    rates = {name: float(row[name]) for name in ("forced_outage_rate", "mttr_h")}
    return {
        name: value for name, value in rates.items() if rates["forced_outage_rate"] and value > 0
    }


def _ties(system: PrasFile) -> list[Settings]:
    if not system.has("lines"):
        return []

    def limits(group: str) -> list[list[float]]:
        ways = [system.mean(group, f"{way}capacity", "power") for way in ("forward", "backward")]
        return list(np.transpose(ways).tolist())

    joint = {}
    if system.has("interfaces"):
        pairs = system.core("interfaces")[["region_from", "region_to"]].to_numpy().tolist()
        for (source, target), mw in zip(pairs, limits("interfaces"), strict=True):
            joint[source, target], joint[target, source] = mw, mw[::-1]
    rows: list[Any] = system.outages("lines").to_dict("records")
    names = [row["name"] for row in rows]
    return [
        {
            "name": row["name"] if names.count(row["name"]) == 1 else None,
            "from": row["region_from"],
            "to": row["region_to"],
            "capacity_mw": forward,
            "reverse_mw": backward,
            "interface_mw": joint.get((row["region_from"], row["region_to"])),
            **_failing(row),
        }
        for row, (forward, backward) in zip(rows, limits("lines"), strict=True)
    ]


def _demand_response(system: PrasFile) -> list[Settings]:
    group = "demandresponses"
    if not system.has(group):
        return []

    def mean(name: str, unit: str = "") -> Floats:
        return system.mean(group, name, unit)

    rows: list[Any] = (
        system.outages(group)
        .assign(
            power=mean("borrowcapacity", "power"),
            payback=mean("paybackcapacity", "power"),
            energy=mean("energycapacity", "energy"),
            period_h=mean("allowablepaybackperiod") * system.step_h,
            interest=mean("borrowedenergyinterest"),
        )
        .query("power > 0 and energy > 0 and period_h > 0")
        .to_dict("records")
    )
    return [
        {"name": row["name"], "area": row["region"], **_failing(row)}
        # An interest of -100% forgives the debt at once, which is how PRAS sheds load.
        | (
            {"power_mw": min(row["power"], row["energy"] / system.step_h)}
            if row["interest"] <= -1
            else {
                "power_mw": row["power"],
                "energy_mwh": row["energy"],
                "payback_h": row["period_h"],
                "payback_mw": row["payback"],
            }
        )
        for row in rows
    ]


def _hydro(system: PrasFile) -> list[Settings]:
    """The inflow is in MW, so the turbine's flow is its power."""
    if not system.has(FED):
        return []
    rows = system.core(FED).assign(mw=system.power_mw(FED), mwh=system.energy_mwh(FED))
    return [
        {
            "unit": name,
            "inflow": name,
            "turbine_flow_m3s": mw,
            "reservoir_mwh": mwh,
            "initial_share": 0,
        }
        for name, mw, mwh in rows.loc[system.keeps_inflow(), ["name", "mw", "mwh"]]
        .to_numpy()
        .tolist()
    ]
