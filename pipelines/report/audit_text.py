"""Explanations and differences, as text and as plain data."""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from ..audit.diff import Difference
from ..audit.explain import Explanation
from ..errors import printable
from ..release.reading import Release
from ..text import records, text_table
from .digits import counted

_TITLES = {
    "terms": "Terms",
    "parameters": "The model's parameters",
    "states": "The model's states",
    "units": "Each unit's contribution",
    "members": "The system's units (explain a unit to see its rates)",
    "steps": "The load's steps, with the riskiest first",
    "hours": "Hours and counts, except those that are 0 or unknown",
    "events": (
        "Events, with outages and deratings first (counted_h is the equivalent full-outage hours "
        "that each adds, after overlaps)"
    ),
    "statistics": "Rows of reported totals",
    "changes": "What the scenario changes",
    "differences": "The scenario minus the base study, and minus each earlier scenario",
    "accreditation": "Its accreditation",
    "risk_hours": "The riskiest steps",
    "maintenance_plan": "Planned outages",
    "scenario_units": "The scenario's units",
    "set_aside": "This unit's rows that were set aside, and are left out of every figure",
}
_MOST_EVENTS = 100
_MOST_CHANGES = 30
_HEADLINE = ("eaf", "eford", "af", "for", "efor", "lole_h", "eens_mwh")


def _block(title: str, rows: pd.DataFrame, most: int | None) -> list[str]:
    """A titled, indented table of at most `most` rows; nothing if there are none."""
    if rows.empty:
        return []
    printed = rows.iloc[:most]
    lines = text_table(printed).split("\n")
    if more := len(rows) - len(printed):
        lines.append(f"... and {more:,} more: add --all.")
    return ["", f"{title}:", *(f"  {line}" for line in lines)]


def explanation_text(explanation: Explanation, everything: bool = False) -> str:
    indicator = explanation.indicator
    value = "not known" if np.isnan(explanation.value) else f"{explanation.value:.6g}"
    if not np.isnan(explanation.lower):
        value += f" (90% interval {explanation.lower:.3g} to {explanation.upper:.3g})"
    lines = [
        f"{printable(explanation.subject)}, {indicator}, {explanation.period}: {value}",
        f"{explanation.meaning} Release {explanation.release_id}.".strip(),
    ]
    if explanation.note:
        lines.append(f"Note: {printable(explanation.note)}")
    lines.append("")
    for number, step in enumerate(explanation.formula):
        lines.append(f"  {' ' * len(indicator) if number else indicator} = {printable(step)}")
    for name, rows in explanation.tables.items():
        if name == "events":
            omc = rows["outside_management_control"].map({True: "yes", False: None})
            rows = rows.assign(outside_management_control=omc).rename(columns={omc.name: "omc"})
        lines += _block(_TITLES[name], rows, None if everything else _MOST_EVENTS)
    return "\n".join(lines)


def largest_first(figures: pd.DataFrame) -> pd.DataFrame:
    """The headline indices of the whole window, by the size of their change; then the rest."""
    is_of_a_group = figures["subject"].str.contains(": ") & (figures["table"] == "fleet_indices")
    rank = pd.DataFrame(
        {
            "is_minor": ~figures["indicator"].isin(_HEADLINE) | is_of_a_group,
            "is_of_a_period": figures["period"] != "total",
            "is_of_a_unit": figures["table"] == "unit_indices",
            "size": -figures["change"].astype(float).abs().fillna(np.inf),
        }
    )
    return figures.loc[rank.sort_values(list(rank.columns), kind="stable").index]


def difference_headline(difference: Difference) -> str:
    restated = len(difference.figures)
    verb = "was" if restated == 1 else "were"
    parts = [
        f"{counted(restated, 'figure')} {verb} restated" if restated else "No figure was restated"
    ]
    if difference.new_figures:
        parts.append(f"only the newer release has {counted(difference.new_figures, 'figure')}")
    if difference.dropped_figures:
        parts.append(f"only the older release has {counted(difference.dropped_figures, 'figure')}")
    return "; ".join(parts) + "."


def difference_text(difference: Difference, everything: bool = False) -> str:
    most = None if everything else _MOST_CHANGES
    edits_first = difference.rows.sort_values(
        "change", key=lambda change: change.str.contains("window"), kind="stable"
    )
    releases = f"From release {difference.old.id} to {difference.new.id}"
    lines = [
        f"{releases}: {difference_headline(difference)}",
        *_block("Restated", largest_first(difference.figures), most),
        *_block("Input rows", edits_first, most),
        *_block("Files", difference.files, most),
        *_block("Settings", difference.settings, most),
    ]
    return "\n".join(lines)


def as_data(value: Any) -> Any:
    """An explanation or a difference as dicts and lists, for JSON."""
    if isinstance(value, Explanation | Difference):
        return {field.name: as_data(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Release):
        return value.id
    if isinstance(value, dict):
        return {key: as_data(entry) for key, entry in value.items()}
    if isinstance(value, pd.DataFrame):
        return records(value)
    return None if isinstance(value, float) and np.isnan(value) else value
