"""The study's files as they stand now: which have settled, and which are overdue."""

import time
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...transforms.columns import DAY_S
from ..errors import PassingFaultError
from ..readers.files import UNFINISHED, Source, find_files, load, passed_over
from ..study.settings import Study
from .store import InputFile, keep

_FEWEST_ARRIVALS = 4
_TIMES_THE_LONGEST_WAIT = 2
_MOST_NAMES = 5


class FileState(NamedTuple):
    size: int
    modified: float

    @staticmethod
    def of(path: Path) -> "FileState":
        try:
            status = path.stat()
        except OSError:
            return FileState(size=-1, modified=0)
        return FileState(status.st_size, status.st_mtime)


def wait_until_settled(modified: Iterable[float], settle_s: float) -> None:
    """Sleep until files with these times of modification are all `settle_s` old, if any is not."""
    ages = (time.time() - moment for moment in modified)
    # A time far in the future shows a wrong clock, and not a file that is being written.
    time.sleep(max((settle_s - max(age, 0) for age in ages if abs(age) < settle_s), default=0))


def local_paths(study: Study, out: Path | None) -> dict[tuple[int, str], Path]:
    """By the input's number and the file's name. Nothing inside `out` is an input."""
    return {
        (number, name): path
        for number, spec in enumerate(study.inputs)
        if spec.is_local and spec.path not in study.frames
        for name, path in find_files(spec.path, study.folder, out).items()
    }


def gather_files(
    study: Study, out: Path | None, settle_s: float, *, archive: bool = True
) -> list[InputFile]:
    """Hash every local file, and archive it in `out`. The run then reads those copies alone."""
    paths, out = local_paths(study, out), out if archive else None
    states = {path: FileState.of(path) for path in paths.values()}
    wait_until_settled((state.modified for state in states.values()), settle_s)
    files = []
    for (number, name), path in paths.items():
        source = load(name, path, study.validation)
        if FileState.of(path) != states[path]:
            raise PassingFaultError(
                f"{name} is still being written, so nothing was published. Run again when it is "
                "whole. A sender can avoid this by writing to a name that ends in .part, and then "
                "renaming the file."
            )
        sha256 = source.sha256
        file = InputFile(
            input=number,
            name=name,
            path=keep(out, source.data, sha256) if out else path,
            size=len(source.data),
            sha256=sha256,
            modified=states[path].modified,
        )
        files.append(file)
    return sorted([*files, *_files_of_frames(study, out)], key=lambda file: file.input)


def _files_of_frames(study: Study, out: Path | None) -> Iterator[InputFile]:
    for number, spec in enumerate(study.inputs):
        if spec.path in study.frames:
            from ..readers.frames import parquet_of

            source = Source(spec.path, parquet_of(*study.frames[spec.path]))
            data, sha256 = source.data, source.sha256
            yield InputFile(
                input=number,
                name=spec.path,
                path=keep(out, data, sha256) if out else Path(spec.path),
                size=len(data),
                sha256=sha256,
                modified=time.time(),
                data=None if out else data,
            )


def _some_of(names: list[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more:,} more" if more > 0 else "")


def unread_file_warnings(
    study: Study, files: list[InputFile], last_inputs: list[dict[str, Any]]
) -> list[str]:
    """Warnings of files that are gone, passed over or half sent.

    `last_inputs` is from the last release's manifest.
    """
    warnings = []
    if gone := sorted({entry["path"] for entry in last_inputs} - {file.name for file in files}):
        warnings.append(
            "These files were in the last release, and are no longer among the inputs: "
            f"{_some_of(gone)}. Their rows are left out."
        )
    for spec in study.inputs:
        if spec.is_local and (others := passed_over(spec.path, study.folder)):
            warnings.append(
                f"{spec.path} also holds {_some_of(others)}. Files whose names do not end as a "
                "table's does are not read. To read one, give it an input of its own."
            )
    local = (
        file.name
        for file in files
        if study.inputs[file.input].is_local and file.name not in study.frames
    )
    for folder in sorted({(study.folder / name).parent for name in local}):
        warnings += [
            f"{path.name} in {folder} looks like a file that is still arriving, and is not read."
            for path in sorted(folder.glob("[!.]*.*"))
            if path.suffix.lower() in UNFINISHED
        ]
    return warnings


def overdue(study: Study, files: list[InputFile], now: datetime) -> dict[str, str]:
    """A warning for each input that has stopped arriving, by its origin."""
    end, warnings = study.study.end, {}
    is_live = study.study.last_whole_months or end is None or end >= now.date()
    for number, spec in enumerate(study.inputs):
        times = [file.modified for file in files if file.input == number]
        days = np.unique(np.array(times) // DAY_S)
        age_days = (now.timestamp() - max(times)) / DAY_S
        if spec.stale_after_days is not None:
            limit_days = spec.stale_after_days
            reason = f"stale_after_days is {spec.stale_after_days:g}"
        elif is_live and spec.service is None and len(days) >= _FEWEST_ARRIVALS:
            longest_days = np.diff(days).max()
            limit_days = _TIMES_THE_LONGEST_WAIT * longest_days + 1
            reason = f"its files came at most {longest_days:.0f} days apart"
        else:
            continue
        if age_days > limit_days:
            since = datetime.fromtimestamp(max(times), UTC).date()
            warnings[spec.origin] = (
                f"{spec.origin} has stopped arriving. Nothing new has come since {since}, "
                f"{age_days:.0f} days ago, and {reason}. Ask its sender."
            )
    return warnings
