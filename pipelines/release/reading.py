"""A published release."""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ..errors import DataRefusedError, UsageError
from ..study.base import nearest
from .parquet import as_frame, read_parts
from .places import PUBLISHING_LOCK
from .pointer import POINTER

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
ID_FORMAT = "%Y%m%dT%H%M%SZ"
_ID = "[0-9]" * 8 + "T" + "[0-9]" * 6 + "Z"


class Release(Mapping[str, pd.DataFrame]):
    """A release's tables by name: `release["unit_indices"]`. Each is read when asked for.

    Attributes:
        path: Its folder.
        manifest: The contents of `manifest.json`.
    """

    def __init__(self, path: Path, manifest: dict[str, Any] | None = None) -> None:
        self.path = path.resolve()
        try:
            self.manifest: dict[str, Any] = manifest or json.loads(
                (self.path / MANIFEST).read_bytes()
            )
            version = self.manifest["format_version"]
            newer = version > FORMAT_VERSION
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise DataRefusedError(
                f"{path / MANIFEST} cannot be read ({error}). Restore it from a backup."
            ) from None
        if newer:
            raise DataRefusedError(
                f"{path} has release format {version}, and this firmcap knows formats up to "
                f"{FORMAT_VERSION}. Upgrade firmcap."
            )

    @property
    def id(self) -> str:
        return str(self.manifest["id"])

    @property
    def published(self) -> datetime:
        return datetime.fromisoformat(self.manifest["published"])

    @property
    def out(self) -> Path:
        """The output folder that holds it."""
        return self.path.parent if self.path.name == "latest" else self.path.parent.parent

    @property
    def location(self) -> str:
        """Its folder, or its address in a bucket."""
        return str(self.path)

    @property
    def has_archive(self) -> bool:
        """False for a release that was copied away from its output folder."""
        return (self.out / "releases").is_dir() and not (self.out / POINTER).exists()

    def history(self) -> list[str]:
        """The ids of the releases that it is kept with, and its own, oldest first."""
        return release_ids(self.out)

    def other(self, release_id: str) -> "Release":
        """One of its `history`."""
        return open_release(self.out, release_id)

    def file(self, name: str) -> Path:
        """One of its files, such as `report.html`."""
        return self.path / name

    @property
    def notices(self) -> list[str]:
        """What the run had to say of its inputs as a whole."""
        return list(self.manifest["notices"])

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        return self

    def table(
        self, name: str, columns: list[str] | None = None, **filters: str | list[str]
    ) -> pd.DataFrame:
        """Part of a table, read without the rest: `table("unit_indices", period="total")`."""
        return as_frame(pa.concat_tables(self.parts(name, columns, **filters)))

    def parts(
        self, name: str, columns: list[str] | None = None, **filters: str | list[str]
    ) -> Iterator[pa.Table]:
        """The same as a run of Arrow tables, for one that is too long to hold at once."""
        if name not in self:
            raise UsageError(f'The release has no table "{name}". {nearest(name, list(self))}')
        wanted = {
            key: [value] if isinstance(value, str) else value for key, value in filters.items()
        }
        path = self._stored(name)
        for column in (*wanted, *(columns or ())):
            if column not in self.manifest["tables"][name]["columns"]:
                raise UsageError(f"The table {name} has no {column} column. Leave it out.")
        try:
            yield from read_parts(path, wanted, columns)
        except (OSError, ValueError) as error:
            raise DataRefusedError(
                f"{path} cannot be read ({error}). Restore it from a backup, or run again."
            ) from None

    def _stored(self, name: str) -> Path | pa.Buffer:
        return self.file(f"{name}.parquet")

    def rows(self, name: str) -> int:
        """How many rows a table has; 0 if the release lacks it."""
        return int(self.manifest["tables"][name]["rows"]) if name in self else 0

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self:
            raise KeyError(name)
        return self.table(name)

    def __contains__(self, name: object) -> bool:
        return name in self.manifest["tables"]

    def __iter__(self) -> Iterator[str]:
        return iter(self.manifest["tables"])

    def __len__(self) -> int:
        return len(self.manifest["tables"])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Release) and other.path == self.path

    def __repr__(self) -> str:
        return f"Release({self.location!r})"


class RunResult(Release):
    """The release that stands after a run.

    Attributes:
        is_new: False if nothing had changed, so that the last release stands.
        warnings: Sources that are down, inputs that are overdue, gone or half sent, expectations
            that fail, and notifications that were not sent.
        exports: The paths of the study's exports.
        destinations: Where `[[publish]]` has put it.
    """

    def __init__(
        self,
        path: Path,
        is_new: bool,
        warnings: list[str],
        exports: list[Path],
        destinations: Sequence[str] = (),
    ) -> None:
        super().__init__(path)
        self.is_new, self.warnings, self.exports = is_new, warnings, exports
        self.destinations = list(destinations)


def release_ids(out: Path) -> list[str]:
    """Oldest first."""
    return sorted(path.parent.name for path in (out / "releases").glob(f"{_ID}/{MANIFEST}"))


def open_release(out: str | os.PathLike[str], release_id: str = "latest") -> Release:
    """A release in `out`: an output folder, a release's own, or where releases are published."""
    # A Path keeps only one of an address's two slashes.
    address, folder = re.sub(r"^s3:[/\\](?!/)", "s3://", os.fspath(out)), Path(out)
    if "://" in address or (folder / POINTER).is_file() or (folder / PUBLISHING_LOCK).is_file():
        from .published import open_destination

        return open_destination(address).open(release_id)
    if release_id == "latest":
        for path in (folder, folder / "latest"):
            if (path / MANIFEST).is_file():
                return Release(path)
    known = release_ids(folder)
    if not known:
        raise UsageError(f"{folder} holds no release. Give the folder that was the run's --out.")
    chosen = known[-1] if release_id == "latest" else release_id
    if chosen not in known:
        raise UsageError(f'{folder} has no release "{chosen}". It has: {", ".join(known[-10:])}.')
    return Release(folder / "releases" / chosen)
