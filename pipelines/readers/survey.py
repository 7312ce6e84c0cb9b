"""A guess at what a table holds, from its cells, where its headers do not say."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ...transforms.schema.inputs import INPUT_TABLES
from ...transforms.schema.vocabulary import EVENT_TYPES, EVENT_WORDS, fold, spellings
from .account import likely_content
from .grid import Grid, Head, Header, NoHeaderError
from .headers import HeaderMatcher, net_first
from .shapes.header_rows import by_header, looks_like_data
from .shapes.non_data_rows import without_non_data
from .shapes.time_columns import is_clock
from .values.cells import DATE_LIKE, mostly, sample
from .values.quantities import header_measures

_KIND_BY_DIMENSION = {"temperature": "temperature", "flow": "inflow", "speed": "wind"}


@dataclass
class Guess:
    """The settings of an input, and what is in doubt about them."""

    settings: dict[str, Any]
    doubts: list[str] = field(default_factory=list)


def any_header(head: Head) -> Header:
    """The fullest row of words above the first row of data."""
    rows = head.rows
    filled = [len({cell.strip() for cell in row} - {""}) for row in rows]
    data = [
        at
        for at, row in enumerate(rows)
        if 2 * filled[at] > max(filled) > 1 and any(map(looks_like_data, row))
    ]
    worded = [at for at in range(data[0] if data else 0) if not any(map(looks_like_data, rows[at]))]
    if not worded or 2 * (most := max(filled[at] for at in worded)) < max(filled):
        raise NoHeaderError(rows)
    best = next(at for at in worded if filled[at] == most)
    return by_header(
        lambda cells: (
            len(set(map(str.strip, cells)) - {""}) >= most and not any(map(looks_like_data, cells))
        )
    )(Head(rows[: best + 4]))


def survey(grid: Grid, unit_ids: Collection[str]) -> Guess | None:
    """`unit_ids` are those that the user's other tables name, in lower case."""
    grid = without_non_data(grid, [], [])
    cells = {at: some for at, column in enumerate(grid.columns) if len(some := sample(column))}
    content = {at: likely_content(grid.header[at], some) for at, some in cells.items()}
    dates = [at for at, some in cells.items() if mostly(some, DATE_LIKE.pattern)]
    texts = [at for at in cells if not content[at] or cells[at].isin(unit_ids).mean() >= 0.5]
    numbers = [at for at in cells if at not in texts and content[at] != "time"]
    has_length = any(
        content[at] == "duration" or is_clock(grid, at) for at in cells if at not in dates
    )
    if dates and (texts or grid.sheet) and (len(dates) > 1 or (has_length and texts)):
        return _log(grid, cells, content, dates, texts, unit_ids)
    named = HeaderMatcher(INPUT_TABLES["units"]).match(grid.header)
    is_listed = any(len(cells[at]) == min(len(grid), 200) for at in texts) or (
        {"plant", "unit_id"} <= set(named) and "power" in content.values()
    )
    if numbers and is_listed and content.get(min(cells)) != "time":
        return _units(grid, cells, content, texts, numbers)
    if dates and numbers:
        return _series(grid, dates[0], numbers)
    return None


def _with_clock(grid: Grid, at: int) -> str | list[str]:
    has_clock = at + 1 < len(grid.header) and is_clock(grid, at + 1)
    is_bare = not sample(grid.columns[at]).str.contains(r"[1-9]\d?:\d\d|:[0-5][1-9]|:[1-5]0").any()
    return [grid.title(at), grid.title(at + 1)] if has_clock and is_bare else grid.title(at)


def _log(
    grid: Grid,
    cells: dict[int, pd.Series],
    content: dict[int, str],
    dates: list[int],
    texts: list[int],
    unit_ids: Collection[str],
) -> Guess:
    bound = HeaderMatcher(INPUT_TABLES["events"]).match(grid.header)
    taken = {at for places in bound.values() for at in places}
    columns: dict[str, Any] = {}
    guess = Guess({"kind": "events"})
    dates = [at for at in dates if at not in taken]
    if "start" not in bound and dates:
        columns["start"] = _with_clock(grid, dates.pop(0))
    if "end" not in bound and dates:
        columns["end"] = _with_clock(grid, dates.pop(0))
    elif not {"end", "duration_h"} & set(bound):
        lengths = [at for at in cells if content[at] in ("duration", "number") and at not in taken]
        lengths = [at for at in lengths if grid.title(at) not in columns.get("start", [])]
        lengths.sort(key=lambda at: content[at] != "duration")
        if lengths:
            columns["duration_h"] = grid.title(lengths[0])
    # An id or a type may be in a column that was taken for free text.
    free = [
        at
        for at in texts
        if at not in taken or [at] in (bound.get("cause_code"), bound.get("description"))
    ]
    is_sheet_a_unit = grid.sheet.casefold() in unit_ids
    if "unit_id" not in bound and free and not is_sheet_a_unit:
        best = max(
            free,
            key=lambda at: (
                cells[at].isin(unit_ids).mean(),
                -_share_of_event_words(cells[at]),
                -at,
            ),
        )
        if "event_type" in bound or len(free) > 1 or not _share_of_event_words(cells[best]):
            columns["unit_id"] = grid.title(best)
            free.remove(best)
    if "event_type" not in bound and free:
        best = max(free, key=lambda at: (_share_of_event_words(cells[at]), -len(cells[at])))
        columns["event_type"] = grid.title(best)
    constants = {}
    if "unit_id" not in {*bound, *columns}:
        constants["unit_id"] = "{sheet}" if grid.sheet else "{file}"
        guess.doubts.append(
            f"No column seems to name the unit, so the {constants['unit_id'].strip('{}')}'s name "
            "does."
        )
    if "event_type" not in {*bound, *columns}:
        guess.doubts.append(
            "No column seems to give the type. If all are of one, set constants = { event_type = "
            '"forced" }.'
        )
    guess.doubts += [
        f"{name} is guessed from the cells of {header!r}." for name, header in columns.items()
    ]
    guess.settings |= {
        key: setting for key, setting in (("columns", columns), ("constants", constants)) if setting
    }
    return guess


def _share_of_event_words(cells: pd.Series) -> float:
    return float(cells.map(lambda text: event_type_in(text) is not None).mean())


def event_type_in(text: str) -> str | None:
    """The type that a phrase such as "Boiler trip" names, if it names just one."""
    known = spellings(EVENT_TYPES)
    words = re.findall(r"[^\W_]+", text)
    for length in range(min(len(words), 3), 0, -1):
        runs = {fold("".join(words[at : at + length])) for at in range(len(words) - length + 1)}
        codes = {known[run] for run in runs & set(known) if len(run) > 3 or length == len(words)}
        # "Feed pump trip" is a trip, and not pumping.
        codes = codes - {"PU"} or codes
        if codes and not {"no", "not", "non", "nicht", "ne", "nem", "mitte"} & set(
            map(fold, words)
        ):
            code = codes.pop()
            is_class = code in ("forced", "maintenance", "planned")
            return None if codes else code if is_class else EVENT_WORDS.get(code, (code,))[0]
    return None


def _units(
    grid: Grid,
    cells: dict[int, pd.Series],
    content: dict[int, str],
    texts: list[int],
    numbers: list[int],
) -> Guess:
    bound = HeaderMatcher(INPUT_TABLES["units"]).match(grid.header)
    unique = [at for at in texts if len(cells[at]) == min(len(grid), 200)]
    powers = sorted(numbers, key=lambda at: (content[at] != "power", net_first(grid.header[at])))
    wanted = {"unit_id": (unique or texts)[0], "capacity_mw": powers[0]}
    columns = {name: grid.title(at) for name, at in wanted.items() if name not in bound}
    doubts = [
        f"{name} is guessed from the cells of {header!r}." for name, header in columns.items()
    ]
    return Guess(
        {"kind": "units", "columns": columns}, ["It is taken for a list of units.", *doubts]
    )


def _series(grid: Grid, time: int, numbers: list[int]) -> Guess:
    stated = {
        at: measures[0].dimension
        for at in numbers
        if (measures := header_measures(grid.header[at], "MW"))
    }
    value = next((at for at, dimension in stated.items() if dimension != "other"), numbers[0])
    kind = _KIND_BY_DIMENSION.get(stated.get(value, ""), "load")
    if kind == "load" and re.search(r"(?i)\bgen|produ|erzeug|proizv", " ".join(grid.context)):
        doubt = "It is taken for metered output, with a column for each unit. Ignore any total."
        return Guess({"kind": "output", "columns": {"timestamp": _with_clock(grid, time)}}, [doubt])
    settings = {
        "kind": kind,
        "columns": {"timestamp": _with_clock(grid, time)},
        "column": grid.title(value),
    }
    others = ", ".join(f'"{grid.title(at)}"' for at in numbers[:10] if at != value)
    doubt = (
        f"It is a series, guessed to be {kind}; it may be output, wind, solar, load, heat, inflow "
        "or temperature."
    )
    return Guess(settings, [doubt, *[f"Its other columns of numbers are {others}."] * bool(others)])
