"""Which of a header's columns hold the time and the values."""

import re
from dataclasses import dataclass, field, replace
from itertools import groupby

from ....transforms.schema.inputs import EVENTS, INPUT_TABLES
from ....transforms.schema.table import Column, Table
from ...study.inputs import Input, listed
from ..grid import Head, Header, HeaderFinder, NoHeaderError
from ..headers import HeaderMatcher, positions_of
from ..shapes.across import Across, find_across
from ..shapes.header_rows import by_header, by_names, looks_like_data
from ..shapes.time_words import marks_the_end, time_part, time_words
from ..values.cells import DATE_LIKE, NUMBER_LIKE
from ..values.measures import conversion, parse_measure
from ..values.quantities import header_measures
from ..values.zones import zone_in
from .publishers import PUBLISHERS, USER_LAYOUT, Publisher, Value, positions

_INTERVAL = HeaderMatcher(
    Table(
        "interval",
        "",
        tuple(
            replace(EVENTS[side], aliases=(f"interval {side}", f"period {side}", word))
            for side, word in (("start", "from"), ("end", "to"))
        ),
    ),
)


@dataclass(frozen=True)
class Choice:
    """The positions in a header of a series' columns."""

    publisher: Publisher
    time: list[int]
    values: dict[str, list[int]]
    unit_id: list[int] = field(default_factory=list)
    plant: list[int] = field(default_factory=list)
    # The column that says when each interval ends, beside one that says when it starts.
    until: int | None = None
    marks_end: bool = False
    # Metered output with one column for each unit.
    wide: bool = False
    across: Across | None = None
    # The column is taken for the value only because there is no other.
    is_guess: bool = False
    # Its header says what it is, and not only its unit.
    is_named: bool = True


def value_columns(kind: str) -> list[Column]:
    return [column for column in INPUT_TABLES[kind].columns if column.kind == "number"]


def declared(publisher: Publisher, kind: str, column: Column) -> Value | None:
    of_kind = publisher.values.get(kind) if column == value_columns(kind)[0] else None
    return of_kind or publisher.values.get(column.name)


def finders(spec: Input) -> list[HeaderFinder]:
    """In order of trust: a header that names the value, one that does not, and the data's look."""

    def is_sure(row: list[str]) -> bool:
        choice = choose(row, spec)
        return bool(choice and not choice.is_guess)

    def fits(row: list[str]) -> bool:
        return bool(choose(row, spec))

    if spec.header:
        return [by_names(spec.header, fits)]

    def by_data(head: Head) -> Header:
        header = _above_the_data(head)
        if not fits(header.cells):
            raise NoHeaderError([header.cells])
        return header

    return [by_header(is_sure), by_header(fits), by_data]


def _above_the_data(head: Head) -> Header:
    """The longest run of rows that begin with a date and go on with a number."""
    dated = [len(row) > 1 and bool(DATE_LIKE.fullmatch(row[0])) for row in head.rows]
    runs = [list(run) for is_data, run in groupby(range(len(dated)), dated.__getitem__) if is_data]
    run = max(runs, key=len, default=[])
    if not any(NUMBER_LIKE.fullmatch(cell) for at in run for cell in head.rows[at][1:]):
        raise NoHeaderError(head.rows)
    first = run[0]
    width = max(at + 1 for row in run for at, cell in enumerate(head.rows[row]) if cell.strip())
    above = head.rows[first - 1] if first else [""]
    if (
        len(above) >= width
        and above[width - 1].strip()
        and not any(map(looks_like_data, above))
        and not above[0].strip().endswith(":")
    ):
        return Header([f"{above[0]}\ntimestamp", *above[1:]], head.rows[: first - 1], first)
    names = ["Werte:" if above and above[0].strip() == "Werte:" else "timestamp"]
    names += [f"column {at + 1}" for at in range(1, width)]
    if width > 2 and re.fullmatch(r"\s*\d\d?:\d\d(:\d\d)?\s*", head.rows[first][1]):
        names[:2] = ["date", "time"]
    return Header(names, head.rows[:first], first)


def choose(header: list[str], spec: Input) -> Choice | None:
    # A row that begins with a date is data, even where the header is one of years or hours.
    if len(header) < 2 or (DATE_LIKE.fullmatch(header[0]) and not spec.header):
        return None
    named = USER_LAYOUT.format if spec.format == "pras" else spec.format
    for publisher in PUBLISHERS:
        if named in (None, publisher.format) and (choice := _published(header, publisher, spec)):
            return choice
    if named not in (None, USER_LAYOUT.format):
        return None
    is_named = spec.column not in (None, "*") and all(
        positions_of(header, n) for n in listed(spec.column)
    )
    is_of_one_unit = (
        spec.kind != "output" or bool(_keys(header, spec)) or "unit_id" in spec.constants
    )
    across = None if is_named else find_across(header, numbers_are_hours=is_of_one_unit)
    return (across and _unpublished(header, spec, across)) or _unpublished(header, spec, None)


def _keys(header: list[str], spec: Input) -> dict[str, list[int]]:
    table = INPUT_TABLES[spec.kind]
    labels = replace(table, columns=tuple(c for c in table.columns if c.kind == "label"))
    bound = HeaderMatcher(labels, spec.columns, spec.constants, tuple(spec.ignore)).match(header)
    return bound if "unit_id" in bound else {}


def _published(header: list[str], publisher: Publisher, spec: Input) -> Choice | None:
    if not (spec.format or positions(header, publisher.time[0])):
        return None
    marked = [positions(header, pattern) for pattern in (*publisher.time, *publisher.marks)]
    mapped = [positions_of(header, name) for name in spec.headers_of("timestamp")]
    if not (all(marked) or (spec.format and mapped)) or not all(mapped):
        return None
    has_values = any(positions(header, value.pattern) for value in publisher.values.values())
    is_identified = bool(spec.format or publisher.marks)
    # A mapped time says that the file is the user's own, unless it is unmistakably not.
    if not (is_identified or (has_values and (not mapped or publisher.format == "smard"))):
        return None
    time = [at[0] for at in mapped or marked[: len(publisher.time)]]
    if (
        mapped
        and publisher.to_time
        and time != [at[0] for at in marked[: len(publisher.time)] if at]
    ):
        return None
    keys = _keys(header, spec) if spec.kind == "output" else {}
    if publisher.unit_id and not {"unit_id", "timestamp"} & set(spec.columns):
        keys = {
            "unit_id": [
                at for pattern in publisher.unit_id for at in positions(header, pattern)[:1]
            ]
        }
    interval = _INTERVAL.match(header) if publisher.format == "smard" else {}
    time = interval.get("start", time) if not mapped else time
    choice = Choice(
        publisher=publisher,
        time=time,
        values={},
        unit_id=keys.get("unit_id", []),
        plant=keys.get("plant", []),
        until=interval.get("end", [None])[0],
    )
    return _with_values(choice, header, spec)


def _unpublished(header: list[str], spec: Input, across: Across | None) -> Choice | None:
    width = len(header)
    header = across.long_header(header) if across else header
    stamps = Table("", "", (INPUT_TABLES[spec.kind]["timestamp"],))
    time = (
        HeaderMatcher(stamps, spec.columns, {}, tuple(spec.ignore))
        .match(header)
        .get("timestamp", [])
    )
    interval = {
        side: places[0] for side, places in _INTERVAL.match(header).items() if len(places) == 1
    }
    until, marks_end, is_loose = None, False, False
    if "timestamp" in spec.columns:
        if time and across and across.part not in ("Date", "Time", "Hour", "Hour ending", "Period"):
            time = [*time, width]
        until = interval.get("end") if time == [interval.get("start")] else None
    elif len(interval) == 2 and not time_part(header[interval["start"]]):
        time, until = [interval["start"]], interval["end"]
    elif not time:
        marks_end = "end" in interval
        worded = [
            at
            for at, cell in enumerate(header)
            if time_words(cell).parts & {"date", "time", "datetime"} or marks_the_end(cell)
        ]
        plain = [at for at in worded if time_part(header[at])]
        time = [*interval.values(), *plain, *worded, *[0] * (not header[0].strip())][:1]
        is_loose = not (interval or plain)
    if not time or any(header[at].strip().endswith(":") for at in time):
        return None
    keys = _keys(header, spec) if spec.kind == "output" else {}
    choice = Choice(
        publisher=USER_LAYOUT,
        time=time,
        values={},
        unit_id=keys.get("unit_id", []),
        plant=keys.get("plant", []),
        until=until,
        marks_end=marks_end,
        across=across,
    )
    chosen = _with_values(choice, header, spec, first=width + 1 if across else 0)
    if chosen and is_loose and chosen.is_guess and not chosen.wide:
        return None
    return chosen and (replace(chosen, is_guess=False) if across else chosen)


def _with_values(choice: Choice, header: list[str], spec: Input, first: int = 0) -> Choice | None:
    taken = {*choice.time, *choice.unit_id, *choice.plant, choice.until}
    taken |= {at for name in (*spec.ignore, *spec.where) for at in positions_of(header, name)}
    free = [
        cell
        if at >= first and at not in taken and not (time_part(cell) and at < len(header) - 1)
        else ""
        for at, cell in enumerate(header)
    ]
    others = [at for at, cell in enumerate(free) if cell.strip()]
    values = _values(free, others, choice.publisher, spec)
    if values is None:
        return None
    if spec.kind == "output" and not choice.unit_id and "unit_id" not in spec.constants:
        if choice.publisher.values and not spec.column:
            return None
        chosen = values.get("output_mw") if spec.column or spec.columns.get("output_mw") else None
        is_data = any(DATE_LIKE.fullmatch(header[at]) for at in others)
        is_guess = choice.publisher is USER_LAYOUT and len(others) < 2 and not values
        wide = replace(choice, values={"output_mw": chosen or others}, wide=True, is_guess=is_guess)
        return wide if others and not is_data else None
    if values:
        return replace(choice, values=values)
    if choice.publisher.values:
        return None
    columns = value_columns(spec.kind)
    for column in columns:
        stated = {
            at: header_measures(header[at], column.unit, ("interval",), True)[:1] for at in others
        }
        suited = [
            at
            for at, measures in stated.items()
            if measures and conversion(measures[0], column.unit, ("interval",))
        ]
        if len(suited) == 1:
            return replace(
                choice,
                values={column.name: suited},
                is_guess=len(others) > 1,
                is_named=column.unit != "MW",
            )
    if (
        len(others) == 1
        and not looks_like_data(header[others[0]])
        and not zone_in(header[others[0]])
    ):
        return replace(
            choice, values={_named_by(spec, "").name: others}, is_guess=True, is_named=False
        )
    return None


def _named_by(spec: Input, header: str) -> Column:
    """The quantity that `column` gives: the kind's first, unless its unit or name is another's."""
    first, *rest = value_columns(spec.kind)
    for column in rest:
        unit = parse_measure(spec.unit or "") or next(
            iter(header_measures(header, column.unit)), None
        )
        table = Table("", "", (column,))
        if conversion(unit, column.unit) if unit else HeaderMatcher(table).match([header]):
            return column
    return first


def _values(
    header: list[str], others: list[int], publisher: Publisher, spec: Input
) -> dict[str, list[int]] | None:
    """None if a header that the study file names is not there."""
    named = {name: listed(headers) for name, headers in spec.columns.items()}
    if spec.column:
        first = positions_of(header, listed(spec.column)[0])
        named.setdefault(
            _named_by(spec, header[first[0]] if first else "").name, listed(spec.column)
        )
    values: dict[str, list[int]] = {}
    columns = value_columns(spec.kind)
    for column in (column for column in columns if column.name in named):
        places = (
            [others]
            if named[column.name] == ["*"]
            else [positions_of(header, n)[:1] for n in named[column.name]]
        )
        if not all(places):
            return None
        values[column.name] = [at for group in places for at in group]
    used = {at for group in values.values() for at in group}
    header = ["" if at in used else cell for at, cell in enumerate(header)]
    rest = tuple(column for column in columns if column.name not in values)
    if not publisher.values:
        table = replace(
            INPUT_TABLES[spec.kind], columns=(*rest, INPUT_TABLES[spec.kind]["timestamp"])
        )
        matcher = HeaderMatcher(table, {}, {"timestamp": ""})
        return values | matcher.match(header)
    for column in rest:
        value = declared(publisher, spec.kind, column)
        if value and (matching := [at for at in positions(header, value.pattern) if header[at]]):
            values[column.name] = matching if value.adds else matching[:1]
    return values
