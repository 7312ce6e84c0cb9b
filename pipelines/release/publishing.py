"""A release is built aside, moved into place whole, and only then named `latest`."""

import hashlib
import json
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ..errors import DataRefusedError, UsageError
from .draft import DRAFT
from .pointer import POINTER
from .reading import MANIFEST, Release, open_release, release_ids
from .upkeep import TRASH, Pruned, manifest_digest, prune_releases


@contextmanager
def exclusive(out: Path, on_wait: Callable[[], None]) -> Iterator[None]:
    """One run at a time in `out`. The lock dies with its process, so a kill leaves none behind."""
    if (out / POINTER).exists() or re.match(r"s3:[/\\]", str(out)):
        raise UsageError(
            f"{out} is a place to publish to. Give --out a folder of its own, and name this one "
            "in [[publish]]."
        )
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
    except OSError as error:
        raise DataRefusedError(
            f"{out} could not be written ({error.strerror or error}). The last release stands. "
            "Free some space or correct the permissions, and run again."
        ) from None
    finally:
        lock.release()


def _recover(out: Path) -> None:
    """Finish or clear what a killed run left."""
    for name in (DRAFT, TRASH):
        shutil.rmtree(out / "releases" / name, ignore_errors=True)
    if known := release_ids(out):
        newest = open_release(out, known[-1])
        if not (out / "latest" / MANIFEST).is_file() or open_release(out).id != newest.id:
            _point_latest(out, newest.path)


def publish(out: Path, draft: Release) -> Release:
    """Hash the draft's files, move it into place whole, and only then name it `latest`."""
    manifest = draft.manifest | {"files": {f.name: seal(f) for f in sorted(draft.path.iterdir())}}
    manifest["manifest_sha256"] = manifest_digest(manifest)
    text = json.dumps(manifest, indent=1, ensure_ascii=False)
    (draft.path / MANIFEST).write_text(text + "\n", encoding="utf-8")
    seal(draft.path / MANIFEST)
    _flush_folder(draft.path)
    final = draft.path.rename(draft.path.with_name(draft.id))
    _flush_folder(final.parent)
    _point_latest(out, final)
    return Release(final)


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


def prune(
    out: str | os.PathLike[str], keep: int, *, older_than_days: float = 0, dry_run: bool = False
) -> Pruned:
    """Remove the releases before the newest `keep`, and the archived files that only they need.

    Args:
        older_than_days: Spare any release that is younger than this.
        dry_run: Only say what would go.
    """
    if keep < 1:
        raise UsageError("keep must be 1 or more: the latest release always stays.")
    latest = open_release(out)
    if not latest.has_archive:
        raise UsageError("Only a run's output folder can be pruned. Give the run's --out.")
    folder = latest.out
    with exclusive(folder, lambda: None):
        return prune_releases(folder, keep, older_than_days, dry_run)
