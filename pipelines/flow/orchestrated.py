"""The job as a Prefect flow, with one task for each step."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from uuid import UUID

from ..quiet import switch_off_telemetry

switch_off_telemetry()

from prefect import flow, task  # noqa: E402
from prefect.cache_policies import NO_CACHE  # noqa: E402
from prefect.client.orchestration import get_client  # noqa: E402
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId  # noqa: E402
from prefect.events.worker import EventsWorker  # noqa: E402
from prefect.logging.handlers import APILogWorker  # noqa: E402
from prefect.runtime import flow_run  # noqa: E402

from ..study.load import load_study  # noqa: E402
from .job import P, Progress, R, run_job, step_name  # noqa: E402

_HISTORY_WAIT_S = 10


@dataclass
class TaskRunner:
    say: Progress
    flow_run_id: str | None = None
    tasks: int = 0

    def __call__(self, step: Callable[P, R], /, *args: P.args, **kwargs: P.kwargs) -> R:
        # Closed over and handed back in a box, or Prefect would search and hash every frame.
        box: list[R] = []

        @task(
            name=step_name(step),
            description=step.__doc__,
            cache_policy=NO_CACHE,
            persist_result=False,
        )
        def call() -> None:
            box.append(step(*args, **kwargs))

        self.say(step_name(step))
        self.flow_run_id, self.tasks = flow_run.get_id(), self.tasks + 1
        call()
        return box.pop()


_runner: ContextVar[TaskRunner | None] = ContextVar("runner", default=None)


@flow(name="firmcap", persist_result=False)
def release_flow(
    study: list[str], out: str, strict: bool = False, overrides: dict[str, Any] | None = None
) -> str:
    """From a study's files to a published release. Returns the release's folder."""
    runner = _runner.get() or TaskRunner(lambda message: None)
    return str(run_job(load_study(study, **overrides or {}), Path(out), strict, runner).path)


def run_flow(say: Progress, **parameters: Any) -> Path:
    """Run the flow in this process. A server must be up."""
    runner = TaskRunner(say)
    token = _runner.set(runner)
    try:
        with quiet_console():
            try:
                return Path(release_flow(**parameters))
            finally:
                _await_history(runner)
    finally:
        _runner.reset(token)


@contextmanager
def quiet_console() -> Iterator[None]:
    """Prefect's log still reaches its server. The terminal shows firmcap's progress alone."""
    names = (None, "prefect", "prefect.flow_runs", "prefect.task_runs")
    handlers = {
        h for name in names for h in logging.getLogger(name).handlers if h.name == "console"
    }
    levels = {handler: handler.level for handler in handlers}
    for handler in handlers:
        handler.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for handler, level in levels.items():
            handler.setLevel(level)


def _await_history(runner: TaskRunner) -> None:
    """Task states travel as events. A server stopped before they land loses them, noisily."""
    EventsWorker.drain_all(timeout=_HISTORY_WAIT_S)
    APILogWorker.drain_all(timeout=_HISTORY_WAIT_S)
    if runner.flow_run_id is None:
        return
    ours = FlowRunFilter(id=FlowRunFilterId(any_=[UUID(runner.flow_run_id)]))
    deadline = time.monotonic() + _HISTORY_WAIT_S
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            runs = client.read_task_runs(flow_run_filter=ours)
            if sum(bool(run.state and run.state.is_final()) for run in runs) >= runner.tasks:
                return
            time.sleep(0.1)
