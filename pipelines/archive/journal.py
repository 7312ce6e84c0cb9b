"""`OUT/sources` has a journal for each source: what the archive holds of it, and how far it got."""

import hashlib
import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import DataRefusedError
from .store import archived, keep, sha256_of, write_whole

# A long journal is saved less often, so that saving takes a twentieth of the time at most.
_WORK_PER_SAVE = 20


class Piece(NamedTuple):
    """A file or a reply. Two with the same `stamp` hold the same data, whatever their bytes."""

    sha256: str
    size: int
    stamp: str
    modified: float


@dataclass(frozen=True)
class Snapshot:
    """The files of one complete fetch. They cover the time from `start` until `seen`."""

    files: dict[str, Piece]
    start: datetime | None
    seen: datetime


def _pieces(stored: dict[str, list[Any]]) -> dict[str, Piece]:
    return {name: Piece(*values) for name, values in stored.items()}


class Journal:
    """A piece is in the archive before the journal names it, so a kill loses only time."""

    def __init__(self, out: Path, key: str) -> None:
        self.out, self.path = out, out / "sources" / f"{key}.json"
        self.pieces: dict[str, Piece] = {}
        # How far the fetching has got, in a form that each kind of source chooses. It is JSON.
        self.progress: dict[str, Any] = {}
        self.snapshot: Snapshot | None = None
        self._next_save = 0.0
        with suppress(OSError, ValueError, KeyError, TypeError):
            self._load()

    def _load(self) -> None:
        stored = json.loads(self.path.read_bytes())
        pieces, files = (_pieces(stored[key]) for key in ("pieces", "files"))
        hashes = {piece.sha256 for piece in (*pieces.values(), *files.values())}
        lost = {sha256 for sha256 in hashes if sha256_of(archived(self.out, sha256)) != sha256}
        self.pieces = {name: piece for name, piece in pieces.items() if piece.sha256 not in lost}
        if len(self.pieces) == len(pieces):
            self.progress = stored["progress"]
        if files and lost.isdisjoint(piece.sha256 for piece in files.values()):
            start = stored["start"] and datetime.fromisoformat(stored["start"])
            self.snapshot = Snapshot(files, start, datetime.fromisoformat(stored["seen"]))

    def has(self, name: str, stamp: str) -> bool:
        return name in self.pieces and self.pieces[name].stamp == stamp

    def place(self, name: str) -> Path:
        return archived(self.out, self.pieces[name].sha256)

    def put(self, name: str, data: bytes, stamp: str = "", modified: float | None = None) -> None:
        sha256 = hashlib.sha256(data).hexdigest()
        if not self.has(name, stamp or sha256):
            with self.writing():
                keep(self.out, data, sha256)
            self._record(name, sha256, len(data), stamp or sha256, modified)

    def put_file(self, name: str, file: Path, stamp: str) -> None:
        """Move `file`, which is from `scratch`, into the archive."""
        if not self.has(name, stamp):
            with self.writing():
                with file.open("r+b") as stream:
                    os.fsync(stream.fileno())
                    sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
                size, place = file.stat().st_size, archived(self.out, sha256)
                place.parent.mkdir(parents=True, exist_ok=True)
                file.replace(place)
            self._record(name, sha256, size, stamp, None)

    def _record(
        self, name: str, sha256: str, size: int, stamp: str, modified: float | None
    ) -> None:
        if modified is None:
            old = self.pieces.get(name)
            modified = old.modified if old and old.sha256 == sha256 else time.time()
        self.pieces[name] = Piece(sha256, size, stamp, modified)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """A file for what is too large to hold in memory."""
        file = self.path.with_name(".download.part")
        with self.writing():
            file.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield file
        finally:
            file.unlink(missing_ok=True)

    def keep_only(self, names: list[str]) -> None:
        self.pieces = {name: self.pieces[name] for name in names}

    def checkpoint(self) -> None:
        """Save, if it is time to. Call it only when `pieces` has all that `progress` claims."""
        if time.monotonic() >= self._next_save:
            self.save()

    def save(self) -> None:
        began, snapshot = time.monotonic(), self.snapshot
        stored = {
            "pieces": self.pieces,
            "progress": self.progress,
            "files": snapshot.files if snapshot else {},
            "start": snapshot and snapshot.start and snapshot.start.isoformat(),
            "seen": snapshot and snapshot.seen.isoformat(),
        }
        with self.writing():
            write_whole(self.path, json.dumps(stored).encode())
        self._next_save = began + _WORK_PER_SAVE * (time.monotonic() - began)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Report a full disk as such, so that it is not taken for a fault of the source."""
        try:
            yield
        except OSError as error:
            raise DataRefusedError(
                f"{self.out} could not be written ({error.strerror or error}). The last release "
                "stands. Free some space or correct the permissions, and run again."
            ) from None


def journalled(out: Path) -> set[str]:
    """The hashes of the archived files that the sources' next runs build on."""
    hashes = set()
    for path in out.glob("sources/*.json"):
        with suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(path.read_bytes())
            for key in ("pieces", "files"):
                hashes |= {piece.sha256 for piece in _pieces(stored[key]).values()}
    return hashes
