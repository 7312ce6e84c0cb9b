import numpy as np
import pytest

from firmcap import models as m
from support import paper_values as paper

PLANT = m.PumpedStoragePlant(**paper.PUMPED_PLANT)


def test_duration_curve_and_distribution_by_hand():
    flows = [4, 1, np.nan, 3, 2, 2]
    assert m.duration_curve(flows, [0, 0.2, 0.4, 0.5, 0.8, 1]).tolist() == [4, 4, 3, 2, 2, 1]
    assert m.share_below(flows, [1, 2, 2.5, 9]) == pytest.approx([0, 0.2, 0.6, 1])
    assert m.duration_curve([10, 20], 0.3, weights=[3, 1]) == 10
    assert m.reference_hydrology(flows, 0.7) == pytest.approx((2, 0.8))
    assert np.mean(m.sampled_inflows(flows, 20_000) == 2) == pytest.approx(0.4, abs=0.01)


def test_chp_states_by_hand_for_both_kinds_of_turbine():
    days, heat = [-20, 0, 0, 30], [[-15, 300], [15, 40]]
    extraction = m.chp_states(
        days,
        heat_curve=heat,
        power_curve=[[0, 200], [300, 140]],
        forced_outage_rate=0.2,
        bands=[170],
    )
    np.testing.assert_allclose(extraction, [[192, (140 + 2 * 166) / 3, 0], [0.2, 0.6, 0.2]])
    back_pressure = m.chp_states(
        days, heat_curve=heat, power_curve=[[0, 0], [300, 150]], forced_outage_rate=0, bands=1
    )
    assert back_pressure[0][0] == pytest.approx((150 + 2 * 85 + 20) / 4)


def test_a_heat_curve_is_recovered():
    rng = np.random.default_rng(1)
    temperature = rng.uniform(-10, 28, 2000)
    curve = m.fit_heat_curve(
        temperature, 40 + 9 * np.maximum(16 - temperature, 0) + rng.normal(0, 8, 2000)
    )
    assert np.interp([-5, 5, 25], *curve.T) == pytest.approx([229, 139, 40], abs=3)


def test_hydro_power_by_hand():
    plant = {"capacity_mw": 100, "turbine_flow_m3s": 50}
    assert m.hydro_power(
        [5, 12, 30, 90], residual_flow_m3s=5, least_flow_m3s=10, **plant
    ).tolist() == [0, 0, 50, 100]
    assert m.hydro_power(10, full_power_h_per_week=42, **plant) == pytest.approx(80)


def test_the_pumping_power_distribution_matches_sampling():
    rng = np.random.default_rng(3)
    flows, outages = rng.lognormal(1.5, 0.8, 3000), [0.1, 0.2, 0.15]
    found = PLANT.pumping_power(flows, outages, pump_mw=35)
    ready = (rng.random((400_000, 3)) > outages).sum(axis=1)
    needed = np.maximum(113.909 - 113.909 / 10.7143 * rng.choice(flows, 400_000), 0)
    sampled = np.minimum(needed, 35 * ready)
    assert found.probability.sum() == pytest.approx(1, abs=1e-12)
    steps = found.lower == found.upper
    assert found.lower[steps].tolist() == [0, 35, 70, 105]
    assert found.probability[steps] == pytest.approx(
        [np.mean(sampled == mw) for mw in (0, 35, 70, 105)], abs=2e-3
    )
    below = [
        np.mean(sampled <= mw if step else sampled < mw)
        for mw, step in zip(found.upper, steps, strict=True)
    ]
    assert np.cumsum(found.probability) == pytest.approx(below, abs=3e-3)
    assert found.expected == pytest.approx(sampled.mean(), rel=5e-3)
    water = PLANT.water_deficiency(flows, outages, pump_mw=35)
    assert water["water_deficiency_probability"] == pytest.approx(
        np.mean(needed > sampled), abs=3e-3
    )
    assert water["water_start_failure_probability"] == pytest.approx(
        np.mean(needed - sampled) / 113.909, rel=0.02
    )


def test_the_weeks_energies_add_up_and_the_economic_condition_is_the_cycles():
    flows = np.array([0, 4, 50])
    assert PLANT.natural_energy_gwh(flows) + PLANT.pumped_energy_gwh(flows) == pytest.approx(
        8.38428, abs=1e-5
    )
    assert PLANT.pumping_energy_gwh(flows) * 0.97 * 0.89 * 0.87 == pytest.approx(
        PLANT.pumped_energy_gwh(flows)
    )
    assert (PLANT.is_economic(75, 100), PLANT.is_economic(76, 100)) == (True, False)


def test_wind_by_hand():
    enough = m.enough_wind([1, 5, 6, 26, 7, np.nan, 1, 1, 8])
    rates = m.wind_rates(enough, 0.5)
    assert (rates["need_rate_per_h"], rates["release_rate_per_h"]) == pytest.approx((3 / 2, 1 / 1))
    count, hours = m.power_duration([9, 1, 1, 1, 9, 9, 1, np.nan, 9, 1, 9], [5], [2])
    assert (count.tolist(), hours.tolist()) == ([[1, 1], [0, 1]], [[1, 3], [0, 2]])
    assert m.generation_factor([10, 40, np.nan, 10]) == pytest.approx(0.5)


def failures(rng, slope, storms=0):
    temperature = 11 + 11 * np.cos(np.arange(1460) / 58.1) + rng.normal(0, 4, 1460)
    rate = rng.gamma(3, 0.0004, (12, 1)) * np.exp(slope * np.maximum(5 - temperature, 0))
    rate = rate * np.where(rng.random(1460) < storms, 30, 1)
    return temperature, rng.poisson(rate * 24), np.full((12, 1460), 24.0)


def test_temperature_intervals_cover_the_planted_slope():
    rng = np.random.default_rng(4)
    fits = [m.fit_temperature_effect(*failures(rng, 0.1)) for _ in range(150)]
    assert (
        0.85
        <= np.mean([abs(fit.slope_per_c[0] - 0.1) < 1.645 * fit.standard_error[0] for fit in fits])
        <= 0.96
    )
    assert all(fit.detected[0] for fit in fits)


def test_storms_that_fell_many_units_are_no_effect_of_temperature():
    rng = np.random.default_rng(6)
    assert (
        np.mean(
            [
                m.fit_temperature_effect(*failures(rng, 0, storms=0.02)).detected[0]
                for _ in range(150)
            ]
        )
        < 0.05
    )


def test_days_with_no_record_count_for_nothing_in_the_temperature_effect():
    temperature, count, hours = failures(np.random.default_rng(4), 0.1)
    short = m.fit_temperature_effect(temperature[:1400], count[:, :1400], hours[:, :1400])
    count, hours = (np.where(np.arange(1460) < 1400, each, np.nan) for each in (count, hours))
    with_gap = m.fit_temperature_effect(temperature, count, hours)
    assert with_gap.slope_per_c == pytest.approx(short.slope_per_c)
