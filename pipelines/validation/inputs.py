"""Validation of what was read, and the verdict on each file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np
import pandas as pd

from ...transforms.records.plants import PLANT_RULE
from ...transforms.schema.table import Table
from ..errors import DataRefusedError
from .rules import rules_of
from .suites import broken_rules

_SHOWN_ROWS = 10


class InputRows(Protocol):
    """Typed rows that can quote their file, and set some of themselves aside."""

    table: Table
    frame: pd.DataFrame

    def written(self, name: str, at: np.ndarray) -> list[str]: ...

    def reject(self, at: np.ndarray, rule: str, messages: list[str]) -> None: ...


def validate_rows(parts: Sequence[InputRows]) -> None:
    """Set aside the rows that break their table's rules. All `parts` are of one table."""
    rules = rules_of(parts[0].table)
    offsets = np.cumsum([0, *(len(part.frame) for part in parts)])
    columns = {column.name: column for rule in rules for column in rule.columns}.values()
    # Of an id, the rules ask only whether it is there, and joining thousands of them is slow.
    ids = [column for column in columns if column.kind == "label" and not column.allowed]
    ruled = replace(parts[0].table, columns=tuple(c for c in columns if c not in ids))
    frame = ruled.stack(part.frame for part in parts).reindex(range(offsets[-1]))
    for column in ids:
        is_blank = np.concatenate([part.frame[column.name].isna() for part in parts])
        frame[column.name] = np.where(is_blank, np.nan, 0)
    for rule, rows in broken_rules(frame, rules):
        for part, first, stop in zip(parts, offsets, offsets[1:], strict=False):
            at = rows[(rows >= first) & (rows < stop)] - first
            written = zip(*(part.written(column.name, at) for column in rule.columns), strict=True)
            part.reject(at, rule.name, [rule.message(*cells) for cells in written])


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
    for name, rows in files.groupby("file"):
        bad, read = rows["bad"].sum(), rows["read"].sum()
        # One slip in a short file says nothing about the rest of it.
        if bad > share * read and (bad > 1 or bad == read or share == 0):
            own = faulty[faulty["source"].isin(source[rows.index])]
            raise DataRefusedError(
                f"{list_rows(own)}\n{name}: {bad:,.0f} of {read:,.0f} rows were set aside, more "
                f"than {share * 100:g}%, so nothing was published. Correct them, or raise "
                "max_set_aside_share in [validation]."
            )
