"""How the job's steps are run."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, ParamSpec, Protocol, TypeVar

P = ParamSpec("P")
R = TypeVar("R")
Progress = Callable[[str], None]


def silent(message: str) -> None:
    pass


def step_name(step: Callable[..., Any]) -> str:
    return step.__name__.replace("_", " ")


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
