"""When each row's interval begins, and how long it is where the file says."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ....models.arrays import Floats, Ints
from ....transforms.columns import DAY_S, EARLIEST_S, LATEST_S, fleet_key
from ....transforms.records.series import step_lengths
from ...errors import DataRefusedError
from ..account import Account
from ..grid import Grid
from ..shapes.time_words import marks_the_end, time_words
from ..times import TimeColumn
from ..values.clock import Instants, month_edges, regular_ends, to_utc
from ..values.dates import Stamps

_SAYS_END = re.compile(
    r"(?i)\b(hour|interval)[- ]ending\b(?! \d)|end of (the |each |every )?(hour|interval|half.hour)"
)
# The seconds in each numbered period of a day, by the highest number that it can have.
_STEPS = {25: 3600, 50: 1800, 100: 900, 150: 600, 300: 300}


@dataclass(frozen=True)
class Intervals:
    start: Instants
    # NaN where only the distance to the next row can tell.
    length_s: Floats

    def lengths(self, group: Ints) -> Floats:
        """Each interval's seconds: as stated, or else up to the next row. A lone row has NaN."""
        known = ~np.isnan(self.start.second)
        steps = _steps(self.start.second, group, backwards=False)
        if known.sum() == len(np.unique(group[known])):
            steps[:] = np.nan
        return np.where(np.isnan(self.length_s), steps, self.length_s)


def intervals_of(
    grid: Grid,
    time: TimeColumn,
    until: TimeColumn | None,
    group: Ints,
    stamp: str | None,
    account: Account,
) -> Intervals:
    """`stamp` says whether times start or end their intervals. If None, the file may show it."""
    header = " ".join(grid.header[at] for at in time.places)
    stamps, unknown = time.stamps, np.full(len(grid), np.nan)
    if stamp is None and until is None and marks_the_end(header):
        stamp = "end"
    elif stamp is None and until is None and _SAYS_END.search(" ".join(grid.context)):
        account.notice(
            'its title says that times end their intervals. If not, set stamp = "start".'
        )
        stamp = "end"
    if time.number is not None:
        stamps, step_s, stamp = _numbered(grid, time, stamp, account)
        if step_s:
            return Intervals(
                _starts(stamps, group, time.zone, "start"), np.full(len(grid), float(step_s))
            )
    elif stamp is None and until is None and _ends_at_24(time):
        account.notice(
            "its days end at 24:00 and have no 00:00, so each time is taken to end its interval. "
            'If not, set stamp = "start".'
        )
        stamp = "end"
    if (months := _whole_months(stamps, stamp)) is not None:
        first, last = (to_utc(replace(stamps, second=edge), time.zone) for edge in months)
        return Intervals(first, last.second - first.second)
    start = _starts(stamps, group, time.zone, stamp or "start")
    if until is None or stamp == "end":
        return Intervals(start, unknown)
    end = to_utc(until.stamps, until.zone)
    length = np.where(end.second > start.second, end.second, end.later) - start.second
    length = np.where(length <= 0, length + DAY_S * (until.borrows_date is not None), length)
    # Ends such as 00:59, or a month's last day, are not where the next interval begins.
    abuts = np.isin(start.second + length, start.second)
    return Intervals(
        start,
        np.where(length > 0, length, np.nan) if abuts.mean() >= 0.5 or len(grid) == 1 else unknown,
    )


def _ends_at_24(time: TimeColumn) -> bool:
    if not pa.types.is_large_string(time.cells.type):
        return False
    at = np.flatnonzero(time.stamps.second % DAY_S == 0)[:1000]
    midnights = pc.match_substring(time.cells.take(at), "24:00")
    return 0 < len(at) < len(time.cells) and bool(pc.all(midnights).as_py())


def _whole_months(stamps: Stamps, stamp: str | None) -> tuple[Floats, Floats] | None:
    """The edges of rows that each stand for a month or more, whether named so or dated."""
    second = stamps.second
    if stamps.until is not None:
        return second, stamps.until
    dated = second[~np.isnan(second)]
    if len(dated) < 2 or (dated[:50] % DAY_S).any() or stamps.absolute.any():
        return None
    first, following = month_edges(np.nan_to_num(second))
    if (second + DAY_S == following)[~np.isnan(second)].all() or (
        stamp != "end" and (second == first)[~np.isnan(second)].all()
    ):
        first = np.where(np.isnan(second), np.nan, first)
        if len(np.unique(dated)) > 1 and regular_ends(first[~np.isnan(first)]) is not None:
            return first, following
    return None


def _numbered(
    grid: Grid, time: TimeColumn, stamp: str | None, account: Account
) -> tuple[Stamps, int, str | None]:
    """Hours numbered from 0 are clock times. Those numbered from 1 end at their number.

    Gives the times, the seconds in a step (0 if the numbers do not fix it), and the `stamp`.
    """
    assert time.number is not None
    number, day, title = time.number, time.stamps.second, grid.title(time.places[-1])
    lowest, highest = np.nanmin(number), np.nanmax(number)
    stamps = replace(
        time.stamps, unreadable=time.stamps.unreadable | np.isnan(number) & ~np.isnan(day)
    )
    usual = np.nanquantile(number, 0.99, method="higher")
    step = next((step for most, step in _STEPS.items() if usual <= most), 3600)
    if "hour" in time_words(grid.header[time.places[-1]]).parts:
        step = 3600
    too_high = number * step > DAY_S + 3600
    stamps = replace(stamps, unreadable=stamps.unreadable | too_high)
    number = np.where(too_high, np.nan, number)
    if lowest == 0 or stamp == "start":
        return replace(stamps, second=day + number * step), 0, stamp
    if stamp is None:
        if highest * step < DAY_S:
            raise DataRefusedError(
                f'{grid.source}: "{title}" runs from {lowest:g} to {highest:g}, so hour 1 may '
                'begin or end at 01:00. Set stamp = "start" or stamp = "end" for this input.'
            )
        account.notice(
            f'"{title}" is numbered from 1, so number 1 is taken to begin at midnight. If it is a '
            'clock time, set stamp = "start".'
        )
    # On a day when the clocks change, numbers that fill the day exactly are counted from midnight.
    midnight, following = (
        to_utc(replace(stamps, second=day + n), time.zone).second for n in (0, DAY_S)
    )
    last = pd.Series(number).groupby(day).transform("max").to_numpy()
    counted = (following - midnight != DAY_S) & (last * step == following - midnight)
    second = np.where(counted, midnight, day) + (number - 1) * step
    beyond = ~counted & (number * step > DAY_S)
    stamps = replace(
        stamps, second=np.where(beyond, np.nan, second), unreadable=stamps.unreadable | beyond
    )
    # Some files give only every third hour, and those stand for three.
    is_every = np.nanmin(np.diff(np.unique(number)), initial=np.inf) in (1, np.inf)
    if not is_every:
        return replace(stamps, second=day + number * step), 0, "end"
    return replace(stamps, absolute=stamps.absolute | counted), step, "start"


def _steps(second: Floats, group: Ints, *, backwards: bool) -> Floats:
    step = np.zeros(len(group))
    known = np.flatnonzero((second >= EARLIEST_S) & (second < LATEST_S))
    if len(known):
        whole = second[known].astype(np.int64)
        key = fleet_key(group[known], EARLIEST_S + LATEST_S - whole if backwards else whole)
        distinct, back = np.unique(key, return_inverse=True)
        step[known] = step_lengths(distinct)[back]
    return step


def _starts(stamps: Stamps, group: Ints, timezone: str, stamp: str) -> Instants:
    """In the autumn's repeated hour, a time's second appearance is the later one."""
    step = _steps(stamps.second, group, backwards=True) if stamp == "end" else np.zeros(len(group))
    # "Hour ending 3" is a label, and its hour begins at 2 by the clock. If that falls in the
    # skipped hour, the stamps are true clock readings instead.
    labelled = to_utc(replace(stamps, second=stamps.second - step), timezone)
    on_clock = to_utc(stamps, timezone) if step.any() and labelled.skipped.any() else None
    instants = on_clock if on_clock and not on_clock.skipped.any() else labelled
    twice = np.flatnonzero(instants.repeated)
    again = twice[pd.DataFrame({"group": group[twice], "at": instants.second[twice]}).duplicated()]
    second = instants.second.copy()
    second[again] = instants.later[again]
    shift = step if instants is on_clock else 0
    return Instants(
        second - shift,
        instants.later - shift + (np.isin(np.arange(len(group)), again)),
        instants.skipped,
    )
