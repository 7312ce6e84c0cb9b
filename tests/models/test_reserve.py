import itertools

import numpy as np
import pytest
from scipy import linalg

from firmcap import models as m
from firmcap.models.reserve import commitment as module
from support import paper_values as paper
from support import systems
from support.paper_checks import committed

HOT = {
    (1, 2): 0.02,
    (1, 4): 0.004,
    (2, 1): 0.05,
    (2, 3): 0.003,
    (2, 5): 0.01,
    (3, 2): 0.2,
    (4, 5): 0.03,
    (4, 1): 0.01,
    (5, 2): 0.02,
}


def cases(units):
    """Each unit is a list of (MW, probability)."""
    for combination in itertools.product(*units):
        yield [mw for mw, _ in combination], np.prod([p for _, p in combination])


def at_risk(units, load):
    return sum(p for sizes, p in cases(units) if sum(sizes) <= load)


def spinning(time_h):
    return [[(mw, 1 - 0.004 * time_h), (0, 0.004 * time_h)] for mw in (60, 40, 30, 30)]


def hot(running_h):
    rates = np.zeros((5, 5))
    for (a, b), rate in HOT.items():
        rates[a - 1, b - 1] = rate
    fails = 0.003 / 0.053
    p = np.array([1 - fails, 0, 0, fails, 0]) @ linalg.expm(
        (rates - np.diag(rates.sum(axis=1))) * running_h
    )
    up = p[0] / (1 - p[1])
    return [(50, up), (0, 1 - up)]


UNITS = [m.Committed(mw, 0.004) for mw in (60, 40, 30, 30)]


def test_hot_reserve_and_interruptible_load_match_enumeration():
    chain = m.hot_reserve(**{f"rate_{a}{b}_per_h": rate for (a, b), rate in HOT.items()})
    plan = m.Commitment(
        UNITS,
        4,
        [m.Standby(capacity_mw=50, after_h=1, chain=chain), m.Interruptible(mw=15, after_h=0.5)],
    )
    expected = at_risk(spinning(0.5), 135)
    expected += at_risk(spinning(1), 120) - at_risk(spinning(0.5), 120)
    expected += at_risk([*spinning(4), hot(3)], 120) - at_risk([*spinning(1), hot(0)], 120)
    assert plan.risk(135) == pytest.approx(expected)


@pytest.mark.parametrize("load", [0, 50, 70, 100, 115, 130, 160, 250])
def test_well_being_matches_enumeration(load):
    units = [*spinning(30), [(70, 0.7), (35, 0.2), (0, 0.1)]]
    expected = dict.fromkeys(("healthy", "marginal", "at_risk"), 0)
    for sizes, p in cases(units):
        expected[
            "at_risk"
            if sum(sizes) <= load
            else "healthy"
            if sum(sizes) - max(sizes) > load
            else "marginal"
        ] += p
    derated = m.Committed(70, 0.1 / 30, deratings=[(35, 0.2 / 30)])
    assert m.Commitment([*UNITS, derated], 30).well_being(load) == pytest.approx(
        expected, abs=1e-12
    )


def test_a_neighbour_lends_its_surplus_up_to_the_tie():
    neighbour = m.Neighbour(units=UNITS, load_mw=110, tie_mw=25, tie_failure_rate_per_h=0.01)
    lent = [(min(max(sum(sizes) - 110, 0), 25), p * 0.98) for sizes, p in cases(spinning(2))] + [
        (0, 0.02)
    ]
    assert m.Commitment(UNITS, 2, [neighbour]).risk(140) == pytest.approx(
        at_risk([*spinning(2), lent], 140)
    )


def test_postponable_outages_and_load_uncertainty():
    assert m.Commitment([m.Committed(100, 0.01, 0.3)], 2).risk(50) == pytest.approx(0.7 * 0.02)
    steps = zip(range(-3, 4), (0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006), strict=True)
    expected = sum(p * at_risk(spinning(1), 125 * (1 + 0.05 * k)) for k, p in steps)
    assert m.Commitment(UNITS, 1, load_uncertainty=0.05).risk(125) == pytest.approx(expected)


def test_commitment_takes_the_fewest_units_and_builds_each_table_once(monkeypatch):
    units = [
        m.Committed(mw, q / (1 - q) / h) for mw, n, q, h in systems.RTS_79[::-1] for _ in range(n)
    ]
    load, built = systems.load(2850), []
    monkeypatch.setattr(
        module,
        "outage_table",
        lambda members, grid: built.append(len(members)) or m.outage_table(members, grid),
    )
    count, risk = m.commit_by_priority(m.Commitment(units, 2), load, 0.001)
    assert built == list(range(1, count.max() + 1))
    for hour in (3, 4000, 8442):
        fewer, enough = (
            m.Commitment(units[:n], 2).risk(load[hour]) for n in (count[hour] - 1, count[hour])
        )
        assert fewer > 0.001 >= enough == risk[hour]


def test_bad_cases_are_named():
    with pytest.raises(
        ValueError, match=r"Unit G1, after 300 h: λT is 1.2, which is no probability"
    ):
        m.Commitment([m.Committed(10, 0.004, name="G1")], 300).risk(5)
    with pytest.raises(ValueError, match="dispatched at 11 MW, above its capacity of 10 MW"):
        m.response_table(committed(paper.SYSTEM_A), 11, 1, 5)
