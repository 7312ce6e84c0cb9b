"""A study's results in memory."""

import os
import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ..audit.periods import unknown_period
from ..errors import UsageError
from ..release.reading import Release
from ..report.notebook import Chart, chart_of, figures_of, summary_html
from ..report.sections import fleet
from ..report.sections.release_tables import ReleaseTables
from ..report.writing import Report, about_release


class Analysis(Release):
    """The tables of a release that was never written: `result["unit_indices"]`."""

    def __init__(self, tables: Mapping[str, pa.Buffer], manifest: dict[str, Any]) -> None:
        super().__init__(Path("analysis"), manifest)
        self._tables = tables

    def _stored(self, name: str) -> pa.Buffer:
        return self._tables[name]

    @property
    def warnings(self) -> list[str]:
        """Expectations that fail, and inputs that are overdue or down."""
        return list(self.manifest["warnings"])

    def indices(self, period: str | None = "total", column: str = "value") -> pd.DataFrame:
        """A row for each unit and a column for each index. `unit_indices` has the nulls' reasons.

        Args:
            period: Such as "2024" or "2024-03". With None, a row for each unit and period.
            column: "value", or "lower" or "upper" for the ends of the 90% intervals.
        """
        keys = ["unit_id"] if period else ["unit_id", "period"]
        filters = {"period": re.sub(r"(?<=\d)Q", "-Q", str(period))} if period else {}
        rows = self.table("unit_indices", [*keys, "indicator", column], **filters)
        if rows.empty and self.rows("unit_indices"):
            known = self.table("fleet_indices", ["period"], group="all")["period"].unique()
            raise unknown_period(str(period), list(known))
        wide = rows.set_index([*keys, "indicator"])[column].unstack(sort=False)
        return wide.rename_axis(columns=None)

    @property
    def charts(self) -> list[str]:
        """The titles of the report's charts."""
        return list(figures_of(self._report.sections))

    def chart(self, title: str) -> Chart:
        """One of `charts`, by its title or by a part of it that no other has."""
        figures = figures_of(self._report.sections)
        matches = (
            [title]
            if title in figures
            else [name for name in figures if title.lower() in name.lower()]
        )
        if len(matches) != 1:
            choices = "; ".join((matches or list(figures))[:30])
            raise UsageError(f'"{title}" names {len(matches)} charts. Choose one of: {choices}.')
        return chart_of(matches[0], figures[matches[0]], self._report.svg_definitions)

    def write_report(self, path: str | os.PathLike[str]) -> Path:
        """Write the page to a `.html` file, or the workbook to a `.xlsx` file."""
        file = Path(path)
        writers = {".html": self._report.page, ".xlsx": self._report.workbook}
        if file.suffix.lower() not in writers:
            raise UsageError(f"{file} cannot be the name of a report. End it in .html or .xlsx.")
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(writers[file.suffix.lower()]())
        return file

    @cached_property
    def _report(self) -> Report:
        return Report.of(self, None)

    def _repr_html_(self) -> str:
        tables = ReleaseTables(self, None)
        return summary_html(self.manifest["name"], about_release(tables), fleet.summary(tables))

    def __repr__(self) -> str:
        return f"<Analysis of {self.rows('units'):,} units, with {len(self)} tables>"

    def __eq__(self, other: object) -> bool:
        return self is other
