"""Which rows of totals are in force."""

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Ints
from ..columns import DAY_S, codes, flags, fleet_key, instants, previous, seconds
from ..schema.inputs import STATISTICS, STATISTICS_INPUT
from ..window import local_midnights
from .dependable import stated_share
from .ledger import Ledger

QUANTITIES = [name for name in STATISTICS.names[3:] if name != "attempted_starts"]
_GIVEN = [*QUANTITIES, "dependable_mw"]
_PERIOD = ["unit_id", "period_start", "period_end"]
DUTY = ["service_h", "reserve_shutdown_h", "pumping_h", "condensing_h"]
OUTAGES = ["forced_outage_h", "maintenance_outage_h", "planned_outage_h"]
DERATINGS = [name for name in QUANTITIES if name.endswith("_derated_h")]
# Totals are often kept without the clock change, or in whole hours.
TOLERANCE_H = 1.0


def resolve_statistics(rows: pd.DataFrame, units: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    if rows.empty:
        return rows
    end = whole_last_days(rows, ledger.timezone)
    message = "period_end is taken for the period's last day, so that whole day is included."
    ledger.note(rows, end != seconds(rows["period_end"]), "inclusive_period_end", message)
    rows = rows.assign(period_end=instants(end)).sort_values([*_PERIOD, "source", "row"])
    rows = ledger.drop(rows, flags(rows.duplicated(STATISTICS_INPUT.names)), "duplicate")
    whole = of_the_period(rows)
    is_blank = whole[QUANTITIES].isna()
    is_kept = rows[QUANTITIES].notna().groupby([codes(rows["source"]), codes(rows["unit_id"])])
    ledger.note(
        rows,
        flags((is_blank & is_kept.transform("any")).any(axis=1)),
        "total_left_blank",
        "A total that the unit's other rows give is blank or a dash here. That is unknown, and so "
        "is every sum that holds it. If it means none, write 0.",
    )
    # Of the rows that share a period, the one with the attempts gets what follows from them.
    failed, actual = (whole[name].isna() for name in ("failed_starts", "actual_starts"))
    rows = rows.assign(
        failed_starts=rows["failed_starts"].mask(
            failed, rows["attempted_starts"] - whole["actual_starts"]
        ),
        actual_starts=rows["actual_starts"].mask(
            actual, rows["attempted_starts"] - whole["failed_starts"]
        ),
    )
    return _set_aside_overlaps(_set_aside_impossible(rows, units, ledger), ledger)


def of_the_period(rows: pd.DataFrame) -> pd.DataFrame:
    """Each row, with what other rows of its unit and period give and it does not."""
    if not rows.duplicated(_PERIOD).any():
        return rows
    names = [*_GIVEN, "attempted_starts", "capacity_mw"]
    others = rows.groupby(_PERIOD, observed=True)[names].transform("first")
    return rows.assign(**{name: rows[name].fillna(others[name]) for name in names})


def whole_last_days(rows: pd.DataFrame, timezone: str) -> Ints:
    """Each period's end, after all of its last day where the date is plainly that of one."""
    start, end = (rows[n].dt.tz_convert(timezone) for n in ("period_start", "period_end"))
    minute = end.dt.hour * 60 + end.dt.minute
    inclusive = flags(start.dt.is_month_start & end.dt.is_month_end & minute.isin([0, 1439]))
    # A daily total may also end on a month's last day; there, the next row starts on it.
    begins = fleet_key(codes(rows["unit_id"]), seconds(start))
    abuts = np.isin(fleet_key(codes(rows["unit_id"]), seconds(end)), begins)
    inclusive = (inclusive | _is_followed_next_day(rows, start, end, abuts)) & ~abuts
    inclusive &= flags(minute.isin([0, 1439]))
    next_day = end[inclusive].dt.tz_localize(None).dt.normalize() + pd.Timedelta(days=1)
    second = seconds(end).copy()
    second[inclusive] = local_midnights(list(next_day), timezone)
    return second


def _is_followed_next_day(
    rows: pd.DataFrame, start: pd.Series, end: pd.Series, abuts: Flags
) -> Flags:
    """The rows of files in which periods begin the day after the last one ends, as weeks do."""
    first, last = (
        fleet_key(
            codes(rows["unit_id"]),
            seconds(times.dt.tz_localize(None).dt.normalize().dt.tz_localize("UTC")),
        )
        for times in (start, end)
    )
    signs = pd.DataFrame({"follows": np.isin(last + DAY_S, first), "abuts": abuts})
    shares = signs.groupby(codes(rows["source"])).transform("mean")
    return flags((shares["follows"] >= 0.5) & (shares["abuts"] == 0))


def _set_aside_impossible(given: pd.DataFrame, units: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    rows = of_the_period(given)
    length_h = (rows["period_end"] - rows["period_start"]).dt.total_seconds() / 3600
    duty_h = rows[DUTY].sum(axis=1)
    available_h = rows["available_h"].fillna(duty_h)
    out_h = rows[[*OUTAGES, "inactive_h"]].sum(axis=1)
    attempts = rows["actual_starts"] + rows["failed_starts"]
    checks = {
        "hours_exceed_period": (
            available_h + out_h > length_h + TOLERANCE_H,
            "The hours add up to more than the period holds. Check them and the period's dates.",
        ),
        "duty_exceeds_available": (
            duty_h > available_h + TOLERANCE_H,
            "Service, reserve, pumping and condensing hours exceed available_h. Correct them.",
        ),
        "derated_exceeds_available": (
            rows[DERATINGS].sum(axis=1) > rows["available_h"].fillna(length_h - out_h),
            "The equivalent derated hours exceed the available hours. Correct them.",
        ),
        "dependable_above_capacity": (
            pd.Series(stated_share(rows, units) > 1),
            "dependable_mw is above the unit's capacity. Correct one of them.",
        ),
        "starts_do_not_add_up": (
            ((rows["attempted_starts"] - attempts).abs() > 0) | (rows["actual_starts"] < 0),
            "attempted_starts is not actual_starts plus failed_starts. Correct one of them.",
        ),
    }
    bad = np.zeros(len(rows), dtype=bool)
    for rule, (which, message) in checks.items():
        ledger.set_aside(given, flags(which) & ~bad, rule, message)
        bad |= flags(which)
    return given[~bad]


def _set_aside_overlaps(rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Two rows may cover the same time only if they give different quantities."""
    first = fleet_key(codes(rows["unit_id"]), seconds(rows["period_start"]))
    stop = fleet_key(codes(rows["unit_id"]), seconds(rows["period_end"]))
    given = [np.flatnonzero(rows[name].notna()) for name in _GIVEN]
    summary, clash = np.zeros((2, len(rows)), dtype=bool)
    for at in given:
        # Sorted so, a row that holds a shorter one comes just before it.
        at = at[np.lexsort((-stop[at], first[at]))]
        holds = (stop[at[1:]] <= stop[at[:-1]]) & (np.diff(stop[at] - first[at]) < 0)
        summary[at[:-1][holds]] = True
    for at in given:
        at = at[~summary[at]]
        clash[at] |= first[at] < previous(np.maximum.accumulate(stop[at]), -1)
        clash[at[:-1]] |= stop[at[:-1]] > first[at[1:]]
    ledger.set_aside(
        rows,
        summary,
        "period_holds_others",
        "This period holds shorter rows of the same unit, which are used instead. Remove it.",
    )
    ledger.set_aside(
        rows,
        clash,
        "overlapping_periods",
        "Another row gives the same quantity for part of this period. Keep one of them.",
    )
    return rows[~(summary | clash)]
