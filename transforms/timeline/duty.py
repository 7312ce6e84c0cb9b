"""What a unit is taken to be doing while it is available and no event says."""

import numpy as np

from ...models.arrays import Flags, Ints
from ..columns import codes, is_in, numbers
from ..records.groups import Group
from ..schema.vocabulary import INTERMITTENT_KINDS, State

_DUTY_TOTALS = ("service_h", "reserve_shutdown_h")


def covers(records: Group, kind: str) -> Flags:
    """Whether each unit's logs list events of `kind`."""
    listed = records.units["covers"]
    return is_in(listed, [text for text in listed.cat.categories if kind in text])


def is_metered(records: Group) -> Flags:
    """The meter gives a unit's duty, unless its log does."""
    read = np.bincount(records.duty["unit"].to_numpy(dtype=np.int64), minlength=len(records.units))
    return (read > 0) & ~records.logs_reserve & has_timeline(records)


def has_timeline(records: Group) -> Flags:
    return is_in(records.units["basis"], ["log", "output"])


def default_duty(records: Group) -> Ints:
    """Service is what remains in a plant's own log. In a feed, only a base unit is taken to run.

    A log with no reserve shutdown at all does not settle it for a unit that plainly stands idle
    at times, nor for one whose statistics give its service hours.
    """
    units, statistics = records.units, records.statistics
    is_timed = ~np.isnan(np.fmax(*(numbers(statistics[name]) for name in _DUTY_TOTALS)))
    has_totals = np.bincount(codes(statistics["unit_id"])[is_timed], minlength=len(units)) > 0
    assumed = is_in(units["kind"], ["base"]) | (
        covers(records, "reserve_shutdown") & ~is_in(units["kind"], INTERMITTENT_KINDS)
    )
    runs = records.logs_reserve | assumed & ~has_totals & ~is_metered(records)
    unknown = np.where(is_in(units["basis"], ["output"]), State.UNOBSERVED, State.AVAILABLE)
    return np.where(runs, State.SERVICE, unknown).astype(np.int64)
