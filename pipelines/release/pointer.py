"""`latest.json`, at a destination: the releases that are whole there, and which is the newest."""

import json
import re
from dataclasses import asdict, dataclass

from ..errors import DataRefusedError
from .places import Place

POINTER = "latest.json"
_FORMAT_VERSION = 1
_NAME = re.compile(r"\d{8}T\d{6}Z(-[0-9a-f]+)?")


@dataclass(frozen=True, order=True)
class Entry:
    # Its folder under `releases/`: its id, and more if another publisher had taken that.
    name: str
    manifest_sha256: str


def read_pointer(place: Place) -> tuple[list[Entry], str | None]:
    """The releases, oldest first, and the pointer's version."""
    if (pointer := place.read(POINTER)) is None:
        return [], None
    try:
        stored = json.loads(pointer.data)
        if stored["format_version"] > _FORMAT_VERSION:
            raise DataRefusedError(f"{POINTER} is of a newer format. Upgrade firmcap.")
        entries = sorted(
            Entry(release["name"], release["manifest_sha256"]) for release in stored["releases"]
        )
        if all(_NAME.fullmatch(entry.name) for entry in entries):
            return entries, pointer.version
    except (ValueError, KeyError, TypeError):
        pass
    raise DataRefusedError(
        f"{POINTER} is damaged, or is not firmcap's. Restore it from a backup; or remove it, and "
        "the next run publishes its releases again."
    )


def pointer_text(entries: list[Entry]) -> bytes:
    stored = {
        "format_version": _FORMAT_VERSION,
        "latest": f"releases/{max(entries).name}",
        "releases": [asdict(entry) for entry in sorted(entries)],
    }
    return json.dumps(stored, indent=1).encode() + b"\n"
