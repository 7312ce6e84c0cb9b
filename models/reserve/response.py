"""How much of the reserve arrives within a response time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..adequacy.outage_table import OutageTable, outage_table
from ..adequacy.stack import TOLERANCE_MW
from ..adequacy.units import Unit
from ..arrays import non_negative
from .resources import Committed, Standby


def response_table(
    units: Sequence[Committed],
    dispatch_mw: ArrayLike,
    ramp_mw_per_min: ArrayLike,
    response_min: float,
    rapid_start: Sequence[Standby] = (),
) -> OutageTable:
    """`available_mw` is the response, and `cumulative_probability` the risk of that or less.

    A unit gives the lesser of its headroom and its ramp rate times the time, unless it fails
    meanwhile. A standby unit that is quick enough gives its capacity, unless it fails to start.
    """
    loads, ramps = (
        np.broadcast_to(non_negative(name, v), len(units))
        for name, v in (("dispatch_mw", dispatch_mw), ("ramp_mw_per_min", ramp_mw_per_min))
    )
    responses = []
    for unit, load, ramp in zip(units, loads, ramps, strict=True):
        if load > unit.capacity_mw + TOLERANCE_MW:
            raise ValueError(
                f"Unit {unit.name} is dispatched at {load:g} MW, above its capacity of"
                f" {unit.capacity_mw:g} MW. Lower it."
            )
        if np.isnan(ramp) and load < unit.capacity_mw:
            raise ValueError(
                f"Unit {unit.name} has headroom, and its ramp rate is not known. Give"
                " ramp_mw_per_min."
            )
        states = unit.after(response_min / 60)
        given = np.clip(states.capacity_mw - load, 0, np.nan_to_num(ramp) * response_min)
        responses.append(Unit(given, states.probability))
    responses += [
        replace(unit, after_h=0).after(0)
        for unit in rapid_start
        if unit.after_h * 60 <= response_min + 1e-9
    ]
    return outage_table(responses)
