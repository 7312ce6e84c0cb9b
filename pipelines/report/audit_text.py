"""Explanations and differences, as text and as plain data."""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from ..audit.diff import Difference
from ..audit.explain import Explanation
from ..errors import printable
from ..text import records, text_table

_TITLES = {
    "terms": "Terms",
    "parameters": "The model's parameters",
    "states": "Its states",
    "units": "Each unit's part",
    "members": "The system's units; explain each for its own rates",
    "steps": "The load's steps, the riskiest first",
    "hours": "Hours and counts; those that are 0 or unknown are left out",
    "events": (
        "Events, losses first. counted_h is what each adds after overlaps, as hours fully out"
    ),
    "statistics": "Statistics rows",
    "changes": "What the scenario changes",
    "differences": "The scenario less the base study, and less earlier scenarios",
    "accreditation": "Its accreditation",
    "risk_hours": "The riskiest steps",
    "maintenance_plan": "Planned outages",
    "scenario_units": "The scenario's units",
    "set_aside": "Rows of this unit that were set aside, and are in no figure",
}
_MOST_EVENTS = 100
_MOST_CHANGES = 30
_HEADLINE = ("eaf", "eford", "af", "for", "efor", "lole_h", "eens_mwh")


def _block(title: str, rows: pd.DataFrame, most: int | None) -> list[str]:
    more = len(rows) - (most or len(rows))
    lines = [
        *text_table(rows.head(most or len(rows))).split("\n"),
        *[f"... and {more:,} more: add --all."] * (more > 0),
    ]
    return ["", f"{title}:", *(f"  {line}" for line in lines)] * bool(len(rows))


def explanation_text(found: Explanation, everything: bool = False) -> str:
    value = "not known" if np.isnan(found.value) else f"{found.value:.6g}"
    interval = f" (90% interval {found.lower:.3g} to {found.upper:.3g})" * (
        not np.isnan(found.lower)
    )
    lines = [
        f"{printable(found.subject)}, {found.indicator}, {found.period}: {value}{interval}",
        f"{found.meaning} Release {found.release_id}.".strip(),
        *[f"Note: {printable(found.note)}"] * bool(found.note),
        "",
    ]
    lefts = [found.indicator, *[" " * len(found.indicator)] * (len(found.formula) - 1)]
    lines += [
        f"  {left} = {printable(step)}" for left, step in zip(lefts, found.formula, strict=True)
    ]
    for name, rows in found.tables.items():
        if name == "events":
            omc = rows["outside_management_control"].map({True: "yes", False: None})
            rows = rows.assign(outside_management_control=omc).rename(columns={omc.name: "omc"})
        lines += _block(_TITLES[name], rows, None if everything else _MOST_EVENTS)
    return "\n".join(lines)


def largest_first(figures: pd.DataFrame) -> pd.DataFrame:
    """The headline indices of the whole window, by the size of their change; then the rest."""
    rank = pd.DataFrame(
        {
            "minor": (
                ~figures["indicator"].isin(_HEADLINE)
                | figures["subject"].str.contains(": ") & (figures["table"] == "fleet_indices")
            ),
            "part": figures["period"] != "total",
            "unit": figures["table"] == "unit_indices",
            "size": -figures["change"].astype(float).abs().fillna(np.inf),
        }
    )
    return figures.loc[rank.sort_values(list(rank.columns), kind="stable").index]


def difference_headline(found: Difference) -> str:
    parts = [
        (
            f"{len(found.figures):,} figures were restated"
            if len(found.figures)
            else "No figure was restated"
        ),
        *[f"{found.new_figures:,} are new"] * bool(found.new_figures),
        *[f"{found.dropped_figures:,} are gone"] * bool(found.dropped_figures),
    ]
    return "; ".join(parts) + "."


def difference_text(found: Difference, everything: bool = False) -> str:
    most = None if everything else _MOST_CHANGES
    rows = found.rows.sort_values(
        "change", key=lambda change: change.str.contains("window"), kind="stable"
    )
    lines = [
        f"From release {found.old.id} to {found.new.id}: {difference_headline(found)}",
        *_block("Restated", largest_first(found.figures), most),
        *_block("Input rows", rows, most),
        *_block("Files", found.files, most),
        *_block("Settings", found.settings, most),
    ]
    return "\n".join(lines)


def as_data(found: Any) -> Any:
    """For JSON."""
    if isinstance(found, Explanation | Difference):
        own = {field.name: getattr(found, field.name) for field in fields(found)}
        return as_data(own | {name: own[name].id for name in ("old", "new") if name in own})
    if isinstance(found, dict):
        return {key: as_data(value) for key, value in found.items()}
    if isinstance(found, pd.DataFrame):
        return records(found)
    return None if isinstance(found, float) and np.isnan(found) else found
