"""A simulation's results, each with its standard error."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, floats, ratio
from .exact import SUMS, derived
from .load import Load

LENGTH_EDGES_H = (1.0, 2.0, 4.0, 8.0, 16.0, 24.0)
YEARLY = (*SUMS, "loss_days", "depths_mw", "deepest_mw", "longest_h")
_OF_A_STORE = ("generation_mwh", "pumping_mwh", "empty_h", "final_mwh")
_OF_A_RESPONSE = ("relief_mwh", "called_h", "unpaid_mwh")
_OF_A_TIE = ("forward_mwh", "reverse_mwh", "in_use_h", "at_limit_h", "congested_h", "utilisation")
_TAIL = 0.05
_SECTIONS = 10


class Estimate(NamedTuple):
    value: float
    standard_error: float


def _means(sums: Floats, count: int) -> list[Estimate]:
    """`sums` is shaped (weather years, figures, sum and sum of squares), each of `count` years.

    The weather years are taken in equal numbers, so their differences are no sampling error.
    """
    total, squares = sums[..., 0], sums[..., 1]
    variance = ratio(np.maximum(squares - total**2 / count, 0), count - 1).mean(axis=0)
    errors = np.sqrt(variance / (count * len(sums)))
    return list(map(Estimate, (total.mean(axis=0) / count).tolist(), errors.tolist()))


def mean_of(yearly: Floats) -> Estimate:
    """`yearly` is shaped (simulated years, weather years)."""
    sums = np.stack([yearly.sum(axis=0), (yearly**2).sum(axis=0)], axis=-1)
    return _means(sums[:, None], len(yearly))[0]


def _quotient(top: Floats, bottom: Floats) -> Estimate:
    value = float(ratio(top.sum(), bottom.sum()))
    return Estimate(
        value, float(ratio(mean_of(top - value * bottom).standard_error, bottom.mean()))
    )


def _tail(values: Floats) -> tuple[float, float]:
    """The 95th percentile, and the mean of the worst 5% (CVaR)."""
    percentile = float(np.quantile(values, 1 - _TAIL, method="inverted_cdf"))
    return percentile, percentile + float(np.maximum(values - percentile, 0).mean()) / _TAIL


@dataclass(frozen=True)
class Simulated:
    """`result["lole_h"]` is one of the whole span's `indices()`.

    Attributes:
        yearly: For each simulated year, or whatever the load spans: its sums and extremes.
        lolp: For each step, its share of time in loss.
        events: For each band of length between `LENGTH_EDGES_H`: the number of losses, and the
            sums of their hours, their greatest depths and their energy.
    """

    load: Load
    yearly: dict[str, Floats]
    lolp: Floats
    events: Floats
    _periods: Floats
    _reservoirs: Floats

    @property
    def years(self) -> int:
        return len(self.yearly["lole_h"])

    def indices(self, period: str = "total") -> dict[str, Estimate]:
        return OverWeatherYears([self]).indices(period)

    def storage_indices(self, at: int) -> dict[str, Estimate]:
        """The use of the store at this position in `storage`."""
        means = _means(self._reservoirs[None, at], self.years)
        return dict(zip(_OF_A_STORE[:3], means, strict=False))

    def __getitem__(self, indicator: str) -> Estimate:
        return self.indices()[indicator]


@dataclass(frozen=True)
class OverWeatherYears:
    """An area's or a system's figures, as the mean of equally likely weather years."""

    weather_years: Sequence[Simulated]

    @property
    def loads(self) -> list[Load]:
        return [year.load for year in self.weather_years]

    @property
    def years(self) -> int:
        return sum(year.years for year in self.weather_years)

    @cached_property
    def yearly(self) -> dict[str, Floats]:
        """Each is shaped (simulated years, weather years)."""
        return {
            name: np.stack([year.yearly[name] for year in self.weather_years], axis=1)
            for name in YEARLY
        }

    @property
    def events(self) -> Floats:
        return floats(np.sum([year.events for year in self.weather_years], axis=0))

    def sums(self, period: str = "total") -> dict[str, Estimate]:
        first = self.weather_years[0]
        at = list(first.load.ranges).index(period)
        by_weather_year = floats([year._periods[at] for year in self.weather_years])
        return dict(zip(SUMS, _means(by_weather_year, first.years), strict=True))

    def indices(self, period: str = "total") -> dict[str, Estimate]:
        sums = self.sums(period)
        indices = {
            name: Estimate(sums[of].value * factor, sums[of].standard_error * factor)
            for name, (of, factor) in derived(self.loads, period).items()
        }
        return indices | self._of_the_whole() if period == "total" else indices

    def _of_the_whole(self) -> dict[str, Estimate]:
        """The indices that are given only for the whole span."""
        year = self.yearly
        indices = {
            "loss_duration_h": _quotient(year["lole_h"], year["lolf"]),
            "loss_depth_mw": _quotient(year["depths_mw"], year["lolf"]),
            "loss_energy_mwh": _quotient(year["eens_mwh"], year["lolf"]),
            "loss_days": mean_of(year["loss_days"]),
            "any_loss_probability": mean_of(np.sign(year["lolf"])),
            "deepest_loss_mw": Estimate(float(year["deepest_mw"].max()), np.nan),
            "longest_loss_h": Estimate(float(year["longest_h"].max()), np.nan),
        }
        for name in ("lole_h", "eens_mwh"):
            enough = self.years * _TAIL >= _SECTIONS
            parts = np.array_split(year[name].ravel(), _SECTIONS) if enough else []
            errors = (
                np.std([_tail(part) for part in parts], axis=0, ddof=1) / np.sqrt(_SECTIONS)
                if parts
                else (np.nan,) * 2
            )
            for prefix, value, error in zip(
                ("p95", "cvar95"), _tail(year[name]), errors, strict=True
            ):
                indices[f"{prefix}_{name}"] = Estimate(value, float(error))
        return indices

    def __getitem__(self, indicator: str) -> Estimate:
        return self.indices()[indicator]


@dataclass(frozen=True)
class SimulatedSystem:
    """`result["lole_h"]` is the system's, and `result.areas["North"]["lole_h"]` an area's.

    Attributes:
        counts_every_hour: `lole_d` counts a loss at any hour, since stores run out or the areas
            peak at different hours. Otherwise it is the risk at each day's peak.
    """

    system: OverWeatherYears
    areas: dict[str, OverWeatherYears]
    counts_every_hour: bool
    _stores: Floats
    _responses: Floats
    _ties: Floats

    def _use(self, names: Sequence[str], sums: Floats) -> dict[str, Estimate]:
        return dict(zip(names, _means(sums, self.system.weather_years[0].years), strict=False))

    def storage_indices(self, at: int) -> dict[str, Estimate]:
        """The use of the store at this position in `System.storage`."""
        return self._use(_OF_A_STORE, self._stores[:, at])

    def response_indices(self, at: int) -> dict[str, Estimate]:
        """The use of the demand response at this position in `System.demand_response`."""
        return self._use(_OF_A_RESPONSE, self._responses[:, at])

    def tie_indices(self, at: int) -> dict[str, Estimate]:
        """The use of the tie at this position in `System.ties`. Power flows only where needed."""
        use = self._use(_OF_A_TIE, self._ties[:, at])
        span_h = float(np.mean([load.steps * load.length_h for load in self.system.loads]))
        value, error = use["utilisation"]
        return use | {"utilisation": Estimate(value / span_h, error / span_h)}

    def __getitem__(self, indicator: str) -> Estimate:
        return self.system[indicator]
