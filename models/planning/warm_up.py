"""A tiny problem that compiles the scheduler, or loads it from numba's cache, ahead of a study."""

import numpy as np

from ..adequacy.load import Load
from ..adequacy.system import Area, System
from ..adequacy.units import two_state_units
from ..arrays import HOURS_PER_WEEK
from .outages import Outage
from .scheduling import schedule_maintenance


def compile_scheduling() -> None:
    area = Area("", two_state_units(2, 0.1, unit_id=["A"]), Load([1.0], HOURS_PER_WEEK))
    outage = Outage("A", 1, np.ones(1, dtype=bool))
    schedule_maintenance(System([area]), [outage], objective="level_reserve")
