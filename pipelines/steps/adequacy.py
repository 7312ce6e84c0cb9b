"""The job's step that runs `[adequacy]`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.adequacy.capacity_credit import capacity_credit, peak_load_at
from ...models.adequacy.exact import ExactSystem
from ...models.adequacy.outage_table import outage_table
from ...models.adequacy.simulation import simulate_adequacy
from ...models.arrays import HOURS_PER_YEAR, floats
from ...transforms.estimates.capacity import Offer
from ...transforms.records.groups import Records
from ...transforms.schema.system import ADEQUACY_TABLES
from ...transforms.system import adequacy_tables as rows
from ...transforms.system.chp_comparison import chp_comparison
from ...transforms.system.uncertainty import bound_tables, drawn_weights
from ..errors import UsageError, about
from ..study.base import nearest
from ..study.settings import Study
from ..study.system import Adequacy
from .names import SeriesByName
from .runners import Cluster
from .system import System, build_system
from .weather import Weather

Parts = dict[str, list[pd.DataFrame]]


def assess_adequacy(
    study: Study,
    records: Records,
    series: SeriesByName,
    weather: Weather,
    offer: Offer,
    planned: pd.DataFrame,
    cluster: Cluster | None,
) -> dict[str, pd.DataFrame]:
    """Loss of load, exactly and by simulation; its uncertainty; and capacity credits."""
    section = study.adequacy
    assert section is not None
    with about("adequacy"):
        system = build_system(study, section, records, series, weather, offer, planned)
        parts = _assess(study, section, records, system, cluster)
        parts["capacity_credit"] = [
            _credit(name, section, system, study.study.seed) for name in section.capacity_credit
        ]
    return {table.name: table.stack(parts.get(table.name, [])) for table in ADEQUACY_TABLES}


def _assess(
    study: Study, section: Adequacy, records: Records, system: System, cluster: Cluster | None
) -> Parts:
    fleet, members, load = system.fleet, system.members, system.load
    units, storage = [member.unit for member in members], [store for store, _ in system.storage]
    engine = ExactSystem(units, load, section.grid_mw)
    exact, has_rates, grid_mw = engine.adequacy(), engine.stack.has_rates, engine.grid.mw
    weights = drawn_weights(fleet, members, section.draws)
    limited = (
        bool(storage)
        or (fleet.fitted.units["kind"].iloc[[m.number for m in members]] == "pumped_storage").any()
    )
    caveat = " ".join(
        ["No planned maintenance is included."]
        * (
            not section.maintenance
            and not section.logged_maintenance
            and records.capacity_schedule.empty
        )
        + [f"The load is in steps of {load.length_h:g} h, which hides its peaks or stretches them."]
        * (load.length_h > 1)
    )
    unlimited = " Storage counts as a unit that a shortfall never drains." * bool(limited)
    facts = {
        "span_h": load.steps * load.length_h,
        "peak_load_mw": load.demand_mw.max(),
        "installed_mw": engine.grid.installed_mw,
        "grid_mw": grid_mw,
    }
    indices = [
        rows.exact_rows(
            exact,
            engine.reweighted(weights) if weights else None,
            has_rates,
            (caveat + unlimited).strip(),
        ),
        rows.fact_rows("exact", facts),
    ]

    steady = replace(fleet, sensitive={}, schedules={})
    plain = [steady.member(member.number, "multi_state") for member in members]
    table = outage_table([member.unit for member in plain], grid_mw)
    bounds = bound_tables(records, fleet, members, engine, plain, table, study.estimation.alphas)
    parts = {
        "capacity_outage_table": [rows.outage_rows(table)],
        "system_units": [rows.member_rows(members, system.stored, fleet.steps), system.others],
        "system_schedule": list(rows.schedule_rows(members, fleet.steps)),
        "system_indices": indices,
        "chp_comparison": [chp_comparison(fleet, members, load, grid_mw)],
        **{name: [found] for name, found in bounds.items()},
    }

    simulated, seed = None, study.study.seed
    if section.simulated_years:
        simulated = simulate_adequacy(
            system.generators(members),
            load,
            section.simulated_years,
            storage=storage,
            precision=section.precision,
            seed=seed,
            threads=cluster.threads if cluster else None,
            mapper=cluster,
        )
        assumed = " A unit has no repair time, so a day is assumed, which affects the storage." * (
            bool(storage) and not has_rates
        )
        value, error = simulated["eens_mwh"]
        missed = bool(section.precision) and not (0 < error <= (section.precision or 0) * value)
        indices += [
            rows.simulated_rows(simulated, has_rates, (caveat + assumed).strip()),
            rows.fact_rows(
                "simulation",
                {"simulated_years": simulated.years},
                "The precision asked for was not reached." * missed,
            ),
        ]
        parts |= {
            "loss_events": [rows.event_rows(simulated)] * has_rates,
            "storage_indices": [rows.storage_rows(simulated, storage)],
        }
    if section.target_lole_h_per_yr:
        target = section.target_lole_h_per_yr * facts["span_h"] / HOURS_PER_YEAR
        peaks = {"exact": peak_load_at(units, load, target, grid_mw=grid_mw)}
        if storage and simulated:
            peaks["simulation"] = peak_load_at(
                system.generators(members),
                load,
                target,
                storage=storage,
                years=section.credit_years,
                seed=seed,
            )
        for method, peak in peaks.items():
            note = (
                "Any peak meets the target."
                if np.isnan(peak)
                else f"At {section.target_lole_h_per_yr:g} h a year."
            )
            indices.append(
                rows.fact_rows(
                    method, {"peak_load_at_target_mw": peak}, note + unlimited * (method == "exact")
                )
            )
    return parts | {"system_steps": [rows.step_rows(fleet.steps, exact, simulated)]}


def _credit(name: str, section: Adequacy, system: System, seed: int) -> pd.DataFrame:
    """Of a unit, a plant, a series or a technology: the system with it against that without."""
    table = system.fleet.fitted.units
    groups: dict[str, list[int]] = {}
    for member in system.members:
        if isinstance(technology := table["technology"].iloc[member.number], str):
            groups.setdefault(technology, []).append(member.number)
    groups |= {series: [] for series in system.supplies_mw}
    groups |= {system.fleet.name(member.number): [member.number] for member in system.members}
    groups |= {store.name: numbers for store, numbers in system.storage}
    if name not in groups:
        raise UsageError(
            f'capacity_credit: "{name}" is no unit, plant, technology or series of the system.'
            f" {nearest(name, list(groups))}"
        )
    chosen = set(groups[name])
    for store, numbers in system.storage:
        if chosen & set(numbers) and set(numbers) - chosen:
            raise UsageError(
                f'capacity_credit: "{name}" shares a reservoir with other units. Name the plant,'
                f' "{store.name}".'
            )
    supply = np.zeros(1) if chosen else system.supplies_mw[name]
    found = capacity_credit(
        system.generators([member for member in system.members if member.number not in chosen]),
        replace(system.load, supply_mw=floats(system.load.supply_mw) - supply),
        added_units=system.generators(
            [member for member in system.members if member.number in chosen]
        ),
        added_supply_mw=supply,
        added_storage=[store for store, numbers in system.storage if numbers[0] in chosen],
        storage=[store for store, numbers in system.storage if numbers[0] not in chosen],
        metric=section.credit_metric,
        grid_mw=section.grid_mw,
        years=section.credit_years,
        seed=seed,
    )
    found["elcc_share"] = found["elcc_mw"] / found["capacity_mw"]
    credit = pd.DataFrame({"indicator": list(found), "value": list(found.values())})
    note = (
        f"From {section.credit_years:,} simulated years, so it has sampling error."
        if system.storage
        else None
    )
    return credit.assign(
        resource=name,
        method="simulation" if system.storage else "exact",
        metric=section.credit_metric,
        note=pd.Series(note, credit.index, "str").mask(
            credit["value"].isna(), "The risk is nil or certain, so it does not answer to the load."
        ),
    )
