"""A name or a date that is written only on the first row of its block."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....models.arrays import Flags
from ..account import Account
from ..grid import Grid
from ..values.cells import as_text, is_blank

_DITTO = pa.array(['"', "''", "〃", "„", "-||-", "-II-", '-"-', "ditto", "idem"], pa.large_string())
_LEAST_BLANK_SHARE = 0.25


def fill_blocks(grid: Grid, told: list[int], likely: list[int], account: Account) -> Grid:
    """Blank cells repeat the one above: in the columns `told`, and in `likely` ones kept so."""
    filled = {}
    titles = np.zeros(len(grid), dtype=bool)
    for at in dict.fromkeys([*told, *likely]):
        blank = is_blank(grid.columns[at])
        if not blank.any() and len(grid) > 20_000:
            continue
        text = as_text(grid.columns[at])
        ditto = pc.is_in(text, _DITTO).to_numpy(zero_copy_only=False)
        if not (blank | ditto).any():
            continue
        others = [own for k, own in enumerate(grid.columns) if k not in (*told, *likely)]
        alone = ~blank & np.logical_and.reduce([is_blank(own) for own in others], axis=0)
        heads_a_block = alone & np.append(blank[1:], False)
        repeats = ditto | blank & (at in told or _is_in_blocks(text, blank, heads_a_block))
        if not repeats.any():
            continue
        above = np.maximum.accumulate(np.where(repeats, 0, np.arange(len(grid))))
        filled[at] = text.take(above)
        titles |= heads_a_block & np.append(repeats[1:], False)
        if at not in told:
            account.notice(
                f'"{grid.title(at)}" is written only on the first row of each block, so its '
                f"{repeats.sum():,} blank cells repeat the one above. If they should not, set "
                "fill_down = []."
            )
    names = tuple(
        (int(grid.rows[at]), " | ".join(filter(None, cells)))
        for at, cells in zip(
            np.flatnonzero(titles), grid.cells(np.flatnonzero(titles)), strict=True
        )
    )
    return replace(grid.with_columns(filled).without(titles), remarks=names + grid.remarks)


def _is_in_blocks(text: pa.Array, blank: Flags, heads_a_block: Flags) -> bool:
    """Someone who names every row and forgets one repeats names, and leaves few blanks."""
    if blank[0] or not blank.any():
        return False
    name = text.filter(pa.array(~blank)).dictionary_encode().indices.to_numpy()
    if (np.diff(name) == 0).any():
        return False
    signs = (blank.sum() > 1, blank.mean() >= _LEAST_BLANK_SHARE, name.max() + 1 == len(name))
    return bool(heads_a_block.any()) or sum(signs) >= 2
