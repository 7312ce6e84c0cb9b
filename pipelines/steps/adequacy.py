"""The job's step that runs `[adequacy]`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.adequacy.outage_table import outage_table
from ...models.adequacy.system import device
from ...models.progress import tracked
from ...transforms.estimates.capacity import UnitCapacities
from ...transforms.records.groups import Records
from ...transforms.schema.system import ADEQUACY_TABLES
from ...transforms.system import adequacy_tables as rows
from ...transforms.system.chp_comparison import chp_comparison
from ...transforms.system.member_draws import MemberDraws
from ...transforms.system.network_tables import response_rows, tie_rows
from ...transforms.system.uncertainty import bound_tables
from ..errors import about
from ..study.settings import Study
from .assessment import Assessment, assess
from .credit import credit_rows, risk_of
from .names import SeriesByName
from .runners import Cluster
from .system import build_system
from .weather import Weather

Parts = dict[str, list[pd.DataFrame]]


def assess_adequacy(
    study: Study,
    records: Records,
    series: SeriesByName,
    weather: Weather,
    offer: UnitCapacities,
    planned: pd.DataFrame,
    cluster: Cluster | None,
) -> dict[str, pd.DataFrame]:
    """Loss of load, exactly and by simulation; its uncertainty; and capacity credits."""
    section = study.adequacy
    assert section is not None
    with about("adequacy"):
        system = build_system(study, section, records, series, weather, offer, planned)
        return adequacy_tables(study, records, assess(study, section, system, cluster))


def adequacy_tables(
    study: Study, records: Records, assessment: Assessment
) -> dict[str, pd.DataFrame]:
    section, system = assessment.section, assessment.system
    parts = _indices(study, assessment) | _steps(assessment) | _of_units(study, records, assessment)
    parts |= _of_devices(assessment)
    risk = risk_of(section, system, study.study.seed)
    names = section.capacity_credit
    parts["capacity_credit"] = [
        credit_rows(name, section, system, risk)
        for name in (tracked(names, "Capacity credits", len(names)) if names else ())
    ]
    return {table.name: table.stack(parts.get(table.name, [])) for table in ADEQUACY_TABLES}


def _indices(study: Study, assessment: Assessment) -> Parts:
    peaks = assessment.peak_rows(study.study.seed)
    zones = [assessment.indices(zone, [] if zone else peaks) for zone in assessment.zones]
    areas = list(zip((area.name for area in study.areas), zones[1:] or zones, strict=False))
    return {
        "system_indices": [zones[0].indices],
        "area_indices": [zone.indices.assign(area=name) for name, zone in areas],
        "weather_year_indices": [
            zone.by_weather_year.assign(area=name) for name, zone in [("all", zones[0]), *areas]
        ],
    }


def _steps(assessment: Assessment) -> Parts:
    samples, systems = assessment.system.samples, assessment.engine.systems

    def of(zone: int, years: slice) -> pd.DataFrame:
        loads = [system.zone_loads[zone] for system in systems[years]]
        steps = samples[years][0].fleet.steps
        supply = np.mean([np.broadcast_to(load.supply_mw, len(steps)) for load in loads], axis=0)
        load = replace(loads[0], supply_mw=supply)
        return rows.step_rows(
            steps, load, assessment.exact(zone), assessment.simulation(zone), years
        )

    # Samples on the same dates are averaged, and the others follow one another.
    dates = len({int(sample.fleet.steps.edges_s[0]) for sample in samples})
    names, last = systems[0].names, slice(-1, None)
    return {
        "system_steps": [of(0, slice(first, None, dates)) for first in range(dates)],
        "area_steps": [
            of(zone, last).assign(area=name or "all")
            for name, zone in zip(names, assessment.zones[1:] or [0], strict=True)
            if name or len(samples) > 1
        ],
    }


def _of_units(study: Study, records: Records, assessment: Assessment) -> Parts:
    system, engine = assessment.system, assessment.engine
    sample = system.samples[-1]
    fleet, members = sample.fleet, sample.members
    steady = replace(
        fleet,
        sensitive={},
        schedules={},
        seasons={},
        outputs_mw={},
        sharing=frozenset(),
        draws=MemberDraws(fleet.fitted, fleet.offer, 0),
    )
    plain = [
        steady.member(m.number, "multi_state") if fleet.varies(m.number) else m for m in members
    ]
    table = outage_table(
        [member.unit for member in plain] or [device(0, 0, 1)], engine.grid_mw, common=system.common
    )
    bounds = bound_tables(records, fleet, members, engine, plain, table, study.estimation.alphas)
    profiles = [
        rows.profile_rows(member.outage.name, "available_mw", mw, fleet.steps)
        for member in members
        if (mw := member.profile_mw()) is not None
    ]
    profiles += [
        rows.profile_rows(name, "inflow_mw", mw, fleet.steps)
        for name, mw in sample.inflows_mw.items()
    ]
    fleets = [each.fleet for each in system.samples]
    return {
        "capacity_outage_table": [rows.outage_rows(table)],
        "system_units": [
            rows.member_rows(members, list(system.stored), fleet.steps),
            system.others,
        ],
        "system_schedule": list(rows.schedule_rows(members, fleet.steps)),
        "system_profiles": profiles,
        "chp_comparison": [chp_comparison(fleets, members, engine)],
        **{name: [each] for name, each in bounds.items()},
    }


def _of_devices(assessment: Assessment) -> Parts:
    if not assessment.simulated:
        return {}
    result, system = assessment.simulated, assessment.system.systems(drained=True)[0]
    note = assessment.caveat("simulation") or None
    return {
        "loss_events": [rows.event_rows(result.system)] * assessment.has_rates,
        "storage_indices": [rows.storage_rows(result, system.storage).assign(note=note)],
        "tie_indices": [tie_rows(result, system).assign(note=note)],
        "demand_response_indices": [response_rows(result, system).assign(note=note)],
    }
