"""Which rows of totals are in force."""

import numpy as np
import pandas as pd

from ..columns import codes, flags, fleet_key, instants, previous, seconds
from ..schema.inputs import STATISTICS
from ..window import local_midnights
from .ledger import Ledger

QUANTITIES = [name for name in STATISTICS.names[3:] if name != "attempted_starts"]
DUTY = ["service_h", "reserve_shutdown_h", "pumping_h", "condensing_h"]
OUTAGES = ["forced_outage_h", "maintenance_outage_h", "planned_outage_h"]
DERATINGS = [name for name in QUANTITIES if name.endswith("_derated_h")]
# Totals are often kept without the clock change, or in whole hours.
TOLERANCE_H = 1.0


def resolve_statistics(rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    if rows.empty:
        return rows
    rows = _include_last_days(rows, ledger)
    rows = rows.sort_values(["unit_id", "period_start", "period_end", "source", "row"])
    rows = ledger.drop(rows, flags(rows.duplicated(STATISTICS.names)), "duplicate")
    rows = rows.assign(
        failed_starts=rows["failed_starts"].fillna(
            rows["attempted_starts"] - rows["actual_starts"]
        ),
        actual_starts=rows["actual_starts"].fillna(
            rows["attempted_starts"] - rows["failed_starts"]
        ),
    )
    return _set_aside_overlaps(_set_aside_impossible(rows, ledger), ledger)


def _include_last_days(rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    start, end = (rows[n].dt.tz_convert(ledger.timezone) for n in ("period_start", "period_end"))
    minute = end.dt.hour * 60 + end.dt.minute
    inclusive = flags(start.dt.is_month_start & end.dt.is_month_end & minute.isin([0, 1439]))
    # A daily total may also end on a month's last day; there, the next row starts on it.
    begins = fleet_key(codes(rows["unit_id"]), seconds(start))
    inclusive = inclusive & ~np.isin(fleet_key(codes(rows["unit_id"]), seconds(end)), begins)
    if not inclusive.any():
        return rows
    message = "period_end is a month's last day, so that whole day is taken to be included."
    ledger.note(rows, inclusive, "inclusive_period_end", message)
    next_day = end[inclusive].dt.tz_localize(None).dt.normalize() + pd.Timedelta(days=1)
    second = seconds(end)
    second[inclusive] = local_midnights(list(next_day), ledger.timezone)
    return rows.assign(period_end=instants(second))


def _set_aside_impossible(rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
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
        "starts_do_not_add_up": (
            ((rows["attempted_starts"] - attempts).abs() > 0) | (rows["actual_starts"] < 0),
            "attempted_starts is not actual_starts plus failed_starts. Correct one of them.",
        ),
    }
    bad = np.zeros(len(rows), dtype=bool)
    for rule, (which, message) in checks.items():
        ledger.set_aside(rows, flags(which) & ~bad, rule, message)
        bad |= flags(which)
    return rows[~bad]


def _set_aside_overlaps(rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Two rows may cover the same time only if they give different quantities."""
    first = fleet_key(codes(rows["unit_id"]), seconds(rows["period_start"]))
    stop = fleet_key(codes(rows["unit_id"]), seconds(rows["period_end"]))
    given = [np.flatnonzero(rows[name].notna()) for name in QUANTITIES]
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
