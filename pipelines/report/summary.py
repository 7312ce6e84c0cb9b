"""The few lines that end a run or a check."""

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
from .digits import counted, percent, significant

HEADLINE = ("af", "eaf", "fof", "for", "efor", "eford", "starting_reliability")
_MOST_NOTICES = 8
_SYSTEM = {
    "lole_h_per_yr": ("Loss of load (LOLE)", "h a year"),
    "eens_mwh_per_yr": ("Energy not served (EENS)", "MWh a year"),
}


def release_summary(release: Release, out: Path | str) -> str:
    window, manifest = release.manifest["window"], release.manifest
    span = f", {window['start']} until {window['end']} ({manifest['timezone']})" if window else ""
    lines = [f"{printable(manifest['name'])}: {counted(release.rows('units'), 'unit')}{span}"]
    lines += _system_lines(release)
    fleet = release.table("fleet_indices", group="all", period="total", indicator=list(HEADLINE))
    if fleet["value"].notna().any() or fleet["unweighted_value"].notna().any():
        shown = pd.DataFrame(
            {
                "fleet": fleet["indicator"],
                "value": fleet["value"].map(lambda value: percent(value, 2)),
                "90% interval": [
                    None if pd.isna(low) else f"{percent(low)} to {percent(high)}"
                    for low, high in zip(fleet["lower"], fleet["upper"], strict=True)
                ],
                "unweighted_value": fleet["unweighted_value"]
                .map(lambda value: percent(value, 2))
                .where(fleet["value"].isna() & fleet["unweighted_value"].notna()),
                "units": fleet["units"],
                "note": fleet["note"],
            }
        )
        lines += ["", text_table(shown)]
    lines += ["", _account(release["input_summary"])]
    if len(quarantine := release["quarantine"]):
        lines.append(_lines(list_rows(quarantine, 3)))
    for name, what in (
        ("quarantine", "rows were set aside"),
        ("row_notes", "rows were read by a stated rule"),
        ("disagreements", "figures differ between log and statistics"),
    ):
        if count := manifest["tables"][name]["rows"]:
            lines.append(f"{what.capitalize()} ({count:,}): firmcap show {out} {name}")
    if release.rows("targets"):
        verdicts = release["targets"]["verdict"].value_counts()
        listed = ", ".join(
            f"{verdicts[v]:,} {v}" for v in ("met", "missed", "unknown") if v in verdicts
        )
        lines.append(f"Targets: {listed}: firmcap show {out} targets")
    places = [
        f"Release {release.id}: {release.location}",
        f"Report: {release.location}/report.html",
    ]
    return "\n".join([*lines, *_notices(release.notices), "", *places])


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
    """An indented block, in which users' text is never markup."""
    return "\n".join(f"    {printable(line)}" for line in [title, "", *text.split("\n")])


def _system_lines(release: Release) -> list[str]:
    if "system_indices" not in release:
        return []
    rows = headline_rows(release).query("period == 'total'").set_index("indicator").to_dict("index")
    lines = [""]
    for name, (what, unit) in _SYSTEM.items():
        value, lower, upper = (rows[name][column] for column in ("value", "lower", "upper"))
        interval = f" (90% interval {significant(lower)} to {significant(upper)})"
        lines.append(f"{what}: {significant(value)} {unit}" + interval * pd.notna(lower))
    if release.rows("area_indices"):
        areas = release.table("area_indices", period="total", indicator="lole_h_per_yr")
        areas = areas[areas["headline"]].sort_values("value", ascending=False, kind="stable")
        parts = [
            f"{a} {significant(h)}" for a, h in zip(areas["area"], areas["value"], strict=True)
        ]
        lines.append(printable(f"Hours a year by area: {listed_briefly(parts)}"))
    if "worst_weather_year" in rows:
        count, year, hours = (
            rows[name]["value"]
            for name in ("weather_years", "worst_weather_year", "worst_year_lole_h")
        )
        lines.append(f"Worst of {count:.0f} weather years: {year:.0f}, {significant(hours)} h")
    lead, scaled = rows["lole_h_per_yr"], scaling_caveat(rows["span_h"]["value"])
    note = lead["note"] if pd.notna(lead["note"]) else ""
    about = (
        f"By {'the exact method' if lead['method'] == 'exact' else 'simulation'}.",
        scaled * (scaled not in note),
        note,
    )
    return [*lines, printable(" ".join(filter(None, about)))]


def check_summary(
    summary: pd.DataFrame, quarantine: pd.DataFrame, row_notes: pd.DataFrame, notices: list[str]
) -> str:
    files = summary[["source", "format", "rows_read", *FATES]]
    lines = [text_table(files), ""] if len(files) <= 40 else []
    lines.append(_account(summary))
    for title, rows, most in (
        ("Set aside", quarantine, 200),
        ("Read by a stated rule", row_notes, 20),
    ):
        if len(rows):
            lines += ["", f"{title}:", _lines(list_rows(rows, most))]
    return "\n".join([*lines, *_notices(notices)])


def _lines(text: str) -> str:
    return "\n".join(f"  {printable(line)}" for line in text.split("\n"))


def _account(summary: pd.DataFrame) -> str:
    counts = summary[list(FATES)].sum()
    fates = ", ".join(f"{n:,.0f} {str(fate).replace('_', ' ')}" for fate, n in counts.items() if n)
    files = counted(len(summary), "file")
    return f"{summary['rows_read'].sum():,.0f} rows read from {files}: {fates}."


def _notices(notices: list[str]) -> list[str]:
    more = len(notices) - _MOST_NOTICES
    shown = [f"Notice: {printable(notice)}" for notice in notices[:_MOST_NOTICES]]
    return shown + [f"... and {more} more notices, in the manifest."] * (more > 0)
