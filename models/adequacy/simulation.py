"""Sequential Monte Carlo in continuous time, on each unit's own Markov model."""

import itertools
import operator
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial, reduce
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Mapper, floats
from ..estimation.dependence import CommonFactor
from .load import Load
from .simulated import YEARLY, OverWeatherYears, Simulated, SimulatedSystem
from .storage import Storage
from .system import Area, System, as_weather_years
from .units import Units

if TYPE_CHECKING:
    from .chronology import Totals
    from .layout import Layout
    from .prepared import Prepared

_FIRST_ROUND_YEARS = 1_000
_LONGEST_ROUND_YEARS = 200_000
_FEWEST_YEARS_WITH_LOSS = 50
_PARTS_PER_THREAD = 4
_WARM_UP_YEARS = 20
# Each weather year numbers its simulated years from a multiple of this prime.
_YEARS_APART = 1_000_000_007


def simulate_adequacy(
    units: Units,
    load: Load | ArrayLike,
    years: int = 10_000,
    *,
    storage: Sequence[Storage] = (),
    precision: float | None = None,
    seed: int = 1,
    threads: int | None = None,
    mapper: Mapper | None = None,
    common: CommonFactor | None = None,
    draws: Sequence[int] = (),
) -> Simulated:
    """Each year has a random stream of its own, so `threads` and `mapper` change no result.

    Args:
        units: As in `exact_adequacy`, with `mttr_h` or rates.
        years: How many times the load's span is simulated; with `precision`, at most.
        storage: Reservoirs, in the order in which they are drawn on.
        precision: Stop once the standard errors of LOLE and EENS are within this share of them.
        threads: By default, one for each processor.
        mapper: A `map` that runs the parts elsewhere, such as on a cluster.
        common: A factor that the units share. Without one they are independent.
        draws: Those of the units' draws that the years take in turn, in place of their own rates.
    """
    found = simulate_system(
        System([Area("", units, load, storage)]),
        years,
        precision=precision,
        seed=seed,
        threads=threads,
        mapper=mapper,
        common=common,
        draws=draws,
        stores_in_order=True,
    )
    return found.system.weather_years[0]


def simulate_system(
    systems: System | Sequence[System],
    years: int = 10_000,
    *,
    whole_steps: bool = False,
    stores_in_order: bool = False,
    precision: float | None = None,
    seed: int = 1,
    threads: int | None = None,
    mapper: Mapper | None = None,
    common: CommonFactor | None = None,
    draws: Sequence[int] = (),
) -> SimulatedSystem:
    """Areas with limited ties, stores and demand response, over one weather year or several.

    The total shortfall is the least that the ties allow, and is shared in proportion to the
    areas' deficits. The arguments not listed here are those of `simulate_adequacy`.

    Args:
        systems: One for each weather year. They share `years` equally, rounded up.
        whole_steps: Nothing changes within a step of the load, as in PRAS.
        stores_in_order: Draw on the stores as listed, and not first on that which lasts longest.
    """
    from .layout import Layout
    from .prepared import CHUNK_YEARS, Prepared

    if years < 1 or (precision is not None and not precision > 0):
        raise ValueError("years must be 1 or more, and precision above 0.")
    systems, threads = as_weather_years(systems), threads or os.cpu_count() or 1
    layout, count = Layout.of(systems[0], stores_in_order), len(systems)
    prepared = Prepared.of_weather_years(
        systems, layout, seed=seed, common=common, draws=draws, whole_steps=whole_steps
    )
    prepared = _warmed_up(prepared, systems[0], layout)
    # A standard error needs two of each weather year.
    years = max(-(-years // count), min(count, 2))
    parts: list[list[Totals]] = [[] for _ in systems]
    done = 0
    with ThreadPoolExecutor(threads) as pool:
        while done < years and not (precision and done and _is_precise(parts, precision)):
            size = max(_FIRST_ROUND_YEARS // count, 10, done // (2 * CHUNK_YEARS) * CHUNK_YEARS)
            stop = min(done + min(size if precision else years, _LONGEST_ROUND_YEARS), years)
            each = -((done - stop) * count // (threads * _PARTS_PER_THREAD * CHUNK_YEARS))
            firsts = range(done, stop, each * CHUNK_YEARS)
            work = [
                partial(year.run, range(zero + first, zero + min(first + firsts.step, stop)))
                for year, zero in zip(prepared, itertools.count(0, _YEARS_APART))
                for first in firsts
            ]
            for at, found in enumerate((mapper or pool.map)(operator.call, work)):
                parts[at // len(firsts)].append(found)
            done = stop
    results = [_results(*pair, layout) for pair in zip(systems, parts, strict=True)]
    zones, use = zip(*results, strict=True)
    system, *areas = map(OverWeatherYears, zip(*zones, strict=True))
    stores, responses, ties = (floats(rows) for rows in zip(*use, strict=True))
    return SimulatedSystem(
        system=system,
        areas=dict(zip(systems[0].names, areas or [system], strict=True)),
        counts_every_hour=prepared[0].calendar.every_hour,
        _stores=stores,
        _responses=responses,
        _ties=ties,
    )


def _warmed_up(prepared: list["Prepared"], system: System, layout: "Layout") -> list["Prepared"]:
    """Stores with no initial share start at the mean level at which a span from empty ends."""
    from .plans import FINAL_MWH, INITIAL_MWH

    unset = np.array([store.initial_share is None for store in system.storage])[layout.stores]
    if not unset.any():
        return prepared
    years = range(_YEARS_APART + (-_WARM_UP_YEARS // len(prepared)), _YEARS_APART)
    ends = [year.run(years).use[0, : len(unset), FINAL_MWH, 0] / len(years) for year in prepared]
    level = np.where(unset, np.mean(ends, axis=0), prepared[0].stores.sizes[:, INITIAL_MWH])
    return [year.starting_with(level) for year in prepared]


def _results(
    system: System, parts: list["Totals"], layout: "Layout"
) -> tuple[list[Simulated], tuple[Floats, Floats, Floats]]:
    """Of one weather year: each zone's, and the devices' use."""
    yearly = np.concatenate([part.years for part in parts])
    periods, events, use = (
        np.concatenate([getattr(part, name) for part in parts]).sum(axis=0)
        for name in ("periods", "events", "use")
    )
    lolp = reduce(operator.iadd, (part.loss_share for part in parts))
    lolp /= 1e6 * len(yearly)
    lolp, devices = np.minimum(lolp, 1, out=lolp), layout.use_as_given(use)
    parts.clear()
    zones = [
        Simulated(
            load,
            dict(zip(YEARLY, yearly[:, zone].T, strict=True)),
            lolp[zone],
            events[zone],
            periods[zone],
            devices[0],
        )
        for zone, load in zip(layout.zones, system.zone_loads, strict=True)
    ]
    return zones, devices


def _is_precise(parts: list[list["Totals"]], precision: float) -> bool:
    columns = [YEARLY.index("lole_h"), YEARLY.index("eens_mwh")]
    watched = floats([np.concatenate([p.years[:, 0, columns] for p in year]) for year in parts])
    error = np.sqrt(watched.var(axis=1, ddof=1).mean(axis=0) / watched[..., 0].size)
    return bool(
        np.count_nonzero(watched[..., 0]) >= _FEWEST_YEARS_WITH_LOSS
        and (error <= precision * watched.mean(axis=(0, 1))).all()
    )
