"""Progress as lines of a log, for where there is no terminal to draw a bar on."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from ..models.progress import Advance, Bars

LINE_EVERY_S = 10.0


def bars_as_lines(say: Callable[[str], None], clock: Callable[[], float] = time.monotonic) -> Bars:
    """Work that lasts gets a line now and then, with its share done and the time left."""
    lock, last_line = threading.Lock(), clock()

    @contextmanager
    def bar(what: str, expected: float | None) -> Iterator[Advance]:
        began, done = clock(), 0.0

        def advance(amount: float = 1, total: float | None = None) -> None:
            nonlocal done, expected, last_line
            with lock:
                done, expected, now = done + amount, total or expected, clock()
                if now - max(began, last_line) < LINE_EVERY_S or not done:
                    return
                last_line = now
            say(_line(what, done, expected, now - began))

        yield advance

    return bar


def _line(what: str, done: float, total: float | None, elapsed_s: float) -> str:
    if not total or done > total:
        return f"{what}: {done:,.0f} so far"
    left = timedelta(seconds=round(elapsed_s * (total - done) / done))
    return f"{what}: {done / total:.0%}, about {left} left"
