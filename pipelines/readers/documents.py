"""XML documents and JSON messages, which are not tables, as typed rows."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ...transforms.records.ledger import Ledger
from ...transforms.schema.inputs import INPUT_TABLES
from ..study.inputs import Input
from ..study.settings import Study
from .account import Account
from .feeds.entsoe_documents import sort_documents, text
from .feeds.entsoe_fleet import series_grid, units_grid
from .feeds.entsoe_xml import ENTSOE_XML, grid_of_documents, outage_grid
from .feeds.messages import read_messages
from .files import Source
from .grid import Grid
from .headers import HeaderMatcher
from .layout import Layout, Parsed
from .records.typed_records import type_grid
from .series.column_choice import Choice
from .series.publishers import USER_LAYOUT
from .series.typed_series import type_series
from .series.usgs_features import is_features, read_features
from .times import TimeSettings
from .typed import Typed
from .values.cells import parse_label


def read_xml(sources: list[Source], spec: Input, study: Study) -> Iterator[Parsed]:
    """Outages are a row or two for each document, so those of all documents become one table."""
    documents, first = sort_documents(sources, spec.kind), sources[0].name
    settings = _settings(spec, study, "UTC")
    layout = Layout("entsoe_xml", INPUT_TABLES[spec.kind], timezone="UTC")
    if documents.others:
        yield Parsed(layout, _with_no_rows(layout, documents.others))
    if spec.is_series:
        for name, root in documents.wanted.items():
            typed = _series(series_grid(name, root, spec.kind), settings)
            created = pd.to_datetime(text(root, "createdDateTime"), utc=True, errors="coerce")
            if pd.notna(created):
                typed.frame["issued_s"] = created.timestamp()
            yield Parsed(layout, typed)
    elif documents.wanted and spec.kind == "events":
        yield _records(ENTSOE_XML, outage_grid(first, documents.wanted), settings)
    elif documents.wanted:
        grid, is_replaced = units_grid(first, documents.wanted, study.study.end)
        parsed = _records(layout, grid, settings)
        parsed.typed.leave_out(is_replaced, "superseded")
        parsed.typed.account.depends_on_window = True
        parsed.typed.account.empty_sources += documents.wanted
        yield parsed


def read_json(source: Source, spec: Input, study: Study) -> Parsed:
    if spec.is_series and is_features(source):
        return read_features(source, TimeSettings.of(spec, study))
    notices: list[str] = []
    if (feed := read_messages(source, notices)) is None:
        layout = Layout("json", INPUT_TABLES[spec.kind])
        return Parsed(layout, _with_no_rows(layout, {source.name: ""}))
    parsed = _records(*feed, _settings(spec, study, "UTC"))
    parsed.typed.account.notices += notices
    return parsed


def _settings(spec: Input, study: Study, zone: str) -> TimeSettings:
    """A document has no headers to map, and states its own units and times."""
    settings = spec.model_dump(
        include={"kind", "event_types", "statuses", "where", "scale", "missing"}
    )
    return replace(TimeSettings.of(Input(path="document", **settings), study), format_zone=zone)


def _records(layout: Layout, grid: Grid, settings: TimeSettings) -> Parsed:
    matcher = HeaderMatcher(layout.table, is_feed=layout.table.name != "units")
    return Parsed(layout, type_grid(grid, layout, matcher, settings))


def _series(grid: Grid, settings: TimeSettings) -> Typed:
    is_output = settings.spec.kind == "output"
    choice = Choice(
        USER_LAYOUT, time=[0], until=1, values={grid.header[2]: [2]}, unit_id=[3] * is_output
    )
    typed = type_series(grid, choice, settings, is_one_of_many=False)
    for name in ("name", "plant_id") if is_output else ("area",):
        typed.frame[name] = parse_label(typed.grid.columns[grid.header.index(name)])
    return typed


def _with_no_rows(layout: Layout, reasons: dict[str, str]) -> Typed:
    grid = grid_of_documents(next(iter(reasons)), [], {})
    account = Account(grid.source, empty_sources=list(reasons))
    account.unused_parts = {name: reason for name, reason in reasons.items() if reason}
    frame = layout.table.empty().assign(source=pd.Categorical([]), row=0.0)
    return Typed(grid, layout.table, frame, {}, Ledger(), account)
