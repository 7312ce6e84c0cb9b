"""Which of a header's columns hold the time and the values."""

import re
from dataclasses import dataclass

from ....transforms.schema.inputs import INPUT_TABLES
from ....transforms.schema.table import Column, Table
from ....transforms.schema.vocabulary import fold
from ...study.inputs import Input
from ..headers import HeaderMatcher
from .measures import split_unit
from .publishers import OWN_LAYOUT, PUBLISHERS, Publisher

# A column's position, and its unit if the publisher or the header states one.
Measured = tuple[int, str | None]


@dataclass(frozen=True)
class Choice:
    publisher: Publisher
    time: list[int]
    values: dict[str, list[Measured]]
    unit_id: int | None = None
    # Metered output with one column for each unit.
    wide: bool = False


def value_columns(kind: str) -> list[Column]:
    return [column for column in INPUT_TABLES[kind].columns if column.kind == "number"]


def positions(header: list[str], pattern: str) -> list[int]:
    return [
        at for at, cell in enumerate(header) if re.fullmatch(pattern, cell.strip(), re.IGNORECASE)
    ]


def choose(header: list[str], spec: Input) -> Choice | None:
    if len(header) < 2:
        return None
    named = OWN_LAYOUT.format if spec.format == "pras" else spec.format
    for publisher in (*PUBLISHERS, OWN_LAYOUT):
        if named in (None, publisher.format) and (time := _time(header, publisher, spec)):
            keys = Table(
                "", "", tuple(c for c in INPUT_TABLES[spec.kind].columns if c.kind == "label")
            )
            unit_id = HeaderMatcher(keys, spec.columns, {}).match(header).get("unit_id", [None])[0]
            others = [
                at for at, cell in enumerate(header) if cell.strip() and at not in (*time, unit_id)
            ]
            values = _values(header, others, publisher, spec)
            if spec.kind == "output" and unit_id is None and "unit_id" not in spec.constants:
                if publisher is OWN_LAYOUT or not publisher.values:
                    chosen = values.get("output_mw") if spec.column else None
                    return Choice(
                        publisher,
                        time,
                        {"output_mw": chosen or [(at, None) for at in others]},
                        wide=True,
                    )
            elif values:
                return Choice(publisher, time, values, unit_id)
    return None


def _time(header: list[str], publisher: Publisher, spec: Input) -> list[int]:
    if publisher is not OWN_LAYOUT:
        found = [positions(header, pattern) for pattern in (*publisher.time, *publisher.marks)]
        usable = all(found) and "timestamp" not in spec.columns
        return [at[0] for at in found[: len(publisher.time)]] if usable else []
    folded = [fold(cell) for cell in header]
    if (
        "timestamp" not in spec.columns
        and {"date", "time"} <= set(folded)
        and "timestamp" not in folded
    ):
        return [folded.index("date"), folded.index("time")]
    stamps = Table("", "", (INPUT_TABLES[spec.kind]["timestamp"],))
    mapping = {name: own for name, own in spec.columns.items() if name == "timestamp"}
    return HeaderMatcher(stamps, mapping, {}).match(header).get("timestamp", [])


def _values(
    header: list[str], others: list[int], publisher: Publisher, spec: Input
) -> dict[str, list[Measured]]:
    columns = value_columns(spec.kind)
    named = {columns[0].name: spec.column} | spec.columns
    values: dict[str, list[Measured]] = {}
    for column in columns:
        pattern, unit = publisher.values.get(column.name, ("", None))
        stated = {at: split_unit(header[at].strip(), column.unit) for at in others}
        if wanted := named.get(column.name):
            names = {fold(name) for name in ([wanted] if isinstance(wanted, str) else wanted)}
            found = [at for at in others if wanted == "*" or fold(header[at]) in names]
            if len(found) < len(names):
                return {}
        elif publisher.values:
            found = [
                at for at in positions(header, pattern.replace("{kind}", spec.kind)) if at in others
            ]
        else:
            names = {fold(name) for name in (column.name, *column.aliases)}
            found = [at for at in others if {fold(header[at]), fold(stated[at][0])} & names][:1]
        if found:
            values[column.name] = [(at, unit or stated[at][1]) for at in found]
    if not values and not publisher.values and len(others) == 1:
        values[columns[0].name] = [
            (others[0], split_unit(header[others[0]].strip(), columns[0].unit)[1])
        ]
    return values
