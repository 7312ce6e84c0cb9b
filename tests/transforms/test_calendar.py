"""One calendar, weather years, limited energy, and the caveats that travel with the figures."""

import numpy as np
import pandas as pd
import pytest

from firmcap.pipelines import DataRefusedError
from firmcap.pipelines.report.summary import release_summary
from support import LOG_HEADER, publish, series_csv

HEADER = "unit_id,capacity_mw,forced_outage_rate,mttr_h,kind\n"
RIVER = "".join(f'[[hydro]]\nunit = "H{n}"\nturbine_flow_m3s = 100\n' for n in range(4))
ON_THE_RIVER = HEADER + "".join(f"H{n},50,0,10,hydro\n" for n in range(4))


def quoted(release, column="value", period="total"):
    rows = release.table("system_indices", period=period).query("headline")
    return dict(zip(rows["indicator"], rows[column], strict=True))


def dry(days, *dates):
    return np.where(np.isin(np.arange(days), dates), 20, 100)


@pytest.mark.parametrize(
    ("year", "weather", "hours"),
    [(2023, "day_by_day", 72), (2031, "day_by_day", 72), (2023, "monthly", 168 * 3 / 31)],
)
def test_units_on_one_river_run_dry_together(tmp_path, year, weather, hours):
    release = publish(
        tmp_path,
        study='timezone = "UTC"',
        units=ON_THE_RIVER,
        inflow=series_csv("inflow_m3s", dry(365, 4, 5, 6), "2023-01-01", "D"),
        load=series_csv("load_mw", [70] * 168, f"{year}-01-02"),
        more=f'{RIVER}[adequacy]\nweather = "{weather}"\nsimulated_years = 2',
    )
    both = release.table("system_indices", period="total", indicator="lole_h")
    assert both["value"].tolist() == pytest.approx([hours, hours])
    assert ("same dates are taken from 2023" in both["note"][0]) == (year == 2031)


@pytest.mark.reports
def test_weather_years_keep_load_and_river_together(tmp_path):
    # Only in 2022 does the dry day fall on the day of high load. The overhaul is in every year.
    days = pd.date_range("2020-01-01", "2022-12-31")
    load = np.where(days.strftime("%m-%d") == "01-10", 70, 30) + 130 * (
        days.strftime("%m-%d") == "07-01"
    )
    flow = np.where(days.isin(pd.to_datetime(["2020-01-20", "2021-01-11", "2022-01-10"])), 20, 100)
    more = (
        "[adequacy]\nweather_years = [2020, 2022]\nsimulated_years = 6\n"
        'maintenance = [{ unit = "H0", start = 2030-07-01, end = 2030-07-02 }]\n'
        '[[exports]]\nto = "pypsa"\ndest = "plan"'
    )
    release = publish(
        tmp_path,
        study='timezone = "UTC"',
        units=ON_THE_RIVER,
        inflow=series_csv("inflow_m3s", flow, "2020-01-01", "D"),
        load=series_csv("load_mw", np.repeat(load, 24), "2020-01-01"),
        more=RIVER + more,
    )
    found = quoted(release)
    assert [quoted(release, period=str(year))["lole_h"] for year in (2020, 2021, 2022)] == [
        24,
        24,
        48,
    ]
    assert (found["lole_h"], found["worst_weather_year"], found["worst_year_lole_h"]) == (
        32,
        2022,
        48,
    )
    assert found["weather_deviation_lole_h"] == pytest.approx(np.std([24, 24, 48], ddof=1))
    # Student's t with two degrees of freedom, on a standard error of 8.
    assert quoted(release, "upper")["lole_h"] == pytest.approx(32 + 2.919986 * 8)
    assert quoted(release, period="month-01")["lole_h"] == 8
    simulated = release.table("weather_year_indices", method="simulation", indicator="lole_h")
    assert simulated["value"].tolist() == pytest.approx([24, 24, 48])
    assert "Worst of 3 weather years: 2022" in release_summary(release, release.out)
    assert "LOLE by weather year" in (release.path / "report.html").read_text("utf-8")
    assert len(pd.read_csv(tmp_path / "plan/loads-p_set.csv")) == 8760


def test_one_years_load_meets_each_years_wind(tmp_path):
    wind = np.full(2 * 8760, 50.0)
    wind[[30, 8760 + 30, 8760 + 31, 8760 + 32]] = 0
    study = {
        "study": 'timezone = "UTC"',
        "units": HEADER + "G,100,0,10,base\n",
        "wind": series_csv("output_mw", wind, "2021-01-01"),
        "load": series_csv("load_mw", [120] * 168, "2030-01-01"),
    }
    more = '[adequacy]\nwind = ["wind"]\n'
    for name, extra in (("named", "weather_years = [2021, 2022]"), ("found", "")):
        release = publish(tmp_path / name, more=more + extra, **study)
        assert quoted(release)["lole_h"] == 2
        assert release.table("weather_year_indices", indicator="lole_h")["value"].tolist() == [1, 3]
    study["load"] = series_csv("load_mw", [120] * 17_520, "2021-01-01")
    with pytest.raises(DataRefusedError, match="Name whole years that it covers"):
        publish(tmp_path / "bad", more=more + "weather_years = [2021, 2023]", **study)


def test_a_future_load_keeps_the_cold_effect(tmp_path):
    rng = np.random.default_rng(3)
    temperature = (8 - 12 * np.cos(np.arange(730) / 58.1) + rng.normal(0, 3, 730)).round(1)
    days = pd.date_range("2021-01-01", periods=730)
    fails = rng.random((6, 730)) < 0.01 * np.exp(0.3 * np.maximum(5 - temperature, 0))
    log = "".join(
        f"G{n},U1,{days[d]:%F} 01:00,{days[d]:%F} 21:00,\n"
        for n, d in zip(*np.nonzero(fails), strict=True)
    )

    def lole(year, more=""):
        load = series_csv(
            "load_mw", np.repeat(np.where(temperature < 0, 450, 250), 24), f"{year}-01-01"
        )
        release = publish(
            tmp_path / f"{year}{len(more)}",
            study='timezone = "UTC"\nstart = 2021-01-01\nend = 2023-01-01',
            units="unit_id,capacity_mw\n" + "".join(f"G{n},100\n" for n in range(6)),
            events=LOG_HEADER + log,
            temperature=series_csv("temperature_c", temperature, "2021-01-01", "D"),
            load=(load, {"start": f"{year}-01-01", "end": f"{year + 2}-01-01"}),
            more=f"[adequacy]\ndraws = 0\n{more}",
        )
        return quoted(release)["lole_h"]

    assert lole(2029) == pytest.approx(lole(2021))
    assert lole(2021) > 2 * lole(2021, "temperature_dependent = false")


def test_modelled_wind_follows_its_hours_and_gets_its_units_outages(tmp_path):
    wind = np.tile([80.0, 80, 20, 65.5], 42)
    more = (
        '[[wind]]\nunit = "W"\noutput_includes_outages = false\n[adequacy]\nwind = ["wind"]\n'
        'capacity_credit = ["wind"]\ncredit_metric = "eens_mwh"\nsimulated_years = 4000'
    )
    release = publish(
        tmp_path,
        units=HEADER + "G,100,0,10,base\nW,100,0.2,10,wind\n",
        wind=series_csv("output_mw", wind),
        load=series_csv("load_mw", [150] * 168),
        more=more,
    )
    found = quoted(release)
    assert (found["lole_h"], found["eens_mwh"]) == pytest.approx(
        (42 + 126 * 0.2, 168 * 0.2 * 50 + 42 * 0.8 * 30)
    )
    simulated = release.table("system_indices", method="simulation", period="total")
    for name in ("lole_h", "lolf"):
        assert simulated.set_index("indicator")["value"][name] == pytest.approx(
            found[name], rel=0.02
        )
    assert release.table("capacity_credit", indicator="risk_without")["value"][0] == pytest.approx(
        8400
    )


@pytest.mark.parametrize(
    ("event", "setting", "hours", "note"),
    [
        ("PD", "logged_maintenance = true", 168, ""),
        ("AD", "", 168, "No planned maintenance is included."),
        (
            "PD",
            'maintenance = [{ unit = "S", start = 2024-07-03, end = 2024-07-04 }]',
            0,
            "left out for G",
        ),
    ],
)
def test_planned_and_seasonal_deratings_fall_on_their_dates(tmp_path, event, setting, hours, note):
    release = publish(
        tmp_path,
        units=HEADER + "G,100,0,10,base\nS,1,0,10,base\n",
        events=LOG_HEADER + f"G,{event},2024-07-01 00:00,2024-08-01 00:00,50\n",
        load=series_csv("load_mw", [90] * 336, "2024-06-24"),
        more=f"[adequacy]\n{setting}",
    )
    assert (quoted(release)["lole_h"], quoted(release)["eens_mwh"]) == pytest.approx(
        (hours, hours * 39)
    )
    assert note in str(quoted(release, "note")["lole_h"])


@pytest.mark.parametrize(
    ("settings", "flow", "unserved"),
    [
        ("full_power_h_per_week = 42", [25] * 7, 168 * (90 - 25)),
        ("full_power_h_per_week = 42\ninitial_share = 0.5", [25] * 7, 168 * (90 - 25) - 2100),
        # The first day's flood is kept as far as there is room.
        ("reservoir_mwh = 5000", [600] + [0] * 6, 144 * 90 - 5000),
        # What the last day leaves is there for the first.
        ("reservoir_mwh = 5000", [0] * 6 + [190], 144 * 90 - 2400),
    ],
)
def test_storage_hydro_runs_out(tmp_path, settings, flow, unserved):
    release = publish(
        tmp_path,
        units=HEADER + "H,100,0,10,hydro\n",
        inflow=series_csv("inflow_m3s", flow, freq="D"),
        load=series_csv("load_mw", [90] * 168),
        more=f'[[hydro]]\nunit = "H"\nturbine_flow_m3s = 100\n{settings}\n[adequacy]',
    )
    assert quoted(release)["eens_mwh"] == pytest.approx(unserved)


def test_loss_days_and_their_target_see_the_hours_after_the_peak(tmp_path):
    targets = "".join(
        f'[[targets]]\nindicator = "lole_d_per_yr"\nmaximum = {most}\n' for most in (0.1, 400)
    )
    release = publish(
        tmp_path,
        units="unit_id,capacity_mw,forced_outage_rate,storage_mwh,round_trip_efficiency\n"
        "G,100,0,,\nB,50,0,60,1\n",
        load=series_csv("load_mw", ([60] * 18 + [150, 149, 149] + [60] * 3) * 7),
        more=f"[adequacy]\nsimulated_years = 2\n{targets}",
    )
    assert quoted(release)["lole_d"] == 7
    assert release["targets"]["verdict"].tolist() == ["missed", "unknown"]
    assert "covers only 168 hours" in release["targets"]["note"][1]


def test_a_feeds_caveat_and_a_long_span_reach_the_figures(tmp_path):
    release = publish(
        tmp_path,
        study='timezone = "UTC"\nstart = 2022-01-01\nend = 2025-01-01',
        units="unit_id,capacity_mw,kind\nGT,100,peaker\n",
        events=(LOG_HEADER + "GT,U1,2024-03-01 00:00,2024-03-02 00:00,\n", {"covers": ["forced"]}),
        load=series_csv("load_mw", [50] * 1096, "2022-01-01", "D"),
        more="[adequacy]\ndraws = 0",
    )
    notes = quoted(release, "note")
    assert "3 years" in notes["lole_h"]
    assert "3 years" not in notes["lole_h_per_yr"]
    for text in (
        notes["lole_h"],
        release["system_units"]["note"][0],
        release_summary(release, release.out),
    ):
        assert "understates the risk" in text
