import hashlib
import os
import shutil
import threading
import time
from datetime import UTC, date, datetime

import pandas as pd
import pytest

from firmcap.pipelines import (
    DataRefusedError,
    UsageError,
    open_release,
    prune,
    rebuild,
    run,
    verify,
)
from firmcap.pipelines.steps import reading
from firmcap.pipelines.study.load import load_study
from firmcap.pipelines.study.starters import write_example
from firmcap.transforms.records import groups
from support import (
    JUNE,
    LOG_HEADER,
    MARCH,
    assert_same_tables,
    intake,
    monthly_study,
    rerun,
    send,
    settled,
    shared,
    write_study,
)


@pytest.fixture
def parsed(monkeypatch):
    names, load = [], reading.load
    monkeypatch.setattr(
        reading, "load", lambda name, *rest: names.append(name) or load(name, *rest)
    )
    return names


def test_a_file_is_archived_and_parsed_once_and_a_correction_equals_a_run_from_scratch(
    tmp_path, parsed, firmcap
):
    monthly_study(tmp_path)
    send(tmp_path, "2024-06.csv", JUNE + "G1,U1,yesterday,,\nG2,U1,2024-12-30,,\n")
    first = rerun(tmp_path)
    digest = hashlib.sha256(data := (tmp_path / "logs/2024-03.csv").read_bytes()).hexdigest()
    assert (tmp_path / "out/archive" / digest[:2] / digest).read_bytes() == data

    send(tmp_path, "2024-03.csv", MARCH)
    status, text, _ = firmcap("run", tmp_path, "--out", tmp_path / "out", "--direct")
    assert (status, text) == (
        0,
        f"Nothing has changed since release {first.id}, so nothing was published.\n",
    )
    assert firmcap("run", tmp_path, "--out", tmp_path / "out", "--direct", "--strict")[0] == 1

    parsed.clear()
    send(tmp_path, "2024-03.csv", MARCH.replace("03-02", "03-03"))
    second = rerun(tmp_path)
    assert (parsed, second.is_new, second.manifest["previous"]) == (
        ["logs/2024-03.csv"],
        True,
        first.id,
    )
    assert_same_tables(second, rerun(tmp_path, "scratch"))
    assert second.table("unit_indices", unit_id="G2").equals(
        first.table("unit_indices", unit_id="G2")
    )


@pytest.mark.slow
def test_a_damaged_cache_or_other_settings_mean_parsing_again(tmp_path, parsed):
    first = rerun(monthly_study(tmp_path))
    for entry in (tmp_path / "out/cache").iterdir():
        data = bytearray(entry.read_bytes())
        data[len(data) // 4] ^= 1
        entry.write_bytes(data)
    (first.path / "events.parquet").unlink()
    assert_same_tables(rerun(tmp_path), rerun(tmp_path, "scratch"))
    parsed.clear()
    shifted = rerun(tmp_path, timezone="Asia/Tokyo")
    assert (len(parsed), shifted["events"]["start"][0]) == (3, pd.Timestamp("2024-02-29 15:00Z"))


@pytest.mark.slow
def test_xml_documents_that_come_in_batches_equal_those_that_come_at_once(tmp_path, parsed):
    documents = sorted(shared("outages/entsoe_xml/hungary_2025-01").glob("*.xml"))
    (tmp_path / "xml").mkdir()
    for batch in (documents[::2], documents[1::2]):
        parsed.clear()
        for document in batch:
            shutil.copy(document, tmp_path / "xml")
        # The output lies inside the folder that is read.
        release = run(settled(tmp_path) / "xml", tmp_path / "xml/out", direct=True)
        assert len(parsed) == len(batch)
    shutil.move(tmp_path / "xml/out", tmp_path / "nightly")
    assert_same_tables(
        open_release(tmp_path / "nightly", release.id),
        run(tmp_path / "xml", tmp_path / "once", direct=True),
    )


@pytest.mark.slow
def test_the_size_of_the_groups_changes_no_figure(example, tmp_path, monkeypatch):
    monkeypatch.setattr(groups, "GROUP_ROWS", 500)
    write_example(tmp_path)
    split = rerun(tmp_path)
    for name in example:
        pd.testing.assert_frame_equal(split[name], example[name], rtol=1e-12, obj=name)


def test_a_past_release_is_verified_rebuilt_and_pruned(tmp_path, firmcap):
    out, releases = tmp_path / "out", [rerun(monthly_study(tmp_path))]
    for day in ("03-03", "03-04"):
        send(tmp_path, "2024-03.csv", MARCH.replace("03-02", day))
        releases.append(rerun(tmp_path))
    shutil.rmtree(tmp_path / "logs")
    assert firmcap("verify", out, "--all")[0] == 0
    done = rebuild(out, tmp_path / "again", releases[0].id)
    assert done.differing == []
    assert_same_tables(done.release, releases[0])

    shutil.copy(releases[2].path / "unit_indices.parquet", releases[1].path)
    manifest = releases[1].path / "manifest.json"
    manifest.write_text(manifest.read_text("utf-8").replace('"seed": 1', '"seed": 2'), "utf-8")
    assert verify(open_release(out, releases[1].id)) == [
        "manifest.json has changed.",
        "unit_indices.parquet has changed.",
    ]
    assert firmcap("verify", out, "--all")[0] == 1
    status, _, error = firmcap(
        "rebuild", out, "--release", releases[1].id, "--dest", tmp_path / "other"
    )
    assert (status, "differ from the original's" in error) == (1, True)

    assert prune(out, 1, older_than_days=1).releases == []
    assert (
        "Would remove 2 releases and 2 archived files"
        in firmcap("prune", out, "--keep", 1, "--dry-run")[1]
    )
    assert prune(out, 1).releases == [release.id for release in releases[:2]]
    assert (os.listdir(out / "releases"), verify(releases[2])) == ([releases[2].id], [])  # noqa: PTH208
    next(out.glob("archive/*/*")).unlink()
    with pytest.raises(DataRefusedError, match=r"archived copy of .* is missing"):
        rebuild(out, tmp_path / "third")


def test_a_file_that_is_still_being_written_stops_the_run(tmp_path):
    monthly_study(tmp_path)
    stop = threading.Event()

    def write():
        with (tmp_path / "logs/2024-06.csv").open("a", buffering=1) as log:
            while not stop.wait(0.02):
                log.write(JUNE)

    (tmp_path / "logs/2024-06.csv").touch()
    writer = threading.Thread(target=write)
    writer.start()
    try:
        with pytest.raises(DataRefusedError, match=r"logs/2024-06\.csv is still being written"):
            rerun(tmp_path)
    finally:
        stop.set()
        writer.join()
    assert rerun(tmp_path).is_new


def test_a_row_that_is_cut_short_is_no_open_outage(tmp_path):
    found = intake(tmp_path, events=LOG_HEADER + JUNE + "G1,U1,2024-07-01 10:00")
    assert found.tables["quarantine"][["row", "rule"]].to_numpy().tolist() == [[4, "row_cut_short"]]


@pytest.mark.reports
@pytest.mark.slow
def test_a_source_that_stops_arriving_or_vanishes_is_reported_on_every_run(tmp_path):
    assert rerun(monthly_study(tmp_path, stale_after_days=35)).warnings == []
    for file in (tmp_path / "logs").iterdir():
        os.utime(file, (time.time() - 40 * 86_400,) * 2)
    (tmp_path / "logs/2024-07.csv.part").write_text("unit")
    again = rerun(tmp_path)
    assert not again.is_new
    assert "logs/*.csv has stopped arriving" in again.warnings[0]
    assert "2024-07.csv.part" in again.warnings[1]
    (tmp_path / "logs/2024-06.csv").unlink()
    page = (rerun(tmp_path).path / "report.html").read_text("utf-8")
    assert "no longer among the inputs: logs/2024-06.csv" in page


def test_a_plant_that_falls_silent_does_not_just_look_perfect(tmp_path):
    (tmp_path / "logs").mkdir()
    for plant, months in (("north", 12), ("south", 5)):
        for month in range(1, months + 1):
            rows = (
                f"{plant},U1,2024-{month:02}-{day:02},2024-{month:02}-{day + 1:02},\n"
                for day in (3, 13, 23)
            )
            send(tmp_path, f"{plant}-{month}.csv", "".join(rows))
    release = rerun(write_study(tmp_path, inputs=[{"kind": "events", "path": "logs"}]))
    assert [notice[:50] for notice in release.notices if "no event after" in notice] == [
        "logs/south-*.csv has no event after 2024-05-23, th"
    ]
    notes = release.table("unit_indices", period="2024-11", indicator="af")["note"]
    assert notes.str.contains("stops well before").tolist() == [False, True]


def test_the_window_rolls_by_the_studys_own_clock(tmp_path):
    monthly_study(tmp_path, 'timezone = "Europe/Zagreb"\nlast_whole_months = 36')
    for hour, month in ((21, 6), (22, 7)):
        study = load_study(tmp_path, now=datetime(2025, 6, 30, hour, 30, tzinfo=UTC)).study
        assert (study.start, study.end) == (date(2022, month, 1), date(2025, month, 1))
    assert rerun(tmp_path, end="2024-07-01").manifest["window"] == {
        "start": "2021-07-01",
        "end": "2024-07-01",
    }
    with pytest.raises(UsageError, match="not both"):
        load_study(monthly_study(tmp_path, "start = 2024-01-01\nlast_whole_months = 3"))


def test_rows_that_contradict_each_other_are_noted_on_the_figures(tmp_path):
    monthly_study(tmp_path)
    send(
        tmp_path,
        "late.csv",
        "G1,U1,2024-04-10 00:00,2024-04-10 06:00,\nG1,U1,2024-04-10 00:00,2024-04-10 09:00,\n"
        "G2,U1,2024-06-01,2024-06-02,\n",
    )
    release = rerun(tmp_path)
    rules = release["row_notes"].groupby("rule")["source"].agg(list).to_dict()
    assert rules == {
        "conflicting_classes": ["logs/2024-06.csv", "logs/late.csv"],
        "conflicting_versions": ["logs/late.csv"] * 2,
    }
    assert (
        release.table("unit_indices", period="total", indicator="af")["note"]
        .str.contains("row_notes")
        .all()
    )
    assert any("higher revision" in notice for notice in release.notices)
