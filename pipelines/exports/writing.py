"""Writing an export, which never replaces a file that an earlier export did not write."""

import json
import os
import tempfile
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, get_args

from ..archive.store import write_whole
from ..errors import DataRefusedError, PassingFaultError, UsageError, about
from ..release.parquet import as_frame
from ..release.reading import Release
from ..study.base import nearest
from ..study.publishing import ExportFormat
from ..study.settings import Study
from ..text import csv_text
from .antares import write_antares
from .availability import USUAL_SAMPLES, write_availability
from .fleet import planning_fleet
from .pras import write_pras
from .pypsa import write_pypsa
from .scenarios import scenario_fleet

RECORD = "firmcap-export.json"


@dataclass(frozen=True)
class Exported:
    """`notes` says how the release was reduced to fit. They are also written beside the files."""

    path: Path
    notes: list[str]


@dataclass(frozen=True)
class _Options:
    to: str
    sample: int | None
    samples: int | None
    scenario: str | None


def export(
    release: Release,
    to: str,
    dest: str | os.PathLike[str],
    *,
    sample: int | None = None,
    samples: int | None = None,
    scenario: str | None = None,
) -> Exported:
    """Write a release for `pras`, `antares` or `pypsa`, as `csv`, or as drawn `availability`.

    Args:
        dest: A folder; for `pras`, a `.pras` file or a folder for `system.pras`.
        sample: For `pypsa`: the seed of one drawn outage history, in place of the mean. For
            `availability`: the first seed.
        samples: For `availability`: how many histories.
        scenario: The name of a scenario to write in place of the base study.
    """
    if to not in get_args(ExportFormat):
        raise UsageError(
            f'There is no export to "{to}". {nearest(to, list(get_args(ExportFormat)))}'
        )
    if sample is not None and (to not in ("pypsa", "availability") or sample < 0):
        raise UsageError("sample is a seed of 0 or more, and is only for pypsa and availability.")
    if samples is not None and (to != "availability" or samples < 1):
        raise UsageError("samples is a count of 1 or more, and is only for availability.")
    if scenario is not None and to == "csv":
        raise UsageError("csv holds the tables of every scenario. Leave out the scenario.")
    path, record = _places(to, Path(dest))
    folder = record.parent
    if any(folder.resolve().is_relative_to(release.out / name) for name in ("releases", "latest")):
        raise UsageError(f"{dest} is inside a release, which never changes. Choose another place.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".firmcap-", dir=folder) as scratch:
            options = _Options(to=to, sample=sample, samples=samples, scenario=scenario)
            notes = _write(release, options, Path(scratch), path.name)
            description = {"release": release.id, **asdict(options), "notes": notes}
            _move_in(Path(scratch), record, description)
    except OSError as error:
        raise PassingFaultError(
            f"{dest} could not be written ({error.strerror or error}). Free some space, close the "
            "files in other programs, or choose another place."
        ) from None
    return Exported(path, notes)


def _places(to: str, dest: Path) -> tuple[Path, Path]:
    """What the tool opens, and the record of the export."""
    if to != "pras":
        return dest, dest / RECORD
    file = dest if dest.suffix and not dest.is_dir() else dest / "system.pras"
    return file, file.with_name(f"{file.name}.{RECORD}")


def _write(release: Release, options: _Options, folder: Path, file_name: str) -> list[str]:
    """Write the files into `folder`, and return the notes on them."""
    if options.to == "csv":
        return _write_csv(release, folder)
    scenario = options.scenario
    fleet = planning_fleet(release) if scenario is None else scenario_fleet(release, scenario)
    title = f"firmcap release {release.id}"
    if options.to == "availability":
        first = 1 if options.sample is None else options.sample
        notes = write_availability(fleet, folder, first, options.samples or USUAL_SAMPLES)
    elif options.to == "pras":
        notes = write_pras(fleet, folder / file_name, release.id)
    elif options.to == "antares":
        notes = write_antares(fleet, folder, title)
    else:
        notes = write_pypsa(fleet, folder, title, options.sample)
    return fleet.notes + notes


def _write_csv(release: Release, folder: Path) -> list[str]:
    for name in release:
        with (folder / f"{name}.csv").open("w", encoding="utf-8-sig", newline="") as file:
            for number, rows in enumerate(release.parts(name)):
                file.write(csv_text(as_frame(rows), header=number == 0))
    notes = ["Text that a spreadsheet would run as a formula has an apostrophe before it."]
    with suppress(DataRefusedError):
        fleet = planning_fleet(release)
        (folder / "planning_units.csv").write_text(csv_text(fleet.units.reset_index()), "utf-8-sig")
        notes += [f"planning_units.csv: {fleet.notes[0]}"]
    return notes


def _recorded(record: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        return dict(json.loads(record.read_bytes()))
    return {}


def _move_in(scratch: Path, record: Path, description: dict[str, Any]) -> None:
    folder, made = record.parent, sorted(scratch.rglob("*"))
    names = [path.relative_to(scratch).as_posix() for path in made if path.is_file()]
    before = {
        name
        for name in _recorded(record).get("files", [])
        if (folder / name).resolve().is_relative_to(folder.resolve())
    }
    for name in names:
        if name not in before and (folder / name).exists():
            raise UsageError(
                f"{folder / name} is not from an export, and would be lost. Choose an empty folder."
            )

    def write_record(content: dict[str, Any]) -> None:
        write_whole(record, json.dumps(content, indent=1, ensure_ascii=False).encode() + b"\n")

    # An export that is cut short says so, and the next one may replace its files.
    write_record({"unfinished": True, "files": sorted({*before, *names})})
    for path in made:
        place = folder / path.relative_to(scratch)
        if path.is_dir():
            place.mkdir(exist_ok=True)
        else:
            path.replace(place)
    for name in before - set(names):
        (folder / name).unlink(missing_ok=True)
    write_record(description | {"files": names})


def refresh_exports(study: Study, release: Release) -> list[Path]:
    """Bring the study's exports up to the release."""
    paths = []
    for settings in study.exports:
        path, record = _places(settings.to, study.folder / settings.dest)
        last = _recorded(record)
        options = settings.model_dump(include={"sample", "samples", "scenario"})
        wanted = options | {"release": release.id, "to": settings.to}
        current = all(last.get(key) == value for key, value in wanted.items())
        if not (current and all((record.parent / name).exists() for name in last["files"])):
            with about(f"Release {release.id} is published, but not its export to {settings.to}"):
                export(release, settings.to, study.folder / settings.dest, **options)
        paths.append(path)
    return paths
