"""The study's files as they stand now: which have settled, and which are overdue."""

import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from ...transforms.columns import DAY_S
from ..errors import PassingFaultError
from ..readers.files import UNFINISHED, Source, find_files, load, passed_over
from ..readers.frames import parquet_of
from ..study.settings import Study
from .store import InputFile, keep

_FEWEST_ARRIVALS = 4
_TIMES_THE_LONGEST_WAIT = 2


def _state(path: Path) -> tuple[int, float]:
    try:
        status = path.stat()
    except OSError:
        return -1, 0
    return status.st_size, status.st_mtime


def gather_files(study: Study, out: Path | None, settle_s: float) -> list[InputFile]:
    """Hash every local file and, with `out`, archive it. The run then reads those copies alone."""
    found = [
        (number, name, path, _state(path))
        for number, spec in enumerate(study.inputs)
        if spec.is_local and spec.path not in study.frames
        for name, path in find_files(spec.path, study.folder, out).items()
    ]
    ages = (time.time() - modified for *_, (_, modified) in found)
    # A time far ahead is a wrong clock, and no sign of writing.
    time.sleep(max((settle_s - max(age, 0) for age in ages if abs(age) < settle_s), default=0))
    files = []
    for number, name, path, state in found:
        source = load(name, path, study.validation)
        if _state(path) != state:
            raise PassingFaultError(
                f"{name} is still being written, so nothing was published. Run again when it is "
                "whole. A sender can avoid this by writing to a name that ends in .part, and then "
                "renaming the file."
            )
        sha256 = source.sha256
        place = keep(out, source.data, sha256) if out else path
        files.append(InputFile(number, name, place, len(source.data), sha256, state[1]))
    return sorted([*files, *_files_of_frames(study, out)], key=lambda file: file.input)


def _files_of_frames(study: Study, out: Path | None) -> Iterator[InputFile]:
    for number, spec in enumerate(study.inputs):
        if spec.path in study.frames:
            source = Source(spec.path, parquet_of(*study.frames[spec.path]))
            data, sha256 = source.data, source.sha256
            place = keep(out, data, sha256) if out else Path(spec.path)
            yield InputFile(
                number, spec.path, place, len(data), sha256, time.time(), None if out else data
            )


def arrival_warnings(
    study: Study, files: list[InputFile], last_inputs: list[dict[str, Any]], now: datetime
) -> list[str]:
    """What is late, gone or half sent. `last_inputs` is from the last release's manifest."""
    names = {file.name for file in files}
    gone = sorted({entry["path"] for entry in last_inputs} - names)
    warnings = list(overdue(study, files, now).values())
    if gone:
        warnings.append(
            f"In the last release and no longer among the inputs: {', '.join(gone[:5])}"
            f"{f' and {len(gone) - 5} more' * (len(gone) > 5)}. Their rows are left out."
        )
    for spec in study.inputs:
        if spec.is_local and (others := passed_over(spec.path, study.folder)):
            warnings.append(
                f"{spec.path} also holds {', '.join(others[:5])}{' and more' * (len(others) > 5)}, "
                "not named as tables are, and so not read. To read one, give its own path."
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
        age = (now.timestamp() - max(times)) / DAY_S
        if spec.stale_after_days is not None:
            limit, why = spec.stale_after_days, f"stale_after_days is {spec.stale_after_days:g}"
        elif is_live and spec.service is None and len(days) >= _FEWEST_ARRIVALS:
            longest = np.diff(days).max()
            limit = _TIMES_THE_LONGEST_WAIT * longest + 1
            why = f"its files came at most {longest:.0f} days apart"
        else:
            continue
        if age > limit:
            since = datetime.fromtimestamp(max(times), UTC).date()
            warnings[spec.origin] = (
                f"{spec.origin} has stopped arriving: nothing new since {since}, {age:.0f} days "
                f"ago, and {why}. Ask its sender."
            )
    return warnings
