"""The time left of long work, whose parts may report on their own."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta

from ..models.progress import Advance, Bars

LINE_EVERY_S = 10.0
# One step of a piece of work may hold several parts, so a finished part does not finish the step.
_MOST_OF_A_STEP = 0.98


@dataclass(eq=False)
class Work:
    what: str
    total: float | None
    began: float
    done: float = 0
    # The work that it is a part of, and how much of its present step its parts have done.
    whole: "Work | None" = None
    share_of_step: float = 0

    @property
    def completed(self) -> float:
        return self.done + self.share_of_step


def nested_bars(
    update: Callable[[Work], None], finish: Callable[[Work], None], clock: Callable[[], float]
) -> Bars:
    """Work inside other work moves that on too. `update` hears of each, the inmost first."""
    lock, under_way = threading.Lock(), list[Work]()

    @contextmanager
    def bar(what: str, expected: float | None) -> Iterator[Advance]:
        work = Work(what, expected, clock(), whole=under_way[-1] if under_way else None)

        def advance(amount: float = 1, total: float | None = None) -> None:
            with lock:
                work.done += amount
                work.total = total or work.total
                work.share_of_step = 0
                part: Work | None = work
                while part:
                    update(part)
                    if part.whole and part.total:
                        share = _MOST_OF_A_STEP * min(part.completed / part.total, 1)
                        part.whole.share_of_step = max(part.whole.share_of_step, share)
                    part = part.whole

        under_way.append(work)
        try:
            yield advance
        finally:
            under_way.remove(work)
            finish(work)

    return bar


def bars_as_lines(say: Callable[[str], None], clock: Callable[[], float] = time.monotonic) -> Bars:
    """For a log: the outermost work gets a line now and then, with the time left."""
    last_line = clock()

    def update(work: Work) -> None:
        nonlocal last_line
        now = clock()
        if not work.whole and work.completed and now - max(work.began, last_line) >= LINE_EVERY_S:
            last_line = now
            say(_line(work, now - work.began))

    return nested_bars(update, lambda work: None, clock)


def _line(work: Work, elapsed_s: float) -> str:
    done, total = work.completed, work.total
    if not total or done > total:
        return f"{work.what}: {work.done:,.0f} so far"
    left = timedelta(seconds=round(elapsed_s * (total - done) / done))
    return f"{work.what}: {done / total:.0%}, about {left} left"
