"""The job's first step: every input's files, from this machine or from their sources."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ..archive.arrivals import arrival_warnings, gather_files, overdue
from ..archive.store import InputFile
from ..sources.fetching import Source
from ..sources.visit import SourceDownError
from ..study.settings import Study
from .runners import Runner, named


@dataclass
class Gathered:
    files: list[InputFile] = field(default_factory=list)
    # The numbers of the inputs whose sources are down, and are read from the archive.
    down: list[int] = field(default_factory=list)
    # By an input's origin: the warning that it is down, or has stopped arriving.
    stale: dict[str, str] = field(default_factory=dict)
    # What the sources have to say, such as that they are down.
    remarks: list[str] = field(default_factory=list)

    def warnings(self, study: Study, last: dict[str, Any] | None) -> list[str]:
        """`last` is the last release's manifest."""
        before = [
            entry
            for entry in (last["inputs"] if last else [])
            # A service's replies come and go as the window rolls.
            if last and not last["settings"]["inputs"][entry["input"]].get("service")
        ]
        return [*self.remarks, *arrival_warnings(study, self.files, before, datetime.now(UTC))]


def archive_inputs(study: Study, out: Path | None, settle_s: float) -> list[InputFile]:
    """Wait until the local files have settled, and keep a copy of each under its hash."""
    return gather_files(study, out, study.validation.settled_after_s(settle_s))


def gather_inputs(
    study: Study, out: Path, settle_s: float, run: Runner, *, archive_local: bool = True
) -> Gathered:
    """The caller holds `exclusive(out)`. `study` learns when each source was last seen."""
    gathered, seen = Gathered(), {}
    gathered.files = run(archive_inputs, study, out if archive_local else None, settle_s)
    settle_s = study.validation.settled_after_s(settle_s)
    for number, spec in enumerate(study.inputs):
        if spec.is_local:
            continue
        source = Source(study, number, out, settle_s, run.say, run.blocks.secret)
        try:
            fetched = run(named(f"fetch {spec.origin}", source.fetch))
        except SourceDownError as error:
            fetched = source.from_the_archive(error)
            gathered.down.append(number)
            gathered.stale[spec.origin] = fetched.warnings[0]
        gathered.files += fetched.files
        gathered.remarks += fetched.warnings
        if fetched.seen:
            seen[number] = fetched.seen
    gathered.files.sort(key=lambda file: file.input)
    gathered.stale = overdue(study, gathered.files, datetime.now(UTC)) | gathered.stale
    study.having_seen(seen)
    return gathered
