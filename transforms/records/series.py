"""Series rows in force: one value for each interval, and how long each interval is."""

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Ints, expand_ranges
from ..columns import codes, flags, fleet_key, instants, numbers, previous, seconds, split_key
from .ledger import Ledger

_NEIGHBOURS = 7
# Days and months vary in length by less than this.
_STRETCH = 1.11
_LONE_STEP_S = 3600
_IRREGULAR_SHARE = 0.15


def step_lengths(key: Ints) -> Ints:
    """The seconds for which each sample stands. `key` is sorted fleet keys with no repeats.

    It is the distance to the next sample, unless that is plainly longer than the steps around
    it: then the rest is a gap. So the step may change within a series. Where the steps are
    irregular, the longest usual one is their ninth decile.
    """
    group, _ = split_key(key)
    last = group != np.append(group[1:], -1)
    distance = pd.Series(np.diff(key, append=0)).mask(last).groupby(group).ffill()
    known = distance.fillna(_LONE_STEP_S).to_numpy(dtype=np.int64)
    # Padding keeps one series' steps out of the next one's median.
    padded = np.arange(len(key)) + _NEIGHBOURS * (np.cumsum(last) - last + 1)
    typical = pd.Series(known).groupby(group).transform("median").to_numpy()
    spaced = pd.Series(typical, padded).reindex(range(padded[-1] + _NEIGHBOURS if len(key) else 0))
    around = spaced.ffill(limit=_NEIGHBOURS // 2).bfill().ffill().to_numpy(copy=True)
    around[padded] = known
    # SciPy is slow to load, and a study with no series never needs it here.
    from scipy import ndimage

    usual = ndimage.median_filter(around, _NEIGHBOURS)[padded]
    # A series that ends on a new, shorter step keeps that step to its end.
    usual = np.where(
        known == previous(known, -1), np.maximum(usual, np.minimum(known, typical)), usual
    )
    lengths = np.where(known <= _STRETCH * usual, known, usual).astype(np.int64)
    # Only a series with many steps unlike their neighbours can be irregular.
    is_odd = np.abs(known - usual) > (_STRETCH - 1) * usual
    ends = np.flatnonzero(last) + 1
    for first, stop in zip([0, *ends[:-1]], ends, strict=False):
        if is_odd[first:stop].mean() > _IRREGULAR_SHARE and _is_irregular(
            known[first:stop], is_odd[first:stop]
        ):
            longest = np.quantile(known[first:stop], 0.9, method="lower")
            lengths[first:stop] = np.where(
                known[first:stop] <= 1.5 * longest, known[first:stop], longest
            )
    return lengths


def _is_irregular(distance: np.ndarray, is_odd: Flags) -> bool:
    """Readings that come at no fixed step, unlike a fixed step with many readings missing."""
    steps, counts = np.unique(np.round(distance / 10), return_counts=True)
    step = 10 * max(steps[counts >= 0.15 * len(distance)].min(initial=np.inf), 1)
    off_the_step = np.abs(distance / step - np.round(distance / step)) > _STRETCH - 1
    is_short = distance < step / _STRETCH
    return len(distance) >= 6 and (
        np.isinf(step) or bool(((off_the_step | is_short) & is_odd).mean() > _IRREGULAR_SHARE / 2)
    )


def resolve_series(rows: pd.DataFrame, key: str, values: list[str], ledger: Ledger) -> pd.DataFrame:
    """Sorted by `key` and time, with `length_s`. A null value is a gap."""
    rows = _as_last_issued(rows, key, ledger)
    when = fleet_key(codes(rows[key]), seconds(rows["timestamp"]))
    order = np.argsort(when, kind="stable")
    rows, when = rows.iloc[order].reset_index(drop=True), when[order]
    same = when == previous(when, -1)
    tied = rows[same | np.roll(same, -1)].sort_values([key, "timestamp", *values, "source", "row"])
    moment = [key, "timestamp"]
    repeated = tied.duplicated([*moment, *values]) | tied.duplicated(moment) & tied[
        values
    ].isna().all(axis=1)
    rivals = tied[~repeated]
    conflict = flags(
        rows.index.to_series().isin(rivals.index[rivals.duplicated(moment, keep=False)])
    )
    repeat = flags(rows.index.to_series().isin(tied.index[repeated]))
    message = "Another row gives a different value for this time, so the time is a gap. Keep one."
    if "area" in rows and rows["area"].nunique() > 1:
        message = (
            "The series has rows of several areas. Give each area an input, with a name of its own "
            f'and a choice such as where = {{ area = "{rows["area"].dropna().iloc[0]}" }}.'
        )
    ledger.set_aside(rows, conflict, "conflicting_values", message)
    ledger.record(rows, repeat, "duplicate")

    distinct = when[~same]
    moments = np.cumsum(~same) - 1
    length_s, stated = step_lengths(distinct)[moments], numbers(rows["length_s"])
    if not np.isnan(stated).all():
        to_next = np.diff(distinct, append=np.iinfo(np.int64).max)[moments]
        length_s = np.where(np.isnan(stated), length_s, np.fmin(stated, to_next)).astype(np.int64)
    return rows.assign(length_s=length_s)[~(conflict | repeat)].reset_index(drop=True)


def _as_last_issued(rows: pd.DataFrame, key: str, ledger: Ledger) -> pd.DataFrame:
    """A publisher's newer document corrects its older one."""
    if "issued_s" not in rows or rows["issued_s"].nunique() < 2:
        return rows
    same = [name for name in (key, "area", "timestamp") if name in rows]
    newest = rows.groupby(same, dropna=False)["issued_s"].transform("max")
    return ledger.drop(rows, flags(rows["issued_s"] < newest), "superseded")


def fill_gaps(series: pd.DataFrame, value: str, longest_h: float) -> pd.DataFrame:
    """One series, with its gaps of up to `longest_h` bridged by a straight line and marked."""
    known = series[series[value].notna()]
    start, step = seconds(known["timestamp"]), known["length_s"].to_numpy()
    gap_s = start[1:] - (start + step)[:-1]
    short = np.flatnonzero((gap_s > 0) & (gap_s <= longest_h * 3600))
    gap, piece = expand_ranges(np.ones(len(short), np.int64), 1 - (-gap_s[short] // step[short]))
    before = short[gap]
    begins = start[before] + piece * step[before]
    if not len(begins):
        return series
    filled = pd.DataFrame(
        {
            "timestamp": instants(begins),
            value: np.interp(begins, start, numbers(known[value])),
            "length_s": np.minimum(step[before], start[before + 1] - begins),
            "filled": True,
        }
    )
    kept = series[~series["timestamp"].isin(filled["timestamp"])]
    return pd.concat([kept, filled]).sort_values("timestamp", ignore_index=True)
