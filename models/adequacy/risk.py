"""A system's risk as a function of its load, and the load at which it meets a target."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, floats
from ..estimation.dependence import CommonFactor
from ..progress import progress_bar, tracked
from .exact_study import ExactStudy
from .simulated import SimulatedSystem
from .simulation import simulate_system
from .system import System
from .variation import Variation

Metric = Literal["lole_h", "lole_d", "eens_mwh"]
_SEARCHING = "Searching for the load"
# Each exact round cuts the range to a ninth, so seven leave less than a millionth of it.
_EXACT_TRIALS = 8
_EXACT_ROUNDS = 7
# A simulated search ends within one of so many equal parts of the range.
_SIMULATED_PARTS = 256
_MOST_INTERPOLATIONS = 5


class _Trial(NamedTuple):
    metric: Metric
    scale: float
    added_by_area_mw: tuple[float, ...]
    draws: tuple[int, ...]


@dataclass
class _Solved:
    """What is known of one list of systems. Copies of a `Risk` with other settings share it."""

    study: ExactStudy | None = None
    yearly: dict[_Trial, Floats] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Risk:
    """A system's risk over its weather years, with its load scaled or raised."""

    systems: Sequence[System]
    simulated: bool
    metric: Metric = "lole_h"
    grid_mw: float | None = None
    years: int = 2_000
    seed: int = 1
    common: CommonFactor | None = None
    whole_steps: bool = False
    stores_in_order: bool = False
    # Each area's share of any added load.
    shares: ArrayLike = 1.0
    # The draws of the units' rates to use in place of the estimates. Convolution takes the first.
    draws: Sequence[int] = ()
    _solved: _Solved = field(default_factory=_Solved)

    def of(self, systems: Sequence[System]) -> "Risk":
        """The same measure of other systems."""
        return replace(self, systems=systems, _solved=_Solved())

    def roughly(self) -> "Risk":
        """By convolution, which serves to rank the draws of a system that must be simulated."""
        study = ExactStudy(self.systems, self.grid_mw, self.common, roughly=True)
        return replace(self, simulated=False, _solved=_Solved(study))

    def _trial(self, scale: float, added_mw: float) -> _Trial:
        added = added_mw * np.broadcast_to(floats(self.shares), len(self.systems[0].areas))
        return _Trial(self.metric, scale, tuple(added.tolist()), tuple(self.draws))

    def _simulate(self, trial: _Trial) -> SimulatedSystem:
        added = floats(trial.added_by_area_mw)
        return simulate_system(
            [system.with_load(trial.scale, added) for system in self.systems],
            self.years,
            whole_steps=self.whole_steps,
            stores_in_order=self.stores_in_order,
            seed=self.seed,
            common=self.common,
            draws=trial.draws,
        )

    def _study(self) -> ExactStudy:
        if self._solved.study is None:
            self._solved.study = ExactStudy(self.systems, self.grid_mw, self.common)
        return self._solved.study

    def yearly(self, scale: float, added_mw: float) -> Floats:
        """The risk in each simulated year."""
        trial, known = self._trial(scale, added_mw), self._solved.yearly
        if trial not in known:
            known[trial] = self._simulate(trial).system.yearly[self.metric].ravel()
        return known[trial]

    def at(self, scale: Floats, added_mw: Floats) -> Floats:
        """The risk for each pair of a scale and an added load."""
        if self.simulated:
            return floats([self.yearly(*load).mean() for load in zip(scale, added_mw, strict=True)])
        vary = partial(Variation.drawn, draw=next(iter(self.draws), None))
        added = added_mw[:, None] * floats(self.shares)
        return self._study().zones(scale, added, vary, frequencies=False)[0].sums()[self.metric]

    def with_added(self, added_mw: float) -> float:
        return float(self.at(np.ones(1), floats([added_mw]))[0])

    def now(self) -> float:
        return self.with_added(0)

    def unserved_by_area_mwh(self) -> Floats:
        if self.simulated:
            areas = self._simulate(self._trial(1, 0)).areas
            return floats([area["eens_mwh"].value for area in areas.values()])
        return floats([area["eens_mwh"] for area in self._study().zones(frequencies=False)[1:]])

    @property
    def peak_mw(self) -> float:
        return max(float(system.load.demand_mw.max()) for system in self.systems)

    def last_within(
        self, target: float, low: float, high: float, *, scaling: bool = False
    ) -> float:
        """The greatest scale, or added load, at which the risk is at most `target`."""
        limit = target * (1 + 1e-12)

        def loads(points: Floats) -> tuple[Floats, Floats]:
            return (points, 0 * points) if scaling else (np.ones(len(points)), points)

        if not self.simulated:
            for _ in tracked(range(_EXACT_ROUNDS), _SEARCHING, _EXACT_ROUNDS):
                points = np.linspace(low, high, _EXACT_TRIALS + 2)
                within = int((self.at(*loads(points[1:-1])) <= limit).sum())
                low, high = points[within], points[within + 1]
            return float(low + high) / 2

        scale, added = loads(points := np.linspace(low, high, _SIMULATED_PARTS + 1))

        def risk(at: int) -> float:
            return float(self.yearly(scale[at], added[at]).mean())

        ends = [0, _SIMULATED_PARTS]
        known = [at for at in ends if self._trial(scale[at], added[at]) in self._solved.yearly]
        last = last_at_most(risk, limit, _SIMULATED_PARTS, {at: risk(at) for at in known})
        return float(points[last] + points[last + 1]) / 2

    def peak_at(self, target: float) -> float:
        """The highest peak to which the loads can be scaled; NaN if every peak meets `target`."""
        low, high = 0.0, 1.0
        while self.at(floats([high]), np.zeros(1))[0] <= target:
            low, high = high, high * 1.5
            if high > 1e6:
                return np.nan
        return self.last_within(target, low, high, scaling=True) * self.peak_mw


def last_at_most(
    risk: Callable[[int], float], limit: float, parts: int, known: Mapping[int, float]
) -> int:
    """The last of 0 to `parts` - 1 at which a rising risk is at most `limit`; 0 if none is.

    Bisection gives the same answer. Risk is nearly exponential in the load, so interpolating its
    log between the last two trials needs about half as many simulations.
    """
    low, high, trials = 0, parts, list(known.items())
    with progress_bar(_SEARCHING, np.log2(parts)) as advance:
        while (width := high - low) > 1:
            at = (low + high) // 2
            if 2 <= len(trials) < len(known) + _MOST_INTERPOLATIONS:
                (first, first_risk), (second, second_risk) = trials[-2:]
                if min(first_risk, second_risk, limit) > 0 and first_risk != second_risk:
                    share = np.log(limit / first_risk) / np.log(second_risk / first_risk)
                    at = round(np.clip(first + share * (second - first), low + 1, high - 1))
            trials.append((at, value := risk(at)))
            low, high = (at, high) if value <= limit else (low, at)
            advance(np.log2(width / (high - low)))
    return low
