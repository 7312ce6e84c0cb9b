"""Forecasts, their back-test and the dependence between units, through the real pipeline."""

import numpy as np
import pandas as pd
import pytest

from firmcap.pipelines.report.summary import release_summary
from support import figures, known_fleets, publish, series_csv

FLEET = known_fleets.unlike(30, seed=4)


def until(year):
    return f'timezone = "UTC"\nstart = 2015-01-01\nend = {year}-01-01'


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """The same three-year log, read until 2017 and until 2018."""
    tables = {"units": FLEET.units_csv, "events": FLEET.log_csv(3, seed=1)}
    return [
        publish(tmp_path_factory.mktemp("runs"), study=until(y), **tables) for y in (2017, 2018)
    ]


def test_forecasts_centre_on_what_the_fleet_is_known_to_do(runs):
    rows = runs[1]["unit_forecasts"].pivot(index="unit_id", columns="quantity", values="value")
    hours = 8760 * FLEET.outage_rate
    assert rows["forced_outages"].sum() == pytest.approx((hours / FLEET.repair_h).sum(), rel=0.1)
    assert rows["forced_outage_h"].sum() == pytest.approx(hours.sum(), rel=0.15)
    # A unit that always runs and is never derated has its forced hours' share as its EFORd.
    np.testing.assert_allclose(rows["eford"], rows["forced_outage_h"] / 8760, rtol=1e-6)


@pytest.mark.parametrize("quantity", ["forced_outages", "forced_outage_h"])
def test_the_back_test_scores_what_an_earlier_run_would_have_published(runs, quantity):
    published = runs[0].table("unit_forecasts", quantity=quantity)
    seen = runs[1].table("unit_hours", period="2017")[quantity].to_numpy()
    miss = (published["lower"] - seen).clip(0) + (seen - published["upper"]).clip(0)
    rows = runs[1].table("backtest", quantity=quantity, method="pooled").set_index("period")
    assert rows["units"].to_dict() == {"2016": 30, "2017": 30, "total": 60}
    assert rows.loc["2017", ["coverage", "interval_score"]].tolist() == pytest.approx(
        [(miss == 0).mean(), (published["upper"] - published["lower"] + 20 * miss).mean()]
    )


def test_independent_units_get_no_common_factor(runs):
    assert figures(runs[1], "fleet_fit")["common_factor_deviation"] == 0
    rows = runs[1]["fleet_outage"]
    assert rows["modelled_mw"].equals(rows["independent_mw"])


def test_a_forecast_follows_a_unit_that_has_changed_and_says_what_it_cannot_know(tmp_path):
    rng, rows = np.random.default_rng(2), []
    for number, year in np.ndindex(20, 4):
        count = rng.poisson(20 if (number + (year == 3 and number < 2)) % 2 else 4)
        starts = (
            8760 * year + rng.choice(87, count, replace=False) * 100 + rng.uniform(0, 80, count)
        )
        rows += [(f"U{number:02}", start, start + 10) for start in starts]
    events = known_fleets.log_csv(pd.DataFrame(rows, columns=["unit_id", "start", "end"]))
    units = "unit_id,capacity_mw,kind,retired\nU00,100,peaker,\nU01,100,,\nU02,100,,2019-07-02\n"
    units += "U03,100,,2018-12-01\n" + "".join(f"U{n:02},100,,\n" for n in range(4, 20))
    forecasts = publish(tmp_path, study=until(2019), units=units, events=events)["unit_forecasts"]
    forecasts = forecasts.set_index(["quantity", "unit_id"])
    count = forecasts.loc["forced_outages", "value"]
    # Over the whole record U00 failed half as often as U01, but in the last year they swapped.
    assert count["U00"] > count["U01"]
    assert count["U02"] == pytest.approx(count["U04"] / 2, rel=0.3)
    assert forecasts.loc[("forced_outages", "U03"), "note"] == "The unit has retired."
    assert "Service hours are not known" in forecasts.loc[("eford", "U00"), "note"]


def stormy_log(rng, units, years):
    """A month is calm or stormy for all units, and in a storm each fails five times as often."""
    months = 12 * years
    rate = np.where(rng.random(months) < 0.2, 5, 1) * 0.0012
    fails = rng.random((units, months, 730)) < rate[:, None]
    unit, start = np.nonzero(fails.reshape(units, -1))
    return pd.DataFrame({"unit_id": [f"U{n:03}" for n in unit], "start": start, "end": start + 20})


def test_dependence_is_found_and_both_methods_then_match_the_record(tmp_path):
    outages = stormy_log(np.random.default_rng(3), 50, 4)
    out = np.zeros((50, 35_100), dtype=bool)
    for unit, start, end in outages.itertuples(index=False):
        out[int(unit[1:]), start:end] = True
    out_mw = 100 * out[:, :35_064].sum(axis=0)
    tables = {
        "study": until(2019),
        "units": known_fleets.like(50).units_csv,
        "events": known_fleets.log_csv(outages),
        "load": series_csv("load_mw", np.full(168, 4250.0), "2015-01-05"),
    }
    more = "[adequacy]\ndraws = 0\n"
    release = publish(tmp_path / "a", more=more + "simulated_years = 20000", **tables)
    tail = release["fleet_outage"].set_index("quantile").loc[0.99]
    assert tail["observed_mw"] == np.quantile(out_mw, 0.99, method="inverted_cdf")
    assert tail["above_modelled_share"] == np.mean(out_mw > tail["modelled_mw"]) <= 0.015
    assert tail["above_independent_share"] > 0.03
    exact, simulated = release.table("system_indices", period="total", indicator="lolp")["value"]
    assert exact == pytest.approx(np.mean(out_mw > 750), rel=0.3)
    assert simulated == pytest.approx(exact, rel=0.1)
    table = release["capacity_outage_table"].set_index("out_mw")
    assert table["cumulative_probability"][800] == pytest.approx(exact)
    apart = publish(tmp_path / "b", more=more + "common_factor = false", **tables)
    assert figures(apart, "system_indices", period="total")["lolp"] < exact / 10


def test_a_system_with_storage_has_one_lole_and_its_target_one_verdict(example):
    simulated = example.table("system_indices", method="simulation", indicator="lole_h_per_yr")
    judged = example.table("targets", level="system")
    assert judged[["subject", "value"]].to_numpy().tolist() == [
        ["simulation", simulated["value"][0]]
    ]
    lines = [line for line in release_summary(example, example.out).split("\n") if "LOLE" in line]
    assert len(lines) == 1
    assert f"{simulated['value'][0]:.3g} h a year (90% interval" in lines[0]
    assert simulated["upper"][0] - simulated["lower"][0] > 8 * simulated["standard_error"][0]
