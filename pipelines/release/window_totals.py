"""The whole window's rows of the long tables, kept in memory while a release is being built.

The reports need only these rows. They are spread through every page of their files, so reading
them back would decode every month of every unit as well.
"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa

from .reading import Release

_LONG_TABLES = ("unit_hours", "unit_indices")


class WindowTotals:
    def __init__(self) -> None:
        self.parts: dict[str, list[pa.Table]] = defaultdict(list)

    def keep(self, table: str, rows: pa.Table) -> None:
        """Call with each piece that is written. Its labels are dictionaries."""
        if table not in _LONG_TABLES:
            return
        for batch in rows.to_batches():
            total = batch["period"].dictionary.index("total").as_py()
            (positions,) = (batch["period"].indices.to_numpy() == total).nonzero()
            self.parts[table].append(pa.table(batch.take(positions)))


class DraftRelease(Release):
    """A finished draft, which answers `table(name, period="total")` from memory."""

    def __init__(self, path: Path, manifest: dict[str, Any], totals: WindowTotals) -> None:
        super().__init__(path, manifest)
        self._totals = totals.parts

    def parts(
        self, name: str, columns: list[str] | None = None, **filters: str | list[str]
    ) -> Iterator[pa.Table]:
        if filters == {"period": "total"} and name in self._totals:
            return (part.select(columns or part.column_names) for part in self._totals[name])
        return super().parts(name, columns, **filters)
