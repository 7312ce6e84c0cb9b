"""A release read from where it was published."""

import json
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from ..archive.store import sha256_of
from ..errors import DataRefusedError, UsageError
from ..sources.secrets import Secrets
from ..study.publishing import Publish
from ..study.secrets import shown
from ..study.sources import Sources, scheme_of
from .places import Folder, Place, open_place
from .pointer import Entry, read_pointer
from .reading import MANIFEST, Release


@dataclass(frozen=True)
class Destination:
    address: str
    place: Place
    secrets: Secrets
    entries: list[Entry]

    @contextmanager
    def guarded(self) -> Iterator[None]:
        with self.secrets.guarded(self.address, DataRefusedError):
            yield

    def open(self, release_id: str) -> "PublishedRelease":
        names = [entry.name for entry in self.entries]
        if not names:
            raise UsageError(f"{self.address} holds no release. Give the `to` of a [[publish]].")
        if release_id not in ("latest", *names):
            raise UsageError(
                f'{self.address} has no release "{release_id}". It has: {", ".join(names[-10:])}.'
            )
        at = -1 if release_id == "latest" else names.index(release_id)
        return PublishedRelease(self, self.entries[at])


def open_destination(address: str) -> Destination:
    """A bucket's keys and server come from the environment."""
    secrets, name = Secrets(), shown(address).rstrip("/")
    with secrets.guarded(name, DataRefusedError):
        if scheme_of(address) not in ("", "s3"):
            raise UsageError("Releases are read from a folder, or from an s3:// address.")
        place = open_place(Publish(to=address), Path(), Sources(), secrets)
        return Destination(name, place, secrets, read_pointer(place)[0])


class PublishedRelease(Release):
    """From a bucket, each file is fetched into a temporary `path` when it is first needed."""

    def __init__(self, destination: Destination, entry: Entry) -> None:
        self._destination, self._entry, self._checked = destination, entry, set[str]()
        self._key = f"releases/{entry.name}"
        if isinstance(destination.place, Folder):
            self.path = destination.place.path / self._key
        else:
            self.path = Path(tempfile.mkdtemp(prefix="firmcap-"))
            weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)
        try:
            manifest = json.loads(self.file(MANIFEST).read_bytes())
            is_named = manifest["manifest_sha256"] == entry.manifest_sha256
        except (OSError, ValueError, KeyError, TypeError):
            is_named = False
        if not is_named:
            raise DataRefusedError(
                f"{self.location}/{MANIFEST} is missing, or is not the one that was published. "
                "Restore it from the run's output folder."
            )
        super().__init__(self.path, manifest)

    @property
    def id(self) -> str:
        return self._entry.name

    @property
    def location(self) -> str:
        return f"{self._destination.address}/{self._key}"

    @property
    def has_archive(self) -> bool:
        return False

    def history(self) -> list[str]:
        return [entry.name for entry in self._destination.entries]

    def other(self, release_id: str) -> Release:
        return self._destination.open(release_id)

    def file(self, name: str) -> Path:
        path, place = self.path / Path(name).name, self._destination.place
        if not isinstance(place, Folder) and not path.exists():
            part = path.with_suffix(".part")
            part.unlink(missing_ok=True)
            with self._destination.guarded():
                place.download(f"{self._key}/{name}", part)
            if part.exists():
                part.replace(path)
        return path

    def parts(
        self, name: str, columns: list[str] | None = None, **filters: Any
    ) -> Iterator[pa.Table]:
        file = f"{name}.parquet"
        if name in self and file not in self._checked:
            if sha256_of(self.file(file)) != self.manifest["files"][file]:
                raise DataRefusedError(
                    f"{self.location}/{file} is missing, or is not what was published. Restore it "
                    "from the run's output folder."
                )
            self._checked.add(file)
        return super().parts(name, columns, **filters)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Release) and other.location == self.location
