"""How the job's steps are run."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, ParamSpec, Protocol, TypeVar

from ..errors import UsageError
from ..sources.secrets import Secrets, no_blocks
from ..study.publishing import Notify

P = ParamSpec("P")
R = TypeVar("R")
Progress = Callable[[str], None]


def silent(message: str) -> None:
    pass


def step_name(step: Callable[..., Any]) -> str:
    return getattr(step, "title", None) or step.__name__.replace("_", " ")


def named(title: str, step: Callable[[], R]) -> Callable[[], R]:
    """A step that a job has several of, such as one for each source."""

    def call() -> R:
        return step()

    vars(call)["title"], call.__doc__ = title, step.__doc__
    return call


class Blocks:
    """The orchestrator's secrets and notifications. These are those of a run that has none."""

    def secret(self, name: str) -> str:
        return no_blocks(name)

    def send(self, channel: Notify, secrets: Secrets, subject: str, body: str) -> None:
        raise UsageError("Notifications cannot be sent from here.")


class Cluster(Protocol):
    """A `map` on other processes."""

    threads: int

    def __call__(self, work: Callable[[Any], R], items: Iterable[Any]) -> Iterator[R]: ...


@dataclass
class Runner:
    """Runs each step here and now."""

    say: Progress = silent
    cluster: Cluster | None = None
    blocks: Blocks = field(default_factory=Blocks)

    def __call__(self, step: Callable[P, R], /, *args: P.args, **kwargs: P.kwargs) -> R:
        self.say(step_name(step))
        return step(*args, **kwargs)
