"""Units whose records are unlike the rest: idle, stuck, uncounted or never logged."""

import numpy as np
import pandas as pd
import pytest

from support import known_fleets, publish, series_csv

YEARS = 'timezone = "UTC"\nstart = 2015-01-01\nend = 2018-01-01'
YEAR = YEARS.replace("2018", "2016")
QUICK = "[estimation]\nalphas = [1]\n"
HOURS = 26_304


def coal(count):
    return "unit_id,capacity_mw,kind,technology\n" + "".join(
        f"G{n},100,base,coal\n" for n in range(count)
    )


def with_eighth(folder, outages=None, more=""):
    """Seven healthy units, and an eighth with these outages."""
    rng, rows = np.random.default_rng(1), []
    for number in range(7):
        edges = np.cumsum(rng.exponential(np.tile([1000, 50], 50)) + 0.1).reshape(-1, 2)
        rows += [(f"G{number}", start, end) for start, end in edges if start < HOURS]
    rows += [("G7", *outage) for outage in outages or []]
    events = known_fleets.log_csv(pd.DataFrame(rows, columns=["unit_id", "start", "end"]))
    units = coal(7 if outages is None else 8)
    return publish(folder, study=YEARS, units=units, events=events, more=QUICK + more)


def healthy(release, table, **filters):
    rows = release.table(table, unit_id=[f"G{n}" for n in range(7)], **filters)
    return rows[["value", "lower", "upper"]].to_numpy(float)


def note(release, unit):
    return release.table("capacity_states", unit_id=unit)["note"].iloc[0]


@pytest.fixture(scope="module")
def seven(tmp_path_factory):
    return with_eighth(tmp_path_factory.mktemp("seven"))


@pytest.fixture(scope="module")
def stuck(tmp_path_factory):
    return with_eighth(tmp_path_factory.mktemp("stuck"), [(-100, HOURS + 500)])


def assert_as_without_it(release, seven):
    for table, filters in (("parameters", {"model": "two_state"}), ("unit_forecasts", {})):
        with_it, alone = (healthy(run, table, **filters) for run in (release, seven))
        np.testing.assert_allclose(with_it, alone, rtol=1e-3)


def test_a_unit_that_is_out_throughout_is_left_out_of_the_pool_and_says_so(stuck, seven):
    assert_as_without_it(stuck, seven)
    assert "not used in the estimates for other units" in note(stuck, "G7")
    assert stuck.table("capacity_states", unit_id="G7")["probability"].iloc[-1] > 0.9


def test_an_unpooled_unit_does_not_move_the_others(tmp_path, seven):
    outages = [(start, start + 150) for start in range(100, 9000, 200)]
    assert_as_without_it(with_eighth(tmp_path, outages, 'unpooled_units = ["G7"]'), seven)


def test_an_outage_of_three_years_is_expected_to_last_as_long_again(stuck):
    row = stuck.table("unit_forecasts", unit_id="G7", quantity="forced_outage_h").iloc[0]
    left_h = np.random.default_rng(1).exponential(HOURS, 100_000)
    assert row["value"] == pytest.approx(np.minimum(left_h, 8784).mean(), rel=0.02)
    assert row["lower"] < 2000 < 8700 < row["upper"]


def test_one_open_outage_does_not_set_the_fleets_forecast_error(tmp_path, seven):
    earlier = [(start, start + 50) for start in range(500, 17_000, 1000)]
    release = with_eighth(tmp_path, [*earlier, (17_544, HOURS + 500)])
    with_it, alone = (
        healthy(run, "unit_forecasts", quantity="forced_outage_h").mean(axis=0)
        for run in (release, seven)
    )
    np.testing.assert_allclose(with_it, alone, rtol=0.15)


def test_a_peaker_that_stood_in_reserve_takes_the_duty_of_like_units(tmp_path):
    rows = [("IDLE", "RS", 0, 8760), ("ALONE", "RS", 0, 8760)]
    for number, day in np.ndindex(3, 365):
        rows += [(f"G{number}", "RS", 24 * day, 24 * day + 20)]
        rows += [(f"G{number}", "SF", 24 * day + 20, 24 * day + 24)] * (day % 20 == number)
    events = pd.DataFrame(rows, columns=["unit_id", "event_type", "start", "end"])
    for side in ("start", "end"):
        events[side] = known_fleets.ORIGIN + pd.to_timedelta(events[side], unit="h")
    units = "unit_id,capacity_mw,kind,technology\nALONE,100,hydro,hydro\n" + "".join(
        f"{name},100,peaker,gas turbine\n" for name in ("G0", "G1", "G2", "IDLE")
    )
    release = publish(
        tmp_path, study=YEAR, units=units, events=events.to_csv(index=False), more=QUICK
    )
    out = release["capacity_states"].query("available_mw == 0").set_index("unit_id")["probability"]
    assert out["IDLE"] == pytest.approx(out["G1"], rel=0.25)
    assert "needed as often as similar units" in note(release, "IDLE")
    assert "8 hours once a week" in note(release, "ALONE")
    need = release.table("parameters", model="four_state", parameter="need_rate_per_h")
    need = need.set_index("unit_id").loc["IDLE"]
    assert need[["raw_value", "pooled_from"]].tolist() == [0, "3 units: gas turbine"]
    assert 4 * need["lower"] < need["value"] == pytest.approx(1 / 20, rel=0.01)


def from_totals(folder, counts, out_h=1300):
    rows = "".join(
        f"G{n},2015-01-01,2018-01-01,{HOURS - out_h},{HOURS - out_h},{out_h},{count}\n"
        for n, count in enumerate(counts)
    )
    header = "unit_id,period_start,period_end,service_h,available_h,forced_outage_h,forced_outages"
    return publish(
        folder,
        study=YEARS,
        units=coal(len(counts)),
        statistics=f"{header}\n{rows}",
        load=series_csv("load_mw", np.full(168, 650.0), "2015-01-05"),
        more=QUICK + "[adequacy]",
    )


def test_hours_with_no_count_leave_the_lole_as_uncertain_as_with_one(tmp_path):
    counted, uncounted = (
        from_totals(tmp_path / str(n), [25] + [count] * 7) for n, count in enumerate((25, ""))
    )
    rows = [
        release.table("system_indices", period="total", indicator="lole_h").iloc[0]
        for release in (counted, uncounted)
    ]
    widths = [np.log(row["upper"] / row["lower"]) for row in rows]
    assert 0.9 * widths[0] < widths[1] < 1.5 * widths[0]
    assert "not the number of outages" in note(uncounted, "G7")


def test_no_hours_out_is_a_count_of_none_and_no_perfect_unit(tmp_path):
    states = from_totals(tmp_path, ["", ""], out_h=0)["capacity_states"]
    assert 0.99 < states["probability"].max() < 1


def test_a_unit_that_is_taken_to_be_perfect_says_why(tmp_path):
    events = "unit_id,event_type,start,end\nG0,U1,2015-02-01 08:00,2015-02-03 08:00\n"
    more = QUICK + 'pooling = "never"'
    release = publish(tmp_path, study=YEAR, units=coal(2), events=events, more=more)
    assert pd.isna(note(release, "G0"))
    assert "never to fail, which understates" in note(release, "G1")
    assert "taken to have had no outage" in note(release, "G1")
