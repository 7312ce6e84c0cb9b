"""What the study of any weather-bound plant gives."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...models.arrays import Floats, ratio
from ...models.weather.distributions import Bands, band_of, bands
from .series import USUAL_LEVELS, Level, Samples, Series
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
    """Collects one plant's rows for the release's tables, by the table's name."""

    name: str
    rows: dict[str, list[pd.DataFrame]] = field(default_factory=dict)
    supply: Supply | None = None

    def add(self, table: str, rows: pd.DataFrame) -> None:
        self.rows.setdefault(table, []).append(rows.assign(plant=self.name))

    def state(self, figures: Mapping[str, float], note: str = "") -> None:
        """Adds figures to `plant_indices` for the period `total`."""
        rows = pd.DataFrame({"indicator": list(figures), "value": list(figures.values())})
        self.add("plant_indices", rows.assign(period="total", note=note or None))

    def by_period(self, samples: Samples, levels: Iterable[Level], **figures: Figure) -> None:
        """Each figure is a function of a period's known values and their weights."""
        rows = [
            (
                period.name,
                name,
                float(figure(period.value, period.weight_h)) if len(period.value) else np.nan,
                period.note or None,
            )
            for period in samples.periods(*levels)
            for name, figure in figures.items()
        ]
        table = pd.DataFrame(rows, columns=["period", "indicator", "value", "note"])
        undefined = table["value"].isna() & table["note"].isna()
        self.add(
            "plant_indices",
            table.assign(
                note=table["note"].mask(undefined, "The plant had no output in this period.")
            ),
        )

    def distribution(self, quantity: str, banded: Bands, period: str = "total") -> None:
        rows = pd.DataFrame(
            {
                "lower": banded.lower,
                "upper": banded.upper,
                "value": banded.mean,
                "probability": banded.probability,
                "cumulative_probability": np.minimum(np.cumsum(banded.probability), 1),
            }
        )
        self.add("plant_distributions", rows.assign(period=period, quantity=quantity))

    def set_supply(
        self,
        power: Samples,
        *,
        unit: int,
        model: str,
        series: Series,
        signal: Signal,
        edges: Floats,
        exact: Iterable[float] = (),
    ) -> Supply:
        """Cuts `power` into bands, in all and by month. Each of `exact` gets a band to itself."""
        periods = [p for p in power.periods("total", "calendar_month") if len(p.value)]
        by_period = {p.name: bands(p.value, edges, p.weight_h, exact=list(exact)) for p in periods}
        for name, banded in by_period.items():
            self.distribution("available_mw", banded, name)
        self.by_period(power, USUAL_LEVELS, mean_available_mw=mean)
        band = band_of(power.value, by_period["total"].lower[1:])
        seen = ~np.isnan(power.value[1:] + power.value[:-1])
        rate = float(ratio((np.diff(band) != 0)[seen].sum(), power.weight_h[:-1][seen].sum()))
        self.supply = Supply(
            unit=unit,
            model=model,
            series=series,
            by_period=by_period,
            change_rate_per_h=rate,
            power=signal,
            note=periods[0].note,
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
