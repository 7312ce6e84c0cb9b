"""`[[notify]]`: the messages of a run. `OUT/notified.json` keeps any from being sent twice."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..archive.fingerprint import digest
from ..archive.store import write_whole
from ..errors import FirmcapError
from ..sources.secrets import Secrets
from ..study.load import StudyPath, whom_to_notify
from ..study.publishing import Notify
from ..study.settings import Study
from .runners import Blocks

# Every run imports this module before it reads its study, so the heavy imports are put off.
if TYPE_CHECKING:
    from ..release.reading import Release

# A lasting problem is reported once a day, even by a nightly run that starts a little early.
_REPEAT_S = 20 * 3600
_MOST_LINES = 15
_FAILURE = "failure"
_NO_RELEASE = "none"


class _Channel:
    """One `[[notify]]` section, and what has been sent to it.

    Attributes:
        last_release: The id of the last release whose news has reached it.
        sent_at: For each lasting problem, when it was last reported.
    """

    def __init__(
        self, number: int, settings: Notify, study_name: str, out: Path, blocks: Blocks
    ) -> None:
        self._number, self._settings, self._study_name = number, settings, study_name
        self._blocks, self._file = blocks, out / "notified.json"
        self._key = digest(number, settings.model_dump(mode="json"))[:16]
        stored = self._all_channels().get(self._key, {})
        self.last_release: str | None = stored.get("release")
        self.sent_at: dict[str, float] = stored.get("at", {})

    def _all_channels(self) -> dict[str, Any]:
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads(self._file.read_bytes()))
        return {}

    def is_due(self, problem: str) -> bool:
        return abs(time.time() - self.sent_at.get(problem, 0)) > _REPEAT_S

    def send(self, subject: str, body: str) -> None:
        secrets, subject = Secrets(self._blocks.secret), f"firmcap, {self._study_name}: {subject}"
        with secrets.guarded(f"notify {self._number} was not sent", FirmcapError):
            self._blocks.send(self._settings, secrets, subject, body)

    def save(self) -> None:
        state = {"release": self.last_release, "at": self.sent_at}
        with suppress(OSError):
            write_whole(self._file, json.dumps(self._all_channels() | {self._key: state}).encode())


def notify(study: Study, release: "Release", stale: dict[str, str], blocks: Blocks) -> list[str]:
    """Send each channel one message of its news, and return a warning for each that failed."""
    warnings = []
    for number, settings in enumerate(study.notify, 1):
        channel = _Channel(number, settings, study.study.name, release.out, blocks)
        # This moves on only once a message has arrived, so news that was not sent stays news.
        channel.last_release = channel.last_release or release.manifest["previous"] or _NO_RELEASE
        channel.sent_at = {origin: at for origin, at in channel.sent_at.items() if origin in stale}
        due = [origin for origin in stale if channel.is_due(origin)]
        news = _news(settings, release, channel.last_release, [stale[origin] for origin in due])
        try:
            if news:
                parts = [
                    f"{title.capitalize()}:\n{_bullets(lines)}" for title, lines in news.items()
                ]
                location = f"Release {release.id}: {release.location}"
                channel.send(", ".join(news), "\n\n".join([*parts, location]))
            channel.last_release = release.id
            channel.sent_at |= dict.fromkeys(due, time.time())
        except FirmcapError as error:
            warnings.append(f"{error} The next run tries again.")
        channel.save()
    return warnings


def _news(
    settings: Notify, release: "Release", since: str, stale: list[str]
) -> dict[str, list[str]]:
    """By title, the lines that the channel wants of what has happened after release `since`."""
    from ..audit.alerts import large_restatements, newly_missed

    news = {"stale source": stale if "stale_source" in settings.on else []}
    if since != release.id:
        # If that release has been pruned, the oldest one after it stands in for it.
        history = [] if since == _NO_RELEASE else release.history()
        earlier = [name for name in history if since <= name < release.id]
        old = release.other(earlier[0]) if earlier else None
        if "missed_target" in settings.on:
            news["newly missed target"] = newly_missed(old, release)
        if "restatement" in settings.on and old is not None:
            news["large restatement"] = large_restatements(
                old,
                release,
                least_change=settings.restated_by,
                least_lole_share=settings.lole_restated_by,
            )
    return {title: lines for title, lines in news.items() if lines}


def _bullets(lines: list[str]) -> str:
    bullets = [f"- {line}" for line in lines[:_MOST_LINES]]
    if (more := len(lines) - _MOST_LINES) > 0:
        bullets.append(f"... and {more:,} more.")
    return "\n".join(bullets)


@contextmanager
def notifying_of_failure(
    study: StudyPath, out: Path, blocks: Blocks, warn: Callable[[str], None]
) -> Iterator[None]:
    """Report any error that stops the block, even one in the study file, and raise it again."""
    try:
        yield
    except Exception as error:
        is_foreseen = isinstance(error, FirmcapError)
        message = str(error) if is_foreseen else f"{type(error).__name__}. See the run's log."
        problem = f"{_FAILURE} {digest(message)[:16]}"
        name, sections = whom_to_notify(study)
        for number, settings in enumerate(sections, 1):
            channel = _Channel(number, settings, name, out, blocks)
            if _FAILURE in settings.on and channel.is_due(problem):
                try:
                    channel.send("the run failed", f"{message}\n\nIts output folder is {out}.")
                    channel.sent_at[problem] = time.time()
                    channel.save()
                except FirmcapError as unsent:
                    warn(str(unsent))
        raise
