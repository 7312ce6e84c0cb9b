"""Drawn histories of each unit's available capacity, as one Parquet file."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...transforms.columns import instants
from .fleet import PlanningFleet
from .histories import sampled_history

USUAL_SAMPLES = 10
_SCHEMA = pa.schema(
    {
        "sample": pa.int64(),
        "unit_id": pa.string(),
        "area": pa.string(),
        "timestamp": pa.timestamp("ms", "UTC"),
        "available_mw": pa.float64(),
    }
)
_UNITS_AT_ONCE = 100


def write_availability(fleet: PlanningFleet, folder: Path, first: int, count: int) -> list[str]:
    steps, units = fleet.steps, fleet.units
    times = pa.array(instants(steps.edges_s[:-1]))
    with pq.ParquetWriter(folder / "availability.parquet", _SCHEMA, compression="zstd") as writer:
        for seed in range(first, first + count):
            for at in range(0, len(units), _UNITS_AT_ONCE):
                part = units.iloc[at : at + _UNITS_AT_ONCE]
                rates = zip(
                    part.index,
                    part["capacity_mw"],
                    part["outage_rate"],
                    part["mttr_h"],
                    strict=True,
                )
                mw = [
                    size * fleet.share(unit) * sampled_history(rate, repair_h, steps, seed, unit)
                    for unit, size, rate, repair_h in rates
                ]
                unit_at, step_at = np.divmod(np.arange(len(part) * len(steps)), len(steps))
                columns = [
                    np.full(len(unit_at), seed),
                    pa.array(part.index.tolist()).take(unit_at),
                    pa.array(part["node"].tolist()).take(unit_at),
                    times.take(step_at),
                    np.concatenate(mw),
                ]
                writer.write_table(pa.table(columns, names=_SCHEMA.names).cast(_SCHEMA))
    return [
        f"The samples are drawn with the seeds {first} to {first + count - 1}, and hold forced and"
        " planned outages. A store is given with its available power, however much energy it "
        "holds.",
        "The load, the wind and solar series, the ties and demand response are not in the file.",
    ]
