"""The parts of a release that several sections need, each read once."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ....transforms.indices.formulas import INDICES
from ....transforms.records.statistics import TOLERANCE_H
from ....transforms.window import Window
from ...audit.glossary import title
from ...audit.headline import headline_rows
from ...audit.periods import periods_of_kind, window_of
from ...release.reading import Release
from ..charts.svg import LOSS_COLOURS, Ticks
from ..content import Field, Form

HEADLINE = (
    *("eaf", "af", "fof", "mof", "pof", "efof", "for", "efor", "eford"),
    *("starting_reliability", "capacity_factor"),
)
# The columns of `unit_hours` that make up each class of loss.
_LOST_HOURS = {
    kind: [f"{kind}_outage_h"] * (kind != "seasonal") + [f"equivalent_{kind}_derated_h"]
    for kind in LOSS_COLOURS
}
UNCLASSIFIED = "of no stated class"


@dataclass
class ReleaseTables:
    release: Release
    previous: Release | None
    # The report must define each indicator that it has shown.
    indicators_shown: set[str] = field(default_factory=set)
    # Drawings that the page defines once and uses many times.
    svg_definitions: list[str] = field(default_factory=list)

    def title(self, indicator: str) -> str:
        """The indicator's title. It is then listed among the report's definitions."""
        self.indicators_shown.add(indicator)
        return title(indicator)

    def index_fields(self, rows: pd.DataFrame, names: Sequence[str] = HEADLINE) -> list[Field]:
        """A field for each of `names` that has a value in these wide rows."""
        known = [name for name in names if name in rows and rows[name].notna().any()]
        return [Field(name, self.title(name), form_of(name)) for name in known]

    def periods(self, kind: str) -> list[str]:
        """The months, quarters or years that the release has figures for. The study chooses."""
        return periods_of_kind(self.fleet["period"].unique(), kind)

    @cached_property
    def window(self) -> Window | None:
        return window_of(self.release)

    @cached_property
    def fleet(self) -> pd.DataFrame:
        """The whole fleet's indices, for every period."""
        return self.release.table("fleet_indices", group="all")

    @cached_property
    def unit_totals(self) -> pd.DataFrame:
        """Each unit's indices over the whole window."""
        return self.release.table("unit_indices", period="total")

    @cached_property
    def system_totals(self) -> pd.DataFrame:
        """The system's figures to quote over the whole span, by `indicator`."""
        return headline_rows(self.release).query("period == 'total'").set_index("indicator")

    @cached_property
    def units(self) -> pd.DataFrame:
        """By `unit_id`, those that lost the most energy first, with the GWh lost to each class."""
        units = self.release["units"].set_index("unit_id")
        columns = ["unit_id", "note", "period_h", "available_h"]
        columns += [name for names in _LOST_HOURS.values() for name in names]
        hours = self.release.table("unit_hours", columns, period="total")
        hours = hours.set_index("unit_id").reindex(units.index)
        lost_h = {
            kind: hours[names].sum(axis=1, min_count=1) for kind, names in _LOST_HOURS.items()
        }
        # Totals may give the available hours, and not why the unit was out for the rest.
        classified_h = hours[[name for name in columns if name.endswith("_outage_h")]].sum(axis=1)
        rest_h = hours["period_h"] - hours["available_h"] - classified_h
        lost_h[UNCLASSIFIED] = rest_h.where(rest_h > TOLERANCE_H)
        lost_gwh = pd.DataFrame(lost_h).mul(units["capacity_mw"], axis=0) / 1000
        units = units.join(lost_gwh).assign(
            lost_gwh=lost_gwh.sum(axis=1, min_count=1), note=hours["note"].fillna(units["note"])
        )
        return units.sort_values("lost_gwh", ascending=False, kind="stable")


def form_of(indicator: str) -> Form:
    return "percent" if indicator in INDICES and not indicator.endswith("_h") else "number"


def widened(rows: pd.DataFrame, key: list[str], value: str = "value") -> pd.DataFrame:
    """A column for each indicator. `rows` must list the same indicators in order for each key."""
    names = list(rows["indicator"].unique())
    values = rows[value].to_numpy(dtype=float).reshape(-1, max(len(names), 1))
    keys = rows[key].iloc[:: max(len(names), 1)].reset_index(drop=True)
    return keys.join(pd.DataFrame(values[:, : len(names)], columns=names))


def reasons_for_nulls(
    wide: pd.DataFrame, rows: pd.DataFrame, key: list[str], fields: list[Field]
) -> "pd.Series[str]":
    """For each row of `wide`, the note in the long `rows` of its first field with no value."""
    nulls = rows[rows["value"].isna() & rows["indicator"].isin([field.name for field in fields])]
    return wide[key].join(nulls.groupby(key)["note"].first(), on=key)["note"]


def period_ticks(periods: list[str], places: np.ndarray, most: int) -> Ticks:
    """Labels for at most `most` of these months, quarters or years, on calendar boundaries."""
    first_months = list(map(_first_month, periods))
    length = first_months[1] - first_months[0] if len(periods) > 1 else 1
    spacings = (months for months in (1, 2, 3, 6, 12, 24, 60, 120) if months % length == 0)
    every = next((months for months in spacings if len(periods) * length <= months * most), 600)
    return [
        (float(place), period[:4] if every >= 12 else period)
        for period, month, place in zip(periods, first_months, places, strict=True)
        if month % every == 0
    ]


def _first_month(period: str) -> int:
    """Counted from January of the year 0."""
    year, *part = map(int, re.findall(r"\d+", period))
    return year * 12 + (part[0] - 1 if part else 0) * (3 if "Q" in period else 1)
