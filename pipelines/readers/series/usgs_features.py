"""The USGS's Water Data API, whose JSON has a feature for each value."""

import json
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ...errors import DataRefusedError
from ..files import Source
from ..grid import Grid
from ..layout import Layout, Parsed
from ..times import TimeSettings
from .column_choice import Choice
from .publishers import Publisher, Value
from .typed_series import type_series

_FLOW, _MEAN = "00060", "00003"
_UNITS = {"ft^3/s": "cfs", "ft3/s": "cfs", "m^3/s": "m3/s"}
_KEYS = ["time", "value", "monitoring_location_id", "approval_status"]


def is_features(source: Source) -> bool:
    ends = source.data[:2000] + source.data[-2000:]
    return b'"FeatureCollection"' in ends or b'"monitoring_location_id"' in ends


def read_features(source: Source, settings: TimeSettings) -> Parsed:
    """A row's number is its feature's."""
    try:
        reply = json.loads(source.data)
        rows = [dict(feature["properties"]) for feature in reply["features"]]
        has_more = any(link.get("rel") == "next" for link in reply.get("links", []))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise DataRefusedError(
            f"{source.name}: the JSON is damaged or cut short ({error}). Download it again."
        ) from None
    is_flow = np.array(
        [
            row.get("parameter_code") == _FLOW and row.get("statistic_id") in (_MEAN, "00011", None)
            for row in rows
        ],
        dtype=bool,
    )
    flows = [row for row, wanted in zip(rows, is_flow, strict=True) if wanted]
    units = {_UNITS.get(str(row.get("unit_of_measure"))) for row in flows} or {"cfs"}
    if settings.spec.kind != "inflow" or len(flows) < len(rows) or len(units) > 1 or None in units:
        raise DataRefusedError(
            f"{source.name}: of the USGS's features, only mean flows in one unit are read, as an "
            f"input of kind inflow. Ask for parameter_code={_FLOW} and statistic_id={_MEAN}."
        )
    sites = sorted({str(row.get("monitoring_location_id")) for row in rows})
    if len(sites) > 1 and "monitoring_location_id" not in settings.spec.where:
        raise DataRefusedError(
            f"{source.name}: it holds the sites {', '.join(sites[:5])}, and a series can have "
            f'only one. Choose it with where = {{ monitoring_location_id = "{sites[0]}" }}.'
        )
    columns = [
        pa.array(["" if row.get(key) is None else str(row[key]) for row in rows], pa.large_string())
        for key in _KEYS
    ]
    grid = Grid(
        source.name, _KEYS, columns, np.arange(len(rows)) + 1, decimal_point="certain", is_tidy=True
    )
    value = Value("value", units.pop())
    publisher = Publisher("usgs", ("time",), {"inflow_m3s": value}, words_are_missing=True)
    choice = Choice(publisher, time=[0], values={"inflow_m3s": [1]})
    typed = type_series(grid, choice, replace(settings, is_american=True), is_one_of_many=False)
    if has_more:
        typed.account.notice(
            "it is one page of several. Unless other files hold the rest, add them."
        )
    return Parsed(Layout("usgs", typed.table), typed)
