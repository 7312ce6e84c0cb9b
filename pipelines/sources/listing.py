"""Files on a server: which a path names, and which of them have changed."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import PurePosixPath

from ..archive.arrivals import wait_until_settled
from ..readers.files import find_files, is_system_file, is_table, load
from .visit import FaultError, SourceDownError, Visit

_WILDCARD = re.compile(r"[*?\[]")


@dataclass(frozen=True)
class RemoteFile:
    path: str
    size: int
    modified: float
    # It changes when the file does. Empty if that cannot be relied on.
    version: str


def fixed_part(pattern: str) -> str:
    """The folders before the first wildcard; or all of a path that has none."""
    wildcard = _WILDCARD.search(pattern)
    return pattern[: pattern.rfind("/", 0, wildcard.start()) + 1] if wildcard else pattern


def matching(pattern: str, files: Iterable[RemoteFile]) -> list[RemoteFile]:
    """As for a local path: a file, the tables in a folder, or what a glob matches."""
    files, parts = list(files), [part for part in pattern.split("/") if part]
    if exact := [file for file in files if file.path == pattern]:
        return exact
    matched = []
    for file in files:
        names = [part for part in file.path.split("/") if part]
        is_named = parts and _matches(parts, names) and not is_system_file(names[-1])
        if is_named or any(
            _matches(parts, names[:depth]) and is_table("/".join(names[depth:]))
            for depth in range(len(names))
        ):
            matched.append(file)
    return sorted(matched, key=lambda file: file.path)


def _matches(parts: list[str], names: list[str]) -> bool:
    if not parts:
        return not names
    if parts[0] == "**":
        deeper = bool(names) and not is_system_file(names[0]) and _matches(parts, names[1:])
        return deeper or _matches(parts[1:], names)
    return bool(names) and part_matches(parts[0], names[0]) and _matches(parts[1:], names[1:])


def part_matches(pattern: str, name: str) -> bool:
    """Whether a name matches one part of a glob, whatever the letter case of its suffix."""
    if pattern == name:
        return True
    suffix = PurePosixPath(pattern).suffix
    if suffix[1:].isalpha() and name.lower().endswith(suffix.lower()):
        name = name[: -len(suffix)] + suffix
    return not name.startswith(".") and fnmatchcase(name, pattern)


def mirror(
    visit: Visit, pattern: str, files: list[RemoteFile], read: Callable[[RemoteFile], bytes]
) -> list[str]:
    """Archive those of `files` that are new or changed, and return the names of all of them."""
    if not files:
        raise SourceDownError("it matches no file. Correct the path, or ask the files' sender.")
    journal, folder = visit.journal, fixed_part(pattern)
    shown = fixed_part(visit.spec.origin).rstrip("/")
    named = {}
    for file in files:
        inside = file.path.removeprefix(folder).strip("/")
        named[f"{shown}/{visit.secrets.scrubbed(inside)}" if inside else shown] = file
    due = [name for name, file in named.items() if not journal.has(name, file.version)]
    with visit.progress_bar("files", len(due)) as advance:
        for name in due:
            file = named[name]
            visit.refuse_if_large(name, file.size)
            data = read(file)
            if len(data) != file.size:
                raise FaultError(f"{name} is still being written, or its download was cut off")
            visit.refuse_if_emptied(name, data)
            journal.put(name, data, file.version, file.modified)
            journal.checkpoint()
            advance()
    journal.keep_only(list(named))
    return list(named)


def fetch_folder(visit: Visit, path: str) -> list[str]:
    """Local files whose path is in a variable, and so may not be named in a release."""
    folder = visit.study.folder

    def attempt() -> list[str]:
        files = []
        for file in find_files(path, folder, visit.journal.out).values():
            status = file.stat()
            files.append(RemoteFile(file.as_posix(), status.st_size, status.st_mtime, version=""))
        wait_until_settled((file.modified for file in files), visit.settle_s)
        return mirror(visit, (folder / path).as_posix(), files, read)

    def read(file: RemoteFile) -> bytes:
        return load(file.path, folder / file.path, visit.study.validation).data

    return visit.retrying(attempt)
