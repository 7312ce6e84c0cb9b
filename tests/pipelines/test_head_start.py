"""A mistake is reported before anything heavy loads, and parsing ahead changes no figure."""

import os
import subprocess
import sys

import pytest

from firmcap.pipelines import DataRefusedError, UsageError, check, run
from firmcap.pipelines.steps import compiling
from firmcap.pipelines.steps.head_start import HeadStart
from firmcap.pipelines.study.load import load_study
from support import LOG_HEADER, MARCH, UNITS, figures, monthly_study, series_csv, write_study

HEAVY = {"prefect", "great_expectations", "scipy", "numba", "httpx", "jinja2"}
LOADED = (
    "import atexit, sys; atexit.register(lambda: print(*sys.modules))\n"
    "from firmcap.pipelines.cli import main; main()"
)


@pytest.mark.parametrize("words", ["run", "run --direct", "check"])
@pytest.mark.parametrize(
    ("file", "text", "status", "message"),
    [
        ("study.toml", "[study]\ntimezon = 'UTC'", 2, 'Did you mean "timezone"'),
        ("logs/2024-06.csv", "unit_id,event_type\nG1,U1\n", 1, "2024-06.csv"),
        ("study.toml", '[[inputs]]\nkind = "events"\npath = "nowhere"', 1, "matches no file"),
    ],
    ids=["study", "layout", "path"],
)
def test_a_mistake_is_reported_before_anything_heavy_loads(
    tmp_path, words, file, text, status, message
):
    (monthly_study(tmp_path) / file).write_text(text)
    command = [sys.executable, "-c", LOADED, *words.split(), tmp_path, "--out", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, message in done.stderr) == (status, True), done.stderr
    assert HEAVY.isdisjoint(done.stdout.split())


def test_a_file_that_changes_after_it_was_parsed_ahead_is_parsed_again(tmp_path, monkeypatch):
    file, parse = monthly_study(tmp_path) / "logs/2024-03.csv", HeadStart.parse

    def parse_and_correct(head_start, **options):
        parse(head_start, **options)
        file.write_text(LOG_HEADER + MARCH.replace("03-02", "03-03"))
        os.utime(file, (1e9, 1e9))

    monkeypatch.setattr(HeadStart, "parse", parse_and_correct)
    release = run(tmp_path, tmp_path / "out", direct=True)
    assert figures(release, unit_id="G1", period="total")["fof"] == pytest.approx(48 / 8784)


def test_a_damaged_file_is_left_to_the_run_only_while_it_may_still_be_arriving(tmp_path):
    (tmp_path / "log.xlsx").write_bytes(b"PK\x03\x04" + bytes(100))
    (tmp_path / "study.toml").write_text(
        '[validation]\nsettle_s = 600\n[[inputs]]\nkind = "events"\npath = "log.xlsx"'
    )
    HeadStart(load_study(tmp_path), None).parse()
    os.utime(tmp_path / "log.xlsx", (1e9, 1e9))
    with pytest.raises(DataRefusedError, match=r"log\.xlsx"):
        HeadStart(load_study(tmp_path), None).parse()


def test_the_simulation_is_compiled_in_another_process_only_once(tmp_path, monkeypatch):
    write_study(
        tmp_path,
        units=UNITS,
        load=series_csv("load_mw", [50] * 24),
        more="[adequacy]\nsimulated_years = 10",
    )
    study = load_study(tmp_path)
    monkeypatch.setattr(compiling, "_is_loaded", lambda: False)
    compiling._marker().unlink(missing_ok=True)
    with compiling.compiling_meanwhile(study) as wait:
        wait()
    with compiling.compiling_meanwhile(study) as wait:
        assert wait is None


def test_half_a_header_in_a_new_file_is_left_to_the_run(tmp_path):
    (monthly_study(tmp_path, more="[validation]\nsettle_s = 600") / "logs/2024-07.csv").write_text(
        "unit_id,event_type,st"
    )
    head_start = HeadStart(load_study(tmp_path), None)
    head_start.parse()
    assert head_start.take([]) is None


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ('[[targets]]\nindicator = "eafx"\nminimum = 0.9', 'Did you mean "eaf"'),
        ('[[targets]]\nindicator = "af"\nminimum = 0.9\nunits = ["G7"]', 'no unit "G7"'),
        ('[[targets]]\nindicator = "af"\nminimum = 0.9\ntechnology = "X"', 'technology "X"'),
        ("[adequacy]", "needs a load series"),
    ],
)
def test_check_refuses_what_a_run_would(tmp_path, more, words):
    with pytest.raises(UsageError, match=words):
        check(monthly_study(tmp_path, more=more))
