"""Reading clean files beside an earlier commit, and the memory that a stray far cell costs.

Usage: python benchmarks/reading.py [COMMIT [CAISO_FILE]]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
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
    """In a process of its own: the least CPU seconds of three readings or runs, and the memory."""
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
                read_inputs(study, files)

        if kind != "run":
            study = load_study(file)
            files = gather_files(study, None, 0)
        print(json.dumps([best(work, 3, time.process_time), peak_gb()]))


def measured(kind: str, path: Path, code: Path | None = None) -> list[float]:
    done = subprocess.run(
        [sys.executable, __file__, "--measure", kind, str(path)],
        env=os.environ | ({"PYTHONPATH": str(code)} if code else {}),
        stdout=subprocess.PIPE,
        check=True,
    )
    return json.loads(done.stdout.splitlines()[-1])


def main(commit: str = FIRST_RELEASE, caiso: str = "") -> None:
    heading(f"Reading, beside {commit}")
    with tempfile.TemporaryDirectory() as scratch:
        folder, earlier = Path(scratch), Path(scratch) / "earlier"
        write_files(folder)
        (earlier / "firmcap").mkdir(parents=True)
        tree = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=tree, cwd=earlier / "firmcap", check=True)
        cases = CLEAN | ({"A whole run on CAISO": ("run", Path(caiso).absolute())} if caiso else {})
        for name, (kind, path) in cases.items():
            (before, _), (now, gb) = (measured(kind, folder / path, c) for c in (earlier, None))
            what = f"{name}: {now:.2f} CPU s in {gb:.1f} GB, over {before:.2f}"
            against(what, now / before, at_most=1 if kind == "run" else 1.1)
        _, gb = measured("events", folder / "stray.xlsx")
        against("A workbook with a cell at XFD1048576 (MB)", 1000 * gb, at_most=500)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(*sys.argv[2:])
    else:
        main(*sys.argv[1:])
