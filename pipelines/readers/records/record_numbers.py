"""The numbers of a table of records, in their declared units."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ....transforms.columns import look_up, numbers, seconds
from ....transforms.records.shares import share_flag
from ....transforms.records.statistics import whole_last_days
from ....transforms.schema.table import Table
from ....transforms.schema.vocabulary import PARAMETERS
from ...errors import DataRefusedError
from ...study.inputs import Input
from ..account import Account
from ..grid import Grid
from ..headers import bases_of
from ..typed import Typed
from ..values.cells import as_text
from ..values.numbers import in_stated_form
from ..values.quantities import Quantity, Request, read_quantities

_ENDINGS = {"_per_h": "1/h", "_per_yr": "1/yr", "_h": "h", "_mw": "MW", "": "fraction"}
_PARAMETER_UNITS = {
    name: next(unit for ending, unit in _ENDINGS.items() if name.endswith(ending))
    for name in PARAMETERS
}
# A merged cell of these may be the total of its rows. In a list of units, so may a size.
_TOTALS = ("lost_mw", "net_generation_mwh")
_SIZES = ("capacity_mw", "storage_mwh")


def read_numbers(
    grid: Grid,
    table: Table,
    *,
    cells: dict[str, pa.Array],
    places: dict[str, list[int]],
    parameter: "pd.Categorical[str] | None",
    spec: Input,
    account: Account,
) -> dict[str, Quantity]:
    """`parameter` names each row's quantity, in a table of given parameters."""
    requests = {}
    for name, text in cells.items():
        column, positions = table[name], places.get(name, [])
        if len(positions) > 1 and column.unit != "h":
            raise DataRefusedError(
                f"{grid.source}: {name} is a number, and `columns` gives it several headers. Give "
                "it one."
            )
        # An energy is a power over the event's length, but only if the user says that it is one.
        over_time = name == "lost_mw" and name in spec.columns
        header = grid.header[positions[0]] if positions else ""
        requests[name] = Request(
            column=column,
            header=header,
            cells=in_stated_form(text, header) if column.unit == "h" else text,
            setting=spec.units.get(name),
            bases=bases_of(column, over_time),
        )
        for at in positions[1:]:
            requests[f"{name}, {grid.title(at)}"] = Request(
                column, grid.header[at], grid.columns[at]
            )
    if parameter is not None:
        quantities = _by_parameter(grid, requests, pd.Series(parameter), spec, account)
    else:
        quantities = read_quantities(grid, requests, spec.decimal, account.notices)
    for key in set(quantities) - set(cells):
        # Lengths of time in several columns, such as hours and minutes, add up.
        part, whole = quantities.pop(key), quantities[requests[key].column.name]
        whole.value = np.where(
            np.isnan(whole.value), part.value, whole.value + np.nan_to_num(part.value)
        )
        whole.unreadable = whole.unreadable | part.unreadable
    for name, quantity in quantities.items():
        positions = places.get(name, [])
        note = quantity.stated_in and f"The unit is stated in {quantity.stated_in}."
        account.use(grid, positions, name, unit=quantity.unit, note=note)
        _check_scale(grid, requests[name], quantity, account)
        is_total = (
            name in _TOTALS
            or (name in _SIZES and table.name == "units")
            or (table[name].kind == "count" and name != "revision")
        )
        if is_total and grid.merged.intersection(positions):
            account.notice(
                f'a cell of "{requests[name].title}" is merged over several rows, and each of them '
                "gets its whole value. If it is their total, give each row its own part."
            )
    return quantities


def _by_parameter(
    grid: Grid, requests: dict[str, Request], parameter: pd.Series, spec: Input, account: Account
) -> dict[str, Quantity]:
    """Each row's value is in the unit that its parameter's name ends in."""
    unit = look_up(parameter, _PARAMETER_UNITS, "fraction")
    empty = pa.scalar("", pa.large_string())
    parts = {
        (name, row_unit): replace(
            request,
            column=replace(request.column, unit=row_unit),
            cells=pc.if_else(unit == row_unit, as_text(request.cells), empty),
        )
        for name, request in requests.items()
        for row_unit in np.unique(unit).tolist() or ["fraction"]
    }
    keyed = {f"{name} in {row_unit}": request for (name, row_unit), request in parts.items()}
    read = dict(
        zip(
            parts, read_quantities(grid, keyed, spec.decimal, account.notices).values(), strict=True
        )
    )
    quantities = {}
    for name in requests:
        by_unit = [quantity for (of, _), quantity in read.items() if of == name]
        quantities[name] = Quantity(
            np.fmax.reduce([part.value for part in by_unit]),
            np.logical_or.reduce([part.unreadable for part in by_unit]),
            unit=", ".join(part.unit for part in by_unit),
            stated_in=next((part.stated_in for part in by_unit if part.stated_in), ""),
        )
    return quantities


def _check_scale(grid: Grid, request: Request, quantity: Quantity, account: Account) -> None:
    """Question percentages that are not marked as such, and fractions that are marked so."""
    column, value = request.column, quantity.value
    if column.unit == "fraction" and not quantity.stated_in:
        at = np.flatnonzero((value > 1) & (value <= 100))
        if len(at):
            raise DataRefusedError(
                f"{grid.source}, row {grid.rows[at[0]]}: {column.name} is {value[at[0]]:g}, and a "
                f"fraction is at most 1, so the column seems to be in percent. Set units = "
                f'{{ {column.name} = "%" }}, or write 5% as 0.05.'
            )
    is_marked = quantity.unit == "%" and "cells" not in quantity.stated_in
    shares = value[quantity.pending.get("capacity", quantity.pending.get("period", slice(0)))]
    if is_marked and (shares > 0).any() and shares.max() <= 0.01:
        account.notice(
            f'"{request.title}" is in percent, and no value is above 1%. If they are fractions of '
            f'one, set units = {{ {column.name} = "fraction" }}.'
        )


def settle_pending(typed: Typed, quantities: dict[str, Quantity], study_zone: str) -> None:
    """Shares and energies become MW or hours, where the row itself holds what that needs."""
    frame = typed.frame
    if (available := quantities.get("available_h")) and not available.stated_in:
        _refuse_bare_percentages(typed, available)
    for name, quantity in quantities.items():
        for basis, which in quantity.pending.items():
            value = numbers(frame[name])
            if basis == "period":
                end = whole_last_days(frame, study_zone)
                factor = (end - seconds(frame["period_start"])) / 3600
            elif basis == "interval":
                length_h = numbers((frame["end"] - frame["start"]).dt.total_seconds()) / 3600
                factor = 1 / np.where(length_h > 0, length_h, np.nan)
                at = np.flatnonzero(which & np.isnan(factor))
                message = (
                    "An energy gives MW only over a known length of time. Give the event its end."
                )
                typed.reject(at, "energy_without_length", [message] * len(at))
            else:
                stated = (
                    numbers(frame["capacity_mw"])
                    if "capacity_mw" in frame
                    else np.full(len(frame), np.nan)
                )
                frame[share_flag(name)] = which & np.isnan(stated)
                factor = np.nan_to_num(stated, nan=1)
            frame[name] = np.where(which, value * factor, value)


def _refuse_bare_percentages(typed: Typed, available: Quantity) -> None:
    """A column called Availability is as often in percent as in hours."""
    frame = typed.frame
    title = next(use.header for use in typed.account.uses if use.read_as == "available_h") or ""
    period_h = (frame["period_end"] - frame["period_start"]).dt.total_seconds() / 3600
    highest = np.nanmax(available.value, initial=0)
    is_small = 0 < highest <= 100 and (
        period_h.median() > 2 * highest or highest > period_h.max() + 1
    )
    if is_small and re.search(r"(?i)ability|avail\b|barkeit|ivost|ibilité|factor", title):
        unit = "%" if highest > 1 else "fraction"
        raise DataRefusedError(
            f'{typed.grid.source}: "{title}" states no unit, and is at most {highest:g}, so it '
            f'seems to be a share of the period. Set units = {{ available_h = "{unit}" }}; or '
            '"h", if it is in hours.'
        )
