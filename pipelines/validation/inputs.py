"""Validation of what was read, and the verdict on each file.

Great Expectations takes seconds to load and has a high cost for each call, so it works in two
stages. `screen_rows` picks from each table the few rows that decide its rules, which needs only
NumPy. `validate_rows` then has Great Expectations judge those rows of many tables at once.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...models.arrays import Flags, Ints
from ...transforms.records.plants import PLANT_RULE
from ...transforms.schema.blanks import blank
from ...transforms.schema.table import Column, Table
from ..errors import DataRefusedError
from .rules import NOT_NULL, Rule, as_numbers, rules_of, screen
from .suites import broken_rules

_SHOWN_ROWS = 10


class InputRows(Protocol):
    """Typed rows that can quote their file, and set some of themselves aside."""

    def written(self, name: str, at: Ints) -> list[str]: ...

    def reject(self, at: Ints, rule: str, messages: list[str]) -> None: ...


@dataclass
class Screening:
    """The rows of one table that decide whether it keeps its rules."""

    table: Table
    # Their positions in the table, and their values by column.
    positions: Ints
    values: dict[str, NDArray[Any]]
    # Which of them seem to break a rule.
    is_suspect: Flags
    # The table's rows, for as long as some of them may have to be set aside.
    rows: InputRows | None = None


def screen_rows(
    table: Table, arrays: Mapping[str, Any], is_left_out: Flags, rows: InputRows
) -> Screening:
    """`arrays` are the columns that the file gives. `is_left_out` marks rows already set aside."""
    suspects, extremes = [np.zeros(0, np.int64)], []
    columns: dict[str, Column] = {}
    for rule in rules_of(table) if len(is_left_out) else []:
        if rule.expectation == NOT_NULL and rule.columns[0].name not in arrays:
            column = rule.columns[0]
            arrays = {**arrays, column.name: blank(column.kind, len(is_left_out))}
        if all(column.name in arrays for column in rule.columns):
            screened = screen(rule, [arrays[column.name] for column in rule.columns])
            suspects.append(screened.suspects)
            extremes += screened.extremes
            columns |= {column.name: column for column in rule.columns}
    suspect = np.concatenate(suspects)
    positions = np.union1d(suspect, np.array(extremes, np.int64))
    is_suspect = np.zeros(len(positions), dtype=bool)
    is_suspect[np.searchsorted(positions, suspect)] = True
    return Screening(
        table=table,
        positions=positions,
        values={
            name: _values_at(column, arrays[name], positions) for name, column in columns.items()
        },
        is_suspect=is_suspect,
        rows=None if is_left_out[suspect].all() else rows,
    )


def _values_at(column: Column, array: Any, positions: Ints) -> NDArray[Any]:
    if column.allowed:
        labels = array if isinstance(array, pd.Categorical) else pd.Categorical(array)
        return np.array([*labels.categories.tolist(), None], object).take(labels.codes[positions])
    if column.kind in ("label", "text"):
        # The rules ask only whether an id is there.
        return np.where(pd.isna(array)[positions], np.nan, 0)
    return as_numbers(array[positions])


def validate_rows(screenings: Sequence[Screening]) -> None:
    """Set aside the rows that break their table's rules."""
    by_table: dict[Table, list[Screening]] = {}
    for screening in screenings:
        by_table.setdefault(screening.table, []).append(screening)
    for table, parts in by_table.items():
        rules = rules_of(table)
        columns = {column.name: column for rule in rules for column in rule.columns}
        frame = pd.DataFrame({name: _joined(column, parts) for name, column in columns.items()})
        offsets = np.cumsum([0, *(len(part.positions) for part in parts)])
        for rule, broken in broken_rules(frame, rules):
            for part, first, stop in zip(parts, offsets, offsets[1:], strict=False):
                _set_aside(part, rule, broken[(broken >= first) & (broken < stop)] - first)


def _joined(column: Column, parts: list[Screening]) -> Any:
    values = np.concatenate(
        [part.values.get(column.name, np.full(len(part.positions), np.nan)) for part in parts]
    )
    if column.allowed:
        return pd.Series(values, dtype="str").astype("category")
    if column.kind == "time":
        return pd.DatetimeIndex(values.astype("datetime64[s]"), tz="UTC")
    return values


def _set_aside(screening: Screening, rule: Rule, broken: Ints) -> None:
    """`broken` counts among the screened rows."""
    if not screening.is_suspect[broken].all():
        raise RuntimeError(f"The screening passed a row that breaks the rule {rule.name}.")
    if (rows := screening.rows) is not None and len(broken):
        at = screening.positions[broken]
        written = zip(*(rows.written(column.name, at) for column in rule.columns), strict=True)
        rows.reject(at, rule.name, [rule.message(*cells) for cells in written])


def list_rows(quarantine: pd.DataFrame, most: int = _SHOWN_ROWS) -> str:
    lines = [
        f"{r.source}, row {r.row:.0f}: {r.message}" for r in quarantine.head(most).itertuples()
    ]
    more = len(quarantine) - most
    return "\n".join(lines + [f"... and {more:,} more."] * (more > 0))


def refuse_if_too_bad(
    summary: pd.DataFrame, quarantine: pd.DataFrame, share: float, *, strict: bool
) -> None:
    if strict and len(quarantine):
        raise DataRefusedError(
            f"{list_rows(quarantine)}\n--strict allows no row to be set aside, so nothing was "
            "published. Correct the rows, or run without it."
        )
    faulty = quarantine[quarantine["rule"] != PLANT_RULE]
    source = summary["source"].astype("str")
    # An XML document is a row or two, so documents are judged together.
    files = pd.DataFrame(
        {
            "file": source.mask(summary["format"] == "entsoe_xml", "The ENTSO-E documents"),
            "read": summary["rows_read"],
            "bad": source.map(faulty["source"].astype("str").value_counts()).fillna(0),
        }
    )
    totals = files.groupby("file").sum()
    bad, read = totals["bad"], totals["read"]
    # One slip in a short file says nothing about the rest of it.
    is_too_bad = (bad > share * read) & ((bad > 1) | (bad == read) | (share == 0))
    for name in totals.index[is_too_bad]:
        file_rows = faulty[faulty["source"].isin(source[files["file"] == name])]
        raise DataRefusedError(
            f"{list_rows(file_rows)}\n{name}: {bad[name]:,.0f} of {read[name]:,.0f} rows were set "
            f"aside, more than {share * 100:g}%, so nothing was published. Correct them, or raise "
            "max_set_aside_share in [validation]."
        )
