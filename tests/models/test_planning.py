from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from firmcap import models as m
from firmcap.models.planning.accreditation import accredit
from firmcap.models.planning.conflicts import ConflictError, feasible_plan
from firmcap.models.planning.increments import Resource, marginal_values
from firmcap.models.planning.outages import Outage, Rule
from firmcap.models.planning.scheduling import schedule_maintenance
from support import maintenance, shared, systems


def test_rts_79_with_the_1986_plan_gives_the_published_lole():
    plan = pd.read_csv(shared("systems/maintenance/rts79_maintenance_plan.csv"))
    units = maintenance.rts_units()
    planned = maintenance.with_plan(units, maintenance.rts_outages(units), plan["first_week"] - 1)
    found = m.exact_adequacy(planned, systems.load(2850))
    assert found["lole_d"] == pytest.approx(2.666587, abs=1e-6)


def test_our_plan_for_rts_79_beats_the_best_of_greedy_and_descent():
    units, load = maintenance.rts_units(), systems.load(2850)
    outages = maintenance.rts_outages(units)
    starts = schedule_maintenance(m.System([m.Area("", units, load)]), outages)
    assert all(0 <= s <= 52 - o.weeks for s, o in zip(starts, outages, strict=True))
    assert m.exact_adequacy(maintenance.with_plan(units, outages, starts), load)["lole_d"] <= 2.585


@pytest.mark.parametrize("size", [21, 32])
def test_the_benchmarks_come_within_half_a_per_cent_with_every_rule_kept(size):
    problem = maintenance.benchmark(shared(f"systems/maintenance/gms_{size}_unit.csv"))
    squares = maintenance.checked_squares(*problem, maintenance.solve(*problem))
    assert squares <= 1.005 * maintenance.BEST_KNOWN[size]


@pytest.mark.parametrize("objective", ["lole_h", "eens_mwh"])
def test_a_small_plan_is_the_best_of_all(objective):
    units = m.two_state_units([50, 40, 30, 60], [0.1, 0.05, 0.2, 0.02], 10, unit_id="ABCD")
    load, week = m.Load([100, 60, 75, 55, 120], 168), np.arange(5)
    outages = [Outage(name, weeks, week >= 0) for name, weeks in zip("ABC", (2, 1, 2), strict=True)]

    def risk(starts):
        planned = [
            unit.scaled((week < start) | (week >= start + outage.weeks))
            for unit, outage, start in zip(units, outages, starts, strict=False)
        ]
        return m.exact_adequacy([*planned, units[3]], load)[objective]

    found = schedule_maintenance(m.System([m.Area("", units, load)]), outages, objective=objective)
    assert risk(found) == pytest.approx(min(map(risk, product(range(4), range(5), range(4)))))


def test_a_conflict_names_only_what_is_part_of_it():
    week = np.arange(12)
    outages = [Outage(name, 3, week < 5, f"{name}'s window") for name in "AB"]
    outages.append(Outage("C", 2, week > 1, "C's window"))
    rules = [Rule("crews", 9, {0: 1, 1: 1, 2: 1}), Rule("one at a time", 1, {0: 1, 1: 1, 2: 1})]
    with pytest.raises(ConflictError, match="of A, B: one at a time; A's window; B's window\\."):
        feasible_plan(outages, rules)


def _mixed_fleet(hourly):
    random = np.random.default_rng(3)
    load = 150 + 60 * random.random(1000)
    wind = m.two_state_units(30, 0.1)[0].scaled(random.random(1000) if hourly else load > 170)
    units = [
        *m.two_state_units([80, 60, 45.5], [0.08, 0.5, 0.03]),
        m.Unit([70, 35, 0], [0.8, 0.15, 0.05]).scaled(np.arange(1000) > 200),
        wind,
        m.Unit([1], [1]).scaled(20 * random.random(1000)),
    ]
    return units, m.Load(load, uncertainty=0.02)


@pytest.mark.parametrize(
    ("metric", "hourly"), [("lole_h", False), ("eens_mwh", False), ("lole_h", True)]
)
def test_one_run_agrees_with_a_bisection_for_each_unit(metric, hourly):
    units, load = _mixed_fleet(hourly)
    found = accredit([m.Area("", units, load)], metric=metric)
    error = np.sqrt(((found.resampled - found.value) ** 2).sum(axis=0) / 16)
    assert error.max() < 1.5
    assert error.any() == hourly
    for at, unit in enumerate(units):
        others = units[:at] + units[at + 1 :]
        whole = m.capacity_credit(others, load, added_units=[unit], metric=metric)["elcc_mw"]
        assert found.value[0, 1, at] == pytest.approx(whole, abs=0.15 + 3 * error[1, at])
        if not hourly:
            # The load that a unit 1% larger carries at the same unserved energy.
            larger = [*others, unit.changed(capacity_mw=unit.capacity_mw * 1.01)]
            added = np.linspace(0, 1, 3)
            eens = [
                m.exact_adequacy(fleet, m.Load(load.mw, 1, -mw, 0.02), 0.05)["eens_mwh"]
                for fleet, mw in [(units, 0), *((larger, mw) for mw in added)]
            ]
            carried = np.interp(eens[0], eens[1:], added)
            assert found.value[0, 0, at] == pytest.approx(100 * carried, abs=0.6)


def test_a_system_with_no_risk_has_no_marginal_values():
    found = accredit([m.Area("", m.two_state_units([100, 100], 0), [50.0] * 5)])
    assert np.isnan(found.value).all()


def test_a_marginal_value_from_one_year_of_loss_is_rough_and_not_exact():
    system = m.System([m.Area("", m.two_state_units(100, 0.1, 10, unit_id=["A"]), [90.0])])
    # Before; with more firm capacity; with more of the unit, which was out in the only loss.
    eens = iter(np.array([[5, 0, 0], [4, 0, 0], [5, 0, 0]], float)[..., None])
    (value,) = marginal_values([system], [Resource(0, 100, {"A"})], lambda _: next(eens))
    assert (value.value_mw, value.is_rough) == (0, True)
    assert value.standard_error_mw == pytest.approx(100 * stats.beta(0.5, 1.5).std())
