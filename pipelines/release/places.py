"""A folder or a bucket that releases are published to, with the few writes that this needs."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, Protocol
from uuid import uuid4

from filelock import FileLock

from ..errors import UsageError
from ..sources.secrets import Secrets
from ..study.publishing import Publish
from ..study.sources import Sources, scheme_of

PUBLISHING_LOCK = ".publishing.lock"


class Stored(NamedTuple):
    data: bytes
    # It changes whenever the data does.
    version: str


class Place(Protocol):
    """A destination of releases. A reader sees each write either whole or not at all."""

    def read(self, key: str) -> Stored | None:
        """None if the key does not exist."""

    def swap(self, key: str, data: bytes, version: str | None) -> bool:
        """Write only if the key is still at `version`, or with None, still absent."""

    def upload(self, key: str, file: Path) -> None: ...

    def download(self, key: str, file: Path) -> None:
        """If the key does not exist, no file is written."""


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def read(self, key: str) -> Stored | None:
        try:
            data = (self.path / key).read_bytes()
        except FileNotFoundError:
            return None
        return Stored(data, hashlib.sha256(data).hexdigest())

    def swap(self, key: str, data: bytes, version: str | None) -> bool:
        self.path.mkdir(parents=True, exist_ok=True)
        with FileLock(self.path / PUBLISHING_LOCK):
            stored = self.read(key)
            if (stored and stored.version) != version:
                return False
            with _replacing(self.path / key) as part:
                part.write_bytes(data)
        return True

    def upload(self, key: str, file: Path) -> None:
        with _replacing(self.path / key) as part:
            shutil.copyfile(file, part)

    def download(self, key: str, file: Path) -> None:
        if (self.path / key).is_file():
            shutil.copyfile(self.path / key, file)


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    """Two publishers may write one file at once, so each writes to a separate part first."""
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f".{path.name}.{uuid4().hex[:8]}.part")
    try:
        yield part
        with part.open("r+b") as stream:
            os.fsync(stream.fileno())
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)


def open_place(settings: Publish, folder: Path, rules: Sources, secrets: Secrets) -> Place:
    address = secrets.address(settings.to)
    if scheme_of(address) == "s3":
        from .bucket_place import Bucket

        return Bucket(address, settings, rules, secrets)
    if scheme_of(address):
        raise UsageError("It must be a folder, or an address such as s3://bucket/folder.")
    return Folder(folder / Path(address).expanduser())
