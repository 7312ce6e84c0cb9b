"""The job's first step: every input's files, from this machine or from their sources."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ..archive.arrivals import gather_files, overdue, unread_file_warnings
from ..archive.store import InputFile
from ..study.settings import Study
from .runners import Runner, named


@dataclass
class Gathered:
    files: list[InputFile] = field(default_factory=list)
    # The numbers of the inputs whose sources are down, and are read from the archive.
    down: list[int] = field(default_factory=list)
    # By an input's origin: the warning that it is down, or has stopped arriving.
    stale: dict[str, str] = field(default_factory=dict)
    # The warnings that came of fetching, such as that a source is down.
    remarks: list[str] = field(default_factory=list)
    # By origin: the warning that an input has stopped arriving.
    overdue: dict[str, str] = field(default_factory=dict)

    def warnings(self, study: Study, last: dict[str, Any] | None) -> list[str]:
        """`last` is the last release's manifest."""
        last_inputs = [
            entry
            for entry in (last["inputs"] if last else [])
            # A service's replies come and go as the window rolls.
            if last and not last["settings"]["inputs"][entry["input"]].get("service")
        ]
        unread = unread_file_warnings(study, self.files, last_inputs)
        return [*self.remarks, *self.overdue.values(), *unread]


def archive_inputs(study: Study, out: Path | None, settle_s: float) -> list[InputFile]:
    """Wait until the local files have settled, and keep a copy of each under its hash."""
    return gather_files(study, out, study.validation.settled_after_s(settle_s))


def gather_inputs(
    study: Study, out: Path, settle_s: float, run: Runner, *, archive_local: bool = True
) -> Gathered:
    """The caller holds `exclusive(out)`. `study` learns when each source was last seen."""
    gathered = Gathered(files=run(archive_inputs, study, out if archive_local else None, settle_s))
    seen = {}
    for number, spec in enumerate(study.inputs):
        if not spec.is_local and (last_seen := _fetch(study, number, out, settle_s, run, gathered)):
            seen[number] = last_seen
    gathered.files.sort(key=lambda file: file.input)
    gathered.overdue = overdue(study, gathered.files, datetime.now(UTC))
    gathered.stale = gathered.overdue | gathered.stale
    study.having_seen(seen)
    return gathered


def _fetch(
    study: Study, number: int, out: Path, settle_s: float, run: Runner, gathered: Gathered
) -> datetime | None:
    """Add one source's files to `gathered`, and return the time until which they are complete."""
    # A study of local files does not pay for these imports.
    from ..sources.fetching import Source
    from ..sources.visit import SourceDownError

    origin = study.inputs[number].origin
    source = Source(
        study,
        number,
        out,
        settle_s=study.validation.settled_after_s(settle_s),
        say=run.say,
        blocks=run.blocks.secret,
    )
    try:
        fetched = run(named(f"fetch {origin}", source.fetch))
    except SourceDownError as error:
        fetched = source.from_the_archive(error)
        gathered.down.append(number)
        gathered.stale[origin] = fetched.warnings[0]
    gathered.files += fetched.files
    gathered.remarks += fetched.warnings
    return fetched.seen
