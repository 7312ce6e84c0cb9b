"""A `.pras` file with the study's regions, lines and demand response."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...models.arrays import Floats, Ints, floats, ratio
from ...transforms.columns import numbers
from .fleet import PlanningFleet
from .network import Network

_NAME_BYTES = 64
_UNITS_AT_A_TIME = 256
_NOTES = [
    "PRAS takes whole MW. A capacity is rounded up, and its outage rate raised to keep the "
    "expected capacity. Series are rounded so that their running sums are kept.",
    "A repair that is shorter than a step lasts one step, and failures are rarer to match.",
    "Maintenance is that of the adequacy study, as steps with less capacity.",
    "A storage fails as a whole, with its turbine's outage rate, and starts empty.",
    "The file has one offset from UTC, that of its first step, so it ignores any change of clocks.",
]


def _rounded_series(values: Floats) -> Ints:
    """Integers whose running sum stays within a half of that of `values`."""
    return np.diff(np.floor(np.cumsum(values) + 0.5 + 1e-7), prepend=0).astype(np.int64)


def _core(group: Any, **fields: list[str]) -> None:
    encoded = [[text.encode() for text in column] for column in fields.values()]
    width = max(_NAME_BYTES, *(len(text) + 1 for column in encoded for text in column))
    rows = list(zip(*encoded, strict=True))
    group["_core"] = np.array(rows, dtype=[(name, f"S{width}") for name in fields])


def _matrix(group: Any, name: str, steps: int, columns: list[Any]) -> None:
    """Each column is one value, or one for each step."""
    kind = np.asarray(columns[0]).dtype
    shape = (steps, len(columns))
    chunks = (min(steps, 512), min(len(columns), _UNITS_AT_A_TIME))
    matrix = group.create_dataset(name, shape, kind, compression="gzip", chunks=chunks)
    for first in range(0, len(columns), _UNITS_AT_A_TIME):
        part = columns[first : first + _UNITS_AT_A_TIME]
        matrix[:, first : first + len(part)] = np.stack(
            [np.broadcast_to(c, steps) for c in part], 1
        )


def _transition_probabilities(
    outage: Floats, mttr_h: Floats, step_h: float
) -> dict[str, list[Any]]:
    """The probabilities of a failure and of a repair in one step, which keep the outage rate."""
    repair = np.minimum(step_h / mttr_h, 1)
    # Both chances are scaled alike, so that neither passes 1.
    pace = np.minimum(np.nan_to_num(ratio(repair, 1 - outage), nan=1), 1 / np.maximum(outage, 1e-9))
    return {
        "failureprobability": list(np.clip(pace * outage, 0, 1)),
        "repairprobability": list(np.clip(pace * (1 - outage), 0, 1)),
    }


def _add_group(
    file: Any,
    name: str,
    network: Network,
    core: dict[str, list[str]],
    matrices: dict[str, list[Any]],
) -> None:
    """Write a group of resources or lines, sorted by region as PRAS requires."""
    regions = [[network.areas.index(area) for area in core[key]] for key in core if "region" in key]
    group, order = file.create_group(name), np.lexsort(regions[::-1])
    _core(group, **{key: [texts[at] for at in order] for key, texts in core.items()})
    for key, columns in matrices.items():
        _matrix(group, key, len(network.steps), [columns[at] for at in order])


def _add_units(file: Any, name: str, units: pd.DataFrame, fleet: PlanningFleet) -> None:
    names, capacity, network = list(units.index), numbers(units["capacity_mw"]), fleet.network
    rounded = np.ceil(capacity.round(6))
    outage = 1 - (1 - numbers(units["outage_rate"])) * ratio(capacity, rounded)
    matrices = _transition_probabilities(outage, numbers(units["mttr_h"]), fleet.steps.length_h)
    varies = {*fleet.weather_share, *fleet.schedule_share}
    power = [
        _rounded_series(mw * fleet.share(unit)) if unit in varies else np.int64(mw)
        for unit, mw in zip(names, rounded, strict=True)
    ]
    categories, regions = list(units["technology"].fillna("-")), list(units["node"])
    if name == "generators":
        matrices["capacity"] = power
        for supply, area, mw in network.supplies():
            names, categories, regions = [*names, supply], [*categories, "-"], [*regions, area]
            never_out = {
                "failureprobability": 0.0,
                "repairprobability": 1.0,
                "capacity": _rounded_series(mw),
            }
            matrices = {key: [*columns, never_out[key]] for key, columns in matrices.items()}
    else:
        pumps = [
            _rounded_series(mw * fleet.share(unit))
            for unit, mw in zip(names, units["pump_mw"], strict=True)
        ]
        matrices |= {
            "chargecapacity": pumps,
            "dischargecapacity": power,
            "energycapacity": list(numbers(units["storage_mwh"]).round().astype(np.int64)),
            "chargeefficiency": list(numbers(units["round_trip_efficiency"])),
            "dischargeefficiency": [1.0] * len(names),
            "carryoverefficiency": [1.0] * len(names),
        }
    if name == "generatorstorages":
        inflow = [_rounded_series(fleet.inflow_mw[unit]) for unit in names]
        matrices |= {
            "inflow": inflow,
            "gridinjectioncapacity": power,
            "gridwithdrawalcapacity": pumps,
            # In PRAS the river, too, comes in through this limit.
            "chargecapacity": [pump + river for pump, river in zip(pumps, inflow, strict=True)],
        }
    if names:
        core = {"name": names, "category": categories, "region": regions}
        _add_group(file, name, network, core, matrices)


def _whole_mw(values: ArrayLike) -> list[Any]:
    return list(np.round(floats(values)).astype(np.int64))


def _add_lines(file: Any, network: Network) -> None:
    """Write the lines and their interfaces, each from the earlier region to the later."""
    ties, links = network.ties_in_order(network.areas), network.links(network.areas)
    core = {"name": [tie.name for tie in ties], "category": ["-"] * len(ties)}
    core |= {"region_from": [t.source for t in ties], "region_to": [t.target for t in ties]}
    outage, repair_h = floats([(tie.forced_outage_rate, tie.mttr_h) for tie in ties]).T

    def limits(mw: ArrayLike) -> dict[str, list[Any]]:
        forward, backward = map(_whole_mw, floats(mw).T)
        return {"forwardcapacity": forward, "backwardcapacity": backward}

    chances = _transition_probabilities(outage, repair_h, network.steps.length_h)
    _add_group(file, "lines", network, core, limits([tie.limits_mw for tie in ties]) | chances)
    core = {"region_from": [a for a, _ in links], "region_to": [b for _, b in links]}
    most = [
        np.min(
            [np.sum([np.round(t.limits_mw) for t in lines], 0), *(t.interface_mw for t in lines)], 0
        )
        for lines in links.values()
    ]
    _add_group(file, "interfaces", network, core, limits(most))


def _add_responses(file: Any, network: Network) -> list[str]:
    step_h, (areas, responses) = network.steps.length_h, zip(*network.responses, strict=True)
    never_pays_back = np.array([response.payback_h is None for response in responses])
    power, energy, outage, repair_h = floats(
        [(r.power_mw, r.energy_mwh, r.forced_outage_rate, r.mttr_h) for r in responses]
    ).T
    period = np.ceil(floats([r.payback_h or step_h for r in responses]) / step_h - 1e-9)
    matrices = _transition_probabilities(outage, repair_h, step_h) | {
        "borrowcapacity": _whole_mw(power),
        "paybackcapacity": _whole_mw(
            [r.power_mw if r.payback_mw is None else r.payback_mw for r in responses]
        ),
        "energycapacity": _whole_mw(
            np.where(np.isinf(energy), np.ceil(power * (period + 1) * step_h), energy)
        ),
        "borrowefficiency": [1.0] * len(responses),
        "paybackefficiency": [1.0] * len(responses),
        "borrowedenergyinterest": list(np.where(never_pays_back, -1.0, 0.0)),
        "allowablepaybackperiod": _whole_mw(period),
    }
    core = {
        "name": [r.name for r in responses],
        "category": ["-"] * len(responses),
        "region": list(areas),
    }
    _add_group(file, "demandresponses", network, core, matrices)
    return [
        "Demand response with no payback has an interest of -100%, and its daily limit on energy is"
        " left out."
    ] * bool(never_pays_back.any())


def write_pras(fleet: PlanningFleet, path: Path, release_id: str) -> list[str]:
    import h5py

    minutes = round(fleet.steps.length_h * 60)
    length, unit = (minutes // 60, "h") if minutes % 60 == 0 else (minutes, "min")
    texts = {
        "pras_dataversion": "v0.8.0",
        "start_timestamp": fleet.steps.local[0].isoformat(),
        "timestep_unit": unit,
        "power_unit": "MW",
        "energy_unit": "MWh",
        "firmcap_release": release_id,
    }
    network, notes = fleet.network, list(_NOTES)
    fed = fleet.storages.index.isin(list(fleet.inflow_mw))
    with h5py.File(path, "w") as file:
        for name, text in texts.items():
            file.attrs.create(name, text.encode(), dtype=h5py.string_dtype("utf-8", len(text)))
        file.attrs.update(
            timestep_count=np.int64(len(fleet.steps)), timestep_length=np.int64(length)
        )
        regions = file.create_group("regions")
        _core(regions, name=network.areas)
        _matrix(regions, "load", len(fleet.steps), list(map(_rounded_series, network.load_mw)))
        for name, units in (
            ("generators", fleet.generators),
            ("storages", fleet.storages[~fed]),
            ("generatorstorages", fleet.storages[fed]),
        ):
            _add_units(file, name, units, fleet)
        if network.ties:
            _add_lines(file, network)
            notes.append("The limits of lines are rounded to whole MW.")
        if network.responses:
            notes += _add_responses(file, network)
    return notes
