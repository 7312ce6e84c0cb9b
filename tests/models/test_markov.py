from enum import IntEnum
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from firmcap.models import Chain

S = IntEnum("S", "A B C D E", start=0)
PAIRS = list(permutations(S, 2))


def exact_stationary(rates):
    """Gauss-Jordan in exact fractions."""
    q = [[Fraction(rates.get((a, b), 0)) for a in S] for b in S]
    for i in range(5):
        q[i][i] = -sum(q[j][i] for j in range(5))
    rows = [[*row, Fraction(0)] for row in q[:-1]] + [[Fraction(1)] * 6]
    for i in range(5):
        pivot = next(j for j in range(i, 5) if rows[j][i])
        rows[i], rows[pivot] = rows[pivot], rows[i]
        rows[i] = [x / rows[i][i] for x in rows[i]]
        rows = [
            r if j == i else [x - r[i] * y for x, y in zip(r, rows[i], strict=True)]
            for j, r in enumerate(rows)
        ]
    return [float(row[-1]) for row in rows]


@given(st.lists(st.floats(-9, 3), min_size=20, max_size=20))
def test_rates_twelve_orders_apart_keep_every_digit(exponents):
    rates = {pair: 10.0**e for pair, e in zip(PAIRS, exponents, strict=True)}
    np.testing.assert_allclose(Chain(S, rates).stationary(), exact_stationary(rates), rtol=1e-12)


@given(st.lists(st.sampled_from([0, 0, 0, 0.3, 1.0]), min_size=60, max_size=60), st.sampled_from(S))
def test_chains_that_zero_rates_cut_apart_reach_the_limit_from_their_start(flat, start):
    chain = Chain(S, dict(zip(PAIRS, np.reshape(flat, (20, 3)), strict=True)), start)
    limit = [expm(q * 1e4)[start] for q in chain.generator()]
    np.testing.assert_allclose(chain.stationary(), limit, atol=1e-9)


@given(st.lists(st.floats(0, 2), min_size=40, max_size=40))
def test_transients_match_scipy(flat):
    chain, times = (
        Chain(S, dict(zip(PAIRS, np.reshape(flat, (20, 2)), strict=True))),
        [0, 0.01, 1, 50],
    )
    expected = [[expm(q * t)[2] for t in times] for q in chain.generator()]
    np.testing.assert_allclose(chain.transient(times, S.C), expected, atol=1e-12)


def test_a_stiff_transient_matches_the_closed_form():
    fail, repair, times = 1e-7, 10.0, np.array([1e-3, 1, 1e9])
    chain = Chain([S.A, S.B], {(S.A, S.B): fail, (S.B, S.A): repair})
    expected = fail / (fail + repair) * -np.expm1(-(fail + repair) * times)
    np.testing.assert_allclose(chain.transient(times)[:, 1], expected, rtol=1e-10)


def test_an_unknown_rate_matters_only_where_its_state_is_reached():
    chain = Chain([S.A, S.B], {(S.A, S.B): [0, 1], (S.B, S.A): np.nan})
    np.testing.assert_array_equal(chain.stationary(), [[1, 0], [np.nan, np.nan]])
    np.testing.assert_array_equal(chain.transient(5), [[1, 0], [np.nan, np.nan]])


@given(st.lists(st.sampled_from([0, 0, 0, 0, 0.3, 1.0, np.nan]), min_size=120, max_size=120))
def test_a_chain_is_unknown_exactly_when_it_reaches_an_unknown_rate(flat):
    rates = np.reshape(flat, (20, 6))
    solved = Chain(S, dict(zip(PAIRS, rates, strict=True))).stationary()
    known = Chain(S, dict(zip(PAIRS, np.nan_to_num(rates), strict=True))).generator()
    for probabilities, of_chain, q in zip(solved, rates.T, known, strict=True):
        reached = expm(q)[0] > 1e-9
        unknown = any(reached[a] and np.isnan(r) for (a, _), r in zip(PAIRS, of_chain, strict=True))
        np.testing.assert_allclose(
            probabilities, np.nan if unknown else expm(q * 1e4)[0], atol=1e-9
        )


def test_a_negative_rate_is_named():
    with pytest.raises(ValueError, match="from A to B is -1"):
        Chain(S, {(S.A, S.B): -1})
