"""The engines' results as tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.adequacy.exact import Adequacy, derived
from ...models.adequacy.outage_table import OutageTable
from ...models.adequacy.simulated import LENGTH_EDGES_H, Simulated
from ...models.adequacy.storage import Storage
from ...models.adequacy.tails import with_sampling_error
from ...models.arrays import Floats, floats, ratio
from ...models.uncertainty.draws import central_interval
from ..columns import instants, numbers
from ..notes import Notes
from .members import Member
from .steps import Steps

NO_RATES = (
    "A unit has no repair time, so how often and how long losses come is not known. Give mttr_h."
)
_FEW_YEARS = 30
# The four sums by period, for each draw of the rates.
Drawn = Mapping[str, Mapping[str, Floats]]
_MEANS = {
    "loss_duration_h": ("lole_h", "lolf"),
    "loss_energy_mwh": ("eens_mwh", "lolf"),
    "loss_depth_mw": ("eens_mwh", "lole_h"),
}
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


def exact_rows(result: Adequacy, drawn: Drawn | None, has_rates: bool, caveat: str) -> pd.DataFrame:
    rows = []
    for period in result.load.ranges:
        factors = derived(result.load, period)
        for name, value in result.indices(period).items():
            ends = np.full(2, np.nan)
            if drawn:
                of, factor = factors.get(name, (name, 1.0))
                ends = floats(central_interval(_with_means(drawn[period])[of])) * factor
            # A figure that no draw moves must not differ from its ends by rounding.
            rows.append(
                (period, name, value, *np.where(np.isclose(ends, value, 1e-9, 1e-20), value, ends))
            )
    table = pd.DataFrame(rows, columns=["period", "indicator", "value", "lower", "upper"])
    return _noted(table, has_rates, Notes.where(np.ones(len(table)), caveat)).assign(method="exact")


def _with_means(sums: Mapping[str, Floats]) -> dict[str, Floats]:
    return {**sums, **{name: ratio(sums[top], sums[of]) for name, (top, of) in _MEANS.items()}}


def _simulated_values(result: Simulated) -> pd.DataFrame:
    rows = [
        (period, name, *found)
        for period in result.load.ranges
        for name, found in result.indices(period).items()
    ]
    return pd.DataFrame(rows, columns=["period", "indicator", "value", "standard_error"])


@dataclass(frozen=True)
class Tails:
    """The system simulated under the draws at each end of the interval, and the exact method's."""

    simulated: Sequence[Simulated]
    exact: Adequacy
    drawn: Drawn

    def values(self, table: pd.DataFrame) -> Floats:
        """Shaped (2, rows). The means of a loss do not rise with the risk, so the ranking says
        nothing of them: they spread as the exact method's like ratios do.
        """
        found = floats([_simulated_values(own)["value"] for own in self.simulated])
        central, drawn = _with_means(self.exact.sums()), _with_means(self.drawn["total"])
        for name in _MEANS:
            at = np.flatnonzero(table["indicator"] == name)
            spread = ratio(central_interval(drawn[name]), central[name])
            found[:, at] = spread[:, None] * numbers(table["value"])[at]
        return found


def simulated_rows(
    result: Simulated, tails: Tails | None, has_rates: bool, caveat: str
) -> pd.DataFrame:
    table = _simulated_values(result)
    value, name = table["value"], table["indicator"]
    at_tails = tails.values(table) if tails else np.zeros((0, len(table)))
    lower, upper = with_sampling_error(numbers(value), numbers(table["standard_error"]), at_tails)
    none = value.where(name == "lole_h").groupby(table["period"]).transform("max") == 0
    table.loc[none, "standard_error"] = np.nan
    lower[none], upper[none] = np.nan, np.nan
    upper = np.where(name == "any_loss_probability", np.minimum(upper, 1), upper)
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
    table = table.assign(lower=lower, upper=upper)
    return _noted(table, has_rates, caveats + Notes.where(np.ones(len(table)), caveat)).assign(
        method="simulation"
    )


def with_headline(rows: pd.DataFrame, *, has_storage: bool) -> pd.DataFrame:
    """Marks one row for each index and period.

    The exact method has no sampling error, but only the simulation sees a store run empty.
    """
    suits = rows["method"] == ("simulation" if has_storage else "exact")
    best = suits.groupby([rows["period"], rows["indicator"]], observed=True).transform("max")
    return rows.assign(headline=suits == best)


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
