"""The main job. The same code runs under Prefect and without it."""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ...transforms.estimates.capacity import offers
from ..archive.arrivals import arrival_warnings, gather_files
from ..archive.fingerprint import code_digest, digest, library_versions
from ..archive.store import InputFile
from ..exports.writing import refresh_exports
from ..release.draft import Draft
from ..release.publishing import exclusive, publish
from ..release.reading import Release, RunResult, open_release, release_ids
from ..release.upkeep import file_faults, prune_releases
from ..report.writing import write_reports
from ..study.settings import Study
from ..threads import on_threads
from ..validation.inputs import refuse_if_too_bad
from ..validation.outputs import validate_outputs
from .accounting import build_timelines, compute_indices
from .adequacy import assess_adequacy
from .intake import Intake, resolve_inputs
from .modelling import fit_parameters, solve_unit_models
from .reading import read_inputs
from .reserve import assess_reserve
from .runners import Runner
from .targets import judge_targets
from .weather import study_weather

SETTLE_S = 1.0


@dataclass(frozen=True)
class Options:
    strict: bool = False
    # How many releases to leave in `out`; all, if None.
    keep: int | None = None
    settle_s: float = SETTLE_S


def archive_inputs(study: Study, out: Path, settle_s: float) -> list[InputFile]:
    """Wait until the input files have settled, and keep a copy of each under its hash."""
    return gather_files(study, out, study.validation.settled_after_s(settle_s))


def run_job(study: Study, out: Path, options: Options, run: Runner) -> RunResult:
    with exclusive(out, lambda: run.say(f"waiting for another run in {out}")):
        files = run(archive_inputs, study, out, options.settle_s)
        last = open_release(out) if release_ids(out) else None
        before = last.manifest["inputs"] if last else []
        warnings = arrival_warnings(study, files, before, datetime.now(UTC))
        if (
            last
            and last.manifest["fingerprint"] == fingerprint(study, files)
            and not file_faults(last)
        ):
            if options.strict:
                refuse_if_too_bad(last["input_summary"], last["quarantine"], 1, strict=True)
            release = last
        else:
            release = build_release(study, files, out, options.strict, warnings, run)
        exports = run(refresh_exports, study, release) if study.exports else []
        if options.keep:
            run(prune_releases, out, options.keep)
        return RunResult(release.path, release is not last, warnings, exports)


def build_release(
    study: Study, files: list[InputFile], out: Path, strict: bool, warnings: list[str], run: Runner
) -> Release:
    """The caller holds `exclusive(out)`."""
    mapper = run.cluster or on_threads
    intake = run(resolve_inputs, study, run(read_inputs, study, files, out), strict)
    records, series = intake.records, intake.series
    with Draft(out) as draft:
        draft.add({"units": records.units, "statistics": records.statistics, **intake.tables})
        by_day = bool(series.names("temperature"))
        accounts = run(build_timelines, study, intake.groups, by_day, draft, mapper)
        intake.groups.clear()
        fitted = run(fit_parameters, study, records, accounts.evidence)
        run(compute_indices, study, accounts, fitted, draft, mapper)
        accounts.hours.clear()

        weather = run(study_weather, study, series, fitted, records.window)
        offer = offers(weather.fitted)
        draft.add(run(solve_unit_models, study, records, weather, offer, accounts.totals))
        draft.add(weather.tables)
        if study.adequacy:
            system = (study, records, series, weather, offer, accounts.planned)
            draft.add(run(assess_adequacy, *system, run.cluster))
        if study.reserve:
            draft.add(run(assess_reserve, study, records, series, weather.fitted))
        if study.targets:
            draft.add({"targets": run(judge_targets, study, records.units, draft)})

        run(validate_outputs, draft.witnesses)
        release = draft.finish(_manifest(study, files, intake, warnings))
        run(write_reports, release, out)
        return run(publish, out, release)


def fingerprint(study: Study, files: list[InputFile]) -> str:
    """Two runs with the same fingerprint give the same tables."""
    settings = study.model_dump(mode="json", exclude={"exports"})
    return digest(code_digest(), settings, [file.entry for file in files])


def _manifest(
    study: Study, files: list[InputFile], intake: Intake, warnings: list[str]
) -> dict[str, Any]:
    window = intake.records.window
    return {
        "name": study.study.name,
        "timezone": intake.timezone,
        "window": window and {"start": str(window.start), "end": str(window.end)},
        "as_of": study.now.isoformat(),
        "notices": intake.notices,
        "warnings": warnings,
        "fingerprint": fingerprint(study, files),
        "libraries": library_versions(),
        "settings": study.model_dump(mode="json"),
        "inputs": [file.entry for file in files],
    }
