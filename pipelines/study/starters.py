"""What `demo` and `init` write. Neither overwrites a user's file."""

from pathlib import Path

from ...transforms.reference import DATA
from ...transforms.schema.inputs import INPUT_TABLES
from ..errors import UsageError


def write_example(folder: Path) -> None:
    example = DATA / "example"
    files = (path for path in sorted(example.rglob("*")) if path.is_file())
    write_files(folder, {path.relative_to(example): path.read_bytes() for path in files})


def write_templates(folder: Path) -> list[Path]:
    files = {Path("study.toml"): (DATA / "templates" / "study.toml").read_bytes()}
    for kind in ("units", "events", "statistics", "parameters"):
        files[Path(f"{kind}.csv")] = f"{','.join(INPUT_TABLES[kind].names)}\n".encode()
    return write_files(folder, files)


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
