"""A folder of CSV files that `pypsa.Network` opens."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Floats, floats
from ...models.uncertainty.draws import stream
from ...transforms.columns import instants, numbers
from ..text import csv_text
from .fleet import PlanningFleet
from .network import UNSERVED_COST

# What PyPSA's CSV reader would take for a number or for no value.
_NOT_TEXT = r"(?i)[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|#?n/?a|nan|null|none|<na>|inf|true|false"


def _as_text(kind: str, name: str) -> str:
    return f"{kind} {name}" if re.fullmatch(_NOT_TEXT, name) else name


def sampled_history(
    outage: float, repair_h: float, middles_h: Floats, seed: int, unit: str
) -> Floats:
    """1 where a two-state unit is up."""
    if outage in (0, 1):
        return np.full(len(middles_h), 1 - outage)
    random = stream(seed, "pypsa", unit)
    starts_up = random.random() >= outage
    means_h = np.roll([repair_h, repair_h * (1 - outage) / outage], int(starts_up))
    changes = np.zeros(1)
    while changes[-1] < middles_h[-1]:
        changes = np.append(
            changes, changes[-1] + random.exponential(np.tile(means_h, 64)).cumsum()
        )
    return ((np.searchsorted(changes[1:], middles_h) + starts_up) % 2).astype(np.float64)


def _links(
    fleet: PlanningFleet, bus: dict[str, str], middles_h: Floats, sample: int | None
) -> tuple[pd.DataFrame, dict[str, dict[str, Floats]]]:
    """Lines that pass their interface's limit together are scaled down alike."""
    rows, forward, backward = [], {}, {}
    for lines in fleet.network.links(fleet.network.areas).values():
        limits = floats([tie.limits_mw for tie in lines])
        most = np.min([tie.interface_mw for tie in lines], axis=0)
        limits *= np.minimum(most / np.maximum(limits.sum(axis=0), 1e-9), 1)
        for tie, mw in zip(lines, limits, strict=True):
            name, share = _as_text("tie", tie.name), mw / (mw.max() or 1)
            mean = share * (1 - tie.forced_outage_rate)
            rows.append((name, bus[tie.source], bus[tie.target], "AC", mw.max(), mean[0], -mean[1]))
            if sample is not None:
                up = sampled_history(
                    tie.forced_outage_rate, tie.mttr_h, middles_h, sample, f"tie {tie.name}"
                )
                forward[name], backward[name] = up * share[0], -up * share[1]
    columns = ["name", "bus0", "bus1", "carrier", "p_nom", "p_max_pu", "p_min_pu"]
    series = {"links-p_max_pu": forward, "links-p_min_pu": backward}
    return pd.DataFrame(rows, columns=columns), series


def write_pypsa(fleet: PlanningFleet, folder: Path, title: str, sample: int | None) -> list[str]:
    units, steps, network = fleet.units, fleet.steps, fleet.network
    bus = {area: _as_text("area", area) for area in network.areas}
    loads = [f"load {area}" if network.has_areas else "load" for area in network.areas]
    odd = np.asarray(units.index.str.fullmatch(_NOT_TEXT))
    name = dict(zip(units.index, units.index.where(~odd, "unit " + units.index), strict=True))
    middles_h = floats((np.arange(len(steps)) + 0.5) * steps.length_h)

    def availability(unit: str) -> Floats:
        outage, repair_h = float(units["outage_rate"][unit]), float(units["mttr_h"][unit])
        up = (
            1 - outage
            if sample is None
            else sampled_history(outage, repair_h, middles_h, sample, unit)
        )
        return up * fleet.share(unit)

    def static(rows: pd.DataFrame) -> pd.DataFrame:
        columns = {
            "name": rows.index.map(name),
            "bus": rows["node"].map(bus).to_numpy(),
            "carrier": rows["technology"].fillna("unknown").to_numpy(),
            "p_nom": numbers(rows["capacity_mw"]),
            "p_max_pu": 1 - numbers(rows["outage_rate"]),
            "forced_outage_rate": numbers(rows["outage_rate"]),
            "mttr_h": numbers(rows["mttr_h"]),
        }
        return pd.DataFrame(columns)

    def varying(rows: pd.DataFrame) -> dict[str, Floats]:
        changing = {*fleet.weather_share, *fleet.schedule_share}
        return {name[u]: availability(u) for u in rows.index if sample is not None or u in changing}

    generators, stores = static(fleet.generators), fleet.storages
    profiles, pumps = varying(fleet.generators), numbers(stores["pump_mw"] / stores["capacity_mw"])
    added = []
    for supply, area, mw in network.supplies():
        added.append((supply, bus[area], "variable", mw.max(), 0.0))
        profiles[supply] = mw / mw.max()
    for load, area, mw in zip(loads, network.areas, network.load_mw, strict=True):
        added.append((f"unserved {load}", bus[area], "unserved", max(mw.max(), 1), UNSERVED_COST))
    others = pd.DataFrame(added, columns=["name", "bus", "carrier", "p_nom", "marginal_cost"])
    generators = pd.concat([generators.assign(marginal_cost=0.0), others.assign(p_max_pu=1.0)])
    links, link_series = _links(fleet, bus, middles_h, sample)
    storage = static(stores).assign(
        p_min_pu=lambda rows: -pumps * rows["p_max_pu"],
        max_hours=numbers(stores["storage_mwh"] / stores["capacity_mw"]),
        efficiency_store=numbers(stores["round_trip_efficiency"]),
        cyclic_state_of_charge=True,
    )
    weights = dict.fromkeys(("objective", "stores", "generators"), np.diff(steps.edges_s) / 3600)
    turbines, pump_share = varying(stores), dict(zip(storage["name"], pumps, strict=True))
    by_step: dict[str, dict[str, Any]] = {
        "snapshots": {"snapshot": instants(steps.edges_s[:-1]).tz_localize(None), **weights},
        "loads-p_set": dict(zip(loads, network.load_mw, strict=True)),
        **link_series,
        "generators-p_max_pu": profiles,
        "storage_units-p_max_pu": turbines,
        "storage_units-p_min_pu": {unit: -pump_share[unit] * up for unit, up in turbines.items()},
        "storage_units-inflow": {
            name[u]: fleet.inflow_mw[u] for u in stores.index if u in fleet.inflow_mw
        },
    }
    tables = {
        "network": pd.DataFrame({"name": [title], "pypsa_version": "1.0.0"}),
        "buses": pd.DataFrame({"name": list(bus.values()), "carrier": "AC"}),
        "carriers": pd.DataFrame(
            {"name": sorted({"AC", *generators["carrier"], *storage["carrier"]})}
        ),
        "loads": pd.DataFrame({"name": loads, "bus": list(bus.values())}),
        "links": links,
        "generators": generators,
        "storage_units": storage,
    }
    for file, rows in tables.items():
        if len(rows):
            (folder / f"{file}.csv").write_bytes(csv_text(rows).encode())
    for file, columns in by_step.items():
        if columns:
            (folder / f"{file}.csv").write_bytes(
                csv_text(pd.DataFrame(columns), index=True).encode()
            )
    return [
        "PyPSA has no outages, so p_max_pu is "
        + (
            "the expected available share."
            if sample is None
            else f"one history, drawn with seed {sample}."
        ),
        (
            "Maintenance is that of the adequacy study. Snapshots are in UTC. Each area is a bus"
            " and each tie a link. Stores end the span at the level at which they began it."
        ),
        f"The only cost is {UNSERVED_COST:,} for each MWh of the generators for unserved load.",
        *network.response_left_out(),
        *['An id that PyPSA would read as a number or a blank has "unit " before it.']
        * bool(odd.any()),
    ]
