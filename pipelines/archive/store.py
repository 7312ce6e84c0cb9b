"""`OUT/archive` keeps each version of each input file, named by its SHA-256."""

import hashlib
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class InputFile:
    """`path` is where to read it: in the archive, for a run that publishes."""

    input: int
    name: str
    path: Path
    size: int
    sha256: str
    modified: float = 0
    # The file itself, if it is a frame in memory and no copy of it is kept.
    data: bytes | None = field(default=None, repr=False)

    @property
    def entry(self) -> dict[str, Any]:
        """As the manifest lists it."""
        return {"input": self.input, "path": self.name, "bytes": self.size, "sha256": self.sha256}


def archived(out: Path, sha256: str) -> Path:
    return out / "archive" / sha256[:2] / sha256


def sha256_of(path: Path) -> str | None:
    """None for a file that cannot be read."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def write_whole(path: Path, data: bytes, *, durable: bool = True) -> None:
    """The file holds all of `data` or what it held before, whatever stops the writing."""
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f".{path.name}.part")
    try:
        with part.open("wb") as stream:
            stream.write(data)
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)


def keep(out: Path, data: bytes, sha256: str) -> Path:
    """A copy that has been damaged is mended."""
    path = archived(out, sha256)
    if not path.is_file() or path.read_bytes() != data:
        write_whole(path, data)
    return path
