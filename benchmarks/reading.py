"""Reading clean files beside an earlier commit, and the memory that a stray far cell costs.

Usage: python benchmarks/reading.py [COMMIT [CAISO_FILE]]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter
from scale import write_logs
from timing import ROOT, against, best, heading, peak_gb, timed_run

from firmcap.pipelines.archive.arrivals import gather_files

# The path that every release has.
from firmcap.pipelines.flow.reading import read_inputs
from firmcap.pipelines.study.load import load_study
from firmcap.pipelines.validation.suites import great_expectations

FIRST_RELEASE = "06e6823"
TURNS = 5
CLEAN = {
    "1,000,000 events in 240 files": ("events", "events/*.csv"),
    "The same in one file": ("events", "joined.csv"),
    "20,000 events in a workbook": ("events", "log.xlsx"),
    "30 years of hourly load": ("load", "load.csv"),
}


def write_files(folder: Path) -> None:
    write_logs(folder, 1_000_000)
    events = pd.concat(map(pd.read_csv, sorted(folder.glob("events/*.csv"))))
    events.to_csv(folder / "joined.csv", index=False)
    some = events.head(20_000).astype({"start": "M8[s]", "end": "M8[s]"})
    some.to_excel(folder / "log.xlsx", index=False, engine="xlsxwriter")
    hours = pd.date_range("1995", "2025", freq="h")
    load = np.random.default_rng(1).uniform(500, 900, len(hours)).round(1)
    pd.DataFrame({"timestamp": hours, "load_mw": load}).to_csv(folder / "load.csv", index=False)
    with xlsxwriter.Workbook(folder / "stray.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["unit_id", "event_type", "start", "end"])
        sheet.write_row(1, 0, ["G1", "U1", "2024-01-01 00:00", "2024-01-02 00:00"])
        sheet.write(1_048_575, 16_383, "x")


def measure(kind: str, path: str) -> None:
    """For each line of input, prints the CPU seconds of one reading or run, and the peak memory."""
    great_expectations()
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch) / "study.toml"
        file.write_text(
            f'[study]\ntimezone = "UTC"\n[[inputs]]\nkind = "{kind}"\npath = {json.dumps(path)}'
        )

        def work() -> None:
            if kind == "run":
                timed_run(Path(path), Path(tempfile.mkdtemp(dir=scratch)))
            else:
                study = load_study(file)
                read_inputs(study, gather_files(study, None, 0))

        for _ in sys.stdin:
            print(json.dumps([best(work, 1, time.process_time), peak_gb()]), flush=True)


def measured(kind: str, path: Path, *codes: Path | None, turns: int = TURNS) -> list[list[float]]:
    """The least time and the most memory of each of `codes`, which take turns."""
    command = [sys.executable, __file__, "--measure", kind, str(path)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ExitStack() as stack:
        workers = [
            stack.enter_context(
                subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(code or "")}, **pipes)
            )
            for code in codes
        ]
        results: list[list[list[float]]] = [[] for _ in codes]
        for _ in range(turns):
            for worker, result in zip(workers, results, strict=True):
                print(file=worker.stdin, flush=True)
                result.append(json.loads(worker.stdout.readline()))
    return [[min(result)[0], result[-1][1]] for result in results]


def main(commit: str = FIRST_RELEASE, caiso: str = "") -> None:
    heading(f"Reading, beside {commit}")
    with tempfile.TemporaryDirectory() as scratch:
        folder, earlier = Path(scratch), Path(scratch) / "earlier"
        # In a process of its own, since Linux hands a process's peak memory on to its children.
        subprocess.run([sys.executable, __file__, "--write", scratch], check=True)
        (earlier / "firmcap").mkdir(parents=True)
        tree = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=tree, cwd=earlier / "firmcap", check=True)
        cases = CLEAN | ({"A whole run on CAISO": ("run", Path(caiso).absolute())} if caiso else {})
        for name, (kind, path) in cases.items():
            (before, _), (now, gb) = measured(kind, folder / path, earlier, None)
            what = f"{name}: {now:.2f} CPU s in {gb:.1f} GB, over {before:.2f}"
            against(what, now / before, at_most=1 if kind == "run" else 1.1)
        ((_, gb),) = measured("events", folder / "stray.xlsx", None, turns=1)
        against("A workbook with a cell at XFD1048576 (MB)", 1000 * gb, at_most=500)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(*sys.argv[2:])
    elif sys.argv[1:2] == ["--write"]:
        write_files(Path(sys.argv[2]))
    else:
        main(*sys.argv[1:])
