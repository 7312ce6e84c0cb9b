"""Databases, file servers, buckets and downloads, against real servers on 127.0.0.1."""

import gzip
import logging
import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from datetime import UTC, datetime
from email.utils import formatdate

import pandas as pd
import pytest

from firmcap.pipelines import (
    DataRefusedError,
    UsageError,
    check,
    diff,
    explain,
    open_release,
    prune,
    rebuild,
    verify,
)
from firmcap.pipelines.readers.files import find_files
from firmcap.pipelines.sources import visit
from firmcap.pipelines.sources import web as http
from firmcap.pipelines.sources.listing import RemoteFile, matching
from firmcap.pipelines.study.load import load_study
from firmcap.pipelines.study.secrets import shown
from support import JUNE, LOG_HEADER, MARCH, UNITS, hours, rerun, write_study
from support.servers import PASSWORD, QUICK, Answer, holders
from support.services import TOKEN, WEB_PAGE, Bar, fetch, recorded_bars, run_at

pytestmark = pytest.mark.xdist_group("servers")
CORRECTED = MARCH.replace("03-02", "03-03")
LOG = LOG_HEADER + MARCH


def study_of(folder, more="", **source):
    inputs = [{"kind": "events"} | source]
    return write_study(folder, inputs=inputs, units=UNITS + "G2,50\n", more=QUICK + more)


def fetched(folder):
    return {file.name: file.path.read_bytes() for file in fetch(folder).files if not file.input}


def assert_a_correction_is_restated(folder, correct):
    first = rerun(folder)
    assert (hours(first)["forced_outage_h"], rerun(folder).is_new) == (24, False)
    correct()
    second = rerun(folder)
    assert hours(second)["forced_outage_h"] == 48
    restated = diff(first, second, units=["G1"], periods=["total"]).figures
    assert set(restated.query("indicator == 'fof'")["cause"]) == {"its own rows"}
    assert (verify(first), verify(second), holders(PASSWORD, folder / "out")) == ([], [], [])


@pytest.fixture
def database(postgres, monkeypatch):
    monkeypatch.setenv("DB_PASSWORD", PASSWORD)
    postgres.execute(
        """drop table if exists outages;
        create table outages (unit text, event_type text, start timestamptz, duration interval,
            available_mw numeric);
        insert into outages values ('G1', 'U1', '2024-03-01 01:00+01', '1 day', null),
            ('G1', 'D1', '2024-03-31 00:00Z', '72 hours', 60.5),
            ('G2', 'U1', '2024-03-10 00:00Z', '12 hours', null)"""
    )
    return postgres


@pytest.mark.reports
def test_a_corrected_row_in_postgresql_is_restated(tmp_path, database):
    study_of(
        tmp_path, database=database.address, query="select * from outages where unit like 'G%';"
    )
    change = "update outages set duration = '2 days' where unit = 'G1' and event_type = 'U1'"
    assert_a_correction_is_restated(tmp_path, lambda: database.execute(change))
    events = open_release(tmp_path / "out").table("events", unit_id="G1")
    assert events["start"].min() == pd.Timestamp("2024-03-01", tz="UTC")
    assert events["available_mw"].max() == 60.5
    # An update moves a row to the end of its table.
    database.execute("update outages set unit = unit where event_type = 'D1'")
    assert not rerun(tmp_path).is_new


def test_postgresql_is_only_read_and_its_refusals_are_plain(tmp_path, database, monkeypatch):
    database.execute(
        "create or replace function wipe() returns int as 'delete from outages; select 1' "
        "language sql"
    )
    for query, error, words in (
        ("delete from outages", UsageError, "must be a select"),
        ("select wipe()", DataRefusedError, "read-only transaction"),
        ("select 1; commit; delete from outages", DataRefusedError, "refuses the query"),
        ("select * from outage", DataRefusedError, 'refuses the query .relation "outage"'),
    ):
        with pytest.raises(error, match=words):
            fetch(study_of(tmp_path, database=database.address, query=query))
    assert database.execute("select count(*) from outages") == [(3,)]
    monkeypatch.setenv("DB_PASSWORD", "wrong-password")
    with pytest.raises(DataRefusedError, match="refuses the login") as refusal:
        fetch(tmp_path)
    assert "wrong-password" not in str(refusal.value)


def sqlite(folder, script):
    with closing(sqlite3.connect(folder / "plant #1.db")) as connection:
        connection.executescript(script)
    return {"database": "sqlite:///plant #1.db", "query": "select * from outages"}


def test_sqlite_with_mixed_types_and_then_with_no_rows(tmp_path):
    source = sqlite(
        tmp_path,
        """create table outages (unit_id, event_type, start, end, available_mw);
        insert into outages values ('G1', 'U1', '2024-03-01 00:00', '2024-03-02 00:00', null),
            ('G1', 'D1', '2024-04-01', '2024-04-02', 60), ('G2', 'D1', '2024-04-01', '2024-04-02', '20')""",  # noqa: E501
    )
    checked = check(study_of(tmp_path, **source), out=tmp_path / "out")
    assert checked.input_summary.query("kind == 'events'")["used"].sum() == 3
    with pytest.raises(DataRefusedError, match="readonly database"):
        fetch(study_of(tmp_path, **source | {"query": "with t as (select 1) delete from outages"}))
    sqlite(tmp_path, "delete from outages")
    with pytest.raises(DataRefusedError, match="gives no row, and it gave 3 before"):
        fetch(study_of(tmp_path, **source))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak of memory from /proc")
def test_a_million_rows_are_fetched_in_bounded_memory(tmp_path, database):
    script = (
        "import re, sys, pathlib, pyarrow.parquet as pq\n"
        "from support.services import fetch\n"
        "for name in sys.argv[1:]:\n"
        "    file = fetch(pathlib.Path(name)).files[0].path\n"
        "    peak = re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]\n"
        "    print(pq.read_metadata(file).num_rows, int(peak) // 1024)"
    )
    query = (
        "select 'G' || n % 500 as unit_id, 'U1' as event_type, timestamp '2024-01-01' + n * "
        "interval '1 s' as start, repeat(md5(n::text), 4) as description "
        "from generate_series(1, {}) n"
    )
    folders = [
        study_of(tmp_path / str(rows), database=database.address, query=query.format(rows))
        for rows in (60_000, 1_000_000)
    ]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    outputs = subprocess.check_output([sys.executable, "-c", script, *folders], env=environment)
    _, small_mb, rows, large_mb = map(int, outputs.split())
    print(f"Peak: {small_mb} MB for 60,000 rows, {large_mb} MB for a million")
    # The text of the million rows alone is 150 MB.
    assert (rows, large_mb - small_mb < 40) == (1_000_000, True)


def put(file, text, age_s=60):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text)
    os.utime(file, (time.time() - age_s,) * 2)


@pytest.mark.slow
def test_a_corrected_file_on_sftp_is_restated_and_rebuilt_with_no_server(
    tmp_path, sftp, monkeypatch
):
    monkeypatch.setenv("SFTP_PASSWORD", PASSWORD)
    put(sftp.root / "logs/2024-03.csv", LOG)
    put(sftp.root / "logs/2024-06.CSV", LOG_HEADER + JUNE)
    put(sftp.root / "logs/2024-07.csv.part", "G1,U")
    put(tmp_path / "home/.ssh/known_hosts", f"[127.0.0.1]:{sftp.port} {sftp.host_key}\n")
    path = f"sftp://plant:${{SFTP_PASSWORD}}@127.0.0.1:{sftp.port}/logs/*.csv"
    folder = study_of(tmp_path / "study", path=path)
    assert_a_correction_is_restated(
        folder, lambda: put(sftp.root / "logs/2024-03.csv", LOG_HEADER + CORRECTED, 30)
    )
    assert sftp.opened == ["/logs/2024-03.csv", "/logs/2024-06.CSV", "/logs/2024-03.csv"]
    sftp.stop()
    monkeypatch.delenv("SFTP_PASSWORD")
    assert rebuild(folder / "out", tmp_path / "again").differing == []
    events = explain(open_release(folder / "out"), "G1", "fof").tables["events"]
    assert path.replace("*", "2024-03") in set(events["source"])


def test_sftp_sends_no_login_to_a_host_whose_key_is_not_known(tmp_path, sftp):
    put(sftp.root / "a/b/log.csv", LOG)
    source = {"path": f"sftp://plant@127.0.0.1:{sftp.port}/a", "password": PASSWORD}
    other = sftp.user_key.export_public_key().decode()
    put(tmp_path / "hosts", f"[127.0.0.1]:{sftp.port} {other}")
    for keys, words in (
        ({}, "is not known"),
        ({"host_key": other}, "is not the one in host_key"),
        ({"known_hosts": "hosts"}, "has changed"),
    ):
        with pytest.raises(DataRefusedError, match=words) as refusal:
            fetch(study_of(tmp_path, **source | keys))
        assert sftp.fingerprint in str(refusal.value)
    assert sftp.logins == []
    source["host_key"] = sftp.fingerprint
    with pytest.raises(DataRefusedError, match="refuses the login"):
        fetch(study_of(tmp_path, **source | {"password": "wrong"}))
    sftp.user_key.write_private_key(tmp_path / "key")
    source = {"path": source["path"], "host_key": sftp.host_key, "private_key": "key"}
    assert fetched(study_of(tmp_path, **source)) == {f"{source['path']}/b/log.csv": LOG.encode()}


@pytest.mark.slow
def test_a_corrected_file_in_s3_is_restated_and_a_removed_one_is_missed(tmp_path, s3, bucket):
    def send(name, rows):
        s3.client.put_object(Bucket=bucket, Key=f"logs/{name}", Body=LOG_HEADER + rows)

    send("2024-03.csv", MARCH)
    send("2024 06.csv", JUNE)
    study_of(tmp_path, path=f"s3://{bucket}/logs/*.csv")
    s3.requests.clear()
    assert_a_correction_is_restated(tmp_path, lambda: send("2024-03.csv", CORRECTED))
    assert sum(verb == "GET" and path.endswith(".csv") for verb, path in s3.requests) == 3
    s3.client.delete_object(Bucket=bucket, Key="logs/2024 06.csv")
    assert (
        f"no longer among the inputs: s3://{bucket}/logs/2024 06.csv" in rerun(tmp_path).warnings[0]
    )
    for path in ("logs", "logs/", "logs/2024-03.csv", "**/*.csv", ""):
        assert list(fetched(study_of(tmp_path, path=f"s3://{bucket}/{path}"))) == [
            f"s3://{bucket}/logs/2024-03.csv"
        ]
    for path, words in ((f"{bucket}/other/*", "matches no file"), ("none/a*", "does not exist")):
        with pytest.raises(DataRefusedError, match=words):
            fetch(study_of(tmp_path, path=f"s3://{path}"))


@pytest.mark.parametrize(
    "pattern", ["a", "a/*", "a/*.csv", "*/b/*.CSV", "**/*.csv", "a/[xy].csv", "a/n[1].csv", "a/**"]
)
def test_a_remote_pattern_names_the_files_that_a_local_one_does(tmp_path, pattern):
    names = "a/x.csv a/Y.CSV a/n[1].csv a/.h.csv a/z.csv.part a/b/x.csv a/b/p.pdf ab/x.csv t.csv"
    for name in names.split():
        put(tmp_path / name, "")
    matched = matching(pattern, [RemoteFile(name, 0, 0, "") for name in names.split()])
    assert {file.path for file in matched} == set(find_files(pattern, tmp_path))


@pytest.mark.parametrize(
    ("header", "value", "condition"),
    [
        ("ETag", '"v1"', "If-None-Match"),
        ("Last-Modified", "Mon, 01 Apr 2024 00:00:00 GMT", "If-Modified-Since"),
    ],
)
def test_a_download_that_has_not_changed_is_not_sent_again(
    tmp_path, serve, header, value, condition
):
    web = serve(
        lambda r: Answer(status=304) if r.headers[condition] else Answer(LOG, 200, {header: value})
    )
    study_of(tmp_path, path=f"{web.url}/log.csv")
    assert fetched(tmp_path) == fetched(tmp_path) == {f"{web.url}/log.csv": LOG.encode()}
    # A damaged copy in the archive is fetched again.
    fetch(tmp_path).files[0].path.write_text("damaged")
    assert list(fetched(tmp_path).values()) == [LOG.encode()]
    assert [r.headers[condition] for r in web.requests] == [None, value, value, None]


@pytest.mark.parametrize(
    "fault",
    [
        Answer(status=500),
        Answer(status=429),
        Answer(b""),
        Answer(WEB_PAGE),
        Answer('{"error": "overloaded"}'),
        Answer(LOG, cut="stated"),
        Answer(gzip.compress(LOG.encode()), cut="unstated"),
        Answer(gzip.compress(LOG.encode())[:-8], headers={"Content-Encoding": "gzip"}),
    ],
    ids=["500", "429", "empty", "web page", "error as JSON", "cut", "cut with no length", "packed"],
)
def test_a_passing_fault_is_retried_and_a_lasting_one_is_no_data(tmp_path, serve, fault):
    web = serve(lambda _: Answer(LOG))
    study_of(tmp_path, path=f"{web.url}/log")
    web.faults = [fault] * 2
    assert list(fetched(tmp_path).values()) == [LOG.encode()]
    web.faults = [fault] * 3
    with pytest.raises(DataRefusedError, match=r"3 tries.*the last release stands"):
        fetch(tmp_path)


def test_retry_after_is_obeyed(tmp_path, serve, monkeypatch):
    web, waits = serve(lambda _: Answer(LOG)), []
    monkeypatch.setattr(visit, "sleep", waits.append)
    study_of(tmp_path, path=f"{web.url}/log")
    later = formatdate(time.time() + 120, usegmt=True)
    web.faults = [Answer(b"", 429, {"Retry-After": wait}) for wait in ("7", later)]
    fetch(tmp_path)
    assert waits == [7, pytest.approx(120, abs=10)]
    web.faults = [Answer(b"", 503, {"Retry-After": "86400"})]
    with pytest.raises(DataRefusedError, match="asks for a wait of 86,400 s"):
        fetch(tmp_path)
    assert len(waits) == 2


def test_a_secret_follows_no_redirect_to_another_host(tmp_path, serve, monkeypatch):
    monkeypatch.setenv("KEY", TOKEN)
    other = serve(lambda _: Answer(LOG))
    moves = {"/old": "/new", "/new": f"{other.url}/log", "/echo": f"{other.url}/log?key={TOKEN}"}
    cookie = {"Set-Cookie": f"session={TOKEN}"}
    home = serve(lambda r: Answer(b"", 302, {"Location": moves[r.path]} | cookie))
    login = home.url.replace("//", "//me:${KEY}@")
    fetch(study_of(tmp_path, path=f"{home.url}/old", token="${KEY}", headers={"X-Key": "${KEY}"}))
    fetch(study_of(tmp_path, path=f"{login}/old"))
    assert [r.headers["Authorization"][:5] for r in home.requests] == ["Beare"] * 2 + ["Basic"] * 2
    with pytest.raises(DataRefusedError, match="with a secret in the address"):
        fetch(study_of(tmp_path, path=f"{home.url}/echo?key=${{KEY}}"))
    assert [("Authorization" in r.headers, TOKEN in str(r.headers)) for r in other.requests] == [
        (False, False)
    ] * 2


@pytest.mark.reports
@pytest.mark.parametrize("written", ["${KEY}", TOKEN], ids=["in a variable", "typed in"])
def test_no_secret_is_in_anything_written_or_printed(
    tmp_path, serve, firmcap, monkeypatch, caplog, written
):
    monkeypatch.setenv("KEY", TOKEN)
    caplog.set_level(logging.INFO)
    web = serve(lambda r: Answer(f"# You asked with {r.query['api_key']}\n{LOG}"))
    path = web.url.replace("//", f"//me:{written}@") + f"/log.csv?api_key={written}"
    more = f'[[publish]]\nto = "copy"\n[[notify]]\nwebhook = "{web.url}/{written}"\non = []'
    folder = study_of(tmp_path, more, path=path, headers={"X-Key": written})
    outputs = [firmcap("run", folder, "--out", folder / "out", "--direct")]
    web.faults = [Answer(f"{TOKEN} is not valid", 403), *[Answer(TOKEN, 500)] * 3]
    outputs += [firmcap("run", folder, "--out", folder / "out", "--direct") for _ in "ab"]
    outputs.append(firmcap("check", study_of(tmp_path, path=path, token=[written])))
    assert [status for status, *_ in outputs] == [0, 1, 1, 2]
    assert web.requests[0].headers["X-Key"] == TOKEN
    ours = [r.getMessage() for r in caplog.records]
    assert holders(TOKEN, folder / "out", folder / "copy", str(outputs), *ours) == []


def test_a_source_that_stays_down_stops_the_run_or_leaves_its_time_unobserved(tmp_path, serve):
    web = serve(lambda _: Answer(LOG))
    april, july = datetime(2024, 4, 10, tzinfo=UTC), datetime(2024, 7, 1, tzinfo=UTC)
    first = run_at(study_of(tmp_path, path=f"{web.url}/log"), april)
    answer, web.answer = web.answer, lambda _: Answer(status=503)
    with pytest.raises(DataRefusedError, match='set when_down = "use_archive"'):
        run_at(tmp_path, july)
    assert open_release(tmp_path / "out") == first

    down = run_at(study_of(tmp_path, path=f"{web.url}/log", when_down="use_archive"), july)
    assert "after 2024-04-10 00:00 UTC is unobserved" in down.manifest["warnings"][0]
    assert (hours(down)["period_h"], hours(down)["forced_outage_h"]) == (100 * 24, 24)
    assert rebuild(tmp_path / "out", tmp_path / "again").differing == []
    prune(tmp_path / "out", 1)
    again = run_at(tmp_path, july)
    assert (again.is_new, again.warnings) == (False, down.warnings)
    with pytest.raises(DataRefusedError, match="holds no whole fetch"):
        rerun(tmp_path, "elsewhere")

    web.answer = answer
    back = run_at(tmp_path, july)
    assert (hours(back)["period_h"], back.warnings) == (182 * 24, [])


def test_a_path_in_a_variable_is_not_stored(tmp_path, monkeypatch):
    put(tmp_path / "private-share/2024.csv", LOG)
    folder = study_of(tmp_path / "study", path="${LOGS}/*.csv")
    with pytest.raises(UsageError, match=r"\$\{LOGS\} is not set"):
        fetch(folder)
    monkeypatch.setenv("LOGS", str(tmp_path / "private-share"))
    assert fetched(folder) == {"${LOGS}/2024.csv": LOG.encode()}


def test_a_download_over_the_size_limit_is_refused(tmp_path, serve):
    web = serve(lambda _: Answer(LOG * 100))
    with pytest.raises(DataRefusedError, match=r"over the limit of 0\.001 MB"):
        fetch(study_of(tmp_path, "[validation]\nmax_file_mb = 0.001", path=web.url))


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ({}, '"path" is missing'),
        ({"path": "a.csv", "service": "elexon"}, "It has path and service"),
        ({"path": "ftp://127.0.0.1/a.csv"}, "cannot begin with ftp://"),
        ({"path": "a.csv", "token": "x"}, '"token" is not a setting of a local path'),
        ({"database": "sqlite:///a.db"}, '"query" is missing'),
        ({"service": "entsoe", "area": "HUN", "token": "x"}, 'Did you mean "HU"'),
        ({"service": "usgs", "site": "1"}, "usgs has no events"),
    ],
)
def test_a_wrong_source_is_named(tmp_path, source, words):
    with pytest.raises(UsageError, match=words):
        load_study(study_of(tmp_path, **source))


@pytest.mark.parametrize(
    ("address", "stored"),
    [
        ("postgresql://me:p@ss@db:5432/plant", "postgresql://me:***@db:5432/plant"),
        ("postgresql://me:p/ss@db/plant?password=x", "postgresql://me:***@db/plant?password=***"),
        ("sftp://${USER}:${prefect:plant}@host/a@b", None),
        ("sftp://me@host:22/a@b.csv", None),
        ("https://host/a?country_code=HU&api_key=${KEY}", None),
        ("https://host/a?X-Amz-Signature=f00&n=1", "https://host/a?X-Amz-Signature=***&n=1"),
    ],
)
def test_an_address_is_stored_without_what_is_secret_in_it(address, stored):
    assert shown(address) == (stored or address)


def test_two_downloads_that_are_shown_alike_are_kept_apart(tmp_path, serve):
    tag = {"ETag": '"1"'}
    web = serve(
        lambda r: (
            Answer(status=304) if r.headers["If-None-Match"] else Answer(r.query["key"], 200, tag)
        )
    )
    inputs = [{"kind": "events", "path": f"{web.url}/get?key={name}"} for name in "ab"]
    files = fetch(write_study(tmp_path, inputs=inputs)).files
    assert [file.path.read_text() for file in files] == ["a", "b"]


def test_https_needs_a_trusted_certificate_and_is_never_left(tmp_path, serve, monkeypatch):
    plain = serve(lambda _: Answer(LOG))
    web = serve(lambda _: Answer(LOG), tmp_path / "server.pem")
    monkeypatch.setattr(http, "_certificates", http._certificates.__wrapped__)
    with pytest.raises(DataRefusedError, match="certificate verify failed"):
        fetch(study_of(tmp_path, path=f"{web.url}/log.csv", token=TOKEN))
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "server.pem"))
    assert list(fetched(tmp_path).values()) == [LOG.encode()]
    web.faults = [Answer(b"", 302, {"Location": plain.url})]
    with pytest.raises(DataRefusedError, match="from https to http"):
        fetch(tmp_path)
    assert (len(web.requests), plain.requests) == (2, [])


@pytest.mark.parametrize("reply", ["[]", '{"data": []}', LOG_HEADER, "Service unavailable"])
def test_a_download_that_loses_its_rows_is_down(tmp_path, serve, reply):
    replies = [Answer(gzip.compress(LOG.encode()), headers={"Content-Encoding": "gzip"})]
    web = serve(lambda _: replies[-1])
    first = fetched(study_of(tmp_path, path=f"{web.url}/log.csv", when_down="use_archive"))
    replies.append(Answer(reply))
    assert list(first.values()) == [LOG.encode()]
    assert fetched(tmp_path) == first
    assert "had rows, and now has none" in "".join(fetch(tmp_path).stale.values())


def test_a_blob_is_its_text(tmp_path):
    source = sqlite(
        tmp_path,
        """create table outages (unit_id, event_type, start, end, lost_mw);
        insert into outages values ('G1', 'D1', '2024-03-01', '2024-03-02', cast(5 as blob))""",
    )
    assert hours(rerun(study_of(tmp_path, **source)))[
        "equivalent_forced_derated_h"
    ] == pytest.approx(1.2)


LARGE_LOG = LOG_HEADER + MARCH * 10_000


@pytest.mark.parametrize("written", ["${KEY}", TOKEN], ids=["in a variable", "typed in"])
def test_a_download_shows_its_bytes_and_no_secret(tmp_path, serve, monkeypatch, written):
    monkeypatch.setenv("KEY", TOKEN)
    web = serve(lambda _: Answer(LARGE_LOG))
    path = web.url.replace("//", f"//me:{written}@") + f"/log.csv?api_key={written}"
    with recorded_bars() as bars:
        fetch(study_of(tmp_path, path=path))
    (bar,) = bars
    assert (bar.total, bar.done, TOKEN in bar.title) == (len(LARGE_LOG), len(LARGE_LOG), False)


@pytest.mark.parametrize("server", ["sftp", "s3"])
def test_a_server_shows_its_files_and_the_bytes_of_a_large_one(tmp_path, request, server):
    files = {"large.csv": LARGE_LOG, "small.csv": LOG}
    if server == "sftp":
        sftp = request.getfixturevalue("sftp")
        for name, text in files.items():
            put(sftp.root / name, text)
        path = f"sftp://plant@127.0.0.1:{sftp.port}/*.csv"
        study_of(tmp_path, path=path, password=PASSWORD, host_key=sftp.host_key)
    else:
        s3, bucket = map(request.getfixturevalue, ("s3", "bucket"))
        for name, text in files.items():
            s3.client.put_object(Bucket=bucket, Key=name, Body=text)
        study_of(tmp_path, path=(path := f"s3://{bucket}/*.csv"))
    with recorded_bars() as bars:
        assert list(fetched(tmp_path).values()) == [text.encode() for text in files.values()]
        fetch(tmp_path)
    size = len(LARGE_LOG)
    assert bars == [Bar(f"{path}: files", 2, 2), Bar(f"{path}: bytes", size, size)]


def test_gathering_local_files_imports_no_heavy_library_and_does_not_wait(tmp_path):
    script = (
        "import sys, time, pathlib\n"
        "from firmcap.pipelines.steps import gathering, notifying, runners\n"
        "from firmcap.pipelines.study.load import load_study\n"
        "folder, waits = pathlib.Path(sys.argv[1]), []\n"
        "time.sleep = waits.append\n"
        "gathering.gather_inputs(load_study(folder), folder / 'out', 1, runners.Runner())\n"
        "print(sum(waits), *sys.modules)"
    )
    write_study(tmp_path, units=UNITS, events=LOG)
    waited_s, *modules = subprocess.check_output(
        [sys.executable, "-c", script, tmp_path], text=True
    ).split()
    heavy = {"httpx", "paramiko", "obstore", "sqlalchemy", "scipy", "numba", "h5py", "jinja2"}
    assert (waited_s, {*heavy, "firmcap.pipelines.report"} & set(modules)) == ("0", set())
