"""A published release."""

import json
import os
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ..errors import DataRefusedError, UsageError
from ..study.base import nearest
from .parquet import as_frame, read_parts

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
        path = self.path / f"{name}.parquet"
        for column in (*wanted, *(columns or ())):
            if column not in self.manifest["tables"][name]["columns"]:
                raise UsageError(f"The table {name} has no {column} column. Leave it out.")
        try:
            yield from read_parts(path, wanted, columns)
        except (OSError, ValueError) as error:
            raise DataRefusedError(
                f"{path} cannot be read ({error}). Restore it from a backup, or run again."
            ) from None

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
        return f"Release({str(self.path)!r})"


class RunResult(Release):
    """The release that stands after a run.

    Attributes:
        is_new: False if nothing had changed, so that the last release stands.
        warnings: Inputs that are overdue, gone or half sent.
        exports: The paths of the study's exports.
    """

    def __init__(self, path: Path, is_new: bool, warnings: list[str], exports: list[Path]) -> None:
        super().__init__(path)
        self.is_new, self.warnings, self.exports = is_new, warnings, exports


def release_ids(out: Path) -> list[str]:
    """Oldest first."""
    return sorted(path.parent.name for path in (out / "releases").glob(f"{_ID}/{MANIFEST}"))


def open_release(out: str | os.PathLike[str], release_id: str = "latest") -> Release:
    """A release in the output folder `out`. A release's own folder will do too."""
    folder = Path(out)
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
