"""What `explain` says of a scenario, a capacity need and a unit's accreditation."""

from typing import Any

import pandas as pd

from ..errors import UsageError
from ..release.reading import Release
from ..study.base import nearest

_ACCREDITED = {
    "installed_mw": "its capacity in the units input, or a series' highest output",
    "ucap_mw": "Σ probability × capacity over its states when needed, with no planned outage",
    "marginal_elcc_mw": "its size × (EENS saved by one more MW of it) / (that by one firm MW)",
    "marginal_elcc_share": "marginal_elcc_mw / installed_mw",
    "elcc_mw": "the added load at which the risk with it equals the risk without it",
    "risk_share": "(installed_mw - marginal_elcc_mw) / the sum of that over the system",
}
_OF_THE_STANDARD = ("firm_mw_needed", "standard_lole_h_per_yr")
_FIGURE = ["indicator", "value", "lower", "upper"]
Traced = tuple["pd.Series[Any]", list[str], dict[str, pd.DataFrame]]


def known_scenario(release: Release, name: str) -> dict[str, Any]:
    """Its settings."""
    known = {each["name"]: each for each in release.manifest["settings"].get("scenarios", [])}
    if name not in known:
        raise UsageError(f'The release has no scenario "{name}". {nearest(name, list(known))}')
    return dict(known[name])


def of_case(release: Release, table: str, scenario: str | None) -> pd.DataFrame:
    """The rows of a scenario, or with None of the base study."""
    rows = release[table]
    return rows[rows["scenario"].isna() if scenario is None else rows["scenario"] == scenario]


def is_planning(release: Release, subject: str, indicator: str, scenario: str | None) -> bool:
    if scenario is not None:
        return True
    is_accredited = subject != "all" and indicator in _ACCREDITED
    return "accreditation" in release and (is_accredited or indicator in _OF_THE_STANDARD)


def _one(rows: pd.DataFrame, column: str, wanted: str) -> pd.DataFrame:
    if not (rows[column] == wanted).any():
        hint = nearest(wanted, list(rows[column].dropna().unique()))
        raise UsageError(f'There is no {column} "{wanted}" for that figure. {hint}')
    return rows[rows[column] == wanted]


def trace_planning(
    release: Release,
    subject: str,
    indicator: str,
    period: str,
    method: str | None,
    scenario: str | None,
) -> Traced:
    """The figure, how it comes about, and the tables behind it."""
    settings = known_scenario(release, scenario) if scenario is not None else {}
    tables = {
        name: of_case(release, name, scenario).drop(columns="scenario")
        for name in ("risk_hours", "maintenance_plan", "scenario_units")
    }
    areas = ["all", *(area["name"] for area in release.manifest["settings"]["areas"])]
    is_accredited = indicator in _ACCREDITED and subject not in areas
    if period != "total" and (is_accredited or indicator in _OF_THE_STANDARD):
        raise UsageError(f"{indicator} is of the whole span. Leave out --period.")
    if is_accredited:
        if not release.rows("accreditation"):
            raise UsageError("The release has no accreditation. Add accredit = true to [planning].")
        rows = _one(of_case(release, "accreditation", scenario), "resource", subject)
        figure = _one(rows, "indicator", indicator).iloc[0]
        plan = tables["maintenance_plan"]
        tables = {
            "accreditation": rows.loc[rows["level"] == figure["level"], _FIGURE],
            "maintenance_plan": plan[plan["unit_id"] == subject],
            "risk_hours": tables["risk_hours"],
        }
        return figure, [_ACCREDITED[indicator], f"{figure['value']:.8g}"], tables
    if indicator in _OF_THE_STANDARD:
        if not release.rows("capacity_needs"):
            raise UsageError(
                "The release has no standard. Add standard_lole_h_per_yr to [planning]."
            )
        rows = _one(of_case(release, "capacity_needs", scenario), "area", subject)
        figure, planning = (
            _one(rows, "indicator", indicator).iloc[0],
            release.manifest["settings"]["planning"] or {},
        )
        standard = _one(rows, "indicator", "standard_lole_h_per_yr")["value"].iloc[0]
        how = f"the least firm MW with which the LOLE is at most {standard:g} h a year"
        if indicator == "standard_lole_h_per_yr":
            cost, value = map(
                planning.get, ("cost_of_new_entry_per_mw_yr", "value_of_lost_load_per_mwh")
            )
            how = (
                f"cost of new entry / value of lost load: {cost:g} / {value:g}" if cost else "given"
            )
        return figure, [how, f"{figure['value']:.8g}"], tables
    rows = of_case(release, "scenario_indices", scenario)
    for column, wanted in (("area", subject), ("indicator", indicator), ("period", period)):
        rows = _one(rows, column, wanted)
    figure = (_one(rows, "method", method) if method else rows[rows["headline"]]).iloc[0]
    changes = [
        (key, str([new["unit_id"] for new in value] if key == "add" else value))
        for key, value in settings.items()
        if key != "name" and value not in (None, [], 1)
    ]
    differences = of_case(release, "scenario_differences", scenario)
    tables = {
        "changes": pd.DataFrame(changes, columns=["setting", "value"]),
        "differences": differences.loc[differences["area"] == subject, ["against", *_FIGURE]],
    } | tables
    how = f'from the fleet and load of "{scenario}", by the {figure["method"]} method'
    return figure, [how, f"{figure['value']:.8g}"], tables
