"""A release is built aside, moved into place whole, and only then named `latest`."""

import hashlib
import json
import os
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout

from ...transforms.schema import RELEASE_TABLES
from ..errors import DataRefusedError, UsageError
from .parquet import write_table
from .reading import FORMAT_VERSION, MANIFEST, Release, open_release, release_ids

_ID_FORMAT = "%Y%m%dT%H%M%SZ"
_DRAFT = ".draft"


@contextmanager
def exclusive(out: Path, on_wait: Callable[[], None]) -> Iterator[None]:
    """One run at a time in `out`. The lock dies with its process, so a kill leaves none behind."""
    try:
        (out / "releases").mkdir(parents=True, exist_ok=True)
        lock = FileLock(out / ".lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            on_wait()
            lock.acquire()
    except OSError as error:
        raise UsageError(
            f"{out} cannot be written ({error.strerror}). Choose another --out."
        ) from None
    try:
        latest = out / "latest"
        if latest.exists() and not latest.is_symlink() and not (latest / MANIFEST).exists():
            raise UsageError(f"{latest} is not a release. Move it away, or choose another --out.")
        _recover(out)
        yield
    finally:
        lock.release()


def _recover(out: Path) -> None:
    """Finish or clear what a killed run left."""
    shutil.rmtree(out / "releases" / _DRAFT, ignore_errors=True)
    if known := release_ids(out):
        newest = open_release(out, known[-1])
        if not (out / "latest" / MANIFEST).is_file() or open_release(out).id != newest.id:
            _point_latest(out, newest.path)


def publish(out: Path, tables: Mapping[str, pd.DataFrame], manifest: dict[str, Any]) -> Release:
    """The caller holds `exclusive(out)`."""
    known = release_ids(out)
    now = datetime.now(UTC).replace(microsecond=0)
    draft = out / "releases" / _DRAFT
    manifest = {
        "format_version": FORMAT_VERSION,
        "product_version": version("firmcap"),
        "id": _next_id(now, known),
        "published": now.isoformat(),
        "previous": known[-1] if known else None,
        **manifest,
        "tables": {
            n: {"rows": len(t), "columns": RELEASE_TABLES[n].names} for n, t in tables.items()
        },
    }
    try:
        draft.mkdir()
        with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
            largest_first = sorted(tables, key=lambda name: -tables[name].size)
            list(
                pool.map(
                    lambda n: write_table(tables[n], RELEASE_TABLES[n], draft / f"{n}.parquet"),
                    largest_first,
                )
            )
        manifest["files"] = {file.name: seal(file) for file in sorted(draft.iterdir())}
        text = json.dumps(manifest, indent=1, ensure_ascii=False)
        (draft / MANIFEST).write_text(text + "\n", encoding="utf-8")
        seal(draft / MANIFEST)
        _flush_folder(draft)
        final = draft.rename(draft.with_name(manifest["id"]))
        _flush_folder(final.parent)
        _point_latest(out, final)
    except OSError as error:
        raise DataRefusedError(
            f"{out}: the release could not be written ({error.strerror or error}). The last "
            "release stands. Free some space or correct the permissions, and run again."
        ) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return Release(final)


def _next_id(now: datetime, known: list[str]) -> str:
    """Ids sort in the order of publishing, even within one second or after a clock step."""
    if known:
        last = datetime.strptime(known[-1], _ID_FORMAT).replace(tzinfo=UTC)
        now = max(now, last + timedelta(seconds=1))
    return now.strftime(_ID_FORMAT)


def seal(file: Path) -> str:
    """Force the file to disk, and return its SHA-256."""
    with file.open("r+b") as stream:
        os.fsync(stream.fileno())
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _flush_folder(folder: Path) -> None:
    if sys.platform != "win32":
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def _point_latest(out: Path, release: Path) -> None:
    """Swap a link. Where links are not allowed (Windows), swap a whole copy by two renames."""
    latest, new, old = out / "latest", out / ".latest-new", out / ".latest-old"
    _remove(new)
    _remove(old)
    try:
        new.symlink_to(Path("releases") / release.name, target_is_directory=True)
    except OSError:
        shutil.copytree(release, new)
    swaps_in_one_step = new.is_symlink() and latest.is_symlink() and sys.platform != "win32"
    if os.path.lexists(latest) and not swaps_in_one_step:
        latest.rename(old)
    new.replace(latest)
    _remove(old)
    _flush_folder(out)


def _remove(path: Path) -> None:
    if path.is_symlink():
        path.unlink()
    elif path.exists():
        shutil.rmtree(path)
