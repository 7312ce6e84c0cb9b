import numpy as np
import pandas as pd
import pytest

from support import UNITS, figures, hours, publish, shared

DAY = 'timezone = "UTC"\nstart = 2024-04-01\nend = 2024-04-02'


def meter(values):
    rows = (
        f"2024-04-01 {hour:02}:00,{value}\n"
        for hour, value in enumerate(values)
        if value is not None
    )
    return "timestamp,G1\n" + "".join(rows)


def test_a_feed_and_a_meter_give_eford_and_the_peaker_model(tmp_path):
    values = [-1] * 4 + [80] * 4 + [0] * 4 + [80, 80, 40] + [0] * 3 + [80] * 2 + [1] * 4
    feed = "unit_id,event_type,start,end\nG1,forced,2024-04-01 14:30,2024-04-01 17:45\n"
    release = publish(
        tmp_path,
        study=DAY,
        units=UNITS,
        output=meter(values),
        events=(feed, {"covers": ["forced", "planned"]}),
    )
    row = hours(release)
    assert row[
        ["service_h", "reserve_shutdown_h", "forced_outage_h", "actual_starts"]
    ].tolist() == [8.75, 12, 3.25, 3]
    assert row["net_generation_mwh"] == sum(values)
    f = (1 / 3.25 + 3 / 12) / (1 / 3.25 + 3 / 12 + 3 / 8.75)
    assert figures(release, period="total")["eford"] == pytest.approx(3.25 * f / (8.75 + 3.25 * f))
    rates = figures(release, "parameters", "parameter", model="four_state")
    assert (rates["need_rate_per_h"], rates["release_rate_per_h"]) == pytest.approx(
        (2 / 12, 2 / 8.75)
    )
    assert len(release.table("state_probabilities", model="four_state")) == 4


def test_a_gap_is_unknown_time_and_no_start(tmp_path):
    values = [80] * 8 + [None] * 3 + [80] * 5 + [0] * 4 + [-60] * 4
    row = hours(publish(tmp_path, study=DAY, units=UNITS, output=meter(values)))
    assert row[["service_h", "pumping_h", "unobserved_h"]].tolist() == [13, 4, 3]
    assert row[["actual_starts", "pump_starts"]].tolist() == [0, 1]
    assert row[["available_h", "forced_outage_h"]].isna().all()
    assert row["net_generation_mwh"] == 13 * 80 - 4 * 60


def test_thresholds_are_settings(tmp_path):
    release = publish(
        tmp_path,
        study=DAY,
        units=UNITS,
        output=meter([5] * 12 + [50] * 12),
        more="[output]\nservice_share = 0.1",
    )
    assert hours(release)["service_h"] == 12


def test_aemo_as_it_stands(tmp_path):
    path = shared("output/aemo_2017-06-01_to_15.csv")
    units = shared("output/aemo_generators.csv")
    release = publish(tmp_path, study='timezone = "Australia/Brisbane"', output=path, units=units)
    assert release.manifest["window"] == {"start": "2017-06-01", "end": "2017-06-16"}
    found = release.table("unit_hours", period="total").set_index("unit_id")
    capacity = pd.read_csv(units, index_col="DUID")["REG_CAP"]
    power = pd.read_csv(path, index_col=0).filter(capacity.index)
    running = power > np.maximum(0.02 * capacity[power.columns], 0.1)
    np.testing.assert_allclose(found.loc[power.columns, "service_h"], running.sum() / 2)
    assert (
        found.loc["AGLHAL", "actual_starts"]
        == (running["AGLHAL"].astype(int).diff() == 1).sum()
        > 0
    )
    assert any("units table lacks" in notice for notice in release.notices)


def test_saurdals_overlapping_files_are_one_unit(tmp_path):
    folder = shared("output")
    release = publish(
        tmp_path,
        study='timezone = "UTC"',
        inputs=[{"kind": "output", "path": f"{folder}/saurdal*"}],
    )
    power = pd.concat(
        pd.read_csv(path, parse_dates=["timestamp"]) for path in folder.glob("saurdal*")
    )
    assert len(release["units"]) == 1
    assert release["input_summary"]["duplicate"].sum() == power["timestamp"].duplicated().sum() > 0
    row = release.table("unit_hours", period="2025-08").iloc[0]
    august = power[power["timestamp"].dt.strftime("%Y-%m") == "2025-08"]["production_mw"]
    assert row["service_h"] == (august > 0.02 * power["production_mw"].abs().max()).sum() / 4
