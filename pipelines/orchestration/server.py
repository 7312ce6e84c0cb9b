"""The Prefect server that a run talks to: the configured one, or one of its own."""

import os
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

_START_LIMIT_S = 180


@contextmanager
def prefect_server(meanwhile: Callable[[], object], port: int | None = None) -> Iterator[str]:
    """The server's API address. `meanwhile` runs while a server of our own starts.

    With a `port`, our own server is a full one, with the scheduler and the UI.
    """
    switch_off_telemetry()
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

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
    environment = {
        **os.environ,
        **settings.to_environment_variables(exclude_unset=True),
        **({"PREFECT_UI_API_URL": url} if full else light),
        "PREFECT__SERVER_FINAL": "1",
    }
    settings.home.mkdir(parents=True, exist_ok=True)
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
            last = log.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise FirmcapError(
                f"Prefect's local server did not start ({last or 'timed out'}). Run with "
                "--direct, or point PREFECT_HOME at an empty folder."
            )
        starting.release()
        with temporary_settings({PREFECT_API_URL: url}):
            yield url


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
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        if problem := client.api_healthcheck():
            raise FirmcapError(
                f"The Prefect server at {url} does not answer ({problem}). Start it, unset "
                "PREFECT_API_URL, or run with --direct."
            )
