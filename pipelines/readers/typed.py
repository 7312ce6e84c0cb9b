"""A grid becomes a typed frame of one declared table."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...models.arrays import Flags, Ints
from ...transforms.columns import EARLIEST_S, LATEST_S, constant
from ...transforms.records.ledger import Ledger
from ...transforms.schema.table import Column, Table, blank
from ...transforms.schema.vocabulary import EVENT_TYPES, fold, spellings
from ..study.inputs import Input
from .cells import parse_flag, parse_label, parse_text
from .clock import Instants, as_column, to_utc
from .dates import parse_dates
from .furniture import strip_furniture
from .grid import Grid
from .headers import HeaderMatcher
from .numbers import parse_numbers

_CURES = {
    "number": "is not a number. Correct the cell, or blank it",
    "count": "is not a whole number. Correct the cell, or blank it",
    "time": "is not a date and time from 1900 to 2199. Write it like 2024-03-31 14:30",
    "flag": "is neither yes nor no. Write 1 or 0",
}


@dataclass
class Typed:
    """`frame` has a row for each row of `grid`, and `cells` holds the text behind each column."""

    grid: Grid
    table: Table
    frame: pd.DataFrame
    cells: dict[str, pa.Array]
    ledger: Ledger
    ignored: list[str]
    bad: Flags
    notices: list[str] = field(default_factory=list)
    # Where one row holds many records: those, indexed by their row's position.
    wide: pd.DataFrame | None = None

    def good_rows(self) -> pd.DataFrame:
        rows = self.frame if self.wide is None else self.wide
        return rows[~self.bad[rows.index]] if self.bad.any() else rows

    def written(self, name: str, at: Ints) -> list[str]:
        if name not in self.cells:
            return [""] * len(at)
        return [str(cell or "").strip()[:200] for cell in self.cells[name].take(at).to_pylist()]

    def reject(self, at: Ints, rule: str, messages: list[str]) -> None:
        """Set rows aside, each under the first rule that it breaks."""
        fresh = ~self.bad[at]
        at = at[fresh]
        if len(at):
            self.bad[at] = True
            content = [
                self.grid.overlong.get(row) or " | ".join(cells)
                for row, cells in zip(self.grid.rows[at].tolist(), self.grid.cells(at), strict=True)
            ]
            self.ledger.reject(
                self.frame.iloc[at], rule, list(np.array(messages, object)[fresh]), content
            )


def type_grid(grid: Grid, matcher: HeaderMatcher, spec: Input, timezone: str) -> Typed:
    table = matcher.table
    matcher.refuse_repeats(grid.source, grid.header)
    found = matcher.match(grid.header)
    key = [found[column.name][0] for column in matcher.needed if column.required]
    measures = [
        at[0] for name, at in found.items() if table[name].kind in ("number", "count", "time")
    ]
    grid, dress = (grid, []) if grid.sources is not None else strip_furniture(grid, key, measures)
    cells = {name: joined([grid.columns[at] for at in places]) for name, places in found.items()}
    cells |= {
        name: pa.repeat(pa.scalar(value, pa.large_string()), len(grid))
        for name, value in matcher.constants.items()
    }

    def of_kind(*kinds: str) -> dict[str, pa.Array]:
        return {name: column for name, column in cells.items() if table[name].kind in kinds}

    values: dict[str, pd.Series] = {}
    unreadable: dict[str, Flags] = {}
    for name, (number, failed) in parse_numbers(
        grid, of_kind("number", "count"), spec.decimal
    ).items():
        values[name] = pd.Series(number)
        unreadable[name] = failed | (number % 1 > 0) if table[name].kind == "count" else failed
    times = {}
    for name, stamps in parse_dates(grid, of_kind("time"), spec.date_order).items():
        zone = (
            "UTC"
            if "utc" in fold(grid.header[found[name][0]] if name in found else "")
            else timezone
        )
        times[name] = to_utc(stamps, zone)
        # Exports write "no end yet" as the year 9999.
        endless = (stamps.second >= 32e9) & (not table[name].required)
        outside = (stamps.second < EARLIEST_S + 86_400) | (stamps.second >= LATEST_S - 86_400)
        times[name].second[outside] = np.nan
        unreadable[name] = stamps.unreadable | outside & ~endless
    values |= _settle_repeated_hour(times, table)
    for name, column in of_kind("flag").items():
        values[name], unreadable[name] = parse_flag(column)
    values |= {name: parse_text(column) for name, column in of_kind("text").items()}
    for name, column in of_kind("label").items():
        values[name] = parse_label(column, _spellings(table[name], spec))

    frame = pd.DataFrame(
        {
            c.name: values[c.name] if c.name in values else blank(c.kind, len(grid))
            for c in table.columns
        },
        copy=False,
    )
    own = grid.sources is None
    frame["source"] = constant(grid.source, len(grid)) if own else parse_label(grid.sources)
    frame["row"] = grid.rows.astype(np.float64)
    used = {at for places in found.values() for at in places}
    ignored = [
        cell.strip() for at, cell in enumerate(grid.header) if at not in used and cell.strip()
    ]
    typed = Typed(grid, table, frame, cells, Ledger(timezone), ignored, np.zeros(len(grid), bool))
    typed.notices = [
        f'{grid.source}: column "{cell}" is ignored. If it is {name}, rename or map it.'
        for cell, name in matcher.lookalikes(grid.header).items()
    ]
    reject_unreadable(typed, unreadable)
    list_rules_applied(typed, times, dress)
    return typed


def joined(columns: list[pa.Array]) -> pa.Array:
    """A date column and a time column as one."""
    if len(columns) == 1:
        return columns[0]
    day, *rest = (pc.utf8_trim_whitespace(column.cast(pa.large_string())) for column in columns)
    day = pc.replace_substring_regex(day, r"[ T]00:00(:00(\.0+)?)?$", "")
    space = pa.scalar(" ", pa.large_string())
    return pc.utf8_trim_whitespace(pc.binary_join_element_wise(day, *rest, space))


def _spellings(column: Column, spec: Input) -> dict[str, str] | None:
    if not column.allowed:
        return None
    known = spellings(column.allowed)
    if column.allowed == EVENT_TYPES:
        return known | {fold(word): known[fold(code)] for word, code in spec.event_types.items()}
    return known


def _settle_repeated_hour(times: dict[str, Instants], table: Table) -> dict[str, pd.Series]:
    """A time that came twice is the first, unless an end would then not follow its start."""
    second = {name: instants.second for name, instants in times.items()}
    for order in table.orders:
        if order.low in times and order.high in times:
            end = times[order.high]
            second[order.high] = np.where(end.second <= second[order.low], end.later, end.second)
    return {name: as_column(values) for name, values in second.items()}


def reject_unreadable(typed: Typed, unreadable: dict[str, Flags]) -> None:
    at = np.flatnonzero(np.isin(typed.grid.rows, list(typed.grid.overlong)))
    message = (
        "The row has more cells than the header, so its columns may have shifted. Put quotes "
        "around any text or number that holds the separator."
    )
    typed.reject(at, "too_many_cells", [message] * len(at))
    at = np.flatnonzero(typed.grid.rows == typed.grid.cut_row) if typed.grid.cut_row else at[:0]
    message = (
        "The file ends in the middle of this row, so it may have been cut short. Get a whole "
        "copy; if it is whole, end the row with a line break."
    )
    typed.reject(at, "row_cut_short", [message] * len(at))
    for name, failed in unreadable.items():
        at, cure = np.flatnonzero(failed), _CURES[typed.table[name].kind]
        typed.reject(
            at,
            f"{name}_unreadable",
            [f'{name} "{text}" {cure}.' for text in typed.written(name, at)],
        )


def list_rules_applied(
    typed: Typed, times: dict[str, Instants], dress: list[tuple[int, str]]
) -> None:
    frame, ledger = typed.frame, typed.ledger
    for name, instants in times.items():
        for rule, which, what in (
            ("repeated_hour", instants.repeated, "came twice when the clocks went back"),
            ("skipped_hour", instants.skipped, "was skipped when the clocks went forward"),
        ):
            if not len(at := np.flatnonzero(which)):
                continue
            read = frame[name].iloc[at].dt.strftime("%H:%M UTC")
            messages = [
                f'{name} "{text}" {what}, and is read as {utc}. Write an offset to choose.'
                for text, utc in zip(typed.written(name, at), read, strict=True)
            ]
            ledger.note(frame, which, rule, messages)
    if dress:
        lines = pd.DataFrame({"source": typed.grid.source, "row": [row for row, _ in dress]})
        messages = [f"Skipped as a total, a footer or a header: {text}" for _, text in dress]
        ledger.note(lines, np.ones(len(dress), dtype=bool), "not_data", messages)
