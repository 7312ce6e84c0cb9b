"""Checking releases against their hashes, and removing old ones."""

import shutil
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from ..archive.fingerprint import digest
from ..archive.journal import journalled
from ..archive.store import archived, sha256_of
from .reading import MANIFEST, Release, open_release, release_ids

TRASH = ".trash"


def manifest_digest(manifest: dict[str, object]) -> str:
    return digest({key: value for key, value in manifest.items() if key != "manifest_sha256"})


def _fault(what: str, path: Path, expected: str) -> list[str]:
    found = sha256_of(path)
    return [f"{what} {'has changed' if found else 'is missing'}."] * (found != expected)


def file_faults(release: Release) -> list[str]:
    """How the release's folder differs from what was published."""
    manifest = release.manifest
    faults = [f"{MANIFEST} has changed."] * (
        manifest_digest(manifest) != manifest["manifest_sha256"]
    )
    for name, expected in manifest["files"].items():
        faults += _fault(name, release.file(name), expected)
    strays = {path.name for path in release.path.glob("*.parquet")} - set(manifest["files"])
    return faults + [f"{name} was not published with it." for name in sorted(strays)]


def archive_faults(out: Path, release: Release) -> list[str]:
    return [
        fault
        for entry in release.manifest["inputs"]
        for fault in _fault(
            f"The archived copy of {entry['path']}", archived(out, entry["sha256"]), entry["sha256"]
        )
    ]


def verify(release: Release) -> list[str]:
    """Each way in which a release, or the archive behind it, is not what was published.

    A release that was copied away from its output folder is checked by itself.
    """
    at_home = release.has_archive
    return file_faults(release) + (archive_faults(release.out, release) if at_home else [])


@dataclass(frozen=True)
class Pruned:
    """The ids of the releases removed, the archived files that only they used, and their size."""

    releases: list[str]
    archived_files: int
    size_mb: float


def prune_releases(
    out: Path, keep: int, older_than_days: float = 0, dry_run: bool = False
) -> Pruned:
    """Remove all but the newest releases, and the archived files that no other release needs."""
    releases = [open_release(out, name) for name in release_ids(out)]
    limit = datetime.now(UTC) - timedelta(days=older_than_days)
    old = [
        release for release in releases[:-keep] if not older_than_days or release.published <= limit
    ]
    needed = {
        e["sha256"]
        for release in releases
        if release not in old
        for e in release.manifest["inputs"]
    }
    needed |= journalled(out)
    unused = [path for path in out.glob("archive/??/*") if path.name not in needed]
    size = sum(
        path.stat().st_size for path in [*unused, *(p for r in old for p in r.path.iterdir())]
    )
    if not dry_run:
        # Renamed first, so that a kill leaves no half release.
        for release in old:
            shutil.rmtree(release.path.rename(release.path.with_name(TRASH)))
        for path in unused:
            path.unlink()
    return Pruned([release.id for release in old], len(unused), size / 1e6)
