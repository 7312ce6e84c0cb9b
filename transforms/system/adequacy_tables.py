"""The engines' results as tables."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import special

from ...models.adequacy.exact import SUMS, Adequacy, derived
from ...models.adequacy.outage_table import OutageTable
from ...models.adequacy.simulated import LENGTH_EDGES_H, Simulated
from ...models.adequacy.storage import Storage
from ...models.arrays import Floats, floats, ratio
from ...models.uncertainty.draws import central_interval
from ..columns import instants
from ..notes import Notes
from .members import Member
from .steps import Steps

NO_RATES = (
    "A unit has no repair time, so how often and how long losses come is not known. Give mttr_h."
)
_FEW_YEARS = 30
_WITHOUT_RATES = (
    "lole_h",
    "lole_d",
    "eens_mwh",
    "lolp",
    "normalised_eens",
    "lole_h_per_yr",
    "lole_d_per_yr",
    "eens_mwh_per_yr",
)


def outage_rows(table: OutageTable) -> pd.DataFrame:
    names = (
        "out_mw",
        "available_mw",
        "probability",
        "cumulative_probability",
        "cumulative_frequency_per_yr",
    )
    return pd.DataFrame({name: getattr(table, name) for name in names})


def _noted(rows: pd.DataFrame, has_rates: bool, caveats: Notes) -> pd.DataFrame:
    needs_rates = ~rows["indicator"].isin(_WITHOUT_RATES).to_numpy() & (not has_rates)
    rows.loc[needs_rates, rows.columns.drop(["period", "indicator"])] = np.nan
    null = rows["value"].isna().to_numpy()
    reasons = Notes.first(
        [
            (needs_rates, NO_RATES),
            (null & (rows["indicator"] == "normalised_eens"), "There is no load."),
            (null, "There is no loss to measure."),
        ]
    )
    return rows.assign(note=(reasons + caveats.only(~null)).column())


def exact_rows(
    result: Adequacy, drawn: Mapping[str, Mapping[str, Floats]] | None, has_rates: bool, caveat: str
) -> pd.DataFrame:
    rows = []
    for period in result.load.ranges:
        # The draws change probabilities, not durations, so they give no interval for frequencies.
        ends = (
            {name: floats(central_interval(drawn[period][name])) for name in SUMS[:3]}
            if drawn
            else {}
        )
        factors = derived(result.load, period)
        for name, value in result.indices(period).items():
            of, factor = factors.get(name, ("", 1.0))
            low, high = ends.get(of, np.full(2, np.nan)) * factor
            rows.append((period, name, value, np.minimum(low, value), np.maximum(high, value)))
    table = pd.DataFrame(rows, columns=["period", "indicator", "value", "lower", "upper"])
    return _noted(table, has_rates, Notes.where(np.ones(len(table)), caveat)).assign(method="exact")


def simulated_rows(result: Simulated, has_rates: bool, caveat: str) -> pd.DataFrame:
    rows = [
        (period, name, *found)
        for period in result.load.ranges
        for name, found in result.indices(period).items()
    ]
    table = pd.DataFrame(rows, columns=["period", "indicator", "value", "standard_error"])
    value, name = table["value"], table["indicator"]
    none = value.where(name == "lole_h").groupby(table["period"]).transform("max") == 0
    table.loc[none, "standard_error"] = np.nan
    reach = special.ndtri(0.95) * table["standard_error"]
    rough = (table["standard_error"] > value / np.sqrt(_FEW_YEARS)).to_numpy()
    caveats = Notes.first(
        [
            (
                none,
                f"No loss came in {result.years:,} simulated years, so the risk is small, not 0.",
            ),
            (
                name.isin(["deepest_loss_mw", "longest_loss_h"]),
                "The worst that came; it grows with the years simulated.",
            ),
            (rough, "Few simulated years had such a loss, so this is rough."),
        ]
    )
    table = table.assign(lower=(value - reach).clip(lower=0), upper=value + reach)
    return _noted(table, has_rates, caveats + Notes.where(np.ones(len(table)), caveat)).assign(
        method="simulation"
    )


def fact_rows(method: str, facts: Mapping[str, float], note: str = "") -> pd.DataFrame:
    rows = pd.DataFrame({"indicator": list(facts), "value": list(facts.values())})
    return rows.assign(method=method, period="total", note=note or None)


def step_rows(steps: Steps, exact: Adequacy, simulated: Simulated | None) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "timestamp": instants(steps.edges_s[:-1]),
            "length_h": steps.length_h,
            "load_mw": exact.load.demand_mw,
            "supply_mw": np.broadcast_to(floats(exact.load.supply_mw), len(steps)),
            "lolp": exact.lolp,
            "unserved_mw": exact.unserved_mw,
            "simulated_lolp": simulated.lolp if simulated else np.nan,
        }
    )


def event_rows(result: Simulated) -> pd.DataFrame:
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


def storage_rows(result: Simulated, storage: Sequence[Storage]) -> pd.DataFrame:
    rows = [
        (store.name, store.policy, name, *found)
        for at, store in enumerate(storage)
        for name, found in result.storage_indices(at).items()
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
        notes = [*member.notes, *["It has no repair time."] * (unit.rates_per_h is None)]
        rows.append(
            (
                unit.name,
                role,
                member.model,
                unit.capacity_mw.max(),
                expected,
                planned_h,
                " ".join(notes) or None,
            )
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
