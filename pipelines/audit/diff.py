"""The figures that were restated between two releases, and what did it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...transforms.columns import numbers
from ...transforms.schema import RELEASE_TABLES
from ..release.reading import Release
from ..study.planning import BASE
from .rows import changed_files, changed_rows, changed_settings, unit_batches

FIGURE_COLUMNS = ["table", "subject", "period", "indicator", "old_value", "new_value", "change"]
# For each table: the columns that say whose figure it is, and which.
FIGURES = {
    "fleet_indices": (["group", "member"], ["indicator"]),
    "system_indices": (["method"], ["indicator"]),
    "area_indices": (["area", "method"], ["indicator"]),
    "tie_indices": (["tie"], ["indicator"]),
    "unit_indices": (["unit_id"], ["indicator"]),
    "parameters": (["unit_id"], ["model", "parameter"]),
    "state_probabilities": (["unit_id"], ["model", "label"]),
    "model_indices": (["unit_id"], ["model", "indicator"]),
    "unit_forecasts": (["unit_id"], ["quantity"]),
    "what_if": (["unit_id"], ["case", "model", "indicator"]),
    "plant_indices": (["plant"], ["indicator"]),
    "temperature_effects": (["technology"], ["indicator"]),
    "storage_indices": (["plant"], ["indicator"]),
    "capacity_credit": (["resource"], ["indicator"]),
    "chp_comparison": (["chp_model"], ["indicator"]),
    "reserve_indices": (["case"], ["indicator"]),
    "scenario_indices": (["scenario", "area", "method"], ["indicator"]),
    "scenario_differences": (["scenario", "against", "area"], ["indicator"]),
    "capacity_needs": (["scenario", "area"], ["indicator"]),
    "maintenance_risk": (["scenario"], ["plan", "indicator"]),
    "weekly_margins": (["scenario"], ["week"]),
    "accreditation": (["scenario", "level", "resource"], ["indicator"]),
}
_VALUES = {"state_probabilities": "probability", "weekly_margins": "planned_out_mw"}
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Difference:
    """What differs between two releases.

    Attributes:
        figures: Those that both have with other values, each with its `change` and its `cause`.
        new_figures: How many only the new release has, such as a new month's.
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
    parts, only = [], np.zeros(2, dtype=int)
    for table in FIGURES:
        has_periods = "period" in RELEASE_TABLES[table].names
        if units is None and (table in old) != (table in new):
            only += (new.rows(table), old.rows(table))
        if has_periods or not periods or "total" in periods:
            for batch in unit_batches(old, new, table, units):
                narrowed = {"period": periods} if periods and has_periods else {}
                restated, counts = _restated(old, new, table, batch | narrowed)
                parts += [restated] * bool(len(restated))
                only += counts
    figures = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=FIGURE_COLUMNS)
    rows, files = changed_rows(old, new, units if with_rows else [""]), changed_files(old, new)
    settings = changed_settings(old, new)
    figures["cause"] = _causes(figures, rows, settings, bool(len(files)), with_rows)
    return Difference(old, new, figures, int(only[0]), int(only[1]), rows, files, settings)


def _restated(
    old: Release, new: Release, table: str, filters: dict[str, Any]
) -> tuple[pd.DataFrame, list[int]]:
    whose, which = FIGURES[table]
    names = RELEASE_TABLES[table].names
    value, key = (
        _VALUES.get(table, "value"),
        [*whose, *which, *["period"] * ("period" in names)],
    )
    before, after = (own.table(table, [*key, value], **filters) for own in (old, new))
    if before[key].equals(after[key]):
        both = before.rename(columns={value: f"{value}_x"}).assign(**{f"{value}_y": after[value]})
    else:
        both = before.merge(after, on=key)
    counts = [len(after) - len(both), len(before) - len(both)]
    was, now = numbers(both[f"{value}_x"]), numbers(both[f"{value}_y"])
    differs = ~np.isclose(was, now, rtol=_ROUNDING, atol=1e-15, equal_nan=True)
    rows = both[differs].fillna({"scenario": BASE, "against": BASE})
    if "week" in rows:
        rows["week"] = rows["week"].map("planned_out_mw: week {:.0f}".format).astype("str")

    def joined(columns: list[str]) -> Any:
        return (
            rows[columns[0]].str.cat(rows[columns[1:]], sep=": ")
            if columns[1:]
            else rows[columns[0]]
        )

    restated = {
        "table": table,
        "subject": joined(whose).replace("all: all", "all"),
        "period": rows.get("period", "total"),
        "indicator": joined(which),
        "old_value": was[differs],
        "new_value": now[differs],
        "change": (now - was)[differs],
    }
    return pd.DataFrame(restated), counts


def _causes(
    figures: pd.DataFrame,
    rows: pd.DataFrame,
    settings: pd.DataFrame,
    files_changed: bool,
    with_rows: bool,
) -> "pd.Series[str]":
    """Each change that can reach a figure is named. Which of several did most is not judged."""
    moved = rows["change"].str.contains("window")
    edits = rows[~moved]
    own = figures["subject"].isin(edits["subject"])
    of_a_unit = figures["table"].map(lambda table: FIGURES[table][0] == ["unit_id"]).astype(bool)
    borrows = figures["table"] != "unit_indices"
    window = settings["setting"].str.match(r"window\.|study\.(start|end)$")
    inert = settings["setting"].str.match(
        r"study\.name|targets|validation|inputs.*\.(path|kind|stale_after_days)$"
    )
    cases = {
        "its own rows": own,
        "other rows, through pooling or the weather": ~own & of_a_unit & borrows & bool(len(edits)),
        "changed rows": ~own & ~of_a_unit & bool(len(edits)),
        "the window": ((figures["period"] == "total") | ~own) & bool(window.any()),
        "the settings": (~window & ~inert).any(),
    }
    cause = pd.Series("", figures.index, "str")
    for text, where in cases.items():
        cause += pd.Series(f"{text}; ", figures.index, "str").where(
            pd.Series(where, figures.index), ""
        )
    unseen = "metered output, or rows outside the window" if with_rows else "the changed files"
    rest = (
        unseen if files_changed else "the settings" if len(settings) else "another build of firmcap"
    )
    return cause.str.removesuffix("; ").replace("", rest)
