"""The scenarios, the capacity that the reliability standard needs, and the maintenance plans."""

import numpy as np
import pandas as pd

from ....transforms.columns import numbers
from ...release.reading import Release
from ...study.planning import BASE
from ..charts.plots import Curve, intervals, lines
from ..content import (
    NOTE,
    Block,
    Field,
    Figure,
    Fold,
    Listing,
    Remarks,
    Section,
    estimate_fields,
    with_estimate_texts,
)
from .areas import common_remarks
from .release_tables import ReleaseTables

SCENARIO = Field("scenario", "Scenario")
_BESIDE_LOLE = ["lole_d_per_yr", "eens_mwh_per_yr", "peak_load_mw", "installed_mw"]
_MOST_OPEN_PLANS = 4
_BASES = {
    "given": "Length stated in the inputs",
    "record": "Length from the unit's record",
    "like": "Length from similar units",
    "fixed": "Dates fixed in advance",
}


def planning_table(release: Release, name: str) -> pd.DataFrame:
    """A table of the planning study, with the base study named and with local times."""
    rows = release[name]
    rows["scenario"] = rows["scenario"].fillna(BASE)
    for column in rows.columns.intersection(["start", "end", "timestamp"]):
        rows[column] = rows[column].dt.tz_convert(release.manifest["timezone"]).dt.tz_localize(None)
    return rows


def _chart(title: str, rows: pd.DataFrame, axis: str, caption: str) -> Figure:
    values = rows[["value", "lower", "upper"]].to_numpy(dtype=float)
    return intervals(title, list(rows["scenario"]), values, axis, caption=caption)


def scenarios(tables: ReleaseTables) -> Section:
    release, figures, listings = tables.release, list[Figure](), list[Listing]()
    remarks, subjects = None, []
    if release.rows("scenario_indices"):
        lole = _lole_by_scenario(tables)
        remarks, lole["note"] = common_remarks(lole["note"])
        fields = [
            SCENARIO,
            *estimate_fields(tables.title("lole_h_per_yr")),
            *(
                Field(name, tables.title(name), "amount" if name.endswith("_mw") else "number")
                for name in _BESIDE_LOLE
            ),
            NOTE,
        ]
        caption = "Each dot is the expected value, and each bar its 90% interval."
        figures.append(_chart("LOLE by scenario", lole, "LOLE (h a year)", caption))
        listings += [
            Listing("Scenarios", lole, fields, sheet="Scenarios"),
            _differences(tables, remarks),
        ]
        subjects.append("scenarios")
    if release.rows("capacity_needs"):
        needs = planning_table(release, "capacity_needs")
        standard = needs.loc[needs["indicator"] == "standard_lole_h_per_yr", "value"].iloc[0]
        needs = with_estimate_texts(needs[needs["indicator"] == "firm_mw_needed"])
        remarks, needs["note"] = common_remarks(needs["note"], remarks)
        title = "Firm capacity needed"
        caption = (
            "This is the perfectly reliable capacity that must be added to meet the standard of "
            f"{standard:.3g} hours a year. A negative figure is capacity to spare."
        )
        if len(of_system := needs.query("area == 'all'").dropna(subset="value")) > 1:
            figures.append(_chart(title, of_system, "MW", caption))
        listings.append(_capacity_needs(tables, title, needs, caption))
        subjects.append("the reliability standard")
    title = " and ".join(subjects).capitalize()
    return Section(title, [Remarks(remarks or []), figures, *listings])


def _lole_by_scenario(tables: ReleaseTables) -> pd.DataFrame:
    base = tables.system_totals.reset_index().assign(scenario=BASE)
    others = tables.release.table("scenario_indices", area="all", period="total").query("headline")
    rows = pd.concat([base, others], ignore_index=True)
    wide = rows.pivot(index="scenario", columns="indicator", values="value")[_BESIDE_LOLE]
    return with_estimate_texts(rows[rows["indicator"] == "lole_h_per_yr"]).join(wide, on="scenario")


def _differences(tables: ReleaseTables, remarks: list[str]) -> Listing:
    rows = planning_table(tables.release, "scenario_differences").query("area == 'all'")
    rows = with_estimate_texts(rows).assign(
        against=rows["against"].fillna(BASE),
        index=rows["indicator"].map(tables.title),
        note=common_remarks(rows["note"], remarks)[1],
    )
    labels = [SCENARIO, Field("against", "Compared with"), Field("index", "Index")]
    return Listing(
        "Differences between scenarios",
        rows,
        [*labels, *estimate_fields("Difference"), NOTE],
        caption="A positive difference means that the scenario has the higher risk. The scenarios "
        "use the same random numbers, so that chance affects them alike.",
        sheet="Scenario differences",
    )


def _capacity_needs(tables: ReleaseTables, title: str, rows: pd.DataFrame, caption: str) -> Listing:
    fields = [SCENARIO, *estimate_fields(tables.title("firm_mw_needed")), NOTE]
    if (rows["area"] != "all").any():
        fields.insert(1, Field("area", "Area"))
        caption += (
            " An area's figure meets the standard in that area alone, so the areas do not add up "
            "to the whole system."
        )
    rows = rows.assign(area=rows["area"].replace("all", "whole system"))
    return Listing(title, rows, fields, caption=caption, sheet=title)


def maintenance(tables: ReleaseTables) -> Section:
    release = tables.release
    if not release.rows("weekly_margins"):
        return Section("Maintenance plan")
    by_scenario = planning_table(release, "weekly_margins").groupby("scenario", sort=False)
    figures = [_margin_chart(str(name), weeks) for name, weeks in by_scenario]
    blocks: list[Block] = [
        "The plan seeks the weeks in which planned outages do the least harm to reliability. A "
        "week's margin is the smallest excess of capacity over load in that week, before any "
        "forced outage.",
        figures[:_MOST_OPEN_PLANS],
    ]
    if more := figures[_MOST_OPEN_PLANS:]:
        blocks.append(Fold("The other scenarios' plans", more))
    risk = planning_table(release, "maintenance_risk")
    without = risk.query("plan == 'without'").set_index(["scenario", "indicator"])["value"]
    risk = risk.query("plan == 'with'").join(
        without.rename("without"), on=["scenario", "indicator"]
    )
    plan = planning_table(release, "maintenance_plan")
    blocks += [
        Listing(
            "The risk with and without the plan",
            risk.assign(index=risk["indicator"].map(tables.title)),
            [
                SCENARIO,
                Field("index", "Index"),
                Field("value", "With the plan", "number"),
                Field("without", "Without the plan", "number"),
                NOTE,
            ],
            caption="These are totals over the load series. Outages whose dates were fixed in "
            "advance are included in both columns.",
            sheet="Plan risk",
        ),
        Listing(
            "Planned outages",
            plan.assign(basis=plan["basis"].replace(_BASES)),
            [
                SCENARIO,
                Field("unit_id", "Unit"),
                Field("start", "Start", "time"),
                Field("end", "End", "time"),
                Field("out_mw", "MW", "amount"),
                Field("basis", "Basis"),
            ],
            caption=f"Times are local ({release.manifest['timezone']}).",
            sheet="Maintenance plan",
            searchable=True,
        ),
    ]
    return Section("Maintenance plan", blocks)


def _margin_chart(scenario: str, weeks: pd.DataFrame) -> Figure:
    """Each week's value is drawn as a level step across that week."""
    week = numbers(weeks["week"])
    x = np.stack([week - 0.5, week + 0.5], axis=1).ravel()
    without, with_plan, planned_out = (
        np.repeat(numbers(weeks[name]), 2)
        for name in ("margin_without_mw", "margin_with_mw", "planned_out_mw")
    )
    every = max(len(week) // 6, 1)
    return lines(
        f"Maintenance and the weekly margin: {scenario}",
        [
            Curve("Margin without the plan", x, without),
            Curve("Margin with the plan", x, with_plan),
            Curve("On planned outage", x, lower=0, upper=planned_out),
        ],
        "Week",
        "MW",
        x_ticks=[(number, f"{number:.0f}") for number in week[::every].tolist()],
        zero=True,
    )
