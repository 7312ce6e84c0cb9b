"""`[[notify]]`: who is told what. `OUT/notified.json` keeps anyone from being told twice."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..archive.fingerprint import digest
from ..archive.store import write_whole
from ..audit.alerts import large_restatements, newly_missed
from ..errors import FirmcapError
from ..release.reading import Release
from ..sources.secrets import Secrets
from ..study.load import StudyPath, whom_to_notify
from ..study.publishing import Notify
from ..study.settings import Study
from .runners import Blocks

# A trouble that lasts is told of once a day, even by a nightly run that starts a little early.
_REPEAT_S = 20 * 3600
_MOST_LINES = 15
_FAILURE = "failure"


class _Channel:
    """One `[[notify]]` section, and what it has been told."""

    def __init__(self, number: int, settings: Notify, name: str, out: Path, blocks: Blocks) -> None:
        self._settings, self._name, self._blocks = settings, name, blocks
        self._place, self._file = f"notify {number} was not sent", out / "notified.json"
        self._key = digest(number, settings.model_dump(mode="json"))[:16]
        self.told: dict[str, Any] = self._everyone().get(self._key, {"release": None, "at": {}})

    def _everyone(self) -> dict[str, Any]:
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads(self._file.read_bytes()))
        return {}

    def is_due(self, trouble: str) -> bool:
        return bool(abs(time.time() - self.told["at"].get(trouble, 0)) > _REPEAT_S)

    def send(self, subject: str, body: str) -> None:
        secrets = Secrets(self._blocks.secret)
        with secrets.guarded(self._place, FirmcapError):
            self._blocks.send(self._settings, secrets, f"firmcap, {self._name}: {subject}", body)

    def remember(self) -> None:
        with suppress(OSError):
            everyone = self._everyone() | {self._key: self.told}
            write_whole(self._file, json.dumps(everyone).encode())


def notify(study: Study, release: Release, stale: dict[str, str], blocks: Blocks) -> list[str]:
    """Send each channel one message of its news. Gives a warning for each that failed."""
    warnings = []
    for number, settings in enumerate(study.notify, 1):
        channel = _Channel(number, settings, study.study.name, release.out, blocks)
        # Until a message arrives, its news stays news.
        since = channel.told["release"] or release.manifest["previous"] or "none"
        times = {origin: at for origin, at in channel.told["at"].items() if origin in stale}
        channel.told = {"release": since, "at": times}
        due = [origin for origin in stale if channel.is_due(origin)]
        news = _news(settings, release, since, [stale[origin] for origin in due])
        try:
            if news:
                parts = [f"{title.capitalize()}:\n{_listed(own)}" for title, own in news.items()]
                where = f"Release {release.id}: {release.location}"
                channel.send(", ".join(news), "\n\n".join([*parts, where]))
            channel.told = {"release": release.id, "at": times | dict.fromkeys(due, time.time())}
        except FirmcapError as error:
            warnings.append(f"{error} The next run tries again.")
        channel.remember()
    return warnings


def _news(settings: Notify, release: Release, since: str, stale: list[str]) -> dict[str, list[str]]:
    news = {"stale source": stale * ("stale_source" in settings.on)}
    if since != release.id:
        earlier = [own for own in release.history() if since <= own < release.id]
        old = release.other(earlier[0]) if earlier else None
        if "missed_target" in settings.on:
            news["newly missed target"] = newly_missed(old, release)
        if "restatement" in settings.on and old is not None:
            limits = settings.restated_by, settings.lole_restated_by
            news["large restatement"] = large_restatements(old, release, *limits)
    return {title: lines for title, lines in news.items() if lines}


def _listed(lines: list[str]) -> str:
    more = len(lines) - _MOST_LINES
    return "\n".join(
        [f"- {line}" for line in lines[:_MOST_LINES]] + [f"... and {more:,} more."] * (more > 0)
    )


@contextmanager
def notifying_of_failure(
    study: StudyPath, out: Path, blocks: Blocks, warn: Callable[[str], None]
) -> Iterator[None]:
    """Tell of whatever stops the block, a wrong study file included."""
    try:
        yield
    except Exception as error:
        is_foreseen = isinstance(error, FirmcapError)
        said = str(error) if is_foreseen else f"{type(error).__name__}. See the run's log."
        trouble = f"{_FAILURE} {digest(said)[:16]}"
        name, sections = whom_to_notify(study)
        for number, settings in enumerate(sections, 1):
            channel = _Channel(number, settings, name, out, blocks)
            if _FAILURE in settings.on and channel.is_due(trouble):
                try:
                    channel.send("the run failed", f"{said}\n\nIts output folder is {out}.")
                    channel.told["at"][trouble] = time.time()
                    channel.remember()
                except FirmcapError as unsent:
                    warn(str(unsent))
        raise
