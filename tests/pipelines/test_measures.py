"""Units of measure and time zones count wherever a file states them."""

import datetime as dt

import jdatetime
import numpy as np
import pandas as pd
import pint
import pytest

from firmcap.pipelines import DataRefusedError, UsageError
from firmcap.pipelines.readers.values.calendars import month_start
from firmcap.pipelines.readers.values.measures import conversion, parse_measure
from support import accounts, intake, noticed
from support.sheets import Shown, ods, text, xls, xlsx

FLEET = "unit_id,capacity_mw\nG1,200\n"
SPAN = ["2024-03-01 00:00", "2024-03-05 04:00"]
DERATING = ["G1", "D1", *SPAN]
LOG = ["Unit", "Type", "Start", "End"]
IN_PINT = {
    "MW": "W kW GW MJ/s GJ/h MWh/h GWh/d hp MMBtu/h=1e6*Btu_it/hour Gcal/h=1e9*cal_it/hour",
    "MWh": "Wh kWh GWh TWh MJ GJ TJ",
    "h": "s min d wk=week yr=common_year",
    "m³/s": "l/s cfs=ft**3/s kcfs=1000*ft**3/s m3/h=m**3/hour Ml/d "
    "hm3/d=hm**3/day acre-ft/d=43560*ft**3/day",
    "m/s": "km/h kn mph ft/s",
    "MW/min": "MW/h kW/s",
}


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.mark.parametrize("ours", IN_PINT)
def test_each_factor_agrees_with_pint(registry, ours):
    for pair in IN_PINT[ours].split():
        written, _, theirs = pair.partition("=")
        expected = registry(theirs or written).to(ours).magnitude
        assert conversion(parse_measure(written), ours).factor == pytest.approx(
            expected, rel=1e-9
        ), written


@pytest.mark.parametrize(
    ("written", "theirs"), [("°F", "degF"), ("K", "kelvin"), ("deg C", "degC")]
)
def test_temperatures_agree_with_pint(registry, written, theirs):
    way = conversion(parse_measure(written), "°C")
    assert 50 * way.factor + way.offset == pytest.approx(
        registry.Quantity(50, theirs).to("degC").magnitude
    )


def test_solar_hijri_months_agree_with_jdatetime():
    year, month = np.divmod(np.arange(1300 * 12, 1500 * 12), 12)
    expected = [
        jdatetime.date(y, m + 1, 1).togregorian()
        for y, m in zip(year.tolist(), month.tolist(), strict=True)
    ]
    assert month_start(year, month + 1, True).astype("datetime64[D]").tolist() == expected


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        ("unit_id,Capacity (kW)\nG1,800\n", {}),
        ("unit_id,Size [kW] net\nG1,800\n", {"columns": {"capacity_mw": "Size [kW] net"}}),
        ("unit_id,Size in kW\nG1,800\n", {"columns": {"capacity_mw": "Size"}}),
        ("unit_id,capacity_kw\nG1,800\n", {}),
        ("unit_id,Capacity\n,kW\nG1,800\n", {}),
        ("unit_id,Capacity\n-,[GW]\nG1,0.0008\n", {}),
        ("All values in kW\n\nunit_id,Capacity\nG1,800\n", {}),
        ("unit_id,Capacity\nG1,800\nNote: capacities are given in kW\n", {}),
        ("Plant of 2 x 400 kW\nunit_id,Capacity\nG1,0.8\n", {}),
        ("unit_id,Capacity (MW)\nG1,800 kW\n", {}),
        ("unit_id,Capacity,Unit of measure\nG1,800,kW\n", {}),
        ("unit_id,Capacity (x1000 W)\nG1,800\n", {}),
        ("unit_id,Capacity\nG1,800\n", {"units": {"capacity_mw": "kW"}}),
        ("واحد,ظرفیت (کیلووات)\nG1,۸۰۰\n", {}),
        ("Block;Nennleistung in kW\nG1;800\n", {}),
        *(
            (write([["Unit", "Capacity"], ["G1", Shown(800, '0 "kW"')]]), {})
            for write in (xlsx, xls, ods)
        ),
        (xlsx([["Unit", "Capacity"], ["G1", Shown(800, '0.0, "MW"')]]), {}),
    ],
    ids=lambda value: "" if isinstance(value, bytes | dict) else value,
)
def test_a_capacity_in_kilowatts(tmp_path, content, settings):
    assert intake(tmp_path, units=(content, settings)).records.units["capacity_mw"].tolist() == [
        0.8
    ]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Available (%)", 75),
        ("Available", Shown(0.75, "0%")),
        ("Available (%)", Shown(0.75, "0.0%")),
        ("Available (MW)", "75 %"),
        ("Available (p.u.)", 0.75),
        ("Reduction, % of capacity", 25),
        ("Lost (kW)", 50_000),
    ],
)
@pytest.mark.parametrize("write", [xlsx, xls, ods, text])
def test_a_quarter_of_the_unit_for_100_hours(tmp_path, header, cell, write):
    mapped = {"columns": {"lost_mw": header}} if "," in header else {}
    log = write([[*LOG, header], [*DERATING, cell]])
    rows, _ = accounts(tmp_path, units=FLEET, events=(log, mapped))
    assert rows.loc["G1", "equivalent_forced_derated_h"] == pytest.approx(25)


def test_a_percentage_needs_no_capacity_and_an_energy_its_length(tmp_path):
    rows, _ = accounts(tmp_path / "a", events=text([[*LOG, "Available (%)"], [*DERATING, 75]]))
    assert rows.loc["G1", "equivalent_forced_derated_h"] == pytest.approx(25)
    log = text([[*LOG, "Not made (GWh)"], [*DERATING, 5]]), {"columns": {"lost_mw": "Not made"}}
    rows, _ = accounts(tmp_path / "b", units=FLEET, events=log)
    assert rows.loc["G1", "equivalent_forced_derated_h"] == pytest.approx(5000 / 200)


def test_percent_of_one_and_of_the_period_and_other_times(tmp_path):
    units = "unit_id,capacity_mw,FOR (%),MTTR (days),Dependable (%)\nG1,200,0.8,2,90\n"
    totals = (
        "Unit,Start,End,Service (%),Forced outage (min),Net generation (GWh)\n"
        "G1,2024-02-01,2024-02-29,50,90,1.5\n"
    )
    records = intake(tmp_path, units=units, statistics=totals).records
    assert records.units.loc[0, ["forced_outage_rate", "mttr_h", "dependable_mw"]].tolist() == [
        0.008,
        48,
        180,
    ]
    assert records.statistics.iloc[0][
        ["service_h", "forced_outage_h", "net_generation_mwh"]
    ].tolist() == [29 * 12, 1.5, 1500]


def test_each_parameter_has_its_own_unit(tmp_path):
    given = (
        "unit_id,parameter,value,units\n"
        "G1,failure_rate_per_h,8.76,1/yr\n"
        "G1,start_failure_probability,2,%\n"
        "G1,class_2_delay_h,90,min\n"
    )
    rows = intake(tmp_path, units=FLEET, parameters=given).records.parameters
    assert dict(zip(rows["parameter"], rows["value"], strict=True)) == pytest.approx(
        {"failure_rate_per_h": 0.001, "start_failure_probability": 0.02, "class_2_delay_h": 1.5}
    )


@pytest.mark.parametrize(
    ("content", "message", "cure"),
    [
        ("unit_id,Capacity (MVA)\nG1,800\n", "is in MVA, which cannot", {"capacity_mw": "kW"}),
        ("unit_id,Capacity (PS)\nG1,800\n", '"PS" .* is no unit', {"capacity_mw": "kW"}),
        (
            "Sizes in kW\nTotals in MW\nunit_id,Capacity\nG1,800\n",
            "names MW and kW",
            {"capacity_mw": "kW"},
        ),
        (
            "unit_id,Capacity\nG1,800\nG2,1 kW\nG3,1 kW\n",
            "row 2: this cell .* has no unit",
            {"capacity_mw": "kW"},
        ),
        (
            "unit_id,capacity_mw,FOR\nG1,0.8,5\nG2,1,0.4\n",
            "seems to be in percent",
            {"forced_outage_rate": "%"},
        ),
    ],
)
def test_a_doubtful_unit_is_refused_and_the_advice_works(tmp_path, content, message, cure):
    with pytest.raises(DataRefusedError, match=f"{message}.*units = {{ {next(iter(cure))} ="):
        intake(tmp_path, units=content)
    assert intake(tmp_path, units=(content, {"units": cure})).records.units["capacity_mw"][0] == 0.8


def test_a_setting_that_contradicts_the_header_is_noticed(tmp_path):
    found = intake(
        tmp_path, units=("unit_id,Capacity (kW)\nG1,800\n", {"units": {"capacity_mw": "MW"}})
    )
    assert noticed(found, "says kW, and is read in MW")
    with pytest.raises(UsageError, match='"m/s" cannot become MW'):
        intake(tmp_path, units=("unit_id,Capacity\nG1,800\n", {"units": {"capacity_mw": "m/s"}}))


@pytest.mark.parametrize(
    ("kind", "header", "step", "value", "expected"),
    [
        ("load", "Time,Load [MWh] as measured", "15min", 10, 40),
        ("load", "Time,Load (GWh)", "D", 2.4, 100),
        ("load", "Time,Load\n,kW", "h", 900, 0.9),
        ("inflow", "Date,Flow\n,l/s", "D", 900, 0.9),
        ("inflow", "Date,Inflow (hm³)", "D", 8.64, 100),
        ("temperature", "Temperatures in °F\nDate,Temp", "D", 50, 10),
        ("temperature", "Date,Temp (0.1 °C)", "D", 105, 10.5),
        ("wind", "Time,Wind speed 100 m (km/h)", "h", 36, 10),
        ("heat", "Time,Heat (GJ)", "h", 36, 10),
    ],
)
def test_series(tmp_path, kind, header, step, value, expected):
    rows = "".join(
        f"{time},{value}\n" for time in pd.date_range("2024-01-10", periods=4, freq=step)
    )
    settings = {"column": "Load [MWh] as measured"} if "measured" in header else {}
    (series,) = intake(tmp_path, **{kind: (f"{header}\n{rows}", settings)}).series.every
    assert series.value == pytest.approx([expected] * 4)


def test_a_series_in_percent_needs_its_capacity(tmp_path):
    content = "Time,Output (%)\n2024-01-01 00:00,40\n2024-01-01 01:00,60\n"
    with pytest.raises(DataRefusedError, match="set scale to that capacity"):
        intake(tmp_path, wind=content)
    assert intake(tmp_path, wind=(content, {"scale": 50})).series.every[0].value.tolist() == [
        20,
        30,
    ]
    rows, _ = accounts(
        tmp_path / "meter",
        study="start = 2024-01-01\nend = 2024-01-02",
        units=FLEET,
        output=content.replace("Output", "G1"),
    )
    assert rows.loc["G1", "net_generation_mwh"] == 200


@pytest.mark.parametrize(
    ("above", "header", "suffix", "hour"),
    [
        ("", "Start,End", "", 10),
        ("", "Start (UTC),End", "", 12),
        ("", "Start UTC+3,End UTC+3", "", 9),
        ("", "Start [GMT-03:30],End [GMT-03:30]", "", 15.5),
        ("", "Start (Asia/Tehran),End (Asia/Tehran)", "", 8.5),
        ("", "Start (CET),End (CET)", "", 10),
        ("", "Start (LST),End (LST)", "", 11),
        ("", "Start,End\n,,UTC,UTC", "", 12),
        ("All times are UTC\n", "Start,End", "", 12),
        ("Time zone:,EET\n", "Start,End", "", 9),
        ("Printed 2024-12-01 08:00 UTC\n", "Start,End", "", 10),
        ("", "Start,End,Time zone", ",EEST", 9),
    ],
)
def test_a_stated_zone(tmp_path, above, header, suffix, hour):
    log = f"{above}Unit,Type,{header}\nG1,U1,2024-07-01 12:00,2024-07-01 13:00{suffix}\n"
    events = intake(tmp_path, study='timezone = "Europe/Zagreb"', events=log).groups[0].events
    start = pd.Timestamp("2024-07-01", tz="UTC") + dt.timedelta(hours=hour)
    assert events[["start", "end"]].to_numpy().tolist() == [[start, start + dt.timedelta(hours=1)]]
