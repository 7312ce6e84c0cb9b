"""The news in a release that a notification reports: missed targets and large restatements."""

import pandas as pd

from ..release.reading import Release
from .headline import headline_rows

_RATES = ["af", "eaf", "fof", "for", "efor", "eford"]
_TARGET = ["level", "subject", "period", "indicator", "minimum", "maximum"]


def newly_missed(old: Release | None, new: Release) -> list[str]:
    """A sentence for each target that `new` misses and `old` did not."""
    if not new.rows("targets"):
        return []
    rows = new.table("targets", verdict="missed")
    if old is not None and old.rows("targets"):
        before = old.table("targets", _TARGET, verdict="missed").drop_duplicates()
        rows = rows.merge(before, how="left_anti", on=_TARGET)
    return [
        f"{row['subject']}, {row['period']}: {row['indicator']} is {row['value']:.4g}, "
        + (
            f"under its minimum of {row['minimum']:g}."
            if row["value"] < row["minimum"]
            else f"over its maximum of {row['maximum']:g}."
        )
        for row in rows.to_dict("records")
    ]


def large_restatements(
    old: Release, new: Release, *, least_change: float, least_lole_share: float
) -> list[str]:
    """A sentence for each, the largest first. A period that has grown or rolled on is left out.

    Args:
        least_change: The change in an availability or an outage rate that counts as large.
        least_lole_share: The same for the LOLE, as a share of its old value.
    """
    periods, changes = _unchanged_periods(old, new), []
    for table, subject in (("fleet_indices", ["group", "member"]), ("unit_indices", ["unit_id"])):
        key = [*subject, "period", "indicator"]
        before, after = (
            release.table(table, [*key, "value"], indicator=_RATES, period=periods)
            for release in (old, new)
        )
        both = before.merge(after, on=key, suffixes=("_old", "_new"))
        both = both.assign(
            name=both[subject[-1]], change=(both["value_new"] - both["value_old"]).abs()
        )
        changes.append(both[both["change"] >= least_change])
    rows = pd.concat(changes).sort_values("change", ascending=False, kind="stable")
    lines = [
        f"{row['name']}, {row['period']}: {row['indicator']} went from {row['value_old']:.2%} to "
        f"{row['value_new']:.2%}."
        for row in rows.to_dict("records")
    ]
    is_same_window = old.manifest["window"] == new.manifest["window"]
    if is_same_window and old.rows("system_indices") and new.rows("system_indices"):
        old_lole, new_lole = _lole(old), _lole(new)
        if abs(new_lole - old_lole) > least_lole_share * old_lole:
            lines.insert(0, f"The LOLE went from {old_lole:.3g} to {new_lole:.3g} h a year.")
    return lines


def _lole(release: Release) -> float:
    rows = headline_rows(release).query("period == 'total' and indicator == 'lole_h_per_yr'")
    return float(rows["value"].iloc[0])


def _unchanged_periods(old: Release, new: Release) -> list[str]:
    """The periods that both releases have, with the same hours on record."""
    before, after = (
        release.table("unit_hours", ["period", "period_h"]).groupby("period")["period_h"].max()
        for release in (old, new)
    )
    same = before.index[before.eq(after.reindex(before.index))]
    is_same_window = old.manifest["window"] == new.manifest["window"]
    return [str(period) for period in same if period != "total" or is_same_window]
