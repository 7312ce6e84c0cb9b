"""A window fetched in stretches of time. Each is fetched again only while it may be revised."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from ..visit import Visit

EMPTY = "empty"


class Stretch(NamedTuple):
    start: datetime
    end: datetime


class _Request(NamedTuple):
    """The last request for a stretch, as the journal stores it. Times are seconds since 1970."""

    start: float
    end: float
    asked_at: float
    is_provisional: bool


@dataclass(frozen=True)
class Answer:
    data: bytes
    # As for a piece of the journal. `EMPTY` says that the service has nothing for the stretch.
    stamp: str = ""
    is_provisional: bool = False


def by_months(start: datetime, end: datetime, months: int) -> list[Stretch]:
    """Cut at calendar boundaries, so that a rolling window keeps most of its stretches."""
    numbers = range(start.year * 12, end.year * 12 + 12, months)
    return _between(start, end, [datetime(n // 12, n % 12 + 1, 1, tzinfo=UTC) for n in numbers])


def by_days(start: datetime, end: datetime) -> list[Stretch]:
    first = utc_midnight(start.date())
    return _between(start, end, [first + timedelta(n) for n in range((end - first).days + 1)])


def utc_midnight(day: date) -> datetime:
    return datetime(day.year, day.month, day.day, tzinfo=UTC)


def _between(start: datetime, end: datetime, cuts: list[datetime]) -> list[Stretch]:
    edges = [start, *(cut for cut in cuts if start < cut < end), end]
    return [Stretch(*ends) for ends in pairwise(edges)]


def fetch_stretches(
    visit: Visit,
    stretches: dict[str, Stretch],
    ask: Callable[[str, Stretch], Answer],
    recheck_days: float,
) -> None:
    """Make a piece of each stretch, under its name. The newest stretch is always asked for."""
    journal, asked = visit.journal, visit.journal.progress.setdefault("asked", {})
    open_for = timedelta(
        recheck_days if visit.spec.recheck_days is None else visit.spec.recheck_days
    )
    newest = max(stretch.end for stretch in stretches.values())

    def is_final(name: str, stretch: Stretch) -> bool:
        if name not in journal.pieces or name not in asked or stretch.end == newest:
            return False
        last = _Request(*asked[name])
        is_same = (last.start, last.end) == (stretch.start.timestamp(), stretch.end.timestamp())
        was_closed = last.asked_at >= (stretch.end + open_for).timestamp()
        return is_same and was_closed and not last.is_provisional

    due = {name: stretch for name, stretch in stretches.items() if not is_final(name, stretch)}
    with visit.progress_bar("stretches of time", len(due)) as advance:
        for name, stretch in due.items():
            answer = ask(name, stretch)
            journal.put(name, answer.data, answer.stamp)
            asked[name] = _Request(
                start=stretch.start.timestamp(),
                end=stretch.end.timestamp(),
                asked_at=visit.now.timestamp(),
                is_provisional=answer.is_provisional,
            )
            journal.checkpoint()
            advance()
    journal.keep_only(list(stretches))
    journal.progress["asked"] = {name: asked[name] for name in stretches}


def with_data(visit: Visit, names: list[str]) -> list[str]:
    """The pieces to read. If the service has nothing at all, the run gets a warning."""
    filled = [name for name in names if not visit.journal.has(name, EMPTY)]
    if not filled:
        visit.warnings.append("the service has no data for the window. Check its settings.")
    return filled or names[:1]
