"""A layout is a table as some source writes it, and the way from there to ours."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from ...transforms.schema.table import Table
from .grid import Grid
from .typed import Typed


def _unchanged(rows: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    return rows


@dataclass(frozen=True)
class Layout:
    format: str
    table: Table
    convert: Callable[[pd.DataFrame, Grid], pd.DataFrame] = _unchanged
    timezone: str | None = None
    overlap: str = "additive"
    covers: tuple[str, ...] = ("forced", "maintenance", "planned", "reserve_shutdown")


@dataclass(frozen=True)
class Parsed:
    layout: Layout
    typed: Typed
