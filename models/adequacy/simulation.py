"""Sequential Monte Carlo in continuous time, on the units' Markov models."""

import operator
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Mapper, floats
from ..estimation.dependence import CommonFactor
from ..progress import progress_bar
from .load import Load
from .simulated import YEARLY, OverWeatherYears, Simulated, SimulatedSystem
from .storage import Storage
from .system import Area, System, as_weather_years
from .units import Units

if TYPE_CHECKING:
    from .chronology import Totals
    from .layout import DeviceUse, Layout
    from .prepared import Prepared

_FIRST_ROUND_YEARS = 1_000
_LONGEST_ROUND_YEARS = 200_000
_FEWEST_YEARS_WITH_LOSS = 50
_PARTS_PER_THREAD = 4
# A long simulation is cut into more parts, of some tenths of a second each, to report its progress.
_CHANGES_PER_PART = 10_000_000
_MOST_PARTS_FOR_PROGRESS = 50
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
    """LOLE, EENS and the other indices of one node, from simulated years.

    Each year has a separate random stream, so `threads` and `mapper` change no result.

    Args:
        units: As in `exact_adequacy`, with `mttr_h` or rates.
        years: How many times the load's span is simulated; with `precision`, at most.
        storage: Reservoirs, in the order in which they are drawn on.
        precision: Stop once the standard errors of LOLE and EENS are within this share of them.
        threads: By default, one for each processor.
        mapper: A `map` that runs the parts elsewhere, such as on a cluster.
        common: A factor that the units share. Without one they are independent.
        draws: The draws of the units' rates that the years take in turn, in place of the estimates.
    """
    result = simulate_system(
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
    return result.system.weather_years[0]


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
    from .prepared import Prepared

    if years < 1 or (precision is not None and not precision > 0):
        raise ValueError("years must be 1 or more, and precision above 0.")
    systems, threads = as_weather_years(systems), threads or os.cpu_count() or 1
    layout, count = Layout.of(systems[0], bool(stores_in_order)), len(systems)
    prepared = Prepared.of_weather_years(
        systems, layout, seed=seed, common=common, draws=draws, whole_steps=whole_steps
    )
    prepared = _warmed_up(prepared, systems[0], layout)
    # A standard error needs two of each weather year.
    years_each = max(-(-years // count), min(count, 2))
    with ThreadPoolExecutor(threads) as pool:
        parts = _simulate_in_rounds(prepared, years_each, precision, threads, mapper or pool.map)
    results = [_results(*pair, layout) for pair in zip(systems, parts, strict=True)]
    system, *areas = map(OverWeatherYears, zip(*(year.zones for year in results), strict=True))
    return SimulatedSystem(
        system=system,
        areas=dict(zip(systems[0].names, areas or [system], strict=True)),
        counts_every_hour=prepared[0].inputs.calendar.every_hour,
        _stores=floats([year.use.stores for year in results]),
        _responses=floats([year.use.responses for year in results]),
        _ties=floats([year.use.ties for year in results]),
    )


def _simulate_in_rounds(
    prepared: list["Prepared"], years: int, precision: float | None, threads: int, mapper: Mapper
) -> list[list["Totals"]]:
    """For each weather year, the parts of its `years`. The first holds the `loss_share` of all."""
    from .chronology import CHUNK_YEARS

    count, done = len(prepared), 0
    parts: list[list[Totals]] = [[] for _ in prepared]
    with progress_bar("Simulating years", years * count) as advance:
        while done < years:
            size = max(_FIRST_ROUND_YEARS // count, 10, done // (2 * CHUNK_YEARS) * CHUNK_YEARS)
            stop = min(done + min(size if precision else years, _LONGEST_ROUND_YEARS), years)
            in_round = (stop - done) * count
            for_progress = in_round * prepared[0].most_changes // _CHANGES_PER_PART
            wanted = max(threads * _PARTS_PER_THREAD, min(for_progress, _MOST_PARTS_FOR_PROGRESS))
            firsts = range(done, stop, -(-in_round // (wanted * CHUNK_YEARS)) * CHUNK_YEARS)
            work = [
                partial(year.run, range(zero + first, zero + min(first + firsts.step, stop)))
                for year, zero in zip(
                    prepared, range(0, count * _YEARS_APART, _YEARS_APART), strict=True
                )
                for first in firsts
            ]
            for at, part in enumerate(mapper(operator.call, work)):
                _append(parts[at // len(firsts)], part)
                advance(len(part.years))
            done = stop
            if precision:
                needed = _years_for_precision(parts, precision)
                advance(0, round(min(max(needed, done), years)) * count)
                if needed <= done:
                    break
    return parts


def _append(parts: list["Totals"], part: "Totals") -> None:
    """Its `loss_share` is added to the first part's, so that many parts take little memory."""
    if parts:
        parts[0] = parts[0]._replace(loss_share=parts[0].loss_share + part.loss_share)
        part = part._replace(loss_share=np.zeros(0))
    parts.append(part)


def _warmed_up(prepared: list["Prepared"], system: System, layout: "Layout") -> list["Prepared"]:
    """Stores with no initial share start at the mean level at which a span from empty ends."""
    from .plans import FINAL_MWH, INITIAL_MWH

    unset = np.array([store.initial_share is None for store in system.storage])[layout.stores]
    if not unset.any():
        return prepared
    years = range(_YEARS_APART + (-_WARM_UP_YEARS // len(prepared)), _YEARS_APART)
    ends = [year.run(years).use[0, : len(unset), FINAL_MWH, 0] / len(years) for year in prepared]
    level = np.where(unset, np.mean(ends, axis=0), prepared[0].inputs.stores.sizes[:, INITIAL_MWH])
    return [year.starting_with(level) for year in prepared]


class _WeatherYearResults(NamedTuple):
    zones: list[Simulated]
    use: "DeviceUse"


def _results(system: System, parts: list["Totals"], layout: "Layout") -> _WeatherYearResults:
    """Joins one weather year's parts, and empties the list to free their memory."""
    yearly = np.concatenate([part.years for part in parts])
    periods = np.concatenate([part.periods for part in parts]).sum(axis=0)
    events = np.concatenate([part.events for part in parts]).sum(axis=0)
    use = layout.use_as_given(np.concatenate([part.use for part in parts]).sum(axis=0))
    lolp = np.minimum(parts[0].loss_share / (1e6 * len(yearly)), 1)
    parts.clear()
    zones = [
        Simulated(
            load=load,
            yearly=dict(zip(YEARLY, yearly[:, zone].T, strict=True)),
            lolp=lolp[zone],
            events=events[zone],
            _periods=periods[zone],
            _reservoirs=use.stores,
        )
        for zone, load in zip(layout.zones, system.zone_loads, strict=True)
    ]
    return _WeatherYearResults(zones, use)


def _years_for_precision(parts: list[list["Totals"]], precision: float) -> float:
    """How many of each weather year the precision needs, as far as those simulated show."""
    columns = [YEARLY.index("lole_h"), YEARLY.index("eens_mwh")]
    sums = floats([np.concatenate([p.years[:, 0, columns] for p in year]) for year in parts])
    done, with_loss = sums.shape[1], np.count_nonzero(sums[..., 0])
    if with_loss == 0 or done < 2:
        return np.inf
    error = np.sqrt(sums.var(axis=1, ddof=1).mean(axis=0) / sums[..., 0].size)
    excess = float((error / (precision * sums.mean(axis=(0, 1)))).max())
    return float(done * max(excess**2, _FEWEST_YEARS_WITH_LOSS / with_loss))
