"""ENTSO-E `Unavailability_MarketDocument` files. Each point becomes a row."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
import pyarrow as pa
from defusedxml import DefusedXmlException, ElementTree

from ....transforms.columns import relabel
from ....transforms.schema.table import Column, Order, Table
from ....transforms.schema.vocabulary import STATUSES
from ...errors import DataRefusedError
from ..files import Source
from ..grid import Grid, columns_of_rows
from ..layout import Layout

MAX_DOCUMENT_MB = 100
_TYPES = {"A53": "planned", "A54": "forced"}
_TECHNOLOGIES = dict(
    zip(
        (f"B{number:02}" for number in (*range(1, 21), 25)),
        (
            *("Biomass", "Fossil Brown coal/Lignite", "Fossil Coal-derived gas", "Fossil Gas"),
            *("Fossil Hard coal", "Fossil Oil", "Fossil Oil shale", "Fossil Peat", "Geothermal"),
            *("Hydro Pumped Storage", "Hydro Run-of-river and poundage", "Hydro Water Reservoir"),
            *("Marine", "Nuclear", "Other renewable", "Solar", "Waste", "Wind Offshore"),
            *("Wind Onshore", "Other", "Energy storage"),
        ),
        strict=True,
    )
)
_PLANT = "production_RegisteredResource"
_UNIT = f"{_PLANT}.pSRType.powerSystemResources"

_TABLE = Table(
    "entsoe_xml",
    "ENTSO-E unavailability document",
    (
        Column("event_id", "text", "", required=True),
        Column("revision", "count", ""),
        Column("status", "label", "", allowed=STATUSES),
        Column("business_type", "label", "", required=True, allowed=tuple(_TYPES)),
        Column("unit_id", "label", "", required=True),
        *(Column(name, "label", "") for name in ("plant_id", "name", "technology", "area")),
        Column("cause_code", "label", ""),
        Column("description", "text", ""),
        Column("capacity_mw", "number", "", required=True, positive=True),
        Column("start", "time", "", required=True),
        Column("end", "time", "", required=True),
        Column("quantity", "number", "", required=True, minimum=0),
    ),
    (Order("start", "end"),),
)


def is_xml(data: bytes) -> bool:
    return data[:400].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def read_documents(sources: list[Source]) -> Grid:
    points = [(source.name, list(_points(_parse(source)))) for source in sources]
    rows = [row for _, found in points for row in found]
    numbers = np.array([at + 1 for _, found in points for at in range(len(found))], dtype=np.int64)
    columns, _ = columns_of_rows(rows, numbers, len(_TABLE.names))
    names = pa.array([name for name, found in points for _ in found], pa.large_string())
    grid = Grid(sources[0].name, _TABLE.names, columns, numbers)
    return replace(grid, point="point", sources=names)


def _parse(source: Source) -> Element:
    if len(source.data) > MAX_DOCUMENT_MB * 1_000_000:
        raise DataRefusedError(
            f"{source.name}: an XML document may have {MAX_DOCUMENT_MB} MB at most."
        )
    data = source.data if b"\x00" in source.data[:400] else source.data.lstrip()
    try:
        root = ElementTree.fromstring(data, forbid_dtd=True)
    except DefusedXmlException:
        raise DataRefusedError(
            f"{source.name}: the XML declares a DTD or entities, which ENTSO-E never does and "
            "which are not read. Download the document again."
        ) from None
    except (ParseError, ValueError, LookupError) as error:
        raise DataRefusedError(
            f"{source.name}: the XML is damaged ({error}). Download the document again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "Unavailability_MarketDocument" or _text(root, "type") not in ("A77", "A80"):
        said = _text(root, "Reason/text") or _text(root, "type")
        raise DataRefusedError(
            f"{source.name}: this is a {root.tag}{f' ({said})' if said else ''}, not an ENTSO-E "
            "outage of a generation unit (A80) or plant (A77). Remove it from this input."
        )
    return root


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _points(document: Element) -> Iterator[list[str]]:
    """Rows in the order of the table's columns. What a document lacks is left for validation."""
    for series in document.findall("TimeSeries") or [document]:
        plant = _text(series, f"{_PLANT}.mRID")
        whole = _text(document, "type") == "A77"
        shared = [
            *(_text(document, path) for path in ("mRID", "revisionNumber", "docStatus/value")),
            _text(series, "businessType"),
            plant if whole else _text(series, f"{_UNIT}.mRID"),
            plant,
            _text(series, f"{_PLANT if whole else _UNIT}.name"),
            _text(series, f"{_PLANT}.pSRType.psrType"),
            _text(series, "biddingZone_Domain.mRID"),
            _text(document, "Reason/code") or _text(series, "Reason/code"),
            " ".join(filter(None, (reason.text for reason in document.iterfind(".//Reason/text")))),
            _text(series, f"{_UNIT}.nominalP"),
        ]
        periods = series.findall("Available_Period") + series.findall("WindPowerFeedin_Period")
        steps = [step for period in periods for step in _steps(period)]
        whole_span = "unavailability_Time_Period.timeInterval"
        # A withdrawal may come with no points, and must still take the document away.
        quantity = "0" if _text(document, "docStatus/value") in ("A09", "A13") else ""
        fallback = [
            _text(document, f"{whole_span}/start"),
            _text(document, f"{whole_span}/end"),
            quantity,
        ]
        yield from ([*shared, *step] for step in steps or [fallback])


def _steps(period: Element) -> list[list[str]]:
    start, end = _text(period, "timeInterval/start"), _text(period, "timeInterval/end")
    points = period.findall("Point")
    try:
        points.sort(key=lambda point: int(_text(point, "position")))
        begins = [
            _after(start, _text(period, "resolution"), int(_text(p, "position")) - 1)
            for p in points
        ]
    except (ValueError, OverflowError):
        begins = ["no valid start, resolution and position"] * len(points)
    ends = [*begins[1:], end][: len(points)]
    return [[b, e, _text(p, "quantity")] for b, e, p in zip(begins, ends, points, strict=True)]


def _after(start: str, resolution: str, steps: int) -> str:
    if not steps:
        return start
    length = re.fullmatch(r"PT?(\d+)([MHD])", resolution)
    if not length or (length[2] == "M" and "T" not in resolution):
        raise ValueError(resolution)
    minutes = int(length[1]) * {"M": 1, "H": 60, "D": 1440}[length[2]]
    return (datetime.fromisoformat(start) + timedelta(minutes=minutes * steps)).isoformat()


def _events(rows: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    return rows.assign(
        event_type=relabel(rows["business_type"], _TYPES),
        technology=relabel(rows["technology"], _TECHNOLOGIES),
        available_mw=rows["quantity"].clip(upper=rows["capacity_mw"]),
    )


ENTSOE_XML = Layout("entsoe_xml", _TABLE, _events, "UTC", "lowest", ("forced", "planned"))
