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
