"""The indices of a system, and of each of its areas, as rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from ...models.adequacy.exact import SUMS, derived
from ...models.adequacy.exact_study import Drawn, MeanAdequacy
from ...models.adequacy.simulated import OverWeatherYears
from ...models.adequacy.simulated_intervals import with_sampling_error
from ...models.arrays import Floats, floats, ratio
from ...models.estimation.beliefs import INTERVAL
from ...models.uncertainty.draws import central_interval
from ..columns import numbers
from ..notes import Notes
from .caveats import scaling_caveat, summing_caveat

Result = MeanAdequacy | OverWeatherYears
NO_RATES = (
    "The frequency and length of losses are not known, since a unit has no mean repair time. Give"
    " its mttr_h."
)
_FEW_YEARS = 30
_MEANS = {
    "loss_duration_h": ("lole_h", "lolf"),
    "loss_energy_mwh": ("eens_mwh", "lolf"),
    "loss_depth_mw": ("eens_mwh", "lole_h"),
}
_WITHOUT_RATES = (*SUMS[:3], "lolp", "normalised_eens", *(f"{name}_per_yr" for name in SUMS[:3]))
OF_FREQUENCY = ("lolf", "lolf_per_yr", "loss_duration_h")
LOSS_DAYS = ("lole_d", "lole_d_per_yr")


def exact_rows(result: MeanAdequacy, drawn: Drawn | None) -> pd.DataFrame:
    rows = []
    for period in result.loads[0].ranges:
        factors, of_draws = (
            derived(result.loads, period),
            _with_means(drawn[period] if drawn else {}),
        )
        for name, value in result.indices(period).items():
            ends = np.full(2, np.nan)
            if drawn:
                of, factor = factors.get(name, (name, 1.0))
                ends = floats(central_interval(of_draws[of])) * factor
            # A figure that no draw moves must not differ from its ends by rounding.
            rows.append(
                (period, name, value, *np.where(np.isclose(ends, value, 1e-9, 1e-20), value, ends))
            )
    table = pd.DataFrame(rows, columns=["period", "indicator", "value", "lower", "upper"])
    return table.assign(method="exact", note=None)


def _with_means(sums: Mapping[str, Floats]) -> dict[str, Floats]:
    means = {name: ratio(sums[top], sums[of]) for name, (top, of) in _MEANS.items() if sums}
    return {**sums, **means}


def _simulated_values(result: OverWeatherYears) -> pd.DataFrame:
    rows = [
        (period, name, *estimate)
        for period in result.loads[0].ranges
        for name, estimate in result.indices(period).items()
    ]
    return pd.DataFrame(rows, columns=["period", "indicator", "value", "standard_error"])


@dataclass(frozen=True)
class Tails:
    """A zone simulated under the draws at each end of the interval, and its convolved figures."""

    simulated: Sequence[OverWeatherYears]
    convolved: MeanAdequacy
    drawn: Drawn
    is_area: bool

    def values(self, table: pd.DataFrame) -> Floats:
        """The figures of `table` at the ends of their intervals, shaped (sets, rows).

        The draws are ranked by the system's risk, which says nothing about the mean length or depth
        of a loss, and too little about one area. Those figures spread as the convolved ones do.
        """
        simulated = floats([_simulated_values(each)["value"] for each in self.simulated])
        central, drawn = _with_means(self.convolved.sums()), _with_means(self.drawn["total"])
        of_sum = {name: of for name, (of, _) in derived(self.convolved.loads, "total").items()}
        convolved = np.full(simulated.shape, np.nan)
        for name, of in (
            {name: name for name in _MEANS} | (of_sum if self.is_area else {})
        ).items():
            at = np.flatnonzero(table["indicator"] == name)
            spread = ratio(central_interval(drawn[of]), central[of])
            convolved[:, at] = spread[:, None] * numbers(table["value"])[at]
            if name in _MEANS and not np.isnan(spread).any():
                simulated[:, at] = np.nan
        return np.vstack([simulated, convolved])


def simulated_rows(result: OverWeatherYears, tails: Tails | None, every_hour: bool) -> pd.DataFrame:
    table = _simulated_values(result)
    value, name = table["value"], table["indicator"]
    at_tails = tails.values(table) if tails else np.zeros((0, len(table)))
    lower, upper = with_sampling_error(numbers(value), numbers(table["standard_error"]), at_tails)
    none = value.where(name == "lole_h").groupby(table["period"]).transform("max") == 0
    table.loc[none, "standard_error"] = np.nan
    lower[none], upper[none] = np.nan, np.nan
    upper = np.where(name == "any_loss_probability", np.minimum(upper, 1), upper)
    rough = (table["standard_error"] > value / np.sqrt(_FEW_YEARS)).to_numpy()
    notes = Notes.first(
        [
            (
                none,
                f"No loss of load occurred in {result.years:,} simulated years. The risk is small,"
                " but it need not be zero.",
            ),
            (
                name.isin(["deepest_loss_mw", "longest_loss_h"]),
                "This is the worst loss in the simulated years. It grows with their number.",
            ),
            (rough, "Few simulated years had such a loss, so this estimate is rough."),
        ]
    )
    notes += Notes.where(
        name.isin(LOSS_DAYS) & every_hour, "A day counts if load is lost at any hour of it."
    )
    return table.assign(lower=lower, upper=upper, method="simulation", note=notes.column())


def _by_weather_year(result: Result, period: str) -> tuple[Floats, Floats]:
    """The four sums and their standard errors, each shaped (weather years, sums)."""
    if isinstance(result, MeanAdequacy):
        value = floats([list(year.sums(period).values()) for year in result.weather_years])
        return value, np.zeros_like(value)
    sums = floats([list(OverWeatherYears([y]).sums(period).values()) for y in result.weather_years])
    return sums[..., 0], sums[..., 1]


def with_weather_error(rows: pd.DataFrame, result: Result) -> pd.DataFrame:
    """The intervals, widened since the weather years are only a sample of the climate."""
    count, reach = len(result.weather_years), {}
    for period in result.loads[0].ranges:
        value, error = _by_weather_year(result, period)
        variance = np.maximum(value.var(axis=0, ddof=1) - np.nan_to_num(error**2).mean(axis=0), 0)
        half = special.stdtrit(count - 1, INTERVAL[1]) * np.sqrt(variance / count)
        for name, (of, factor) in derived(result.loads, period).items():
            reach[period, name] = half[SUMS.index(of)] * factor
    more = floats(
        [reach.get(key, 0) for key in zip(rows["period"], rows["indicator"], strict=True)]
    )
    centre, lower, upper = (numbers(rows[name]) for name in ("value", "lower", "upper"))
    below, above = (np.hypot(np.nan_to_num(centre - end), more) for end in (lower, upper))
    most = np.where(rows["indicator"] == "lolp", 1, np.inf)
    return rows.assign(
        lower=np.where(more > 1e-9 * centre, np.maximum(centre - below, 0), lower),
        upper=np.where(more > 1e-9 * centre, np.minimum(centre + above, most), upper),
    )


def weather_rows(result: Result, years: Sequence[int]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each weather year's sums; and their spread and the worst of them."""
    (value, error), is_exact = _by_weather_year(result, "total"), isinstance(result, MeanAdequacy)
    method = "exact" if is_exact else "simulation"
    each = {
        "period": np.repeat(list(map(str, years)), len(SUMS)),
        "indicator": SUMS * len(years),
        "value": value.ravel(),
        "standard_error": np.nan if is_exact else error.ravel(),
    }
    hours, energy = value[:, SUMS.index("lole_h")], value[:, SUMS.index("eens_mwh")]
    worst = np.lexsort((energy, hours))[-1]
    facts = {"weather_years": float(len(years))}
    if hours.any() and len(years) > 1:
        facts |= {
            "worst_weather_year": years[worst],
            "worst_year_lole_h": hours[worst],
            "worst_year_eens_mwh": energy[worst],
            "weather_deviation_lole_h": hours.std(ddof=1),
            "weather_deviation_eens_mwh": energy.std(ddof=1),
        }
    return pd.DataFrame(each).assign(method=method, note=None), fact_rows(method, facts)


def noted(rows: pd.DataFrame, span_h: float, has_rates: bool, caveat: str) -> pd.DataFrame:
    """The rows with the reason for each null, and the caveats on each figure."""
    rows = rows.reset_index(drop=True)
    name, is_total = rows["indicator"], rows["period"] == "total"
    is_index = name.isin([*SUMS, *OF_FREQUENCY]) | name.str.match("loss|any_|deep|long|p95|cvar")
    needs_rates = (is_index & ~name.isin(_WITHOUT_RATES)).to_numpy() & (not has_rates)
    figures = rows.columns.intersection(["value", "lower", "upper", "standard_error"])
    rows.loc[needs_rates, figures] = np.nan
    null = rows["value"].isna().to_numpy()
    reasons = Notes.first(
        [
            (needs_rates, NO_RATES),
            (null & (name == "normalised_eens"), "There is no load."),
            (null, "There is no loss of load to measure."),
        ]
    )
    is_sum = name.isin([*SUMS, "loss_days"]) | name.str.match("any_|p95|cvar|worst_year|.*_ties")
    caveats = (
        Notes.of(rows["note"].astype("str"))
        + Notes.where(name.str.endswith("_per_yr"), scaling_caveat(span_h))
        + Notes.where(is_total & is_sum, summing_caveat(span_h))
        + Notes.where(np.ones(len(rows)), caveat)
    )
    return rows.assign(note=np.asarray((reasons + caveats.only(~null)).column(), dtype=object))


def with_headline(
    rows: pd.DataFrame, *, has_storage: bool, every_hour: bool = False
) -> pd.DataFrame:
    """Marks one row for each index and period.

    The exact method has no sampling error, but only the simulation sees a store run empty, or
    counts once a day on which areas are short at different hours.
    """
    simulate = rows["indicator"].isin(LOSS_DAYS) & every_hour | has_storage
    suits = (rows["method"] == "simulation") == simulate
    best = suits.groupby([rows["period"], rows["indicator"]], observed=True).transform("max")
    return rows.assign(headline=suits == best)


def fact_rows(method: str, facts: Mapping[str, float], note: str = "") -> pd.DataFrame:
    rows = pd.DataFrame({"indicator": list(facts), "value": list(facts.values())})
    return rows.assign(method=method, period="total", note=note or None)
