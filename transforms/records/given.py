"""Values that the user gives in place of records."""

import numpy as np
import pandas as pd

from ...models.arrays import HOURS_PER_YEAR
from ..columns import codes, flags, is_in, numbers, relabel
from ..schema.vocabulary import PARAMETERS
from .fleet import unique_rows
from .ledger import Ledger

RANGE = ["lower", "core_lower", "core_upper", "upper"]
# Published tables are rounded to a few decimals.
_SUM_TOLERANCE = 1e-4
_PER_YEAR = {name: name.replace("_yr", "_h") for name in PARAMETERS if name.endswith("_per_yr")}


def given_parameters(rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    if rows.empty:
        return rows
    names = rows["parameter"].cat.categories
    fractions = [name for name in names if name.endswith(("_probability", "_share", "outage_rate"))]
    above_one = is_in(rows["parameter"], fractions) & flags(rows[["value", *RANGE]].max(axis=1) > 1)
    message = "A probability, share or outage rate cannot be above 1. Write 5% as 0.05."
    rows = ledger.set_aside(rows, above_one, "parameter_range", message)
    delays = is_in(rows["parameter"], [name for name in names if name.endswith("_delay_h")])
    instant = delays & flags(rows[["value", *RANGE]].min(axis=1) <= 0)
    message = "A delay must be above 0. An outage that cannot wait is class 1."
    rows = ledger.set_aside(rows, instant, "parameter_range", message)

    hours = np.where(is_in(rows["parameter"], _PER_YEAR), HOURS_PER_YEAR, 1)
    rows = rows.assign(
        parameter=relabel(rows["parameter"], _PER_YEAR),
        **{n: rows[n] / hours for n in ("value", *RANGE)},
    )
    rows = unique_rows(rows, ["unit_id", "parameter"], ledger)
    share = is_in(
        rows["parameter"],
        [name for name in names if name.startswith("class_") and name.endswith("_share")],
    )
    total = rows["value"].where(share, 0).groupby(codes(rows["unit_id"])).transform("sum")
    wrong = share & flags((total - 1).abs() > _SUM_TOLERANCE)
    messages = [f"The unit's class shares sum to {t:g}. Make them sum to 1." for t in total[wrong]]
    return ledger.set_aside(rows, wrong, "shares_do_not_sum_to_1", messages)


class GivenStatesError(ValueError):
    pass


def given_states(rows: pd.DataFrame, units: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """A unit with a wrong table is refused: leaving it out would change a system's risk."""
    if rows.empty:
        return rows
    rows = unique_rows(rows, ["unit_id", "available_mw"], ledger)
    total = rows.groupby("unit_id", observed=True)["probability"].transform("sum")
    capacity = numbers(units["capacity_mw"])[codes(rows["unit_id"])]
    checked = rows.assign(total=total, capacity=capacity)
    for bad in checked[(total - 1).abs() > _SUM_TOLERANCE].head(1).to_dict("records"):
        raise GivenStatesError(
            f"{bad['source']}, row {bad['row']:.0f}: the probabilities of unit {bad['unit_id']} sum"
            f" to {bad['total']:g}. List all its states, the failed one too, so that they sum to 1."
        )
    for bad in checked[rows["available_mw"] > capacity].head(1).to_dict("records"):
        raise GivenStatesError(
            f"{bad['source']}, row {bad['row']:.0f}: available_mw {bad['available_mw']:g} is above "
            f"the {bad['capacity']:g} MW of unit {bad['unit_id']}. Correct one of them."
        )
    return rows.assign(probability=rows["probability"] / total)


def given_schedule(rows: pd.DataFrame, units: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    rows = unique_rows(rows, ["unit_id", "start", "end"], ledger)
    above = numbers(rows["available_mw"]) > numbers(units["capacity_mw"])[codes(rows["unit_id"])]
    message = "available_mw is above the unit's capacity. Correct one of them."
    return ledger.set_aside(rows, above, "available_above_capacity", message)
