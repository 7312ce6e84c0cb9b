"""Numbers with decimal points or commas, and thousands separators."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...models.arrays import Flags, Floats
from ..errors import DataRefusedError
from .cells import BLANKS, Distinct, nulled
from .grid import Grid

_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
_FORMS = {
    mark: (
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}"
        rf" '’][0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}"
    )
    for mark, other in ((".", ","), (",", "."))
}
_CLOCK = r"^([0-9]+):([0-5][0-9])(?::([0-5][0-9]))?$"


def parse_numbers(
    grid: Grid, columns: dict[str, pa.Array], decimal: str | None
) -> dict[str, tuple[Floats, Flags]]:
    """Each column's values, and which cells could not be read.

    1,234 and 1.234 can be read in two ways. Any other number in the file may settle which.
    """
    if decimal == "." or (decimal is None and grid.point != "unsure"):
        try:
            return {name: _plain(column) for name, column in columns.items()}
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            pass
    distinct = {name: Distinct.of(column, form="NFKC") for name, column in columns.items()}
    readings = {
        name: {mark: _read(cells.values, mark, name) for mark in _FORMS}
        for name, cells in distinct.items()
    }
    shown = {
        mark
        for both in readings.values()
        for mark, other in ((".", ","), (",", "."))
        if (~np.isnan(both[mark]) & np.isnan(both[other])).any()
    }
    decimal = decimal or (next(iter(shown)) if len(shown) == 1 else None)

    result = {}
    for name, cells in distinct.items():
        point, comma = readings[name]["."], readings[name][","]
        value = np.where(np.isnan(point), comma, point)
        twofold = ~np.isnan(point + comma) & (point != comma)
        if grid.point == "point" or (grid.point == "likely" and not decimal and not shown):
            twofold &= ~cells.values.str.contains(".", regex=False).to_numpy()
        if twofold.any() and decimal is None:
            raise DataRefusedError(
                f"{grid.source}, row {grid.rows[cells.first_row(twofold)]}: {name} "
                f'"{cells.values[twofold].iloc[0]}" may be {point[twofold][0]:g} or '
                f'{comma[twofold][0]:g}, and nothing in the file settles it. Set decimal = "." or '
                'decimal = "," for this input.'
            )
        value = np.where(twofold & (decimal == ","), comma, value)
        unreadable = ~np.isfinite(value) & ~cells.values.str.lower().isin(BLANKS).to_numpy()
        result[name] = (
            np.where(unreadable, np.nan, value)[cells.position],
            unreadable[cells.position],
        )
    return result


def _plain(column: pa.Array) -> tuple[Floats, Flags]:
    value = pc.cast(nulled(column), pa.float64()).to_numpy(zero_copy_only=False)
    return np.where(np.isinf(value), np.nan, value), np.isinf(value)


def _read(text: pd.Series, mark: str, name: str) -> Floats:
    text = text.str.replace("−", "-")
    scale = np.ones(len(text))
    if name.endswith(("_mw", "_h", "_mwh")):
        text = text.str.replace(rf"(?i) ?{name.rpartition('_')[2]}$", "", regex=True)
    elif name in ("forced_outage_rate", "probability", "value", "lower", "upper"):
        scale[text.str.endswith("%").to_numpy()] = 100
        text = text.str.replace(" ?%$", "", regex=True)
    digits = text.where(text.str.fullmatch(_FORMS[mark]))
    digits = digits.str.replace(rf"[^0-9eE+\-{mark}]", "", regex=True).str.replace(",", ".")
    value = digits.astype("float64").to_numpy() / scale
    if name.endswith("_h"):
        clock = text.str.extract(_CLOCK).astype("float64")
        hours = (clock[0] + clock[1] / 60 + clock[2].fillna(0) / 3600).to_numpy()
        value = np.where(np.isnan(value), hours, value)
    return np.asarray(value, dtype=np.float64)
