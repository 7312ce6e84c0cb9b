"""Records that pass each rule alone, and yet make no sense beside the others."""

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats
from ..columns import (
    DAY_S,
    LATEST_S,
    among,
    any_value,
    codes,
    flags,
    fleet_key,
    instants,
    is_in,
    look_up,
    numbers,
    seconds,
)
from ..schema.vocabulary import CLASS_OF_DERATING, OUTAGE_TYPES, STATE_OF_EVENT, State
from .ledger import Ledger
from .metered import LONG_STEP_S
from .ordering import end_key, start_key

_OUTAGES = (State.FORCED_OUTAGE, State.MAINTENANCE_OUTAGE, State.PLANNED_OUTAGE)
_LONG_OUTAGE_S = 180 * DAY_S
_CLOSED_AFTER_S = 3 * 366 * DAY_S
_FEWEST_SWALLOWED = 3
_TIMES_THE_CAPACITY = 2
_TIMES_THE_USUAL = 10
_RUNNING_SHARE, _RUNNING_DOWN_S = 0.1, 2 * 3600
_TOTAL = r"(?i)\b(?:totals?|summe|gesamt|ukupno|összesen|kokku)\b"
_ALL_NINES = (999, 999.9, 9999, 9999.9, 99999, 99999.9, 999999)
_SUSTAINED_OVERLOAD = 1.3
_LARGEST_UNIT_MW = 2_500


def settle_open_ends(
    events: pd.DataFrame, is_of_plant_log: Flags, ledger: Ledger
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """An event with no end is over once the unit's next one begins, at a time that is not known.

    It keeps one second, so that it is counted. Also gives the stretches until those next events,
    which no record covers. `events` must be `in_order`.
    """
    start, end, unit = seconds(events["start"]), seconds(events["end"]), codes(events["unit_id"])
    state = look_up(events["event_type"], STATE_OF_EVENT, -1)
    at = np.flatnonzero(
        (end == LATEST_S) & is_of_plant_log & (state >= 0) & (state != State.INACTIVE)
    )
    following = np.full(len(at), -1)
    if len(at):
        key = start_key(events)
        derating = look_up(events["event_type"], CLASS_OF_DERATING, 3) < 3
        # A derating may begin in reserve, but only a unit that is back can be derated.
        for is_outage in (False, True):
            later = np.flatnonzero(is_of_plant_log & ((state >= 0) | derating & is_outage))
            after = np.append(later, -1)[np.searchsorted(key[later], key[at], side="right")]
            is_next = (among(state[at], _OUTAGES) == is_outage) & (unit[after] == unit[at])
            following[is_next] = after[is_next]
    at, following = at[following >= 0], following[following >= 0]
    goes_on = is_in(events["event_type"], ["PE", "ME"])[following] | (
        state[following] == State.INACTIVE
    )
    gaps = pd.DataFrame({"unit": unit[at], "start_s": start[at] + 1, "end_s": start[following]})
    if not len(at):
        return events, gaps
    end = end.copy()
    end[at] = np.where(goes_on, start[following], start[at] + 1)
    which = np.zeros(len(events), dtype=bool)
    which[at[~goes_on]] = True
    began = ledger.local(events["start"].iloc[following[~goes_on]])
    ledger.note(
        events,
        which,
        "end_not_known",
        [
            f"It has no end, yet the unit's next event begins at {time}. It is counted, and the "
            "time until then is taken as not on record. Fill in its end."
            for time in began
        ],
    )
    return events.assign(end=instants(end)), gaps[~goes_on]


def note_swallowed_events(events: pd.DataFrame, is_of_plant_log: Flags, ledger: Ledger) -> None:
    """A mistyped year in an end makes an outage that holds many later ones."""
    is_outage = is_in(events["event_type"], OUTAGE_TYPES) & is_of_plant_log
    start, end = seconds(events["start"]), seconds(events["end"])
    is_long = is_outage & (end - start > _LONG_OUTAGE_S) & (end < LATEST_S)
    if is_long.any():
        begins = start_key(events)[is_outage]
        inside = np.searchsorted(begins, end_key(events)) - np.searchsorted(
            begins, start_key(events), "right"
        )
        ledger.note(
            events,
            is_long & (inside >= _FEWEST_SWALLOWED),
            "outage_holds_others",
            "It lasts over half a year, and several later outages of the unit begin inside it. It "
            "keeps that time. Check the year of its end.",
        )


def note_closed_plants(events: pd.DataFrame, is_feed: Flags, ledger: Ledger) -> None:
    """Feeds list a plant that has closed as one outage, to a far date."""
    start, end = seconds(events["start"]), seconds(events["end"])
    is_outage = is_in(events["event_type"], OUTAGE_TYPES) & is_feed
    ledger.note(
        events,
        is_outage & (end - start > _CLOSED_AFTER_S) & (end < LATEST_S),
        "endless_outage",
        "This outage lasts over three years, as a feed lists a plant that has closed. It counts as "
        "an outage. If the unit has closed, give its `retired` date in a units input.",
    )


def note_odd_sizes(events: pd.DataFrame, is_of_plant_log: Flags, ledger: Ledger) -> None:
    """Deratings that all leave a sliver are fractions of the capacity, read as MW."""
    derating = is_in(events["event_type"], CLASS_OF_DERATING) & is_in(
        events["overlap"], ["additive"]
    )
    left, capacity = numbers(events["available_mw"]), numbers(events["capacity_mw"])
    ledger.note(
        events,
        derating & is_of_plant_log & (numbers(events["available_share"]) >= 1),
        "event_without_loss",
        "It leaves the unit all its capacity, and so counts for nothing. If it is a full outage, "
        "blank its MW. If the column is what is lost, map it to lost_mw; if what is left, to "
        "available_mw.",
    )
    ledger.note(
        events,
        derating & (left > 0) & (left < 1) & (capacity >= 50),
        "derating_leaves_little",
        "It leaves under 1 MW of a large unit, and is used so. If the value is a fraction of the "
        'capacity, set units = { available_mw = "fraction" }.',
    )


def note_capacities(rows: pd.DataFrame, units: pd.DataFrame, ledger: Ledger) -> None:
    """Rows whose capacity is far from their unit's. `rows` are numbered as `units` are."""
    if not any_value(rows["capacity_mw"]):
        return
    stated = numbers(rows["capacity_mw"])
    usual = numbers(units["capacity_mw"])[codes(rows["unit_id"])]
    with np.errstate(divide="ignore", invalid="ignore"):
        is_far = np.fmax(stated / usual, usual / stated) > _TIMES_THE_CAPACITY
    if not is_far.any():
        return
    at = np.flatnonzero(is_far)
    at = at[~pd.DataFrame({"unit": codes(rows["unit_id"])[at], "mw": stated[at]}).duplicated()]
    messages = [
        f'Unit "{name}" has a capacity of {here:g} MW here and of {other:g} MW elsewhere. The row '
        "is "
        f"measured against its own, and the unit counts as {other:g} MW. If they are two units, "
        "give each its own id, or map several columns to unit_id; if not, check the unit of "
        "measure."
        for name, here, other in zip(rows["unit_id"].iloc[at], stated[at], usual[at], strict=True)
    ]
    ledger.note(rows.iloc[at], np.ones(len(at), dtype=bool), "capacities_differ", messages)


def note_odd_units(units: pd.DataFrame, ledger: Ledger) -> None:
    is_total = units["unit_id"].astype("str").str.contains(_TOTAL)
    ledger.note(
        units,
        flags(is_total & units["declared"] & (units["capacity_mw"] > units["capacity_mw"].min())),
        "named_as_a_total",
        "It is counted as a unit, though its name says total. If it is a total, remove the row.",
    )
    ledger.note(
        units,
        flags(units["capacity_mw"] > _LARGEST_UNIT_MW) & flags(units["declared"]),
        "capacity_very_large",
        f"Its capacity is over {_LARGEST_UNIT_MW:,} MW, more than any one machine has, and is used "
        'so. If the column is in kW, set units = { capacity_mw = "kW" }.',
    )
    ledger.note(
        units,
        flags(units["forced_outage_rate"].between(0.5, 1, "neither")),
        "rate_very_high",
        "Its forced_outage_rate says that it is out most of the time, and is used so. If the "
        'column is in percent, set units = { forced_outage_rate = "%" }.',
    )


def without_impossible_output(
    output: pd.DataFrame, units: pd.DataFrame, ledger: Ledger
) -> pd.DataFrame:
    """Such a reading becomes a gap."""
    capacity = numbers(units["capacity_mw"])[codes(output["unit_id"])]
    is_long = flags(output["length_s"] >= LONG_STEP_S)
    if is_long.any():
        ledger.note(
            output,
            is_long & ~flags(output["unit_id"].where(is_long).duplicated()),
            "meter_step_long",
            "Its readings are of half a day or more, so they give energy, and no service hours. "
            "For those, add a finer meter or a statistics input.",
        )
    most = np.where(is_long, _SUSTAINED_OVERLOAD, _TIMES_THE_CAPACITY + 1) * capacity
    return ledger.set_aside(
        output,
        np.abs(numbers(output["output_mw"])) > 1 + most,
        "output_above_capacity",
        "The output is far above the unit's capacity. Correct one of them; if the meter is in kW, "
        'set unit = "kW".',
    )


def note_output_in_outages(
    events: pd.DataFrame, output: pd.DataFrame, units: pd.DataFrame, ledger: Ledger
) -> None:
    """`output` is sorted by unit and time. A unit takes a little while to run down."""
    if not (len(output) and len(events)):
        return
    outages = events[is_in(events["event_type"], OUTAGE_TYPES)]
    unit = codes(output["unit_id"])
    runs = numbers(output["output_mw"]) > _RUNNING_SHARE * numbers(units["capacity_mw"])[unit]
    begins = fleet_key(unit, seconds(output["timestamp"]))[runs]
    length_s = output["length_s"].to_numpy(np.int64)[runs]
    so_far = np.append(0, np.cumsum(length_s))
    ran_s = (
        so_far[np.searchsorted(begins + length_s, end_key(outages), "right")]
        - so_far[np.searchsorted(begins, start_key(outages))]
    )
    ledger.note(
        outages,
        ran_s > _RUNNING_DOWN_S,
        "output_in_outage",
        "The unit's meter shows it running for over two hours of this outage. The outage is used. "
        "Check its times, and the time zones of both files.",
    )


def without_spikes(series: pd.DataFrame, name: str, ledger: Ledger) -> pd.DataFrame:
    """A power far above all but a few of its series' values, such as 99999, becomes a gap."""
    value: Floats = numbers(series[name])
    is_nines = np.isin(value, _ALL_NINES)
    if is_nines.any() and (others := value[~is_nines & (value > 0)]).size:
        series = ledger.set_aside(
            series,
            is_nines & (value > 3 * others.max()),
            f"{name}_implausible",
            "A row of nines far above all other values seems to stand for no value. List it in "
            "`missing`, or correct it.",
        )
        value = numbers(series[name])
    positive = value[value > 0]
    if len(positive) < 10 or not name.endswith("_mw"):
        return series
    # Wind and sun are often near nothing, so their usual value is a high one.
    usual = np.quantile(positive, 0.5 if name == "load_mw" else 0.95, method="lower")
    is_far = value > _TIMES_THE_USUAL * usual
    if name == "load_mw":
        is_far |= (value * _TIMES_THE_USUAL**2 < usual) & (len(positive) > 0.9 * len(value))
    return ledger.set_aside(
        series,
        is_far,
        f"{name}_implausible",
        f"The value is out of all proportion to the series' usual {usual:.4g} MW. Correct it, "
        "check its unit, or list it in `missing` if it stands for no value.",
    )
