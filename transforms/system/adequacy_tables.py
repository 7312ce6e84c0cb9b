"""A system's units, steps, stores and loss events as tables."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ...models.adequacy.exact_study import MeanAdequacy
from ...models.adequacy.load import Load
from ...models.adequacy.outage_table import OutageTable
from ...models.adequacy.simulated import LENGTH_EDGES_H, OverWeatherYears, SimulatedSystem
from ...models.adequacy.storage import Storage
from ...models.arrays import Floats, floats, ratio
from ..columns import instants
from .members import Member
from .steps import Steps


def outage_rows(table: OutageTable) -> pd.DataFrame:
    names = (
        "out_mw",
        "available_mw",
        "probability",
        "cumulative_probability",
        "cumulative_frequency_per_yr",
    )
    return pd.DataFrame({name: getattr(table, name) for name in names})


def step_rows(
    steps: Steps,
    load: Load,
    exact: MeanAdequacy | None,
    simulated: OverWeatherYears | None,
    years: slice,
) -> pd.DataFrame:
    """The load and the risk in each step, as the mean of these weather years."""

    def mean(result: MeanAdequacy | OverWeatherYears | None, name: str) -> Floats | float:
        if result is None:
            return np.nan
        by_year = [getattr(year, name) for year in result.weather_years[years]]
        return floats(np.minimum(np.mean(by_year, axis=0), 1 if name == "lolp" else np.inf))

    return pd.DataFrame(
        {
            "timestamp": instants(steps.edges_s[:-1]),
            "length_h": steps.length_h,
            "load_mw": load.demand_mw,
            "supply_mw": np.broadcast_to(floats(load.supply_mw), len(steps)),
            "lolp": mean(exact, "lolp"),
            "unserved_mw": mean(exact, "unserved_mw"),
            "simulated_lolp": mean(simulated, "lolp"),
        }
    )


def event_rows(result: OverWeatherYears) -> pd.DataFrame:
    count, hours, depth, energy = result.events.T
    return pd.DataFrame(
        {
            "lower_h": (0, *LENGTH_EDGES_H),
            "upper_h": (*LENGTH_EDGES_H, np.nan),
            "simulated_events": count,
            "events": count / result.years,
            "mean_duration_h": ratio(hours, count),
            "mean_depth_mw": ratio(depth, count),
            "mean_energy_mwh": ratio(energy, count),
        }
    )


def storage_rows(result: SimulatedSystem, storage: Sequence[Storage]) -> pd.DataFrame:
    rows = [
        (store.name, store.policy, name, *estimate)
        for at, store in enumerate(storage)
        for name, estimate in result.storage_indices(at).items()
    ]
    return pd.DataFrame(rows, columns=["plant", "policy", "indicator", "value", "standard_error"])


def member_rows(members: Sequence[Member], stored: Sequence[int], steps: Steps) -> pd.DataFrame:
    rows = []
    for member in members:
        unit = member.unit
        expected = (
            (unit.capacity_mw * unit.probability)
            .sum(axis=1)[0 if unit.variant is None else unit.variant]
            .mean()
        )
        planned_h = 0 if member.schedule is None else (1 - member.schedule).sum() * steps.length_h
        role = "storage" if member.number in stored else "states"
        notes = [*member.notes, *[member.caveat] * bool(member.caveat)]
        notes += ["Its mean repair time is not known."] * (unit.rates_per_h is None)
        rows.append(
            {
                "unit_id": unit.name,
                "role": role,
                "model": member.model,
                "capacity_mw": unit.capacity_mw.max(),
                "expected_mw": expected,
                "maintenance_h": planned_h,
                "note": " ".join(notes) or None,
            }
        )
    return pd.DataFrame(
        rows,
        columns=["unit_id", "role", "model", "capacity_mw", "expected_mw", "maintenance_h", "note"],
    )


def schedule_rows(members: Sequence[Member], steps: Steps) -> Iterator[pd.DataFrame]:
    for member in members:
        if member.schedule is not None:
            first = np.flatnonzero(np.diff(member.schedule, prepend=-1))
            rows = {
                "unit_id": member.outage.name,
                "start": instants(steps.edges_s[first]),
                "end": instants(steps.edges_s[np.append(first[1:], len(steps))]),
                "available_share": member.schedule[first],
            }
            yield pd.DataFrame(rows)[member.schedule[first] < 1]


def profile_rows(name: str, quantity: str, mw: Floats, steps: Steps) -> pd.DataFrame:
    """A row wherever the value changes."""
    first = np.flatnonzero(np.diff(mw, prepend=-1))
    rows = {"timestamp": instants(steps.edges_s[first]), "value": mw[first]}
    return pd.DataFrame(rows).assign(subject=name, quantity=quantity)
