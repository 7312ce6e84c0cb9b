"""The parts of a release that several sections need, each read once."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ....transforms.indices.formulas import INDICES
from ....transforms.window import Window
from ...audit.glossary import title
from ...release.reading import Release
from ..charts.svg import LOSS_COLOURS, Ticks
from ..content import Field, Form

HEADLINE = (
    "eaf",
    "af",
    "fof",
    "mof",
    "pof",
    "efof",
    "for",
    "efor",
    "eford",
    "starting_reliability",
    "capacity_factor",
)


@dataclass
class ReleaseTables:
    release: Release
    previous: Release | None
    # The indicators that the report has shown, and so must define.
    shown: set[str] = field(default_factory=set)
    # SVG that the page defines once.
    definitions: list[str] = field(default_factory=list)

    def title(self, indicator: str) -> str:
        self.shown.add(indicator)
        return title(indicator)

    def index_fields(self, rows: pd.DataFrame, names: tuple[str, ...] = HEADLINE) -> list[Field]:
        """For those of `names` that have a value in these wide rows."""
        known = [name for name in names if name in rows and rows[name].notna().any()]
        return [Field(name, self.title(name), form_of(name)) for name in known]

    @cached_property
    def window(self) -> Window | None:
        days = self.release.manifest["window"]
        ends = (pd.Timestamp(days[side]).date() for side in ("start", "end"))
        return Window(next(ends), next(ends), self.release.manifest["timezone"]) if days else None

    @cached_property
    def fleet(self) -> pd.DataFrame:
        return self.release.table("fleet_indices", group="all")

    @cached_property
    def totals(self) -> pd.DataFrame:
        return self.release.table("unit_indices", period="total")

    @cached_property
    def units(self) -> pd.DataFrame:
        """By `unit_id`, those that lost the most energy first, with the GWh lost to each class."""
        units = self.release["units"].set_index("unit_id")
        columns = {
            kind: [f"{kind}_outage_h"] * (kind != "seasonal") + [f"equivalent_{kind}_derated_h"]
            for kind in LOSS_COLOURS
        }
        wanted = ["unit_id", "note", *(name for own in columns.values() for name in own)]
        hours = (
            self.release.table("unit_hours", wanted, period="total")
            .set_index("unit_id")
            .reindex(units.index)
        )
        lost = pd.DataFrame(
            {kind: hours[own].sum(axis=1, min_count=1) for kind, own in columns.items()}
        )
        lost = lost.mul(units["capacity_mw"], axis=0) / 1000
        units = units.join(lost).assign(
            lost_gwh=lost.sum(axis=1, min_count=1), note=hours["note"].fillna(units["note"])
        )
        return units.sort_values("lost_gwh", ascending=False, kind="stable")


def form_of(indicator: str) -> Form:
    return "percent" if indicator in INDICES and not indicator.endswith("_h") else "number"


def widened(rows: pd.DataFrame, key: list[str], value: str = "value") -> pd.DataFrame:
    """A column for each indicator. `rows` has all of them for each key, in one order."""
    names = list(rows["indicator"].unique())
    values = rows[value].to_numpy(dtype=float).reshape(-1, max(len(names), 1))
    keys = rows[key].iloc[:: max(len(names), 1)].reset_index(drop=True)
    return keys.join(pd.DataFrame(values[:, : len(names)], columns=names))


def month_ticks(months: list[str], places: np.ndarray, most: int) -> Ticks:
    """At most `most` of `months`, on calendar boundaries."""
    every = next((n for n in (1, 2, 3, 6, 12, 24, 60, 120) if len(months) <= n * most), 600)
    return [
        (float(place), month[:4] if every >= 12 else month)
        for month, place in zip(months, places, strict=True)
        if (int(month[:4]) * 12 + int(month[5:]) - 1) % every == 0
    ]
