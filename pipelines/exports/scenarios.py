"""A scenario's fleet, with its maintenance plan, as the exports take it."""

import numpy as np

from ...models.arrays import Floats
from ...transforms.columns import numbers, seconds
from ...transforms.system.caveats import listed
from ...transforms.system.steps import Steps
from ..audit.planning import known_scenario
from ..release.reading import Release
from ..study.areas import Tie, modelled_ties, scenario_ties
from ..study.planning import Scenario
from .fleet import ASSUMED_REPAIR_H, COLUMNS, RULES, PlanningFleet
from .network import network_of, system_notes


def scenario_fleet(release: Release, name: str) -> PlanningFleet:
    settings = release.manifest["settings"]
    scenario = Scenario.model_validate(known_scenario(release, name))
    rows = release.table("scenario_profiles", scenario=name)
    start = np.unique(seconds(rows.loc[rows["quantity"] == "load_mw", "timestamp"]))
    step_s = round(release["system_steps"]["length_h"].iloc[0] * 3600)
    steps = Steps(np.append(start, start[-1] + step_s), release.manifest["timezone"])

    def profiles(quantity: str) -> dict[str, Floats]:
        return {
            str(subject): numbers(part["value"])[
                np.searchsorted(seconds(part["timestamp"]), start, side="right") - 1
            ]
            for subject, part in rows[rows["quantity"] == quantity].groupby("subject")
        }

    areas = [area["name"] for area in settings["areas"]] or ["all"]
    load, supply = (np.array([profiles(q)[a] for a in areas]) for q in ("load_mw", "supply_mw"))
    ties = scenario_ties(
        [Tie(**t) for t in settings["ties"]], scenario.tie_scale, scenario.add_ties
    )
    network = network_of(release, (steps, load, supply, []), modelled_ties(ties))
    units = release.table("scenario_units", scenario=name).set_index("unit_id")
    units = units[units["capacity_mw"] > 0]
    untimed = units.index[units["mttr_h"].isna() & (units["outage_rate"] > 0)]
    units = units.assign(
        node=units["area"] if network.has_areas else network.areas[0],
        mttr_h=units["mttr_h"].fillna(ASSUMED_REPAIR_H),
        planned_rate=np.nan,
        planned_duration_h=np.nan,
    )
    notes = [
        f'This is the scenario "{name}", from {steps.window.start}. Its units fail independently,'
        " and have no planned outages but those of the scenario.",
        *RULES,
        *network.notes,
        *system_notes(release, name),
        *[f"A repair time of a day is assumed for {listed(untimed)}."] * bool(len(untimed)),
    ]
    shares = (profiles(quantity) for quantity in ("weather_share", "schedule_share", "inflow_mw"))
    return PlanningFleet(units[COLUMNS], network, next(shares), next(shares), next(shares), notes)
