"""A PRAS system file, seen as one region: its units, their schedule, its load and its supply."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...models.arrays import Floats, ratio
from ..errors import DataRefusedError, UsageError
from ..study.base import nearest
from .files import Source
from .grid import Grid, LayoutError

SIGNATURE = b"\x89HDF"
NOTICE = (
    "A .pras file is read as one region: lines and interfaces are left out. Failure and repair "
    "probabilities and a storage's limits are their means over time, and it charges at its "
    "discharging power. A generator-storage that cannot charge from the grid delivers its inflow "
    "as it comes, and one that can is a storage with no inflow."
)
_TO_MEGA = {"k": 1e-3, "M": 1.0, "G": 1e3, "T": 1e6}
_STEP_H = {"sec": 1 / 3600, "s": 1 / 3600, "min": 1 / 60, "h": 1.0, "d": 24.0, "y": 8760.0}


def _text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


@dataclass(frozen=True)
class _System:
    file: Any
    regions: list[str]

    @property
    def step_h(self) -> float:
        attributes = self.file.attrs
        return int(attributes["timestep_length"]) * _STEP_H[_text(attributes["timestep_unit"])]

    @property
    def edges(self) -> pd.DatetimeIndex:
        start = pd.to_datetime(_text(self.file.attrs["start_timestamp"]), utc=True)
        steps = int(self.file.attrs["timestep_count"])
        return pd.date_range(
            start, periods=steps + 1, freq=pd.Timedelta(hours=self.step_h).round("s")
        )

    def core(self, group: str) -> pd.DataFrame:
        """The chosen regions' rows, indexed by their columns in the group's matrices."""
        core = self.file[group]["_core"][:]
        rows = pd.DataFrame({name: list(map(_text, core[name])) for name in core.dtype.names})
        return rows[rows["region" if "region" in rows else "name"].isin(self.regions)]

    def matrix(self, group: str, name: str, unit: str = "") -> Floats:
        scale = _TO_MEGA[_text(self.file.attrs[f"{unit}_unit"])[0]] if unit else 1.0
        values: Floats = self.file[group][name][:][:, self.core(group).index] * scale
        return values

    def outages(self, group: str) -> pd.DataFrame:
        core = self.core(group)
        failure, repair = (
            self.matrix(group, f"{name}probability").mean(axis=0) for name in ("failure", "repair")
        )
        rows = {
            "unit_id": core["name"],
            "technology": core["category"],
            "area": core["region"],
            "forced_outage_rate": np.nan_to_num(ratio(failure, failure + repair)),
            "mttr_h": ratio(self.step_h, repair),
        }
        return pd.DataFrame(rows)

    def generators(self) -> tuple[pd.DataFrame, Floats, Floats]:
        """The units and their capacities; and the sum of those that vary and never fail."""
        if "generators" not in self.file:
            raise KeyError("it has no generators")
        rows, mw = self.outages("generators"), self.matrix("generators", "capacity", "power")
        is_series = (np.ptp(mw, axis=0) > 0) & (rows["forced_outage_rate"] == 0).to_numpy()
        is_unit = ~is_series & mw.any(axis=0)
        return rows[is_unit], mw[:, is_unit], mw[:, is_series].sum(axis=1)

    def storages(self, group: str) -> pd.DataFrame:
        def mean(name: str, unit: str = "") -> Floats:
            values: Floats = self.matrix(group, name, unit).mean(axis=0)
            return values

        power, charges = mean("dischargecapacity", "power"), mean("chargecapacity") > 0
        if group == "generatorstorages":
            power = np.minimum(power, mean("gridinjectioncapacity", "power"))
            charges = mean("gridwithdrawalcapacity") > 0
        rows = self.outages(group).assign(
            kind="storage",
            capacity_mw=power,
            storage_mwh=mean("energycapacity", "energy") * mean("dischargeefficiency"),
            round_trip_efficiency=mean("chargeefficiency") * mean("dischargeefficiency"),
        )
        return rows[charges & (power > 0) & (rows["storage_mwh"] > 0)]


def _units(system: _System) -> pd.DataFrame:
    rows, mw, _ = system.generators()
    groups = [group for group in ("storages", "generatorstorages") if group in system.file]
    return pd.concat([rows.assign(capacity_mw=mw.max(axis=0)), *map(system.storages, groups)])


def _schedule(system: _System) -> pd.DataFrame:
    rows, mw, _ = system.generators()
    unit, first = np.nonzero(np.diff(mw.T, prepend=-1))
    stop = np.where(np.diff(unit, append=-1) == 0, np.roll(first, -1), len(mw))
    stretches = {
        "unit_id": rows["unit_id"].to_numpy()[unit],
        "start": system.edges[first],
        "end": system.edges[stop],
        "available_mw": mw[first, unit],
    }
    return pd.DataFrame(stretches).iloc[np.flatnonzero(mw[first, unit] < mw.max(axis=0)[unit])]


def _load(system: _System) -> pd.DataFrame:
    load = system.matrix("regions", "load", "power").sum(axis=1)
    return pd.DataFrame({"timestamp": system.edges[:-1], "load_mw": load})


def _supply(system: _System) -> pd.DataFrame:
    supply, group = system.generators()[2], "generatorstorages"
    if group in system.file:
        inflow, limit = (
            system.matrix(group, n, "power") for n in ("inflow", "gridinjectioncapacity")
        )
        passes = ~system.matrix(group, "gridwithdrawalcapacity").any(axis=0)
        available = 1 - system.outages(group)["forced_outage_rate"].to_numpy()
        supply = supply + np.minimum(inflow, limit) @ (passes * available)
    return pd.DataFrame({"timestamp": system.edges[:-1], "output_mw": supply})


_PARTS: dict[str, Callable[[_System], pd.DataFrame]] = {
    "units": _units,
    "capacity_schedule": _schedule,
    "load": _load,
    "solar": _supply,
}


def read_pras(source: Source, kind: str, region: str | None) -> Grid:
    import h5py

    if kind not in _PARTS:
        raise LayoutError(
            f"{source.name}: this is an HDF5 file, which holds no {kind}. For a .pras file, set"
            ' kind = "system".'
        )
    try:
        with h5py.File(io.BytesIO(source.data)) as file:
            regions = list(map(_text, file["regions/_core"]["name"]))
            if region is not None and region not in regions:
                raise UsageError(
                    f'{source.name} has no region "{region}". {nearest(region, regions)}'
                )
            rows = _PARTS[kind](_System(file, regions if region is None else [region]))
    except (OSError, KeyError, ValueError, IndexError) as error:
        raise DataRefusedError(
            f"{source.name}: this is not a whole PRAS system ({error}). Save it from PRAS again."
        ) from None
    columns = [
        (
            column
            if pa.types.is_timestamp(column.type)
            else column.cast(pa.large_string()).fill_null("")
        )
        for column in pa.Table.from_pandas(rows, preserve_index=False).columns
    ]
    columns = [column.combine_chunks() for column in columns]
    numbers = np.arange(len(rows)) + 1
    return Grid(f"{source.name}[{kind}]", list(rows.columns), columns, numbers, point="point")
