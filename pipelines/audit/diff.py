"""The figures that were restated between two releases, and what caused each restatement."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...transforms.columns import numbers
from ...transforms.schema import RELEASE_TABLES
from ..release.reading import Release
from ..study.planning import BASE
from .rows import changed_files, changed_rows, changed_settings, no_changed_rows, unit_batches


@dataclass(frozen=True)
class _Key:
    """The columns of a table that say whose figure a row is, which figure, and its value."""

    subject: list[str]
    name: Sequence[str] = ("indicator",)
    value: str = "value"


_FIGURE_COLUMNS = ["table", "subject", "period", "indicator", "old_value", "new_value", "change"]
_FIGURES = {
    "fleet_indices": _Key(["group", "member"]),
    "system_indices": _Key(["method"]),
    "area_indices": _Key(["area", "method"]),
    "tie_indices": _Key(["tie"]),
    "unit_indices": _Key(["unit_id"]),
    "parameters": _Key(["unit_id"], name=["model", "parameter"]),
    "state_probabilities": _Key(["unit_id"], name=["model", "label"], value="probability"),
    "model_indices": _Key(["unit_id"], name=["model", "indicator"]),
    "unit_forecasts": _Key(["unit_id"], name=["quantity"]),
    "what_if": _Key(["unit_id"], name=["case", "model", "indicator"]),
    "plant_indices": _Key(["plant"]),
    "temperature_effects": _Key(["technology"]),
    "storage_indices": _Key(["plant"]),
    "capacity_credit": _Key(["resource"]),
    "chp_comparison": _Key(["chp_model"]),
    "reserve_indices": _Key(["case"]),
    "scenario_indices": _Key(["scenario", "area", "method"]),
    "scenario_differences": _Key(["scenario", "against", "area"]),
    "capacity_needs": _Key(["scenario", "area"]),
    "maintenance_risk": _Key(["scenario"], name=["plan", "indicator"]),
    "weekly_margins": _Key(["scenario"], name=["week"], value="planned_out_mw"),
    "accreditation": _Key(["scenario", "level", "resource"]),
}
_ROUNDING = 1e-11
_WINDOW_SETTINGS = r"window\.|study\.(start|end)$"
# Settings that change no value. `periods` only chooses which figures a release has.
_INERT_SETTINGS = (
    r"study\.(name|periods)|targets|validation|inputs.*\.(path|kind|stale_after_days)$"
)


@dataclass(frozen=True)
class Difference:
    """What differs between two releases.

    Attributes:
        figures: The figures that both have with different values, each with its `change` and
            its `cause`.
        new_figures: How many figures only the new release has, such as those of a new month.
        dropped_figures: How many only the old one has.
        rows: The input rows that were added, changed or removed, with their files and rows.
    """

    old: Release
    new: Release
    figures: pd.DataFrame
    new_figures: int
    dropped_figures: int
    rows: pd.DataFrame
    files: pd.DataFrame
    settings: pd.DataFrame


def diff(
    old: Release,
    new: Release,
    *,
    units: list[str] | None = None,
    periods: list[str] | None = None,
    with_rows: bool = True,
) -> Difference:
    """Compare two releases: all of them, or only some units and periods."""
    restated, new_figures, dropped_figures = [], 0, 0
    for table in _FIGURES:
        has_periods = "period" in RELEASE_TABLES[table].names
        if not has_periods and periods and "total" not in periods:
            continue
        filters: dict[str, Any] = {"period": periods} if periods and has_periods else {}
        if units is None and (table in old) != (table in new):
            new_figures += _count(new, table, filters)
            dropped_figures += _count(old, table, filters)
        for batch in unit_batches(old, new, table, units):
            comparison = _compare(old, new, table, batch | filters)
            new_figures += comparison.only_in_new
            dropped_figures += comparison.only_in_old
            if len(comparison.restated):
                restated.append(comparison.restated)
    figures = (
        pd.concat(restated, ignore_index=True)
        if restated
        else pd.DataFrame(columns=_FIGURE_COLUMNS)
    )
    rows = changed_rows(old, new, units) if with_rows else no_changed_rows()
    files, settings = changed_files(old, new), changed_settings(old, new)
    if len(files):
        fallback = (
            "metered output, or rows outside the window" if with_rows else "the changed files"
        )
    else:
        fallback = "the settings" if len(settings) else "another build of firmcap"
    return Difference(
        old=old,
        new=new,
        figures=figures.assign(cause=_causes(figures, rows, settings).replace("", fallback)),
        new_figures=new_figures,
        dropped_figures=dropped_figures,
        rows=rows,
        files=files,
        settings=settings,
    )


def _count(release: Release, table: str, filters: dict[str, Any]) -> int:
    if table in release and filters:
        return len(release.table(table, list(filters), **filters))
    return release.rows(table)


class _Comparison(NamedTuple):
    restated: pd.DataFrame
    only_in_new: int
    only_in_old: int


def _compare(old: Release, new: Release, table: str, filters: dict[str, Any]) -> _Comparison:
    columns = _FIGURES[table]
    key = [*columns.subject, *columns.name, *({"period"} & set(RELEASE_TABLES[table].names))]
    before, after = (
        release.table(table, [*key, columns.value], **filters).rename(columns={columns.value: side})
        for release, side in ((old, "old"), (new, "new"))
    )
    if before[key].equals(after[key]):
        both = before.assign(new=after["new"])
    else:
        both = before.merge(after, on=key)
    old_value, new_value = numbers(both["old"]), numbers(both["new"])
    differs = ~np.isclose(old_value, new_value, rtol=_ROUNDING, atol=1e-15, equal_nan=True)
    rows = both[differs].fillna({"scenario": BASE, "against": BASE})
    if "week" in rows:
        rows["week"] = rows["week"].map("planned_out_mw: week {:.0f}".format).astype("str")

    def joined(names: Sequence[str]) -> Any:
        first, *others = names
        return rows[first].str.cat(rows[others], sep=": ") if others else rows[first]

    restated = {
        "table": table,
        "subject": joined(columns.subject).replace("all: all", "all"),
        "period": rows.get("period", "total"),
        "indicator": joined(columns.name),
        "old_value": old_value[differs],
        "new_value": new_value[differs],
        "change": new_value[differs] - old_value[differs],
    }
    return _Comparison(
        pd.DataFrame(restated),
        only_in_new=len(after) - len(both),
        only_in_old=len(before) - len(both),
    )


def _causes(figures: pd.DataFrame, rows: pd.DataFrame, settings: pd.DataFrame) -> "pd.Series[str]":
    """Every change that can reach each figure, with no judgement of which did the most."""
    edits = rows[~rows["change"].str.contains("window")]
    is_edited = figures["subject"].isin(edits["subject"])
    by_other_rows = ~is_edited & bool(len(edits))
    unit_tables = [table for table, key in _FIGURES.items() if key.subject == ["unit_id"]]
    is_of_a_unit = figures["table"].isin(unit_tables)
    is_estimated = is_of_a_unit & (figures["table"] != "unit_indices")
    is_window = settings["setting"].str.match(_WINDOW_SETTINGS)
    cases = {
        "its own rows": is_edited,
        "other rows, through pooling or the weather": by_other_rows & is_estimated,
        "changed rows": by_other_rows & ~is_of_a_unit,
        "the window": ((figures["period"] == "total") | ~is_edited) & bool(is_window.any()),
        "the settings": (~is_window & ~settings["setting"].str.match(_INERT_SETTINGS)).any(),
    }
    causes = pd.Series("", figures.index, "str")
    for text, applies in cases.items():
        applies = pd.Series(applies, figures.index)
        causes += pd.Series(f"{text}; ", figures.index, "str").where(applies, "")
    return causes.str.removesuffix("; ")
