"""The account of how a table was read: what each column became, and which were left."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import pandas as pd

from ...transforms.schema.records import INPUT_COLUMNS
from .assembly import object_frame
from .grid import Grid
from .shapes.time_words import time_words
from .values.cells import DATE_LIKE, NUMBER_LIKE, mostly, sample
from .values.numbers import CLOCK_LENGTH
from .values.stated_units import analyse_header

NOT_USED = "Not used."
# This begins the note on a whole sheet or document.
PART_NOT_USED = "It is not read."
NEARLY_FITS = "It has all the needed columns but"
_POWER_WORDS = re.compile(
    r"(?i)power|load|limit|derat|reduc|capacit|avail|loss|lost|output|snag|leistung|puissance"
    r"|teljes|võims|توان"
)


@dataclass(frozen=True)
class ColumnUse:
    header: str | None
    read_as: str | None = None
    unit: str | None = None
    timezone: str | None = None
    note: str | None = None


@dataclass
class Account:
    source: str
    uses: list[ColumnUse] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    # The positions of the columns that were used, for any purpose.
    used: set[int] = field(default_factory=set)
    ignored: list[str] = field(default_factory=list)
    # Why each of the file's other sheets, or of the input's other documents, is not used.
    unused_parts: dict[str, str] = field(default_factory=dict)
    # Documents that were looked at, and perhaps gave no row.
    empty_sources: list[str] = field(default_factory=list)
    # Whether a header or a setting names the value of a series, rather than only its place.
    is_named: bool = True
    # Whether the rows depend on the study's window, and so must not be cached.
    depends_on_window: bool = False

    def notice(self, text: str) -> None:
        self.notices.append(f"{self.source}: {text}")

    def use(
        self,
        grid: Grid,
        places: Collection[int],
        read_as: str | None,
        *,
        unit: str | None = None,
        timezone: str | None = None,
        note: str | None = None,
    ) -> None:
        """Record that the columns at `places` were read as the declared column `read_as`."""
        self.used.update(places)
        header = " + ".join(map(grid.title, places)) or None
        self.uses.append(
            ColumnUse(header, read_as, unit=unit or None, timezone=timezone, note=note or None)
        )

    def close(self, grid: Grid) -> dict[int, pd.Series]:
        """Record the columns that were not used, and give some cells of each that is not empty."""
        left = {}
        for at in (at for at in range(len(grid.header)) if at not in self.used):
            cells = sample(grid.columns[at], 40)
            if grid.header[at].strip() or len(cells):
                self.ignored.append(grid.title(at))
                self.uses.append(ColumnUse(grid.title(at), note=NOT_USED))
            if len(cells):
                left[at] = cells
        return left

    def table(self, kind: str) -> pd.DataFrame:
        rows = [{"source": self.source, **vars(use)} for use in self.uses]
        rows += [
            {"source": name, "note": f"{PART_NOT_USED} {why}"}
            for name, why in self.unused_parts.items()
        ]
        names = INPUT_COLUMNS.names
        return object_frame([list(map({**row, "kind": kind}.get, names)) for row in rows], names)


def likely_content(header: str, cells: pd.Series) -> str:
    """`power`, `energy`, `ratio`, `duration`, `time` or `number`; empty for anything else."""
    stated = [
        m.measure.dimension
        for row in header.split("\n")
        for m in analyse_header(row).mentions
        if m.certainty
    ]
    in_cells = [m.measure.dimension for m in analyse_header(cells.iloc[0]).mentions]
    if mostly(cells, DATE_LIKE.pattern):
        return "time"
    if mostly(cells, CLOCK_LENGTH):
        return "time" if time_words(header).parts and "time" not in stated else "duration"
    if not mostly(cells, NUMBER_LIKE.pattern + (r"\D{0,8}" if in_cells else "")):
        return ""
    for dimension in (*stated, *in_cells):
        if dimension in ("power", "energy", "ratio", "time"):
            return dimension.replace("time", "duration")
    return "power" if _POWER_WORDS.search(header) else "number"
