"""What the commands do, for use from Python."""

import os
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from ..transforms.schema.records import ANNOUNCED_OUTAGES, COVERAGE, INPUT_COLUMNS, INPUT_SAMPLES
from .errors import UsageError
from .orchestration.blocks import PrefectBlocks
from .orchestration.server import prefect_server
from .release.publishing import exclusive
from .release.reading import RunResult, open_release
from .steps.expecting import expect_of_inputs
from .steps.gathering import gather_inputs
from .steps.intake import resolve_inputs
from .steps.job import SETTLE_S, Options, run_job
from .steps.notifying import failure_told
from .steps.reading import read_inputs
from .steps.rebuilding import Rebuilt, rebuild_release
from .steps.runners import Progress, Runner, silent
from .study.load import StudyPath, as_paths, load_study
from .validation.expectations import Verdicts
from .validation.suites import great_expectations


def run(
    study: StudyPath,
    out: str | os.PathLike[str],
    *,
    direct: bool = False,
    strict: bool = False,
    timezone: str | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    dask: str | None = None,
    progress: Progress = silent,
) -> RunResult:
    """Run a study, and publish a release in `out`, unless nothing has changed since the last.

    Args:
        study: A study file, its folder, outage files of a known format, or a `.pras` file.
        direct: Run the same steps with no orchestrator.
        strict: Stop if any row is set aside.
        timezone: With `start` and `end`, overrides the study's own.
        dask: The address of a Dask scheduler to spread the work on.
        progress: Called with the name of each step as it begins.

    Raises:
        UsageError: The study file or an argument is wrong.
        DataRefusedError: The inputs are too bad to publish from. The last release stands.
    """
    if direct and dask:
        raise UsageError("--dask works through Prefect. Leave out --direct.")
    blocks = PrefectBlocks()
    with failure_told(study, Path(out), blocks, progress):
        settings = load_study(study, timezone=timezone, start=start, end=end)
        if direct:
            return run_job(settings, Path(out), Options(strict), Runner(progress, blocks=blocks))

        progress("start Prefect")
        with prefect_server(meanwhile=great_expectations):
            from .orchestration.flow import run_flow

            return run_flow(
                progress,
                study=[str(path.absolute()) for path in as_paths(study)],
                out=str(Path(out).absolute()),
                strict=strict,
                overrides={
                    "timezone": timezone,
                    "start": start and str(start),
                    "end": end and str(end),
                },
                dask=dask,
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
    step = Runner(progress, blocks=PrefectBlocks())
    with ExitStack() as stack:
        folder = Path(out or stack.enter_context(TemporaryDirectory()))
        stack.enter_context(exclusive(folder, lambda: progress(f"waiting for a run in {out}")))
        gathered = gather_inputs(settings, folder, SETTLE_S, step, archive_local=bool(out))
        readings = step(read_inputs, settings, gathered.files)
    verdicts = Verdicts(settings.study.timezone or "UTC")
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
    return rebuild_release(open_release(out, release_id), Path(dest), Runner(progress))
