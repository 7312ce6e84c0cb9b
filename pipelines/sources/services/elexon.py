"""Elexon's REMIT messages, which are asked for by their time of publication."""

import json
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

from ..visit import FaultError, Visit
from ..web import Reply, Web, service_address
from .stretches import EMPTY, Answer, Stretch, by_months, fetch_stretches, utc_midnight, with_data

ADDRESS = "https://data.elexon.co.uk/bmrs/api/v1/datasets/REMIT/stream"
_ANNOUNCED_DAYS = 1_095
_RECHECK_DAYS = 2

Message = dict[str, Any]


def fetch_elexon(visit: Visit) -> list[str]:
    """An outage is announced years ahead and revised long after, so all that time is read."""
    journal, days = visit.journal, visit.spec.announced_days
    first = visit.start - timedelta(_ANNOUNCED_DAYS if days is None else days)
    last = visit.now.replace(second=0, microsecond=0) + timedelta(hours=1)
    months = by_months(utc_midnight(min(first, visit.now).date().replace(day=1)), last, 1)
    published = {f"published {month.start:%Y-%m}": month for month in months}

    def archived(name: str) -> list[Message]:
        return list(json.loads(journal.place(name).read_bytes())) if name in journal.pieces else []

    def ask(name: str, stretch: Stretch) -> Answer:
        # Whether the end is included is not stated, and the next stretch begins with it.
        start, end = (f"{side:%Y-%m-%dT%H:%MZ}" for side in stretch)
        fetched = web.get(_read, {"publishDateTimeFrom": start, "publishDateTimeTo": end})
        # A message is never taken back, so one that a later reply lacks is kept.
        return Answer(_packed([*archived(name), *fetched]))

    with Web(visit, service_address(visit, ADDRESS)) as web:
        fetch_stretches(visit, published, ask, _RECHECK_DAYS)

    # Only outages that some revision puts in the window are read, so that no other
    # message makes a new release.
    start, end = visit.start, visit.end
    in_window = {
        message["mrid"]
        for name in published
        for message in archived(name)
        if _touches(message, start, end)
    }
    names = []
    for name, month in published.items():
        messages = [message for message in archived(name) if message["mrid"] in in_window]
        names.append(f"{visit.spec.origin}/{month.start:%Y-%m}.json")
        old = journal.snapshot and journal.snapshot.files.get(names[-1])
        journal.pieces |= {names[-1]: old} if old else {}
        journal.put(names[-1], _packed(messages), "" if messages else EMPTY)
    return with_data(visit, names)


def _read(reply: Reply) -> list[Message]:
    try:
        messages = json.loads(reply.content())
    except ValueError:
        raise FaultError("the reply is cut off, or is not JSON") from None
    if isinstance(messages, dict):
        messages = None if messages.get("error") or messages.get("errors") else messages.get("data")
    if not isinstance(messages, list) or not all(
        isinstance(message, dict) and "mrid" in message for message in messages
    ):
        raise FaultError("the server sent something other than messages")
    return messages


def _packed(messages: list[Message]) -> bytes:
    """Each message once and in one order, so that the same messages give the same bytes."""
    lines = {
        (str(message.get("publishTime")), json.dumps(message, sort_keys=True))
        for message in messages
    }
    return ("[" + ",\n".join(line for _, line in sorted(lines)) + "]").encode()


def _touches(message: Message, start: datetime, end: datetime | None) -> bool:
    """A message whose times cannot be read is left for validation."""
    with suppress(KeyError, TypeError, ValueError):
        times = (datetime.fromisoformat(message[f"event{side}Time"]) for side in ("Start", "End"))
        first, last = sorted(time if time.tzinfo else time.replace(tzinfo=UTC) for time in times)
        return last > start and (end is None or first < end)
    return True
