"""The summary that the console shows at the end of a run or a check."""

from pathlib import Path

import pandas as pd

from ...transforms.schema.records import FATES
from ...transforms.system.caveats import listed as listed_briefly
from ...transforms.system.caveats import scaling_caveat
from ..audit.headline import headline_rows
from ..errors import printable
from ..release.reading import Release, RunResult
from ..text import text_table
from ..validation.inputs import list_rows
from .digits import counted, percent, percent_interval, significant

_FLEET_INDICES = ("af", "eaf", "fof", "for", "efor", "eford", "starting_reliability")
_MOST_NOTICES = 8
_SYSTEM = {
    "lole_h_per_yr": ("Loss of load (LOLE)", "h a year"),
    "eens_mwh_per_yr": ("Energy not served (EENS)", "MWh a year"),
}
# The tables of findings, and how the summary introduces each.
_FINDINGS = {
    "quarantine": "Rows that were set aside",
    "row_notes": "Rows that needed interpretation",
    "disagreements": "Figures on which a log and its statistics differ",
}
_MOST_FILES = 40


def release_summary(release: Release, out: Path | str) -> str:
    window, manifest = release.manifest["window"], release.manifest
    span = f", {window['start']} until {window['end']} ({manifest['timezone']})" if window else ""
    lines = [f"{printable(manifest['name'])}: {counted(release.rows('units'), 'unit')}{span}"]
    lines += [*_system_lines(release), *_fleet_lines(release)]
    lines += ["", _row_counts(release["input_summary"])]
    if len(quarantine := release["quarantine"]):
        lines.append(_indented(list_rows(quarantine, 3)))
    for table, title in _FINDINGS.items():
        if count := release.rows(table):
            lines.append(f"{title} ({count:,}): firmcap show {out} {table}")
    if release.rows("targets"):
        counts = release["targets"]["verdict"].value_counts()
        verdicts = (name for name in ("met", "missed", "unknown") if name in counts)
        tally = ", ".join(f"{counts[name]:,} {name}" for name in verdicts)
        lines.append(f"Targets: {tally}: firmcap show {out} targets")
    places = [
        f"Release {release.id}: {release.location}",
        f"Report: {release.location}/report.html",
    ]
    return "\n".join([*lines, *_notices(release.notices), "", *places])


def _fleet_lines(release: Release) -> list[str]:
    rows = release.table(
        "fleet_indices", group="all", period="total", indicator=list(_FLEET_INDICES)
    )
    if rows["value"].isna().all() and rows["unweighted_value"].isna().all():
        return []
    unweighted = rows["unweighted_value"].where(rows["value"].isna()).dropna()
    columns = {
        "fleet": rows["indicator"],
        "value": [percent(value, 2) for value in rows["value"]],
        "90% interval": [
            text or None for text in map(percent_interval, rows["lower"], rows["upper"])
        ],
        "unweighted_value": unweighted.map(lambda value: percent(value, 2)),
        "units": rows["units"],
        "note": rows["note"],
    }
    return ["", text_table(pd.DataFrame(columns, rows.index))]


def run_summary(result: RunResult, out: Path) -> str:
    unchanged = f"Nothing has changed since release {result.id}, so nothing was published."
    return "\n".join(
        [
            release_summary(result, out) if result.is_new else unchanged,
            *(f"Published to: {printable(place)}" for place in result.destinations),
            *(f"Export: {path}" for path in result.exports),
            *(f"Warning: {printable(warning)}" for warning in result.warnings),
        ]
    )


def markdown_summary(title: str, text: str) -> str:
    """The text as an indented block, so that Markdown never interprets a user's words."""
    return "\n".join(f"    {printable(line)}" for line in [title, "", *text.split("\n")])


def _system_lines(release: Release) -> list[str]:
    if "system_indices" not in release:
        return []
    rows = headline_rows(release).query("period == 'total'").set_index("indicator").to_dict("index")
    lines = [""]
    for name, (title, unit) in _SYSTEM.items():
        value, lower, upper = (rows[name][column] for column in ("value", "lower", "upper"))
        lines.append(f"{title}: {significant(value)} {unit}")
        if pd.notna(lower):
            lines[-1] += f" (90% interval {significant(lower)} to {significant(upper)})"
    if release.rows("area_indices"):
        areas = release.table("area_indices", period="total", indicator="lole_h_per_yr")
        areas = areas[areas["headline"]].sort_values("value", ascending=False, kind="stable")
        parts = areas["area"] + " " + areas["value"].map(significant)
        lines.append(printable(f"Hours a year by area: {listed_briefly(parts)}"))
    if "worst_weather_year" in rows:
        count, year, hours = (
            rows[name]["value"]
            for name in ("weather_years", "worst_weather_year", "worst_year_lole_h")
        )
        lines.append(f"Worst of {count:.0f} weather years: {year:.0f}, {significant(hours)} h")
    lole, scaling = rows["lole_h_per_yr"], scaling_caveat(rows["span_h"]["value"])
    note = lole["note"] if pd.notna(lole["note"]) else ""
    method = "the exact method" if lole["method"] == "exact" else "simulation"
    sentences = (f"These figures come from {method}.", "" if scaling in note else scaling, note)
    return [*lines, printable(" ".join(filter(None, sentences)))]


def check_summary(
    summary: pd.DataFrame, quarantine: pd.DataFrame, row_notes: pd.DataFrame, notices: list[str]
) -> str:
    files = summary[["source", "format", "rows_read", *FATES]]
    lines = [text_table(files), ""] if len(files) <= _MOST_FILES else []
    lines.append(_row_counts(summary))
    for title, rows, most in (
        ("Set aside", quarantine, 200),
        ("Needed interpretation", row_notes, 20),
    ):
        if len(rows):
            lines += ["", f"{title}:", _indented(list_rows(rows, most))]
    return "\n".join([*lines, *_notices(notices)])


def _indented(text: str) -> str:
    return "\n".join(f"  {printable(line)}" for line in text.split("\n"))


def _row_counts(summary: pd.DataFrame) -> str:
    counts = summary[list(FATES)].sum()
    fates = ", ".join(f"{n:,.0f} {str(fate).replace('_', ' ')}" for fate, n in counts.items() if n)
    files = counted(len(summary), "file")
    return f"{summary['rows_read'].sum():,.0f} rows read from {files}: {fates}."


def _notices(notices: list[str]) -> list[str]:
    lines = [f"Notice: {printable(notice)}" for notice in notices[:_MOST_NOTICES]]
    if (more := len(notices) - _MOST_NOTICES) > 0:
        lines.append(f"... and {more} more notices, which a release lists in its manifest.json.")
    return lines
