"""Typed rows beside the cells that they came from, so that a bad one can be quoted."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from ...models.arrays import Flags, Ints
from ...transforms.records.ledger import Ledger
from ...transforms.schema.table import Table
from .account import Account
from .grid import Grid
from .values.clock import Instants

_CURES = {
    "number": "is not a number{unit}. Correct the cell, or blank it",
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
    account: Account
    # Where one row holds many records: those, indexed by their row's position.
    wide: pd.DataFrame | None = None
    # The time that the file covers, if its format tells: `start_s`, `end_s`, perhaps `unit_id`.
    coverage: pd.DataFrame | None = None
    # The rows that have been set aside or left out.
    bad: Flags = field(init=False)

    def __post_init__(self) -> None:
        self.bad = np.zeros(len(self.grid), dtype=bool)

    def good_rows(self) -> pd.DataFrame:
        rows = self.frame if self.wide is None else self.wide
        return rows[~self.bad[rows.index]] if self.bad.any() else rows

    def written(self, name: str, at: Ints) -> list[str]:
        """A column's cells in the rows `at`, as the file has them."""
        if name not in self.cells:
            return [""] * len(at)
        return [str(cell or "").strip()[:200] for cell in self.cells[name].take(at).to_pylist()]

    def leave_out(self, which: Flags, fate: str) -> None:
        """Record the fate of rows that are sound and yet not used."""
        self.ledger.record(self.frame, which & ~self.bad, fate)
        self.bad |= which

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

    def reject_unreadable(self, unreadable: dict[str, Flags]) -> None:
        grid = self.grid
        if grid.overlong:
            at = np.flatnonzero(np.isin(grid.rows, list(grid.overlong)))
            message = (
                "The row has more cells than the header, so its columns may have shifted. Put "
                "quotes around any text or number that holds the separator."
            )
            self.reject(at, "too_many_cells", [message] * len(at))
        if grid.cut_row:
            at = np.flatnonzero(grid.rows == grid.cut_row)
            message = (
                "The file ends in the middle of this row, so it may have been cut short. Get a "
                "whole copy; if it is whole, end the row with a line break."
            )
            self.reject(at, "row_cut_short", [message] * len(at))
        for name, failed in unreadable.items():
            if not failed.any():
                continue
            at, column = np.flatnonzero(failed), self.table[name]
            unit = f" in {column.unit}, or in a unit that converts to it" * bool(column.unit)
            cure = _CURES[column.kind].format(unit=unit)
            messages = [f'{name} "{text}" {cure}.' for text in self.written(name, at)]
            self.reject(at, f"{name}_unreadable", messages)

    def note_rules_applied(self, times: dict[str, Instants]) -> None:
        frame, ledger = self.frame, self.ledger
        for name, instants in times.items():
            for rule, which, what in (
                ("repeated_hour", instants.repeated, "came twice when the clocks went back"),
                ("skipped_hour", instants.skipped, "was skipped when the clocks went forward"),
            ):
                if not len(at := np.flatnonzero(which)):
                    continue
                read = frame[name].iloc[at].dt.strftime("%H:%M UTC")
                messages = [
                    f'{name} "{text}" {what}, and is read as {utc}. To choose another time, add '
                    "its UTC offset."
                    for text, utc in zip(self.written(name, at), read, strict=True)
                ]
                ledger.note(frame, which, rule, messages)
        if remarks := self.grid.remarks:
            lines = pd.DataFrame({"source": self.grid.source, "row": [row for row, _ in remarks]})
            messages = [
                f"This row is skipped as a total, a footer or a header: {text}"
                for _, text in remarks
            ]
            ledger.note(lines, np.ones(len(remarks), dtype=bool), "not_data", messages)
