"""Parsing and validating as two steps, and the cache behind them."""

import io
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from firmcap.pipelines import DataRefusedError
from firmcap.pipelines.archive.arrivals import gather_files
from firmcap.pipelines.steps import reading
from firmcap.pipelines.study.load import load_study
from firmcap.pipelines.validation import inputs
from firmcap.pipelines.validation.rules import rules_of, screen
from firmcap.pipelines.validation.suites import great_expectations, run_suite
from firmcap.transforms.schema.table import Column, Order, Table
from support import LOG_HEADER, MARCH, UNITS, monthly_study, send, settled, write_study
from support.sheets import xlsx

BACKWARDS = "G1,U1,2024-09-02 00:00,2024-09-01 00:00,\n"


def study_and_files(folder):
    study = load_study(settled(folder))
    return study, gather_files(study, None, 0)


def set_aside(readings):
    tables = (each.ledger.quarantine()[["source", "row", "rule"]] for each in readings)
    return [row for table in tables for row in table.to_numpy().tolist()]


def test_a_mistake_in_the_last_input_is_reported_before_any_validation(tmp_path, monkeypatch):
    monkeypatch.setattr(inputs, "broken_rules", lambda *_: pytest.fail("It was validated."))
    write_study(tmp_path, events=LOG_HEADER + MARCH + BACKWARDS, units="unit_id,size\nG1,100\n")
    with pytest.raises(DataRefusedError, match=r"units\.csv: no header row has"):
        reading.read_inputs(*study_and_files(tmp_path))


def test_parsing_loads_no_heavy_library(tmp_path):
    book = xlsx([["unit_id", "capacity_mw"], ["G1", 100]])
    write_study(tmp_path, units=(book, {"path": "units.xlsx"}), events=LOG_HEADER + BACKWARDS)
    code = (
        "import sys\n"
        "from firmcap.pipelines.archive.arrivals import gather_files\n"
        "from firmcap.pipelines.steps.reading import parse_inputs\n"
        "from firmcap.pipelines.study.load import load_study\n"
        "study = load_study(sys.argv[1])\n"
        "parse_inputs(study, gather_files(study, None, 0))\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code, tmp_path], text=True).split()
    assert not {"great_expectations", "h5py", "numba", "prefect", "scipy"} & set(loaded)


@pytest.mark.parametrize("most_rows_held", [1, 1_000_000])
def test_bad_rows_are_set_aside_however_many_rows_may_wait(tmp_path, monkeypatch, most_rows_held):
    monkeypatch.setattr(reading, "_MOST_ROWS_HELD", most_rows_held)
    monthly_study(tmp_path)
    send(tmp_path, "2024-01.csv", BACKWARDS + MARCH + BACKWARDS)
    send(tmp_path, "2024-09.csv", MARCH + "G1,D1,2024-09-01,2024-09-02,-1\n")
    readings = reading.read_inputs(*study_and_files(tmp_path))
    assert set_aside(readings) == [
        ["logs/2024-01.csv", 2, "end_before_start"],
        ["logs/2024-01.csv", 6, "end_before_start"],
        ["logs/2024-09.csv", 5, "available_mw_range"],
    ]
    assert [len(each.rows) for each in readings] == [3, 3, 2, 3, 2]


def test_the_screening_suspects_just_the_rows_that_great_expectations_fails():
    columns = (
        Column("id", "label", "", required=True),
        Column("kind", "label", "", allowed=("a", "b")),
        Column("low", "number", "", minimum=0, maximum=2),
        Column("high", "number", "", positive=True),
        Column("top", "number", ""),
    )
    table = Table("", "", columns, (Order("low", "high"), Order("high", "top", strict=True)))
    draw = np.random.default_rng(1)
    cells = {name: draw.choice(["a", "b", "c", None], 200) for name in ("id", "kind")}
    cells |= {name: draw.choice([-1, 0, 1, 2, 3, np.nan], 200) for name in ("low", "high", "top")}
    frame, (gx, _) = table.conform(pd.DataFrame(cells)), great_expectations()
    for rule in rules_of(table):
        expectation = getattr(gx.expectations, rule.expectation)(**rule.arguments)
        _, outcome = run_suite("all rows", frame, [expectation], "COMPLETE")
        suspects = screen(rule, [frame[column.name].array for column in rule.columns]).suspects
        assert suspects.tolist() == sorted(outcome.results[0].result["unexpected_index_list"])


def test_the_cache_gives_back_what_was_parsed(tmp_path, monkeypatch):
    log = (
        "unit_id,event_type,start,end,cause_code,description,dominant,Shift\n"
        "G1,U1,2024-03-01,,,,,night\n"
        "G1,U1,never,,,,,\n"
        "G1,U1,2024-02-01,2024-02-02,1000,A leak,yes,day\n"
    )
    write_study(tmp_path, units=UNITS, events=log, statistics="unit_id,period_start,period_end\n")
    arguments = (*study_and_files(tmp_path), tmp_path / "out")
    parsed = reading.read_inputs(*arguments)
    monkeypatch.setattr(reading, "load", lambda *_: pytest.fail("It was parsed again."))
    cached = reading.read_inputs(*arguments)
    for first, second in zip(parsed, cached, strict=True):
        for name in ("rows", "files", "columns", "samples", "coverage"):
            pd.testing.assert_frame_equal(getattr(first, name), getattr(second, name))
    assert set_aside(cached) == [["events.csv", 3, "start_unreadable"]]


def test_the_notice_of_an_unread_member_stays_with_its_archive(tmp_path):
    monthly_study(tmp_path, path="logs")
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("log.csv", LOG_HEADER + MARCH)
        archive.writestr("scan.pdf", "")
    (tmp_path / "logs/2024-09.zip").write_bytes(stream.getvalue())

    def notices():
        readings = reading.read_inputs(*study_and_files(tmp_path), tmp_path / "out")
        return [notice.split()[0] for each in readings for notice in each.notices]

    assert notices() == ["logs/2024-09.zip/scan.pdf"]
    (tmp_path / "logs/2024-09.zip").unlink()
    assert notices() == []
