"""ENTSO-E's XML documents of any type: which an input wants, and their periods and points."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, ParseError

import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from ...errors import DataRefusedError
from ..files import Source
from .entsoe_codes import DOCUMENT_TYPES

MAX_DOCUMENT_MB = 100
_LENGTH = re.compile(
    r"P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)W)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?)?"
)
# By input kind: the document types, and their process if it matters.
_WANTED = {
    "events": (("A77", "A80"), None),
    "load": (("A65",), "A16"),
    "output": (("A73",), "A16"),
    "units": (("A71",), "A33"),
}


@dataclass
class Documents:
    wanted: dict[str, Element] = field(default_factory=dict)
    # The others, each with the reason why it is not read; an empty one for "no matching data".
    others: dict[str, str] = field(default_factory=dict)


def is_xml(data: bytes) -> bool:
    return data[:400].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def sort_documents(sources: Collection[Source], kind: str) -> Documents:
    types, process = _WANTED.get(kind, ((), None))
    documents = Documents()
    for source in sources:
        root = _parse(source)
        code = text(root, "type")
        if root.tag == "Acknowledgement_MarketDocument":
            _refuse_unless_empty(source.name, root)
            documents.others[source.name] = ""
        elif code in types and process in (None, text(root, "process.processType") or process):
            documents.wanted[source.name] = root
        else:
            what = DOCUMENT_TYPES.get(code, f"a {root.tag}")
            if code in ("A65", "A73") and text(root, "process.processType") not in ("", "A16"):
                what = f"a forecast of {what}"
            documents.others[source.name] = (
                f"It holds {what} ({code or 'no type'}), and not {kind}."
            )
    return documents


def _refuse_unless_empty(name: str, root: Element) -> None:
    """Reason 999 is also that of a request that failed, which must not pass for "no outages"."""
    reason = text(root, "Reason/text")
    if not reason.lower().startswith("no matching data"):
        raise DataRefusedError(
            f'{name}: this is ENTSO-E\'s reply to a request that failed ("{reason[:200]}"), so its '
            "data are missing. Download them again, and remove this file."
        )


def _parse(source: Source) -> Element:
    if len(source.data) > MAX_DOCUMENT_MB * 1_000_000:
        raise DataRefusedError(
            f"{source.name}: an XML document may have {MAX_DOCUMENT_MB} MB at most."
        )
    data = source.data if b"\x00" in source.data[:400] else source.data.lstrip()
    try:
        root: Element = ElementTree.fromstring(data, forbid_dtd=True)
    except DefusedXmlException:
        raise DataRefusedError(
            f"{source.name}: the XML declares a DTD or entities, which ENTSO-E never does and "
            "which are not read. If it is a web page, the download failed: get the document again."
        ) from None
    except (ParseError, ValueError, LookupError) as error:
        raise DataRefusedError(
            f"{source.name}: the XML is damaged ({error}). Download the document again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if not root.tag.endswith("MarketDocument"):
        raise DataRefusedError(
            f"{source.name}: this is XML ({root.tag}), but no document of ENTSO-E. If it is a web "
            "page, the download failed. Remove it from this input."
        )
    return root


def text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def with_unit(number: str, unit: str | None) -> str:
    """MAW is the megawatt, and KWT the kilowatt."""
    return f"{number} {unit}" if number and unit not in (None, "", "MAW") else number


@dataclass(frozen=True)
class Period:
    start: str
    end: str
    resolution: str
    # Position and quantity, in order.
    points: list[tuple[int, str]]

    @staticmethod
    def of(element: Element, source: str) -> "Period":
        start, end = (
            text(element, f"timeInterval/{side}") or text(element, f"timeInterval.{side}")
            for side in ("start", "end")
        )
        try:
            points = [
                (int(text(p, "position")), text(p, "quantity")) for p in element.findall("Point")
            ]
        except ValueError:
            raise DataRefusedError(
                f"{source}: a point has no position. Download the document again."
            ) from None
        return Period(start, end, text(element, "resolution"), sorted(points))

    def begins(self, position: int, source: str) -> datetime:
        length = _LENGTH.fullmatch(self.resolution)
        try:
            start = datetime.fromisoformat(self.start)
            if position == 1:
                return start
            if not length or not any(length.groups()) or position < 1:
                raise ValueError
            years, months, weeks, days, hours, minutes, secs = (
                int(count or 0) * (position - 1) for count in length.groups()
            )
            if years or months:
                # A month begins at local midnight, which is a few hours from that in UTC.
                local = (pd.Timestamp(start) + timedelta(hours=12)).floor("D")
                moved = local + pd.DateOffset(years=years, months=months)
                start += (moved - local).to_pytimedelta()
            return start + timedelta(
                weeks=weeks, days=days, hours=hours, minutes=minutes, seconds=secs
            )
        except (ValueError, OverflowError):
            raise DataRefusedError(
                f'{source}: point {position} cannot be placed from the start "{self.start}" and '
                f'the resolution "{self.resolution}". Download the document again.'
            ) from None
