"""The Prefect server that a run talks to: the configured one, or one of its own."""

import os
import re
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from ..errors import FirmcapError
from ..startup import switch_off_telemetry
from ..study.secrets import shown

_START_LIMIT_S = 180


@contextmanager
def prefect_server(meanwhile: Callable[[], object], port: int | None = None) -> Iterator[str]:
    """The server's API address. `meanwhile` runs while a server of our own starts.

    With a `port`, our own server is a full one, with the scheduler and the UI.
    """
    switch_off_telemetry()
    from prefect.settings import (
        PREFECT_API_AUTH_STRING,
        PREFECT_API_URL,
        get_current_settings,
        temporary_settings,
    )

    settings = get_current_settings()
    if settings.api.url:
        meanwhile()
        _check_reachable(settings.api.url)
        yield settings.api.url
        return

    for name in ("NO_PROXY", "no_proxy"):
        if "127.0.0.1" not in (listed := os.environ.get(name, os.environ.get(name.swapcase(), ""))):
            os.environ[name] = f"{listed},127.0.0.1".lstrip(",")
    full, port = port is not None, _free_port(port or 0)
    url = f"http://127.0.0.1:{port}/api"
    light = {"PREFECT_UI_ENABLED": "0", "PREFECT__SERVER_EPHEMERAL": "1"}
    login, origins = _login(), f"http://127.0.0.1:{port},http://localhost:{port}"
    environment = {
        **os.environ,
        **settings.to_environment_variables(exclude_unset=True),
        **({"PREFECT_UI_API_URL": url} if full else light),
        "PREFECT__SERVER_FINAL": "1",
        # Whoever can reach the server can run code as its owner.
        "PREFECT_SERVER_API_AUTH_STRING": login,
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": origins,
    }
    command = [sys.executable, "-P", str(Path(__file__).with_name("server_process.py")), str(port)]
    # Two servers that set up one new database at once would corrupt it.
    starting = FileLock(settings.home / "firmcap-start.lock")
    with (
        tempfile.TemporaryFile() as log,
        starting.acquire(),
        # Its own session keeps Ctrl-C from stopping it before the run has reported its state.
        subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            env=environment,
            start_new_session=True,
        ) as process,
    ):
        meanwhile()
        if not _wait_until_listening(process, port):
            process.kill()
            log.seek(0)
            raise FirmcapError(_why_not_started(log.read().decode(errors="replace"), settings.home))
        starting.release()
        with temporary_settings({PREFECT_API_URL: url, PREFECT_API_AUTH_STRING: login}):
            yield url


def _why_not_started(log: str, home: Path) -> str:
    if "Can't locate revision" in log:
        return (
            f"Prefect's local server did not start, since a newer Prefect made the database in "
            f"{home}. Upgrade Prefect, point PREFECT_HOME at an empty folder, or run with --direct."
        )
    # The log's last line says only that the start failed. The last exception says why.
    lines = re.findall(r"(?m)^[\w.]+(?:Error|Exception)\b.*", log) or log.strip().splitlines()
    return (
        f"Prefect's local server did not start ({lines[-1] if lines else 'timed out'}). Run with "
        "--direct, or point PREFECT_HOME at an empty folder."
    )


def password_file() -> Path | None:
    """Where the login of our own server is. None if the user has set a server or a login."""
    from prefect.settings import get_current_settings

    settings = get_current_settings()
    is_ours = not settings.api.url and settings.server.api.auth_string is None
    return settings.home / "firmcap-password" if is_ours else None


def _login() -> str:
    """A random one, kept from run to run in a file that only its owner can read."""
    from prefect.settings import get_current_settings

    settings, file = get_current_settings(), password_file()
    try:
        settings.home.mkdir(0o700, parents=True, exist_ok=True)
        if file is None:
            assert settings.server.api.auth_string is not None
            return settings.server.api.auth_string.get_secret_value()
        with FileLock(settings.home / "firmcap-password.lock"):
            # The database holds the Secret blocks, and the key to them.
            (settings.home / "prefect.db").touch(0o600)
            if not _is_private(file):
                file.unlink(missing_ok=True)
                file.touch(0o600, exist_ok=False)
                file.write_text(f"firmcap:{secrets.token_urlsafe(24)}\n", "utf-8")
            return file.read_text("utf-8").strip()
    except OSError as error:
        raise FirmcapError(
            f"Prefect's folder {settings.home} cannot be written ({error.strerror}). Point "
            "PREFECT_HOME at one that can, or run with --direct."
        ) from None


def _is_private(file: Path) -> bool:
    """One that others could read is replaced. Windows keeps a user's folder private itself."""
    if not file.is_file() or not (status := file.stat()).st_size:
        return False
    return sys.platform == "win32" or (status.st_uid == os.getuid() and not status.st_mode & 0o077)


def _free_port(wanted: int) -> int:
    with socket.socket() as probe:
        if sys.platform != "win32":
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", wanted))
        except OSError:
            raise FirmcapError(f"Port {wanted} is in use. Choose another with --port.") from None
        return int(probe.getsockname()[1])


def _wait_until_listening(process: "subprocess.Popen[bytes]", port: int) -> bool:
    deadline = time.monotonic() + _START_LIMIT_S
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return True
        time.sleep(0.05)
    return False


def _check_reachable(url: str) -> None:
    """The server's health is open to all, so a second request tries the login."""
    import httpx
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        problem = client.api_healthcheck()
        try:
            if not problem:
                client.read_flows(limit=1)
        except httpx.HTTPError as error:
            problem = error
    status = problem.response.status_code if isinstance(problem, httpx.HTTPStatusError) else None
    if status in (401, 403):
        raise FirmcapError(
            f"The Prefect server at {shown(url)} refuses our login. Set PREFECT_API_AUTH_STRING to "
            "its user:password, or PREFECT_API_KEY for Prefect Cloud; or run with --direct."
        )
    if problem:
        raise FirmcapError(
            f"The Prefect server at {shown(url)} does not answer ({status or problem}). Start it, "
            "unset PREFECT_API_URL, or run with --direct."
        )
