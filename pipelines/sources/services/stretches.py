"""A window asked for in stretches, each again only while its values may still be revised."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

from ..visit import Visit

Stretch = tuple[datetime, datetime]
EMPTY = "empty"


@dataclass(frozen=True)
class Answer:
    data: bytes
    # As for a piece of the journal. `EMPTY` says that the service has nothing for the stretch.
    stamp: str = ""
    is_provisional: bool = False


def by_months(start: datetime, end: datetime, months: int) -> list[Stretch]:
    """Cut where the calendar is, so that a window that rolls keeps most of its stretches."""
    numbers = range(start.year * 12, end.year * 12 + 12, months)
    return _between(start, end, [datetime(n // 12, n % 12 + 1, 1, tzinfo=UTC) for n in numbers])


def by_days(start: datetime, end: datetime) -> list[Stretch]:
    first = utc_midnight(start.date())
    return _between(start, end, [first + timedelta(n) for n in range((end - first).days + 1)])


def utc_midnight(day: date) -> datetime:
    return datetime(day.year, day.month, day.day, tzinfo=UTC)


def _between(start: datetime, end: datetime, cuts: list[datetime]) -> list[Stretch]:
    return list(pairwise([start, *(cut for cut in cuts if start < cut < end), end]))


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
    newest = max(end for _, end in stretches.values())

    def is_settled(name: str, start: datetime, end: datetime) -> bool:
        if name not in journal.pieces or name not in asked or end == newest:
            return False
        first, last, when, is_provisional = asked[name]
        is_same = (first, last) == (start.timestamp(), end.timestamp())
        return is_same and not is_provisional and when >= (end + open_for).timestamp()

    due = {name: own for name, own in stretches.items() if not is_settled(name, *own)}
    for number, (name, (start, end)) in enumerate(due.items(), 1):
        visit.say(f"{start:%Y-%m-%d}, {number:,} of {len(due):,}")
        answer = ask(name, (start, end))
        journal.put(name, answer.data, answer.stamp)
        times = (own.timestamp() for own in (start, end, visit.now))
        asked[name] = [*times, answer.is_provisional]
        journal.checkpoint()
    journal.keep_only(list(stretches))
    journal.progress["asked"] = {name: asked[name] for name in stretches}


def with_data(visit: Visit, names: list[str]) -> list[str]:
    """The pieces to read. A service that has nothing at all is worth a warning."""
    filled = [name for name in names if not visit.journal.has(name, EMPTY)]
    if not filled:
        visit.warnings.append("the service has no data for the window. Check its settings.")
    return filled or names[:1]
