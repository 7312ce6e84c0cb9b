"""A name or a date that is written only on the first row of its block."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....models.arrays import Flags
from ..account import Account
from ..grid import Grid
from ..values.cells import as_text, is_blank
from ..values.text_bytes import first_bytes, is_text

_DITTO = pa.array(['"', "''", "〃", "„", "-||-", "-II-", '-"-', "ditto", "idem"], pa.large_string())
# By a cell's first byte: whether it may be one of those marks, perhaps after some white space.
_BEGINS_A_DITTO = np.ones(256, dtype=bool)
_BEGINS_A_DITTO[ord("!") : ord("~") + 1] = False
_BEGINS_A_DITTO[first_bytes(_DITTO)] = True
_LEAST_BLANK_SHARE = 0.25


def fill_blocks(
    grid: Grid, account: Account, *, declared: Sequence[int] = (), likely: Sequence[int] = ()
) -> Grid:
    """Blank cells and ditto marks repeat the cell above.

    Blank cells do so in the columns that the user has `declared`, and in those of the `likely`
    columns that look as if they are kept in blocks.
    """
    filled = {}
    titles = np.zeros(len(grid), dtype=bool)
    for at in dict.fromkeys([*declared, *likely]):
        blank = is_blank(grid.columns[at])
        if not (blank.any() or _may_have_dittos(grid.columns[at])):
            continue
        text = as_text(grid.columns[at])
        ditto = pc.is_in(text, _DITTO).to_numpy(zero_copy_only=False)
        if not (blank | ditto).any():
            continue
        others = [column for k, column in enumerate(grid.columns) if k not in (*declared, *likely)]
        alone = ~blank & np.logical_and.reduce([is_blank(column) for column in others], axis=0)
        heads_a_block = alone & np.append(blank[1:], False)
        repeats = ditto | blank & (at in declared or _is_in_blocks(text, blank, heads_a_block))
        if not repeats.any():
            continue
        above = np.maximum.accumulate(np.where(repeats, 0, np.arange(len(grid))))
        filled[at] = text.take(above)
        titles |= heads_a_block & np.append(repeats[1:], False)
        if at not in declared:
            account.notice(
                f'"{grid.title(at)}" is written only on the first row of each block, so its '
                f"{repeats.sum():,} blank cells repeat the one above. If they should not, set "
                "fill_down = []."
            )
    if not filled:
        return grid
    names = tuple(
        (int(grid.rows[at]), " | ".join(filter(None, cells)))
        for at, cells in zip(
            np.flatnonzero(titles), grid.cells(np.flatnonzero(titles)), strict=True
        )
    )
    return replace(grid.with_columns(filled).without(titles), remarks=names + grid.remarks)


def _may_have_dittos(column: pa.Array) -> bool:
    return is_text(column) and bool(_BEGINS_A_DITTO.take(first_bytes(column)).any())


def _is_in_blocks(text: pa.Array, blank: Flags, heads_a_block: Flags) -> bool:
    """Blocks, as against forgotten cells: no name follows itself, and there are many blanks."""
    if blank[0] or not blank.any():
        return False
    name = text.filter(pa.array(~blank)).dictionary_encode().indices.to_numpy()
    if (np.diff(name) == 0).any():
        return False
    signs = (blank.sum() > 1, blank.mean() >= _LEAST_BLANK_SHARE, name.max() + 1 == len(name))
    return bool(heads_a_block.any()) or sum(signs) >= 2
