import numpy as np
import pytest
from scipy import integrate, stats

from firmcap import models as m
from firmcap.models.estimation.checks import exponential_fit
from support import paper_values as paper


def test_jeffreys_intervals_match_their_definitions():
    np.testing.assert_allclose(
        m.rate_interval(7, 3278), stats.chi2.ppf([0.05, 0.95], 15) / (2 * 3278)
    )
    np.testing.assert_allclose(
        m.probability_interval(3, 51), stats.beta.ppf([0.05, 0.95], 3.5, 48.5)
    )
    assert m.rate_interval(0, 1000) == (0, pytest.approx(stats.chi2.ppf(0.95, 1) / 2000))


def test_a_fleet_prior_finds_the_spread_that_made_the_counts():
    rng = np.random.default_rng(1)
    exposure = rng.uniform(2000, 20000, 3000)
    prior = m.fleet_prior(rng.poisson(rng.gamma(4, 0.001 / 4, 3000) * exposure), exposure)
    assert (prior.events, prior.mean) == (
        pytest.approx(4, rel=0.12),
        pytest.approx(0.001, rel=0.03),
    )
    trials = rng.integers(100, 900, 3000)
    prior = m.fleet_prior(rng.binomial(trials, rng.beta(3, 147, 3000)), trials, is_probability=True)
    assert (prior.events, prior.mean) == (pytest.approx(3, rel=0.15), pytest.approx(0.02, rel=0.04))


def test_dispersion_is_one_for_poisson_counts_and_the_cluster_size_for_clusters():
    counts, exposure = np.random.default_rng(2).poisson(6, (400, 6)), np.ones((400, 6))
    assert (m.dispersion(counts, exposure) == 1).all()
    assert m.dispersion(3 * counts, exposure).mean() == pytest.approx(3, rel=0.07)


def test_the_exponential_test_matches_scipy_and_flags_only_what_is_not():
    rng = np.random.default_rng(3)
    samples = [rng.exponential(20, 80), rng.lognormal(2, 1.8, 80), rng.normal(50, 5, 80)]
    fit = exponential_fit(np.repeat([0, 1, 2], 80), np.concatenate(samples), 3)
    peer = [
        stats.goodness_of_fit(stats.expon, s, known_params={"loc": 0}, n_mc_samples=2).statistic
        for s in samples
    ]
    np.testing.assert_allclose(fit.statistic, np.array(peer) * (1 + 0.6 / 80))
    assert fit.not_exponential.tolist() == [False, True, True]


def test_the_time_to_failure_has_the_moments_of_its_reliability_function():
    mean = integrate.quad(lambda t: m.reliability(0.002, t), 0, np.inf)[0]
    square = integrate.quad(lambda t: 2 * t * m.reliability(0.002, t), 0, np.inf)[0]
    moments = m.time_to_failure(0.002)
    assert (moments["mean_h"], moments["variance_h2"]) == pytest.approx((mean, square - mean**2))


def test_alpha_cuts_of_valdmas_figure_4():
    np.testing.assert_allclose(
        m.alpha_cut([1, 2, 3.5, 4], [0, 0.5, 1]), [[1, 1.5, 2], [4, 3.75, 3.5]]
    )


def test_a_bound_inside_the_interval_is_found():
    low, high = m.bounds(lambda q: stats.binom.pmf(1, 10, q)[..., None], {"q": (0.03, 0.27)})
    assert high[0] == pytest.approx(0.9**9, rel=1e-8)  # at q = k/n
    assert low[0] == pytest.approx(10 * 0.27 * 0.73**9)


def test_state_bounds_hold_all_of_a_dense_sample_and_are_reached():
    box = {name: (rate / 8, min(rate * 8, 1)) for name, rate in paper.FOUR_A.items()}
    low, high = m.bounds(lambda **p: m.four_state(**p).stationary(), box)
    axes = np.meshgrid(*(np.geomspace(*ends, 11) for ends in box.values()))
    sample = m.four_state(**dict(zip(box, axes, strict=True))).stationary().reshape(-1, 4)
    assert (sample >= low - 1e-12).all()
    assert (sample <= high + 1e-12).all()
    np.testing.assert_allclose([sample.min(axis=0), sample.max(axis=0)], [low, high], rtol=0.01)
