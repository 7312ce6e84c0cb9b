"""ENTSO-E's load (A65), output per unit (A73) and installed units (A71), as plain tables."""

from datetime import date
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
import pyarrow as pa

from ...errors import DataRefusedError
from ..grid import Grid
from ..values.measures import conversion, parse_measure
from .entsoe_codes import TECHNOLOGIES
from .entsoe_documents import Period, text, with_unit
from .entsoe_xml import grid_of_documents

_UNIT = "MktPSRType/PowerSystemResources"
_MOST_STEPS = 2_000_000


class _Unit(NamedTuple):
    """A row of the list of units, as text."""

    unit_id: str
    capacity_mw: str
    name: str
    technology: str
    area: str
    plant_id: str
    plant: str


def series_grid(source: str, document: Element, kind: str) -> Grid:
    """A row for each step, numbered as its point is. Consumption is taken from generation."""
    parts, points = [], 0
    for series in document.findall("TimeSeries"):
        sign = (
            -1 if kind == "output" and series.find("outBiddingZone_Domain.mRID") is not None else 1
        )
        identity = {
            "unit_id": text(series, f"{_UNIT}/mRID") or text(series, "registeredResource.mRID"),
            "name": text(series, f"{_UNIT}/name"),
            "plant_id": text(series, "registeredResource.mRID"),
            "area": text(series, "outBiddingZone_Domain.mRID") * (kind == "load"),
        }
        for period in (Period.of(element, source) for element in series.findall("Period")):
            steps = _steps(period, series, source)
            parts.append(
                steps.assign(
                    mw=sign * steps["mw"], row=steps["row"] + points, sign=sign, **identity
                )
            )
            points += len(period.points)
    rows = (
        pd.concat(parts, ignore_index=True)
        if parts
        else pd.DataFrame(
            columns=["start", "end", "mw", "row", "sign", "unit_id", "name", "plant_id", "area"]
        )
    )
    if (rows["sign"] < 0).any():
        rows = _net(rows)
    rows = rows.sort_values("row", kind="stable")
    times = [
        pa.array(rows[side].to_numpy(np.int64)).cast(pa.timestamp("s", "UTC"))
        for side in ("start", "end")
    ]
    names = ["unit_id", "name", "plant_id"] if kind == "output" else ["area"]
    cells = [
        pa.array(
            rows[name].astype("str").to_numpy(object), pa.large_string(), from_pandas=True
        ).fill_null("")
        for name in ("mw", *names)
    ]
    header = ["start", "end", f"{kind}_mw", *names]
    return Grid(
        source,
        header,
        [*times, *cells],
        rows["row"].to_numpy(np.int64),
        decimal_point="certain",
        is_tidy=True,
    )


def _steps(period: Period, series: Element, source: str) -> pd.DataFrame:
    """In a curve of type A03 a point holds until the next. In any other, a missing one is a gap."""
    end, edges = 0.0, [0, 1]
    if period.points:
        stamp = pd.to_datetime(period.end, format="ISO8601", errors="coerce")
        end = np.nan if pd.isna(stamp) else stamp.timestamp()
        edges = [int(period.begins(at, source).timestamp()) for at in (1, 2)]
    if not 0 <= end - edges[0] < _MOST_STEPS * (edges[1] - edges[0]):
        raise DataRefusedError(
            f'{source}: a period cannot run from "{period.start}" to "{period.end}" in steps of '
            f'"{period.resolution}". Download the document again.'
        )
    if "T" in period.resolution or not period.points:
        edges = list(range(edges[0], int(end), edges[1] - edges[0]))
    else:
        while edges[-1] < end - 7200:
            edges.append(int(period.begins(len(edges) + 1, source).timestamp()))
        edges.pop()
    position = np.array([at for at, _ in period.points], dtype=np.int64)
    step = np.arange(1, len(edges) + 1)
    point = np.searchsorted(position, step, side="right") - 1
    given = (point >= 0) & ((text(series, "curveType") == "A03") | np.isin(step, position))
    start, stop = (
        np.array(edges, dtype=np.int64),
        np.append(edges[1:], end)[: len(edges)].astype(np.int64),
    )
    unit = (
        text(series, "quantity_Measure_Unit.name")
        or text(series, "quantity_Measurement_Unit.name")
        or "MAW"
    )
    measure = parse_measure(unit)
    if not (way := measure and conversion(measure, "MW", ("interval",))):
        raise DataRefusedError(
            f"{source}: its quantities are in {unit}, which cannot be turned into MW. Remove it."
        )
    value = pd.to_numeric(
        pd.Series([quantity for _, quantity in period.points], dtype=object), errors="coerce"
    ).to_numpy(float)
    mw = value[point[given]] * way.factor / ((stop - start)[given] / 3600 if way.basis else 1)
    return pd.DataFrame(
        {"start": start[given], "end": stop[given], "mw": mw, "row": point[given] + 1}
    )


def _net(rows: pd.DataFrame) -> pd.DataFrame:
    """A unit that both generates and consumes has two series, perhaps of different steps."""
    length = rows["end"] - rows["start"]
    finest = length.groupby(rows["unit_id"]).transform("min")
    rows = rows.loc[rows.index.repeat(length // finest)]
    start = rows["start"] + rows.groupby(level=0).cumcount() * finest[rows.index]
    rows = rows.assign(
        start=start.to_numpy(), end=(start + finest[rows.index]).to_numpy()
    ).reset_index(drop=True)
    rows = rows.drop_duplicates(["unit_id", "start", "sign", "mw"])
    net = rows.groupby(["unit_id", "start"])["mw"].transform("sum", min_count=1)
    # Each of the two rows now gives the net, so one is a duplicate of the other.
    return rows.assign(mw=net)


def units_grid(
    first: str, documents: dict[str, Element], end: date | None
) -> tuple[Grid, np.ndarray]:
    """Each plant's generating units, or else the plant; and which rows another year replaces.

    The year that holds is the last that begins before the study's `end`.
    """
    rows: dict[str, list[list[str]]] = {}
    years = []
    for name, document in documents.items():
        rows[name] = []
        for series in document.findall("TimeSeries"):
            for period in (Period.of(element, name) for element in series.findall("Period")):
                units = _units_of(series, period)
                rows[name] += map(list, units)
                years += [(unit.unit_id, period.start, period.end) for unit in units]
    table = pd.DataFrame(years, columns=["unit", "start", "end"])
    start, stop = (
        pd.to_datetime(table[side], utc=True, format="ISO8601", errors="coerce")
        for side in ("start", "end")
    )
    is_due = start < pd.Timestamp(end or "2199", tz="UTC") - pd.Timedelta(hours=12)
    rank = pd.Series(start.astype("int64").to_numpy() * np.where(is_due, 1, -1))
    is_replaced = (rank < rank.groupby(table["unit"]).transform("max")).to_numpy()
    first_listed, last_listed = (
        start.groupby(table["unit"]).transform("min"),
        stop.groupby(table["unit"]).transform("max"),
    )
    # A unit that the first year lacks came later, and one that the last lacks is gone.
    limits = (
        first_listed.where(first_listed > start.min()),
        last_listed.where(last_listed < stop.max()),
    )
    listed = [row for document_rows in rows.values() for row in document_rows]
    for row, *times in zip(listed, *limits, strict=True):
        row += ["" if pd.isna(time) else time.isoformat() for time in times]
    return grid_of_documents(first, [*_Unit._fields, "commissioned", "retired"], rows), is_replaced


def _units_of(series: Element, period: Period) -> list[_Unit]:
    """The plant's generating units that have a capacity; or else the plant as one unit."""
    plant_id = text(series, "registeredResource.mRID")
    plant_name = text(series, "registeredResource.name")
    technology = text(series, "MktPSRType/psrType")
    _, quantity = period.points[-1] if period.points else (0, "")
    plant = _Unit(
        unit_id=plant_id,
        capacity_mw=with_unit(quantity, text(series, "quantity_Measure_Unit.name")),
        name=plant_name,
        technology=TECHNOLOGIES.get(technology, technology),
        area=text(series, "inBiddingZone_Domain.mRID"),
        plant_id=plant_id,
        plant=plant_name,
    )
    units = [
        plant._replace(
            unit_id=text(unit, "mRID"),
            capacity_mw=with_unit(text(unit, "nominalP"), nominal.get("unit")),
            name=text(unit, "name"),
        )
        for unit in series.findall(_UNIT)
        if (nominal := unit.find("nominalP")) is not None and (nominal.text or "").strip(" 0.")
    ]
    return units or [plant] * bool(quantity.strip(" 0."))
