"""What the commands do, for use from Python.

`run` and `check` first check the study and parse the local files, and only then import the job. So
a mistake in either is reported before the models, Prefect and Great Expectations have loaded.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..transforms.schema.records import ANNOUNCED_OUTAGES, COVERAGE, INPUT_COLUMNS, INPUT_SAMPLES
from .errors import UsageError
from .orchestration.blocks import PrefectBlocks
from .startup import heavy_imports
from .steps.compiling import compiling_meanwhile
from .steps.head_start import SETTLE_S, HeadStart
from .steps.notifying import notifying_of_failure
from .steps.runners import Progress, Runner, silent
from .study.load import StudyPath, as_paths, load_study
from .study.settings import DELIVERY_SECTIONS

if TYPE_CHECKING:
    from .release.reading import RunResult
    from .steps.analysis import Analysis
    from .steps.rebuilding import Rebuilt


def run(
    study: StudyPath | Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    direct: bool = False,
    strict: bool = False,
    timezone: str | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    dask: str | None = None,
    progress: Progress = silent,
    **keywords: Any,
) -> RunResult:
    """Run a study, and publish a release in `out`, unless nothing has changed since the last.

    Args:
        study: A study file, its folder, outage files of a known format, or a `.pras` file.
        direct: Run the same steps with no orchestrator.
        strict: Stop if any row is set aside.
        timezone: With `start` and `end`, overrides the study's own.
        dask: The address of a Dask scheduler to spread the work on.
        progress: Called with the name of each step as it begins.
        keywords: Inputs and sections, as `analyse` takes them. Frames are archived as Parquet.

    Raises:
        UsageError: The study file or an argument is wrong.
        DataRefusedError: The inputs are too bad to publish from. The last release stands.
    """
    if out is None:
        raise UsageError("run needs a folder, as out=. To write nothing, use analyse.")
    if direct and dask:
        raise UsageError("--dask works through Prefect. Leave out --direct.")
    blocks, (paths, keywords) = PrefectBlocks(), _paths_and_keywords(study, keywords)
    with ExitStack() as stack:
        if paths:
            stack.enter_context(notifying_of_failure(paths, Path(out), blocks, progress))
        settings = load_study(paths, timezone=timezone, start=start, end=end, keywords=keywords)
        head_start = HeadStart(settings, Path(out).absolute())
        head_start.parse(only_if_small=True)
        await_compilation = stack.enter_context(compiling_meanwhile(settings))
        if not direct:
            from .orchestration.server import prefect_server

            progress("start Prefect")
            stack.enter_context(prefect_server(meanwhile=lambda: _prepare(head_start)))
        from .steps.job import Options, run_job

        options = Options(strict, head_start=head_start, await_compilation=await_compilation)
        if direct:
            return run_job(settings, Path(out), options, Runner(progress, blocks=blocks))
        from .orchestration.flow import run_flow

        return run_flow(
            progress,
            settings,
            options,
            study=[str(path.absolute()) for path in as_paths(paths or [])],
            out=str(Path(out).absolute()),
            strict=strict,
            overrides={
                "timezone": timezone,
                "start": start and str(start),
                "end": end and str(end),
            },
            dask=dask,
        )


def _prepare(head_start: HeadStart) -> None:
    """All that the flow would otherwise do first, while Prefect's server starts."""
    head_start.parse()
    _load_prefect_and_great_expectations()


@cache
def _load_prefect_and_great_expectations() -> None:
    from .validation.suites import warm_up

    warm_up()
    with heavy_imports():
        import_module(".orchestration.flow", __package__)


def analyse(
    study: StudyPath | Mapping[str, Any] | None = None,
    *,
    strict: bool = False,
    timezone: str | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    progress: Progress = silent,
    **keywords: Any,
) -> Analysis:
    """The tables of `run`, in memory. It writes no file and starts no server.

    Args:
        study: A study file to add to; or the keys of `[study]`, as a dict.
        keywords: Each kind of input, such as `events`, takes a DataFrame, a Series, a path, a list
            of them, or a dict with one of them as `data` beside the input's keys. Each section of
            a study, such as `adequacy`, takes a dict, or a list of them.

    Raises:
        UsageError: An argument is wrong.
        DataRefusedError: The inputs are too bad to give figures from.
    """
    paths, keywords = _paths_and_keywords(study, keywords)
    settings = load_study(paths, timezone=timezone, start=start, end=end, keywords=keywords)
    if delivery := [name for name in DELIVERY_SECTIONS if keywords.get(name)]:
        raise UsageError(f"analyse writes and sends nothing. For {delivery[0]}, use run.")
    from .steps.job import analyse_in_memory

    return analyse_in_memory(settings, strict, Runner(progress))


def _paths_and_keywords(
    study: StudyPath | Mapping[str, Any] | None, keywords: dict[str, Any]
) -> tuple[StudyPath | None, dict[str, Any]]:
    if isinstance(study, pd.DataFrame | pd.Series):
        raise UsageError("Say what the frame holds, with a keyword such as events=.")
    return (
        (None, keywords | {"study": dict(study)})
        if isinstance(study, Mapping)
        else (study, keywords)
    )


@dataclass(frozen=True)
class Checked:
    """What `check` found. The tables are those of a release."""

    input_summary: pd.DataFrame
    quarantine: pd.DataFrame
    row_notes: pd.DataFrame
    notices: list[str]
    input_columns: pd.DataFrame = field(default_factory=INPUT_COLUMNS.empty)
    input_samples: pd.DataFrame = field(default_factory=INPUT_SAMPLES.empty)
    log_coverage: pd.DataFrame = field(default_factory=COVERAGE.empty)
    announced_outages: pd.DataFrame = field(default_factory=ANNOUNCED_OUTAGES.empty)


def check(
    study: StudyPath,
    *,
    strict: bool = False,
    timezone: str | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    progress: Progress = silent,
    out: str | os.PathLike[str] | None = None,
) -> Checked:
    """Read and validate a study's inputs, and publish nothing. It raises as `run` would.

    Args:
        out: The output folder, to keep what is fetched from sources for the next run.
    """
    settings = load_study(study, timezone=timezone, start=start, end=end)
    head_start = HeadStart(settings, Path(out) if out else None)
    head_start.parse(only_if_small=True)
    from .release.publishing import exclusive
    from .steps.expectations import expect_of_inputs
    from .steps.gathering import gather_inputs
    from .steps.intake import resolve_inputs
    from .steps.job import validated_rows
    from .validation.expectations import ExpectationResults

    step = Runner(progress, blocks=PrefectBlocks())
    with ExitStack() as stack:
        folder = Path(out or stack.enter_context(TemporaryDirectory()))
        stack.enter_context(exclusive(folder, lambda: progress(f"waiting for a run in {out}")))
        gathered = gather_inputs(settings, folder, SETTLE_S, step, archive_local=bool(out))
        readings = validated_rows(settings, gathered.files, None, head_start, step)
    verdicts = ExpectationResults(settings.study.timezone or "UTC")
    if settings.expectations:
        step(expect_of_inputs, settings, readings, verdicts)
    intake = step(resolve_inputs, settings, readings, strict)
    notices = [*gathered.remarks, *verdicts.warnings, *intake.notices]
    return Checked(**intake.tables, notices=notices)


def rebuild(
    out: str | os.PathLike[str],
    dest: str | os.PathLike[str],
    release_id: str = "latest",
    *,
    progress: Progress = silent,
) -> Rebuilt:
    """Compute a release of `out` again in `dest`, from its manifest and the archive alone."""
    from .release.reading import open_release
    from .steps.rebuilding import rebuild_release

    return rebuild_release(open_release(out, release_id), Path(dest), Runner(progress))
