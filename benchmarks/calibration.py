"""How often the LOLE's 90% interval holds the truth, on synthetic logs of known fleets.

Each log goes from its files to a published release, without the reports.

Usage: python benchmarks/calibration.py [LOGS [FLEET ...]]
"""

import sys
import tempfile
from functools import wraps
from pathlib import Path

import numpy as np
from timing import ROOT, heading

from firmcap.pipelines.steps import job

sys.path.append(str(ROOT / "tests"))
from support import known_fleets, publish, series_csv

FLEETS = {
    "10 like": known_fleets.like(10),
    "12 unlike": known_fleets.unlike(12, seed=1),
    "20 peakers and derated": known_fleets.MixedFleet(seed=3),
    "RTS-79": known_fleets.rts_79(),
    "150 like": known_fleets.like(150),
    "150 unlike": known_fleets.unlike(150, seed=2),
}
LOLE_H_PER_WEEK = 0.1


def lole(fleet: known_fleets.Truth, load_mw: np.ndarray, years: int, seed: int) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        release = publish(
            Path(folder),
            study=f"start = 2015-01-01\nend = {2015 + years}-01-01\nseed = {seed}",
            units=fleet.units_csv,
            events=fleet.log_csv(years, seed),
            load=series_csv("load_mw", load_mw, "2015-01-05"),
            # The units' own intervals and the α-cuts are no part of the LOLE's interval.
            more="[estimation]\ndraws = 40\nalphas = [1]\n[adequacy]",
        )
        row = release.table("system_indices", period="total", indicator="lole_h").iloc[0]
        factor = release.table("fleet_fit", indicator="common_factor_deviation")["value"].item()
    return np.array([row["value"], row["lower"], row["upper"], factor])


def main(logs: int, names: list[str]) -> None:
    heading(f"Calibration, on {logs} logs each")
    job.write_reports = wraps(job.write_reports)(lambda *_: None)
    print("| Fleet | Years | Covered | Truth below | Truth above | Median over truth | Dependent |")
    for name in names:
        fleet = FLEETS[name]
        load_mw = fleet.load_at(LOLE_H_PER_WEEK)
        truth = fleet.lole_h(load_mw)
        for years in (1, 5):
            found = [lole(fleet, load_mw, years, 1000 * years + seed) for seed in range(logs)]
            value, lower, upper, factor = np.transpose(found)
            below, above = np.mean(truth < lower), np.mean(truth > upper)
            covered, median = round(1 - below - above, 6), np.median(value) / truth
            met = 0.85 <= covered <= 0.95 and 0.75 <= median <= 1.25
            print(
                f"| {name} | {years} | {covered:.1%} | {below:.1%} | {above:.1%} | {median:.2f} |"
                f" {np.mean(factor > 0):.1%} |{'' if met else ' MISSED'}",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200, sys.argv[2:] or list(FLEETS))
