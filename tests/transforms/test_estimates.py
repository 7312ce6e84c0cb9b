"""Simulated logs go through the real pipeline, and must give their parameters back."""

import numpy as np
import pandas as pd
import pytest

from firmcap import models as m
from support import UNITS, figures, hours, publish
from support import paper_values as paper
from support import simulated_logs as simulate

STANDBY = {
    "rate_12_per_h": 0.1,
    "rate_14_per_h": 0.005,
    "rate_21_per_h": 0.06,
    "rate_23_per_h": 0.004,
    "rate_32_per_h": 0.2,
    "rate_34_per_h": 0.1,
    "rate_41_per_h": 0.02,
    "rate_42_per_h": 0.03,
}
LEVELS = {
    "full_to_derated_1": 0.01,
    "full_to_derated_2": 0.004,
    "full_to_out": 0.002,
    "out_to_full": 0.03,
    "derated_1_to_full": 0.04,
    "derated_2_to_derated_1": 0.05,
    "derated_2_to_out": 0.02,
}
TRUTH = {
    "two_state": {"failure_rate_per_h": 0.004, "repair_rate_per_h": 0.03},
    "four_state": paper.FOUR_A,
    "six_state": paper.SIX_A,
    "seven_state": paper.SEVEN_A | {"failure_rate_per_h": 0.03},
    "pumped_storage": (
        paper.PUMPED | {"failure_rate_per_h": 0.006, "pump_to_generate_rate_per_h": 0.05}
    ),
    "rapid_start": STANDBY,
    "hot_reserve": STANDBY | {"rate_25_per_h": 0.02, "rate_52_per_h": 0.03, "rate_45_per_h": 0.01},
    "derated": {f"{name}_per_h": rate for name, rate in LEVELS.items()},
}
HEADER = "unit_id,event_type,start,end\n"
UNPOOLED = '[estimation]\npooling = "never"\n'


def window(years):
    return f'timezone = "UTC"\nstart = 2015-01-01\nend = {2015 + years}-01-01'


@pytest.fixture(scope="module")
def recovered(tmp_path_factory):
    fleet = {name: getattr(simulate, name)(truth) for name, truth in TRUTH.items()}
    units = "".join(f"{name},100,{'peaker' * (name == 'rapid_start')}\n" for name in fleet)
    return publish(
        tmp_path_factory.mktemp("recovery"),
        study=window(30),
        units="unit_id,capacity_mw,kind\n" + units,
        events=simulate.log(fleet, 30 * 8766, seed=1),
    )


@pytest.mark.parametrize("model", TRUTH)
def test_each_model_gives_its_parameters_back(recovered, model):
    parameters = recovered.table("parameters", unit_id=model, model=model).set_index("parameter")
    for name, truth in TRUTH[model].items():
        row = parameters.loc[name]
        error = (row["upper"] - row["lower"]) / (2 * 1.645)
        assert abs(row["value"] - truth) < 3.5 * error, name
        assert error < 0.15 * truth, name
        assert row["basis"] == "observed"
    fit = recovered.table("state_fit", unit_id=model, model=model)
    np.testing.assert_allclose(fit["modelled_share"], fit["observed_share"], atol=0.005)


def test_derated_levels_are_the_observed_ones(recovered):
    states = recovered.table("capacity_states", unit_id="derated")
    assert states["available_mw"].tolist() == [100, 70, 40, 0]
    row = hours(recovered, "derated")
    assert states["available_mw"] @ states["probability"] == pytest.approx(
        100 * (row["available_h"] - row["equivalent_derated_h"]) / row["period_h"], rel=1e-3
    )


def test_time_dependent_probabilities_and_reliability_match_the_closed_forms(recovered):
    filters = {"unit_id": "two_state", "model": "two_state"}
    fail, repair = figures(recovered, "parameters", "parameter", **filters).values()
    down = recovered.table("transient_probabilities", label="down", **filters)
    np.testing.assert_allclose(
        down["probability"], fail / (fail + repair) * -np.expm1(-(fail + repair) * down["time_h"])
    )
    curve = recovered.table("reliability", unit_id="two_state")
    np.testing.assert_allclose(curve["value"], np.exp(-fail * curve["time_h"]))


@pytest.mark.slow
def test_over_1000_units_the_90_percent_intervals_cover_the_truth(tmp_path):
    rng = np.random.default_rng(4)
    centre = {"failure_rate_per_h": 0.003, "repair_rate_per_h": 0.04, "need_rate_per_h": 0.02}
    centre |= {"release_rate_per_h": 0.025, "start_failure_probability": 0.06}
    truth = pd.DataFrame({name: rng.gamma(9, mean / 9, 1000) for name, mean in centre.items()})
    truth.index = [f"U{number:04}" for number in truth.index]
    fleet = {unit: simulate.four_state(row) for unit, row in truth.iterrows()}
    units = "unit_id,capacity_mw\n" + "".join(f"{unit},100\n" for unit in fleet)
    release = publish(
        tmp_path, study=window(2), units=units, events=simulate.log(fleet, 17544, seed=5)
    )

    def coverage(table, value, **filters):
        rows = release.table(table, **filters)
        return np.mean((rows["lower"].to_numpy() <= value) & (value <= rows["upper"].to_numpy()))

    chain = m.four_state(**{name: truth[name].to_numpy() for name in truth})
    _, p1, p2, p3 = chain.stationary().T
    covered = {
        n: coverage("parameters", truth[n].to_numpy(), model="four_state", parameter=n)
        for n in truth
    }
    covered["P3"] = coverage("state_probabilities", p3, model="four_state", label="failed_needed")
    covered["for_p"] = coverage(
        "model_indices", p3 / (p2 + p3), model="four_state", indicator="for_p"
    )
    covered["for"] = coverage(
        "unit_indices", (p1 + p3) / (p1 + p2 + p3), period="total", indicator="for"
    )
    covered["af"] = coverage("unit_indices", 1 - p1 - p3, period="total", indicator="af")
    covered["ford"] = coverage("unit_indices", p3 / (p2 + p3), period="total", indicator="ford")
    print(covered)
    assert all(0.87 <= share <= 0.93 for share in covered.values()), covered
    assert release["duration_fit"]["not_exponential"].mean() < 0.02


def test_outages_cut_by_the_window_keep_their_hours_and_only_the_end_that_was_seen(tmp_path):
    log = HEADER + "G1,U1,2023-12-01,2024-01-03\nG1,U1,2024-06-01,2024-06-02\nG1,U1,2024-12-29,\n"
    log += "G1,U1,2024-08-01,2024-08-02\n"
    rows = publish(tmp_path, units=UNITS, events=log).table("parameters", model="two_state")
    assert rows[["count", "exposure"]].to_numpy().tolist() == [[3, 8784 - 168], [3, 168]]


def test_zero_failures_is_no_perfect_unit(tmp_path):
    fleet = {f"C{n}": simulate.two_state(TRUTH["two_state"]) for n in range(6)}
    units = "unit_id,capacity_mw,technology\nCLEAN,100,coal\nALONE,100,nuclear\n"
    units += "".join(f"{name},100,coal\n" for name in fleet)
    release = publish(
        tmp_path, study=window(1), units=units, events=simulate.log(fleet, 8760, seed=2)
    )
    rows = release.table("parameters", model="two_state", parameter="failure_rate_per_h").set_index(
        "unit_id"
    )
    assert rows.loc[["CLEAN", "ALONE"], "pooled_from"].tolist() == [
        "7 units: coal",
        "class average: nuclear",
    ]
    assert rows.loc[["CLEAN", "ALONE"], "basis"].tolist() == ["pooled", "pooled"]
    assert rows.loc["CLEAN", "own_weight"] < 0.5 < rows.loc["C0", "own_weight"] < 1
    assert rows.loc["CLEAN", "raw_value"] == 0 < rows.loc["CLEAN", "value"] < 0.004
    # A year with none leaves it a part of an event.
    assert 0.1 / 8760 < rows.loc["ALONE", "value"] < 1 / 8760
    assert release.table("capacity_states", unit_id="CLEAN")["probability"].max() < 1


def test_given_values_win_and_a_skipped_model_says_what_it_lacked(tmp_path):
    given = "unit_id,parameter,value\n" + "".join(
        f"A,{name},{value}\n" for name, value in paper.SEVEN_A.items()
    )
    given += "G1,repair_rate_per_yr,876\nG1,class_2_share,1\n"
    units = "unit_id,capacity_mw,forced_outage_rate\nG1,100,\nA,50,\nQ,20,0.08\n"
    release = publish(
        tmp_path, units=units, parameters=given, events=HEADER + "G1,U1,2024-06-01,2024-06-09\n"
    )
    seven = release.table("state_probabilities", unit_id="A", model="seven_state")
    assert seven["probability"].iloc[[0, 6]].tolist() == pytest.approx(
        [0.399167, 0.001426], abs=6e-7
    )
    repair = release.table(
        "parameters", unit_id="G1", model="two_state", parameter="repair_rate_per_h"
    ).iloc[0]
    assert repair[["value", "basis", "raw_value"]].tolist() == [0.1, "given", 1 / 192]
    assert (
        "class_2_delay_h"
        in release.table("skipped_models", unit_id="G1", model="seven_state")["missing"].item()
    )
    assert release.table("capacity_states", unit_id="Q")["probability"].tolist() == pytest.approx(
        [0.92, 0.08]
    )
    assert pd.isna(figures(release, "model_indices", unit_id="Q")["mean_repair_time_h"])


def test_given_trapezoids_reach_reliability_and_availability(example):
    rows = example.table("fuzzy_bounds", unit_id="SHALE1", model="two_state").set_index(
        ["quantity", "alpha"]
    )
    assert rows.loc[("availability", 0), ["lower", "upper"]].to_numpy().ravel() == pytest.approx(
        [110 / 121, 260 / 262]
    )
    assert rows.loc[("availability", 0.5), ["lower", "upper"]].to_numpy().ravel() == pytest.approx(
        [125 / 134.5, 255 / 258]
    )
    week = rows[rows["time_h"] == 168].loc[("reliability", 1), ["lower", "upper"]]
    assert week.tolist() == pytest.approx(np.exp(-np.array([8, 4]) * 168 / 8760))


def test_a_trapezoid_from_the_spread_between_years(example):
    yearly = [hours(example, "COAL2", year) for year in ("2022", "2023", "2024")]
    rates = sorted(row["forced_outages"] / row["service_h"] for row in yearly)
    trapezoid = example.table(
        "fuzzy_parameters", unit_id="COAL2", model="two_state", parameter="failure_rate_per_h"
    ).iloc[0]
    assert trapezoid[["core_lower", "core_upper"]].tolist() == pytest.approx(
        np.quantile(rates, [0.25, 0.75])
    )
    assert trapezoid["lower"] <= rates[0] < rates[-1] <= trapezoid["upper"] * (1 + 1e-12)
    assert trapezoid["basis"] == "years"


def test_a_year_with_no_statistics_leaves_the_spread_between_the_others(tmp_path):
    outages = {2015: 4, 2016: 8, 2018: 16}
    totals = (
        "unit_id,period_start,period_end,service_h,available_h,forced_outage_h,forced_outages\n"
    )
    totals += "".join(f"G1,{y}-01-01,{y + 1}-01-01,8000,8000,400,{n}\n" for y, n in outages.items())
    release = publish(tmp_path, study=window(4), units=UNITS, statistics=totals)
    row = release.table("fuzzy_parameters", unit_id="G1", parameter="failure_rate_per_h").iloc[0]
    assert row["basis"] == "years"
    assert row[["core_lower", "core_upper"]].tolist() == pytest.approx([6 / 8000, 12 / 8000])


def test_what_if_matches_the_corrected_equation_10(example):
    lam, mu, ps, need, release = (7 - 41 * 3 / 51) / 3278, 7 / 477.5, 3 / 51, 1 / 14, 1 / 10
    missed = (ps * release + lam) * (mu + need)
    row = example.table("what_if", model="four_state", indicator="for_p").iloc[0]
    assert row["value"] == pytest.approx(missed / (missed + mu * (mu + need + (1 - ps) * release)))
    assert row["present_value"] == pytest.approx(0.072515 / (0.637551 + 0.072515), abs=1e-6)


def test_totals_with_the_start_outage_hours_give_six_states(tmp_path):
    totals = (
        "unit_id,period_start,period_end,SP,RH,SK,u,NPS,NUP,start_outage_h\n"
        "G1,2024-01-01,2025-01-01,3278,4905,477.5,7,3,48,105\n"
    )
    rates = figures(
        publish(tmp_path, units=UNITS, statistics=totals, more=UNPOOLED),
        "parameters",
        "parameter",
        model="six_state",
    )
    assert (rates["running_repair_rate_per_h"], rates["start_repair_rate_per_h"]) == pytest.approx(
        (4 / 372.5, 3 / 105)
    )
    assert rates["failure_rate_per_h"] == pytest.approx(4 / 3278)


def test_regular_repairs_are_flagged(tmp_path):
    log = HEADER + "".join(
        f"G1,U1,2024-{n:02}-03 00:00,2024-{n:02}-03 {9 + n % 3:02}:00\n" for n in range(1, 13)
    )
    row = (
        publish(tmp_path, units=UNITS, events=log).table("duration_fit", duration="repair").iloc[0]
    )
    assert row[["count", "mean_h", "not_exponential"]].tolist() == [12, 10, True]


def test_a_fleets_interval_is_possible_and_that_of_one_unit_is_the_units(tmp_path):
    units = "unit_id,capacity_mw,technology\nG1,100,a\nG2,100,b\n"
    events = "unit_id,event_type,start,end\nG1,U1,2024-02-01,2024-02-03\n"
    events += "G1,PO,2024-07-01,2024-07-22\nG2,PO,2024-08-01,2024-08-15\n"
    release = publish(tmp_path, units=units, events=events)
    fleet = release.table("fleet_indices", period="total", indicator="af").set_index("member")
    unit = release.table("unit_indices", unit_id="G1", period="total", indicator="af")
    assert fleet.loc["a", ["lower", "upper"]].tolist() == pytest.approx(
        unit.loc[0, ["lower", "upper"]].tolist()
    )
    assert fleet.loc["all", "upper"] < 1 - 35 / (2 * 366)
    assert any("dates with no times" in notice for notice in release.notices)
    for table in ("unit_indices", "fleet_indices"):
        assert (
            release.table(table, period="2024-12", indicator="af")["note"]
            .str.contains("well beyond")
            .all()
        )


def test_a_fleet_prior_weighs_less_than_the_events_that_it_is_from():
    assert m.fleet_prior([1, 2, 1, 2], [100, 200, 100, 200]).events < 6
