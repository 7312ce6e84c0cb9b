"""The flow on a schedule."""

import asyncio
import logging
import re
import signal
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..archive.fingerprint import digest
from ..errors import UsageError
from ..startup import switch_off_telemetry
from ..steps.runners import Progress
from ..study.load import load_study
from ..study.secrets import shown
from .server import password_file, prefect_server

_POLL_S = 5


def serve_study(
    study: list[str], out: Path, cron: str, port: int, say: Progress, **options: Any
) -> None:
    """Until Ctrl-C or SIGTERM. Each run is a new process, which reads the study file again."""
    settings = load_study(study)
    timezone = settings.study.timezone or "UTC"
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    schedule = _schedule(cron, timezone)
    password = password_file()
    with prefect_server(lambda: None, port) as url:
        from prefect.runner import Runner
        from prefect.types.entrypoint import EntrypointType

        from .flow import quiet_console, release_flow

        # One run at a time, and none before its minute.
        runner = Runner(limit=1, query_seconds=_POLL_S, prefetch_seconds=0, pause_on_shutdown=True)
        runner.add_flow(
            release_flow,
            name=deployment_name(settings.study.name, out),
            schedule=schedule,
            paused=False,
            parameters={"study": study, "out": str(out), **options},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        say(f'Serving "{settings.study.name}" on "{cron}" ({timezone}). Stop with Ctrl-C.')
        say(f"Prefect: {shown(url).removesuffix('/api')}")
        if password:
            say(f"To open it, log in with the line in {password}, which only you can read.")
        with quiet_console(logging.WARNING), suppress(KeyboardInterrupt, asyncio.CancelledError):
            asyncio.run(runner.start())


def deployment_name(study_name: str, out: Path) -> str:
    """Two studies of one name must not replace each other on a shared server."""
    words = re.sub(r"\W+", "-", study_name).strip("-")
    return f"{words}-{digest(str(out))[:6]}"


def _schedule(cron: str, timezone: str) -> Any:
    switch_off_telemetry()
    from prefect.schedules import Cron

    try:
        return Cron(cron, timezone=timezone)
    except ValueError:
        raise UsageError(
            f'"{cron}" is not a cron expression. Write minute, hour, day, month and weekday, such '
            'as "30 2 * * *" for 02:30 each night.'
        ) from None
