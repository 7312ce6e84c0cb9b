"""What the commands do, for use from Python."""

import os
from dataclasses import dataclass
from datetime import date
from importlib import import_module
from pathlib import Path

import pandas as pd

from .flow.intake import read_inputs, resolve_inputs
from .flow.job import DirectRunner, Progress, run_job
from .flow.server import prefect_server
from .release.reading import Release
from .study.load import StudyPath, as_paths, load_study
from .validation.suites import great_expectations


def _silent(message: str) -> None:
    pass


def run(
    study: StudyPath,
    out: str | os.PathLike[str],
    *,
    direct: bool = False,
    strict: bool = False,
    timezone: str | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    progress: Progress = _silent,
) -> Release:
    """Run a study, and publish a release in `out`.

    Args:
        study: A study file, its folder, or outage files of a known format.
        direct: Run the same steps with no orchestrator.
        strict: Stop if any row is set aside.
        timezone: With `start` and `end`, overrides the study's own.
        progress: Called with the name of each step as it begins.

    Raises:
        UsageError: The study file or an argument is wrong.
        DataRefusedError: The inputs are too bad to publish from. The last release stands.
    """
    settings = load_study(study, timezone=timezone, start=start, end=end)
    if direct:
        return run_job(settings, Path(out), strict, DirectRunner(progress))

    def warm_up() -> None:
        import_module(".flow.orchestrated", __package__)
        great_expectations()

    progress("start Prefect")
    with prefect_server(meanwhile=warm_up):
        from .flow.orchestrated import run_flow

        overrides = {"timezone": timezone, "start": start and str(start), "end": end and str(end)}
        paths = [str(path.absolute()) for path in as_paths(study)]
        return Release(
            run_flow(
                progress,
                study=paths,
                out=str(Path(out).absolute()),
                strict=strict,
                overrides=overrides,
            )
        )


@dataclass(frozen=True)
class Checked:
    """What `check` found. The tables are those of a release."""

    input_summary: pd.DataFrame
    quarantine: pd.DataFrame
    row_notes: pd.DataFrame
    notices: list[str]


def check(
    study: StudyPath,
    *,
    strict: bool = False,
    timezone: str | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    progress: Progress = _silent,
) -> Checked:
    """Read and validate a study's inputs, and publish nothing. It raises as `run` would."""
    settings = load_study(study, timezone=timezone, start=start, end=end)
    step = DirectRunner(progress)
    intake = step(resolve_inputs, settings, step(read_inputs, settings).readings, strict)
    return Checked(**intake.tables, notices=intake.notices)
