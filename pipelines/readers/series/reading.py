"""A series file becomes rows of a time stamp and values in our units."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ....transforms.schema.vocabulary import fold
from ...errors import DataRefusedError
from ...study.inputs import Input, listed
from ...study.settings import Study
from ..encoding import CODE_PAGES, UnknownEncodingError
from ..files import Source
from ..grid import Grid, LayoutError, NoHeaderError
from ..layout import Layout, Parsed
from ..shapes.header_rows import looks_like_data
from ..tables import Tables, read_tables
from ..times import TimeSettings
from ..values.cells import sample
from .column_choice import choose, finders, value_columns
from .publisher_rules import rdb_blocks
from .typed_series import type_series


def read_series(source: Source, spec: Input, study: Study) -> Iterator[Parsed]:
    settings = TimeSettings.of(spec, study)
    try:
        tables = _tables(source, spec, settings.default_zone, study)
    except NoHeaderError as error:
        raise _refusal(source.name, error.rows, spec) from None
    for number, grid in enumerate(tables.grids):
        choice = choose(grid.header, spec)
        assert choice is not None
        publisher = choice.publisher
        of_publisher = replace(
            settings, format_zone=publisher.timezone, is_american=publisher.is_american
        )
        typed = type_series(grid, choice, of_publisher, is_one_of_many=len(tables.grids) > 1)
        if number == 0:
            tables.account_for_the_rest(typed.account, source.name)
        yield Parsed(Layout(publisher.format, typed.table), typed)


def _tables(source: Source, spec: Input, zone: str, study: Study) -> Tables:
    if b"agency_cd\t" in source.data[:200_000] and (blocks := list(rdb_blocks(source))):
        return _of_one_site(blocks, spec, zone, study)
    try:
        return read_tables(source, finders(spec), spec, zone, study.validation)
    except (UnknownEncodingError, NoHeaderError):
        # Only metered output holds names. For other series, any code page will do that makes the
        # header readable.
        if not (spec.encoding or spec.kind == "output" or source.data.isascii()):
            for finder in finders(spec):
                for page in (*CODE_PAGES, "latin-1"):
                    with suppress(NoHeaderError, DataRefusedError):
                        encoded = spec.model_copy(update={"encoding": page})
                        return read_tables(source, [finder], encoded, zone, study.validation)
        raise


def _of_one_site(blocks: list[tuple[Source, int]], spec: Input, zone: str, study: Study) -> Tables:
    sites: dict[str, Grid] = {}
    skipped, tried = [], []
    for block, before in blocks:
        site = next(
            (
                line.split(b"\t")[1].decode("latin-1")
                for line in block.data.splitlines()[2:3]
                if b"\t" in line
            ),
            "",
        )
        wanted = [
            number.strip()
            for name, numbers in spec.where.items()
            for number in listed(numbers)
            if fold(name) == "siteno"
        ]
        try:
            (grid,) = read_tables(block, finders(spec)[:1], spec, zone, study.validation).grids
        except NoHeaderError as error:
            skipped.append(
                f"site {site} is not used, since it has no {value_columns(spec.kind)[0].name}."
            )
            tried += error.rows[:1]
            continue
        if wanted and site not in wanted and len(sample(grid.columns[1], 2)) < 2:
            skipped.append(f"site {site} is not used, as `where` says.")
            continue
        overlong = {row + before: text for row, text in grid.overlong.items()}
        cut = grid.cut_row and grid.cut_row + before
        sites[site] = replace(grid, rows=grid.rows + before, overlong=overlong, cut_row=cut)
    name = blocks[0][0].name
    if len(sites) > 1 or (spec.where and not sites and not tried):
        raise DataRefusedError(
            f"{name}: it holds the sites {', '.join(sites) or 'that `where` leaves out'}, and a "
            "series can have only one. Choose it "
            f'with where = {{ site_no = "{next(iter(sites), "...")}" }}, and give each other an '
            "input and a name of its own."
        )
    if not sites:
        raise NoHeaderError(tried)
    (grid,) = sites.values()
    lines = blocks[-1][1] + len(blocks[-1][0].data.splitlines())
    return Tables(
        [replace(grid, skipped=lines - len(grid))], notices=[f"{name}: {text}" for text in skipped]
    )


def _refusal(source: str, rows: list[list[str]], spec: Input) -> LayoutError:
    worded = [row for row in rows if sum(not looks_like_data(cell) for cell in row if cell) > 1]
    header = max(worded or rows or [[]], key=len)
    names = [cell.strip()[:60] for cell in header if cell.strip() and cell.isprintable()]
    quantity = value_columns(spec.kind)[0].name
    anything = spec.model_copy(
        update={
            "column": "*",
            "columns": {k: v for k, v in spec.columns.items() if k == "timestamp"},
        }
    )
    timed = [(row, choice) for row in reversed(rows) if (choice := choose(row, anything))]
    if not timed:
        wanted = (
            " and ".join(f'"{name}"' for name in spec.headers_of("timestamp")) or "a time stamp"
        )
        return LayoutError(
            f"{source}: no header row has {wanted} and a value. The widest has: "
            f"{', '.join(names[:20])}. "
            'Name the time with columns = { timestamp = "..." }, and the value with column = '
            '"...". If the file has no header, name its columns with header = [...].'
        )
    row, choice = max(timed, key=lambda pair: len(pair[0]))
    others = [
        " ".join(row[at].split())
        for places in choice.values.values()
        for at in places
        if at < len(row)
    ]
    if {"TMAX", "TMIN"} <= set(others) and spec.kind == "temperature" and not spec.column:
        cure = 'For the mean of the two, set column = ["TMAX", "TMIN"] and scale = 0.5.'
    else:
        cure = 'Name it with column = "...", or add several up with a list.'
    wanted = f'"{spec.column}"' if spec.column else f"known to be {quantity}"
    return LayoutError(
        f"{source}: none of its columns is {wanted}. Beside the time it has: "
        f"{', '.join(others[:30])}. {cure}"
    )
