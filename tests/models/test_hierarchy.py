"""The hierarchical model, and the forecasts' distributions."""

import numpy as np
import pytest
from scipy import stats

from firmcap.models.estimation.clustering import duration_variation
from firmcap.models.estimation.forecasts import forecast
from firmcap.models.estimation.hierarchy import Record, pool
from firmcap.models.estimation.outage_history import History, MonthlyLengths
from firmcap.models.estimation.predictive import LEVELS, Counts, beta_quantiles, interval_score


def pooled(events, expected=4.0, technology=0, capacity_mw=100.0):
    events = np.asarray(events, dtype=float)
    columns = (
        np.broadcast_to(column, events.shape) for column in (expected, technology, capacity_mw)
    )
    return pool(Record(events, *columns, class_events=0.01))


def test_the_fitted_totals_are_the_recorded_ones_by_unit_and_by_megawatt():
    rng = np.random.default_rng(1)
    capacity, exposure = rng.choice([20.0, 100, 600], 300), rng.uniform(1, 9, 300)
    events = rng.poisson(exposure * rng.gamma(3, 1 / 3, 300) * np.where(capacity == 100, 0.5, 2))
    fitted = pooled(events, exposure, rng.integers(0, 3, 300), capacity).mean * exposure
    for power in (0, 1, 2):
        assert fitted @ capacity**power == pytest.approx(events @ capacity**power, rel=0.01)


@pytest.mark.parametrize("shape", [1, 6])
def test_the_spread_between_units_is_learnt(shape):
    rng = np.random.default_rng(2)
    truth = rng.gamma(shape, 1 / shape, 3000)
    events = rng.poisson(5 * truth)
    posterior = pooled(events, 5.0)
    assert np.median(posterior.peer_shape) == pytest.approx(shape, rel=0.2)
    best = (shape + events) / (shape + 5)
    assert np.mean((posterior.mean - truth) ** 2) < 1.03 * np.mean((best - truth) ** 2)


def test_one_bad_unit_among_like_ones_keeps_its_record():
    events = [*np.random.default_rng(3).poisson(4, 150), 40]
    assert pooled(events).mean[-1] * 4 > 33


def test_the_variation_of_outage_lengths():
    rng = np.random.default_rng(4)
    for shape, expected in ((1, 1), (5, 1), (0.2, pytest.approx(5, rel=0.15))):
        lengths = rng.gamma(shape, rng.uniform(1, 100, (400, 1)), (400, 8))
        assert duration_variation(np.full(400, 8), lengths.sum(1), (lengths**2).sum(1)) == expected


def test_counts_are_negative_binomial_and_their_intervals_hold_nine_in_ten():
    mean = np.geomspace(3, 300, 60)
    counts = Counts(mean, mean + mean**2 / 4)
    peer = stats.nbinom(4, 4 / (4 + mean))
    np.testing.assert_array_equal(counts.quantile(0.05), peer.ppf(0.05))
    np.testing.assert_allclose(counts.log_score(np.round(mean)), peer.logpmf(np.round(mean)))
    lower, upper = counts.interval()
    np.testing.assert_allclose(peer.cdf(upper) - peer.cdf(lower - 1), 0.9, atol=0.035)


@pytest.mark.parametrize("level", [0.05, 0.5, 0.93])
def test_count_quantiles_match_scipy_however_rare_or_skewed_the_counts(level):
    grid = np.meshgrid(np.geomspace(1e-3, 3000, 25), np.geomspace(0.11, 1e4, 12))
    mean, size = (axis.ravel() for axis in grid)
    np.testing.assert_array_equal(
        Counts(mean, mean + mean**2 / size).quantile(level),
        stats.nbinom.ppf(level, size, size / (size + mean)),
    )


def test_interpolated_beta_quantiles_match_scipy():
    a, b = (axis.ravel() for axis in np.meshgrid(*[np.geomspace(0.01, 1e5, 15)] * 2))
    expected = stats.beta.ppf(LEVELS, a[:, None], b[:, None])
    np.testing.assert_allclose(beta_quantiles(a, b, LEVELS), expected, rtol=1e-9, atol=1e-100)


def test_the_interval_score_adds_twenty_times_a_miss():
    assert interval_score(np.array(2), np.array(6), np.array([1, 4, 9])).tolist() == [24, 4, 64]


def synthetic_history(rng, drift, sigma, units=400, months=60):
    """Rates that wander with a half-life of six months, and lengths with a lognormal tail."""
    wander = rng.normal(size=(units, months))
    for month in range(1, months):
        wander[:, month] = 0.89 * wander[:, month - 1] + 0.456 * wander[:, month]
    count = rng.poisson(rng.gamma(2, 0.35, (units, 1)) * np.exp(drift * wander - drift**2 / 2))
    cell = np.repeat(np.arange(count.size), count.ravel())
    lengths = rng.exponential(20, len(cell)) * rng.lognormal(0, sigma, len(cell))
    hours = np.bincount(cell, lengths, count.size).reshape(count.shape).clip(max=730)
    return History(
        outages=count.astype(float),
        outage_h=hours,
        observed_h=np.full(count.shape, 730.0),
        out_since_h=np.zeros(count.shape),
        lengths=MonthlyLengths.of(count, hours),
        class_rate_per_h=np.full(units, 0.002),
        class_repair_h=np.full(units, 50.0),
        technology=np.zeros(units, dtype=int),
        capacity_mw=np.full(units, 100.0),
        dated=np.ones(units, dtype=bool),
        unpooled=np.zeros(units, dtype=bool),
    )


@pytest.mark.parametrize(("drift", "sigma"), [(0, 0), (0.8, 1.2)])
@pytest.mark.parametrize("months", [12, 48])
def test_forecasts_cover_nine_in_ten_on_steady_and_on_drifting_fleets(drift, sigma, months):
    whole = synthetic_history(np.random.default_rng(5), drift, sigma, units=1000)
    coming = forecast(whole.until(months), np.full(1000, 8760.0))
    for predictive, record in ((coming.outages, whole.outages), (coming.outage_h, whole.outage_h)):
        seen, (lower, upper) = record[:, months : months + 12].sum(axis=1), predictive.interval()
        assert 0.85 <= np.mean((lower <= seen) & (seen <= upper)) <= 0.94
        assert predictive.mean.sum() == pytest.approx(seen.sum(), rel=0.12)
        assert ((lower <= predictive.mean) & (predictive.mean <= upper)).all()
    assert (coming.drift.half_life_yr < 1.5) == bool(drift)


def test_small_steady_fleets_do_not_chase_noise():
    histories = [synthetic_history(np.random.default_rng(seed), 0, 0, 8, 36) for seed in range(40)]
    forecasts = [forecast(history, np.full(8, 8760.0)) for history in histories]
    assert min(coming.drift.half_life_yr for coming in forecasts) > 1.5
    pairs = zip(forecasts, histories, strict=True)
    over_record = [3 * coming.outage_h.mean.sum() / past.outage_h.sum() for coming, past in pairs]
    # Three years of such a fleet's hours have a standard error of about a tenth.
    assert np.sqrt(np.mean(np.log(over_record) ** 2)) < 0.1
