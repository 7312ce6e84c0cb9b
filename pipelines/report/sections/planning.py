"""The scenarios side by side, the maintenance plans, and what each technology is worth."""

import numpy as np
import pandas as pd

from ....transforms.columns import numbers
from ...audit.headline import headline_rows
from ...audit.planning import of_case
from ...study.planning import BASE
from ..charts.plots import Curve, bars, intervals, lines
from ..content import (
    NOTE,
    Block,
    Field,
    Figure,
    Fold,
    Form,
    Listing,
    Remarks,
    Section,
    interval_fields,
)
from ..digits import significant
from .areas import common_remarks
from .release_tables import ReleaseTables

_CASE = Field("scenario", "Scenario")
_MOST_DRIVERS = 12
_ACCREDITED: dict[str, Form] = {
    "installed_mw": "amount",
    "ucap_mw": "number",
    "elcc_mw": "number",
    "marginal_elcc_share": "percent",
    "risk_share": "percent",
}


def _table(facts: ReleaseTables, name: str) -> pd.DataFrame:
    """With the base study named, local times, and each interval as text."""
    rows = facts.release[name]
    rows["scenario"] = rows["scenario"].fillna(BASE)
    for column in rows.columns.intersection(["start", "end", "timestamp"]):
        rows[column] = (
            rows[column].dt.tz_convert(facts.release.manifest["timezone"]).dt.tz_localize(None)
        )
    return _with_intervals(rows) if "lower" in rows else rows


def _with_intervals(rows: pd.DataFrame) -> pd.DataFrame:
    texts = [
        "" if np.isnan(low + high) else f"{significant(low)} to {significant(high)}"
        for low, high in zip(rows["lower"], rows["upper"], strict=True)
    ]
    return rows.assign(interval=texts)


def _chart(title: str, rows: pd.DataFrame, axis: str, caption: str = "") -> Figure:
    values = rows[["value", "lower", "upper"]].to_numpy(dtype=float)
    return intervals(title, list(rows["scenario"]), values, axis, caption)


def scenarios(facts: ReleaseTables) -> Section:
    release, blocks, figures = facts.release, list[Block](), list[Figure]()
    if release.rows("scenario_indices"):
        rows = release.table("scenario_indices", area="all", period="total").query("headline")
        base = headline_rows(release).query("period == 'total'").assign(scenario=BASE)
        rows = pd.concat([base, rows], ignore_index=True)
        lole = _with_intervals(rows[rows["indicator"] == "lole_h_per_yr"])
        shared, lole["note"] = common_remarks(lole["note"])
        others = ["lole_d_per_yr", "eens_mwh_per_yr", "peak_load_mw", "installed_mw"]
        wide = rows.pivot(index="scenario", columns="indicator", values="value")[others]
        fields = [
            *(_CASE, Field("value", facts.title("lole_h_per_yr"), "number")),
            *interval_fields("number"),
            *(Field(name, facts.title(name), "number") for name in others),
            NOTE,
        ]
        figures.append(_chart("LOLE by scenario", lole, "LOLE (h a year)"))
        changes = _table(facts, "scenario_differences").query("area == 'all'")
        changes = changes.assign(
            against=changes["against"].fillna(BASE), index=changes["indicator"].map(facts.title)
        )
        compared = [_CASE, Field("against", "Less"), Field("index", "Index")]
        compared += [Field("value", "Difference", "number"), *interval_fields("number")]
        caption = "Scenarios share their random numbers, so most of their error cancels here."
        blocks += [
            Remarks(shared),
            Listing("Scenarios", lole.join(wide, on="scenario"), fields, sheet="Scenarios"),
            Listing("Differences", changes, compared, caption, sheet="Scenario differences"),
        ]
    if release.rows("capacity_needs"):
        rows = _table(facts, "capacity_needs")
        standard = rows.loc[rows["indicator"] == "standard_lole_h_per_yr", "value"].iloc[0]
        rows = rows[rows["indicator"] == "firm_mw_needed"]
        shared, notes = common_remarks(rows["note"])
        caption = f"At {standard:.3g} hours a year. A negative figure is capacity to spare."
        fields = [
            _CASE,
            Field("area", "Area"),
            Field("value", facts.title("firm_mw_needed"), "amount"),
        ]
        fields += [*interval_fields("amount"), NOTE]
        title, known = "Firm capacity needed", rows.query("area == 'all'").dropna(subset="value")
        figures += [_chart(title, known, "MW", caption)] if len(known) > 1 else []
        blocks += [Remarks(shared)] * (not blocks)
        blocks.append(Listing(title, rows.assign(note=notes), fields, caption, sheet=title))
    return Section("Scenarios and the standard", [figures, *blocks] if figures else blocks)


def maintenance(facts: ReleaseTables) -> Section:
    if not facts.release.rows("weekly_margins"):
        return Section("Maintenance plan")
    figures = []
    for name, rows in _table(facts, "weekly_margins").groupby("scenario", sort=False):
        week, nothing = numbers(rows["week"]), np.zeros(len(rows))
        curves = [
            Curve("Margin without the plan", week, numbers(rows["margin_without_mw"])),
            Curve("Margin with it", week, numbers(rows["margin_with_mw"])),
            Curve("Planned out", week, lower=nothing, upper=numbers(rows["planned_out_mw"])),
        ]
        caption = "A margin is the week's least capacity above the load, before forced outages."
        title = f"Maintenance and the weekly margin: {name}"
        figures.append(lines(title, curves, "Week", "MW", caption=caption, zero=True))
    risk = _table(facts, "maintenance_risk")
    risk = risk.query("plan == 'with'").merge(
        risk.query("plan == 'without'"), on=["scenario", "indicator"]
    )
    fields = [_CASE, Field("index", "Index"), Field("value_x", "With the plan", "number")]
    fields += [Field("value_y", "Without it", "number")]
    outages = [
        _CASE,
        Field("unit_id", "Unit"),
        Field("start", "Out", "time"),
        Field("end", "Back", "time"),
    ]
    outages += [Field("out_mw", "MW", "amount"), Field("basis", "Basis")]
    plan, risk = (
        _table(facts, "maintenance_plan"),
        risk.assign(index=risk["indicator"].map(facts.title)),
    )
    blocks: list[Block] = [figures[:4], Listing("The plan's risk", risk, fields, sheet="Plan risk")]
    blocks += [Fold("The other scenarios' plans", figures[4:])] if figures[4:] else []
    if len(plan):
        blocks.append(Listing("Outages", plan, outages, sheet="Maintenance plan", searchable=True))
    return Section("Maintenance plan", blocks)


def accreditation(facts: ReleaseTables) -> Section:
    release, blocks = facts.release, list[Block]()
    if release.rows("accreditation"):
        rows, key = _table(facts, "accreditation"), ["scenario", "level", "resource", "area"]
        marginal = rows[rows["indicator"] == "marginal_elcc_mw"]
        shared, notes = common_remarks(marginal["note"])
        wide = marginal.assign(note=notes)
        for name in _ACCREDITED:
            part = rows.loc[rows["indicator"] == name, [*key, "value"]]
            wide = wide.merge(part.rename(columns={"value": name}), "left", on=key)
        fields = [Field(name, facts.title(name), form) for name, form in _ACCREDITED.items()]
        lead = [
            Field("value", facts.title("marginal_elcc_mw"), "number"),
            *interval_fields("number"),
        ]
        is_total = wide["level"] == "technology"
        drivers = wide[~is_total & (wide["scenario"] == BASE)].dropna(subset="risk_share")
        blocks.append(Remarks(shared))
        if len(drivers := drivers.nlargest(_MOST_DRIVERS, "risk_share")):
            shares, axis = (
                {"": 100 * numbers(drivers["risk_share"])},
                "% of the MW missing in a loss",
            )
            blocks.append(
                [bars("The units that drive the risk", list(drivers["resource"]), shares, axis)]
            )
        of_totals = [_CASE, Field("resource", "Technology"), *fields[:2], *lead, *fields[3:], NOTE]
        of_units = [
            _CASE,
            Field("resource", "Unit or series"),
            *fields[:2],
            *lead,
            *fields[2:],
            NOTE,
        ]
        blocks += [
            Listing("By technology", wide[is_total], of_totals, sheet="Accredited technologies"),
            Listing(
                "By unit", wide[~is_total], of_units, sheet="Accredited units", searchable=True
            ),
        ]
        if len(of_case(release, "risk_hours", None)):
            hours = [
                _CASE,
                Field("timestamp", "Hour", "time"),
                Field("load_mw", "Load (MW)", "amount"),
            ]
            hours += [
                Field("lolp", "LOLP", "number"),
                Field("risk_share", "Of the LOLE", "percent"),
            ]
            title = "The hours that drive the risk"
            blocks.append(
                Listing(title, _table(facts, "risk_hours"), hours, sheet="Risk hours", page_rows=10)
            )
    return Section("Accreditation", blocks)
