"""Whole processes at the desk, beside an empty Prefect flow and `import pandas`.

Neither firmcap nor the empty flow has a server waiting.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from timing import ROOT, against, heading

from firmcap.pipelines.startup import switch_off_telemetry

EMPTY_FLOW = "from prefect import flow\n@flow\ndef empty(): pass\nempty()"
# What is changed in the tutorial's study file.
MISTAKES = {
    "the study": ("timezone =", "timezon ="),
    "a file's layout": ('end = "Until"', 'end = "Till"'),
}


def seconds(*words: object, fails: bool = False, **environment: str) -> float:
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *map(str, words)], capture_output=True, env=os.environ | environment
    )
    if bool(done.returncode) != fails or b"Traceback" in done.stderr:
        sys.exit(f"{words} ended with {done.returncode}: {done.stderr.decode()}")
    return time.perf_counter() - began


def firmcap(*words: object, fails: bool = False, **environment: str) -> float:
    return seconds("-m", "firmcap.pipelines.cli", *words, fails=fails, **environment)


def write_tutorial(folder: Path, change: tuple[str, str] = ("", "")) -> Path:
    """Its two tables and its study file, as they stand in the manual."""
    page = (ROOT / "docs/tutorial.md").read_text("utf-8")
    folder.mkdir()
    for name, text in re.findall(r'(?s)```\w+ title="(.*?)"\n(.*?)```', page)[:3]:
        (folder / name).write_text(text.replace(*change), "utf-8")
    return folder


def medians(turns: int, *timings: Callable[[], float]) -> list[float]:
    """Each is timed in turn, so that a change in the machine's speed meets them all."""
    return list(np.median([[timing() for timing in timings] for _ in range(turns)], axis=0))


def main(scratch: Path) -> None:
    def new() -> Path:
        return Path(tempfile.mkdtemp(dir=scratch))

    tutorial = write_tutorial(scratch / "tutorial")
    wrong = [write_tutorial(new() / "study", change) for change in MISTAKES.values()]
    first = firmcap("demo", new(), NUMBA_CACHE_DIR=str(new()))
    print(f"The first demo, which sets up Prefect's database and compiles: {first:.1f} s")
    firmcap("demo", new(), "--direct")

    empty, run, demo = medians(
        3,
        lambda: seconds("-c", EMPTY_FLOW),
        lambda: firmcap("run", tutorial, "--out", new()),
        lambda: firmcap("demo", new()),
    )
    print(f"An empty flow {empty:.1f} s; the tutorial's run {run:.1f} s; the demo {demo:.1f} s")
    against("The tutorial's run over the empty flow", run / empty, at_most=1.2)
    against("The demo over the empty flow", demo / empty, at_most=2)
    direct, check = firmcap("run", tutorial, "--out", new(), "--direct"), firmcap("check", tutorial)
    print(f"The tutorial with --direct {direct:.1f} s; check {check:.1f} s")

    pandas, help_s, *mistakes = medians(
        9,
        lambda: seconds("-c", "import pandas"),
        lambda: firmcap("--help"),
        *(lambda s=study: firmcap("run", s, "--out", new(), fails=True) for study in wrong),
    )
    print(f"import pandas {pandas:.2f} s; --help {help_s:.2f} s")
    for where, taken in zip(MISTAKES, mistakes, strict=True):
        against(f"A mistake in {where} ({taken:.2f} s) over it", taken / pandas, at_most=2)


if __name__ == "__main__":
    heading("Start-up")
    switch_off_telemetry()
    with tempfile.TemporaryDirectory() as home:
        for name in ("PREFECT_API_URL", "PYTHONDONTWRITEBYTECODE"):
            os.environ.pop(name, None)
        os.environ |= {
            "PREFECT_HOME": home,
            "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
        }
        main(Path(home))
