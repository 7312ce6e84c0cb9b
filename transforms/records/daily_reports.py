"""Feeds of daily reports, each of whose word holds for the days that it covers."""

from typing import Literal

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Ints, expand_ranges
from ..columns import (
    EARLIEST_S,
    LATEST_S,
    codes,
    flags,
    fleet_key,
    instants,
    is_in,
    numbers,
    previous,
    seconds,
    split_key,
)
from ..schema.blanks import take_rows
from .ledger import Ledger
from .logs import Logs
from .ordering import start_key


def settle_reports(events: pd.DataFrame, logs: Logs, ledger: Ledger) -> pd.DataFrame:
    """Each row keeps the time that its own report is the last to cover."""
    for name, log in logs.items():
        if log.kind not in ("daily_reports", "daily_slices") or log.stated.empty:
            continue
        at = np.flatnonzero(is_in(events["log"], [name]) & flags(events["report_end"].notna()))
        if not len(at):
            continue
        start, end = seconds(events["start"]).copy(), seconds(events["end"]).copy()
        gone = np.zeros(len(events), dtype=bool)
        if log.kind == "daily_slices":
            # What a report expects of later days gives way to the next report.
            begins = np.append(np.unique(log.stated["start_s"]), LATEST_S)
            limit = begins[np.searchsorted(begins, seconds(events["report_end"])[at])]
            end[at], gone[at] = np.minimum(end[at], limit), start[at] >= limit
        else:
            start[at], end[at], gone[at] = _reported_time(events.iloc[at], log.stated, ledger)
        events = ledger.drop(
            events.assign(start=instants(start), end=instants(end)), gone, "superseded"
        )
    return events


def _reported_time(
    rows: pd.DataFrame, stated: pd.DataFrame, ledger: Ledger
) -> tuple[Ints, Ints, Flags]:
    """Each row's start and end, and whether nothing is left of it.

    The rows of an outage, which has no id, are those with its unit and start.
    """
    reports = stated.groupby("end_s")["start_s"].min()
    ends = reports.index.to_numpy()
    # Where reports overlap, the later holds. The first speaks for all before it, and the last for
    # all after.
    taken_over = np.minimum(ends[:-1], np.minimum.accumulate(reports.to_numpy()[:0:-1])[::-1])
    edges = np.array([EARLIEST_S, *np.maximum.accumulate(taken_over), LATEST_S])
    report = np.searchsorted(ends, seconds(rows["report_end"]))
    outage = pd.factorize(start_key(rows))[0]

    def of_outage(values: np.ndarray, how: Literal["min", "max"]) -> Ints:
        return pd.Series(values).groupby(outage).transform(how).to_numpy(np.int64)

    # The last report to list an outage knows best when it ended.
    last, stated_end = of_outage(report, "max"), seconds(rows["end"])
    final_end = of_outage(np.where(report == last, stated_end, EARLIEST_S), "max")
    is_outdated = (report < last) & (
        stated_end == pd.Series(stated_end).groupby([outage, report]).transform("max").to_numpy()
    )
    end = np.where(is_outdated, final_end, np.minimum(stated_end, final_end))
    low, high = edges[report], edges[report + 1]

    # An extension carries its parent's start, and begins only after the last report without it.
    is_extension = flags(rows["is_extension"])
    first_extended = of_outage(np.where(is_extension, report, len(ends)), "min")
    extended_from = np.array([EARLIEST_S, *ends])[first_extended]
    is_parent = ~is_extension & (report < first_extended) & (first_extended < len(ends))
    is_last_parent = is_parent & (report == of_outage(np.where(is_parent, report, -1), "max"))
    low = np.where(is_extension, np.maximum(low, extended_from), low)
    high = np.where(is_last_parent, np.maximum(high, np.minimum(extended_from, ends[report])), high)

    start, stop = np.maximum(seconds(rows["start"]), low), np.minimum(end, high)
    gone = (stop < start) | ((stop == start) & (seconds(rows["start"]) != stated_end))
    ledger.note(
        rows,
        (report == last) & (end > high) & ~gone,
        "vanished_outage",
        "The next report no longer lists this outage, so it ends where that report takes over.",
    )
    ledger.note(
        rows,
        (report == of_outage(report, "min")) & (seconds(rows["start"]) < low) & ~gone,
        "listed_late",
        "Earlier reports do not list it, so it counts only from where they end.",
    )
    return _joined(rows, outage, start, stop, gone)


def _joined(
    rows: pd.DataFrame, outage: Ints, start: Ints, stop: Ints, gone: Flags
) -> tuple[Ints, Ints, Flags]:
    """Days on which an outage is listed alike become one event, of the last of their rows."""
    alike = pd.DataFrame(
        {
            "outage": outage,
            "type": codes(rows["event_type"]),
            "left": numbers(rows["available_mw"]),
            "of": numbers(rows["capacity_mw"]),
        }
    )
    kind = alike.groupby(list(alike.columns), dropna=False).ngroup().to_numpy()
    at = np.flatnonzero(~gone)
    at = at[np.lexsort((start[at], kind[at]))]
    begins = (kind[at] != previous(kind[at], -1)) | (start[at] != previous(stop[at], 0))
    start, gone = start.copy(), gone.copy()
    start[at] = start[at][np.maximum.accumulate(np.where(begins, np.arange(len(at)), 0))]
    gone[at] = ~np.roll(begins, -1)
    return start, stop, gone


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
    # A later row with the same start restates the whole of an earlier one, its tail too.
    stop = np.where(first == np.append(first[1:], -1), first, stop)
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
    return take_rows(events, source[order]).assign(
        start=instants(start[order]), end=instants(end[order])
    )
