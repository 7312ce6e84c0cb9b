"""The last check before publishing: a figure that cannot be right stops the release."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...transforms.columns import is_in, numbers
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


class Witness(NamedTuple):
    table: str
    rule: Rule
    row: dict[Any, Any]


def _nothing(name: str) -> Column:
    return Column(name, "number", "", minimum=-1e-6, maximum=1e-6)


def _identities(name: str, table: pd.DataFrame) -> dict[Column, np.ndarray]:
    """Quantities worked out from a table, each with the range that it must lie in."""
    derived: dict[Column, np.ndarray] = {}
    if "value" in table and "note" in table:
        derived[_nothing("null_without_note")] = numbers(
            table["value"].isna() & table["note"].isna()
        )
    if name in ("unit_indices", "fleet_indices"):
        share = np.where(is_in(table["indicator"], _FRACTIONS), numbers(table["value"]), 0)
        derived[fraction("fraction", "")] = share
    if name == "input_summary":
        derived[_nothing("rows_unaccounted")] = numbers(
            table["rows_read"] - table[list(FATES)].sum(axis=1)
        )
    if name == "unit_hours":
        parts = ["available_h", "forced_outage_h", "maintenance_outage_h", "planned_outage_h"]
        excess = table[parts].sum(axis=1) - table["period_h"]
        derived[_nothing("hours_beyond_period")] = numbers(excess.clip(lower=0))
    if name == "state_probabilities":
        total = table.groupby(["unit_id", "model"], observed=True)["probability"].transform("sum")
        derived[_nothing("probability_left_over")] = numbers(1 - total)
    return derived


def _rules(name: str, table: pd.DataFrame) -> tuple[list[Rule], pd.DataFrame]:
    declared, derived = RELEASE_TABLES[name], _identities(name, table)
    rules = rules_of(Table(name, "", (*declared.columns, *derived), declared.orders))
    return rules, table.assign(**{column.name: values for column, values in derived.items()})


def witnesses(name: str, table: pd.DataFrame) -> list[Witness]:
    """Each rule's extreme rows, which are all that need be kept to try it."""
    if name in _CHECKED_AS_INPUTS or table.empty:
        return []
    rules, frame = _rules(name, table)
    found = [(rule, extreme_rows(frame, rule)) for rule in rules]
    kept = sorted({row for _, rows in found for row in rows})
    cells = {name: column.array.take(kept).tolist() for name, column in frame.items()}
    shown = {row: {name: own[at] for name, own in cells.items()} for at, row in enumerate(kept)}
    return [Witness(name, rule, shown[row]) for rule, rows in found for row in rows]


def validate_outputs(found: Sequence[Witness]) -> None:
    """Hold the tables against their declarations. Like rules share one expectation."""
    alike: dict[str, list[Witness]] = {}
    for witness in found:
        rule = witness.rule
        limits = {key: value for key, value in rule.arguments.items() if key not in _COLUMN_KEYS}
        alike.setdefault(f"{rule.expectation} {rule.columns[0].kind} {limits}", []).append(witness)
    groups, length = list(alike.values()), max(map(len, alike.values()), default=0)
    rules, columns = [], {}
    for number, group in enumerate(groups):
        rule = group[0].rule
        own = tuple(replace(c, name=f"c{number}_{side}") for side, c in enumerate(rule.columns))
        for side, column in enumerate(own):
            values = [witness.row[witness.rule.columns[side].name] for witness in group]
            columns[column.name] = pd.Series(values).iloc[np.arange(length) % len(group)].array
        keys = [key for key in _COLUMN_KEYS if key in rule.arguments]
        named = {key: column.name for key, column in zip(keys, own, strict=True)}
        rules.append(Rule(f"{number} {rule.name}", rule.expectation, rule.arguments | named, own))
    for rule, rows in broken_rules(pd.DataFrame(columns), rules):
        table, broken, row = groups[int(rule.name.split()[0])][rows[0]]
        raise DataRefusedError(
            f"The {table} table breaks the rule {broken.name}, so nothing was published. One such "
            f"row is { {key: value for key, value in row.items() if pd.notna(value)} }. Check that "
            "unit's inputs; if they are sound, this is a fault in firmcap: please report it."
        )
