"""Names in the study file, looked up in what was read."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ...transforms.schema.inputs import SERIES_TABLES
from ...transforms.weather.series import Series
from ..errors import UsageError
from ..study.base import nearest


def unit_numbers(units: pd.DataFrame, names: Sequence[str]) -> list[int]:
    number = {name: at for at, name in enumerate(units["unit_id"])}
    for name in names:
        if name not in number:
            raise UsageError(f'There is no unit "{name}". {nearest(name, list(number))}')
    return [number[name] for name in names]


def capacity_of(units: pd.DataFrame, unit: int) -> float:
    capacity = float(units["capacity_mw"].iloc[unit])
    if not capacity > 0:
        raise ValueError(
            f"The capacity of unit {units['unit_id'].iloc[unit]} is not known. Add it to a units"
            " input."
        )
    return capacity


@dataclass(frozen=True)
class SeriesByName:
    every: list[Series]

    def names(self, kind: str) -> list[str]:
        return sorted({series.name for series in self.every if series.kind == kind})

    def all_of(self, kind: str, name: str) -> dict[str, Series]:
        """By quantity. A kind's own name stands for its only series."""
        names = self.names(kind)
        name = names[0] if name == kind and len(names) == 1 else name
        if name not in names:
            cure = nearest(name, names) or f'Add an input with kind = "{kind}" and name = "{name}".'
            raise UsageError(f'There is no {kind} series "{name}". {cure}')
        return {s.quantity: s for s in self.every if (s.kind, s.name) == (kind, name)}

    def one(self, kind: str, name: str) -> Series:
        """The kind's main quantity."""
        quantity, found = SERIES_TABLES[kind].names[1], self.all_of(kind, name)
        if quantity not in found:
            raise ValueError(
                f'The {kind} series "{name}" has no {quantity}. Name its column in the input.'
            )
        return found[quantity]
