"""One visit to a source: the time that it is asked for, its progress, and retries after faults."""

import re
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time
from time import sleep
from typing import TypeVar
from zoneinfo import ZoneInfo

from ...models.progress import Advance, progress_bar
from ..archive.journal import Journal
from ..errors import DataRefusedError, PassingFaultError, UsageError
from ..study.inputs import Input
from ..study.settings import Study
from .secrets import Secrets

R = TypeVar("R")

_LONGEST_BACKOFF_S = 60
# A shorter download is over before its bar could be read.
_FEWEST_BYTES_FOR_A_BAR = 1_000_000


class SourceDownError(DataRefusedError):
    """A source did not give its records, so nothing is known of what they now say."""


class SourceFaultError(SourceDownError, PassingFaultError):
    """A source is down for a reason that may pass, so the run can be retried."""


class FaultError(Exception):
    """One attempt failed, and another may not. `wait_s` is the pause that the server asked for."""

    def __init__(self, cause: str, wait_s: float = 0) -> None:
        super().__init__(cause)
        self.wait_s = wait_s


@dataclass(kw_only=True)
class Visit:
    spec: Input
    study: Study
    journal: Journal
    secrets: Secrets
    log: Callable[[str], None]
    settle_s: float
    warnings: list[str] = field(default_factory=list)

    @property
    def now(self) -> datetime:
        return self.study.now.astimezone(UTC)

    @property
    def timezone(self) -> str:
        return self.study.study.timezone or self.spec.timezone or "UTC"

    @property
    def start(self) -> datetime:
        """The start of the time that a service is asked for."""
        if not (day := self.spec.start or self.study.study.start):
            raise UsageError("A service needs to know which dates to fetch. Set start in [study].")
        return self.midnight(day)

    @property
    def end(self) -> datetime | None:
        day = self.spec.end or self.study.study.end
        return self.midnight(day) if day else None

    @property
    def end_of_record(self) -> datetime:
        """The end, or the start of today if that is earlier."""
        today = self.midnight(self.study.today(self.timezone))
        if today <= self.start:
            raise UsageError("The window has no day before today. Correct its start.")
        return min(self.end or today, today)

    def midnight(self, day: date) -> datetime:
        return datetime.combine(day, time(), ZoneInfo(self.timezone)).astimezone(UTC)

    def say(self, message: str) -> None:
        self.log(f"{self.spec.origin}: {self.secrets.scrubbed(message)}")

    def progress_bar(self, what: str, total: float | None) -> AbstractContextManager[Advance]:
        """A bar that is titled with this source, and with no secret. No work gets no bar."""
        if total == 0:
            return nullcontext(lambda amount: None)
        return progress_bar(f"{self.spec.origin}: {self.secrets.scrubbed(what)}", total)

    def bytes_bar(self, size: int) -> AbstractContextManager[Advance]:
        """The bar of one download. There is none if its `size` is small, or 0 for unknown."""
        return self.progress_bar("bytes", size if size >= _FEWEST_BYTES_FOR_A_BAR else 0)

    def refuse_if_large(self, name: str, size: int) -> None:
        limit = self.study.validation.max_file_mb
        if size > limit * 1e6:
            raise DataRefusedError(
                f"{name} is over the limit of {limit:g} MB. Split it, or raise max_file_mb in "
                "[validation]."
            )

    def refuse_if_emptied(self, name: str, data: bytes) -> None:
        """A file that had rows and now has none would pass for "no outages"."""
        journal = self.journal
        if _has_rows(data) or name not in journal.pieces:
            return
        if _has_rows(journal.place(name).read_bytes()):
            raise FaultError(
                f"{name} had rows, and now has none. If they are truly gone, delete {journal.path}"
            )

    def retrying(self, attempt: Callable[[], R]) -> R:
        """Call `attempt` until it no longer raises FaultError, and return its result."""
        rules, tries = self.study.sources, 0
        while True:
            try:
                return attempt()
            except FaultError as fault:
                cause, asked_s, tries = str(fault), fault.wait_s, tries + 1
            # The orchestrator's retry would come sooner than the server allows.
            if asked_s > rules.longest_wait_s or (asked_s and tries > rules.retries):
                raise SourceDownError(f"{cause}, and asks for a wait of {asked_s:,.0f} s.")
            if tries > rules.retries:
                raise SourceFaultError(f"{cause} ({tries} tries)." if tries > 1 else f"{cause}.")
            wait_s = max(asked_s, min(rules.retry_wait_s * 2 ** (tries - 1), _LONGEST_BACKOFF_S))
            self.say(f"{cause}; trying again in {wait_s:g} s")
            sleep(wait_s)


def _has_rows(data: bytes) -> bool:
    """False for nothing, for one line of text, and for an empty list in JSON."""
    text = data[:100_000].strip()
    if text.startswith((b"[", b"{")):
        return not re.fullmatch(rb"\[\s*\]|\{[^\[{]*(\[\s*\][^\[{]*)*\}", text)
    return text.startswith((b"<", b"PK", b"\x1f\x8b", b"PAR1")) or len(text.splitlines()) > 1


def first_line(error: BaseException) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")[:300]
