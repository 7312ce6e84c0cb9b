"""Synthetic logs of 5,000 units over 20 years, in monthly files, against `pandas.read_csv`.

Usage: python benchmarks/scale.py [EVENTS...]
"""

import json
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv
from timing import against, best, heading, peak_gb, timed_run

from firmcap.pipelines.validation.suites import great_expectations

UNITS, FIRST_YEAR, YEARS = 5_000, 2005, 20
TYPES = {"RS": 0.55, "U1": 0.14, "D1": 0.2, "SF": 0.02, "MO": 0.04, "PO": 0.02, "PD": 0.03}
STUDY = f"""
[study]
name = "Synthetic continent"
timezone = "UTC"
start = {FIRST_YEAR}-01-01
end = {FIRST_YEAR + YEARS}-01-01
[validation]
settle_s = 0
[[inputs]]
kind = "units"
path = "units.csv"
[[inputs]]
kind = "events"
path = "events/*.csv"
"""


def write_logs(folder: Path, events: int) -> None:
    random = np.random.default_rng(1)
    names = np.array([f"U{number:04}" for number in range(UNITS)])
    capacity = random.integers(5, 90, UNITS) * 10
    units = {"unit_id": names, "capacity_mw": capacity, "technology": np.arange(UNITS) % 12}
    (folder / "events").mkdir()
    pd.DataFrame(units).to_csv(folder / "units.csv", index=False)
    (folder / "study.toml").write_text(STUDY)
    months = pd.date_range(str(FIRST_YEAR), periods=12 * YEARS + 1, freq="MS")
    count, apart_min = events // (12 * YEARS) + 1, YEARS * 525_960 * UNITS / events
    for first, following in pairwise(months):
        unit, kind = (
            random.integers(UNITS, size=count),
            random.choice(list(TYPES), count, p=list(TYPES.values())),
        )
        minute = np.sort(random.integers((following - first).days * 1440, size=count))
        start = np.datetime64(first, "s") + minute.astype("m8[m]")
        length = 1 + random.exponential(np.where(kind == "RS", apart_min / 2, 1_800))
        left = np.where(
            np.isin(kind, ["D1", "PD"]), capacity[unit] * random.integers(3, 10, count) / 10, np.nan
        )
        rows = {
            "unit_id": names[unit],
            "event_type": kind,
            "start": start,
            "end": start + length.astype("m8[m]"),
            "available_mw": pa.array(left, from_pandas=True),
            "cause_code": pa.array(random.integers(100, 140, count) * 10, mask=kind == "RS"),
        }
        csv.write_csv(
            pa.table(rows),
            folder / "events" / f"{first:%Y-%m}.csv",
            csv.WriteOptions(quoting_style="none"),
        )


def child(folder: str, out: str) -> None:
    """One run in a process of its own, for its peak memory."""
    great_expectations()
    print(json.dumps({"steps": timed_run(Path(folder), Path(out)), "gb": peak_gb()}))


def measured(folder: Path, out: str) -> tuple[float, float, dict[str, float]]:
    command = [sys.executable, __file__, "child", str(folder), str(folder / out)]
    found = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return sum(found["steps"].values()), found["gb"], found["steps"]


def main(sizes: list[int]) -> None:
    heading("Scale")
    times = []
    for events in sizes:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            write_logs(folder, events)
            files = sorted(folder.glob("events/*.csv"))
            reading = best(
                lambda files=files: [pd.read_csv(f, parse_dates=["start", "end"]) for f in files], 2
            )
            full, gb, steps = measured(folder, "full")
            times.append(full)
            print(f"\n{events:,} events: {full:.1f} s and {gb:.2f} GB; read_csv {reading:.1f} s")
            print("  " + ", ".join(f"{step} {seconds:.1f}" for step, seconds in steps.items()))
            if events == max(sizes):
                against("Peak memory (GB)", gb, at_most=4)
                print(f"Nothing new: {measured(folder, 'full')[0]:.1f} s")
    for size, (before, after) in zip(sizes[1:], pairwise(times), strict=True):
        against(f"Time at {size:,} over that at the size before", after / before, at_most=12)


if __name__ == "__main__":
    if sys.argv[1:2] == ["child"]:
        child(*sys.argv[2:])
    else:
        main(list(map(int, sys.argv[1:])) or [100_000, 1_000_000, 10_000_000])
