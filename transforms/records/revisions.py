"""Which revision of each event holds. This comes before a row's faults are held against it."""

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, Ints
from ..columns import DAY_S, LATEST_S, any_value, codes, flags, is_in, numbers, seconds
from .ledger import Ledger
from .logs import Logs, of_logs

# Ids this long are never used twice. A GADS event number is unique only in its unit and year.
_UNIQUE_ID_LENGTH = 12
_LONGEST_EVENT_NUMBER = 4
_FARTHEST_MOVE_S = 183 * DAY_S


def keep_latest_revisions(
    events: pd.DataFrame, logs: Logs, ledger: Ledger
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The latest revision of each event holds, and a cancelled one takes the event away.

    Also gives the rows whose later revision cannot be read, and whose time is so not known.
    """
    status = {name: is_in(events["status"], [name]) for name in ("cancelled", "superseded")}
    is_timed = any_value(events["published"]) and any_value(events["event_id"])
    if not (is_timed or any_value(events["revision"]) or any(map(np.any, status.values()))):
        return events, events.iloc[:0]
    unreadable = flags(events["is_unreadable"])
    rows = _chains(events, logs, ledger.timezone).assign(rank=_ranks(events, status["cancelled"]))
    rank, chain = rows["rank"].to_numpy(), rows.groupby(["unit", "id", "year"]).ngroup().to_numpy()
    is_placed = flags(rows["year"] >= 0)

    def highest(which: Flags) -> Floats:
        top = np.full(len(rows), -np.inf)
        np.maximum.at(top, chain[which], rank[which])
        return top[chain]

    moved = _moved_to_another_year(rows)
    beaten = ((highest(is_placed) > rank) | moved) & is_placed
    # A withdrawal needs only its id, and nothing is needed of a row that is replaced.
    withdrawn = status["cancelled"] & ~beaten & (is_placed | ~unreadable)
    replaced = beaten | status["superseded"]
    for fate, which in (("superseded", replaced), ("cancelled", withdrawn)):
        ledger.excuse_rows(events[which & unreadable], fate)
    sound = ~unreadable | status["cancelled"] | status["superseded"]
    in_doubt = beaten & ~moved & ~unreadable & ~status["cancelled"] & (highest(sound) == rank)
    ledger.note(
        events,
        in_doubt,
        "revision_unreadable",
        "A later revision of this event cannot be read, so this row is out of date, and its time "
        "is taken as not on record. Correct that revision: see quarantine.",
    )
    kept = ~(replaced | withdrawn | unreadable)
    ledger.note(
        events,
        kept & is_in(events["status"], ["outdated"]),
        "revision_missing",
        "Its status says that a later version replaces it, and no input holds one, so it is used. "
        'Download all versions; or, to leave such rows out, map that status to "superseded".',
    )
    ledger.record(events, replaced & ~unreadable, "superseded")
    ledger.record(events, withdrawn & ~replaced & ~unreadable, "cancelled")
    return (events if kept.all() else events[kept]), events[in_doubt]


def _ranks(events: pd.DataFrame, cancelled: Flags) -> Floats:
    """By time where the feed says so, then by number, then by the time of publication."""
    revision, published = numbers(events["revision"]), seconds(events["published"], missing=0)
    # A cancellation outranks the revision whose number it bears, and with none, them all.
    is_bare = (
        cancelled
        & np.isnan(revision)
        & ~flags(events["published"].notna() & bool(np.isnan(revision).all()))
    )
    keys = [
        np.where(is_bare, LATEST_S, seconds(events["created"], missing=0)),
        np.where(is_bare, np.inf, np.nan_to_num(revision)),
        np.where(np.isnan(revision) & flags(events["event_id"].notna()), published, 0),
        cancelled,
    ]
    keys = [key for key in keys if key.min() != key.max()]
    order = np.lexsort(keys[::-1]) if keys else np.arange(len(events))
    rises = np.logical_or.reduce(
        [key[order][1:] != key[order][:-1] for key in keys] or [np.zeros(len(events) - 1, bool)]
    )
    rank = np.empty(len(events))
    rank[order] = np.cumsum(np.append(False, rises))
    return rank


def _chains(events: pd.DataFrame, logs: Logs, timezone: str) -> pd.DataFrame:
    """The revisions of one event share `unit`, `id` and `year`. A `year` below 0 is not known."""
    start, end = seconds(events["start"]), seconds(events["end"])
    number, ids = pd.factorize(events["event_id"])
    length = np.append(pd.Series(ids, dtype="str").str.len().to_numpy(np.int64), 0)[number]
    is_public = of_logs(events, logs, lambda log: log.is_messages and log.format != "table") & (
        number >= 0
    )
    is_message = of_logs(events, logs, lambda log: log.is_messages)
    is_unique = (
        is_public | (length >= _UNIQUE_ID_LENGTH) | (is_message & (length > _LONGEST_EVENT_NUMBER))
    )
    year = events["start"].dt.tz_convert(timezone).dt.year.fillna(-1).to_numpy(np.int64)
    # Without an id, a row revises those of its unit, start and type.
    same = -1 - pd.factorize(start * 64 + codes(events["event_type"]))[0]
    rows = pd.DataFrame(
        {
            "unit": np.where(is_public, -2, codes(events["unit_id"])),
            "id": np.where(number < 0, same, number),
            "year": np.where(is_unique, 0, year),
            "revision": np.nan_to_num(numbers(events["revision"])),
            "start": start,
            "end": np.where(end == LATEST_S, start + 1, end),
        }
    )
    if (timed := flags(events["created"].notna())).any():
        rows.loc[timed, "year"] = _uses_of_an_id(rows[timed], seconds(events["created"])[timed])
    return _placed(rows) if ((rows["unit"] == -1) | (rows["year"] < 0)).any() else rows


def _placed(rows: pd.DataFrame) -> pd.DataFrame:
    """A row with no unit or no start is of the one event that has its id, if there is only one."""
    whole = rows[(rows["unit"] != -1) & (rows["year"] >= 0)].drop_duplicates(["unit", "id", "year"])
    for key, which in (
        (["id"], rows["unit"] == -1),
        (["unit", "id"], (rows["unit"] != -1) & (rows["year"] < 0)),
    ):
        only = whole.drop_duplicates(key, keep=False)[["unit", "id", "year"]]
        found = rows.loc[which, key].merge(only, how="left", on=key)
        # One that revises nothing on record has nothing to take away.
        is_alone = ~flags(rows.loc[which, "id"].isin(whole["id"]))
        rows.loc[which, "year"] = np.where(is_alone, 0, found["year"].fillna(-1)).astype(np.int64)
        rows.loc[which, "unit"] = found["unit"].fillna(-1).to_numpy(np.int64)
    return rows


def _uses_of_an_id(rows: pd.DataFrame, created: Ints) -> Ints:
    """Some senders use an id again, from revision 1, once its first outage is over."""
    rows = rows.assign(created=created)
    key = ["id", "created", "revision"]
    messages = rows.groupby(key).agg({"start": "min", "end": "max"}).reset_index()
    over = messages.groupby("id")["end"].shift()
    is_new = (
        (messages["revision"] == 1) & (messages["start"] >= over) & (messages["created"] >= over)
    )
    messages["use"] = is_new.groupby(messages["id"]).cumsum()
    return rows[key].merge(messages, how="left", on=key)["use"].to_numpy(np.int64)


def _moved_to_another_year(rows: pd.DataFrame) -> Flags:
    """A higher revision of the same number in the year beside is of the same event, if near."""
    moved = np.zeros(len(rows), dtype=bool)
    at = np.flatnonzero(rows["year"] > 1000)
    dated = rows.iloc[at]
    if not len(at):
        return moved
    top = dated.groupby(["unit", "id", "year"]).agg(
        {"rank": "max", "revision": "min", "start": "min", "end": "max"}
    )
    for shift in (-1, 1):
        rival = top.reindex(
            pd.MultiIndex.from_frame(dated[["unit", "id"]].assign(y=dated["year"] + shift))
        )
        apart = np.maximum(
            numbers(rival["start"]) - numbers(dated["end"]),
            numbers(dated["start"]) - numbers(rival["end"]),
        )
        # If that year has an early revision of its own, the number was used again.
        is_near = (apart < _FARTHEST_MOVE_S) & (
            numbers(rival["revision"]) > numbers(dated["revision"])
        )
        moved[at] |= (numbers(rival["rank"]) > numbers(dated["rank"])) & ((apart < 0) | is_near)
    return moved
