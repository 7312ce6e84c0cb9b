"""The fleet as planning tools take it: two-state units that keep their expected capacity."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import Floats, ratio
from ...transforms.columns import numbers, seconds
from ...transforms.system.caveats import listed, sentences
from ...transforms.system.steps import Steps
from ..errors import DataRefusedError
from ..release.reading import Release
from ..study.weather import Hydro, PumpedStorage
from .network import Network, network_of, system_notes

ASSUMED_REPAIR_H = 24.0
COLUMNS = [
    *("technology", "area", "model", "capacity_mw", "expected_mw", "outage_rate", "mttr_h"),
    *("planned_rate", "planned_duration_h", "storage_mwh", "pump_mw", "round_trip_efficiency"),
    *("note", "node"),
]
_MONTHS = [f"month-{month:02}" for month in range(1, 13)]
RULES = (
    (
        "Each unit is up or down. A unit with more states keeps its highest capacity, and gets the "
        "outage rate that keeps its expected capacity. A peaking unit has its outage rate at the "
        "times when it is needed."
    ),
    (
        "CHP, hydro and wind units keep the outage rate of their machinery, and their capacity "
        "follows the weather as it does in the adequacy study. With no such study, it is each "
        "month's mean, or for CHP each day's."
    ),
    "Outage rates are constant: any effect of temperature on failures is left out.",
)


@dataclass(frozen=True, kw_only=True)
class PlanningFleet:
    """The dicts are by `unit_id`, and hold a value for each step. A unit's area is its `node`."""

    units: pd.DataFrame
    network: Network
    weather_share: dict[str, Floats]
    schedule_share: dict[str, Floats]
    inflow_mw: dict[str, Floats]
    notes: list[str]

    @property
    def steps(self) -> Steps:
        return self.network.steps

    @property
    def generators(self) -> pd.DataFrame:
        return self.units[self.units["storage_mwh"].isna()]

    @property
    def storages(self) -> pd.DataFrame:
        return self.units[self.units["storage_mwh"].notna()]

    def share(self, unit: str) -> Floats:
        """The share of its capacity that the unit has in each step, while it is up."""
        ones = np.ones(len(self.steps))
        return self.weather_share.get(unit, ones) * self.schedule_share.get(unit, ones)


def planning_fleet(release: Release) -> PlanningFleet:
    network = network_of(release)
    steps = network.steps
    states = release["capacity_states"]
    states = states.assign(mean_mw=states["available_mw"] * states["probability"])
    total = states[states["period"] == "total"].groupby("unit_id")
    units = release["units"].set_index("unit_id")
    units = units.assign(
        installed_mw=units["capacity_mw"],
        capacity_mw=total["available_mw"].max(),
        expected_mw=total["mean_mw"].sum(),
        model=total["model"].first(),
        note=total["note"].first(),
        pump_mw=total["available_mw"].max().where(units["storage_mwh"].notna()),
    )
    units["outage_rate"] = 1 - units["expected_mw"] / units["capacity_mw"]
    weather = _follow_weather(release, units, states, steps)
    inflow = _add_reservoirs(release, units, steps) | _add_hydro(release, units, steps, weather)
    schedules = _schedules(release, steps)
    _follow_the_study(release, units, steps, weather, schedules)
    units["node"] = units["area"].astype("str") if network.has_areas else network.areas[0]
    units["outage_rate"] = units["outage_rate"].clip(0, 1).round(12)
    repair_h = release.table("model_indices", model="two_state", indicator="mean_repair_time_h")
    units["mttr_h"] = units["mttr_h"].fillna(
        repair_h.set_index("unit_id")["value"].reindex(units.index)
    )
    units = units.join(_planned_outages(release))

    absent = _left_out(release, units, steps)
    units = units.drop(absent.index)
    if units.empty:
        raise DataRefusedError(
            f"Release {release.id} has no unit with capacity states, so there is nothing to export."
            " Give the units their capacity_mw, and a log or a forced_outage_rate."
        )
    notes = [*RULES, *network.notes, *system_notes(release)]
    if "fleet_fit" in release and (
        release.table("fleet_fit", indicator="common_factor_deviation")["value"].sum() > 0
    ):
        notes.append(
            "The exported units fail independently, although in the records they are out at the "
            "same time more often than that."
        )
    notes += [
        f"These units are left out, because {why}: {listed(group.index)}."
        for why, group in absent.groupby(absent)
    ]
    notes += assumed_repair_notes(units)
    remarks = units["note"].dropna().map(sentences).explode()
    notes += [f"{listed(group.index)}: {remark}" for remark, group in remarks.groupby(remarks)]
    units["mttr_h"] = units["mttr_h"].fillna(ASSUMED_REPAIR_H)
    return PlanningFleet(
        units=units[COLUMNS],
        network=network,
        weather_share=weather,
        schedule_share=schedules,
        inflow_mw=inflow,
        notes=notes,
    )


def assumed_repair_notes(units: pd.DataFrame) -> list[str]:
    untimed = units.index[units["mttr_h"].isna() & (units["outage_rate"] > 0)]
    return [f"A repair time of a day is assumed for {listed(untimed)}."] if len(untimed) else []


def values_at(rows: pd.DataFrame, steps: Steps) -> dict[str, Floats]:
    """For each `subject` of these profiles, the `value` that holds at the start of each step."""
    return {
        str(subject): numbers(profile["value"])[
            np.searchsorted(seconds(profile["timestamp"]), steps.edges_s[:-1], side="right") - 1
        ]
        for subject, profile in rows.groupby("subject")
    }


def _follow_weather(
    release: Release, units: pd.DataFrame, states: pd.DataFrame, steps: Steps
) -> dict[str, Floats]:
    """Sets these units' capacity and outage rate, and returns the share that the weather leaves."""
    in_order = release.table("plant_indices", period="total", indicator="mean_available_mw")
    shares = {}
    for name, mean_mw in zip(in_order["plant"], in_order["value"], strict=True):
        if (
            name not in units.index
            or units["model"][name] == "given"
            or not units["expected_mw"][name] > 0
        ):
            continue
        expected, capacity = float(units["expected_mw"][name]), float(units["installed_mw"][name])
        available = min(expected / mean_mw, 1)
        monthly = states[states["unit_id"] == name].groupby("period")["mean_mw"].sum()
        mw = numbers(monthly.reindex(_MONTHS).fillna(expected))[steps.month - 1] / available
        days = release.table("daily_capacity", unit_id=name)
        daily = pd.Series(numbers(days["available_mw"]), seconds(days["start"]))
        daily_mw = numbers(daily.reindex(steps.window.day_edges_s[steps.day]))
        mw = np.where(np.isnan(daily_mw), mw, daily_mw)
        capacity = max(capacity, float(mw.max()))
        shares[name] = mw / capacity
        units.loc[name, ["capacity_mw", "outage_rate"]] = [capacity, 1 - available]
    return shares


def _add_reservoirs(release: Release, units: pd.DataFrame, steps: Steps) -> dict[str, Floats]:
    """A plant's reservoir and inflow are shared equally among its units."""
    inflow: dict[str, Floats] = {}
    for settings in release.manifest["settings"]["pumped_storage"]:
        plant = PumpedStorage.model_validate(settings)
        design, names, count = plant.design, plant.units, len(plant.units)
        units.loc[names, ["storage_mwh", "pump_mw", "round_trip_efficiency"]] = [
            (plant.reservoir_mwh or design.weekly_generation_gwh * 1000) / count,
            plant.pump_mw or design.max_pumping_mw / count,
            design.cycle_efficiency,
        ]
        # The tool follows the water itself, so the outage rate must not have its lack folded in.
        # A release that has no `out_when_needed` studied its system with `for_p`.
        machine_rates = release.table(
            "model_indices",
            unit_id=[name for name in names if units["model"][name] == "pumped_storage_water"],
            model="pumped_storage",
            indicator=["for_p", "out_when_needed"],
        ).drop_duplicates("unit_id", keep="last")
        units.loc[machine_rates["unit_id"], "outage_rate"] = numbers(machine_rates["value"])
        members = units.loc[names]
        units.loc[names, "expected_mw"] = members["capacity_mw"] * (1 - members["outage_rate"])
        if (flow := _monthly_flow(release, plant.name, steps)) is not None:
            per_flow = design.max_generation_mw / design.turbine_flow_m3s / count
            inflow |= dict.fromkeys(names, flow * per_flow)
        if (mw := _profiles(release, "inflow_mw", steps).get(plant.name)) is not None:
            inflow |= dict.fromkeys(names, mw / count)
    return inflow


def _monthly_flow(release: Release, plant: str, steps: Steps) -> Floats | None:
    flows = release.table("plant_indices", plant=plant, indicator="mean_inflow_m3s")
    if flows.empty:
        return None
    flow = flows.set_index("period")["value"]
    return numbers(flow.reindex(_MONTHS).fillna(flow["total"]))[steps.month - 1]


def _add_hydro(
    release: Release, units: pd.DataFrame, steps: Steps, weather: dict[str, Floats]
) -> dict[str, Floats]:
    """Storage hydro is a store with an inflow, so the river no longer limits its power."""
    inflow, studied = {}, _profiles(release, "inflow_mw", steps)
    for plant in map(Hydro.model_validate, release.manifest["settings"]["hydro"]):
        name, flow = plant.unit, _monthly_flow(release, plant.unit, steps)
        if not plant.has_reservoir or flow is None:
            continue
        weather.pop(name, None)
        mw, efficiency = units.loc[[name], ["installed_mw", "round_trip_efficiency"]].to_numpy()[0]
        pumps = units["storage_mwh"][name] > 0
        units.loc[name, ["capacity_mw", "storage_mwh", "pump_mw", "round_trip_efficiency"]] = [
            mw,
            plant.reservoir_mwh or mw * plant.full_power_h_per_week,
            mw * pumps,
            efficiency if pumps else 1.0,
        ]
        usable = np.maximum(flow - plant.residual_flow_m3s, 0)
        inflow[name] = studied.get(name, usable * mw / plant.turbine_flow_m3s)
    return inflow


def _profiles(release: Release, quantity: str, steps: Steps) -> dict[str, Floats]:
    if "system_profiles" not in release:
        return {}
    return values_at(release.table("system_profiles", quantity=quantity), steps)


def _follow_the_study(
    release: Release,
    units: pd.DataFrame,
    steps: Steps,
    weather: dict[str, Floats],
    schedules: dict[str, Floats],
) -> None:
    """Give each unit that varies in the adequacy study its profile there, and the same mean."""
    if not (profiles := _profiles(release, "available_mw", steps)):
        return
    expected = release["system_units"].set_index("unit_id")["expected_mw"]
    for name, mw in profiles.items():
        if mean_mw := float((mw * schedules.get(name, 1)).mean()):
            capacity = max(float(units["installed_mw"][name]), float(mw.max()))
            units.loc[name, ["capacity_mw", "outage_rate"]] = [
                capacity,
                1 - expected[name] / mean_mw,
            ]
            weather[name] = mw / capacity


def _planned_outages(release: Release) -> pd.DataFrame:
    hours = release.table("unit_hours", period="total").set_index("unit_id")
    out_h = hours["planned_outage_h"].fillna(0) + hours["maintenance_outage_h"].fillna(0)
    rows = release.table(
        "timeline", ["unit_id", "start", "end"], state=["planned_outage", "maintenance_outage"]
    )
    goes_on = (rows["start"] == rows["end"].shift()) & (rows["unit_id"] == rows["unit_id"].shift())
    spells = rows.loc[~goes_on, "unit_id"].value_counts().reindex(hours.index)
    columns = {
        "planned_rate": ratio(numbers(out_h), numbers(out_h + hours["available_h"])),
        "planned_duration_h": out_h / spells,
    }
    return pd.DataFrame(columns, hours.index)


def _left_out(release: Release, units: pd.DataFrame, steps: Steps) -> "pd.Series[str]":
    """By `unit_id`, the first reason why each unit that cannot be exported is left out."""
    roles = release.get("system_units", None)
    role = pd.Series("", units.index) if roles is None else roles.set_index("unit_id")["role"]
    variable = units["kind"].isin(["wind", "solar"]) & ~units["model"].isin(["wind", "given"])
    reasons = {
        "the study excludes them": role == "excluded",
        "the wind and solar series stands for them": role == "series",
        "they are retired": seconds(units["retired"]) <= steps.edges_s[0],
        "they have no capacity states": ~(units["capacity_mw"] > 0),
        "wind and solar units with no series would count as firm": variable,
        "storage needs storage_mwh and round_trip_efficiency": (
            ((units["kind"] == "storage") | units["storage_mwh"].notna())
            & units[["storage_mwh", "round_trip_efficiency"]].isna().any(axis=1)
        ),
    }
    cases = pd.DataFrame({why: pd.Series(which, units.index) for why, which in reasons.items()})
    return cases[cases.any(axis=1)].idxmax(axis=1).astype("str")


def _schedules(release: Release, steps: Steps) -> dict[str, Floats]:
    if "system_schedule" not in release:
        return {}
    return {
        str(name): steps.lowest(
            seconds(rows["start"]), seconds(rows["end"]), rows["available_share"]
        )
        for name, rows in release["system_schedule"].groupby("unit_id")
    }
