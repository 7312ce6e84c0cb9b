"""The system's figures to quote, which the console, the report and `explain` all take from here."""

import pandas as pd

from ...transforms.system.index_tables import with_headline
from ..release.reading import Release


def headline_rows(release: Release) -> pd.DataFrame:
    """One row of `system_indices` for each index and period."""
    rows = release["system_indices"]
    if "headline" not in rows:  # as in a release of 0.1.0
        rows = with_headline(rows, has_storage=bool(release.rows("storage_indices")))
    return rows[rows["headline"]]
