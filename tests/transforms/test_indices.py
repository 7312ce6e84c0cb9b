"""Indices against sums done by hand, and against NERC's worked examples."""

from decimal import ROUND_HALF_UP, Decimal

import pandas as pd
import pytest

from support import UNITS, figures, hours, publish, shared

APRIL = 'timezone = "UTC"\nstart = 2024-04-01\nend = 2024-05-01'
HEADER = "unit_id,event_type,start,end,available_mw,cause_code\n"
LOG = HEADER + (
    "G1,RS,2024-04-01 00:00,2024-04-05 04:00,,\n"  # 100 h
    "G1,D1,2024-04-04 18:00,2024-04-06 10:00,50,\n"  # 40 h at half, 10 of them in reserve
    "G1,U1,2024-04-10 00:00,2024-04-11 06:00,,9300\n"  # 30 h, outside management control
    "G1,RS,2024-04-15 00:00,2024-04-19 04:00,,\n"  # 100 h
    "G1,SF,2024-04-19 04:00,2024-04-19 14:00,,\n"  # 10 h
    "G1,MO,2024-04-22 00:00,2024-04-22 20:00,,\n"  # 20 h
    "G1,PO,2024-04-28 12:00,2024-05-09 00:00,,\n"  # 60 h inside the window
)


def test_all_26_values_of_nercs_appendix_g(tmp_path):
    cases = pd.read_csv(shared("gads/appendix_g_events.csv"), dtype=str)
    release = publish(
        tmp_path,
        study='timezone = "UTC"',
        units="unit_id,capacity_mw\n"
        + "".join(f"{name},600\n" for name in cases["example"].unique()),
        events=(shared("gads/appendix_g_events.csv"), {"columns": {"unit_id": "example"}}),
    )
    events = release["events"].set_index(["unit_id", "event_id"])
    assert len(cases) == 26
    for case in cases.itertuples():
        found = events.loc[
            (case.example, case.event),
            "clock_h" if case.measure == "clock_hours" else "equivalent_h",
        ]
        assert (
            str(Decimal(f"{found:.9f}").quantize(Decimal("0.01"), ROUND_HALF_UP)) == case.published
        )


def test_every_index_by_hand(tmp_path):
    generation = (
        "unit_id,period_start,period_end,net_generation_mwh\nG1,2024-04-01,2024-04-30,32000\n"
    )
    release = publish(tmp_path, study=APRIL, units=UNITS, events=LOG, statistics=generation)
    f = (2 / 40 + 5 / 200) / (2 / 40 + 5 / 200 + 4 / 400)
    assert {
        k: v for k, v in figures(release, period="total").items() if k[0] != "x"
    } == pytest.approx(
        {
            "af": 600 / 720,
            "eaf": 580 / 720,
            "fof": 40 / 720,
            "mof": 20 / 720,
            "pof": 60 / 720,
            "efof": 60 / 720,
            "euof": 80 / 720,
            "service_factor": 400 / 720,
            "for": 40 / 440,
            "efor": 60 / 445,
            "euor": 80 / 465,
            "ford": 40 * f / (400 + 40 * f),
            "eford": (40 * f + 15) / (400 + 40 * f),
            "starting_reliability": 4 / 5,
            "average_run_time_h": 100,
            "capacity_factor": 32000 / 72000,
            "output_factor": 0.8,
        }
    )


@pytest.mark.parametrize(
    ("setting", "service"), [("proportional", 420), ("service", 430), ("reserve_shutdown", 400)]
)
def test_omc_hours_go_where_the_study_says(tmp_path, setting, service):
    release = publish(
        tmp_path, study=APRIL, units=UNITS, events=LOG, more=f'[indices]\nomc_hours = "{setting}"'
    )
    found = figures(release, period="total")
    assert (found["xaf"], found["xfor"]) == pytest.approx((630 / 720, 10 / (10 + service)))


def test_pjms_form_spreads_deratings_and_says_so(tmp_path):
    release = publish(
        tmp_path,
        study=APRIL,
        units=UNITS,
        events=LOG,
        more='[indices]\nderated_demand = "proportional"',
    )
    row, f = release.table("unit_indices", period="total", indicator="eford").iloc[0], 0.075 / 0.085
    assert row["value"] == pytest.approx((40 * f + 20 * 400 / 600) / (400 + 40 * f))
    assert "spread evenly" in row["note"]


def test_a_fleet_pools_terms_by_capacity(tmp_path):
    units = "unit_id,capacity_mw,owner,commissioned\nG1,100,X,\nG2,300,X,2024-04-21\nG3,50,Y,\n"
    log = HEADER + "G1,U1,2024-04-01,2024-04-04,,\nG2,U1,2024-04-20,2024-04-22,,\n"
    release = publish(tmp_path, study=APRIL, units=units, events=log)
    row = release.table("fleet_indices", member="X", period="total", indicator="af").iloc[0]
    assert row["value"] == pytest.approx((648 * 100 + 216 * 300) / (720 * 100 + 240 * 300))
    assert (row["unweighted_value"], row["units"]) == (pytest.approx(864 / 960), 2)
    assert "no event in force" in hours(release, "G3")["note"]


def test_an_outage_over_new_year_is_one_occurrence(tmp_path):
    log = (
        HEADER
        + "G1,U1,2023-12-31 20:00,2023-12-31 24:00,,\nG1,U1,2024-01-01 00:00,2024-01-01 06:00,,\n"
    )
    release = publish(
        tmp_path, study="start = 2023-12-01\nend = 2024-02-01", units=UNITS, events=log
    )
    names = ["forced_outage_h", "forced_outages", "forced_outages_carried_in"]
    found = [hours(release, period=period)[names].tolist() for period in ("2023", "2024", "total")]
    assert found == [[4, 1, 0], [6, 0, 1], [10, 1, 0]]


def test_dependable_capacity_sets_a_deratings_size_and_the_seasonal_loss(tmp_path):
    units = "unit_id,capacity_mw,dependable_mw\nG1,100,90\n"
    log = (
        HEADER
        + "G1,D1,2024-04-02 00:00,2024-04-02 10:00,60,\nG1,U1,2024-04-03 00:00,2024-04-03 20:00,,\n"
    )
    row = hours(publish(tmp_path, study=APRIL, units=units, events=log))
    assert row[
        ["equivalent_forced_derated_h", "equivalent_seasonal_derated_h"]
    ].tolist() == pytest.approx([3, 70])


def test_unknown_duty_is_null_with_a_reason(tmp_path):
    units = "unit_id,capacity_mw,kind\nG1,100,peaker\n"
    release = publish(tmp_path, study=APRIL, units=units, events=HEADER + "G1,U1,2024-03-01,,,\n")
    rows = release.table("unit_indices", period="total").set_index("indicator")
    assert rows.loc["af", "value"] == 0
    assert pd.isna(rows.loc["for", "value"])
    assert "Service hours are not known" in rows.loc["for", "note"]


def test_statistics_complete_a_log_and_disagreements_are_listed(tmp_path):
    totals = "Unit,Period start,Period end,SH,FOH,NUP,NPS\nG1,2024-04-01,2024-05-01,200,30,10,2\n"
    log = HEADER + "G1,forced outage,2024-04-10 00:00,2024-04-10 20:00,,\n"
    release = publish(tmp_path, study=APRIL, units=UNITS, events=log, statistics=totals)
    f = (1 / 20 + 12 / 500) / (1 / 20 + 12 / 500 + 10 / 200)
    found = figures(release, period="2024-04")
    assert (found["ford"], found["starting_reliability"]) == pytest.approx(
        (20 * f / (200 + 20 * f), 10 / 12)
    )
    listed = release.table("disagreements", period="2024-04").set_index("quantity")
    assert listed.loc["forced_outage_h", ["log_value", "statistics_value", "used"]].tolist() == [
        20,
        30,
        "log",
    ]
    assert "disagreements" in hours(release)["note"]


def test_totals_alone_give_what_they_can(tmp_path):
    totals = (
        "unit_id,period_start,period_end,SH,AH,FOH,POH,EFDH,EMDH,EPDH,u,attempted starts,actual"
        " starts\n"
        "G1,2024-01-01,2024-01-31,500,700,44,0,10,0,0,2,5,4\n"
        "G1,2024-02-01,2024-02-29,300,600,0,96,0,0,6,0,3,3\n"
        "G1,2024-01-01,2024-03-01,800,1300,44,96,10,0,6,2,8,7\n"
    )
    release = publish(tmp_path, units=UNITS, statistics=totals)
    found = figures(release, period="2024-Q1")
    assert (found["eaf"], found["for"], found["mof"]) == pytest.approx((1284 / 1440, 44 / 844, 0))
    assert found["starting_reliability"] == 7 / 8
    assert pd.isna(figures(release, period="2024-03")["af"])
    assert release["quarantine"][["row", "rule"]].to_numpy().tolist() == [
        [4, "period_holds_others"]
    ]


def test_plant_b_in_the_example(example):
    states = figures(
        example,
        "state_probabilities",
        "state",
        "probability",
        unit_id="PLANT_B",
        model="four_state",
    )
    assert list(states.values()) == pytest.approx(
        [0.270305, 0.019628, 0.637551, 0.072515], abs=6e-7
    )
    found = figures(example, "model_indices", unit_id="PLANT_B", model="four_state")
    assert (found["xi"], found["for_p_estimate"]) == pytest.approx((0.78698, 0.10285), abs=6e-6)
