"""The last check before publishing: a figure that cannot be right stops the release."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...transforms.columns import is_in, numbers
from ...transforms.indices.formulas import INDICES
from ...transforms.schema import RELEASE_TABLES
from ...transforms.schema.records import FATES
from ...transforms.schema.table import Column, Table, fraction
from ..errors import DataRefusedError
from .rules import Rule, rules_of
from .suites import broken_rules

# Their rows passed the same rules on the way in.
_CHECKED_AS_INPUTS = ("units", "statistics")
_LONG = 50_000
_FRACTIONS = [name for name, index in INDICES.items() if index.is_fraction]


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


def _extremes(frame: pd.DataFrame, rules: list[Rule]) -> list[int]:
    """The rows that hold each checked column's ends, a null if any, and each of its labels."""
    rows: list[int] = []
    for rule in rules:
        column = frame[rule.columns[0].name]
        if rule.columns[0].kind == "label":
            code = column.cat.codes.to_numpy()
            rows += [
                int(np.argmax(code == k))
                for k in range(-1, len(column.cat.categories) * bool(rule.columns[0].allowed))
            ]
            continue
        values = column - frame[rule.columns[1].name] if len(rule.columns) == 2 else column
        rows.append(int(np.argmax(values.isna())))
        rows += [int(values.argmin()), int(values.argmax())] if values.notna().any() else []
    return sorted(set(rows))


def validate_outputs(tables: Mapping[str, pd.DataFrame]) -> None:
    for name, table in tables.items():
        if name in _CHECKED_AS_INPUTS or table.empty:
            continue
        declared, derived = RELEASE_TABLES[name], _identities(name, table)
        checked = Table(name, "", (*declared.columns, *derived), declared.orders)
        frame = table.assign(**{column.name: values for column, values in derived.items()})
        rules = rules_of(checked)
        # A long table passes a rule exactly when its most extreme rows do.
        if len(frame) > _LONG and not broken_rules(frame.iloc[_extremes(frame, rules)], rules):
            continue
        for rule, rows in broken_rules(frame, rules):
            raise DataRefusedError(
                f"The {name} table breaks the rule {rule.name} in {len(rows):,} rows, so nothing "
                f"was published. The first is {table.iloc[rows[0]].dropna().to_dict()}. Check "
                "that unit's inputs; if they are sound, this is a fault in firmcap: please report it."
            )
