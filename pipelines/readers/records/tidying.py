"""A table of records, in whatever shape it is kept, becomes one record for each row."""

from dataclasses import replace

from ...errors import DataRefusedError
from ...study.inputs import Input
from ..account import Account
from ..grid import Grid
from ..headers import HeaderMatcher
from ..layout import Layout
from ..shapes.across import Across, find_across, unpivot
from ..shapes.blocks import fill_blocks
from ..shapes.non_data_rows import without_non_data
from ..shapes.qualifiers import (
    measure_column,
    select_rows,
    spread_items,
    value_column,
    with_measures,
    without_rows_like,
)
from ..shapes.time_words import time_part
from ..times import complete_times
from ..values.measures import parse_measure

_STARTS = ("start", "period_start")


def across_of(matcher: HeaderMatcher, header: list[str]) -> Across | None:
    return find_across(header) if matcher.table.name == "statistics" else None


def fits(matcher: HeaderMatcher, header: list[str]) -> bool:
    """Totals may name their quantities in a column of items, which the header cannot show."""
    across = across_of(matcher, header)
    header = across.long_header(header) if across else header
    if matcher.table.name == "statistics" and value_column(header) is not None:
        return all(
            matcher.table[name].kind in ("number", "count") for name in matcher.missing(header)
        )
    return matcher.fits(header)


def tidy(
    grid: Grid, layout: Layout, matcher: HeaderMatcher, spec: Input, account: Account
) -> tuple[Grid, dict[str, list[int]]]:
    """The records, and the positions of each declared column that they have."""
    table, width = matcher.table, len(grid.header)
    measures = None if matcher.is_feed else measure_column(grid)
    if measures is not None:
        account.use(grid, [measures], None, note="It gives each row's unit of measure.")
        grid = replace(
            grid, header=[cell * (at != measures) for at, cell in enumerate(grid.header)]
        )
    across = across_of(matcher, grid.header)
    header = across.long_header(grid.header) if across else grid.header
    bound = matcher.match(header)
    times = [c.name for c in table.columns if c.kind == "time" and c.name in bound]
    if not grid.is_tidy:
        key = [bound[c.name][-1] for c in matcher.needed if c.required and c.name in bound]
        values = [
            positions[0]
            for name, positions in bound.items()
            if table[name].kind in ("number", "count", "time")
        ]
        if across:
            key, values = [at for at in key if at < width], [*across.positions]
        grid = without_non_data(grid, key, [at for at in values if at < width])
    if not matcher.is_feed:
        _add_days_and_minutes(grid.header, bound, spec)
        if not across:
            complete_times(grid, bound, times)
        grid = _filled(grid, bound, table.name, spec, account)
    grid = select_rows(without_rows_like(grid, layout.other_rows, account), spec, account)
    grid = layout.prepare(grid, account)
    if across:
        grid = unpivot(grid, across, account)
    if measures is not None:
        numbers = [
            positions[0] for name, positions in bound.items() if table[name].kind == "number"
        ]
        lone = value_column(grid.header)
        targets = [] if lone is None else [lone]
        if table.name == "parameters":
            targets = numbers
        targets = targets or sorted(numbers, key=lambda at: (at > measures, abs(at - measures)))[:1]
        grid = grid.with_columns(
            {at: with_measures(grid.columns[at], grid.columns[measures]) for at in targets}
        )
    if table.name == "statistics" and (spread := spread_items(grid, matcher, account)) is not grid:
        bound = matcher.match(spread.header) | {name: bound[name] for name in times}
        grid = spread
    if lacking := matcher.missing(grid.header):
        raise DataRefusedError(
            f'{grid.source}: it has no "{matcher.mapping.get(lacking[0], lacking[0])}". Correct '
            "`columns` for this input."
        )
    matcher.refuse_repeats(grid.source, grid.header, bound)
    return grid, bound


def _filled(
    grid: Grid, bound: dict[str, list[int]], kind: str, spec: Input, account: Account
) -> Grid:
    if spec.fill_down is not None:
        declared = [
            at
            for name in spec.fill_down
            for at in bound.get(name, ())[: max(len(bound.get(name, ())) - (name in _STARTS), 1)]
        ]
        return fill_blocks(grid, account, declared=[at for at in declared if at < len(grid.header)])
    likely = [*bound.get("plant", ()), *bound.get("unit_id", [])[: -1 if kind == "units" else None]]
    likely += [at for name in _STARTS for at in bound.get(name, [0])[:-1]]
    return fill_blocks(grid, account, likely=[at for at in likely if at < len(grid.header)])


def _add_days_and_minutes(header: list[str], bound: dict[str, list[int]], spec: Input) -> None:
    """A duration in hours may have its days in the column before, and its minutes in the next."""
    if "duration_h" not in bound or "duration_h" in spec.columns:
        return
    at, taken = bound["duration_h"][0], {at for places in bound.values() for at in places}
    words = [cell.rpartition("\n")[2].strip("()[]") for cell in header]
    units = {k: measure.symbol for k, word in enumerate(words) if (measure := parse_measure(word))}
    for beside, symbol in ((at - 1, "d"), (at + 1, "min")):
        is_date = time_part(words[beside]) == "day" if beside in units else False
        if (units.get(at), units.get(beside)) == ("h", symbol) and not (beside in taken or is_date):
            bound["duration_h"].append(beside)
