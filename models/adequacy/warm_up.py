"""Tiny problems that compile the kernels, or load them from numba's cache, ahead of a study.

The kernels have one signature each, whatever the system, so a real study compiles nothing more.
"""

from .exact_study import exact_system
from .simulation import simulate_system
from .system import Area, System, Tie
from .units import two_state_units


def _two_areas() -> System:
    areas = [Area(name, two_state_units(2, 0.1, 10), [1.0, 3.0]) for name in "AB"]
    return System(areas, [Tie("A", "B", 1)])


def compile_simulation() -> None:
    simulate_system(_two_areas(), 1, threads=1)


def compile_exact() -> None:
    """The outage table, and the exact method for one node and for two areas."""
    system = _two_areas()
    exact_system(system.as_one_node())
    exact_system(system)
