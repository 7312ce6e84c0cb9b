"""HTTP requests that end in a whole reply or in an error, with secrets sent to one host alone."""

import gzip
import io
import re
import zipfile
import zlib
from collections import defaultdict, deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from importlib.metadata import version
from ssl import SSLContext
from time import monotonic, sleep
from typing import Self, TypeVar

import httpx

from ..errors import UsageError
from .visit import FaultError, SourceDownError, Visit, first_line

R = TypeVar("R")

_MOST_REDIRECTS = 10
_REDIRECTS = (301, 302, 303, 307, 308)
_WEB_PAGE = re.compile(
    rb"(?is)(\xef\xbb\xbf)?\s*(<\?xml.*?>\s*)?(<!--.*?-->\s*)*<(!doctype html|html|head|body|h1)\b"
)
# When each host was last asked. Its limit holds for all the sources that it serves.
_asked: defaultdict[tuple[str, str, int | None], deque[float]] = defaultdict(deque)


@dataclass(frozen=True)
class Reply:
    status: int
    headers: httpx.Headers
    body: bytes

    def time(self, header: str) -> datetime | None:
        with suppress(ValueError):
            stated = parsedate_to_datetime(self.headers.get(header, ""))
            return stated if stated.tzinfo else stated.replace(tzinfo=UTC)
        return None

    @property
    def wait_s(self) -> float:
        """`Retry-After` is seconds, or a time by the server's clock."""
        if until := self.time("retry-after"):
            return max((until - (self.time("date") or datetime.now(UTC))).total_seconds(), 0)
        stated = self.headers.get("retry-after", "").strip()
        return float(stated) if re.fullmatch(r"\d+(\.\d+)?", stated) else 0

    def content(self, reason: str = "") -> bytes:
        """The body of a reply that gave data. `reason` is what the service gave for refusing."""
        answered = f"the server answered {self.status} {httpx.codes.get_reason_phrase(self.status)}"
        if self.status in (401, 403):
            raise SourceDownError(f"{answered}. Check the token or the password.")
        if self.status != 200:
            answered += f" ({reason})" if reason else ""
            raise SourceDownError(f"{answered}. Check the address and the settings.")
        if not self.body.strip():
            raise FaultError("the server sent an empty reply")
        if _WEB_PAGE.match(self.body[:2000]):
            raise FaultError("the server sent a web page in place of the data")
        return self.body


def _gunzipped(packed: bytes) -> Iterator[bytes]:
    """The unpacked data, a part at a time."""
    try:
        with gzip.open(io.BytesIO(packed)) as stream:
            while part := stream.read(1 << 22):
                yield part
    except (gzip.BadGzipFile, zlib.error, EOFError):
        raise FaultError("the download was cut off") from None


def refuse_if_cut(data: bytes) -> None:
    """A reply with no stated length can break off unnoticed, but a packed file shows it."""
    if data.startswith(b"\x1f\x8b"):
        deque(_gunzipped(data), maxlen=0)
    elif data.startswith(b"PK"):
        try:
            zipfile.ZipFile(io.BytesIO(data)).close()
        except zipfile.BadZipFile:
            raise FaultError("the download was cut off") from None


def service_address(visit: Visit, usual: str) -> str:
    """The input's `url`. One that stops short of the usual path gets the rest of it."""
    if not visit.spec.url:
        return usual
    given, path = httpx.URL(visit.secrets.address(visit.spec.url)), httpx.URL(usual).path
    is_short = path.startswith(given.path.rstrip("/") + "/")
    return str(given.copy_with(path=path) if is_short else given)


@cache
def _certificates() -> SSLContext:
    return httpx.create_ssl_context()


def _origin(url: httpx.URL) -> tuple[str, str, int | None]:
    return url.scheme, url.host, url.port


class Web:
    """`secret_headers`, and a login in `address`, go to the origin of `address` and no other."""

    def __init__(
        self,
        visit: Visit,
        address: str,
        *,
        secret_headers: Mapping[str, str] | None = None,
        per_minute: int | None = None,
    ) -> None:
        url = httpx.URL(address)
        if url.scheme not in ("http", "https") or not url.host:
            raise UsageError("Its address must begin with https:// or http://.")
        self._visit, self._per_minute = visit, per_minute
        self._login = httpx.BasicAuth(url.username, url.password) if url.userinfo else None
        self._secret_headers = dict(secret_headers or {})
        self.url = url.copy_with(userinfo=b"")
        self._client = httpx.Client(
            headers={"User-Agent": f"firmcap/{version('firmcap')}", "Accept-Encoding": "gzip"},
            timeout=visit.study.sources.timeout_s,
            verify=_certificates(),
            # A proxy cannot reach a server on the same machine.
            trust_env=url.host not in ("127.0.0.1", "localhost", "::1"),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def get(
        self,
        read: Callable[[Reply], R],
        parameters: Mapping[str, str] | None = None,
        *,
        url: httpx.URL | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> R:
        """What `read` makes of the reply. If it raises FaultError, the request is made again."""
        target = url or (self.url.copy_merge_params(parameters) if parameters else self.url)
        return self._visit.retrying(lambda: read(self._follow(target, headers or {})))

    def _follow(self, url: httpx.URL, headers: Mapping[str, str]) -> Reply:
        for _ in range(_MOST_REDIRECTS):
            reply = self._send(url, headers)
            if reply.status in (408, 425, 429) or reply.status >= 500:
                phrase = httpx.codes.get_reason_phrase(reply.status)
                raise FaultError(f"the server answered {reply.status} {phrase}", reply.wait_s)
            if reply.status not in _REDIRECTS or "location" not in reply.headers:
                return reply
            url = url.join(reply.headers["location"])
        raise SourceDownError("the server redirects in a circle. Check the address.")

    def _send(self, url: httpx.URL, headers: Mapping[str, str]) -> Reply:
        is_trusted = _origin(url) in (_origin(self.url), ("https", self.url.host, self.url.port))
        if not is_trusted and self._visit.secrets.are_in(str(url)):
            raise SourceDownError(
                f"the server redirects to {url.host} with a secret in the address, which is not "
                "followed. If you trust that host, give its address in the study."
            )
        if self.url.scheme == "https" and url.scheme != "https":
            raise SourceDownError("the server redirects from https to http, which is not followed.")
        self._obey_rate_limit(url)
        sent = {**headers, **(self._secret_headers if is_trusted else {})}
        # A cookie would go to any port of its host, and to its whole domain.
        if not is_trusted:
            self._client.cookies.clear()
        try:
            with self._client.stream(
                "GET", url, headers=sent, auth=self._login if is_trusted else None
            ) as answer:
                # httpx would unpack a stream that is cut off, and say nothing.
                is_packed = answer.headers.get("content-encoding", "").lower() == "gzip"
                with closing(self._received(answer, is_packed)) as parts:
                    body = self._joined(parts)
        except (httpx.LocalProtocolError, httpx.UnsupportedProtocol):
            raise UsageError("Its address, token or headers cannot be sent. Check them.") from None
        except httpx.RequestError as error:
            raise FaultError(f"no whole reply came ({first_line(error)})") from None
        if is_packed and body:
            body = self._joined(_gunzipped(body))
        return Reply(answer.status_code, answer.headers, self._visit.secrets.struck_from(body))

    def _received(self, answer: httpx.Response, is_packed: bool) -> Generator[bytes]:
        length, counted = answer.headers.get("content-length", ""), 0
        with self._visit.bytes_bar(int(length) if length.isdecimal() else 0) as advance:
            for part in answer.iter_raw() if is_packed else answer.iter_bytes():
                advance(answer.num_bytes_downloaded - counted)
                counted = answer.num_bytes_downloaded
                yield part

    def _joined(self, parts: Iterable[bytes]) -> bytes:
        """It stops as soon as the parts pass the study's limit on a file's size."""
        body = bytearray()
        for part in parts:
            body += part
            self._visit.refuse_if_large("the reply", len(body))
        return bytes(body)

    def _obey_rate_limit(self, url: httpx.URL) -> None:
        if self._per_minute:
            asked = _asked[_origin(url)]
            while len(asked) >= self._per_minute:
                if (wait_s := asked.popleft() + 60 - monotonic()) > 0:
                    if wait_s > 5:
                        self._visit.say(f"waiting {wait_s:.0f} s, to stay within the rate limit")
                    sleep(wait_s)
            asked.append(monotonic())
