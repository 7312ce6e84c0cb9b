"""The load that a system must carry."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints, floats

# The normal distribution in seven steps of one standard deviation (Billinton and Allan).
_STEPS = np.arange(-3.0, 4.0)
_STEP_CHANCES = np.array([0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006])


def forecast_steps(uncertainty: float) -> tuple[Floats, Floats]:
    """Factors on the load, and their probabilities. `uncertainty` is one standard deviation."""
    if not 0 <= uncertainty < 1 / 3:
        raise ValueError(
            f"The load uncertainty is {uncertainty:g}. It must be from 0 to 0.33: write 2% as 0.02."
        )
    return (1 + uncertainty * _STEPS, _STEP_CHANCES) if uncertainty else (np.ones(1), np.ones(1))


@dataclass(frozen=True, eq=False)
class Load:
    """A load in equal steps.

    Attributes:
        mw: The mean load in each step.
        step_h: The steps' length. By default that of a pandas Series' index, and otherwise 1.
        supply_mw: Output that is known in advance, such as wind and solar series.
        uncertainty: The forecast's standard deviation, as a share of the load.
        day: Each step's day number. By default days are 24 hours from the first step.
        periods: Named ranges of steps, each (first, stop), to give the indices for.
    """

    mw: ArrayLike
    step_h: float | None = None
    supply_mw: ArrayLike = 0.0
    uncertainty: float = 0.0
    day: ArrayLike | None = None
    periods: Mapping[str, tuple[int, int]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.demand_mw.ndim != 1 or not self.steps:
            raise ValueError("The load must be a series of one or more values.")
        for name, values in (("load", self.demand_mw), ("supply", floats(self.supply_mw))):
            if not np.isfinite(values).all():
                raise ValueError(
                    f"The {name} has a gap at step {np.argmin(np.isfinite(values))}. Fill it in: a"
                    " gap is not 0 MW."
                )
        if np.shape(self.supply_mw) not in ((), (self.steps,)):
            raise ValueError(
                f"supply_mw must have a value for each of the load's {self.steps} steps."
            )
        if not self.length_h > 0:
            raise ValueError("step_h must be above 0.")
        forecast_steps(self.uncertainty)

    @cached_property
    def demand_mw(self) -> Floats:
        return floats(self.mw)

    @property
    def steps(self) -> int:
        return len(self.demand_mw)

    @cached_property
    def length_h(self) -> float:
        index = getattr(self.mw, "index", None)
        if getattr(getattr(index, "dtype", None), "kind", "") != "M" or self.steps < 2:
            return 1.0 if self.step_h is None else self.step_h
        assert index is not None
        apart_h = floats((index[1:] - index[:-1]).total_seconds()) / 3600
        step_h = self.step_h or float(np.median(apart_h))
        if (uneven := np.abs(apart_h - step_h) > 1e-6).any():
            raise ValueError(
                f"The load has a gap or an uneven step after {index[int(uneven.argmax())]}. Fill it"
                " in, or resample it."
            )
        return step_h

    @cached_property
    def days(self) -> Ints:
        day = np.arange(self.steps) * self.length_h / 24 + 1e-9 if self.day is None else self.day
        return np.asarray(day).astype(np.int64)

    @cached_property
    def day_starts(self) -> Ints:
        return np.flatnonzero(np.diff(self.days, prepend=self.days[0] - 1))

    def daily_peaks(self, net_mw: Floats) -> Floats:
        """1 in each day's first step with the highest `net_mw`."""
        first = self.day_starts
        highest = np.repeat(np.maximum.reduceat(net_mw, first), np.diff(first, append=self.steps))
        at_peak = np.where(net_mw >= highest - 1e-9, np.arange(self.steps), self.steps)
        peak = np.zeros(self.steps)
        peak[np.minimum.reduceat(at_peak, first)] = 1
        return peak

    @cached_property
    def is_daily_peak(self) -> Floats:
        """1 in each day's step of the highest load net of supply."""
        return self.daily_peaks(self.demand_mw - floats(self.supply_mw))

    @property
    def ranges(self) -> dict[str, tuple[int, int]]:
        return {"total": (0, self.steps), **self.periods}

    def net_mw(self, scale: ArrayLike = 1.0, added_mw: ArrayLike = 0.0) -> tuple[Floats, Floats]:
        """What the units must carry, shaped (..., forecast steps, steps), and their chances."""
        factors, chances = forecast_steps(self.uncertainty)
        demand = floats(scale)[..., None, None] * factors[:, None] * self.demand_mw
        return demand + floats(added_mw)[..., None, None] - floats(self.supply_mw), chances


def as_load(load: Load | ArrayLike) -> Load:
    return load if isinstance(load, Load) else Load(load)
