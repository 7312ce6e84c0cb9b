"""How the job's steps are run, and how a step spreads its parts."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, ParamSpec, Protocol, TypeVar

P = ParamSpec("P")
R = TypeVar("R")
Progress = Callable[[str], None]

# Each thread holds a group's arrays, and pandas gains little from more.
_MOST_THREADS = 4


def silent(message: str) -> None:
    pass


def step_name(step: Callable[..., Any]) -> str:
    return step.__name__.replace("_", " ")


def in_order(submit: Callable[[Any], Any], items: Iterable[Any], ahead: int) -> Iterator[Any]:
    """The futures' results. Only `ahead` are under way at a time, which bounds the memory."""
    pending: deque[Any] = deque()
    for item in items:
        pending.append(submit(item))
        if len(pending) > ahead:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def on_threads(work: Callable[[Any], R], items: Iterable[Any]) -> Iterator[R]:
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        yield from in_order(lambda item: pool.submit(work, item), items, threads)


class Cluster(Protocol):
    """A `map` on other processes."""

    threads: int

    def __call__(self, work: Callable[[Any], R], items: Iterable[Any]) -> Iterator[R]: ...


@dataclass
class Runner:
    """Runs each step here and now."""

    say: Progress = silent
    cluster: Cluster | None = None

    def __call__(self, step: Callable[P, R], /, *args: P.args, **kwargs: P.kwargs) -> R:
        self.say(step_name(step))
        return step(*args, **kwargs)
