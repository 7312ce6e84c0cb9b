"""Metered output becomes stretches of service, reserve and pumping."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..columns import codes, is_in, numbers, previous, seconds, total_by
from ..schema.vocabulary import State
from ..window import Window

_NEVER_PUMP = ("base", "peaker", "chp", "wind", "solar")
# The mean of a day or a month does not show when the unit ran.
LONG_STEP_S = 12 * 3600


@dataclass(frozen=True)
class Thresholds:
    """Shares are of the unit's capacity, or of its highest reading if that is not known."""

    service_share: float = 0.02
    service_mw: float = 0.1
    pumping_share: float = 0.15


def duty_stretches(
    output: pd.DataFrame, units: pd.DataFrame, thresholds: Thresholds
) -> pd.DataFrame:
    """`unit`, `start_s`, `end_s`, `state` and `step_s`, sorted. A gap has no stretch."""
    output = output[output["output_mw"].notna() & (output["length_s"] < LONG_STEP_S)]
    unit, power = codes(output["unit_id"]), numbers(output["output_mw"])
    highest = np.zeros(len(units))
    np.maximum.at(highest, unit, np.abs(power))
    capacity = np.where(units["capacity_mw"].notna(), numbers(units["capacity_mw"]), highest)
    running = np.maximum(thresholds.service_share * capacity, thresholds.service_mw)
    # A small negative reading is house load. So is a large one of a unit that has no pump.
    pumping = np.maximum(thresholds.pumping_share * capacity, 10 * thresholds.service_mw)
    pumping[is_in(units["kind"], _NEVER_PUMP)] = np.inf
    state = np.select(
        [power > running[unit], power < -pumping[unit]],
        [State.SERVICE, State.PUMPING],
        State.RESERVE_SHUTDOWN,
    )
    start, step = seconds(output["timestamp"]), output["length_s"].to_numpy(dtype=np.int64)
    begins = (unit != previous(unit, -1)) | (state != previous(state, -1))
    begins |= start != previous(start + step, 0)
    return pd.DataFrame(
        {
            "unit": unit[begins],
            "start_s": start[begins],
            "end_s": (start + step)[np.roll(begins, -1)],
            "state": state[begins],
            "step_s": step[begins],
        }
    )


def metered_energy(output: pd.DataFrame, window: Window | None) -> pd.DataFrame:
    """For each `unit` and `month` of the window: `mwh`, and the hours `metered_h` behind it."""
    output = output[output["output_mw"].notna()]
    edges = window.edges_s if window else np.zeros(2, dtype=np.int64)
    length_h = numbers(output["length_s"]) / 3600
    month = np.searchsorted(edges[1:-1], seconds(output["timestamp"]), side="right")
    cell, row = np.unique(codes(output["unit_id"]) * len(edges) + month, return_inverse=True)
    return pd.DataFrame(
        {
            "unit": cell // len(edges),
            "month": cell % len(edges),
            "mwh": total_by(row, numbers(output["output_mw"]) * length_h, len(cell)),
            "metered_h": total_by(row, length_h, len(cell)),
        }
    )
