"""An input's source, brought up to date in the archive."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from importlib import import_module
from pathlib import Path

from ..archive.fingerprint import digest
from ..archive.journal import Journal, Snapshot
from ..archive.store import InputFile, archived
from ..errors import UsageError
from ..study.inputs import Input
from ..study.secrets import shown, without_password
from ..study.settings import Study
from ..study.sources import scheme_of
from .secrets import SecretBlocks, Secrets
from .visit import SourceDownError, Visit

# The module and function for each scheme. A module is imported, with its library, only if needed.
_BY_SCHEME = {
    "": ("listing", "fetch_folder"),
    "http": ("download", "fetch_download"),
    "https": ("download", "fetch_download"),
    "s3": ("bucket", "fetch_bucket"),
    "sftp": ("sftp", "fetch_sftp"),
}
# The settings that identify a source. A new password does not make it another source.
_IDENTITY = {"path", "database", "query", "service", "area", "site", "latitude", "longitude"}
_IDENTITY |= {"variable", "kind", "url"}


@dataclass(frozen=True)
class Fetched:
    files: list[InputFile]
    # No time after this is on record. None where the files themselves must show it.
    seen: datetime | None
    warnings: list[str]


class Source:
    """The input with this `number`, which is not local. The caller holds the lock on `out`."""

    def __init__(
        self,
        study: Study,
        number: int,
        out: Path,
        *,
        settle_s: float,
        say: Callable[[str], None],
        blocks: SecretBlocks,
    ) -> None:
        spec, self._number, secrets = study.inputs[number], number, Secrets(blocks)
        with secrets.guarded(spec.origin, SourceDownError):
            journal = Journal(out, _key(spec, secrets))
        self._visit = Visit(
            spec=spec, study=study, journal=journal, secrets=secrets, log=say, settle_s=settle_s
        )

    def fetch(self) -> Fetched:
        """Fetch what is new or revised into the archive."""
        visit, journal, spec = self._visit, self._visit.journal, self._visit.spec
        visit.warnings.clear()
        with visit.secrets.guarded(spec.origin, SourceDownError):
            try:
                files = {name: journal.pieces[name] for name in sorted(self._fetch())}
                start, end = (visit.start, visit.end) if spec.service else (None, None)
                journal.snapshot = Snapshot(files, start, min(visit.now, end or visit.now))
            finally:
                journal.save()
        assert journal.snapshot is not None
        warnings = [f"{spec.origin}: {visit.secrets.scrubbed(text)}" for text in visit.warnings]
        return Fetched(self._files(journal.snapshot), visit.now if spec.service else None, warnings)

    def _fetch(self) -> list[str]:
        visit, spec = self._visit, self._visit.spec
        arguments: list[object] = [visit]
        if spec.service:
            module, function = f"services.{spec.service}", f"fetch_{spec.service}"
        elif spec.database:
            module, function = "database", "fetch_query"
        else:
            arguments.append(address := visit.secrets.address(spec.path))
            if scheme_of(address) not in _BY_SCHEME:
                raise UsageError("It must be a path, or an s3, sftp, https or http address.")
            module, function = _BY_SCHEME[scheme_of(address)]
        names: list[str] = getattr(import_module(f".{module}", __package__), function)(*arguments)
        return names

    def from_the_archive(self, error: SourceDownError) -> Fetched:
        """The last whole fetch, if the study allows it. Otherwise this raises `error` again."""
        visit, snapshot = self._visit, self._visit.journal.snapshot
        if visit.spec.when_down != "use_archive":
            advice = 'To go on from the archive in such a case, set when_down = "use_archive".'
        elif snapshot is None:
            advice = "The archive holds no whole fetch of it to go on from."
        elif snapshot.start and snapshot.start > visit.start:
            advice = "The archive holds nothing of it for the start of the window."
        else:
            warning = (
                f"{error} The run goes on from the archive, so for this source the "
                f"time after {snapshot.seen:%Y-%m-%d %H:%M} UTC is unobserved."
            )
            return Fetched(self._files(snapshot), snapshot.seen, [warning])
        raise type(error)(f"{error} Nothing was published, and the last release stands. {advice}")

    def _files(self, snapshot: Snapshot) -> list[InputFile]:
        return [
            InputFile(
                input=self._number,
                name=name,
                path=archived(self._visit.journal.out, piece.sha256),
                size=piece.size,
                sha256=piece.sha256,
                modified=piece.modified,
            )
            for name, piece in snapshot.files.items()
        ]


def _key(spec: Input, secrets: Secrets) -> str:
    """The journal's name. It depends on the variables' values, which may name another server."""
    stated = spec.model_dump(mode="json", include=_IDENTITY)
    # In a path, a parameter such as `key` may identify the file, so only a password is left out.
    resolved = {
        key: (without_password if key == "path" else shown)(secrets.address(value))
        for key in sorted(_IDENTITY)
        if isinstance(value := getattr(spec, key), str)
    }
    return f"{spec.kind}-{digest(stated, resolved)[:16]}"
