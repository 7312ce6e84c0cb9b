"""A series file becomes rows of a time stamp and values in our units."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ....models.arrays import Flags, Floats, Ints
from ....transforms.columns import EARLIEST_S, LATEST_S, codes, constant, fleet_key, labels
from ....transforms.records.ledger import Ledger
from ....transforms.records.series import step_lengths
from ....transforms.schema.inputs import INPUT_TABLES
from ....transforms.schema.table import Column
from ...errors import DataRefusedError
from ...study.inputs import Input
from ...study.settings import Study
from ..cells import parse_label
from ..clock import Instants, as_column, to_utc
from ..dates import Stamps, parse_dates
from ..files import Source
from ..furniture import strip_furniture
from ..grid import Grid, NoHeaderError
from ..layout import Layout
from ..numbers import parse_numbers
from ..tables import read_grids
from ..typed import Typed, list_rules_applied, reject_unreadable
from .choosing import Choice, choose, positions, value_columns
from .measures import conversion, is_known

_MISSING_CODES = (-999, -999.9, -9999, -99999, -999999)
_RDB_TYPE = re.compile(r"\d+[sdn]")


def read_series(
    spec: Input, sources: Iterable[Source], study: Study
) -> Iterator[tuple[Layout, Typed]]:
    zone = spec.timezone or study.study.timezone or "UTC"
    # Only metered output has names in it. Elsewhere an accent is in a preamble, and cannot matter.
    lenient = (
        spec
        if spec.encoding or spec.kind == "output"
        else spec.model_copy(update={"encoding": "latin-1"})
    )
    for source in sources:
        try:
            grids = read_grids(
                source, lambda row: bool(choose(row, spec)), lenient, zone, study.validation
            )
        except NoHeaderError as error:
            raise _refusal(source.name, error.rows, spec) from None
        for grid in grids:
            choice = choose(grid.header, spec)
            assert choice is not None
            typed = _typed(grid, choice, spec, spec.timezone or choice.publisher.timezone or zone)
            yield Layout(choice.publisher.format, typed.table), typed


def _refusal(source: str, rows: list[list[str]], spec: Input) -> DataRefusedError:
    worded = [
        row for row in rows if sum(not re.match(r"\s*[-+]?\d", cell) for cell in row if cell) > 1
    ]
    header = max(worded or rows or [[]], key=len)
    wanted = f'"{spec.column}"' if spec.column else value_columns(spec.kind)[0].name
    return DataRefusedError(
        f"{source}: no header row has a time stamp and {wanted}. The widest has:"
        f" {', '.join(cell.strip()[:60] for cell in header[:20] if cell.isprintable())}. Name the"
        ' value with column = "...", and the time with columns = { timestamp = "..." }.'
    )


def _typed(grid: Grid, choice: Choice, spec: Input, timezone: str) -> Typed:
    table, publisher = INPUT_TABLES[spec.kind], choice.publisher
    measures = [at for found in choice.values.values() for at, _ in found]
    if len(grid) and all(_RDB_TYPE.fullmatch(cell) for cell in grid.cells(np.array([0]))[0]):
        grid = grid.without(np.arange(len(grid)) == 0)
    grid, dress = strip_furniture(grid, choice.time[:1], [*choice.time, *measures])
    cells = {"timestamp": publisher.to_time([grid.columns[at] for at in choice.time])}
    stamps = parse_dates(grid, cells, spec.date_order)["timestamp"]
    unreadable = {
        "timestamp": stamps.unreadable | (stamps.second < EARLIEST_S) | (stamps.second >= LATEST_S)
    }
    stamps.second[unreadable["timestamp"]] = np.nan

    frame = pd.DataFrame(
        {"source": constant(grid.source, len(grid)), "row": grid.rows.astype(float)}
    )
    if choice.unit_id is not None:
        frame["unit_id"] = parse_label(grid.columns[choice.unit_id])
    elif "unit_id" in spec.constants:
        frame["unit_id"] = constant(spec.constants["unit_id"], len(grid))
    group = codes(frame["unit_id"]) + 1 if "unit_id" in frame else np.zeros(len(grid), np.int64)
    zone = "UTC" if "utc" in grid.header[choice.time[0]].lower() else timezone
    instants = _interval_starts(stamps, group, zone, spec.stamp or publisher.stamp)
    frame["timestamp"] = as_column(instants.second)

    parts = {
        c.name: _numbers(grid, choice, c, spec)
        for c in value_columns(spec.kind)
        if c.name in choice.values
    }
    for name, (number, failed) in parts.items():
        # In a wide file one bad cell is a gap for its own unit, and no reason to lose the others.
        frame[name], unreadable[name] = (
            number.sum(axis=0),
            np.asarray(failed.any(axis=0) & (not choice.wide)),
        )
        first_bad = np.array([at for at, _ in choice.values[name]])[failed.argmax(axis=0)]
        shown = [grid.columns[at].cast(pa.large_string()) for at in np.unique(first_bad)]
        cells[name] = (
            pc.choose(np.unique(first_bad, return_inverse=True)[1], *shown)
            if shown
            else cells["timestamp"]
        )
    # A blank row stands in for the hour that the spring clock change skips.
    filler = instants.skipped & frame[list(parts)].isna().all(axis=1).to_numpy()
    if filler.any():
        return _typed(grid.without(filler), choice, spec, timezone)

    frame = frame.assign(**{name: np.nan for name in table.names if name not in frame})
    used = {*choice.time, choice.unit_id, *measures}
    ignored = [
        cell.strip() for at, cell in enumerate(grid.header) if at not in used and cell.strip()
    ]
    typed = Typed(grid, table, frame, cells, Ledger(timezone), ignored, np.zeros(len(grid), bool))
    reject_unreadable(typed, unreadable)
    if choice.wide:
        typed.table = replace(table, columns=table.columns[:1])
        typed.wide = _long_form(typed, choice, *parts["output_mw"])
    list_rules_applied(typed, {"timestamp": instants}, dress)
    return typed


def _numbers(grid: Grid, choice: Choice, column: Column, spec: Input) -> tuple[Floats, Flags]:
    """The values of each chosen header, shaped (headers, rows), and which could not be read."""
    publisher, is_main = choice.publisher, column == value_columns(spec.kind)[0]
    chosen = choice.values[column.name]
    codes_as_text = pa.array([code.strip() for code in spec.missing], pa.large_string())
    texts = {}
    for at, _ in chosen:
        text = pc.utf8_trim_whitespace(grid.columns[at].cast(pa.large_string()))
        texts[f'column {at + 1}, "{grid.header[at].strip()}",'] = pc.if_else(
            pc.is_in(text, codes_as_text), "", text
        )
    parsed = parse_numbers(grid, texts, spec.decimal or publisher.decimal).values()
    number, failed = (np.array(side) for side in zip(*parsed, strict=True))
    own_codes = pd.to_numeric(pd.Series(spec.missing, dtype=object), errors="coerce")
    number[np.isin(number, [*_MISSING_CODES, *own_codes])] = np.nan
    if publisher.quality and (flag := positions(grid.header, publisher.quality[0])):
        good = pc.equal(pc.utf8_trim_whitespace(grid.columns[flag[0]]), publisher.quality[1])
        number[:, ~good.to_numpy(zero_copy_only=False)] = np.nan
    for row, (at, stated) in enumerate(chosen):
        unit = (spec.unit if is_main or len(choice.values) == 1 else None) or stated or column.unit
        if unit == stated and not is_known(unit, column.unit):
            raise DataRefusedError(
                f'{grid.source}: "{grid.header[at].strip()}" is in {unit}, which cannot be turned'
                f" into {column.unit}. If that is not its unit, set unit for this input."
            )
        factor, offset = conversion(unit, column.unit)
        number[row] = (number[row] * factor + offset) * (spec.scale if is_main else 1)
    return number, failed & (not publisher.words_are_missing)


def _interval_starts(stamps: Stamps, group: Ints, timezone: str, stamp: str) -> Instants:
    """In the autumn's repeated hour, a time's second appearance is the later one."""
    step = np.zeros(len(group))
    known = np.flatnonzero(~np.isnan(stamps.second))
    if stamp == "end" and len(known):
        backwards = fleet_key(
            group[known], EARLIEST_S + LATEST_S - stamps.second[known].astype(np.int64)
        )
        distinct, back = np.unique(backwards, return_inverse=True)
        step[known] = step_lengths(distinct)[back]
    # "Hour ending 3" is a label, and its hour begins at 2 by the clock. If that falls in the
    # skipped hour, the stamps are true clock readings instead.
    labelled = to_utc(replace(stamps, second=stamps.second - step), timezone)
    on_clock = to_utc(stamps, timezone) if step.any() and labelled.skipped.any() else None
    instants = on_clock if on_clock and not on_clock.skipped.any() else labelled
    twice = np.flatnonzero(instants.repeated)
    again = twice[pd.DataFrame({"group": group[twice], "at": instants.second[twice]}).duplicated()]
    second = instants.second.copy()
    second[again] = instants.later[again]
    shift = step if instants is on_clock else 0
    return Instants(
        second - shift,
        instants.later - shift + (np.isin(np.arange(len(group)), again)),
        instants.skipped,
    )


def _long_form(typed: Typed, choice: Choice, number: Floats, failed: Flags) -> pd.DataFrame:
    """One row for each cell, indexed by the position of its row in the grid."""
    names = list(
        parse_label(pa.array([typed.grid.header[at] for at, _ in choice.values["output_mw"]]))
    )
    unit, row = np.divmod(np.arange(number.size), number.shape[1])
    cells = typed.frame[["source", "row", "timestamp"]].iloc[row]
    cells = cells.assign(unit_id=labels(unit, names), output_mw=number.ravel())
    message = "This unit's cell is not a number, so its interval is unknown time."
    typed.ledger.note(cells, failed.ravel(), "output_mw_unreadable", message)
    return cells
