"""Two areas solved exactly, by a table for each (Billinton and Allan's probability array)."""

from collections import defaultdict

import numpy as np

from ..arrays import Floats, floats
from ..estimation.dependence import CommonFactor
from .enumeration import Enumerated
from .exact import Adequacy, convolved_units, regimes_of
from .outage_table import Grid
from .stack import TOLERANCE_MW, Stack
from .system import System
from .variation import Variation


class TwoAreas:
    """Stores and demand response count as units that never run out. It gives no frequencies."""

    def __init__(self, system: System, grid_mw: float | None, common: CommonFactor | None) -> None:
        self.system, self.common = system, common
        fleets, steps = [area.undrained for area in system.areas], system.load.steps
        self.stack = Stack.of([*fleets[0], *fleets[1]], steps)
        self._enumerated = Enumerated.of(self.stack, system.load)
        self.grid = Grid.of(self.stack, grid_mw, self._enumerated.is_member)
        homes = [np.repeat([0, 1], list(map(len, fleets))) == area for area in (0, 1)]
        convolved, greatest = ~self._enumerated.is_member, self.stack.greatest_mw
        fixed, varying = zip(
            *(convolved_units(self.grid, h & convolved) for h in homes), strict=True
        )
        self._regimes = regimes = regimes_of(self.stack, np.concatenate(varying), steps)
        parts = slice(len(varying[0])), slice(len(varying[0]), None)
        self._units = [
            (steady, regimes.rows[:, part].copy(), regimes.changes[:, part].copy())
            for steady, part in zip(fixed, parts, strict=True)
        ]
        self._capacity_mw = floats([greatest[h].sum() - self._enumerated.out_mw(h) for h in homes])
        self._convolved_mw = floats([greatest[h & convolved].sum() for h in homes])
        self._import_mw, self._tie_probability = _tie_states(system)

    def zones(self, scale: Floats, added_mw: Floats, variation: Variation) -> list[Adequacy]:
        """The system, and then each area. `added_mw` has the areas on its last axis."""
        from .assistance import Interconnection, fill_two_area_risks
        from .convolution import Tree

        grid, steps = self.grid, self.system.load.steps
        nets = [a.load.net_mw(scale, added_mw[..., at]) for at, a in enumerate(self.system.areas)]
        net, chances = floats([mw for mw, _ in nets]), nets[0][1]
        margin = (self._capacity_mw[:, :, None] - net.reshape(2, 1, -1, steps)) / grid.mw
        interconnection = Interconnection(
            margin=margin.reshape(2, -1, steps),
            installed=self._convolved_mw / grid.mw,
            tolerance=TOLERANCE_MW / grid.mw,
            import_limit=self._import_mw / grid.mw,
            tie_probability=self._tie_probability,
        )
        mixed, rows = np.zeros((5, *margin.shape[2:])), np.empty((2, 3, grid.width))
        first_step, in_order = self._regimes.first_step, self._regimes.steps
        for chance, level in variation.levels(self.common):
            points = grid.points(level, frequencies=False)
            first, second = (Tree.of(points, (1, grid.width), *units) for units in self._units)
            risk = np.zeros((5, *interconnection.margin.shape[1:]))
            fill_two_area_risks(
                points, (first, second), first_step, in_order, interconnection, rows, risk
            )
            mixed += chance * self._enumerated.mixed(risk.reshape(5, *margin.shape[1:]), level)
        area_lolp, shortfall, (both_short,) = np.split(
            chances @ mixed.reshape(5, *net.shape[1:]), [2, 4]
        )
        lolp, unserved = [area_lolp.sum(axis=0) - both_short, *area_lolp], shortfall * grid.mw
        return [
            Adequacy(load, grid.mw, np.clip(chance, 0, 1), mw, np.full_like(chance, np.nan))
            for load, chance, mw in zip(
                self.system.zone_loads, lolp, [unserved.sum(axis=0), *unserved], strict=True
            )
        ]


def _tie_states(system: System) -> tuple[Floats, Floats]:
    """For each state of the ties: what each area can import, and the state's probability."""
    states = {(0.0, 0.0): 1.0}
    for tie, (source, _) in zip(system.ties, system.ends, strict=True):
        inward = tie.limits_mw if source else tie.limits_mw[::-1]
        after: dict[tuple[float, float], float] = defaultdict(float)
        for (first, second), chance in states.items():
            after[first + inward[0], second + inward[1]] += chance * (1 - tie.forced_outage_rate)
            after[first, second] += chance * tie.forced_outage_rate
        states = {limits: chance for limits, chance in after.items() if chance > 0}
    most = system.interface_mw()[[1, 0], [0, 1]]
    return np.minimum(floats(list(states)), most), floats(list(states.values()))
