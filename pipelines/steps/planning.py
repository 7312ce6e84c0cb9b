"""The job's step for a study with scenarios, a maintenance plan, a standard or accreditation."""

from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from ...models.progress import tracked
from ...transforms.estimates.capacity import UnitCapacities
from ...transforms.planning.differences import Outcome, difference
from ...transforms.schema.planning import TABLES
from ...transforms.system.caveats import joined, sentences
from ..errors import about
from ..study.planning import Planning, Scenario
from ..study.settings import Study
from .accounting import Accounts
from .accreditation import accreditation_rows
from .adequacy import adequacy_tables
from .assessment import DEFAULT_YEARS, Assessment, assess
from .case_results import CaseResults
from .future_system import future_system
from .intake import Intake
from .maintenance import check_names, maintenance_weeks, plan_maintenance
from .runners import Cluster
from .scenarios import Case, scenario_case
from .weather import Weather


@dataclass(frozen=True)
class Solved:
    name: str | None
    year: int
    tables: dict[str, pd.DataFrame]
    outcomes: dict[tuple[str, str], Outcome]
    caveat: str


def assess_plans(
    study: Study,
    intake: Intake,
    weather: Weather,
    offer: UnitCapacities,
    accounts: Accounts,
    cluster: Cluster | None,
) -> dict[str, pd.DataFrame]:
    """Adequacy, for the study and for each scenario, with all that `[planning]` asks for."""
    records = intake.records
    check_names(study, records.units)
    weeks, basis = maintenance_weeks(weather, offer, accounts.totals)
    base = Case(
        study=study,
        records=records,
        series=intake.series,
        weather=replace(weather, tables={}),
        offer=offer,
        foreseen=accounts.planned,
        announced=intake.tables["announced_outages"],
        weeks=weeks,
        weeks_basis=basis,
    )
    # So that a slip in the last scenario is not found only after all the others have run.
    changes_stores = False
    for scenario in study.scenarios:
        with about(f'scenario "{scenario.name}"'):
            changes_stores |= _changes_stores(scenario_case(base, scenario), base, scenario)
    # The exact method never drains a store, so it cannot be compared with a simulation that does.
    has_stores = study.pumped_storage or records.units["storage_mwh"].notna().any()
    if changes_stores and has_stores and not base.section.simulated_years:
        base = _simulated_for(base, DEFAULT_YEARS, base.section.precision)
    with about("adequacy"):
        first, assessment = _solve(base, base, None, cluster)
        tables = adequacy_tables(study, records, assessment)
    years = assessment.simulated.system.years if assessment.simulated else 0
    # A cluster takes whole scenarios if there are several, and otherwise simulated years.
    spread = cluster if len(study.scenarios) > 1 else None
    work = partial(_solve_scenario, base, first.year, years, None if spread else cluster)
    cases = [first]
    if study.scenarios:
        solved = (spread or map)(work, study.scenarios)
        cases += tracked(solved, "Solving scenarios", len(study.scenarios))
    parts: dict[str, list[pd.DataFrame]] = {}
    for at, case in enumerate(cases):
        compared = {"scenario_differences": _differences(case, cases[:at])} if at else {}
        for name, rows in (case.tables | compared).items():
            scenario_name = pd.Series(case.name, rows.index, "str")
            parts.setdefault(name, []).append(rows.assign(scenario=scenario_name))
    return tables | {table.name: table.stack(parts.get(table.name, [])) for table in TABLES}


def _solve_scenario(
    base: Case, base_year: int, years: int, cluster: Cluster | None, scenario: Scenario
) -> Solved:
    with about(f'scenario "{scenario.name}"'):
        case = scenario_case(base, scenario)
        years = years or DEFAULT_YEARS * _changes_stores(case, base, scenario)
        return _solve(_simulated_for(case, years, None), base, base_year, cluster)[0]


def _changes_stores(case: Case, base: Case, scenario: Scenario) -> bool:
    """Such a scenario is simulated, since a battery that is never drained would count as firm."""
    added = case.records.units["storage_mwh"].iloc[len(base.records.units) :]
    return bool(added.notna().any() or scenario.storage_scale != 1)


def _simulated_for(case: Case, years: int, precision: float | None) -> Case:
    section = case.section.model_copy(update={"simulated_years": years, "precision": precision})
    return replace(case, study=case.study.model_copy(update={"adequacy": section}))


def _solve(
    case: Case, base: Case, base_year: int | None, cluster: Cluster | None
) -> tuple[Solved, Assessment]:
    section, planning = case.section, case.study.planning or Planning()
    unplanned, year = future_system(case, base, base_year)
    system, tables = unplanned, dict[str, pd.DataFrame]()
    if section.schedule_maintenance:
        system, tables = plan_maintenance(unplanned, year)
    assessment = assess(case.study, section, system, cluster)
    results = CaseResults(assessment, year, cluster)
    indices = pd.concat(
        [assessment.indices(zone, []).indices.assign(area=area) for area, zone in results.zones],
        ignore_index=True,
    )
    tables["risk_hours"] = results.risk_hours()
    if case.scenario:
        tables |= {"scenario_indices": indices} | results.export_tables()
    if section.schedule_maintenance:
        tables["maintenance_risk"] = results.maintenance_risk(unplanned)
    if standard := planning.given_standard or section.target_lole_h_per_yr:
        tables["capacity_needs"] = results.capacity_needs(standard, indices)
    if planning.accredit:
        tables["accreditation"] = accreditation_rows(section, system, results.yearly_eens)
    name, caveat = case.scenario.name if case.scenario else None, assessment.caveat(results.method)
    solved = Solved(
        name=name, year=year.steps.year, tables=tables, outcomes=results.outcomes(), caveat=caveat
    )
    return solved, assessment


def _differences(case: Solved, earlier: list[Solved]) -> pd.DataFrame:
    rows = []
    for other in earlier:
        ours, theirs = (sentences(each.caveat) for each in (case, other))
        caveat = joined(
            *(sentence for sentence in ours if sentence in theirs),
            *(f"In this scenario: {sentence}" for sentence in ours if sentence not in theirs),
            *(
                f"In the case it is compared with: {sentence}"
                for sentence in theirs
                if sentence not in ours
            ),
        )
        for (area, indicator), outcome in case.outcomes.items():
            change = difference(outcome, other.outcomes[area, indicator])
            row = vars(change) | {"note": joined(change.note, caveat) or None}
            rows.append(row | {"against": other.name, "area": area, "indicator": indicator})
    return pd.DataFrame(rows).astype({"against": "str", "note": "str"})
