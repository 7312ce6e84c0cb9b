"""Every event gets its GADS code, and the share of its unit that it takes."""

import numpy as np
import pandas as pd

from ..columns import (
    codes,
    flags,
    instants,
    is_in,
    labels,
    look_up,
    numbers,
    positions,
    seconds,
)
from ..schema.vocabulary import (
    CLASS_OF_DERATING,
    EVENT_CLASSES,
    EVENT_TYPES,
    EXTENSIONS,
    STATE_OF_EVENT,
    State,
)
from .ledger import Ledger

_OUTAGES = [
    code
    for code, state in STATE_OF_EVENT.items()
    if State.FORCED_OUTAGE <= state <= State.PLANNED_OUTAGE
]
_ROUNDING_MW = 1e-6


def measure_events(events: pd.DataFrame, fleet: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Settle `capacity_mw`, `available_mw` and `event_type`. `events` must be `in_order`."""
    unit = codes(events["unit_id"])
    stated = numbers(events["capacity_mw"])
    capacity = np.where(np.isnan(stated), numbers(fleet["capacity_mw"])[unit], stated)
    dependable = capacity * numbers(dependable_share(fleet))[unit]
    available = numbers(events["available_mw"])
    after_loss = np.where(np.isnan(stated), dependable, capacity) - numbers(events["lost_mw"])
    available = np.where(np.isnan(available), np.maximum(after_loss, 0), available)
    available[np.abs(available) < _ROUNDING_MW] = 0

    code = positions(events["event_type"], EVENT_TYPES)
    partial = (available > 0) | np.isnan(available) & flags(events["lost_mw"].notna())
    for word, (outage, derating) in EVENT_CLASSES.items():
        named = code == EVENT_TYPES.index(word)
        code[named] = np.where(partial[named], *map(EVENT_TYPES.index, (derating, outage)))
    events = events.assign(
        capacity_mw=capacity, available_mw=available, event_type=labels(code, EVENT_TYPES)
    )
    events = _resolve_extensions(events, ledger)
    return _give_trips_a_length(_set_aside_contradictions(events, ledger), ledger)


def dependable_share(fleet: pd.DataFrame) -> pd.Series:
    return (fleet["dependable_mw"] / fleet["capacity_mw"]).fillna(1.0)


def _resolve_extensions(events: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    for old, by_parent in EXTENSIONS.items():
        extension = is_in(events["event_type"], [old])
        if not extension.any():
            continue
        heir = {**by_parent, **{code: code for code in by_parent.values()}}
        number = {parent: float(EVENT_TYPES.index(code)) for parent, code in heir.items()}
        inherited = pd.Series(look_up(events["event_type"], number, np.nan))
        inherited = inherited.groupby(codes(events["unit_id"])).ffill()
        found = extension & flags(inherited.notna())
        code = np.where(found, inherited.fillna(0).astype(int), codes(events["event_type"]))
        events = ledger.set_aside(
            events.assign(event_type=labels(code, EVENT_TYPES)),
            extension & ~found,
            "extension_without_parent",
            f"{old} extends an earlier {' or '.join(by_parent)}, and this unit has none. "
            f"Write {' or '.join(by_parent.values())} instead.",
        )
    return events


def _set_aside_contradictions(events: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    derating = is_in(events["event_type"], CLASS_OF_DERATING)
    available, capacity = numbers(events["available_mw"]), numbers(events["capacity_mw"])
    checks = [
        (
            derating & np.isnan(capacity),
            "capacity_unknown",
            (
                "A derating needs the unit's capacity. Add the unit, with capacity_mw, to a units"
                " input."
            ),
        ),
        (
            derating & np.isnan(available),
            "derating_without_mw",
            "A derating needs available_mw, the capacity left. Fill it in.",
        ),
        (
            derating & (available > capacity + _ROUNDING_MW),
            "available_above_capacity",
            "available_mw is above the unit's capacity. Correct one of them, and check it is MW.",
        ),
        (
            is_in(events["event_type"], _OUTAGES) & (available > 0),
            "outage_with_capacity_left",
            (
                "A full outage leaves no capacity, yet available_mw is above 0. Blank it, or use a "
                "derating code (D1, D4, PD). If the column holds the MW lost, call it lost_mw."
            ),
        ),
    ]
    bad = np.zeros(len(events), dtype=bool)
    for which, rule, message in checks:
        ledger.set_aside(events, which & ~bad, rule, message)
        bad |= which
    return events[~bad] if bad.any() else events


def _give_trips_a_length(events: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    end = seconds(events["end"])
    instant = (end == seconds(events["start"])) & is_in(events["overlap"], ["additive"])
    instant &= look_up(events["event_type"], STATE_OF_EVENT, -1) == State.FORCED_OUTAGE
    if not instant.any():
        return events
    message = "The outage has no length. It is given one second, so that it is counted."
    ledger.note(events, instant, "zero_length_outage", message)
    return events.assign(end=instants(end + instant))
