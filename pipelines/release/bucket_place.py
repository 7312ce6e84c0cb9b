"""A bucket that releases are published to. Its server must honour conditional writes."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from obstore.exceptions import AlreadyExistsError, BaseError, PreconditionError

from ..errors import DataRefusedError, PassingFaultError
from ..sources.bucket import open_bucket, refusal
from ..sources.secrets import Secrets
from ..sources.visit import first_line
from ..study.publishing import Publish
from ..study.sources import Sources
from .places import Stored


class Bucket:
    def __init__(self, address: str, settings: Publish, rules: Sources, secrets: Secrets) -> None:
        self._store, path = open_bucket(address, settings, rules, secrets, rules.retries)
        self._prefix = "".join(f"{part}/" for part in path.split("/") if part)

    def read(self, key: str) -> Stored | None:
        with suppress(FileNotFoundError), _faults():
            download = self._store.get(self._prefix + key)
            version = download.meta["e_tag"] or ""
            return Stored(bytes(download.bytes()), version)
        return None

    def swap(self, key: str, data: bytes, version: str | None) -> bool:
        mode: Any = "create" if version is None else {"e_tag": version}
        with _faults(), suppress(AlreadyExistsError, PreconditionError):
            self._store.put(self._prefix + key, data, mode=mode)
            return True
        return False

    def upload(self, key: str, file: Path) -> None:
        attributes = {"Content-Type": "text/html; charset=utf-8"} if file.suffix == ".html" else {}
        with _faults():
            self._store.put(self._prefix + key, file, attributes=attributes)

    def download(self, key: str, file: Path) -> None:
        with suppress(FileNotFoundError), _faults():
            download = self._store.get(self._prefix + key)
            with file.open("wb") as stream:
                for part in download.stream():
                    stream.write(part)


@contextmanager
def _faults() -> Iterator[None]:
    try:
        yield
    except (BaseError, OSError) as error:
        if reason := refusal(error):
            raise DataRefusedError(reason) from None
        if isinstance(error, FileNotFoundError):
            raise
        raise PassingFaultError(f"S3 gave no whole reply ({first_line(error)}).") from None
