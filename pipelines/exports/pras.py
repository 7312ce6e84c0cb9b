"""A `.pras` file with one region."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints, floats, ratio
from ...transforms.columns import numbers
from .fleet import PlanningFleet

REGION = "system"
SUPPLY = "wind and solar series"
_NAME_BYTES = 64
_UNITS_AT_A_TIME = 256
_NOTES = [
    "PRAS takes whole MW. A capacity is rounded up, and its outage rate raised to keep the "
    "expected capacity. Series are rounded so that their running sums are kept.",
    "A repair that is shorter than a step lasts one step, and failures are rarer to match.",
    "Maintenance is that of the adequacy study, as steps with less capacity.",
    "All units are in one region. A storage fails as a whole, with its turbine's outage rate.",
]


def whole(values: Floats) -> Ints:
    """Integers whose running sum is never a half from that of `values`."""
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


def _add_units(file: Any, name: str, units: pd.DataFrame, fleet: PlanningFleet) -> None:
    group, steps = file.create_group(name), len(fleet.steps)
    names, capacity = list(units.index), numbers(units["capacity_mw"])
    rounded = np.ceil(capacity.round(6))
    outage = 1 - (1 - numbers(units["outage_rate"])) * ratio(capacity, rounded)
    repair = np.minimum(fleet.steps.length_h / numbers(units["mttr_h"]), 1)
    # Both chances are scaled alike, so that neither passes 1.
    pace = np.minimum(np.nan_to_num(ratio(repair, 1 - outage), nan=1), 1 / np.maximum(outage, 1e-9))
    matrices: dict[str, list[Any]] = {
        "failureprobability": list(np.clip(pace * outage, 0, 1)),
        "repairprobability": list(np.clip(pace * (1 - outage), 0, 1)),
    }
    varies = {*fleet.weather_share, *fleet.schedule_share}
    power = [
        whole(mw * fleet.share(unit)) if unit in varies else np.int64(mw)
        for unit, mw in zip(names, rounded, strict=True)
    ]
    categories = list(units["technology"].fillna("-"))
    if name == "generators":
        matrices["capacity"] = power
        if fleet.supply_mw.any():
            names, categories = [*names, SUPPLY], [*categories, "-"]
            own = {
                "failureprobability": 0.0,
                "repairprobability": 1.0,
                "capacity": whole(fleet.supply_mw),
            }
            matrices = {key: [*columns, own[key]] for key, columns in matrices.items()}
    else:
        pumps = [
            whole(mw * fleet.share(unit)) for unit, mw in zip(names, units["pump_mw"], strict=True)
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
        inflow = [whole(fleet.inflow_mw[unit]) for unit in names]
        matrices |= {
            "inflow": inflow,
            "gridinjectioncapacity": power,
            "gridwithdrawalcapacity": pumps,
            # In PRAS the river, too, comes in through this limit.
            "chargecapacity": [own + river for own, river in zip(pumps, inflow, strict=True)],
        }
    _core(group, name=names, category=categories, region=[REGION] * len(names))
    for key, columns in matrices.items():
        _matrix(group, key, steps, columns)


def write_pras(fleet: PlanningFleet, path: Path, release_id: str) -> list[str]:
    import h5py

    minutes = round(fleet.steps.length_h * 60)
    length, unit = (minutes // 60, "h") if minutes % 60 == 0 else (minutes, "min")
    texts = {
        "pras_dataversion": "v0.8.0",
        "start_timestamp": pd.Timestamp(
            int(fleet.steps.edges_s[0]), unit="s", tz="UTC"
        ).isoformat(),
        "timestep_unit": unit,
        "power_unit": "MW",
        "energy_unit": "MWh",
        "firmcap_release": release_id,
    }
    fed = fleet.storages.index.isin(list(fleet.inflow_mw))
    with h5py.File(path, "w") as file:
        for name, text in texts.items():
            file.attrs.create(name, text.encode(), dtype=h5py.string_dtype("utf-8", len(text)))
        file.attrs.update(
            timestep_count=np.int64(len(fleet.steps)), timestep_length=np.int64(length)
        )
        regions = file.create_group("regions")
        _core(regions, name=[REGION])
        _matrix(regions, "load", len(fleet.steps), [whole(floats(fleet.load_mw))])
        for name, units in (
            ("generators", fleet.generators),
            ("storages", fleet.storages[~fed]),
            ("generatorstorages", fleet.storages[fed]),
        ):
            if len(units):
                _add_units(file, name, units, fleet)
    return _NOTES
