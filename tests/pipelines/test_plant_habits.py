"""Habits of record keeping that would give a wrong figure if they were read plainly."""

import re

import openpyxl
import pandas as pd
import pytest

from firmcap.pipelines import DataRefusedError
from firmcap.pipelines.readers.values.quantities import header_measures
from support import accounts, intake, noticed, series_csv
from support.sheets import text, xlsx

FLEET = "unit_id,capacity_mw\nG1,100\nG2,200\n"
SPAN = "2024-03-04 06:00,2024-03-04 16:00"
TOTALS = "Unit,Month,Service hours,Forced outage hours"


def g1(folder, **inputs):
    rows, found = accounts(folder, units=FLEET, **inputs)
    return rows.loc["G1"], found


@pytest.mark.parametrize(
    ("header", "unit", "factor"),
    [
        *(
            (f"Erzeugung ({word} kWh)", "MWh", 1e3)
            for word in ("Mio.", "millions de", "millió", "mln")
        ),
        *((f"Net [{word} kWh]", "MWh", 1) for word in ("Tsd.", "tis.", "ezer", "tuhat", "10³")),
        ("تولید (میلیون کیلووات ساعت)", "MWh", 1e3),
        ("Generation in Mio. kWh", "MWh", 1e3),
        ("Generation, kWh (millions)", "MWh", 1e3),
        ("Generation MWh (000s)", "MWh", 1e3),
        ("Generation (kWh x 1000)", "MWh", 1),
        ("Generation kilowatt hours", "MWh", 1e-3),
        ("Mill Creek (MW)", "MW", 1),
        ("LoadKW", "MW", 1e-3),
        ("Load (kWh/15min)", "MW", 4e-3),
        ("Inflow cusecs", "m³/s", 0.3048**3),
        ("Inflow acre-feet/day", "m³/s", 43_560 * 0.3048**3 / 86_400),
    ],
)
def test_a_headers_multiplier(header, unit, factor):
    assert header_measures(header, unit)[0].factor == pytest.approx(factor)


@pytest.mark.parametrize(
    ("columns", "cells", "hours"),
    [
        ("Start date,Start time,End date,End time", "2024-03-04,6.3,2024-03-04,16.45", 10.25),
        ("Start date,Start time,End date,End time", "2024-03-04,6.5,2024-03-04,16.75", 10.25),
        ("Start,Duration (dd:hh:mm)", "2024-03-04 06:00,02:03:30", 51.5),
        ("Start,Duration (mm:ss)", "2024-03-04 06:00,45:00", 0.75),
        ("Start,Duration (hh:mm:ss)", "2024-03-04 06:00,45:30:00", 45.5),
        ("Start,Duration (h.mm)", "2024-03-04 06:00,10.3", 10.5),
        ("Start,Duration", "2024-03-04 06:00,10h30", 10.5),
        ("Start,Days,Hours,Minutes", "2024-03-04 06:00,2,3,30", 51.5),
        ("Start,Trajanje u danima", "2024-03-04 06:00,2", 48),
        ("From,To,Duration (h)", "2024-06-01,2024-06-01,7", 7),
        ("From,To,Duration (h)", "2024-06-01,2024-06-03,72", 72),
    ],
)
def test_the_length_of_an_outage(tmp_path, columns, cells, hours):
    row, _ = g1(tmp_path, events=f"Unit,Type,{columns}\nG1,forced,{cells}\n")
    assert row["forced_outage_h"] == pytest.approx(hours)


@pytest.mark.parametrize(
    "name", ["Plant total", "Upper Total", "Total plant", "Gesamtsumme", "All units"]
)
def test_a_total_is_no_unit(tmp_path, name):
    assert intake(tmp_path, units=f"{FLEET}{name},300\n").records.units["capacity_mw"].sum() == 300


def test_a_total_that_looks_like_a_month(tmp_path):
    assert len(intake(tmp_path, units=f"{FLEET}G3,980.5\nTotal,1280.5\n").records.units) == 3


def test_a_unit_that_may_be_a_total_is_noticed(tmp_path):
    assert noticed(intake(tmp_path, units=f"{FLEET}Total Upper,300\n"), "its name says total")


@pytest.mark.parametrize(
    "headers",
    [
        "Installed capacity,Net capacity",
        "Capacity (gross),Capacity (net)",
        "Capacity (MWth),Capacity (MWe)",
        "Capacity (gross),Capacity",
    ],
)
def test_the_net_electrical_capacity_is_meant(tmp_path, headers):
    units = intake(tmp_path, units=f"Unit,{headers}\nG1,300,100\n").records.units
    assert units["capacity_mw"].tolist() == [100]


@pytest.mark.parametrize("write", [text, xlsx])
def test_blocks_that_each_name_their_unit(tmp_path, write):
    header = ["Type", "Start", "End"]
    rows = [["Unit: G2"], header, ["forced", *SPAN.split(",")], [], ["Unit:", "G1"], header]
    rows += [["forced", f"2024-05-0{day} 06:00", f"2024-05-0{day} 08:00"] for day in (1, 2)]
    found, read = accounts(tmp_path, units=FLEET, events=write(rows))
    assert found["forced_outage_h"].to_dict() == {"G1": 4, "G2": 10}
    assert read.tables["quarantine"].empty


@pytest.mark.parametrize(("header", "efdh"), [("Restriction (%)", 2.5), ("Load limit (%)", 7.5)])
def test_the_first_advice_for_a_size_is_the_likely_one(tmp_path, header, efdh):
    log = f"Unit,Type,Start,End,{header}\nG1,forced,{SPAN},25\n"
    _, found = g1(tmp_path / "a", events=log)
    name = re.search(r"columns = \{ (\w+) =", " ".join(found.notices))[1]
    row, _ = g1(tmp_path / "b", events=(log, {"columns": {name: header}}))
    assert row["equivalent_forced_derated_h"] == efdh


def test_an_outage_that_loses_nothing_is_noticed(tmp_path):
    _, found = g1(tmp_path, events=f"Unit,Type,Start,End,lost_mw\nG1,forced,{SPAN},0\n")
    assert "counts for nothing" in found.records.units["note"].iloc[0]


def test_an_availability_with_no_unit_is_refused_and_the_advice_works(tmp_path):
    totals = "Unit,Month,Availability,Forced outage hours\nG1,2024-04,95,36\n"
    with pytest.raises(DataRefusedError, match='available_h = "%"'):
        g1(tmp_path / "a", statistics=totals)
    row, _ = g1(tmp_path / "b", statistics=(totals, {"units": {"available_h": "%"}}))
    assert row["available_h"] == 684


@pytest.mark.parametrize(
    ("totals", "days"),
    [
        ("Unit,From,To,FOH\nG1,2024-01-01,2024-01-07,4\nG1,2024-01-08,2024-01-14,4\n", 14),
        ("Unit,From,To,FOH\nG1,2024-01-01,2024-01-08,4\nG1,2024-01-08,2024-01-15,4\n", 14),
        (f"{TOTALS}\nG1,31.01.2024,700,24\nG1,29.02.2024,600,24\n", 60),
    ],
)
def test_periods_that_name_their_last_day(tmp_path, totals, days):
    assert g1(tmp_path, statistics=totals)[0]["period_h"] == 24 * days


def test_pumping_beside_generation_is_noticed_and_the_advice_works(tmp_path):
    meter = "Time,Unit,Generation (MW),Pumping (MW)\n" + "".join(
        f"2024-01-15 0{hour}:00,G1,{0 if hour < 3 else 80},{90 if hour < 3 else 0}\n"
        for hour in range(5)
    )
    assert noticed(
        g1(tmp_path / "a", output=meter)[1], 'column = ["Generation (MW)", "Pumping (MW)"]'
    )
    _, found = g1(tmp_path / "b", output=(meter, {"column": ["Generation (MW)", "Pumping (MW)"]}))
    assert found.groups[0].energy["mwh"].sum() == 2 * 80 - 3 * 90


@pytest.mark.parametrize(
    ("kind", "content", "cause"),
    [
        ("load", series_csv("Meter reading (kWh)", [5000, 5010, 5020, 5035]), "running total"),
        ("solar", series_csv("GHI W/m2", [0, 500]), "W/m2"),
        ("inflow", series_csv("Inflow MGD", [1, 2]), "MGD"),
        ("inflow", "Water year,Oct,Nov,Dec,Jan\n2023,1,1,1,1\n2024,2,2,2,2\n", "no calendar year"),
    ],
    ids=["register", "irradiance", "gallons", "water years"],
)
def test_a_series_that_is_not_what_it_seems(tmp_path, kind, content, cause):
    with pytest.raises(DataRefusedError, match=cause):
        intake(tmp_path, **{kind: content})


def only_series(folder, **inputs):
    (series,) = intake(folder, **inputs).series.every
    return series


def test_a_row_of_nines_is_no_flow(tmp_path):
    flows = series_csv("inflow_m3s", [10] * 20 + [9999], freq="D")
    assert only_series(tmp_path, inflow=flows).value.max() == 10


def test_gsod_is_in_fahrenheit(tmp_path):
    rows = "".join(f"1,2024-01-1{day},32.0,24,20.1\n" for day in range(3))
    series = only_series(tmp_path, temperature=f"STATION,DATE,TEMP,TEMP_ATTRIBUTES,DEWP\n{rows}")
    assert series.value.tolist() == pytest.approx([0, 0, 0])


def test_a_title_that_says_times_end_their_hours(tmp_path):
    load = "Time stamps mark the end of each hour\n" + series_csv(
        "Load", [1, 2], "2024-01-01 01:00"
    )
    assert only_series(tmp_path, load=load).start_s[0] == 1_704_067_200


def test_a_title_is_no_part_of_the_header_below_it(tmp_path):
    rows = [["15.01.2024", f"00:{15 * at:02}", f"00:{15 * at + 15}", 100_000] for at in range(3)]
    book = xlsx(
        [["Lastgang, Werte in kWh je Viertelstunde"], ["Datum", "von", "bis", "Bezug"], *rows]
    )
    assert only_series(tmp_path, load=book).value.tolist() == [400] * 3


def test_monthly_energy_shows_no_service_hours(tmp_path):
    months = "Month,G1 (MWh)\n" + "".join(f"2024-{month:02},1500\n" for month in range(1, 13))
    feed = f"unit_id,event_type,start,end\nG1,U1,{SPAN}\n", {"covers": ["forced"]}
    row, found = g1(tmp_path, events=feed, output=months)
    assert (row["net_generation_mwh"], pd.isna(row["service_h"])) == (pytest.approx(18_000), True)
    assert noticed(found, "no service hours")


def test_nil_is_none_and_a_dash_is_unknown(tmp_path):
    row, found = g1(tmp_path, statistics=f"{TOTALS}\nG1,2024-01,700,NIL\nG1,2024-02,-,24\n")
    assert (row["forced_outage_h"], pd.isna(row["service_h"])) == (24, True)
    assert noticed(found, "row 3: A total that the unit's other rows give is blank")


def test_an_unknown_month_among_known_ones_is_refused(tmp_path):
    with pytest.raises(DataRefusedError, match='"Abr" stands among the months'):
        intake(tmp_path, inflow="Year,Jan,Fev,Mar,Abr,Mai\n2024,1,2,3,4,5\n")


def test_a_row_that_is_struck_through_is_noticed(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Unit", "Type", "Start", "End"], ["G1", "U1", *SPAN.split(",")]):
        book.active.append(row)
    book.active["B2"].font = openpyxl.styles.Font(strike=True)
    book.save(tmp_path / "log.xlsx")
    assert noticed(g1(tmp_path, events=tmp_path / "log.xlsx")[1], "struck through in row 2")


def test_a_file_that_breaks_off_in_its_last_time_is_noticed(tmp_path):
    log = f"Unit,Type,Start,End\nG1,U1,{SPAN}\nG2,U1,2024-01-05 00:00,2024-01-05"
    assert noticed(g1(tmp_path, events=log)[1], "row 3: the file ends with no line break")
