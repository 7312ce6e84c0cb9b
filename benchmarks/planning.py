"""The maintenance plan, accreditation and scenarios, each beside its yardstick in CPU seconds."""

import sys
import time
from dataclasses import replace
from functools import partial

import pandas as pd
from timing import ROOT, against, best, heading

from firmcap import models as m
from firmcap.models.planning.scheduling import schedule_maintenance
from firmcap.pipelines import analyse

sys.path.insert(0, str(ROOT / "tests"))
from support import maintenance, systems

cpu_s = partial(best, repeats=1, clock=time.process_time)
# At this peak, 30 copies of RTS-79 have about the LOLE of one.
PEAK_MW = 98_000


def plans(copies: int, peak_mw: float, slope_mw: float, length: int = 1) -> None:
    units, load = maintenance.rts_units(copies), systems.load(peak_mw)
    outages, system = maintenance.rts_outages(units), m.System([m.Area("", units, load)])
    outages = [replace(outage, weeks=outage.weeks * length) for outage in outages]
    began = time.process_time()
    ours = schedule_maintenance(system, outages)
    planning_s = time.process_time() - began
    greedy = maintenance.greedy_plan(units, outages, load, slope_mw)
    lole = [
        m.exact_adequacy(maintenance.with_plan(units, outages, starts), load)["lole_d"]
        for starts in (ours, greedy)
    ]
    least = m.exact_adequacy(units, load)["lole_d"]
    print(f"{len(units)} units, lengths × {length}: {least:.4f} days with no maintenance")
    print(f"Our plan adds {lole[0] - least:.4g} days, and the greedy one {lole[1] - least:.4g}")
    against("Ours over the greedy plan's", (lole[0] - least) / (lole[1] - least), at_most=1)
    if copies > 1:
        m.simulate_adequacy(units, load, 10)
        simulating_s = 10 * cpu_s(lambda: m.simulate_adequacy(units, load, 10_000, threads=1))
        print(f"The plan takes {planning_s:.1f} s, and 100,000 years {simulating_s:.1f} s")
        against("The plan over 100,000 years", planning_s / simulating_s, at_most=1)


def studies() -> None:
    units = maintenance.rts_units(30)
    fleet = pd.DataFrame(
        [
            (u.name, u.capacity_mw.max(), u.probability[0, 1], 1 / u.rates_per_h[0, 1, 0])
            for u in units
        ],
        columns=["unit_id", "capacity_mw", "forced_outage_rate", "mttr_h"],
    )
    hours = pd.date_range("2025-01-01", periods=8736, freq="h", tz="UTC")
    load = pd.Series(systems.load(PEAK_MW), hours, name="load_mw")
    study = partial(analyse, units=fleet, load=load, adequacy={"simulated_years": 1000})
    scenarios = [{"name": f"S{n}", "year": 2030, "retire": [f"U{31 - n}"]} for n in range(10)]
    study()
    plain_s = cpu_s(study)
    print(f"A plain run of 960 units takes {plain_s:.1f} s")
    accredited_s = cpu_s(lambda: study(planning={"accredit": True}))
    against("With all accredited, in plain runs", accredited_s / plain_s, at_most=3)
    scenarios_s = cpu_s(lambda: study(scenarios=scenarios))
    against("With ten scenarios, in plain runs", scenarios_s / plain_s, at_most=10)


if __name__ == "__main__":
    heading("Planning")
    plans(1, 2850, 222)
    plans(30, PEAK_MW, 500)
    # So large a system has room to spare for the usual outages. Longer ones are a harder test.
    plans(30, PEAK_MW, 500, length=2)
    studies()
