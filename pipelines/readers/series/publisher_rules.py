"""What a publisher's layout needs beyond a declaration."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ....models.arrays import Floats
from ..account import Account
from ..files import Source
from ..grid import Grid
from ..values.cells import as_text, is_blank, sample

_BLANK = pa.scalar("", pa.large_string())


def _place(grid: Grid, name: str) -> int | None:
    names = [cell.rpartition("\n")[2].strip().lower() for cell in grid.header]
    return names.index(name.lower()) if name.lower() in names else None


def _numbers(column: pa.Array) -> Floats:
    text = as_text(column)
    text = pc.if_else(pc.match_substring_regex(text, r"^-?(\d+\.?\d*|\.\d+)$"), text, None)
    return np.asarray(text.cast(pa.float64()).to_numpy(zero_copy_only=False))


def _as_cells(values: Floats) -> pa.Array:
    return pa.array(values, from_pandas=True).cast(pa.large_string()).fill_null("")


def range_start(columns: list[pa.Array]) -> pa.Array:
    return pc.replace_substring_regex(columns[0], r"( \([A-Z/]+\))? - .*", "")


def days_since_1960(columns: list[pa.Array]) -> pa.Array:
    second = (_numbers(columns[0]) - 3653) * 86_400 + _numbers(columns[1]) * 3600
    return pa.array(second, from_pandas=True).cast(pa.int64()).cast(pa.timestamp("s"))


def rdb_blocks(source: Source) -> Iterator[tuple[Source, int]]:
    """A USGS file has a table for each site. Each comes with the number of rows before it."""
    starts = [match.start() for match in re.finditer(rb"(?m)^agency_cd\t", source.data)]
    for first, stop in pairwise([*starts, len(source.data)]):
        block = re.sub(rb"\A(.*\n)\d+[sdn]\t.*", rb"\1", source.data[first:stop])
        yield Source(source.name, block), source.data.count(b"\n", 0, first)


def calculated_or_original(grid: Grid, chosen: list[int], account: Account) -> Grid:
    """GRDC's old layout gives the value as delivered, and as corrected where it was."""
    original = _place(grid, "Original")
    if original is None or chosen != [_place(grid, "Calculated")]:
        return grid
    account.use(grid, [original], None, note='It is used where "Calculated" has no value.')
    calculated = grid.columns[chosen[0]]
    return grid.with_columns(
        {chosen[0]: pc.if_else(_numbers(calculated) > -999, calculated, grid.columns[original])}
    )


def _only_where(grid: Grid, at: int, flag: int | None, good: str, account: Account) -> Grid:
    if flag is None:
        return grid
    account.use(grid, [flag], None, note="The values that it flags are left out, as gaps.")
    is_good = pc.match_substring_regex(as_text(grid.columns[flag]), good)
    return grid.with_columns({at: pc.if_else(is_good, as_text(grid.columns[at]), _BLANK)})


def valid_in_ecad(grid: Grid, chosen: list[int], account: Account) -> Grid:
    for at in chosen:
        grid = _only_where(grid, at, _place(grid, f"Q_{grid.title(at)}"), "^0$", account)
    return grid


def whole_or_decimal(whole: str, decimal: str) -> Callable[[Grid, int], str]:
    """NOAA writes its own units as whole numbers, and metric ones with a decimal."""
    return lambda grid, at: decimal if sample(grid.columns[at]).str.contains(r"\.").any() else whole


def ghcn_unit(grid: Grid, at: int) -> str:
    """In a station's whole record the second column is the date, and values are in tenths.

    In a file that was ordered from NOAA, the second column is the station's name.
    """
    is_whole_record = _place(grid, "DATE") == 1
    return whole_or_decimal("0.1C" if is_whole_record else "F", "C")(grid, at)


def ghcn_values(grid: Grid, chosen: list[int], account: Account) -> Grid:
    """The second of a value's attributes is blank unless it failed a quality check."""
    for at in chosen:
        flag = _place(grid, f"{grid.title(at)}_ATTRIBUTES")
        if sample(grid.columns[_place(grid, "DATE") or 0], 1).str.len().max() > 7:
            grid = _only_where(grid, at, flag, r"^[^,]*(, ?(,.*)?)?$", account)
    extremes = [place for name in ("TMAX", "TMIN") if (place := _place(grid, name)) is not None]
    if chosen == [_place(grid, "TAVG")] and len(extremes) == 2:
        has_both = ~is_blank(grid.columns[extremes[0]]) & ~is_blank(grid.columns[extremes[1]])
        if days := (is_blank(grid.columns[chosen[0]]) & has_both).sum():
            account.notice(
                f"{days:,} days have TMAX and TMIN but no TAVG, and are gaps. For the mean of the "
                'two instead, set column = ["TMAX", "TMIN"] and scale = 0.5.'
            )
    return grid


def lcd_observations(grid: Grid, chosen: list[int], account: Account) -> Grid:
    """Daily summaries stand among the reports, and two reports may share a minute."""
    # A final s marks a suspect value, and a star a doubtful one.
    cells = {
        at: pc.replace_substring_regex(as_text(grid.columns[at]), r".*[s*]$|^M$", "")
        for at in chosen
    }
    grid = grid.with_columns(cells).without(is_blank(cells[chosen[0]]))
    times = pd.Series(grid.columns[_place(grid, "DATE") or 0].to_pandas())
    if (again := times.duplicated().to_numpy()).any():
        account.notice(
            "where several reports have the same minute, only the first is used. This skips "
            f"{again.sum():,} rows."
        )
    return grid.without(again)


def load_over_the_hour(grid: Grid, chosen: list[int], account: Account) -> Grid:
    """EPA's load is the mean while the unit ran, and is blank for an hour in which it did not."""
    operating = _place(grid, "Operating Time")
    assert operating is not None
    account.use(grid, [operating], None, note="The load is multiplied by it.")
    share, cells = _numbers(grid.columns[operating]), {}
    for at in chosen:
        mean = np.where(share == 0, 0, share * _numbers(grid.columns[at]))
        cells[at] = pc.if_else(np.isnan(mean), as_text(grid.columns[at]), _as_cells(mean))
    return grid.with_columns(cells)
