"""Long work says how far it is, to whoever listens. The models themselves print nothing."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
# Takes the amount that has just been done, and a new total if that has changed.
Advance = Callable[..., None]
# Takes what is being done and its total, which is None while it is not known.
Bars = Callable[[str, float | None], AbstractContextManager[Advance]]


def _ignore(amount: float = 1, total: float | None = None) -> None:
    pass


_bars: ContextVar[Bars] = ContextVar("bars", default=lambda what, total: nullcontext(_ignore))


@contextmanager
def showing(bars: Bars) -> Iterator[None]:
    """Within this block, and on this thread, `bars` shows each piece of long work."""
    token = _bars.set(bars)
    try:
        yield
    finally:
        _bars.reset(token)


def progress_bar(what: str, total: float | None) -> AbstractContextManager[Advance]:
    """Gives `advance(amount=1, total=None)`, which any thread may call."""
    return _bars.get()(what, total)


def tracked(items: Iterable[T], what: str, total: int) -> Iterator[T]:
    with progress_bar(what, total) as advance:
        for item in items:
            yield item
            advance()
