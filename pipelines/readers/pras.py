"""A PRAS system file's units, their schedule, its loads, its supply and its inflows."""

import io
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ...models.arrays import Floats
from ..errors import DataRefusedError, UsageError
from ..study.base import nearest
from ..study.pras import FED, PrasFile
from ..study.settings import Study
from .files import Source
from .grid import Grid, LayoutError

SIGNATURE = b"\x89HDF"
_NOTICE = (
    "A .pras file's failure and repair probabilities, and its limits for stores, lines and demand "
    "response, are averaged over time. A store charges at its discharging power, and loses "
    "nothing while it waits. Demand response has no losses or interest."
)
_UNIT = {"name": "unit_id", "category": "technology", "region": "area"}


def pras_notice(study: Study) -> str:
    """Names what the study has not taken from the file."""
    return (
        _NOTICE
        + " It is studied as one node, so any lines are left out." * (not study.areas)
        + " No demand response is taken from it." * (not study.demand_response)
        + " Its inflows are in MW, though the tables say m³/s."
        * any(spec.kind == "inflow" and spec.format == "pras" for spec in study.inputs)
    )


class _Generators(NamedTuple):
    units: pd.DataFrame
    # Shaped (steps, units).
    capacity_mw: Floats
    # The total of the generators that vary and never fail, which are supply and not units.
    supply_mw: Floats


def _generators(system: PrasFile) -> _Generators:
    """A generator-storage that neither stores its inflow nor charges counts as a generator."""
    if "generators" not in system.file and FED not in system.file:
        raise KeyError("it has no generators")
    tables, sizes = [], [np.zeros((len(system.edges) - 1, 0))]
    if "generators" in system.file:
        tables.append(system.outages("generators"))
        sizes.append(system.matrix("generators", "capacity", "power"))
    if FED in system.file:
        passes = ~system.keeps_inflow() & (system.mean(FED, "gridwithdrawalcapacity") == 0)
        inflow, limit = (
            system.matrix(FED, n, "power") for n in ("inflow", "gridinjectioncapacity")
        )
        tables.append(system.outages(FED)[passes])
        sizes.append(np.minimum(inflow, limit)[:, passes])
    rows, mw = pd.concat(tables).rename(columns=_UNIT), np.hstack(sizes)
    is_series = (np.ptp(mw, axis=0) > 0) & (rows["forced_outage_rate"] == 0).to_numpy()
    is_unit = ~is_series & mw.any(axis=0)
    return _Generators(
        units=rows[is_unit], capacity_mw=mw[:, is_unit], supply_mw=mw[:, is_series].sum(axis=1)
    )


def _storages(system: PrasFile, group: str) -> pd.DataFrame:
    power, energy = system.power_mw(group), system.energy_mwh(group)
    charges = system.mean(group, "gridwithdrawalcapacity" if group == FED else "chargecapacity") > 0
    efficiency = system.mean(group, "chargeefficiency") * system.mean(group, "dischargeefficiency")
    rows = system.outages(group).assign(
        kind="storage",
        capacity_mw=power,
        storage_mwh=np.where(charges, energy, np.nan),
        round_trip_efficiency=np.where(charges, efficiency, np.nan),
    )
    is_hydro = system.keeps_inflow() if group == FED else False
    return rows[(charges | is_hydro) & (power > 0) & (energy > 0)].rename(columns=_UNIT)


def _units(system: PrasFile) -> pd.DataFrame:
    rows, mw, _ = _generators(system)
    stores = [_storages(system, group) for group in ("storages", FED) if system.has(group)]
    return pd.concat([rows.assign(capacity_mw=mw.max(axis=0)), *stores])


def _schedule(system: PrasFile) -> pd.DataFrame:
    rows, mw, _ = _generators(system)
    unit, first = np.nonzero(np.diff(mw.T, prepend=-1))
    stop = np.where(np.diff(unit, append=-1) == 0, np.roll(first, -1), len(mw))
    stretches = {
        "unit_id": rows["unit_id"].to_numpy()[unit],
        "start": system.edges[first],
        "end": system.edges[stop],
        "available_mw": mw[first, unit],
    }
    return pd.DataFrame(stretches).iloc[np.flatnonzero(mw[first, unit] < mw.max(axis=0)[unit])]


def _load(system: PrasFile) -> pd.DataFrame:
    load = system.matrix("regions", "load", "power").sum(axis=1)
    return pd.DataFrame({"timestamp": system.edges[:-1], "load_mw": load})


def _supply(system: PrasFile) -> pd.DataFrame:
    return pd.DataFrame(
        {"timestamp": system.edges[:-1], "output_mw": _generators(system).supply_mw}
    )


def _inflow(system: PrasFile, name: str | None) -> pd.DataFrame:
    mw = system.matrix(FED, "inflow", "power")[:, list(system.core(FED)["name"]).index(name)]
    return pd.DataFrame({"timestamp": system.edges[:-1], "inflow_m3s": mw})


_PARTS: dict[str, Callable[[PrasFile], pd.DataFrame]] = {
    "units": _units,
    "capacity_schedule": _schedule,
    "load": _load,
    "solar": _supply,
}


def read_pras(source: Source, kind: str, region: str | None, name: str | None = None) -> Grid:
    import h5py

    if kind not in (*_PARTS, "inflow"):
        raise LayoutError(
            f"{source.name}: this is an HDF5 file, which holds no {kind}. For a .pras file, set"
            ' kind = "system".'
        )
    try:
        with h5py.File(io.BytesIO(source.data)) as file:
            system = PrasFile(file, region)
            regions = system.regions
            if region is not None and region not in regions:
                raise UsageError(
                    f'{source.name} has no region "{region}". {nearest(region, regions)}'
                )
            rows = _inflow(system, name) if kind == "inflow" else _PARTS[kind](system)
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
    part = f"{kind} {name}" if name and (region or kind == "inflow") else kind
    return Grid(
        f"{source.name}[{part}]", list(rows.columns), columns, numbers, decimal_point="certain"
    )
