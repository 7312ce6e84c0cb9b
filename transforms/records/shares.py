"""Values that a file gave as a percentage of the unit's capacity."""

import numpy as np
import pandas as pd

from ..columns import codes, flags, numbers
from ..schema.table import Column, Table
from .ledger import Ledger


def share_flag(name: str) -> str:
    return f"{name}_is_share"


def share_flags(table: Table) -> tuple[Column, ...]:
    """A reader sets these where it has no capacity at hand, and leaves the fraction."""
    return tuple(
        Column(share_flag(column.name), "flag", f"{column.name} is a fraction of the capacity")
        for column in table.columns
        if column.percent_of == "capacity"
    )


def shares_as_mw(rows: pd.DataFrame, units: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """`rows` are numbered as `units` are. Those of a unit with no capacity are set aside."""
    marks = [name for name in rows.columns if name.endswith(share_flag(""))]
    for mark in (mark for mark in marks if rows[mark].any()):
        name, is_share = mark.removesuffix(share_flag("")), flags(rows[mark])
        capacity = numbers(units["capacity_mw"])[codes(rows["unit_id"])]
        rows = ledger.set_aside(
            rows.assign(**{name: rows[name] * np.where(is_share, capacity, 1)}),
            is_share & np.isnan(capacity),
            "capacity_unknown",
            f"{name} is a percentage, which needs the unit's capacity. Add the unit, with "
            "capacity_mw, to a units input.",
        )
    return rows.drop(columns=marks)
