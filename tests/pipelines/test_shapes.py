"""The shapes that people keep give the hours of the plain table, and nothing is dropped unseen."""

import datetime as dt

import pandas as pd
import pytest

from firmcap.pipelines import DataRefusedError, check
from support import accounts, figures, hours, intake, noticed, publish, write_study
from support.sheets import Merged, ods, text, xls, xlsx

FLEET = "unit_id,capacity_mw,kind\nG1,200,base\nG2,300,base\n"
HEADER = ["Unit", "Type", "Start", "End"]
T = dt.datetime
ROWS = [
    ["G1", "trip", T(2024, 2, 14, 6, 30), T(2024, 2, 16, 18, 30)],
    ["G1", "planned", T(2024, 7, 1), T(2024, 7, 22)],
    ["G2", "trip", T(2024, 4, 9, 22), T(2024, 4, 10, 4)],
    ["G2", "planned", T(2024, 8, 5), T(2024, 8, 19)],
]
OUT_H = {"G1": [60, 504], "G2": [6, 336]}
PERSIAN = str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")


def out_hours(folder, content, zone="UTC", **settings):
    study = f'timezone = "{zone}"\nstart = 2024-01-01\nend = 2025-01-01'
    rows, found = accounts(folder, study=study, units=FLEET, events=(content, settings))
    assert found.tables["quarantine"].empty
    return {
        unit: row[["forced_outage_h", "planned_outage_h"]].tolist() for unit, row in rows.iterrows()
    }


def split(time):
    return [time.date(), time.time()]


def dated(form):
    return [[unit, kind, form(start), form(end)] for unit, kind, start, end in ROWS]


def worded(header, trip, planned, form):
    words = {"trip": trip, "planned": planned}
    return text([header.split(";"), *([u, words[k], s, e] for u, k, s, e in dated(form))], ";")


def hijri(time):
    import jdatetime

    return jdatetime.datetime.fromgregorian(datetime=time).strftime("%Y/%m/%d %H:%M")


MERGED = [
    HEADER,
    *([Merged(row[0], down=1) if at % 2 == 0 else None, *row[1:]] for at, row in enumerate(ROWS)),
]
TWO_ROWS = [
    [
        Merged("Unit", down=1),
        Merged("Type", down=1),
        Merged("Start", right=1),
        None,
        Merged("End", right=1),
        None,
    ],
    [None, None, "Date", "Time", "Date", "Time"],
    *([u, k, *split(s), *split(e)] for u, k, s, e in ROWS),
]
LENGTHS = [["Unit", "Type", "Start", "Duration"], *([u, k, s, e - s] for u, k, s, e in ROWS)]
SHAPES = {
    **{f"merged {write.__name__}": write(MERGED) for write in (xlsx, xls, ods, text)},
    **{f"two header rows {write.__name__}": write(TWO_ROWS) for write in (xlsx, xls, text)},
    **{f"duration {write.__name__}": write(LENGTHS) for write in (xlsx, xls, ods, text)},
    "block titles": text(
        [
            HEADER,
            ["G1"],
            *(["", *r[1:]] for r in ROWS[:2]),
            [],
            ["G2"],
            *(["", *r[1:]] for r in ROWS[2:]),
        ]
    ),
    "ditto": text([HEADER, *([r[0] if at % 2 == 0 else '"', *r[1:]] for at, r in enumerate(ROWS))]),
    "subtotals": text([[*HEADER, "Hours"], *ROWS[:2], ["Total G1", "", "", "", 564], *ROWS[2:]]),
    "minutes": text(
        [
            [*HEADER[:3], "Duration (min)"],
            *([u, k, s, (e - s).total_seconds() / 60] for u, k, s, e in ROWS),
        ]
    ),
    "end or duration": text([[*HEADER, "Duration (h)"], [*ROWS[0][:3], "", 60], *ROWS[1:]]),
    "plain time beside its date": text(
        [["Unit", "Type", "From", "Time", "To", "Time"], *TWO_ROWS[2:]]
    ),
    "sheet for each unit": xlsx(
        **{u: [HEADER[1:], *(r[1:] for r in ROWS if r[0] == u)] for u in OUT_H}
    ),
    "sheet for each type": xlsx(
        **{
            k.title() + "s" * (k == "trip"): [
                ["Unit", "Start", "End"],
                *([r[0], *r[2:]] for r in ROWS if r[1] == k),
            ]
            for k in ("trip", "planned")
        }
    ),
    "unit in the title": xlsx(
        **{
            f"Sheet{u[1]}": [["Unit:", u], HEADER[1:], *(r[1:] for r in ROWS if r[0] == u)]
            for u in OUT_H
        }
    ),
    "other header on one sheet": xlsx(
        A=[HEADER, *ROWS[:2]], B=[[*HEADER[:3], "Finish"], *ROWS[2:]]
    ),
    "no header": text(ROWS),
    "persian digits": text([HEADER, *dated(lambda t: f"{t:%Y/%m/%d %H:%M}".translate(PERSIAN))]),
    "croatian": worded(
        "Blok;Vrsta;Početak;Kraj", "Ispad", "Remont", lambda t: f"{t:%d.%m.%Y. %H:%M}"
    ).encode("cp1250"),
    "hungarian": worded(
        "Blokk;Típus;Kezdete;Vége", "Üzemzavar", "Nagyjavítás", lambda t: f"{t:%Y.%m.%d. %H:%M}"
    ),
    "estonian": worded(
        "Plokk;Liik;Algus;Lõpp", "Rike", "Plaaniline remont", lambda t: f"{t:%d.%m.%Y %H:%M}"
    ),
    "german": worded(
        "Block;Art;Beginn der Störung;Ende",
        "Störung",
        "Revision",
        lambda t: f"{t:%d. %b %Y %H:%M} Uhr",
    ),
    "french": worded(
        "Tranche;Nature;Date de début;Date de fin",
        "Avarie",
        "Arrêt programmé",
        lambda t: f"{t:%d/%m/%Y %Hh%M}",
    ),
    "persian": worded(
        "واحد;نوع;تاریخ شروع;تاریخ پایان",
        "تریپ",
        "تعمیرات اساسی",
        lambda t: hijri(t).translate(PERSIAN),
    ),
    "stated order": text(
        [["Unit", "Type", "Start (yy/mm/dd)", "End"], *dated(lambda t: f"{t:%y/%m/%d %H:%M}")]
    ),
}


@pytest.mark.parametrize("name", SHAPES)
def test_a_log(tmp_path, name):
    assert out_hours(tmp_path, SHAPES[name]) == OUT_H


def test_a_merged_end_is_of_both_its_rows(tmp_path):
    rows = [HEADER, [*ROWS[0][:3], Merged(ROWS[0][3], down=1)], ["G2", *ROWS[0][1:3], None]]
    assert out_hours(tmp_path, xlsx(rows)) == {"G1": [60, 0], "G2": [60, 0]}


def test_one_date_with_two_clock_times(tmp_path):
    log = "Unit,Type,Date,From,To\nG1,trip,2024-02-14,06:30,18:30\nG2,trip,2024-04-09,22:00,04:00\n"
    assert out_hours(tmp_path, log) == {"G1": [12, 0], "G2": [6, 0]}


def test_the_year_first(tmp_path):
    log = text([HEADER, *dated(lambda t: f"{t:%y.%m.%d %H:%M}")])
    assert out_hours(tmp_path, log, "Europe/Budapest") == OUT_H
    with pytest.raises(
        DataRefusedError, match=r'row 2: .* day or the year first.*date_order = "ymd"'
    ):
        out_hours(tmp_path, log)
    assert out_hours(tmp_path, log, date_order="ymd") == OUT_H
    assert (
        out_hours(
            tmp_path, text([HEADER, *dated(lambda t: f"{t:%d.%m.%y %H:%M}")]), "Europe/Budapest"
        )
        == OUT_H
    )


def test_a_forgotten_id_is_not_filled_in_unasked(tmp_path):
    log = text([HEADER, ROWS[0], ROWS[1], ROWS[2], ["", *ROWS[3][1:]]])
    (message,) = intake(tmp_path, units=FLEET, events=log).tables["quarantine"]["message"]
    assert 'fill_down = ["unit_id"]' in message
    assert out_hours(tmp_path, log, fill_down=["unit_id"]) == OUT_H


def test_a_wider_file_with_no_header_is_told_how_to_name_it(tmp_path):
    log = text([[*row, 0] for row in ROWS])
    with pytest.raises(
        DataRefusedError, match=r'no header.*header = \["unit_id", "event_type", "start", "end"'
    ):
        out_hours(tmp_path, log)
    assert (
        out_hours(tmp_path, log, header=["unit_id", "event_type", "start", "end", "available_mw"])
        == OUT_H
    )


def test_an_id_of_several_columns(tmp_path):
    meter = "Works,Set,Time,Output\n" + "".join(
        f"A,{n},2024-01-01 0{h}:00,{10 * n}\n" for n in (1, 2) for h in (0, 1)
    )
    rows, _ = accounts(
        tmp_path, study="", output=(meter, {"columns": {"unit_id": ["Works", "Set"]}})
    )
    assert rows["net_generation_mwh"].to_dict() == {"A 1": 20, "A 2": 40}


def test_a_second_table_with_other_units_is_refused(tmp_path):
    units = "Unit,Capacity (MW)\nG1,200\nG2,300\n\nUnit,Capacity (kW)\nG3,800\n"
    with pytest.raises(DataRefusedError, match=r"row 5: a second table begins"):
        intake(tmp_path, units=units)


MONTHS = [f"{dt.date(2024, month, 1):%b}" for month in range(1, 13)]
STATISTICS = {
    "month column": [
        ["Unit", "Month", "SH", "FOH"],
        *(["G1", f"2024-{m:02}", 600, 10] for m in range(1, 13)),
    ],
    "months as dates": [
        ["Unit", "Month", "SH", "FOH"],
        *(["G1", dt.date(2024, m, 1), 600, 10] for m in range(1, 13)),
        ["G1", "Total", 7200, 120],
    ],
    "year and month": [
        ["Unit", "Year", "Month", "SH", "FOH"],
        *(["G1", 2024 if m == "Jan" else None, m, 600, 10] for m in MONTHS),
    ],
    "year in the title": [
        ["Returns for 2024"],
        [],
        ["Unit", "Month", "SH", "FOH"],
        *(["G1", m, 600, 10] for m in MONTHS),
    ],
    "quarters": [
        ["Unit", "Period", "SH", "FOH"],
        *(["G1", f"2024-Q{q}", 1800, 30] for q in (1, 2, 3, 4)),
    ],
    "months across": [
        ["Unit", "Item", *MONTHS, "Total"],
        ["G1", "Service hours", *[600] * 12, 7200],
        ["G1", "Forced outage hours", *[10] * 12, 120],
    ],
    "items with units": [
        ["Block", "Item", "Unit", *MONTHS],
        [Merged("G1", down=1), "Service hours", "d", *[25] * 12],
        [None, "FOH", "min", *[600] * 12],
    ],
    "months over quantities": [
        ["Unit", *(cell for m in MONTHS for cell in (Merged(m, right=1), None))],
        [None, *["SH", "FOH"] * 12],
        ["G1", *[600, 10] * 12],
    ],
    "years across": [["Unit", "Item", 2023, 2024], ["G1", "SH", 1, 7200], ["G1", "FOH", 1, 120]],
    "long": [["Unit", "Year", "Item", "Value"], ["G1", 2024, "SH", 7200], ["G1", 2024, "FOH", 120]],
}


@pytest.mark.parametrize("name", STATISTICS)
def test_statistics(tmp_path, name):
    rows, found = accounts(tmp_path, units=FLEET, statistics=xlsx(STATISTICS[name]))
    assert rows.loc["G1", ["period_h", "service_h", "forced_outage_h"]].tolist() == pytest.approx(
        [8784, 7200, 120]
    )
    summary = found.tables["input_summary"]
    assert (summary["rows_read"] == summary["used"]).all()


def test_months_with_no_year_need_one(tmp_path):
    content, study = xlsx(STATISTICS["months across"]), "start = 2023-01-01\nend = 2025-01-01"
    with pytest.raises(DataRefusedError, match=r"names no year.*year = 2024"):
        intake(tmp_path, study=study, statistics=content)
    rows = intake(tmp_path, study=study, statistics=(content, {"year": 2023})).records.statistics
    assert set(rows["period_start"].dt.year) == {2023}


DAYS = pd.date_range("2024-03-04", periods=3)
LOAD = [[1000 + 10 * hour + day for hour in range(24)] for day in range(3)]
HOURLY = {
    "hour ending": [
        ["Date", "Hour", "Load"],
        *([d.date(), h + 1, LOAD[n][h]] for n, d in enumerate(DAYS) for h in range(24)),
    ],
    "hour from 0": [
        ["Date", "Hour", "Load"],
        *([d.date(), h, LOAD[n][h]] for n, d in enumerate(DAYS) for h in range(24)),
    ],
    "date once a day": [
        ["Datum", "Uhrzeit", "Last"],
        *(
            [None if h else d.date(), dt.time(h), LOAD[n][h]]
            for n, d in enumerate(DAYS)
            for h in range(24)
        ),
    ],
    "ranges": [
        ["Date", "Time", "Load"],
        *(
            [d.date(), f"{h:02}:00-{h + 1:02}:00", LOAD[n][h]]
            for n, d in enumerate(DAYS)
            for h in range(24)
        ),
    ],
    "to 24:00": [
        ["Time", "Load"],
        *(
            [f"{d:%d.%m.%Y} {h + 1:02}:00", LOAD[n][h]]
            for n, d in enumerate(DAYS)
            for h in range(24)
        ),
    ],
    "parts": [
        ["Year", "Month", "Day", "Hour", "Load"],
        *([2024, 3, d.day, h, LOAD[n][h]] for n, d in enumerate(DAYS) for h in range(24)),
    ],
    "hours across": [
        ["Date", *range(1, 25), "Total"],
        *([d.date(), *LOAD[n], 1] for n, d in enumerate(DAYS)),
    ],
    "hours under a title": [
        [Merged("Date", down=1), Merged("Hour ending", right=23)],
        [None, *range(1, 25)],
        *([d.date(), *LOAD[n]] for n, d in enumerate(DAYS)),
    ],
    "days across": [
        ["Hour", *(d.date() for d in DAYS)],
        *([h + 1, *(day[h] for day in LOAD)] for h in range(24)),
    ],
    "no header": [
        [d.to_pydatetime() + dt.timedelta(hours=h), LOAD[n][h]]
        for n, d in enumerate(DAYS)
        for h in range(24)
    ],
}


@pytest.mark.parametrize("name", HOURLY)
def test_an_hourly_series(tmp_path, name):
    (series,) = intake(tmp_path, load=xlsx(HOURLY[name])).series.every
    assert series.value.tolist() == [mw for day in LOAD for mw in day]
    assert (
        series.rows["timestamp"] == pd.date_range("2024-03-04", periods=72, freq="h", tz="UTC")
    ).all()


@pytest.mark.parametrize(("day", "count"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_numbered_hours_on_a_day_when_the_clocks_change(tmp_path, day, count):
    content = "Date,Hour ending,Load\n" + "".join(
        f"{day},{n + 1},{100 + n}\n" for n in range(count)
    )
    (series,) = intake(tmp_path, study='timezone = "Europe/Zagreb"', load=content).series.every
    assert (
        series.rows["timestamp"] == pd.date_range(day, periods=count, freq="h", tz="Europe/Zagreb")
    ).all()


@pytest.mark.parametrize(
    "rows",
    [
        [["Date", "Inflow"], ["2024-01", 11], ["2024-02", 12], ["2024-03", 13]],
        [["Date", "Inflow"], ["2024-01-31", 11], ["2024-02-29", 12], ["2024-03-31", 13]],
        [["Year", "I", "II", "III", "IV", "V", "VI"], [2024, 11, 12, 13, "", "", ""]],
        [["Monat", 2023, 2024], ["Januar", "", 11], ["Februar", "", 12], ["März", "", 13]],
    ],
)
def test_a_monthly_series(tmp_path, rows):
    (series,) = intake(tmp_path, inflow=text(rows)).series.every
    assert (series.value.tolist(), (series.rows["length_s"] / 86_400).tolist()) == (
        [11, 12, 13],
        [31, 29, 31],
    )
    assert series.rows["timestamp"].iloc[0] == pd.Timestamp("2024-01-01", tz="UTC")


def test_a_yearbook_of_days_by_months(tmp_path):
    days = pd.date_range("2023-01-01", "2023-12-31")
    table = pd.Series(range(365), [days.day, days.month]).unstack().to_numpy()
    rows = [
        ["Daily flow 2023, l/s"],
        ["Day", *MONTHS],
        *([n + 1, *("-" if pd.isna(v) else v for v in row)] for n, row in enumerate(table)),
        ["Mean", *[1] * 12],
    ]
    (series,) = intake(tmp_path, study="", inflow=xlsx(rows)).series.every
    assert series.value == pytest.approx([n / 1000 for n in range(365)])


def test_irregular_steps_leave_no_gaps_but_a_missing_day_does(tmp_path):
    minutes = [
        60 * hour + minute
        for hour in range(72)
        for minute in ([52], [0, 52], [9, 21, 33, 52])[hour % 3]
        if not 24 <= hour < 48
    ]
    rows = "".join(f"{pd.Timestamp('2024-01-10') + pd.Timedelta(minutes=m)},5\n" for m in minutes)
    (series,) = intake(tmp_path, temperature=f"Time,Temp\n{rows}").series.every
    assert series.rows["length_s"].sum() / 3600 == pytest.approx(48, abs=1.5)


def test_rows_missing_from_a_fixed_step_stay_gaps(tmp_path):
    times = pd.date_range("2024-01-10", periods=300, freq="h")
    present = [time for at, time in enumerate(times) if at % 7 not in (2, 5)]
    (series,) = intake(
        tmp_path, load="Time,Load\n" + "".join(f"{time},5\n" for time in present)
    ).series.every
    assert series.rows["length_s"].sum() / 3600 == len(present)


def test_two_stations_in_one_series(tmp_path):
    content = "Station,Date,Temp\n" + "".join(
        f"{name},2024-01-0{day},{t}\n" for name, t in (("A", 1), ("B", 5)) for day in (1, 2, 3)
    )
    with pytest.raises(
        DataRefusedError, match=r'"Station" tells the rows apart.*where = \{ "Station" = "A" \}'
    ):
        intake(tmp_path, temperature=content)
    assert (
        intake(tmp_path, temperature=(content, {"where": {"Station": "B"}}))
        .series.every[0]
        .value.tolist()
        == [5] * 3
    )


def test_an_unused_column_of_mw_is_noticed_and_its_advice_works(tmp_path):
    log = text(
        [
            [*HEADER, "Load limit MW", "Crew"],
            ["G1", "forced", T(2024, 3, 1), T(2024, 3, 5, 4), 150, "A"],
        ]
    )
    found = intake(tmp_path, units=FLEET, events=log)
    assert noticed(found, 'columns = { available_mw = "Load limit MW" }')
    assert "counted as full outages" in found.records.units["note"][0]
    unused = found.tables["input_columns"].query("read_as.isna()")
    assert unused["header"].tolist() == ["Load limit MW", "Crew"]
    rows, _ = accounts(
        tmp_path, units=FLEET, events=(log, {"columns": {"available_mw": "Load limit MW"}})
    )
    assert rows.loc["G1", "equivalent_forced_derated_h"] == 25
    assert not noticed(
        intake(tmp_path, units=FLEET, events=(log, {"ignore": ["Load limit MW"]})), "Load limit"
    )


def test_a_sheet_is_named_unless_some_input_reads_it(tmp_path):
    book = xlsx(
        Log=[HEADER, *ROWS[:2]],
        Later=[[*HEADER[:3], "Over"], *ROWS[2:]],
        Fleet=[["Unit", "Capacity"], ["G1", 200]],
        Notes=[["Synthetic"]],
    )
    found = intake(tmp_path, inputs=[{"kind": "units", "path": "events.csv"}], events=book)
    assert noticed(found, "events.csv[Later] is not read. It has all the needed columns but end.")
    assert noticed(found, "No input reads events.csv[Notes].")
    assert not noticed(found, "[Fleet]")
    assert (
        "A sheet that looks like a part of the records was not read"
        in found.records.units["note"][0]
    )


@pytest.mark.parametrize("blank", ["", "-", "n/a"])
def test_an_open_end_that_later_events_contradict(tmp_path, blank):
    log = text(
        [
            HEADER,
            [*ROWS[0][:3], blank],
            ROWS[1],
            ["G1", "trip", T(2024, 10, 1, 10), T(2024, 10, 1, 12)],
        ]
    )
    rows, found = accounts(tmp_path, units=FLEET, events=log)
    unknown_h = (T(2024, 7, 1) - T(2024, 2, 14, 6, 30)) / dt.timedelta(hours=1)
    assert rows.loc[
        "G1", ["forced_outage_h", "planned_outage_h", "forced_outages", "unobserved_h"]
    ].tolist() == pytest.approx([2, 504, 2, unknown_h], abs=0.001)
    assert noticed(found, "row 2: It has no end, yet the unit's next event begins")
    assert "end of one of its events is not known" in rows.loc["G1", "note"]


def test_values_far_out_of_range(tmp_path):
    log = (
        "unit_id,event_type,start,end,capacity_mw\n"
        "G1,U1,2024-01-02,2024-01-03,800\n"
        "G1,U1,2024-02-02,2024-02-03,10\n"
    )
    found = intake(tmp_path / "a", events=log)
    assert noticed(found, "800 MW here and of 10 MW elsewhere")
    assert "very different capacities" in found.records.units["note"][0]
    load = "Time,Load\n" + "".join(
        f"2024-01-01 {h:02}:00,{99999 if h == 5 else 900}\n" for h in range(24)
    )
    found = intake(tmp_path / "b", load=load)
    assert (found.tables["quarantine"]["row"].tolist(), found.series.every[0].value.max()) == (
        [7],
        900,
    )
    with pytest.raises(DataRefusedError, match='set unit = "kW"'):
        intake(
            tmp_path / "c",
            units=FLEET,
            output="Time,G1\n2024-01-01 00:00,150000\n2024-01-01 01:00,160000\n",
        )
    with pytest.raises(DataRefusedError, match='unit = "F"'):
        intake(
            tmp_path / "d", temperature="Date,Temp\n2024-03-01,46\n2024-03-02,58\n2024-03-03,64\n"
        )
    with pytest.raises(DataRefusedError, match='"Water level", which does not seem to be inflow'):
        intake(tmp_path / "e", inflow="Date,Water level\n2024-03-01,211\n2024-03-02,212\n")


def test_bad_rows_outside_the_window_never_count(tmp_path):
    log = text(
        [HEADER, ROWS[0], *(["G9", "odd", T(2014, 1, day), T(2014, 2, 1)] for day in range(1, 9))]
    )
    flow = (
        "Date,Flow\n"
        "1899-12-30,1\n"
        "1899-12-31,2\n"
        "2020-01-01,x\n"
        "2020-01-02,-5\n"
        "2024-01-01,3\n"
        "2024-01-02,4\n"
    )
    checked = check(write_study(tmp_path, units=FLEET, events=log, inflow=flow), strict=True)
    assert checked.input_summary.set_index("kind")["outside_window"].to_dict() == {
        "events": 8,
        "inflow": 4,
        "units": 0,
    }


def test_dependable_capacity_by_month(tmp_path):
    months = (
        "unit_id,period_start,period_end,NMC,NDC\n"
        "G1,2024-06-01,2024-06-30,100,100\n"
        "G1,2024-07-01,2024-07-31,100,80\n"
    )
    log = "unit_id,event_type,start,end,available_mw\nG1,D1,2024-06-26,2024-07-11,70\n"
    study = "start = 2024-06-01\nend = 2024-08-01"
    rows, _ = accounts(tmp_path / "log", study=study, statistics=months, events=log)
    expected = [120 * 0.3 + 240 * 0.1, 744 * 0.2]
    assert rows.loc[
        "G1", ["equivalent_forced_derated_h", "equivalent_seasonal_derated_h"]
    ].tolist() == pytest.approx(expected)
    totals = "unit_id,Month,NMC,NDC,AH\nG1,2024-06,100,100,720\nG1,2024-07,100,80,500\n"
    rows, _ = accounts(tmp_path / "totals", study=study, statistics=totals)
    assert rows.loc["G1", "equivalent_seasonal_derated_h"] == pytest.approx(500 * 0.2)


@pytest.mark.parametrize("code", ["9000.0", '"9,000"', "9000"])
def test_a_cause_code_that_became_a_number(tmp_path, code):
    log = "unit_id,event_type,start,end,cause_code\n"
    log += f"G1,U1,2024-01-10,2024-01-11,{code}\nG1,U1,2024-02-10,2024-02-11,\n"
    rows, _ = accounts(tmp_path, events=log)
    assert rows.loc["G1", ["forced_outage_h", "omc_outage_h"]].tolist() == [48, 24]


def test_run_time_comes_from_generating_starts(tmp_path):
    day = [("RS", 0, 1), ("PU", 1, 6), ("RS", 6, 12), ("RS", 18, 24)]
    rows = [
        ["G1", kind, f"2024-01-0{n} {a:02}:00", f"2024-01-0{n} {b:02}:00"]
        for n in range(1, 6)
        for kind, a, b in day
    ]
    release = publish(
        tmp_path, study="start = 2024-01-01\nend = 2024-01-06", events=text([HEADER, *rows])
    )
    assert hours(release)[["actual_starts", "pump_starts"]].tolist() == [5, 5]
    assert figures(release, period="total")["average_run_time_h"] == 6


def test_one_stray_far_cell(tmp_path):
    far = (
        '<table:table-row table:number-rows-repeated="1048000"/><table:table-row><table:table-cell '
        'table:number-columns-repeated="1023"/><table:table-cell><text:p>x</text:p></table:table-cell></table:table-row>'
    )
    assert out_hours(tmp_path / "ods", ods([HEADER, *ROWS], far)) == OUT_H
    book = xlsx([HEADER, *ROWS[:3], *[[]] * 1_000_000, ROWS[3], [None] * 16_000 + ["x"]])
    assert out_hours(tmp_path / "xlsx", book) == OUT_H
    assert intake(tmp_path / "xlsx", events=book).groups[0].events["row"].max() == 1_000_005


def test_check_shows_how_each_file_was_read(tmp_path, firmcap):
    log = (
        "Unit,Type,Start (UTC),End (UTC),Available (kW),Crew\n"
        "G1,D1,2024-07-01 12:00,2024-07-02 12:00,800,A\n"
    )
    status, printed, _ = firmcap(
        "check", write_study(tmp_path, study='timezone = "Europe/Zagreb"', units=FLEET, events=log)
    )
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    assert status == 0
    assert any(line.startswith("Available (kW) available_mw kW") for line in lines)
    assert any(line.startswith("Start (UTC) start – UTC") for line in lines)
    assert "Not used: Crew" in lines
    assert any(
        "start=2024-07-01 14:00+02:00" in line and "available_mw=0.8" in line for line in lines
    )
