"""The hours, events and statistics of one unit in one period, with their files and rows."""

import numpy as np
import pandas as pd

from ...models.arrays import Floats, floats
from ...transforms.columns import numbers, seconds
from ...transforms.indices.hours import QUANTITIES
from ...transforms.indices.losses import LOSS_CLASS
from ...transforms.schema.vocabulary import CLASS_OF_DERATING, STATE_OF_EVENT, State
from ..release.reading import Release
from .periods import window_of

_PLACE = ["source", "row"]
_EVENT_COLUMNS = [
    *("event_type", "start", "end", "available_mw", "clock_h", "counted_h", "cause_code"),
    *("outside_management_control", *_PLACE, "note"),
]
_CUT_NOTE = (
    "This derating and another both cross the edge of the period, so only their sum within the "
    "period is known."
)


def read_hours(release: Release, **filters: str) -> pd.DataFrame:
    """Rows of `unit_hours`, with every one of today's `QUANTITIES`."""
    hours = release.table("unit_hours", None, **filters)
    # A release of 0.1.0 lacks the starts into pumping and condensing: its actual_starts has them.
    return hours.assign(**{name: 0.0 for name in QUANTITIES if name not in hours})


def unit_records(release: Release, unit: str, period: str) -> dict[str, pd.DataFrame]:
    set_aside = release.table("quarantine", [*_PLACE, "message"], unit_id=unit)
    if not (window := window_of(release)):
        return {"set_aside": set_aside}
    periods = window.periods.set_index("period")
    start_s, end_s = (int(periods[side][period]) for side in ("start_s", "end_s"))
    hours = read_hours(release, unit_id=unit, period=period)
    hours = hours.melt([], list(QUANTITIES), "quantity").astype({"value": float})
    statistics = release.table("statistics", unit_id=unit)
    is_inside = (seconds(statistics["period_start"]) >= start_s) & (
        seconds(statistics["period_end"]) <= end_s
    )
    return {
        "hours": hours[hours["value"].fillna(0) != 0],
        "events": _events(release, unit, start_s, end_s),
        "statistics": statistics[is_inside].drop(columns="unit_id").dropna(axis=1, how="all"),
        "set_aside": set_aside,
    }


def _hours_inside(rows: pd.DataFrame, start_s: int, end_s: int) -> Floats:
    start, end = (np.clip(seconds(rows[side]), start_s, end_s) for side in ("start", "end"))
    return floats(end - start) / 3600


def _events(release: Release, unit: str, start_s: int, end_s: int) -> pd.DataFrame:
    """The events that touch the period. `counted_h` is what each adds to it, after overlaps."""
    events, timeline = (release.table(name, unit_id=unit) for name in ("events", "timeline"))
    if events.empty:
        return events
    clock_h = _hours_inside(events, start_s, end_s)
    timeline["inside_h"] = _hours_inside(timeline, start_s, end_s)
    counted_h = _counted_hours(events, clock_h, timeline)
    duty_codes = [code for code, state in STATE_OF_EVENT.items() if state < State.FORCED_OUTAGE]
    rows = events.assign(
        clock_h=clock_h,
        counted_h=counted_h,
        is_duty=events["event_type"].isin(duty_codes),
        note=pd.Series(_CUT_NOTE, events.index).where(np.isnan(counted_h)),
    )
    start = seconds(events["start"])
    touches = (clock_h > 0) | (start >= start_s) & (start < end_s)
    return rows[touches].sort_values("is_duty", kind="stable")[_EVENT_COLUMNS]


def _counted_hours(events: pd.DataFrame, clock_h: Floats, timeline: pd.DataFrame) -> Floats:
    """An event that is wholly inside the period counts in full, and any other for its part."""
    by_event = timeline.groupby(_PLACE)["inside_h"].sum()
    in_state_h = numbers(events.join(by_event, on=_PLACE)["inside_h"].fillna(0))
    is_inside = np.isclose(clock_h, numbers(events["clock_h"]))
    is_derating = events["event_type"].isin(CLASS_OF_DERATING).to_numpy()
    counted_h = np.where(
        is_inside, numbers(events["equivalent_h"]), np.where(is_derating, np.nan, in_state_h)
    )
    # The timeline does not name deratings. If the period's edge cuts only one of a class, its part
    # is the class's loss in the period less that of the other events.
    loss_class = events["event_type"].map(LOSS_CLASS).to_numpy(dtype=float)
    for number, name in enumerate(("forced", "maintenance", "planned")):
        in_class = (loss_class == number) & (clock_h > 0)
        if np.isnan(counted_h[in_class]).sum() == 1:
            share = timeline[f"{name}_derated_share"] + (timeline["state"] == f"{name}_outage")
            class_h = numbers(share) @ numbers(timeline["inside_h"])
            counted_h[in_class & np.isnan(counted_h)] = max(
                class_h - np.nansum(counted_h[in_class]), 0
            )
    return counted_h
