"""The rules that a table's declaration implies."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...transforms.columns import numbers, seconds
from ...transforms.schema.table import Column, Order, Table
from ...transforms.schema.vocabulary import EVENT_TYPES, STATUSES
from ..study.base import nearest


@dataclass(frozen=True)
class Rule:
    name: str
    expectation: str
    arguments: dict[str, Any]
    columns: tuple[Column, ...]

    def message(self, *written: str) -> str:
        """The cause and the cure, given the cells of `columns` as the user wrote them."""
        column = self.columns[0]
        cell = f'{column.name} "{written[0]}"'
        if self.name.endswith("_missing"):
            above = f' If it is the same as above, set fill_down = ["{column.name}"].'
            return (
                f"{column.name} is blank. Fill it in, or remove the "
                f"row.{above * (column.kind == 'label')}"
            )
        if self.name.endswith("_unknown"):
            hint = nearest(written[0], list(column.allowed))
            own = " Or map your own words with event_types." * (column.allowed == EVENT_TYPES)
            own += (
                f' Or map it, as in statuses = {{ "{written[0]}" = "..." }}, to active if the '
                "event took place, or else to cancelled." * (column.allowed == STATUSES)
            )
            return f"{cell} is not known. {(hint + own).strip()}"
        if self.name.endswith("_range"):
            unit = f'If the column is in another unit, set units = {{ {column.name} = "..." }}.'
            hint = f" {unit}" * (column.maximum is not None and column.unit not in ("", "fraction"))
            return f"{cell} is out of range. It must be {describe_range(column)}.{hint}"
        other = f'{self.columns[1].name} "{written[1]}"'
        if column.kind == "time":
            relation = "before" if self.arguments["or_equal"] else "not after"
            return f"{cell} is {relation} {other}. Correct the row, or check the year."
        return f"{cell} is less than {other}. Correct one of them."


def describe_range(column: Column) -> str:
    if column.positive and column.maximum is None:
        return "above 0"
    if column.maximum is None:
        return f"{column.minimum:g} or more"
    percent = " (write 5% as 0.05)" if column.unit == "fraction" else ""
    lowest = "above 0 and up" if column.positive else f"from {column.minimum:g}"
    return f"{lowest} to {column.maximum:,g}{percent}"


def rules_of(table: Table) -> list[Rule]:
    by_column = [rule for column in table.columns for rule in _column_rules(column)]
    return by_column + [_order_rule(table, order) for order in table.orders]


def _column_rules(column: Column) -> list[Rule]:
    rules = []

    def add(fault: str, expectation: str, **arguments: Any) -> None:
        arguments["column"] = column.name
        rules.append(Rule(f"{column.name}_{fault}", expectation, arguments, (column,)))

    if column.required:
        add("missing", "ExpectColumnValuesToNotBeNull")
    if column.allowed:
        add("unknown", "ExpectColumnValuesToBeInSet", value_set=list(column.allowed))
    if column.positive or column.minimum is not None:
        add(
            "range",
            "ExpectColumnValuesToBeBetween",
            min_value=column.minimum or 0,
            max_value=column.maximum,
            strict_min=column.positive,
        )
    return rules


def _order_rule(table: Table, order: Order) -> Rule:
    word = "before" if table[order.high].kind == "time" else "below"
    return Rule(
        f"{order.high}_{word}_{order.low}",
        "ExpectColumnPairValuesAToBeGreaterThanB",
        {
            "column_A": order.high,
            "column_B": order.low,
            "or_equal": not order.strict,
            "ignore_row_if": "either_value_is_missing",
        },
        (table[order.high], table[order.low]),
    )


def extreme_rows(frame: pd.DataFrame, rule: Rule) -> list[int]:
    """A table passes a rule exactly when these rows do.

    They hold the column's ends, a null if it has one, and each of its labels if those are listed.
    """
    first, *second = (frame[column.name] for column in rule.columns)
    if rule.columns[0].kind == "label":
        first = first.astype("category")
        code = first.cat.codes.to_numpy()
        listed = range(len(first.cat.categories)) if rule.name.endswith("_unknown") else [-1]
        return sorted({int(np.argmax(code == number)) for number in listed})
    if rule.name.endswith("_missing"):
        return [int(first.isna().to_numpy().argmax())]
    values = _numbers(first) - _numbers(second[0]) if second else _numbers(first)
    ends = np.fmin.reduce(values), np.fmax.reduce(values)
    return sorted({int(np.argmax(values == end)) for end in ends})


def _numbers(column: pd.Series) -> Floats:
    if column.dtype.kind == "M":
        return np.where(column.isna(), np.nan, seconds(column))
    return numbers(column)
