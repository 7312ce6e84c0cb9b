"""Units that share a common factor, and units under draws of their rates."""

import numpy as np
import pytest
from scipy import stats

from firmcap import models as m
from firmcap.models.adequacy.capacity_credit import Addition, Risk
from firmcap.models.adequacy.credit_intervals import credit_intervals
from firmcap.models.adequacy.exact import ExactSystem
from firmcap.models.adequacy.exact_study import ExactStudy
from firmcap.models.adequacy.units import Draws
from firmcap.models.estimation.dependence import UnitLosses, fit_dependence
from firmcap.models.estimation.fleet_outage import Losses, outage_quantiles

FACTOR = m.CommonFactor(0.5, 200)
UNITS = m.two_state_units(100, 0.05, 40, count=30)
LOAD = np.tile([2350.0, 2550.0], 500)


def more_out_than(count):
    """By a plain mixture of binomials, over a fine lognormal."""
    factor = stats.lognorm.ppf((np.arange(20_000) + 0.5) / 20_000, 0.5, scale=np.exp(-0.125))
    return stats.binom.sf(count, 30, 0.05 * factor).mean()


def test_the_exact_method_is_a_mixture_over_the_factor():
    exact = m.exact_adequacy(UNITS, LOAD, common=FACTOR)
    assert exact["lole_h"] == pytest.approx(500 * (more_out_than(6) + more_out_than(4)), rel=0.01)
    table = m.outage_table(UNITS, common=FACTOR)
    assert table.out_mw @ table.probability == pytest.approx(150)
    assert table.below(2550) == pytest.approx(more_out_than(4), rel=0.01)
    flat = m.exact_adequacy(UNITS, np.full(8760, 2550.0), common=FACTOR)
    frequency = table.cumulative_frequency_per_yr[table.out_mw == 500].item()
    assert flat["lolf"] - flat["lolp"] == pytest.approx(frequency)


def test_the_factor_keeps_each_units_own_probability_however_high():
    chance = np.array([0, 0.001, 0.3, 0.9, 1])
    moved = m.CommonFactor(1.2).on(chance) * chance
    np.testing.assert_allclose(FACTOR.chances @ moved, chance)
    assert moved.max() <= 1 + 1e-12


def test_the_simulation_agrees_with_the_exact_method_under_a_factor_and_a_draw():
    derated = m.Unit(
        [200, 120, 0],
        rates_per_h=[[0, 0.01, 0.002], [0.03, 0, 0.004], [0.02, 0, 0]],
        forced=[False, True, True],
        draws=Draws(np.array([[1, 0.5, 3.0]]), np.array([2.0])),
    )
    units = [*UNITS[:24], derated, derated, derated.scaled(np.repeat([1, 0.5], 500))]
    system = ExactSystem(units, LOAD, common=FACTOR)
    study = ExactStudy(m.System([m.Area("", units, LOAD)]), common=FACTOR)
    drawn = {name: by_draw[0] for name, by_draw in study.drawn()[0]["total"].items()}
    assert drawn["lole_h"] > 1.5 * system.adequacy()["lole_h"]
    for exact, draws in ((system.adequacy().sums(), []), (drawn, [0])):
        simulated = m.simulate_adequacy(units, LOAD, 6000, common=FACTOR, draws=draws, threads=1)
        for name in ("lole_h", "eens_mwh", "lolf"):
            value, error = simulated[name]
            assert abs(value - exact[name]) < 3.5 * error < 0.08 * value


def test_a_credits_interval_is_that_of_the_credits_of_its_draws():
    rng = np.random.default_rng(1)
    sizes, rates = rng.integers(20, 200, 15), rng.lognormal(-3, 0.4, (39, 15))
    load = 0.8 * sizes.sum() * rng.uniform(0.6, 1, 300)
    units = [
        m.Unit([mw, 0], [0.95, 0.05], draws=Draws(np.c_[(1 - q) / 0.95, q / 0.05], np.ones(39)))
        for mw, q in zip(sizes, rates.T, strict=True)
    ]
    without, having = (
        Risk(systems=[m.System([m.Area("", fleet, load)])], simulated=False)
        for fleet in (units[1:], units)
    )
    addition = Addition.of_resource(without, having, sizes[:1] * 1.0)
    ends = credit_intervals(addition, addition.credit(), 39)
    plain = [m.two_state_units(sizes, drawn) for drawn in rates]
    credits = [m.capacity_credit(fleet[1:], load, added_units=fleet[:1]) for fleet in plain]
    for name in ("elcc_mw", "equivalent_firm_mw", "risk_with"):
        ordered = np.sort([credit[name] for credit in credits])
        np.testing.assert_allclose(ends[name], ordered[[1, -2]], atol=0.05 * np.ptp(ordered))


def test_the_fleets_quantiles_are_binomial_for_like_units():
    levels = np.array([0.5, 0.9, 0.99])
    losses = Losses(np.full((30, 1), 100.0), np.full((30, 1), 0.05))
    independent, dependent = outage_quantiles(losses, levels, FACTOR)
    np.testing.assert_array_equal(independent, 100 * stats.binom.ppf(levels, 30, 0.05))
    assert dependent[-1] == 100 * next(n for n in range(30) if more_out_than(n) <= 0.01)


def test_a_few_long_spells_that_overlap_by_chance_are_no_common_factor():
    """Eight independent units with about four spells each. Three plain errors pass 1.5% of them."""
    rng, steps, false_alarms = np.random.default_rng(1), np.arange(1000), 0
    for _ in range(1500):
        edges = np.cumsum(rng.exponential(np.tile([230, 23], (8, 25))), axis=1) - 500
        out = np.array([np.searchsorted(of_unit, steps) % 2 for of_unit in edges], dtype=float)
        share, spells = out.mean(axis=1), (np.diff(out, prepend=0) > 0).sum(axis=1)
        # A two-state unit's persistence is 1 / (λ + μ).
        persistence = 1000 * share * (1 - share) / np.maximum(spells, 1)
        units = UnitLosses(np.ones(8), spells, share, share, out.var(axis=1), persistence)
        false_alarms += fit_dependence(out.sum(axis=0) - share.sum(), units).factor is not None
    assert false_alarms <= 8
