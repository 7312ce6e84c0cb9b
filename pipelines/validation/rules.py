"""The rules that a table's declaration implies, and the rows that decide whether each holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...models.arrays import Flags, Floats, Ints
from ...transforms.schema.blanks import NO_TIME
from ...transforms.schema.table import Column, Order, Table
from ...transforms.schema.vocabulary import EVENT_TYPES, STATUSES
from ..study.base import nearest

NOT_NULL = "ExpectColumnValuesToNotBeNull"
IN_SET = "ExpectColumnValuesToBeInSet"
BETWEEN = "ExpectColumnValuesToBeBetween"
GREATER = "ExpectColumnPairValuesAToBeGreaterThanB"
# Up to this many labels, one search for each is quicker than a sort.
_FEW_LABELS = 100


@dataclass(frozen=True)
class Rule:
    name: str
    # The name of Great Expectations' class, and its arguments.
    expectation: str
    arguments: dict[str, Any]
    columns: tuple[Column, ...]

    def message(self, *written: str) -> str:
        """The cause and the cure, given the cells of `columns` as the user wrote them."""
        column = self.columns[0]
        cell = f'{column.name} "{written[0]}"'
        if self.expectation == NOT_NULL:
            message = f"{column.name} is blank. Fill it in, or remove the row."
            if column.kind == "label":
                message += f' If it is the same as above, set fill_down = ["{column.name}"].'
            return message
        if self.expectation == IN_SET:
            cure = nearest(written[0], list(column.allowed))
            if column.allowed == EVENT_TYPES:
                cure += " To use words of your own, map them with event_types."
            if column.allowed == STATUSES:
                cure += (
                    f' To keep it, map it, as in statuses = {{ "{written[0]}" = "..." }}, to '
                    "active if the "
                    "event took place, or else to cancelled."
                )
            return f"{cell} is not known. {cure.strip()}"
        if self.expectation == BETWEEN:
            message = f"{cell} is out of range. It must be {describe_range(column)}."
            if column.maximum is not None and column.unit not in ("", "fraction"):
                message += (
                    f' If the column is in another unit, set units = {{ {column.name} = "..." }}.'
                )
            return message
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
        add("missing", NOT_NULL)
    if column.allowed:
        add("unknown", IN_SET, value_set=list(column.allowed))
    if column.positive or column.minimum is not None:
        add(
            "range",
            BETWEEN,
            min_value=column.minimum or 0,
            max_value=column.maximum,
            strict_min=column.positive,
        )
    return rules


def _order_rule(table: Table, order: Order) -> Rule:
    word = "before" if table[order.high].kind == "time" else "below"
    return Rule(
        f"{order.high}_{word}_{order.low}",
        GREATER,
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

    They hold the column's lowest and highest values, a null if it has one, or each of its labels.
    """
    arrays = [frame[column.name].array for column in rule.columns]
    return _extremes(rule, _deciding_values(rule, arrays))


class RuleScreening(NamedTuple):
    """The positions of the rows that Great Expectations must see to judge a rule."""

    # The rows that seem to break it.
    suspects: Ints
    # The extreme rows among all the others.
    extremes: list[int]


def screen(rule: Rule, arrays: Sequence[Any]) -> RuleScreening:
    """`arrays` hold the values of the rule's columns, in at least one row."""
    values = _deciding_values(rule, arrays)
    extremes = _extremes(rule, values)
    if not _seems_broken(rule, values[extremes], arrays).any():
        return RuleScreening(np.zeros(0, np.int64), extremes)
    is_suspect = _seems_broken(rule, values, arrays)
    others = np.flatnonzero(~is_suspect)
    extremes = others[_extremes(rule, values[others])].tolist() if len(others) else []
    return RuleScreening(np.flatnonzero(is_suspect), extremes)


def _deciding_values(rule: Rule, arrays: Sequence[Any]) -> NDArray[Any]:
    """For each row: whether it is null, its label's code, its number, or a pair's difference."""
    if rule.expectation == NOT_NULL:
        return np.asarray(pd.isna(arrays[0]))
    if rule.expectation == IN_SET:
        return _labels(arrays[0]).codes
    first, *second = map(as_numbers, arrays)
    return first - second[0] if second else first


def _extremes(rule: Rule, values: NDArray[Any]) -> list[int]:
    if rule.expectation == NOT_NULL:
        return [int(values.argmax())]
    if rule.expectation != IN_SET:
        wanted = [np.fmin.reduce(values), np.fmax.reduce(values)]
    elif (highest := int(values.max())) < _FEW_LABELS:
        wanted = list(range(max(highest, 0) + 1))
    else:
        return sorted(np.unique(values, return_index=True)[1].tolist())
    return sorted({int((values == value).argmax()) for value in wanted})


def _seems_broken(rule: Rule, values: NDArray[Any], arrays: Sequence[Any]) -> Flags:
    limits = rule.arguments
    if rule.expectation == NOT_NULL:
        return values
    if rule.expectation == IN_SET:
        names = _labels(arrays[0]).categories.tolist()
        is_unknown: Flags = np.array([*(name not in limits["value_set"] for name in names), False])
        return is_unknown.take(values)
    if rule.expectation == GREATER:
        return values < 0 if limits["or_equal"] else values <= 0
    is_low = values <= limits["min_value"] if limits["strict_min"] else values < limits["min_value"]
    is_high = limits["max_value"] is not None and values > limits["max_value"]
    return np.asarray(is_low | is_high)


def _labels(array: Any) -> "pd.Categorical[str]":
    return array if isinstance(array, pd.Categorical) else pd.Categorical(array)


def as_numbers(array: Any) -> Floats:
    """With NaN for null. Times become seconds since 1970."""
    if isinstance(array, np.ndarray):
        return array.astype(np.float64, copy=False)
    if array.dtype.kind != "M":
        return np.asarray(array.to_numpy(dtype=np.float64, na_value=np.nan))
    second = (array if array.unit == "s" else array.as_unit("s")).view(np.int64)
    numbers: Floats = second.astype(np.float64)
    numbers[second == NO_TIME] = np.nan
    return numbers
