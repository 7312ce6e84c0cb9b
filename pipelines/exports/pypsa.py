"""A folder of CSV files that `pypsa.Network` opens."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Floats, floats
from ...transforms.columns import instants, numbers
from ..text import csv_text
from .fleet import PlanningFleet
from .histories import sampled_history
from .network import UNSERVED_COST

# What PyPSA's CSV reader would take for a number or for no value.
_NOT_TEXT = r"(?i)[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|#?n/?a|nan|null|none|<na>|inf|true|false"


def _as_text(kind: str, name: str) -> str:
    return f"{kind} {name}" if re.fullmatch(_NOT_TEXT, name) else name


def _bus(area: str) -> str:
    return _as_text("area", area)


def _unit(unit_id: str) -> str:
    return _as_text("unit", unit_id)


@dataclass
class _Export:
    """The tables of one export. With no `sample`, availability is the mean and not a history."""

    fleet: PlanningFleet
    sample: int | None
    # By file name: the components, and their attributes that change from step to step.
    static: dict[str, pd.DataFrame] = field(default_factory=dict)
    by_step: dict[str, dict[str, Any]] = field(default_factory=dict)

    def add_buses_and_loads(self) -> None:
        network, steps = self.fleet.network, self.fleet.steps
        buses, loads = list(map(_bus, network.areas)), list(map(self._load, network.areas))
        weights = dict.fromkeys(
            ("objective", "stores", "generators"), np.diff(steps.edges_s) / 3600
        )
        times = instants(steps.edges_s[:-1]).tz_localize(None)
        self.static["buses"] = pd.DataFrame({"name": buses, "carrier": "AC"})
        self.static["loads"] = pd.DataFrame({"name": loads, "bus": buses})
        self.by_step["snapshots"] = {"snapshot": times, **weights}
        self.by_step["loads-p_set"] = dict(zip(loads, network.load_mw, strict=True))

    def add_generators(self) -> None:
        """The units, the wind and solar series, and a costly generator for each unserved load."""
        units, network = self.fleet.generators, self.fleet.network
        profiles, rows = self._availability(units), []
        for name, area, mw in network.supplies():
            rows.append((name, _bus(area), "variable", mw.max(), 0.0))
            profiles[name] = mw / mw.max()
        for area, mw in zip(network.areas, network.load_mw, strict=True):
            name = f"unserved {self._load(area)}"
            rows.append((name, _bus(area), "unserved", max(mw.max(), 1), UNSERVED_COST))
        others = pd.DataFrame(rows, columns=["name", "bus", "carrier", "p_nom", "marginal_cost"])
        self.static["generators"] = pd.concat(
            [_components(units).assign(marginal_cost=0.0), others.assign(p_max_pu=1.0)]
        )
        self.by_step["generators-p_max_pu"] = profiles

    def add_storage_units(self) -> None:
        units, inflow_mw = self.fleet.storages, self.fleet.inflow_mw
        pump_share = numbers(units["pump_mw"] / units["capacity_mw"])
        self.static["storage_units"] = _components(units).assign(
            p_min_pu=lambda rows: -pump_share * rows["p_max_pu"],
            max_hours=numbers(units["storage_mwh"] / units["capacity_mw"]),
            efficiency_store=numbers(units["round_trip_efficiency"]),
            cyclic_state_of_charge=True,
        )
        turbines = self._availability(units)
        pumps = dict(zip(map(_unit, units.index), pump_share, strict=True))
        self.by_step |= {
            "storage_units-p_max_pu": turbines,
            "storage_units-p_min_pu": {name: -pumps[name] * up for name, up in turbines.items()},
            "storage_units-inflow": {
                _unit(unit): inflow_mw[unit] for unit in units.index if unit in inflow_mw
            },
        }

    def add_links(self) -> None:
        """Lines that together exceed their interface's limit are all scaled down alike."""
        network, rows, forward, backward = self.fleet.network, [], {}, {}
        for lines in network.links(network.areas).values():
            limits_mw = floats([tie.limits_mw for tie in lines])
            interface_mw = np.min([tie.interface_mw for tie in lines], axis=0)
            limits_mw *= np.minimum(interface_mw / np.maximum(limits_mw.sum(axis=0), 1e-9), 1)
            for tie, mw in zip(lines, limits_mw, strict=True):
                name, shares = _as_text("tie", tie.name), mw / (mw.max() or 1)
                p_max, p_min = shares * [1, -1] * (1 - tie.forced_outage_rate)
                rows.append(
                    (name, _bus(tie.source), _bus(tie.target), "AC", mw.max(), p_max, p_min)
                )
                if self.sample is not None:
                    up = self._up(tie.forced_outage_rate, tie.mttr_h, f"tie {tie.name}")
                    forward[name], backward[name] = np.outer(shares * [1, -1], up)
        columns = ["name", "bus0", "bus1", "carrier", "p_nom", "p_max_pu", "p_min_pu"]
        self.static["links"] = pd.DataFrame(rows, columns=columns)
        self.by_step |= {"links-p_max_pu": forward, "links-p_min_pu": backward}

    def _load(self, area: str) -> str:
        return f"load {area}" if self.fleet.network.has_areas else "load"

    def _up(self, outage_rate: float, mttr_h: float, name: str) -> Floats | float:
        if self.sample is None:
            return 1 - outage_rate
        return sampled_history(outage_rate, mttr_h, self.fleet.steps, self.sample, name)

    def _availability(self, units: pd.DataFrame) -> dict[str, Floats]:
        """The available share in each step, for those of `units` where it is not constant."""
        varying = {*self.fleet.weather_share, *self.fleet.schedule_share}
        return {
            _unit(unit): self._up(rate, mttr_h, unit) * self.fleet.share(unit)
            for unit, rate, mttr_h in zip(
                units.index, units["outage_rate"], units["mttr_h"], strict=True
            )
            if self.sample is not None or unit in varying
        }


def _components(units: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "name": list(map(_unit, units.index)),
        "bus": list(map(_bus, units["node"])),
        "carrier": units["technology"].fillna("unknown").to_numpy(),
        "p_nom": numbers(units["capacity_mw"]),
        "p_max_pu": 1 - numbers(units["outage_rate"]),
        "forced_outage_rate": numbers(units["outage_rate"]),
        "mttr_h": numbers(units["mttr_h"]),
    }
    return pd.DataFrame(columns)


def write_pypsa(fleet: PlanningFleet, folder: Path, title: str, sample: int | None) -> list[str]:
    export = _Export(fleet, sample)
    export.add_buses_and_loads()
    export.add_generators()
    export.add_storage_units()
    export.add_links()
    carriers = {name for rows in export.static.values() for name in rows.get("carrier", [])}
    static = export.static | {
        "network": pd.DataFrame({"name": [title], "pypsa_version": "1.0.0"}),
        "carriers": pd.DataFrame({"name": sorted(carriers)}),
    }
    for file, rows in static.items():
        if len(rows):
            (folder / f"{file}.csv").write_bytes(csv_text(rows).encode())
    for file, columns in export.by_step.items():
        if columns:
            text = csv_text(pd.DataFrame(columns), index=True)
            (folder / f"{file}.csv").write_bytes(text.encode())
    drawn = f"one outage history, drawn with seed {sample}"
    notes = [
        "PyPSA does not model outages, so p_max_pu is "
        f"{'the expected available share' if sample is None else drawn}.",
        "Maintenance is that of the adequacy study. Snapshots are in UTC. Each area is a bus and "
        "each tie a link. Stores end the span at the level at which they began it.",
        f"Unserved load is supplied by generators that cost {UNSERVED_COST:,} per MWh. Nothing "
        "else has a cost.",
        *fleet.network.response_left_out(),
    ]
    if any(_unit(unit) != unit for unit in fleet.units.index):
        notes.append('An id that PyPSA would read as a number or a blank has "unit " before it.')
    return notes
