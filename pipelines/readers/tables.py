"""The one table reader: any file in, grids out. The kind of file is known from its content."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import DataRefusedError
from ..study.inputs import Input, listed
from ..study.settings import Validation
from .account import NEARLY_FITS, Account
from .delimited import read_delimited
from .files import Source, is_parquet, is_workbook
from .grid import HEADER_SEARCH_ROWS, Grid, Head, HeaderFinder, NoHeaderError
from .pras import SIGNATURE, read_pras
from .values.cells import DATE_LIKE


@dataclass(frozen=True)
class Tables:
    grids: list[Grid]
    # The first rows of each sheet that holds something else, by its name.
    unused: dict[str, list[list[str]]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)

    def account_for_the_rest(
        self, account: Account, file: str, lacks: Callable[[list[list[str]]], str] = lambda _: ""
    ) -> None:
        """`lacks` names the one needed column that a sheet lacks, if it has all the others."""
        account.notices += self.notices
        for name, rows in self.unused.items():
            note = "It lacks the needed columns."
            if not rows:
                note = "It is not among the sheets that the input names."
            elif column := lacks(rows):
                note = f"{NEARLY_FITS} {column}."
            account.unused_parts[f"{file}[{name}]"] = note


def read_tables(
    source: Source, finders: Sequence[HeaderFinder], spec: Input, timezone: str, limits: Validation
) -> Tables:
    """A later finder is tried only if the earlier ones find no header in the whole file."""
    if is_parquet(source.data):
        return Tables([_read_parquet(source, finders[0], limits)])
    if source.data.startswith(SIGNATURE):
        return Tables([read_pras(source, spec.kind, spec.region, spec.name)])
    if spec.format == "pras":
        raise DataRefusedError(
            f"{source.name}: this is not a .pras file. Correct the path or the kind."
        )
    if is_workbook(source.data):
        return _read_workbook(source, finders, listed(spec.sheet))
    grid = read_delimited(source, finders, spec.encoding, timezone)
    return Tables([grid], notices=_about_a_cut_time(source, grid))


def _about_a_cut_time(source: Source, grid: Grid) -> list[str]:
    """A file that breaks off in its last cell leaves a time that can still be read."""
    # In UTF-16 a line break is followed by a zero byte.
    if source.data[-8:].rstrip(b"\x00\x1a").endswith((b"\n", b"\r")) or len(grid) < 2:
        return []
    *others, last = (str(cell) for cell in grid.columns[-1][-20:].to_pylist())
    is_cut = DATE_LIKE.fullmatch(last) and len(last) < min(
        map(len, filter(None, others)), default=0
    )
    notice = (
        f'{source.name}, row {grid.rows[-1]}: the file ends with no line break, in "{last}", which '
        "is shorter than the times above it. If it was cut off, get a whole copy."
    )
    return [notice] * bool(is_cut)


def _read_workbook(
    source: Source, finders: Sequence[HeaderFinder], wanted: list[str | int]
) -> Tables:
    from .workbooks import read_sheets

    book = read_sheets(source, wanted)
    sheets = [sheet for sheet in book.sheets if not sheet.is_empty]
    heads = {sheet.name: sheet.rows[:HEADER_SEARCH_ROWS] for sheet in sheets}
    for finder in finders:
        grids = []
        for sheet in sheets:
            try:
                header = finder(Head(heads[sheet.name], sheet.name * (len(sheets) > 1)))
            except NoHeaderError:
                continue
            grids.append(sheet.grid(source.name, header))
        if len(grids) > 1 or (grids and wanted):
            grids = [replace(grid, source=f"{source.name}[{grid.sheet}]") for grid in grids]
        if grids:
            used = {grid.sheet for grid in grids}
            unused = {name: rows for name, rows in heads.items() if name not in used}
            if wanted and unused:
                raise NoHeaderError(next(iter(unused.values())))
            return Tables(grids, unused | {name: [] for name in book.not_opened}, book.notices)
    raise NoHeaderError([row for rows in heads.values() for row in rows])


def _read_parquet(source: Source, finder: HeaderFinder, limits: Validation) -> Grid:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.py_buffer(source.data))
        if file.metadata.num_rows * file.metadata.num_columns * 8 > limits.max_unpacked_mb * 1e6:
            raise DataRefusedError(
                f"{source.name}: it unpacks to more than {limits.max_unpacked_mb:,g} MB. Split "
                "it, or raise max_unpacked_mb in [validation]."
            )
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise DataRefusedError(
            f"{source.name}: the Parquet file is damaged ({error}). Get a whole copy."
        ) from None
    finder(Head([table.column_names]))
    columns = [_plain(column.combine_chunks()) for column in table.columns]
    return Grid(
        source.name, table.column_names, columns, np.arange(len(table)) + 1, decimal_point="certain"
    )


def _plain(column: pa.Array) -> pa.Array:
    """Time stamps stay as they are. All else becomes text, and is read as a CSV's cells are."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_timestamp(column.type):
        return column
    if pa.types.is_duration(column.type):
        seconds = column.cast(pa.duration("s"), safe=False).cast(pa.int64())
        text = seconds.cast(pa.large_string())
        return pc.replace_substring_regex(text, "$", " s").fill_null("")
    try:
        return column.cast(pa.large_string()).fill_null("")
    except pa.ArrowException:
        return pa.array([str(cell) for cell in column.to_pylist()], pa.large_string())
