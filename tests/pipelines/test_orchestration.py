"""Against real Prefect servers and a real Dask cluster, all on 127.0.0.1."""

import os
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path

import httpx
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
from support.servers import Answer, free_port, holders
from support.services import TOKEN, Entsoe, outages

pytestmark = pytest.mark.xdist_group("prefect")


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


def login():
    return (Path(os.environ["PREFECT_HOME"]) / "firmcap-password").read_text().strip()


def ask(port, what, **options):
    address = f"http://127.0.0.1:{port}/api/{what}/filter"
    return httpx.post(address, json={}, trust_env=False, timeout=60, **options)


def listed(port, what):
    return ask(port, what, auth=tuple(login().split(":"))).json()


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
        address = f"http://127.0.0.1:{port}/api"
        yield port, os.environ | {"PREFECT_API_URL": address, "PREFECT_API_AUTH_STRING": login()}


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


@pytest.mark.slow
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
        assert [ask(port, "flows", auth=auth).status_code for auth in (None, ("a", "b"))] == [
            401
        ] * 2
        allowed = [
            ask(port, "flows", headers={"Origin": origin}).headers.get(
                "access-control-allow-origin"
            )
            for origin in ("https://example.org", f"http://127.0.0.1:{port}")
        ]
        assert allowed == [None, f"http://127.0.0.1:{port}"]
    password = Path(os.environ["PREFECT_HOME"]) / "firmcap-password"
    assert (password.stat().st_mode & 0o077, holders(login(), tmp_path)) == (0, [])
    assert f"log in with the line in {password}" in (tmp_path / "log").read_text()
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
def test_a_source_is_a_retried_task_and_blocks_hold_its_secret_and_its_channel(
    tmp_path, server, serve
):
    port, environment = server
    web, hook = serve(Entsoe(outages(4))), serve(lambda _: Answer("ok"))
    web.faults = [Answer(f"No, {TOKEN}", 503)]
    source = {"service": "entsoe", "area": "HU", "token": "${prefect:entsoe}", "url": web.url}
    more = (
        '[sources]\nretries = 0\n[[targets]]\nindicator = "fof"\nmaximum = 0\n'
        '[[notify]]\nblock = "custom-webhook/planning"\n'
    )
    study = write_study(tmp_path, inputs=[{"kind": "events"} | source], more=more)
    script = (
        "from firmcap.pipelines.startup import switch_off_telemetry; switch_off_telemetry()\n"
        "from prefect.blocks.notifications import CustomWebhookNotificationBlock as Hook\n"
        "from prefect.blocks.system import Secret\n"
        f"Secret(value={TOKEN!r}).save('entsoe')\n"
        f"Hook(name='a', url={hook.url!r}, form_data='{{{{subject}}}}').save('planning')\n"
        "from firmcap.pipelines.cli import main; main()"
    )
    words = [sys.executable, "-c", script, "run", study, "--out", study / "out"]
    environment = environment | {"NO_PROXY": "127.0.0.1"}
    done = subprocess.run(words, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert [request.body for request in hook.requests] == [b"firmcap, Study: newly missed target"]
    runs = listed(port, "task_runs")
    assert [run["run_count"] for run in runs if run["name"].startswith("fetch entsoe")] == [2]
    kept = [str(listed(port, what)) for what in ("logs", "artifacts", "flow_runs")]
    home = Path(os.environ["PREFECT_HOME"])
    assert holders(TOKEN, study, home, done.stdout, done.stderr, str(runs), *kept) == []

    done = command(*words[3:], env=environment | {"PREFECT_API_AUTH_STRING": "a:b"})
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "refuses our login" in done.stderr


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
        more="[estimation]\ndraws = 40\n[adequacy]\ndraws = 0\nsimulated_years = 700\n"
        "weather_years = [2023, 2024]\n[planning]\naccredit = true\n"
        '[[scenarios]]\nname = "Grows"\nload_scale = 1.05\n[[scenarios]]\nname = "Builds"\n'
        'year = 2030\nadd = [{ unit_id = "NEW", capacity_mw = 30, like = "G1" }]\n',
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
    assert set(spread["scenario_indices"]["scenario"]) == {"Grows", "Builds"}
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


@pytest.mark.slow
def test_a_database_of_a_newer_prefect_is_named_as_the_cause(tmp_path):
    with closing(sqlite3.connect(tmp_path / "prefect.db")) as database:
        database.executescript(
            "create table alembic_version (version_num text);"
            "insert into alembic_version values ('of_the_future')"
        )
    study, environment = monthly_study(tmp_path), os.environ | {"PREFECT_HOME": str(tmp_path)}
    done = command("run", study, "--out", tmp_path / "out", env=environment)
    assert (done.returncode, "a newer Prefect made the database" in done.stderr) == (1, True)
