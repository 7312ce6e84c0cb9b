"""What the study of any weather-bound plant gives."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...models.arrays import Floats, ratio
from ...models.weather.distributions import Bands, band_of, bands
from .series import Level, Samples, Series
from .signal import Signal

Figure = Callable[[Floats, Floats], float | Floats]


@dataclass(frozen=True)
class Supply:
    """The power that the weather leaves a unit.

    Attributes:
        by_period: For `total`, and for each calendar month that has the data.
        change_rate_per_h: How often it moves from one band to another.
        includes_outages: The series was measured, so the unit's outages are already in it.
        power: Through time, in MW. For storage hydro it is the inflow's, with no upper limit.
    """

    unit: int
    model: str
    series: Series
    by_period: dict[str, Bands]
    change_rate_per_h: float
    power: Signal
    includes_outages: bool = False
    note: str = ""


@dataclass
class Plant:
    """Rows for the release's tables, by the table's name."""

    name: str
    rows: dict[str, list[pd.DataFrame]] = field(default_factory=dict)
    supply: Supply | None = None

    def add(self, table: str, rows: pd.DataFrame) -> None:
        self.rows.setdefault(table, []).append(rows.assign(plant=self.name))

    def state(self, figures: Mapping[str, float], note: str = "") -> None:
        """Figures that hold for all periods."""
        rows = pd.DataFrame({"indicator": list(figures), "value": list(figures.values())})
        self.add("plant_indices", rows.assign(period="total", note=note or None))

    def by_period(self, samples: Samples, levels: Iterable[Level], **figures: Figure) -> None:
        """Each figure is a function of a period's known values and their weights."""
        rows = [
            (period, name, float(figure(value, weight)) if len(value) else np.nan, note or None)
            for period, value, weight, note in samples.periods(*levels)
            for name, figure in figures.items()
        ]
        table = pd.DataFrame(rows, columns=["period", "indicator", "value", "note"])
        undefined = table["value"].isna() & table["note"].isna()
        self.add(
            "plant_indices",
            table.assign(note=table["note"].mask(undefined, "There was no output.")),
        )

    def distribution(self, quantity: str, found: Bands, period: str = "total") -> None:
        rows = pd.DataFrame(
            {
                "lower": found.lower,
                "upper": found.upper,
                "value": found.mean,
                "probability": found.probability,
                "cumulative_probability": np.minimum(np.cumsum(found.probability), 1),
            }
        )
        self.add("plant_distributions", rows.assign(period=period, quantity=quantity))

    def supplies(
        self,
        unit: int,
        model: str,
        series: Series,
        power: Samples,
        signal: Signal,
        edges: Floats,
        exact: Iterable[float] = (),
    ) -> Supply:
        """Cut `power` into bands, in all and by month, and record them."""
        periods = {
            period: (bands(value, edges, weight, exact=list(exact)), note)
            for period, value, weight, note in power.periods("total", "calendar_month")
            if len(value)
        }
        for period, (found, _) in periods.items():
            self.distribution("available_mw", found, period)
        self.by_period(power, ("total", "year", "calendar_month"), mean_available_mw=mean)
        whole, note = periods["total"]
        band = band_of(power.value, whole.lower[1:])
        seen = ~np.isnan(power.value[1:] + power.value[:-1])
        rate = float(ratio((np.diff(band) != 0)[seen].sum(), power.weight_h[:-1][seen].sum()))
        self.supply = Supply(
            unit,
            model,
            series,
            {p: found for p, (found, _) in periods.items()},
            rate,
            signal,
            note=note,
        )
        return self.supply


def mean(value: Floats, weight: Floats) -> float:
    return float(np.average(value, weights=weight))


def with_values(samples: Samples, value: Floats) -> Samples:
    return replace(samples, value=value)


def require_data(samples: Samples, series: Series) -> Samples:
    if np.isnan(samples.value).all():
        raise ValueError(
            f'The {series.kind} series "{series.name}" has no day or week of which'
            f" {series.min_coverage:.0%} is known. Give a longer series, or lower min_coverage in"
            " [series]."
        )
    return samples
