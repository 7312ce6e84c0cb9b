"""Forced outages through time: their lengths, each unit's months, and the fleet's hours."""

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, Ints, expand_ranges, ratio
from ..columns import among, numbers, previous, total_by
from ..timeline.segments import Segments
from ..window import Window
from .phases import AVAILABLE, OUT, Phases

_MONTHLY = ("forced_outages", "forced_outage_h", "period_h", "service_h")
# How finely a unit's records are dated, from the finest.
PERIOD_FORMS = (r"\d{4}-\d\d", r"\d{4}-Q\d", r"\d{4}", "total")


def _spells(where: Flags, unit: Ints) -> tuple[Ints, Ints, Ints]:
    """The segments `where`, the spell of each, and each spell's first segment."""
    begins = where & ~(previous(where, False) & (unit == previous(unit, -1)))
    at = np.flatnonzero(where)
    return at, np.cumsum(begins[at]) - 1, np.flatnonzero(begins)


def outage_lengths(p: Phases, segments: Segments, units: int) -> dict[str, Floats]:
    """Each unit's forced outages, and their squared hours: in service, at a start, in pumping."""
    at, spell, first = _spells(among(p.phase, OUT), segments.unit)
    length_h = total_by(spell, segments.length_h[at], len(first))
    cell = segments.unit[first] * len(OUT) + p.phase[first] - OUT[0]
    return {
        "outage_spells": total_by(segments.unit[first], np.ones(len(first)), units),
        "outage_squares_h2": total_by(cell, length_h**2, units * len(OUT)).reshape(-1, len(OUT)),
    }


def by_month(
    hours: pd.DataFrame, p: Phases, segments: Segments, units: int, window: Window | None
) -> dict[str, Floats]:
    """Shaped (units, months). Totals for a longer period are spread evenly over its months.

    `dated` is the place in `PERIOD_FORMS` of the periods that each month's figures are from, and
    `out_since_h` is how long the unit had been on forced outage at the month's end.
    """
    months = len(window.edges_s) - 1 if window and len(hours) else 0
    found = {name: np.full((units, months), np.nan) for name in (*_MONTHLY, "dated")}
    found["out_since_h"] = np.zeros((units, months))
    if not (window and months):
        return found
    periods, month_s = window.periods, np.diff(window.edges_s)
    totals = {name: numbers(hours[name]).reshape(units, -1) for name in _MONTHLY}
    for place, form in enumerate(PERIOD_FORMS):
        own = periods[periods["period"].str.fullmatch(form)]
        row = np.repeat(own.index, own["stop"] - own["first"])
        share = month_s / numbers(periods["end_s"] - periods["start_s"])[row]
        lacking = np.isnan(found["dated"]) & (totals["period_h"][:, row] > 0)
        lacking &= ~np.isnan(totals["forced_outages"] + totals["forced_outage_h"])[:, row]
        # A longer period stands in only where none of its parts is on record.
        taken = np.add.reduceat(~np.isnan(found["dated"]), own["first"].to_numpy(), axis=1) > 0
        lacking &= ~taken[:, row - row[0]]
        found["dated"][lacking] = place
        for name, total in totals.items():
            found[name][lacking] = (total[:, row] * share)[lacking]

    at, spell, first = _spells(among(p.phase, OUT), segments.unit)
    ends = window.edges_s[1:]
    owner, month = expand_ranges(
        *(np.searchsorted(ends, side[at], "right") for side in (segments.start_s, segments.end_s))
    )
    began_s = segments.start_s[first][spell[owner]]
    found["out_since_h"][segments.unit[at][owner], month] = (ends[month] - began_s) / 3600
    return found


def forced_losses(
    p: Phases,
    segments: Segments,
    timeline: pd.DataFrame,
    capacity_mw: Floats,
    window: Window | None,
) -> dict[str, Floats]:
    """The forced megawatts out at the middle of each hour, and each unit's moments of them.

    A unit counts while it is on record and not on a scheduled outage, and not at all where its
    `capacity_mw` is NaN. The `hourly_` arrays are sums over these units, shaped (1, hours).
    """
    units, start_s = len(capacity_mw), window.start_s + 1800 if window else 0
    hours = -((start_s - window.end_s) // 3600) if window else 0
    first, stop = (-((start_s - side) // 3600) for side in (segments.start_s, segments.end_s))
    out = among(p.phase, OUT)
    at = np.flatnonzero(
        (out | among(p.phase, AVAILABLE)) & (stop > first) & (capacity_mw > 0)[segments.unit]
    )
    unit, first, stop = segments.unit[at], first[at], stop[at]
    loss_mw = np.where(out, 1, numbers(timeline["forced_derated_share"]))[at] * capacity_mw[unit]
    length_h = (stop - first).astype(float)
    present_h = total_by(unit, length_h, units)

    def mean(values: Floats) -> Floats:
        return np.nan_to_num(ratio(total_by(unit, values * length_h, units), present_h))

    def hourly(values: Floats) -> np.ndarray:
        changes = total_by(first, values, hours + 1) - total_by(stop, values, hours + 1)
        return np.cumsum(changes)[None, :-1]

    mean_mw, probability = mean(loss_mw), mean(np.sign(loss_mw))
    variance = np.maximum(mean(loss_mw**2) - mean_mw**2, 0)
    # The autocovariance follows from the squared areas of the spells above and below the mean.
    above = loss_mw > mean_mw[unit]
    begins = (above != previous(above, False)) | (unit != previous(unit, -1))
    area = total_by(np.cumsum(begins) - 1, (loss_mw - mean_mw[unit]) * length_h, begins.sum())
    return {
        "present_h": present_h,
        "spells": total_by(unit[begins], above[begins], units),
        "probability": probability,
        "mean_mw": mean_mw,
        "variance_mw2": variance,
        "persistence_h": np.nan_to_num(
            ratio(total_by(unit[begins], area**2, units), 4 * present_h * variance)
        ),
        "hourly_out_mw": hourly(loss_mw),
        "hourly_mean_mw": hourly(mean_mw[unit]),
        "hourly_on_record": hourly(np.ones(len(unit))) > 0.5,
    }
