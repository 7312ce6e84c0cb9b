"""The system's figures to quote, so that the console, the report and `explain` quote the same."""

import pandas as pd

from ...transforms.system.index_tables import with_headline
from ..release.reading import Release


def headline_rows(release: Release) -> pd.DataFrame:
    """One row of `system_indices` for each index and period."""
    rows = release["system_indices"]
    if "headline" not in rows:
        rows = with_headline(rows, has_storage=bool(release.rows("storage_indices")))
    return rows[rows["headline"]]
