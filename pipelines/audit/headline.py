"""The system's figures to quote, so that the console, the report and `explain` quote the same."""

import pandas as pd

from ...models.arrays import HOURS_PER_YEAR
from ...transforms.system.adequacy_tables import with_headline
from ..release.reading import Release


def headline_rows(release: Release) -> pd.DataFrame:
    """One row of `system_indices` for each index and period."""
    rows = release["system_indices"]
    if "headline" not in rows:
        rows = with_headline(rows, has_storage=bool(release.rows("storage_indices")))
    return rows[rows["headline"]]


def scaling_caveat(span_h: float) -> str:
    """Empty for a load of about a year or more."""
    return (
        f"The load covers only {span_h:,.0f} hours, and figures per year take the rest of the year"
        " to be like them."
    ) * (span_h < 0.99 * HOURS_PER_YEAR)
