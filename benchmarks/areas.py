"""The simulation of areas against gen-adequacy drawing the same units with no network."""

from functools import partial

import gen_adequacy as peer
import numpy as np
from adequacy import fleet_of, rates
from scipy import signal
from timing import against, heading, peak_gb

from firmcap import models as m

AREAS, TIES, UNITS, WEATHER_YEARS = 50, 150, 2_000, 35


def ring() -> None:
    rts = peer.ieee_rts()
    load, names = np.asarray(rts.load_profile) * 3000 / 2850, "ABCDE"
    areas = [m.Area(name, fleet_of(rts), load) for name in names]
    ties = [m.Tie(names[at - 1], names[at], 150, forced_outage_rate=0.04) for at in range(5)]
    work = partial(m.simulate_system, m.System(areas, ties * 2), threads=1)
    ours, theirs = rates(work, 8_000, rts.gen_list, load, 60, areas=5)
    print(f"Five areas in a ring: {ours:,.0f} years a second; gen-adequacy {theirs:,.1f}")
    against("  Ratio", ours / theirs, at_least=40)


def synthetic_continent() -> tuple[list[m.System], list[peer.Generator]]:
    """Each area has 40 units like those of RTS-79, wind and a store. Ties join near areas."""
    random, rts = np.random.default_rng(1), peer.ieee_rts()
    shape = np.asarray(rts.load_profile) / 2850
    places = random.random((AREAS, 2))
    first, second = np.triu_indices(AREAS, 1)
    nearest = np.argsort(np.hypot(*(places[first] - places[second]).T))[:TIES]
    ties = [
        m.Tie(str(first[k]), str(second[k]), random.uniform(100, 400), forced_outage_rate=0.02)
        for k in nearest
    ]
    kinds = [
        (g.unit_capacity, 1 - g.unit_availability, g.unit_MTBF)
        for g in rts.gen_list
        for _ in range(g.unit_count)
    ]
    rows = random.choice(kinds, UNITS) * random.uniform(0.8, 1.2, (UNITS, 3))
    rows[:, 0] = rows[:, 0].round()
    fleets = [
        m.two_state_units(mw, outage, cycle_h * outage)
        for mw, outage, cycle_h in rows.reshape(AREAS, -1, 3).transpose(0, 2, 1)
    ]
    peaks = [sum(unit.capacity_mw.max() for unit in fleet) for fleet in fleets]
    peaks = np.array(peaks) * random.uniform(0.85, 1.1, AREAS)
    machines = m.two_state_units(150, 0.02, 30)
    stores = [
        m.Storage(turbines=machines, pumps=machines, energy_mwh=mwh, efficiency=0.8, name=str(at))
        for at, mwh in enumerate(random.uniform(300, 3000, AREAS))
    ]

    def weather() -> np.ndarray:
        """Standard normal, lasting for days, and half shared by all areas."""
        noise = random.standard_normal((AREAS + 1, len(shape))) * np.sqrt((1 - 0.98**2) / 2)
        return signal.lfilter([1], [1, -0.98], noise[1:] + noise[0])

    systems = []
    for _ in range(WEATHER_YEARS):
        loads = peaks[:, None] * shape * (1 + 0.04 * weather())
        winds = peaks[:, None] * 0.2 * np.clip(0.3 + 0.25 * weather(), 0, 1)
        areas = [
            m.Area(str(at), fleets[at], m.Load(loads[at], supply_mw=winds[at]), [stores[at]])
            for at in range(AREAS)
        ]
        systems.append(m.System(areas, ties))
    return systems, [peer.Generator(mw, 1 - outage, cycle_h, 1) for mw, outage, cycle_h in rows]


def continent() -> None:
    systems, generators = synthetic_continent()
    found = []

    def work(years: int) -> None:
        found[:] = [m.simulate_system(systems, years, threads=1)]

    ours, theirs = rates(work, 50 * WEATHER_YEARS, generators, systems[0].load.demand_mw, 5, 1)
    print(
        f"A synthetic continent: {ours:,.0f} years a second; gen-adequacy {theirs:,.1f}. LOLE"
        f" {found[0]['lole_h'].value:.1f} h"
    )
    against("  Ratio", ours / theirs, at_least=5)
    against("  Peak memory, GB", peak_gb(), at_most=4)


if __name__ == "__main__":
    heading("Areas")
    ring()
    continent()
