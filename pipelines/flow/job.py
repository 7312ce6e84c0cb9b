"""The main job. The same code runs under Prefect and without it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ParamSpec, Protocol, TypeVar

from ...transforms.estimates.capacity import offers
from ...transforms.estimates.evidence import gather_evidence
from ...transforms.estimates.index_intervals import add_intervals
from ...transforms.indices.fleet_indices import fleet_indices
from ...transforms.indices.hours import unit_hours
from ...transforms.indices.unit_indices import unit_indices
from ...transforms.timeline.build import build_timeline
from ..release.publishing import exclusive, publish
from ..release.reading import Release
from ..study.settings import Study
from ..validation.outputs import validate_outputs
from .adequacy import assess_adequacy
from .intake import Inputs, Intake, read_inputs, resolve_inputs
from .modelling import fit_parameters, solve_unit_models
from .reserve import assess_reserve
from .weather import study_weather

P = ParamSpec("P")
R = TypeVar("R")
Progress = Callable[[str], None]


class Runner(Protocol):
    """Runs the job's steps."""

    def say(self, message: str) -> None: ...

    def __call__(self, step: Callable[P, R], /, *args: P.args, **kwargs: P.kwargs) -> R: ...


@dataclass(frozen=True)
class DirectRunner:
    say: Progress

    def __call__(self, step: Callable[P, R], /, *args: P.args, **kwargs: P.kwargs) -> R:
        self.say(step_name(step))
        return step(*args, **kwargs)


def step_name(step: Callable[..., Any]) -> str:
    return step.__name__.replace("_", " ")


def run_job(study: Study, out: Path, strict: bool, run: Runner) -> Release:
    with exclusive(out, lambda: run.say(f"waiting for another run in {out}")):
        inputs = run(read_inputs, study)
        intake = run(resolve_inputs, study, inputs.readings, strict)
        records, conventions = intake.records, study.conventions
        timeline, events = run(build_timeline, records)
        hours, disagreements = run(unit_hours, records, timeline, conventions)
        indices, ratios = run(unit_indices, hours, records.units, conventions)
        fleet = run(fleet_indices, hours, ratios, records.units)
        evidence = run(
            gather_evidence,
            records,
            timeline,
            hours,
            study.estimation.derated_levels,
            bool(intake.series.names("temperature")),
        )
        fitted = run(fit_parameters, study, records, evidence)
        indices, fleet = run(add_intervals, indices, fleet, hours, fitted, conventions)
        weather = run(study_weather, study, intake.series, fitted, records.window)
        offer = offers(weather.fitted)
        tables = {
            "units": records.units,
            "events": events,
            "statistics": records.statistics,
            "timeline": timeline,
            **intake.tables,
            "unit_hours": hours,
            "unit_indices": indices,
            "fleet_indices": fleet,
            "disagreements": disagreements,
            **run(solve_unit_models, study, records, weather, offer, hours),
            **weather.tables,
        }
        if study.adequacy:
            planned = timeline[timeline["state"].isin(["planned_outage", "maintenance_outage"])]
            tables |= run(
                assess_adequacy, study, records, intake.series, weather, offer, planned, None
            )
        if study.reserve:
            tables |= run(assess_reserve, study, records, intake.series, weather.fitted)
        run(validate_outputs, tables)
        return run(publish, out, tables, _manifest(study, inputs, intake))


def _manifest(study: Study, inputs: Inputs, intake: Intake) -> dict[str, Any]:
    window = intake.records.window
    return {
        "name": study.study.name,
        "timezone": intake.timezone,
        "window": window and {"start": str(window.start), "end": str(window.end)},
        "notices": intake.notices,
        "settings": study.model_dump(mode="json"),
        "inputs": inputs.files,
    }
