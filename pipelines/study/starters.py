"""What `demo` and `init` write. Neither overwrites a user's file."""

import os
import time
from pathlib import Path

from ...transforms.reference import DATA
from ...transforms.schema.inputs import INPUT_TABLES
from ..errors import UsageError
from .entsoe_areas import area_of
from .load import parse_study


def write_example(folder: Path) -> None:
    example = DATA / "example"
    files = (path for path in sorted(example.rglob("*")) if path.is_file())
    contents = {path.relative_to(example): path.read_bytes() for path in files}
    # The files are whole, so they are dated earlier and no run waits for them to settle.
    earlier = time.time() - 60
    for path in write_files(folder, contents):
        os.utime(path, (earlier, earlier))


def write_templates(folder: Path) -> list[Path]:
    files = {Path("study.toml"): (DATA / "templates" / "study.toml").read_bytes()}
    for kind in ("units", "events", "statistics", "parameters"):
        files[Path(f"{kind}.csv")] = f"{','.join(INPUT_TABLES[kind].names)}\n".encode()
    return write_files(folder, files)


def write_entsoe_study(folder: Path, area: str, general: dict[str, str | None]) -> Path:
    """`general` has `timezone`, `start` and `end`. With no window, it is the last twelve months."""
    try:
        zone = area_of(area).timezone
    except ValueError as error:
        raise UsageError(str(error)) from None
    given = {key: value for key, value in general.items() if value}
    inputs = [{"kind": "events", "service": "entsoe", "area": area, "token": "${ENTSOE_TOKEN}"}]
    checked = parse_study({"study": given, "inputs": inputs}, "The command line").study
    if checked.end and not checked.start:
        raise UsageError("A service is asked for a window. Give --start too.")
    days = [f"{side} = {getattr(checked, side)}" for side in ("start", "end") if side in given]
    text = (
        (DATA / "templates" / "entsoe.toml")
        .read_text("utf-8")
        .format(
            area=area.upper(),
            timezone=checked.timezone or zone or "UTC",
            window="\n".join(days) or "last_whole_months = 12  # or start = 2022-01-01, and an end",
            source=f'service = "entsoe"\narea = "{area.upper()}"\ntoken = "${{ENTSOE_TOKEN}}"',
        )
    )
    return write_files(folder, {Path("study.toml"): text.encode()})[0]


def write_files(folder: Path, files: dict[Path, bytes]) -> list[Path]:
    try:
        for name, data in files.items():
            if (folder / name).exists() and (folder / name).read_bytes() != data:
                raise UsageError(
                    f"{folder / name} exists and would be lost. Choose an empty folder."
                )
        for name, data in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
    except OSError as error:
        raise UsageError(
            f"{folder} cannot be written ({error.strerror}). Choose another."
        ) from None
    return [folder / name for name in files]
