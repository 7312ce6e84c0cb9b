import itertools
import warnings

import numpy as np
import pandas as pd
import pytest

from firmcap import models as m
from firmcap.models.adequacy.exact import SUMS
from firmcap.models.adequacy.risk import last_at_most
from support import systems

RTS, LOAD = systems.units(systems.RTS_79), systems.load(2850)


def enumerated(units, load):
    """Every combination of states, hour by hour."""
    lolp, unserved = np.zeros((2, len(load)))
    for hour, mw in enumerate(load):
        rows = [0 if unit.variant is None else unit.variant[hour] for unit in units]
        states = [
            zip(u.capacity_mw[r], u.probability[r], strict=True)
            for u, r in zip(units, rows, strict=True)
        ]
        for combination in itertools.product(*states):
            capacities, chances = zip(*combination, strict=True)
            lolp[hour] += np.prod(chances) * (sum(capacities) < mw - 1e-9)
            unserved[hour] += np.prod(chances) * max(mw - sum(capacities), 0)
    return lolp, unserved


def agrees(simulated, exact, names=SUMS):
    return all(
        abs(simulated[name].value - exact[name]) < 3 * simulated[name].standard_error
        for name in names
    )


@pytest.mark.parametrize("seed", range(4))
def test_changing_multi_state_units_match_enumeration(seed):
    rng = np.random.default_rng(seed)
    units = [m.Unit(rng.integers(0, 400, 3) / 10, rng.dirichlet([4, 1, 1])) for _ in range(4)]
    units[0] = units[0].scaled(rng.integers(0, 2, 37))
    units[1] = units[1].scaled(np.repeat(rng.integers(0, 2, 8), 5)[:37])
    units.append(m.Unit([30, 0], rng.dirichlet([3, 1], 5), variant=rng.integers(0, 5, 37)))
    load = rng.integers(0, 1200, 37) / 10
    found, (lolp, unserved) = m.exact_adequacy(units, load), enumerated(units, load)
    assert found.grid_mw == 0.1
    np.testing.assert_allclose(found.lolp, lolp, atol=1e-12)
    np.testing.assert_allclose(found.unserved_mw, unserved, atol=1e-8)


def test_a_coarse_grid_keeps_the_expected_capacity():
    table = m.outage_table(m.two_state_units([10.3, 7.77, 101.5], [0.1, 0.2, 0.05]), grid_mw=5)
    assert table.available_mw @ table.probability == pytest.approx(
        10.3 * 0.9 + 7.77 * 0.8 + 101.5 * 0.95
    )


def test_frequencies_match_the_flows_across_each_boundary():
    rng = np.random.default_rng(2)
    rates, sizes = rng.uniform(0.001, 0.05, (3, 3, 3)), [(30, 10, 0), (20, 15, 0), (25, 25, 5)]
    units = [m.Unit(mw, rates_per_h=of_unit) for mw, of_unit in zip(sizes, rates, strict=True)]
    table = m.outage_table(units)
    expected = np.zeros(len(table.out_mw))
    for state in itertools.product(range(3), repeat=3):
        chance = np.prod([unit.probability[0, s] for unit, s in zip(units, state, strict=True)])
        left = sum(mw[s] for mw, s in zip(sizes, state, strict=True))
        for unit, target in itertools.product(range(3), range(3)):
            after = left - sizes[unit][state[unit]] + sizes[unit][target]
            crosses = (left > table.available_mw) & (after <= table.available_mw)
            expected += crosses * chance * rates[unit, state[unit], target] * 8760
    np.testing.assert_allclose(table.cumulative_frequency_per_yr, expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_random_systems_match_gen_adequacy(seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import gen_adequacy

        rng = np.random.default_rng(seed)
        mw, q, count = rng.integers(5, 300, 8), rng.uniform(0.01, 0.2, 8), rng.integers(1, 4, 8)
        load = rng.integers(mw @ count // 2, mw @ count, 500).astype(float)
        generators = [
            gen_adequacy.Generator(*row, 1000, n) for *row, n in zip(mw, 1 - q, count, strict=True)
        ]
        peer = gen_adequacy.SingleNodeSystem(generators, load, resolution=1)
        expected = peer.lole(), peer.epns() * len(load)
    found = m.exact_adequacy(
        pd.DataFrame({"capacity_mw": mw, "forced_outage_rate": q, "count": count}), load
    )
    assert (found["lole_h"], found["eens_mwh"]) == pytest.approx(expected, rel=1e-6)


def test_simulation_agrees_with_exact_on_rts_79():
    assert agrees(m.simulate_adequacy(RTS, LOAD, 40_000), m.exact_adequacy(RTS, LOAD))
    uncertain = m.Load(LOAD, uncertainty=0.05, periods={"december": (8000, 8736)})
    simulated, exact = m.simulate_adequacy(RTS, uncertain, 20_000), m.exact_adequacy(RTS, uncertain)
    assert agrees(simulated, exact)
    assert agrees(simulated.indices("december"), exact.indices("december"))


def test_simulation_agrees_where_units_change_over_time():
    day = np.arange(8736) // 24
    failing = np.where(np.arange(364) % 20 < 3, 0.02, 0.001)
    rates = np.zeros((364, 2, 2))
    rates[:, 0, 1], rates[:, 1, 0] = failing, 0.02
    three = m.Unit(
        [300, 150, 0], rates_per_h=[[0, 0.002, 0.001], [0.03, 0, 0.004], [0.02, 0.01, 0]]
    )
    units = [*RTS[:-2], m.Unit.following([400, 0], rates, day), three.scaled(day < 340), three]
    assert agrees(m.simulate_adequacy(units, LOAD, 10_000), m.exact_adequacy(units, LOAD), SUMS[:3])


def test_threads_and_the_order_of_named_units_change_nothing():
    units = m.two_state_units([400] * 8 + [100], 0.08, 60, unit_id=list("abcdefghi"))
    one = m.simulate_adequacy(units, LOAD, 1234, threads=1)
    for other in (
        m.simulate_adequacy(units, LOAD, 1234, threads=3),
        m.simulate_adequacy(units[::-1], LOAD, 1234),
    ):
        assert repr(other.indices()) == repr(one.indices())
        assert (other.lolp == one.lolp).all()
    assert m.simulate_adequacy(units, LOAD, 1234, seed=2)["lole_h"] != one["lole_h"]


def test_it_stops_at_the_precision_and_its_tail_is_that_of_its_years():
    found = m.simulate_adequacy(RTS, LOAD, 1_000_000, precision=0.03)
    assert 1000 < found.years < 20_000
    assert found["eens_mwh"].standard_error <= 0.03 * found["eens_mwh"].value
    worst = np.sort(found.yearly["eens_mwh"])[-found.years // 20 :]
    assert found["cvar95_eens_mwh"].value == pytest.approx(worst.mean())
    assert found["p95_eens_mwh"].value == pytest.approx(worst[0], rel=0.02)
    assert found.events[:, 0].sum() == found.yearly["lolf"].sum()


@pytest.mark.parametrize(
    ("load", "expected"),
    [
        ([100, 100, 50], (0, 0, 0, 0)),
        ([150, 160, 170], (3, 1, 180, 1)),
        ([50, 50, 130], (1, 1, 30, 1)),
        (m.Load([50, 120, 50, 140], step_h=0.25), (0.5, 1, 15, 2)),
        (
            pd.Series([50, 120, 50, 140.0], pd.date_range("2024", periods=4, freq="15min")),
            (0.5, 1, 15, 2),
        ),
    ],
)
def test_a_perfect_unit_at_the_edges(load, expected):
    unit = m.two_state_units(100, 0)
    exact, simulated = m.exact_adequacy(unit, load), m.simulate_adequacy(unit, load, 3)
    assert [exact[name] for name in SUMS] == pytest.approx(expected)
    assert [simulated[name].value for name in SUMS] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: m.exact_adequacy(RTS, [1, np.nan, 3]), "gap at step 1"),
        (
            lambda: m.exact_adequacy(
                RTS, pd.Series(1.0, pd.date_range("2024", periods=6, freq="h").delete(3))
            ),
            "gap or an uneven step",
        ),
        (lambda: m.two_state_units(100, 5), "write 5% as 0.05"),
        (lambda: m.Unit([100, 0], [0.9, 0.2], name="G1"), "G1's probabilities sum to 1.1"),
        (lambda: m.simulate_adequacy(m.two_state_units(100, 0.1), [50]), "Give mttr_h"),
        (lambda: m.exact_adequacy({"capacity_mw": [1]}, [1]), "no forced_outage_rate column"),
        (lambda: m.two_state_units(100, 0.1, count=2.5), "count must be a whole number"),
        (lambda: m.two_state_units(100, 0.1, count=-1), "count is -1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def stored(load, **settings):
    sure = m.two_state_units(50, 0)
    store = m.Storage(
        turbines=sure, pumps=sure, **{"energy_mwh": 100, "efficiency": 0.8} | settings
    )
    found = m.simulate_adequacy(m.two_state_units(100, 0), load, 2, storage=[store])
    return {
        name: estimate.value
        for name, estimate in (found.indices() | found.storage_indices(0)).items()
    }


def test_a_reservoir_by_hand():
    # 100 MWh lasts 2.5 h. Two hours' surplus of 25 MW put back 40 MWh, which lasts one more hour.
    found = stored([140, 140, 140, 75, 75, 140, 140])
    assert [
        found[n] for n in ("lole_h", "eens_mwh", "lolf", "generation_mwh", "pumping_mwh")
    ] == pytest.approx([1.5, 60, 2, 140, 50])
    # With 15 MW flowing in, it lasts 4 h, and then gives those 15 MW.
    assert stored([140] * 6, inflow_mw=15)["eens_mwh"] == pytest.approx(2 * 25)


def test_the_three_policies_by_hand():
    day = [60] * 10 + [95] * 2 + [90] * 12
    plan = {"peak_h_per_day": 14, "full_power_h_per_day": 2, "working_day": np.arange(28) < 24}
    load = day + [140] * 4
    security, economic, combined = (
        stored(load, policy=policy, **plan) for policy in ("security", "economic", "combined")
    )
    assert (security["eens_mwh"], security["deepest_loss_mw"], security["lole_h"]) == pytest.approx(
        (60, 40, 1.5)
    )
    # It sold all its water at noon, and may not pump in the peak hours that follow.
    assert (economic["eens_mwh"], economic["generation_mwh"]) == pytest.approx((160, 100))
    # It kept half, and spreads that over the four hours.
    assert (combined["eens_mwh"], combined["deepest_loss_mw"]) == pytest.approx(
        (110, 27.5), rel=1e-5
    )


def test_storage_agrees_with_an_hourly_walk():
    rng = np.random.default_rng(5)
    load = rng.uniform(40, 160, 300)
    energy, lost = 100.0, 0.0
    for mw in load:
        given = min(max(mw - 100, 0), 50, energy)
        lost += max(mw - 100, 0) - given
        energy = min(energy - given + 0.8 * min(max(100 - mw, 0), 50), 100)
    assert stored(load)["eens_mwh"] == pytest.approx(lost)


def test_failed_pumps_leave_the_reservoir_empty():
    sure, broken = m.two_state_units(50, 0), m.two_state_units(50, 1)
    store = m.Storage(turbines=sure, pumps=broken, energy_mwh=40)
    found = m.simulate_adequacy(m.two_state_units(100, 0), [140, 10, 10, 140], 2, storage=[store])
    assert found["eens_mwh"].value == pytest.approx(40)


def test_credits_and_the_peak_meet_their_definitions():
    firm = m.capacity_credit(RTS, LOAD, added_units=m.two_state_units(100, 0), metric="eens_mwh")
    assert (firm["elcc_mw"], firm["equivalent_firm_mw"]) == pytest.approx((100, 100), abs=0.01)
    peak = m.peak_load_at(RTS, LOAD, 2.4)
    assert (
        m.exact_adequacy(RTS, systems.load(peak - 0.01))["lole_h"]
        <= 2.4
        < m.exact_adequacy(RTS, systems.load(peak + 0.01))["lole_h"]
    )
    sure = m.two_state_units(100, 0)
    brief, lasting = (
        m.capacity_credit(
            RTS,
            LOAD,
            added_storage=[m.Storage(turbines=sure, pumps=sure, energy_mwh=mwh)],
            years=300,
            metric="eens_mwh",
        )["elcc_mw"]
        for mwh in (100, 1e5)
    )
    assert brief < 60
    assert lasting == pytest.approx(100, abs=1)


def test_the_chance_of_exactly_one_out_peaks_inside_the_interval():
    low, high = m.units_out_bounds(10, 0.05, 0.2)["exactly"]
    q = np.linspace(0.05, 0.2, 301)
    assert (low[1], high[1]) == pytest.approx(((10 * q * (1 - q) ** 9).min(), 0.9**9))


@pytest.mark.parametrize("shape", ["exponential", "steps", "zero at first"])
def test_the_interpolating_search_finds_what_a_scan_finds(shape):
    at = np.arange(257)
    risk = {
        "exponential": np.exp(at / 100 - (at / 400) ** 2),
        "steps": 1.0 + at // 37,
        "zero at first": np.maximum(at - 200.0, 0),
    }[shape]
    limits, trials = np.linspace(-1, risk[-1] + 1, 50), []
    for limit in limits:
        last = last_at_most(lambda k: trials.append(k) or risk[k], limit, 256, {0: risk[0]})
        assert last == max((k for k in range(256) if risk[k] <= limit), default=0)
    assert len(trials) / len(limits) < (5 if shape == "exponential" else 13)
