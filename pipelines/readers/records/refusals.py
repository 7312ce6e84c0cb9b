"""Why no row of a file is the header of its records, and what would make one so."""

import json

from ....transforms.schema.vocabulary import EVENT_TYPES, fold, spellings
from ..grid import Head, Header, LayoutError, NoHeaderError
from ..headers import HeaderMatcher
from ..shapes.header_rows import looks_like_data
from ..values.cells import DATE_LIKE, NUMBER_LIKE

_CONSTANTS = {
    "event_type": 'if all rows are of one type, with constants = { event_type = "forced" }',
    "unit_id": 'if all rows are of one unit, with constants = { unit_id = "G1" }, where "{sheet}" '
    'or "{file}" stands for the name of the sheet or the file',
    "end": 'if it gives how long each event lasted, with columns = { duration_h = "your header" }',
    "period_end": 'if it names months or years, with columns = { period_start = "your header" }',
}


def no_header(source: str, matchers: list[HeaderMatcher], rows: list[list[str]]) -> LayoutError:
    """The error is worded for the layout that lacks the smallest share of its columns."""
    rows = [row for row in rows if any(row)] or [[]]
    worded = [row for row in rows if not any(map(looks_like_data, row))] or rows
    matcher = min(
        matchers, key=lambda m: min(len(m.missing(row)) / len(m.needed) for row in worded)
    )
    best = max(worded, key=lambda row: (len(matcher.match(row)), sum(map(bool, row))))
    shown = ", ".join(
        " ".join(cell.split())[:80]
        for cell in best[:30]
        if cell.strip() and " ".join(cell.split()).isprintable()
    )
    widest = max(rows, key=len)
    if (not matcher.match(best) and sum(map(bool, best)) < 2 <= len(widest)) or (
        any(map(looks_like_data, best)) and not matcher.match(best)
    ):
        names = (
            _names_by_look(widest)
            if matcher.table.name == "events"
            else [c.name for c in matcher.needed]
        )
        return LayoutError(
            f"{source}: it seems to have no header. A row has: {', '.join(widest[:12])}. Name its "
            f"columns in order, as in header = {json.dumps(names)}."
        )
    missing = matcher.missing(best) or [matcher.needed[0].name]
    listed = ", ".join(
        f'"{matcher.mapping[n]}" (for {n})' if n in matcher.mapping else n for n in missing
    )
    guess = {name: cell for cell, name in matcher.lookalikes(best).items()}
    mapping = ", ".join(f'{name} = "{guess.get(name, "your header")}"' for name in missing)
    cures = [
        f"columns = {{ {mapping} }}",
        *(_CONSTANTS[n] for n in missing if n in _CONSTANTS and not matcher.is_feed),
    ]
    declared = f'format = "{matcher.table.name}" and ' * matcher.is_feed
    return LayoutError(
        f"{source}: no header row has the {matcher.table.name} column{'s' * (len(missing) > 1)} "
        f"{listed}. The nearest row has: {shown or 'nothing readable'}. Rename the headers, or "
        f"map them in a study file with {declared}{'; '.join(cures)}."
    )


def _names_by_look(row: list[str]) -> list[str]:
    """What each cell of a log's row seems to be; "..." if that cannot be told."""
    left = ["unit_id", "event_type", "start", "end"]
    names: list[str] = []
    for cell in row:
        if DATE_LIKE.fullmatch(cell):
            wanted = ["start", "end"]
        else:
            is_type = fold(cell) in spellings(EVENT_TYPES)
            wanted = (
                ["event_type"]
                if is_type
                else ["unit_id"]
                * ((bool(cell.strip()) and not names) or not NUMBER_LIKE.fullmatch(cell))
            )
        name = next((name for name in wanted if name in left), "...")
        left = [other for other in left if other != name]
        names.append(name)
    return names


def log_with_no_header(head: Head) -> Header:
    """Rows that hold just a unit, a type of event and two times need no header."""
    rows = [row for row in head.rows if any(cell.strip() for cell in row)]
    width = max((at + 1 for row in rows for at, cell in enumerate(row) if cell.strip()), default=0)
    looks = [_names_by_look(row[:width]) for row in rows]
    whole = [names for names in looks if len(names) == 4 and "..." not in names]
    if not whole or looks[0] != whole[0] or any(names != whole[0] for names in whole):
        raise NoHeaderError(head.rows)
    return Header(whole[0], [], 0)
