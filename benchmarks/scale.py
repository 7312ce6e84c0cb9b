"""Synthetic logs of 5,000 units over 20 years, in monthly files, against the floor.

The floor is the CPU time in which pyarrow reads the same inputs and writes the same tables.

Usage: python benchmarks/scale.py [EVENTS...]
"""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict, dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv, parquet
from timing import against, best, heading, peak_gb, timed_run

from firmcap.pipelines.validation.suites import great_expectations

UNITS, FIRST_YEAR, YEARS = 5_000, 2005, 20
# The run and the floor take turns, and the least time of each counts.
TURNS = 3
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


@dataclass(frozen=True)
class Measured:
    cpu_s_by_step: dict[str, float]
    wall_s: float
    peak_gb: float

    @property
    def cpu_s(self) -> float:
        return sum(self.cpu_s_by_step.values())


def child(study: str, out: str) -> None:
    """One run in a process of its own, for its peak memory."""
    great_expectations()
    began = time.perf_counter()
    steps = timed_run(Path(study), Path(out), time.process_time)
    print(json.dumps(asdict(Measured(steps, time.perf_counter() - began, peak_gb()))))


def in_a_process(*words: object) -> Any:
    command = [sys.executable, __file__, *map(str, words)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def measured(study: Path, out: Path) -> Measured:
    return Measured(**in_a_process("run", study, out))


def floor_s(folder: Path) -> tuple[float, float]:
    """The CPU seconds of reading, and of writing with zstd and otherwise pyarrow's defaults."""
    inputs, release, scratch = (
        sorted(folder.rglob("*.csv")),
        folder / "out/latest",
        folder / "floor",
    )
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir()
    reading = best(lambda: [csv.read_csv(file) for file in inputs], 1, time.process_time)
    writing = 0.0
    for file in sorted(release.glob("*.parquet")):
        table = parquet.read_table(file)
        write = partial(parquet.write_table, table, scratch / file.name, compression="zstd")
        writing += best(write, 1, time.process_time)
    return reading, writing


def main(sizes: list[int]) -> None:
    heading("Scale")
    times = []
    for events in sizes:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            write_logs(folder, events)
            runs, floors = [], []
            for _ in range(TURNS):
                shutil.rmtree(folder / "out", ignore_errors=True)
                runs.append(measured(folder, folder / "out"))
                floors.append(in_a_process("floor", folder))
            run, (reading, writing) = min(runs, key=lambda run: run.cpu_s), min(floors, key=sum)
            times.append(run.cpu_s)
            print(
                f"\n{events:,} events: {run.cpu_s:.1f} CPU s, {run.wall_s:.1f} s by the clock, "
                f"{run.peak_gb:.2f} GB; the floor {reading:.1f} + {writing:.1f} CPU s"
            )
            print("  " + ", ".join(f"{step} {s:.1f}" for step, s in run.cpu_s_by_step.items()))
            if events == max(sizes):
                against("CPU time over the floor", run.cpu_s / (reading + writing), at_most=2)
                against("Peak memory (GB)", run.peak_gb, at_most=4)
                print(f"Nothing new: {measured(folder, folder / 'out').wall_s:.1f} s")
            if events == min(sizes):
                yearly = folder / "yearly.toml"
                yearly.write_text(STUDY.replace("[study]", '[study]\nperiods = ["year"]'))
                run = measured(yearly, folder / "yearly")
                print(f"By year alone: {run.cpu_s:.1f} CPU s, {run.peak_gb:.2f} GB")
    for size, (before, after) in zip(sizes[1:], pairwise(times), strict=True):
        against(f"Time at {size:,} over that at the size before", after / before, at_most=12)


if __name__ == "__main__":
    if sys.argv[1:2] == ["run"]:
        child(*sys.argv[2:])
    elif sys.argv[1:2] == ["floor"]:
        print(json.dumps(floor_s(Path(sys.argv[2]))))
    else:
        main(list(map(int, sys.argv[1:])) or [100_000, 1_000_000, 10_000_000])
