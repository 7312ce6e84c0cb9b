"""Two areas solved exactly, by a table for each (Billinton and Allan's probability array)."""

from collections import defaultdict

import numpy as np

from ..arrays import Floats, floats
from ..estimation.dependence import CommonFactor
from .enumeration import Enumerated
from .exact import Adequacy, convolved_units, regimes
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
        self._apart = Enumerated.of(self.stack, system.load)
        self.grid = Grid.of(self.stack, grid_mw, self._apart.is_member)
        homes = [np.repeat([0, 1], list(map(len, fleets))) == area for area in (0, 1)]
        convolved, greatest = ~self._apart.is_member, self.stack.greatest_mw
        fixed, varying = zip(
            *(convolved_units(self.grid, h & convolved) for h in homes), strict=True
        )
        rows, changes, self._first_step, self._steps = regimes(
            self.stack, np.concatenate(varying), steps
        )
        parts = slice(len(varying[0])), slice(len(varying[0]), None)
        self._units = [
            (steady, rows[:, part].copy(), changes[:, part].copy())
            for steady, part in zip(fixed, parts, strict=True)
        ]
        self._capacity_mw = floats([greatest[h].sum() - self._apart.out_mw(h) for h in homes])
        self._convolved_mw = floats([greatest[h & convolved].sum() for h in homes])
        self._ties = _tie_states(system) / [self.grid.mw, self.grid.mw, 1]

    def zones(self, scale: Floats, added_mw: Floats, variation: Variation) -> list[Adequacy]:
        """The system, and then each area. `added_mw` has the areas on its last axis."""
        from .assistance import two_area_risks
        from .convolution import planted

        grid, steps = self.grid, self.system.load.steps
        nets = [a.load.net_mw(scale, added_mw[..., at]) for at, a in enumerate(self.system.areas)]
        net, chances = floats([mw for mw, _ in nets]), nets[0][1]
        margin = (self._capacity_mw[:, :, None] - net.reshape(2, 1, -1, steps)) / grid.mw
        mixed = np.zeros((5, *margin.shape[2:]))
        for chance, level in variation.levels(self.common):
            points = grid.points(level)
            first, second = (planted(points, grid.width, *units) for units in self._units)
            given = two_area_risks(
                points,
                (first, second),
                self._first_step,
                self._steps,
                margin.reshape(2, -1, steps),
                self._convolved_mw / grid.mw,
                TOLERANCE_MW / grid.mw,
                self._ties,
            )
            mixed += chance * self._apart.mixed(given.reshape(5, *margin.shape[1:]), level)
        found = chances @ mixed.reshape(5, *net.shape[1:])
        lolp, unserved = [found[0] + found[1] - found[4], *found[:2]], found[2:4] * grid.mw
        return [
            Adequacy(load, grid.mw, np.clip(risk, 0, 1), mw, np.full_like(risk, np.nan))
            for load, risk, mw in zip(
                self.system.zone_loads, lolp, [unserved.sum(axis=0), *unserved], strict=True
            )
        ]


def _tie_states(system: System) -> Floats:
    """Rows of what the first area can import, what the second can, and the chance of that."""
    states = {(0.0, 0.0): 1.0}
    for tie, (source, _) in zip(system.ties, system.ends, strict=True):
        inward = tie.limits_mw if source else tie.limits_mw[::-1]
        after: dict[tuple[float, float], float] = defaultdict(float)
        for (first, second), chance in states.items():
            after[first + inward[0], second + inward[1]] += chance * (1 - tie.forced_outage_rate)
            after[first, second] += chance * tie.forced_outage_rate
        states = {limits: chance for limits, chance in after.items() if chance > 0}
    most = system.interface_mw()[[1, 0], [0, 1]]
    return floats([(*np.minimum(limits, most), chance) for limits, chance in states.items()])
