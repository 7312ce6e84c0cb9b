"""A year of CAISO's outage reports, against `pandas.read_csv`; and the reports' time and size.

Usage: python benchmarks/caiso.py FILE
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd
from timing import against, best, heading, peak_gb, timed_run

from firmcap.pipelines.validation.suites import great_expectations

DATES = ["CURTAILMENT START DATE TIME", "CURTAILMENT END DATE TIME"]


def main(file: Path) -> None:
    heading("CAISO")
    great_expectations()
    runs, readings = [], []
    for _ in range(9):
        readings.append(best(lambda: pd.read_csv(file, parse_dates=DATES), 1))
        with tempfile.TemporaryDirectory() as out:
            runs.append(timed_run(file, Path(out)))
            page_mb = (Path(out) / "latest" / "report.html").stat().st_size / 1e6
    steps = min(runs, key=lambda seconds: sum(seconds.values()))
    reports = steps.pop("write reports")
    print(
        f"Run {sum(steps.values()):.2f} s, reports {reports:.2f} s, read_csv {min(readings):.2f} s"
    )
    print("  " + ", ".join(f"{step} {seconds:.2f}" for step, seconds in steps.items()))
    against(
        "Run without the reports over read_csv", sum(steps.values()) / min(readings), at_most=10
    )
    against("Reports over the rest of the run", reports / sum(steps.values()), at_most=1)
    against("Peak memory (GB)", peak_gb(), at_most=2)
    against("report.html (MB)", page_mb, at_most=10)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
