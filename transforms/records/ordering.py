"""Event rows in one order, whatever that of their files, and without repeats."""

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Ints
from ..columns import codes, filled, flags, fleet_key, numbers, previous, seconds
from ..schema.blanks import take_rows
from .ledger import Ledger

_CONTENT = [
    *("event_type", "end", "available_mw", "lost_mw", "capacity_mw", "event_id", "revision"),
    *("status", "dominant", "cause_code", "plant_id", "fault_found"),
]


def start_key(events: pd.DataFrame) -> Ints:
    return fleet_key(codes(events["unit_id"]), seconds(events["start"]))


def end_key(events: pd.DataFrame) -> Ints:
    return fleet_key(codes(events["unit_id"]), seconds(events["end"]))


def tied(key: Ints) -> Flags:
    """Where the sorted `key` is the same as a neighbour's."""
    same = key == previous(key, -1)
    shared: Flags = same | np.roll(same, -1)
    return shared


def in_order(events: pd.DataFrame) -> pd.DataFrame:
    """Sorted by unit and start, then event number, then content: the order of rows is lost."""
    key = start_key(events)
    # By unit first, which is a quick radix sort, and leaves most logs in order already.
    order = np.argsort(events["unit_id"].cat.codes.to_numpy(), kind="stable")
    order = order[np.argsort(key[order], kind="stable")]
    at = np.flatnonzero(tied(key[order]))
    ties = take_rows(events, order[at])
    ties["key"] = key[order[at]]
    whole = ties["event_id"].str.fullmatch(r"[0-9]{1,15}")
    ties["number"] = ties["event_id"].where(whole).astype("float64")
    ties["rising_loss"] = -ties["available_mw"]
    by = ["number", "rising_loss", *_CONTENT, "description", "source", "row"]
    order[at] = order[at][ties.sort_values(["key", *filled(ties, by)]).index]
    return take_rows(events, order)


def drop_duplicates(events: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """`events` must be `in_order`. Of a feed's repeats the newest stays, since later wins there."""
    at = np.flatnonzero(tied(start_key(events)))
    newest_first = at[np.argsort(-numbers(events["sequence"])[at], kind="stable")]
    rows = take_rows(events[["unit_id", "start", *_CONTENT]], newest_first)
    which = np.zeros(len(events), dtype=bool)
    which[newest_first] = flags(rows.duplicated(["unit_id", "start", *filled(rows, _CONTENT)]))
    return ledger.drop(events, which, "duplicate")


def close_restated_open_ends(events: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """A row with no end gives way to the same event sent again with one."""
    key = start_key(events)
    at = np.flatnonzero(tied(key))
    at = at[np.isin(key[at], key[flags(events["end"].isna())])]
    if not len(at):
        return events
    rows = events.iloc[at]
    same = ["unit_id", "start", "event_type", "event_id"]
    closed = rows.groupby(same, observed=True, dropna=False)["end"].transform("count")
    which = np.zeros(len(events), dtype=bool)
    which[at] = flags(rows["end"].isna() & (closed > 0))
    return ledger.drop(events, which, "superseded")
