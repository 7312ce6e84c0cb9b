"""Which of a file's headers is which declared column."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

from ...transforms.schema.table import Column, Table
from ...transforms.schema.vocabulary import fold
from ..errors import DataRefusedError

_UNIT_SUFFIX = re.compile(r"(?i)\s*[(\[](mw|mwh|h|hours|local|local time)[)\]]\s*$")


@dataclass(frozen=True)
class HeaderMatcher:
    table: Table
    mapping: Mapping[str, str | list[str]]
    constants: Mapping[str, str]

    @cached_property
    def _choices(self) -> dict[str, list[list[str]]]:
        """For each column, the sets of headers that give it, best first."""
        mapped = {n: [h] if isinstance(h, str) else h for n, h in self.mapping.items()}
        taken = {fold(header) for headers in mapped.values() for header in headers}
        choices = {}
        for column in self.table.columns:
            if column.name in mapped:
                choices[column.name] = [[fold(header) for header in mapped[column.name]]]
            elif column.name not in self.constants:
                name = fold(column.name)
                split = [[f"{name}date", f"{name}time"]] if column.kind == "time" else []
                own = [[name], *split, *([fold(alias)] for alias in column.aliases)]
                choices[column.name] = [c for c in own if not taken.intersection(c)]
        return choices

    @cached_property
    def needed(self) -> list[Column]:
        return [
            column
            for column in self.table.columns
            if column.name in self._choices
            and (column.required or column.header_required or column.name in self.mapping)
        ]

    def match(self, header: list[str]) -> dict[str, list[int]]:
        """The positions in `header` of each column that it has."""
        position: dict[str, int] = {}
        for spell in (fold, lambda cell: fold(_UNIT_SUFFIX.sub("", cell))):
            for at, cell in enumerate(header):
                position.setdefault(spell(cell), at)
        found = {}
        for name, choices in self._choices.items():
            choice = next((c for c in choices if all(part in position for part in c)), None)
            if choice:
                found[name] = [position[part] for part in choice]
        return found

    def missing(self, header: list[str]) -> list[str]:
        found = self.match(header)
        return [column.name for column in self.needed if column.name not in found]

    def fits(self, header: list[str]) -> bool:
        return len(header) >= len(self.needed) and not self.missing(header)

    def refuse_repeats(self, source: str, header: list[str]) -> None:
        folded = [fold(cell) for cell in header]
        for name, positions in self.match(header).items():
            if folded.count(folded[positions[0]]) > 1:
                raise DataRefusedError(
                    f'{source}: two columns are called "{header[positions[0]].strip()}", so it '
                    f"is unclear which is {name}. Rename or remove one."
                )

    def lookalikes(self, header: list[str]) -> dict[str, str]:
        """Unused headers that are nearly the name of a column that the file lacks."""
        found = self.match(header)
        used = {at for positions in found.values() for at in positions}
        absent = {fold(name): name for name in self._choices if name not in found}
        near = {
            cell.strip(): get_close_matches(fold(cell), absent, 1, 0.75)
            for at, cell in enumerate(header)
            if at not in used
        }
        return {cell: absent[names[0]] for cell, names in near.items() if names}

    def refusal(self, source: str, rows: list[list[str]]) -> DataRefusedError:
        """Why none of `rows` is the header, told from the one that comes nearest."""
        best = max(rows or [[]], key=lambda row: (len(self.match(row)), sum(map(bool, row))))
        missing = self.missing(best)
        names = ", ".join(
            f'"{self.mapping[name]}" (for {name})' if name in self.mapping else name
            for name in missing
        )
        shown = ", ".join(
            cell.strip()[:80] for cell in best[:30] if cell.strip() and cell.isprintable()
        )
        guess = {name: cell for cell, name in self.lookalikes(best).items()}
        cure = f'columns = {{ {missing[0]} = "{guess.get(missing[0], "your header")}" }}'
        if "event_type" in missing:
            cure += '; if all rows are of one type, with constants = { event_type = "forced" }'
        return DataRefusedError(
            f"{source}: no header row has the {self.table.name} column{'s' * (len(missing) > 1)} "
            f"{names}. The nearest row has: {shown or 'nothing readable'}. Rename the headers, or "
            f"map them in a study file with {cure}."
        )
