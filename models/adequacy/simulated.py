"""What a simulation found, each figure with its standard error."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, ratio
from .exact import SUMS, derived
from .load import Load

LENGTH_EDGES_H = (1.0, 2.0, 4.0, 8.0, 16.0, 24.0)
YEARLY = (*SUMS, "loss_days", "depths_mw", "deepest_mw", "longest_h")
_TAIL = 0.05
_SECTIONS = 10


class Estimate(NamedTuple):
    value: float
    standard_error: float


def _mean(total: float, squares: float, count: int) -> Estimate:
    variance = ratio(max(squares - total**2 / count, 0), count - 1)
    return Estimate(float(total / count), float(np.sqrt(variance / count)))


def _quotient(top: Floats, bottom: Floats) -> Estimate:
    value = float(ratio(top.sum(), bottom.sum()))
    rest = top - value * bottom
    return Estimate(
        value, float(ratio(_mean(0, float(rest @ rest), len(top)).standard_error, bottom.mean()))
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
        own = self._periods[list(self.load.ranges).index(period)]
        sums = {
            name: _mean(total, squares, self.years)
            for name, (total, squares) in zip(SUMS, own, strict=True)
        }
        found = {
            name: Estimate(sums[of].value * factor, sums[of].standard_error * factor)
            for name, (of, factor) in derived(self.load, period).items()
        }
        return found | self._of_the_whole() if period == "total" else found

    def _of_the_whole(self) -> dict[str, Estimate]:
        year, ones = self.yearly, np.ones(self.years)
        found = {
            "loss_duration_h": _quotient(year["lole_h"], year["lolf"]),
            "loss_depth_mw": _quotient(year["depths_mw"], year["lolf"]),
            "loss_energy_mwh": _quotient(year["eens_mwh"], year["lolf"]),
            "loss_days": _quotient(year["loss_days"], ones),
            "any_loss_probability": _quotient(np.sign(year["lolf"]), ones),
            "deepest_loss_mw": Estimate(float(year["deepest_mw"].max()), np.nan),
            "longest_loss_h": Estimate(float(year["longest_h"].max()), np.nan),
        }
        for name in ("lole_h", "eens_mwh"):
            parts = np.array_split(year[name], _SECTIONS) if self.years * _TAIL >= _SECTIONS else []
            errors = (
                np.std([_tail(part) for part in parts], axis=0, ddof=1) / np.sqrt(_SECTIONS)
                if parts
                else (np.nan,) * 2
            )
            for prefix, value, error in zip(
                ("p95", "cvar95"), _tail(year[name]), errors, strict=True
            ):
                found[f"{prefix}_{name}"] = Estimate(value, float(error))
        return found

    def storage_indices(self, at: int) -> dict[str, Estimate]:
        """Of the storage at this position."""
        names = ("generation_mwh", "pumping_mwh", "empty_h")
        return {
            name: _mean(own[0], own[1], self.years)
            for name, own in zip(names, self._reservoirs[at], strict=True)
        }

    def __getitem__(self, indicator: str) -> Estimate:
        return self.indices()[indicator]
