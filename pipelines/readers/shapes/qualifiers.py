"""Columns that say something of other columns or of their rows: a unit, an item, a station."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....transforms.schema.vocabulary import fold
from ...errors import DataRefusedError
from ...study.inputs import Input, listed
from ..account import Account, ColumnUse
from ..grid import Grid
from ..headers import HeaderMatcher, positions_of
from ..values.cells import NUMBER_LIKE, Distinct, as_text, folded_words, is_blank, joined, sample
from ..values.measures import parse_measure
from ..values.stated_units import analyse_header
from .across import VALUE

_UNIT_HEADERS = folded_words(
    "unit, units, uom, qty uom, unit of measure, unit of measurement, measure, value units, "
    "einheit, maßeinheit, unité, jedinica, mjerna jedinica, mértékegység, egység, ühik, واحد, یکا"
)
_VALUE_HEADERS = folded_words(f"{VALUE}, amount, wert, valeur, vrijednost, érték, väärtus, مقدار")
_MOST_ITEMS = 200


def select_rows(grid: Grid, spec: Input, account: Account) -> Grid:
    """The rows that the input's `where` asks for."""
    for name, wanted in spec.where.items():
        if not (places := positions_of(grid.header, name)):
            raise DataRefusedError(
                f'{grid.source}: there is no column "{name}". Correct `where` for this input.'
            )
        cells = Distinct.of(grid.columns[places[0]])
        asked = [value.strip().casefold() for value in listed(wanted)]
        other = ~cells.values.str.casefold().isin(asked).to_numpy()[cells.position]
        note = (
            f"Only rows with {' or '.join(listed(wanted))} are read; {other.sum():,} are skipped."
        )
        account.use(grid, places[:1], None, note=note)
        grid = grid.without(other)
    return grid


def without_rows_like(grid: Grid, patterns: Mapping[str, str], account: Account) -> Grid:
    """Without a feed's rows that are about something else."""
    for name, pattern in patterns.items():
        for at in positions_of(grid.header, name)[:1]:
            cells = Distinct.of(grid.columns[at])
            is_other = np.array(
                [bool(re.fullmatch(pattern, word, re.IGNORECASE)) for word in cells.values],
                dtype=bool,
            )
            if is_other.any():
                which, words = is_other[cells.position], ", ".join(cells.values[is_other].head(5))
                note = (
                    f"{which.sum():,} rows are skipped, since they report no loss of generation: "
                    f"{words}."
                )
                account.uses.append(ColumnUse(grid.title(at), note=note))
                grid = grid.without(which)
    return grid


def measure_column(grid: Grid) -> int | None:
    """A column that gives each row's unit of measure. "Unit" may as well name a generating unit."""
    for at, cell in enumerate(grid.header):
        if fold(cell.rpartition("\n")[2]) in _UNIT_HEADERS:
            words = sample(grid.columns[at])
            known = [word for word in words if parse_measure(word)]
            is_sure = any(len(word) > 1 or word in "h%" for word in known)
            if is_sure and 2 * len(known) >= len(words):
                return at
    return None


def with_measures(cells: pa.Array, measures: pa.Array) -> pa.Array:
    """Numbers with their rows' units written after them. "-" and "no." mark a count."""
    units = pc.replace_substring_regex(
        as_text(measures), r"(?i)^(-|1|no\.?|nr\.?|count|number)$", ""
    )
    is_number = pc.match_substring_regex(as_text(cells), r"^[-+−]?[\pN.,' ]+([eE][-+]?\d+)?$")
    return pc.if_else(is_number, joined([cells, units]), as_text(cells))


def value_column(header: list[str]) -> int | None:
    """A column called Value, whose quantity another column or a title names."""
    stems = ["".join(analyse_header(row).stem for row in cell.split("\n")) for cell in header]
    return next((at for at, stem in enumerate(stems) if fold(stem) in _VALUE_HEADERS), None)


def spread_items(grid: Grid, matcher: HeaderMatcher, account: Account) -> Grid:
    """Rows of an item and a value become a column for each item, headed by its name."""
    value = value_column(grid.header)
    bound = {at for places in matcher.match(grid.header).values() for at in places}
    if value is None or value in bound:
        return grid

    def quantities(names: list[str]) -> int:
        return sum(matcher.table[name].kind in ("number", "count") for name in matcher.match(names))

    unit = grid.header[value].partition("\n")[2]
    free = [at for at in range(len(grid.header)) if at != value and at not in bound]
    items = {
        at: Distinct.of(grid.columns[at]) for at in free if not is_blank(grid.columns[at]).all()
    }
    scores = {
        at: quantities(distinct.values.tolist())
        for at, distinct in items.items()
        if len(distinct.values) <= _MOST_ITEMS
        and not distinct.values.str.fullmatch(NUMBER_LIKE.pattern).all()
    }
    header = [*grid.header]
    if any(scores.values()):
        item = max(scores, key=lambda at: scores[at])
        number, names = items[item].values.factorize()
        which, cells = number[items[item].position], as_text(grid.columns[value])
        blank = pa.scalar("", pa.large_string())
        columns = [pc.if_else(which == at, cells, blank) for at in range(len(names))]
        account.use(grid, [item, value], None, note="Each item is read as a column of its own.")
        header[value] = ""
        header += [f"{name}\n{unit}".strip() for name in names]
        return replace(grid, header=header, columns=[*grid.columns, *columns])
    lines = [
        " ".join(w for w in line.split() if not w.strip(",.").isdecimal()) for line in grid.context
    ]
    if titles := [line for line in lines if quantities([line])]:
        header[value] = f"{titles[-1]}\n{unit}".strip()
        return replace(grid, header=header)
    if quantities(header):
        return grid
    worded = (
        distinct
        for distinct in items.values()
        if not NUMBER_LIKE.fullmatch(distinct.values.iloc[0])
    )
    seen = next((distinct.values.head(8).tolist() for distinct in worded), [])
    is_energy = re.search(r"Wh\b", " ".join([*grid.context, grid.header[value]]))
    name = "net_generation_mwh" if is_energy else "service_h"
    cure = f'columns = {{ {name} = "{seen[0] if seen else VALUE}" }}'
    raise DataRefusedError(
        f"{grid.source}: nothing says which quantity its values measure"
        f"{' (it names ' + ', '.join(seen) + ')' if seen else ''}. Say so, as in {cure}."
    )
