"""Events become segments of time, each with one state and one capacity."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...models.arrays import Flags, Floats, Ints, expand_ranges
from ..columns import (
    EARLIEST_S,
    TIME_MASK,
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
from ..schema.blanks import take_rows
from ..schema.vocabulary import (
    CLASS_OF_DERATING,
    DERATING_CLASSES,
    OUTAGE_TYPES,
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
_NO_LOSS = [code for code in STATE_OF_EVENT if code not in OUTAGE_TYPES]


@dataclass
class _Segments:
    """Each lasts until the next one of its unit, or until the window's end."""

    key: Ints
    unit: Ints
    start_s: Ints
    end_s: Ints
    length_h: Floats
    is_first_of_unit: Flags
    state: NDArray[np.int8]
    holder: Ints  # the event that sets the state, or -1


@dataclass(frozen=True)
class _Charges:
    """A row for each derating and each segment in which it runs."""

    event: Ints
    segment: Ints
    share: Floats
    # Its position in `DERATING_CLASSES`.
    loss_class: Ints


def build_timeline(records: Group) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `timeline` table, and the `events` table with the loss charged to each event."""
    window, events = records.window, records.events
    logged = np.flatnonzero(has_timeline(records))
    if window is None or not len(logged):
        return tables.TIMELINE.empty(), tables.EVENTS.empty()

    first, stop = start_key(events), end_key(events)
    blanks = _blank_stretches(records, logged, window)
    duty = records.duty[is_metered(records)[records.duty["unit"]]]
    metered = [
        fleet_key(duty["unit"].to_numpy(), duty[name].to_numpy()) for name in ("start_s", "end_s")
    ]
    dependable = Dependable.of(records.statistics, records.units)
    seasons = [
        key[np.isin(split_key(key)[0], logged)] for key in (dependable.first, dependable.stop)
    ]
    edges = [first, stop, *seasons, *metered, *(key for ends in blanks.values() for key in ends)]
    segments = _segments_between(edges, logged, default_duty(records), window)
    if len(duty):
        readings = HeldIntervals(metered[0], metered[1], np.arange(len(duty)))
        reading = readings.laid_over(segments.holder, segments.key)
        segments.state[reading >= 0] = duty["state"].to_numpy()[reading[reading >= 0]]
    _lay_states(segments, events, first, stop)
    if len(duty):
        _bridge_meter_steps(segments, np.append(duty["step_s"], 0)[reading] / 3600)
    for state, (begin, end) in blanks.items():
        if _takes_time(begin, end, window):
            inside = covered(segments.key, begin, end)
            segments.state[inside], segments.holder[inside] = state, -1

    limit = dependable.at(segments.key)
    charges = _charge_deratings(segments, events, first, stop, dependable, limit)
    charges = _promote_total_losses(segments, charges, limit)
    equivalent_h = total_by(segments.holder + 1, segments.length_h, len(events) + 1)[1:]
    equivalent_h += total_by(
        charges.event, charges.share * segments.length_h[charges.segment], len(events)
    )
    return _as_table(records, segments, charges, limit), _charged(records, window, equivalent_h)


def _as_table(
    records: Group, segments: _Segments, charges: _Charges, limit: Floats
) -> pd.DataFrame:
    units, events, holder = records.units, records.events, segments.holder

    none = np.zeros(len(holder))

    def derated_share(which: Flags) -> Floats:
        if not len(at := np.flatnonzero(which)):
            return none
        return total_by(charges.segment[at], charges.share[at], len(holder))

    def of_holder(column: pd.Series) -> "pd.Categorical[str]":
        code = np.append(column.cat.codes.to_numpy(), np.int8(-1)).take(holder)
        return pd.Categorical.from_codes(code, column.cat.categories, validate=False)

    omc = np.append(flags(events["outside_management_control"]), False)
    is_up = segments.state <= State.AVAILABLE
    shares = {
        f"{name}_derated_share": derated_share(charges.loss_class == number)
        for number, name in enumerate(DERATING_CLASSES)
    }
    if (limit != 1).any():
        shares["seasonal_derated_share"] = shares["seasonal_derated_share"] + is_up * (1 - limit)
    is_unknown = segments.state == State.UNOBSERVED
    if (has_no_log := is_in(units["basis"], ["output"])).any():
        is_unknown |= has_no_log.take(segments.unit)
    available_mw = np.maximum(is_up - sum((s for s in shares.values() if s is not none), none), 0)
    available_mw *= numbers(units["capacity_mw"]).take(segments.unit)
    available_mw[is_unknown] = np.nan
    columns = {
        "unit_id": labels(segments.unit, units["unit_id"].tolist()),
        "start": instants(segments.start_s).array,
        "end": instants(segments.end_s).array,
        "state": labels(segments.state, STATE_NAMES),
        "event_type": of_holder(events["event_type"]),
        "available_mw": np.round(available_mw, 6, out=available_mw),
        **shares,
        "omc_forced_derated_share": derated_share(omc[charges.event] & (charges.loss_class == 0)),
        "omc_derated_share": derated_share(omc[charges.event]),
        "outside_management_control": omc.take(holder) & ~is_up,
        "new_forced_outage": _new_forced_outages(segments, events),
        "source": of_holder(events["source"]),
        "row": np.append(numbers(events["row"]), np.nan).take(holder),
    }
    return tables.TIMELINE.conform(pd.DataFrame(columns, copy=False))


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


def _takes_time(first: Ints, stop: Ints, window: Window) -> bool:
    start_s, end_s = split_key(first)[1], split_key(stop)[1]
    return bool((np.minimum(end_s, window.end_s) > np.maximum(start_s, window.start_s)).any())


def _segments_between(edges: list[Ints], logged: Ints, duty: Ints, window: Window) -> _Segments:
    """The window of each `logged` unit, cut at the `edges`, with the unit in its default `duty`."""
    key = np.concatenate([*edges, fleet_key(logged, window.start_s)])
    key.sort()
    key = _distinct_inside(key, fleet_key(np.zeros(2, np.int64), window.edges_s[[0, -1]]))
    unit, start_s = split_key(key)
    is_first = unit != previous(unit, -1)
    end_s = np.roll(start_s, -1)
    end_s[np.roll(is_first, -1)] = window.end_s
    return _Segments(
        key=key,
        unit=unit,
        start_s=start_s,
        end_s=end_s,
        length_h=(end_s - start_s) / 3600,
        is_first_of_unit=is_first,
        state=duty.astype(np.int8).take(unit),
        holder=np.full(len(key), -1),
    )


def _distinct_inside(key: Ints, bounds: Ints) -> Ints:
    """`bounds` are the window's ends, as keys of unit 0."""
    time = key & TIME_MASK
    inside: Ints = key[(key != previous(key, -1)) & (time >= bounds[0]) & (time < bounds[1])]
    return inside


def _lay_states(segments: _Segments, events: pd.DataFrame, first: Ints, stop: Ints) -> None:
    state = look_up(events["event_type"], STATE_OF_EVENT, -1).astype(np.int64, copy=False)
    is_omc = flags(events["outside_management_control"])
    for layer in _LAYERS:
        at = np.flatnonzero(among(state, layer))
        if len(at):
            held = first_come(first[at], stop[at], (state[at] & 7) * 2 + is_omc[at], at)
            segments.holder = held.laid_over(segments.holder, segments.key)
    held_state = np.append(state, -1).astype(np.int8).take(segments.holder)
    segments.state += (held_state >= 0) * (held_state - segments.state)


def _bridge_meter_steps(segments: _Segments, step_h: Floats) -> None:
    """A meter is coarser than a log: under a step between a run and an outage is no shutdown."""
    state, is_first = segments.state, segments.is_first_of_unit
    before, after = previous(state, -1), np.roll(state, -1)
    sliver = (state == State.RESERVE_SHUTDOWN) & (segments.length_h < step_h)
    sliver &= ~is_first & ~np.roll(is_first, -1)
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
) -> _Charges:
    """What each derating takes while its unit is available.

    `limit` is each segment's dependable share.
    """
    at = np.flatnonzero(is_in(events["event_type"], CLASS_OF_DERATING) & (stop > first))
    rows = events[
        ["event_type", "available_share", "is_sized_by_loss", "overlap", "dominant"]
    ].iloc[at]
    first, stop = first[at], stop[at]
    at_start = dependable.at(first)
    summed, dominant = is_in(rows["overlap"], ["sum"]), flags(rows["dominant"])
    left = numbers(rows["available_share"])
    size = np.maximum(np.where(summed, 1, at_start) - left, 0)
    # What a derating leaves stays the same when the dependable capacity changes, so its size moves.
    follows = ~summed & ~flags(rows["is_sized_by_loss"])

    additive = np.flatnonzero(is_in(rows["overlap"], ["additive"]) & ~dominant)
    added = additive_sizes(first[additive], stop[additive], size[additive])
    # One that adds nothing at its start is shadowed: it shows once the larger one has ended.
    adding, added = additive[added > 0], added[added > 0]
    follows[adding] &= added == size[adding]
    size[adding] = added
    adds = summed & ~dominant
    adds[adding] = True

    row, segment = expand_ranges(*(np.searchsorted(segments.key, key) for key in (first, stop)))
    live = np.flatnonzero(segments.state[segment] <= State.AVAILABLE)
    row, segment = row[live], segment[live]
    sizes = np.where(follows[row], np.maximum(limit[segment] - left[row], 0), size[row])
    return _Charges(
        event=at[row],
        segment=segment,
        share=charge(segment, sizes, adds[row], dominant[row], limit[segment]),
        loss_class=look_up(rows["event_type"], CLASS_OF_DERATING, -1)[row],
    )


def _promote_total_losses(segments: _Segments, charges: _Charges, limit: Floats) -> _Charges:
    """Deratings that leave nothing are an outage, held by the largest that is not seasonal."""
    segment, share = charges.segment, charges.share
    emptied = total_by(segment, share, len(limit))[segment] > limit[segment] - NOTHING
    at = np.flatnonzero(emptied & (charges.loss_class != _SEASONAL) & (share > 0))
    at = at[np.lexsort((-share[at], segment[at]))]
    at = at[segment[at] != previous(segment[at], -1)]
    segments.state[segment[at]] = State.FORCED_OUTAGE + charges.loss_class[at]
    segments.holder[segment[at]] = charges.event[at]
    return replace(charges, share=np.where(segments.state[segment] <= State.AVAILABLE, share, 0))


def _new_forced_outages(segments: _Segments, events: pd.DataFrame) -> Flags:
    """Forced records that touch are one outage, unless a plant's log changes type or cause."""
    at = np.flatnonzero(segments.state == State.FORCED_OUTAGE)
    holder = segments.holder[at]
    held = take_rows(events[["event_type", "cause_code", "covers"]], holder)
    label = codes(held["event_type"]) + 64 * (codes(held["cause_code"]) + 1)
    label[is_feed(held)] = 0
    before, is_same_unit = previous(at, -2), segments.unit[at] == previous(segments.unit[at], -1)
    goes_on = (at == before + 1) & (label == previous(label, -1))
    # An outage that is there before and after time that is not on record is still one outage.
    if (is_gap := segments.state == State.UNOBSERVED).any():
        gaps_so_far = np.cumsum(is_gap)
        between = at - before - 1
        is_resumed = (between > 0) & (gaps_so_far[at] - gaps_so_far[before.clip(0)] == between)
        number = pd.factorize(events["event_id"])[0][holder]
        is_same_id = (number >= 0) & (number == previous(number, -1))
        goes_on |= is_resumed & ((holder == previous(holder, -1)) | is_same_id)
    is_new = np.zeros(len(segments.key), dtype=bool)
    is_new[at] = ~(goes_on & is_same_unit)
    return is_new


def _charged(records: Group, window: Window, equivalent_h: Floats) -> pd.DataFrame:
    events = records.events
    start, end = (
        np.clip(seconds(events[n]), window.start_s, window.end_s) for n in ("start", "end")
    )
    loses = ~is_in(events["event_type"], _NO_LOSS)
    capacity = numbers(records.units["capacity_mw"])[codes(events["unit_id"])]
    table = events.assign(
        clock_h=(end - start) / 3600,
        equivalent_h=equivalent_h,
        lost_mwh=np.where(loses, equivalent_h * capacity, 0),
    )
    inside = touches(events, window)
    table = tables.EVENTS.conform(table, lean=True)
    table = table if inside.all() else take_rows(table, np.flatnonzero(inside))
    # `remove_unused_categories` sorts the column, and takes twenty times as long.
    kinds, number = table["event_type"].cat.categories, codes(table["event_type"])
    used = np.bincount(number, minlength=len(kinds)) > 0
    return table.assign(event_type=labels(number, np.where(used, kinds, "").tolist()))
