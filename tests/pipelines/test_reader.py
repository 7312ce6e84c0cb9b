"""Every way of writing one log must give the same records."""

import datetime as dt
import gzip
import io
import zipfile
from itertools import product

import pandas as pd
import pytest
import xlsxwriter

from firmcap.pipelines import DataRefusedError
from support import UNITS, intake

FLEET = "unit_id,capacity_mw\n007,2000\nG1,100\n"
CLEAN = (
    "unit_id,event_type,start,end,available_mw\n"
    "007,D1,2024-01-03 04:30,2024-01-19 00:00,1200.5\n"
    "G1,U1,2024-03-04 16:00,2024-03-05 06:15,\n"
)
EXPECTED = [
    ["007", "D1", "2024-01-03 04:30:00+00:00", "2024-01-19 00:00:00+00:00", 1200.5],
    ["G1", "U1", "2024-03-04 16:00:00+00:00", "2024-03-05 06:15:00+00:00", -1],
]
TIMES = ["2024-01-03 04:30", "2024-01-19 00:00", "2024-03-04 16:00", "2024-03-05 06:15"]


def read(folder, content, **settings):
    found = intake(folder, units=FLEET, events=(content, settings))
    events = found.groups[0].events.astype({"start": str, "end": str}).fillna({"available_mw": -1})
    assert found.tables["quarantine"].empty
    return events[["unit_id", "event_type", "start", "end", "available_mw"]].to_numpy().tolist()


def dated(form):
    text = CLEAN
    for time in TIMES:
        text = text.replace(time, f'"{form(pd.Timestamp(time))}"')
    return text


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name.replace("_", "."), data)
    return stream.getvalue()


def workbook(end=dt.datetime(2024, 3, 5, 6, 15)):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"default_date_format": "d.m.yyyy h:mm"}) as book:
        book.add_worksheet("About").write(0, 0, "Synthetic")
        sheet = book.add_worksheet("Log")
        sheet.write(0, 1, "Outages 2024")
        sheet.write_row(2, 1, ["Unit ID", "Event type", "Start", "End", "Available (MW)"])
        sheet.write_row(
            3, 1, ["007", "D1", dt.datetime(2024, 1, 3, 4, 30), dt.date(2024, 1, 19), 1200.5]
        )
        sheet.write_row(5, 1, ["G1", "U1", 45355 + 16 / 24])
        sheet.write_formula(5, 4, "=A99", None, end) if isinstance(end, str) else sheet.write(
            5, 4, end
        )
        sheet.write_row(7, 1, ["Total", None, None, None, 1200.5])
    return stream.getvalue()


EUROPEAN = CLEAN.replace(",", ";")
VARIANTS = {
    "clean": CLEAN,
    "bom": b"\xef\xbb\xbf" + CLEAN.encode(),
    "utf16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-be"),
    "old mac": CLEAN.replace("\n", "\r").rstrip(),
    "decimal comma": EUROPEAN.replace("1200.5", "1.200,5"),
    "spaced thousands": EUROPEAN.replace("1200.5", "1\xa0200,5"),
    "quoted thousands": CLEAN.replace("1200.5", '"1,200.5 MW"'),
    "sep line": "sep=;\n" + EUROPEAN,
    "dress": "Outage report, 2024\n\n"
    + CLEAN.replace("\nG1", "\n,,,,\n  \nG1")
    + "Total,,,,1200.5\nPrinted: today\n",
    "units row": CLEAN.replace("mw\n", "mw\n,,,,MW\n"),
    "repeated header": CLEAN.replace("\nG1", "\nunit_id,event_type,start,end,available_mw\nG1"),
    "case and padding": CLEAN.replace(",", " , ")
    .replace("G1", "g1")
    .replace("U1", "u1")
    .replace("unit_id", "UNIT ID"),
    "short rows": CLEAN.replace(",\n", "\n"),
    "plain words": CLEAN.replace("D1", "Forced").replace("U1", "forced outage"),
    "hour 24": CLEAN.replace("2024-01-19 00:00", "2024-01-18 24:00"),
    "day first": dated(lambda t: f"{t:%d/%m/%Y %H:%M}"),
    "month first": dated(lambda t: f"{t.month}/{t.day}/{t:%y %I:%M %p}"),
    "croatian": dated(lambda t: f"{t.day}.{t.month}.{t:%Y. %H:%M}"),
    "hungarian": dated(lambda t: f"{t:%Y. %m. %d. %H:%M}"),
    "month name": dated(lambda t: f"{t:%d-%b-%Y %H:%M:%S}"),
    "american name": dated(lambda t: f"{t:%a, %B %d, %Y %I:%M %p}"),
    "compact": dated(lambda t: f"{t:%Y%m%d%H%M}"),
    "offset": dated(lambda t: f"{t + pd.Timedelta(hours=2):%Y-%m-%dT%H:%M}+02:00"),
    "serial": dated(lambda t: f"{(t - pd.Timestamp('1899-12-30')) / pd.Timedelta(days=1):.5f}"),
    "split columns": CLEAN.replace(" ", ",").replace(
        "start,end", "Start date,Start time,End date,End time"
    ),
    "first header as a zip begins": "PK," + CLEAN.replace("\n", "\n1,", 2),
    "first header as Parquet begins": "PAR1," + CLEAN.replace("\n", "\n1,", 2),
    "gz": gzip.compress(CLEAN.encode()),
    "zip": zipped(log_csv=CLEAN, README_txt="not a table"),
    "xlsx": workbook(),
    "parquet": pd.read_csv(
        io.StringIO(CLEAN), dtype={"unit_id": str}, parse_dates=["start", "end"]
    ).to_parquet(),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_variant(tmp_path, name):
    assert read(tmp_path, VARIANTS[name]) == EXPECTED


@pytest.mark.parametrize(
    ("names", "page"),
    [
        (["Đakovo", "Peruča", "Šibenik", "Županja", "Ćićarija"], "cp1250"),
        (["HE Zakučac"], "cp1250"),
        (["Mátrai Erőmű", "Győr", "Pécs"], "cp1250"),
        (["Gönyű"], "cp1250"),
        (["Võru", "Jõhvi", "Väo", "Šahti"], "cp1257"),
        (["Põlva", "Jõgeva"], "cp1252"),
        (["Jänschwalde", "Niederaußem"], "cp1252"),
    ],
)
def test_names_survive_windows_code_pages(tmp_path, names, page):
    text = "unit_id;capacity_mw\n" + "".join(f"{name};10\n" for name in names)
    assert sorted(intake(tmp_path, units=text.encode(page)).records.units["unit_id"]) == sorted(
        names
    )


def test_what_is_ambiguous_names_the_setting_that_settles_it(tmp_path):
    dates = "unit_id,event_type,start,end\nG1,U1,03/04/2024,04/04/2024\n"
    with pytest.raises(
        DataRefusedError, match=r'events.csv, row 2: start "03/04/2024".*date_order = "dmy"'
    ):
        read(tmp_path, dates)
    assert read(tmp_path, dates, date_order="mdy")[0][2].startswith("2024-03-04")
    number = EUROPEAN.replace("1200.5", "1.200")
    with pytest.raises(DataRefusedError, match=r'row 2: available_mw "1.200".*decimal = ","'):
        read(tmp_path, number)
    assert read(tmp_path, number, decimal=",")[0][4] == 1200
    russian = "unit_id,capacity_mw\nБезе,1\n".encode("cp1251")
    with pytest.raises(DataRefusedError, match=r"row 2.*encoding ="):
        intake(tmp_path, units=russian)
    assert list(
        intake(tmp_path, units=(russian, {"encoding": "cp1251"})).records.units["unit_id"]
    ) == ["Безе"]


def test_both_clock_changes_follow_the_rule_and_are_listed(tmp_path):
    log = (
        "unit_id,event_type,start,end\n"
        "G1,U1,2024-03-31 01:00,2024-03-31 02:30\n"
        "G1,U1,2024-10-27 02:40,2024-10-27 02:10\n"
        "G1,U1,2024-07-01 02:00,2024-07-01 03:00\n"
    )
    found = intake(tmp_path, study='timezone = "Europe/Zagreb"', units=UNITS, events=log)
    times = [f"{t:%H:%M}" for t in found.groups[0].events[["start", "end"]].to_numpy().ravel()]
    assert times == ["00:00", "01:30", "00:00", "01:00", "00:40", "01:10"]
    notes = found.tables["row_notes"][["row", "rule"]].to_numpy().tolist()
    assert notes == [[2, "skipped_hour"], [3, "repeated_hour"], [3, "repeated_hour"]]


def test_a_spreadsheet_error_is_no_open_end(tmp_path):
    bad = intake(tmp_path, units=FLEET, events=workbook("#REF!")).tables["quarantine"]
    assert bad[["row", "rule"]].to_numpy().tolist() == [[6, "end_unreadable"]]


def test_a_users_headers_and_words_are_mapped(tmp_path):
    renamed = (
        CLEAN.replace("unit_id,event_type", "Blok,Vrsta")
        .replace("U1", "Kvar")
        .replace("D1", "KVAR")
    )
    settings = {
        "columns": {"unit_id": "blok", "event_type": "Vrsta"},
        "event_types": {"kvar": "forced"},
    }
    assert read(tmp_path, renamed, **settings) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (
            CLEAN.replace("unit_id", "Whose"),
            r"column unit_id. The nearest row has: Whose.*columns = \{ unit_id",
        ),
        (CLEAN.replace(",1200.5", ',"1200.5'), "row 2: a cell opens a quote"),
        (CLEAN.replace("available_mw", "END"), 'two columns are called "end"'),
        (CLEAN.replace("mw\n", "mw\n,,,,kW\n"), "is given in kW"),
        (gzip.compress(CLEAN.encode())[:-20], "cannot be unpacked"),
        (workbook()[:900], "cannot be unpacked"),
        (b"PAR1 cut short", "Parquet file is damaged"),
        (b'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DTD or entities"),
        (zipped(log_csv=b"0" * 60_000_000), "unpacks to more than"),
        (gzip.compress(b"0" * 60_000_000), "unpacks to more than"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, message):
    with pytest.raises(DataRefusedError, match=f"^events.csv.*{message}"):
        read(tmp_path, content)


def test_the_file_size_limit_is_a_setting(tmp_path):
    with pytest.raises(DataRefusedError, match="max_file_mb"):
        intake(tmp_path, events=CLEAN, more="[validation]\nmax_file_mb = 0.0001")


@pytest.mark.parametrize(
    ("offset", "utc"),
    [
        ("3.5", "08:30"),
        ("+5,75", "06:15"),
        ("-03:30", "15:30"),
        ("+0200", "10:00"),
        ("-5.0", "17:00"),
    ],
)
def test_an_offset_keeps_its_part_of_an_hour(tmp_path, offset, utc):
    signed = offset if offset[0] in "+-" else f"+{offset}"
    row = "G1;U1;2024-01-03 12:00;2024-01-04 12:00"
    in_header = f"unit_id;event_type;Start (UTC{signed});end\n{row}\n"
    in_column = f"unit_id;event_type;start;end;UTC offset\n{row};{offset}\n"
    for log in (in_header, in_column):
        assert read(tmp_path, log)[0][2] == f"2024-01-03 {utc}:00+00:00"


@pytest.mark.parametrize(
    ("zone", "utc"), [("UTC+1h", "11:00"), ("UTC–5", "17:00"), ("UTC - 2024", "12:00")]
)
def test_an_offset_in_a_title(tmp_path, zone, utc):
    log = f"Times in {zone}\nunit_id,event_type,start,end\nG1,U1,2024-01-03 12:00,2024-01-04\n"
    assert read(tmp_path, log)[0][2] == f"2024-01-03 {utc}:00+00:00"


@pytest.mark.parametrize("minutes", ["60", "120", "330"])
def test_an_offset_in_minutes_is_not_taken_for_hours(tmp_path, minutes):
    log = "unit_id,event_type,start,end,UTC offset\nG1,U1,2024-01-03 12:00,2024-01-04 12:00,1\n"
    log += f"G1,U1,2024-02-03 12:00,2024-02-04 12:00,{minutes}\n"
    bad = intake(tmp_path, units=UNITS, events=log).tables["quarantine"]
    assert bad[["row", "rule"]].to_numpy().tolist() == [[3, "start_unreadable"]]


@pytest.mark.parametrize("day", ["2024-01-03", "03.01.2024"])
def test_the_ends_of_intervals_are_not_taken_for_offsets(tmp_path, day):
    load = "".join(f"{day} {hour:02}:00-{(hour + 1) % 24:02}:00,5\n" for hour in range(24))
    with pytest.raises(DataRefusedError, match=r'row 2: timestamp ".* 00:00-01:00" is not a date'):
        intake(tmp_path, load="timestamp,load_mw\n" + load)


def test_a_stray_byte_far_down_a_utf8_file_is_named(tmp_path):
    names = ["".join(letters) for letters in product("abcdefghijklm", repeat=3)]
    text = "unit_id,capacity_mw\n" + "".join(f"Č{name},1\n" for name in names)
    with pytest.raises(DataRefusedError, match=f"row {len(names) + 2}: the file mixes UTF-8"):
        intake(tmp_path, units=text.encode() + "Väo,1\n".encode("cp1252"))


def test_a_ditto_mark_repeats_the_unit_in_a_long_log_too(tmp_path):
    starts = pd.date_range("2024-01-01", periods=20_001, freq="20min")
    units = ["G1", *["ditto"] * 20_000]
    log = pd.DataFrame({"unit_id": units, "event_type": "U1", "start": starts})
    log["end"] = starts + pd.Timedelta(minutes=5)
    assert [row[0] for row in read(tmp_path, log.to_csv(index=False))] == ["G1"] * 20_001
