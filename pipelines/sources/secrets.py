"""The values behind `${NAME}`, and how they are kept out of every message and file."""

import logging
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from urllib.parse import quote, quote_plus, unquote

from ..errors import FirmcapError, UsageError
from ..study.secrets import HIDDEN, REFERENCE, secrets_in

SecretBlocks = Callable[[str], str]

# A shorter value turns up by chance: in a date, say, or in a plant's name.
_DISTINCT_IN_TEXT = 6
_DISTINCT_IN_DATA = 12
_LOGIN = re.compile(r"(?s)([\w+]+://)([^/]*@)?([^?]*)(.*)")
_TALKATIVE_LOGGERS = ("httpx", "apprise")


def no_blocks(name: str) -> str:
    raise UsageError(f'The Secret block "{name}" cannot be read here. Use an environment variable.')


class Secrets:
    """Fills in the settings of one source or destination, and remembers what it filled in."""

    def __init__(self, blocks: SecretBlocks = no_blocks) -> None:
        self._blocks = blocks
        self._values: dict[str, str] = {}
        self._stand_ins: dict[str, str] = {}
        self._credentials: set[str] = set()

    def text(self, setting: str) -> str:
        return REFERENCE.sub(self._value, setting)

    def credential(self, setting: str) -> str:
        """A token or a password, which is a secret even if it was typed in."""
        value = self.text(setting)
        for part in (value, re.sub(r"(?i)^(bearer|basic|token) ", "", value)):
            self._credentials |= self._remember(part, HIDDEN)
        return value

    def address(self, setting: str) -> str:
        """A password or a parameter may hold any character, so those are quoted."""

        def quoted(part: str) -> str:
            return REFERENCE.sub(lambda match: quote(self._value(match), safe=""), part)

        if parts := _LOGIN.fullmatch(setting):
            scheme, login, place, query = parts.groups("")
            # In a path of files, a question mark is part of a pattern.
            is_pattern = scheme.lower() in ("s3://", "sftp://")
            rest = self.text(query) if is_pattern else quoted(query)
            address = scheme + quoted(login) + self.text(place) + rest
        else:
            address = self.text(setting)
        for secret in secrets_in(address):
            self._credentials |= self._remember(unquote(secret), HIDDEN)
        return address

    def _value(self, reference: re.Match[str]) -> str:
        name = reference[1]
        if name not in self._values:
            block = name.removeprefix("prefect:")
            value = self._blocks(block) if block != name else os.environ.get(name, "")
            if not value.strip():
                raise UsageError(
                    f"{reference[0]} is not set, or is empty. Set it in the environment of the "
                    "process that runs firmcap."
                )
            self._values[name] = value.strip("\r\n")
            self._remember(self._values[name], reference[0])
        return self._values[name]

    def _remember(self, value: str, stand_in: str) -> set[str]:
        spellings = {value, quote(value, safe=""), quote(value), quote_plus(value)}
        spellings = (spellings | {repr(value)[1:-1]}) - {""}
        self._stand_ins = dict.fromkeys(spellings, stand_in) | self._stand_ins
        return spellings

    def scrubbed(self, text: str) -> str:
        """With each value replaced by its reference."""
        patterns = [
            re.escape(value)
            if len(value) >= _DISTINCT_IN_TEXT
            else rf"(?<![\w.{{-]){re.escape(value)}(?![\w}}-])"
            for value in sorted(self._stand_ins, key=len, reverse=True)
        ]
        # References that are there already are matched first, and stay.
        pattern = "|".join([REFERENCE.pattern, *patterns])
        return re.sub(pattern, lambda match: self._stand_ins.get(match[0], match[0]), text)

    def are_in(self, address: str) -> bool:
        return any(
            len(value) >= _DISTINCT_IN_TEXT and value in address for value in self._credentials
        )

    def struck_from(self, reply: bytes) -> bytes:
        """Some servers quote the request, key and all, in a reply of text."""
        if not reply.startswith((b"PK", b"\x1f\x8b", b"PAR1", b"\xd0\xcf", b"\x89HDF")):
            for value in self._credentials:
                if len(value) >= _DISTINCT_IN_DATA:
                    reply = reply.replace(value.encode(), HIDDEN.encode())
        return reply

    @contextmanager
    def guarded(self, place: str, unforeseen: type[FirmcapError]) -> Iterator[None]:
        """No error or log line of the block holds a secret. Errors begin with `place`."""

        def scrub(record: logging.LogRecord) -> bool:
            record.msg, record.args = self.scrubbed(record.getMessage()), None
            return True

        for name in _TALKATIVE_LOGGERS:
            logging.getLogger(name).addFilter(scrub)
        try:
            yield
        except FirmcapError as error:
            raise type(error)(f"{place}: {self.scrubbed(str(error))}") from None
        except Exception as error:
            # A library's traceback would quote the address that it was given.
            message = self.scrubbed(f"{type(error).__name__}: {error}")
            raise unforeseen(f"{place}: {' '.join(message.split())[:400]}") from None
        finally:
            for name in _TALKATIVE_LOGGERS:
                logging.getLogger(name).removeFilter(scrub)
