"""A scenario's fleet, with its maintenance plan, as the exports take it."""

import numpy as np

from ...models.arrays import Floats
from ...transforms.columns import seconds
from ...transforms.system.steps import Steps
from ..audit.planning import known_scenario
from ..release.reading import Release
from ..study.areas import Tie, modelled_ties, scenario_ties
from ..study.planning import Scenario
from .fleet import ASSUMED_REPAIR_H, COLUMNS, RULES, PlanningFleet, assumed_repair_notes, values_at
from .network import AreaSeries, network_of, system_notes


def scenario_fleet(release: Release, name: str) -> PlanningFleet:
    settings = release.manifest["settings"]
    scenario = Scenario.model_validate(known_scenario(release, name))
    rows = release.table("scenario_profiles", scenario=name)
    start = np.unique(seconds(rows.loc[rows["quantity"] == "load_mw", "timestamp"]))
    step_s = round(release["system_steps"]["length_h"].iloc[0] * 3600)
    steps = Steps(np.append(start, start[-1] + step_s), release.manifest["timezone"])

    def profiles(quantity: str) -> dict[str, Floats]:
        return values_at(rows[rows["quantity"] == quantity], steps)

    areas = [area["name"] for area in settings["areas"]] or ["all"]
    load, supply = (
        np.array([by_area[area] for area in areas])
        for by_area in (profiles("load_mw"), profiles("supply_mw"))
    )
    base_ties = [Tie(**tie) for tie in settings["ties"]]
    ties = modelled_ties(scenario_ties(base_ties, scenario.tie_scale, scenario.add_ties))
    network = network_of(release, AreaSeries(steps, load, supply), ties)
    units = release.table("scenario_units", scenario=name).set_index("unit_id")
    units = units[units["capacity_mw"] > 0]
    notes = [
        f'This is the scenario "{name}", from {steps.window.start}. Its units fail independently,'
        " and have no planned outages but those of the scenario.",
        *RULES,
        *network.notes,
        *system_notes(release, name),
        *assumed_repair_notes(units),
    ]
    units = units.assign(
        node=units["area"] if network.has_areas else network.areas[0],
        mttr_h=units["mttr_h"].fillna(ASSUMED_REPAIR_H),
        planned_rate=np.nan,
        planned_duration_h=np.nan,
    )
    return PlanningFleet(
        units=units[COLUMNS],
        network=network,
        weather_share=profiles("weather_share"),
        schedule_share=profiles("schedule_share"),
        inflow_mw=profiles("inflow_mw"),
        notes=notes,
    )
