"""Which event rows are in force: duplicates, revisions, cancellations and restated reports."""

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Ints, expand_ranges
from ..columns import (
    LATEST_S,
    codes,
    filled,
    flags,
    fleet_key,
    instants,
    is_in,
    previous,
    seconds,
    split_key,
)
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
    order = np.argsort(key, kind="stable")
    at = np.flatnonzero(tied(key[order]))
    ties = events.iloc[order[at]].reset_index(drop=True)
    ties["key"] = key[order[at]]
    whole = ties["event_id"].str.fullmatch(r"[0-9]{1,15}")
    ties["number"] = ties["event_id"].where(whole).astype("float64")
    ties["rising_loss"] = -ties["available_mw"]
    by = ["number", "rising_loss", *_CONTENT, "description", "source", "row"]
    order[at] = order[at][ties.sort_values(["key", *filled(ties, by)]).index]
    return (events if (np.diff(order) > 0).all() else events.iloc[order]).reset_index(drop=True)


def drop_duplicates(events: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """`events` must be `in_order`. Of a feed's repeats the newest stays, since later wins there."""
    at = np.flatnonzero(tied(start_key(events)))
    rows = events.iloc[at].assign(position=at)
    newest_first = rows.sort_values("sequence", ascending=False, kind="stable")
    repeated = newest_first.duplicated(["unit_id", "start", *filled(rows, _CONTENT)])
    which = np.zeros(len(events), dtype=bool)
    which[newest_first.loc[repeated, "position"]] = True
    return ledger.drop(events, which, "duplicate")


def keep_latest_revisions(events: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """The highest revision of each event wins, and a cancelled one takes the event away."""
    cancelled = is_in(events["status"], ["cancelled"])
    if not (cancelled.any() or events["revision"].notna().any()):
        return events
    # A cancellation outranks the revision whose number it bears.
    rank = events["revision"].fillna(0).to_numpy() + cancelled / 2
    start, end = seconds(events["start"]), seconds(events["end"])
    # An ENTSO-E document's id is unique, though a revision may move it to another unit or year.
    # A GADS event number is unique only within its unit and year.
    unique = flags(events["plant_id"].notna())
    year = events["start"].dt.tz_convert(ledger.timezone).dt.year.to_numpy()
    rows = pd.DataFrame(
        {
            "unit": np.where(unique, -1, codes(events["unit_id"])),
            "id": pd.factorize(events["event_id"])[0],
            "year": np.where(unique, 0, year),
            "rank": rank,
            "start": start,
            "end": np.where(end == LATEST_S, start + 1, end),
        }
    )
    unnumbered = flags(rows["id"] < 0)
    rows.loc[unnumbered, "id"] = (
        -1 - pd.factorize(start[unnumbered] * 64 + codes(events["event_type"])[unnumbered])[0]
    )
    top = rows.groupby(["unit", "id", "year"]).agg({"rank": "max", "start": "min", "end": "max"})
    beaten = np.zeros(len(rows), dtype=bool)
    for shift in (-1, 0, 1):
        rival = top.reindex(
            pd.MultiIndex.from_frame(rows[["unit", "id"]].assign(y=rows["year"] + shift))
        )
        overlaps = (rival["start"].to_numpy() < rows["end"]) & (
            rows["start"] < rival["end"].to_numpy()
        )
        beaten |= (rival["rank"].to_numpy() > rank) & (np.asarray(overlaps) | (shift == 0))
    beaten &= ~unnumbered | ~_lacks_cancellation(rows, cancelled)
    events = ledger.drop(events, beaten, "superseded")
    return ledger.drop(events, cancelled[~beaten], "cancelled")


def _lacks_cancellation(rows: pd.DataFrame, cancelled: Flags) -> Flags:
    """With no event number, only a cancellation of the same start and type can replace a row."""
    return ~flags(pd.Series(cancelled).groupby([rows["unit"], rows["id"]]).transform("any"))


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


def keep_latest_reports(events: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Daily snapshots (ERCOT): the last report to list an outage holds, for the days it covers.

    An outage that a later report no longer lists is over by the time that report begins.
    """
    listed = np.flatnonzero(events["report_end"].notna())
    if not len(listed):
        return events
    rows = events.iloc[listed]
    as_of = seconds(rows["report_end"])
    latest = pd.Series(as_of).groupby(start_key(rows)).transform("max").to_numpy()
    reports = pd.Series(seconds(rows["report_start"])).groupby(as_of).min()
    next_begins = reports.shift(-1).reindex(as_of).to_numpy()
    limit = np.where(np.isnan(next_begins), LATEST_S, np.fmin(as_of, next_begins)).astype(np.int64)
    end = seconds(events["end"])
    gone, cut = np.zeros((2, len(events)), dtype=bool)
    gone[listed] = (as_of < latest) | (limit <= seconds(rows["start"]))
    cut[listed] = end[listed] > limit
    end[listed] = np.minimum(end[listed], limit)
    ledger.note(
        events,
        cut & ~gone,
        "vanished_outage",
        "The next report no longer lists this outage, so it ends where that report takes over.",
    )
    return ledger.drop(events.assign(end=instants(end)), gone, "superseded")


def later_rows_win(events: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Within one outage of a daily feed (CAISO), a later row overwrites the time that it covers.

    A row that is covered in its middle comes back as two.
    """
    listed = np.flatnonzero((events["sequence"] > 0) & events["event_id"].notna())
    if not len(listed):
        return events
    rows = events[["unit_id", "event_id", "start", "end", "sequence"]].iloc[listed]
    outage = pd.factorize(pd.factorize(rows["event_id"])[0] + (codes(rows["unit_id"]) << 32))[0]
    first = fleet_key(outage, seconds(rows["start"]))
    stop = fleet_key(outage, seconds(rows["end"]))
    sequence = rows["sequence"].to_numpy()

    order = np.lexsort((sequence, first))
    clashes = first[order] < previous(np.maximum.accumulate(stop[order]), -1)
    keep = order[np.isin(outage[order], outage[order][clashes])]
    if not len(keep):
        return events
    listed, first, stop, sequence = listed[keep], first[keep], stop[keep], sequence[keep]
    # "Still open" held only until the outage's next report.
    unit, end = split_key(stop)
    restated = (np.roll(unit, -1) == unit) & (np.roll(sequence, -1) > sequence)
    restated[-1] = False
    stop = np.where((end == LATEST_S) & restated, np.roll(first, -1), stop)

    points = np.unique(np.concatenate([first, stop]))
    row, piece = expand_ranges(np.searchsorted(points, first), np.searchsorted(points, stop))
    newest = np.zeros(len(points), dtype=sequence.dtype)
    np.maximum.at(newest, piece, sequence[row])
    wins = newest[piece] == sequence[row]
    row, piece = row[wins], piece[wins]
    begins = (row != previous(row, -1)) | (piece != previous(piece, -2) + 1)
    pieces = pd.DataFrame().assign(
        start=instants(split_key(points[piece[begins]])[1]),
        end=instants(split_key(points[piece[np.roll(begins, -1)] + 1])[1]),
    )
    touched, survives = np.zeros((2, len(events)), dtype=bool)
    touched[listed], survives[listed[row]] = True, True
    ledger.record(events, touched & ~survives, "superseded")
    source = np.append(np.flatnonzero(~touched), listed[row[begins]])
    start, end = (
        np.append(seconds(events[n])[~touched], seconds(pieces[n])) for n in ("start", "end")
    )
    order = np.argsort(fleet_key(codes(events["unit_id"])[source], start), kind="stable")
    return events.iloc[source[order]].assign(start=instants(start[order]), end=instants(end[order]))
