"""Events become segments of time, each with one state and one capacity."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, Ints, expand_ranges
from ..columns import (
    EARLIEST_S,
    among,
    codes,
    flags,
    fleet_key,
    instants,
    is_in,
    labels,
    look_up,
    numbers,
    previous,
    seconds,
    split_key,
    total_by,
)
from ..records.dependable import Dependable
from ..records.events_in_force import touches
from ..records.groups import Group
from ..records.logs import is_feed
from ..records.ordering import end_key, start_key
from ..schema import records as tables
from ..schema.vocabulary import (
    CLASS_OF_DERATING,
    DERATING_CLASSES,
    STATE_NAMES,
    STATE_OF_EVENT,
    State,
)
from ..window import Window
from .deratings import NOTHING, additive_sizes, charge
from .duty import default_duty, has_timeline, is_metered
from .precedence import HeldIntervals, covered, first_come

_SEASONAL = DERATING_CLASSES.index("seasonal")
# A later layer hides an earlier one, whichever event began first.
_LAYERS = (
    (State.RESERVE_SHUTDOWN,),
    (State.PUMPING, State.CONDENSING),
    (State.FORCED_OUTAGE, State.MAINTENANCE_OUTAGE, State.PLANNED_OUTAGE),
    (State.INACTIVE,),
)


@dataclass
class _Segments:
    key: Ints
    length_h: Floats
    state: Ints
    holder: Ints  # the event that sets the state, or -1


def build_timeline(records: Group) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `timeline` table, and the `events` table with the loss charged to each event."""
    window, units, events = records.window, records.units, records.events
    logged = np.flatnonzero(has_timeline(records))
    if window is None or not len(logged):
        return tables.TIMELINE.empty(), tables.EVENTS.empty()

    first, stop = start_key(events), end_key(events)
    blanks = _blank_stretches(records, logged, window)
    duty = records.duty[is_metered(records)[records.duty["unit"]]]
    ends = (
        fleet_key(duty["unit"].to_numpy(), duty[name].to_numpy()) for name in ("start_s", "end_s")
    )
    metered = HeldIntervals(next(ends), next(ends), np.arange(len(duty)))
    dependable = Dependable.of(records.statistics, units)
    seasons = [
        key[np.isin(split_key(key)[0], logged)] for key in (dependable.first, dependable.stop)
    ]
    edges = [
        first,
        stop,
        *seasons,
        metered.first,
        metered.stop,
        *(key for b in blanks.values() for key in b),
    ]
    points = _breakpoints(edges, logged, window)
    unit, start = split_key(points)
    length_h = np.where(start < window.end_s, np.roll(start, -1) - start, 0) / 3600
    segments = _Segments(points, length_h, default_duty(records)[unit], np.full(len(points), -1))
    reading = metered.at(points) if len(duty) else segments.holder
    segments.state[reading >= 0] = duty["state"].to_numpy()[reading[reading >= 0]]
    _lay_states(segments, events, first, stop)
    if len(duty):
        _bridge_meter_steps(segments, np.append(duty["step_s"], 0)[reading] / 3600)
    for state, (begin, end) in blanks.items():
        inside = covered(points, begin, end)
        segments.state[inside], segments.holder[inside] = state, -1

    limit = dependable.at(points)
    event, segment, share = _charge_deratings(segments, events, first, stop, dependable, limit)
    kind = look_up(events["event_type"], CLASS_OF_DERATING, -1)[event]
    share = _promote_total_losses(segments, event, segment, share, kind, limit)

    omc = np.append(flags(events["outside_management_control"]), False)
    up = segments.state <= State.AVAILABLE
    shares = {
        f"{name}_derated_share": total_by(segment, share * (kind == number), len(points))
        for number, name in enumerate(DERATING_CLASSES)
    }
    shares["seasonal_derated_share"] += up * (1 - limit)
    unknown = (segments.state == State.UNOBSERVED) | is_in(units["basis"], ["output"])[unit]
    left = np.where(unknown, np.nan, up - sum(shares.values()))
    holder = segments.holder
    columns = {
        "unit_id": labels(unit, units["unit_id"].tolist()),
        "start": instants(start).array,
        "end": instants(np.roll(start, -1)).array,
        "state": labels(segments.state, STATE_NAMES),
        "event_type": events["event_type"].array.take(holder, allow_fill=True),
        "available_mw": np.round(np.maximum(left, 0) * numbers(units["capacity_mw"])[unit], 6),
        **shares,
        "omc_forced_derated_share": total_by(
            segment, share * omc[event] * (kind == 0), len(points)
        ),
        "omc_derated_share": total_by(segment, share * omc[event], len(points)),
        "outside_management_control": omc[holder] & ~up,
        "new_forced_outage": _new_forced_outages(segments, events),
        "source": events["source"].array.take(holder, allow_fill=True),
        "row": np.append(numbers(events["row"]), np.nan)[holder],
    }
    real = length_h > 0
    table = pd.DataFrame({name: values[real] for name, values in columns.items()}, copy=False)
    held = holder >= 0
    equivalent_h = total_by(holder[held], length_h[held], len(events))
    equivalent_h += total_by(event, share * length_h[segment], len(events))
    return tables.TIMELINE.conform(table), _charged(records, window, equivalent_h)


def _blank_stretches(
    records: Group, logged: Ints, window: Window
) -> dict[State, tuple[Ints, Ints]]:
    """Time that no report covers, and time before commissioning or after retirement."""
    units, gaps = records.units.iloc[logged], records.unobserved
    gap_unit = gaps["unit"].to_numpy(dtype=np.int64)
    born = seconds(units["commissioned"], missing=EARLIEST_S)
    return {
        State.UNOBSERVED: (
            fleet_key(gap_unit, gaps["start_s"].to_numpy()),
            fleet_key(gap_unit, gaps["end_s"].to_numpy()),
        ),
        State.INACTIVE: (
            np.append(fleet_key(logged, EARLIEST_S), fleet_key(logged, seconds(units["retired"]))),
            np.append(fleet_key(logged, born), fleet_key(logged, window.end_s)),
        ),
    }


def _breakpoints(keys: list[Ints], logged: Ints, window: Window) -> Ints:
    """Every unit's points in the window. Its last one is the window's end, and starts nothing."""
    inner = np.concatenate(keys)
    second = split_key(inner)[1]
    inner = inner[(second > window.start_s) & (second < window.end_s)]
    points = np.concatenate(
        [inner, fleet_key(logged, window.start_s), fleet_key(logged, window.end_s)]
    )
    points.sort()
    distinct: Ints = points[points != previous(points, -1)]
    return distinct


def _lay_states(segments: _Segments, events: pd.DataFrame, first: Ints, stop: Ints) -> None:
    state = look_up(events["event_type"], STATE_OF_EVENT, -1).astype(np.int64)
    kind = (state % 8) * 2 + flags(events["outside_management_control"])
    for layer in _LAYERS:
        at = np.flatnonzero(among(state, layer))
        if len(at):
            holder = first_come(first[at], stop[at], kind[at], at).at(segments.key)
            held = holder >= 0
            segments.holder[held], segments.state[held] = holder[held], state[holder[held]]


def _bridge_meter_steps(segments: _Segments, step_h: Floats) -> None:
    """A meter is coarser than a log: under a step between a run and an outage is no shutdown."""
    state = segments.state
    before, after = previous(state, -1), np.roll(state, -1)
    sliver = (state == State.RESERVE_SHUTDOWN) & (segments.length_h < step_h)
    for running, other in ((before, after), (after, before)):
        joins = sliver & among(running, (State.SERVICE, State.PUMPING)) & among(other, _LAYERS[2])
        state[joins] = running[joins]


def _charge_deratings(
    segments: _Segments,
    events: pd.DataFrame,
    first: Ints,
    stop: Ints,
    dependable: Dependable,
    limit: Floats,
) -> tuple[Ints, Ints, Floats]:
    """The event, segment and share of every derating that runs while its unit is available.

    `limit` is each segment's dependable share.
    """
    at = np.flatnonzero(is_in(events["event_type"], CLASS_OF_DERATING) & (stop > first))
    rows = events[["available_share", "is_sized_by_loss", "overlap", "dominant"]].iloc[at]
    first, stop = first[at], stop[at]
    at_start = dependable.at(first)
    summed, dominant = is_in(rows["overlap"], ["sum"]), flags(rows["dominant"])
    left = numbers(rows["available_share"])
    size = np.maximum(np.where(summed, 1, at_start) - left, 0)
    # What a derating leaves stays the same when the dependable capacity changes, so its size moves.
    follows = ~summed & ~flags(rows["is_sized_by_loss"])

    additive = np.flatnonzero(is_in(rows["overlap"], ["additive"]) & ~dominant)
    own = additive_sizes(first[additive], stop[additive], size[additive])
    # One that adds nothing at its start is shadowed: it shows once the larger one has ended.
    adding = additive[own > 0]
    follows[adding] &= own[own > 0] == size[adding]
    size[adding] = own[own > 0]
    adds = summed & ~dominant
    adds[adding] = True

    row, segment = expand_ranges(*(np.searchsorted(segments.key, key) for key in (first, stop)))
    live = (segments.state[segment] <= State.AVAILABLE) & (segments.length_h[segment] > 0)
    row, segment = row[live], segment[live]
    sizes = np.where(follows[row], np.maximum(limit[segment] - left[row], 0), size[row])
    return at[row], segment, charge(segment, sizes, adds[row], dominant[row], limit[segment])


def _promote_total_losses(
    segments: _Segments, event: Ints, segment: Ints, share: Floats, kind: Ints, limit: Floats
) -> Floats:
    """Deratings that leave nothing are an outage, held by the largest that is not seasonal."""
    emptied = total_by(segment, share, len(limit)) > limit - NOTHING
    at = np.flatnonzero(emptied[segment] & (kind != _SEASONAL) & (share > 0))
    at = at[np.lexsort((-share[at], segment[at]))]
    at = at[segment[at] != previous(segment[at], -1)]
    segments.state[segment[at]] = State.FORCED_OUTAGE + kind[at]
    segments.holder[segment[at]] = event[at]
    return np.where(segments.state[segment] <= State.AVAILABLE, share, 0)


def _new_forced_outages(segments: _Segments, events: pd.DataFrame) -> Flags:
    """Forced records that touch are one outage, unless a plant's log changes type or cause."""
    label = codes(events["event_type"]) + 64 * (codes(events["cause_code"]) + 1)
    identity = np.append(np.where(is_feed(events), 0, label), 0)[segments.holder]
    identity[(segments.state != State.FORCED_OUTAGE) | (segments.length_h == 0)] = -1
    new: Flags = (identity >= 0) & (identity != previous(identity, -1))
    # An outage that is there before and after time that is not on record is still one outage.
    is_gap = (segments.state == State.UNOBSERVED) & (segments.length_h > 0)
    resumed = np.flatnonzero(new & previous(is_gap, False))
    if len(resumed):
        before = np.maximum.accumulate(np.where(is_gap, 0, np.arange(len(new))))[resumed - 1]
        holder, earlier = segments.holder[resumed], segments.holder[before]
        number = pd.factorize(events["event_id"])[0]
        is_same = (holder == earlier) | (number[holder] >= 0) & (number[holder] == number[earlier])
        new[resumed] = ~(is_same & (identity[before] >= 0))
    return new


def _charged(records: Group, window: Window, equivalent_h: Floats) -> pd.DataFrame:
    events = records.events
    start, end = (
        np.clip(seconds(events[n]), window.start_s, window.end_s) for n in ("start", "end")
    )
    state = look_up(events["event_type"], STATE_OF_EVENT, State.FORCED_OUTAGE)
    loses = (state >= State.FORCED_OUTAGE) & (state <= State.PLANNED_OUTAGE)
    capacity = numbers(records.units["capacity_mw"])[codes(events["unit_id"])]
    table = events.assign(
        clock_h=(end - start) / 3600,
        equivalent_h=equivalent_h,
        lost_mwh=np.where(loses, equivalent_h * capacity, 0),
    )
    inside = touches(events, window)
    table = tables.EVENTS.conform(table)
    table = table if inside.all() else table[inside].reset_index(drop=True)
    # `remove_unused_categories` sorts the column, and takes twenty times as long.
    kinds, number = table["event_type"].cat.categories, codes(table["event_type"])
    used = np.bincount(number, minlength=len(kinds)) > 0
    return table.assign(event_type=labels(number, np.where(used, kinds, "").tolist()))
