import json
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from firmcap.pipelines import DataRefusedError, open_release, prune, verify
from firmcap.pipelines.release.reading import release_ids
from support import COMMAND, MARCH, figures, monthly_study, rerun, send

resource = pytest.importorskip("resource", reason="these faults are made by POSIX means")


@pytest.fixture
def corrected(tmp_path):
    """A published release, with a correction waiting."""
    first = rerun(monthly_study(tmp_path))
    send(tmp_path, "2024-03.csv", MARCH.replace("03-02", "03-03"))
    return first


def forced_h(out):
    """Of the whole release that `out` shows."""
    release = open_release(out)
    assert verify(release) == []
    return round(figures(release, unit_id="G1", period="total")["fof"] * 8784)


@pytest.mark.slow
@pytest.mark.parametrize("links", [True, False], ids=["with links", "as on Windows"])
def test_a_kill_at_any_moment_leaves_one_whole_release(tmp_path, monkeypatch, links):
    """A copy of the folder, before or after a change to it, is what a kill would leave."""
    out, copies, busy = tmp_path / "out", [], []

    def refuse(*_, **__):
        raise OSError

    def copy():
        if not busy:
            busy.append(True)
            copies.append(shutil.copytree(out, tmp_path / f"killed-{len(copies)}", symlinks=True))
            busy.clear()

    def watched(change):
        def changed(*arguments, **options):
            copy()
            result = change(*arguments, **options)
            copy()
            return result

        return changed

    if not links:
        monkeypatch.setattr(Path, "symlink_to", refuse)
    rerun(monthly_study(tmp_path))
    send(tmp_path, "2024-03.csv", MARCH.replace("03-02", "03-03"))
    with monkeypatch.context() as patch:
        for name in ("rename", "replace", "write_bytes", "write_text"):
            patch.setattr(Path, name, watched(getattr(Path, name)))
        rerun(tmp_path, progress=lambda _: copy())
        prune(out, 1)

    seen = [forced_h(folder) for folder in copies]
    assert len(seen) > 20
    assert (seen[0], seen[-1], set(seen)) == (24, 48, {24, 48})
    if links:
        assert all((folder / "latest/manifest.json").is_file() for folder in copies)
    # One copy of each kind of wreck.
    wrecks = {
        (
            hours,
            *sorted(
                str(p.relative_to(folder))
                for pattern in (".*", "*", "releases/*")
                for p in folder.glob(pattern)
            ),
        ): folder
        for hours, folder in zip(seen, copies, strict=True)
    }
    for folder in wrecks.values():
        rerun(tmp_path, folder.name)
        assert (forced_h(folder / "latest"), list(folder.glob("releases/.*"))) == (48, [])


@pytest.mark.slow
def test_a_real_kill_and_then_two_runs_at_once(tmp_path, corrected):
    words = [*COMMAND, "run", tmp_path, "--out", tmp_path / "out", "--direct"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as doomed:
        next(line for line in doomed.stderr if "solve unit models" in line)
        doomed.kill()
    assert (doomed.returncode, forced_h(tmp_path / "out")) == (-signal.SIGKILL, 24)
    both = [
        subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        for _ in "ab"
    ]
    outputs = [process.communicate()[0] for process in both]
    assert [process.returncode for process in both] == [0, 0]
    assert sorted(text.startswith("Nothing has changed") for text in outputs) == [False, True]
    assert (len(release_ids(tmp_path / "out")), forced_h(tmp_path / "out")) == (2, 48)


@pytest.mark.parametrize(
    "step",
    [
        "archive inputs",
        "build timelines",
        pytest.param("write reports", marks=[pytest.mark.reports, pytest.mark.slow]),
        pytest.param("publish", marks=pytest.mark.slow),
    ],
)
def test_a_full_disk_leaves_the_last_release(tmp_path, corrected, step, capsys):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)

    def fill(now):
        if now == step:
            resource.setrlimit(resource.RLIMIT_FSIZE, (20, before[1]))

    try:
        with pytest.raises(
            DataRefusedError, match=r"could not be written.*The last release stands"
        ):
            rerun(tmp_path, progress=fill)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert (forced_h(tmp_path / "out"), release_ids(tmp_path / "out")) == (24, [corrected.id])
    assert [path.name for path in (tmp_path / "out").rglob(".*")] == [".lock"]
    assert forced_h(rerun(tmp_path).out) == 48


def test_a_newer_format_is_refused_by_every_command(tmp_path, corrected, firmcap):
    (corrected.path / "manifest.json").write_text(json.dumps({"format_version": 2}))
    out = tmp_path / "out"
    for words in (
        ("run", tmp_path, "--out", out, "--direct"),
        ("show", out),
        ("explain", out, "G1", "af"),
        ("diff", out),
        ("export", out, "--to", "csv", "--dest", tmp_path / "csv"),
        ("verify", out),
        ("prune", out, "--keep", 1),
        ("rebuild", out, "--dest", tmp_path / "again"),
    ):
        status, _, error = firmcap(*words)
        assert (status, "has release format 2" in error, "Upgrade firmcap" in error) == (
            1,
            True,
            True,
        )
    assert release_ids(out) == [corrected.id]
