"""Frames give what the same rows give as files."""

import ast
import json
import os
import random
import socket

import numpy as np
import pandas as pd
import pytest

from firmcap.pipelines import DataRefusedError, UsageError, analyse, diff, export, rebuild, run
from support import ROOT, assert_same_tables, hours, publish, write_study

ZONE = "Europe/Zagreb"
WINDOW = {"start": "2024-01-01", "end": "2025-01-01", "timezone": ZONE}
STUDY = f'timezone = "{ZONE}"\nstart = 2024-01-01\nend = 2025-01-01'
FLEET = pd.DataFrame({"unit_id": ["007", "G2"], "capacity_mw": [100.0, 60.0]})
LOG = pd.DataFrame(
    {"unit_id": ["G2"], "event_type": ["U1"], "start": ["2024-04-10"], "end": ["2024-04-13"]}
)
# These say how a file was laid out.
OF_FILES = ("input_summary", "input_columns", "input_samples", "log_coverage")


def random_log(draw):
    start = pd.Timestamp("2024-01-05") + pd.to_timedelta([7 * at for at in range(20)], unit="D")
    start += pd.to_timedelta([draw.randrange(360, 1000) for _ in start], unit="min")
    kinds = [draw.choice(["U1", "PO", "D1", "RS"]) for _ in start]
    return pd.DataFrame(
        {
            "unit_id": [draw.choice(FLEET["unit_id"]) for _ in start],
            "event_type": kinds,
            "start": start,
            "end": [*(start[:-1] + pd.Timedelta(hours=draw.randint(1, 5))), pd.NaT],
            "available_mw": [40.0 if kind == "D1" else np.nan for kind in kinds],
            "cause_code": [draw.choice([9000, 1040, np.nan]) for _ in start],
        }
    )


def retyped(frame, draw):
    def zoned(times):
        return times.dt.tz_localize(ZONE).dt.tz_convert(draw.choice([ZONE, "UTC", "Asia/Tehran"]))

    ways = {
        "M": [zoned, "datetime64[ns]", "category", object, "str", "timestamp[ms][pyarrow]"],
        "f": ["Int64", "Float64", "float32", "category", object, "double[pyarrow]"],
        "O": ["category", object, "string", "large_string[pyarrow]"],
    }
    frame = frame.copy()
    for name, column in frame.items():
        way = draw.choice(ways[column.dtype.kind])
        frame[name] = zoned(column) if way is zoned else column.astype(way)
    return draw.choice(
        [
            frame.set_axis([7] * len(frame)),
            frame.set_axis(pd.date_range("1999", periods=len(frame))),
            frame.set_index("unit_id"),
            frame.set_index("unit_id", drop=False),
            frame.set_index(list(frame.columns[:2])),
        ]
    )


def without_places(result):
    return {
        name: result[name].drop(columns=["source", "row"], errors="ignore")
        for name in result
        if name not in OF_FILES
    }


@pytest.mark.parametrize("seed", range(max(int(os.environ.get("EXAMPLES", 15)) // 3, 1)))
def test_frames_of_any_types_equal_files_and_stay_unchanged(tmp_path, seed):
    draw = random.Random(seed)
    plain = {"events": random_log(draw), "units": FLEET}
    frames = {kind: retyped(frame, draw) for kind, frame in plain.items()}
    before = {kind: frame.copy(deep=True) for kind, frame in frames.items()}
    result = analyse(**frames, **WINDOW)
    files = {kind: frame.to_csv(index=False) for kind, frame in plain.items()}
    assert_same_tables(
        without_places(result), without_places(publish(tmp_path, study=STUDY, **files))
    )
    assert_same_tables(frames, before)


def test_it_writes_no_file_and_opens_no_socket(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(socket.socket, "connect", None)
    result = analyse(events=LOG, units=FLEET, **WINDOW)
    assert result.indices().loc["G2", "fof"] == 72 / 8784
    assert result.indices(None).loc[("G2", "2024-04"), "fof"] == 0.1
    assert "Availability" in result._repr_html_()
    assert list(tmp_path.iterdir()) == []


def test_lengths_periods_series_and_settings():
    log = pd.DataFrame({"Set": ["G2"], "start": pd.to_datetime(["2024-04-10"])})
    totals = pd.DataFrame({"unit_id": ["007"], "Month": [pd.Period("2024-02")], "FOH": [12]})
    times = pd.date_range("2024-01-01", periods=4, freq="15min")
    result = analyse(
        events={
            "data": log.assign(duration=pd.Timedelta(minutes=90)),
            "columns": {"unit_id": "Set"},
            "constants": {"event_type": "forced"},
        },
        units=FLEET,
        statistics=totals,
        load={"north": pd.Series(5.0, times), "south": pd.Series(7000, times, name="Load (kW)")},
        **WINDOW,
    )
    assert hours(result, "G2")["forced_outage_h"] == 1.5
    assert hours(result, "007", "2024-02")["forced_outage_h"] == 12
    assert result["series"].groupby("series")["value"].mean().to_dict() == {"north": 5, "south": 7}


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"event": LOG}, UsageError, 'Did you mean "events"'),
        ({}, UsageError, "There is no input"),
        ({"events": 5}, UsageError, "events takes a DataFrame"),
        ({"events": LOG, "adequacy": {"years": 5}}, UsageError, 'adequacy: unknown key "years"'),
        ({"events": LOG.assign(end="2024-04-01")}, DataRefusedError, "events frame, row 1: end"),
    ],
)
def test_mistakes_are_named(keywords, error, message):
    with pytest.raises(error, match=message):
        analyse(**keywords)


def test_run_archives_frames_beside_a_study_file(tmp_path):
    study = write_study(tmp_path / "study", study=STUDY, units=FLEET.to_csv(index=False))
    release = run(study, tmp_path / "out", direct=True, events=LOG)
    assert hours(release, "G2")["forced_outage_h"] == 72
    assert not run(study, tmp_path / "out", direct=True, events=LOG.copy()).is_new
    assert rebuild(tmp_path / "out", tmp_path / "again").differing == []
    result = analyse(study, events=LOG)
    assert_same_tables(result, release)
    assert diff(release, result).figures.empty
    assert (export(result, "csv", tmp_path / "csv").path / "unit_hours.csv").is_file()


@pytest.mark.slow
@pytest.mark.xdist_group("prefect")
def test_run_takes_frames_under_prefect(tmp_path):
    release = run(out=tmp_path, events=LOG, units=FLEET, **WINDOW)
    assert hours(release, "G2")["forced_outage_h"] == 72


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = json.loads((ROOT / "docs/analyse.ipynb").read_text("utf-8"))["cells"]
    names, shown = {}, []
    for source in ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"):
        *statements, last = ast.parse(source).body
        exec(ast.unparse(ast.Module(statements, [])), names)
        value = eval(ast.unparse(last), names)
        shown.append(value._repr_html_() if hasattr(value, "_repr_html_") else repr(value))
    log = names["log"].query("unit_id == 'A'")
    out_h = (log["end"] - log["start"]).sum() / pd.Timedelta(hours=1)
    assert names["result"].indices().loc["A", "fof"] == pytest.approx(out_h / 8784)
    assert "Loss of load" in shown[1]
    assert "&lt;svg" in shown[-2]
    assert "<h2>Summary" in (tmp_path / "report.html").read_text("utf-8")
