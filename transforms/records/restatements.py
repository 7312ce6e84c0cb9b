"""Later files that correct earlier ones, with no revision number to say so."""

import re

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Ints
from ..columns import DAY_S, LATEST_S, codes, flags, instants, is_in, seconds
from ..schema.vocabulary import CLASS_OF_DERATING
from ..window import Window
from .ledger import Ledger
from .logs import Logs
from .ordering import start_key, tied

_CORRECTION = re.compile(
    r"(?i)correct|korr|isprav|javít|parand|amend|restat|revised|updated|\blate\b|\bfix"
)


def file_ranks(sources: pd.Series, *, strict: bool) -> Ints:
    """Files are in the order of the dates or numbers in their names, and corrections come last.

    Others rank alike; or, if `strict`, by their names.
    """

    def key(name: str) -> tuple[bool, list[int], str]:
        dated = re.sub(r"(\d\d)[._-](\d\d)[._-](\d{4})", r"\3 \2 \1", name)
        numbers = [int(digits) for digits in re.findall(r"\d+", dated)]
        return (
            bool(_CORRECTION.search(name.replace("_", " "))),
            numbers,
            name.rpartition(".")[0] * strict,
        )

    keys = [key(name) for name in sources.cat.categories]
    order = {repr(file_key): rank for rank, file_key in enumerate(sorted(keys))}
    return np.array([order[repr(file_key)] for file_key in keys], dtype=np.int64)[codes(sources)]


def later_files_restate(
    events: pd.DataFrame, logs: Logs, ledger: Ledger
) -> tuple[pd.DataFrame, list[str]]:
    """Where a log says so, a file replaces the earlier rows that begin in the days it spans."""
    gone, notices = np.zeros(len(events), dtype=bool), []
    for name in (name for name, log in logs.items() if log.restates):
        at = np.flatnonzero(is_in(events["log"], [name]))
        rows = events.iloc[at]
        rank, key, unit = (
            file_ranks(rows["source"], strict=True),
            start_key(rows),
            codes(rows["unit_id"]),
        )
        start, end = seconds(rows["start"]), seconds(rows["end"])
        last = np.where(end == LATEST_S, start + 1, end)
        last_month = _month_starts(last - 1, ledger.timezone)
        for file_rank in np.unique(rank)[1:]:
            later, earlier = rank == file_rank, rank < file_rank
            # A row that only closes an earlier open end says nothing of the time since its start.
            fresh = later & ~np.isin(key, key[earlier & (end == LATEST_S)])
            replaced = np.isin(key, key[later])
            if fresh.any():
                # Nor does a return that carries an outage over speak of the month in which it
                # began.
                is_carried = np.isin(key, key[earlier]) & (logs[name].restates != "all_units")
                first = np.where(is_carried, np.maximum(start, last_month), start)
                days = Window.around(
                    int(first[fresh].min()), int(last[fresh].max()), ledger.timezone
                )
                inside = (start >= days.start_s) & (start < days.end_s)
                # A corrected start may have moved over the midnight at which those days begin.
                moved = fresh & (start > days.start_s) & (start < days.start_s + DAY_S)
                next_start = pd.Series(start[moved]).groupby(unit[moved]).min().reindex(unit)
                inside |= (start >= days.start_s - DAY_S) & (last > next_start.to_numpy())
                replaced |= inside & (
                    logs[name].restates == "all_units" or np.isin(unit, unit[later])
                )
            gone[at] |= earlier & replaced
        if lost := (gone[at] & ~np.isin(key, key[~gone[at]])).sum():
            notices.append(
                f"{name}: later files restate {gone[at].sum():,} rows of earlier ones, and "
                f"{lost:,} of those have no later row with the same unit and start, "
                "and so are gone."
            )
    return ledger.drop(events, gone, "superseded"), notices


def _month_starts(second: Ints, timezone: str) -> Ints:
    local = pd.Series(instants(second)).dt.tz_convert(timezone).dt
    into = (local.day - 1) * DAY_S + local.hour * 3600 + local.minute * 60 + local.second
    # Noon, since the clock may have changed since the month began.
    return np.asarray(second - into.to_numpy(np.int64) + DAY_S // 2).clip(max=second)


def later_files_correct(
    events: pd.DataFrame, is_correctable: Flags, ledger: Ledger
) -> pd.DataFrame:
    """Of two files that give one unit, type and start differently, the later holds.

    `events` must be `in_order`, and without duplicates.
    """
    key = start_key(events)
    at = np.flatnonzero(tied(key) & is_correctable)
    if len(np.unique(events["source"].cat.codes.to_numpy()[at])) < 2:
        return events
    rows = events[["log", "event_type", "event_id", "cause_code", "source"]].iloc[at]
    # Two deratings may begin together, for different causes.
    cause = np.where(is_in(rows["event_type"], [*CLASS_OF_DERATING]), codes(rows["cause_code"]), -1)
    same = [
        key[at],
        codes(rows["log"]),
        codes(rows["event_type"]),
        pd.factorize(rows["event_id"])[0],
        cause,
    ]
    rank = pd.Series(file_ranks(rows["source"], strict=False))
    gone = np.zeros(len(events), dtype=bool)
    gone[at] = flags(rank < rank.groupby(same).transform("max"))
    ledger.note(
        events,
        gone,
        "corrected_later",
        "A later file has this unit, type and start with other values, and is taken to correct "
        "this row. If they are two events, give each its own event_id.",
    )
    return ledger.drop(events, gone, "superseded")
