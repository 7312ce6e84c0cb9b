"""A layout is a table as some source writes it, and the way from there to ours."""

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
    # From the sound rows to those of a log. It may say which time the file covers, in `typed`.
    convert: Callable[[pd.DataFrame, Typed], pd.DataFrame] = lambda rows, _: rows
    timezone: str | None = None
    overlap: str = "additive"
    covers: tuple[str, ...] = COVERAGE
    kind: LogKind = "own"
    # The publisher's words, to ours.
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
    """A feed's headers, by the `events` column that each is. A bar parts two spellings.

    A needed header tells the feed. Its cells may be blank where a log's may.
    """
    columns = []
    for own, headers in {**needed, **optional}.items():
        column = EVENTS[own] if own in EVENTS.names else Column(own, "label", "")
        # Some publishers write a capacity of 0 where they do not know it.
        column = replace(column, positive=False, minimum=0) if own == "capacity_mw" else column
        is_needed = own in needed
        columns.append(
            replace(
                column,
                aliases=tuple(headers.split("|")),
                required=is_needed
                and (column.required or own in ("available_mw", "lost_mw", "event_id")),
                header_required=is_needed,
            )
        )
    names = {*needed, *optional}
    orders = tuple(order for order in EVENTS.orders if {order.low, order.high} <= names)
    return Table(name, "", (*columns, *others), orders)
