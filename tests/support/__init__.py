"""Helpers that many tests share."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from firmcap.pipelines import run
from firmcap.pipelines.archive.arrivals import gather_files
from firmcap.pipelines.steps.intake import resolve_inputs
from firmcap.pipelines.steps.reading import read_inputs
from firmcap.pipelines.study.load import load_study
from firmcap.transforms.conventions import Conventions
from firmcap.transforms.indices.hours import unit_hours
from firmcap.transforms.timeline.build import build_timeline

ROOT = Path(__file__).parent.parent.parent
SHARED = ROOT.parent / "shared" / "data"
COMMAND = [sys.executable, "-m", "firmcap.pipelines.cli"]
YEAR = 'timezone = "UTC"\nstart = 2024-01-01\nend = 2025-01-01'
UNITS = "unit_id,capacity_mw\nG1,100\n"


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"the public sample {name} is not beside the checkout")
    return SHARED / name


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{json.dumps(k)} = {toml(v)}" for k, v in value.items()) + " }"
    return json.dumps(str(value) if isinstance(value, Path) else value, ensure_ascii=False)


def write_study(folder, *, study=YEAR, more="", inputs=(), **tables):
    """Each keyword is an input kind: its content, or (content, the input's settings)."""
    folder.mkdir(parents=True, exist_ok=True)
    inputs = list(inputs)
    for kind, content in tables.items():
        content, settings = content if isinstance(content, tuple) else (content, {})
        spec = {
            "kind": kind,
            "path": content if isinstance(content, Path) else f"{kind}.csv",
        } | settings
        if not isinstance(content, Path):
            (folder / spec["path"]).write_bytes(
                content.encode() if isinstance(content, str) else content
            )
        inputs.append(spec)
    sections = [
        "[[inputs]]\n" + "".join(f"{k} = {toml(v)}\n" for k, v in spec.items()) for spec in inputs
    ]
    text = f"[study]\n{study}\n" + "".join(sections) + more
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return settled(folder)


def settled(folder):
    """As if its files had been written a minute ago, so that no run waits for them."""
    earlier = time.time() - 60
    for path in folder.rglob("*"):
        if path.is_file() and path.stat().st_mtime > earlier:
            os.utime(path, (earlier, earlier))
    return folder


def publish(folder, strict=False, **study):
    return run(write_study(folder, **study), folder / "out", direct=True, strict=strict)


def intake(folder, **study):
    """The records in force, and the account of the rows, without computing anything."""
    settings = load_study(write_study(folder, **study))
    return resolve_inputs(settings, read_inputs(settings, gather_files(settings, None, 0)), False)


def figures(release, table="unit_indices", key="indicator", value="value", **filters):
    rows = release.table(table, **filters)
    assert not rows[key].duplicated().any()
    return dict(zip(rows[key], rows[value], strict=True))


def hours(release, unit="G1", period="total"):
    return release.table("unit_hours", unit_id=unit, period=period).iloc[0]


def command(*arguments, **options):
    words = [*COMMAND, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, encoding="utf-8", check=False, **options)


def series_csv(column, values, start="2024-01-01", freq="h"):
    times = pd.date_range(start, periods=len(values), freq=freq)
    return pd.DataFrame({"timestamp": times, column: values}).to_csv(index=False)


LOG_HEADER = "unit_id,event_type,start,end,available_mw\n"
MARCH = (
    "G1,U1,2024-03-01 00:00,2024-03-02 00:00,\n"
    "G1,D1,2024-03-31 00:00,2024-04-03 00:00,60\n"
    "G2,U1,2024-03-10 00:00,2024-03-10 12:00,\n"
)
JUNE = "G1,RS,2024-06-01 00:00,2024-06-11 00:00,\nG2,PO,2024-06-01 00:00,2024-06-21 00:00,\n"


def monthly_study(folder, study=YEAR, more="", **settings):
    """Two units, and a folder of monthly logs."""
    (folder / "logs").mkdir(parents=True, exist_ok=True)
    send(folder, "2024-03.csv", MARCH)
    send(folder, "2024-06.csv", JUNE)
    logs = {"kind": "events", "path": "logs/*.csv"} | settings
    return write_study(folder, study=study, more=more, inputs=[logs], units=UNITS + "G2,50\n")


def send(folder, name, rows):
    """As a careful plant would: whole, and then renamed."""
    part = folder / "logs" / f".{name}"
    part.write_text(LOG_HEADER + rows, encoding="utf-8")
    os.utime(part, (time.time() - 60,) * 2)
    part.replace(folder / "logs" / name)


def rerun(folder, out="out", **options):
    return run(folder, folder / out, direct=True, **options)


def assert_same_tables(first, second):
    assert list(first) == list(second)
    for name in first:
        pd.testing.assert_frame_equal(first[name], second[name], check_exact=True, obj=name)


def accounts(folder, **study):
    """Each unit's total hours, and what was read, with no model solved and nothing published."""
    found = intake(folder, **study)
    tables = [
        unit_hours(group, build_timeline(group)[0], Conventions())[0] for group in found.groups
    ]
    rows = pd.concat(tables).astype({"unit_id": str})
    return rows[rows["period"] == "total"].set_index("unit_id"), found


def noticed(found, words):
    return any(words in notice for notice in found.notices)
