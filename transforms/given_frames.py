"""Frames that a user hands to the public transforms, checked and put into their declared shape."""

import numpy as np
import pandas as pd

from .columns import codes, flags, instants, is_in, numbers, previous, seconds
from .schema.records import TIMELINE
from .schema.table import Table
from .schema.vocabulary import STATE_NAMES
from .window import Window

_SHARES = [name for name in TIMELINE.names if name.endswith("_share")]


def _typed(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    given = frame.dropna(axis=1, how="all").reset_index(drop=True)
    for column in (column for column in table.columns if column.name in given):
        values = given[column.name]
        if column.kind == "time" and (values.dtype.kind != "M" or values.dt.tz is None):
            raise ValueError(
                f"{table.name}: {column.name} must be times with a zone. Use tz_localize."
            )
        if column.kind in ("label", "text"):
            # A column of codes with a blank among them is one of floats, and 4610.0 is 4610.
            is_whole = values.dtype.kind == "f" and (values.dropna() % 1 == 0).all()
            given[column.name] = (values.astype("Int64") if is_whole else values).astype("str")
    try:
        return table.conform(given)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{table.name}: a column is not of its declared type ({error}).") from None


def checked(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Its declared columns, once every rule of theirs holds."""
    for column in table.columns:
        if column.name not in frame and (column.required or column.header_required):
            raise ValueError(f"{table.name}: it has no column {column.name}. Add it.")
    typed = _typed(frame, table)
    faults = {}
    for column in table.columns:
        values = typed[column.name]
        if column.required:
            faults[f"{column.name} is blank"] = values.isna()
        if column.allowed:
            faults[f"{column.name} is none of its codes"] = values.notna() & ~values.isin(
                column.allowed
            )
        if column.minimum is not None:
            faults[f"{column.name} is below {column.minimum:g}"] = values < column.minimum
        if column.maximum is not None:
            faults[f"{column.name} is above {column.maximum:g}"] = values > column.maximum
        if column.positive:
            faults[f"{column.name} is not above 0"] = values <= 0
    for order in table.orders:
        faults[f"{order.high} is below {order.low}"] = typed[order.high] < typed[order.low]
    for cause, rows in faults.items():
        if rows.any():
            raise ValueError(f"{table.name}, row {rows.argmax() + 1}: {cause}. Correct the row.")
    return typed


def with_ends(events: pd.DataFrame) -> pd.DataFrame:
    """An event with no `end` ends after its `duration_h`, if it has one."""
    length_s = np.round(numbers(events["duration_h"]) * 3600)
    lasts = flags(events["end"].isna()) & ~np.isnan(length_s)
    by_length = seconds(events["start"]) + np.where(lasts, length_s, 0).astype(np.int64)
    return events.assign(end=instants(np.where(lasts, by_length, seconds(events["end"]))))


def checked_timeline(timeline: pd.DataFrame) -> pd.DataFrame:
    """Sorted by unit and time."""
    needed = ["unit_id", "start", "end", "state", "new_forced_outage", *_SHARES]
    for name in (name for name in needed if name not in timeline):
        raise ValueError(f"timeline: it has no column {name}. Take it from events_to_timeline.")
    rows = _typed(timeline, TIMELINE)
    is_sound = is_in(rows["state"], STATE_NAMES) & flags(rows["end"] >= rows["start"])
    is_sound &= flags(rows[needed].notna().all(axis=1))
    if not is_sound.all():
        raise ValueError(
            f"timeline, row {is_sound.argmin() + 1}: a cell is blank, the state is not known, or "
            "the end is before the start. Take the timeline from events_to_timeline."
        )
    rows = rows.sort_values(["unit_id", "start", "end"])
    unit = codes(rows["unit_id"])
    overlaps = seconds(rows["start"]) < previous(seconds(rows["end"]), 0)
    for position in rows.index[overlaps & (unit == previous(unit, -1))][:1]:
        raise ValueError(
            f"timeline, row {position + 1}: it overlaps another row of its unit. Remove one."
        )
    return rows.reset_index(drop=True)


def in_window(timeline: pd.DataFrame, units: int, window: Window) -> pd.DataFrame:
    """Each unit's timeline, cut to the window, and `unobserved` wherever it has no row.

    `timeline` is in order of time for each unit, whose codes are below `units`.
    """
    start, end = (seconds(timeline[side]) for side in ("start", "end"))
    # An outage is counted in the period that holds its first hour within the window.
    is_carried_in = (start <= window.start_s) & is_in(timeline["state"], ["forced_outage"])
    start, end = (np.clip(second, window.start_s, window.end_s) for second in (start, end))
    rows = timeline.assign(
        start=instants(start),
        end=instants(end),
        new_forced_outage=timeline["new_forced_outage"] | is_carried_in,
    )[end > start]
    # Each unit's gaps lie before one of its rows, or before the window's end.
    unit = np.append(codes(rows["unit_id"]), np.arange(units))
    start, end = (
        np.append(seconds(rows[side]), np.full(units, window.end_s)) for side in ("start", "end")
    )
    order = np.lexsort((start, unit))
    unit, start, end = unit[order], start[order], end[order]
    reached = np.where(unit == previous(unit, -1), previous(end, 0), window.start_s)
    is_gap = reached < start
    gaps = pd.DataFrame(
        {
            "unit_id": timeline["unit_id"].cat.categories[unit[is_gap]],
            "start": instants(reached[is_gap]),
            "end": instants(start[is_gap]),
            "state": "unobserved",
            **dict.fromkeys(_SHARES, 0.0),
        }
    )
    whole = TIMELINE.stack([rows, gaps])
    whole["unit_id"] = whole["unit_id"].cat.set_categories(timeline["unit_id"].cat.categories)
    return whole.sort_values(["unit_id", "start"], ignore_index=True)
