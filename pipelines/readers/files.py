"""Finding an input's files and unpacking them, within the stated limits."""

import glob
import gzip
import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ..errors import DataRefusedError, PassingFaultError
from ..study.settings import Validation

SUFFIXES = (
    *(".csv", ".tsv", ".tab", ".txt", ".dat", ".day", ".rdb"),
    *(".xml", ".json", ".parquet", ".zip", ".gz"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
)
UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".tmp")
MAX_MEMBERS = 500_000
MAX_NESTING = 3
# Real tables pack 5 to 100 times. Deflate cannot pass about 1,030, which only filler reaches.
MAX_PACKING_RATIO = 500
_MB = 1_000_000
_GZIP = b"\x1f\x8b"
# A zip with members, and an empty one. A table of text may begin with the letters alone.
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")


@dataclass(frozen=True)
class Source:
    """A file, or a member of an archive, under the name by which messages call it."""

    name: str
    data: bytes

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


def find_files(pattern: str, folder: Path, out: Path | None = None) -> dict[str, Path]:
    """The files that an input's `path` names, by their names relative to `folder`.

    A pattern or a folder never takes in what runs have written to `out`.
    """
    literal = folder / Path(pattern.replace("\\", "/")).expanduser()
    if literal.exists():
        matches = [literal]
    else:
        # The folder's own name may hold brackets, so it must stay out of the pattern.
        anycase = _any_case_suffix(pattern.replace("\\", "/"))
        names = glob.glob(anycase, root_dir=folder, recursive=True)  # noqa: PTH207
        matches = [folder / name for name in names if not is_system_file(Path(name).name)]
    files: list[Path] = []
    for match in matches:
        inside = match.rglob("*") if match.is_dir() else ()
        files += [f for f in inside if f.is_file() and is_table(f.relative_to(match).as_posix())]
        files += [match] if match.is_file() else []
    if out and not literal.is_file():
        ours = [
            out.absolute() / name for name in ("archive", "cache", "latest", "releases", "sources")
        ]
        files = [f for f in files if not any(map(f.is_relative_to, ours))]
    if not files:
        raise DataRefusedError(
            f'"{pattern}" matches no file in {folder}. Correct the path; it is relative to the '
            "study file."
        )
    return {
        (f.relative_to(folder) if f.is_relative_to(folder) else f).as_posix(): f
        for f in sorted(files)
    }


def _any_case_suffix(pattern: str) -> str:
    suffix = PurePosixPath(pattern).suffix
    if not suffix[1:].isalpha():
        return pattern
    return pattern[: -len(suffix)] + "." + "".join(f"[{c.lower()}{c.upper()}]" for c in suffix[1:])


def is_system_file(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX")) or name.lower().endswith(UNFINISHED)


def _is_content(name: str) -> bool:
    path = PurePosixPath(name)
    is_readme = path.stem.lower() in ("readme", "license", "licence")
    return not (is_readme or name.endswith("/") or any(map(is_system_file, path.parts)))


def is_table(name: str) -> bool:
    return PurePosixPath(name).suffix.lower() in SUFFIXES and _is_content(name)


def passed_over(pattern: str, folder: Path) -> list[str]:
    """If `pattern` is a folder: its files that are not read, since they are not named as tables."""
    inside = folder / Path(pattern.replace("\\", "/")).expanduser()
    names = (f.relative_to(inside).as_posix() for f in inside.glob("*") if f.is_file())
    return sorted(n for n in names if _is_content(n) and not is_table(n) and n != "study.toml")


def load(name: str, path: Path, limits: Validation) -> Source:
    try:
        size = path.stat().st_size
        if size > limits.max_file_mb * _MB:
            raise DataRefusedError(
                f"{name}: the file has {size / _MB:,.0f} MB, over the limit of "
                f"{limits.max_file_mb:,g} MB. Split it, or raise max_file_mb in [validation]."
            )
        return Source(name, path.read_bytes())
    except OSError as error:
        raise PassingFaultError(
            f"{name}: the file cannot be read ({error.strerror}). Close it in other programs, and "
            "check its permissions."
        ) from None


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return True
    if not data.startswith(_ZIP):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return bool({"[Content_Types].xml", "mimetype"} & set(archive.namelist()))


def is_parquet(data: bytes) -> bool:
    """A line of text may begin with the same letters, but in Parquet binary data follow them."""
    return data.startswith(b"PAR1") and not re.match(rb"PAR1[^\x00-\x08\x0e-\x1f]*\n", data[:4096])


def unpack(source: Source, limits: Validation, skipped: list[str]) -> Iterator[Source]:
    """The tables and documents in `source`, which may be one itself.

    The names of an archive's other members are added to `skipped`.
    """
    plausible = max(len(source.data) * MAX_PACKING_RATIO, 50 * _MB)
    unpacking = _Unpacking(
        name=source.name,
        bytes_left=min(int(limits.max_unpacked_mb * _MB), plausible),
        limits=limits,
        skipped=skipped,
    )
    try:
        yield from _unpack(source, unpacking, 0)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
        raise DataRefusedError(
            f"{source.name}: the file cannot be unpacked ({error}). It is damaged, encrypted or "
            "still being written: get a whole copy."
        ) from None


@dataclass
class _Unpacking:
    name: str
    bytes_left: int
    limits: Validation
    skipped: list[str]

    def spend(self, size: int) -> None:
        self.bytes_left -= size
        if self.bytes_left < 0:
            raise DataRefusedError(
                f"{self.name}: it unpacks to more than {self.limits.max_unpacked_mb:,g} MB or "
                f"{MAX_PACKING_RATIO} times its size. If it is genuine, unpack it yourself, or "
                "raise max_unpacked_mb in [validation]."
            )


def _unpack(source: Source, unpacking: _Unpacking, depth: int) -> Iterator[Source]:
    if not source.data.startswith((_GZIP, *_ZIP)):
        yield source
    elif depth == MAX_NESTING:
        raise DataRefusedError(f"{source.name}: archives nest over {MAX_NESTING} deep. Unpack it.")
    elif source.data.startswith(_ZIP):
        yield from _members(source, unpacking, depth)
    else:
        # The trailer states the size (modulo 4 GB), so most refusals need no unpacking.
        stated = int.from_bytes(source.data[-4:], "little")
        if unpacking.bytes_left < stated <= 1_100 * len(source.data):
            unpacking.spend(stated)
        parts = []
        with gzip.open(io.BytesIO(source.data)) as stream:
            while part := stream.read(1 << 26):
                unpacking.spend(len(part))
                parts.append(part)
        yield from _unpack(Source(source.name, b"".join(parts)), unpacking, depth + 1)


def _members(source: Source, unpacking: _Unpacking, depth: int) -> Iterator[Source]:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        entries = archive.infolist()
        if len(entries) > MAX_MEMBERS:
            raise DataRefusedError(f"{source.name}: it has over {MAX_MEMBERS:,} members. Split it.")
        unpacking.spend(sum(entry.file_size for entry in entries))
        if is_workbook(source.data):
            yield source
            return
        tables = sorted((e for e in entries if is_table(e.filename)), key=lambda e: e.filename)
        if not tables:
            raise DataRefusedError(
                f"{source.name}: the archive holds no table. Check the download."
            )
        others = [
            e.filename for e in entries if _is_content(e.filename) and not is_table(e.filename)
        ]
        unpacking.skipped += [f"{source.name}/{name}" for name in others[:20]]
        for entry in tables:
            member = Source(f"{source.name}/{entry.filename}", archive.read(entry))
            yield from _unpack(member, unpacking, depth + 1)
