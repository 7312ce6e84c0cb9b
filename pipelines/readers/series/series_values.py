"""A series' values in our units."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ....models.arrays import Flags, Floats, Ints
from ....transforms.schema.table import Column
from ...errors import DataRefusedError
from ...study.inputs import Input
from ..account import Account
from ..grid import Grid
from ..headers import bases_of
from ..values.cells import as_text
from ..values.measures import Basis, conversion, parse_measure
from ..values.quantities import Quantity, Request, read_quantities
from .column_choice import Choice, declared, value_columns
from .intervals import Intervals

_MISSING_CODES = (-999, -999.9, -9999, -99999, -999999)
_MISSING_WORDS = ("Lücke", "missing", "Missing", "M", "n/d", "n.d.", "k.A.", "#N/A")
_OTHER_QUANTITY = re.compile(
    r"(?i)level|stage|height|price|pressure|humid|direction|precip|rain|pegel|wasserstand|preis"
    r"|vodostaj|vízállás|veetase|niveau|hauteur|تراز"
)
_TAKEN = re.compile(r"(?i)pump|pomp|crplj|szivatty|consum|verbrauch|(?<!dis)charg")
_REGISTER = re.compile(r"(?i)reading|register|cumul|kumul|counter|index|stand\b|stanje|állás|näit")
_FEWEST_RISES = 1_000
_MISFIT_SHARE = 0.05


@dataclass(frozen=True)
class Values:
    """The values under each chosen header, in arrays shaped (headers, rows)."""

    number: Floats
    unreadable: Flags
    # Metered output that is still a fraction of its unit's capacity.
    is_share: Flags


def read_values(
    grid: Grid,
    choice: Choice,
    column: Column,
    spec: Input,
    account: Account,
    *,
    intervals: Intervals,
    group: Ints,
) -> Values:
    """`group` numbers each row's unit, where the file has several."""
    publisher, chosen = choice.publisher, choice.values[column.name]
    is_main = column == value_columns(spec.kind)[0] or len(choice.values) == 1
    stated_unit = parse_measure(spec.unit or "")
    # The `unit` setting applies to whichever of the quantities it can be converted to.
    if stated_unit and len(choice.values) > 1:
        is_main = bool(
            conversion(stated_unit, column.unit, ("interval", "capacity") * (column.unit == "MW"))
        )
    bases: tuple[Basis, ...] = bases_of(column, is_series=True)
    # A share of the capacity is in MW once `scale` has multiplied it.
    if is_main and spec.scale != 1 and column.unit == "MW":
        bases += ("capacity",)
    blanks = pa.array(
        [*_MISSING_WORDS, *(code.strip() for code in spec.missing)], pa.large_string()
    )
    codes = (
        *_MISSING_CODES,
        *pd.to_numeric(pd.Series(spec.missing, dtype=object), errors="coerce"),
    )
    value = declared(publisher, spec.kind, column)
    requests = {}
    for at in chosen:
        text = as_text(grid.columns[at])
        default = value.unit if value else None
        requests[f'column {at + 1}, "{grid.title(at)}",'] = Request(
            column=column,
            header=grid.header[at],
            cells=pc.if_else(pc.is_in(text, blanks), "", text),
            setting=spec.units.get(column.name) or (spec.unit if is_main else None),
            default=default(grid, at) if callable(default) else default,
            bases=bases,
            is_name=choice.wide or len(chosen) > 1,
            missing=codes,
        )
    quantities = read_quantities(grid, requests, spec.decimal or publisher.decimal, account.notices)
    for at, quantity in zip(chosen, quantities.values(), strict=True):
        if choice.is_guess and not choice.wide and not spec.header:
            _question_guess(grid, at, column, quantity, account)
        if column.unit == "°C" and not quantity.stated_in and spec.scale == 1:
            _refuse_unless_celsius(grid, at, quantity.value)
        if (which := quantity.pending.get("interval")) is not None:
            _refuse_running_total(grid, at, quantity.value, group)
            quantity.value = _over_intervals(grid, at, quantity, which, intervals.lengths(group))
        note = quantity.stated_in and f"The unit is stated in {quantity.stated_in}."
        if (
            spec.kind == "output"
            and not choice.wide
            and _TAKEN.search(grid.title(at))
            and at != chosen[0]
        ):
            quantity.value, note = (
                -np.abs(quantity.value),
                f"It is taken off the output. {note}".strip(),
            )
        account.use(grid, [at], column.name, unit=quantity.unit, note=note)
    parts, no_rows = quantities.values(), np.zeros(len(grid), dtype=bool)
    return Values(
        number=np.array([part.value for part in parts]) * (spec.scale if is_main else 1),
        unreadable=np.array(
            [part.unreadable & (not publisher.words_are_missing) for part in parts]
        ),
        is_share=np.array(
            [part.pending.get("capacity", no_rows) & (spec.scale == 1) for part in parts]
        ),
    )


def _refuse_running_total(grid: Grid, at: int, value: Floats, group: Ints) -> None:
    steps = pd.Series(value).groupby(group).diff().dropna()
    fewest = 2 if _REGISTER.search(grid.title(at)) else _FEWEST_RISES
    if (steps > 0).sum() >= max(fewest, len(steps) / 2) and (steps < 0).mean() < 0.002:
        raise DataRefusedError(
            f'{grid.source}: "{grid.title(at)}" only rises, so it seems to be a running total. Add '
            'a column of each reading less the one before, and read that with stamp = "end".'
        )


def _over_intervals(
    grid: Grid, at: int, quantity: Quantity, which: Flags, length_s: Floats
) -> Floats:
    if np.isnan(length_s).all():
        raise DataRefusedError(
            f'{grid.source}: "{grid.title(at)}" is in {quantity.unit}, and one row does not show '
            "how long its interval is. Add a column for the interval's end, or give the mean "
            "instead."
        )
    return np.where(
        which, quantity.value / np.where(length_s > 0, length_s / 3600, np.nan), quantity.value
    )


def _question_guess(
    grid: Grid, at: int, column: Column, quantity: Quantity, account: Account
) -> None:
    """For a column that is taken for the value only because there is no other."""
    title = grid.title(at)
    if _OTHER_QUANTITY.search(title) and not quantity.stated_in:
        raise DataRefusedError(
            f'{grid.source}: its only column of values is "{title}", which does not seem to be '
            f'{column.name}. Use another file; or, if it is, set column = "{title}".'
        )
    if not (quantity.stated_in and title.startswith("column ")):
        unit = ", and its true unit of measure as `unit`" * (not quantity.stated_in)
        account.notice(
            f'"{title}" is taken as {column.name}, in {quantity.unit}, since no other column '
            f'could be. To confirm it, set column = "{title}"{unit}.'
        )


def _refuse_unless_celsius(grid: Grid, at: int, value: Floats) -> None:
    title, known = grid.title(at), value[~np.isnan(value)]
    if not len(known):
        return
    is_misfit = (np.abs(known) > 60) & (np.abs(known) < 600)
    if is_misfit.sum() > max(_MISFIT_SHARE * len(known), 1) or 38 < np.median(known) < 600:
        low, high = np.quantile(known, [0.02, 0.98])
        unit = "K" if low > 200 and high < 330 else "F" if low > -40 and high < 125 else "0.1C"
        raise DataRefusedError(
            f'{grid.source}: "{title}" states no unit, and runs from {low:.0f} to {high:.0f}, '
            f'which is not air temperature in °C. Give its unit, as in unit = "{unit}".'
        )
