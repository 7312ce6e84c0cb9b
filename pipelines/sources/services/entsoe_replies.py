"""What ENTSO-E's replies mean. Its code 999 stands for everything, so the text decides."""

import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from datetime import UTC, datetime
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from ..visit import FaultError, SourceDownError, Visit
from ..web import Reply

_TOO_MANY = re.compile(r"(?i)exceeds (the )?allowed (maximum|limit)")
_PASSING = re.compile(r"(?i)unexpected error|bad gateway|time.?out|try again|unavailable")


class TooManyError(SourceDownError):
    """The period holds more than one query may give."""


@dataclass(frozen=True)
class Document:
    data: bytes
    root: Element

    def text(self, path: str) -> str:
        return (
            self.root.findtext("/".join(f"{{*}}{tag}" for tag in path.split("/"))) or ""
        ).strip()


def moment(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y%m%d%H%M}"


def documents_of(reply: Reply, visit: Visit, document_type: str) -> list[Document]:
    """Empty only if ENTSO-E says explicitly that it has no matching data."""
    if reply.status == 404:
        raise FaultError("the server answered 404 Not Found, as it may during maintenance")
    if b"Acknowledgement_MarketDocument" in reply.body[:600] and reply.status in (200, 400):
        reason = " ".join(_parsed(reply.body).text("Reason/text").split())
        if reason.lower().startswith("no matching data"):
            return []
        if _TOO_MANY.search(reason):
            raise TooManyError(f'ENTSO-E refuses the request: "{reason}".')
        if _PASSING.search(reason) or reply.status == 200:
            raise FaultError(f'ENTSO-E says "{reason}"')
        raise SourceDownError(
            f'ENTSO-E refuses the request: "{reason}". Check the area and window.'
        )
    documents = [_parsed(data) for data in _members(reply.content(), visit)]
    if not documents or any(document.text("type") != document_type for document in documents):
        raise FaultError(f"the server sent something other than {document_type} documents")
    return documents


def _members(body: bytes, visit: Visit) -> list[bytes]:
    if not body.startswith(b"PK"):
        return [body]
    try:
        with zipfile.ZipFile(io.BytesIO(body)) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            visit.refuse_if_large("the reply", sum(entry.file_size for entry in entries))
            return [archive.read(entry) for entry in entries]
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise FaultError("the download was cut off") from None


def _parsed(data: bytes) -> Document:
    try:
        return Document(data, ElementTree.fromstring(data.lstrip(), forbid_dtd=True))
    except (ParseError, DefusedXmlException):
        raise FaultError("the reply is cut off, or is not an XML document") from None
