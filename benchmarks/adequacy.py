"""The adequacy engines against gen-adequacy, per CPU second, with compilation cached."""

import time
from collections.abc import Callable, Sequence
from functools import partial

import gen_adequacy as peer
import numpy as np
from timing import against, best, heading

from firmcap import models as m

cpu = partial(best, clock=time.process_time)


def fleet_of(system: peer.SingleNodeSystem) -> list[m.Unit]:
    rows = [
        (g.unit_capacity, 1 - g.unit_availability, g.unit_MTBF, g.unit_count)
        for g in system.gen_list
    ]
    mw, outage, cycle_h, count = np.transpose(rows)
    return m.two_state_units(mw, outage, cycle_h * outage, count)


def peer_years(system: peer.SingleNodeSystem, load: np.ndarray, years: int) -> None:
    random = np.random.default_rng(1)
    for _ in range(years):
        short = load - system.generation_trace(rng=random)
        short[short > 0].sum()


def rates(
    work: Callable[[int], object],
    years: int,
    generators: list[peer.Generator],
    load: np.ndarray,
    theirs: int,
    repeats: int = 3,
    areas: int = 1,
) -> tuple[float, float]:
    """Simulated years a second, ours and the peer's: the best of runs that take turns.

    The peer draws `generators` once for each of `areas`.
    """
    system = peer.SingleNodeSystem(generators, load, resolution=1)
    work(10)
    seconds = [
        (cpu(lambda: work(years), 1), cpu(lambda: peer_years(system, load, theirs * areas), 1))
        for _ in range(repeats)
    ]
    ours, others = np.min(seconds, axis=0)
    return years / ours, theirs / others


def simulation(
    name: str,
    generators: list[peer.Generator],
    load: np.ndarray,
    years: int,
    theirs: int,
    storage: Sequence[m.Storage] = (),
) -> None:
    units = fleet_of(peer.SingleNodeSystem(generators, load, resolution=1))
    work = partial(m.simulate_adequacy, units, load, storage=storage, threads=1)
    ours, others = rates(work, years, generators, load, theirs)
    print(f"{name}: {ours:,.0f} years a second; gen-adequacy {others:,.1f}")
    against("  Ratio", ours / others, at_least=8 if storage else 70)


def reservoirs(generators: list[peer.Generator], load: np.ndarray) -> None:
    machines = m.two_state_units(100, 0.02, 30, count=2)
    for policy, years in (("security", 10_000), ("economic", 5_000), ("combined", 5_000)):
        store = m.Storage(
            turbines=machines,
            pumps=machines,
            energy_mwh=1_200,
            efficiency=0.77,
            policy=policy,
            look_ahead_days=1,
        )
        simulation(f"RTS-79 with a reservoir, {policy}", generators, load, years, 150, [store])


def exact(generators: list[peer.Generator], load: np.ndarray) -> None:
    def theirs() -> tuple[float, float]:
        system = peer.SingleNodeSystem(generators, load, resolution=1)
        return system.lole(), system.epns()

    units = fleet_of(peer.SingleNodeSystem(generators, load))
    found = m.exact_adequacy(units, load)
    ours, others = cpu(lambda: m.exact_adequacy(units, load).indices(), 5), cpu(theirs, 2)
    print(
        f"Exact, 960 units: {ours * 1e3:.1f} ms; gen-adequacy {others * 1e3:,.0f} ms. LOLE"
        f" {found['lole_h']:.4f} h and {theirs()[0]:.4f} h"
    )
    against("  Ratio", others / ours, at_least=30)


def main() -> None:
    heading("Adequacy")
    rts, large = peer.ieee_rts(), peer.ieee_rts(areas=30)
    load, random = np.asarray(rts.load_profile), np.random.default_rng(1)
    simulation("RTS-79", rts.gen_list, load, 40_000, 600)
    simulation("960 units", large.gen_list, load * 30 * 1.16, 2_000, 30)
    different = [
        peer.Generator(
            round(g.unit_capacity * factors[0]),
            1 - (1 - g.unit_availability) * factors[1],
            g.unit_MTBF * factors[2],
            1,
        )
        for g in large.gen_list
        for factors in random.uniform(0.8, 1.2, (g.unit_count, 3))
    ]
    simulation("960 different units", different, load * 30 * 1.16, 2_000, 20)
    exact(large.gen_list, load * 30 * 1.16)

    units = fleet_of(rts)
    walls = [
        [best(partial(m.simulate_adequacy, units, load, 80_000, threads=n), 1) for n in (1, 2)]
        for _ in range(5)
    ]
    one, two = np.min(walls, axis=0)
    against("Two threads over one", one / two, at_least=1.7)
    reservoirs(rts.gen_list, load)


if __name__ == "__main__":
    main()
