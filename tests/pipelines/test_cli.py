import json
import subprocess
import sys

import pytest

from support import LOG_HEADER, MARCH, monthly_study, send, settled


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        (
            "from firmcap.pipelines.cli import app; app(['--help'], standalone_mode=False)",
            "pandas prefect",
        ),
        ("import firmcap.pipelines.cli.show", "prefect great_expectations numba"),
        ("import firmcap.models", "pandas numba scipy.stats"),
    ],
)
def test_quick_commands_load_nothing_heavy(code, absent):
    script = f"import sys; {code}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert set(absent.split()) & set(loaded.stdout.split()) == set()


def test_from_init_to_a_figure(tmp_path, firmcap):
    assert firmcap("init", tmp_path)[0] == 0
    status, _, error = firmcap("check", settled(tmp_path))
    assert (status, "Fill in the inputs" in error) == (1, True)
    (tmp_path / "units.csv").write_text("unit_id,capacity_mw\nG1,100\nG2,50\n")
    (tmp_path / "events.csv").write_text(LOG_HEADER + MARCH)
    assert firmcap("init", tmp_path)[0] == 2
    assert firmcap("check", settled(tmp_path))[0] == 0
    assert not (tmp_path / "out").exists()
    status, text, steps = firmcap(
        "run",
        tmp_path,
        "--out",
        tmp_path / "out",
        "--direct",
        "--start",
        "2024-03-01",
        "--end",
        "2024-04-01",
    )
    assert (status, "5 rows read" in text, "publish" in steps) == (0, True, True)
    shown = firmcap(
        "show",
        tmp_path / "out",
        "unit_indices",
        "--unit",
        "G1",
        "--period",
        "total",
        "--indicator",
        "af",
        "--format",
        "json",
    )
    assert json.loads(shown[1])[0]["value"] == pytest.approx(720 / 744)


def test_mistakes_get_a_status_and_a_cure(tmp_path, firmcap):
    study, out = monthly_study(tmp_path), tmp_path / "out"

    def run(*more):
        return firmcap("run", study, "--out", out, "--direct", *more)

    send(study, "2024-07.csv", MARCH + "G1,U1,2024-07-02,2024-07-01,\n")
    assert run()[0] == 0
    for (status, _, error), expected, words in [
        (run("--strict"), 1, "logs/2024-07.csv, row 5: end"),
        (run("--timezone", "Europe/Zagrab"), 2, 'Did you mean "Europe/Zagreb"'),
        (run("--start", "soon"), 2, "start"),
        (run("--dask", "tcp://127.0.0.1:1"), 2, "Leave out --direct"),
        (firmcap("run", tmp_path / "absent", "--out", out), 2, "does not exist"),
        (firmcap("show", tmp_path / "logs"), 2, "holds no release"),
        (firmcap("show", out, "unit_indeces"), 2, 'Did you mean "unit_indices"'),
        (firmcap("show", out, "--unit", "G11"), 2, 'Did you mean "G1"'),
        (firmcap("export", out, "--to", "plexos", "--dest", tmp_path), 2, "pras"),
    ]:
        assert (status, words in error) == (expected, True), error
