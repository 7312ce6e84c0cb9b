"""A grid of records becomes a typed frame of one declared table."""

import numpy as np
import pandas as pd

from ....models.arrays import Flags
from ....transforms.columns import constant, is_in
from ....transforms.records.ledger import Ledger
from ....transforms.schema.table import Column, blank
from ....transforms.schema.vocabulary import EVENT_CLASSES, EVENT_TYPES, STATUSES, fold, spellings
from ...study.inputs import Input
from ..account import Account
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
    grid, found = tidy(grid, layout, matcher, spec, account)
    given = {n: grid.filled_in(text) for n, text in matcher.constants.items() if n in table.names}
    cells = {name: repeated(text, len(grid)) for name, text in given.items()}

    def of_kind(*kinds: str) -> list[str]:
        return [c.name for c in table.columns if c.kind in kinds and c.name in {*found, *given}]

    values: dict[str, object] = {}
    unreadable: dict[str, Flags] = {}
    for name in of_kind("label", "text", "flag"):
        if name in found:
            cells[name] = joined([grid.columns[at] for at in found[name]])
        note = f'It is "{given[name]}" in every row.' if name in given else None
        account.use(grid, found.get(name, ()), name, note=note)
        own = without_zero_decimals(cells[name]) if name in _CODES else cells[name]
        if table[name].kind == "flag":
            values[name], unreadable[name] = parse_flag(own)
        elif table[name].kind == "text":
            values[name] = parse_text(own)
        else:
            values[name] = parse_label(own, _spellings(table[name], layout, spec))
    times = read_times(
        grid,
        {name: found[name] for name in of_kind("time") if name in found},
        {name: cells[name] for name in of_kind("time") if name in given},
        settings,
        account,
        periods=table.name in ("statistics", "units"),
    )
    cells |= {name: own.cells for name, own in times.items()}
    cells |= {n: grid.columns[found[n][0]] for n in of_kind("number", "count") if n in found}
    wanted = {name: cells[name] for name in of_kind("number", "count")}
    quantities = read_numbers(grid, table, wanted, found, values.get("parameter"), spec, account)
    for name, own in quantities.items():
        values[name] = own.value
        is_broken = table[name].kind == "count" and own.value % 1 > 0
        unreadable[name] = own.unreadable | is_broken
    settled = settle_times(grid, table, times, quantities.get("duration_h"), account)
    values |= {name: as_column(second) for name, second in settled.second.items()}
    unreadable |= settled.unreadable
    # A log may have a column of this name for something else.
    if not matcher.is_feed and "published" not in spec.columns:
        unreadable.pop("published", None)

    frame = pd.DataFrame(
        {
            c.name: values[c.name] if c.name in values else blank(c.kind, len(grid))
            for c in table.columns
        },
        copy=False,
    )
    own_source = grid.sources is None
    frame["source"] = constant(grid.source, len(grid)) if own_source else parse_label(grid.sources)
    frame["row"] = grid.rows.astype(np.float64)
    typed = Typed(grid, table, frame, cells, Ledger(settings.default_zone), account)
    typed.reject_unreadable(unreadable)
    settle_pending(typed, quantities, settings.study_zone)
    typed.note_rules_applied(settled.instants)
    for rule, (which, message) in settled.notes.items():
        typed.ledger.note(frame, which & ~typed.bad, rule, message)
    left = account.close(grid)
    if not matcher.is_feed:
        ignored = [at for name in spec.ignore for at in positions_of(grid.header, name)]
        noticed = notice_unused(grid, left, matcher, found, ignored, account)
        if noticed & {"power", "ratio"} and not {"available_mw", "lost_mw"} & set(found):
            _note_unsized(typed)
    return typed


def _spellings(column: Column, layout: Layout, spec: Input) -> dict[str, str] | None:
    if not column.allowed:
        return None
    known = spellings(column.allowed)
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
