"""Sequential Monte Carlo in continuous time, on each unit's own Markov model."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Mapper
from ..estimation.dependence import CommonFactor
from .load import Load, as_load
from .simulated import YEARLY, Simulated
from .storage import Storage
from .units import Units, as_units

_FIRST_ROUND_YEARS = 1_000
_LONGEST_ROUND_YEARS = 200_000
_FEWEST_YEARS_WITH_LOSS = 50
_PARTS_PER_THREAD = 4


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
    from .prepared import CHUNK_YEARS, Prepared

    if years < 1 or (precision is not None and not precision > 0):
        raise ValueError("years must be 1 or more, and precision above 0.")
    load, threads = as_load(load), threads or os.cpu_count() or 1
    system = Prepared.of(as_units(units), load, storage, seed, common, draws)
    summaries: list[Floats] = []
    sums: list[Any] = [0.0] * 4
    done = 0
    with ThreadPoolExecutor(threads) as pool:
        while done < years and not (precision and done and _is_precise(summaries, precision)):
            size = (
                max(_FIRST_ROUND_YEARS, done // (2 * CHUNK_YEARS) * CHUNK_YEARS)
                if precision
                else years
            )
            stop = min(done + min(size, _LONGEST_ROUND_YEARS), years)
            each = -((done - stop) // (threads * _PARTS_PER_THREAD * CHUNK_YEARS)) * CHUNK_YEARS
            parts = [range(first, min(first + each, stop)) for first in range(done, stop, each)]
            found = list((mapper or pool.map)(system.run, parts))
            summaries += [part.years for part in found]
            for at in range(3):
                sums[at] = sums[at] + np.concatenate([part[at + 1] for part in found]).sum(axis=0)
            sums[3], done = sums[3] + sum(part.loss_share for part in found), stop
    periods, events, reservoirs, loss_share = sums
    yearly = dict(zip(YEARLY, np.concatenate(summaries).T, strict=True))
    return Simulated(
        load, yearly, np.minimum(loss_share / (1e6 * done), 1), events, periods, reservoirs
    )


def _is_precise(summaries: list[Floats], precision: float) -> bool:
    watched = np.concatenate(
        [part[:, [YEARLY.index("lole_h"), YEARLY.index("eens_mwh")]] for part in summaries]
    )
    error = watched.std(axis=0, ddof=1) / np.sqrt(len(watched))
    return bool(
        np.count_nonzero(watched[:, 0]) >= _FEWEST_YEARS_WITH_LOSS
        and (error <= precision * watched.mean(axis=0)).all()
    )
