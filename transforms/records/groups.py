"""The records in force: the fleet's, and those of a group of units that is worked on by itself."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import ceil

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Ints
from ..columns import codes, is_in, labels
from ..schema.blanks import take_rows
from ..window import Window

# Rows of work in a group. It depends on the data alone, so that workers change no result.
GROUP_ROWS = 250_000
# Each group has a fixed cost, so once there are enough for every core, they grow instead.
_ENOUGH_GROUPS, _MOST_GROWTH = 8, 2.5
_ROWS_PER_PERIOD = 4


@dataclass(frozen=True)
class Records:
    """`unit_id` is numbered alike in every frame: its category code is its row in `units`."""

    window: Window | None
    units: pd.DataFrame
    statistics: pd.DataFrame
    parameters: pd.DataFrame
    capacity_states: pd.DataFrame
    capacity_schedule: pd.DataFrame


@dataclass(frozen=True)
class Group(Records):
    """Neighbouring units, numbered from 0, with their logs and meters."""

    # With those outside the window, since an earlier derating sets the size of a later one.
    events: pd.DataFrame
    unobserved: pd.DataFrame
    duty: pd.DataFrame
    energy: pd.DataFrame
    # What the whole fleet's records span, if that is far short of the window.
    short_span: Window | None

    @cached_property
    def logs_reserve(self) -> Flags:
        shut_down = codes(self.events["unit_id"])[is_in(self.events["event_type"], ["RS", "HR"])]
        return np.bincount(shut_down, minlength=len(self.units)) > 0


def group_edges(rows_of_unit: Ints, window: Window | None) -> Ints:
    """The first unit of each group, then the number of units."""
    periods = len(window.periods) if window else 1
    work = np.cumsum(rows_of_unit + _ROWS_PER_PERIOD * periods)
    if not len(work):
        return np.zeros(2, dtype=np.int64)
    groups = ceil(work[-1] / GROUP_ROWS)
    groups = max(min(groups, _ENOUGH_GROUPS), ceil(groups / _MOST_GROWTH))
    cuts = np.linspace(0, work[-1], groups + 1)[1:-1]
    return np.unique([0, *np.searchsorted(work, cuts), len(work)])


def rows_by_group(unit: np.ndarray, edges: Ints) -> list[Ints]:
    """The positions of each group's rows, in their order."""
    group = np.repeat(np.arange(len(edges) - 1, dtype=np.int16), np.diff(edges))[unit]
    order = np.argsort(group, kind="stable")
    numbers = np.arange(1, len(edges) - 1, dtype=np.int16)
    return np.split(order, np.searchsorted(np.sort(group, kind="stable"), numbers))


def renumbered(rows: pd.DataFrame, first: int, stop: int) -> pd.DataFrame:
    """A group's rows, with its units numbered from 0."""
    if "unit" in rows:
        return rows.assign(unit=rows["unit"] - first).reset_index(drop=True)
    names = rows["unit_id"].cat.categories[first:stop].tolist()
    return rows.assign(unit_id=labels(codes(rows["unit_id"]) - first, names)).reset_index(drop=True)


def split(rows: pd.DataFrame, edges: Ints) -> Iterator[pd.DataFrame]:
    unit = rows["unit"].to_numpy(dtype=np.int64) if "unit" in rows else codes(rows["unit_id"])
    for at, (first, stop) in zip(rows_by_group(unit, edges), pairwise(edges), strict=True):
        yield renumbered(take_rows(rows, at), first, stop)
