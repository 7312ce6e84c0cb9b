"""What `explain` says of a scenario, a capacity need and a unit's accreditation."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ..errors import UsageError
from ..release.reading import Release
from ..study.base import nearest
from .tracing import Trace

_ACCREDITATION_FORMULAS = {
    "installed_mw": "its capacity in the units input, or a series' highest output",
    "ucap_mw": "Σ probability × capacity over its states when needed, with no planned outage",
    "marginal_elcc_mw": "size × (EENS saved by one more MW of it) / (EENS saved by one firm MW)",
    "marginal_elcc_share": "marginal_elcc_mw / installed_mw",
    "elcc_mw": "the added load at which the risk with it equals the risk without it",
    "risk_share": "(installed_mw - marginal_elcc_mw) / the sum of that over the system",
}
_STANDARD_INDICATORS = ("firm_mw_needed", "standard_lole_h_per_yr")
_FIGURE = ["indicator", "value", "lower", "upper"]


def known_scenario(release: Release, name: str) -> dict[str, Any]:
    """The settings of the scenario of that name."""
    known = {each["name"]: each for each in release.manifest["settings"].get("scenarios", [])}
    if name not in known:
        raise UsageError(f'The release has no scenario "{name}". {nearest(name, list(known))}')
    return dict(known[name])


def _scenario_rows(release: Release, table: str, scenario: str | None) -> pd.DataFrame:
    """The rows of a scenario, or with None those of the base study."""
    rows = release[table]
    is_wanted = rows["scenario"].isna() if scenario is None else rows["scenario"] == scenario
    return rows[is_wanted].drop(columns="scenario")


def is_planning(release: Release, subject: str, indicator: str, scenario: str | None) -> bool:
    if scenario is not None:
        return True
    is_accredited = subject != "all" and indicator in _ACCREDITATION_FORMULAS
    return "accreditation" in release and (is_accredited or indicator in _STANDARD_INDICATORS)


def _where(rows: pd.DataFrame, **wanted: str) -> pd.DataFrame:
    """The rows with these values. The first value that none has is refused, with a hint."""
    for column, value in wanted.items():
        if not (rows[column] == value).any():
            hint = nearest(value, list(rows[column].dropna().unique()))
            raise UsageError(f'There is no {column} "{value}" for that figure. {hint}')
        rows = rows[rows[column] == value]
    return rows


def trace_planning(
    release: Release,
    subject: str,
    indicator: str,
    *,
    period: str,
    method: str | None,
    scenario: str | None,
) -> Trace:
    settings = known_scenario(release, scenario) if scenario is not None else {}
    areas = ["all", *(area["name"] for area in release.manifest["settings"]["areas"])]
    is_accredited = indicator in _ACCREDITATION_FORMULAS and subject not in areas
    if period != "total" and (is_accredited or indicator in _STANDARD_INDICATORS):
        raise UsageError(f"{indicator} covers the whole span of the load. Leave out --period.")
    if is_accredited:
        return _trace_accreditation(release, subject, indicator, scenario)
    tables = {
        name: _scenario_rows(release, name, scenario)
        for name in ("risk_hours", "maintenance_plan", "scenario_units")
    }
    if indicator in _STANDARD_INDICATORS:
        return replace(_trace_standard(release, subject, indicator, scenario), tables=tables)
    rows = _scenario_rows(release, "scenario_indices", scenario)
    rows = _where(rows, area=subject, indicator=indicator, period=period)
    figure = (_where(rows, method=method) if method else rows[rows["headline"]]).iloc[0]
    differences = _scenario_rows(release, "scenario_differences", scenario)
    tables = {
        "changes": _changed_settings(settings),
        "differences": differences.loc[differences["area"] == subject, ["against", *_FIGURE]],
    } | tables
    how = f'from the fleet and load of "{scenario}", by the {figure["method"]} method'
    return Trace(figure, [how], tables)


def _changed_settings(settings: dict[str, Any]) -> pd.DataFrame:
    """A scenario's settings, but for those that are unset or are scales of 1."""
    rows = [
        (key, str([unit["unit_id"] for unit in value] if key == "add" else value))
        for key, value in settings.items()
        if key != "name" and value not in (None, [], 1)
    ]
    return pd.DataFrame(rows, columns=["setting", "value"])


def _trace_accreditation(
    release: Release, resource: str, indicator: str, scenario: str | None
) -> Trace:
    if not release.rows("accreditation"):
        raise UsageError("The release has no accreditation. Add accredit = true to [planning].")
    rows = _where(_scenario_rows(release, "accreditation", scenario), resource=resource)
    figure = _where(rows, indicator=indicator).iloc[0]
    plan = _scenario_rows(release, "maintenance_plan", scenario)
    tables = {
        "accreditation": rows.loc[rows["level"] == figure["level"], _FIGURE],
        "maintenance_plan": plan[plan["unit_id"] == resource],
        "risk_hours": _scenario_rows(release, "risk_hours", scenario),
    }
    return Trace(figure, [_ACCREDITATION_FORMULAS[indicator]], tables)


def _trace_standard(release: Release, area: str, indicator: str, scenario: str | None) -> Trace:
    if not release.rows("capacity_needs"):
        raise UsageError("The release has no standard. Add standard_lole_h_per_yr to [planning].")
    rows = _where(_scenario_rows(release, "capacity_needs", scenario), area=area)
    planning = release.manifest["settings"]["planning"] or {}
    if indicator == "firm_mw_needed":
        standard = _where(rows, indicator="standard_lole_h_per_yr")["value"].iloc[0]
        how = f"the least firm MW with which the LOLE is at most {standard:g} h a year"
    elif cost := planning.get("cost_of_new_entry_per_mw_yr"):
        lost_load = planning["value_of_lost_load_per_mwh"]
        how = f"cost of new entry / value of lost load: {cost:g} / {lost_load:g}"
    else:
        how = "as given in the study"
    return Trace(_where(rows, indicator=indicator).iloc[0], [how], {})
