"""Columns of numbers in their declared units, wherever the file states its own.

The most particular statement holds: the cell, the study file, the header, the publisher's layout,
and then the text around the table.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from ....models.arrays import Flags, Floats
from ....transforms.schema.table import Column
from ....transforms.schema.vocabulary import fold
from ...errors import DataRefusedError, UsageError
from ..grid import Grid
from .measures import Basis, Measure, conversion, parse_measure, units_like
from .numbers import Numbers, parse_numbers
from .stated_units import analyse_header, clauses_of, could_be_a_unit


@dataclass(frozen=True)
class Request:
    """A column of cells that is to be read as numbers in the unit of `column`."""

    column: Column
    header: str
    cells: pa.Array
    # The unit that the study file gives, and the one that the publisher's layout implies.
    setting: str | None = None
    default: str | None = None
    bases: tuple[Basis, ...] = ()
    # The header is a generating unit's name, in which only a plain unit of measure counts.
    is_name: bool = False
    # Numbers that mean no value.
    missing: tuple[float, ...] = ()

    @property
    def title(self) -> str:
        return " ".join(self.header.split())

    @property
    def cure(self) -> str:
        return f'units = {{ {self.column.name} = "{self.column.unit or "..."}" }}'


@dataclass
class Quantity:
    value: Floats
    unreadable: Flags
    # The rows whose value is still a fraction of something, or an amount for a whole interval.
    pending: dict[Basis, Flags] = field(default_factory=dict)
    unit: str = ""
    # Where the unit was stated; empty if nowhere.
    stated_in: str = ""


def header_measures(
    header: str, unit: str, bases: tuple[Basis, ...] = (), is_name: bool = False
) -> list[Measure]:
    """The unit that each row of a header states, lowest first. It may not suit `unit`."""
    measures = []
    for row in reversed(header.split("\n")):
        ranks: dict[tuple[int, bool, bool], Measure] = {}
        for mention in analyse_header(row).mentions:
            measure, certainty = mention.measure, mention.certainty
            suits = conversion(measure, unit, bases if certainty else ()) is not None
            # "Hours" may be in any name, as in "Load by hours".
            is_firm = certainty > (measure.dimension == "time" and bool(unit))
            if is_firm or (suits and not is_name):
                ranks.setdefault((certainty, suits, measure.dimension == "ratio"), measure)
        measures += [ranks[max(ranks)]] if ranks else []
    return measures


def read_quantities(
    grid: Grid, requests: dict[str, Request], decimal: str | None, notices: list[str]
) -> dict[str, Quantity]:
    """The keys are what messages call the columns."""
    numbers = parse_numbers(
        grid, {key: request.cells for key, request in requests.items()}, decimal
    )
    return {
        key: _converted(grid, request, numbers[key], notices) for key, request in requests.items()
    }


def _converted(grid: Grid, request: Request, numbers: Numbers, notices: list[str]) -> Quantity:
    if request.missing:
        numbers = replace(
            numbers, value=np.where(np.isin(numbers.value, request.missing), np.nan, numbers.value)
        )
    quantity = Quantity(numbers.value, numbers.unreadable, unit=request.column.unit)
    plain = ~np.isnan(numbers.value)
    groups: list[tuple[Measure, Flags]] = []
    if numbers.measure is not None:
        groups = [(of_rows, numbers.measure == at) for at, of_rows in enumerate(numbers.measures)]
        plain &= numbers.measure < 0
    measure, where = _column_measure(grid, request, notices) if plain.any() else (None, "")
    if groups and plain.any() and measure is None and not grid.is_tidy:
        _refuse_if_mixed(grid, request, groups, plain)
    stated = [of_rows.symbol for of_rows, _ in groups] + ([measure.symbol] if measure else [])
    quantity.unit = ", ".join(dict.fromkeys(stated)) or quantity.unit
    quantity.stated_in = " and ".join(filter(None, ["its cells" * bool(groups), where]))
    for of_rows, which in groups + ([(measure, plain)] if measure else []):
        way = conversion(of_rows, request.column.unit, request.bases)
        if way is None:
            quantity.value = np.where(which, np.nan, quantity.value)
            quantity.unreadable = quantity.unreadable | which
            continue
        if (way.factor, way.offset) != (1, 0):
            quantity.value = np.where(
                which, _scaled(numbers.value, way.factor) + way.offset, quantity.value
            )
        if way.basis:
            quantity.pending[way.basis] = quantity.pending.get(way.basis, which) | which
    return quantity


def _scaled(value: Floats, factor: float) -> Floats:
    """Dividing by 1,000 gives the nearest number, where multiplying by 0.001 may not."""
    inverse = round(1 / factor)
    return value / inverse if inverse and abs(inverse * factor - 1) < 1e-12 else value * factor


def _refuse_if_mixed(
    grid: Grid, request: Request, groups: list[tuple[Measure, Flags]], plain: Flags
) -> None:
    """Among cells that are nearly all in kW, one with no unit is more likely kW than MW."""
    measure, which = max(groups, key=lambda group: group[1].sum())
    way = conversion(measure, request.column.unit, request.bases)
    is_other = way and ((way.factor, way.offset) != (1, 0) or way.basis)
    bare = np.flatnonzero(plain & (np.asarray(request.cells.cast(pa.large_string())) != "0"))
    if is_other and len(bare) and which.sum() > len(bare):
        raise DataRefusedError(
            f'{grid.source}, row {grid.rows[bare[0]]}: this cell of "{request.title}" has no unit, '
            f"and most of the others are in {measure.symbol}. Write its unit, or set the unit of "
            f"such cells with {request.cure}."
        )


def _column_measure(grid: Grid, request: Request, notices: list[str]) -> tuple[Measure | None, str]:
    unit, bases = request.column.unit, request.bases
    stated = header_measures(request.header, unit, bases, request.is_name or bool(request.default))
    if request.setting:
        measure = parse_measure(request.setting)
        if measure is None or conversion(measure, unit, bases) is None:
            raise UsageError(
                f'{grid.source}: the unit "{request.setting}" cannot become {unit or "a count"}, '
                f"which {request.column.name} is in. Use one of: {', '.join(units_like(unit))}."
            )
        if stated and (stated[0].dimension, stated[0].factor) != (
            measure.dimension,
            measure.factor,
        ):
            notices.append(
                f'{grid.source}: "{request.title}" says {stated[0].symbol}, and is read in '
                f"{measure.symbol} as the study file says. Remove that setting if the file is "
                "right."
            )
        return measure, "the study file"
    if stated:
        _refuse_unless_suited(grid, request, stated)
        return stated[0], "its header"
    if request.default:
        return parse_measure(request.default), "the publisher's layout"
    _check_unknown_brackets(grid, request, notices)
    measure = _from_context(grid, request)
    return measure, "the text around the table" * bool(measure)


def _refuse_unless_suited(grid: Grid, request: Request, stated: list[Measure]) -> None:
    measure, unit = stated[0], request.column.unit
    rivals = [m for m in stated[1:] if m.dimension == measure.dimension != "time" and m != measure]
    if rivals:
        cause = f"is given in {measure.symbol} and in {rivals[0].symbol}"
    elif conversion(measure, unit, request.bases) is None:
        cause = f"is in {measure.symbol}, which cannot be turned into {unit or 'a count'}"
    else:
        return
    scale = " If it is a share of the capacity, set scale to that capacity in MW." * (
        measure.dimension == "ratio" and "interval" in request.bases and unit == "MW"
    )
    raise DataRefusedError(
        f'{grid.source}: "{request.title}" {cause}.{scale} Use another column, or, if the header '
        f"is wrong, give the true unit with {request.cure}."
    )


def _check_unknown_brackets(grid: Grid, request: Request, notices: list[str]) -> None:
    if request.is_name or not request.column.unit:
        return
    names = {fold(name) for name in (request.column.name, *request.column.aliases)}
    for row in request.header.split("\n"):
        for text in (word for word in analyse_header(row).unknown if fold(word) not in names):
            doubt = f'{grid.source}: "{text}" in "{request.title}" is no unit that firmcap knows'
            if could_be_a_unit(text):
                raise DataRefusedError(f"{doubt}. Give the column's unit with {request.cure}.")
            notices.append(
                f"{doubt}, so it is taken for a remark. Confirm the column's unit with "
                f"{request.cure}."
            )


def _from_context(grid: Grid, request: Request) -> Measure | None:
    """The unit of a clause that names the column; or else of one that names no column."""
    if not (grid.preamble or grid.remarks or grid.sheet) or not request.header:
        return None
    specific, general = set(), set()
    for clause in clauses_of(grid.context):
        suited = {m for m in clause.measures if conversion(m, request.column.unit, request.bases)}
        if clause.measures and clause.names(request.header):
            specific |= suited
        elif suited and not any(map(clause.names, grid.header)):
            general |= suited
    direct = {m for m in general if conversion(m, request.column.unit)}
    measures = sorted(specific or direct or general, key=lambda measure: measure.symbol)
    if len({(measure.dimension, measure.factor) for measure in measures}) > 1:
        raise DataRefusedError(
            f"{grid.source}: the text around the table names {measures[0].symbol} and "
            f'{measures[1].symbol}, and "{request.title}" may be in either. Say which with '
            f"{request.cure}."
        )
    return measures[0] if measures else None
