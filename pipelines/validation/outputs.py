"""The last check before publishing: a figure that cannot be right stops the release."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...transforms.columns import flags, is_in, numbers
from ...transforms.indices.formulas import INDICES
from ...transforms.schema import RELEASE_TABLES
from ...transforms.schema.records import FATES
from ...transforms.schema.table import Column, Table, fraction
from ..errors import DataRefusedError
from .rules import Rule, extreme_rows, rules_of
from .suites import broken_rules

# Their rows passed the same rules on the way in.
_CHECKED_AS_INPUTS = ("units", "statistics")
_COLUMN_KEYS = ("column", "column_A", "column_B")
_FRACTIONS = [name for name, index in INDICES.items() if index.is_fraction]


class ExtremeRow(NamedTuple):
    """A row of a table that comes nearest to breaking a rule."""

    table: str
    rule: Rule
    row: dict[Any, Any]


def _nothing(name: str) -> Column:
    return Column(name, "number", "", minimum=-1e-6, maximum=1e-6)


def _identities(name: str, table: pd.DataFrame) -> dict[Column, np.ndarray]:
    """Quantities worked out from a table, each with the range that it must lie in."""
    derived: dict[Column, np.ndarray] = {}
    if "value" in table and "note" in table:
        derived[_nothing("null_without_note")] = (
            np.isnan(numbers(table["value"])) & flags(table["note"].isna())
        ).astype(np.float64)
    if name in ("unit_indices", "fleet_indices"):
        share = np.where(is_in(table["indicator"], _FRACTIONS), numbers(table["value"]), 0)
        derived[fraction("fraction", "")] = share
    if name == "input_summary":
        derived[_nothing("rows_unaccounted")] = numbers(
            table["rows_read"] - table[list(FATES)].sum(axis=1)
        )
    if name == "unit_hours":
        parts = ["available_h", "forced_outage_h", "maintenance_outage_h", "planned_outage_h"]
        total = np.nansum([numbers(table[name]) for name in parts], axis=0)
        derived[_nothing("hours_beyond_period")] = np.maximum(total - numbers(table["period_h"]), 0)
    if name == "state_probabilities":
        total = table.groupby(["unit_id", "model"], observed=True)["probability"].transform("sum")
        derived[_nothing("probability_left_over")] = numbers(1 - total)
    return derived


def _rules(name: str, table: pd.DataFrame) -> tuple[list[Rule], pd.DataFrame]:
    declared, derived = RELEASE_TABLES[name], _identities(name, table)
    rules = rules_of(Table(name, "", (*declared.columns, *derived), declared.orders))
    return rules, table.assign(
        **{c.name: pd.Series(values, table.index, copy=False) for c, values in derived.items()}
    )


def extreme_rows_of(name: str, table: pd.DataFrame) -> list[ExtremeRow]:
    """A table keeps its rules exactly when these rows do, so only they need be kept."""
    if name in _CHECKED_AS_INPUTS or table.empty:
        return []
    rules, frame = _rules(name, table)
    by_rule = [(rule, extreme_rows(frame, rule)) for rule in rules]
    arrays = {name: column.array for name, column in frame.items()}
    cells = {
        row: {name: _plain(array[row]) for name, array in arrays.items()}
        for row in {row for _, rows in by_rule for row in rows}
    }
    return [ExtremeRow(name, rule, cells[row]) for rule, rows in by_rule for row in rows]


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def validate_outputs(extremes: Sequence[ExtremeRow]) -> None:
    """Hold the tables against their declarations. Like rules share one expectation."""
    alike: dict[str, list[ExtremeRow]] = {}
    for extreme in extremes:
        rule = extreme.rule
        limits = {key: value for key, value in rule.arguments.items() if key not in _COLUMN_KEYS}
        alike.setdefault(f"{rule.expectation} {rule.columns[0].kind} {limits}", []).append(extreme)
    groups, length = list(alike.values()), max(map(len, alike.values()), default=0)
    rules, columns = [], {}
    for number, group in enumerate(groups):
        rule = group[0].rule
        shared = tuple(replace(c, name=f"c{number}_{side}") for side, c in enumerate(rule.columns))
        for side, column in enumerate(shared):
            values = [extreme.row[extreme.rule.columns[side].name] for extreme in group]
            columns[column.name] = pd.Series(values).iloc[np.arange(length) % len(group)].array
        keys = [key for key in _COLUMN_KEYS if key in rule.arguments]
        named = {key: column.name for key, column in zip(keys, shared, strict=True)}
        rules.append(
            Rule(f"{number} {rule.name}", rule.expectation, rule.arguments | named, shared)
        )
    for rule, rows in broken_rules(pd.DataFrame(columns), rules):
        table, broken, row = groups[int(rule.name.split()[0])][rows[0]]
        raise DataRefusedError(
            f"The {table} table breaks the rule {broken.name}, so nothing was published. One such "
            f"row is { {key: value for key, value in row.items() if pd.notna(value)} }. Check that "
            "unit's inputs; if they are sound, this is a fault in firmcap: please report it."
        )
