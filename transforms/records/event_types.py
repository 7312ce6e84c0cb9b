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
    OUTAGE_TYPES,
    STATE_OF_EVENT,
    State,
)
from .dependable import Dependable
from .ledger import Ledger
from .ordering import start_key
from .shares import share_flag

_ROUNDING_MW = 1e-6
_TIMES_THE_CAPACITY = 2


def measure_events(
    events: pd.DataFrame, fleet: pd.DataFrame, dependable: Dependable, ledger: Ledger
) -> pd.DataFrame:
    """Settle `capacity_mw`, `available_mw` and `event_type`. `events` must be `in_order`.

    It adds `available_share`, which a percentage gives even where the capacity is not known, and
    `is_sized_by_loss`.
    """
    stated = numbers(events["capacity_mw"])
    capacity = np.where(
        np.isnan(stated), numbers(fleet["capacity_mw"])[codes(events["unit_id"])], stated
    )
    is_share = {name: flags(events[share_flag(name)]) for name in ("available_mw", "lost_mw")}
    # With no capacity, a percentage is worked out as if of 1 MW.
    of_one = np.isnan(capacity) & (
        is_share["available_mw"] | is_share["lost_mw"] & flags(events["available_mw"].isna())
    )
    scale = np.where(of_one, 1, capacity)
    available, lost = (
        numbers(events[name]) * (np.where(is_fraction, scale, 1) if is_fraction.any() else 1)
        for name, is_fraction in is_share.items()
    )
    by_loss = np.isnan(available)
    after_loss = np.where(np.isnan(stated), dependable.at(start_key(events)), 1) * scale - lost
    available = np.where(by_loss, np.maximum(after_loss, 0), available)
    # A loss of all the capacity may be rounded, or measured from another capacity, but not by much.
    events = events.assign(
        is_too_large=by_loss
        & (lost > _TIMES_THE_CAPACITY * scale)
        & is_in(events["overlap"], ["additive"])
    )
    available[np.abs(available) < _ROUNDING_MW] = 0

    code = positions(events["event_type"], EVENT_TYPES)
    partial = (available > 0) | np.isnan(available) & flags(events["lost_mw"].notna())
    for word, (outage, derating) in EVENT_CLASSES.items():
        named = np.flatnonzero(is_in(events["event_type"], [word]))
        code[named] = np.where(partial[named], *map(EVENT_TYPES.index, (derating, outage)))
    events = events.assign(
        capacity_mw=capacity,
        available_mw=np.where(of_one, np.nan, available),
        available_share=available / scale,
        is_sized_by_loss=by_loss,
        event_type=labels(code, EVENT_TYPES),
    )
    events = _resolve_extensions(events, ledger)
    return _give_trips_a_length(_set_aside_contradictions(events, ledger), ledger)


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
    share = numbers(events["available_share"])
    checks = [
        (
            derating & np.isnan(capacity) & np.isnan(share),
            "capacity_unknown",
            (
                "A derating needs the unit's capacity. Add the unit, with capacity_mw, to a units"
                " input."
            ),
        ),
        (
            derating & np.isnan(share),
            "derating_without_mw",
            "A derating needs available_mw, the capacity left. Fill it in.",
        ),
        (
            flags(events["is_too_large"]),
            "loss_above_capacity",
            "lost_mw is over twice the unit's capacity. Correct one of them, and check it is MW.",
        ),
        (
            derating & ((available > capacity + _ROUNDING_MW) | np.isnan(capacity) & (share > 1)),
            "available_above_capacity",
            "available_mw is above the unit's capacity. Correct one of them, and check it is MW.",
        ),
        (
            is_in(events["event_type"], OUTAGE_TYPES) & ((available > 0) | (share > 0)),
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
    return (events[~bad] if bad.any() else events).drop(columns="is_too_large")


def _give_trips_a_length(events: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    end = seconds(events["end"])
    instant = (end == seconds(events["start"])) & is_in(events["overlap"], ["additive"])
    instant &= look_up(events["event_type"], STATE_OF_EVENT, -1) == State.FORCED_OUTAGE
    if not instant.any():
        return events
    message = "The outage has no length. It is given one second, so that it is counted."
    ledger.note(events, instant, "zero_length_outage", message)
    return events.assign(end=instants(end + instant))
