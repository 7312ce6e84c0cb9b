"""ENTSO-E's outages of units (A80) and of plants (A77). Each point becomes a row."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
import pyarrow as pa

from ....transforms.columns import relabel
from ..grid import Grid, columns_of_rows
from ..layout import Layout, feed_table
from ..typed import Typed
from .entsoe_codes import BUSINESS_TYPES, TECHNOLOGIES
from .entsoe_documents import Period, text, with_unit

_PLANT = "production_RegisteredResource"
_UNIT = f"{_PLANT}.pSRType.powerSystemResources"
_SPAN = "unavailability_Time_Period.timeInterval"
# The headers are the documents' own tags, in the order in which `_points` gives them.
_TAGS = {
    "event_id": "mRID",
    "revision": "revisionNumber",
    "status": "docStatus",
    "published": "createdDateTime",
    "event_type": "businessType",
    "unit_id": "powerSystemResources.mRID",
    "name": "powerSystemResources.name",
    "plant_id": "RegisteredResource.mRID",
    "plant_name": "RegisteredResource.name",
    "technology": "psrType",
    "area": "biddingZone_Domain",
    "cause_code": "Reason.code",
    "description": "Reason.text",
    "capacity_mw": "nominalP",
    "start": "start",
    "end": "end",
    "available_mw": "quantity",
    "fault": "fault",
}
_NEEDED = ("event_id", "event_type", "unit_id", "start", "end", "available_mw")
_TABLE = feed_table(
    "entsoe_xml",
    {name: tag for name, tag in _TAGS.items() if name in _NEEDED},
    {name: tag for name, tag in _TAGS.items() if name not in _NEEDED},
)


def grid_of_documents(first: str, header: list[str], rows: dict[str, list[list[str]]]) -> Grid:
    """One table of many documents, whose rows are numbered within each."""
    numbers = np.array(
        [at + 1 for points in rows.values() for at in range(len(points))], dtype=np.int64
    )
    columns, _ = columns_of_rows(
        [row for points in rows.values() for row in points], numbers, len(header)
    )
    names = pa.array([name for name, points in rows.items() for _ in points], pa.large_string())
    return Grid(
        first, header, columns, numbers, decimal_point="certain", sources=names, is_tidy=True
    )


def outage_grid(first: str, documents: dict[str, Element]) -> Grid:
    rows = {name: list(_points(root, name)) for name, root in documents.items()}
    return grid_of_documents(first, list(_TAGS.values()), rows)


def _points(document: Element, source: str) -> Iterator[list[str]]:
    """What a document lacks is left for validation."""
    whole = text(document, "type") == "A77"
    for series in document.findall("TimeSeries") or [document]:
        plant, nominal = text(series, f"{_PLANT}.mRID"), series.find(f"{_UNIT}.nominalP")
        shared = [
            *(
                text(document, tag)
                for tag in ("mRID", "revisionNumber", "docStatus/value", "createdDateTime")
            ),
            text(series, "businessType"),
            plant if whole else text(series, f"{_UNIT}.mRID"),
            text(series, f"{_PLANT if whole else _UNIT}.name"),
            plant,
            text(series, f"{_PLANT}.name"),
            text(series, f"{_PLANT}.pSRType.psrType"),
            text(series, "biddingZone_Domain.mRID"),
            text(document, "Reason/code") or text(series, "Reason/code"),
            " ".join(filter(None, (reason.text for reason in document.iterfind(".//Reason/text")))),
            "" if nominal is None else with_unit((nominal.text or "").strip(), nominal.get("unit")),
        ]
        unit = text(series, "quantity_Measure_Unit.name") or text(
            series, "quantity_Measurement_Unit.name"
        )
        periods = series.findall("Available_Period") + series.findall("WindPowerFeedin_Period")
        steps = [
            step for period in periods for step in _steps(Period.of(period, source), unit, source)
        ]
        # A withdrawal may come with no points.
        whole_span = [text(document, f"{_SPAN}/start"), text(document, f"{_SPAN}/end"), "", ""]
        yield from ([*shared, *step] for step in steps or [whole_span])


def _steps(period: Period, unit: str, source: str) -> Iterator[list[str]]:
    """A point holds until the next, and never past the period's end."""
    begins = [
        period.start if at == 1 else period.begins(at, source).isoformat()
        for at, _ in period.points
    ]
    is_late = [False] * len(begins)
    with suppress(ValueError, TypeError):
        end = datetime.fromisoformat(period.end)
        is_late = [
            at > 1 and datetime.fromisoformat(begin) >= end
            for (at, _), begin in zip(period.points, begins, strict=True)
        ]
    ends = [
        period.end if late else following
        for following, late in zip([*begins[1:], period.end], [*is_late[1:], False], strict=False)
    ]
    for (_, quantity), begin, until, late in zip(
        period.points, begins, ends, is_late, strict=False
    ):
        yield [period.end if late else begin, until, with_unit(quantity, unit), "late" * late]


def _events(rows: pd.DataFrame, typed: Typed) -> pd.DataFrame:
    is_late = rows["fault"].notna().to_numpy()
    message = "This point begins at or after its period's end, so it takes no time."
    typed.ledger.note(rows, is_late, "point_after_end", message)
    return rows.assign(technology=relabel(rows["technology"], TECHNOLOGIES))


ENTSOE_XML = Layout(
    "entsoe_xml",
    _TABLE,
    convert=_events,
    timezone="UTC",
    overlap="lowest",
    covers=("forced", "planned"),
    kind="messages",
    event_types=BUSINESS_TYPES,
)
