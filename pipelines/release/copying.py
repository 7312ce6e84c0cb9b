"""`[[publish]]`: a release is copied whole, and only then named in the destination's pointer."""

import random
import time
from pathlib import Path

from ..errors import PassingFaultError, UsageError
from ..sources.secrets import SecretBlocks, Secrets
from ..study.publishing import Publish
from ..study.secrets import shown
from ..study.settings import Study
from .places import Folder, Place, open_place
from .pointer import POINTER, Entry, pointer_text, read_pointer
from .reading import MANIFEST, Release, open_release, release_ids
from .upkeep import file_faults

_CLAIM = ".claim"
_MOST_SWAPS = 50


def copy_releases(study: Study, settings: Publish, latest: Release, blocks: SecretBlocks) -> None:
    """Copy the latest release, and any earlier one that the destination missed."""
    secrets, to = Secrets(blocks), shown(settings.to)
    with secrets.guarded(f"Release {latest.id} is in OUT, but not in {to}", PassingFaultError):
        place = open_place(settings, study.folder, study.sources, secrets)
        if isinstance(place, Folder):
            _refuse_output_folder(place.path.resolve(), latest.out)
        copied = {entry.manifest_sha256 for entry in read_pointer(place)[0]}
        for release in (open_release(latest.out, name) for name in release_ids(latest.out)):
            destinations = [
                section["to"] for section in release.manifest["settings"].get("publish", [])
            ]
            is_due = release == latest or to in destinations
            is_missing = release.manifest["manifest_sha256"] not in copied
            if is_due and is_missing and not file_faults(release):
                copy_release(release, place)


def _refuse_output_folder(folder: Path, out: Path) -> None:
    run_folders = (out / name for name in ("archive", "cache", "latest", "releases", "sources"))
    if (
        folder == out
        or any(map(folder.is_relative_to, run_folders))
        or (folder / "archive").is_dir()
    ):
        raise UsageError("That is a run's output folder. Publish to a folder of its own.")


def copy_release(release: Release, place: Place) -> None:
    """Nothing that a pointer names is ever written with other bytes."""
    sha256 = release.manifest["manifest_sha256"]
    entry = Entry(_claim(place, release.id, sha256), sha256)
    for name in (*release.manifest["files"], MANIFEST):
        place.upload(f"releases/{entry.name}/{name}", release.file(name))
    for attempt in range(_MOST_SWAPS):
        entries, version = read_pointer(place)
        if entry in entries or place.swap(POINTER, pointer_text([*entries, entry]), version):
            return
        time.sleep(random.uniform(0, 0.02 * attempt))
    raise PassingFaultError(f"other publishers keep changing {POINTER}. Run again.")


def _claim(place: Place, release_id: str, sha256: str) -> str:
    """The release's folder name, which has a suffix if another publisher has taken its id."""
    key = f"releases/{release_id}/{_CLAIM}"
    if place.swap(key, sha256.encode(), None):
        return release_id
    claimed = place.read(key)
    return (
        release_id if claimed and claimed.data == sha256.encode() else f"{release_id}-{sha256[:12]}"
    )
