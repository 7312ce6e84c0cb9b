"""How often the LOLE's 90% interval holds the truth, on synthetic logs of known fleets.

Each log goes from its files through the job's own steps to `system_indices`. The steps that make
other tables are left out, and nothing is published.

Usage: python benchmarks/calibration.py [LOGS [FLEET ...]]
"""

import sys
import tempfile
from pathlib import Path
from unittest.mock import Mock

import numpy as np
from timing import ROOT, heading

from firmcap.pipelines.archive.arrivals import gather_files
from firmcap.pipelines.release.draft import Draft
from firmcap.pipelines.steps.accounting import build_timelines
from firmcap.pipelines.steps.adequacy import assess_adequacy
from firmcap.pipelines.steps.intake import resolve_inputs
from firmcap.pipelines.steps.modelling import fit_parameters
from firmcap.pipelines.steps.reading import read_inputs
from firmcap.pipelines.steps.weather import Weather
from firmcap.pipelines.study.load import load_study
from firmcap.transforms.estimates.capacity import unit_capacities

sys.path.append(str(ROOT / "tests"))
from support import known_fleets, series_csv, write_study

FLEETS = {
    "10 like": known_fleets.like(10),
    "12 unlike": known_fleets.unlike(12, seed=1),
    "20 peakers and derated": known_fleets.MixedFleet(seed=3),
    "RTS-79": known_fleets.rts_79(),
    "150 like": known_fleets.like(150),
    "150 unlike": known_fleets.unlike(150, seed=2),
}
LOLE_H_PER_WEEK = 0.1


def lole(fleet: known_fleets.Truth, load_mw: np.ndarray, years: int, seed: int) -> list[float]:
    """The LOLE, its interval's ends, and 1 if a common factor was found."""
    with tempfile.TemporaryDirectory() as folder:
        study = load_study(
            write_study(
                Path(folder),
                study=f"start = 2015-01-01\nend = {2015 + years}-01-01\nseed = {seed}",
                units=fleet.units_csv,
                events=fleet.log_csv(years, seed),
                load=series_csv("load_mw", load_mw, "2015-01-05"),
                more="[estimation]\nalphas = [1]\n[adequacy]",
            )
        )
        intake = resolve_inputs(study, read_inputs(study, gather_files(study, None, 0)), False)
    records, series = intake.records, intake.series
    accounts = build_timelines(study, intake.groups, False, Mock(Draft), map)
    fitted = fit_parameters(study, records, accounts.evidence)
    weather = Weather(fitted, [], {}, {})
    tables = assess_adequacy(
        study, records, series, weather, unit_capacities(fitted), accounts.planned, None
    )
    row = tables["system_indices"].query("period == 'total' and indicator == 'lole_h'").iloc[0]
    return [row["value"], row["lower"], row["upper"], bool(fitted.dependence.factor)]


def main(logs: int, names: list[str]) -> None:
    heading(f"Calibration, on {logs} logs each")
    print("| Fleet | Years | Covered | Truth below | Truth above | Median over truth | Dependent |")
    for name in names:
        fleet = FLEETS[name]
        load_mw = fleet.load_at(LOLE_H_PER_WEEK)
        truth = fleet.lole_h(load_mw)
        for years in (1, 5):
            results = [lole(fleet, load_mw, years, 1000 * years + seed) for seed in range(logs)]
            value, lower, upper, factor = np.transpose(results)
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
