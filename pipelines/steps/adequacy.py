"""The job's step that runs `[adequacy]`."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ...models.adequacy.capacity_credit import peak_load_at
from ...models.adequacy.exact import ExactSystem
from ...models.adequacy.outage_table import outage_table
from ...models.adequacy.simulation import simulate_adequacy
from ...models.adequacy.stack import Stack
from ...models.adequacy.tails import tail_draws
from ...models.adequacy.variation import Variation
from ...models.arrays import HOURS_PER_YEAR, Floats, floats
from ...transforms.estimates.capacity import Offer
from ...transforms.records.groups import Records
from ...transforms.schema.system import ADEQUACY_TABLES
from ...transforms.system import adequacy_tables as rows
from ...transforms.system.chp_comparison import chp_comparison
from ...transforms.system.member_draws import MemberDraws
from ...transforms.system.uncertainty import bound_tables
from ..errors import about
from ..study.settings import Study
from ..study.system import Adequacy
from .credit import credit_rows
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
            credit_rows(name, section, system, study.study.seed) for name in section.capacity_credit
        ]
    return {table.name: table.stack(parts.get(table.name, [])) for table in ADEQUACY_TABLES}


def _assess(
    study: Study, section: Adequacy, records: Records, system: System, cluster: Cluster | None
) -> Parts:
    fleet, members, load = system.fleet, system.members, system.load
    units, storage = [member.unit for member in members], [store for store, _ in system.storage]
    engine = ExactSystem(units, load, section.grid_mw, system.common)
    exact, has_rates, grid_mw = engine.adequacy(), engine.stack.has_rates, engine.grid.mw
    drawn = engine.drawn() if engine.stack.draws else None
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
        + ["The units' outages move together, as they do on record."] * bool(system.common)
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
            drawn,
            has_rates,
            (caveat + unlimited).strip(),
        ),
        rows.fact_rows("exact", facts),
    ]

    steady = replace(
        fleet, sensitive={}, schedules={}, draws=MemberDraws(fleet.fitted, fleet.offer, 0)
    )
    varying = {*fleet.sensitive, *fleet.schedules, *fleet.supplies}
    plain = [steady.member(m.number, "multi_state") if m.number in varying else m for m in members]
    table = outage_table([member.unit for member in plain], grid_mw, common=system.common)
    bounds = bound_tables(records, fleet, members, engine, plain, table, study.estimation.alphas)
    parts = {
        "capacity_outage_table": [rows.outage_rows(table)],
        "system_units": [rows.member_rows(members, system.stored, fleet.steps), system.others],
        "system_schedule": list(rows.schedule_rows(members, fleet.steps)),
        "chp_comparison": [chp_comparison(fleet, members, engine)],
        **{name: [found] for name, found in bounds.items()},
    }

    simulated, seed = None, study.study.seed
    if section.simulated_years:
        simulate = partial(
            simulate_adequacy,
            system.generators(members),
            load,
            storage=storage,
            seed=seed,
            threads=cluster.threads if cluster else None,
            mapper=cluster,
            common=system.common,
        )
        simulated, tails = simulate(section.simulated_years, precision=section.precision), None
        if drawn:
            ends = tail_draws(drawn["total"]["lole_h"], _expected_loss_mw(engine.stack))
            years = simulated.years
            tails = rows.Tails([simulate(years, draws=list(own)) for own in ends], exact, drawn)
        assumed = " A unit has no repair time, so a day is assumed, which affects the storage." * (
            bool(storage) and not has_rates
        )
        value, error = simulated["eens_mwh"]
        missed = bool(section.precision) and not (0 < error <= (section.precision or 0) * value)
        indices += [
            rows.simulated_rows(simulated, tails, has_rates, (caveat + assumed).strip()),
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
        peaks = {"exact": peak_load_at(units, load, target, grid_mw=grid_mw, common=system.common)}
        if storage and simulated:
            peaks["simulation"] = peak_load_at(
                system.generators(members),
                load,
                target,
                storage=storage,
                years=section.credit_years,
                seed=seed,
                common=system.common,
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
    return parts | {
        "system_indices": [
            rows.with_headline(pd.concat(indices, ignore_index=True), has_storage=bool(storage))
        ],
        "system_steps": [rows.step_rows(fleet.steps, exact, simulated)],
    }


def _expected_loss_mw(stack: Stack) -> Floats:
    """For each draw. It ranks those that the exact method finds no loss of load in."""
    chances = (Variation.drawn(stack, draw).probability for draw in range(stack.draws))
    rows = np.diff(stack.first_row)[stack.unit_of_state]
    return -floats([chance @ (stack.capacity_mw / rows) for chance in chances])
