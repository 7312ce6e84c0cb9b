"""`[[publish]]`, to folders and to a real S3 server on 127.0.0.1."""

import hashlib
import json
import multiprocessing
import os
import random
import signal
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from firmcap.pipelines import DataRefusedError, Release, UsageError, open_release, prune, verify
from firmcap.pipelines.release.copying import copy_release
from firmcap.pipelines.release.published import open_destination
from firmcap.pipelines.release.reading import release_ids
from firmcap.pipelines.release.upkeep import manifest_digest
from firmcap.pipelines.sources.bucket import bucket_options
from firmcap.pipelines.sources.secrets import Secrets
from firmcap.pipelines.study.publishing import Publish
from support import MARCH, assert_same_tables, hours, monthly_study, rerun, send, write_study
from support.servers import PASSWORD, QUICK, Answer, holders
from support.services import TOKEN, WEB_PAGE, Entsoe, acknowledgement, outages

pytestmark = pytest.mark.xdist_group("servers")


def publishing(*places):
    return QUICK + "".join(f'[[publish]]\nto = "{place}"\n' for place in places)


def refuse(moto, environ, start):
    environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0))
    start("503 Slow Down", [("Content-Length", "0")])
    return []


def test_releases_reach_a_bucket_and_a_folder_and_are_read_there(tmp_path, s3, bucket, firmcap):
    address = f"s3://{bucket}/reliability"
    first = rerun(monthly_study(tmp_path, more=publishing(address, "share")))
    send(tmp_path, "2024-03.csv", MARCH.replace("03-02", "03-03"))
    s3.meddle = refuse
    with pytest.raises(DataRefusedError, match=f"is in OUT, but not in {address}"):
        rerun(tmp_path)
    s3.meddle = None
    assert (
        open_release(address).id,
        hours(open_release(tmp_path / "share"))["forced_outage_h"],
    ) == (
        first.id,
        48,
    )
    second = rerun(tmp_path)
    assert (second.is_new, second.destinations) == (False, [address, "share"])
    s3.requests.clear()
    rerun(tmp_path)
    assert [verb for verb, _ in s3.requests] == ["GET"]

    assert_same_tables(open_release(address, first.id), first)
    for place in (address, tmp_path / "share"):
        assert f"Releases: {first.id}, {second.id}" in firmcap("show", place)[1]
        assert "its own rows" in firmcap("diff", place)[1]
        assert "logs/2024-03.csv" in firmcap("explain", place, "G1", "fof")[1]
        assert firmcap("verify", place, "--all")[1].count("match their hashes") == 2
    assert holders(PASSWORD, tmp_path) == []

    key = f"reliability/releases/{second.id}/unit_indices.parquet"
    s3.client.put_object(
        Bucket=bucket, Key=key, Body=(first.path / "unit_indices.parquet").read_bytes()
    )
    assert verify(open_release(address)) == ["unit_indices.parquet has changed."]
    assert "is not what was published" in firmcap("show", address, "unit_indices")[2]
    assert firmcap("show", f"s3://{bucket}/other")[0] == 2
    with pytest.raises(UsageError, match="output folder can be pruned"):
        prune(tmp_path / "share", 1)
    with pytest.raises(UsageError, match="is a place to publish to"):
        rerun(tmp_path, "share")
    with pytest.raises(UsageError, match="Publish to a folder of its own"):
        rerun(monthly_study(tmp_path, more=publishing("out")))


def small_release(folder, name, text):
    folder.mkdir()
    (folder / "a.txt").write_text(text)
    files = {"a.txt": hashlib.sha256(text.encode()).hexdigest()}
    manifest = {"format_version": 1, "id": name, "files": files, "tables": {}}
    manifest["manifest_sha256"] = manifest_digest(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return Release(folder)


@pytest.mark.parametrize("kind", ["bucket", "folder"])
def test_publishers_at_once_lose_and_tear_nothing(tmp_path, bucket, kind):
    """Six of them, whose releases share an id in pairs."""
    address = f"s3://{bucket}" if kind == "bucket" else str(tmp_path / "share")
    releases = [
        small_release(tmp_path / str(n), f"2025010{n // 2 + 1}T000000Z", str(n)) for n in range(6)
    ]
    with ThreadPoolExecutor(6) as pool:
        list(
            pool.map(
                lambda release: copy_release(release, open_destination(address).place), releases
            )
        )
    copy_release(
        small_release(tmp_path / "late", "20240101T000000Z", "6"), open_destination(address).place
    )
    latest = open_release(address)
    published = [latest.other(name) for name in latest.history()]
    assert sorted(release.file("a.txt").read_text() for release in published) == list("0123456")
    assert ([verify(release) for release in published], latest.id[:8]) == ([[]] * 7, "20250103")


def test_a_release_that_no_pointer_names_is_not_there(tmp_path):
    copy_release(
        small_release(tmp_path / "a", "20250101T000000Z", "a"),
        open_destination(str(tmp_path / "share")).place,
    )
    (tmp_path / "share/latest.json").unlink()
    with pytest.raises(UsageError, match="holds no release"):
        open_release(tmp_path / "share")


def test_with_no_keys_a_bucket_is_asked_unsigned_and_no_keys_are_looked_for(bucket, monkeypatch):
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
        monkeypatch.delenv(name)
    assert bucket_options(Publish(to=f"s3://{bucket}"), Secrets())["skip_signature"]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it forks and kills")
def test_a_hundred_kills_and_faults_tear_no_release_and_lose_no_record(
    tmp_path, serve, s3, bucket, monkeypatch
):
    """Each run meets one, and takes up what the one before left."""
    from support.killing import doomed_run

    chance, spare = random.Random(16), outages(600)
    service = Entsoe(spare.pop() for _ in range(400))
    web, places = serve(service), (f"s3://{bucket}/r", str(tmp_path / "share"))
    source = {"kind": "events", "service": "entsoe", "area": "HU", "token": TOKEN, "url": web.url}
    write_study(tmp_path, inputs=[source], more=publishing(*places) + "[estimation]\ndraws = 40\n")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
    forks = multiprocessing.get_context("forkserver")
    forks.set_forkserver_preload(["firmcap.pipelines.api", "support.killing"])
    truths, checked, met = {}, set(), Counter()

    def kill(answer=None):
        os.kill(process.pid, signal.SIGKILL)
        return answer

    def in_s3(after, act):
        """From that request on, or from the switch of the pointer if that comes first."""

        def meddle(moto, environ, start):
            nonlocal after
            is_switch = s3.requests[-1] == ("PUT", f"/{bucket}/r/latest.json")
            after = -1 if is_switch else after - 1
            return act(moto, environ, start) if after < 0 else moto(environ, start)

        return meddle

    def kill_once_stored(moto, environ, start):
        s3.meddle = None
        return kill(moto(environ, start))

    def lose_the_reply(moto, environ, start):
        moto(environ, lambda *_: None)
        start("500 Internal Error", [("Content-Length", "0")])
        return []

    def run(renames=-1):
        nonlocal process
        process = forks.Process(target=doomed_run, args=(tmp_path, dict(os.environ), renames))
        process.start()
        process.join()
        web.faults, s3.meddle = [], None
        for name in release_ids(tmp_path / "out"):
            truths.setdefault(name, service.in_force)
        for place in (str(tmp_path / "out"), *places):
            names = (
                [entry.name for entry in open_destination(place).entries]
                if place in places
                else truths
            )
            for name in (name for name in names if (place, name) not in checked):
                release = open_release(place, name)
                assert (verify(release), set(release["events"]["event_id"])) == ([], truths[name])
                checked.add((place, name))
        return process.exitcode

    def is_behind():
        return not truths or (places[0], max(truths)) not in checked

    process, faults = (
        None,
        [
            Answer(WEB_PAGE),
            Answer(b"", 503),
            acknowledgement("Unexpected error occurred"),
            lambda answer: replace(answer, cut="stated"),
            lambda answer: replace(answer, cut="unstated"),
        ],
    )
    for _ in range(200):
        if met.total() == 100:
            break
        if not is_behind():
            new = replace(spare.pop(), updated=datetime.now(UTC))
            service.outages[new.id] = new
            service.revise(chance.choice(sorted(service.in_force)), status="A13")
        kind = chance.choice(["fetch kill", "fetch fault", "rename kill", "S3 kill", "S3 fault"])
        # A release has about 50 files, and each is a request or a rename.
        after = chance.randint(1, 70)
        if kind.startswith("fetch"):
            fault = kill if kind == "fetch kill" else chance.choice(faults)
            web.faults = [None] * chance.randrange(4) + [fault] * 3
        elif kind == "S3 kill":
            s3.meddle = in_s3(after, kill_once_stored)
        elif kind == "S3 fault":
            s3.meddle = in_s3(after, chance.choice([refuse, lose_the_reply]))
        status = run(chance.choice([after, after % 8 + 1]) if kind == "rename kill" else -1)
        assert status in (0, -signal.SIGKILL if "kill" in kind else 3)
        met[kind] += status != 0
    assert (met.total(), run()) == (100, 0)
    print(dict(met), len(truths), "releases")
    assert len(truths) > 5
    for place in places:
        assert open_release(place).history() == list(truths)
        assert set(open_release(place)["events"]["event_id"]) == service.in_force
