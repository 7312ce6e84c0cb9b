"""A series' grid becomes a typed frame."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ....models.arrays import Flags, Ints
from ....transforms.columns import EARLIEST_S, LATEST_S, codes, constant, labels
from ....transforms.records.ledger import Ledger
from ....transforms.records.shares import share_flag
from ....transforms.schema.inputs import INPUT_TABLES
from ....transforms.schema.vocabulary import fold
from ...errors import DataRefusedError
from ...study.inputs import Input
from ..account import Account, likely_content
from ..grid import Grid
from ..headers import HeaderMatcher, positions_of
from ..shapes.across import unpivot
from ..shapes.blocks import fill_blocks
from ..shapes.non_data_rows import is_total_word, without_non_data
from ..shapes.qualifiers import measure_column, select_rows, with_measures
from ..times import TimeSettings, complete_times, read_times
from ..typed import Typed
from ..values.cells import NUMBER_LIKE, joined, mostly, parse_label, sample
from ..values.clock import as_column
from ..values.stated_units import analyse_header
from .column_choice import Choice, choose, value_columns
from .intervals import Intervals, intervals_of
from .publishers import USER_LAYOUT
from .series_values import Values, read_values

_PLACES = re.compile(
    r"(stations?|site|sta|region|area|(bidding)?zone|balancingauthority|ba|gauge|location|node"
    r"|country|postaja|messstelle)(id|no|nr|number|name|code)?"
)


def type_series(
    grid: Grid, choice: Choice, settings: TimeSettings, *, is_one_of_many: bool
) -> Typed:
    spec, account, publisher = settings.spec, Account(grid.source), choice.publisher
    table, account.is_named = INPUT_TABLES[spec.kind], choice.is_named
    grid, choice = _tidy(grid, choice, spec, account)
    constants = {name: grid.filled_in(text) for name, text in spec.constants.items()}
    if choice.wide and is_one_of_many and _is_of_one_unit(grid, choice):
        account.notice(
            f'it names no unit, so its rows are taken to be of "{grid.sheet}", its sheet.'
        )
        choice, constants["unit_id"] = replace(choice, wide=False), grid.sheet

    frame = pd.DataFrame(
        {"source": constant(grid.source, len(grid)), "row": grid.rows.astype(float)}
    )
    for name, places in (("unit_id", choice.unit_id), ("plant", choice.plant)):
        if places or name in constants:
            cells = [grid.columns[at] for at in places]
            frame[name] = (
                parse_label(joined(cells)) if places else constant(constants[name], len(grid))
            )
            account.use(
                grid,
                places,
                name,
                note=None if places else f'It is "{constants[name]}" in every row.',
            )
    keys = [name for name in ("plant", "unit_id") if name in frame]
    group = np.zeros(len(grid), np.int64)
    for name in keys:
        group = pd.factorize(group * (len(grid) + 1) + codes(frame[name]))[0]

    time_places = {"start" if choice.until else "timestamp": choice.time} | (
        {"end": [choice.until]} if choice.until else {}
    )
    ready = {}
    if publisher.to_time:
        ready["timestamp"] = publisher.to_time([grid.columns[at] for at in choice.time])
    else:
        complete_times(
            grid,
            time_places,
            list(time_places),
            {
                *account.used,
                *(
                    at
                    for positions in choice.values.values()
                    for at in positions
                    if not choice.wide
                ),
            },
        )
    time, *until = read_times(grid, time_places, ready, settings, account, periods=True).values()
    account.uses = [
        replace(
            use, read_as={"start": "timestamp", "end": None}.get(use.read_as or "", use.read_as)
        )
        for use in account.uses
    ]
    if choice.wide:
        choice = replace(choice, values={"output_mw": _unit_columns(grid, choice, spec, account)})
    stamp = spec.stamp or publisher.stamp or ("end" if choice.marks_end else None)
    intervals = intervals_of(grid, time, next(iter(until), None), group, stamp, account)
    second = intervals.start.second
    is_early, is_late = second < EARLIEST_S, second >= LATEST_S
    frame["timestamp"] = as_column(np.where(is_early | is_late, np.nan, second))
    frame["length_s"] = intervals.length_s
    unreadable = {"timestamp": time.stamps.unreadable | is_late}
    shown = {"timestamp": time.cells}

    parts = {
        column.name: read_values(
            grid, choice, column, spec, account, intervals=intervals, group=group
        )
        for column in value_columns(spec.kind)
        if column.name in choice.values
    }
    for name, values in parts.items():
        # In a wide file one bad cell is a gap for its own unit, and no reason to lose the others.
        frame[name] = values.number.sum(axis=0)
        unreadable[name] = np.asarray(values.unreadable.any(axis=0) & (not choice.wide))
        shown[name] = _first_unreadable(grid, choice.values[name], values.unreadable)
        if values.is_share.any():
            frame[share_flag(name)] = np.asarray(values.is_share.any(axis=0))
    frame = frame.assign(**{name: np.nan for name in table.names if name not in frame})
    typed = Typed(grid, table, frame, shown, Ledger(time.zone), account)
    is_blank = np.logical_and.reduce(
        [np.isnan(values.number).all(axis=0) for values in parts.values()]
    )
    # A blank row stands in for the hour that the spring clock change skips, or for 30 February.
    filler = is_blank & (
        intervals.start.skipped | unreadable["timestamp"] & (choice.across is not None)
    )
    typed.leave_out(filler, "duplicate")
    typed.leave_out(is_early, "outside_window")
    if is_early.any():
        account.notice(f"{is_early.sum():,} rows are from before 1900, and so outside any window.")
    typed.reject_unreadable(unreadable)
    if choice.wide:
        typed.table = replace(table, columns=table.columns[:1])
        typed.wide = _long_form(typed, choice, parts["output_mw"])
    typed.note_rules_applied(
        {"timestamp": replace(intervals.start, skipped=intervals.start.skipped & ~filler)}
    )
    left = account.close(grid)
    if spec.kind == "output" and publisher is USER_LAYOUT and not (choice.wide or spec.column):
        _notice_other_power(grid, choice, left, spec, account)
    _check_times(typed, spec, intervals=intervals, group=group, has_value=~is_blank, left=left)
    return typed


def _notice_other_power(
    grid: Grid, choice: Choice, left: dict[int, pd.Series], spec: Input, account: Account
) -> None:
    used = grid.title(choice.values["output_mw"][0])
    for at, cells in left.items():
        title = grid.title(at)
        if (
            likely_content(grid.header[at], cells) in ("power", "energy")
            and title not in spec.ignore
        ):
            account.notice(
                f'column "{title}" is ignored. If it is pumping, or more output, set column = '
                f'["{used}", "{title}"]. If it does not matter, set ignore = ["{title}"].'
            )


def _tidy(grid: Grid, choice: Choice, spec: Input, account: Account) -> tuple[Grid, Choice]:
    if grid.is_tidy:
        return select_rows(grid, spec, account), choice
    if (measures := measure_column(grid)) is not None:
        header = [cell * (at != measures) for at, cell in enumerate(grid.header)]
        if chosen := choose(header, spec):
            account.use(grid, [measures], None, note="It gives each row's unit of measure.")
            grid, choice = replace(grid, header=header), chosen
        else:
            measures = None
    width, across = len(grid.header), choice.across
    time = [at for at in choice.time if at < width]
    values = [at for positions in choice.values.values() for at in positions]
    places = {"timestamp": time}
    if time and not choice.publisher.to_time and not across:
        complete_times(grid, places, ["timestamp"], set(values if not choice.wide else ()))
    key = places["timestamp"][-1:] or choice.unit_id[-1:]
    grid = without_non_data(grid, key, [*time, *(across.positions if across else values)])
    lead = places["timestamp"][: None if across and len(time) < len(choice.time) else -1]
    if spec.fill_down is None:
        grid = fill_blocks(grid, account, likely=[*choice.plant, *choice.unit_id, *lead])
    else:
        columns = {"timestamp": lead, "unit_id": choice.unit_id, "plant": choice.plant}
        grid = fill_blocks(
            grid, account, declared=[at for name in spec.fill_down for at in columns.get(name, ())]
        )
    grid = select_rows(grid, spec, account)
    if across:
        grid = unpivot(grid, across, account)
    if choice.publisher.prepare:
        grid = choice.publisher.prepare(grid, values, account)
    if measures is not None:
        grid = grid.with_columns(
            {at: with_measures(grid.columns[at], grid.columns[measures]) for at in values}
        )
    return grid, choice


def _is_of_one_unit(grid: Grid, choice: Choice) -> bool:
    """Its one column of values is called Output or MW, which is no unit's name."""
    (first, *rest) = choice.values["output_mw"]
    header = grid.header[first]
    is_plain = not analyse_header(header.partition("\n")[0]).stem
    return not rest and (
        is_plain or "output_mw" in HeaderMatcher(INPUT_TABLES["output"]).match([header])
    )


def _unit_columns(grid: Grid, choice: Choice, spec: Input, account: Account) -> list[int]:
    """The columns of a wide file that are units: not a part of the time, a total, or text."""
    chosen = [at for at in choice.values["output_mw"] if at not in account.used]
    if spec.column:
        return chosen

    def is_unit(at: int) -> bool:
        stated = [
            m.measure.dimension
            for row in grid.header[at].split("\n")
            for m in analyse_header(row).mentions
            if m.certainty == 2
        ]
        cells = sample(grid.columns[at], 20)
        is_text = len(cells) and not cells.str.contains(r"^[-+−]?[.,]?\d").any()
        is_other = stated and not {"power", "energy", "ratio"} & set(stated)
        return not (is_text or is_other or is_total_word(_unit_name(grid.header[at])))

    return list(filter(is_unit, chosen)) or chosen


def _unit_name(header: str) -> str:
    """Without a unit of measure: "G1 (MW)" is G1."""
    rows = [analyse_header(row) for row in header.split("\n")]
    names = [
        analysed.stem if any(m.certainty for m in analysed.mentions) else row.strip()
        for row, analysed in zip(header.split("\n"), rows, strict=True)
    ]
    return "\n".join(filter(None, (name.strip(" _-") for name in names))) or header


def _first_unreadable(grid: Grid, places: list[int], unreadable: Flags) -> pa.Array:
    first = np.array(places)[unreadable.argmax(axis=0)]
    shown = [grid.columns[at].cast(pa.large_string()) for at in np.unique(first)]
    return (
        pc.choose(np.unique(first, return_inverse=True)[1], *shown)
        if len(shown) > 1
        else next(iter(shown), grid.columns[0])
    )


def _long_form(typed: Typed, choice: Choice, values: Values) -> pd.DataFrame:
    """One row for each cell, indexed by the position of its row in the grid."""
    rows = [_unit_name(typed.grid.header[at]).split("\n") for at in choice.values["output_mw"]]
    # Under a row of plants, the lowest row names the units, unless its names repeat.
    tiers = (
        [levels[-1] for levels in rows],
        [levels[0] for levels in rows],
        [" ".join(levels) for levels in rows],
    )
    names = next((tier for tier in tiers if len(set(tier)) == len(tier)), tiers[-1])
    unit, row = np.divmod(np.arange(values.number.size), values.number.shape[1])
    cells = typed.frame[["source", "row", "timestamp", "length_s"]].iloc[row]
    cells = cells.assign(
        unit_id=labels(unit, list(parse_label(pa.array(names)))), output_mw=values.number.ravel()
    )
    cells[share_flag("output_mw")] = values.is_share.ravel()
    message = "This unit's cell is not a number, so its interval is unknown time."
    typed.ledger.note(cells, values.unreadable.ravel(), "output_mw_unreadable", message)
    return cells


def _check_times(
    typed: Typed,
    spec: Input,
    *,
    intervals: Intervals,
    group: Ints,
    has_value: Flags,
    left: dict[int, pd.Series],
) -> None:
    """Times that repeat throughout mean that an unused column tells the rows apart."""
    grid, account, zone = typed.grid, typed.account, typed.ledger.timezone
    if (intervals.start.skipped & has_value).any():
        account.notice(
            f"it has values in the hour that {zone} skips in spring, so its clock may not change. "
            'If so, set its fixed zone, such as timezone = "Etc/GMT-1" for UTC+1.'
        )
    ignored = {at for name in spec.ignore for at in positions_of(grid.header, name)}
    varied = {at: cells for at, cells in left.items() if len(cells) > 1 and at not in ignored}
    places = [at for at in varied if _PLACES.fullmatch(fold(grid.header[at]))]
    some = np.flatnonzero(has_value & ~typed.bad)
    some = some if len(some) <= 200_000 else np.concatenate([some[:100_000], some[-100_000:]])
    keys = pd.DataFrame({"group": group[some], "second": intervals.start.second[some]})
    if not varied or keys.duplicated().mean() < 0.2 or not len(some):
        for at in places[:1] if spec.kind != "output" else ():
            account.notice(
                f'"{grid.title(at)}" has several values, and all rows are read as one series. '
                f'To read one, set where = {{ "{grid.title(at)}" = "..." }}.'
            )
        return
    for at in (
        *places,
        *(
            at
            for at in varied
            if likely_content(grid.header[at], varied[at]) in ("", "time", "duration", "number")
        ),
    ):
        column = grid.columns[at].take(some).to_pandas()
        if column.nunique() > 2_000 or keys.assign(label=column).duplicated().mean() > 0.02:
            continue
        title, times = (
            grid.title(at),
            [use.header for use in account.uses if use.read_as == "timestamp"],
        )
        if at not in places and mostly(varied[at], rf"{NUMBER_LIKE.pattern}|.*\d:\d\d.*"):
            listed = ", ".join(f'"{name}"' for name in (*str(times[0]).split(" + "), title))
            cure = (
                f"If it is the time of day, set columns = {{ timestamp = [{listed}] }}, and stamp "
                '= "end" if it marks the interval\'s end'
            )
        elif spec.kind == "output":
            cure = (
                "If it names the unit, or a part of its id, map it in columns = { unit_id = [...] }"
            )
        else:
            cure = (
                f'Choose one with where = {{ "{title}" = "{str(column.iloc[0]).strip()}" }}, and '
                "give each other an input and a name of its own"
            )
        raise DataRefusedError(
            f'{grid.source}: its times repeat, and "{title}" tells the rows apart. {cure}.'
        )
