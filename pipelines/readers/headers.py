"""Which of a file's headers is which declared column."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property, lru_cache
from typing import NamedTuple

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
_WRONG_UNIT = 3
_MOST_BINDINGS = 100
_STARTS = ("start", "period_start", "timestamp")


def header_key(text: str) -> str:
    return fold(text.replace("%", "percent"))


def bases_of(column: Column, is_series: bool = False) -> tuple[Basis, ...]:
    bases: tuple[Basis, ...] = (column.percent_of,) if column.percent_of else ()
    return (*bases, "interval") if is_series else bases


@dataclass(frozen=True)
class _Spelling:
    closeness: int
    key: str
    # `exact` is the text itself, `stem` is without a unit of measure, `role` without "date".
    form: str = "exact"


@lru_cache(maxsize=16_384)
def _spellings(cell: str) -> tuple[_Spelling, ...]:
    rows = cell.split("\n")
    spellings = []
    for first in range(len(rows)):
        text = "\n".join(rows[first:])
        if first and all(map(is_annotation, rows[first:])):
            break
        parts = [analyse_header(row) for row in rows[first:]]
        stem = "".join(
            part.stem for at, part in enumerate(parts) if not (at and is_annotation(part.stem))
        )
        form = "stem" if any(part.mentions for part in parts) else "exact"
        near = _LOWER_ROWS if first else _STEM
        spellings += [
            _Spelling(_LOWER_ROWS if first else _WHOLE, header_key(text)),
            _Spelling(near, fold(stem), form),
            _Spelling(near, time_words(text).role, "role"),
        ]
    spellings.append(_Spelling(_LOOSE, fold(re.sub(r"[(\[].*", "", rows[0]))))
    return tuple(spelling for spelling in spellings if spelling.key)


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
        (spelling.closeness, at)
        for at, cell in enumerate(header)
        for spelling in _spellings(cell)
        if spelling.key == key and spelling.form != "role" and spelling.closeness < _LOOSE
    ]
    numbered = re.fullmatch(r"column(\d+)", key)
    if not fits and numbered and 0 < int(numbered[1]) <= len(header):
        return [int(numbered[1]) - 1] * (not header[int(numbered[1]) - 1].strip())
    return sorted({at for closeness, at in fits if closeness == min(fits)[0]})


@dataclass(frozen=True)
class _Binding:
    # The positions in the header of each declared column that it has.
    places: dict[str, list[int]]
    # The columns that two headers fit equally well, with those headers' positions.
    rivals: dict[str, list[int]]
    # The needed columns that it lacks.
    missing: list[str]


class _Fit(NamedTuple):
    """How well one header fits one declared column. In each field, less is better."""

    distance: int
    penalty: int
    gross: int
    # The place of the name that fits among the column's names.
    rank: int
    closeness: int


@dataclass(frozen=True)
class HeaderMatcher:
    table: Table
    # The input's `columns`, `constants` and `ignore`.
    mapping: Mapping[str, str | list[str]] = field(default_factory=dict)
    constants: Mapping[str, str] = field(default_factory=dict)
    ignored: tuple[str, ...] = ()
    # A feed's headers are fixed. A user's own may be in any language, and of any shape.
    is_feed: bool = False

    @cached_property
    def _by_name(self) -> dict[str, list[tuple[Column, int]]]:
        return self._columns_by(header_key)

    @cached_property
    def _by_stem(self) -> dict[str, list[tuple[Column, int]]]:
        return self._columns_by(_name_stem)

    def _columns_by(self, key: Callable[[str], str]) -> dict[str, list[tuple[Column, int]]]:
        """The columns that each name stands for, and its place among their names."""
        columns: dict[str, list[tuple[Column, int]]] = {}
        for column in self.table.columns:
            if column.name in self.mapping or column.name in self.constants:
                continue
            names = (column.name, *column.aliases, *HEADERS.get(column.name, ()))
            # A feed is recognised by its publisher's headers alone.
            for rank, name in enumerate(column.aliases or names[:1] if self.is_feed else names):
                columns.setdefault(key(name), []).append((column, rank))
        return columns

    @cached_property
    def needed(self) -> list[Column]:
        return [
            column
            for column in self.table.columns
            if column.name not in self.constants
            and (column.required or column.header_required or column.name in self.mapping)
        ]

    @cached_property
    def _bindings(self) -> dict[tuple[str, ...], _Binding]:
        return {}

    def _binding(self, header: list[str]) -> _Binding:
        """An input's files mostly share their header, so it is matched once."""
        if (binding := self._bindings.get(tuple(header))) is None:
            if len(self._bindings) > _MOST_BINDINGS:
                self._bindings.clear()
            binding = self._bindings[tuple(header)] = self._bind(header)
        return binding

    def _bind(self, header: list[str]) -> _Binding:
        places: dict[str, list[int]] = {}
        rivals: dict[str, list[int]] = {}
        for name, mapped in self.mapping.items():
            candidates = [positions_of(header, part) for part in listed(mapped)]
            if all(candidates) and name in self.table.names:
                places[name] = [positions[0] for positions in candidates]
                rivals.update((name, positions) for positions in candidates if len(positions) > 1)
        taken = {at for positions in places.values() for at in positions}
        taken |= {at for name in self.ignored for at in positions_of(header, name)}
        fits = sorted(self._fits(header, taken))
        for fit, at, name in fits:
            if name not in places and at not in taken:
                places[name] = [at]
                taken.add(at)
                same = [a for f, a, n in fits if (f, n) == (fit, name) and a not in taken]
                if same and (fit.distance or header_key(header[same[0]]) == header_key(header[at])):
                    rivals[name] = [at, *same]
        if not self.is_feed:
            self._add_plain_dates(header, places, taken)
        return _Binding(places=places, rivals=rivals, missing=self._missing(header, places))

    def _fits(self, header: list[str], taken: set[int]) -> set[tuple[_Fit, int, str]]:
        """Each fit, with the header's position and the column's name."""
        fits = set()
        for at, cell in enumerate(header):
            for spelling in () if at in taken else _spellings(cell):
                if spelling.form == "stem":
                    named = self._by_stem.get(spelling.key.removesuffix("s"), ())
                else:
                    named = self._by_name.get(spelling.key, ())
                for column, rank in named:
                    if (penalty := self._penalty(column, cell, spelling)) is None:
                        continue
                    is_exact = not rank and spelling.closeness == _WHOLE
                    fit = _Fit(
                        distance=max(spelling.closeness - _STEM, 0) + 4 * (penalty == _WRONG_UNIT),
                        penalty=penalty,
                        gross=net_first(cell) if column.unit[:2] == "MW" and not is_exact else 0,
                        rank=rank,
                        closeness=spelling.closeness,
                    )
                    fits.add((fit, at, column.name))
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
        return int(bool(way.basis)) if way else _WRONG_UNIT if is_needed else None

    def _add_plain_dates(
        self, header: list[str], places: dict[str, list[int]], taken: set[int]
    ) -> None:
        """If no header says "start", a Date, a Month, or Year, Month and Day give the start."""
        name = next((name for name in _STARTS if name in self.table.names), "")
        if not name or name in self.mapping or name in self.constants:
            return
        bound_part = time_part(header[places[name][0]]) if name in places else None
        if bound_part not in (None, "day", "time", "hour"):
            return
        others = taken - set(places.get(name, ()))
        free = ["" if at in others else cell for at, cell in enumerate(header)]
        parts = [time_part(cell) for cell in free]
        dates = [parts.index(part) for part in ("datetime", "date") if part in parts][:1]
        calendar = calendar_columns(free)
        if (bound_part or name == "start") and "day" not in parts:
            calendar = []
        has_period = "period" in parts and name != "start" and not bound_part
        if positions := dates or calendar or ([parts.index("period")] if has_period else []):
            places[name] = positions

    def _missing(self, header: list[str], places: dict[str, list[int]]) -> list[str]:
        given = set(places)
        if "duration_h" in places or "duration_h" in self.constants:
            given.add("end")
        if "period_start" in self.mapping or any(
            time_part(header[at]) for at in places.get("period_start", ())
        ):
            given.add("period_end")
        given -= set(self.mapping) - set(places)
        return [column.name for column in self.needed if column.name not in given]

    def match(self, header: list[str]) -> dict[str, list[int]]:
        """The positions in `header` of each column that it has."""
        return {name: [*positions] for name, positions in self._binding(header).places.items()}

    def missing(self, header: list[str]) -> list[str]:
        """The names of the needed columns that `header` lacks."""
        return self._binding(header).missing

    def fits(self, header: list[str]) -> bool:
        return len(header) >= min(len(self.needed), 2) and not self.missing(header)

    def refuse_repeats(self, source: str, header: list[str], used: dict[str, list[int]]) -> None:
        """Two headers may fit one column only if both are `used`, as a date and its clock time."""
        for name, places in self._binding(header).rivals.items():
            if set(places) <= set(used[name]):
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
        places = self.match(header)
        used = {at for positions in places.values() for at in positions}
        absent = {
            fold(n): n for n in self.table.names if n not in places and n not in self.constants
        }
        near = {
            " ".join(cell.split()): get_close_matches(fold(cell), absent, 1, 0.75)
            for at, cell in enumerate(header)
            if at not in used
        }
        return {cell: absent[names[0]] for cell, names in near.items() if names}
