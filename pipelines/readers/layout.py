"""A layout describes how a publisher writes a table, and how its rows become a log's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from ...transforms.records.logs import LogKind
from ...transforms.schema.inputs import EVENTS
from ...transforms.schema.table import Column, Table
from ...transforms.schema.vocabulary import COVERAGE
from .account import Account
from .grid import Grid
from .typed import Typed


@dataclass(frozen=True)
class Layout:
    format: str
    table: Table
    # Turns the sound rows into those of a log. It may also set `Typed.coverage`.
    convert: Callable[[pd.DataFrame, Typed], pd.DataFrame] = lambda rows, _: rows
    timezone: str | None = None
    overlap: str = "additive"
    covers: tuple[str, ...] = COVERAGE
    kind: LogKind = "plant_log"
    # Our word for each of the publisher's.
    event_types: Mapping[str, str] = field(default_factory=dict)
    statuses: Mapping[str, str] = field(default_factory=dict)
    # By header: the pattern of a cell that marks its row as no outage of a generating unit.
    other_rows: Mapping[str, str] = field(default_factory=dict)
    is_american: bool = False
    is_day_first: bool = False
    # For a table whose cells hold more than one value each.
    prepare: Callable[[Grid, Account], Grid] = lambda grid, _: grid


@dataclass(frozen=True)
class Parsed:
    layout: Layout
    typed: Typed


def feed_table(
    name: str, needed: Mapping[str, str], optional: Mapping[str, str], *others: Column
) -> Table:
    """A feed's table, from its header for each `events` column. A bar parts two spellings.

    The needed headers identify the feed. Their cells may be blank wherever a log's may.
    """
    columns = []
    for column_name, headers in {**needed, **optional}.items():
        column = (
            EVENTS[column_name] if column_name in EVENTS.names else Column(column_name, "label", "")
        )
        # Some publishers write a capacity of 0 where they do not know it.
        column = (
            replace(column, positive=False, minimum=0) if column_name == "capacity_mw" else column
        )
        is_needed = column_name in needed
        columns.append(
            replace(
                column,
                aliases=tuple(headers.split("|")),
                required=is_needed
                and (column.required or column_name in ("available_mw", "lost_mw", "event_id")),
                header_required=is_needed,
            )
        )
    names = {*needed, *optional}
    orders = tuple(order for order in EVENTS.orders if {order.low, order.high} <= names)
    return Table(name, "", (*columns, *others), orders)
