"""The fleet as planning tools take it: two-state units that keep their expected capacity."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import Floats, ratio
from ...transforms.columns import numbers, seconds
from ...transforms.system.steps import Steps
from ...transforms.window import local_midnights
from ..errors import DataRefusedError
from ..release.reading import Release
from ..study.weather import PumpedStorage

_ASSUMED_REPAIR_H = 24.0
_MONTHS = [f"month-{month:02}" for month in range(1, 13)]
_RULES = (
    (
        "Each unit is up or down. A unit with more states keeps its highest capacity, and gets the "
        "outage rate that keeps its expected capacity. A peaker's rate is that when it is needed."
    ),
    (
        "CHP, hydro and wind units keep their own outage rate. Their capacity is the mean that the "
        "weather leaves in each month; for CHP, on each day that has a temperature."
    ),
    "Outage rates are constant: any effect of temperature on failures is left out.",
)


@dataclass(frozen=True)
class PlanningFleet:
    """The dicts are by `unit_id`, and hold a value for each step."""

    units: pd.DataFrame
    steps: Steps
    load_mw: Floats
    # Wind and solar series, which have their outages in them.
    supply_mw: Floats
    weather_share: dict[str, Floats]
    schedule_share: dict[str, Floats]
    inflow_mw: dict[str, Floats]
    notes: list[str]

    @property
    def generators(self) -> pd.DataFrame:
        return self.units[self.units["storage_mwh"].isna()]

    @property
    def storages(self) -> pd.DataFrame:
        return self.units[self.units["storage_mwh"].notna()]

    def share(self, unit: str) -> Floats:
        """Of its capacity while it is up."""
        ones = np.ones(len(self.steps))
        return self.weather_share.get(unit, ones) * self.schedule_share.get(unit, ones)


def planning_fleet(release: Release) -> PlanningFleet:
    steps, load, supply, about_load = _steps(release)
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
    inflow = _add_reservoirs(release, units, steps)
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
    untimed = units.index[units["mttr_h"].isna() & (units["outage_rate"] > 0)]
    notes = [*_RULES, *about_load]
    if "fleet_fit" in release and (
        release.table("fleet_fit", indicator="common_factor_deviation")["value"].sum() > 0
    ):
        notes.append(
            "The units fail independently here. On record they are out together more often."
        )
    notes += [f"Left out, as {why}: {_listed(own.index)}." for why, own in absent.groupby(absent)]
    notes += [f"A repair time of a day is assumed for {_listed(untimed)}."] * bool(len(untimed))
    remarks = units["note"].dropna().str.split(r"(?<=\.) ").explode()
    notes += [f"{_listed(own.index)}: {remark}" for remark, own in remarks.groupby(remarks)]
    units["mttr_h"] = units["mttr_h"].fillna(_ASSUMED_REPAIR_H)
    return PlanningFleet(
        units[_COLUMNS], steps, load, supply, weather, _schedules(release, steps), inflow, notes
    )


_COLUMNS = [
    *("technology", "area", "model", "capacity_mw", "expected_mw", "outage_rate", "mttr_h"),
    *("planned_rate", "planned_duration_h", "storage_mwh", "pump_mw", "round_trip_efficiency"),
    "note",
]


def _listed(names: pd.Index) -> str:
    return ", ".join(names[:8]) + f" and {len(names) - 8} more" * (len(names) > 8)


def _steps(release: Release) -> tuple[Steps, Floats, Floats, list[str]]:
    timezone = release.manifest["timezone"]
    if "system_steps" in release:
        rows = release["system_steps"]
    else:
        rows = release.table("series", kind="load").assign(supply_mw=0.0)
        rows = rows.rename(columns={"value": "load_mw"})
    start, length = seconds(rows["timestamp"]), np.round(numbers(rows["length_h"]) * 3600)
    if "system_steps" in release or (len(rows) and (np.diff(start) == length[0]).all()):
        steps = Steps(np.append(start, start[-1] + int(length[-1])), timezone)
        return steps, numbers(rows["load_mw"]), numbers(rows["supply_mw"]), []
    window = release.manifest["window"]
    year = (
        pd.Timestamp(window["end"]) - pd.Timedelta(days=1) if window else release.published
    ).year
    first, stop = local_midnights(pd.DatetimeIndex([f"{year}", f"{year + 1}"]), timezone)
    steps = Steps(np.arange(first, stop + 1, 3600), timezone)
    note = (
        f"The study has no single, gapless load, so the load is 0 through {year}. Put in your own."
    )
    return steps, np.zeros(len(steps)), np.zeros(len(steps)), [note]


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
        dry = release.table(
            "model_indices",
            unit_id=[name for name in names if units["model"][name] == "pumped_storage_water"],
            model="pumped_storage",
            indicator=["for_p", "out_when_needed"],
        ).drop_duplicates("unit_id", keep="last")
        units.loc[dry["unit_id"], "outage_rate"] = numbers(dry["value"])
        own = units.loc[names]
        units.loc[names, "expected_mw"] = own["capacity_mw"] * (1 - own["outage_rate"])
        flows = release.table("plant_indices", plant=plant.name, indicator="mean_inflow_m3s")
        if len(flows):
            flow = flows.set_index("period")["value"]
            monthly = numbers(flow.reindex(_MONTHS).fillna(flow["total"]))
            per_flow = design.max_generation_mw / design.turbine_flow_m3s / count
            inflow |= dict.fromkeys(names, monthly[steps.month - 1] * per_flow)
    return inflow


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
        str(name): steps.lowest(seconds(own["start"]), seconds(own["end"]), own["available_share"])
        for name, own in release["system_schedule"].groupby("unit_id")
    }
