"""What a release says that the one before did not, and that someone should hear of."""

import pandas as pd

from ..release.reading import Release
from .headline import headline_rows

_RATES = ["af", "eaf", "fof", "for", "efor", "eford"]
_TARGET = ["level", "subject", "period", "indicator", "minimum", "maximum"]


def newly_missed(old: Release | None, new: Release) -> list[str]:
    """The targets that `new` misses and `old` did not."""

    def missed(release: Release) -> pd.DataFrame:
        return release.table("targets", verdict="missed")

    if not new.rows("targets"):
        return []
    rows = missed(new)
    if old is not None and old.rows("targets"):
        rows = rows.merge(missed(old)[_TARGET].drop_duplicates(), how="left_anti", on=_TARGET)
    return [
        f"{row['subject']}, {row['period']}: {row['indicator']} is {row['value']:.4g}, "
        + (
            f"under its minimum of {row['minimum']:g}."
            if row["value"] < row["minimum"]
            else f"over its maximum of {row['maximum']:g}."
        )
        for row in rows.to_dict("records")
    ]


def large_restatements(old: Release, new: Release, rate: float, lole_share: float) -> list[str]:
    """Largest first. A period that has only grown, or rolled on, is not restated."""
    periods, found = _same_periods(old, new), []
    for table, whose in (("fleet_indices", ["group", "member"]), ("unit_indices", ["unit_id"])):
        key = [*whose, "period", "indicator"]
        before, after = (
            own.table(table, [*key, "value"], indicator=_RATES, period=periods)
            for own in (old, new)
        )
        both = before.merge(after, on=key, suffixes=("_old", "_new"))
        both = both.assign(change=(both["value_new"] - both["value_old"]).abs())
        found += [
            (
                row["change"],
                f"{row[whose[-1]]}, {row['period']}: {row['indicator']} went from "
                f"{row['value_old']:.2%} to {row['value_new']:.2%}.",
            )
            for row in both[both["change"] >= rate].to_dict("records")
        ]
    lines = [line for _, line in sorted(found, key=lambda own: -own[0])]
    is_same_window = old.manifest["window"] == new.manifest["window"]
    if is_same_window and old.rows("system_indices") and new.rows("system_indices"):
        was, now = (
            headline_rows(own).query("period == 'total' and indicator == 'lole_h_per_yr'")["value"]
            for own in (old, new)
        )
        if abs(now.max() - was.max()) > lole_share * was.max():
            lines.insert(0, f"The LOLE went from {was.max():.3g} to {now.max():.3g} h a year.")
    return lines


def _same_periods(old: Release, new: Release) -> list[str]:
    before, after = (
        own.table("unit_hours", ["period", "period_h"]).groupby("period")["period_h"].max()
        for own in (old, new)
    )
    same = before.index[before.eq(after.reindex(before.index))]
    is_same_window = old.manifest["window"] == new.manifest["window"]
    return [str(period) for period in same if period != "total" or is_same_window]
