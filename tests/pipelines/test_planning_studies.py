import pickle

import numpy as np
import pandas as pd
import pytest

from firmcap.pipelines import analyse, diff, explain, export, run
from firmcap.pipelines.errors import UsageError
from firmcap.pipelines.steps.job import analyse_in_memory
from firmcap.pipelines.steps.runners import Runner
from firmcap.pipelines.study.load import load_study
from support import (
    assert_same_tables,
    figures,
    maintenance,
    series_csv,
    settled,
    systems,
    write_study,
)

FLEET = pd.DataFrame(
    {
        "unit_id": ["C1", "C2", "G1", "G2", "G3"],
        "capacity_mw": [100.0, 100, 60, 60, 40],
        "technology": ["Coal", "Coal", "Gas", "Gas", "Gas"],
        "area": ["N", "S", "N", "S", "S"],
        "forced_outage_rate": [0.08, 0.1, 0.04, 0.05, 0.06],
        "mttr_h": 40.0,
        "maintenance_weeks": [4, 3, 2, 1.5, 0],
    }
)
HOURS = pd.date_range("2025-01-01", periods=8736, freq="h", tz="UTC")
LOAD = pd.Series(systems.load(230), HOURS, name="load_mw")
NEW = {"unit_id": "NEW", "capacity_mw": 120, "like": "G1"}
CLOSES = {"name": "Closes", "year": 2030, "load_scale": 1.08, "retire": ["C1"], "add": [NEW]}


def changed_fleet():
    new = FLEET[2:3].assign(unit_id="NEW", capacity_mw=120.0)
    return pd.concat([FLEET[1:], new], ignore_index=True)


def total(result, table, **filters):
    return figures(result, table, period="total", **filters)


def test_a_scenario_equals_a_plain_study_of_the_changed_fleet():
    adequacy = {"simulated_years": 300, "target_lole_h_per_yr": 3}
    dated = FLEET.assign(retired=[None] * 4 + ["2028-01-01"])
    scenarios = [CLOSES, {"name": "Same"}]
    found = analyse(units=dated, load=LOAD, adequacy=adequacy, scenarios=scenarios)
    plain = analyse(
        units=changed_fleet().query("unit_id != 'G3'"), load=LOAD * 1.08, adequacy=adequacy
    )
    for method in ("exact", "simulation"):
        ours = total(found, "scenario_indices", scenario="Closes", area="all", method=method)
        theirs = total(plain, "system_indices", method=method)
        assert ours == pytest.approx({name: theirs[name] for name in ours}, nan_ok=True)
    assert (
        not found.table("scenario_differences", scenario="Same")
        .query("against.isna()")["value"]
        .any()
    )
    base = analyse(units=dated, load=LOAD, adequacy=adequacy)
    for name in base:
        pd.testing.assert_frame_equal(base[name], found[name], obj=name)
    assert "maintenance_weeks" not in base["units"]
    assert "scenario_indices" not in base

    needed = figures(found, "capacity_needs", scenario="Closes")["firm_mw_needed"]
    firm = [
        {
            "name": str(mw),
            "add": [NEW, {"unit_id": "F", "capacity_mw": mw, "forced_outage_rate": 0}],
        }
        for mw in (needed - 0.01, needed + 0.01)
    ]
    tried = analyse(
        units=dated, load=LOAD, adequacy={"draws": 0}, scenarios=[CLOSES | each for each in firm]
    )
    less, more = tried.table("scenario_indices", indicator="lole_h_per_yr")["value"]
    assert more <= 3 < less


def test_areas_ties_and_stores_change_as_in_a_plain_study():
    battery = {"unit_id": "B", "capacity_mw": 30, "forced_outage_rate": 0.02, "mttr_h": 10}
    battery |= {"storage_mwh": 60, "round_trip_efficiency": 0.9, "area": "S"}
    common = {"load": LOAD[:672], "adequacy": {"simulated_years": 400, "credit_years": 400}}

    def network(tie_mw, north_mw):
        areas = [
            {"name": n, "load": "load", "peak_mw": mw} for n, mw in (("N", north_mw), ("S", 150))
        ]
        return {"areas": areas, "ties": [{"from": "N", "to": "S", "capacity_mw": tie_mw}]}

    scenario = {"name": "More", "add": [battery], "tie_scale": 2, "load_scale": {"N": 1.1}}
    planning = {"cost_of_new_entry_per_mw_yr": 60_000, "value_of_lost_load_per_mwh": 20_000}
    found = analyse(
        units=FLEET,
        **common,
        **network(20, 100),
        scenarios=[scenario],
        planning=planning | {"accredit": True},
    )
    plain = analyse(units=pd.concat([FLEET, pd.DataFrame([battery])]), **common, **network(40, 110))
    for area in "NS":
        ours = total(found, "scenario_indices", scenario="More", area=area, method="simulation")
        theirs = total(plain, "area_indices", area=area, method="simulation")
        assert ours == pytest.approx(theirs, nan_ok=True)
    assert set(found.table("capacity_needs", indicator="standard_lole_h_per_yr")["value"]) == {3}
    paired = found.table("scenario_differences", area="all", indicator="eens_mwh_per_yr")
    alone = found.table("system_indices", method="simulation", indicator="eens_mwh_per_yr")
    assert paired["standard_error"].item() < alone["standard_error"].item()
    shares = figures(
        found, "accreditation", "resource", scenario="More", indicator="marginal_elcc_share"
    )
    assert all(0 <= share <= 1.01 for share in shares.values())
    assert shares["B"] < shares["G3"]


@pytest.mark.slow
def test_weather_years_sun_and_batteries_scale_as_in_a_plain_study():
    hours = pd.date_range("2023-01-01", "2024-12-31 23:00", freq="h", tz="UTC")
    load = pd.Series(np.resize(systems.load(260), len(hours)), hours, name="load_mw")
    sun = pd.Series(np.maximum(-30 * np.cos(hours.hour / 12 * np.pi), 0), hours, name="power_mw")

    def fleet(mw):
        battery = {"unit_id": "B", "capacity_mw": mw, "forced_outage_rate": 0, "mttr_h": 10}
        battery |= {"storage_mwh": 2 * mw, "round_trip_efficiency": 0.9}
        return pd.concat([FLEET, pd.DataFrame([battery])])

    adequacy = {"solar": ["solar"], "simulated_years": 100, "credit_years": 100}
    scenario = {"name": "More", "year": 2030, "solar_scale": 2, "storage_scale": 3, "peak_mw": 280}
    more = {"scenarios": [scenario], "planning": {"accredit": True}}
    found = analyse(units=fleet(10), load=load, solar=sun, adequacy=adequacy, **more)
    adequacy |= {"weather_years": [2023, 2024], "peak_mw": 280}
    plain = analyse(units=fleet(30), load=load, solar=2 * sun, adequacy=adequacy)
    ours = total(found, "scenario_indices", area="all", method="simulation")
    assert ours == pytest.approx(total(plain, "system_indices", method="simulation"), nan_ok=True)
    series = figures(found, "accreditation", scenario="More", level="series")
    assert series["installed_mw"] == pytest.approx(60)
    assert 0 < series["marginal_elcc_mw"] < 60


def test_a_peaker_on_another_duty_equals_a_plain_study_with_those_rates():
    def parameters(starts_per_week, run_h):
        rates = {
            "failure_rate_per_h": 0.01,
            "repair_rate_per_h": 0.05,
            "start_failure_probability": 0.03,
            "need_rate_per_h": 1 / (168 / starts_per_week - run_h),
            "release_rate_per_h": 1 / run_h,
        }
        return pd.DataFrame({"unit_id": "P", "parameter": list(rates), "value": rates.values()})

    units = pd.concat([FLEET, pd.DataFrame([{"unit_id": "P", "capacity_mw": 50}])])
    common = {"units": units, "load": LOAD[:672], "adequacy": {"draws": 0}}
    found = analyse(
        **common,
        parameters=parameters(1, 2),
        what_if=[{"name": "Daily", "unit": "P", "starts_per_week": 7, "run_h": 12}],
        scenarios=[{"name": "Harder", "what_if": ["Daily"]}],
    )
    lole = total(found, "scenario_indices")["lole_h"]
    plain = analyse(**common, parameters=parameters(7, 12))
    assert lole == pytest.approx(total(plain, "system_indices")["lole_h"])
    assert lole != pytest.approx(total(found, "system_indices")["lole_h"], rel=0.01)


def test_simulated_marginal_values_agree_with_the_exact_ones_where_ties_never_bind():
    common = {"units": FLEET, "planning": {"accredit": True}}
    one = analyse(**common, load=LOAD[:672], adequacy={"peak_mw": 260, "capacity_credit": ["C1"]})
    two = analyse(
        **common,
        load=LOAD[:672],
        adequacy={"credit_years": 2000},
        areas=[{"name": name, "load": "load", "peak_mw": 130} for name in "NS"],
        ties=[{"from": "N", "to": "S", "capacity_mw": 1000}],
    )
    exact, simulated = (r.table("accreditation", indicator="marginal_elcc_mw") for r in (one, two))
    both = exact.merge(simulated, on="resource")
    assert ((both["value_x"] - both["value_y"]).abs() < 4 * both["standard_error_y"]).all()
    coal = figures(one, "accreditation", resource="C1")
    assert coal["ucap_mw"] == pytest.approx(92)
    assert coal["elcc_mw"] == pytest.approx(figures(one, "capacity_credit")["elcc_mw"], abs=0.1)


def test_a_new_unit_is_less_certain_than_the_one_it_is_like_and_lengths_come_from_records():
    days = pd.date_range("2023-01-05", "2024-12-01", freq="23D")
    rows = [
        (
            unit,
            "U1",
            day + pd.Timedelta(days=3 * at),
            day + pd.Timedelta(days=3 * at, hours=20 + day.day),
        )
        for at, unit in enumerate(FLEET["unit_id"])
        for day in days
    ]
    rows.append(("C2", "PO", pd.Timestamp("2023-01-13"), pd.Timestamp("2023-01-27")))
    events = pd.DataFrame(rows, columns=["unit_id", "event_type", "start", "end"])
    twin = {"unit_id": "NEW", "capacity_mw": 100}
    found = analyse(
        units=FLEET.iloc[:, :3],
        events=events,
        start="2023-01-01",
        end="2025-01-01",
        load={"data": LOAD, "start": "2025-01-01", "end": "2025-12-31"},
        estimation={"draws": 40},
        adequacy={"schedule_maintenance": True, "draws": 60, "common_factor": False},
        planning={"accredit": True},
        scenarios=[
            {"name": "New", "add": [twin | {"like": "C1"}, twin | {"unit_id": "T", "like": "Coal"}]}
        ],
    )
    rows = found.table("accreditation", scenario="New", indicator="ucap_mw").set_index("resource")
    width = rows["upper"] - rows["lower"]
    assert rows["value"]["NEW"] == rows["value"]["C1"]
    assert rows["value"]["T"] == pytest.approx(rows["value"][["C1", "C2"]].mean())
    assert min(width["NEW"], width["T"]) > width["C1"]
    plan = found["maintenance_plan"].query("scenario.isna()")
    assert (plan["unit_id"].item(), plan["basis"].item()) == ("C2", "record")
    assert (plan["end"] - plan["start"]).item() == pd.Timedelta(days=7)


def test_our_plan_for_rts_79_through_the_study_file():
    units = maintenance.rts_units()
    fleet = pd.DataFrame(
        [
            (u.name, mw := u.capacity_mw.max(), u.probability[0, 1], maintenance.RTS_WEEKS[mw])
            for u in units
        ],
        columns=["unit_id", "capacity_mw", "forced_outage_rate", "maintenance_weeks"],
    )
    load = pd.Series(systems.load(2850), HOURS, name="load_mw")
    found = analyse(units=fleet, load=load, adequacy={"schedule_maintenance": True})
    risk = figures(found, "maintenance_risk", "plan", indicator="lole_d")
    assert risk["without"] == pytest.approx(1.36886, abs=1e-5)
    assert risk["with"] == total(found, "system_indices")["lole_d"] <= 2.585
    entries = [
        {"unit": row.unit_id, "start": row.start.date(), "end": row.end.date()}
        for row in found["maintenance_plan"].itertuples()
    ]
    again = analyse(units=fleet, load=load, adequacy={"maintenance": entries})
    assert total(again, "system_indices")["lole_d"] == pytest.approx(risk["with"])


def test_the_plan_keeps_its_rules_and_counts_fixed_and_announced_outages():
    year = pd.Timestamp.now().year + 2
    events = pd.DataFrame(
        [("G3", "U1", "2024-03-01", "2024-03-02"), ("C2", "PO", f"{year}-03-05", f"{year}-03-12")],
        columns=["unit_id", "event_type", "start", "end"],
    )
    planning = {
        "crews": 3,
        "closed_weeks": list(range(20, 53)),
        "outages": [{"unit": "C1", "first_week": 2, "last_week": 7, "crew": [3, 1]}],
        "limits": [{"most_units": 1}],
    }
    fixed = [{"unit": "G1", "start": f"{year}-01-01", "end": f"{year}-01-15"}]
    found = analyse(
        units=FLEET,
        events=events,
        start="2024-01-01",
        end="2025-01-01",
        load={"data": LOAD, "start": "2025-01-01", "end": "2025-12-31"},
        adequacy={"schedule_maintenance": True, "draws": 0},
        planning=planning,
        scenarios=[{"name": "Later", "year": year, "maintenance": fixed}],
    )
    plan = found.table("maintenance_plan", scenario="Later")
    days = (plan["end"] - plan["start"]).dt.days.groupby([plan["unit_id"], plan["basis"]]).sum()
    assert days.to_dict() == {
        ("C1", "given"): 28,
        ("C2", "fixed"): 7,
        ("C2", "given"): 14,
        ("G1", "fixed"): 14,
        ("G2", "given"): 10,
    }
    assert (plan["start"].to_numpy()[1:] >= plan["end"].to_numpy()[:-1]).all()
    assert plan["end"].max().day_of_year <= 19 * 7 + 1
    assert plan.query("unit_id == 'C1'")["end"].item().day_of_year <= 7 * 7 + 1


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"scenarios": [CLOSES | {"retire": ["C11"]}]}, 'retire: "C11" is no unit.*"C1"'),
        ({"scenarios": [CLOSES | {"add": [NEW | {"unit_id": "c2"}]}]}, "of that id already"),
        ({"scenarios": [CLOSES | {"wind_scale": 2}]}, "would change nothing"),
        ({"scenarios": [CLOSES | {"peak_mw": 2}]}, "only one of"),
        ({"planning": {"limits": [{"units": ["Cole"], "most_units": 1}]}}, 'no "Cole"'),
        ({"planning": {"outages": [{"unit": "C1", "last_week": 3}]}}, "no room within C1's window"),
        (
            {
                "planning": {
                    "crews": 1,
                    "outages": [{"unit": u, "last_week": 6} for u in ("C1", "C2")],
                }
            },
            "outages of C1, C2: crews = 1; C1's window, weeks 1 to 6; C2's window",
        ),
    ],
)
def test_a_slip_is_named(sections, words):
    with pytest.raises(UsageError, match=words):
        analyse(units=FLEET, load=LOAD, adequacy={"schedule_maintenance": True}, **sections)


STUDY = """
[adequacy]
schedule_maintenance = true
simulated_years = 200
[planning]
standard_lole_h_per_yr = 3
accredit = true
[[scenarios]]
name = "Closes"
year = 2030
retire = ["C1"]
add = [{ unit_id = "NEW", capacity_mw = 120, like = "G1" }]
[[scenarios]]
name = "Grows"
load_scale = 1.1
"""


def written(folder, fleet=FLEET):
    load = series_csv("load_mw", LOAD.to_numpy(), "2025-01-01")
    return settled(
        write_study(folder, study="", units=fleet.to_csv(index=False), load=load, more=STUDY)
    )


@pytest.mark.slow
@pytest.mark.reports
def test_a_scenario_is_reported_explained_compared_and_exported(tmp_path):
    first = run(written(tmp_path), tmp_path / "out", direct=True)
    page = first.file("report.html").read_text("utf-8")
    for words in ("LOLE by scenario", "weekly margin: Closes", "The units that drive the risk"):
        assert words in page
    lole = total(first, "scenario_indices", scenario="Closes", method="exact")["lole_h"]
    assert explain(first, "all", "lole_h", scenario="Closes").value == lole
    assert explain(first, "C1", "ucap_mw").value == pytest.approx(92)
    assert "3 h a year" in explain(first, "all", "firm_mw_needed").formula[0]

    export(first, "pras", tmp_path / "closes.pras", scenario="Closes")
    back = analyse(tmp_path / "closes.pras", adequacy={"draws": 0})
    assert total(back, "system_indices", method="exact")["lole_h"] == pytest.approx(lole, rel=0.1)
    for tool in ("antares", "pypsa"):
        export(first, tool, tmp_path / tool, scenario="Closes")
    export(first, "availability", tmp_path / "drawn", scenario="Closes", samples=4)
    drawn = pd.read_parquet(tmp_path / "drawn/availability.parquet").query("unit_id == 'NEW'")
    (outage,) = first.table("maintenance_plan", scenario="Closes", unit_id="NEW").itertuples()
    is_out = drawn["timestamp"].between(outage.start, outage.end, "left")
    assert (is_out.sum(), drawn["available_mw"][is_out].max()) == (4 * 14 * 24, 0)
    assert drawn["available_mw"][~is_out].mean() == pytest.approx(120 * 0.96, rel=0.025)
    shares = pd.read_csv(tmp_path / "pypsa/generators-p_max_pu.csv")["NEW"]
    assert np.array_equal(shares == 0, is_out[: len(shares)])

    worse = FLEET.assign(forced_outage_rate=FLEET["forced_outage_rate"] * 1.5)
    second = run(written(tmp_path, worse), tmp_path / "out", direct=True)
    subjects = set(map(tuple, diff(first, second).figures[["table", "subject"]].to_numpy()))
    assert {
        ("capacity_needs", "base study: all"),
        ("accreditation", "Closes: unit: NEW"),
    } <= subjects


class Elsewhere:
    """Sends the work through pickles, as a cluster does."""

    threads = 3

    def __call__(self, work, items):
        from cloudpickle import dumps

        return (pickle.loads(dumps(pickle.loads(dumps(work))(item))) for item in items)


@pytest.mark.slow
def test_scenarios_give_the_same_tables_when_they_are_sent_elsewhere(tmp_path):
    study = load_study(written(tmp_path))
    here, there = (analyse_in_memory(study, False, Runner(cluster=c)) for c in (None, Elsewhere()))
    assert_same_tables(here, there)


def test_a_short_system_is_not_planned_into_its_certain_losses():
    winter = {"unit": "C1", "start": "2025-01-01", "end": "2025-01-29"}
    load = pd.Series(200 + 80 * np.cos(2 * np.pi * np.arange(8736) / 8736), HOURS)

    def eens_mwh(**planning):
        found = analyse(
            units=FLEET,
            load=load,
            adequacy={"schedule_maintenance": True, "maintenance": [winter]},
            planning=planning or None,
        )
        return total(found, "system_indices")["eens_mwh"]

    assert eens_mwh() == eens_mwh(objective="eens_mwh") < 0.95 * eens_mwh(objective="lole_d")


def test_a_larger_battery_lowers_the_risk_though_no_simulation_is_asked_for():
    hours = pd.date_range("2023-01-01", periods=24 * 28, freq="h")
    units = pd.DataFrame(
        {
            "unit_id": ["A", "B", "C", "BATTERY"],
            "capacity_mw": [100, 100, 100, 60],
            "forced_outage_rate": [0.02, 0.02, 0.02, 0],
            "mttr_h": [50, 50, 50, 10],
            "storage_mwh": [None, None, None, 120],
            "round_trip_efficiency": [None, None, None, 0.9],
        }
    )
    result = analyse(
        units=units,
        load=pd.Series(250.0, hours),
        timezone="UTC",
        adequacy={"draws": 0},
        scenarios=[{"name": "larger", "storage_scale": 2}, {"name": "same", "load_scale": 1}],
    )
    rows = result.table("scenario_differences", indicator="lole_h_per_yr")
    change = rows[rows["against"].isna()].set_index("scenario")["value"]
    # One unit is out 3 × 0.02 × 0.98² of the time, in spells of 50 h. The battery covers the
    # missing 50 MW for 2.4 h of each, or for 4.8 h if it is twice as large.
    covered = np.exp(-2.4 / 50) - np.exp(-4.8 / 50)
    assert change["larger"] == pytest.approx(-8760 * 3 * 0.02 * 0.98**2 * covered, rel=0.2)
    assert change["same"] == 0
