"""Which of a file's headers is which declared column."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property, lru_cache

from ...transforms.schema.table import Column, Table
from ...transforms.schema.translations import HEADERS
from ...transforms.schema.vocabulary import fold
from ..errors import DataRefusedError
from ..study.inputs import listed
from .shapes.time_words import calendar_columns, time_part, time_words
from .values.measures import Basis, conversion
from .values.quantities import header_measures
from .values.stated_units import analyse_header, is_annotation

# How closely a header fits a name, best first.
_WHOLE, _STEM, _LOWER_ROWS, _LOOSE = range(4)
_MOST_BINDINGS = 100
_STARTS = ("start", "period_start", "timestamp")


def header_key(text: str) -> str:
    return fold(text.replace("%", "percent"))


def bases_of(column: Column, is_series: bool = False) -> tuple[Basis, ...]:
    own: tuple[Basis, ...] = (column.percent_of,) if column.percent_of else ()
    return (*own, "interval") if is_series else own


@dataclass(frozen=True)
class _Spelling:
    closeness: int
    key: str
    # `exact` is the text itself, `stem` is without a unit of measure, `role` without "date".
    form: str = "exact"


@lru_cache(maxsize=16_384)
def _spellings(cell: str) -> tuple[_Spelling, ...]:
    rows = cell.split("\n")
    found = []
    for first in range(len(rows)):
        text = "\n".join(rows[first:])
        if first and all(map(is_annotation, rows[first:])):
            break
        parts = [analyse_header(row) for row in rows[first:]]
        stem = "".join(
            own.stem for at, own in enumerate(parts) if not (at and is_annotation(own.stem))
        )
        form = "stem" if any(own.mentions for own in parts) else "exact"
        near = _LOWER_ROWS if first else _STEM
        found += [
            _Spelling(_LOWER_ROWS if first else _WHOLE, header_key(text)),
            _Spelling(near, fold(stem), form),
            _Spelling(near, time_words(text).role, "role"),
        ]
    found.append(_Spelling(_LOOSE, fold(re.sub(r"[(\[].*", "", rows[0]))))
    return tuple(own for own in found if own.key)


@lru_cache(maxsize=4096)
def _name_stem(name: str) -> str:
    return fold(analyse_header(name).stem).removesuffix("s")


def is_gross(cell: str) -> bool:
    return bool(re.search(r"(?i)gross|brut|thermal|nameplate|W ?th?\b", cell))


def net_first(cell: str) -> int:
    """Of two capacities, the net electrical one is meant, and a gross or thermal one least."""
    if is_gross(cell):
        return 3
    return 1 if re.search(r"(?i)(?<![a-z])(net|nmc)|pragu|We\b|Wel", cell) else 2


def positions_of(header: list[str], name: str) -> list[int]:
    """Where the header that a user has named stands."""
    key = header_key(name)
    fits = [
        (own.closeness, at)
        for at, cell in enumerate(header)
        for own in _spellings(cell)
        if own.key == key and own.form != "role" and own.closeness < _LOOSE
    ]
    numbered = re.fullmatch(r"column(\d+)", key)
    if not fits and numbered and 0 < int(numbered[1]) <= len(header):
        return [int(numbered[1]) - 1] * (not header[int(numbered[1]) - 1].strip())
    return sorted({at for closeness, at in fits if closeness == min(fits)[0]})


@dataclass(frozen=True)
class Binding:
    found: dict[str, list[int]]
    # The columns that two headers fit equally well, with those headers' positions.
    rivals: dict[str, list[int]]


@dataclass(frozen=True)
class HeaderMatcher:
    table: Table
    mapping: Mapping[str, str | list[str]]
    constants: Mapping[str, str]
    ignored: tuple[str, ...] = ()
    # A feed's headers are fixed. A user's own may be in any language, and of any shape.
    is_feed: bool = False

    @cached_property
    def _names(self) -> dict[str, dict[str, list[tuple[Column, int]]]]:
        """By form and key: the columns that it stands for, and its place among their names."""
        names: dict[str, dict[str, list[tuple[Column, int]]]] = {"exact": {}, "stem": {}}
        for column in self.table.columns:
            if column.name not in self.mapping and column.name not in self.constants:
                own = (column.name, *column.aliases, *HEADERS.get(column.name, ()))
                # A feed is told by its own headers alone.
                for rank, name in enumerate(column.aliases or own[:1] if self.is_feed else own):
                    names["exact"].setdefault(header_key(name), []).append((column, rank))
                    names["stem"].setdefault(_name_stem(name), []).append((column, rank))
        return names

    @cached_property
    def needed(self) -> list[Column]:
        return [
            column
            for column in self.table.columns
            if column.name not in self.constants
            and (column.required or column.header_required or column.name in self.mapping)
        ]

    @cached_property
    def _bindings(self) -> dict[tuple[str, ...], Binding]:
        return {}

    def bind(self, header: list[str]) -> Binding:
        """An input's files mostly share their header, so it is matched once."""
        if (known := self._bindings.get(tuple(header))) is None:
            if len(self._bindings) > _MOST_BINDINGS:
                self._bindings.clear()
            known = self._bindings[tuple(header)] = self._bind(header)
        return Binding({name: [*places] for name, places in known.found.items()}, known.rivals)

    def _bind(self, header: list[str]) -> Binding:
        found: dict[str, list[int]] = {}
        rivals: dict[str, list[int]] = {}
        for name, own in self.mapping.items():
            places = [positions_of(header, part) for part in listed(own)]
            if all(places) and name in self.table.names:
                found[name] = [own[0] for own in places]
                rivals.update((name, own) for own in places if len(own) > 1)
        taken = {at for places in found.values() for at in places}
        taken |= {at for name in self.ignored for at in positions_of(header, name)}
        fits = sorted(self._fits(header, taken))
        for score, at, name in fits:
            if name not in found and at not in taken:
                found[name] = [at]
                taken.add(at)
                same = [a for s, a, n in fits if (s, n) == (score, name) and a not in taken]
                if same and (score[0] or header_key(header[same[0]]) == header_key(header[at])):
                    rivals[name] = [at, *same]
        if not self.is_feed:
            self._add_plain_dates(header, found, taken)
        return Binding(found, rivals)

    def _fits(self, header: list[str], taken: set[int]) -> set[tuple[tuple[int, ...], int, str]]:
        fits: set[tuple[tuple[int, ...], int, str]] = set()
        for at, cell in enumerate(header):
            for own in () if at in taken else _spellings(cell):
                is_stem = own.form == "stem"
                key = own.key.removesuffix("s") if is_stem else own.key
                for column, rank in self._names["stem" if is_stem else "exact"].get(key, ()):
                    penalty = self._penalty(column, cell, own)
                    if penalty is not None:
                        far = max(own.closeness - _STEM, 0) + 4 * (penalty == 3)
                        is_exact = not rank and own.closeness == _WHOLE
                        net = net_first(cell) if column.unit[:2] == "MW" and not is_exact else 0
                        fits.add(((far, penalty, net, rank, own.closeness), at, column.name))
        return fits

    def _penalty(self, column: Column, cell: str, spelling: _Spelling) -> int | None:
        """How much less than a plain fit this is; None if it is no fit."""
        is_needed = column.required or column.header_required
        if spelling.closeness == _LOOSE and (not is_needed or column.kind == "time"):
            return None
        if column.kind == "time":
            parts = time_words(cell).parts
            return (
                None if spelling.form == "stem" else int(bool(parts) and parts <= {"time", "hour"})
            )
        if spelling.form == "role" or (spelling.form == "stem" and not column.unit):
            return None
        if not column.unit:
            return None if column.kind == "count" and header_measures(cell, "") else 0
        bases = bases_of(column, "timestamp" in self.table.names)
        if not (stated := header_measures(cell, column.unit, bases)):
            return None if spelling.form == "stem" else 0
        way = conversion(stated[0], column.unit, bases)
        # A needed column in the wrong unit is bound all the same, so that the refusal can say so.
        return int(bool(way.basis)) if way else 3 if is_needed else None

    def _add_plain_dates(
        self, header: list[str], found: dict[str, list[int]], taken: set[int]
    ) -> None:
        """With no header that says "start", a Date, a Month, or Year, Month and Day give it."""
        name = next((name for name in _STARTS if name in self.table.names), "")
        if not name or name in self.mapping or name in self.constants:
            return
        own = time_part(header[found[name][0]]) if name in found else None
        if own not in (None, "day", "time", "hour"):
            return
        spare = taken - set(found.get(name, ()))
        free = ["" if at in spare else cell for at, cell in enumerate(header)]
        parts = [time_part(cell) for cell in free]
        dates = [parts.index(part) for part in ("datetime", "date") if part in parts][:1]
        calendar = calendar_columns(free)
        if (own or name == "start") and "day" not in parts:
            calendar = []
        period = (
            [parts.index("period")] if "period" in parts and name != "start" and not own else []
        )
        if places := dates or calendar or period:
            found[name] = places

    def match(self, header: list[str]) -> dict[str, list[int]]:
        """The positions in `header` of each column that it has."""
        return self.bind(header).found

    def missing(self, header: list[str]) -> list[str]:
        found = self.match(header)
        given = set(found)
        if "duration_h" in found or "duration_h" in self.constants:
            given.add("end")
        if "period_start" in self.mapping or any(
            time_part(header[at]) for at in found.get("period_start", ())
        ):
            given.add("period_end")
        given -= set(self.mapping) - set(found)
        return [column.name for column in self.needed if column.name not in given]

    def fits(self, header: list[str]) -> bool:
        return len(header) >= min(len(self.needed), 2) and not self.missing(header)

    def refuse_repeats(self, source: str, header: list[str], found: dict[str, list[int]]) -> None:
        """`found` may have joined two rivals, as a date and its clock time."""
        for name, places in self.bind(header).rivals.items():
            if set(places) <= set(found[name]):
                continue
            first, second = (" ".join(header[at].split()) for at in places[:2])
            if header_key(first) == header_key(second):
                cause = f'two columns are called "{first}"'
                cure = "Rename or remove one, or name all the columns with header = [...]"
            else:
                cause = f'there are columns "{first}" and "{second}"'
                cure = f'Say which, as in columns = {{ {name} = "{first}" }}'
            raise DataRefusedError(f"{source}: {cause}, so it is unclear which is {name}. {cure}.")

    def lookalikes(self, header: list[str]) -> dict[str, str]:
        """Unused headers that are nearly the name of a column that the file lacks."""
        found = self.match(header)
        used = {at for positions in found.values() for at in positions}
        absent = {
            fold(n): n for n in self.table.names if n not in found and n not in self.constants
        }
        near = {
            " ".join(cell.split()): get_close_matches(fold(cell), absent, 1, 0.75)
            for at, cell in enumerate(header)
            if at not in used
        }
        return {cell: absent[names[0]] for cell, names in near.items() if names}
