"""A grid of records becomes a typed frame of one declared table."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ....models.arrays import Flags
from ....transforms.columns import is_in
from ....transforms.records.ledger import Ledger
from ....transforms.schema.blanks import blank
from ....transforms.schema.table import Column, Table
from ....transforms.schema.vocabulary import EVENT_CLASSES, EVENT_TYPES, STATUSES, fold, spellings
from ...study.inputs import Input
from ..account import Account
from ..assembly import constant_label, frame_of
from ..grid import Grid
from ..headers import HeaderMatcher, positions_of
from ..layout import Layout
from ..times import TimeSettings, read_times
from ..typed import Typed
from ..values.cells import (
    joined,
    parse_flag,
    parse_label,
    parse_text,
    repeated,
    without_zero_decimals,
)
from ..values.clock import as_column
from .record_numbers import read_numbers, settle_pending
from .record_times import settle_times
from .tidying import tidy
from .unused_columns import notice_unused

_CODES = ("cause_code", "event_id")


def type_grid(grid: Grid, layout: Layout, matcher: HeaderMatcher, settings: TimeSettings) -> Typed:
    table, spec, account = matcher.table, settings.spec, Account(grid.source)
    grid, places = tidy(grid, layout, matcher, spec, account)
    constants = {
        name: grid.filled_in(text)
        for name, text in matcher.constants.items()
        if name in table.names
    }
    cells = {name: repeated(text, len(grid)) for name, text in constants.items()}
    given = [c for c in table.columns if c.name in places or c.name in constants]
    time_names = [column.name for column in given if column.kind == "time"]
    number_names = [column.name for column in given if column.kind in ("number", "count")]

    values: dict[str, Any] = {}
    unreadable: dict[str, Flags] = {}
    for column in (column for column in given if column.kind in ("label", "text", "flag")):
        name = column.name
        if name in places:
            cells[name] = joined([grid.columns[at] for at in places[name]])
        note = f'It is "{constants[name]}" in every row.' if name in constants else None
        account.use(grid, places.get(name, ()), name, note=note)
        text, is_code = cells[name], name in _CODES
        if column.kind == "flag":
            values[name], unreadable[name] = parse_flag(text)
        elif column.kind == "text":
            values[name] = parse_text(without_zero_decimals(text) if is_code else text)
        else:
            values[name] = parse_label(text, _spellings(column, layout, spec), is_code=is_code)
    times = read_times(
        grid,
        {name: places[name] for name in time_names if name in places},
        {name: cells[name] for name in time_names if name in constants},
        settings,
        account,
        periods=table.name in ("statistics", "units"),
    )
    cells |= {name: time.cells for name, time in times.items()}
    cells |= {name: grid.columns[places[name][0]] for name in number_names if name in places}
    quantities = read_numbers(
        grid,
        table,
        cells={name: cells[name] for name in number_names},
        places=places,
        parameter=values.get("parameter"),
        spec=spec,
        account=account,
    )
    for name, quantity in quantities.items():
        values[name], unreadable[name] = quantity.value, quantity.unreadable
        if table[name].kind == "count":
            unreadable[name] = quantity.unreadable | (quantity.value % 1 > 0)
    settled = settle_times(grid, table, times, quantities.get("duration_h"), account)
    values |= {name: as_column(second) for name, second in settled.second.items()}
    unreadable |= settled.unreadable
    # A log may have a column of this name for something else.
    if not matcher.is_feed and "published" not in spec.columns:
        unreadable.pop("published", None)

    frame = _frame(grid, table, values, is_feed=matcher.is_feed)
    typed = Typed(grid, table, frame, cells, Ledger(settings.default_zone), account)
    typed.reject_unreadable(unreadable)
    settle_pending(typed, quantities, settings.study_zone)
    typed.note_rules_applied(settled.instants)
    for rule, (which, message) in settled.notes.items():
        typed.ledger.note(frame, which & ~typed.bad, rule, message)
    unused = account.close(grid)
    if not matcher.is_feed and len(account.used) < len(grid.header):
        ignored = [at for name in spec.ignore for at in positions_of(grid.header, name)]
        noticed = notice_unused(grid, unused, matcher, places, ignored, account)
        if noticed & {"power", "ratio"} and not {"available_mw", "lost_mw"} & set(places):
            _note_unsized(typed)
    return typed


def _frame(grid: Grid, table: Table, values: dict[str, Any], *, is_feed: bool) -> pd.DataFrame:
    """Of the columns that the file lacks, it has only flags, unless a feed's rules may use them."""
    arrays = {
        column.name: values[column.name] if column.name in values else blank(column.kind, len(grid))
        for column in table.columns
        if column.name in values or column.kind == "flag" or is_feed
    }
    arrays["source"] = (
        constant_label(grid.source, len(grid))
        if grid.sources is None
        else parse_label(grid.sources)
    )
    arrays["row"] = grid.rows.astype(np.float64)
    return frame_of(arrays, len(grid))


_known_spellings = cache(spellings)


def _spellings(column: Column, layout: Layout, spec: Input) -> dict[str, str] | None:
    """With the publisher's words and the user's."""
    if not column.allowed:
        return None
    known = _known_spellings(column.allowed)
    words = {
        EVENT_TYPES: {**layout.event_types, **spec.event_types},
        STATUSES: {**layout.statuses, **spec.statuses},
    }
    return known | {
        fold(word): known[fold(code)] for word, code in words.get(column.allowed, {}).items()
    }


def _note_unsized(typed: Typed) -> None:
    """Words such as "forced" mean a derating or a full outage, by the MW that the row gives."""
    if "event_type" in typed.frame:
        typed.ledger.note(
            typed.frame,
            is_in(typed.frame["event_type"], EVENT_CLASSES) & ~typed.bad,
            "size_not_read",
            "It is counted as a full outage, since no column of MW is read, though the file seems "
            "to have one. Map that column to available_mw or lost_mw, or list it in ignore.",
        )
