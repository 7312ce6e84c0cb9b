"""The unit solver against `numpy.linalg.solve`; and how series and commitment grow with length."""

import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import gen_adequacy
import numpy as np
import pandas as pd
from timing import ROOT, against, best, heading, timed_run

from firmcap import models as m
from firmcap.models.reserve import commitment

sys.path.append(str(ROOT / "tests"))
from support.paper_values import PUMPED

PLANTS = """
[validation]
settle_s = 0
[[inputs]]
kind = "units"
path = "units.csv"
[[chp]]
unit = "C"
heat_curve = [[-15, 300], [15, 40]]
power_curve = [[0, 100], [300, 70]]
[[hydro]]
unit = "H"
turbine_flow_m3s = 20
[[wind]]
unit = "W"
"""


def solver() -> None:
    random = np.random.default_rng(1)
    draws = {name: value * random.uniform(0.5, 2, (1000, 1000)) for name, value in PUMPED.items()}
    tracemalloc.start()
    solved = m.pumped_storage(**draws).stationary()
    peak_gb = tracemalloc.get_traced_memory()[1] / 1e9
    tracemalloc.stop()
    matrices, last = m.pumped_storage(**draws).generator().swapaxes(-1, -2).copy(), np.eye(8)[-1]
    matrices[..., -1, :] = 1
    np.testing.assert_allclose(solved, np.linalg.solve(matrices, last), rtol=1e-8)
    ours, bare = (
        best(lambda: m.pumped_storage(**draws).stationary()),
        best(lambda: np.linalg.solve(matrices, last)),
    )
    print(
        f"1,000 units × 1,000 draws of eight states: {ours:.2f} s in {peak_gb:.2f} GB; solve"
        f" {bare:.2f} s"
    )
    against("  Ratio", ours / bare, at_most=3)


def series_run(years: int) -> float:
    hours = pd.date_range("1950", periods=8766 * years, freq="h")
    level = np.random.default_rng(1).random(len(hours)).round(3)
    with tempfile.TemporaryDirectory() as scratch:
        folder, study = Path(scratch), PLANTS
        (folder / "units.csv").write_text(
            "unit_id,capacity_mw,forced_outage_rate\nC,100,0.1\nH,100,0.1\nW,100,0.1\n"
        )
        for kind, column in (
            ("temperature", "temperature_c"),
            ("inflow", "inflow_m3s"),
            ("wind", "wind_speed_ms"),
        ):
            pd.DataFrame({"timestamp": hours, column: level * 30}).to_csv(
                folder / f"{kind}.csv", index=False
            )
            study += f'[[inputs]]\nkind = "{kind}"\npath = "{kind}.csv"\n'
        (folder / "study.toml").write_text(study)
        return min(sum(timed_run(folder, folder / out).values()) for out in "ab")


def hourly_commitment() -> None:
    rts = gen_adequacy.ieee_rts()
    units = [
        m.Committed(g.unit_capacity, 1 / (g.unit_MTBF * g.unit_availability))
        for g in sorted(rts.gen_list, key=lambda g: -g.unit_capacity)
        for _ in range(g.unit_count)
    ]
    commit = partial(m.commit_by_priority, m.Commitment(units, 2), risk=0.001)
    year, decade = (best(partial(commit, np.tile(rts.load_profile, n))) for n in (1, 10))
    built, build = [], commitment.outage_table
    commitment.outage_table = lambda fleet, grid: built.append(len(fleet)) or build(fleet, grid)
    commit(rts.load_profile)
    print(
        f"Commitment on RTS-79: a year {year * 1e3:.0f} ms, ten {decade * 1e3:.0f} ms; {len(built)}"
        f" tables built, {len(set(built))} distinct"
    )
    against("  Ratio", decade / year, at_most=12)


if __name__ == "__main__":
    heading("Models")
    solver()
    short, long = series_run(7), series_run(70)
    print(f"A run with three hourly series: 7 years {short:.1f} s, 70 years {long:.1f} s")
    against("  Ratio", long / short, at_most=12)
    hourly_commitment()
