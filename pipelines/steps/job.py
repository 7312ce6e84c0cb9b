"""The main job. The same code runs under Prefect and without it."""

from collections.abc import Callable, Collection
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import datetime, time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zoneinfo import ZoneInfo

from ...transforms.estimates.capacity import unit_capacities
from ..archive.fingerprint import code_digest, digest, library_versions
from ..archive.store import InputFile
from ..errors import FirmcapError
from ..exports.writing import refresh_exports
from ..readers.ingest import Reading
from ..release.copying import copy_releases
from ..release.draft import Draft, MemoryDraft
from ..release.publishing import exclusive, publish
from ..release.reading import Release, RunResult, open_release, release_ids
from ..release.upkeep import file_faults, prune_releases
from ..report.writing import write_reports
from ..study.secrets import shown
from ..study.settings import DELIVERY_SECTIONS, Study
from ..threads import on_threads
from ..validation.expectations import RECORD, ExpectationResults
from ..validation.inputs import refuse_if_too_bad
from ..validation.outputs import validate_outputs
from .accounting import build_timelines, compute_indices
from .adequacy import assess_adequacy
from .analysis import Analysis
from .expectations import expect_of_inputs, expect_of_results
from .gathering import Gathered, gather_inputs
from .gathering import archive_inputs as archive_inputs
from .head_start import SETTLE_S as SETTLE_S
from .head_start import HeadStart
from .intake import Intake, resolve_inputs
from .modelling import fit_parameters, solve_unit_models
from .notifying import notify
from .planning import assess_plans
from .reading import ParsedInputs, parse_inputs, validate_inputs
from .reserve import assess_reserve
from .runners import Runner, named
from .targets import judge_targets
from .weather import study_weather


@dataclass(frozen=True)
class Options:
    strict: bool = False
    # How many releases to leave in `out`; all, if None.
    keep: int | None = None
    settle_s: float = SETTLE_S
    head_start: HeadStart | None = None
    # A step that waits until the models are compiled, where that is going on elsewhere.
    await_compilation: Callable[[], None] | None = None


@dataclass(frozen=True)
class Inputs:
    """The files of a run, and what is known of their arrival."""

    files: list[InputFile]
    warnings: list[str]
    # The numbers of the inputs whose sources are down.
    down: Collection[int] = ()


def run_job(study: Study, out: Path, options: Options, run: Runner) -> RunResult:
    with exclusive(out, lambda: run.say(f"waiting for another run in {out}")):
        gathered = gather_inputs(study, out, options.settle_s, run)
        last = open_release(out) if release_ids(out) else None
        warnings = gathered.warnings(study, last.manifest if last else None)
        if last is not None and _still_stands(last, study, gathered):
            if options.strict:
                refuse_if_too_bad(last["input_summary"], last["quarantine"], 1, strict=True)
            release = last
        else:
            inputs = Inputs(gathered.files, warnings, gathered.down)
            release = build_release(study, inputs, out, options, run)
        warnings += release.manifest.get("failed_expectations", [])
        _copy_to_destinations(study, release, run)
        exports = run(refresh_exports, study, release) if study.exports else []
        if study.notify:
            warnings += run(notify, study, release, gathered.stale, run.blocks)
        if options.keep:
            run(prune_releases, out, options.keep)
        destinations = [shown(destination.to) for destination in study.publish]
        return RunResult(release.path, release is not last, warnings, exports, destinations)


def _still_stands(last: Release, study: Study, gathered: Gathered) -> bool:
    """The same files can put more time on record: when a source is back, or a window is over."""
    if last.manifest["fingerprint"] != fingerprint(study, gathered.files) or file_faults(last):
        return False
    for source in last.manifest.get("sources", []):
        number, then = source["input"], datetime.fromisoformat(source["seen"])
        now, day = study.seen.get(number, study.now), study.inputs[number].end or study.study.end
        end = day and datetime.combine(day, time(), ZoneInfo(last.manifest["timezone"]))
        is_back = source["down"] and number not in gathered.down
        if (end is None or then < end) and (is_back or (end is not None and now >= end)):
            return False
    return True


def _copy_to_destinations(study: Study, release: Release, run: Runner) -> None:
    """One that is down keeps the release from no other."""
    errors = []
    for settings in study.publish:
        step = partial(copy_releases, study, settings, release, run.blocks.secret)
        try:
            run(named(f"publish to {shown(settings.to)}", step))
        except FirmcapError as error:
            errors.append(error)
    if errors:
        raise type(errors[0])("\n".join(map(str, errors)))


def build_release(
    study: Study, inputs: Inputs, out: Path, options: Options, run: Runner
) -> Release:
    """The caller holds `exclusive(out)`."""
    with Draft(out) as draft:
        about = _compute_tables(study, inputs, out, options, run, draft)
        release = draft.finish(about)
        run(write_reports, release, out)
        return run(publish, out, release)


def analyse_in_memory(study: Study, strict: bool, run: Runner) -> Analysis:
    """Nothing is written, unless there are sources to download: those go to a scratch folder."""
    is_local = all(spec.is_local for spec in study.inputs)
    with nullcontext(".") if is_local else TemporaryDirectory() as scratch:
        gathered = gather_inputs(study, Path(scratch), SETTLE_S, run, archive_local=False)
        inputs = Inputs(gathered.files, gathered.warnings(study, None), gathered.down)
        draft = MemoryDraft()
        about = _compute_tables(study, inputs, None, Options(strict), run, draft)
    return Analysis(*draft.contents(about))


def validated_rows(
    study: Study, files: list[InputFile], out: Path | None, start: HeadStart | None, run: Runner
) -> list[Reading]:
    """The steps that read and validate. `out` holds the cache."""

    def read_inputs() -> ParsedInputs:
        """Parse every input file, unless that has been done."""
        return (start and start.take(files)) or parse_inputs(study, files, out)

    return run(validate_inputs, study, run(read_inputs))


def _compute_tables(
    study: Study, inputs: Inputs, out: Path | None, options: Options, run: Runner, draft: Draft
) -> dict[str, Any]:
    """Fills `draft`, and gives what its manifest says of the run. `out` holds the cache."""
    mapper, verdicts = run.cluster or on_threads, ExpectationResults(study.study.timezone or "UTC")
    readings = validated_rows(study, inputs.files, out, options.head_start, run)
    if study.expectations:
        run(expect_of_inputs, study, readings, verdicts)
    intake = run(resolve_inputs, study, readings, options.strict)
    records, series = intake.records, intake.series
    draft.add({"units": records.units, "statistics": records.statistics, **intake.tables})
    by_day = bool(series.names("temperature"))
    accounts = run(build_timelines, study, intake.groups, by_day, draft, mapper)
    intake.groups.clear()
    fitted = run(fit_parameters, study, records, accounts.evidence)
    run(compute_indices, study, accounts, fitted, draft, mapper)
    accounts.hours.clear()

    weather = run(study_weather, study, series, fitted, records.window)
    offer = unit_capacities(weather.fitted)
    draft.add(run(solve_unit_models, study, records, weather, offer, accounts.totals))
    draft.add(weather.tables)
    if options.await_compilation:
        run(options.await_compilation)
    if study.has_plans:
        draft.add(run(assess_plans, study, intake, weather, offer, accounts, run.cluster))
    elif study.adequacy:
        system = (study, records, series, weather, offer, accounts.planned)
        draft.add(run(assess_adequacy, *system, run.cluster))
    if study.reserve:
        draft.add(run(assess_reserve, study, records, series, weather.fitted))
    if study.targets:
        draft.add({"targets": run(judge_targets, study, records.units, draft)})

    run(validate_outputs, draft.extreme_rows)
    if any(expectation.table for expectation in study.expectations):
        run(expect_of_results, study, draft, verdicts)
    draft.attach(RECORD, verdicts.record(spec.kind for spec in study.inputs))
    return _manifest(study, inputs, intake, verdicts)


def fingerprint(study: Study, files: list[InputFile]) -> str:
    """Two runs with the same fingerprint give the same tables."""
    settings = study.model_dump(mode="json", exclude=set(DELIVERY_SECTIONS))
    return digest(code_digest(), settings, [file.entry for file in files])


def _manifest(
    study: Study, inputs: Inputs, intake: Intake, verdicts: ExpectationResults
) -> dict[str, Any]:
    window = intake.records.window
    return {
        "name": study.study.name,
        "timezone": intake.timezone,
        "window": window and {"start": str(window.start), "end": str(window.end)},
        "as_of": study.now.isoformat(),
        "notices": intake.notices,
        "warnings": list(dict.fromkeys([*inputs.warnings, *verdicts.warnings])),
        "failed_expectations": verdicts.warnings,
        "sources": [
            {"input": number, "seen": seen.isoformat(), "down": number in inputs.down}
            for number, seen in study.seen.items()
        ],
        "fingerprint": fingerprint(study, inputs.files),
        "libraries": library_versions(),
        "settings": study.model_dump(mode="json"),
        "inputs": [file.entry for file in inputs.files],
    }
