"""Files on an SFTP server, whose host key must be known."""

import io
import logging
import stat
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote, urlsplit

import paramiko

from ..archive.arrivals import wait_until_settled
from ..errors import UsageError
from .listing import RemoteFile, fixed_part, matching, mirror, part_matches
from .visit import FaultError, SourceDownError, Visit, first_line

# SFTP gives times in whole seconds, so a file this new could change again with no new time.
_SURELY_PAST_S = 2
_DEEPEST = 20
_READ_BYTES = 32_768
# paramiko logs a traceback for each fault that it also raises.
_LOG = logging.getLogger("firmcap.sftp")
_LOG.addHandler(logging.NullHandler())
_LOG.propagate = False


class _OnlyTheStatedKey(paramiko.MissingHostKeyPolicy):
    """Decides on a host that no file of known hosts lists, before any password is sent."""

    def __init__(self, stated: str | None) -> None:
        self._stated = (stated or "").split()

    def missing_host_key(
        self, client: paramiko.SSHClient, hostname: str, key: paramiko.PKey
    ) -> None:
        if key.fingerprint in self._stated or key.get_base64() in self._stated:
            return
        problem = "is not the one in host_key" if self._stated else "is not known"
        raise SourceDownError(
            f"the server's host key {problem}, so no login was sent. It shows the {key.get_name()} "
            f"key {key.fingerprint}. If the server's owner confirms that, give it as host_key."
        )


def fetch_sftp(visit: Visit, address: str) -> list[str]:
    server, slash, path = address[len("sftp://") :].partition("/")
    # As in curl, /~/ is the user's home.
    pattern = path[2:] if path.startswith("~/") else slash + path

    def attempt() -> list[str]:
        try:
            with paramiko.SSHClient() as client:
                _connect(client, visit, server)
                with client.open_sftp() as sftp:
                    if channel := sftp.get_channel():
                        channel.settimeout(visit.study.sources.timeout_s)
                    files = matching(pattern, _listed(sftp, pattern))
                    wait_until_settled((file.modified for file in files), visit.settle_s)
                    return mirror(visit, pattern, files, lambda file: _read(visit, sftp, file))
        except paramiko.BadHostKeyException as error:
            raise SourceDownError(
                f"the server's host key has changed, so no login was sent. It now shows "
                f"{error.key.fingerprint}. If its owner confirms that, correct known_hosts."
            ) from None
        except paramiko.AuthenticationException:
            raise SourceDownError(
                "the server refuses the login. Check the user, and the password or private_key."
            ) from None
        except PermissionError:
            raise SourceDownError("a file or folder may not be read. Ask for access.") from None
        except (paramiko.SSHException, paramiko.SFTPError, OSError, EOFError) as error:
            raise FaultError(f"the connection failed ({first_line(error)})") from None

    return visit.retrying(attempt)


def _connect(client: paramiko.SSHClient, visit: Visit, server: str) -> None:
    spec, secrets, parts = visit.spec, visit.secrets, urlsplit(f"sftp://{server}")

    def file(setting: str) -> str:
        path = visit.study.folder / Path(secrets.text(setting)).expanduser()
        if not path.is_file():
            raise UsageError(f"{setting} does not exist. It is relative to the study file.")
        return str(path)

    if not parts.hostname:
        raise UsageError("Write the address as sftp://user@host/path.")
    client.set_log_channel(_LOG.name)
    client.set_missing_host_key_policy(
        _OnlyTheStatedKey(spec.host_key and secrets.text(spec.host_key))
    )
    if not spec.host_key:
        client.load_system_host_keys(file(spec.known_hosts) if spec.known_hosts else None)
    password = secrets.credential(spec.password) if spec.password else unquote(parts.password or "")
    has_login, timeout_s = bool(password or spec.private_key), visit.study.sources.timeout_s
    client.connect(
        parts.hostname,
        parts.port or 22,
        unquote(parts.username) if parts.username else None,
        password or None,
        key_filename=file(spec.private_key) if spec.private_key else None,
        allow_agent=not has_login,
        look_for_keys=not has_login,
        timeout=timeout_s,
        banner_timeout=timeout_s,
        auth_timeout=timeout_s,
    )


def _listed(sftp: paramiko.SFTPClient, pattern: str) -> list[RemoteFile]:
    folder = fixed_part(pattern)
    for path in dict.fromkeys((pattern, folder)):
        with suppress(FileNotFoundError):
            attributes = sftp.stat(path or ".")
            if not stat.S_ISDIR(attributes.st_mode or 0):
                return [_described(path, attributes)]
            break
    else:
        return []
    parts = [part for part in pattern[len(path) :].split("/") if part]
    return list(_walk(sftp, path.rstrip("/") + "/" * bool(path), parts))


def _walk(sftp: paramiko.SFTPClient, folder: str, parts: list[str]) -> Iterator[RemoteFile]:
    """Only folders that the pattern's remaining `parts` can lead into are opened."""
    is_open = not parts or parts[0] == "**"
    for entry in sftp.listdir_attr(folder or "."):
        name = entry.filename
        if name.startswith(".") or not (is_open or part_matches(parts[0], name)):
            continue
        attributes = sftp.stat(folder + name) if stat.S_ISLNK(entry.st_mode or 0) else entry
        if not stat.S_ISDIR(attributes.st_mode or 0):
            yield _described(folder + name, attributes)
        elif folder.count("/") < _DEEPEST:
            yield from _walk(sftp, f"{folder}{name}/", [] if is_open else parts[1:])


def _described(path: str, attributes: paramiko.SFTPAttributes) -> RemoteFile:
    size, modified = attributes.st_size or 0, attributes.st_mtime or 0
    is_past = 0 < modified <= time.time() - _SURELY_PAST_S
    return RemoteFile(path, size, modified, f"{size} {modified}" * is_past)


def _read(visit: Visit, sftp: paramiko.SFTPClient, file: RemoteFile) -> bytes:
    buffer = io.BytesIO()
    with visit.bytes_bar(file.size) as advance, sftp.open(file.path, "rb") as stream:
        stream.prefetch(file.size)
        while part := stream.read(_READ_BYTES):
            advance(buffer.write(part))
    after = _described(file.path, sftp.stat(file.path))
    if (after.size, after.modified) != (file.size, file.modified):
        raise FaultError(f"{file.path} is still being written")
    return buffer.getvalue()
