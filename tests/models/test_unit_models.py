import numpy as np
import pytest

from firmcap import models as m
from support import paper_values as paper


def test_six_states_with_one_repair_rate_collapse_to_four():
    same = {"running_repair_rate_per_h": 0.07937, "start_repair_rate_per_h": 0.07937}
    p = m.six_state(**paper.PLANT_A, **same).stationary()
    merged = [p[0], p[1] + p[4], p[2], p[3] + p[5]]
    np.testing.assert_allclose(merged, [0.399960, 0.014680, 0.553451, 0.031909], atol=1e-6)


@pytest.mark.parametrize("missing", ["running_repair_rate_per_h", "start_repair_rate_per_h"])
def test_equation_37_fixes_the_missing_repair_rate(missing):
    known = {name: rate for name, rate in paper.SIX_A.items() if name != missing}
    rate = m.missing_repair_rate(repair_rate_per_h=0.074298, **known)
    assert rate == pytest.approx(paper.SIX_A[missing], rel=2e-4)


def test_a_mean_repair_rate_that_no_second_rate_reaches_gives_nan():
    known = paper.PLANT_A | {"running_repair_rate_per_h": 0.001}
    assert np.isnan(m.missing_repair_rate(repair_rate_per_h=0.5, **known))


def test_pumped_storage_obeys_equation_9():
    p = m.pumped_storage(**paper.PUMPED).stationary()
    assert p[2] / p[1] == pytest.approx(0.002 * 0.14 / (0.04 * 0.34))
    assert p[3] / p[1] == pytest.approx(0.002 * 0.2 / (0.04 * 0.34))
    assert p[6] / p[5] == pytest.approx(0.003 * 0.13 / (0.05 * 0.28))
    assert p[7] / p[5] == pytest.approx(0.003 * 0.15 / (0.05 * 0.28))


def test_a_peaker_that_never_failed_needs_no_repair_rate():
    sound = {"failure_rate_per_h": 0, "start_failure_probability": 0, "repair_rate_per_h": np.nan}
    chain = m.four_state(need_rate_per_h=0.1, release_rate_per_h=0.3, **sound)
    np.testing.assert_allclose(chain.stationary(), [0.75, 0, 0.25, 0])
    assert m.peaker_indicators(chain)["for_p"] == 0


def test_a_peaker_that_is_never_shut_down_is_a_two_state_unit():
    chain = m.four_state(
        failure_rate_per_h=0.001,
        repair_rate_per_h=0.019,
        need_rate_per_h=np.nan,
        release_rate_per_h=0,
        start_failure_probability=np.nan,
    )
    np.testing.assert_allclose(chain.stationary(), [0, 0, 0.95, 0.05])


def test_three_levels_match_the_birth_and_death_solution():
    chain = m.derated([[0, 1, 0], [4, 0, 2], [0, 8, 0]])
    np.testing.assert_allclose(chain.stationary(), np.array([16, 4, 1]) / 21)
    assert m.derated_indicators(chain, [100, 50, 0])["expected_capacity_mw"] == pytest.approx(
        1800 / 21
    )


def test_a_duty_cycle_fills_the_week():
    assert m.duty_cycle(starts_per_week=7, run_h=10) == {
        "need_rate_per_h": 1 / 14,
        "release_rate_per_h": 0.1,
    }
    with pytest.raises(ValueError, match="168"):
        m.duty_cycle(starts_per_week=7, run_h=24)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: m.four_state(**paper.FOUR_A | {"start_failure_probability": 5}), "5% as 0.05"),
        (lambda: m.seven_state(**paper.SEVEN_A | {"class_1_share": 0.5}), "sum to 1.16"),
        (lambda: m.rapid_start(rate_15_per_h=1), "states 1 to 4"),
    ],
)
def test_wrong_parameters_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()
