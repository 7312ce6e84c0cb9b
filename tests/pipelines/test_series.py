import csv

import numpy as np
import pandas as pd
import pytest

from firmcap.pipelines import DataRefusedError
from support import intake, publish, series_csv, shared


def read(tmp_path, zone="UTC", **content):
    return intake(tmp_path, study=f'timezone = "{zone}"', **content).series.every[0]


def cells(path, delimiter, column, first):
    """A column's numbers, by the plainest reading, from the first row that begins with `first`."""
    with path.open(encoding="latin-1") as file:
        rows = list(csv.reader(file, delimiter=delimiter))
    begin = next(at for at, row in enumerate(rows) if row and row[0].strip().startswith(first))
    found = pd.to_numeric(
        pd.Series([row[column].replace(",", ".") for row in rows[begin:] if len(row) > column]),
        errors="coerce",
    )
    return found[found > -999]


@pytest.mark.parametrize(
    ("name", "delimiter", "column", "first", "factor", "begins"),
    [
        (
            "inflow/WildcatCreek_Discharge_03335000_19540601-20200315.txt",
            "\t",
            3,
            "USGS",
            0.0283168466,
            "1954-06-01",
        ),
        ("inflow/gkd_abfluss_15325004.csv", ";", 1, "1978", 1, "1978-11-01"),
        ("inflow/nrfa_39105_gdf.csv", ",", 1, "1989", 1, "1989-05-18"),
        ("temperature/BP_d.txt", ";", 1, "1901", 1, "1901-01-01"),
        (
            "temperature/produkt_klima_tag_19870601_20231231_05541.txt",
            ";",
            13,
            "5541",
            1,
            "1987-06-01",
        ),
        ("wind/elering_wind_2018.csv", ";", 2, "1514", 1, "2017-12-31 22:00"),
        ("wind/elering_wind_2019.csv", ";", 2, "1546", 1, "2018-12-31 22:00"),
        ("wind/turbine_scada_T1_2018.csv", ",", 1, "01 01", 0.001, "2018-01-01"),
        ("load/elering_system_2019.csv", ";", 2, "1546", 1, "2018-12-31 22:00"),
        ("load/entsoe_load_CH_2019.csv", ",", 2, "01.01", 1, "2018-12-31 23:00"),
        ("load/pjm_DEOK_hourly.csv", ",", 1, "2012", 1, "2012-01-01 05:00"),
        ("heat/veks.csv", ",", 9, "1", 1 / 3.6, "1995-07-01 01:00"),
    ],
)
def test_publishers_files_as_they_stand(tmp_path, name, delimiter, column, first, factor, begins):
    series, expected = (
        read(tmp_path, **{name.split("/")[0]: shared(name)}),
        cells(shared(name), delimiter, column, first),
    )
    assert (len(series.value), series.value.sum()) == (
        len(expected),
        pytest.approx(expected.sum() * factor),
    )
    assert series.rows["timestamp"].iloc[0] == pd.Timestamp(begins, tz="UTC")


def test_grdc_and_ecad_layouts(tmp_path):
    grdc = (
        "# Title: synthetic\n# Unit: m³/s\n# DATA\nYYYY-MM-DD;hh:mm; Value\n2001-01-01;--:--;  "
        " 12.500\n2001-01-02;--:--; -999.000\n2001-01-03;--:--;    7.000\n"
    )
    assert read(tmp_path / "a", inflow=grdc.encode("latin-1")).value.tolist() == [12.5, 7]
    ecad = (
        "A synthetic file, in the layout of ECA&D.\n\n24-28 TG : mean temperature in 0.1"
        " &#176;C\n\nSTAID, SOUID,    DATE,   TG, Q_TG\n   64,100001,20010101,  -53,    0\n  "
        " 64,100001,20010102,-9999,    9\n   64,100001,20010103,  999,    1\n   64,100001,20010104,"
        "  121,    0\n"
    )
    assert read(tmp_path / "b", temperature=ecad).value == pytest.approx([-5.3, 12.1])


def test_column_unit_and_stamp_are_settings(tmp_path):
    text = "When,A,B\n2024-01-01 01:00,1000,5\n2024-01-01 02:00,-1,5\n2024-01-01 03:00,3000,5\n"
    settings = {
        "column": "A",
        "unit": "kW",
        "stamp": "end",
        "missing": ["-1"],
        "columns": {"timestamp": "When"},
        "fill_gaps_h": 1,
    }
    series = read(tmp_path, load=(text, settings))
    assert (series.value.tolist(), series.rows["filled"].tolist()) == (
        [1, 2, 3],
        [False, True, False],
    )
    assert series.rows["timestamp"].iloc[0] == pd.Timestamp("2024-01-01", tz="UTC")


def test_gaps_are_reported_and_thin_periods_are_null(tmp_path):
    flows = np.arange(366.0)
    flows[31:50] = np.nan
    release = publish(tmp_path, inflow=series_csv("inflow_m3s", flows, freq="D"))
    assert release["series_gaps"]["length_h"].tolist() == [19 * 24]
    assert release.table("series_coverage", period="total")["coverage"].item() == pytest.approx(
        347 / 366
    )
    february, january = (
        release.table("duration_curves", period=p) for p in ("month-02", "month-01")
    )
    assert february["value"].isna().all()
    assert set(february["note"]) == {"Less than 80% of the period has data."}
    assert january.set_index("exceedance")["value"][[0, 0.5, 1]].tolist() == [30, 15, 0]


def test_a_series_outside_the_window_says_what_to_do(tmp_path):
    with pytest.raises(DataRefusedError, match="start and end of its own"):
        publish(tmp_path, temperature=series_csv("temperature_c", [1, 2], "2001-01-01", "D"))


@pytest.mark.parametrize(
    ("kind", "name", "count", "mean", "begins"),
    [
        ("inflow", "inflow/6335080_Q_Day.Cmd.txt", 21_196, 41.7787, "1964-04-14"),
        (
            "temperature",
            "temperature/ec-climate_hourly_54199_2019_08.csv",
            734,
            4.5802,
            "2019-08-01",
        ),
        (
            "temperature",
            "services/open_meteo/berlin_daily_2014_2024.csv.gz",
            3653,
            10.9324,
            "2014-10-28",
        ),
        ("load", "load/930-data-export.csv", 182, 26_895.456, "2022-04-09 06:00"),
        (
            "load",
            "load/GUI_TOTAL_LOAD_DAYAHEAD_202412312300-202512312300.csv",
            7200,
            3721.70,
            "2024-12-31 23:00",
        ),
    ],
)
def test_samples_with_known_means(tmp_path, kind, name, count, mean, begins):
    series = read(tmp_path, **{kind: shared(name)})
    assert (len(series.value), series.value.mean()) == (count, pytest.approx(mean, rel=1e-5))
    assert series.rows["timestamp"].iloc[0] == pd.Timestamp(begins, tz="UTC")


def test_usgs_and_hzb_samples(tmp_path):
    for name, column, begins in (
        ("09512500_Discharge.txt", 4, "2016-05-09 07:00"),
        ("ColoradoRiver2Gages.rdb", 3, "2000-01-01"),
    ):
        path = shared(f"inflow/{name}")
        rows = [
            line.split("\t") for line in path.read_text().splitlines() if line.startswith("USGS")
        ]
        flows = [float(row[column]) * 0.3048**3 for row in rows if row[1] == rows[0][1]]
        series = read(tmp_path / name, inflow=path)
        assert series.value == pytest.approx(flows)
        assert series.rows["timestamp"].iloc[0] == pd.Timestamp(begins, tz="UTC")
    path = shared("inflow/Q-Tagesmittel-207373.csv")
    assert read(tmp_path / "hzb", inflow=path).value == pytest.approx(
        cells(path, ";", 1, "01.01.1996 00").to_numpy()
    )


def test_noaa_samples(tmp_path):
    path = shared("temperature/ghcn_oakland.csv.gz")
    assert read(tmp_path / "ghcn", temperature=path).value == pytest.approx(
        (pd.read_csv(path)["TAVG"].dropna().to_numpy() - 32) / 1.8
    )
    path = shared("temperature/noaa_lcd_3876540.csv.gz")
    raw = (
        pd.read_csv(path, usecols=["DATE", "HourlyDryBulbTemperature"])
        .dropna()
        .drop_duplicates("DATE")
    )
    series = read(tmp_path / "lcd", "America/New_York", temperature=path)
    assert series.value == pytest.approx((raw.iloc[:, 1].to_numpy() - 32) / 1.8)
    assert (series.start_s[1:] == series.end_s[:-1]).all()


USGS = (
    "agency_cd\tsite_no\tdv_dt\tdv_va\tdv_cd\n5s\t15s\t10d\t12n\t3s\nUSGS\t{}\t1990-10-01\t1000\t\n"
)


@pytest.mark.parametrize(
    ("kind", "content", "values", "begins"),
    [
        (
            "temperature",
            'STATION,DATE,NAME,TAVG,TAVG_ATTRIBUTES\nX,2024-01-01,A,"  '
            '-35","H,,S"\nX,2024-01-02,A,900,"H,G,S"\n',
            [-3.5],
            "2023-12-31 23:00",
        ),
        ("temperature", "STATION,NAME,DATE,TAVG\nX,A,2024-01-01,41\n", [5], "2023-12-31 23:00"),
        ("temperature", "STATION,NAME,DATE,TAVG\nX,A,2024-01-01,5.0\n", [5], "2023-12-31 23:00"),
        (
            "temperature",
            "latitude,utc_offset_seconds\n1,-3600\n\ntime,temperature_2m "
            "(°C)\n2024-07-01T00:00,20\n2024-07-01T01:00,21\n",
            [20, 21],
            "2024-07-01 01:00",
        ),
        (
            "temperature",
            "Station Name,Date/Time (LST),Year,Month,Day,Temp (°C)\nA,2024-08-01 "
            "00:00,2024,08,01,10.5\n",
            [10.5],
            "2024-07-31 23:00",
        ),
        (
            "inflow",
            "YYYY-MM-DD;hh:mm; Original; Calculated; "
            "Flag\n1980-01-01;--:--;10.000;-999.000;-999\n1980-01-02;--:--;20.000;21.000;1\n",
            [10, 21],
            "1979-12-31 23:00",
        ),
        ("inflow", USGS.format("01"), [28.316847], "1990-09-30 23:00"),
        (
            "load",
            "Datum von;Datum bis;Netzlast [MWh] Originalauflösungen;Residuallast [MWh] "
            "Originalauflösungen\n15.01.2024 00:00;15.01.2024 00:15;10.000,25;2.000,50\n",
            [40_001],
            "2024-01-14 23:00",
        ),
        (
            "wind",
            "Datum;Anfang;Ende;Wind Offshore [MWh] Berechnet;Wind Onshore [MWh] "
            "Berechnet\n15.01.2024;23:45;00:00;1.000;250\n",
            [5000],
            "2024-01-15 22:45",
        ),
        (
            "wind",
            "# Units: time in UTC, local_time in Europe/Zagreb, output in "
            "kW\ntime,local_time,output\n2024-01-15 00:00,2024-01-15 01:00,400\n2024-01-15 "
            "01:00,2024-01-15 02:00,600\n",
            [0.4, 0.6],
            "2024-01-15",
        ),
        (
            "load",
            "Vrijeme;Opterećenje;Proizvodnja\n13.01.2024 00:00;1500,5;1\n".encode("cp1250"),
            [1500.5],
            "2024-01-12 23:00",
        ),
    ],
    ids=lambda value: value if value in ("load", "wind", "inflow", "temperature") else "",
)
def test_synthetic_files_in_publishers_layouts(tmp_path, kind, content, values, begins):
    series = read(tmp_path, "Europe/Zagreb", **{kind: content})
    assert series.value == pytest.approx(values)
    assert series.rows["timestamp"].iloc[0] == pd.Timestamp(begins, tz="UTC")


def test_one_of_several_usgs_sites(tmp_path):
    content = USGS.format("01") + "# The next site\n" + USGS.format("02").replace("1000", "2000")
    with pytest.raises(DataRefusedError, match=r'sites 01, 02.*where = \{ site_no = "01" \}'):
        read(tmp_path, inflow=content)
    assert read(tmp_path, inflow=(content, {"where": {"site_no": "02"}})).value == pytest.approx(
        [56.633693]
    )


def test_a_named_column_keeps_its_own_quantity_and_its_own_clock(tmp_path):
    speed = read(
        tmp_path / "a",
        wind=("time,Speed,Direction\n2024-01-13T00:00,8,200\n", {"column": "Speed", "unit": "m/s"}),
    )
    assert (speed.quantity, speed.value.tolist()) == ("wind_speed_ms", [8])
    load = read(tmp_path / "b", load=("Datetime,A,B\n2024-01-13 00:00,8,200\n", {"column": "B"}))
    assert load.rows["timestamp"].tolist() == [pd.Timestamp("2024-01-13", tz="UTC")]


def test_a_table_with_the_usgs_headers_after_an_index_is_read(tmp_path):
    table = "n\tagency_cd\tdatetime\t1_00060\n0\tUSGS\t2024-01-01\t100\n1\tUSGS\t2024-01-02\t200\n"
    assert read(tmp_path, inflow=table).value == pytest.approx([2.8316847, 5.6633693])


@pytest.mark.parametrize(
    ("end", "step"), [("", "PT60M"), ("soon", "PT60M"), ("2024-01-02T00:00Z", "PT0M")]
)
def test_a_document_with_an_impossible_period_is_refused(tmp_path, end, step):
    document = (
        "<GL_MarketDocument><type>A65</type><TimeSeries><Period><timeInterval>"
        f"<start>2024-01-01T00:00Z</start><end>{end}</end></timeInterval>"
        f"<resolution>{step}</resolution><Point><position>1</position><quantity>5</quantity>"
        "</Point></Period></TimeSeries></GL_MarketDocument>"
    )
    with pytest.raises(DataRefusedError, match="a period cannot run from"):
        read(tmp_path, load=document)
