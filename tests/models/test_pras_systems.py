"""The test systems of PRAS (TestData.jl), against its figures or their exact values."""

import numpy as np
import pytest

from firmcap import models as m
from firmcap.models.adequacy.capacity_credit import Addition
from firmcap.models.adequacy.risk import Risk

# Failure and repair probabilities of 0.1 and 0.9 in each step.
FAILING = {"forced_outage_rate": 0.1, "mttr_h": 1 / 0.9}
YEARS = 100_000


def unit(mw, outage=0.1):
    (made,) = m.two_state_units(1 if np.ndim(mw) else mw, outage, 1 / 0.9)
    return made.scaled(mw) if np.ndim(mw) else made


def store(mw):
    return m.Storage(
        turbines=[unit(mw)], pumps=[unit(mw)], energy_mwh=mw, initial_share=0, fail_together=True
    )


def response(mw, mwh, steps):
    return m.DemandResponse(power_mw=mw, energy_mwh=mwh, payback_h=steps, **FAILING)


def triangle(mw, **outages):
    return [m.Tie(*pair, mw, **outages) for pair in ("AB", "AC", "BC")]


def three_regions(mw, first=10):
    areas = [
        m.Area("A", [unit(first), unit([4, 3, 2, 3], 0)], [19, 20, 21, 20]),
        m.Area("B", [unit(10), unit(10), unit([6, 5, 3, 4], 0)], [20, 21, 21, 22]),
        m.Area(
            "C",
            [unit([10, 10, 15, 10]), unit([20, 20, 25, 20]), unit([2, 1, 2, 1], 0)],
            [22, 21, 23, 22],
        ),
    ]
    return m.System(areas, triangle(mw))


def one(*parts):
    return m.System([m.Area("A", *parts)])


SIX_HOURS = [56, 58, 60, 61, 59, 53]
# Each with its LOLE and EUE.
WITHOUT_STORES = {
    "A": (one([unit(10)] * 3 + [unit([5, 6, 7, 8], 0)], [25, 28, 27, 24]), 0.355, 1.59),
    "B": (
        one(
            [unit([10] * 3 + [15] * 3), unit([20] * 3 + [25] * 3), unit([7, 8, 9, 9, 8, 7], 0)],
            [28, 29, 30, 31, 32, 33],
        ),
        0.96,
        7.11,
    ),
    "three regions": (three_regions(8), 1.3756, 12.12885),
    "unlimited lines": (three_regions(np.inf), 1.17877, 11.73276),
    "test 1": (
        m.System(
            [m.Area("A", [unit(15)], [8]), m.Area("B", [unit(15)], [9])],
            [m.Tie("A", "B", 8, **FAILING)],
        ),
        0.19,
        0.647,
    ),
}
WITH_STORES = {
    "test 2": (one([unit(10)], [8, 9], [store(10)]), 0.2, 1.5542),
    "test 3": (
        m.System(
            [m.Area("A", [unit(25)], [8, 9]), m.Area("B", [], [6, 7], [store(10)])],
            [m.Tie("A", "B", 15, **FAILING)],
        ),
        0.320951,
        3.179289,
    ),
    "test 4": (one([unit(57)], SIX_HOURS, [], [response(10, 10, 2)]), 2.1170646, 42.0816185),
    "test 5": (
        one([unit(57)], SIX_HOURS, [store(5)], [response(10, 10, 2)]),
        2.0049641,
        42.0374934,
    ),
}


def agrees(found, lole, eue):
    return all(
        abs(found[name].value - value) < 3.5 * found[name].standard_error
        for name, value in (("lole_h", lole), ("eens_mwh", eue))
    )


@pytest.mark.parametrize("name", WITHOUT_STORES | WITH_STORES)
def test_in_whole_steps_the_totals_are_those_of_pras(name):
    system, *expected = (WITHOUT_STORES | WITH_STORES)[name]
    assert agrees(m.simulate_system(system, YEARS, whole_steps=True), *expected)


@pytest.mark.parametrize("name", WITHOUT_STORES)
def test_with_nothing_stored_continuous_time_changes_no_expectation(name):
    system, *expected = WITHOUT_STORES[name]
    assert agrees(m.simulate_system(system, YEARS), *expected)
    if len(system.areas) <= 2:
        exact = m.exact_system(system)[0]
        assert [exact["lole_h"], exact["eens_mwh"]] == pytest.approx(expected)


def test_the_regions_of_test_3():
    found = m.simulate_system(WITH_STORES["test 3"][0], YEARS, whole_steps=True)
    assert agrees(found.areas["A"], 0.2, 1.581902)
    assert agrees(found.areas["B"], 0.255341, 1.597387)
    use = found.tie_indices(0)
    net_mw = (use["forward_mwh"].value - use["reverse_mwh"].value) / 2
    assert net_mw == pytest.approx(9.5424075, rel=0.005)
    assert found.storage_indices(0)["final_mwh"].value == pytest.approx(7.682202, rel=0.005)


def test_three_regions_with_demand_response():
    third = [[10, 10, 15, 10, 10, 10], [20, 20, 25, 20, 22, 24], [2, 1, 2, 1, 2, 2]]
    fleets = [[10, [4, 3, 2, 3, 4, 3]], [10, 10, [6, 5, 3, 4, 3, 2]], third]
    loads = [[19, 20, 25, 26, 24, 25], [20, 21, 30, 27, 23, 24], [22, 26, 27, 25, 23, 24]]
    areas = [
        m.Area(name, list(map(unit, fleet)), load, [], [response(mw, 2 * mw, 4)])
        for name, fleet, load, mw in zip("ABC", fleets, loads, (5, 4, 3), strict=True)
    ]
    found = m.simulate_system(m.System(areas, triangle(100, **FAILING)), YEARS, whole_steps=True)
    unpaid = sum(found.response_indices(at)["unpaid_mwh"].value for at in range(3))
    # PRAS's values are simulation output.
    assert (found["lole_h"].value, found["eens_mwh"].value, unpaid) == pytest.approx(
        (3.2047, 53.045, 23.525), rel=0.01
    )


def test_capacity_credit_at_equal_unserved_energy():
    area = WITHOUT_STORES["A"][0].areas[0]
    found = m.capacity_credit(area.units, area.load, added_units=[unit(10)], metric="eens_mwh")
    assert (found["equivalent_firm_mw"], found["elcc_mw"]) == pytest.approx(
        (8.23765, 7.3738), abs=1e-4
    )
    before = Risk(systems=[three_regions(8)], simulated=True, metric="eens_mwh", years=30_000)
    after = before.of([three_regions(8, first=15)])
    found = Addition.of_resource(before, after, np.array([5.0, 0, 0])).credit()
    assert (found["equivalent_firm_mw"], found["elcc_mw"]) == pytest.approx(
        (3.34316, 3.62352), abs=0.06
    )
