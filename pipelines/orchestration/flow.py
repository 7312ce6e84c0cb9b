"""The job as a Prefect flow, with one task for each step."""

# ruff: noqa: E402

import logging
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from uuid import UUID

from ..startup import switch_off_telemetry

switch_off_telemetry()

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.client.schemas.objects import State
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from ...models.progress import showing
from ..errors import FirmcapError, PassingFaultError
from ..progress import bars_as_lines
from ..release.reading import RunResult
from ..report.summary import markdown_summary, run_summary
from ..steps.job import Options, run_job
from ..steps.notifying import notifying_of_failure
from ..steps.runners import P, Progress, R, Runner, step_name
from ..study.load import load_study
from ..study.settings import Study
from .blocks import PrefectBlocks
from .cluster import dask_cluster

_HISTORY_WAIT_S = 10
_PROGRESS_EVERY_S = 10
_UNATTENDED_SETTLE_S = 10
# Someone is waiting for a run from the command line. Nobody is for one on a schedule.
_RETRY_DELAYS_S = [2.0, 5.0]
_UNATTENDED_RETRY_DELAYS_S = [15.0, 60.0, 300.0]


# A step's data bypass Prefect, which would search and hash every frame, and send it to a cluster.
_step: ContextVar[Callable[[], None]] = ContextVar("step")


def run_step() -> None:
    _step.get()()


def _is_passing(task: Any, task_run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, PassingFaultError)


@dataclass
class TaskRunner(Runner):
    """Runs each step as a Prefect task."""

    retry_delays_s: list[float] = field(default_factory=_RETRY_DELAYS_S.copy)
    flow_run_id: str | None = None
    tasks: int = 0
    result: RunResult | None = None
    # Of a run that someone is waiting for. No flow parameter could carry its frames or its rows.
    study: Study | None = None
    options: Options | None = None

    def __call__(self, step: Callable[P, R], /, *args: P.args, **kwargs: P.kwargs) -> R:
        def call() -> None:
            self.say(step_name(step))
            try:
                box.append(step(*args, **kwargs))
            except PassingFaultError as fault:
                if (delay_s := next(delays_s, None)) is not None:
                    self.say(f"trying again in {delay_s:g} s: {str(fault).splitlines()[0]}")
                raise

        box: list[R] = []
        delays_s = iter(self.retry_delays_s)
        self.flow_run_id, self.tasks = flow_run.get_id(), self.tasks + 1
        token = _step.set(call)
        try:
            task(
                name=re.sub(r"[/%&><]+", " ", step_name(step)),
                description=step.__doc__,
                cache_policy=NO_CACHE,
                persist_result=False,
                retries=len(self.retry_delays_s),
                retry_delay_seconds=self.retry_delays_s,
                retry_condition_fn=_is_passing,
            )(run_step)()
        finally:
            _step.reset(token)
        return box.pop()


def _progress_log() -> Progress:
    """What a step says of its waiting shows in Prefect's log, with a line now and then."""
    logger, last = get_run_logger(), time.monotonic()

    def say(message: str) -> None:
        nonlocal last
        if time.monotonic() - last >= _PROGRESS_EVERY_S:
            last = time.monotonic()
            logger.info("%s", message)

    return say


_attended: ContextVar[TaskRunner | None] = ContextVar("attended", default=None)


def attended_runner() -> TaskRunner | None:
    """That of `run_flow`. The flow is pickled for a cluster, so it may not name the variable."""
    return _attended.get()


@flow(name="firmcap", persist_result=False)
def release_flow(
    study: list[str],
    out: str,
    strict: bool = False,
    keep: int | None = None,
    dask: str | None = None,
    overrides: dict[str, Any] | None = None,
) -> State[Any]:
    """From a study's files to a published release.

    Args:
        study: The study file's path, or those of outage files.
        out: The folder that holds the releases.
        strict: Stop if any row is set aside.
        keep: Prune all but so many releases.
        dask: A Dask scheduler's address.
        overrides: `timezone`, `start` or `end`, in place of the study's.
    """
    attended = attended_runner()
    runner = attended or TaskRunner(_progress_log(), retry_delays_s=_UNATTENDED_RETRY_DELAYS_S)
    options = runner.options or Options(strict, keep, _UNATTENDED_SETTLE_S)
    # A run that starts a moment early must not take the last month's window.
    now = max(datetime.now(UTC), flow_run.scheduled_start_time)
    runner.blocks = PrefectBlocks()
    # `run` tells of its own failures, those before the flow too.
    notifying = (
        nullcontext()
        if attended
        else notifying_of_failure(study, Path(out), runner.blocks, get_run_logger().warning)
    )
    bars = nullcontext() if attended else showing(bars_as_lines(get_run_logger().info))
    try:
        with quiet_console(), notifying, bars, dask_cluster(dask) as runner.cluster:
            settings = runner.study or load_study(study, **overrides or {}, now=now)
            result = runner.result = run_job(settings, Path(out), options, runner)
    except FirmcapError as error:
        create_markdown_artifact(markdown_summary("Refused", str(error)), "firmcap-summary")
        if attended:
            raise
        return Failed(message=str(error))
    summary = run_summary(result, Path(out))
    create_markdown_artifact(markdown_summary(result.manifest["name"], summary), "firmcap-summary")
    get_run_logger().log(logging.WARNING if result.warnings else logging.INFO, "%s", summary)
    if result.is_new:
        return Completed(message=f"Published release {result.id}.")
    return Completed(name="Unchanged", message=f"Nothing has changed since release {result.id}.")


def run_flow(say: Progress, loaded: Study, options: Options, **parameters: Any) -> RunResult:
    """Run the flow in this process. A server must be up."""
    runner = TaskRunner(say, study=loaded, options=options)
    token = _attended.set(runner)
    try:
        with quiet_console():
            try:
                release_flow(**parameters)
            finally:
                _await_history(runner)
    finally:
        _attended.reset(token)
    assert runner.result is not None
    return runner.result


@contextmanager
def quiet_console(least: int = logging.CRITICAL + 1) -> Iterator[None]:
    """Prefect's log still reaches its server. The terminal shows firmcap's progress alone."""
    names = (None, "prefect", "prefect.flow_runs", "prefect.task_runs")
    handlers = {
        h for name in names for h in logging.getLogger(name).handlers if h.name == "console"
    }
    levels = {handler: handler.level for handler in handlers}
    for handler in handlers:
        handler.setLevel(least)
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
