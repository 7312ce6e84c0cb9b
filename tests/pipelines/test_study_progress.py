"""Simulation, scheduling and the loops around them say how far they are."""

from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest

from firmcap import models as m
from firmcap.models.progress import showing
from firmcap.pipelines import analyse
from support import systems

RTS, LOAD = systems.units(systems.RTS_79), systems.load(2850)


@dataclass
class Bar:
    what: str
    total: float
    amounts: list = field(default_factory=list)

    def advance(self, amount=1, total=None):
        self.amounts.append(amount)
        self.total = self.total if total is None else total


@contextmanager
def recording():
    bars = []

    @contextmanager
    def start(what, total):
        bars.append(Bar(what, total))
        yield bars[-1].advance

    with showing(start):
        yield bars


def test_a_long_simulation_reports_often_and_gives_the_same_figures():
    with recording() as bars:
        watched = m.simulate_adequacy(RTS * 30, LOAD * 35, 4_000, threads=1)
    (bar,) = bars
    assert (bar.total, sum(bar.amounts)) == (4_000, 4_000)
    assert max(bar.amounts) < 1_000
    unwatched = m.simulate_adequacy(RTS * 30, LOAD * 35, 4_000, threads=3)
    assert repr(watched.indices()) == repr(unwatched.indices())
    assert (watched.lolp == unwatched.lolp).all()


def test_on_a_cluster_it_advances_as_each_result_comes_back():
    years_done = []

    def one_by_one(work, parts):
        for part in parts:
            years_done.append(sum(bars[0].amounts))
            yield work(part)

    with recording() as bars:
        m.simulate_adequacy(RTS, LOAD, 400, threads=1, mapper=one_by_one)
    assert years_done == [0, 100, 200, 300]


def test_with_a_precision_the_total_becomes_the_years_that_it_needs():
    with recording() as bars:
        result = m.simulate_adequacy(RTS, LOAD, 1_000_000, precision=0.05)
    assert bars[0].total == sum(bars[0].amounts) == result.years < 20_000


def test_every_bar_of_a_planning_study_reaches_its_total():
    units = pd.DataFrame({"unit_id": list("ABC"), "capacity_mw": 50, "maintenance_weeks": 1})
    hours = pd.date_range("2025", periods=672, freq="h")
    with recording() as bars:
        analyse(
            units=units.assign(forced_outage_rate=0.1, mttr_h=10),
            load=pd.Series(np.resize(LOAD / 25, 672), hours),
            demand_response=[{"power_mw": 5, "energy_mwh": 10}],
            adequacy={"schedule_maintenance": True, "simulated_years": 20, "credit_years": 20}
            | {"capacity_credit": ["A"], "credit_metric": "eens_mwh"},
            planning={"accredit": True, "standard_lole_h_per_yr": 100, "objective": "eens_mwh"},
            scenarios=[{"name": "Grows", "load_scale": 1.1}],
        )
    assert {bar.what for bar in bars} >= {
        "Simulating years",
        "Scheduling maintenance",
        "Refining the plan",
        "Solving scenarios",
        "Accrediting resources",
        "Accrediting by convolution",
        "Capacity credits",
        "Searching for the load",
        "Searching for the capacity",
    }
    for bar in bars:
        assert sum(bar.amounts) == pytest.approx(bar.total), bar.what
