"""Against real Prefect servers and a real Dask cluster, all on 127.0.0.1."""

import json
import os
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager

import pytest

from firmcap.pipelines import open_release
from firmcap.pipelines.release.reading import release_ids
from firmcap.transforms.records import groups
from support import (
    COMMAND,
    MARCH,
    assert_same_tables,
    command,
    figures,
    monthly_study,
    rerun,
    send,
    series_csv,
    write_study,
)

pytestmark = pytest.mark.xdist_group("prefect")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_for(condition, process, limit_s=150):
    deadline = time.monotonic() + limit_s
    while not (found := condition()):
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.3)
    return found


def listed(port, what):
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/api/{what}/filter", b"{}", {"Content-Type": "application/json"}
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
        return json.load(answer)


@contextmanager
def running(*words, **options):
    with subprocess.Popen(list(map(str, words)), **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(60)
            finally:
                process.kill()


@pytest.fixture(scope="module")
def server():
    """A server that the user has configured: its port, and the environment that names it."""
    port = free_port()
    script = (
        "from firmcap.pipelines.orchestration.server import prefect_server as s\n"
        "with s(dict, %d): input()"
    )
    with running(sys.executable, "-c", script % port, stdin=subprocess.PIPE) as process:
        wait_for(lambda: is_listening(port), process)
        yield port, os.environ | {"PREFECT_API_URL": f"http://127.0.0.1:{port}/api"}


@pytest.mark.slow
def test_a_run_with_no_server_is_quiet_and_calls_nobody(tmp_path):
    # Every Python process of the run, the server too, notes each host that it looks up or dials.
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\n"
        "def note(event, arguments):\n"
        "    if event in ('socket.connect', 'socket.getaddrinfo'):\n"
        "        host = arguments[0] if event.endswith('info') else arguments[1][0]\n"
        f"        with open({str(tmp_path / 'hosts')!r}, 'a') as file: print(host, file=file)\n"
        "sys.addaudithook(note)\n"
    )
    study = monthly_study(tmp_path / "study")
    done = command(
        "run", study, "--out", study / "out", env=os.environ | {"PYTHONPATH": str(tmp_path)}
    )
    assert done.returncode == 0, done.stderr
    assert [line for line in done.stderr.splitlines() if not line.startswith("[")] == []
    assert set((tmp_path / "hosts").read_text().split()) == {"127.0.0.1"}
    assert_same_tables(open_release(study / "out"), rerun(study, "direct"))


def test_the_schedule_fires_and_the_next_release_carries_a_correction(tmp_path):
    out, port = tmp_path / "out", free_port()
    study = monthly_study(tmp_path, 'timezone = "Asia/Tokyo"\nstart = 2024-01-01\nend = 2025-01-01')
    # A sixth field counts seconds.
    words = ("serve", study, "--out", out, "--cron", "* * * * * */10", "--port", port)
    with (
        (tmp_path / "log").open("w") as log,
        running(*COMMAND, *words, stdout=log, stderr=log) as serving,
    ):
        wait_for(lambda: release_ids(out), serving)
        send(study, "2024-03.csv", MARCH.replace("03-02", "03-03"))
        wait_for(lambda: len(release_ids(out)) == 2, serving)
        summaries = wait_for(
            lambda: [
                a["data"] for a in listed(port, "artifacts") if open_release(out).id in a["data"]
            ],
            serving,
        )
        assert "7 rows read from 3 files" in summaries[0]
        assert {"archive inputs", "build timelines", "publish"} <= {
            run["name"].rpartition("-")[0] for run in listed(port, "task_runs")
        }
        assert (
            listed(port, "deployments")[0]["schedules"][0]["schedule"]["timezone"] == "Asia/Tokyo"
        )
    assert (serving.returncode, is_listening(port)) == (0, False)
    assert "Traceback" not in (tmp_path / "log").read_text()
    forced = [
        figures(open_release(out, name), unit_id="G1", period="total")["fof"]
        for name in release_ids(out)
    ]
    assert forced == pytest.approx([24 / 8784, 48 / 8784])


@pytest.mark.slow
def test_a_passing_fault_is_retried_and_bad_data_is_not(tmp_path, server):
    port, environment = server
    study = monthly_study(tmp_path)
    send(study, "2024-06.csv", "G1,U1,then,now,\n" * 3)
    words = [*COMMAND, "run", study, "--out", study / "out"]
    with running(*words, env=environment, stderr=subprocess.PIPE, text=True) as process:
        os.set_blocking(process.stderr.fileno(), False)
        said = b""
        while said.count(b"archive inputs") < 2:
            assert process.poll() is None
            (study / "logs/2024-03.csv").touch()
            time.sleep(0.05)
            said += process.stderr.buffer.read() or b""
        process.wait(120)
        said += process.stderr.buffer.read()
    assert (process.returncode, b"Traceback" in said, b"3 of 3 rows were set aside" in said) == (
        1,
        False,
        True,
    )
    runs = sorted(listed(port, "task_runs"), key=lambda run: run["created"])
    tasks = {run["name"].rpartition("-")[0]: run for run in runs}
    assert (tasks["archive inputs"]["run_count"] > 1, tasks["archive inputs"]["state_type"]) == (
        True,
        "COMPLETED",
    )
    assert (tasks["resolve inputs"]["run_count"], tasks["resolve inputs"]["state_type"]) == (
        1,
        "FAILED",
    )


@pytest.mark.slow
def test_a_two_worker_dask_cluster_gives_identical_tables(tmp_path, server, monkeypatch):
    monkeypatch.setattr(groups, "GROUP_ROWS", 500)
    port, environment = server
    units = "unit_id,capacity_mw,kind\n" + "".join(f"G{n},{50 + n},base\n" for n in range(6))
    events = "unit_id,event_type,start,end\n" + "".join(
        f"G{n},U1,{year}-{1 + n % 12:02}-03,{year}-{1 + n % 12:02}-{4 + n * year % 23:02}\n"
        for n in range(6)
        for year in range(2022, 2025)
    )
    study = write_study(
        tmp_path,
        study="start = 2022-01-01\nend = 2025-01-01",
        units=units,
        events=events,
        load=series_csv("load_mw", [250, 280] * 100),
        more="[estimation]\ndraws = 40\n[adequacy]\ndraws = 0\nsimulated_years = 700\n",
    )
    scheduler = free_port()
    cluster = (
        "from distributed import LocalCluster\nwith LocalCluster(n_workers=2,"
        f" threads_per_worker=1, host='127.0.0.1', scheduler_port={scheduler},"
        " dashboard_address=None):\n    print(flush=True); input()"
    )
    with running(
        sys.executable,
        "-c",
        cluster,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
    ) as process:
        process.stdout.readline()
        # With groups so small that this fleet makes three.
        flow = (
            "from firmcap.transforms.records import groups; groups.GROUP_ROWS = 500\n"
            "from firmcap.pipelines.cli import main; main()"
        )
        words = ["run", study, "--out", study / "out", "--dask", f"tcp://127.0.0.1:{scheduler}"]
        done = subprocess.run(
            [sys.executable, "-c", flow, *words], env=environment, capture_output=True, text=True
        )
        process.communicate(b"\n")
    assert done.returncode == 0, done.stderr
    assert sum(run["name"].startswith("part") for run in listed(port, "task_runs")) >= 8
    spread, local = open_release(study / "out"), rerun(study, "local")
    assert figures(spread, "system_indices", method="simulation", period="total")["lole_h"] > 0
    for name in local:
        assert (
            spread.manifest["files"][f"{name}.parquet"]
            == local.manifest["files"][f"{name}.parquet"]
        ), name


@pytest.mark.slow
def test_a_wrong_cron_expression_is_named(tmp_path):
    done = command(
        "serve",
        monthly_study(tmp_path),
        "--out",
        tmp_path / "out",
        "--cron",
        "nightly",
        "--port",
        0,
    )
    assert (done.returncode, "is not a cron expression" in done.stderr) == (2, True)
